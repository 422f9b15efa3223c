"""The joint model's return years: from coordinates to sketches of the fish, and from the fish to the observations.

Counts and age samples pin down return years, so those are the coordinates, as in `ipm_density`. A *row* is a calendar
year of a block of populations, one in each lane, and a *cell* has the fish of one age in it. Ages are in order from the
commonest. Fields that start `is_` or `has_` are 1 or 0. Outside a population's years its lane has no data, and so adds
nothing; the cells just after them hold its fish that are still at sea.
"""

import math
from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.densities.joint_layers import OBSERVATION_SD
from broodyear.analysis.kernels.numerics.lanes import (
    WIDTH,
    Lanes,
    Record,
    added,
    exp,
    lane_record,
    log,
    part,
    small,
    where,
)

# A row's coordinates: these, then a logit for each age, or for fish at sea their logarithm. One that is not used is 0.
SPAWNERS, SMOLTS, HATCHERY, TAKE, AGES = range(5)
POINT = lane_record("x d_x")

ROW = lane_record(
    "is_seen has_adults per_area "
    "has_hatchery hatchery_fish sampled_fish counts_hatchery "  # its sample for origin; whether the count includes them
    "has_take log_take "  # of broodstock
    "has_orphans log_orphans "  # fish whose parents are not modelled, and the centre of their prior
    "is_first is_free log_first first_precision"  # smolts: with that prior, or else without a count
)
# `precision` and `weight` set the floor of the effect of the same row and age: 1 / (precision + weight / τ²).
CELL = lane_record("aged survival log_survival is_taken is_orphan precision weight")
# With the shared error, unit and precision are 0. Without a count, only the unit is 1.
COUNT = lane_record("log_count unit precision is_shared")

YEAR = lane_record(
    "odds log_all "  # hatchery over natural spawners; ln(all / natural)
    "take log_take kept log_kept "  # broodstock over the spawners that it left; their share of both
    "taken_share natural taken orphans parents log_parents crowding_slope survival sketched_survival per_sketch "
    "d_log_natural d_log_all d_log_take d_log_orphans d_log_parents d_log_kept"
)
FISH = lane_record("share sketch log_sketch fish log_fish maturing spawners d_log_fish d_log_sketch")
ERROR = lane_record("precision unit elasticity d_log_sd d_log_unit")

# Log spawners are measured from their count in a unit that follows the observation SD while that is under this.
# So there is no funnel where it nears zero.
WIDEST_UNIT = 0.4


class Rows(NamedTuple):
    data: np.ndarray  # [row] of ROW
    cells: np.ndarray  # [row, age] of CELL
    counts: np.ndarray  # [row, SPAWNERS or SMOLTS] of COUNT
    rrs: float
    take_sd: float
    orphan_sd: float
    points: np.ndarray  # [row, coordinate] of POINT
    years: np.ndarray  # [row] of YEAR
    fish: np.ndarray  # [row, age] of FISH
    effects: np.ndarray  # [row, age] of LANE_EFFECT: log recruits or logit survival, then the logits of the other ages
    smolts: np.ndarray  # [row] of LANE_EFFECT


@small
def open_error(error: Record, log_sd: float, shared: float) -> float:
    """Returns the normalising constants of the counts that share this error, with their coordinates' Jacobian."""
    sd = math.exp(log_sd)
    error.elasticity = elasticity = 1 / (1 + (sd / WIDEST_UNIT) ** 2)
    error.precision, error.unit = 1 / (sd * sd), sd * math.sqrt(elasticity)
    error.d_log_sd, error.d_log_unit = -shared / WIDTH, shared / WIDTH
    return 0.5 * shared * math.log(elasticity)


@small
def close_error(error: Record, stage_at: int, gradient: np.ndarray) -> None:
    gradient[stage_at + OBSERVATION_SD] += added(error.d_log_sd + error.elasticity * error.d_log_unit)


@small
def near_count(count: Record, error: Record, point: Record) -> Lanes:
    return count.log_count + (count.unit + count.is_shared * error.unit) * point.x


@small
def unnear_count(count: Record, error: Record, point: Record, slope: Lanes) -> None:
    point.d_x = slope * (count.unit + count.is_shared * error.unit)
    error.d_log_unit += count.is_shared * point.d_x * point.x


@small
def observe_count(count: Record, error: Record, log_fish: Lanes) -> tuple[Lanes, Lanes]:
    """A count's density and its slope."""
    miss = count.log_count - log_fish
    slope = miss * (count.precision + count.is_shared * error.precision)
    error.d_log_sd += count.is_shared * miss * slope
    return -0.5 * miss * slope, slope


@part
def sketch_years(rows: Rows, error: Record) -> float:
    """Sketches of the cells before harvest. Returns the density of the shares of hatchery fish and of broodstock."""
    cells, fish, points, total = rows.cells, rows.fish, rows.points, 0.0
    for r in range(len(cells)):
        row, year = rows.data[r], rows.years[r]
        log_unit, summed, taken = near_count(rows.counts[r, SPAWNERS], error, points[r, SPAWNERS]), 0.0, 0.0
        year.odds = year.log_all = year.take = year.log_kept = 0.0
        if added(row.has_hatchery):
            year.odds = row.has_hatchery * exp(points[r, HATCHERY].x)
            year.log_all = log(1.0 + year.odds)
            total += (row.hatchery_fish + 1.0) * points[r, HATCHERY].x - (row.sampled_fish + 2.0) * year.log_all
            log_unit -= row.counts_hatchery * year.log_all
        for a in range(cells.shape[1]):
            fish[r, a].share = share = exp(points[r, AGES + a].x)
            summed, taken = summed + share, taken + share * cells[r, a].is_taken
        log_unit, year.kept, inverse = log_unit - row.is_seen * log(summed), 1.0, row.is_seen / summed
        if added(row.has_take):
            year.log_take = row.has_take * (row.log_take + rows.take_sd * points[r, TAKE].x - log_unit - log(taken))
            year.take, year.taken_share = row.has_take * exp(year.log_take), taken / summed
            year.kept = 1.0 / (1.0 + year.take)
            year.log_kept = log(year.kept)
            total += year.log_take + 2.0 * year.log_kept
        unit = exp(log_unit)
        for a in range(cells.shape[1]):
            own, cell = fish[r, a], cells[r, a]
            own.log_sketch = points[r, AGES + a].x + log_unit - cell.log_survival - cell.is_taken * year.log_kept
            own.sketch = unit * own.share * (1.0 + cell.is_taken * year.take) / cell.survival
            own.fish, own.log_fish, own.share = own.sketch, own.log_sketch, own.share * inverse
    return added(total)


@part
def unsketch_years(rows: Rows, error: Record) -> None:
    cells, fish, points = rows.cells, rows.fish, rows.points
    for r in range(len(cells)):
        row, year = rows.data[r], rows.years[r]
        d_log_natural, d_log_kept, d_taken = 0.0, year.d_log_kept + 2.0, 0.0
        for a in range(cells.shape[1]):
            d_log_natural += fish[r, a].d_log_sketch
            d_log_kept -= cells[r, a].is_taken * fish[r, a].d_log_sketch
        if added(row.has_take):
            d_log_take = row.has_take * (year.d_log_take + 1.0 - d_log_kept * (1.0 - year.kept))
            points[r, TAKE].d_x = rows.take_sd * d_log_take
            d_log_natural, d_taken = d_log_natural - d_log_take, d_log_take / year.taken_share
        for a in range(cells.shape[1]):
            own = fish[r, a]
            points[r, AGES + a].d_x = own.d_log_sketch - own.share * (d_log_natural + cells[r, a].is_taken * d_taken)
        if added(row.has_hatchery):
            d_log_all = year.d_log_all - row.counts_hatchery * d_log_natural - row.sampled_fish - 2.0
            as_parents = year.d_log_parents * (1.0 - year.natural / year.parents)
            points[r, HATCHERY].d_x = row.hatchery_fish + 1.0 + d_log_all * year.odds / (1.0 + year.odds) + as_parents
        unnear_count(rows.counts[r, SPAWNERS], error, points[r, SPAWNERS], d_log_natural)


@small
def spawn(rows: Rows, r: int, error: Record) -> Lanes:
    """A year's spawners. Returns the density of its count, ages, broodstock and orphans."""
    row, year = rows.data[r], rows.years[r]
    total = natural = taken = orphans = aged = orphan_ages = 0.0
    for a in range(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        own.spawners = own.fish * cell.survival * where(cell.is_taken, year.kept, 1.0)
        natural, taken, aged = natural + own.spawners, taken + cell.is_taken * own.spawners, aged + cell.aged
        # The orphans' shares have a flat prior, which in these coordinates is like one more fish of each age.
        total += (cell.aged + cell.is_orphan) * (own.log_fish + cell.log_survival + cell.is_taken * year.log_kept)
        orphans, orphan_ages = orphans + cell.is_orphan * own.spawners, orphan_ages + cell.is_orphan
    log_natural = log(natural)
    density, slope = observe_count(rows.counts[r, SPAWNERS], error, log_natural + row.counts_hatchery * year.log_all)
    total += density - aged * log_natural
    year.natural, year.taken, year.orphans = natural, taken, where(row.has_orphans, orphans, 1.0)
    year.d_log_natural, year.d_log_all, year.d_log_parents = slope - aged, slope * row.counts_hatchery, 0.0
    year.parents = natural * (1.0 + rows.rrs * year.odds)
    year.log_parents = log(year.parents) if added(row.has_hatchery) else log_natural
    if added(row.has_take):
        z = row.has_take * (row.log_take - year.log_take - log(taken)) * (1 / rows.take_sd)
        total, year.d_log_take = total - 0.5 * z * z, z * (1 / rows.take_sd)
    if added(row.has_orphans):
        log_orphans = log(year.orphans)
        z = row.has_orphans * (row.log_orphans - log_orphans) / rows.orphan_sd
        total, year.d_log_orphans = total - 0.5 * z * z - orphan_ages * log_orphans, z / rows.orphan_sd - orphan_ages
    return total


@small
def unspawn(rows: Rows, r: int) -> None:
    row, year = rows.data[r], rows.years[r]
    d_natural, d_log_kept = (year.d_log_natural + year.d_log_parents) / year.natural, 0.0
    d_taken = year.d_log_take / year.taken if added(row.has_take) else 0.0
    d_orphans = year.d_log_orphans / year.orphans if added(row.has_orphans) else 0.0
    for a in range(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        slope = cell.aged + cell.is_orphan
        slope += own.spawners * (d_natural + cell.is_taken * d_taken + cell.is_orphan * d_orphans)
        own.d_log_fish, own.d_log_sketch = (1.0 - cell.is_orphan) * slope, cell.is_orphan * slope
        d_log_kept += cell.is_taken * slope
    year.d_log_kept = d_log_kept
