"""The projection engine against its NumPy twin and against closed forms, option by option."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Projection, Rule, project
from support import numpy_twin
from support.numpy_projection import project_with_numpy

YEARS = 30
STEADY = Projection(
    alpha=[1.4, 2.5],
    beta=[1e-3, 2e-3],
    sigma=0,
    rho=0,
    ages=[0, 0.1, 0.6, 0.3],
    initial=[300, 80, 500, 200],
    years=YEARS,
    runs_per_draw=3,
)
NOISY = replace(STEADY, alpha=1.6, beta=1e-3, sigma=0.6, runs_per_draw=10_000, rules=(Rule(170, 2),))
# Each year's spawners are exp(process error) of the year before.
ERRORS_ONLY = Projection(1e9, 1e9, 0.5, 0, [1], [1], CURVES["hockey_stick"], years=12, runs_per_draw=40_000)
rng = np.random.default_rng(0)


def trajectories(projection, key=1, threads=1):
    return project(replace(projection, sample_trajectories=10**6), key, threads).samples


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"harvest": 0.2, "predation": 0.1},
        {"failure_threshold": 150},
        {"depensation_threshold": 300},
        {"initial": [[300, 80, 500, 200], [10, 20, 30, 4000]]},
        {"ages": [[[0, 0.1, 0.6, 0.3]], [[0.5, 0, 0, 0.5]]]},
        {"initial": [400], "pending": [[100, 200, 50], [0, 900, 10]]},
        {"initial_error": [0.8, -0.5], "rho": 0.7},
        {"offset": np.linspace(0.3, -0.2, YEARS + 4)},
        {"offset": rng.normal(0, 0.2, (2, YEARS + 4))},
        {"index": rng.normal(0, 1, (4, YEARS + 4)), "index_effect": [0.2, -0.1]},
        {"index": rng.normal(0, 1, YEARS + 4), "index_effect": 0.2},
        {"survival_by_year": np.linspace(1, 0.7, YEARS)},
        {"hatchery_by_year": np.linspace(200, 0, YEARS), "failure_threshold": 150},
        {
            "hatchery_recruits": 250,
            "harvest": 0.3,
            "initial_error": 0.5,
            "rho": 0.8,
            "offset": np.full(YEARS + 4, -0.1),
        },
    ],
    ids="-".join,
)
def test_without_noise_each_option_follows_the_twin(curve, options):
    projection = replace(STEADY, curve=curve, **options)
    assert_allclose(trajectories(projection), numpy_twin.simulate(projection)[0], rtol=2e-4, atol=1e-3)


@given(st.sampled_from(list(CURVES.values())), st.floats(0.1, 30), st.floats(-9, -1), st.floats(0, 5))
def test_curves_hold_their_digits_over_the_whole_range(curve, alpha, log_beta, log_spawners):
    beta, spawners = 10**log_beta, 10**log_spawners
    [[found]] = trajectories(Projection(alpha, beta, 0, 0, [1], [spawners], curve, years=1, runs_per_draw=1))
    assert found == pytest.approx(numpy_twin.recruits_of(curve, alpha, beta, spawners), rel=3e-5, abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"curve": CURVES["beverton_holt"], "rho": 0.5},
        {"curve": CURVES["hockey_stick"], "rho": 0.3, "lag2_correlation": 0.6, "alpha": 1.2},
        {"curve": CURVES["ski"], "rules": (Rule(200, window=4),)},
        {"curve": CURVES["crowbar"], "beta": 3e-3},
        {"harvest": [0, 0.1, 0.5], "predation": [0, 0.3]},
        {"ages": [[0, 1, 0, 0], [0, 0, 0.5, 0.5]]},
        {"walk_sd": 0.1},
        {"hatchery_recruits": 100, "alpha": 0.8, "rho": 0.5},
        {"depensation_threshold": 300, "failure_threshold": 100},
        {"rules": (Rule(1200, is_above=True),)},
    ],
    ids="-".join,
)
def test_with_noise_each_option_gives_the_twins_risk(options):
    projection = replace(NOISY, **options)
    probability, error = (each[-1] for each in project(projection, 1).risk())
    assert 0.02 < probability < 0.98
    assert abs(probability - numpy_twin.risk_of(projection)) < 4 * np.sqrt(2) * error


def test_the_benchmarks_peer_does_the_same_work():
    projection = replace(NOISY, rho=0.4, harvest=[0.1, 0.2], predation=0.05, failure_threshold=100)
    probability, error = (each[-1] for each in project(projection, 1).risk())
    assert abs(probability - project_with_numpy(projection, 1)[0].mean()) < 4 * np.sqrt(2) * error


@pytest.mark.parametrize(("rho", "lag2"), [(0, None), (0.6, None), (-0.5, None), (0.346, 0.172), (0.3, -0.4), (0, 0.7)])
def test_errors_are_normal_and_stationary_from_the_first_year(rho, lag2):
    errors = np.log(trajectories(replace(ERRORS_ONLY, rho=rho, lag2_correlation=lag2)))
    correlations = np.corrcoef(errors.T)
    assert_allclose(errors.std(axis=0), 0.5, rtol=0.02)
    assert_allclose(np.diag(correlations, 1), rho, atol=0.02)
    assert_allclose(np.diag(correlations, 2), rho**2 if lag2 is None else lag2, atol=0.02)
    assert stats.kstest(errors[:, -1] / 0.5, "norm").pvalue > 0.001


def test_a_random_walks_variance_grows_by_its_step():
    walks = np.log(trajectories(replace(ERRORS_ONLY, sigma=0, walk_sd=0.2)))
    assert_allclose(walks.var(axis=0), 0.04 * np.arange(1, 13), rtol=0.03)


def test_harvest_and_predation_are_chosen_evenly_and_independently():
    left = trajectories(replace(ERRORS_ONLY, sigma=0, harvest=[0, 0.5, 0.9], predation=[0, 0.3]))
    values, counts = np.unique(left.astype(float).round(3), return_counts=True)
    assert_allclose(values, [0.07, 0.1, 0.35, 0.5, 0.7, 1])
    assert stats.chisquare(counts).pvalue > 0.001


def test_risk_has_its_closed_form_when_years_are_independent():
    probability, error = project(replace(ERRORS_ONLY, rules=(Rule(np.exp(-1)),)), 1).risk()
    assert (abs(probability - (1 - stats.norm.cdf(2) ** np.arange(1, 13))) < 4 * error).all()


def test_depensation_leaves_95_percent_at_its_threshold():
    brood = Projection(2, 0, 0, 0, [1], [149], depensation_threshold=150, years=1, runs_per_draw=1)
    assert trajectories(brood).item() == pytest.approx(0.95 * 2 * 149, rel=1e-5)


def test_hatchery_fish_vary_in_tandem_with_natural_ones():
    outcome = project(replace(ERRORS_ONLY, hatchery_recruits=3, runs_per_draw=300), 1)
    assert_allclose(outcome.hatchery_share, 0.75, atol=1e-5)
    assert project(STEADY, 1).hatchery_share is None


@given(st.floats(50, 600), st.integers(1, 5), st.booleans(), st.integers(1, 6), st.integers(1, 200))
def test_tallies_agree_with_the_trajectories(threshold, years, is_above, window, runs):
    rules = (Rule(threshold, years, is_above, window), Rule(200, window=3), Rule(100))
    options = {"alpha": [1.2, 1.6, 3], "runs_per_draw": runs, "sample_trajectories": 600, "tallies_states": True}
    outcome = project(replace(NOISY, rules=rules, **options), 1)
    for number, rule in enumerate(rules):
        met = numpy_twin.states(outcome.samples, rule).reshape(3, runs, YEARS)
        assert_allclose(outcome.by_draw(number, in_year=True), met.mean(axis=1))
        assert_allclose(outcome.by_draw(number), np.maximum.accumulate(met, axis=2).mean(axis=1))


def test_quantiles_are_within_their_stated_precision():
    outcome = project(replace(NOISY, sample_trajectories=10_000), 1)
    exact = np.quantile(outcome.samples, [0.025, 0.5, 0.975], axis=0, method="inverted_cdf")
    assert_allclose(outcome.quantiles([0.025, 0.5, 0.975]), exact, rtol=0.008)


def test_tallies_change_no_risk():
    plain = project(replace(NOISY, tallies_abundance=False), 1)
    assert not plain.histogram.size
    assert_array_equal(plain.first, project(replace(NOISY, tallies_states=True, sample_trajectories=7), 1).first)


def test_the_monte_carlo_error_counts_the_draws():
    def estimate(key):
        alpha = np.random.default_rng(key).lognormal(0.4, 0.4, 40)
        return [each[-1] for each in project(replace(NOISY, alpha=alpha, runs_per_draw=50), key).risk()]

    probabilities, errors = np.transpose([estimate(key) for key in range(200)])
    assert probabilities.std() == pytest.approx(errors.mean(), rel=0.15)


def test_paired_draws_meet_the_same_luck():
    twins = replace(NOISY, alpha=[1.6, 1.6], runs_per_draw=300, index=rng.normal(0, 1, (7, YEARS + 4)), index_effect=1)
    assert_array_equal(*trajectories(replace(twins, is_paired=True)).reshape(2, -1))
    assert not np.array_equal(*trajectories(twins).reshape(2, -1))


@pytest.mark.parametrize("threads", [2, 3, 7])
@pytest.mark.parametrize("is_paired", [False, True])
def test_threads_change_nothing(threads, is_paired):
    everything = replace(
        NOISY,
        alpha=np.linspace(1, 3, 11),
        runs_per_draw=173,
        rho=0.3,
        lag2_correlation=0.2,
        walk_sd=0.05,
        ages=[[0, 1, 0, 0], [0, 0, 0.5, 0.5]],
        harvest=[0, 0.2],
        predation=[0, 0.1],
        hatchery_recruits=40,
        depensation_threshold=100,
        index=np.random.default_rng(1).normal(0, 1, (50, YEARS + 4)),
        index_effect=0.1,
        is_paired=is_paired,
        rules=(Rule(100, 2), Rule(300, window=4)),
        tallies_states=True,
        sample_trajectories=40,
    )
    one, many = project(everything, 5), project(everything, 5, threads)
    for name in ("first", "current", "histogram", "samples", "hatchery_share"):
        assert_array_equal(getattr(one, name), getattr(many, name))
    assert not np.array_equal(one.samples, project(everything, 6).samples)


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
@pytest.mark.parametrize(("alpha", "initial"), [(1e6, 1e9), (1e-6, 1), (2, 0)])
def test_explosion_and_collapse_stay_finite(curve, alpha, initial):
    wild = replace(STEADY, curve=curve, alpha=alpha, beta=1e-12, sigma=5, initial=[initial] * 4, runs_per_draw=300)
    spawners = trajectories(wild)
    assert np.isfinite(spawners).all() and (spawners >= 0).all()
    assert initial or not spawners.any()


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": np.nan},
        {"years": 0},
        {"rho": 1.1},
        {"harvest": 1.5},
        {"harvest": np.zeros(5000)},
        {"ages": [0.5, 0.2]},
        {"initial": [100]},
        {"initial": np.ones((3, 4))},
        {"offset": [0.0]},
        {"index": [0.0]},
        {"rules": (Rule(1, window=0),)},
        {"rho": 0.9, "lag2_correlation": 0},
        {"lag2_correlation": 0.1, "initial_error": 0},
        {"curve": CURVES["crowbar"], "beta": 0},
        {"depensation_threshold": 1},
        {"hatchery_recruits": -1},
    ],
    ids="-".join,
)
def test_an_impossible_projection_is_refused(options):
    with pytest.raises(ValueError):
        project(replace(STEADY, **options), 1)
