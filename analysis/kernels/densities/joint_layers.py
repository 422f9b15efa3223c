"""The layers that a group's populations share in the joint model: priors, their common distribution, and the years.

Every random effect is sampled as a *sketch*, whose variance is the model's plus a floor, and is then shrunk towards its
mean until it has the model's own. While the model's SD is large, the sketch is the effect itself, which suits precise
data. As the SD nears zero the sketch keeps its width, so there is no funnel. A floor alters the sampler's speed and
never the posterior.

Each step has a twin, `..._gradient`, that carries slopes back. `d_a` is the density's slope in a. The steps that shrink
are traced, so they work on one population's numbers or on a block's vectors.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_inlined, allocation_free_inner
from broodyear.analysis.kernels.numerics.tracing import (
    Array,
    Record,
    Value,
    Variable,
    constant,
    loop,
    loop_backwards,
    traced,
)

BLOCK_SIZE = 8  # populations that are worked on at once, one in each lane of a vector


def record(numbers: str, integers: str = "") -> np.dtype:
    """Return the type of a record with the named fields of doubles and of integers."""
    fields = [(name, "f8") for name in numbers.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


def lane_record(fields: str) -> np.dtype:
    """Return the type of a record whose fields each have a number for every population of a block."""
    return np.dtype([(name, "f8", (BLOCK_SIZE,)) for name in fields.split()])


# A density of exp(−|(v − centre) / scale|^power), where v is the parameter or its logarithm.
PRIOR = record("centre scale power", "is_log")
# z is its standard normal deviate, and unit is 1 / the sketch's SD.
EFFECT, LANE_EFFECT = (kind("sketch floor value z unit d_value d_sketch d_floor") for kind in (record, lane_record))
SLOPE, LANE_SLOPE = record("slope"), lane_record("slope")

# A stage's first coordinates, and its priors. Then come its covariates' effects, and its years.
PROCESS_SD, OBSERVATION_SD, YEAR_SD, AUTOCORRELATION, EFFECTS = range(5)
LEVEL_SD = 0.25  # of the years' sketches together, which the model does not use


class Level(NamedTuple):
    """Multivariate normal vectors, one for each population. Its coordinates are its root's, its mean's, then theirs."""

    at: int
    priors: np.ndarray  # [n] of the SDs
    root: np.ndarray  # [n, n] Cholesky factor of the covariance
    d_root: Any  # [n, n] of SLOPE
    mean: np.ndarray  # [n] of EFFECT
    members: np.ndarray  # [population, n] of EFFECT


class Stage(NamedTuple):
    """A part of the life cycle, with its shared years."""

    at: int
    priors: np.ndarray
    max_correlation: float  # beyond which its prior is as good as zero
    floor: float
    covariates: np.ndarray  # [year, covariate], with a mean of zero
    years: np.ndarray  # [year] of EFFECT. The value includes the covariates' effect


@allocation_free_inlined
def log_prior(prior: Any, value: float) -> tuple[float, float]:
    """Return a PRIOR's log density, −|(value − centre) / scale|^power, and its slope."""
    distance = value - prior.centre
    fall = abs(distance / prior.scale) ** prior.power
    return -fall, -prior.power * fall / distance if distance else 0.0


@allocation_free_inlined
def positive_prior(prior: Any, x: float) -> tuple[float, float]:
    """Return the log prior density of x, the logarithm of a positive parameter, and its slope."""
    if prior.is_log:
        return log_prior(prior, x)
    density, slope = log_prior(prior, math.exp(x))
    return density + x, slope * math.exp(x) + 1


def shrink(effect: Record, mean: Value, sd: Value) -> Any:
    """Set an effect's value to mean + sd z, where z = (sketch − mean) / √(sd² + floor).

    Return the sketch's log density, without the term ln(unit).
    """
    effect.unit = 1 / np.sqrt(sd * sd + effect.floor)
    effect.z = (effect.sketch - mean) * effect.unit
    effect.value = mean + sd * effect.z
    return -0.5 * effect.z * effect.z


def shrink_gradient(effect: Record, sd: Value, d_z: Value | float) -> Any:
    """Set the slopes in the sketch and the floor, and return that in the SD. That in the mean is d_value − d_sketch."""
    d_z = d_z + (effect.d_value * sd - effect.z)
    effect.d_sketch = d_z * effect.unit
    effect.d_floor = -0.5 * (d_z * effect.z + 1) * effect.unit * effect.unit
    return effect.d_value * effect.z + 2 * sd * effect.d_floor


@traced((np.float64, np.float64))
def shrink_vector(own: Any, mean: Any, root: Any) -> tuple[Any, Any]:
    """Shrink each effect of a multivariate normal, given those before it.

    Return the log density without the logarithms of the units, and the product of those units.
    """
    total, units = Variable(_filled(0, own)), Variable(_filled(1, own))
    for k in loop(own.length):
        centre = Variable(mean[k].value)
        for i in loop(k):
            centre += root[k, i] * own[i].z
        total += shrink(own[k], centre, root[k, k])
        units *= own[k].unit
    return total, units


@traced()
def shrink_vector_gradient(own: Any, mean: Any, root: Any, d_root: Any) -> None:
    """Carry the slopes in the effects' values back to their sketches, their mean and the covariance's root."""
    for k in loop_backwards(own.length):
        d_z = Variable(_filled(0, own))
        for i in loop(own.length, start=k + 1):
            d_centre = own[i].d_value - own[i].d_sketch
            d_z += d_centre * root[i, k]
            d_root[i, k].slope += d_centre * own[k].z
        d_root[k, k].slope += shrink_gradient(own[k], root[k, k], d_z)
        mean[k].d_value += own[k].d_value - own[k].d_sketch


def _filled(number: float, effects: Array) -> Value:
    """Return a number for an array of EFFECT, or a vector of it for one of LANE_EFFECT."""
    return constant(number, np.float64, BLOCK_SIZE if effects.dtype == LANE_EFFECT else 0)


@allocation_free_inner
def covariance(level: Level, x: np.ndarray, gradient: np.ndarray) -> float:
    """Set a level's Cholesky factor from each row's log SD and partial correlations, and return their log prior.

    The correlation matrix has a flat prior.
    """
    total, size = 0.0, len(level.root)
    for k in range(size):
        at = level.at + k * (k + 1) // 2
        density, gradient[at + k] = positive_prior(level.priors[k], x[at + k])
        total, rest = total + density, math.exp(x[at + k])
        for i in range(k):
            partial, kept = math.tanh(x[at + i]), 1 / math.cosh(x[at + i])
            level.root[k, i], rest = rest * partial, rest * kept
            total += (size - i) * math.log(kept)
            gradient[at + i] = -(size - i) * partial
        level.root[k, k] = rest
        for i in range(size):
            level.d_root[k, i].slope = 0.0
    return total


@allocation_free_inner
def covariance_gradient(level: Level, x: np.ndarray, gradient: np.ndarray) -> None:
    """Carry the slopes in a level's Cholesky factor back to its coordinates."""
    root, d_root = level.root, level.d_root
    for k in range(len(root)):
        at, d_log_rest, squares = level.at + k * (k + 1) // 2, d_root[k, k].slope * root[k, k], root[k, k] ** 2
        for i in range(k - 1, -1, -1):
            partial, squares = math.tanh(x[at + i]), squares + root[k, i] ** 2
            gradient[at + i] += d_root[k, i].slope * math.sqrt(squares) * (1 - partial * partial) - partial * d_log_rest
            d_log_rest += d_root[k, i].slope * root[k, i]
        gradient[at + k] += d_log_rest


@allocation_free_inlined
def members_at(level: Level) -> int:
    """Return the index of the first coordinate of a level's members."""
    size = len(level.root)
    return level.at + size * (size + 3) // 2


@allocation_free_inner
def pool(level: Level, x: np.ndarray, gradient: np.ndarray) -> float:
    """Set the members' values from their sketches, and return their multivariate normal log density.

    The level's mean is measured from that of the sketches, in its own standard errors.
    """
    (count, size), total = level.members.shape, covariance(level, x, gradient)
    for k in range(size):
        mean, summed = level.mean[k], 0.0
        for j in range(count):
            summed += level.members[j, k].sketch
        mean.unit = math.sqrt((math.exp(2 * x[level.at + k * (k + 3) // 2]) + mean.floor) / count)
        mean.value, mean.d_value = summed / count + mean.unit * x[members_at(level) - size + k], 0.0
        total += math.log(mean.unit)
    for j in range(count):
        density, units = shrink_vector(level.members[j], level.mean, level.root)
        total += density + math.log(units)
    return total


@allocation_free_inner
def pool_gradient(level: Level, x: np.ndarray, gradient: np.ndarray) -> None:
    """Carry the slopes in the members' values back to their sketches, and to the level's coordinates."""
    count, size = level.members.shape
    for j in range(count):
        shrink_vector_gradient(level.members[j], level.mean, level.root, level.d_root)
    for k in range(size):
        mean, at = level.mean[k], members_at(level) - size + k
        gradient[at] = mean.d_value * mean.unit
        gradient[level.at + k * (k + 3) // 2] += (gradient[at] * x[at] + 1) * (1 - mean.floor / count / mean.unit**2)
        for j in range(count):
            level.members[j, k].d_sketch += mean.d_value / count
    covariance_gradient(level, x, gradient)


@allocation_free_inner
def share_years(stage: Stage, x: np.ndarray, gradient: np.ndarray) -> float:
    """Set the years' effects, an AR(1) series less its mean. Return their log density with the stage's priors.

    The mean that is taken off is integrated out, since the data say nothing of it.
    """
    years, covariates, at = stage.years, stage.covariates, stage.at
    (count, effects), total, summed = covariates.shape, 0.0, 0.0
    for k in range(AUTOCORRELATION):
        density, gradient[at + k] = positive_prior(stage.priors[k], x[at + k])
        total += density
    for k in range(EFFECTS, EFFECTS + effects):
        density, gradient[at + k] = log_prior(stage.priors[k], x[at + k])
        total += density
    for t in range(count):
        years[t].sketch = years[t].z = x[at + EFFECTS + effects + t]
        for k in range(effects):
            years[t].z -= x[at + EFFECTS + k] * covariates[t, k]
        summed += years[t].z
    mean, variance = summed / count, math.exp(2 * x[at + YEAR_SD])
    precision, squashed = 1 / (variance + stage.floor), math.tanh(x[at + AUTOCORRELATION])
    rho, kept = stage.max_correlation * squashed, math.sqrt(variance * precision)
    first, weight = 1 - rho * rho, 1 - rho * rho + (count - 1) * (1 - rho) ** 2
    level = first * years[0].z + (1 - rho) * (summed - years[0].z - rho * (summed - years[count - 1].z))
    level /= weight
    density, d_rho = log_prior(stage.priors[AUTOCORRELATION], rho)
    squares, later = 0.0, 0.0
    for t in range(count - 1, -1, -1):
        year, before = years[t], years[max(t - 1, 0)].z - level
        new = year.z - level - rho * before if t else first * before
        squares += new * (new if t else before)
        d_rho += precision * before * (new if t else rho * before)
        year.d_sketch, later = precision * (rho * later - new) - mean / (count * LEVEL_SD**2), new
        year.value, year.d_value = year.sketch - year.z + kept * (year.z - mean), 0.0
    d_rho += (rho + (count - 1) * (1 - rho)) / weight - rho / first
    gradient[at + AUTOCORRELATION] = d_rho * stage.max_correlation * (1 - squashed**2) - 2 * squashed
    gradient[at + YEAR_SD] += (precision * squares - count + 1) * kept * kept
    total += density + math.log(1 - squashed**2) - 0.5 * (mean / LEVEL_SD) ** 2
    return total + 0.5 * ((count - 1) * math.log(precision) + math.log(first / weight) - precision * squares)


@allocation_free_inner
def share_years_gradient(stage: Stage, x: np.ndarray, gradient: np.ndarray) -> None:
    """Carry the slopes in the years' effects back to the stage's coordinates."""
    years, covariates, at = stage.years, stage.covariates, stage.at
    (count, effects), mean, d_mean = covariates.shape, 0.0, 0.0
    kept = 1 / math.sqrt(1 + stage.floor * math.exp(-2 * x[at + YEAR_SD]))
    for t in range(count):
        mean, d_mean = mean + years[t].z / count, d_mean + years[t].d_value / count
    for t in range(count):
        year = years[t]
        gradient[at + EFFECTS + effects + t] = d_z = year.d_sketch + kept * (year.d_value - d_mean)
        gradient[at + YEAR_SD] += year.d_value * (year.z - mean) * kept * (1 - kept * kept)
        for k in range(effects):
            gradient[at + EFFECTS + k] += (year.d_value - d_z) * covariates[t, k]
