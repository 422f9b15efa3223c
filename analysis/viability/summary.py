"""Works out the summary statistics of McElhany and others (2007), Part 1, Table 2."""

from collections.abc import Iterator

import numpy as np

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.viability import cohorts
from broodyear.analysis.viability.estimates import Estimate, logarithm, mean, running_sum_growth, slope
from broodyear.analysis.viability.history import BASES, BASIS, READS, History, history_of, mean_age, mean_ages
from broodyear.schema.errors import spans
from broodyear.schema.tables import LOWER, POPULATION, UPPER, Table, integer, number, text

SUMMARY = Table(
    "results.summary_statistics",
    "Abundance and productivity statistics, for each period and basis",
    (
        POPULATION,
        text("period", "`all` years, or the `recent` ones"),
        BASIS,
        text(
            "statistic",
            "Geometric means: natural_spawners, recruits, recruits_per_spawner, and recruits_per_spawner_below_median "
            "for broods under the period's median spawners. Yearly growth, where 1 is level: trend, and lambda, which "
            "discounts hatchery parents. Arithmetic means: phos and harvest_rate. Those that don't depend on the basis "
            "are under escapement",
        ),
        number("estimate", "Value of the statistic"),
        LOWER,
        UPPER,
        integer("years", "Years or broods that it rests on. Zeros have no logarithm, and don't count"),
        integer("first_year", "First year of the period with data"),
        integer("last_year", "Last year of the period with data"),
        text("reason", "Why the estimate or its interval is NULL"),
    ),
    key=("population", "period", "basis", "statistic"),
)


def statistics(history: History, generation: float, preharvest_lambda: str) -> Iterator[tuple[str, str, Estimate]]:
    """Yield the basis, name and estimate of each statistic of one period."""
    log_natural = logarithm(history.natural)
    yield "escapement", "natural_spawners", mean(log_natural, "no year has natural spawners above zero").exp()
    yield "escapement", "trend", slope(history.years, log_natural).exp()
    phos = history.hatchery / (history.natural + history.hatchery)
    yield "escapement", "phos", _share(mean(phos, "no year has spawners of known origin"))
    yield "escapement", "harvest_rate", _share(mean(history.harvest, "no year has a known harvest rate"))

    known = history.spawners[np.isfinite(history.spawners)]
    is_low = history.spawners < (np.median(known) if len(known) else 0)
    log_spawners = logarithm(history.spawners)
    for basis in BASES:
        log_recruits = logarithm(history.recruits(basis))
        ratio = log_recruits - log_spawners
        yield basis, "recruits", mean(log_recruits, "no usable brood has recruits above zero").exp()
        yield basis, "recruits_per_spawner", mean(ratio, "no usable brood has spawners and recruits above zero").exp()
        low = mean(ratio[is_low], "no usable brood is under the median spawners and above zero")
        yield basis, "recruits_per_spawner_below_median", low.exp()
        is_of_run = basis == "preharvest" and preharvest_lambda == "run"
        growth = _growth_of_run(history) if is_of_run else _growth(history, history.natural)
        yield basis, "lambda", _corrected(growth, history, basis, generation).exp()


def _growth(history: History, fish: np.ndarray) -> Estimate:
    """Return the running-sum growth rate μ. An empty line's years count as 0, and are trimmed from the ends."""
    runs = np.flatnonzero(history.has_run)
    counts = np.where(history.has_run, fish, 0)
    return running_sum_growth(counts[runs[0] : runs[-1] + 1] if len(runs) else counts)


def _growth_of_run(history: History) -> Estimate:
    """Return μ of the natural spawners with their harvest added back, which is what the report's tables start from."""
    if (history.harvest >= 1).any():
        return _all_harvested(history)
    # A run of no fish has no harvest rate, and is no gap.
    growth = _growth(history, np.where(history.run == 0, 0, history.natural / (1 - history.harvest)))
    if growth.years == 0 and _growth(history, history.natural).years:
        return Estimate(reason="lambda needs natural spawners and a harvest rate in 5 years in a row")
    return growth


def _all_harvested(history: History) -> Estimate:
    return Estimate(reason=f"harvest took the whole run in {spans(history.years[history.harvest >= 1])}")


def _share(estimate: Estimate) -> Estimate:
    """Return the estimate of a proportion, with its interval clipped to 0 and 1."""
    return estimate._replace(lower=np.maximum(estimate.lower, 0), upper=np.minimum(estimate.upper, 1))


def _corrected(growth: Estimate, history: History, basis: str, generation: float) -> Estimate:
    """Return ln λ: the growth rate μ corrected for hatchery parents, and on the preharvest basis for harvest.

    It is μ + mean(ln natural fraction) / T, less mean(ln(1 − h)) / T for harvest rates h. T is the mean age.
    """
    if np.isnan(growth.estimate):
        return growth
    fraction = history.natural / history.spawners
    if (fraction == 0).any():
        years = spans(history.years[fraction == 0])
        return Estimate(reason=f"all spawners were hatchery fish in {years}, so their subsidy can't be discounted")
    shift = mean(np.log(fraction), "no year has spawners of known origin")
    if basis == "preharvest" and not np.isnan(shift.estimate):
        if (history.harvest >= 1).any():
            return _all_harvested(history)
        harvest = mean(-np.log1p(-history.harvest), "no year has a known harvest rate")
        shift = harvest._replace(estimate=shift.estimate + harvest.estimate)
    if np.isnan(shift.estimate):
        return Estimate(reason=shift.reason)
    if shift.estimate == 0:
        return growth
    if np.isnan(generation):
        return Estimate(reason="correcting for hatchery fish or harvest needs age data")
    estimate, lower, upper = (value + shift.estimate / generation for value in growth[:3])
    return growth._replace(estimate=estimate, lower=lower, upper=upper)


def run(task: Task) -> None:
    """Emit the population's statistics for all of its years, and for the recent ones."""
    settings = task.settings.summary_statistics
    if not task.is_among(settings.populations):
        return
    whole, generation = history_of(task), mean_age(mean_ages(task))
    for period, history in (("all", whole), ("recent", whole.between(settings.recent_first_year))):
        bases, names, estimates = zip(*statistics(history, generation, settings.preharvest_lambda), strict=True)
        surveyed = history.years[np.isfinite(history.natural)]
        task.emit(
            SUMMARY,
            period=period,
            basis=bases,
            statistic=names,
            **dict(zip(Estimate._fields, zip(*estimates, strict=True), strict=True)),
            first_year=min(surveyed, default=None),
            last_year=max(surveyed, default=None),
        )
    cohorts.emit_means(task, whole)
    is_zero = (whole.natural == 0) | (whole.escapement_recruits == 0)
    if is_zero.any():
        task.note(
            "warning",
            f"zero natural spawners or recruits ({spans(whole.years[is_zero])}) have no logarithm. Geometric means and "
            "log trends leave them out, and so are too hopeful where the zeros are real.",
        )


ANALYSIS = Analysis(
    name="summary_statistics",
    title="Summary statistics",
    reads=READS,
    settings=("summary_statistics", "viability"),
    returns=(SUMMARY, cohorts.COHORTS),
    run=run,
    is_enabled=lambda settings: settings.summary_statistics.enabled,
)
