"""The setting predation_year, by hand. The brood of 2000 returns at age 3 in 2003, and at age 4 in 2004."""

import numpy as np
import pytest
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.stock_recruit import recruit_errors
from broodyear.schema.settings import Settings
from support.equations import assert_equations_hold
from support.projects import write_project
from support.sql import Models

YEARS = range(2000, 2007)
RIVERS = ("rates", "catch", "above", "given", "tabled", "late", "spared")
HINDCAST = "hindcast = { enabled = true, origins = [2004] }"


def yearly(*rows):
    return "".join(f"{year},{row}\n" for year in YEARS for row in rows)


# Each year has 800 natural spawners, half of each age. Predators take 0.2 in 2000, 0.5 in 2003 and 0.6 in 2004.
TABLES = {
    "spawner_estimates": "year,population,natural_spawners,hatchery_spawners,standard_error,run_size\n"
    + yearly(*(f"{name},800,0,80,{5000 if name == 'given' else ''}" for name in RIVERS)),
    "age_composition": "year,population,age_3,age_4\n" + yearly(*(f"{name},0.5,0.5" for name in RIVERS)),
    "harvest_rates": "year,population,rate\n" + yearly("rates,0.5", "tabled,0.5", "spared,0.5"),
    "catches": "year,population,fishery,origin,catch\n" + yearly("catch,net,natural,200", "above,pool,natural,200"),
    "fisheries": "fishery,place\npool,above\n",
    "predation": "population,year,rate\nlate,2000,0.2\nlate,2006,0.8\n"
    + "".join(f"{name},2000,0.2\n{name},2003,0.5\n{name},2004,0.6\n" for name in RIVERS[:5]),
    "brood_tables": "population,brood_year,recruits\ntabled,2000,1234\n",
}


@pytest.fixture(scope="module")
def by_brood(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("brood"), f'predation_year = "brood"\n{HINDCAST}', **TABLES))


@pytest.fixture(scope="module")
def by_return(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("return"), HINDCAST, **TABLES))


def recruits(models, population):
    [(fish,)] = models.of(population, "core.recruits", "recruits", "brood_year = 2000")
    return fish


@pytest.mark.parametrize(
    ("population", "usual", "as_odfw"),
    [
        ("rates", (400 / 0.5 + 400 / 0.4) / 0.5, 800 / 0.8 / 0.5),
        ("catch", 400 / 0.5 + 400 / 0.4 + 200, 800 / 0.8 + 200),
        ("above", 500 / 0.5 + 500 / 0.4, 1000 / 0.8),
        ("given", 5000, 5000),
        ("tabled", 1234, 1234),
        ("spared", 1600, 1600),
    ],
)
def test_recruits_take_the_rate_of_the_chosen_year(by_return, by_brood, population, usual, as_odfw):
    assert (recruits(by_return, population), recruits(by_brood, population)) == approx((usual, as_odfw))


def test_recruits_by_age_take_it_too(by_brood):
    assert by_brood.of("catch", "core.brood_table", "age_3, age_4", "brood_year = 2000") == [approx((600, 600))]
    assert by_brood.of("catch", "core.returns", "recruits, run_size", "year = 2004 AND age = 4") == [
        approx((600, 1100))
    ]


@pytest.mark.parametrize(
    "rows",
    [
        "core.runs",
        "core.run_account",
        "core.run_by_age",
        "core.losses",
        "(SELECT population, brood_year, recruits_to_escapement, coverage, exploitation_rate FROM core.recruits)",
    ],
)
def test_the_runs_and_their_catch_stay_as_they_were(by_return, by_brood, rows):
    usual = by_return.rows(f"FROM {rows} ORDER BY ALL")
    assert usual
    assert by_brood.rows(f"FROM {rows} ORDER BY ALL") == usual


def test_a_brood_from_before_the_record_takes_the_first_years_rate(by_brood):
    assert by_brood.of("rates", "core.brood_returns", "recruits", "brood_year = 1999") == [approx((1000,))] * 2
    assert "1996 to 1999 are from before its records" in by_brood.notes("rates")


def test_a_hindcast_takes_the_brood_years_rate_as_it_was_known_then(by_brood):
    # The rate of 2001 is 0.3 on the line from 2000 to 2006. In 2004 only that of 2000 was known. Age 3 had returned.
    assert by_brood.of("late", "core.recruits", "recruits", "brood_year = 2001") == [approx((800 / 0.7,))]
    assert by_brood.of("late", "core.hindcast_recruits", "recruits", "brood_year = 2001") == [approx((800 / 0.8,))]
    assert by_brood.of("rates", "core.hindcast_recruits", "recruits", "brood_year = 2000") == [approx((2000,))]


def test_the_errors_are_those_of_the_recruits(by_brood):
    # Each of two years gives 400 / 0.8 = 500 recruits from its spawners, whose CV is 0.1. The catch has no error.
    error = 50 * np.sqrt(2)
    for population in ("catch", "above"):
        assert by_brood.of(population, "core.recruits", "standard_error", "brood_year = 2000") == [approx((error,))]
    doubted = by_brood.of("above", "steps.return_errors", "fish", "year = 2004 AND age = 4 AND source = 'catch'")
    assert doubted == [approx((100 / 0.8,))]

    query = by_brood.connection.sql
    tables = {name: query(f"FROM {name} WHERE population = 'catch'").pl() for name in recruit_errors.ANALYSIS.reads}
    drawn = recruit_errors.draw(Task("catch", tables, Settings()), 20_000).recruits[0]
    assert (drawn.mean(), drawn.std()) == approx((1200, error), rel=0.03)


def test_explain_shows_the_change_of_year(by_return, by_brood):
    text = by_brood.explained("catch", 2000)
    assert "recruits take the predation of 2000, the brood year" in text
    assert "recruits at age 4 = 1,100 run_size x 0.5455 predation factor = 600" in text
    assert assert_equations_hold(text) >= 8
    assert "predation factor" not in by_return.explained("catch", 2000)


def test_only_populations_whose_recruits_change_are_warned(by_return, by_brood):
    warned = [name for name in RIVERS if "take the predation rate of their brood year" in by_brood.warnings(name)]
    assert warned == ["rates", "catch", "above", "tabled", "late"]
    assert "the recruits of 1997 to 1999, 2001 to 2003 take" in by_brood.warnings("tabled")
    assert not any("predation_year" in finding.message for finding in by_return.all_findings())
