"""Sampler for the Poisson-lognormal trend: y ~ Poisson(e^η), η = α + βx + ε, ε ~ N(0, σ), with x centred.

Each separate brood line of a run has its own α, and x is centred within it.

Given the log rates η, the rest is a linear regression, drawn exactly. That alone mixes badly when counts are small and
σ is near zero, so each sweep also moves α, β and σ with the standardised errors held fixed (Yu and Meng, 2011).
"""

import math

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel, inlined, inner
from broodyear.analysis.kernels.numerics.streams import normal, open_stream, uniform
from broodyear.analysis.kernels.numerics.variates import MIN_SIGMA, residual_sd

WARMUP = 200
# Scale of the logistic proposal, in standard deviations of the normal approximation. Its tails are the heavier.
PROPOSAL_SCALE = 0.6
# The rows of `by_year`. From ETA on they are working space.
X, Y, LOG_Y, ETA, ERRORS, FISH, SHIFTED = range(7)


@inlined
def _update_log_rate(
    stream: np.ndarray, eta: float, fish: float, y: float, log_y: float, mean: float, variance: float
) -> tuple[float, float]:
    """Return η and `fish`, which is e^η, after a Metropolis-Hastings step that proposes around the mode."""
    weight = y + 0.5
    mode = (log_y * weight + mean / variance) / (weight + 1 / variance)
    for _ in range(30):
        rate = math.exp(mode)
        curvature = rate + 1 / variance
        step = (y - rate - (mode - mean) / variance) / curvature
        mode += min(step, 1.0)
        if step * step * curvature < 0.05:
            break
    scale = PROPOSAL_SCALE / math.sqrt(curvature)
    u = uniform(stream)
    proposal = mode + scale * math.log(u / (1 - u))
    tail = math.exp(-abs(eta - mode) / scale)
    proposed_fish = math.exp(proposal)
    gain = y * (proposal - eta) - proposed_fish + fish
    gain -= ((proposal - mean) ** 2 - (eta - mean) ** 2) / (2 * variance)
    if uniform(stream) * u * (1 - u) * (1 + tail) ** 2 < math.exp(gain) * tail:
        return proposal, proposed_fish
    return eta, fish


@inner
def _try_shift(stream: np.ndarray, by_year: np.ndarray, direction: np.ndarray, size: float) -> bool:
    """Take a Metropolis step of η along a direction, on the Poisson likelihood alone. Return whether it moved."""
    y, eta, fish, shifted, gain = by_year[Y], by_year[ETA], by_year[FISH], by_year[SHIFTED], 0.0
    for t in range(len(y)):
        shift = size * direction[t]
        shifted[t] = math.exp(eta[t] + shift)
        gain += y[t] * shift - shifted[t] + fish[t]
    if not math.log(uniform(stream)) < gain:
        return False
    for t in range(len(y)):
        eta[t] += size * direction[t]
        fish[t] = shifted[t]
    return True


def sample_trend(
    x: np.ndarray,
    y: np.ndarray,
    line: np.ndarray,
    sigma_low: float,
    sigma_high: float,
    key: np.uint64,
    chains: int,
    draws: int,
    thin: int,
) -> np.ndarray:
    """Return [quantity, chain, draw] posterior draws of the trend.

    The quantities are β, σ, the mean and SD of the normal that β was drawn from, and each brood line's α.
    """
    x, y, sizes = x.astype(np.float64), y.astype(np.float64), np.bincount(line)
    members = (line == np.arange(len(sizes)).reshape(-1, 1)) * 1.0
    level_step, slope_step = 2.4 / math.sqrt(y.sum()), 2.4 / math.sqrt((x * x * (y + 0.5)).sum())
    constants = (x * x).sum(), level_step, slope_step, max(sigma_low, min(MIN_SIGMA, sigma_high / 2)), sigma_high
    by_year = np.array([x, y, np.log(y + 0.5), x, x, x, x])
    with np.errstate(divide="ignore"):
        by_line = np.array([sizes, 2.4 / np.sqrt(np.bincount(line, y)), sizes])
    kept, stream = np.empty((4 + len(sizes), chains, draws)), np.empty(2, np.uint64)
    _sample(by_year, by_line, line, members, tuple(map(float, constants)), key, stream, thin, kept)
    return kept


@allocation_free_kernel
def _sample(
    by_year: np.ndarray,
    by_line: np.ndarray,
    line: np.ndarray,
    members: np.ndarray,
    constants: tuple[float, ...],
    key: np.uint64,
    stream: np.ndarray,
    thin: int,
    kept: np.ndarray,
) -> None:
    """Run the chains, and fill `kept` with their draws."""
    x, y, log_y, eta, errors = by_year[X], by_year[Y], by_year[LOG_Y], by_year[ETA], by_year[ERRORS]
    sizes, line_steps, alpha, fish = by_line[0], by_line[1], by_line[2], by_year[FISH]
    n, (spread, level_step, slope_step, sigma_low, sigma_high) = len(y), constants
    for chain in range(kept.shape[1]):
        open_stream(stream, key, chain)
        for t in range(n):
            eta[t], fish[t] = log_y[t], y[t] + 0.5
        sigma = sigma_low + (min(sigma_high, sigma_low + 2) - sigma_low) * uniform(stream)
        for sweep in range(-WARMUP, kept.shape[2] * thin):
            slope = squares = 0.0
            for index in range(len(sizes)):
                alpha[index] = 0.0
            for t in range(n):
                alpha[line[t]] += eta[t] / sizes[line[t]]
                slope += eta[t] * x[t] / spread
            slope_sd = sigma / math.sqrt(spread)
            for index in range(len(sizes)):
                alpha[index] += sigma / math.sqrt(sizes[index]) * normal(stream)
            beta = slope + slope_sd * normal(stream)
            for t in range(n):
                errors[t] = eta[t] - alpha[line[t]] - beta * x[t]
                squares += errors[t] ** 2
            sigma = residual_sd(stream, sigma, n, squares, sigma_low, sigma_high)
            if sweep >= 0 and sweep % thin == 0:
                draw = kept[:, chain, sweep // thin]
                draw[0], draw[1], draw[2], draw[3] = beta, sigma, slope, slope_sd
                for index in range(len(sizes)):
                    draw[4 + index] = alpha[index]

            for index in range(len(sizes)):
                size = line_steps[index] * normal(stream)
                alpha[index] += size * _try_shift(stream, by_year, members[index], size)
            size = slope_step * normal(stream)
            beta += size * _try_shift(stream, by_year, x, size)
            size = level_step * normal(stream)
            if sigma_low < sigma + size < sigma_high:
                sigma += size * _try_shift(stream, by_year, errors, size / sigma)
            for t in range(n):
                mean = alpha[line[t]] + beta * x[t]
                eta[t], fish[t] = _update_log_rate(stream, eta[t], fish[t], y[t], log_y[t], mean, sigma * sigma)
