"""Carcasses, strata, partial counts, redd error, missed streams and weighted ages, from files to spawners."""

import math
import statistics

import pytest
from pytest import approx

from support.projects import check, write_project
from support.sql import Models


def carcasses(population, surveys, reach=""):
    """Every carcass is found, and half of the 40 that are left each time last until the next survey."""
    rows = []
    for index, survey in enumerate(surveys):
        rows += [f"{survey},{index}-{tag},no," for tag in range(40)] + [f"{survey},,,60"]
        rows += [f"{survey},{index - 1}-{tag},yes," for tag in range(20 if index else 0)]
    return "".join(f"{population},2001,{reach},{row}\n" for row in rows)


def hours(site, counts, minutes=20, day=1, stage="", first=0):
    rows = (f"{site},2001-07-{day:02},{hour},{minutes},{stage},{fish}\n" for hour, fish in enumerate(counts, first))
    return "".join(row for row in rows if not row.endswith("-\n"))


def streams(population, years):
    rows = ((year, part, fish) for year, counts in years.items() for part, fish in zip("abc", counts, strict=True))
    return "".join(f"{population},{year},{part},{fish}\n" for year, part, fish in rows)


WEEKS = [f"2001-10-{day:02}" for day in (1, 8, 15, 22, 29)]
GROWING = {2001: (10, 20, 70), 2002: (20, 40, 140), 2003: (30, "", 210), 2004: (40, 80, ""), 2005: ("", "", 350)}
PINK = {2001: (10, 20, 70), 2002: (7, 2, 1), 2003: (20, "", 140), 2004: (70, 20, 10), 2005: (10, 20, 70)}
ODD = {2001: (10, 20, 70), 2002: (0, "", 0), 2003: (20, "", 140), 2005: (10, 20, 70)}
SETTINGS = 'mark_recapture_method = "darroch"\nfill_missing_parts = true\nfill_missing_days = "linear"'
TABLES = {
    "carcass_surveys": "population,year,reach,survey,tag_id,is_removed,count\n"
    + carcasses("Dated", WEEKS)
    + carcasses("Short", WEEKS[:3])
    + carcasses("Two runs", [*WEEKS, "2001-03-01"])
    + "".join(f"Unseen,2001,,{week},{week},,\n" for week in WEEKS),
    "mark_recapture": "population,year,reach,stratum,marked,examined,recaptured,marks_recovered\n"
    "Crossed,2001,,week 10,100,330,30,20\nCrossed,2001,,week 9,100,210,10,20\n"
    "Singular,2001,,1,100,100,20,20\nSingular,2001,,2,100,300,20,20\n"
    "Margins,2001,,1,100,100,10,20\nMargins,2001,,2,100,300,30,20\n"
    "Both,2001,a,1,100,100,50,\nBoth,2001,a,2,100,400,10,\nBoth,2001,b,,99,199,19,\n",
    "stratum_recaptures": "population,year,release_stratum,recovery_stratum,recaptured\n"
    "Crossed,2001,week 9,week 9,10\nCrossed,2001,week 9,week 10,10\nCrossed,2001,week 10,week 10,20\n"
    + "".join(f"Singular,2001,{i},{j},10\n" for i in (1, 2) for j in (1, 2)),
    "dam_counts": "site,date,hour,minutes,life_stage,count\n"
    + hours("Tower", [1, 3] * 12)
    + hours("Tower", ["-"] * 5 + [4], stage="jack")
    + hours("Gappy", [1] * 24)
    + hours("Gappy", [9] * 11 + [""] * 13, day=2)
    + hours("Gappy", [""] * 8 + [1] * 8 + [3] * 8, day=3)
    + hours("Video", ["-", 5, "-", 7], minutes="")
    + hours("Weir", [5], minutes="", first=8)
    + hours("Weir", [""], minutes="", first=9, day=2)
    + hours("Window", [5] * 16, minutes=50, first=4)
    + hours("Daytime", [5] * 16, minutes=50, first=4)
    + "Winter,2001-01-15,,,,100\nWinter,2001-01-16,,,,10\n"
    + "Dam,2001-07-01,,,,400\nDam,2001-07-02,,,,400\nDam,2001-07-03,,,,100\n",
    "passage_factors": "site,first_day,last_day,time_share,night_share,ascents,night_ascents,reascents\n"
    "Dam,07-01,07-02,0.8,,100,20,10\nWindow,,,0.5,0.04,,,\nWinter,12-01,01-15,,0.5,,,\n",
    "redd_surveys": "population,year,reach,redds\nMissed,2001,a,70\nMissed,2001,b,140\n"
    + streams("Reaches", GROWING)
    + "Renamed,2001,,100\nRenamed,2002,a,60\nRenamed,2002,b,40\n",
    "fish_days": "population,year,reach,fish_days,standard_error\nAreas,2001,a,3000,300\n",
    "live_counts": "population,date,reach,count\n"
    + "".join(f"Areas,2001-09-{day:02},{reach},{n}\n" for reach in "ab" for day, n in ((1, 0), (11, 100), (21, 0))),
    "population_parts": "population,part,site,reach\nMissed,upper,,a\nMissed,lower,,b\nT,tower,Tower,\nD,dam,Dam,\n",
    "expansion_factors": "population,fish_per_redd,redd_error,redd_error_se,stream_life,removals,prespawn_mortality,"
    "female_fraction\nMissed,2,-30%,0.07,,,,\nReaches,2,,,,,,\nRenamed,1,,,,,,\nAreas,,,,10,,,\nDated,,,,,50,0.1,\n"
    "Ratio,,,,,,,0.5\n",
    "spawner_estimates": "population,year,part,total_spawners\n"
    + streams("Index", GROWING)
    + streams("Pink", PINK)
    + streams("Odd", ODD)
    + streams("Split", {2001: (10, "", 80), 2002: ("", 10, 80)})
    + "".join(f"{name},{year},,100\n" for name in ("Keyed", "Misread") for year in (1996, 2001)),
    "populations": "population,species,youngest_age\nPink,pink,\nOdd,pink,\nAdults,,4\nMisread adults,,4\n",
    "age_samples": "population,year,age,known_age,sex,length,count\n"
    + "".join(
        f"{name},2001,{row}\n"
        for name in ("Keyed", "Adults")
        for row in ("3,,,50,8", "4,,,50,2", ",,,50,60", ",,,52,10", "4,,,70,5", "5,,,70,5", ",,,70,10")
    )
    + "Unreadable,2001,3,,F,50,10\nUnreadable,2001,4,,M,70,10\nUnreadable,2001,,,M,70,10\n"
    "Sexes,2001,4,,F,,30\nSexes,2001,3,,M,,5\nSexes,2001,4,,M,,5\nSexes,2001,,,male,,60\n"
    "Ratio,2001,4,,F,,30\nRatio,2001,3,,M,,5\nRatio,2001,4,,M,,5\n"
    "Tagged,2001,3,4,,,1\nTagged,2001,,5,,,1\nTagged,2001,3,,,,2\n"
    "Misread,2001,3,,,,55\nMisread,2001,4,,,,45\nMisread,2002,3,,,,55\nMisread,2002,4,,,,45\nMisread,2002,3,4,,,100\n"
    "Misread adults,2001,3,,,,55\nMisread adults,2001,4,,,,45\nMisread adults,2001,5,,,,50\n"
    "Alike,2001,3,,,,55\nAlike,2001,4,,,,45\n",
    "known_age_readings": "population,true_age,read_age,count\nAlike,4,3,20\n"
    + "".join(
        f"{name},{row}\n" for name in ("Misread", "Misread adults") for row in ("3,3,90", "3,4,10", "4,3,4", "4,4,16")
    ),
}


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("methods"), SETTINGS, **TABLES))


def spawners(basin, population, columns="total_spawners"):
    return basin.of(population, "core.spawners", f"year, {columns}")


def ages(basin, population, year=2001):
    return dict(basin.of(population, "core.age_composition", "age, proportion", f"year = {year} AND proportion > 0"))


def test_carcasses_with_dates_give_the_closed_form_and_take_no_removals(basin):
    # p = 1 and φ = 0.5, so 120 are there on the second survey, and 100 arrive in each of two more intervals.
    arrived = 2 * math.log(2) * (120 + 100 + 100)
    assert basin.of("Dated", "core.part_expansions", "method, total_spawners") == [
        ("carcasses", approx(0.9 * arrived, abs=0.02))
    ]
    assert "is under the 500 carcasses that were found" in basin.warnings("Dated")
    assert "its removals in expansion_factors is not used" in basin.warnings("Dated")
    assert "166.4 by the second survey + 277.2 later arrivals" in basin.explained("Dated", 2001)


@pytest.mark.parametrize(
    ("population", "reason"),
    [("Short", "under 4 surveys"), ("Unseen", "no tagged carcass was found again"), ("Two runs", "between two runs")],
)
def test_carcass_surveys_that_cannot_support_an_estimate_say_why(basin, population, reason):
    assert spawners(basin, population) == [(2001, None)]
    assert reason in basin.warnings(population)
    assert reason in basin.explained(population, 2001)


def test_a_square_matrix_is_solved_with_its_strata_in_order(basin):
    # Each recovery stands for 5 fish, in both weeks.
    assert basin.of("Crossed", "core.part_expansions", "method, total_spawners") == [("darroch", 5 * (210 + 330))]
    assert "100 x 21 + 100 x 6 = 2,700" in basin.explained("Crossed", 2001)


@pytest.mark.parametrize(("population", "reason"), [("Singular", "singular"), ("Margins", "stratum_recaptures")])
def test_chapman_stands_in_where_strata_give_no_estimate(basin, population, reason):
    assert basin.of(population, "core.part_expansions", "method, total_spawners") == [
        ("mark_recapture", approx(201 * 401 / 41 - 1))
    ]
    assert reason in basin.warnings(population)


def test_methods_of_one_unit_add_up_over_reaches(basin):
    assert basin.of("Both", "core.part_expansions", "method, total_spawners") == [
        ("darroch and mark_recapture", 200 + 4000 + 999)
    ]
    assert basin.of("Areas", "core.part_expansions", "method, total_spawners") == [("fish_days and trapezoid", 400)]
    assert "reach a, fish_days = 3,000, standard error 300" in basin.explained("Areas", 2001)


def test_parts_of_hours_are_expanded_and_an_hour_with_no_row_for_jacks_had_none(basin):
    # s² = 2, so each shift has (1 − 8 / 24) × 24² × 2 / 8 = 96.
    assert spawners(basin, "T", "total_spawners, standard_error") == [(2001, 144, approx(math.sqrt(3 * 96)))]
    assert basin.rows("SELECT fish FROM core.passage WHERE site = 'Tower' AND life_stage = 'jack'") == [(12,)]
    assert "48 fish in parts of the hours of 1 days" in basin.explained("T", 2001)


def test_a_day_of_one_shift_is_missed_and_then_filled(basin):
    assert basin.rows("SELECT fish, variance FROM core.hourly_days WHERE site = 'Gappy' ORDER BY date") == [
        (72, 0),
        (None, None),
        (144, approx(9 * 1152 / 2 / 3)),
    ]
    assert basin.rows("SELECT fish, fish_counted, standard_error FROM core.passage WHERE site = 'Gappy'") == [
        (72 + 108 + 144, 155, None)
    ]


def test_hours_without_minutes_just_add_up(basin):
    assert basin.rows("SELECT fish, days_missing FROM core.passage WHERE site = 'Weir'") == [(5, 1)]
    assert basin.rows("SELECT fish, standard_error FROM core.passage WHERE site = 'Video'") == [(12, None)]


def test_the_night_is_added_once(basin):
    passed = dict(basin.rows("SELECT site, fish FROM core.passage"))
    assert (passed["Window"], passed["Daytime"]) == (16 * 6 / 0.96, 24 * 6)
    assert "Daytime: only 16 hours" in basin.warnings()
    assert "Window: only" not in basin.warnings()


def test_the_days_of_a_stratum_share_the_error_of_its_tags(basin):
    error = 1125 * math.sqrt(0.2 / 0.8 / 100 + 0.1 / 0.9 / 100)
    assert spawners(basin, "D", "total_spawners, standard_error") == [(2001, 1125 + 100, approx(error))]
    assert "Dam: no row of passage_factors fits some counts" in basin.warnings()
    assert "(1 - 0.1 reascending) / (1 - 0.2 at night) = 1.125, of which 0.8" in basin.explained("D", 2001)


def test_parts_that_share_a_redd_error_share_its_uncertainty(basin):
    assert spawners(basin, "Missed", "total_spawners, standard_error") == [
        (2001, approx(2 * 210 / 0.7), approx(2 * 210 * 0.07 / 0.7**2))
    ]
    assert "70 redds / (1 + -0.3 redd_error) x 2 fish_per_redd = 200" in basin.explained("Missed", 2001)


@pytest.mark.parametrize(("population", "factor"), [("Index", 1), ("Reaches", 2)])
def test_a_missed_stream_is_filled_unless_it_is_most_of_the_year(basin, population, factor):
    assert spawners(basin, population, "total_spawners, natural_spawners, is_filled")[1:] == [
        (2002, approx(200 * factor), approx(200 * factor), False),
        (2003, approx(300 * factor), approx(300 * factor), True),
        (2004, None, None, False),
        (2005, None, None, False),
    ]
    assert basin.of(population, "core.years", "spawners", "year = 2003") == [("filled",)]
    assert "2004 are not filled, since over max_filled_share of the fish" in basin.warnings(population)
    assert "2005 are not filled, since over max_filled_share of the streams" in basin.warnings(population)
    assert f"missed: its usual 0.2 of the year's total = {60 * factor}" in basin.explained(population, 2003)


def test_lines_are_filled_apart_and_an_empty_one_not_at_all(basin):
    for population in ("Pink", "Odd"):
        assert basin.of(population, "core.part_fills", "year, total_spawners") == [(2003, approx(40))]


def test_a_survey_of_the_whole_is_no_missed_reach(basin):
    assert spawners(basin, "Renamed") == [(2001, 100), (2002, 100)]


def test_a_stream_that_may_have_been_renamed_gets_a_warning(basin):
    assert 'the counts of part "a" end before those of part "b" begin' in basin.warnings("Split")
    assert "end before" not in basin.warnings("Index")


def test_a_key_gives_unaged_fish_the_ages_of_their_length(basin):
    assert ages(basin, "Keyed") == approx({3: 0.64, 4: 0.26, 5: 0.1})
    variance = 0.2**2 * 0.25 / 9 + (0.8 * 0.1**2 + 0.2 * 0.4**2) / 100
    assert basin.of("Keyed", "core.sampled_ages", "standard_error", "age = 5") == [(approx(math.sqrt(variance)),)]
    assert "take the ages of the nearest class, for over 5%" in basin.warnings("Keyed")
    assert "length 70: 0.2 of the fish x 5 / 10 aged" in basin.explained("Keyed", 1996)


def test_ages_are_left_out_only_after_the_key_and_the_correction(basin):
    assert ages(basin, "Adults") == approx({4: 26 / 36, 5: 10 / 36})
    assert ages(basin, "Misread adults") == approx({4: 0.5, 5: 0.5})


def test_a_few_unreadable_scales_make_no_key(basin):
    assert ages(basin, "Unreadable") == {3: 0.5, 4: 0.5}


def test_sexes_are_weighted_by_all_sexed_fish_or_by_a_given_ratio(basin):
    assert ages(basin, "Sexes") == approx({3: 0.35, 4: 0.65})
    assert ages(basin, "Ratio") == approx({3: 0.25, 4: 0.75})


def test_a_tag_wins_over_a_scale_and_is_not_corrected(basin):
    assert ages(basin, "Tagged") == {3: 0.5, 4: 0.25, 5: 0.25}
    assert ages(basin, "Misread", 2002) == approx({3: 0.25, 4: 0.75})


def test_ageing_error_is_undone_and_widens_the_error(basin):
    error = math.sqrt(0.55 * 0.45 / 99) / (0.9 - 0.2)
    assert (
        basin.of("Misread", "core.sampled_ages", "proportion, standard_error", "year = 2001")
        == [(approx(0.5), approx(error))] * 2
    )


def test_readings_that_cannot_tell_two_ages_apart_correct_nothing(basin):
    assert ages(basin, "Alike") == approx({3: 0.55, 4: 0.45})
    assert "are not corrected" in basin.warnings("Alike")


def test_records_that_contradict_themselves_are_named_by_row(tmp_path):
    sections = (("tags", "carcass_surveys", 'population = "A", year = 2002'), ("tower", "dam_counts", 'site = "T"'))
    project = write_project(
        tmp_path,
        "".join(f'[[sources]]\nfile = "{f}.csv"\ntable = "{t}"\nconstants = {{ {c} }}\n' for f, t, c in sections),
        tags="DiscTag,1,2\n7,1,3\n",
        tower="Day,Shift,1,2,3,4,5,6,7,8\n2001-07-01,1,0,0,0,0,0,0,0,0\n",
        carcass_surveys="population,date,tag,removed,count\nA,2001-12-20,x,yes,\nA,2001-12-27,x,,\nA,2001-12-27,y,,2\n"
        "A,2002-01-03,,,\n",
        dam_counts="site,date,hour,minutes,count\nD,2001-07-01,1,90,5\nD,2001-07-01,2,,5\nD,2001-07-01,,,5\n",
        passage_factors="site,night_ascents\nD,5\n",
        mark_recapture="population,year,stratum,marked,examined,recaptured\nA,2001,a,9,9,3\nA,2001,b,9,9,3\n",
        stratum_recaptures="population,year,release_stratum,recovery_stratum,recaptured\nA,2001,a,a,2\nA,2001,b,c,3\n",
    )
    errors = "\n".join(str(finding) for finding in check(project))
    for text in (
        "tags.csv, row 2, column 2: this can't be read",
        'Set constants = { site = "...", minutes = ... }',
        "row 4, column count: a row with a tag_id is one carcass",
        "row 2, column minutes: fish can't be counted for 90 minutes",
        "row 4, column hour: this row is for a whole day",
        "must be fewer than the row's ascents",
        "row 2, column release_stratum: its rows do not add up",
        "row 3, column recovery_stratum: mark_recapture has no such stratum",
    ):
        assert text in errors


def test_a_passage_factor_across_new_year_holds_through_its_last_day(basin):
    # Half of the fish pass at night up to 15 January, and none on the day after.
    assert basin.rows("SELECT fish FROM core.passage WHERE site = 'Winter'") == [(100 / 0.5 + 10,)]


def test_tagged_fish_add_their_sampling_error_to_that_of_corrected_scales(basin):
    # The share at age 3 is the mean of a score: (1 if read as 3, else 0, less 0.2) / (0.9 - 0.2) for a scale, and 0 for
    # a fish whose tag says 4.
    scores = [0.8 / 0.7] * 55 + [-0.2 / 0.7] * 45 + [0] * 100
    found = basin.of("Misread", "core.sampled_ages", "proportion, standard_error", "year = 2002 AND age = 3")
    assert found == [approx((statistics.mean(scores), statistics.stdev(scores) / math.sqrt(200)))]


def test_each_origins_ages_are_weighted_by_its_own_passage(tmp_path):
    # The first day has a quarter of the natural fish and nine tenths of the hatchery fish, and they are all of age 4.
    project = write_project(
        tmp_path,
        populations="population,age_stratum_days\nA,1",
        dam_counts="site,date,origin,count\n"
        "A,2001-07-01,natural,100\nA,2001-07-01,hatchery,900\nA,2001-07-02,natural,300\nA,2001-07-02,hatchery,100",
        age_samples="population,date,origin,age,count\n"
        + "".join(f"A,2001-07-01,{origin},4,10\nA,2001-07-02,{origin},5,10\n" for origin in ("natural", "hatchery")),
    )
    models = Models(project)
    assert ages(models, "A") == approx({4: 0.25, 5: 0.75})
    assert dict(models.of("A", "core.hatchery_returns", "age, escapement")) == approx({4: 900, 5: 100})
