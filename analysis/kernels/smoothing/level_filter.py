"""Kalman filter for a series that is an unknown constant, plus parts that each fade (AR(1)), plus noise."""

import math

import numpy as np

from ..numerics.fastmath import kernel

# The constant's variance before any data, which is as good as no knowledge.
UNKNOWN = 1e7


@kernel
def filter_level(
    values: np.ndarray, seen: np.ndarray, noise: np.ndarray, phi: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By case: the likelihood's squares and log determinant, and the last state's means and covariances.

    `values` has every year, with NaN in gaps, and its first is known. `seen` is [year, part]: whether the part is in
    that year's value, whose variance about them is `noise` [case]. `phi` and `size` are
    [part, case]: each one's autocorrelation and stationary variance. Part 0 is the constant.
    """
    parts, count = phi.shape
    mean, covariance = np.zeros((parts, count)), np.zeros((parts, parts, count))
    squares, log_determinant, product = np.zeros(count), np.zeros(count), np.ones(count)
    shared, surprise, variance = np.empty((parts, count)), np.empty(count), np.empty(count)
    for i in range(parts):
        covariance[i, i] = size[i]
    mean[0], covariance[0, 0] = values[0], UNKNOWN

    for year in range(len(values)):
        for i in range(parts):
            for j in range(parts):
                for case in range(count):
                    covariance[i, j, case] *= phi[i, case] * phi[j, case]
            for case in range(count):
                mean[i, case] *= phi[i, case]
                covariance[i, i, case] += size[i, case] * (1 - phi[i, case] ** 2)
        if math.isnan(values[year]):
            continue
        shared[:], surprise[:], variance[:] = 0.0, values[year], noise
        for part in np.flatnonzero(seen[year]):
            surprise -= mean[part]
            for i in range(parts):
                for case in range(count):
                    shared[i, case] += covariance[part, i, case]
        for part in np.flatnonzero(seen[year]):
            variance += shared[part]
        precision = 1 / variance
        for i in range(parts):
            for case in range(count):
                mean[i, case] += shared[i, case] * precision[case] * surprise[case]
            for j in range(parts):
                for case in range(count):
                    covariance[i, j, case] -= shared[i, case] * shared[j, case] * precision[case]
        squares += surprise**2 * precision
        product *= variance
        # One logarithm for many variances.
        if year % 16 == 15:
            log_determinant += np.log(product)
            product[:] = 1
    return squares, log_determinant + np.log(product / UNKNOWN), mean, covariance
