"""The rack log, and the older tables that become rows of it. Each population's weir counts 100 of each origin."""

import pytest
from pytest import approx

from support.projects import write_project
from support.sql import Models

NAMES = ("log", "giver", "taker", "passed", "blank", "outranked", "factors", "estimate", "spawned", "jacks")
TABLES = {
    "populations": "population,youngest_age\n" + "".join(f"{name},3\n" for name in NAMES),
    "dam_counts": "site,year,origin,count\n"
    + "".join(f"{name},2001,{origin},100\n" for name in NAMES for origin in ("natural", "hatchery")),
    "age_composition": "population,year,age_4\n" + "".join(f"{name},2001,1\n" for name in NAMES),
    "removals": """population,year,origin,disposition,count,to_population,place,life_stage
log,2001,natural,broodstock,10,,,
log,2001,natural,mortality,2,,,
log,2001,hatchery,broodstock,30,,,
log,2001,hatchery,surplus,50,,,
log,2001,hatchery,outplant,5,,,
giver,2001,natural,outplant,20,taker,,
passed,2001,natural,broodstock,10,,below,
blank,2001,natural,broodstock,,,,
outranked,2001,natural,broodstock,10,,,
jacks,2001,natural,surplus,10,,,adult
jacks,2001,natural,surplus,40,,,jack
""",
    "expansion_factors": "population,year,broodstock_removed\noutranked,2001,25\nfactors,2001,10",
    "spawner_estimates": "population,year,broodstock_removed\nestimate,2001,10",
    "broodstock": "population,year,natural_broodstock,hatchery_broodstock\nspawned,2001,10,30",
}


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("removals"), **TABLES))


@pytest.mark.parametrize(
    ("population", "spawners", "recruits"),
    [
        ("log", (88, 20), 100),
        ("giver", (80, 100), 100),
        ("taker", (120, 100), 100),
        ("passed", (100, 100), 110),
        ("outranked", (90, 100), 100),
        ("factors", (90, 100), 100),
        ("estimate", (90, 100), 100),
        ("spawned", (90, 70), 100),
        ("jacks", (90, 100), 100),
    ],
)
def test_removed_fish_do_not_spawn_and_natural_ones_are_recruits(models, population, spawners, recruits):
    assert models.of(population, "core.spawners", "natural_spawners, hatchery_spawners") == [approx(spawners)]
    assert models.of(population, "core.brood_returns", "brood_year, recruits") == [approx((1997, recruits))]


def test_the_account_shows_where_they_went(models):
    columns = "origin, returned, broodstock, removed, spawners"
    assert models.of("log", "core.run_account", columns) == [("hatchery", 100, 30, 50, 20), ("natural", 100, 10, 2, 88)]
    arrived = models.of("taker", "core.run_account", "returned, removed, spawners", "origin = 'natural'")
    assert arrived == [approx((100, -20, 120))]


def test_a_blank_removal_is_unknown(models):
    assert models.of("blank", "core.spawners", "natural_spawners") in ([], [(None,)])
    assert "blank" in models.warnings("blank")


def test_a_table_that_is_outranked_is_named(models):
    assert "expansion_factors" in models.warnings("outranked")
    assert models.rows(
        "SELECT records, source_row, outranked_by FROM steps.unused_rows WHERE quantity = 'removals'"
    ) == [("expansion_factors", 2, "removals")]


def test_hatchery_influence_takes_its_broodstock_from_either_table(models):
    assert models.of("log", "core.hatchery_broodstock", "pnob") == [(0.25,)]
    assert models.of("spawned", "core.hatchery_broodstock", "pnob") == [(0.25,)]
    assert models.of("outranked", "core.hatchery_broodstock", "pnob") == [(1,)]


# A fifth of the unmarked fish are hatchery fish, but for half of those at the lower weir of "two weirs".
MISMARKED = {
    "dam_counts": "site,year,origin,count\n"
    + "".join(
        f"{site},2001,{origin},100\n"
        for site in ("rack", "below", "unsorted", "upper", "lower")
        for origin in ("natural", "hatchery")
    ),
    "population_parts": "population,part,site\nrack,weir,rack\nbelow,weir,below\nunsorted,weir,unsorted\n"
    "two weirs,upper,upper\ntwo weirs,lower,lower\n",
    "expansion_factors": "population,part,unmarked_hatchery_fraction\nrack,,0.2\nbelow,,0.2\nunsorted,,0.2\n"
    "two weirs,upper,0.2\ntwo weirs,lower,0.5\n",
    "removals": """population,year,part,origin,disposition,count,place
rack,2001,,natural,broodstock,50,
rack,2001,,hatchery,broodstock,30,
below,2001,,natural,broodstock,50,below
unsorted,2001,,unknown,broodstock,50,
two weirs,2001,upper,natural,broodstock,50,
""",
}


@pytest.fixture(scope="module")
def mismarked(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("mismarked"), **MISMARKED))


@pytest.mark.parametrize(
    ("population", "natural", "hatchery"),
    [
        ("rack", 50 * 0.8, 30 + 50 * 0.2),
        ("below", 50 * 0.8, 50 * 0.2),
        # Of the 200 fish at the weir, 80 are natural.
        ("unsorted", 50 * 80 / 200, 50 * 120 / 200),
        ("two weirs", 50 * 0.8, 50 * 0.2),
    ],
)
def test_unmarked_hatchery_fish_in_the_broodstock_count_as_hatchery_fish(mismarked, population, natural, hatchery):
    found = mismarked.of(population, "core.hatchery_broodstock", "natural_broodstock, hatchery_broodstock, pnob")
    assert found == [approx((natural, hatchery, natural / (natural + hatchery)))]


def test_a_parts_natural_broodstock_leaves_out_unmarked_hatchery_fish(mismarked):
    assert mismarked.of("rack", "core.part_expansions", "broodstock_removed") == [approx((50 * 0.8,))]


@pytest.mark.parametrize(("place", "returned", "surplus"), [("", 500, 300 - 100), ("below", 500 + 100, 300)])
def test_hatchery_removals_include_only_the_broodstock_that_was_counted(tmp_path, place, returned, surplus):
    # Wherever the broodstock were taken, 300 of the 500 marked fish that were counted did not spawn.
    project = write_project(
        tmp_path,
        populations="population\nA",
        dam_counts="site,year,origin,count\nA,2001,natural,100\nA,2001,hatchery,500",
        expansion_factors="population,year,hatchery_removals\nA,2001,300",
        removals=f"population,year,origin,disposition,count,place\nA,2001,hatchery,broodstock,100,{place}",
    )
    columns = "returned, broodstock, removed, spawners"
    found = Models(project).of("A", "core.run_account", columns, "origin = 'hatchery'")
    assert found == [approx((returned, 100, surplus, 500 - 300))]
