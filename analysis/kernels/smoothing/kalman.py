"""Regression whose coefficients drift: y[t] = x[t] · θ[t] + N(0, V), with θ[t] = θ[t−1] + N(0, V q)."""

import math

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import kernel

# The variance of each coefficient at the start, over V.
VAGUE = 1e7


@kernel
def filter_regression(y: np.ndarray, x: np.ndarray, drift: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Run the Kalman filter, and return the last coefficients, the maximum-likelihood V and the log likelihood.

    `x` is [year, coefficient] and `drift` is q. A year whose y is NaN is passed over. The log likelihood lacks a
    constant.
    """
    size = len(drift)
    state, covariance, gain = np.zeros(size), np.eye(size) * VAGUE, np.zeros(size)
    squares, log_variances, degrees_of_freedom = 0.0, 0.0, -size
    for year in range(len(y)):
        if not math.isnan(y[year]):
            innovation, variance = y[year], 1.0
            for i in range(size):
                gain[i] = 0.0
                for j in range(size):
                    gain[i] += covariance[i, j] * x[year, j]
                innovation -= x[year, i] * state[i]
                variance += x[year, i] * gain[i]
            for i in range(size):
                state[i] += gain[i] * innovation / variance
                for j in range(size):
                    covariance[i, j] -= gain[i] * gain[j] / variance
            squares += innovation * innovation / variance
            log_variances += math.log(variance)
            degrees_of_freedom += 1
        for i in range(size):
            covariance[i, i] += drift[i]
    noise = max(squares / degrees_of_freedom, 1e-12)
    return state, noise, -(log_variances + degrees_of_freedom * math.log(noise)) / 2


@kernel
def predict_last(y: np.ndarray, x: np.ndarray, drifts: np.ndarray) -> np.ndarray:
    """Return each series' prediction at its last x, which has no y, under the likeliest of the `drifts`.

    `y` is [series, year], `x` is [series, year + 1, coefficient] and `drifts` is [candidate, coefficient].
    """
    predictions = np.full(len(y), np.nan)
    for series in range(len(y)):
        best = -np.inf
        for drift in drifts:
            state, _, log_likelihood = filter_regression(y[series], x[series], drift)
            # A tie, as in a perfect fit, goes to the earlier candidate.
            if log_likelihood > best + 1e-6:
                best, predictions[series] = log_likelihood, (state * x[series, -1]).sum()
    return predictions
