"""Simulates the scatter that measurement error (Appendices A and D) and chance give MeanRS, and outlines it."""

from typing import NamedTuple

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.time_series import autocorrelation, brood_step, unbiased_correlation
from broodyear.analysis.viability import mean_rs
from broodyear.analysis.viability.history import BroodSample, ages_by_year, history_of, runs_by_year
from broodyear.analysis.viability.variability import Variability
from broodyear.schema.errors import listing

CONTOUR_POINTS = 72


class Errors(NamedTuple):
    """A population's measurement errors, named as the columns of core.populations. 0 is no error."""

    abundance_error: float
    hatchery_fraction_error: float
    harvest_error: float
    age_sample_size: int


class Surveys(NamedTuple):
    """Data sets simulated with measurement error, as [draw, year], and [draw, year, age − 1] for the ages."""

    spawners: np.ndarray
    returns: dict[str, np.ndarray]  # by basis
    ages: np.ndarray


def errors_of(task: Task) -> Errors:
    """Return the population's measurement errors, and warn of those that are blank."""
    given = task.tables["core.populations"].select(Errors._fields).row(0, named=True)
    blank = [name for name, value in given.items() if value is None]
    settings = task.settings.viability_curves
    if len(blank) == len(given) and not (settings.adds_recruitment_error or settings.resamples_broods):
        raise Skip(f"it has no measurement errors, so no cloud or probabilities: give {listing(blank)} in populations")
    if blank:
        task.note("warning", f"populations leaves {listing(blank)} blank, so its viability cloud has no such error.")
    return Errors(*(value or 0 for value in given.values()))


def simulate_surveys(task: Task, errors: Errors, draws: int) -> Surveys:
    """Simulate data sets with measurement error (McElhany and others, 2007, Appendices A and D).

    Each year's spawners, hatchery fraction and catch are multiplied by independent uniforms within 1 ± error, and its
    ages are a multinomial sample.
    """
    history, rng = history_of(task), task.rng("cloud")

    def scatter(error: float) -> np.ndarray:
        return 1 + error * rng.uniform(-1, 1, (draws, len(history.years)))

    total = history.natural + history.hatchery
    count = scatter(errors.abundance_error)
    hatchery = np.minimum(history.hatchery * scatter(errors.hatchery_fraction_error), total)
    natural = count * np.where(np.isfinite(total), total - hatchery, history.natural)

    runs = runs_by_year(task)
    escapement = natural + (runs["escapement"].to_numpy() - task.tables["core.recruits"]["natural_spawners"].to_numpy())
    # The catch is scattered, not the rate: a rate of 0.9 ± 50% would pass 1, and the run would be infinite.
    survivors = escapement / (1 - history.predation)
    given_catch = history.run * np.nan_to_num(history.harvest)
    is_counted = (
        runs["harvest_method"]
        .is_in(["catch", "catch_and_rates", "run_size", "brood_table"])
        .fill_null(False)
        .to_numpy()
    )
    catch = np.where(is_counted, given_catch, survivors * history.harvest / (1 - history.harvest))
    returns = {"escapement": escapement, "preharvest": survivors + catch * scatter(errors.harvest_error)}

    ages = ages_by_year(task, history)
    # A year without ages has no returns to divide, and gets a placeholder.
    ages[~ages.any(axis=1), -1] = 1
    ages /= ages.sum(axis=1, keepdims=True)
    if size := errors.age_sample_size:
        ages = rng.multinomial(size, ages, (draws, len(ages))) / size
    return Surveys(natural + task.settings.viability.rrs * count * hatchery, returns, ages)


def broods_of(task: Task, surveys: Surveys, basis: str, sample: BroodSample) -> tuple[np.ndarray, np.ndarray]:
    """Return the [draw, year] spawners and recruits of the sample's years, reconstructed from each data set."""
    table = task.tables["core.recruits"]
    recruits = np.zeros_like(surveys.spawners)
    for age in range(1, surveys.ages.shape[-1] + 1):
        recruits[:, :-age] += np.nan_to_num(surveys.returns[basis] * surveys.ages[..., age - 1])[:, age:]
    coverage = table["coverage" if basis == "preharvest" else "escapement_coverage"].to_numpy()
    recruits /= np.where(coverage > 0, coverage, np.nan)

    rows = sample.years - table["brood_year"][0]
    return surveys.spawners[:, rows], np.where(np.isfinite(sample.recruits), recruits[:, rows], np.nan)


def at_least_own(assumed: Variability, sample: BroodSample, step: int = 1) -> Variability:
    """Return the variability that the curves assume, raised to that of the sample's own residuals where it is more.

    A short series may show too little by chance, and so can't lower it. Successive broods are `step` years apart.
    """
    residuals = mean_rs.residuals(sample.spawners, sample.recruits)
    own = unbiased_correlation(max(autocorrelation(sample.years, residuals, step), 0), len(sample.broods))
    first = max(assumed.lag1_correlation, float(own) ** (1 / step))
    return Variability(
        max(assumed.variance, np.nanvar(residuals, ddof=1)), first, max(assumed.lag2_correlation, first**2)
    )


def recruitment_errors(noise: Variability, years: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Return [draw, year] errors of log recruits, from a stationary second-order autoregression."""
    first, second = noise.lag1_correlation, noise.lag2_correlation
    partial = (second - first**2) / (1 - first**2)
    shocks = np.sqrt(noise.variance) * rng.standard_normal((years[-1] - years[0] + 2, draws))
    errors = [shocks[0], first * shocks[0] + np.sqrt(1 - first**2) * shocks[1]]
    for shock in np.sqrt((1 - first**2) * (1 - partial**2)) * shocks[2:]:
        errors.append(first * (1 - partial) * errors[-1] + partial * errors[-2] + shock)
    return np.array(errors)[years - years[0]].T


def cloud_of(task: Task, surveys: Surveys, basis: str, sample: BroodSample, noise: Variability) -> np.ndarray:
    """Return the MeanRS estimates of the simulated data sets, centred on the real one.

    The array is [productivity or abundance, draw], and leaves out data sets that give no estimate.
    """
    spawners, recruits = broods_of(task, surveys, basis, sample)
    if task.settings.viability_curves.resamples_broods:
        positions = mean_rs.resampled_years(sample, len(spawners), task.rng("cloud", "broods"))
        spawners, recruits = (np.take_along_axis(values, positions, axis=1) for values in (spawners, recruits))
    elif task.settings.viability_curves.adds_recruitment_error:
        noise = at_least_own(noise, sample, brood_step(task, sample.broods.years))
        errors = recruitment_errors(noise, sample.years, len(recruits), task.rng("cloud", "years"))
        recruits = recruits * np.exp(errors)
    points = np.array(mean_rs.mean_rs(spawners, recruits))
    is_whole = np.isfinite(points).all(axis=0)
    if is_whole.mean() < 0.5:
        raise Skip(f"most of its simulated {basis} data sets have no brood under the median spawners, so no cloud")
    # Error in spawners raises R / S at low S. Left in, that shift would make worse surveys look like safer populations.
    points = points[:, is_whole]
    return points * (np.array(mean_rs.estimate(sample)) / np.exp(np.log(points).mean(axis=1)))[:, None]


def contour(points: np.ndarray, level: float) -> np.ndarray:
    """Return a closed ellipse on the log scales, shaped by the cloud's covariance, that holds `level` of the cloud."""
    logs = np.log(points)
    centre = logs.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(np.einsum("in,jn->ij", logs - centre, logs - centre) / logs.shape[1])
    spread = np.sqrt(np.maximum(variances, 1e-20))[:, None]
    radius = np.quantile(np.hypot(*(axes.T @ (logs - centre) / spread)), level)
    angles = 2 * np.pi * (np.arange(CONTOUR_POINTS + 1) % CONTOUR_POINTS) / CONTOUR_POINTS
    return np.exp(centre + axes @ (radius * spread * np.array([np.cos(angles), np.sin(angles)])))
