"""The trend against closed forms and quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from broodyear.analysis import trend
from support.analyses import analyse


def fitted(counts, settings=""):
    table = {
        "population": "A",
        "year": np.arange(2000, 2000 + len(counts)),
        "natural_spawners": np.array(counts, float),
    }
    return analyse(trend.ANALYSIS, {"core.spawners": table}, settings)


def test_with_large_counts_the_slope_is_students_t():
    counts = np.exp(np.random.default_rng(1).normal(14 - 0.02 * np.arange(12), 0.3))
    line = stats.linregress(np.arange(12), np.log(counts))
    # A uniform prior on σ takes one more degree of freedom than least squares does.
    slope = stats.t(9, line.slope, line.stderr * np.sqrt(10 / 9))
    row = fitted(counts).tables["results.trend"].row(0, named=True)
    assert row["probability_of_decline"] == approx(slope.cdf(0), abs=0.005)
    assert np.diff(slope.cdf(np.log1p(np.array([row["lower"], row["upper"]]) / 100))).item() == approx(0.95, abs=0.005)


def test_with_large_counts_the_stored_posterior_is_students_t_on_the_percent_scale():
    counts = np.exp(np.random.default_rng(1).normal(14 + 0.02 * np.arange(12), 0.9))
    line = stats.linregress(np.arange(12), np.log(counts))
    slope = stats.t(9, line.slope, line.stderr * np.sqrt(10 / 9))
    tables = fitted(counts).tables
    change, density, below = tables["results.trend_posterior"]["percent_change", "density", "probability"].to_numpy().T
    exact = slope.pdf(np.log1p(change / 100)) / (100 + change)
    assert density == approx(exact, abs=0.02 * exact.max())
    assert below == approx(slope.cdf(np.log1p(change / 100)), abs=0.005)
    assert below[change == 0].item() == approx(tables["results.trend"]["probability_of_decline"].item())
    assert (np.diff(change) * (density[1:] + density[:-1]) / 2).sum() == approx(1, abs=0.01)


def test_small_counts_and_zeros_match_quadrature():
    counts, x = np.array([9, 4, 7, 0, 3, 1, 0, 2]), np.arange(8) - 3.5
    alpha, beta, sigma = np.meshgrid(
        np.linspace(-2.5, 3, 56), np.linspace(-1.4, 0.7, 106), (np.arange(30) + 0.5) / 15, indexing="ij"
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    posterior = np.ones_like(alpha)
    for count, offset in zip(counts, x, strict=True):
        log_rate = (alpha + beta * offset)[..., None] + sigma[..., None] * nodes
        posterior *= np.exp(count * log_rate - np.exp(log_rate)) @ weights
    below = np.cumsum(posterior.sum(axis=(0, 2))) / posterior.sum()
    edges = beta[0, :, 0] + 0.01
    row = fitted(counts, "trend.sigma_prior = [0, 2]").tables["results.trend"].row(0, named=True)
    assert row["probability_of_decline"] == approx(np.interp(0, edges, below), abs=0.01)
    assert row["percent_change"] == approx(100 * np.expm1(np.interp(0.5, below, edges)), abs=1)
    assert row["is_converged"]


@pytest.mark.parametrize(("counts", "reason"), [([5, 6, 7], "3 years"), ([0, 0, 0, 0, 9], "fewer than 3")])
def test_thin_series_are_skipped(counts, reason):
    [(population, why)] = fitted(counts).skipped
    assert (population, reason in why) == ("A", True)


def test_each_line_has_its_own_level_and_its_own_trend():
    years = np.arange(24)
    logs = np.where(years % 2, 10 - 0.2 * years, 15.0) + np.random.default_rng(2).normal(0, 0.2, 24) + 4
    found = fitted(np.exp(logs)).tables
    shared = np.linalg.lstsq(np.c_[years, years % 2, 1 - years % 2], logs)[0][0]
    assert found["results.trend"]["percent_change"].item() == approx(100 * np.expm1(shared), abs=0.1)
    own = [100 * np.expm1(np.polyfit(years[line::2], logs[line::2], 1)[0]) for line in (0, 1)]
    assert found["results.line_trends"]["percent_change"].to_list() == approx(own, abs=0.1)


def test_a_steady_cycle_is_no_trend_and_its_empty_years_are_not_fitted():
    counts = np.tile([900_000, 8000, 200, 0], 5) * np.random.default_rng(3).lognormal(0, 0.1, 20)
    found = fitted(counts).tables
    row = found["results.trend"].row(0, named=True)
    assert -3 < row["lower"] < row["upper"] < 3 and row["years"] == 15
    assert found["results.trend_envelope"]["median"][:3].to_list() == approx([900_000, 8000, 200], rel=0.25)
