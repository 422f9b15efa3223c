"""Missed days, live counts and mark-recapture, as parts of a population."""

import math

import pytest
from pytest import approx
from scipy.stats import chi2_contingency

from support.projects import write_project
from support.sql import Models


def days(site, counts, year=2001, label=""):
    return "".join(f"{site},{year}-07-{day:02},{label},{fish}\n" for day, fish in enumerate(counts, 1) if fish != "-")


def visits(population, counts, reach=""):
    return "".join(f"{population},2001-09-{day:02},{reach},{fish}\n" for day, fish in counts.items())


TABLES = {
    "dam_counts": "site,date,ladder,count\n"
    + days("Weir", [10, 30, "", "-", "", 50, 70, 100, ""])
    + days("Flooded", [1, 100, "", "", "", "", "", 100, 1])
    + days("Abandoned", [5, 6, "", "", "", "", ""])
    + days("Ladders", [90, 90, "", "-", 90, 90, 90], label="north")
    + days("Ladders", [10] * 7, label="south")
    + days("Patched", [10, "", 10], label="counted")
    + days("Patched", ["", 12, "-"], label="estimated")
    + days("Dam", [100, 200]),
    "live_counts": "population,date,reach,count\n"
    + visits("Basin", {1: 10, 11: 100, 16: "", 21: 30}, "creek")
    + visits("Lifeless", {1: 0, 11: 100, 21: 0})
    + visits("Irregular", {1: 0, 3: 60, 11: 100})
    + visits("Late", {1: 100, 11: 50, 21: 0})
    + visits("Redds too", {1: 0, 11: 100, 21: 0}, "a")
    + "Winter,2001-12-20,,50\nWinter,2002-01-10,,50\nWinter,2002-12-20,,50\n",
    "redd_surveys": "population,year,reach,redds\nRedds too,2001,b,10\nRedds too,2002,b,10\n",
    "mark_recapture": "population,year,reach,stratum,marked,examined,recaptured\nBasin,2001,main,,99,199,19\n"
    "Mixed,2001,,a,100,200,20\nMixed,2001,,b,200,300,35\nMixed,2001,,c,100,150,18\n"
    "Uneven,2001,,a,100,100,50\nUneven,2001,,b,100,400,10\nNone,2001,,,10,10,0\n",
    "population_parts": "population,part,site,reach\nBasin,dam,Dam,\nBasin,creek,,creek\nBasin,main,,main\n"
    "W,weir,Weir,\nF,weir,Flooded,\nA,weir,Abandoned,\nL,weir,Ladders,\n",
    "expansion_factors": "population,part,stream_life,observer_efficiency,stream_life_cv,removals,habitat_share,"
    "fish_per_redd,expansion_cv\nBasin,creek,10,0.5,0.2,,,,\nBasin,main,,,,99,0.5,,\nLate,,10,,,5,,,\n"
    "Winter,,10,1,,,,,\nRedds too,,10,1,,,,2,0.1\n",
}


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("surveys"), 'fill_missing_days = "linear"', **TABLES))


def passage(basin, site, columns):
    return basin.rows(f"SELECT {columns} FROM core.passage WHERE site = ?", site)[0]


def test_a_gap_is_filled_by_a_line_between_the_means_of_two_days_and_an_end_is_not(basin):
    assert basin.rows("SELECT day(date), fish FROM core.filled_days WHERE site = 'Weir'") == [(3, 30), (4, 40), (5, 50)]
    assert passage(basin, "Weir", "fish, fish_counted, days_missing, days_filled") == (380, 260, 4, 3)
    assert basin.of("W", "core.spawners", "total_spawners, filled_share, standard_error") == [
        (380, approx(120 / 380), None)
    ]
    assert "Weir: days are missing" in basin.warnings()
    assert "260 counted + 120 filled = 380, with 3 of 4" in basin.explained("W", 2001)


@pytest.mark.parametrize(("site", "population"), [("Flooded", "F"), ("Abandoned", "A")])
def test_a_season_of_guesswork_gives_no_spawners(basin, site, population):
    assert passage(basin, site, "is_usable") == (False,)
    assert basin.of(population, "core.spawners", "total_spawners") == [(None,)]
    assert f"{site}: so much was missed in 2001" in basin.warnings()


def test_a_ladder_that_is_blank_or_absent_leaves_its_day_missed_unless_it_was_estimated(basin):
    assert passage(basin, "Ladders", "days_missing, fish_counted, fish") == (2, 520, 700)
    assert passage(basin, "Patched", "days_missing, fish") == (0, 32)


def test_parts_of_each_kind_add_up_with_their_errors(basin):
    fish_days = 10 * (10 + 100) / 2 + 10 * (100 + 30) / 2 + (10 + 30) * 10 / 2
    creek = fish_days / (10 * 0.5)
    creek_variance = 3 * 10**2 * (100 - 20) ** 2 / 1.5 / 5**2 + (0.2 * creek) ** 2
    main, main_variance = (100 * 200 / 20 - 1 - 99) / 0.5, 100 * 200 * 80 * 180 / (20**2 * 21) / 0.5**2
    assert basin.of("Basin", "core.spawners", "total_spawners, standard_error") == [
        (approx(300 + creek + main), approx(math.sqrt(creek_variance + main_variance)))
    ]
    text = basin.explained("Basin", 2001)
    assert "1,400 fish_days / 10 stream_life / 0.5 observer_efficiency = 280" in text
    assert "(99 marked + 1) x (199 examined + 1) / (19 recaptured + 1) - 1 = 999" in text


def test_the_tests_for_pooling_are_pearsons(basin):
    def p_value(trials, hits):
        return chi2_contingency([hits, [n - k for n, k in zip(trials, hits, strict=True)]], correction=False).pvalue

    hits = [20, 35, 18]
    assert basin.of("Mixed", "core.mark_recapture", "mixing_p_value, proportions_p_value, is_poolable") == [
        (approx(p_value([100, 200, 100], hits)), approx(p_value([200, 300, 150], hits)), True)
    ]
    assert basin.of("Uneven", "core.mark_recapture", "fish") == [(approx(201 * 501 / 61 - 1),)]
    assert "fail both tests for pooling" in basin.warnings("Uneven")
    assert "they then add up to 3,880" in basin.warnings("Uneven")


@pytest.mark.parametrize(
    ("population", "spawners", "warning"),
    [
        ("None", [None], "no marked fish was recaptured"),
        ("Lifeless", [None], "give no spawners without stream_life"),
        ("Late", [150], "start or end at over half of their peak"),
        ("Late", [150], "every live fish is taken to be seen"),
        ("Late", [150], "its removals in expansion_factors is not used"),
        ("Winter", [50, None], "they are not one run"),
        ("Winter", [50, None], "just before and just after New Year"),
        ("Redds too", [100, 20], "reaches that have only another kind of survey add nothing"),
    ],
)
def test_doubtful_surveys_say_so(basin, population, spawners, warning):
    assert [row[1] for row in basin.of(population, "core.spawners", "year, total_spawners")] == spawners
    assert warning in basin.warnings(population)


def test_redds_have_an_error_if_their_expansion_does(basin):
    assert basin.of("Redds too", "core.spawners", "standard_error", "year = 2002") == [(approx(2),)]


def test_a_curve_with_no_peak_gives_no_spawners_and_names_its_row(tmp_path):
    counts = "population,date,reach,count\n" + visits("A", {1: 90, 8: 10, 15: 12, 22: 100})
    factors = "population,stream_life,observer_efficiency\nA,10,1"
    settings = 'live_count_method = "gaussian"'
    models = Models(write_project(tmp_path, settings, live_counts=counts, expansion_factors=factors))
    assert models.of("A", "core.spawners", "total_spawners") == [(None,)]
    assert models.of("A", "checks.surveys", "source_file, source_row", "message LIKE '%has no peak%'") == [
        ("data/live_counts.csv", 2)
    ]


def test_a_live_counts_error_is_its_distance_from_the_line_between_unevenly_spaced_neighbours(basin):
    # On the 3rd the line is at 0.8 x 0 + 0.2 x 100 = 20. That count spans 5 days, and its scatter serves all 3.
    scatter = (60 - 20) ** 2 / (1 + 0.8**2 + 0.2**2)
    assert basin.of("Irregular", "core.fish_days", "standard_error") == [approx((math.sqrt(3 * 5**2 * scatter),))]


def test_missed_days_are_absent_only_where_they_were_not_filled(basin):
    assert basin.of("L", "core.years", "spawners, absent") == [("filled", None)]
    assert basin.of("W", "core.years", "spawners, absent") == [("filled", "days")]
