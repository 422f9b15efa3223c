"""The joint model's return years: from coordinates to sketches of the fish, and from the fish to the observations.

Counts and age samples pin down return years, so those are the coordinates, as in `ipm_density`. A *row* is a calendar
year of a block of populations, one in each lane, and a *cell* has the fish of one age in it. Ages are in order from the
commonest. Fields that start `is_` or `has_` are 1 or 0. Outside a population's years its lane has no data, and so adds
nothing; the cells just after them hold its fish that are still at sea.

The functions from `zeros` on are traced (see `numerics/tracing.py`).
"""

import math
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from broodyear.analysis.kernels.densities.joint_layers import BLOCK_SIZE, OBSERVATION_SD, lane_record
from broodyear.analysis.kernels.numerics.compiling import allocation_free_inlined
from broodyear.analysis.kernels.numerics.fastmath import double_exp as exp
from broodyear.analysis.kernels.numerics.fastmath import double_log as log
from broodyear.analysis.kernels.numerics.tracing import Record, Value, Variable, constant, loop, traced, when, where

# A row's coordinates: these, then a logit for each age, or for fish at sea their logarithm. One that is not used is 0.
SPAWNERS, SMOLTS, HATCHERY, TAKE, AGES = range(5)
POINT = lane_record("x d_x")

ROW = lane_record(
    "is_seen has_adults per_area "
    "has_hatchery hatchery_fish sampled_fish counts_hatchery "  # its sample for origin; whether the count includes them
    "has_take log_take take_sd take_inverse_sd "  # of broodstock, with any catch whose rate is estimated
    "taken_shape both_shapes "  # of the beta prior on the share taken: its first shape, and the sum of its two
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
MAX_UNIT = 0.4


class Rows(NamedTuple):
    """The data and workspace of one block's rows, or of all blocks'. The arrays are NumPy's, or traced."""

    data: Any  # [row] of ROW
    cells: Any  # [row, age] of CELL
    counts: Any  # [row, SPAWNERS or SMOLTS] of COUNT
    rrs: float
    orphan_sd: float
    points: Any  # [row, coordinate] of POINT
    years: Any  # [row] of YEAR
    fish: Any  # [row, age] of FISH
    effects: Any  # [row, age] of LANE_EFFECT: log recruits or logit survival, then the logits of the other ages
    smolts: Any  # [row] of LANE_EFFECT


@allocation_free_inlined
def observation_error(error: Any, log_sd: float, shared: float) -> float:
    """Fill in the ERROR of `shared` counts. Return the log of their normalising constants and Jacobian."""
    sd = math.exp(log_sd)
    elasticity = 1 / (1 + (sd / MAX_UNIT) ** 2)
    for lane in range(BLOCK_SIZE):
        error.elasticity[lane] = elasticity
        error.precision[lane], error.unit[lane] = 1 / (sd * sd), sd * math.sqrt(elasticity)
        error.d_log_sd[lane], error.d_log_unit[lane] = -shared / BLOCK_SIZE, shared / BLOCK_SIZE
    return 0.5 * shared * math.log(elasticity)


def zeros() -> Variable:
    """Return a variable with a 0 for each population of a block."""
    return Variable(constant(0, np.float64, BLOCK_SIZE))


def when_any(flags: Value) -> AbstractContextManager[None]:
    """Return a context whose body runs only if a population of the block has this flag."""
    return when((flags > 0).any())


@traced()
def observation_error_gradient(error: Record, stage_at: Any, gradient: Any) -> None:
    """Add the slopes that an ERROR has gathered to that in the stage's log observation SD."""
    gradient[stage_at + OBSERVATION_SD] += (error.d_log_sd + error.elasticity * error.d_log_unit).sum()


def near_count(count: Record, error: Record, point: Record) -> Any:
    """Return the log fish that a coordinate stands for: the log count, plus the coordinate times its unit."""
    return count.log_count + (count.unit + count.is_shared * error.unit) * point.x


def near_count_gradient(count: Record, error: Record, point: Record, slope: Value) -> None:
    """Carry the slope in log fish back to the coordinate and to the shared unit."""
    point.d_x = slope * (count.unit + count.is_shared * error.unit)
    error.d_log_unit += count.is_shared * point.d_x * point.x


def observe_count(count: Record, error: Record, log_fish: Value) -> tuple[Any, Any]:
    """Return a count's lognormal log density, −(ln count − ln fish)² / 2τ², and its slope in ln fish."""
    residual = count.log_count - log_fish
    slope = residual * (count.precision + count.is_shared * error.precision)
    error.d_log_sd += count.is_shared * residual * slope
    return -0.5 * residual * slope, slope


@traced(np.float64)
def sketch_years(rows: Rows, error: Record) -> Any:
    """Sketch the cells before harvest. Return the log density of the shares of hatchery fish and of broodstock."""
    cells, fish, points, total = rows.cells, rows.fish, rows.points, zeros()
    for r in loop(cells.length):
        row, year = rows.data[r], rows.years[r]
        log_unit = Variable(near_count(rows.counts[r, SPAWNERS], error, points[r, SPAWNERS]))
        year.odds = year.log_all = year.take = year.log_kept = 0.0
        with when_any(row.has_hatchery):
            year.odds = row.has_hatchery * exp(points[r, HATCHERY].x)
            year.log_all = log(1.0 + year.odds)
            total += (row.hatchery_fish + 1.0) * points[r, HATCHERY].x - (row.sampled_fish + 2.0) * year.log_all
            log_unit -= row.counts_hatchery * year.log_all
        summed, taken = zeros(), zeros()
        for a in loop(cells.shape[1]):
            fish[r, a].share = share = exp(points[r, AGES + a].x)
            summed += share
            taken += share * cells[r, a].is_taken
        log_unit -= row.is_seen * log(summed)
        year.kept, inverse = 1.0, row.is_seen / summed
        with when_any(row.has_take):
            year.log_take = row.has_take * (row.log_take + row.take_sd * points[r, TAKE].x - log_unit - log(taken))
            year.take, year.taken_share = row.has_take * exp(year.log_take), taken / summed
            year.kept = 1.0 / (1.0 + year.take)
            year.log_kept = log(year.kept)
            total += row.taken_shape * year.log_take + row.both_shapes * year.log_kept
        unit = exp(log_unit)
        for a in loop(cells.shape[1]):
            own, cell = fish[r, a], cells[r, a]
            own.log_sketch = points[r, AGES + a].x + log_unit - cell.log_survival - cell.is_taken * year.log_kept
            own.sketch = unit * own.share * (1.0 + cell.is_taken * year.take) / cell.survival
            own.fish, own.log_fish, own.share = own.sketch, own.log_sketch, own.share * inverse
    return total.sum()


@traced()
def sketch_years_gradient(rows: Rows, error: Record) -> None:
    """Carry the slopes in the cells' sketches back to the rows' coordinates."""
    cells, fish, points = rows.cells, rows.fish, rows.points
    for r in loop(cells.length):
        row, year = rows.data[r], rows.years[r]
        d_log_natural, d_log_kept, d_taken = zeros(), Variable(year.d_log_kept + row.both_shapes), zeros()
        for a in loop(cells.shape[1]):
            d_log_natural += fish[r, a].d_log_sketch
            d_log_kept -= cells[r, a].is_taken * fish[r, a].d_log_sketch
        with when_any(row.has_take):
            d_log_take = row.has_take * (year.d_log_take + row.taken_shape - d_log_kept * (1.0 - year.kept))
            points[r, TAKE].d_x = row.take_sd * d_log_take
            d_log_natural -= d_log_take
            d_taken.set(d_log_take / year.taken_share)
        for a in loop(cells.shape[1]):
            own = fish[r, a]
            points[r, AGES + a].d_x = own.d_log_sketch - own.share * (d_log_natural + cells[r, a].is_taken * d_taken)
        with when_any(row.has_hatchery):
            d_log_all = year.d_log_all - row.counts_hatchery * d_log_natural - row.sampled_fish - 2.0
            as_parents = year.d_log_parents * (1.0 - year.natural / year.parents)
            points[r, HATCHERY].d_x = row.hatchery_fish + 1.0 + d_log_all * year.odds / (1.0 + year.odds) + as_parents
        near_count_gradient(rows.counts[r, SPAWNERS], error, points[r, SPAWNERS], d_log_natural)


def spawn(rows: Rows, r: Value, error: Record) -> Any:
    """Work out a year's spawners. Return the log density of its count, ages, broodstock and orphans."""
    row, year = rows.data[r], rows.years[r]
    total, natural, taken, orphans, aged, orphan_ages = (zeros() for _ in range(6))
    for a in loop(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        own.spawners = own.fish * cell.survival * where(cell.is_taken > 0, year.kept, 1.0)
        natural += own.spawners
        taken += cell.is_taken * own.spawners
        aged += cell.aged
        # The orphans' shares have a flat prior, which in these coordinates is like one more fish of each age.
        total += (cell.aged + cell.is_orphan) * (own.log_fish + cell.log_survival + cell.is_taken * year.log_kept)
        orphans += cell.is_orphan * own.spawners
        orphan_ages += cell.is_orphan
    log_natural = log(natural)
    density, slope = observe_count(rows.counts[r, SPAWNERS], error, log_natural + row.counts_hatchery * year.log_all)
    total += density - aged * log_natural
    year.natural, year.taken, year.orphans = natural, taken, where(row.has_orphans > 0, orphans, 1.0)
    year.d_log_natural, year.d_log_all, year.d_log_parents = slope - aged, slope * row.counts_hatchery, 0.0
    year.parents = natural * (1.0 + rows.rrs * year.odds)
    year.log_parents = log_natural
    with when_any(row.has_hatchery):
        year.log_parents = log(year.parents)
    with when_any(row.has_take):
        z = row.has_take * (row.log_take - year.log_take - log(taken)) * row.take_inverse_sd
        total -= 0.5 * z * z
        year.d_log_take = z * row.take_inverse_sd
    with when_any(row.has_orphans):
        log_orphans = log(year.orphans)
        z = row.has_orphans * (row.log_orphans - log_orphans) / rows.orphan_sd
        total.set(total - 0.5 * z * z - orphan_ages * log_orphans)
        year.d_log_orphans = z / rows.orphan_sd - orphan_ages
    return total


def spawn_gradient(rows: Rows, r: Value) -> None:
    """Carry the slopes in a year's spawners back to its cells."""
    row, year = rows.data[r], rows.years[r]
    d_natural = (year.d_log_natural + year.d_log_parents) / year.natural
    d_log_kept, d_taken, d_orphans = zeros(), zeros(), zeros()
    with when_any(row.has_take):
        d_taken.set(year.d_log_take / year.taken)
    with when_any(row.has_orphans):
        d_orphans.set(year.d_log_orphans / year.orphans)
    for a in loop(rows.cells.shape[1]):
        own, cell = rows.fish[r, a], rows.cells[r, a]
        slope = cell.aged + cell.is_orphan
        slope += own.spawners * (d_natural + cell.is_taken * d_taken + cell.is_orphan * d_orphans)
        own.d_log_fish, own.d_log_sketch = (1.0 - cell.is_orphan) * slope, cell.is_orphan * slope
        d_log_kept += cell.is_taken * slope
    year.d_log_kept = d_log_kept
