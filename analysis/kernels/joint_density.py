"""The joint model's log posterior density and its gradient: the cohorts, which tie `joint_years` to `joint_layers`.

A row's *cohort* is the brood that was spawned in that year or, with a smolt stage, the smolts that left in it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray

from . import curves
from . import joint_layers as layers
from . import joint_years as years
from .compiled_nuts import FINITE, NOT_FINITE, kernel_with
from .joint_layers import OBSERVATION_SD, PROCESS_SD, Level, Stage, part, shrink, small, unshrink

SMOLT_FLOOR = 0.5**2  # times the square of the unit in which log smolts are measured


class Density(NamedTuple):
    """A model, its data and its workspace. It checks no bounds."""

    curve: int
    log_ceiling: float
    smolt_age: int  # 0 without a smolt stage
    ahead: np.ndarray  # [age] rows from a cohort to its returns
    rows: years.Rows
    curves: Level  # ln α, and ln of the most recruits per unit of area
    mean_priors: np.ndarray  # of those two
    typical_spawners: np.ndarray  # [population] per unit of area, where the first coordinate is ln(recruits / spawners)
    ages: Level  # logits, against the commonest age
    broods: Level  # has only the covariance of the broods' logits
    recruitment: Stage
    survival: Stage
    survival_at: int  # the logit of mean survival
    smolt_counts: np.ndarray  # [row] of COUNT
    first_smolts: np.ndarray  # [population] of PRIOR, for the logarithm of those whose parents are not modelled
    shared_counts: np.ndarray  # [2] numbers of spawner and smolt counts that have the shared error
    errors: np.ndarray  # [2] of ERROR, likewise
    beta: np.ndarray  # [population] times area
    effects: np.ndarray  # [row, age] of EFFECT: log recruits or logit survival, then the logits of the other ages
    smolts: np.ndarray  # [row] of EFFECT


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
        model.beta[j] = math.exp(pairs[j, 0].value + model.log_ceiling - pairs[j, 1].value)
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
    layers.uncovariance(model.broods, x, gradient)
    layers.unpool(model.curves, x, gradient)
    layers.unpool(model.ages, x, gradient)
    pairs, ages = model.curves.members, model.ages.members
    for j in range(len(pairs)):
        at = layers.members_at(model.curves) + 2 * j
        slope = curves.crowding_slope(model.curve, math.exp(x[at + 1]) * model.typical_spawners[j])
        gradient[at] = pairs[j, 0].d_sketch + pairs[j, 1].d_sketch
        gradient[at + 1] = gradient[at] * slope - pairs[j, 1].d_sketch
        for k in range(ages.shape[1]):
            gradient[layers.members_at(model.ages) + j * ages.shape[1] + k] = ages[j, k].d_sketch


@small
def _expected(model: Density, r: int) -> float:
    """The logarithm of what the curve and the shared year give a cohort."""
    row, parents = model.rows.data[r], model.rows.years[r - model.smolt_age]
    load = model.beta[row.population] * model.rows.data[r - model.smolt_age].per_area * parents.parents
    parents.crowding_slope = curves.crowding_slope(model.curve, load)
    productivity = model.curves.members[row.population, 0].value + model.recruitment.years[row.year].value
    return productivity + parents.log_parents - curves.crowding(model.curve, load)


@small
def _unexpected(model: Density, r: int, slope: float) -> None:
    row, parents = model.rows.data[r], model.rows.years[r - model.smolt_age]
    parents.d_log_parents = slope * (1 - parents.crowding_slope)
    model.curves.members[row.population, 0].d_value += parents.d_log_parents
    model.curves.members[row.population, 1].d_value += slope * parents.crowding_slope
    model.recruitment.years[row.year].d_value += slope


@small
def _smolts(model: Density, r: int, sd: float, x: np.ndarray) -> float:
    """A cohort's log smolts: near their count, or else measured from the curve in SDs."""
    row, count, smolts, error = model.rows.data[r], model.smolt_counts[r], model.smolts[r], model.errors[1]
    smolts.value = smolts.sketch = years.near_count(count, error, x)
    prior_slope = 0.0
    if not row.has_parents:
        total, prior_slope = layers.log_prior(model.first_smolts[row.population], smolts.value)
    elif count.is_shared or count.precision:
        smolts.floor = SMOLT_FLOOR * (count.unit + count.is_shared * error.unit) ** 2
        total = shrink(smolts, _expected(model, r), sd) + math.log(smolts.unit)
    else:
        smolts.value, total = _expected(model, r) + sd * x[count.at], -0.5 * x[count.at] ** 2
    density, slope = years.observe_count(count, error, smolts.value)
    smolts.d_value = slope + prior_slope
    return total + density


@small
def _unsmolts(model: Density, r: int, sd: float, x: np.ndarray, gradient: np.ndarray) -> None:
    count, smolts, error, at = model.smolt_counts[r], model.smolts[r], model.errors[1], model.recruitment.at
    if not model.rows.data[r].has_parents:
        years.unnear_count(count, error, smolts.d_value, x, gradient)
    elif count.is_shared or count.precision:
        gradient[at + PROCESS_SD] += sd * unshrink(smolts, sd, 0.0)
        error.d_log_unit += 2 * count.is_shared * smolts.floor * smolts.d_floor
        years.unnear_count(count, error, smolts.d_sketch, x, gradient)
        _unexpected(model, r, smolts.d_value - smolts.d_sketch)
    else:
        gradient[count.at] = sd * smolts.d_value - x[count.at]
        gradient[at + PROCESS_SD] += sd * smolts.d_value * x[count.at]
        _unexpected(model, r, smolts.d_value)


@small
def _adults(model: Density, r: int, sd: float, x: np.ndarray) -> float:
    """A cohort's recruits and ages, from the sketches of its cells, and so the fish in those cells."""
    rows, ahead, own = model.rows, model.ahead, model.effects[r]
    row, year, fish, sketch = rows.data[r], rows.years[r], rows.fish, 0.0
    for a in range(len(ahead)):
        sketch += fish[r + ahead[a], a].sketch
        own[a].sketch = fish[r + ahead[a], a].log_sketch - fish[r + ahead[0], 0].log_sketch
        own[a].floor = 1 / (rows.cells[r, a].precision + rows.cells[r, a].weight * model.errors[0].precision)
    total, units = layers.shrink_vector(own[1:], model.ages.members[row.population], model.broods.root)
    if model.smolt_age:
        # A sketch can have more adults than smolts, so above one half the logit goes on as a straight line.
        log_survival = math.log(sketch) - model.smolts[r].value
        year.sketched_survival = min(math.exp(log_survival), 0.5)
        units /= 1 - year.sketched_survival
        own[0].sketch = log_survival - math.log(1 - year.sketched_survival) + max(log_survival + math.log(2), 0.0)
        total += shrink(own[0], x[model.survival_at] + model.survival.years[row.year].value, sd)
        year.survival = 1 / (1 + math.exp(-own[0].value))
        log_recruits = model.smolts[r].value + math.log(year.survival)
    else:
        own[0].sketch = math.log(sketch)
        total += shrink(own[0], _expected(model, r), sd)
        log_recruits = own[0].value
    summed = fish[r + ahead[0], 0].maturing = 1.0
    for a in range(1, len(ahead)):
        fish[r + ahead[a], a].maturing = math.exp(own[a].value)
        summed += fish[r + ahead[a], a].maturing
    log_commonest = log_recruits - math.log(summed)
    commonest, inverse, year.per_sketch = math.exp(log_commonest), 1 / summed, 1 / sketch
    for a in range(len(ahead)):
        cell = fish[r + ahead[a], a]
        cell.fish, cell.log_fish = commonest * cell.maturing, log_commonest + (own[a].value if a else 0.0)
        cell.maturing *= inverse
    return total + math.log(units * own[0].unit)


@small
def _unadults(model: Density, r: int, sd: float, gradient: np.ndarray) -> float:
    """Returns the slope in the SD."""
    rows, ahead, own = model.rows, model.ahead, model.effects[r]
    row, year, fish, d_log_recruits = rows.data[r], rows.years[r], rows.fish, 0.0
    for a in range(len(ahead)):
        d_log_recruits += fish[r + ahead[a], a].d_log_fish
    for a in range(1, len(ahead)):
        own[a].d_value = fish[r + ahead[a], a].d_log_fish - d_log_recruits * fish[r + ahead[a], a].maturing
    layers.unshrink_vector(own[1:], model.ages.members[row.population], model.broods.root, model.broods.d_root)
    own[0].d_value = d_log_recruits * (1 - year.survival)
    d_sd = unshrink(own[0], sd, 0.0)
    d_log_sketch, d_mean = own[0].d_sketch, own[0].d_value - own[0].d_sketch
    if model.smolt_age:
        survival = year.sketched_survival
        d_log_sketch = (d_log_sketch + (survival if survival < 0.5 else 0.0)) / (1 - survival)
        model.smolts[r].d_value += d_log_recruits - d_log_sketch
        model.survival.years[row.year].d_value += d_mean
        gradient[model.survival_at] += d_mean
    else:
        _unexpected(model, r, d_mean)
    d_logits = d_weights = 0.0
    for a in range(len(ahead) - 1, -1, -1):
        cell = fish[r + ahead[a], a]
        cell.d_log_sketch = d_log_sketch * cell.sketch * year.per_sketch + (own[a].d_sketch if a else -d_logits)
        d_logits += own[a].d_sketch
        d_weights += own[a].d_floor * own[a].floor * own[a].floor * rows.cells[r, a].weight
    model.errors[0].d_log_sd += 2 * model.errors[0].precision * d_weights
    return d_sd


@part
def _cohorts(model: Density, x: np.ndarray, gradient: np.ndarray) -> float:
    """Step through the rows, since each cohort hangs on its parents, and then back again."""
    rows, total = model.rows, 0.0
    at = (model.survival.at if model.smolt_age else model.recruitment.at) + PROCESS_SD
    smolt_sd, adult_sd, d_sd = math.exp(x[model.recruitment.at + PROCESS_SD]), math.exp(x[at]), 0.0
    for r in range(len(rows.data)):
        if rows.data[r].is_seen:
            total += years.spawn(rows, r, model.errors[0])
            if model.smolt_age:
                total += _smolts(model, r, smolt_sd, x)
            if rows.data[r].has_adults:
                total += _adults(model, r, adult_sd, x)
    for r in range(len(rows.data) - 1, -1, -1):
        if rows.data[r].is_seen:
            if rows.data[r].has_adults:
                d_sd += _unadults(model, r, adult_sd, gradient)
            if model.smolt_age:
                _unsmolts(model, r, smolt_sd, x, gradient)
            years.unspawn(rows, r)
    gradient[at] += adult_sd * d_sd
    return total


@kernel_with(layers, years)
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
    total += years.sketch_years(model.rows, model.errors[0], x)
    total += _cohorts(model, x, gradient)
    years.unsketch_years(model.rows, model.errors[0], x, gradient)
    for k in range(2 if model.smolt_age else 1):
        years.close_error(model.errors[k], stages[k].at, gradient)
        layers.unshare_years(stages[k], x, gradient)
    _unpopulations(model, x, gradient)
    value[0] = total
    return FINITE if math.isfinite(total + gradient.sum()) else NOT_FINITE
