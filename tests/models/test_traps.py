"""A trap's catches and trials, worked by hand. Each population of a project is one case."""

from datetime import date, timedelta
from math import sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support.equations import assert_equations_hold
from support.projects import check, write_project
from support.river_simulator import Rows
from support.sql import Models

APRIL = date(2020, 4, 1)
# Each week's catch, and its recaptures of 99. They give 100, 2,000, 1,200 and 100 fish.
WEEKS = ((10, 9), (400, 19), (300, 24), (5, 4))
FISH = 3400


def variance(catch, released, recaptured):
    return (
        (released + 1)
        * (catch + recaptured + 1)
        * (released - recaptured)
        * catch
        / (recaptured + 1) ** 2
        / (recaptured + 2)
    )


class Traps(Rows):
    def weeks(self, population, year=2020, weeks=WEEKS, periods=None, **more):
        """A week whose catch, or recaptures, are None has no row of catches, or of trials."""
        for period, (count, recaptured) in zip(periods or range(11, 11 + len(weeks)), weeks, strict=True):
            when = {"population": population, "year": year, "period": period, **more}
            if count is not None:
                self.add("trap_catches", **when, count=count)
            if recaptured is not None:
                self.add("trap_trials", **when, released=99, recaptured=recaptured)

    def days(self, population, first=APRIL, without=(), has_trials=True, **more):
        for day in range(28):
            when, (count, recaptured) = {"population": population, "date": first + timedelta(day)}, WEEKS[day // 7]
            if day not in without:
                self.add("trap_catches", **when, **more, count=count / 7)
            if has_trials and day % 7 == 0:
                self.add("trap_trials", **when, released=99, recaptured=recaptured)


def cases():
    rows = Traps()
    rows.weeks("Weeks")
    rows.days("Days")
    rows.days("Unlisted", without=(8, 9))
    rows.days("Pulled", without=(8,))
    rows.add("trap_catches", population="Pulled", date=date(2020, 4, 9), count=3, is_fishing=False)
    rows.days("Blank", without=(8,))
    rows.add("trap_catches", population="Blank", date=date(2020, 4, 9), count=None)
    rows.days("Visited", without=(8,))
    rows.add("trap_catches", population="Visited", date=date(2020, 4, 9), is_fishing=True)
    rows.days("Half", without=(8,))
    rows.add("trap_catches", population="Half", date=date(2020, 4, 9), count=200 / 7, hours_fished=12)
    rows.days("Hatchery", without=(8,), origin="wild")
    rows.add("trap_catches", population="Hatchery", date=date(2020, 4, 9), origin="ad-clipped", count=900)
    for week, (count, recaptured) in enumerate(WEEKS):
        rows.add("trap_catches", population="Weekly", date=APRIL + timedelta(7 * week), count=count)
        rows.add(
            "trap_trials", population="Weekly", date=APRIL + timedelta(7 * week + 3), released=99, recaptured=recaptured
        )
    rows.weeks("Missed", weeks=((10, 9), (400, 19), (None, None), (None, None), (300, 59), (5, 4)))
    rows.weeks("Restart", weeks=((10, 9), (400, 19), (None, None), (300, 59), (5, 4)))
    rows.add("trap_restarts", population="Restart", year=2020, period=14)
    rows.weeks("Borrowed", weeks=((10, 9), (400, None), (300, 24), (5, 4)))
    rows.weeks("Zero", weeks=((10, 9), (40, 0), (300, 24), (5, 4)))
    rows.days("Winter", first=date(2019, 12, 20))
    rows.add("seasons", population="Winter", life_stage="juvenile", year_starts="10-01", named_for="end")
    rows.days("Cut", first=date(2019, 12, 20))
    rows.days("Coho")
    rows.add("seasons", population="Coho", year_starts="09-01", named_for="start")
    rows.weeks("Wrapped", periods=(51, 52, 1, 2))
    rows.days("Broods", brood_year=2018)
    rows.days("Broods", has_trials=False, brood_year=2019)
    rows.weeks("Untried")
    rows.weeks("Untried", 2021, [(count, None) for count, _ in WEEKS])
    rows.weeks("Unfinished")
    rows.weeks("Unfinished", 2021, WEEKS[:2])
    for year, sites in ((2020, "ab"), (2021, "a")):
        for site in sites:
            rows.weeks("Sites", year, site=site)
    rows.weeks("Moved", site="old")
    rows.weeks("Moved", 2021, site="new")
    rows.weeks("Cones", weeks=((10, 9), (400, None)), setup="half")
    rows.weeks("Cones", weeks=((300, 49), (5, None)), periods=(13, 14), setup="full")
    for day in range(14):
        stated = {"stated_efficiency": 14 / 330, "efficiency_released": 329}
        rows.add("trap_catches", population="Stated", date=APRIL + timedelta(day), count=day % 2, **stated)
    # The trap runs through each weekend, and is emptied after it.
    rows.days("Weekends", without=[day for day in range(28) if day % 7 in (3, 4, 5)], hours_fished=24)
    for week, (count, recaptured) in enumerate(WEEKS):
        rows.add(
            "trap_catches",
            population="Weekends",
            date=APRIL + timedelta(7 * week + 5),
            count=3 * count / 7,
            hours_fished=72,
        )
        for name, day, more in (
            ("Late", 7 * week + (week == 2), {}),
            ("Tens", 10 * week, {"days_covered": 10}),
            ("Apart", 10 * week, {}),
        ):
            rows.add("trap_catches", population=name, date=APRIL + timedelta(day), count=count, **more)
            rows.add(
                "trap_trials", population=name, date=APRIL + timedelta(day + 2), released=99, recaptured=recaptured
            )
        rows.add(
            "trap_catches", population="Threes", year=2020, period=week, count=count, days_covered=3, hours_fished=72
        )
        rows.add("trap_trials", population="Threes", year=2020, period=week, released=99, recaptured=recaptured)
        for stage, share in (("parr", 0.2), ("smolt", 0.8), ("Total", 1)):
            rows.add("trap_catches", population="Stages", year=2020, period=week, life_stage=stage, count=share * count)
        rows.add("trap_trials", population="Stages", year=2020, period=week, released=99, recaptured=recaptured)
    rows.weeks("Tiny", weeks=((10, 9), (400, None), (300, 24), (5, 4)))
    rows.add("trap_trials", population="Tiny", year=2020, period=12, released=1, recaptured=0)
    rows.weeks("Pooled", weeks=((10, 9), (400, None), (0, None), (5, 9)))
    rows.add("trap_trials", population="Pooled", year=2020, period=13, released=2000, recaptured=2)
    rows.weeks("Stray", weeks=((10, 9), (400, 19), *[(None, None)] * 3, (0, 9), (3000, 24), (5, 4)))
    rows.add("trap_catches", population="Stray", year=2020, period=16, life_stage="fry", count=1)
    rows.days("One span", without=(8, 9, 10))
    rows.add("trap_catches", population="One span", date=date(2020, 4, 9), count=3 * 400 / 7, days_covered=3)
    for month, (count, recaptured) in zip((11, 12, 1, 2), WEEKS, strict=True):
        rows.add("trap_catches", population="Months", year=2020, period=month, count=count, days_covered=30)
        rows.add("trap_trials", population="Months", year=2020, period=month, released=99, recaptured=recaptured)
    for day in (0, 3, 6, 11, 14):
        span = {"date": APRIL + timedelta(day), "days_covered": None if day == 11 else 3, "hours_fished": 72}
        rows.add("trap_catches", population="Outage", count=30, **span)
    rows.weeks("Apart stages", life_stage="smolt")
    rows.add("smolts", population="Apart stages", year=2019, life_stage="parr", smolts=500)
    rows.weeks("Sole", weeks=((10, 1), (400, None), (300, None)))
    rows.weeks("No fry back", life_stage="smolt")
    rows.weeks("No fry back", weeks=[(count, 0) for count, _ in WEEKS], life_stage="fry")
    rows.weeks("None back", weeks=((10, 0), (400, 0)))
    for name in ("Ids", "Log"):
        rows.days(name, has_trials=False)
    for week, (_, recaptured) in enumerate(WEEKS):
        rows.add("trap_trials", population="Ids", date=APRIL + timedelta(7 * week), released=99, release_id=week)
        rows.add("trap_trials", population="Log", date=APRIL + timedelta(7 * week), released=99)
        for later, fish in ((1, recaptured - 1), (6, 1)):
            rows.add("trap_trials", population="Ids", recaptured=fish, release_id=week)
            rows.add("trap_trials", population="Log", date=APRIL + timedelta(7 * week + later), recaptured=fish)
    return rows


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = cases().save(tmp_path_factory.mktemp("traps"))
    assert [str(finding) for finding in check(folder) if finding.severity == "error"] == []
    return Models(folder)


def smolts(models, population, columns="smolts"):
    return [cell for row in models.of(population, "core.smolts", columns) for cell in row]


@pytest.mark.parametrize(
    "population",
    [
        "Weeks",
        "Days",
        "Weekly",
        "Winter",
        "Coho",
        "Wrapped",
        "Ids",
        "Log",
        "Weekends",
        "Late",
        "Tens",
        "Threes",
        "Stages",
        "One span",
        "Months",
    ],
)
def test_however_they_are_written_the_same_fish_give_the_textbook_estimate(models, population):
    error = sqrt(sum(variance(count, 99, recaptured) for count, recaptured in WEEKS))
    assert smolts(models, population, "year, smolts, standard_error") == approx([2020, FISH, error])


@pytest.mark.parametrize("population", ["Unlisted", "Pulled", "Blank", "Half"])
def test_time_not_fished_takes_its_weeks_rate_and_widens_the_error(models, population):
    fish, error = smolts(models, population, "smolts, standard_error")
    assert fish == approx(FISH) and error > smolts(models, "Days", "standard_error")[0]
    assert models.of(population, "core.trap_strata", "stratum", "is_filled") == [(2,)]


@pytest.mark.parametrize("population", ["Visited", "Hatchery"])
def test_a_day_with_a_visit_or_only_other_fish_had_none(models, population):
    assert smolts(models, population) == approx([FISH - 2000 / 7])


def test_a_missed_week_lies_on_the_line_between_its_neighbours_but_not_across_a_restart(models):
    assert [fish for _, fish in models.of("Missed", "core.trap_strata", "stratum, fish")] == approx(
        [100, 2000, 1500, 1000, 500, 100]
    )
    assert smolts(models, "Restart") == approx([100 + 2000 + 2000 + 500 + 100])


def test_a_week_without_a_trial_borrows_the_seasons_efficiency_and_a_spread(models):
    assert models.of("Borrowed", "core.trap_strata", "stratum, efficiency", "is_borrowed") == [(2, approx(38 / 298))]
    # Three trials can't show the spread, so it is that of 0.66 in log odds.
    assert smolts(models, "Borrowed", "standard_error")[0] > 400 * 298 / 38 * sqrt(np.expm1(0.66**2))


def test_a_trial_without_recaptures_is_a_real_zero_and_is_named(models):
    assert smolts(models, "Zero") == approx([100 + 4000 + 1200 + 100])
    assert "a trial with only 0 recaptures of 99 gives 74%" in models.warnings("Zero")


def test_a_trial_too_small_to_expect_a_recapture_does_not_set_its_weeks_efficiency(models):
    assert models.of("Tiny", "core.trap_strata", "stratum, efficiency", "is_borrowed") == [(2, approx(38 / 299))]


def test_a_failed_trial_that_decides_a_season_through_the_pool_is_named(models):
    assert "2 recaptures of 2000 makes a difference of" in models.warnings("Pooled")


def test_one_stray_fish_beside_a_gap_does_not_cost_the_year(models):
    assert smolts(models, "Stray", "is_complete") == [True]


@pytest.mark.parametrize(
    ("population", "words"),
    [("Apart", "Give days_covered"), ("None back", "no marked fish"), ("No fry back", "no marked fish")],
)
def test_a_season_that_can_not_be_read_or_raised_has_no_estimate(models, population, words):
    assert smolts(models, population) == [] and words in models.warnings(population)


def test_two_broods_of_a_season_are_apart_and_share_their_trials_error(models):
    assert smolts(models, "Broods", "brood_year, age, smolts") == approx([2018, 2, FISH, 2019, 1, FISH])
    together = sqrt(sum(variance(2 * count, 99, recaptured) for count, recaptured in WEEKS))
    assert models.of("Broods", "core.return_rates", "smolts, smolts_standard_error") == [approx((2 * FISH, together))]


def test_one_stated_efficiency_for_many_days_has_one_error(models):
    assert smolts(models, "Stated", "smolts, standard_error") == approx([165, sqrt(variance(7, 329, 13))])


def test_trials_are_not_pooled_across_setups(models):
    assert smolts(models, "Cones") == approx([410 / 0.1 + 305 / 0.5])


def test_a_season_without_a_trial_has_no_estimate_and_stops_no_other(models):
    assert smolts(models, "Untried", "year") == [2020] and "no estimate for 2021" in models.warnings("Untried")


@pytest.mark.parametrize(("population", "is_whole"), [("Unfinished", False), ("Sites", False), ("Moved", True)])
def test_a_year_is_not_whole_without_the_end_of_its_run_or_a_usual_trap(models, population, is_whole):
    assert smolts(models, population, "year, is_complete") == [2020, True, 2021, is_whole]
    assert models.of(population, "core.return_rates", "smolts IS NOT NULL", "smolt_year = 2021") == [(is_whole,)]


@pytest.mark.parametrize(
    ("population", "words"),
    [
        ("Unlisted", "without any row"),
        ("Pulled", "said not to have fished"),
        ("Blank", "count is missing"),
        ("Weekly", "taken as the catch of the week"),
        ("Cut", "just before and just after New Year"),
        ("Wrapped", "both sides of New Year"),
        ("Unfinished", "unfinished season in 2021"),
        ("Sites", "lack b"),
        ("Sole", "1 recaptures of 99 gives 100%"),
    ],
)
def test_what_is_assumed_is_said(models, population, words):
    assert words in models.warnings(population) and words not in models.warnings("Days")


def test_an_explanation_adds_up_and_cites_both_tables(models):
    text = models.explained("Broods", 2018)
    assert_equations_hold(text)
    assert "data/trap_catches/" in text and "data/trap_trials/" in text and "= 3,400" in text


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    rows = cases()
    rows.weeks("Closed", weeks=((10, 9), (400, 19), (300, 59), (5, 4)), periods=(11, 12, 15, 16))
    for period in (13, 14):
        rows.add("trap_catches", population="Closed", year=2020, period=period, is_fishing=False)
    rows.weeks("Closed", 2021, ((10, 9), (400, 19), (400, 19), (400, 19), (300, 59), (5, 4)))
    rows.weeks("Calendar", 2019, WEEKS[:2], periods=(51, 52))
    rows.weeks("Calendar", 2020, WEEKS[2:], periods=(1, 2))
    rows.add("seasons", population="Calendar", life_stage="juvenile", year_starts="10-01", named_for="end")
    chosen = 'unlisted_trap_days = "fished"\nborrow_trap_seasons = true\nmax_trap_gap_days = 10\n'
    chosen += 'trap_week_years = "calendar"\ntrap_weeks = "calendar"'
    return Models(rows.save(tmp_path_factory.mktemp("advised"), chosen))


def test_the_settings_that_the_warnings_name_do_as_they_say(advised):
    assert (
        smolts(advised, "Unlisted") != [] and advised.of("Unlisted", "core.trap_strata", "stratum", "is_filled") == []
    )
    assert smolts(advised, "Untried", "year, smolts") == approx([2020, FISH, 2021, 715 * 397 / 57])
    assert smolts(advised, "Weekends") == approx([smolts(advised, "Days")[0]])
    assert smolts(advised, "Closed", "year, smolts, is_complete")[:3] == approx([2020, 100 + 2000 + 500 + 100, False])
    assert smolts(advised, "Calendar", "year, smolts") == approx([2020, FISH])
    assert advised.of("Winter", "core.trap_strata", "first_day", "stratum = 2") == [(date(2019, 12, 24),)]


def test_a_blank_count_is_none_where_the_settings_say_so(tmp_path):
    catches = "population,year,period,count\nA,2020,1,10\nA,2020,2,\nA,2020,3,10\n"
    trials = "population,year,period,released,recaptured\nA,2020,1,99,9\n"
    text = '[[sources]]\nfile = "trap_catches.csv"\nblank = "zero"'
    assert smolts(Models(write_project(tmp_path, text, trap_catches=catches, trap_trials=trials)), "A") == approx([200])


def test_other_species_show_that_the_trap_fished(tmp_path):
    catches = "population,date,species,count\nA,2020-04-01,coho,5\nA,2020-04-02,sculpin,9\n"
    catches += "A,2020-04-03,chum,7\nA,2020-04-04,coho,5\n"
    trials = "population,date,released,recaptured\nA,2020-04-01,99,9\n"
    models = Models(
        write_project(
            tmp_path, "", populations="population,species\nA,coho\n", trap_catches=catches, trap_trials=trials
        )
    )
    assert smolts(models, "A") == approx([100]) and '"sculpin" were taken to be other species' in models.warnings()


@pytest.mark.parametrize(
    ("trials", "words"),
    [
        ("date,released,recaptured\nA,2020-04-01,50,5\nA,2020-04-02,10,11", "row 3, column recaptured: 11 is more"),
        ("date,released,recaptured,release_id\nA,2020-04-01,10,,x\nA,,,6,x\nA,,,6,x", "rows 2 to 4"),
        ("date,released,recaptured\nA,2020-04-01,10,\nA,2020-04-02,,6\nA,2020-04-03,,6", "rows 2 to 4"),
        ("date,released,recaptured\nA,2020-04-02,10,1\nA,2020-04-01,,6", "belong to no one release: row 3"),
        ("date,released,recaptured,release_id\nA,2020-04-01,99,3,x\nA,2020-04-02,99,4,x", "under one release_id"),
        ("date,released,recaptured,release_id\nA,2020-04-01,99,7,x\nA,,,3,x\nA,,,4,x", "might count twice"),
        ("date,released,recaptured,site\nA,2020-04-01,99,7,left\nA,2020-04-01,99,30,right", "of several sites"),
    ],
)
def test_trials_that_are_impossible_or_may_count_twice_are_errors_that_name_their_rows(tmp_path, trials, words):
    write_project(
        tmp_path,
        "",
        trap_catches="population,date,count\nA,2020-04-01,5\nA,2020-04-02,5\n",
        trap_trials=f"population,{trials}\n",
    )
    assert any(
        words in str(each) for each in (*check(tmp_path), *Models(tmp_path).all_findings()) if each.severity == "error"
    )


WEEK = st.tuples(st.integers(0, 5000), st.integers(0, 99))


@pytest.mark.slow
@settings(max_examples=3, deadline=None, derandomize=True)
@given(seasons=st.lists(st.lists(WEEK, min_size=1, max_size=9), min_size=25, max_size=25), order=st.randoms())
def test_any_weeks_with_trials_give_the_formula_in_any_order_of_rows(tmp_path_factory, seasons, order):
    rows = Traps()
    for number, weeks in enumerate(seasons):
        rows.weeks(f"P{number}", weeks=weeks)
    for listed in rows.tables.values():
        order.shuffle(listed)
    models = Models(rows.save(tmp_path_factory.mktemp("any")))
    for number, weeks in enumerate(seasons):
        fish = sum(100 * count / (recaptured + 1) for count, recaptured in weeks)
        error = sqrt(sum(variance(count, 99, recaptured) for count, recaptured in weeks))
        assert smolts(models, f"P{number}", "smolts, standard_error") == approx([fish, error])


@pytest.mark.slow
def test_the_smoothed_estimate_follows_a_daily_covariate_and_passes_over_a_thin_season(tmp_path):
    rows, random = Traps(), np.random.default_rng(1)
    log_flows = random.normal(0, 1, 20)
    efficiencies = 1 / (1 + np.exp(2 + 0.8 * log_flows))
    for day in range(140):
        when, efficiency = {"population": "A", "date": APRIL + timedelta(day)}, efficiencies[day // 7]
        rows.add("trap_catches", **when, count=random.binomial(1000, efficiency))
        rows.add("covariates", covariate="flow", date=when["date"], value=np.exp(log_flows[day // 7]))
        if day % 14 == 0:
            rows.add("trap_trials", **when, released=1000, recaptured=random.binomial(1000, efficiency))
    rows.weeks("A", 2021, WEEKS[:3])
    chosen = 'smolt_covariate = "flow"\nsmolt_covariate_scale = "log"\n'
    assert 'Set smolt_method = "smoothed"' in Models(rows.save(tmp_path, chosen)).warnings("A")
    models = Models(rows.save(tmp_path, chosen + 'smolt_method = "smoothed"'))
    whole, thin = models.of("A", "core.trap_estimates", "year, fish, covariate_effect, reason")
    assert whole[1:3] == approx((140_000, -0.8), rel=0.1) and thin[1] is None and "needs 4 weeks" in thin[3]


def test_a_row_that_takes_the_usual_span_counts_its_hours_once(models):
    assert sum(days for (days,) in models.of("Outage", "steps.trap_calendar", "days_fished")) == 15


def test_a_life_stage_that_only_the_estimates_of_other_years_have_is_named(models):
    assert "lists no parr in 2020" in models.warnings("Apart stages")
