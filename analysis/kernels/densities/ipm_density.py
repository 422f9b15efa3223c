"""The integrated model's log posterior density and its gradient, in coordinates that NUTS can cross.

The model is written by brood, but the data pin down return years. So the coordinates are each year's spawners and
age shares, and a brood's recruits are the sum of its cells, a cell being the fish of one age in one year. In the
logarithms of its cells a brood has the density Normal(ln R) × Π p^c / B(c), where c are the Dirichlet concentrations.
A brood's cells outside the fitted years are pooled into one, its *rest*, which the Dirichlet allows exactly.

Each change of coordinates carries its Jacobian, so it alters the sampler's speed and never the posterior.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray

from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.numerics.compiling import allocation_free_inner, inlined, kernel
from broodyear.analysis.kernels.sampling.nuts import FINITE, NOT_FINITE

# The first coordinates, and the rows of the table of priors. Then come the effects of covariates, in both. After them
# the coordinates hold the logits of mean maturation, a logit for each year and age, and the rests. A year's commonest
# age needs no logit, and its place holds the year's spawners. Where any catch is estimated, the last coordinates are
# the three parameters of the catch rates, and then one for each year with such a catch.
PRODUCTIVITY, INVERSE_BETA, PROCESS_SD, OBSERVATION_SD, PRECISION, AUTOCORRELATION, EFFECTS = range(7)
INITIAL_RECRUITS = -1  # the last row of the priors
RATE_MEAN, RATE_SD, RATE_AUTOCORRELATION, CATCHES = range(4)  # counted from `Density.catch_start`
NORMAL, LOGNORMAL, BETA, FLAT_INVERSE = range(4)

PRIOR = np.dtype([("family", "i8"), ("first", "f8"), ("second", "f8")])
YEAR = np.dtype(
    [
        ("is_counted", "i8"),
        ("log_count", "f8"),  # of natural spawners; without a count, a guess that only centres the coordinate
        ("count_sd", "f8"),  # of the log count where it is known, or else 0
        ("expansion", "f8"),  # run = expansion × natural spawners + removed + catch
        ("removed", "f8"),
        ("catch_at", "i8"),  # the coordinate of the year's catch, or 0 if there was none
        ("log_catch", "f8"),  # as reported
        ("catch_sd", "f8"),  # of the log catch, or 0 if none was reported
        ("hatchery", "f8"),  # effective hatchery spawners
        ("commonest", "i8"),  # the age that the year's logits are relative to, counted from the youngest
    ]
)

STRETCH = 0.4  # gives the coordinate of a cell a spread of about 2, whether the cell is large or small


class Density(NamedTuple):
    """A model and its data, in the types that the kernel is compiled for. It checks no bounds."""

    years: np.ndarray  # [year] of YEAR
    aged: np.ndarray  # [year, age] fish in the age samples
    covariates: np.ndarray  # [fitted brood, covariate], centred and scaled
    priors: np.ndarray  # of PRIOR
    maturation_prior: np.ndarray  # [age]
    commonest: int  # the age that the logits of mean maturation are relative to
    typical_spawners: float  # where the first coordinate is log recruits per spawner, so that β hardly moves it
    curve: int
    catch_start: int  # the number of coordinates before those of the catches
    rate_priors: np.ndarray  # of PRIOR, for RATE_MEAN and RATE_SD

    @property
    def dimensions(self) -> int:
        """Return the number of coordinates."""
        return max(self.catch_start, int(self.years["catch_at"].max()) + 1)


def coordinates_before_catches(years: int, ages: int, covariates: int) -> int:
    """Return the number of coordinates of a model in which no catch is estimated."""
    return EFFECTS + covariates + years * ages + 3 * (ages - 1)


class States(NamedTuple):
    """What a point stands for. Broods are numbered from the first that has fish in the first year."""

    maturation: np.ndarray  # [age] mean shares
    spawners: np.ndarray  # [year] natural spawners
    log_share: np.ndarray  # [year, age] of the run
    recruits: np.ndarray  # [brood]
    rests: np.ndarray  # [brood]
    errors: np.ndarray  # [fitted brood]
    catch: np.ndarray  # [year]


class Work(NamedTuple):
    """What the steps hand each other. `d_a` is the density's slope in a, and `a_by_b` the slope of a in b."""

    gradient: np.ndarray
    weight: np.ndarray  # [age] Dirichlet concentrations
    d_weight: np.ndarray
    run: np.ndarray  # [year]
    log_run: np.ndarray
    d_log_parents: np.ndarray
    rate_logit: np.ndarray  # ln(catch / the rest of the run)
    d_rate_logit: np.ndarray
    share: np.ndarray  # [year, age]
    logit_by_x: np.ndarray
    logit_by_weight: np.ndarray
    log_recruits: np.ndarray  # [brood]
    d_log_recruits: np.ndarray
    log_rest_by_x: np.ndarray
    log_rest_by_weight: np.ndarray
    crowding_slope: np.ndarray  # [year]
    d_log_cell: np.ndarray  # [age]


def workspace(model: Density) -> tuple[Density, States, Work, np.ndarray]:
    """Return the data of `log_density`. The arrays that it writes are parts of the last, which it clears at one go."""
    (years, ages), fitted = model.aged.shape, len(model.covariates)
    cells, broods = (years, ages), years + ages - 1
    states = (ages, years, cells, broods, broods, fitted, years)
    shapes = (*states, model.dimensions, ages, ages, *[years] * 5, *[cells] * 3, *[broods] * 4, years, ages)
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    space = np.zeros(ends[-1])
    arrays = [piece.reshape(shape) for piece, shape in zip(np.split(space, ends[:-1]), shapes, strict=True)]
    return model, States(*arrays[: len(states)]), Work(*arrays[len(states) :]), space


@inlined
def _digamma(x: float) -> float:
    """Return ψ(x), the derivative of ln Γ(x), by its recurrence and its asymptotic series."""
    total = 0.0
    while x < 8:
        total -= 1 / x
        x += 1
    t = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - t * (1 / 12 - t * (1 / 120 - t * (1 / 252 - t / 240)))


@inlined
def _log_prior(prior: np.void, x: float) -> tuple[float, float]:
    """Return the log prior density of x, the logarithm of a positive parameter, and its slope."""
    if prior["family"] == FLAT_INVERSE:
        return -x, -1.0
    if prior["family"] == LOGNORMAL:
        z = (x - prior["first"]) / prior["second"]
        return -0.5 * z * z, -z / prior["second"]
    value = math.exp(x)
    z = (value - prior["first"]) / prior["second"]
    return x - 0.5 * z * z, 1 - z * value / prior["second"]


@inlined
def _crowding(curve: int, load: float) -> tuple[float, float]:
    """Return the fall in log recruits per spawner at `load` = βS, and its slope in ln `load`."""
    return curves.crowding(curve, load), curves.crowding_slope(curve, load)


@inlined
def _log_cell(y: float, fish: float, weight: float) -> tuple[float, float, float, float, float, float]:
    """Map a coordinate y to a cell's logarithm u, given the fish aged in the cell and its Dirichlet weight.

    That logarithm is roughly ln Gamma(s), with s = fish + weight. For a rare age it has a tail of length 1 / s that
    ends at a wall, where NUTS diverges. The map follows Gamma(s) = Gamma(s + 1) U^(1/s), with a logistic U. The weight
    counts for at most 1, since beyond that the cell varies more with its brood's size than with maturation.

    Return u and ln(du/dy), each with its slopes in y and in the weight.
    """
    damping = 1 / (1 + weight)
    shape = fish + weight * damping
    small, inverse, root = math.exp(-abs(y)), 1 / shape, 1 / math.sqrt(1 + shape)
    tail = math.log(1 + small) + max(-y, 0.0)
    steepness = (small if y > 0 else 1.0) / (1 + small)
    slope, narrowing = STRETCH * root + steepness * inverse, -0.5 * STRETCH * root * root * root
    return (
        math.log(1 + shape) + STRETCH * root * y - tail * inverse,
        slope,
        (root * root + narrowing * y + tail * inverse * inverse) * damping * damping,
        math.log(slope),
        -steepness * (1 - steepness) * inverse / slope,
        (narrowing - steepness * inverse * inverse) / slope * damping * damping,
    )


@inlined
def _count_unit(x: np.ndarray) -> tuple[float, float]:
    """Return the unit in which log spawners are measured from a count, and its square over the observation variance.

    It shrinks with the observation SD, which removes the funnel where that nears zero.
    """
    kept = 1 / (1 + math.exp(2 * (x[OBSERVATION_SD] - x[PROCESS_SD])))
    return math.exp(x[OBSERVATION_SD]) * math.sqrt(kept), kept


@allocation_free_inner
def _priors(model: Density, x: np.ndarray, states: States, work: Work) -> float:
    """Return the log density of the priors that no state enters. Fill in mean maturation and the Dirichlet weights."""
    priors, gradient, mean, commonest = model.priors, work.gradient, states.maturation, model.commonest
    total, start = 0.0, EFFECTS + model.covariates.shape[1]
    for row in range(INVERSE_BETA, PRECISION + 1):
        value, gradient[row] = _log_prior(priors[row], x[row])
        total += value
    for row in range(EFFECTS, start):
        total -= 0.5 * (x[row] / priors[row]["second"]) ** 2
        gradient[row] = -x[row] / priors[row]["second"] ** 2
    for age in range(len(mean)):
        mean[age] = 1.0 if age == commonest else math.exp(x[start + age - (age > commonest)])
    precision, summed = math.exp(x[PRECISION]), mean.sum()
    for age in range(len(mean)):
        mean[age] /= summed
        work.weight[age] = precision * mean[age]
        total += model.maturation_prior[age] * math.log(mean[age])
    return total


@allocation_free_inner
def _years(model: Density, x: np.ndarray, start: int, states: States, work: Work) -> float:
    """Return the log density of the lognormal counts and catches, and the multinomial age samples.

    Fill in the spawners, catches and shares, and add each cell to its brood.
    """
    aged, share, log_share, weight = model.aged, work.share, states.log_share, work.weight
    length, ages = aged.shape
    unit, kept = _count_unit(x)
    total, log_kept = 0.0, math.log(kept)
    for t in range(length):
        year, at = model.years[t], start + t * ages
        z = x[at + year["commonest"]]
        if year["count_sd"]:
            log_spawners = year["log_count"] + year["count_sd"] * z
            total -= 0.5 * z * z
        elif year["is_counted"]:
            log_spawners = year["log_count"] + unit * z
            total += 0.5 * (log_kept - kept * z * z)
        else:
            log_spawners = year["log_count"] + z
        states.spawners[t] = math.exp(log_spawners)
        work.run[t] = year["expansion"] * states.spawners[t] + year["removed"]
        work.log_run[t] = math.log(work.run[t])
        total += log_spawners - work.log_run[t]
        if year["catch_at"]:
            # From the logs of the catch and the uncaught fish to the log run and the logit, the Jacobian is 1.
            z, log_uncaught = x[year["catch_at"]], work.log_run[t]
            if year["catch_sd"]:
                work.rate_logit[t] = year["log_catch"] + year["catch_sd"] * z - log_uncaught
                total -= 0.5 * z * z
            else:
                work.rate_logit[t] = z
            states.catch[t] = math.exp(log_uncaught + work.rate_logit[t])
            work.run[t] += states.catch[t]
            work.log_run[t] = math.log(work.run[t])

        summed = 0.0
        for age in range(ages):
            if age == year["commonest"]:
                log_share[t, age] = math.log(2 + aged[t, age])
            else:
                cell = _log_cell(x[at + age], aged[t, age], weight[age])
                log_share[t, age], work.logit_by_x[t, age], work.logit_by_weight[t, age] = cell[:3]
                total += cell[3]
                work.gradient[at + age] = cell[4]
                work.d_weight[age] += cell[5]
            share[t, age] = math.exp(log_share[t, age])
            summed += share[t, age]
        log_summed = math.log(summed)
        for age in range(ages):
            share[t, age] /= summed
            log_share[t, age] -= log_summed
            total += aged[t, age] * log_share[t, age]
            states.recruits[t + ages - 1 - age] += work.run[t] * share[t, age]
    return total


@allocation_free_inner
def _catch_rates(model: Density, x: np.ndarray, work: Work) -> float:
    """Return the log density of the logits of the catch rates, with the priors on their parameters.

    The logits u are a stationary AR(1) series with mean μ and SD τ. After a gap of g years,
    u[t] ~ Normal(μ + ρ^g (u[t − g] − μ), τ √(1 − ρ^2g)). The prior on ρ is uniform from 0 to 1.
    """
    start, gradient, logit, d_logit = model.catch_start, work.gradient, work.rate_logit, work.d_rate_logit
    mean, log_sd = x[start + RATE_MEAN], x[start + RATE_SD]
    rho = 1 / (1 + math.exp(-x[start + RATE_AUTOCORRELATION]))
    total, d_mean = _log_prior(model.rate_priors[RATE_MEAN], mean)
    value, d_log_sd = _log_prior(model.rate_priors[RATE_SD], log_sd)
    total += value + math.log(rho * (1 - rho))
    d_logit_rho, before = 1 - 2 * rho, -1
    for t in range(len(logit)):
        if not model.years[t]["catch_at"]:
            continue
        link = rho ** (t - before) if before >= 0 else 0.0
        earlier, unexplained = logit[max(before, 0)] - mean, 1 - link * link
        new = logit[t] - mean - link * earlier
        pull = new * math.exp(-2 * log_sd) / unexplained
        total -= 0.5 * (pull * new + math.log(unexplained)) + log_sd
        d_logit[t] -= pull
        d_logit[max(before, 0)] += pull * link
        d_mean += pull * (1 - link)
        d_log_sd += pull * new - 1
        d_link = pull * earlier + (1 - pull * new) * link / unexplained
        d_logit_rho += d_link * (t - before) * link * (1 - rho)
        before = t
    gradient[start + RATE_MEAN], gradient[start + RATE_SD] = d_mean, d_log_sd
    gradient[start + RATE_AUTOCORRELATION] = d_logit_rho
    return total


@inlined
def _rest(number: int, length: int, ages: int) -> tuple[int, int, int]:
    """Return a rest's brood and the range of its ages. Early broods lack their young fish, and late ones their old."""
    if number < ages - 1:
        return number, 0, ages - 1 - number
    return number + length - (ages - 1), 2 * (ages - 1) - number, ages


@allocation_free_inner
def _broods(model: Density, x: np.ndarray, start: int, states: States, work: Work) -> float:
    """Return the log Dirichlet density of each brood's ages, and complete the recruits with the rests."""
    (length, ages), recruits, weight, d_weight = model.aged.shape, states.recruits, work.weight, work.d_weight
    precision = math.exp(x[PRECISION])
    total = len(recruits) * math.lgamma(precision)
    work.gradient[PRECISION] += len(recruits) * _digamma(precision) * precision
    for number in range(2 * (ages - 1)):
        brood, first, last = _rest(number, length, ages)
        pooled = weight[first:last].sum()
        cell = _log_cell(x[start + number], 0.0, pooled)
        log_rest = cell[0] + model.years[0 if first == 0 else length - 1]["log_count"]
        work.log_rest_by_x[brood], work.log_rest_by_weight[brood] = cell[1:3]
        work.gradient[start + number] = cell[4]
        states.rests[brood] = math.exp(log_rest)
        recruits[brood] += states.rests[brood]
        log_part = log_rest - math.log(recruits[brood])
        total += pooled * log_part - math.lgamma(pooled) + cell[3]
        d_pooled = log_part - _digamma(pooled) + cell[5]
        for age in range(first, last):
            d_weight[age] += d_pooled
    for brood in range(len(recruits)):
        work.log_recruits[brood], work.d_log_recruits[brood] = math.log(recruits[brood]), -precision
    for age in range(ages):
        log_parts = 0.0
        for t in range(length):
            log_parts += work.log_run[t] + states.log_share[t, age] - work.log_recruits[t + ages - 1 - age]
        total += weight[age] * log_parts - length * math.lgamma(weight[age])
        d_weight[age] += log_parts - length * _digamma(weight[age])
    return total


@allocation_free_inner
def _process(model: Density, x: np.ndarray, states: States, work: Work) -> float:
    """Return the log density of log recruits, with the priors on productivity and φ. Fill in the process errors.

    The errors are w[b] = ln(R[b] / S[b]) − ln α − γ·X[b] + crowding(β S[b]), and w[b] ~ Normal(φ w[b − 1], σ)
    (Scheuerell, 2019).
    """
    covariates, priors, errors, gradient = model.covariates, model.priors, states.errors, work.gradient
    fitted, effects = covariates.shape
    early = len(work.log_recruits) - fitted
    beta, phi = math.exp(-x[INVERSE_BETA]), math.tanh(x[AUTOCORRELATION])
    typical, typical_slope = _crowding(model.curve, beta * model.typical_spawners)
    log_alpha = x[PRODUCTIVITY] + typical
    total, d_log_alpha = _log_prior(priors[PRODUCTIVITY], log_alpha)
    for brood in range(early):
        value, slope = _log_prior(priors[INITIAL_RECRUITS], work.log_recruits[brood])
        total += value
        work.d_log_recruits[brood] += slope

    crowding_slope = work.crowding_slope
    for t in range(fitted):
        parents = states.spawners[t] + model.years[t]["hatchery"]
        crowding, crowding_slope[t] = _crowding(model.curve, beta * parents)
        errors[t] = work.log_recruits[early + t] - math.log(parents) - log_alpha + crowding
        for k in range(effects):
            errors[t] -= x[EFFECTS + k] * covariates[t, k]

    # The first error is stationary, which adds half a power of 1 − φ² to the prior on φ.
    above, below = priors[AUTOCORRELATION]["first"] + 0.5, priors[AUTOCORRELATION]["second"] + 0.5
    total += above * math.log1p(phi) + below * math.log1p(-phi) - fitted * x[PROCESS_SD]
    precision, squares, d_phi, later = math.exp(-2 * x[PROCESS_SD]), 0.0, 0.0, 0.0
    for t in range(fitted - 1, -1, -1):
        new = errors[t] - phi * errors[t - 1] if t else (1 - phi * phi) * errors[0]
        squares += new * (new if t else errors[0])
        d_phi += precision * (new * errors[t - 1] if t else phi * errors[0] ** 2)
        d_error, later = precision * (phi * later - new), new
        work.d_log_recruits[early + t] += d_error
        work.d_log_parents[t] = d_error * (crowding_slope[t] - 1)
        d_log_alpha -= d_error
        gradient[INVERSE_BETA] -= d_error * crowding_slope[t]
        for k in range(effects):
            gradient[EFFECTS + k] -= d_error * covariates[t, k]
    gradient[PRODUCTIVITY] += d_log_alpha
    gradient[INVERSE_BETA] -= d_log_alpha * typical_slope
    gradient[PROCESS_SD] += precision * squares - fitted
    gradient[AUTOCORRELATION] += d_phi * (1 - phi * phi) + above * (1 - phi) - below * (1 + phi)
    return total - 0.5 * precision * squares


@allocation_free_inner
def _carry_slopes_back(model: Density, x: np.ndarray, start: int, states: States, work: Work) -> None:
    """Carry the slopes back: from recruits to the rests and the years, and from the weights to maturation."""
    aged, share, gradient, weight, d_weight = model.aged, work.share, work.gradient, work.weight, work.d_weight
    length, ages = aged.shape
    for number in range(2 * (ages - 1)):
        brood, first, last = _rest(number, length, ages)
        d_log_rest = (
            weight[first:last].sum() + work.d_log_recruits[brood] * states.rests[brood] / states.recruits[brood]
        )
        gradient[start + length * ages + number] += d_log_rest * work.log_rest_by_x[brood]
        for age in range(first, last):
            d_weight[age] += d_log_rest * work.log_rest_by_weight[brood]

    unit, kept = _count_unit(x)
    d_log_cell = work.d_log_cell
    for t in range(length):
        year, at, run, spawners = model.years[t], start + t * ages, work.run[t], states.spawners[t]
        d_log_run = sampled = 0.0
        for age in range(ages):
            brood = t + ages - 1 - age
            d_log_cell[age] = weight[age] + work.d_log_recruits[brood] * run * share[t, age] / states.recruits[brood]
            d_log_run += d_log_cell[age]
            sampled += aged[t, age]
        for age in range(ages):
            if age != year["commonest"]:
                d_logit = d_log_cell[age] + aged[t, age] - share[t, age] * (d_log_run + sampled)
                gradient[at + age] += d_logit * work.logit_by_x[t, age]
                d_weight[age] += d_logit * work.logit_by_weight[t, age]
        d_log_uncaught = d_log_run - 1
        if year["catch_at"]:
            d_logit = d_log_run * states.catch[t] / run + work.d_rate_logit[t]
            if year["catch_sd"]:
                gradient[year["catch_at"]] = d_logit * year["catch_sd"] - x[year["catch_at"]]
                d_log_uncaught -= d_logit
            else:
                gradient[year["catch_at"]] = d_logit
        d_z = 1 + d_log_uncaught * (1 - year["removed"] / (year["expansion"] * spawners + year["removed"]))
        d_z += work.d_log_parents[t] * spawners / (spawners + year["hatchery"])
        z = x[at + year["commonest"]]
        if year["count_sd"]:
            d_z = d_z * year["count_sd"] - z
        elif year["is_counted"]:
            d_log_unit = d_z * unit * z
            d_log_ratio = (1 - kept) * (kept * z * z - 1 - d_log_unit)
            gradient[OBSERVATION_SD] += d_log_unit + d_log_ratio
            gradient[PROCESS_SD] -= d_log_ratio
            d_z = d_z * unit - kept * z
        gradient[at + year["commonest"]] = d_z

    summed = 0.0
    for age in range(ages):
        gradient[PRECISION] += d_weight[age] * weight[age]
        summed += d_weight[age] * weight[age] + model.maturation_prior[age]
    for age in range(ages):
        if age != model.commonest:
            d_log_mean = d_weight[age] * weight[age] + model.maturation_prior[age]
            gradient[start - (ages - 1) + age - (age > model.commonest)] = d_log_mean - states.maturation[age] * summed


@kernel
def log_density(size: int, point: Any, gradient: Any, value: Any, data: Any) -> int:
    """Write the log density, up to a constant, and its gradient, as a `nuts.Target`. Leave the states in `data`."""
    model, states, work, space = data[0]
    (length, ages), x = model.aged.shape, carray(point, size)
    space[:] = 0
    start = EFFECTS + model.covariates.shape[1] + ages - 1
    total = _priors(model, x, states, work)
    total += _years(model, x, start, states, work)
    if size > model.catch_start:
        total += _catch_rates(model, x, work)
    total += _broods(model, x, start + length * ages, states, work)
    total += _process(model, x, states, work)
    _carry_slopes_back(model, x, start, states, work)
    value[0] = total
    for index in range(len(x)):
        gradient[index] = work.gradient[index]
    return FINITE if math.isfinite(total + work.gradient.sum()) else NOT_FINITE
