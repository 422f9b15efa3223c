"""The joint model's return years: from coordinates to sketches of the fish, and from the fish to the observations.

Counts and age samples pin down return years, so those are the coordinates, as in `ipm_density`. A *row* is a year of a
population, and a *cell* the fish of one age in it. Ages are in order from the commonest. After a population's last
year come rows that hold only the fish that are still at sea.
"""

import math
from typing import NamedTuple

import numpy as np

from .joint_layers import OBSERVATION_SD, part, record, small

# Fields named `..._at` and `at` are places among the coordinates, or −1 for none.
ROW = record(
    "hatchery_fish sampled_fish "  # in the sample for origin
    "counts_hatchery "  # 1 if the count includes hatchery fish
    "log_take log_orphans "  # broodstock; the prior's centre for orphans, the fish whose parents are not modelled
    "per_area",
    "population year is_seen has_parents has_adults commonest hatchery_at take_at",
)
# `precision` and `weight` set the floor of the effect of the same row and age: 1 / (precision + weight / τ²).
CELL = record("aged survival log_survival is_taken precision weight", "at is_orphan")
# With the shared error, `is_shared` is 1, and unit and precision are 0. Without a count, only the unit is 1.
COUNT = record("log_count unit precision is_shared", "at")

YEAR = record(
    "odds log_all "  # hatchery over natural spawners; ln(all / natural)
    "take log_take kept log_kept "  # broodstock over the spawners that it left; their share of both
    "taken_share natural taken orphans parents log_parents crowding_slope survival sketched_survival per_sketch "
    "d_log_natural d_log_all d_log_take d_log_orphans d_log_parents d_log_kept"
)
FISH = record("share sketch log_sketch fish log_fish maturing spawners d_log_fish d_log_sketch")
ERROR = record("precision unit elasticity d_log_sd d_log_unit")

# Log spawners are measured from their count in a unit that follows the observation SD while that is under this.
# So there is no funnel where it nears zero.
WIDEST_UNIT = 0.4


class Rows(NamedTuple):
    data: np.ndarray  # [row] of ROW
    cells: np.ndarray  # [row, age] of CELL
    counts: np.ndarray  # [row] of COUNT
    rrs: float
    take_sd: float
    orphan_sd: float
    years: np.ndarray  # [row] of YEAR
    fish: np.ndarray  # [row, age] of FISH


@small
def open_error(error: np.void, log_sd: float, shared: int) -> float:
    """Returns the normalising constants of the counts that share this error, with their coordinates' Jacobian."""
    sd = math.exp(log_sd)
    error.precision, error.elasticity = 1 / (sd * sd), 1 / (1 + (sd / WIDEST_UNIT) ** 2)
    error.unit, error.d_log_sd, error.d_log_unit = sd * math.sqrt(error.elasticity), -shared, shared
    return 0.5 * shared * math.log(error.elasticity)


@small
def close_error(error: np.void, stage_at: int, gradient: np.ndarray) -> None:
    gradient[stage_at + OBSERVATION_SD] += error.d_log_sd + error.elasticity * error.d_log_unit


@small
def near_count(count: np.void, error: np.void, x: np.ndarray) -> float:
    return count.log_count + (count.unit + count.is_shared * error.unit) * x[count.at]


@small
def unnear_count(count: np.void, error: np.void, slope: float, x: np.ndarray, gradient: np.ndarray) -> None:
    gradient[count.at] = slope * (count.unit + count.is_shared * error.unit)
    error.d_log_unit += count.is_shared * gradient[count.at] * x[count.at]


@small
def observe_count(count: np.void, error: np.void, log_fish: float) -> tuple[float, float]:
    """A count's density and its slope."""
    miss = count.log_count - log_fish
    slope = miss * (count.precision + count.is_shared * error.precision)
    error.d_log_sd += count.is_shared * miss * slope
    return -0.5 * miss * slope, slope


@part
def sketch_years(rows: Rows, error: np.void, x: np.ndarray) -> float:
    """Sketches of the cells before harvest. Returns the density of the shares of hatchery fish and of broodstock."""
    cells, fish, ages, total = rows.cells, rows.fish, rows.cells.shape[1], 0.0
    for r in range(len(cells)):
        row, year = rows.data[r], rows.years[r]
        if not row.is_seen:
            for a in range(ages):
                if cells[r, a].at >= 0:
                    fish[r, a].log_sketch, fish[r, a].sketch = x[cells[r, a].at], math.exp(x[cells[r, a].at])
            continue
        log_natural = near_count(rows.counts[r], error, x)
        if row.hatchery_at >= 0:
            year.odds = math.exp(x[row.hatchery_at])
            year.log_all = math.log(1 + year.odds)
            total += (row.hatchery_fish + 1) * x[row.hatchery_at] - (row.sampled_fish + 2) * year.log_all
            log_natural -= row.counts_hatchery * year.log_all
        summed = taken = 0.0
        for a in range(ages):
            own = fish[r, a]
            own.log_sketch = 0.0 if a == row.commonest else x[cells[r, a].at]
            own.share = 1.0 if a == row.commonest else math.exp(own.log_sketch)
            summed, taken = summed + own.share, taken + own.share * cells[r, a].is_taken
        log_unit, year.kept, inverse = log_natural - math.log(summed), 1.0, 1 / summed
        if row.take_at >= 0:
            year.log_take = row.log_take + rows.take_sd * x[row.take_at] - log_unit - math.log(taken)
            year.take, year.taken_share = math.exp(year.log_take), taken * inverse
            year.kept = 1 / (1 + year.take)
            year.log_kept = math.log(year.kept)
            total += year.log_take + 2 * year.log_kept
        unit = math.exp(log_unit)
        for a in range(ages):
            own, cell = fish[r, a], cells[r, a]
            own.log_sketch += log_unit - cell.log_survival - cell.is_taken * year.log_kept
            own.sketch = unit * own.share * (1 + cell.is_taken * year.take) / cell.survival
            own.fish, own.log_fish, own.share = own.sketch, own.log_sketch, own.share * inverse
    return total


@part
def unsketch_years(rows: Rows, error: np.void, x: np.ndarray, gradient: np.ndarray) -> None:
    cells, fish, ages = rows.cells, rows.fish, rows.cells.shape[1]
    for r in range(len(cells)):
        row, year = rows.data[r], rows.years[r]
        if not row.is_seen:
            for a in range(ages):
                if cells[r, a].at >= 0:
                    gradient[cells[r, a].at] = fish[r, a].d_log_sketch
            continue
        d_log_natural, d_log_kept, d_taken = 0.0, year.d_log_kept + 2, 0.0
        for a in range(ages):
            d_log_natural += fish[r, a].d_log_sketch
            d_log_kept -= cells[r, a].is_taken * fish[r, a].d_log_sketch
        if row.take_at >= 0:
            d_log_take = year.d_log_take + 1 - d_log_kept * (1 - year.kept)
            gradient[row.take_at] = rows.take_sd * d_log_take
            d_log_natural, d_taken = d_log_natural - d_log_take, d_log_take / year.taken_share
        for a in range(ages):
            if a != row.commonest:
                own, cell = fish[r, a], cells[r, a]
                gradient[cell.at] = own.d_log_sketch - own.share * (d_log_natural + cell.is_taken * d_taken)
        if row.hatchery_at >= 0:
            d_log_all = year.d_log_all - row.counts_hatchery * d_log_natural - row.sampled_fish - 2
            from_parents = year.d_log_parents * (1 - year.natural / year.parents)
            gradient[row.hatchery_at] = row.hatchery_fish + 1 + d_log_all * year.odds / (1 + year.odds) + from_parents
        unnear_count(rows.counts[r], error, d_log_natural, x, gradient)


@small
def spawn(rows: Rows, r: int, error: np.void) -> float:
    """A year's spawners. Returns the density of its count, ages, broodstock and orphans."""
    row, year = rows.data[r], rows.years[r]
    total = natural = taken = orphans = aged = orphan_ages = 0.0
    for a in range(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        own.spawners = own.fish * cell.survival * (year.kept if cell.is_taken else 1.0)
        natural, taken, aged = natural + own.spawners, taken + cell.is_taken * own.spawners, aged + cell.aged
        # The orphans' shares have a flat prior, which in these coordinates is like one more fish of each age.
        total += (cell.aged + cell.is_orphan) * (own.log_fish + cell.log_survival + cell.is_taken * year.log_kept)
        orphans, orphan_ages = orphans + cell.is_orphan * own.spawners, orphan_ages + cell.is_orphan
    log_natural = math.log(natural)
    density, slope = observe_count(rows.counts[r], error, log_natural + row.counts_hatchery * year.log_all)
    total += density - aged * log_natural
    year.natural, year.taken, year.orphans = natural, taken, orphans
    year.d_log_natural, year.d_log_all, year.d_log_parents = slope - aged, slope * row.counts_hatchery, 0.0
    year.parents = natural * (1 + rows.rrs * year.odds)
    year.log_parents = math.log(year.parents) if row.hatchery_at >= 0 else log_natural
    if row.take_at >= 0:
        z = (year.log_take + math.log(taken) - row.log_take) / rows.take_sd
        total, year.d_log_take = total - 0.5 * z * z, -z / rows.take_sd
    if orphan_ages:
        z = (math.log(orphans) - row.log_orphans) / rows.orphan_sd
        total, year.d_log_orphans = (
            total - 0.5 * z * z - orphan_ages * math.log(orphans),
            -z / rows.orphan_sd - orphan_ages,
        )
    return total


@small
def unspawn(rows: Rows, r: int) -> None:
    year = rows.years[r]
    d_natural, d_log_kept = (year.d_log_natural + year.d_log_parents) / year.natural, 0.0
    d_taken = year.d_log_take / year.taken if rows.data[r].take_at >= 0 else 0.0
    for a in range(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        own.d_log_fish = cell.aged + own.spawners * (d_natural + cell.is_taken * d_taken)
        if cell.is_orphan:
            own.d_log_fish += 1 + year.d_log_orphans * own.spawners / year.orphans
            own.d_log_sketch = own.d_log_fish
        d_log_kept += cell.is_taken * own.d_log_fish
    year.d_log_kept = d_log_kept
