"""Winter steelhead give the same return rates and eggs, however their ages are written.

A tenth of each year's smolts return: 4% after one winter at sea, and 6% after two. 2009 has three times the smolts.
"""

from itertools import product

import pytest
from pytest import approx

from support.river_simulator import Rows
from support.sql import Models

YEARS = range(2005, 2014)
TABLES = ("spawner_estimates", "age_composition", "brood_tables")
FORMS = {
    "both winters": lambda fresh, salt, year: {"age": f"{fresh}.{salt}"},
    "total and fresh": lambda fresh, salt, year: {"age": fresh + salt, "fresh_age": fresh},
    "total and salt": lambda fresh, salt, year: {"age": fresh + salt, "salt_age": salt},
    "all three": lambda fresh, salt, year: {"age": fresh + salt, "fresh_age": fresh, "salt_age": salt},
    "tagged": lambda fresh, salt, year: {"age": f"{fresh}.{salt}", "known_age": fresh + salt},
    "changing": lambda fresh, salt, year: FORMS["total and fresh" if year % 2 else "total and salt"](fresh, salt, year),
}
CASES = {f"{natural}, {hatchery}": (natural, hatchery) for natural, hatchery in product(FORMS, FORMS)}
# A tag alone gives no winters, so it needs the year of release.
FORMS["tags after scales"] = lambda fresh, salt, year: (
    {"age": f"{fresh}.{salt}"} if year == YEARS[0] else {"known_age": fresh + salt}
)


def smolts_of(year):
    return 30_000 if year == 2009 else 10_000


def adults_of(year, salt):
    return smolts_of(year - salt) * {1: 0.04, 2: 0.06}[salt]


def add_population(rows, name, natural, hatchery):
    rows.add("populations", population=name, species="steelhead", run="winter", river_winters=0)
    for salt, eggs in ((1, 3000), (2, 5000)):
        rows.add("fecundities", population=name, salt_age=salt, eggs_per_female=eggs, female_share=0.5)
    for year in YEARS:
        run = adults_of(year, 1) + adults_of(year, 2)
        rows.add("smolts", population=name, year=year, age=2, smolts=smolts_of(year))
        dated = {"year": year} if hatchery == "tags after scales" else {}
        rows.add("hatchery_releases", population=name, brood_year=year - 1, released=smolts_of(year), **dated)
        rows.add("spawner_estimates", population=name, year=year, natural_spawners=run, hatchery_spawners=run)
        for salt, (origin, form, fresh) in product((1, 2), (("natural", natural, 2), ("hatchery", hatchery, 1))):
            ages = FORMS[form](fresh, salt, year)
            rows.add("age_samples", population=name, year=year, origin=origin, count=adults_of(year, salt) / 10, **ages)


def add_stated_ages(rows, table):
    """A population of the table's name, whose ages are there: the true total beside both kinds of winter."""
    rows.add("populations", population=table, species="steelhead", run="winter", river_winters=0)
    for year in YEARS:
        when = {"population": table, "year": year}
        rows.add("smolts", **when, age=2, smolts=10_000)
        ages = FORMS["all three"](2, 2, year)
        if table == "brood_tables":
            rows.add(table, population=table, brood_year=year, recruits=1000, spawners=1000, **ages)
        elif table == "age_composition":
            rows.add(table, **when, proportion=1, **ages)
            rows.add("spawner_estimates", **when, natural_spawners=1000)
        else:
            rows.add(table, **when, natural_spawners=1000, **ages)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    rows = Rows()
    for name, forms in CASES.items():
        add_population(rows, name, *forms)
    add_population(rows, "Tags", "total and salt", "tags after scales")
    rows.add("populations", population="Borrower", species="steelhead", ages_from="both winters, tagged")
    for year in YEARS:
        rows.add("smolts", population="Borrower", year=year, age=2, smolts=10_000)
        rows.add("spawner_estimates", population="Borrower", year=year, natural_spawners=500)
    for table in TABLES:
        add_stated_ages(rows, table)
    return Models(rows.save(tmp_path_factory.mktemp("steelhead")))


@pytest.mark.parametrize("name", [*CASES, "Tags"])
def test_the_way_that_ages_are_written_changes_no_rate_or_egg(models, name):
    found = models.of(name, "core.return_rates", "rate", "smolt_year BETWEEN 2008 AND 2010")
    assert [rate for (rate,) in found] == approx([0.1] * 6)
    assert models.of(name, "core.eggs", "eggs", "year = 2008") == [(approx(400 * 3000 + 600 * 5000),)]


@pytest.mark.parametrize("name", CASES)
def test_winters_in_fresh_water_are_as_written(models, name):
    assert set(models.of(name, "core.sea_ages", "origin, fresh_age")) == {("natural", 2), ("hatchery", 1)}


@pytest.mark.parametrize("name", CASES)
def test_recruits_are_set_against_smolts_only_where_total_ages_are_true(models, name):
    is_misaged = name.startswith("both winters")
    found = models.of(name, "core.life_cycle", "recruits_per_smolt", "brood_year = 2007")
    assert found == [(None if is_misaged else approx(0.1),)]
    assert ("a brood early" in models.warnings(name)) == is_misaged


def test_borrowed_ages_are_as_early_as_their_lenders(models):
    assert models.of("Borrower", "core.life_cycle", "recruits_per_smolt", "brood_year = 2007") == [(None,)]
    assert "a brood early" in models.warnings("Borrower")


@pytest.mark.parametrize("table", TABLES)
def test_a_true_total_age_beside_both_winters_is_believed_in_every_table(models, table):
    assert models.of(table, "core.life_cycle", "recruits_per_smolt", "brood_year = 2007") == [(approx(0.1),)]
