"""Harvest by age, at sea, from tags and in mixed catches: small projects worked by hand, and a simulated fishery."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.schema.errors import DataError
from support.ocean_simulator import ocean_project
from support.projects import NO_ANALYSES, build, check, write_project
from support.sql import Models

pytestmark = pytest.mark.slow

YEARS = range(2000, 2008)


def yearly(header, *rows, years=YEARS):
    """A table with the same rows in every year, which is the first column."""
    return f"year,{header}\n" + "".join(f"{year},{row}\n" for year in years for row in rows)


BASE = {
    "spawner_estimates": yearly("population,natural_spawners", "A,1000", "B,500"),
    "age_composition": yearly("population,age,proportion", "A,3,0.4", "A,4,0.6", "B,3,0.4", "B,4,0.6"),
}
AT_SEA = yearly("population,age,stage,rate", "A,3,ocean,0.2", "A,4,ocean,0.5")
MATURING = yearly("population,age,rate", "A,3,0.25", "A,4,1")
RELEASE = "tag_code,brood_year,cwt_1st_mark_count,non_cwt_1st_mark_count\n061234,2000,1000,3000\n"


def models(folder, **tables):
    return Models(write_project(folder, **BASE | tables))


def run_of(found, population="A", year=2004):
    return found.of(population, "core.runs", "run_size", f"year = {year}")[0][0]


def flags(found, population="A", year=2004):
    return found.of(population, "core.years", "harvest_adjustments", f"year = {year}")[0][0]


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_tags_give_cohorts_whose_rates_give_the_true_recruits(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("ocean")
    truth, found = ocean_project(folder, seed), Models(folder)
    assert dict(found.of("Wild", "core.recruits", "brood_year, recruits", "coverage = 1")) == approx(truth)
    losses = dict(found.of("Wild", "core.losses", "fishery, deaths", "year = 2000 AND age = 3"))
    assert losses.keys() == {"ocean troll", "ocean sport", "terminal sport"}
    assert losses["ocean troll"] / losses["ocean sport"] == approx(7 / 3)
    assert flags(found, "Wild") == "indicator_stock" and "rate" not in found.warnings("Wild") + found.warnings()
    assert "ocean rate in ocean = " in found.explained("Wild", 2000)


def test_ocean_deaths_count_as_the_adults_that_they_would_have_become(tmp_path):
    found = models(tmp_path, harvest_rates=AT_SEA, maturation_rates=MATURING)
    # Age 3: 400 / 0.25 x 0.2 / 0.8 = 400 died, each worth 0.25 + 0.75 x 0.9. Age 4: 600 died.
    assert found.of("A", "core.returns", "ocean_deaths, aeq", "year = 2004") == [approx((400, 0.925)), approx((600, 1))]
    [brood] = found.of("A", "core.recruits", "recruits, exploitation_rate", "brood_year = 2001")
    assert brood == approx((1970, 970 / 1970))
    assert found.of("A", "core.runs", "harvest_rate", "year = 2004") == [approx((970 / 1970,))]


def test_a_rate_that_is_missing_at_one_age_leaves_the_other_known_unless_it_is_filled(tmp_path):
    rates = yearly("population,age,rate", "A,3,0.2", "A,4,0.5").replace("2004,A,3,0.2\n", "")
    rates = rates.replace("2000,A,3,0.2", "2000,A,3,0.4")
    found = models(tmp_path, harvest_rates=rates)
    assert found.of("A", "core.returns", "age, run_size", "year = 2004") == [(3, None), (4, 1200)]
    assert "unknown at age 3 in 2004" in found.warnings("A")
    found = models(tmp_path, harvest_rates=rates, rate_fills="population,first_year,last_year\nA,2000,2001\n")
    assert (run_of(found), flags(found), flags(found, year=2005)) == (approx(400 / 0.7 + 1200), "mean_rates", None)


def test_a_tiny_maturation_rate_is_warned_of_and_replaced_only_on_request(tmp_path):
    tables = {"harvest_rates": AT_SEA, "maturation_rates": MATURING.replace("2004,A,3,0.25", "2004,A,3,0.001")}
    found = models(tmp_path, **tables)
    assert run_of(found) > 90_000 and "maturation rate at age 3 is under 0.01 in 2004" in found.warnings("A")
    found = models(tmp_path, **tables, rate_fills="population,min_maturation_rate\nA,0.01\n")
    assert (run_of(found), flags(found)) == (approx(1970), "mean_rates")


@pytest.mark.parametrize(
    ("tables", "run", "flag"),
    [
        ({"catches": yearly("population,catch,released,release_mortality", "A,100,500,0.1")}, 1150, "unlanded_deaths"),
        ({"catches": yearly("population,catch,scale_factor", "A,100,0.6")}, 1060, "scaled"),
        ({"harvest_rates": yearly("population,rate,release_mortality", "A,0.5,0.1")}, 1000 / 0.95, "mark_selective"),
        (
            {"harvest_rates": yearly("population,rate", "B,0.2"), "populations": "population,rates_from\nA,B\nB,\n"},
            1250,
            "neighbour_rates",
        ),
    ],
)
def test_each_adjustment_is_applied_flagged_and_explained(tmp_path, tables, run, flag):
    found = models(tmp_path, **tables)
    assert (run_of(found), flags(found), flags(found, "B")) == (approx(run), flag, None)
    text = found.explained("A", 2001)
    assert f"= {run * 0.4:,.1f}".removesuffix(".0") in text and f"[data/{next(iter(tables))}.csv, row 6]" in text


def test_a_neighbours_ages_stand_in_only_where_there_are_none(tmp_path):
    ages = yearly("population,age,proportion", "B,3,0.4", "B,4,0.6") + "2004,A,3,1\n"
    found = models(tmp_path, age_composition=ages, populations="population,ages_from\nA,B\nB,\n")
    assert found.of("A", "core.recruits", "recruits", "brood_year = 2001") == [approx((1600,))]
    assert found.of("A", "core.years", "ages", "year IN (2004, 2005)") == [("assumed",), ("measured",)]
    assert "share at age 4 = 0.6, as in B" in found.explained("A", 2001) and "pink" not in found.notes("A")


def test_a_mixed_catch_is_split_by_period_and_what_is_left_is_reported(tmp_path):
    tables = {
        "catches": yearly("fishery,week,catch", "net,1,100", "net,2,300"),
        "stock_shares": yearly("fishery,week,population,share", "net,1,A,0.5", "net,1,B,0.25", "net,2,A,0.1"),
    }
    found = models(tmp_path, **tables)
    assert (run_of(found), run_of(found, "B"), flags(found)) == (1080, 525, "stock_shares")
    assert 'no share accounts for 2,360 fish of the mixed catch of "net"' in found.warnings()
    assert "[data/catches.csv, rows 10 to 11; data/stock_shares.csv, rows 14, 16]" in found.explained("A", 2001)
    found = models(tmp_path, **tables, fishery_stocks="fishery,population\nnet,A\nnet,B\n")
    assert (run_of(found), run_of(found, "B")) == approx((1300 + 200 / 3, 500 + 100 / 3)) and not found.warnings()


def test_tags_on_the_spawning_grounds_give_the_hatchery_share(tmp_path):
    found = models(
        tmp_path,
        spawner_estimates=yearly("population,total_spawners", "A,1000"),
        tag_releases=RELEASE,
        tag_recoveries="tag_code,run_year,fishery,estimated_number,population\n" + "61234,2004,54,5,A\n" * 10,
    )
    assert found.of("A", "core.spawners", "natural_spawners, hatchery_spawners", "year = 2004") == [(800, 200)]


def test_broods_at_sea_or_without_tags_give_no_rates_and_say_so(tmp_path):
    broods = {2000: (10, 30), 2002: (10, 30), 2003: (10,)}
    rows = [f"S,{brood},{3 + place},{fish},5" for brood, ages in broods.items() for place, fish in enumerate(ages)]
    found = models(
        tmp_path,
        indicator_cohorts="stock,brood_year,age,escapement,deaths\n" + "\n".join(rows),
        populations="population,indicator_stock\nA,S\nB,\n",
    )
    status = dict(found.rows("SELECT DISTINCT brood_year, status FROM core.cohorts"))
    assert status == {2000: "measured", 2001: "no_tags", 2002: "measured", 2003: "at_sea"}
    assert "2001: they have no tags" in found.warnings() and "2003: some of their fish are still at" in found.notes()
    assert found.of("A", "core.recruits", "brood_year", "recruits IS NOT NULL") == [(2000,), (2002,)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {
                "catches": yearly("fishery,catch", "net,100"),
                "stock_shares": yearly("fishery,population,share", "net,A,0.7", "net,B,0.6"),
            },
            "data/stock_shares.csv, row 2, column share: the shares of net in 2000 sum to 1.3",
        ),
        (
            {"tag_releases": RELEASE, "tag_recoveries": "tag_code,run_year,fishery,estimated_number\n999,2004,10,3\n"},
            'data/tag_recoveries.csv, row 2, column tag_code: "999" is in no row of tag_releases',
        ),
        ({"catches": yearly("fishery,catch", "net,100")}, "stock_shares has no shares for its fishery"),
        ({"catches": yearly("population,catch,released", "A,1,5")}, "the row has released fish"),
        ({"populations": "population,ages_from\nA,C\nB,\n"}, '"C" is not in populations'),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, tables, words):
    errors = [
        str(finding) for finding in check(write_project(tmp_path, **BASE | tables)) if finding.severity == "error"
    ]
    assert words in "\n".join(errors)


def test_an_ocean_rate_without_maturation_and_a_fishery_given_both_ways_stop_the_build(tmp_path):
    tables = {
        "catches": yearly("population,fishery,catch", "A,net,100"),
        "harvest_rates": yearly("population,fishery,age,stage,rate", "A,net,,,0.1", "B,troll,3,ocean,0.2"),
    }
    with pytest.raises(DataError) as refusal:
        build(write_project(tmp_path, NO_ANALYSES, **BASE | tables))
    text = "\n".join(map(str, refusal.value.findings))
    assert re.search(r'harvest_rates.csv, row 2.*"net" has a rate here, and a catch in catches', text)
    assert re.search(r"harvest_rates.csv, row 3.*the ocean rates of B for 2000 to 2007 have no maturation rate", text)


def test_a_year_in_a_files_name_does_not_displace_its_broods(tmp_path):
    models = Models(write_project(tmp_path, harvest_rates_2011="population,brood_year,rate\nA,2003,0.5\nA,2004,0.2"))
    assert models.of("A", "raw.harvest_rates", "brood_year, year") == [(2003, None), (2004, None)]


def test_fish_older_than_the_indicator_stocks_take_its_oldest_ages_rate_of_the_same_year(tmp_path):
    # The terminal rate at age 4 is 0.5 in 2003, and 0.2 in 2004.
    found = models(
        tmp_path,
        age_composition=yearly("population,age,proportion", "A,5,1"),
        indicator_cohorts="stock,brood_year,age,escapement,deaths,is_terminal\nS,1999,4,50,50,yes\nS,2000,4,80,20,yes",
        populations="population,indicator_stock\nA,S\nB,\n",
    )
    assert run_of(found, year=2004) == approx(1000 / (1 - 0.2))
