"""Carcasses, Darroch, missed streams and ageing error, against published tables, twins and closed forms."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from pytest import approx

from broodyear.analysis.escapement import ageing_error, carcasses, darroch, missed_parts
from broodyear.analysis.escapement.run_timing import DRAWS, Season, totals_with_surges
from support.carcasses import plain_fit, simulate
from support.projects import shared

UNEVEN = np.array([1, 1, 2, 1, 0.5, 1, 1.5, 1, 1, 2, 1, 1])
SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=5)


def test_carcasses_match_a_plain_fit_and_recover_the_run_in_any_unit_of_time():
    histories = simulate(np.random.default_rng(1), UNEVEN, 20_000)
    weeks, days = (carcasses.estimate(histories, np.ones(len(histories)), UNEVEN * unit) for unit in (1, 7))
    assert (weeks["detection"], weeks["persistence"]) == approx(plain_fit(histories, UNEVEN), abs=1e-4)
    assert weeks["fish"] == approx(20_000, abs=4 * weeks["standard_error"])
    assert weeks["standard_error"] < 600
    assert weeks == days


def test_a_large_carcass_studys_interval_is_that_of_a_normal_estimate():
    histories = simulate(np.random.default_rng(1), UNEVEN, 20_000)
    found = carcasses.estimate(histories, np.ones(len(histories)), UNEVEN)
    assert (found["upper"] - found["lower"]) / found["standard_error"] == approx(2 * 1.96, rel=0.06)


def test_resamples_with_no_resighting_are_counted_as_failed():
    histories = np.array([[1, 0, 2, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 2, 0, 0]])
    found = carcasses.estimate(histories, np.array([1, 9, 20, 70.0]), np.ones(3))
    assert found["failed_resamples"] == approx(1000 * 0.99**100, abs=70)


def test_tags_of_the_last_interval_alone_give_no_estimate():
    histories = np.array([[0, 0, 1, 2], [0, 0, 1, 0], [0, 2, 0, 0]])
    assert "can't tell" in carcasses.estimate(histories, np.array([10, 10, 50.0]), np.ones(3))["reason"]


@settings(max_examples=20, deadline=None)
@given(arrays(int, (6, 5), elements=st.integers(0, 2)))
def test_any_histories_give_fish_or_a_reason(histories):
    found = carcasses.estimate(histories, 3.0 * histories.any(axis=1), np.ones(4))
    assert "reason" in found or 0 < found["fish"] < np.inf


def study(recaptured, marked, unmarked):
    names = (tuple(map(str, range(size))) for size in np.shape(recaptured))
    return darroch.Study(*(np.array(values, float) for values in (recaptured, marked, unmarked)), *names)


CONNE, HARRISON = "checks/darroch/conne_1992.csv", "agency/harrison/harrison_2011_mark_recapture.csv"


@pytest.mark.parametrize(
    ("file", "rows", "columns", "published"),
    [
        (CONNE, range(6), 6, (71_127, 2_246, 0)),
        (CONNE, (0, 2, 3, 4), 5, (74_671, 2_284, 19.594)),
        (HARRISON, range(6), 6, (78_159, 14_676, 0.843)),
        (HARRISON, (0, 2, 3, 4), 5, (73_440, 10_424, 2.764)),
        (HARRISON, (0, 2, 4), 5, (83_198, 13_337, 3.834)),
        (HARRISON, (0,), 5, (70_426, 4_545, 13.073)),
    ],
)
def test_darroch_gives_the_results_of_spas(file, rows, columns, published):
    """The R package SPAS prints these for its poolings. `rows` has the first stratum of each group."""
    table = pl.read_csv(shared(*file.split("/")))[:, 1:].fill_null(0).to_numpy()
    table = np.add.reduceat(np.add.reduceat(table, [*rows, 6], 0), [*range(columns), 6], 1)
    fitted = darroch.fit(study(table[:-1, :-1], table[:-1].sum(axis=1), table[-1, :-1]))
    assert fitted.fish == approx(published[0], abs=1)
    assert fitted.standard_error == approx(published[1], rel=1e-3)
    assert fitted.chi_square == approx(published[2], abs=1e-3)


def test_a_stratum_with_no_recaptures_joins_its_weaker_neighbour():
    found = darroch.estimate(study(np.diag([40, 0, 10]), [100, 20, 80], [160, 50, 240]))
    assert (found["release_strata"], found["recovery_strata"]) == ("0; 1 + 2", "0; 1 + 2")
    assert found["fish"] == approx(100 * 200 / 40 + 100 * 300 / 10)


@settings(max_examples=25, deadline=None)
@given(arrays(float, SHAPES, elements=st.sampled_from([0, 0, 1, 9, 200]), fill=st.nothing()), st.integers(0, 500))
def test_any_matrix_gives_a_reason_or_more_fish_than_were_handled(recaptured, unmarked):
    marked, others = 2 * recaptured.sum(axis=1) + 5, unmarked * np.arange(recaptured.shape[1])
    found = darroch.estimate(study(recaptured, marked, others))
    assert "reason" in found or (marked.sum() + others.sum() <= found["fish"] + 0.1 and found["standard_error"] >= 0)


def test_missed_streams_match_a_poisson_regression_and_their_intervals_cover():
    generator = np.random.default_rng(1)
    means = np.outer(generator.lognormal(6, 1, 40), generator.lognormal(0, 1, 12))
    truth = means * generator.lognormal(0, 0.4, means.shape)
    is_missed = generator.random(truth.shape) < 0.2
    fitted = missed_parts.fill(np.where(is_missed, np.nan, truth))
    design = np.hstack([np.eye(40).repeat(12, axis=0), np.tile(np.eye(12), (40, 1))[:, 1:]])
    regression = sm.GLM(truth[~is_missed], design[~is_missed.ravel()], sm.families.Poisson()).fit()
    assert fitted.fish.ravel() == approx(regression.predict(design), rel=1e-6)
    assert ((fitted.lower < truth) & (truth < fitted.upper))[is_missed].mean() > 0.87
    assert 0.5 < (abs(fitted.fish - truth) < fitted.standard_error)[is_missed].mean() < 0.92


def test_a_missed_streams_interval_is_students_two_sided_95_percent_on_the_log_scale():
    # The two streams are of one size, so the missed one is given the other's 250 fish.
    fitted = missed_parts.fill(np.array([[200, 300], [300, 200], [200, 300], [300, 200], [250, np.nan]]))

    # A count that is left out is predicted as its neighbour's, times the streams' ratio in the other three years. Its
    # variance is one part for itself, one for the neighbour, and the sum of the squared weights of those years.
    low = np.log(201 / (1 + 300 * 800 / 700)) ** 2 / (2 + (2**2 + 2**2 + 3**2) / 7**2)
    high = np.log(301 / (1 + 200 * 700 / 800)) ** 2 / (2 + (3**2 + 3**2 + 2**2) / 8**2)
    variance = (low + high) / 2 * (2 + (2**2 + 2**2 + 3**2 + 3**2) / 10**2)
    # Eight counts in pairs give 4 degrees of freedom, with which 2.5% of t lies above 2.7764.
    factor = np.exp(2.7764 * np.sqrt(variance))
    assert (fitted.lower[4, 1], fitted.upper[4, 1]) == approx((251 / factor - 1, 251 * factor - 1), rel=1e-4)


def test_streams_that_share_no_year_are_not_filled_from_each_other():
    counts = np.array([[10, np.nan], [20, np.nan], [np.nan, 5], [np.nan, 9]])
    assert np.isnan(missed_parts.fill(counts).fish[np.isnan(counts)]).all()


@settings(max_examples=25, deadline=None)
@given(arrays(float, SHAPES, elements=st.sampled_from([np.nan, 0, 3, 5000]), fill=st.nothing()))
def test_any_counts_are_filled_with_fish_inside_their_interval_or_not_at_all(counts):
    fitted = missed_parts.fill(counts)
    assert not (np.isinf(fitted.fish) | (fitted.fish < 0)).any()
    assert not ((fitted.lower > fitted.fish * 1.001 + 1e-6) | (fitted.upper < fitted.fish * 0.999 - 1e-6)).any()


@given(arrays(float, (1, 3), elements=st.floats(0.05, 1)))
def test_misreading_is_undone(shares):
    chances = ageing_error.misclassification_matrix(np.array([[90, 5, 0], [10, 90, 30], [0, 5, 70.0]]))
    assert ageing_error.corrected(shares @ chances.T, chances) == approx(shares)


def test_a_surge_falls_on_the_fullest_missed_week_alone():
    season = Season(np.arange(30), np.zeros(30), ~np.isin(np.arange(30), [2, 3, 20]))
    totals = totals_with_surges(season, np.tile([40.0, 60, 30], (DRAWS, 1)))
    assert np.quantile(totals, [0.025, 0.5, 0.975]) == approx([130, 130, 130 + 100 * np.log(10)], rel=0.05)
