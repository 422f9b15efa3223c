"""Harvest rules in the projection engine, against closed forms, SciPy and the plain projection."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

from broodyear.analysis.kernels.simulation.harvest_rule import SimulatedRule
from broodyear.analysis.kernels.simulation.projection import Projection, Rule, project

rng = np.random.default_rng(0)
NOISY = Projection(
    alpha=rng.lognormal(1, 0.3, 20),
    beta=1e-3,
    sigma=0.7,
    rho=0.4,
    ages=np.c_[np.zeros(6), rng.dirichlet([1, 3, 6, 3, 1], 6)],
    initial=[300, 80, 500, 200, 900, 400],
    predation=[0.0, 0.2],
    years=40,
    runs_per_draw=30,
    rules=(Rule(150, 2),),
    sample_trajectories=600,
)
ERRORS = {"forecast_sd": 0.5, "forecast_bias": 0.2, "rate_sd": 0.1}


def meeting(runs, rule, count=1, **options):
    """Trajectories that meet these runs, whatever spawned before."""
    fixed = Projection(0, 0, 0, 0, [1], [0], pending=runs, years=len(runs), runs_per_draw=count, **options)
    return project(replace(fixed, harvest_rule=rule, sample_trajectories=count), 1)


def test_a_fixed_rate_is_the_plain_projection_whatever_the_forecast():
    plain = project(replace(NOISY, harvest=0.3), 1)
    for errors in ({}, {"forecast_sd": 0.8, "forecast_bias": 0.4}):
        managed = project(replace(NOISY, harvest_rule=SimulatedRule(floor=0.3, cap=0.3, **errors)), 1)
        assert_array_equal(managed.samples, plain.samples)
        assert_array_equal(managed.first, plain.first)


@pytest.mark.parametrize("sets_catch", [False, True])
def test_errors_never_change_the_true_run(sets_catch):
    closed = SimulatedRule(goal=1e12, sets_catch=sets_catch, **ERRORS)
    assert_array_equal(project(replace(NOISY, harvest_rule=closed), 1).samples, project(NOISY, 1).samples)
    fishing = meeting([500, 3000, 1200], replace(closed, goal=1000), 500).fishing
    assert fishing.catch > 0
    assert fishing.catch + fishing.spawners == approx(4700 / 3)


def test_a_fixed_rate_settles_where_the_ricker_curve_says():
    steady = replace(NOISY, alpha=4, sigma=0, predation=0, ages=[0, 0.3, 0.7], years=200)
    outcome = project(replace(steady, harvest_rule=SimulatedRule(floor=0.4, cap=0.4)), 1)
    assert_allclose(outcome.samples[:, -1], (np.log(4) + np.log(0.6)) / 1e-3, rtol=1e-5)


@given(
    st.dictionaries(st.integers(0, 3000), st.floats(0, 1), max_size=10),
    st.booleans(),
    st.none() | st.integers(1, 3000),
    st.floats(0, 0.3),
    st.floats(0.3, 1),
)
def test_any_rule_follows_its_definition(points, has_steps, goal, floor, cap):
    points = tuple(sorted(points.items()))
    runs = np.array([*range(1, 4000, 97), *(start for start, _ in points if start)], float)
    starts, rates = np.array(points or [(0, 0)]).T
    steps = rates[np.maximum(np.searchsorted(starts, runs, side="right") - 1, 0)]
    expected = steps if has_steps else np.interp(runs, starts, rates)
    expected = np.clip(np.maximum(expected, 1 - goal / runs if goal else 0), floor, cap)
    rule = SimulatedRule(points, has_steps, goal, floor, cap)
    assert_allclose(rule.rate(runs), expected, atol=1e-12)
    assert_allclose(1 - meeting(runs, rule).samples[0] / runs, expected, atol=2e-6)


def test_the_forecast_is_lognormal_and_sets_a_rate_or_a_catch():
    rule = SimulatedRule(goal=1000, forecast_sd=0.3, forecast_bias=0.2)
    spawners = meeting([10_000] * 2, rule, 20_000).samples
    errors = np.log(1000 / spawners)
    assert stats.kstest(errors[:, 0], stats.norm(0.2, 0.3).cdf).pvalue > 0.001
    assert abs(np.corrcoef(errors.T)[0, 1]) < 0.03
    left = meeting([10_000] * 2, replace(rule, sets_catch=True), 20_000).samples
    assert_allclose(left, np.maximum(10_000 - (10_000 * np.exp(errors) - 1000), 100), atol=0.1)


@pytest.mark.parametrize(("target", "sd"), [(0.4, 0.1), (0.1, 0.1), (0.03, 0.03), (0.95, 0.05), (0, 0), (1, 0)])
def test_the_rate_achieved_is_beta(target, sd):
    rates = 1 - meeting([1], SimulatedRule(floor=target, cap=target, rate_sd=0.1), 40_000).samples[:, 0]
    assert rates.mean() == approx(target, abs=0.003)
    if sd:
        size = target * (1 - target) / sd**2 - 1
        assert stats.kstest(rates, stats.beta(target * size, (1 - target) * size).cdf).statistic < 0.015
        assert rates.std() == approx(sd, rel=0.03)
    elif not target:
        assert not rates.any()


def test_the_measures_by_hand():
    runs = np.array([500, 800, 7777, 900, 2000, 1100, 300, 4000])
    has_run = runs != 7777
    rule = SimulatedRule(goal=1000, cap=0.6, least_catch=500, benchmarks=(850, 1500))
    fishing = meeting(runs, rule, 300, has_run=has_run, predation=0.1).fishing
    catch = np.array([0, 0, 0, 1000, 100, 0, 2400])
    assert fishing.catch == approx(catch.mean())
    assert fishing.catch_sd == approx(catch.std(), rel=1e-5)
    assert fishing.spawners == approx(0.9 * (runs[has_run] - catch).mean())
    assert fishing.rate == approx((catch / runs[has_run]).mean(), abs=1e-5)
    shares = np.r_[fishing.closed, fishing.poor_catch, fishing.above[:, 0]]
    assert shares == approx(np.array([4, 5, 3, 0]) / 7, abs=1e-5)
    assert fishing.longest_closure == 3


def test_threads_change_nothing():
    managed = replace(NOISY, harvest_rule=SimulatedRule(goal=400, benchmarks=(400,), **ERRORS))
    one, three = (vars(project(managed, 1, threads).fishing) for threads in (1, 3))
    for name, values in one.items():
        assert_array_equal(values, three[name])


@pytest.mark.parametrize(
    "changes",
    [
        {"harvest_rule": SimulatedRule(), "harvest": 0.1},
        {"harvest_rule": SimulatedRule(points=((5, 0.1), (5, 0.2)))},
        {"harvest_rule": SimulatedRule(floor=0.5, cap=0.4)},
        {"harvest_rule": SimulatedRule(rate_sd=0.5)},
        {"harvest_rule": SimulatedRule(forecast_sd=np.nan)},
    ],
)
def test_what_the_kernel_could_not_run_is_refused(changes):
    with pytest.raises(ValueError, match="harvest rule"):
        project(replace(NOISY, **changes), 1)
