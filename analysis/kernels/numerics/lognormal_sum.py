"""The density of a sum of two lognormals, and the predator model's log posterior that is built on it."""

import math

import numpy as np

from broodyear.analysis.kernels.curves import crowding, crowding_slope
from broodyear.analysis.kernels.numerics.compiling import inlined, inlined_by_numba, kernel

# The integral stops where its integrand has fallen by this many standard deviations.
REACH = 7.0
MAX_NODES = 4000
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
NO_CURVE = -1


@inlined
def _softplus(s: float) -> float:
    """Return ln(1 + e^s) without overflow."""
    return max(s, 0.0) + math.log1p(math.exp(-abs(s)))


@inlined
def _inverse_softplus(y: float) -> float:
    """Return ln(e^y − 1), or −∞ unless y is above 0."""
    return y + math.log(-math.expm1(-y)) if y > 0 else -math.inf


@kernel
def log_density(a: float, b: float, sigma: float) -> tuple[float, float, float, float]:
    """Return the log density of ln w, a sum of two independent lognormals, and its slopes in a, b and ln σ.

    `a` and `b` are ln w less each part's log mean; b is infinite if there is one part only. With the first part's
    share of w written expit(s), the density is ∫ φσ(a − softplus(−s)) φσ(b − softplus(s)) ds. That integrand is smooth
    and dies away fast, so the trapezoid rule converges geometrically.
    """
    variance = sigma * sigma
    if b == math.inf:
        return -a * a / (2 * variance) - math.log(sigma) - LOG_ROOT_TWO_PI, -a / variance, 0.0, a * a / variance - 1

    # Neither residual can be further than `radius` from 0 where the integrand matters.
    radius = math.sqrt(2 * (b - _softplus(b - a)) ** 2 + REACH**2 * variance)
    low = max(-_inverse_softplus(a + radius), _inverse_softplus(b - radius))
    high = min(_inverse_softplus(b + radius), -_inverse_softplus(a - radius))
    # The peak is at least σ wide, except that it narrows when the count is far below both parts.
    max_step = 0.7 * min(1.0, sigma / math.sqrt(1 + max(0.0, -min(a, b))))
    if not 0 < high - low < math.inf:
        return -math.inf, 0.0, 0.0, 0.0
    nodes = int(min((high - low) / max_step + 1, MAX_NODES))
    step = (high - low) / nodes

    min_square, total, first, second, squares = math.inf, 0.0, 0.0, 0.0, 0.0
    for node in range(nodes + 1):
        s = low + node * step
        bend = _softplus(s)
        x, y = a + s - bend, b - bend
        square = (x * x + y * y) / variance
        # Weights are relative to the highest so far, so that a far outlier does not underflow.
        weight = math.exp(-0.5 * abs(square - min_square))
        if square < min_square:
            total, first, second, squares = total * weight, first * weight, second * weight, squares * weight
            min_square, weight = square, 1.0
        total += weight
        first += weight * x
        second += weight * y
        squares += weight * square
    value = math.log(total * step / variance) - 0.5 * min_square - 2 * LOG_ROOT_TWO_PI
    return value, -first / (total * variance), -second / (total * variance), squares / total - 2


# Left as a call, the density would be optimised a second time in each caller's cached code, and would round differently
# there. A first build would then give other draws than later ones.
_inlined_log_density = inlined_by_numba(log_density.py_func)


@kernel
def log_densities(residuals: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Return [draw, count] log densities, from [draw, part, count] values of a and b."""
    found = np.empty((len(sigma), residuals.shape[2]))
    for draw in range(len(sigma)):
        for count in range(residuals.shape[2]):
            found[draw, count] = _inlined_log_density(
                residuals[draw, 0, count], residuals[draw, 1, count], sigma[draw]
            )[0]
    return found


@kernel
def log_posterior(
    data: np.ndarray, curve: int, is_linear: bool, has_change: bool, alpha_rate: float, point: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the predator model's log posterior and its gradient at (centred μ, Δ, ln α, ln β, ln σ).

    The model is ln g = μ + Δ I − α P − crowding(β W) + ε (Lindley and Mohr, 2003, Equations 1 to 5).

    `data` is [variable, part, count]: ln(count / (share × parents)); the change's indicator and the predator, both
    centred; and parents over their mean. A parameter that the model lacks is a standard normal with no effect.
    """
    centre, delta, alpha, beta, sigma = point[0], point[1], math.exp(point[2]), math.exp(point[3]), math.exp(point[4])
    gradient = np.zeros(5)
    value, gradient[2] = point[2] - alpha_rate * alpha, 1 - alpha_rate * alpha
    if not has_change:
        value, gradient[1] = value - delta * delta / 2, -delta
    if curve == NO_CURVE:
        value, gradient[3] = value - point[3] ** 2 / 2, -point[3]
    elif is_linear:
        value, gradient[3] = value + point[3], 1.0
    else:
        value, gradient[3] = value + point[3] - 2 * math.log1p(beta), 1 - 2 * beta / (1 + beta)
    at_mean, slope_at_mean = crowding(curve, beta), crowding_slope(curve, beta)

    residuals, by_beta = np.zeros(2), np.zeros(2)
    for count in range(data.shape[2]):
        ratio, change, predator, parents = data[0, :, count], data[1, :, count], data[2, :, count], data[3, :, count]
        for part in range(2):
            residuals[part] = ratio[part] - centre - delta * change[part] + alpha * predator[part]
            if curve != NO_CURVE:
                residuals[part] += crowding(curve, beta * parents[part]) - at_mean
                by_beta[part] = crowding_slope(curve, beta * parents[part]) - slope_at_mean
        density, by_first, by_second, by_sigma = _inlined_log_density(residuals[0], residuals[1], sigma)
        value += density
        gradient[0] -= by_first + by_second
        gradient[1] -= by_first * change[0] + by_second * change[1]
        gradient[2] += alpha * (by_first * predator[0] + by_second * predator[1])
        gradient[3] += by_first * by_beta[0] + by_second * by_beta[1]
        gradient[4] += by_sigma
    return value, gradient
