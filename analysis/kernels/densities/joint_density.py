"""The joint model's log posterior density and its gradient: the cohorts, which tie `joint_years` to `joint_layers`.

A row's *cohort* is the brood that was spawned in that year or, with a smolt stage, the smolts that left in it.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import carray

from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.densities import joint_layers as layers
from broodyear.analysis.kernels.densities import joint_years as years
from broodyear.analysis.kernels.densities.joint_layers import OBSERVATION_SD, PROCESS_SD, Level, Stage, shrink, unshrink
from broodyear.analysis.kernels.densities.joint_years import SMOLTS, SPAWNERS, Rows
from broodyear.analysis.kernels.numerics.compiling import kernel
from broodyear.analysis.kernels.numerics.lanes import (
    WIDTH,
    Lanes,
    Record,
    added,
    exp,
    lane,
    log,
    part,
    small,
    where,
    with_lane,
)
from broodyear.analysis.kernels.sampling.compiled_nuts import FINITE, NOT_FINITE

SMOLT_FLOOR = 0.5**2  # times the square of the unit in which log smolts are measured
ABSENT = 1e30  # the floor of an effect that a lane does not have. It then adds nothing
PRODUCTIVITY, BETA, LOGITS = range(3)  # what a block has of its populations
# A block's first row, of data and of workspace; its rows, and those with adults; its first year; its coordinates.
SPAN = layers.record("", "first work rows with_adults year at until")


class Density(NamedTuple):
    """A model, its data and its workspace. It checks no bounds."""

    curve: int
    log_ceiling: float
    smolt_age: int  # 0 without a smolt stage
    ahead: np.ndarray  # [age] rows from a cohort to its returns
    rows: Rows
    curves: Level  # ln α, and ln of the most recruits per unit of area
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


@part
def _populations(model: Density, x: np.ndarray, gradient: np.ndarray) -> float:
    """Each population's curve and mean ages. A curve's coordinates are ln β and its height, which β hardly moves."""
    pairs, ages = model.curves.members, model.ages.members
    for j in range(len(pairs)):
        at = layers.members_at(model.curves) + 2 * j
        pairs[j, 0].sketch = x[at] + curves.crowding(model.curve, math.exp(x[at + 1]) * model.typical_spawners[j])
        pairs[j, 1].sketch = pairs[j, 0].sketch + model.log_ceiling - x[at + 1]
        for k in range(ages.shape[1]):
            ages[j, k].sketch = x[layers.members_at(model.ages) + j * ages.shape[1] + k]
    total = layers.pool(model.curves, x, gradient) + layers.pool(model.ages, x, gradient)
    for j in range(len(pairs)):
        own, beta = model.blocks[j // WIDTH], math.exp(pairs[j, 0].value + model.log_ceiling - pairs[j, 1].value)
        for k in range(len(own)):
            value = pairs[j, 0].value if k == PRODUCTIVITY else beta if k == BETA else ages[j, k - LOGITS].value
            own[k].value, own[k].d_value = with_lane(own[k].value, value, j % WIDTH), 0.0
    for k, i in np.ndindex(model.d_brood_root.shape):
        model.d_brood_root[k, i].slope = 0.0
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


@part
def _unpopulations(model: Density, x: np.ndarray, gradient: np.ndarray) -> None:
    pairs, ages = model.curves.members, model.ages.members
    for j, k in np.ndindex(len(pairs), model.blocks.shape[1]):
        effect: Record = pairs[j, k] if k < LOGITS else ages[j, k - LOGITS]
        effect.d_value = lane(model.blocks[j // WIDTH, k].d_value, j % WIDTH)
    for k, i in np.ndindex(model.d_brood_root.shape):
        model.broods.d_root[k, i].slope = added(model.d_brood_root[k, i].slope)
    layers.uncovariance(model.broods, x, gradient)
    layers.unpool(model.curves, x, gradient)
    layers.unpool(model.ages, x, gradient)
    for j in range(len(pairs)):
        at = layers.members_at(model.curves) + 2 * j
        slope = curves.crowding_slope(model.curve, math.exp(x[at + 1]) * model.typical_spawners[j])
        gradient[at] = pairs[j, 0].d_sketch + pairs[j, 1].d_sketch
        gradient[at + 1] = gradient[at] * slope - pairs[j, 1].d_sketch
        for k in range(ages.shape[1]):
            gradient[layers.members_at(model.ages) + j * ages.shape[1] + k] = ages[j, k].d_sketch


@small
def _expected(model: Density, rows: Rows, block: int, r: int, shared: Record) -> Lanes:
    """The logarithm of what the curve and the shared year give a cohort."""
    parents, own = rows.years[r - model.smolt_age], model.blocks[block]
    load = own[BETA].value * rows.data[r - model.smolt_age].per_area * parents.parents
    crowding = slope = load
    for k in range(WIDTH):
        crowding = with_lane(crowding, curves.crowding(model.curve, lane(load, k)), k)
        slope = with_lane(slope, curves.crowding_slope(model.curve, lane(load, k)), k)
    parents.crowding_slope = slope
    return own[PRODUCTIVITY].value + shared.value + parents.log_parents - crowding


@small
def _unexpected(model: Density, rows: Rows, block: int, r: int, shared: Record, slope: Lanes) -> None:
    parents, own = rows.years[r - model.smolt_age], model.blocks[block]
    parents.d_log_parents = slope * (1.0 - parents.crowding_slope)
    own[PRODUCTIVITY].d_value += parents.d_log_parents
    own[BETA].d_value += slope * parents.crowding_slope  # in ln(most recruits)
    shared.d_value += added(slope)


@small
def _smolts(model: Density, rows: Rows, r: int, expected: Lanes, sd: float) -> Lanes:
    """A cohort's log smolts: near their count, or else measured from the curve in SDs."""
    row, count, point = rows.data[r], rows.counts[r, SMOLTS], rows.points[r, SMOLTS]
    smolts, error = rows.smolts[r], model.errors[SMOLTS]
    smolts.sketch, unit = years.near_count(count, error, point), count.unit + count.is_shared * error.unit
    smolts.floor = where(row.is_first + row.is_free, ABSENT, SMOLT_FLOOR * unit * unit)
    total, z = shrink(smolts, expected, sd) + log(smolts.unit), row.is_free * point.x
    smolts.value = where(row.is_first, smolts.sketch, smolts.value + sd * z)
    density, slope = years.observe_count(count, error, smolts.value)
    miss = row.log_first - smolts.value
    smolts.d_value = slope + row.first_precision * miss
    return total + density - 0.5 * (z * z + row.first_precision * miss * miss)


@small
def _unsmolts(model: Density, rows: Rows, r: int, sd: float) -> tuple[Lanes, Lanes]:
    """Returns the slopes in what was expected and in the SD."""
    row, count, point = rows.data[r], rows.counts[r, SMOLTS], rows.points[r, SMOLTS]
    smolts, error = rows.smolts[r], model.errors[SMOLTS]
    d_first = row.is_first * smolts.d_value
    smolts.d_value -= d_first
    d_sd = unshrink(smolts, sd, 0.0) + row.is_free * smolts.d_value * point.x
    error.d_log_unit += 2.0 * count.is_shared * (1.0 - row.is_first) * smolts.floor * smolts.d_floor
    years.unnear_count(count, error, point, smolts.d_sketch + d_first)
    point.d_x += row.is_free * (sd * smolts.d_value - point.x)
    return smolts.d_value - smolts.d_sketch, d_sd


@small
def _adults(model: Density, rows: Rows, block: int, r: int, expected: Lanes, sd: float) -> Lanes:
    """A cohort's log recruits or logit survival, and its ages, from the sketches of its cells. Fills those cells."""
    ahead, own = model.ahead, rows.effects[r]
    year, fish, sketch = rows.years[r], rows.fish, 0.0
    for a in range(len(ahead)):
        sketch += fish[r + ahead[a], a].sketch
        own[a].sketch = fish[r + ahead[a], a].log_sketch - fish[r + ahead[0], 0].log_sketch
        own[a].floor = 1.0 / (rows.cells[r, a].precision + rows.cells[r, a].weight * model.errors[SPAWNERS].precision)
    total, units = layers.shrink_vector(own[1:], model.blocks[block, LOGITS:], model.broods.root)
    own[0].sketch = log(sketch)
    if model.smolt_age:
        # A sketch can have more adults than smolts, so above one half the logit goes on as a straight line.
        log_survival = own[0].sketch - rows.smolts[r].value
        excess = where(log_survival + math.log(2), log_survival + math.log(2), 0.0)
        year.sketched_survival = rows.data[r].has_adults * where(excess, 0.5, exp(log_survival))
        units /= 1.0 - year.sketched_survival
        own[0].sketch = log_survival - log(1.0 - year.sketched_survival) + excess
    total += shrink(own[0], expected, sd)
    log_recruits = own[0].value
    if model.smolt_age:
        year.survival = 1.0 / (1.0 + exp(0.0 - own[0].value))
        log_recruits = rows.smolts[r].value + log(year.survival)
    summed = fish[r + ahead[0], 0].maturing = 1.0
    for a in range(1, len(ahead)):
        fish[r + ahead[a], a].maturing = exp(own[a].value)
        summed += fish[r + ahead[a], a].maturing
    log_commonest, has_adults = log_recruits - log(summed), rows.data[r].has_adults
    commonest, inverse, year.per_sketch = exp(log_commonest), 1.0 / summed, 1.0 / sketch
    for a in range(len(ahead)):
        cell = fish[r + ahead[a], a]
        cell.fish = where(has_adults, commonest * cell.maturing, cell.sketch)
        cell.log_fish = where(has_adults, log_commonest + own[a].value if a else log_commonest, cell.log_sketch)
        cell.maturing *= inverse
    return total + has_adults * log(units * own[0].unit)


@small
def _unadults(model: Density, rows: Rows, block: int, r: int, sd: float) -> tuple[Lanes, Lanes]:
    """Returns the slopes in what was expected and in the SD."""
    ahead, own = model.ahead, rows.effects[r]
    year, fish, d_log_recruits = rows.years[r], rows.fish, 0.0
    for a in range(len(ahead)):
        d_log_recruits += fish[r + ahead[a], a].d_log_fish
    for a in range(1, len(ahead)):
        own[a].d_value = fish[r + ahead[a], a].d_log_fish - d_log_recruits * fish[r + ahead[a], a].maturing
    layers.unshrink_vector(own[1:], model.blocks[block, LOGITS:], model.broods.root, model.d_brood_root)
    own[0].d_value = d_log_recruits * (1.0 - year.survival)
    d_sd = unshrink(own[0], sd, 0.0)
    d_log_sketch = own[0].d_sketch
    if model.smolt_age:
        survival = year.sketched_survival
        d_log_sketch = (d_log_sketch + where(0.5 - survival, survival, 0.0)) / (1.0 - survival)
        rows.smolts[r].d_value += d_log_recruits - d_log_sketch
    d_logits = d_weights = 0.0
    for a in range(len(ahead) - 1, -1, -1):
        cell = fish[r + ahead[a], a]
        cell.d_log_sketch += d_log_sketch * cell.sketch * year.per_sketch + (own[a].d_sketch if a else 0.0 - d_logits)
        d_logits += own[a].d_sketch
        d_weights += own[a].d_floor * own[a].floor * own[a].floor * rows.cells[r, a].weight
    model.errors[SPAWNERS].d_log_sd += 2.0 * model.errors[SPAWNERS].precision * d_weights
    return own[0].d_value - own[0].d_sketch, d_sd


@part
def _cohorts(model: Density, rows: Rows, block: int, x: np.ndarray, gradient: np.ndarray) -> float:
    """Step through a block's rows, since each cohort hangs on its parents, and then back again."""
    recruitment, survival, end, to_year = model.recruitment, model.survival, len(rows.data), model.spans[block].year
    smolt_sd, adult_sd = math.exp(x[recruitment.at + PROCESS_SD]), math.exp(x[survival.at + PROCESS_SD])
    with_smolts, with_adults = end - len(model.ahead) + 1, model.spans[block].with_adults
    total = d_smolt_sd = d_adult_sd = 0.0
    for r in range(end):
        total += years.spawn(rows, r, model.errors[SPAWNERS])
        if model.smolt_age <= r < with_smolts:
            expected = _expected(model, rows, block, r, recruitment.years[r + to_year])
            if model.smolt_age:
                total += _smolts(model, rows, r, expected, smolt_sd)
                expected = x[model.survival_at] + survival.years[r + to_year].value
            if r < with_adults:
                total += _adults(model, rows, block, r, expected, adult_sd)
    for r in range(end - 1, -1, -1):
        if model.smolt_age <= r < with_smolts:
            d_expected = 0.0
            if r < with_adults:
                d_expected, d_sd = _unadults(model, rows, block, r, adult_sd)
                d_adult_sd += d_sd
            if model.smolt_age:
                survival.years[r + to_year].d_value += added(d_expected)
                gradient[model.survival_at] += added(d_expected)
                d_expected, d_sd = _unsmolts(model, rows, r, smolt_sd)
                d_smolt_sd += d_sd
            _unexpected(model, rows, block, r, recruitment.years[r + to_year], d_expected)
        years.unspawn(rows, r)
    gradient[recruitment.at + PROCESS_SD] += smolt_sd * added(d_smolt_sd)
    gradient[survival.at + PROCESS_SD] += adult_sd * added(d_adult_sd)
    return added(total)


@part
def _block(model: Density, block: int, x: np.ndarray, gradient: np.ndarray) -> float:
    span, every, flat = model.spans[block], model.rows, model.flat_points
    own, work = slice(span.first, span.first + span.rows), slice(span.work, span.work + span.rows)
    rows = Rows(
        *(every.data[own], every.cells[own], every.counts[own], every.rrs, every.take_sd, every.orphan_sd),
        *(every.points[own], every.years[work], every.fish[work], every.effects[work], every.smolts[work]),
    )
    for k in range(span.at, span.until):
        flat[model.places[k]] = x[k]
    total = years.sketch_years(rows, model.errors[SPAWNERS]) + _cohorts(model, rows, block, x, gradient)
    years.unsketch_years(rows, model.errors[SPAWNERS])
    for k in range(span.at, span.until):
        gradient[k] = flat[model.places[k] + WIDTH]
    return total


@partial(kernel, includes=("numerics/lanes.py", "densities/joint_layers.py", "densities/joint_years.py"))
def log_density(size: int, point: Any, slopes: Any, value: Any, data: Any) -> int:
    """The log density up to a constant, as a `compiled_nuts.Target`. It leaves the states in its data."""
    model, x, gradient = data[0], carray(point, size), carray(slopes, size)
    total = _populations(model, x, gradient)
    stages = (model.recruitment, model.survival)
    for k in range(2 if model.smolt_age else 1):
        total += layers.share_years(stages[k], x, gradient)
        total += years.open_error(model.errors[k], x[stages[k].at + OBSERVATION_SD], model.shared_counts[k])
    if model.smolt_age:  # mean survival has a flat prior
        total -= 2 * math.log(math.cosh(x[model.survival_at] / 2))
        gradient[model.survival_at] = -math.tanh(x[model.survival_at] / 2)
    for block in range(len(model.spans)):
        total += _block(model, block, x, gradient)
    for k in range(2 if model.smolt_age else 1):
        years.close_error(model.errors[k], stages[k].at, gradient)
        layers.unshare_years(stages[k], x, gradient)
    _unpopulations(model, x, gradient)
    value[0] = total
    return FINITE if math.isfinite(total + gradient[: model.spans[0].at].sum()) else NOT_FINITE
