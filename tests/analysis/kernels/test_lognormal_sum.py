"""The predator model's likelihood, against SciPy."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.special import logsumexp

from broodyear.analysis.kernels.curves import BEVERTON_HOLT, RICKER
from broodyear.analysis.kernels.numerics import lognormal_sum
from broodyear.analysis.kernels.numerics.lognormal_sum import log_density, log_posterior


def convolution(count, first, second, sigma):
    """∫ f(x) g(count − x) dx by adaptive quadrature, in two halves so that each has its steep end at 0."""

    def half(near, far):
        def integrand(log_x):
            rest = np.log(count - np.exp(log_x))
            return np.exp(-((log_x - near) ** 2 + (rest - far) ** 2) / (2 * sigma**2) - rest) / (2 * np.pi * sigma**2)

        top = np.log(count / 2)
        bottom = min(top, near) - 12 * sigma
        return integrate.quad(integrand, bottom, top, epsabs=0, epsrel=1e-11, points=np.linspace(bottom, top, 20))[0]

    return half(first, second) + half(second, first)


@given(st.floats(0.02, 3), st.floats(-5, 5), st.floats(-6, 6))
def test_density_matches_adaptive_quadrature(sigma, gap, score):
    first, second = 7.0, 7.0 + gap
    log_count = np.logaddexp(first, second) + score * sigma
    found = log_density(log_count - first, log_count - second, sigma)[0] - log_count
    assert found == pytest.approx(np.log(convolution(np.exp(log_count), first, second, sigma)), abs=1e-6)


def test_density_has_the_mass_and_mean_of_the_sum():
    logs = np.linspace(-12, 22, 3000)
    mass = np.exp([log_density(x - 3, x - 1, 1.2)[0] for x in logs]) * (logs[1] - logs[0])
    assert mass.sum() == pytest.approx(1, abs=1e-7)
    assert mass @ np.exp(logs) == pytest.approx(sum(stats.lognorm.mean(1.2, scale=np.exp([3, 1]))), rel=1e-6)


def test_one_part_is_a_lognormal():
    assert log_density(0.7, np.inf, 0.4)[0] == pytest.approx(stats.norm.logpdf(0.7, scale=0.4))


def test_a_far_outlier_does_not_underflow():
    share = np.linspace(0, 1, 200_001)[1:-1]
    logs = stats.norm.logpdf(-8 + np.log(share), scale=0.1) + stats.norm.logpdf(-6 + np.log1p(-share), scale=0.1)
    expected = logsumexp(logs - np.log(share * (1 - share))) - np.log(200_000)
    assert log_density(-8.0, -6.0, 0.1)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("curve", [(lognormal_sum.NO_CURVE, False), (RICKER.code, True), (BEVERTON_HOLT.code, False)])
@pytest.mark.parametrize("has_change", [False, True])
def test_gradient_matches_finite_differences(curve, has_change):
    rng = np.random.default_rng(curve[0] + 1)
    data, point = rng.uniform(0.1, 2, (4, 2, 12)), rng.normal(0, 0.5, 5)
    numeric = optimize.approx_fprime(point, lambda x: log_posterior(data, *curve, has_change, 1.0, x)[0], 1e-6)
    assert log_posterior(data, *curve, has_change, 1.0, point)[1] == pytest.approx(numeric, abs=2e-3)


@pytest.mark.parametrize(
    ("curve", "alpha_rate", "density"),
    [
        ((RICKER.code, True), 0.0, lambda alpha, beta: 1),
        ((RICKER.code, True), 1.0, lambda alpha, beta: stats.expon.pdf(alpha)),
        ((BEVERTON_HOLT.code, False), 0.0, lambda alpha, beta: stats.betaprime.pdf(beta, 1, 1)),
    ],
)
def test_priors(curve, alpha_rate, density):
    """With no counts the posterior is the prior, on the log scale of α, β and σ."""
    for point in np.random.default_rng(1).normal(size=(3, 5)):
        alpha, beta = np.exp(point[2:4])
        found = log_posterior(np.zeros((4, 2, 0)), *curve, True, alpha_rate, point)[0]
        assert found == pytest.approx(np.log(density(alpha, beta) * alpha * beta))


@pytest.mark.slow
def test_freshly_compiled_and_cached_code_give_the_same_bits(tmp_path):
    script = (
        "import numpy as np\n"
        "from broodyear.analysis.kernels.numerics.lognormal_sum import log_densities, log_posterior\n"
        "data, points = np.random.default_rng(0).uniform(0.1, 2, (4, 2, 12)), np.linspace(-1, 1, 250).reshape(-1, 5)\n"
        "print([log_posterior(data, 1, False, True, 1.0, point)[1].tolist() for point in points])\n"
        "print(log_densities(data, np.full(4, 0.5)).tolist())"
    )
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (subprocess.check_output([sys.executable, "-c", script], env=variables) for _ in range(2))
    assert fresh == cached
