"""Forecasts in the season, against plain least squares, simulated truths and the agencies' answers."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from broodyear import UsageError
from broodyear import build as build_api
from broodyear.analysis.inseason import from_counts
from broodyear.analysis.inseason.seasons import Season, usual_share, without_short
from support.inseason import SEVEN_DAYS, bonneville, kuskokwim, weir
from support.projects import NO_ANALYSES, build, shared, write_project


def seasons_of(counts):
    years = counts.group_by(pl.col("date").dt.year(), maintain_order=True)
    return [Season(year, rows["date"].to_list(), rows["count"].to_numpy()) for (year,), rows in years]


def test_a_days_forecast_is_the_mean_of_two_weighted_regressions():
    *earlier, season = seasons = seasons_of(weir(range(1990, 2022), last_days=28))
    jacks = {each.year: 50 + each.year * 37 % 90 for each in seasons}
    totals = {each.year + 1: each.daily.sum() for each in earlier}
    found = from_counts.rest_of_run(season, earlier, jacks, totals, 8)

    used = seasons[-26:]
    count, week = (np.array([each.daily[first:28].sum() for each in used]) for first in (0, 21))
    yearly = [[values[each.year] for each in used] for values in (jacks, totals)]
    y, weights = np.log1p([each.daily[28:].sum() for each in used[:-1]]), 0.9 ** np.arange(25.0)[::-1]
    root, fits = np.sqrt(weights / weights.mean()), []
    for terms in ([count, yearly[0]], [week, *yearly]):
        x = np.c_[np.ones(26), np.log1p(terms).T]
        # A ridge penalty is so many more rows.
        stacked = np.r_[x[:-1] * root[:, None], np.sqrt(0.1) * np.eye(x.shape[1])[1:]]
        slopes = np.linalg.lstsq(stacked, np.r_[y * root, np.zeros(len(terms))], rcond=None)[0]
        variance = (((y - x[:-1] @ slopes) * root) ** 2).sum() / (25 - x.shape[1])
        fits.append((x[-1] @ slopes, variance * (1 + x[-1] @ np.linalg.solve(stacked.T @ stacked, x[-1]))))
    centre, variance = np.mean(fits, axis=0)
    wanted = count[-1] + np.expm1(stats.t.ppf([0.5, 0.025, 0.975], 21, centre, np.sqrt(variance)))
    assert [found[name][-1] for name in ("median", "lower", "upper")] == approx(wanted)


def test_intervals_hold_simulated_totals():
    held = []
    for seed in range(150):
        *earlier, season = seasons_of(weir(range(2000, 2016), seed=seed))
        found = from_counts.rest_of_run(season, earlier, {}, {each.year + 1: each.total for each in earlier}, 8)
        held += [found["lower"][day] <= season.total <= found["upper"][day] for day in (15, 25, 35, 45)]
    assert 0.9 <= np.mean(held) <= 0.995


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(-2, 40), min_size=12, max_size=12), min_size=9, max_size=12))
def test_a_forecast_is_ordered_and_never_under_the_count(years):
    *earlier, season = (
        Season(2000 + index, [date(2000 + index, 6, 1 + day) for day in range(12)], np.array(fish, float))
        for index, fish in enumerate(years)
    )
    found = from_counts.rest_of_run(season, earlier, {}, {each.year + 1: each.total for each in earlier}, 8)
    assert (np.diff([season.daily.cumsum(), found["lower"], found["median"], found["upper"]], axis=0) >= 0).all()


def test_seasons_are_compared_by_month_and_day():
    days = [[date(year, 2, 28), date(year, 3, 1), date(year, 3, 2)] for year in (2019, 2020)]
    common, leap = (Season(dates[0].year, dates, np.array([1.0, 1, 2])) for dates in days)
    assert usual_share([common])[leap.places].tolist() == usual_share([leap])[common.places].tolist() == [0.25, 0.5, 1]


def test_a_past_season_that_ended_early_is_no_guide():
    counts = weir().filter(~pl.col("date").is_between(date(2016, 5, 30), date(2016, 12, 31)))
    assert without_short(seasons_of(counts))[1] == [2016]


def test_a_long_gap_in_the_run_leaves_a_season_out_and_weekly_counts_do_not():
    seasons = seasons_of(weir())
    seasons[8] = replace(seasons[8], gaps=seasons[8].dates[20:35])
    seasons[9] = replace(seasons[9], gaps=[day for index, day in enumerate(seasons[9].dates) if index % 7 != 3])
    assert without_short(seasons)[1] == [2018]


def test_each_line_of_pinks_is_a_guide_only_to_itself():
    counts = pl.concat([weir(range(2001, 2022, 2)), weir(range(2000, 2021, 2), first_day=(6, 5))]).sort("date")
    assert without_short(seasons_of(counts), lines=2)[1] == [] != without_short(seasons_of(counts))[1]


def test_a_lasting_shift_in_timing_is_learnt():
    counts = pl.concat([weir(range(2000, 2003), first_day=(5, 26)), weir(range(2003, 2022))])
    assert not [year for year in without_short(seasons_of(counts))[1] if year > 2006]


def forecasts(folder, counts, more=""):
    query = build(write_project(folder, NO_ANALYSES + more, populations="population\nElk", dam_counts=counts))
    return query("FROM results.inseason_forecast ORDER BY date"), "\n".join(query("FROM meta.findings")["message"])


@pytest.mark.slow
def test_a_past_day_holds_what_was_said_on_it(tmp_path):
    counts, day = weir(range(2005, 2022)), date(2018, 5, 27)
    then, _ = forecasts(tmp_path / "then", counts.filter(pl.col("date") <= day))
    later, _ = forecasts(tmp_path / "later", counts, "inseason.enabled = true")
    columns = ("counted", "median", "lower", "upper", "usual_share")
    assert later.filter(date=day).select(columns).row(0) == approx(then.select(columns).row(-1))
    assert (then["observed"][-1], then["is_open"][-1]) == (None, True)
    assert later.filter(date=day)["observed"].item() == counts.filter(pl.col("date").dt.year() == 2018)["count"].sum()


@pytest.mark.slow
def test_a_missed_day_is_filled_or_said(tmp_path):
    whole = weir(last_days=30)
    gap = [date(2021, 5, 25) + timedelta(day) for day in range(3)]
    counts = whole.filter(~pl.col("date").is_in(gap))
    rows, said = forecasts(tmp_path / "said", counts)
    assert "3 days of 2021 had no count, so the forecast in the season may be low" in said
    assert rows.select("counted", "filled", "days_missing").row(-1) == (counts["count"][-27:].sum(), 0, 3)
    filled, _ = forecasts(tmp_path / "filled", counts, 'fill_missing_days = "linear"')
    assert filled["filled"][-1] == approx(1.5 * (whole["count"][-7] + whole["count"][-3]))
    assert filled["median"][-1] > rows["median"][-1]


@pytest.mark.slow
def test_counts_that_start_late_get_a_warning(tmp_path):
    counts = weir(last_days=35).filter(~pl.col("date").is_between(date(2021, 1, 1), date(2021, 5, 24)))
    rows, said = forecasts(tmp_path, counts)
    assert "the counts of 2021 start on 25 May" in said and rows["days_missing"][-1] > 5


@pytest.mark.slow
def test_a_new_days_count_refits_nothing_else(tmp_path):
    ages, goals = "population,year,age_3,age_4\nElk,2015,0.4,0.6", "population,lower\nElk,1500"
    for days in (25, 26):
        counts = weir(range(2000, 2022), last_days=days)
        write_project(tmp_path, "", populations="population\nElk", dam_counts=counts, age_composition=ages, goals=goals)
        built = build_api(tmp_path)
    # The forecasts in the season, and their scores.
    assert (built.tasks_run, built.tasks_reused > 15) == (2, True)


@pytest.mark.slow
def test_bonnevilles_record(tmp_path):
    query = build(bonneville(tmp_path, "2024-12-31", NO_ANALYSES + "inseason.enabled = true"))
    skill = query("FROM results.inseason_skill WHERE list_contains(?, day)", SEVEN_DAYS)
    assert set(skill.select("first_year", "forecasts").rows()) == {(2010, 15)}
    assert len(skill) == 7 and skill["mape"].mean() <= 0.148 and skill["coverage"].mean() >= 0.9
    [day] = query("FROM results.inseason_forecast WHERE date = '2024-05-01'").to_dicts()
    assert (day["counted"], day["observed"], round(day["counted"] / day["usual_share"])) == (23_154, 111_208, 105_312)


@pytest.mark.slow
def test_the_kuskokwims_published_medians(tmp_path):
    ours = build(kuskokwim(tmp_path, 'index_method = "published"'))("FROM results.inseason_forecast")
    theirs = pl.read_csv(shared("checks", "in-season", "answer_kuskokwim.csv"), try_parse_dates=True)
    both = theirs.join(ours, on="date", suffix="_ours")
    assert len(both) == 138
    assert both["median_ours"].to_list() == approx(both["median"].to_list(), rel=0.05)
    assert both["index_alone"].to_list() == approx(both["index_alone_median"].to_list(), rel=0.005)


@pytest.mark.slow
def test_an_index_forecast_uses_no_later_day_or_year(tmp_path):
    sql = "SELECT median, lower, upper, is_open FROM results.inseason_forecast WHERE date = '2013-06-24'"
    then = build(kuskokwim(tmp_path / "then", until="2013-06-24"))(sql).row(0)
    later = build(kuskokwim(tmp_path / "later"))(sql).row(0)
    assert then[:3] == approx(later[:3]) and (then[3], later[3]) == (True, False)


@pytest.mark.slow
def test_a_change_of_catchability_must_name_a_population(tmp_path):
    with pytest.raises(UsageError, match='no population "Elc"'):
        forecasts(tmp_path, weir(), "inseason.catchability_changes = { Elc = [2015] }")
