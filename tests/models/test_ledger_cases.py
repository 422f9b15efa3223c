"""Small projects that once gave wrong spawners or recruits, and others of each one's kind. All values are invented."""

import shutil

import numpy as np
import pytest
from pytest import approx

from broodyear.analysis.ipm.joint.gather import gather_group
from support.joint import tasks_of
from support.projects import EXPECTED, write_project
from support.sql import Models

pytestmark = pytest.mark.slow

CASES = EXPECTED / "cases" / "ledger"


def case(name):
    models = Models(CASES / name)
    assert not [finding for finding in models.findings if finding.severity == "error"]
    return models


def test_a_blank_in_a_tally_of_ages_is_zero():
    models = case("blank-age-counts-warn")
    assert models.of("Alder Lake", "core.age_composition", "age, proportion", "year = 2021") == [
        (3, 0),
        (4, 0.6),
        (5, 0.4),
    ]
    assert "count" not in models.warnings("Alder Lake")


def test_a_blank_yearly_count_leaves_its_sum_unknown():
    models = case("blank-yearly-count-is-zero")
    assert models.rows("SELECT natural_spawners FROM core.spawners WHERE year = 2007") == [(None,)] * 3
    for term in (
        "Origin: natural adults were",
        "Ladder: natural adults (north) were",
        "Run: summer natural adults were",
    ):
        assert f"{term} not counted in 2007" in models.warnings()


def test_a_years_fisheries_add_up():
    assert case("catch-by-fishery-in-rows").rows("SELECT run_size FROM core.runs ORDER BY year") == [(1400,), (1200,)]


def test_jacks_are_in_both_the_count_and_the_ages_or_in_neither(tmp_path):
    query = "SELECT recruits FROM core.recruits WHERE brood_year BETWEEN 2010 AND 2012 ORDER BY brood_year"
    models = case("jacks-aged-but-not-counted")
    assert models.rows(query) == [(1000,)] * 3
    assert all(word in models.warnings("Alder Creek") for word in ("includes_jacks", "youngest_age"))
    shutil.copytree(CASES / "jacks-aged-but-not-counted", tmp_path, dirs_exist_ok=True)
    write_project(tmp_path, population_parts="population,part,site,includes_jacks\nAlder Creek,weir,Alder Creek,true")
    assert Models(tmp_path).rows(query) == [(1000,), (1000,), (2000,)]


def test_the_joint_model_takes_the_whole_catch_from_the_ages_that_are_harvested():
    [task] = tasks_of(CASES / "joint-catch-shrinks-with-first-age")
    group = gather_group(task)
    for member in group.members:
        spawners = member.counts[:, None] * member.aged / member.aged.sum(axis=1, keepdims=True)
        run = spawners / (1 - np.outer(member.harvest, group.is_taken))
        assert run.sum(axis=1) == approx(2 * member.counts)


def test_origin_is_split_after_the_sources_are_merged():
    models = case("origin-lost-across-sources")
    assert models.rows(
        "SELECT natural_spawners, hatchery_spawners FROM core.spawners WHERE year = 2009 ORDER BY population"
    ) == [
        (None, None),
        (400, 600),
    ]
    assert "nothing says" not in models.warnings("Dam") + models.warnings("Streams")


def test_pink_salmon_need_no_ages():
    models = case("pink-recruits-need-ages")
    assert models.of("Alder Creek", "core.recruits", "brood_year, recruits", "is_usable") == [
        (2010, 3000),
        (2012, 4000),
        (2014, 5000),
    ]
    assert models.of("Alder Creek", "core.years", "year, spawners, origin, ages, harvest", "year < 2012") == [
        (2010, "measured", "assumed", "assumed", "measured"),
        (2011, *["empty_line"] * 4),
    ]


def test_a_run_table_in_thousands():
    models = case("run-table-in-thousands")
    assert models.of("Loon Lake", "core.brood_table", "spawners, recruits", "brood_year = 1995") == [
        (65_000, approx(168_000 * 0.64 + 330_000 * 0.31))
    ]


def test_a_stated_year_wins_over_the_season():
    models = case("season-overrides-given-year")
    assert models.of("Elk", "core.spawners", "year, total_spawners") == [(2010, 135), (2011, 135), (2012, 135)]
    assert "rows 4, 7, 10" in models.warnings("Elk")


def test_ages_of_two_digits_as_headers():
    ages = case("two-digit-age-headers").of("Alder Lake", "core.age_composition", "age, proportion", "year = 2020")
    assert ages == [(3, 0.1), (4, 0.5), (5, 0.4)]


def test_a_year_with_spawners_and_no_fish_has_not_been_tabulated():
    rows = case("unfinished-brood-counted-whole").rows(
        "SELECT recruits, coverage, is_usable FROM core.recruits WHERE brood_year = 2014"
    )
    assert rows == [(approx(2000), approx(0.5), False)] * 2


def test_years_across_beside_dates_that_have_a_year():
    assert case("year-columns-beside-excel-dates").rows("SELECT fish FROM core.passage ORDER BY year") == [
        (50,),
        (60,),
        (30,),
    ]


def yearly(name, values, first=2001):
    return "".join(f"{name},{year},{value}\n" for year, value in enumerate(values, first))


@pytest.fixture(scope="module")
def kinds(tmp_path_factory):
    hole = [(year, 0 if year == 2003 else 200, 0 if year == 2002 else 800) for year in range(2000, 2008)]
    folder = write_project(
        tmp_path_factory.mktemp("kinds"),
        '[[sources]]\nfile = "across.csv"\ntable = "dam_counts"\nconstants = { site = "Across" }\n',
        populations="population,species\nOdd,pink\nShares,coho\n",
        dam_counts="site,date,year,origin,life_stage,count\n"
        "Days,2001-07-01,,natural,,10\nDays,2001-07-01,,hatchery,,5\nDays,2001-07-02,,natural,,\nDays,2001-07-02,,hatchery,,5\n"
        "Jacks,,2001,,adult,100\nJacks,,2001,,jack,10\nJacks,,2002,,adult,100\nJacks,,2002,,jack,\n"
        "Absent,,2001,natural,,30\nAbsent,,2001,hatchery,,70\nAbsent,,2002,hatchery,,70\n"
        "Lent,,2001,natural,,30\nLent,,2001,hatchery,,70\nShares,,2001,,adult,100\nShares,,2001,,jack,100\n"
        "Winter,3 Dec,2001,,,5\nWinter,3 Jan,2002,,,7\n",
        across="date,2003,2004\n2020-12-30,1,2\n2020-12-31,1,2\n2021-01-01,1,2\n",
        seasons="site,year_starts,named_for\nWinter,11-01,end",
        population_parts="population,part,site,includes_jacks\nJacks,weir,Jacks,true\nDays,weir,Days,\nAbsent,weir,Absent,",
        age_composition="population,year,age_2,age_3,age_4\nShares,2001,0.5,0.5,\nMixed,2001,,0.25,0.75\nWhole,2001,,1,",
        spawner_estimates="population,year,total,hatchery\nLent,2001,1000,\nMixed,2001,1000,200\nWhole,2001,100,0\n"
        + yearly("Odd", ["10,0", ",", "20,0", ",", "30,0", ",", ",", ",", "50,0", ",", "60,0", ",", "70,0"]),
        covariates="covariate,year,value\n" + "".join(f"index,{2001 + n},{n}\n" for n in range(13)),
        gap_fills="population,from_covariate\nOdd,index",
        catches="population,year,fishery,age,origin,catch\nMixed,2001,net,,,500\nMixed,2001,troll,3,natural,60\n"
        "Mixed,2001,troll,5,natural,40\nMixed,2001,troll,4,hatchery,999\nWhole,2001,net,,,50\n",
        harvest_rates="population,year,fishery,rate\nMixed,2001,sea,0.5\nWhole,2001,,0.2",
        brood_tables="population,brood_year,spawners,age_3,age_4\n"
        + "".join(f"Hole,{y},500,{a},{b}\n" for y, a, b in hole),
    )
    return Models(folder)


def test_every_kind_of_blank_or_absent_term_is_named(kinds):
    assert kinds.rows("SELECT DISTINCT days_missing FROM core.passage WHERE site = 'Days'") == [(1,)]
    assert kinds.of("Jacks", "core.spawners", "year, total_spawners") == [(2001, 110), (2002, None)]
    assert "Absent: natural adults have no row for 2002" in kinds.warnings()


def test_an_estimate_borrows_the_origin_of_the_dam_count_that_it_beats(kinds):
    assert kinds.of("Lent", "core.spawners", "method, natural_spawners") == [("estimate", approx(300))]
    assert "split by origin as in field records" in kinds.explained("Lent", 2001)


def test_given_shares_lose_their_jacks_too(kinds):
    assert kinds.of("Shares", "core.age_composition", "age, proportion") == [(3, 1)]


def test_a_year_that_only_completes_a_date_goes_by_the_season_and_a_column_of_years_is_one_run(kinds):
    assert kinds.rows("SELECT site, year, fish FROM core.passage WHERE site IN ('Winter', 'Across') ORDER BY ALL") == [
        ("Across", 2003, 3),
        ("Across", 2004, 6),
        ("Winter", 2002, 12),
    ]


def test_a_gap_fill_passes_over_the_empty_line(kinds):
    assert kinds.of("Odd", "core.gap_fills", "year, total_spawners") == [(2007, approx(40))]


def test_catches_are_added_by_age_and_origin_before_the_rates_are_undone(kinds):
    # Of the net's 500 fish, 400 are natural, and a quarter of those are of age 3.
    assert kinds.of("Mixed", "core.returns", "age, escapement, run_size") == [
        (3, 200, 2 * (200 + 100 + 60)),
        (4, 600, 2 * (600 + 300)),
        (5, 0, 2 * 40),
    ]
    assert kinds.of("Mixed", "core.runs", "run_size, harvest_method") == [(2600, "catch_and_rates")]


def test_a_rate_that_names_no_fishery_is_the_whole_harvest(kinds):
    assert kinds.of("Whole", "core.runs", "run_size") == [(125,)]
    assert "stands for the whole harvest" in kinds.warnings("Whole")


def test_zeros_in_the_middle_of_a_table_hold_a_place_too(kinds):
    assert kinds.of("Hole", "core.recruits", "brood_year, is_usable", "brood_year BETWEEN 2001 AND 2004") == [
        (2001, True),
        (2002, False),
        (2003, False),
        (2004, True),
    ]
