"""Gives the variance and autocorrelation of recruitment by species (McElhany and others, 2007, Appendix D)."""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.time_series import autocorrelation
from broodyear.analysis.viability import mean_rs
from broodyear.analysis.viability.history import READS, SETTINGS, sample_to_fit
from broodyear.schema.tables import Table, integer, number, text


class Variability(NamedTuple):
    """The variance of log recruits about a curve, and the autocorrelations of those residuals."""

    variance: float
    lag1_correlation: float
    lag2_correlation: float


# Appendix D, Table 1.
PUBLISHED = {
    "Chinook": Variability(0.863, 0.346, 0.172),
    "chum": Variability(0.809, 0.0, 0.0),
    "coho": Variability(1.005, 0.292, 0.027),
    "steelhead": Variability(0.435, 0.518, 0.280),
}
GENERIC = Variability(0.778, 0.292, 0.114)
MIN_BROODS_TO_COMPARE = 10

COLUMNS = (
    number("variance", "Variance of log recruits about the curve"),
    number("lag1_correlation", "Correlation of those residuals one year apart"),
    number("lag2_correlation", "Correlation of those residuals two years apart"),
)
VARIABILITY = Table(
    "results.recruitment_variability",
    "Variance and autocorrelation of recruitment. The setting viability.variability chooses the source that is used",
    (
        text(
            "source",
            "`species` or `generic`: the 2007 report's. `project`: the mean over this project's populations, from "
            "their preharvest MeanRS residuals",
        ),
        text("species", "Species. NULL for `generic`, and for the project's populations that have none"),
        *COLUMNS,
        integer("populations", "Populations of this project in the mean"),
    ),
    key=("source", "species"),
)


def run(task: Task) -> None:
    """Emit the report's variability for each species, and the mean of this project's populations of each."""
    for species, values in PUBLISHED.items():
        task.emit(VARIABILITY, source="species", species=species, **values._asdict())
    task.emit(VARIABILITY, source="generic", **GENERIC._asdict())
    found = defaultdict(list)
    for population, species in task.tables["core.populations"].select("population", "species").iter_rows():
        # A population that is too thin adds nothing. The analyses that need its broods say why.
        with suppress(Skip):
            sample = sample_to_fit(task.of(population), "preharvest")
            errors = mean_rs.residuals(sample.spawners, sample.recruits)
            if np.isfinite(errors).any() and (variance := np.nanvar(errors, ddof=1)) > 0:
                found[species].append([variance, *(autocorrelation(sample.years, errors, lag) for lag in (1, 2))])
    for species, each in found.items():
        variance, first, second = np.mean(each, axis=0)
        # Across gaps, the two estimates can be a pair that no autoregression has.
        means = Variability(variance, first, max(second, 2 * first**2 - 0.99))
        task.emit(VARIABILITY, source="project", species=species, **means._asdict(), populations=len(each))


def _compare_with_own(task: Task, assumed: float) -> None:
    """Warn if the population's own recruitment variance is over twice the one that is assumed."""
    with suppress(Skip):
        sample = sample_to_fit(task, "preharvest", MIN_BROODS_TO_COMPARE)
        own = np.nanvar(mean_rs.residuals(sample.spawners, sample.recruits), ddof=1)
        if own > 2 * assumed:
            task.note(
                "warning",
                f"viability curves and PopCycle assume a recruitment variance of {assumed:.2f}, but its own is "
                f"{own:.2f}, so they understate its risk. See viability.variability.",
            )


def variability_of(task: Task) -> Variability:
    """Return the variability that the setting viability.variability chooses for the task's population."""
    source, species = task.settings.viability.variability, task.tables["core.populations"]["species"].item()
    is_species = pl.col("species").eq_missing(None if source == "generic" else species)
    rows = task.tables[VARIABILITY.name].filter(pl.col("source") == source, is_species)
    if not rows.is_empty():
        _compare_with_own(task, rows["variance"][0])
        return Variability(*rows.select(Variability._fields).row(0))
    if source == "project":
        raise Skip("no population of its species has the broods to estimate a recruitment variance from")
    fault = f"the report gives no recruitment variance for {species}" if species else "populations gives it no species"
    raise Skip(f'{fault}: set viability.variability to "project" or "generic"')


ANALYSIS = Analysis(
    name="recruitment_variability",
    title="Recruitment variability",
    reads=READS,
    settings=SETTINGS,
    returns=(VARIABILITY,),
    run=run,
    is_enabled=lambda s: s.recruitment_fits.enabled or s.viability_curves.enabled or s.popcycle.enabled,
    is_per_population=False,
)
