"""The outlook's two fitters, against dense likelihoods and known parameters."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from broodyear.analysis import pooling
from broodyear.analysis.futures.future import Future, Start
from broodyear.analysis.kernels.curves import BEVERTON_HOLT
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.kernels.smoothing import level_filter
from broodyear.analysis.lines import Lines
from broodyear.analysis.outlook import counts
from broodyear.analysis.pooling import VAGUE, Normal
from broodyear.analysis.stock_recruit import pooled
from broodyear.analysis.stock_recruit.broods import Broods


def swings(rng, length, sd, phi):
    values = rng.normal(0, sd, length)
    for year in range(1, length):
        values[year] = phi * values[year - 1] + np.sqrt(1 - phi**2) * values[year]
    return values


def broods_of(rng, length, alpha, sigma, phi):
    spawners = rng.lognormal(5.5, 1.3, length)
    process_error = swings(rng, length, sigma / np.sqrt(1 - phi**2), phi)
    return Broods(np.arange(length), spawners, alpha * spawners / (1 + alpha * spawners / 1000) * np.exp(process_error))


def counted(logs, years=None):
    years = np.arange(len(logs)) if years is None else years
    return counts.CountLikelihood(
        SimpleNamespace(years=years, by_origin=(np.exp(logs) - counts.LOG_OFFSET,), lines=Lines()), 500
    )


def test_the_pooled_posterior_is_that_of_importance_sampling_across_gaps():
    rng = np.random.default_rng(1)
    broods = broods_of(rng, 14, 3.0, 0.5, 0.4)[np.r_[0:5, 7:10, 11:14]]
    ours = pooled.PooledLikelihood(BEVERTON_HOLT, broods).sample(VAGUE, 20_000, rng)
    log_alpha, log_sigma, z = (rng.normal(*VAGUE[name], 100_000) for name in pooled.PARAMETERS)
    log_beta = log_alpha - np.log(broods.recruits).mean() - rng.normal(*pooled.CEILING, len(z))
    errors = broods.log_ratio - log_alpha[:, None] + np.log1p(np.exp(log_beta)[:, None] * broods.spawners)
    phi = np.tanh(z)[:, None, None]
    covariance = np.exp(2 * log_sigma)[:, None, None] / (1 - phi**2) * phi ** abs(broods.years[:, None] - broods.years)
    squares = (errors * np.linalg.solve(covariance, errors[..., None])[..., 0]).sum(axis=1)
    weights = pooling.normalised(-(squares + np.linalg.slogdet(covariance)[1]) / 2)
    found = (np.log(ours["alpha"]), np.log(ours["beta"]), np.log(ours["sigma"]), np.arctanh(ours["phi"]))
    for draws, proposed in zip(found, (log_alpha, log_beta, log_sigma, z), strict=True):
        mean, variance = pooling.moments_of(weights, proposed)
        assert (draws.mean(), draws.std()) == (approx(mean, abs=0.08 * variance**0.5), approx(variance**0.5, rel=0.08))


def test_pooling_recovers_how_populations_differ_and_covers_each_ones_truth():
    rng = np.random.default_rng(2)
    truth = {"log_alpha": Normal(1.5, 0.4), "log_sigma": Normal(-0.9, 0.3), "atanh_phi": Normal(0.6, 0.2)}
    own = np.array([rng.normal(*normal, 120) for normal in truth.values()]).T
    data = [pooled.PooledLikelihood(BEVERTON_HOLT, broods_of(rng, 30, *np.exp(x[:2]), np.tanh(x[2]))) for x in own]
    spread = pooling.learn(data, VAGUE)
    for name, normal in truth.items():
        assert spread[name] == approx(normal, abs=0.12), name
    bounds = np.array([np.quantile(each.sample(spread, 400, rng)["alpha"], (0.025, 0.975)) for each in data])
    assert 0.88 < ((bounds[:, 0] < np.exp(own[:, 0])) & (np.exp(own[:, 0]) < bounds[:, 1])).mean() <= 1


def test_a_long_exact_series_is_not_blurred_by_the_grid():
    rng = np.random.default_rng(3)
    found = pooled.PooledLikelihood(BEVERTON_HOLT, broods_of(rng, 300, 4.0, 0.05, 0.5)).sample(VAGUE, 1000, rng)
    assert [np.median(values) for values in found.values()] == approx([4, 0.004, 0.05, 0.5], rel=0.15)
    assert found["alpha"].std() < 0.1


def test_the_filter_gives_the_normal_likelihood_of_the_differences():
    """With a swing, a level, and two lines."""
    years, logs = np.array([0, 1, 2, 5, 6, 9, 20]), np.random.default_rng(4).normal(size=7)
    values, phi, size = np.full(21, np.nan), np.array([1, 0.6, 0.9, 0.8, 0.8]), np.array([0, 1, 0.5, 4, 4])
    values[years] = logs
    seen = np.c_[np.ones((21, 3), bool), np.arange(21)[:, None] % 2 == [0, 1]]
    found = level_filter.filter_level(values, seen, np.array([0.4]), phi[:, None].copy(), size[:, None].copy())
    apart = abs(years[:, None] - years)
    covariance = 0.6**apart + 0.5 * 0.9**apart + 4 * 0.8**apart * (apart % 2 == 0) + 0.4 * np.eye(7)
    less_first = np.eye(7)[1:] - np.eye(7)[0]
    exact = stats.multivariate_normal(cov=less_first @ covariance @ less_first.T).logpdf(less_first @ logs)
    assert -(found[0] + found[1] + 6 * np.log(2 * np.pi)).item() / 2 == approx(exact)


def test_the_ceiling_of_a_cyclic_run_is_its_largest_lines():
    rng = np.random.default_rng(6)
    spawners = np.tile([1e6, 5e4, 2e3, 2e3], 4) * rng.lognormal(0, 0.3, 16)
    broods = Broods(np.arange(16), spawners, 2 * spawners * rng.lognormal(0, 0.5, 16))
    draws = pooled.PooledLikelihood(BEVERTON_HOLT, broods, 4).sample(VAGUE, 1000, rng)
    assert np.median(draws["alpha"] / draws["beta"]) > 2e6


def test_the_counts_model_recovers_its_parameters_and_its_predictions_cover():
    rng = np.random.default_rng(5)
    truth = np.array([np.log(0.3), np.log(0.5), np.arctanh(0.6), np.log(0.5)])
    slows = np.exp(-1 / rng.choice(list(counts.LEVEL_YEARS), 150, p=list(counts.LEVEL_YEARS.values())))
    own = truth + [0.4, 0.4, 0.2, 0.3] * rng.standard_normal((150, 4))
    series = [
        12
        + np.exp(scale)
        * (
            swings(rng, 90, np.exp(walk) / np.sqrt(1 - slow**2), slow)
            + swings(rng, 90, 1, np.tanh(memory))
            + rng.normal(0, np.exp(noise), 90)
        )
        for (walk, noise, memory, scale), slow in zip(own, slows, strict=True)
    ]
    data = [counted(logs[:80]) for logs in series]
    spread, is_covered = pooling.learn(data, VAGUE, 30), []
    assert [spread[name].mean for name in counts.PARAMETERS] == approx(truth, abs=0.2)
    for key, (likelihood, logs) in enumerate(zip(data, series, strict=True)):
        draws, future = likelihood.sample(spread, 500, rng), Future(Start(79, np.zeros(1)))
        lower, upper = project(likelihood.projection(draws, future, rng, years=10, runs_per_draw=2), key).quantiles(
            (0.1, 0.9)
        )
        is_covered.append((lower < np.exp(logs[80:])) & (np.exp(logs[80:]) < upper))
    # A series' years miss together, so the standard error is 0.016.
    assert np.mean(is_covered) == approx(0.8, abs=0.065)


@pytest.mark.parametrize(("year", "vintage"), [(1950, None), (1988, 1985), (1990, 1990), (2030, 2015)])
def test_borrowed_priors_are_never_from_later_data(year, vintage):
    spread, found = pooling.borrowed(year)
    assert (found, spread == VAGUE) == (vintage, vintage is None)
