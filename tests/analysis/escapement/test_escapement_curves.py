"""The Gaussian curve against statsmodels and its closed form, and the run-timing fill on simulated weirs."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis.escapement import run_timing
from broodyear.analysis.escapement.live_counts import gaussian_area
from broodyear.analysis.escapement.run_timing import Season, fill

DAYS = np.arange(200.0, 260, 6)


@given(st.floats(10, 1e6), st.floats(215, 245), st.floats(5, 20))
def test_an_exact_curve_gives_its_area(height, middle, width):
    area, error, _ = gaussian_area(DAYS, height * np.exp(-(((DAYS - middle) / width) ** 2) / 2))
    assert area == approx(height * width * math.sqrt(2 * math.pi), rel=1e-6)
    assert error < 1e-4 * area


def test_the_area_and_its_error_match_a_quasi_poisson_fit():
    counts = np.array([0, 12, 30, 210, 340, 520, 180, 90, 4, 0.0])
    fit = sm.GLM(counts, np.vander(DAYS - 230, 3, increasing=True), sm.families.Poisson()).fit(scale="X2")
    b0, b1, b2 = fit.params
    area = math.sqrt(-math.pi / b2) * math.exp(b0 - b1**2 / (4 * b2))
    gradient = np.array([1, -b1 / (2 * b2), -1 / (2 * b2) + b1**2 / (4 * b2**2)])
    expected = (area, area * math.sqrt(gradient @ fit.cov_params() @ gradient))
    assert gaussian_area(DAYS, counts)[:2] == approx(expected, rel=1e-5)


def test_counts_with_no_peak_give_no_area():
    assert gaussian_area(DAYS[:4], np.array([90, 10, 12, 100.0])) is None
    assert gaussian_area(DAYS[:4], np.array([0, 10, 12, 0.0])) is None
    assert gaussian_area(DAYS[:4], np.zeros(4))[0] == 0


@given(*[st.lists(st.integers(20, 300), min_size=2, max_size=4)] * 2)
def test_counts_that_rise_and_fall_give_about_their_trapezoid(rise, fall):
    counts = np.array([0, *sorted(rise), *sorted(fall, reverse=True), 0], float)
    area, error, share = gaussian_area(DAYS[: len(counts)], counts)
    assert area == approx(np.trapezoid(counts, DAYS[: len(counts)]), rel=0.15)
    assert 0 < error < area and 0.8 < share <= 1


@given(st.lists(st.sampled_from([0, 0, 1, 7, 300, 1e6]), min_size=1, max_size=10))
def test_wild_counts_are_refused_or_give_a_finite_area(counts):
    found = gaussian_area(DAYS[: len(counts)], np.array(counts, float))
    if 0 < np.count_nonzero(counts) < 3:
        assert found is None
    elif found is not None or not any(counts):
        assert 0 <= found[0] < math.inf and 0 <= found[2] <= 1


def test_the_fill_recovers_a_missed_peak_and_its_intervals_cover():
    generator, days = np.random.default_rng(1), np.arange(170, 240)
    seasons, hidden = [], []
    for year in range(30):
        middle, width = generator.normal(200, 3), 8 * generator.lognormal(0, 0.1)
        mean = generator.lognormal(6, 0.5) * np.exp(-(((days - middle) / width) ** 2) / 2)
        fish = generator.poisson(mean * generator.gamma(5, 1 / 5, len(days))).astype(float)
        is_counted = (abs(days - generator.uniform(192, 208)) > 6) | (year % 3 == 0)
        seasons.append(Season(days, fish * is_counted, is_counted))
        hidden.append(fish[~is_counted].sum())
    totals = np.array([added.sum(axis=1) for added in fill(seasons)])
    hidden, is_gapped = np.array(hidden), np.arange(30) % 3 > 0
    lower, upper = np.quantile(totals, [0.025, 0.975], axis=1)
    assert ((lower <= hidden) & (hidden <= upper))[is_gapped].mean() >= 0.85
    assert totals.mean(axis=1).sum() == approx(hidden.sum(), rel=0.15)
    assert not totals[~is_gapped].any()


@settings(max_examples=25)
@given(st.lists(st.lists(st.sampled_from([None, -3, 0, 0, 1, 40, 1e5]), max_size=12), min_size=1, max_size=3))
def test_any_seasons_are_filled_with_finite_numbers_of_fish(years):
    counts = [np.array([0, *year], float) for year in years]
    seasons = [Season(np.arange(len(fish)), np.nan_to_num(fish), np.isfinite(fish)) for fish in counts]
    for fish, added in zip(counts, fill(seasons), strict=True):
        assert added.shape[1] == np.isnan(fish).sum()
        assert ((added >= 0) & np.isfinite(added)).all()


def test_the_interval_of_filled_days_holds_the_central_95_percent_of_their_draws(monkeypatch):
    monkeypatch.setattr(run_timing, "totals_with_surges", lambda *_: np.arange(1001.0))
    days = pl.DataFrame(
        {
            "date": [date(2001, 7, 1) + timedelta(day) for day in range(5)],
            "fish": [10.0, 40, 0, 40, 10],
            "is_counted": [True, True, False, True, True],
        }
    ).with_columns(*(pl.lit("x").alias(name) for name in run_timing.SERIES), year=2001, uses_earlier_years=False)
    [filled] = run_timing.fit_table(days)
    assert filled.select("lower", "upper").rows() == [(25, 975)]
