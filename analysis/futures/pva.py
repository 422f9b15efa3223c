"""Runs ODFW's population viability analysis (PVA) on the stock-recruit posteriors, under each scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, risk
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Future, Start
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Outcome, Projection, Rule, project
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.stock_recruit.models import FittedModel, departures
from broodyear.analysis.stock_recruit.tables import DRAWS, RESIDUALS
from broodyear.schema.errors import spans
from broodyear.schema.models import MODELS, Model
from broodyear.schema.settings.assessment import Pva
from broodyear.schema.settings.scenarios import Scenario

METHOD = "ricker_pva"
# Of the log recruits of a brood that is scaled up from half of its ages, since its ages are not the mean ones.
AGE_VARIANCE = 0.1
READS = (DRAWS.name, RESIDUALS.name, *conditions.READS)
SETTINGS = ("pva", *conditions.SETTINGS)
# For a task that is given its own scenario, so that a change to another scenario does not make it run again.
ONE_SCENARIO_SETTINGS = tuple(name for name in SETTINGS if name != "scenarios")


def options_of(settings: Pva) -> dict[str, Any]:
    """Return the arguments of `Projection` that the [pva] settings determine."""
    return {
        "years": settings.horizon,
        "runs_per_draw": settings.runs_per_draw,
        "failure_threshold": settings.reproductive_failure_threshold,
        "rules": (Rule(settings.quasi_extinction_threshold, settings.quasi_extinction_years),),
        "sample_trajectories": settings.sample_trajectories,
    }


@dataclass(frozen=True)
class Posterior:
    """The parts of a stock-recruit fit that a projection needs: its model, draws and broods."""

    model: Model
    rrs: float
    draws: pl.DataFrame
    broods: Broods
    _spaced: dict[int, dict[str, np.ndarray]] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, fit: FittedModel, rrs: float) -> "Posterior":
        return cls(fit.model, rrs, fit.as_frame(), fit.data.broods)

    def projection(self, count: int, ages: np.ndarray, future: Future, **options: Any) -> Projection:
        """Return a projection of `count` evenly spaced draws in a future. `options` are passed to `Projection`."""
        if count not in self._spaced:
            rows = np.arange(count) * len(self.draws) // count
            self._spaced[count] = {c.name: c.to_numpy()[rows] for c in self.draws if c.dtype.is_float()}
        chosen, errors = self._spaced[count], self.model.errors
        dynamics = Projection(
            alpha=chosen["alpha"],
            beta=chosen["beta"],
            sigma=chosen["error_sd"],
            rho=chosen["error_correlation"],
            curve=CURVES[self.model.curve],
            initial_error=chosen["last_error"] if errors == "ar1" else None,
            walk_sd=chosen["walk_sd"] if errors == "random_walk" else 0.0,
            count_sd=self.model.count_sd,
            ages=ages,
            initial=(),
            **options,
        )
        projection = future.applied_to(dynamics)
        return projection if errors == "independent" else self._with_known_errors(projection, future.start, chosen)

    def _with_known_errors(self, projection: Projection, start: Start, draws: dict[str, np.ndarray]) -> Projection:
        """Return the projection with its AR(1) error or random walk continuing from the last brood fitted."""
        last, end = self.broods.years[-1], (start.year or 0) + 1
        first = min(end - len(start.spawners), last + 1)
        initial = np.r_[np.zeros(end - first - len(start.spawners)), start.spawners]
        alpha, beta, sigma = (draws[name][:, None] for name in ("alpha", "beta", "sigma"))
        fitted = self.broods[(self.broods.years >= first) & (self.broods.years < end)]
        known = np.zeros((len(alpha), min(last + 1, end) - first))
        known[:, fitted.years - first] = departures(self.model, alpha, beta, fitted)
        if not self.model.count_sd:
            return replace(projection, initial=initial, known_errors=known)

        # Each later brood's error is drawn given the one before, and given as much of it as has come back.
        error, phi = (draws[name][:, None] for name in ("last_error", "phi"))
        rng = np.random.default_rng(draws["alpha"][:1].view(np.uint64))
        for year in range(last + 1, max((year for year in start.returning if year < end), default=0) + 1):
            mean, variance = phi * error, sigma**2
            if brood := start.returning.get(year):
                seen = departures(
                    self.model, alpha, beta, Broods(*np.array([[year], [brood.spawners], [brood.recruits]]))
                )
                gain = variance / (variance + self.model.count_sd**2 + AGE_VARIANCE * (1 / brood.coverage - 1))
                mean, variance = mean + gain * (seen - mean), (1 - gain) * variance
            error = rng.normal(mean, np.sqrt(variance))
            known = np.hstack([known, error])
        return replace(projection, initial=initial, known_errors=known, initial_error=error[:, 0])


def stored_posteriors(task: Task) -> Iterator[Posterior]:
    """Yield the posterior of each model and rrs in results.stock_recruit_draws."""
    if task.tables[DRAWS.name].is_empty():
        raise Skip("it has no stock-recruit fit to project")
    for (model, rrs), draws in task.tables[DRAWS.name].group_by("model", "rrs", maintain_order=True):
        rows = task.tables[RESIDUALS.name].filter(model=model, rrs=rrs)
        broods = Broods(*(rows[name].to_numpy() for name in ("brood_year", "effective_spawners", "recruits")))
        yield Posterior(MODELS[model], rrs, draws, broods)


class PosteriorProjector:
    """Projects one posterior under any scenario.

    All of a population's projections meet the same random numbers, so differences between them are not noise.
    """

    def __init__(self, task: Task, posterior: Posterior, observed: Conditions, settings: Pva) -> None:
        self.posterior, self.observed, self.settings = posterior, observed, settings
        self.case = {"model": posterior.model.name, "rrs": posterior.rrs}
        self.start = observed.start(observed.ages.shape[1], posterior.rrs, settings.start_from)
        self._key, self.threads = task.key("pva"), task.threads
        self._risks: dict[tuple[object, ...], np.ndarray] = {}

    def future(self, scenario: Scenario) -> Future:
        return self.observed.future(scenario, self.start, self.posterior.rrs)

    def projection(self, future: Future) -> Projection:
        return self.posterior.projection(self.settings.draws, self.observed.ages, future, **options_of(self.settings))

    def run(self, projection: Projection) -> Outcome:
        return project(projection, self._key, self.threads)

    def risk_by_draw(self, scenario: Scenario) -> np.ndarray:
        """Return each draw's risk within the horizon. Scenarios that give the same future are simulated once."""
        future = self.future(scenario)
        if future.identity not in self._risks:
            outcome = self.run(replace(self.projection(future), tallies_abundance=False))
            self._risks[future.identity] = outcome.first[0].sum(axis=1) / outcome.runs_per_draw
        return self._risks[future.identity]


def futures_of(task: Task, settings: Pva) -> list[PosteriorProjector]:
    """Return a projector for each of the population's stored posteriors."""
    posteriors, observed = list(stored_posteriors(task)), Conditions(task)
    fits = [PosteriorProjector(task, posterior, observed, settings) for posterior in posteriors]
    # The tasks of a population's other scenarios have the same fits, and may come to the same futures.
    for fit in fits:
        fit._risks = task.memo.setdefault((*fit.case.values(), settings.model_dump_json()), fit._risks)
    return fits


def note_if_already_low(task: Task, observed: Conditions, settings: Pva) -> None:
    """Warn if the population is quasi-extinct already, since a risk counts only the projected years."""
    years = observed.years[-observed.lines.in_a_row(settings.quasi_extinction_years) :]
    threshold = settings.quasi_extinction_threshold
    if observed.is_already_low(threshold, settings.quasi_extinction_years):
        task.note(
            "warning",
            f"it is quasi-extinct already: natural spawners were under {threshold:g} in {spans(years)}. Its risks are "
            "the chance of that happening in the years to come.",
        )


def run(task: Task) -> None:
    """Project each of the population's fits under the task's scenario, and emit the risks."""
    settings, (name, scenario) = task.settings.pva, task.part
    for futures in futures_of(task, settings):
        note_if_already_low(task, futures.observed, settings)
        if futures.observed.lines.is_cyclic:
            task.note(
                "warning",
                f"its {futures.observed.lines.period} lines each start from their own spawners, but share one "
                "stock-recruit curve, which in time evens out their sizes. The outlook keeps them apart.",
            )
        case, future = {"method": METHOD, **futures.case, "scenario": name}, futures.future(scenario)
        outcome = futures.run(futures.projection(future))
        risk.emit_outcome(task, case, outcome, future, settings.quasi_extinction_threshold)


ANALYSIS = Analysis(
    name=METHOD,
    title="Population viability",
    reads=READS,
    settings=ONE_SCENARIO_SETTINGS,
    is_per_scenario=True,
    returns=risk.TABLES,
    run=run,
    is_enabled=lambda settings: settings.pva.enabled and settings.stock_recruit.enabled,
)
