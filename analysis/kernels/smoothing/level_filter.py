"""Kalman filter for a series that is an unknown constant, plus parts that each fade (AR(1)), plus noise."""

import numpy as np

from broodyear.analysis.kernels.numerics.specialised import specialised
from broodyear.analysis.kernels.numerics.tracing import Array, loop, when

# The constant's variance before any data, which is as good as no knowledge.
DIFFUSE_VARIANCE = 1e7


def filter_level(
    values: np.ndarray, seen: np.ndarray, noise: np.ndarray, phi: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Run the Kalman filter for many sets of parameters (cases) at once.

    Return each case's sum of squared standardised innovations and its log determinant, which make up its likelihood,
    and the means and covariances of its last state.

    `values` has every year, with NaN in gaps, and its first is known. `seen` is [year, part], and says which parts add
    up to that year's value. `noise` is each case's observation variance. `phi` and `size` are [part, case]: each part's
    autocorrelation and stationary variance. Part 0 is the constant.
    """
    parts, count = phi.shape
    mean, covariance, sums = np.zeros((parts, count)), np.zeros((parts, parts, count)), np.zeros((2, count))
    covariance[np.diag_indices(parts)] = size
    mean[0], covariance[0, 0] = values[0], DIFFUSE_VARIANCE
    renewal, work = size * (1 - phi**2), np.ones((parts + 4, count))
    _filter(values, np.ascontiguousarray(seen, np.uint8), noise, phi, renewal, mean, covariance, sums, work)
    return sums[0], sums[1] + np.log(work[-1] / DIFFUSE_VARIANCE), mean, covariance


@specialised()
def _filter(
    values: Array,
    seen: Array,
    noise: Array,
    phi: Array,
    renewal: Array,
    mean: Array,
    covariance: Array,
    sums: Array,
    work: Array,
) -> None:
    """Run the Kalman filter for all cases at once, updating `mean`, `covariance` and `sums`.

    The last row of `work` is a product of variances, whose logarithm has yet to be added to the second of `sums`.
    """
    parts, count = phi.shape
    shared, innovation, variance, precision, product = work, *(work[parts + row] for row in range(4))
    for year in loop(values.length):
        for i in loop(parts):
            for j in loop(parts):
                for case in loop(count):
                    covariance[i][j][case] *= phi[i][case] * phi[j][case]
            for case in loop(count):
                mean[i][case] *= phi[i][case]
                covariance[i][i][case] += renewal[i][case]
                shared[i][case] = 0
        with when(values[year] > -np.inf):
            for case in loop(count):
                innovation[case], variance[case] = values[year], noise[case]
            for part in loop(parts):
                with when(seen[year][part] != 0):
                    for i in loop(parts):
                        for case in loop(count):
                            shared[i][case] += covariance[part][i][case]
            for part in loop(parts):
                with when(seen[year][part] != 0):
                    for case in loop(count):
                        innovation[case] -= mean[part][case]
                        variance[case] += shared[part][case]
            for case in loop(count):
                product[case] *= variance[case]
                precision[case] = 1 / variance[case]
                sums[0][case] += innovation[case] * innovation[case] * precision[case]
            for i in loop(parts):
                for case in loop(count):
                    mean[i][case] += shared[i][case] * precision[case] * innovation[case]
                for j in loop(parts):
                    for case in loop(count):
                        covariance[i][j][case] -= shared[i][case] * shared[j][case] * precision[case]
            # One logarithm for many variances.
            with when(year % 16 == 15):
                for case in loop(count):
                    sums[1][case], product[case] = sums[1][case] + np.log(product[case]), 1
