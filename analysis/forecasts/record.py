"""Gathers a population's returns, and cuts them to the `Past` of any one year. A model sees nothing but that."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.lines import DOMINANT_AGE_SHARE, Lines, detect_lines
from broodyear.analysis.time_series import covariate_series, measured_years
from broodyear.schema.errors import counted

READS = (
    "core.run_by_age",
    "core.populations",
    "core.runs",
    "core.spawners",
    "core.predation",
    "core.covariates",
    "raw.covariate_windows",
)
MIN_YEARS = 4
# A forecast needs a run among the last so many, which are also those of recent_mean.
RECENT_YEARS = 5
# A year's run is known if its known ages make up this share of the usual run. The blank ones are then 0.
MIN_KNOWN_SHARE = 0.95
# Counts of jacks, which have no age, are the siblings of the youngest age that makes up this share.
MAIN_AGE_SHARE = 0.15
# In place of an age or a fresh age that the data don't give.
UNKNOWN = -1


@dataclass(frozen=True)
class Past:
    """The data that were known before the year to forecast.

    Arrays are [class, year], where an age class is an age, or an age and its years in fresh water. The predictors have
    one more year than the fish: the one to forecast. With two lines, the years are those of that year's line.
    """

    columns: np.ndarray  # where its years are in the record, as `rows` is for its classes
    rows: np.ndarray
    ages: np.ndarray
    measured: np.ndarray  # NaN in a year whose ages weren't sampled
    fish: np.ndarray  # there, the year's run at the mean ages so far
    siblings: np.ndarray
    parents: np.ndarray
    covariates: np.ndarray  # [class, year, covariate]
    cycle: int  # columns back to the line's last run, or else to the parents of the commonest age; 0 with neither
    lines: int  # among its columns
    period: int  # the run's lines


def mean_known(values: np.ndarray) -> np.ndarray:
    """Return the mean of the finite values along the last axis, or NaN if there are none."""
    is_known = np.isfinite(values)
    return np.where(is_known, values, 0).sum(axis=-1) / is_known.sum(axis=-1)


class RunRecord:
    """A population's returns by age class and year, with their predictors. Class 0 is the run without ages."""

    def __init__(self, task: Task) -> None:
        self._task, tables = task, task.tables
        table = tables["core.run_by_age"].with_columns(pl.col("age", "fresh_age").fill_null(UNKNOWN))
        runs = table.filter("is_in_run")
        if not (runs["fish"] > 0).any():
            raise Skip(
                "no year has a known run. It needs natural spawners and their year's harvest, or a brood table that "
                "has ages or whose species is pink"
            )
        surveyed = tables["core.spawners"].filter(pl.coalesce("natural_spawners", "total_spawners").is_not_null())
        self.last_year = int(max([*runs["year"], *surveyed["year"]]))
        # Zeros before the first fish only hold a place. The two years after the last may be forecast.
        self.years = np.arange(min(runs.filter(pl.col("fish") > 0)["year"]), self.last_year + 3)

        groups = table.partition_by("age", "fresh_age", "is_in_run", as_dict=True)
        series = {key: self._by_year(dict(rows.select("year", "fish").rows())) for key, rows in groups.items()}
        nothing = np.full(len(self.years), np.nan)
        unaged, self._jacks = (series.pop((UNKNOWN, UNKNOWN, is_in_run), nothing) for is_in_run in (True, False))
        classes = [(UNKNOWN, UNKNOWN, True), *sorted(series)]
        self.ages, self.fresh_ages, self._is_in_run = (np.array(part) for part in zip(*classes, strict=True))
        self._fish = np.array([unaged, *(series[key] for key in classes[1:])])
        rows = {key[:2]: row for row, key in enumerate(classes)}
        self._sibling = np.array([rows.get((age - 1, fresh), -1) for age, fresh, _ in classes])
        self._reconstructed = runs.filter(method="reconstruction")["year"].unique().to_list()
        self._species = next(iter(tables["core.populations"]["species"]), None)
        counted_fish = pl.max_horizontal("natural_spawners", "total_spawners")
        measured = measured_years(surveyed)
        self._spawners = measured.select("year", counted_fish).to_numpy().T

        rrs = task.settings.rrs[0]
        effective = pl.col("natural_spawners") + rrs * pl.col("hatchery_spawners")
        # Origin may be unknown where it makes no difference.
        spawners = {1.0: pl.col("total_spawners"), 0.0: pl.col("natural_spawners")}.get(rrs, effective)
        self._parents = self._by_lag(dict(measured.select("year", spawners).rows()))
        self._covariates = self._read_covariates()

    def _by_year(self, values: dict[int, float], lag: int = 0) -> np.ndarray:
        return np.array([values.get(year - lag) for year in self.years], float)

    def _by_lag(self, values: dict[int, float], reach: int = 0) -> np.ndarray:
        """Return the [lag, year] values from `lag` years before each year.

        A value that would not yet be known is NaN: that at lag 0, and at any lag up to `reach`, the years that a
        covariate's window extends past its own year.
        """
        lags = range(max(self.ages.max(), 2) + 1)
        return np.array([self._by_year(values if lag > max(reach, 0) else {}, lag) for lag in lags])

    def _read_covariates(self) -> list[tuple[np.ndarray, bool]]:
        """Return each covariate's [lag, year] values, and whether it is lagged by age or by one year."""
        settings, windows = self._task.settings.forecast, self._task.tables["raw.covariate_windows"]
        reach = dict(windows.select("covariate", pl.coalesce("end_lag", "start_lag", 0)).rows())
        named = [(name, True) for name in settings.covariates or ()]
        named += [(name, False) for name in settings.last_year_covariates or ()]
        try:
            return [(self._by_lag(covariate_series(self._task, n), reach.get(n, 0)), by_age) for n, by_age in named]
        except Skip as skip:
            self._task.skip(f"the model covariates can't run, as {skip}")
            return []

    def _as_of(self, year: int) -> np.ndarray:
        """Return factors that undo, in the runs before a year, any predation rate interpolated from then or later."""
        predation = self._task.tables["core.predation"]
        if predation.is_empty() or not self._reconstructed:
            return np.ones(1)
        years, survival = self.years, np.ones(len(self.years))
        for rates in predation.filter(pl.col("year") < year).partition_by("predator"):
            if len(given := rates.filter(method="given")):
                survival *= 1 - np.interp(years, given["year"], given["rate"])
        runs = self._task.tables["core.runs"]
        runs = runs.filter(pl.col("year").is_in(self._reconstructed), pl.col("given_run_size").is_null())
        # Predation changes the part of a run that was worked out from its escapement, and not what was counted.
        share = pl.col("escapement") / pl.col("survival") / pl.col("run_size")
        shares, now = (self._by_year(dict(runs.select("year", value).rows())) for value in (share, "predation_rate"))
        return np.nan_to_num(1 + shares * ((1 - now) / survival - 1), nan=1)

    def _known(self, year: int) -> tuple[np.ndarray, ...]:
        """Return what was known before a year.

        That is the [class, year] fish, the indexes of the classes that are in the run, those classes' mean shares, and
        each year's whole run.
        """
        fish = (self._fish * self._as_of(year))[:, : year - self.years[0]]
        rows = 1 + np.flatnonzero((self._is_in_run & (fish > 0).any(axis=1))[1:])
        if not len(rows):
            return fish, np.zeros(1, int), np.ones(1), np.where(np.nansum(fish[1:], axis=0) > 0, np.nan, fish[0])
        means = mean_known(fish[rows])
        is_whole = means @ np.isfinite(fish[rows]) >= MIN_KNOWN_SHARE * means.sum()
        fish[rows] = np.where(is_whole, np.nan_to_num(fish[rows]), fish[rows])
        return fish, rows, means / means.sum(), np.where(is_whole, fish[rows].sum(axis=0), fish[0])

    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the [class, year] fish and the [year] runs from all of the data. A class outside the run has 0."""
        fish, _, _, run = self._known(self.years[-1] + 1)
        return np.where(self._is_in_run[:, None], fish, 0), run

    def _lines(self, year: int, ages: np.ndarray, shares: np.ndarray, run: np.ndarray) -> Lines:
        """Detect the brood lines from the years before one.

        It uses the spawners, or the runs if those are known in over twice as many years.
        """
        years, fish = self._spawners[:, self._spawners[0] < year]
        is_known = np.isfinite(run)
        if 2 * len(years) < is_known.sum():
            years, fish = self.years[: len(run)][is_known], run[is_known]
        by_age = np.bincount(ages[ages != UNKNOWN], shares[ages != UNKNOWN])
        lines = detect_lines(self._species, by_age, years.astype(int), fish)
        # Where ages are mixed, siblings carry a cycle, and tell when it breaks down, as the Kvichak's did.
        is_mixed = lines.is_cyclic and by_age.any() and shares[ages == lines.period].sum() < DOMINANT_AGE_SHARE
        return Lines() if is_mixed else lines

    def before(self, year: int, period: int | None = None) -> Past:
        """Return what was known before a year, assuming `period` lines, or else those that were detectable then."""
        fish, rows, shares, run = self._known(year)
        ages = self.ages[rows]
        period = period or self._lines(year, ages, shares, run).period
        # Two lines are as good as two populations. With more, a line alone has too few years to fit.
        is_by_line = period == 2
        step = 2 if is_by_line else 1
        upto = np.arange(len(run) % step, len(run) + 1, step)
        columns = upto[:-1]
        is_known = np.isfinite(run[columns])
        if is_by_line and not (run[columns] > 0).any():
            raise EmptyLine("its line has no fish")
        if is_known.sum() < MIN_YEARS:
            raise Skip(f"it has {counted(int(is_known.sum()), 'year')} with a known run, and needs {MIN_YEARS}")
        if not is_known[-RECENT_YEARS:].any():
            raise Skip(f"its last known run is that of {self.years[columns[is_known][-1]]}")

        younger = fish[self._sibling[rows]]
        younger[(self._sibling[rows] < 0) | ~(younger > 0).any(axis=1)] = np.nan
        by_age = np.array([shares[ages == age].sum() for age in ages])
        jacks = self._jacks[: len(run)]
        if np.isfinite(jacks[-1]):
            is_main = ages == ages[np.argmax(by_age >= MAIN_AGE_SHARE)]
            # Counted jacks are surer than sampled ones, unless their record is the shorter and too short.
            needed = np.minimum(np.isfinite(younger).sum(axis=1), self._task.settings.forecast.min_years + 1)
            younger[is_main & (np.isfinite(jacks).sum() >= needed)] = jacks
        lags = np.where(ages == UNKNOWN, 2 if is_by_line else 0, ages)
        covariates = [values[lags if by_brood else np.ones_like(lags)] for values, by_brood in self._covariates]
        return Past(
            columns=columns,
            rows=rows,
            ages=ages,
            measured=fish[rows][:, columns],
            fish=np.where(np.isfinite(fish[rows]), fish[rows], shares[:, None] * run)[:, columns],
            siblings=np.c_[np.full(len(rows), np.nan), younger][:, upto],
            parents=self._parents[lags][:, upto],
            covariates=np.stack(covariates, axis=2)[:, upto] if covariates else np.zeros((len(rows), len(upto), 0)),
            cycle=(period if period > 1 else int(lags[by_age.argmax()])) // step,
            lines=period // step,
            period=period,
        )


class EmptyLine(Skip):
    """Raised for a year in an empty line, in which no run comes."""
