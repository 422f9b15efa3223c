"""Gibbs sampler for Ricker curves that share one σ. A curve with its own σ is a group of one.

ln(R/S) = a − βS + ε is a linear regression, so a sweep needs only sums of the data. The priors on α = e^a, β and σ are
uniform, which on a is a density proportional to e^a.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel
from broodyear.analysis.kernels.numerics.streams import open_stream, uniform
from broodyear.analysis.kernels.numerics.variates import residual_sd, truncated_normal

WARMUP = 100
THIN = 2


class RickerDraws(NamedTuple):
    alpha: np.ndarray  # [population, chain, draw]
    beta: np.ndarray
    sigma: np.ndarray  # [chain, draw]


def sample_ricker(
    spawners: Sequence[np.ndarray],
    log_ratios: Sequence[np.ndarray],
    bounds: Sequence[Sequence[float]],
    keys: Sequence[int],
    chains: int,
    draws: int,
) -> RickerDraws:
    """Return `draws` posterior draws for each chain, of ln(R/S) = ln α − βS + N(0, σ) in each population.

    `bounds` are those of α, β and σ, and `keys` has each population's random stream.
    """
    sums = np.array([_sums(s, y) for s, y in zip(spawners, log_ratios, strict=True)])
    shape = len(sums), chains, draws
    found = RickerDraws(np.empty(shape), np.empty(shape), np.empty((chains, draws)))
    streams, state = np.empty((len(sums) + 1, 2), np.uint64), np.empty((2, len(sums)))
    _sample(
        sums, int(sums[:, 0].sum()), np.array(bounds, np.float64), np.array(keys, np.uint64), streams, *state, *found
    )
    return found


def _sums(s: np.ndarray, y: np.ndarray) -> tuple[float, ...]:
    """Return a regression's sufficient statistics: n, mean S, mean y, Σ(S − mean)², β and the residual squares."""
    ds, dy = s - s.mean(), y - y.mean()
    slope = -(ds @ dy) / (ds @ ds)
    return len(s), s.mean(), y.mean(), ds @ ds, slope, ((dy + slope * ds) ** 2).sum()


@allocation_free_kernel
def _sample(
    sums: np.ndarray,
    total: int,
    bounds: np.ndarray,
    keys: np.ndarray,
    streams: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    alphas: np.ndarray,
    betas: np.ndarray,
    sigmas: np.ndarray,
) -> None:
    """Run the Gibbs chains, and fill `alphas`, `betas` and `sigmas`. `streams`, `a` and `b` are workspace."""
    groups, chains, draws = alphas.shape
    a_low, a_high = math.log(bounds[0, 0]), math.log(bounds[0, 1])
    b_low, b_high, s_low, s_high = bounds[1, 0], bounds[1, 1], bounds[2, 0], bounds[2, 1]
    shared = streams[groups]

    for chain in range(chains):
        # Chains start anywhere in the prior, so that R-hat means something.
        for g in range(groups):
            open_stream(streams[g], keys[g], chain)
            b[g] = b_low + (b_high - b_low) * uniform(streams[g])
        open_stream(shared, keys[0], chains + chain)
        sigma = s_low + (s_high - s_low) * uniform(shared)

        for sweep in range(-WARMUP, draws * THIN):
            squares = 0.0
            for g in range(groups):
                n, s_mean, y_mean, spread, slope, least_squares = sums[g]
                stream, variance = streams[g], sigma * sigma
                # β given a: slow along the ridge of the posterior, but quick along a bound on α.
                if sweep > -WARMUP:
                    raw = spread + n * s_mean**2
                    centre = (spread * slope + n * s_mean * (a[g] - y_mean)) / raw
                    b[g] = truncated_normal(stream, centre, sigma / math.sqrt(raw), b_low, b_high)
                a[g] = truncated_normal(
                    stream, y_mean + b[g] * s_mean + variance / n, sigma / math.sqrt(n), a_low, a_high
                )
                # β given the curve's height at mean spawners, of which it is independent but for the bounds.
                height = a[g] - b[g] * s_mean
                low, high = max(b_low, (a_low - height) / s_mean), min(b_high, (a_high - height) / s_mean)
                b[g] = truncated_normal(
                    stream, slope + variance * s_mean / spread, sigma / math.sqrt(spread), low, high
                )
                a[g] = height + b[g] * s_mean
                squares += least_squares + spread * (b[g] - slope) ** 2 + n * (height - y_mean) ** 2
            sigma = residual_sd(shared, sigma, total, squares, s_low, s_high)

            if sweep >= 0 and sweep % THIN == 0:
                sigmas[chain, sweep // THIN] = sigma
                for g in range(groups):
                    alphas[g, chain, sweep // THIN], betas[g, chain, sweep // THIN] = math.exp(a[g]), b[g]
