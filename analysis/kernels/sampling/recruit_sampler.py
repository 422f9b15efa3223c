"""Slice sampler (Neal, 2003) for stock-recruit models that are not a plain linear regression.

ln(R/S) = ln α − crowding(βS) + Xγ + e, for any of the declared curves, where e is independent, AR(1), or a random walk
plus noise. One Kalman filter gives the likelihood of all three, across gaps in the broods too. It runs from the last
brood back to the first, so under a random walk α is the productivity of the last brood.
"""

import math
from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.curves import CURVES, crowding
from broodyear.analysis.kernels.numerics.compiling import inner, kernel
from broodyear.analysis.kernels.numerics.streams import open_stream, uniform
from broodyear.analysis.kernels.numerics.variates import MIN_SIGMA

INDEPENDENT, AUTOREGRESSIVE, RANDOM_WALK = range(3)
# A point is the curve's height at the pivot, β or its log, σ, then φ or the walk's step, then γ.
HEIGHT, BETA, SIGMA, EXTRA, EFFECTS = range(5)
WARMUP = 150


class Problem(NamedTuple):
    """A stock-recruit model and its data, in the types that the kernel is compiled for."""

    years: np.ndarray
    spawners: np.ndarray
    log_ratios: np.ndarray
    covariates: np.ndarray  # [brood, covariate], standardised. Each effect has a standard normal prior
    curve: int
    is_beta_logged: bool  # β is sampled as its log where the likelihood levels off as it grows
    errors: int
    bounds: np.ndarray  # [α, β, σ, φ or the walk's step] × [lower, upper] of the uniform priors
    pivot: float  # spawners at which the curve's height is nearly independent of β


@inner
def _curve(p: Problem, point: np.ndarray) -> tuple[float, float]:
    """Return the ln α and β that a point stands for."""
    beta = math.exp(point[BETA]) if p.is_beta_logged else point[BETA]
    return point[HEIGHT] + crowding(p.curve, beta * p.pivot), beta


@inner
def log_posterior(p: Problem, point: np.ndarray) -> float:
    """Return the log posterior density of a point, up to a constant."""
    log_alpha, beta = _curve(p, point)
    sigma, extra = point[SIGMA], point[EXTRA]
    for row, value in enumerate((math.exp(log_alpha), beta, sigma, extra)):
        if not p.bounds[row, 0] <= value <= p.bounds[row, 1]:
            return -math.inf
    if sigma < MIN_SIGMA:
        return -math.inf
    # The priors are uniform on α and β, not on their logs.
    total = log_alpha + (point[BETA] if p.is_beta_logged else 0.0)
    for index in range(EFFECTS, len(point)):
        total -= point[index] ** 2 / 2

    noise = 0.0 if p.errors == AUTOREGRESSIVE else sigma**2
    stationary = sigma**2 / (1 - extra**2) if p.errors == AUTOREGRESSIVE else 0.0
    state, variance, product = 0.0, stationary, 1.0
    for t in range(len(p.years) - 1, -1, -1):
        error = p.log_ratios[t] - log_alpha + crowding(p.curve, beta * p.spawners[t]) - state
        for index in range(EFFECTS, len(point)):
            error -= point[index] * p.covariates[t, index - EFFECTS]
        spread = variance + noise
        total -= error**2 / (2 * spread)
        # One logarithm for many variances.
        product *= spread
        if not 1e-200 < product < 1e200:
            total, product = total - math.log(product) / 2, 1.0
        gap = p.years[t] - p.years[t - 1] if t else 0
        if p.errors == AUTOREGRESSIVE:
            decay = extra**gap
            state, variance = decay * (state + error), stationary * (1 - decay**2)
        elif p.errors == RANDOM_WALK:
            state, variance = state + error * variance / spread, variance * noise / spread + gap * extra**2
    return total - math.log(product) / 2


@inner
def _moved(p: Problem, point: np.ndarray, along: np.ndarray, distance: float, trial: np.ndarray) -> float:
    """Write the point + distance × direction into `trial`, and return its log density."""
    for index in range(len(point)):
        trial[index] = point[index] + distance * along[index]
    return log_posterior(p, trial)


@inner
def _slice(
    p: Problem, stream: np.ndarray, point: np.ndarray, along: np.ndarray, density: float, trial: np.ndarray
) -> float:
    """Move the point along a direction, by stepping out and shrinking (Neal, 2003). Return its new log density."""
    level, low = density + math.log(uniform(stream)), -uniform(stream)
    high, left = low + 1, int(20 * uniform(stream))
    for _ in range(left):
        if _moved(p, point, along, low, trial) <= level:
            break
        low -= 1
    for _ in range(19 - left):
        if _moved(p, point, along, high, trial) <= level:
            break
        high += 1
    for _ in range(100):
        distance = low + (high - low) * uniform(stream)
        found = _moved(p, point, along, distance, trial)
        if found > level:
            for index in range(len(point)):
                point[index] = trial[index]
            return found
        if distance < 0:
            low = distance
        else:
            high = distance
    return density


@kernel
def _run(p: Problem, key: np.uint64, points: np.ndarray, directions: np.ndarray, draws: int, thin: int) -> np.ndarray:
    """Return [chain, draw, coordinate] draws from these starts. A sweep takes one slice step in each direction."""
    kept, trial = np.empty((len(points), draws, points.shape[1])), np.empty(points.shape[1])
    stream = np.empty(2, np.uint64)
    for chain in range(len(points)):
        point = points[chain].copy()
        open_stream(stream, key, chain)
        density = log_posterior(p, point)
        for sweep in range(draws * thin):
            for along in directions:
                density = _slice(p, stream, point, along, density, trial)
            for index in range(len(point)):
                kept[chain, sweep // thin, index] = point[index]
    return kept


def sample_recruit_model(problem: Problem, rng: np.random.Generator, chains: int, draws: int, thin: int) -> np.ndarray:
    """Return [quantity, chain, draw] posterior draws of α, β, σ, φ or the walk's step, and each γ."""
    p, size = problem, EFFECTS + problem.covariates.shape[1]
    free = [index for index in range(size) if index != EXTRA or p.errors != INDEPENDENT]
    points = np.array([_start(p, rng, size) for _ in range(chains)])
    scales = np.full(size, 0.5)
    scales[BETA] = 1.0 if p.is_beta_logged else 1 / np.ptp(p.spawners)
    warm = _run(p, rng.integers(2**64, dtype=np.uint64), points, np.diag(scales)[free], WARMUP, 1)
    # After warm-up, steps follow the posterior's own axes, and are about as long as it is wide.
    settled = warm[:, WARMUP // 3 :].reshape(-1, size)[:, free] / scales[free]
    directions = np.zeros((len(free), size))
    directions[:, free] = 3 * np.linalg.cholesky(np.cov(settled.T) + 1e-14 * np.eye(len(free))).T * scales[free]
    kept = _run(p, rng.integers(2**64, dtype=np.uint64), warm[:, -1].copy(), directions, draws, thin)

    kept = np.moveaxis(kept, 2, 0).copy()
    if p.is_beta_logged:
        kept[BETA] = np.exp(kept[BETA])
    kept[HEIGHT] = np.exp(kept[HEIGHT] + _crowding_at_pivot(p, kept[BETA]))
    return kept


def _crowding_at_pivot(p: Problem, beta: np.ndarray | float) -> np.ndarray:
    """Return ln α less the curve's height at the pivot."""
    return list(CURVES.values())[p.curve].crowding(beta * p.pivot)


def _start(p: Problem, rng: np.random.Generator, size: int) -> np.ndarray:
    """Return a random point that the priors allow, and that is not absurdly far from the data."""
    point = np.zeros(size)
    (alpha_low, alpha_high), (beta_low, beta_high) = p.bounds[:2]
    beta = rng.uniform(beta_low, min(beta_high, beta_low + 2 / p.pivot))
    point[BETA] = np.log(beta) if p.is_beta_logged else beta
    point[HEIGHT] = np.log(rng.uniform(alpha_low, alpha_high)) - _crowding_at_pivot(p, beta)
    point[SIGMA], point[EXTRA] = (low + (high - low) * rng.uniform(0.1, 0.9) for low, high in p.bounds[2:])
    return point
