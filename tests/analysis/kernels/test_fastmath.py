"""The generator, the polynomials and the samplers' variates, against SciPy."""

import numpy as np
import pytest
from numba import njit
from scipy import special, stats

from broodyear.analysis.kernels.numerics import fastmath, streams, variates
from broodyear.analysis.kernels.numerics.specialised import specialised
from broodyear.analysis.kernels.numerics.tracing import spans


def each(function, values):
    return njit(lambda values: np.array([function(value) for value in values]))(values)


@njit
def words(key, trajectories, steps):
    """As the engine takes them: a stream for each trajectory, and every fourth word of it."""
    return np.array([[streams.bits(streams.bits(key, t), 4 * s) for s in range(steps)] for t in range(trajectories)])


def repeat(function, count, *arguments):
    @njit
    def draws(stream, *arguments):
        streams.open_stream(stream, np.uint64(7), 0)
        return np.array([function(stream, *arguments) for _ in range(count)])

    return draws(np.empty(2, np.uint64), *arguments)


@specialised()
def normals_by_vector(values):
    for span in spans(values.length):
        values[span] = fastmath.to_normal(values[span])


def test_exp():
    x = np.linspace(-80, 80, 200_001, dtype=np.float32)
    np.testing.assert_allclose(each(fastmath.exp, x), np.exp(x.astype(float)), rtol=4e-7)
    assert np.isfinite(each(fastmath.exp, np.float32([-1e30, 1e30, np.nan]))).all()


def test_log():
    x = np.geomspace(1e-30, 1e30, 200_001, dtype=np.float32)
    np.testing.assert_allclose(each(fastmath.log, x), special.xlogy(1, x.astype(float)), rtol=3e-7, atol=1e-7)


def test_double_exp_and_log_have_twelve_digits():
    x = np.linspace(-690, 690, 200_001)
    np.testing.assert_allclose(each(fastmath.double_exp, x), np.exp(x), rtol=1e-12)
    np.testing.assert_allclose(each(fastmath.double_log, np.exp(x)), x, rtol=1e-12, atol=1e-12)


def test_double_exp_and_log_are_nan_out_of_range():
    *too_high, lowest = each(fastmath.double_exp, np.array([701, np.inf, np.nan, -np.inf]))
    assert np.isnan(too_high).all() and lowest == pytest.approx(0)
    assert np.isnan(each(fastmath.double_log, np.array([0, -1, np.inf, np.nan]))).all()


def test_normal_quantile_over_every_input_it_can_get():
    values = (np.arange(1, 2**24, 2) * 2.0**-24).astype(np.float32)
    exact = -special.ndtri((1 - values.astype(float)) / 2)
    np.testing.assert_allclose(each(fastmath.to_normal, values), exact, rtol=1.5e-6)
    normals_by_vector(values)
    np.testing.assert_allclose(values, exact, rtol=1.5e-6)


def test_the_generator_is_splitmix64():
    # The reference implementation's first outputs for this seed.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert njit(lambda: [streams.bits(np.uint64(1234567), counter) for counter in range(3)])() == expected


def test_words_give_independent_normals_and_picks():
    table = words(np.uint64(1), 2000, 100)
    normals = each(streams.signed_uniform, table.ravel())
    normals_by_vector(normals)
    assert stats.kstest(normals, "norm").pvalue > 0.001
    grid = normals.reshape(table.shape)
    for a, b in ((grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1])):
        assert stats.pearsonr(a.ravel(), b.ravel()).pvalue > 0.001
    cells = each(
        njit(lambda word: 16 * streams.pick(word, 15) + streams.pick(word >> np.uint64(20), 16)), table.ravel()
    )
    assert stats.chisquare(np.bincount(2 * cells.astype(int) + (normals > 0), minlength=480)).pvalue > 0.001


@pytest.mark.parametrize(("low", "high"), [(-9, 9), (-0.3, 0.4), (2, 9), (8, 8.1), (-60, -30), (-1, 50)])
def test_truncated_normal(low, high):
    draws = repeat(variates.truncated_normal, 20_000, 1.0, 2.0, 1.0 + 2 * low, 1.0 + 2 * high)
    assert stats.kstest(draws, stats.truncnorm(low, high, 1, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize("shape", [1.0, 4.5, 900.0])
def test_gamma(shape):
    assert stats.kstest(repeat(variates.gamma, 20_000, shape), stats.gamma(shape).cdf).pvalue > 0.001
