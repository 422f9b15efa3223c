"""Decides whether a run has separate brood lines, such as the odd and even years of pinks, and whether one is empty.

models/ledger/lines.py publishes the decision in core.populations. A hindcast decides again, from the years known then.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import fdtrc

MIN_RUNS = 3
# Years that a cycle may take, and the last so many in which it is looked for.
PERIODS, CYCLE_YEARS = (2, 3, 4, 5), 30
# Significance levels of the F test: for a cycle of any length, and for one as long as the run's usual age.
CYCLE_LEVEL, EXPECTED_LEVEL = 0.001, 0.05
USUAL_AGES = {"pink": 2, "coho": 3, "sockeye": 4}
# The share of the fish at one age that makes a cycle expected, and that leaves the others mere strays.
DOMINANT_AGE_SHARE, SINGLE_AGE_SHARE = 0.75, 0.95
# A count is of strays if it is this share of the usual run or less, within these numbers of fish.
STRAY_SHARE, STRAYS = 0.01, (1, 10)


class Lines(NamedTuple):
    """A run's brood lines. A year belongs to the line `year % period`."""

    period: int = 1
    empty: int | None = None  # of two lines, the one that has no run

    @property
    def is_cyclic(self) -> bool:
        """Return whether more than one line has a run."""
        return self.period > 1 and self.empty is None

    @property
    def words(self) -> str | None:
        """Return in words what a projection assumes of a cyclic run, or None for any other."""
        return f"its cycle of {self.period} years has as many lines, which must all be low" if self.is_cyclic else None

    def has_fish(self, years: np.ndarray, fish: np.ndarray) -> np.ndarray:
        """Return, for each line, whether any of its counts is more than strays. If none is, all are True."""
        found = np.bincount(years % self.period, fish > stray_limit(fish), self.period) > 0
        return found | ~found.any()

    def in_a_row(self, years: int) -> int:
        """Return how many consecutive runs must be low to meet a rule of `years` low years in a row.

        With an empty line that is half as many, rounded up. With a cycle, a rule of several years takes at least a
        whole cycle, so that the weak years between two strong ones don't meet it.
        """
        if self.empty is not None:
            return -(-years // 2)
        return max(years, self.period) if years > 1 else years


def stray_limit(fish: np.ndarray) -> float:
    """Return the largest count that is taken for strays: 1% of the 90th percentile, kept from 1 to 10 fish."""
    return float(np.clip(STRAY_SHARE * np.quantile(fish, 0.9), *STRAYS)) if len(fish) else 0.0


def detect_lines(species: str | None, ages: np.ndarray, years: np.ndarray, fish: np.ndarray) -> Lines:
    """Return a run's lines, from its species, ages and counts.

    `ages` holds fish or shares by age, from age 0. `years` and `fish` are the years that were counted, in order, and
    their counts.
    """
    share, usual_age = 0.0, USUAL_AGES.get(species or "")
    is_aged = ages.any()
    if is_aged:
        share = ages.max() / ages.sum()
        is_usual = share >= DOMINANT_AGE_SHARE or ages.argmax() == usual_age
        usual_age = int(ages.argmax()) if is_usual else None
    is_biennial = usual_age == 2 and (species == "pink" or share >= SINGLE_AGE_SHARE)

    max_strays = stray_limit(fish)
    runs, blanks = (np.bincount(years[which] % 2, minlength=2) for which in (fish > max_strays, fish <= max_strays))
    weak, strong = np.argsort(runs)
    # Beside a large run, a few dozen fish in one or two years among many of none are strays too.
    is_trace = (
        runs[weak] < min(MIN_RUNS, blanks[weak])
        and (fish[years % 2 == weak] <= STRAY_SHARE * np.quantile(fish, 0.9)).all()
    )
    is_lone = runs[strong] >= 2 and (not runs[weak] or is_trace)
    if is_biennial:
        return Lines(2, int(weak) if is_lone else None)
    period = cycle_of(years, np.log(np.maximum(fish, max_strays)), usual_age) if len(years) else 1
    # With no ages to go by, zeros written in every other year show it too.
    if is_lone and not is_aged and period <= 2 and min(runs[strong], blanks[weak]) >= MIN_RUNS:
        return Lines(2, int(weak)) if runs[strong] > blanks[strong] else Lines(period)
    return Lines(period)


def cycle_of(years: np.ndarray, logs: np.ndarray, usual_age: int | None = None) -> int:
    """Return the period of a cycle in the recent log counts, or 1 if there is none.

    For each period, an F test compares a quadratic trend with the same trend plus a mean for each line. The period that
    is furthest under its significance level wins. A run whose fish mostly return at one age is that many lines, which
    may differ a thousandfold, as in the Fraser's sockeye.
    """
    is_recent = years > years[-1] - CYCLE_YEARS
    years, logs = years[is_recent], logs[is_recent]
    time = (years - years.mean()) / len(years)

    def squares(period: int) -> float:
        """Return the residual sum of squares of a quadratic trend with a mean for each of `period` lines."""
        design = np.c_[years[:, None] % period == np.arange(period), time, time**2]
        # The addend keeps rounding from passing for a cycle in a constant series.
        return np.square(logs - design @ np.linalg.lstsq(design, logs)[0]).sum() + 1e-6

    found, lowest_ratio, null_squares = 1, 1.0, squares(1)
    for period in PERIODS:
        counted = np.bincount(years % period)
        lines = np.count_nonzero(counted)
        residual_df, is_expected = len(years) - lines - 2, period == usual_age
        min_runs = MIN_RUNS - 1 if is_expected else MIN_RUNS
        if lines > 1 and residual_df > 1 and (counted >= min_runs).sum() >= max(2, period - 1):
            p_value = fdtrc(
                lines - 1, residual_df, max(null_squares / squares(period) - 1, 0) * residual_df / (lines - 1)
            )
            p_ratio = p_value / (EXPECTED_LEVEL if is_expected else CYCLE_LEVEL)
            if p_ratio < lowest_ratio:
                found, lowest_ratio = period, p_ratio
    return found


def detect_lines_in_tables(species: str | None, ages: pl.DataFrame, spawners: pl.DataFrame) -> Lines:
    """Return one population's lines, from its measured ages and its natural and total spawners by year."""
    fish = np.fmax(spawners["natural_spawners"].to_numpy(), spawners["total_spawners"].to_numpy())
    is_counted = np.isfinite(fish)
    by_age = np.bincount(ages["age"].to_numpy(), np.nan_to_num(ages["proportion"].to_numpy()))
    return detect_lines(species, by_age, spawners["year"].to_numpy()[is_counted], fish[is_counted])


def detect_all_lines(populations: pl.DataFrame, ages: pl.DataFrame, spawners: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of steps.lines, one for each population."""
    species = dict(populations.select("population", "species").rows())
    aged, counted = (table.partition_by("population", as_dict=True) for table in (ages, spawners))
    rows = [
        (
            name,
            *detect_lines_in_tables(species.get(name), aged.get((name,), ages[:0]), counted.get((name,), spawners[:0])),
        )
        for name in sorted({*species, *ages["population"], *spawners["population"]})
    ]
    return pl.DataFrame(rows, {"population": pl.String, "lines": pl.Int32, "empty_line": pl.Int32}, orient="row")
