"""Pools populations by empirical Bayes: each one's parameters have normal priors that are estimated from its group."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.pooling_priors import BY_YEAR
from broodyear.schema.errors import counted
from broodyear.schema.tables import POPULATION, RRS, Table, integer, number, text

PRIORS = Table(
    "results.pooled_priors",
    "The normal priors that each population was given by its group, for the pooled curve and the counts' model",
    (
        POPULATION,
        text("model", "pooled or counts"),
        RRS,
        text(
            "parameter",
            "For pooled: log_alpha, log_sigma and atanh_phi. For counts: log_scale, of the swing's SD; log_walk_ratio "
            "and log_noise_ratio, of the other two SDs over it; and atanh_memory, of its autocorrelation",
        ),
        number("mean", "Mean over populations"),
        number("sd", "Standard deviation between populations"),
        integer("populations", "Populations of this project that it was learnt from"),
        integer("borrowed_year", "Last year of NOAA's public data that counted as five more. NULL if none did"),
    ),
    key=("population", "model", "rrs", "parameter"),
)
HINDCAST_PRIORS = Table(
    "results.hindcast_priors",
    "results.pooled_priors as it would have been at each hindcast origin",
    (*PRIORS.columns, integer("origin_year", "Last year whose data were used")),
    key=(*PRIORS.key, "origin_year"),
)

# What was learnt elsewhere counts as this many populations beside a project's own.
BORROWED_POPULATIONS = 5
EM_ITERATIONS = 8


class Normal(NamedTuple):
    """A normal prior of one parameter."""

    mean: float
    sd: float

    def log_density(self, values: Any) -> Any:
        """Return the log density, up to a constant."""
        return -0.5 * np.square((values - self.mean) / self.sd)


GroupPriors = dict[str, Normal]  # of each parameter over populations

# Where learning starts, from no data: wide, and centred on round numbers.
VAGUE = {
    "log_alpha": Normal(1.0, 1.0),
    "log_sigma": Normal(-0.5, 0.6),
    "atanh_phi": Normal(0.3, 0.4),
    "log_scale": Normal(-0.5, 0.6),
    "log_walk_ratio": Normal(-1.5, 0.8),
    "log_noise_ratio": Normal(-0.7, 0.8),
    "atanh_memory": Normal(0.6, 0.4),
}


class PopulationLikelihood(Protocol):
    """One population's likelihood, in the form that `learn` needs."""

    def moments(self, priors: GroupPriors) -> Mapping[str, tuple[float, float]]:
        """Return the posterior mean and variance of each parameter, under these priors."""


def borrowed(year: int) -> tuple[GroupPriors, int | None]:
    """Return the priors estimated from NOAA's populations up to a year, and the last year of the data behind them.

    Using nothing later keeps later data out of a hindcast. Before the first estimate, the priors are `VAGUE`.
    """
    vintage = max((known for known in BY_YEAR if known <= year), default=None)
    learnt = BY_YEAR[vintage] if vintage else {}
    return VAGUE | {name: Normal(*values) for name, values in learnt.items()}, vintage


def learn(
    populations: Sequence[PopulationLikelihood], hyperpriors: GroupPriors, rounds: int = EM_ITERATIONS
) -> GroupPriors:
    """Return the normal priors that make the populations' data most likely, by expectation-maximisation.

    Each step sets a prior's mean and variance to those of the populations' posteriors taken together, with
    `hyperpriors` counting as `BORROWED_POPULATIONS` more.
    """
    priors, total = dict(hyperpriors), BORROWED_POPULATIONS + len(populations)
    # A lone population is no guide to its own prior.
    for _ in range(rounds if len(populations) > 1 else 0):
        moments = [population.moments(priors) for population in populations]
        for name in moments[0]:
            means, variances = np.array([each[name] for each in moments]).T
            start, sd = hyperpriors[name]
            mean = (BORROWED_POPULATIONS * start + means.sum()) / total
            squares = BORROWED_POPULATIONS * (sd**2 + (start - mean) ** 2) + (variances + (means - mean) ** 2).sum()
            priors[name] = Normal(float(mean), float(np.sqrt(squares / total)))
    return priors


def priors_of(task: Task, model: str, rrs: float | None) -> tuple[GroupPriors, str]:
    """Return the priors of a task's population, and a description of where they came from."""
    table = task.tables[PRIORS.name]
    rows = [row for row in table.to_dicts() if (row["model"], row["rrs"]) == (model, rrs)]
    if not rows:
        raise Skip("it has no priors from its group")
    own, year = rows[0]["populations"], rows[0]["borrowed_year"]
    outside = f"NOAA's Pacific Northwest populations up to {year}" if year else "wide defaults"
    source = f"priors learnt from {outside}" + (f" and {counted(own, 'population')} here" if own > 1 else "")
    return {row["parameter"]: Normal(row["mean"], row["sd"]) for row in rows}, source


def note_if_alone(task: Task, model: str, rrs: float | None) -> None:
    """Note where a population's priors came from, if no other population of the project informed them."""
    source = priors_of(task, model, rrs)[1]
    if not source.endswith("here"):
        task.note("info", f"no other population here can inform its pooled models, so they use {source}.")


def normalised(log_density: np.ndarray) -> np.ndarray:
    """Return probabilities that sum to 1, from log densities on a grid."""
    weights = np.exp(log_density - log_density.max())
    return weights / weights.sum()


def moments_of(weights: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Return the mean and variance of values that have these probabilities."""
    mean = (weights * values).sum()
    return mean, (weights * np.square(values - mean)).sum()


def margins(weights: np.ndarray) -> Iterable[np.ndarray]:
    """Return a grid's marginal weights along each of its axes."""
    return (np.einsum(weights, range(weights.ndim), [axis]) for axis in range(weights.ndim))


def draw_cells(weights: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Draw `count` cells of a grid by stratified sampling, in random order. Return their indexes on each axis."""
    total = weights.cumsum()
    levels = (rng.permutation(count) + rng.random(count)) / count
    return np.unravel_index(np.searchsorted(total, levels * total[-1]), weights.shape)
