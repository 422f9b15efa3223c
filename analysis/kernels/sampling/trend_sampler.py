"""Sampler for the Poisson-lognormal trend: y ~ Poisson(e^η), η = α + βx + ε, ε ~ N(0, σ), with x centred.

Each separate line of a run has its own α, and x is centred within it.

Given the log rates η, the rest is a linear regression, drawn exactly. That alone mixes badly when counts are small and
σ is near zero, so each sweep also moves α, β and σ with the standardised errors held fixed (Yu and Meng, 2011).
"""

import math

import numpy as np

from ..numerics.fastmath import inlined, kernel
from ..numerics.streams import normal, open_stream, uniform
from ..numerics.variates import LEAST_SIGMA, residual_sd

WARMUP = 200
# Scale of the logistic proposal, in standard deviations of the normal approximation. Its tails are the heavier.
PROPOSAL_SCALE = 0.6


@inlined
def _update_log_rate(stream: np.ndarray, eta: float, y: float, log_y: float, mean: float, variance: float) -> float:
    """A Metropolis-Hastings step, proposing independently from around the conditional mode."""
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
    gain = y * (proposal - eta) - math.exp(proposal) + math.exp(eta)
    gain -= ((proposal - mean) ** 2 - (eta - mean) ** 2) / (2 * variance)
    return proposal if uniform(stream) * u * (1 - u) * (1 + tail) ** 2 < math.exp(gain) * tail else eta


@inlined
def _try_shift(stream: np.ndarray, eta: np.ndarray, y: np.ndarray, direction: np.ndarray, size: float) -> bool:
    """A Metropolis step of η along a direction, on the Poisson likelihood alone."""
    gain = 0.0
    for t in range(len(y)):
        shift = size * direction[t]
        gain += y[t] * shift - math.exp(eta[t] + shift) + math.exp(eta[t])
    if not math.log(uniform(stream)) < gain:
        return False
    for t in range(len(y)):
        eta[t] += size * direction[t]
    return True


@kernel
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
    """[quantity, chain, draw] of β, σ, the mean and SD of the normal that β was drawn from, and each line's α."""
    n, spread = len(y), (x * x).sum()
    sigma_low = max(sigma_low, min(LEAST_SIGMA, sigma_high / 2))
    sizes, fish = np.bincount(line), np.bincount(line, y)
    log_y, errors, alpha = np.log(y + 0.5), np.empty(n), np.empty(len(sizes))
    members = (line == np.arange(len(sizes)).reshape(-1, 1)) * 1.0
    level_step, slope_step = 2.4 / math.sqrt(y.sum()), 2.4 / math.sqrt((x * x * (y + 0.5)).sum())
    kept = np.empty((4 + len(sizes), chains, draws))
    for chain in range(chains):
        stream = open_stream(key, chain)
        eta = log_y.copy()
        sigma = sigma_low + (min(sigma_high, sigma_low + 2) - sigma_low) * uniform(stream)
        for sweep in range(-WARMUP, draws * thin):
            slope = squares = alpha[:] = 0.0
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
                for quantity, value in enumerate((beta, sigma, slope, slope_sd)):
                    kept[quantity, chain, sweep // thin] = value
                kept[4:, chain, sweep // thin] = alpha

            for index in range(len(sizes)):
                size = 2.4 / math.sqrt(fish[index]) * normal(stream)
                alpha[index] += size * _try_shift(stream, eta, y, members[index], size)
            size = slope_step * normal(stream)
            beta += size * _try_shift(stream, eta, y, x, size)
            size = level_step * normal(stream)
            if sigma_low < sigma + size < sigma_high:
                sigma += size * _try_shift(stream, eta, y, errors, size / sigma)
            for t in range(n):
                mean = alpha[line[t]] + beta * x[t]
                eta[t] = _update_log_rate(stream, eta[t], y[t], log_y[t], mean, sigma * sigma)
    return kept
