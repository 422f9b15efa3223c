"""Sampler for the time-stratified Petersen model with a spline (Bonner and Schwarz, 2011), as in the R package BTSPAS.

    m[t] ~ Binomial(M[t], p[t])          logit p[t] ~ Normal(μ + b x[t], σp)
    u[t] ~ Binomial(U[t], p[t] f[t])     ln U[t] ~ Normal(offset[t] + (B c)[t], σe)

f is the share of a stratum that was fished, B a spline's basis, and the second differences of c are Normal(0, σs).
The catch fixes U p far better than either part, so logit p moves with U p held, and then U moves alone. The two
regressions and the three standard deviations are drawn exactly. U is continuous.
"""

import math
from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel, inlined, inner
from broodyear.analysis.kernels.numerics.streams import normal, open_stream, uniform
from broodyear.analysis.kernels.numerics.variates import residual_sd

WARMUP = 1000
# Shapes and rates of the gamma priors on 1 / σ², and the least σp.
SPLINE_SHAPE, SPLINE_RATE = 1.0, 0.05
EFFICIENCY_SHAPE, EFFICIENCY_RATE = 0.001, 0.001
MIN_EFFICIENCY_SD = 10**-0.5
MAX_SD = 20.0
# A Metropolis step of this many standard deviations mixes best in one dimension.
STEP = 2.4


class Regression(NamedTuple):
    """A normal linear model of the strata, with a normal prior on its coefficients and working space."""

    design: np.ndarray  # [stratum, coefficient]
    is_fitted: np.ndarray  # whether each stratum has data on it
    products: np.ndarray  # design' design, over those strata
    differences: np.ndarray  # [difference, coefficient] combinations that are Normal(0, σs)
    penalty: np.ndarray  # differences' differences
    prior_mean: np.ndarray
    prior_precision: np.ndarray
    coefficients: np.ndarray
    expected: np.ndarray  # design × coefficients
    factor: np.ndarray  # the Cholesky factor of the coefficients' precision


def regression(
    design: np.ndarray, is_fitted: np.ndarray, differences: np.ndarray, mean: np.ndarray, precision: np.ndarray
) -> Regression:
    """Return a regression whose coefficients have independent priors of this mean and precision."""
    design, differences, size = np.ascontiguousarray(design), np.ascontiguousarray(differences), design.shape[1]
    products, penalty = design[is_fitted].T @ design[is_fitted], differences.T @ differences
    space = np.zeros(size), np.zeros(len(design)), np.zeros((size, size))
    return Regression(design, is_fitted.copy(), products, differences, penalty, mean, precision, *space)


class Strata(NamedTuple):
    """A season's data, and where the chains start. Each array has a value for each stratum."""

    released: np.ndarray
    recaptured: np.ndarray
    catch: np.ndarray  # 0 where the trap did not fish
    share_fished: np.ndarray
    offset: np.ndarray
    rough_efficiency: np.ndarray


class TrapDraws(NamedTuple):
    fish: np.ndarray  # [chain, draw, stratum]
    efficiency: np.ndarray
    slope: np.ndarray  # [chain, draw] b, or μ if there is no covariate


def sample_trap(
    strata: Strata, run: Regression, efficiency: Regression, key: int, chains: int, draws: int, thin: int
) -> TrapDraws:
    """Return `draws` posterior draws for each chain."""
    shape = chains, draws, len(strata.catch)
    kept = TrapDraws(np.empty(shape), np.empty(shape), np.empty(shape[:2]))
    log_fish, log_odds = np.empty((2, shape[2]))
    _sample(strata, run, efficiency, np.uint64(key), np.empty(2, np.uint64), thin, log_fish, log_odds, kept)
    return kept


@inner
def _draw_coefficients(
    stream: np.ndarray, model: Regression, values: np.ndarray, sd: float, penalty_sd: float
) -> float:
    """Draw a regression's coefficients given its strata's values, and return the residual sum of squares."""
    size, factor, found = len(model.coefficients), model.factor, model.coefficients
    for i in range(size):
        total = model.prior_mean[i] * model.prior_precision[i]
        for t in range(len(values)):
            if model.is_fitted[t]:
                total += model.design[t, i] * values[t] / sd**2
        for j in range(i + 1):
            entry = model.products[i, j] / sd**2 + model.penalty[i, j] / penalty_sd**2
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = entry / factor[j, j]
                total -= factor[i, j] * found[j]
            else:
                factor[i, i] = math.sqrt(entry + model.prior_precision[i])
        found[i] = total / factor[i, i]
    for i in range(size - 1, -1, -1):
        total = found[i] + normal(stream)
        for j in range(i + 1, size):
            total -= factor[j, i] * found[j]
        found[i] = total / factor[i, i]
    squares = 0.0
    for t in range(len(values)):
        total = 0.0
        for i in range(size):
            total += model.design[t, i] * found[i]
        model.expected[t] = total
        if model.is_fitted[t]:
            squares += (values[t] - total) ** 2
    return squares


@inner
def _squared_differences(model: Regression) -> float:
    squares = 0.0
    for row in range(len(model.differences)):
        difference = 0.0
        for i in range(len(model.coefficients)):
            difference += model.differences[row, i] * model.coefficients[i]
        squares += difference**2
    return squares


@inlined
def _draw_sd(
    stream: np.ndarray, current: float, count: int, squares: float, shape: float, rate: float, minimum: float
) -> float:
    """Draw a σ whose precision has a gamma prior. That prior acts as 2 shape + 1 more residuals under a uniform one."""
    return residual_sd(stream, current, count + 2 * shape + 1, squares + 2 * rate, minimum, MAX_SD)


@inlined
def _log_efficiency(log_odds: float) -> float:
    return min(log_odds, 0.0) - math.log1p(math.exp(-abs(log_odds)))


@inner
def _log_catch(strata: Strata, t: int, log_fish: float, log_efficiency: float) -> float:
    """Return the log likelihood of a stratum's catch, less a constant."""
    fish, catch = math.exp(log_fish + strata.offset[t]), strata.catch[t]
    if not catch <= fish < 1e13:
        return -math.inf
    chance = math.exp(log_efficiency) * strata.share_fished[t]
    ways = math.lgamma(fish + 1) - math.lgamma(fish - catch + 1) if catch else 0.0
    return ways + catch * log_efficiency + (fish - catch) * math.log1p(-chance)


@inner
def _update_stratum(
    stream: np.ndarray,
    strata: Strata,
    t: int,
    log_fish: float,
    log_odds: float,
    fish_prior: tuple[float, float],
    odds_prior: tuple[float, float],
) -> tuple[float, float]:
    """Return ln U less its offset, and logit p, after their Metropolis steps. Each prior is a mean and a precision."""
    released, recaptured, is_fished = strata.released[t], strata.recaptured[t], strata.share_fished[t] > 0
    log_efficiency, missed = _log_efficiency(log_odds), 1 - strata.rough_efficiency[t]
    likelihood = _log_catch(strata, t, log_fish, log_efficiency) if is_fished else 0.0

    precision = recaptured * missed + odds_prior[1] + fish_prior[1] * missed**2 * is_fished
    new_odds = log_odds + STEP * normal(stream) / math.sqrt(precision)
    new_efficiency = _log_efficiency(new_odds)
    new_fish = log_fish + log_efficiency - new_efficiency
    # ln(1 − p) is ln p − logit p.
    gain = released * (new_efficiency - log_efficiency) - (released - recaptured) * (new_odds - log_odds)
    gain -= odds_prior[1] * ((new_odds - odds_prior[0]) ** 2 - (log_odds - odds_prior[0]) ** 2) / 2
    if not is_fished:
        return log_fish, new_odds if math.log(uniform(stream)) < gain else log_odds
    new_likelihood = _log_catch(strata, t, new_fish, new_efficiency)
    gain -= fish_prior[1] * ((new_fish - fish_prior[0]) ** 2 - (log_fish - fish_prior[0]) ** 2) / 2
    if math.log(uniform(stream)) < gain + new_likelihood - likelihood:
        log_fish, log_odds, log_efficiency, likelihood = new_fish, new_odds, new_efficiency, new_likelihood

    precision = strata.catch[t] / (1 - strata.rough_efficiency[t] * strata.share_fished[t]) + fish_prior[1]
    new_fish = log_fish + STEP * normal(stream) / math.sqrt(precision)
    gain = _log_catch(strata, t, new_fish, log_efficiency) - likelihood
    gain -= fish_prior[1] * ((new_fish - fish_prior[0]) ** 2 - (log_fish - fish_prior[0]) ** 2) / 2
    return new_fish if math.log(uniform(stream)) < gain else log_fish, log_odds


@allocation_free_kernel
def _sample(
    strata: Strata,
    run: Regression,
    efficiency: Regression,
    key: np.uint64,
    stream: np.ndarray,
    thin: int,
    log_fish: np.ndarray,
    log_odds: np.ndarray,
    kept: TrapDraws,
) -> None:
    """Run the chains, and fill `kept`. A stratum without data takes no part, and is drawn from the regressions."""
    chains, draws, count = kept.fish.shape
    fished = measured = 0
    for t in range(count):
        fished += run.is_fitted[t]
        measured += efficiency.is_fitted[t]
    for chain in range(chains):
        open_stream(stream, key, chain)
        # Chains start apart, so that R-hat means something.
        shift = 0.5 * normal(stream)
        for t in range(count):
            rough = strata.rough_efficiency[t]
            log_odds[t] = math.log(rough / (1 - rough)) + shift
            caught = (strata.catch[t] + 0.5) / max(strata.share_fished[t], 1e-3)
            log_fish[t] = math.log(caught) - _log_efficiency(log_odds[t]) - strata.offset[t]
        fish_sd, spline_sd, odds_sd = 0.2 + uniform(stream), 0.2 + uniform(stream), 0.4 + uniform(stream)
        for sweep in range(-WARMUP, draws * thin):
            squares = _draw_coefficients(stream, run, log_fish, fish_sd, spline_sd)
            fish_sd = _draw_sd(stream, fish_sd, fished, squares, SPLINE_SHAPE, SPLINE_RATE, 0.0)
            squares = _squared_differences(run)
            spline_sd = _draw_sd(stream, spline_sd, len(run.differences), squares, SPLINE_SHAPE, SPLINE_RATE, 0.0)
            squares = _draw_coefficients(stream, efficiency, log_odds, odds_sd, 1.0)
            odds_sd = _draw_sd(stream, odds_sd, measured, squares, EFFICIENCY_SHAPE, EFFICIENCY_RATE, MIN_EFFICIENCY_SD)
            for t in range(count):
                if efficiency.is_fitted[t]:
                    fish_prior, odds_prior = (run.expected[t], fish_sd**-2), (efficiency.expected[t], odds_sd**-2)
                    log_fish[t], log_odds[t] = _update_stratum(
                        stream, strata, t, log_fish[t], log_odds[t], fish_prior, odds_prior
                    )
            if sweep >= 0 and sweep % thin == 0:
                draw = sweep // thin
                kept.slope[chain, draw] = efficiency.coefficients[-1]
                for t in range(count):
                    fish = log_fish[t] if run.is_fitted[t] else run.expected[t] + fish_sd * normal(stream)
                    odds = log_odds[t] if efficiency.is_fitted[t] else efficiency.expected[t] + odds_sd * normal(stream)
                    kept.fish[chain, draw, t] = math.exp(min(fish + strata.offset[t], 50.0))
                    kept.efficiency[chain, draw, t] = math.exp(_log_efficiency(odds))
