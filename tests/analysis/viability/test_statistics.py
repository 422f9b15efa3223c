"""Summary statistics and NOAA's tables, against SciPy and closed forms."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from broodyear.analysis.viability.estimates import running_sum_growth
from support.viability import Assessment, population_tables, simulated_spawners

SPAWNERS = simulated_spawners()
GROWING = 100 * 1.05 ** np.arange(30)


def statistic(assessment, name, basis="escapement", period="all"):
    return assessment.row("summary_statistics", statistic=name, basis=basis, period=period)


def summary(natural, settings="", **more):
    return Assessment(population_tables(natural, **more), settings)


def interval(row):
    return [row["estimate"], row["lower"], row["upper"]]


def test_only_the_cheap_parts_run_by_default():
    filled = {name for name, rows in summary(SPAWNERS, size_category="small").items() if len(rows)}
    assert filled == {"summary_statistics", "five_year_means", "fifteen_year_trends"}


def test_a_list_of_populations_leaves_the_others_out():
    assert summary(SPAWNERS, "summary_statistics.populations = ['B']")["summary_statistics"].is_empty()


def test_geometric_mean_and_trend_match_scipy():
    found, logs = summary(SPAWNERS, "summary_statistics.recent_first_year = 1995"), np.log(SPAWNERS[25:])
    expected = np.exp([logs.mean(), *stats.ttest_1samp(logs, 0).confidence_interval()])
    assert_allclose(interval(statistic(found, "natural_spawners", period="recent")), expected)
    line = stats.linregress(np.arange(15), logs)
    expected = np.exp(line.slope + line.stderr * stats.t.ppf([0.5, 0.025, 0.975], 13))
    assert_allclose(interval(statistic(found, "trend", period="recent")), expected)


def test_below_median_is_strict_and_counts_years_without_a_brood():
    row = statistic(summary([10, 20, 30, 40, 50], ages=[0, 1]), "recruits_per_spawner_below_median")
    assert (row["estimate"], row["years"]) == (pytest.approx(np.sqrt(3 * 2)), 2)


@pytest.mark.parametrize("rrs", [1.0, 0.5])
def test_lambda_discounts_hatchery_parents_and_adds_back_harvest(rrs):
    found = summary(GROWING, f"viability.rrs = {rrs}", hatchery=GROWING, harvest=0.3, ages=[0, 0, 0, 1])
    assert statistic(found, "lambda")["estimate"] == pytest.approx(1.05 / (1 + rrs) ** 0.25)
    assert statistic(found, "lambda", "preharvest")["estimate"] == pytest.approx(1.05 / (0.7 * (1 + rrs)) ** 0.25)
    assert statistic(found, "recruits_per_spawner", "preharvest")["estimate"] == pytest.approx(
        1.05**4 / 0.7 / (1 + rrs)
    )


def test_lambda_recovers_a_random_walks_growth_and_its_interval_covers_it():
    walks = np.exp(np.random.default_rng(0).normal(-0.02, 0.2, (400, 50)).cumsum(axis=1))
    growth, lower, upper = np.transpose([running_sum_growth(walk)[:3] for walk in walks])
    assert growth.mean() == pytest.approx(-0.02, abs=0.005)
    assert 0.88 < ((lower < -0.02) & (upper > -0.02)).mean() < 0.98


def test_lambda_steps_over_a_gap():
    row = statistic(summary(np.where(np.arange(30) == 12, np.nan, GROWING)), "lambda")
    assert (row["estimate"], row["years"]) == (pytest.approx(1.05), 25)


@pytest.mark.parametrize(
    ("natural", "more", "has_estimate", "reason"),
    [
        (SPAWNERS[:4], {}, False, "5 years in a row"),
        (SPAWNERS[:8], {}, True, "9 years in a row"),
        ([100, 900, 300] * 8, {}, True, "not above zero"),
        ([*SPAWNERS, 0, 0, 0, 0], {}, False, "without a natural spawner"),
        ([*SPAWNERS, 0], {"hatchery": 50}, False, "all spawners were hatchery fish in 2010"),
        (SPAWNERS, {"hatchery": np.nan}, False, "known origin"),
        (SPAWNERS, {"hatchery": 50, "ages": []}, False, "needs age data"),
    ],
)
def test_lambda_says_why_it_has_no_number(natural, more, has_estimate, reason):
    row = statistic(summary(natural, **more), "lambda")
    assert (row["estimate"] is not None, row["lower"], row["upper"]) == (has_estimate, None, None)
    assert reason in row["reason"]


def test_a_zero_is_left_out_with_a_warning():
    found = summary([100, 0, 400])
    row = statistic(found, "natural_spawners")
    assert (row["estimate"], row["years"]) == (pytest.approx(200), 2)
    assert found.says("zero natural spawners or recruits (1971)")


def test_five_year_means_and_their_change():
    natural = [50, 10, 1000, 0, np.nan, 100, 200, 200, 200, 200, 200, 7]
    means = summary(natural, first_year=2004, hatchery=np.array(natural))["five_year_means"]
    rows = means.filter(spawners="natural")
    assert rows["first_year"].to_list() == [2000, 2005, 2010, 2015]
    assert rows["geometric_mean"].to_list() == [None, pytest.approx(100), pytest.approx(200), None]
    assert rows["percent_change"].to_list() == [None, None, pytest.approx(100), None]
    assert rows.select("years", "zero_years").row(1) == (3, 1)
    assert_allclose(means.filter(spawners="total")["geometric_mean"], 2 * rows["geometric_mean"])


def test_periods_can_end_in_any_year():
    found = summary(SPAWNERS, "status_tables.last_year = 2001")
    last = found["five_year_means"].row(-1, named=True)
    assert (last["last_year"], last["geometric_mean"]) == (2001, pytest.approx(stats.gmean(SPAWNERS[27:32])))
    assert found["fifteen_year_trends"]["last_year"].max() == 2001


def test_fifteen_year_trends_match_scipy_and_need_both_ends():
    natural = np.where(np.arange(38) < 4, np.nan, SPAWNERS[:38])
    rows = summary(natural)["fifteen_year_trends"]
    assert rows["last_year"].to_list() == [1984, 1989, 1994, 1999, 2004, 2007]
    assert rows.filter(pl.col("slope").is_null())["last_year"].to_list() == [1984]
    line = stats.linregress(np.arange(15), np.log(natural[-15:]))
    expected = line.slope + line.stderr * stats.t.ppf([0.5, 0.025, 0.975], 13)
    assert_allclose(rows.select("slope", "lower", "upper").row(-1), expected)
