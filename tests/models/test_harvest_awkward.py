"""Forms of harvest in combination, and at the edges of their data. One project holds them all."""

import numpy as np
import pytest
from pytest import approx

from broodyear.analysis.futures.conditions import READS, Conditions
from broodyear.schema.settings.scenarios import Scenario
from support.projects import check, write_project
from support.sql import Models
from support.viability import task_of

YEARS = range(2001, 2007)


def rows(*lines, years=YEARS):
    return "".join(f"{year},{line}\n" for year in years for line in lines)


LACKING = [year for year in YEARS if year != 2003]
NAMES = ("two stages", "survival", "no catch", "no ocean", "whole", "lender", "jacks", "released", "blank week")
NAMES += ("filled", "cut", "marked")
TABLES = {
    "populations": "population,rates_from,youngest_age,harvest_error,indicator_stock\n"
    "whole,lender,,,\nmarked,lender,,,\njacks,,3,,\nreleased,,,0.3,\nfilled,,,,given\ncut,,,,tagged\ncensus,,,,\n"
    + "".join(f"{name},,,,\n" for name in (*NAMES[:4], "lender", "blank week")),
    "spawner_estimates": "year,population,total,se\n"
    + rows(*(f"{name},100," for name in NAMES))
    + rows("census,1000,200", years=LACKING)
    + "2003,census,1000,0\n",
    "age_composition": "year,population,age_3,age_4\n" + rows(*(f"{name},0.5,0.5" for name in (*NAMES, "census"))),
    "harvest_rates": "year,population,fishery,stage,rate\n"
    + rows("two stages,troll,ocean,0.5", "two stages,net,,0.5", "survival,,ocean,0.5", "no catch,,ocean,0.2")
    + rows("no ocean,,mature,0.5", "whole,,,0.6", "lender,,ocean,0.2", "lender,,mature,0.5")
    + rows("no ocean,,ocean,0.2", years=LACKING),
    "maturation_rates": "year,population,age,rate,survival\n"
    + rows("survival,3,0.2,0.5", "survival,4,1,0.5")
    + rows(*(f"{name},{age},1," for name in ("two stages", "no catch", "no ocean", "lender") for age in (3, 4))),
    "catches": "year,population,fishery,period,age,catch,released,release_mortality,origin\n"
    + rows("marked,sport,,,70,,,hatchery")
    + rows("no catch,,,,100,,", years=LACKING)
    + rows("jacks,,,2,500,,", "jacks,,,3,50,,", "released,,,,0,500,0.2", ",net,1,,100,,", ",net,2,,100,,"),
    "stock_shares": "year,fishery,period,population,share\n" + rows("net,1,blank week,0.6", "net,2,blank week,"),
    "rate_fills": "population\nfilled\n",
    "indicator_cohorts": "stock,brood_year,age,fishery,escapement,deaths\n"
    + "".join(f"given,{brood},{age},troll,10,5\n" for brood in range(1997, 2000) for age in (3, 4)),
    "tag_releases": "tag_code,brood_year,cwt_1st_mark_count\n" + "".join(f"{b},{b},100\n" for b in range(1998, 2003)),
    "tag_recoveries": "tag_code,run_year,fishery,estimated_number\n"
    + "".join(f"{y - age},{y},{code},10\n" for y in range(2002, 2006) for age in (3, 4) for code in (10, 50)),
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("awkward"), **TABLES))


@pytest.mark.parametrize(
    ("population", "run"),
    [("survival", 100 + 50 * 5 * 0.6 + 50), ("whole", 250), ("marked", 250), ("jacks", 150), ("blank week", 220)],
)
def test_the_run_of_every_year(found, population, run):
    assert [fish for (fish,) in found.of(population, "core.runs", "run_size")] == approx([run] * 6)


def test_a_year_that_lacks_an_unnamed_fishery_is_warned_of(found):
    assert "listed in 2003 than in other years. The harvest of mature fish counts as 0" in found.warnings("no catch")
    assert "no ocean rate for 2003" in found.warnings("no ocean")


def test_an_age_from_before_the_first_recoveries_has_no_rate(found):
    assert found.of("cut", "core.returns", "year, age", "run_size IS NULL AND year < 2004") == [(2001, 3), (2001, 4)]


@pytest.mark.parametrize(
    ("population", "fishery", "rate"),
    [("two stages", "net", 0.5), ("two stages", "troll", 0.5), ("filled", "troll", 0)],
)
def test_closing_a_fishery_leaves_the_rates_of_the_others(found, population, fishery, rate):
    tables = {name: found.connection.execute(f"FROM {name} WHERE population = ?", [population]).pl() for name in READS}
    scenario = Scenario(fishery_multipliers={fishery: 0}, harvest="max")
    assert Conditions(task_of(tables)).loss("harvest", scenario).mean == approx(rate, abs=1e-9)


def test_a_census_has_no_error_and_released_fish_have_one(found):
    cells = found.of("census", "steps.return_errors", "standard_error", "year - age = 2000 AND source = 'escapement'")
    assert cells == [(0,), approx((100,))]
    assert found.of("released", "core.recruits", "standard_error", "brood_year = 2001") == [approx((np.hypot(15, 15),))]


def test_what_would_be_pooled_or_counted_twice_is_refused(tmp_path):
    write_project(
        tmp_path,
        catches="population,year,age,catch\nA,2001,3,30\nA,2001,4,70\nA,2001,,100\n",
        harvest_rates="population,year,rate,se\nA,2002,0.2,0.9\n",
        tag_releases="tag_code,brood_year,species,cwt_1st_mark,cwt_1st_mark_count\n1,2000,1,5000,9\n2,2000,2,0000,9\n",
        tag_recoveries="tag_code,run_year,fishery,estimated_number,recovery_id\n1,2003,10,5,a7\n1,2003,10,5,a7\n",
    )
    assert {(finding.severity, finding.column) for finding in check(tmp_path) if finding.severity != "info"} == {
        *(("error", name) for name in ("age", "species", "recovery_id")),
        *(("warning", name) for name in ("se", "cwt_1st_mark")),
    }


def test_subtracted_hatchery_fish_leave_all_of_the_error_and_a_neighbours_catches_are_not_lent(tmp_path):
    found = Models(
        write_project(
            tmp_path,
            populations="population,rates_from\nA,B\nB,\n",
            default_errors="cv,common_cv\n0.1,0.1\n",
            spawner_estimates="population,year,part,total,hatchery\nA,2004,,2000,\nA,2004,a,,1000\nB,2004,,100,\n",
            age_composition="population,year,age_4\nA,2004,1\n",
            harvest_rates="population,year,fishery,rate\nB,2004,sport,0\n",
            catches="population,year,fishery,catch\nB,2004,net,50\n",
        )
    )
    errors = dict(found.of("A", "steps.return_errors", "source, standard_error"))
    assert errors == {"escapement": approx(200), "expansion": approx(200), "origin": None}
    assert "but not its catches" in found.warnings("A")
