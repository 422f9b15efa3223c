"""Correlated random walks with drift, seen with error: x[t] = x[t−1] + u + w[t], and y[t] = x[t] + v[t].

The w have one variance q and one covariance c, and the v one variance r. Each u, and each x of the year before the
first, is a fixed unknown. They enter linearly, so the Kalman filter runs on their regressors too and solves for them.
"""

from typing import NamedTuple

import numpy as np

LOG_VARIANCES = (-12.0, 3.0)


class Smoothed(NamedTuple):
    """The smoothed states of the random walks, with the variances and drifts that gave them."""

    variances: tuple[float, float, float]  # q, c and r
    log_likelihood: float
    drift: np.ndarray  # [series]
    states: np.ndarray  # [year, series]


def smooth(values: np.ndarray, variances: tuple[float, float, float], *, has_drift: bool = True) -> Smoothed:
    """Return the Kalman-smoothed states for the variances q, c and r. `values` is [year, series], with NaN in gaps."""
    (length, count), (q, c, r) = values.shape, variances
    eye, powers = np.eye(count), np.arange(1 + has_drift)
    regressors = np.array([np.kron((year + 1.0) ** powers, eye) for year in range(length)])
    step = c + (q - c) * eye
    state, spread = np.zeros((count, 1 + regressors.shape[2])), np.zeros((count, count))
    products, log_determinant, steps = np.zeros((state.shape[1],) * 2), 0.0, []
    for year, is_seen in enumerate(np.isfinite(values)):
        spread = spread + step
        errors = np.column_stack([values[year], regressors[year]])[is_seen] - state[is_seen]
        variance = spread[np.ix_(is_seen, is_seen)] + r * np.eye(is_seen.sum())
        inverse = np.linalg.inv(variance)
        gain, scaled = spread[:, is_seen] @ inverse, inverse @ errors
        steps.append((state, spread, is_seen, gain, scaled))
        products += errors.T @ scaled
        log_determinant += np.linalg.slogdet(2 * np.pi * variance)[1]
        state, spread = state + gain @ errors, spread - gain @ spread[is_seen]
    fixed = np.linalg.solve(products[1:, 1:], products[1:, 0])
    residual, states, pull = np.r_[1, -fixed], regressors @ fixed, np.zeros(count)
    # The disturbance smoother, which inverts no state's variance, and so allows c = q.
    for year, (state, spread, is_seen, gain, scaled) in reversed(list(enumerate(steps))):
        pull[is_seen] += scaled @ residual - gain.T @ pull
        states[year] += state @ residual + spread @ pull
    return Smoothed(variances, -(log_determinant + products[0] @ residual) / 2, fixed[count:], states)


def fit(values: np.ndarray, process_variance: float | None = None) -> Smoothed:
    """Return the smoothed states at the maximum-likelihood ln q, c / q and ln r.

    The likelihood can have a peak at each end of c / q, so there are two searches.
    """
    from scipy.optimize import minimize

    count = values.shape[1]
    log_q = (np.log(process_variance),) * 2 if process_variance else LOG_VARIANCES
    bounds = [log_q, (-1 / (count - 1), 1.0) if count > 1 else (0.0, 0.0), LOG_VARIANCES]

    def at(point: np.ndarray) -> Smoothed:
        return smooth(values, (np.exp(point[0]), np.exp(point[0]) * point[1], np.exp(point[2])))

    searches = (
        minimize(lambda x: -at(x).log_likelihood, np.clip(start, *np.array(bounds).T), method="L-BFGS-B", bounds=bounds)
        for start in ([-2.0, 0.3, -1.5], [-3.0, 0.95, -0.7])
    )
    return at(min(searches, key=lambda search: search.fun).x)
