"""Kalman filter for a series that is a random-walk level, plus an AR(1) swing of variance 1, plus noise."""

import math

import numpy as np

from ..numerics.fastmath import kernel

SQUARES, LOG_DETERMINANT, LEVEL, SWING, LEVEL_VARIANCE, COVARIANCE, SWING_VARIANCE = range(7)


@kernel
def filter_level(values: np.ndarray, walks: np.ndarray, noises: np.ndarray, memories: np.ndarray) -> np.ndarray:
    """[quantity, case]: the likelihood's two sums, and the last state, for each case's two variances and φ.

    `values` has every year, with NaN in gaps, and its first is known. The level starts from no knowledge at all.
    """
    found = np.empty((7, len(walks)))
    for case in range(len(walks)):
        walk, noise, phi = walks[case], noises[case], memories[case]
        level, swing, p11, p12, p22 = values[0], 0.0, 1 + noise, -1.0, 1.0
        squares, log_determinant, product = 0.0, 0.0, 1.0
        for value in values[1:]:
            swing, p11, p12, p22 = phi * swing, p11 + walk, phi * p12, phi * phi * p22 + 1 - phi * phi
            if math.isnan(value):
                continue
            error, first, second = value - level - swing, p11 + p12, p12 + p22
            variance = first + second + noise
            gain1, gain2 = first / variance, second / variance
            level, swing = level + gain1 * error, swing + gain2 * error
            p11, p12, p22 = p11 - gain1 * first, p12 - gain1 * second, p22 - gain2 * second
            squares += error * error / variance
            # One logarithm for many variances.
            product *= variance
            if not 1e-200 < product < 1e200:
                log_determinant, product = log_determinant + math.log(product), 1.0
        found[:, case] = squares, log_determinant + math.log(product), level, swing, p11, p12, p22
    return found
