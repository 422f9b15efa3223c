"""The joint model's log posterior density and its gradient: the cohorts, which tie `joint_years` to `joint_layers`.

A row's *cohort* is the brood that was spawned in that year or, with a smolt stage, the smolts that left in it. The
functions from `_expected` to `_cohorts` are traced (see `numerics/tracing.py`), and work on a block of populations.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import carray

from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.densities import joint_layers as layers
from broodyear.analysis.kernels.densities import joint_years as years
from broodyear.analysis.kernels.densities.joint_layers import (
    BLOCK_SIZE,
    OBSERVATION_SD,
    PROCESS_SD,
    Level,
    Stage,
    shrink,
    shrink_gradient,
)
from broodyear.analysis.kernels.densities.joint_years import SMOLTS, SPAWNERS, Rows, zeros
from broodyear.analysis.kernels.numerics.compiling import allocation_free_inner, kernel
from broodyear.analysis.kernels.numerics.fastmath import double_exp as exp
from broodyear.analysis.kernels.numerics.fastmath import double_log as log
from broodyear.analysis.kernels.numerics.tracing import (
    Record,
    Value,
    Variable,
    loop,
    loop_backwards,
    traced,
    when,
    where,
)
from broodyear.analysis.kernels.sampling.nuts import FINITE, NOT_FINITE

SMOLT_FLOOR = 0.5**2  # times the square of the unit in which log smolts are measured
ABSENT = 1e30  # the floor of an effect that a lane does not have. It then adds nothing
PRODUCTIVITY, BETA, LOGITS = range(3)  # what a block has of its populations
# A block's first row, of data and of workspace; its rows, and those with adults; its first year; its coordinates.
SPAN = layers.record("", "first work rows with_adults year at until")


class JointDensity(NamedTuple):
    """A model, its data and its workspace. It checks no bounds."""

    curve: int
    log_ceiling: float
    smolt_age: int  # 0 without a smolt stage
    ahead: Any  # [age] rows from a cohort to its returns
    rows: Rows
    curves: Level  # ln α, and ln of the maximum recruits per unit of area
    mean_priors: np.ndarray  # of those two
    typical_spawners: np.ndarray  # [population] per unit of area, where the first coordinate is ln(recruits / spawners)
    ages: Level  # logits, against the commonest age
    broods: Level  # has only the covariance of the broods' logits
    recruitment: Stage
    survival: Stage  # without a smolt stage, the same as the last
    survival_at: int  # the logit of mean survival
    shared_counts: np.ndarray  # [SPAWNERS or SMOLTS] numbers of counts that have the shared error
    spans: np.ndarray  # [block] of SPAN
    places: np.ndarray  # [coordinate] in `flat_points`, for those of the rows
    flat_points: np.ndarray  # the numbers of rows.points
    errors: np.ndarray  # [SPAWNERS or SMOLTS] of ERROR
    blocks: np.ndarray  # [block, PRODUCTIVITY...] of LANE_EFFECT
    d_brood_root: Any  # [age, age] of LANE_SLOPE


@allocation_free_inner
def _populations(model: JointDensity, x: np.ndarray, gradient: np.ndarray) -> float:
    """Set each population's curve and mean ages, and return their log density with that of their priors.

    A curve's coordinates are ln β and its height, which β hardly moves.
    """
    pairs, ages = model.curves.members, model.ages.members
    for j in range(len(pairs)):
        at = layers.members_at(model.curves) + 2 * j
        pairs[j, 0].sketch = x[at] + curves.crowding(model.curve, math.exp(x[at + 1]) * model.typical_spawners[j])
        pairs[j, 1].sketch = pairs[j, 0].sketch + model.log_ceiling - x[at + 1]
        for k in range(ages.shape[1]):
            ages[j, k].sketch = x[layers.members_at(model.ages) + j * ages.shape[1] + k]
    total = layers.pool(model.curves, x, gradient) + layers.pool(model.ages, x, gradient)
    for j in range(len(pairs)):
        own, beta = model.blocks[j // BLOCK_SIZE], math.exp(pairs[j, 0].value + model.log_ceiling - pairs[j, 1].value)
        for k in range(len(own)):
            value = pairs[j, 0].value if k == PRODUCTIVITY else beta if k == BETA else ages[j, k - LOGITS].value
            own[k].value[j % BLOCK_SIZE] = value
            own[k].d_value.fill(0.0)
    for k, i in np.ndindex(model.d_brood_root.shape):
        model.d_brood_root[k, i].slope.fill(0.0)
    for k in range(2):
        density, model.curves.mean[k].d_value = layers.log_prior(model.mean_priors[k], model.curves.mean[k].value)
        total += density
    # The mean shares of the ages have a flat prior.
    mean, summed = model.ages.mean, 1.0
    for k in range(len(mean)):
        total, summed = total + mean[k].value, summed + math.exp(mean[k].value)
    for k in range(len(mean)):
        mean[k].d_value = 1 - (len(mean) + 1) * math.exp(mean[k].value) / summed
    return total - (len(mean) + 1) * math.log(summed) + layers.covariance(model.broods, x, gradient)


@allocation_free_inner
def _populations_gradient(model: JointDensity, x: np.ndarray, gradient: np.ndarray) -> None:
    """Carry the slopes in the populations' curves and ages back to their coordinates."""
    pairs, ages = model.curves.members, model.ages.members
    for j, k in np.ndindex(len(pairs), model.blocks.shape[1]):
        effect: Any = pairs[j, k] if k < LOGITS else ages[j, k - LOGITS]
        effect.d_value = model.blocks[j // BLOCK_SIZE, k].d_value[j % BLOCK_SIZE]
    for k, i in np.ndindex(model.d_brood_root.shape):
        model.broods.d_root[k, i].slope = model.d_brood_root[k, i].slope.sum()
    layers.covariance_gradient(model.broods, x, gradient)
    layers.pool_gradient(model.curves, x, gradient)
    layers.pool_gradient(model.ages, x, gradient)
    for j in range(len(pairs)):
        at = layers.members_at(model.curves) + 2 * j
        slope = curves.crowding_slope(model.curve, math.exp(x[at + 1]) * model.typical_spawners[j])
        gradient[at] = pairs[j, 0].d_sketch + pairs[j, 1].d_sketch
        gradient[at + 1] = gradient[at] * slope - pairs[j, 1].d_sketch
        for k in range(ages.shape[1]):
            gradient[layers.members_at(model.ages) + j * ages.shape[1] + k] = ages[j, k].d_sketch


def _expected(model: JointDensity, rows: Rows, block: Any, r: Value, shared: Record) -> Any:
    """Return a cohort's expected log size: ln α + the shared year's effect + ln S − crowding(β S / area)."""
    parents, own = rows.years[r - model.smolt_age], model.blocks[block]
    load = own[BETA].value * rows.data[r - model.smolt_age].per_area * parents.parents
    crowding = curves.crowding(model.curve, load)
    parents.crowding_slope = curves.crowding_slope(model.curve, load)
    return own[PRODUCTIVITY].value + shared.value + parents.log_parents - crowding


def _expected_gradient(model: JointDensity, rows: Rows, block: Any, r: Value, shared: Record, slope: Value) -> None:
    """Carry the slope in a cohort's expected log size back to its parents, its curve and its shared year."""
    parents, own = rows.years[r - model.smolt_age], model.blocks[block]
    parents.d_log_parents = slope * (1.0 - parents.crowding_slope)
    own[PRODUCTIVITY].d_value += parents.d_log_parents
    own[BETA].d_value += slope * parents.crowding_slope  # in ln(maximum recruits)
    shared.d_value += slope.sum()


def _smolts(model: JointDensity, rows: Rows, r: Value, expected: Value, sd: Value) -> Any:
    """Set a cohort's log smolts, and return their log density and their count's.

    The coordinate measures them from their count or, without one, from the curve in SDs.
    """
    row, count, point = rows.data[r], rows.counts[r, SMOLTS], rows.points[r, SMOLTS]
    smolts, error = rows.smolts[r], model.errors[SMOLTS]
    smolts.sketch, unit = years.near_count(count, error, point), count.unit + count.is_shared * error.unit
    smolts.floor = where(row.is_first + row.is_free > 0, ABSENT, SMOLT_FLOOR * unit * unit)
    total, z = shrink(smolts, expected, sd) + log(smolts.unit), row.is_free * point.x
    smolts.value = where(row.is_first > 0, smolts.sketch, smolts.value + sd * z)
    density, slope = years.observe_count(count, error, smolts.value)
    residual = row.log_first - smolts.value
    smolts.d_value = slope + row.first_precision * residual
    return total + density - 0.5 * (z * z + row.first_precision * residual * residual)


def _smolts_gradient(model: JointDensity, rows: Rows, r: Value, sd: Value) -> tuple[Any, Any]:
    """Carry back the slope in a cohort's log smolts. Return the slopes in their expected value and in the SD."""
    row, count, point = rows.data[r], rows.counts[r, SMOLTS], rows.points[r, SMOLTS]
    smolts, error = rows.smolts[r], model.errors[SMOLTS]
    d_first = row.is_first * smolts.d_value
    smolts.d_value -= d_first
    d_sd = shrink_gradient(smolts, sd, 0.0) + row.is_free * smolts.d_value * point.x
    error.d_log_unit += 2.0 * count.is_shared * (1.0 - row.is_first) * smolts.floor * smolts.d_floor
    years.near_count_gradient(count, error, point, smolts.d_sketch + d_first)
    point.d_x += row.is_free * (sd * smolts.d_value - point.x)
    return smolts.d_value - smolts.d_sketch, d_sd


def _adults(model: JointDensity, rows: Rows, block: Any, r: Value, expected: Value, sd: Value) -> Any:
    """Set a cohort's log recruits or logit survival, and its ages, from the sketches of its cells.

    Fill those cells with its fish, and return the log density of its size and ages.
    """
    ahead, own = model.ahead, rows.effects[r]
    year, fish, sketch = rows.years[r], rows.fish, zeros()
    for a in loop(ahead.length):
        sketch += fish[r + ahead[a], a].sketch
        own[a].sketch = fish[r + ahead[a], a].log_sketch - fish[r + ahead[0], 0].log_sketch
        own[a].floor = 1.0 / (rows.cells[r, a].precision + rows.cells[r, a].weight * model.errors[SPAWNERS].precision)
    total, units = layers.shrink_vector(own[1:], model.blocks[block, LOGITS:], model.broods.root)
    own[0].sketch = log(sketch)
    with when(model.smolt_age > 0):
        # A sketch can have more adults than smolts, so above one half the logit goes on linearly.
        log_survival = own[0].sketch - rows.smolts[r].value
        excess = np.maximum(log_survival + math.log(2), 0.0)
        year.sketched_survival = rows.data[r].has_adults * where(excess > 0, 0.5, exp(log_survival))
        units.set(units / (1.0 - year.sketched_survival))
        own[0].sketch = log_survival - log(1.0 - year.sketched_survival) + excess
    total += shrink(own[0], expected, sd)
    log_recruits = Variable(own[0].value)
    with when(model.smolt_age > 0):
        year.survival = 1.0 / (1.0 + exp(0.0 - own[0].value))
        log_recruits.set(rows.smolts[r].value + log(year.survival))
    fish[r + ahead[0], 0].maturing = 1.0
    summed = zeros().set(1.0)
    for a in loop(ahead.length, start=1):
        fish[r + ahead[a], a].maturing = exp(own[a].value)
        summed += fish[r + ahead[a], a].maturing
    log_commonest, has_adults = log_recruits - log(summed), rows.data[r].has_adults
    commonest, inverse, year.per_sketch = exp(log_commonest), 1.0 / summed, 1.0 / sketch
    for a in loop(ahead.length):
        cell = fish[r + ahead[a], a]
        log_fish = where(a > 0, log_commonest + own[a].value, log_commonest)
        cell.fish = where(has_adults > 0, commonest * cell.maturing, cell.sketch)
        cell.log_fish = where(has_adults > 0, log_fish, cell.log_sketch)
        cell.maturing *= inverse
    return total + has_adults * log(units * own[0].unit)


def _adults_gradient(model: JointDensity, rows: Rows, block: Any, r: Value, sd: Value) -> tuple[Any, Any]:
    """Carry back the slopes in a cohort's cells. Return the slopes in its expected size and in the SD."""
    ahead, own = model.ahead, rows.effects[r]
    year, fish, d_log_recruits = rows.years[r], rows.fish, zeros()
    for a in loop(ahead.length):
        d_log_recruits += fish[r + ahead[a], a].d_log_fish
    for a in loop(ahead.length, start=1):
        own[a].d_value = fish[r + ahead[a], a].d_log_fish - d_log_recruits * fish[r + ahead[a], a].maturing
    layers.shrink_vector_gradient(own[1:], model.blocks[block, LOGITS:], model.broods.root, model.d_brood_root)
    own[0].d_value = d_log_recruits * (1.0 - year.survival)
    d_sd = shrink_gradient(own[0], sd, 0.0)
    d_log_sketch = Variable(own[0].d_sketch)
    with when(model.smolt_age > 0):
        survival = year.sketched_survival
        d_log_sketch.set((d_log_sketch + where(survival < 0.5, survival, 0.0)) / (1.0 - survival))
        rows.smolts[r].d_value += d_log_recruits - d_log_sketch
    d_logits, d_weights = zeros(), zeros()
    for a in loop_backwards(ahead.length):
        cell = fish[r + ahead[a], a]
        through_total = d_log_sketch * cell.sketch * year.per_sketch
        # The commonest age comes last, and the others' logits are measured against it. With `where` in place of
        # `when`, LLVM would fuse the sum with the product above, and its rounding would change every fit's draws.
        through_logits = Variable(0.0 - d_logits)
        with when(a > 0):
            through_logits.set(own[a].d_sketch)
        cell.d_log_sketch += through_total + through_logits
        d_logits += own[a].d_sketch
        d_weights += own[a].d_floor * own[a].floor * own[a].floor * rows.cells[r, a].weight
    model.errors[SPAWNERS].d_log_sd += 2.0 * model.errors[SPAWNERS].precision * d_weights
    return own[0].d_value - own[0].d_sketch, d_sd


@traced(np.float64)
def _cohorts(model: JointDensity, rows: Rows, block: Any, x: Any, gradient: Any) -> Any:
    """Return the log density of a block's cohorts and observations, and carry its slopes back to the sketches.

    It steps through the rows in order, since each cohort depends on its parents, and then back again.
    """
    recruitment, survival, end, to_year = model.recruitment, model.survival, rows.data.length, model.spans[block].year
    smolt_sd, adult_sd = np.exp(x[recruitment.at + PROCESS_SD]), np.exp(x[survival.at + PROCESS_SD])
    with_smolts, with_adults = end - model.ahead.length + 1, model.spans[block].with_adults
    total, d_smolt_sd, d_adult_sd = zeros(), zeros(), zeros()
    for r in loop(end):
        total += years.spawn(rows, r, model.errors[SPAWNERS])
        with when((r >= model.smolt_age) & (r < with_smolts)):
            expected = Variable(_expected(model, rows, block, r, recruitment.years[r + to_year]))
            with when(model.smolt_age > 0):
                total += _smolts(model, rows, r, expected, smolt_sd)
                expected.set(x[model.survival_at] + survival.years[r + to_year].value)
            with when(r < with_adults):
                total += _adults(model, rows, block, r, expected, adult_sd)
    for r in loop_backwards(end):
        with when((r >= model.smolt_age) & (r < with_smolts)):
            d_expected = zeros()
            with when(r < with_adults):
                d_mean, d_sd = _adults_gradient(model, rows, block, r, adult_sd)
                d_expected.set(d_mean)
                d_adult_sd += d_sd
            with when(model.smolt_age > 0):
                survival.years[r + to_year].d_value += d_expected.sum()
                gradient[model.survival_at] += d_expected.sum()
                d_mean, d_sd = _smolts_gradient(model, rows, r, smolt_sd)
                d_expected.set(d_mean)
                d_smolt_sd += d_sd
            _expected_gradient(model, rows, block, r, recruitment.years[r + to_year], d_expected)
        years.spawn_gradient(rows, r)
    gradient[recruitment.at + PROCESS_SD] += smolt_sd * d_smolt_sd.sum()
    gradient[survival.at + PROCESS_SD] += adult_sd * d_adult_sd.sum()
    return total.sum()


@allocation_free_inner
def _block(model: JointDensity, block: int, x: np.ndarray, gradient: np.ndarray) -> float:
    """Return the log density of one block of populations, and write the gradient of its coordinates."""
    span, every, flat = model.spans[block], model.rows, model.flat_points
    own, work = slice(span.first, span.first + span.rows), slice(span.work, span.work + span.rows)
    rows = Rows(
        *(every.data[own], every.cells[own], every.counts[own], every.rrs, every.orphan_sd),
        *(every.points[own], every.years[work], every.fish[work], every.effects[work], every.smolts[work]),
    )
    for k in range(span.at, span.until):
        flat[model.places[k]] = x[k]
    total = years.sketch_years(rows, model.errors[SPAWNERS]) + _cohorts(model, rows, block, x, gradient)
    years.sketch_years_gradient(rows, model.errors[SPAWNERS])
    for k in range(span.at, span.until):
        gradient[k] = flat[model.places[k] + BLOCK_SIZE]
    return total


@partial(kernel, includes=("densities/joint_layers.py", "densities/joint_years.py"))
def log_density(size: int, point: Any, slopes: Any, value: Any, data: Any) -> int:
    """Write the log density, up to a constant, and its gradient, as a `nuts.Target`. Leave the states in `data`.

    The model is that of Buhle and others (2018). docs/joint-model.md has its equations.
    """
    model, x, gradient = data[0], carray(point, size), carray(slopes, size)
    total = _populations(model, x, gradient)
    stages = (model.recruitment, model.survival)
    for k in range(2 if model.smolt_age else 1):
        total += layers.share_years(stages[k], x, gradient)
        total += years.observation_error(model.errors[k], x[stages[k].at + OBSERVATION_SD], model.shared_counts[k])
    if model.smolt_age:  # mean survival has a flat prior
        total -= 2 * math.log(math.cosh(x[model.survival_at] / 2))
        gradient[model.survival_at] = -math.tanh(x[model.survival_at] / 2)
    for block in range(len(model.spans)):
        total += _block(model, block, x, gradient)
    for k in range(2 if model.smolt_age else 1):
        years.observation_error_gradient(model.errors[k], stages[k].at, gradient)
        layers.share_years_gradient(stages[k], x, gradient)
    _populations_gradient(model, x, gradient)
    value[0] = total
    return FINITE if math.isfinite(total + gradient[: model.spans[0].at].sum()) else NOT_FINITE
