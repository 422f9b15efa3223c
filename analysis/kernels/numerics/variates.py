"""The conditional distributions that the Gibbs samplers draw from."""

import math

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import inner
from broodyear.analysis.kernels.numerics.streams import normal, uniform

# Data that lie exactly on a curve would otherwise drive σ to zero, and the sampler to NaN.
MIN_SIGMA = 1e-6


@inner
def truncated_normal(stream: np.ndarray, mean: float, sd: float, lower: float, upper: float) -> float:
    """Draw a normal between two bounds, by Robert's (1995) rejection samplers, which stay quick far out in a tail."""
    a, b = (lower - mean) / sd, (upper - mean) / sd
    if not a < b:
        return lower
    sign = 1.0
    if b < 0:
        a, b, sign = -b, -a, -1.0
    nearest = max(a, 0.0)
    while True:
        if (b - a) * (1 + nearest) < 2:
            z = a + (b - a) * uniform(stream)
            is_accepted = 2 * math.log(uniform(stream)) < (nearest - z) * (nearest + z)
        elif a > 0:
            rate = (a + math.sqrt(a * a + 4)) / 2
            z = a - math.log(uniform(stream)) / rate
            is_accepted = z <= b and 2 * math.log(uniform(stream)) < -((z - rate) ** 2)
        else:
            z = normal(stream)
            is_accepted = a <= z <= b
        if is_accepted:
            return min(max(mean + sign * sd * z, lower), upper)


@inner
def gamma(stream: np.ndarray, shape: float) -> float:
    """Draw from Gamma(shape, 1) for shape ≥ 1, by the method of Marsaglia and Tsang (2000)."""
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        z = normal(stream)
        v = (1 + c * z) ** 3
        if v > 0:
            u = uniform(stream)
            if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v)):
                return d * v


@inner
def residual_sd(stream: np.ndarray, current: float, count: float, squares: float, lower: float, upper: float) -> float:
    """Draw the σ of `count` ≥ 3 normal residuals with this sum of squares, under a uniform prior.

    It is drawn exactly where the bounds allow that in a few tries, and otherwise by a slice step from `current`.
    """
    lower = max(lower, min(MIN_SIGMA, upper / 2))
    for _ in range(4):
        sigma = math.sqrt(squares / (2 * gamma(stream, (count - 1) / 2)))
        if lower <= sigma <= upper:
            return sigma
    level = -count * math.log(current) - squares / (2 * current**2) + math.log(uniform(stream))
    for _ in range(200):
        sigma = lower + (upper - lower) * uniform(stream)
        if -count * math.log(sigma) - squares / (2 * sigma**2) >= level:
            return sigma
        if sigma < current:
            lower = sigma
        else:
            upper = sigma
    return current
