"""Runs of good and bad years in CAPM and in the clouds, and CAPM's poorer future."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Projection
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.time_series import brood_step
from broodyear.analysis.viability import capm, cloud, correlated_fits, mean_rs
from broodyear.analysis.viability.history import BroodSample
from broodyear.analysis.viability.least_squares import CurveProblem, fit_curve
from broodyear.analysis.viability.variability import Variability
from broodyear.schema.settings.viability import Capm, Viability
from support.numpy_capm import LOG_CURVES
from support.viability import Assessment, population_tables, simulated_spawners, task_of

CAPM = "[capm]\nenabled = true\nbootstrap_samples = 40\nruns_per_draw = 100\n"
TEMPLATE = Projection(1, 1, 0, 0, [0, 1], ())
ABOUT = {"critical_risk_threshold": 200.0, "future_harvest_rate": 0.3}


def runs(count, correlation, sigma, seed):
    shocks = np.random.default_rng(seed).normal(0, sigma * np.sqrt(1 - correlation**2), count + 100)
    return signal.lfilter([1], [1, -correlation], shocks)[100:]


def problem_of(seed, correlation=0.6, count=40, curve="beverton_holt"):
    spawners = np.random.default_rng([seed, 1]).uniform(50, 1500, count)
    recruits = np.exp(LOG_CURVES[curve](3, 1000, spawners) + runs(count, correlation, 0.5, seed))
    is_kept = np.arange(count) % 9 != 4
    return CurveProblem(curve, Broods(np.arange(count), spawners, recruits)[is_kept], Viability())


@pytest.mark.parametrize("curve", ["beverton_holt", "ski", "crowbar"])
def test_the_fit_maximises_the_multivariate_normal_likelihood_across_gaps(curve):
    problem = problem_of(1, curve=curve)
    broods = problem.broods

    def best_at(correlation):
        root = np.linalg.cholesky(correlation ** abs(broods.years[:, None] - broods.years))

        def whitened(x):
            errors = np.log(broods.recruits) - LOG_CURVES[curve](*np.exp(x), broods.spawners)
            return linalg.solve_triangular(root, errors, lower=True)

        found = optimize.least_squares(whitened, np.log([2, 900]))
        deviance = len(broods) * np.log(found.cost) + 2 * np.log(np.diag(root)).sum()
        return deviance, correlation, *np.exp(found.x), 2 * found.cost

    fit, correlation = correlated_fits.fit_correlated(problem, np.ones((1, len(broods))))
    expected = min(map(best_at, correlated_fits.CORRELATIONS))[1:]
    assert_allclose(np.ravel([correlation, fit.productivity, fit.capacity, fit.squares]), expected, rtol=1e-3)


def test_an_index_is_fitted_beside_the_runs():
    problem = problem_of(2, count=300)
    index = np.random.default_rng(5).normal(size=len(problem.broods))
    broods = Broods(problem.broods.years, problem.broods.spawners, problem.broods.recruits * np.exp(0.4 * index))
    counts = np.ones((1, len(broods)))
    fit, correlation = correlated_fits.fit_correlated(CurveProblem("beverton_holt", broods, Viability()), counts, index)
    assert fit.effect[0] == pytest.approx(0.4, abs=0.06) and correlation[0] == pytest.approx(0.6, abs=0.11)


@given(st.integers(0, 1000), st.sampled_from([0, 0.5, 0.9]))
def test_the_fit_that_is_kept_is_never_more_hopeful_than_least_squares_at_the_fewest_spawners(seed, correlation):
    problem = problem_of(seed, correlation, count=15)
    counts = np.ones((1, len(problem.broods)))

    def at_fewest(fit):
        return fit.productivity * np.exp(-CURVES[problem.curve].crowding(fit.beta * problem.broods.spawners.min()))

    kept, projected = correlated_fits.fit_with_runs(problem, counts, None, -0.3)
    assert at_fewest(kept) <= at_fewest(fit_curve(problem, counts)) * (1 + 1e-12)
    assert 0 < projected[0] <= 0.95


def test_a_run_that_comes_every_other_year_has_the_same_runs_from_brood_to_brood():
    yearly = problem_of(4, 0.7)
    broods, counts = yearly.broods, np.ones((1, len(yearly.broods)))
    sparse = Broods(2 * broods.years, broods.spawners, broods.recruits)
    problems = (yearly, CurveProblem(yearly.curve, sparse, yearly.limits))
    usual, pink = (capm.bootstrap_fits(Capm(), TEMPLATE, problems[i], counts, None, i + 1).dynamics for i in (0, 1))
    assert usual.rho > 0.5 and pink.rho**2 == pytest.approx(usual.rho)
    samples = (BroodSample(each.years, each.spawners, each.recruits) for each in (broods, sparse))
    usual, pink = (cloud.at_least_own(Variability(0.01, 0, 0), sample, step) for step, sample in enumerate(samples, 1))
    assert pink.lag2_correlation == pytest.approx(usual.lag1_correlation)


def test_each_of_two_pink_lines_has_its_own_runs():
    errors = np.column_stack([runs(200, 0.7, 0.5, seed) for seed in (0, 1)]).ravel()
    spawners = np.random.default_rng(2).uniform(50, 1500, 400)
    broods = Broods(np.arange(400), spawners, np.exp(LOG_CURVES["beverton_holt"](3, 1000, spawners) + errors))
    problem, counts = CurveProblem("beverton_holt", broods, Viability()), np.ones((1, 400))
    steps = [
        brood_step(task_of(population_tables(spawners[:20], ages=ages)), broods.years) for ages in ([0, 1], [0, 1, 1])
    ]
    found = [correlated_fits.fit_correlated(problem, counts, step=step)[1][0] for step in steps]
    assert found == pytest.approx([0.7, 0], abs=0.11)


def test_capm_recovers_the_runs_of_a_simulated_population():
    natural = simulated_spawners(400, sigma=0, process_error=runs(400, 0.7, 0.5, 0), ages=[0, 0, 1])
    draws = Assessment(population_tables(natural, ages=[0, 0, 1], first_year=1600, **ABOUT), CAPM)["capm_draws"]
    assert_allclose(draws.filter(curve="beverton_holt")["correlation", "sigma"].median().row(0), [0.7, 0.5], atol=0.1)


def test_a_future_like_the_later_broods_shifts_recruits_by_their_residuals():
    natural = simulated_spawners(63, sigma=0.2, process_error=np.where(np.arange(63) < 30, 0.3, -0.3), ages=[0, 0, 1])
    tables = population_tables(natural, ages=[0, 0, 1], **ABOUT)
    plain, poorer = (Assessment(tables, CAPM + more) for more in ("", "future_like_broods_since = 2000"))
    for draw in poorer["capm_draws"].to_dicts():
        residuals = np.log(natural[3:]) - LOG_CURVES[draw["curve"]](
            draw["productivity"], draw["capacity"], natural[:-3]
        )
        assert draw["future_shift"] == pytest.approx(residuals[30:].mean() - residuals.mean())
    assert poorer["capm_draws"]["probability"].mean() > plain["capm_draws"]["probability"].mean() + 0.05
    assert "as those since 2000" in poorer.row("assumptions")["notes"]
    assert "leaves it 2 usable broods" in Assessment(tables, CAPM + "future_like_broods_since = 2028").skipped["capm"]


def test_a_trend_in_production_brings_the_threshold_when_arithmetic_says():
    natural = 1000 * np.exp(np.random.default_rng(0).normal(0, 0.002, 40))
    tables = population_tables(natural, ages=[0, 0, 1], critical_risk_threshold=500.0, future_harvest_rate=0.0)
    found = Assessment(tables, CAPM + "production_trend = -0.02")["extinction_risk_by_year"]
    # A level curve halves in 34 years. The brood returns 3 years on, and the mean of a generation lags by one more.
    assert found.filter(probability=1)["year"].min() - 2009 == pytest.approx(39, abs=3)


def test_the_clouds_errors_have_the_stated_variance_and_correlations():
    years = np.array([2000, 2001, 2002, 2010, 2011, 2012])
    errors = cloud.recruitment_errors(Variability(0.8, 0.5, 0.4), years, 40_000, np.random.default_rng(0))
    for covariance in (np.cov(errors[:, :3].T), np.cov(errors[:, 3:].T)):
        assert_allclose(covariance, 0.8 * linalg.toeplitz([1, 0.5, 0.4]), atol=0.02)


def test_a_population_that_varies_more_than_its_species_keeps_its_own_variability():
    broods = problem_of(0, 0.8, count=200).broods
    sample = BroodSample(broods.years, broods.spawners, broods.recruits)
    own = cloud.at_least_own(Variability(0.01, 0, 0), sample)
    assert own.variance == pytest.approx(np.var(mean_rs.residuals(broods.spawners, broods.recruits), ddof=1))
    assert own.lag1_correlation > 0.5
    assert cloud.at_least_own(Variability(9, 0.96, 0.95), sample) == (9, 0.96, 0.95)


@pytest.mark.parametrize("broods", [10, 40])
def test_a_clouds_width_is_the_standard_error_of_a_mean_of_correlated_years(broods):
    natural = np.random.default_rng(3).normal(1000, 50, broods + 3)
    tables = population_tables(natural, ages=[0, 0, 1], species="steelhead", **ABOUT)
    found = Assessment(tables, "viability_curves = { enabled = true, runs = 500, cloud_draws = 4000 }")
    correlations = [1, 0.518, 0.280]
    weights = linalg.solve_toeplitz(correlations[:2], correlations[1:])
    while len(correlations) < broods:
        correlations.append(weights @ correlations[:-3:-1])
    width = np.log(found["viability_cloud"].filter(basis="preharvest")["abundance"]).std()
    assert width == pytest.approx(np.sqrt(0.435 * linalg.toeplitz(correlations).mean()), rel=0.1)
