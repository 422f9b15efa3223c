"""Rivers on which two features meet, each worked by hand. One project holds them all."""

import pytest
from pytest import approx

from support.river_simulator import Rows
from support.sql import Models

ROWS = Rows()


def add(table, population, year=2010, **cells):
    ROWS.add(table, population=population, **({"year": year} if year else {}), **cells)


def weir(site, year=2010, **fish):
    for origin, count in fish.items():
        ROWS.add("dam_counts", site=site, year=year, origin=origin, count=count)


def samples(population, year=2010, **cells):
    for age in (4, 5):
        add("age_samples", population, year, age=age, count=50, **cells)


def outplants(population, to, count, origin="natural", **cells):
    add("removals", population, disposition="outplant", to_population=to, count=count, origin=origin, **cells)


def fished_above(population, **cells):
    add("fisheries", population, None, fishery="up", place="above")
    add("catches" if "catch" in cells else "harvest_rates", population, fishery="up", **cells)


weir("donor", natural=5000, hatchery=5000)
weir("half habitat", natural=300)
add("expansion_factors", "half habitat", habitat_share=0.5)
outplants("donor", "half habitat", 100)
weir("trucked", natural=300)
add("expansion_factors", "trucked", habitat_share=0.5)
outplants("trucked", "trucked", 100, place="below")
add("spawner_estimates", "aged arrivals", natural_spawners=400, hatchery_spawners=0)
samples("aged arrivals")
outplants("donor", "aged arrivals", 100, age=5)
add("removals", "aged arrivals", disposition="broodstock", origin="natural", age=4, count=100)
weir("trap", natural=1000)
samples("trap", sampled_at="trap")
fished_above("trap", age=5, catch=200)
weir("no origin", natural=600, hatchery=400)
fished_above("no origin", catch=100)
add("removals", "no origin", disposition="mortality", count=100)
weir("jack log", natural=100, hatchery=500)
add("populations", "jack log", None, youngest_age=3)
add("expansion_factors", "jack log", hatchery_removals=300)
add("removals", "jack log", disposition="surplus", origin="hatchery", life_stage="jack", count=250)
weir("mismarked", natural=400, hatchery=600)
add("expansion_factors", "mismarked", unmarked_hatchery_fraction=0.5)
add("broodstock", "mismarked", natural_broodstock=100, hatchery_broodstock=100)
weir("partly seen", natural=100, hatchery=300, unknown=600)
add("expansion_factors", "partly seen", marked_fraction=0.1)
weir("unaged jacks", unknown=1000)
add("populations", "unaged jacks", None, youngest_age=4)
add("age_samples", "unaged jacks", origin="hatchery", sex="jack", count=100)
add("age_samples", "unaged jacks", origin="hatchery", age=4, count=20)
add("age_samples", "unaged jacks", origin="natural", age=4, count=80)
add("spawner_estimates", "lender", natural_spawners=10)
add("age_composition", "lender", age_2=0.5, age_4=0.2, age_5=0.3)
add("spawner_estimates", "borrower", natural_spawners=1000)
add("populations", "borrower", None, youngest_age=3, ages_from="lender")
weir("mean ages", natural=1000)
ROWS.add("dam_counts", site="mean ages", year=2010, origin="natural", life_stage="jack", count=70)
add("age_composition", "mean ages", 2005, age_2=0.5, age_4=0.2, age_5=0.3)
weir("scaled", natural=500)
add("populations", "scaled", None, scaling_group="basin")
add("expansion_factors", "scaled", prespawn_mortality=0.2)
ROWS.add("trusted_totals", scaling_group="basin", year=2010, total_spawners=800)

# Each of these lacks a row in 2011.
for year in (2010, 2011):
    weir("stray fish", year, hatchery=100, **({"natural": 500} if year == 2010 else {"unknown": 3}))
    for site, other in (("ladder", {"label": "south"}), ("kelts", {"direction": "downstream"})):
        weir(site, year, natural=300)
        if year == 2010:
            ROWS.add("dam_counts", site=site, year=year, count=50, **other)
    weir("only jacks", year, natural=100, hatchery=500)
add("populations", "only jacks", None, youngest_age=3)
add("expansion_factors", "only jacks", hatchery_removals=300)
add("removals", "only jacks", 2011, disposition="surplus", origin="hatchery", life_stage="jack", count=40)
for year in (2010, 2011, 2012):
    for label in ("north", "south"):
        ROWS.add("dam_counts", site="whole", year=year, origin="natural", label=label, count=100)
weir("whole", 2011, unknown=7)

# These can't be settled.
weir("mixed outplants", natural=100, hatchery=900)
outplants("mixed outplants", "lender", 2, origin="unknown")
weir("twice", natural=1000)
add("expansion_factors", "twice", harvest_above=200)
fished_above("twice", rate=0.2)
add("spawner_estimates", "lent rates", natural_spawners=800)
add("populations", "lent rates", None, rates_from="twice")
weir("selective", natural=500, hatchery=500)
add("expansion_factors", "selective", unmarked_hatchery_fraction=0.2)
fished_above("selective", origin="natural", catch=100)
weir("dying arrivals", natural=300)
add("expansion_factors", "dying arrivals", prespawn_mortality=0.2)
outplants("donor", "dying arrivals", 200)
weir("ageless catch", natural=1000)
add("removals", "ageless catch", disposition="surplus", origin="natural", age=4, count=300)
fished_above("ageless catch", rate=0.2)
weir("jacks", natural=1000)
samples("jacks")
add("removals", "jacks", disposition="surplus", origin="natural", life_stage="jack", count=300)
weir("age three", natural=1000)
ROWS.add("dam_counts", site="age three", year=2010, origin="natural", life_stage="jack", count=500)
add("catches", "age three", age=3, catch=300)
weir("short fish", unknown=1000)
add("populations", "short fish", None, youngest_age=3)
for origin, age, length in (("natural", 4, 800), ("natural", 2, 400), ("hatchery", None, 390)):
    add("age_samples", "short fish", origin=origin, age=age, length=length, count=10)
add("mark_recapture", "two studies", marked=50, examined=50, recaptured=10)
add("mark_recapture", "two studies", reach="a", marked=50, examined=50, recaptured=10)

described = {row["population"] for row in ROWS.tables["populations"]}
for site in sorted({row["site"] for row in ROWS.tables["dam_counts"]} - described):
    add("populations", site, None)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return Models(ROWS.save(tmp_path_factory.mktemp("awkward rivers")))


@pytest.mark.parametrize(
    ("population", "origin", "returned", "spawners"),
    [
        ("half habitat", "natural", 600, 700),
        ("trucked", "natural", 700, 700),
        ("no origin", "natural", 600, 480),
        ("no origin", "hatchery", 400, 320),
        ("jack log", "hatchery", 500, 200),
        ("mismarked", "natural", 200, 150),
        ("unaged jacks", "natural", 800, 800),
    ],
)
def test_the_account(models, population, origin, returned, spawners):
    found = models.of(population, "core.run_account", "returned, spawners", f"origin = '{origin}'")
    assert found == [approx((returned, spawners))] and not models.warnings(population, ("error",))


@pytest.mark.parametrize(
    ("population", "at_4", "at_5"),
    [("aged arrivals", 300, 100), ("trap", 500, 500), ("borrower", 400, 600), ("mean ages", 400, 600)],
)
def test_the_ages(models, population, at_4, at_5):
    found = models.of(population, "core.brood_returns", "age, recruits", "year = 2010 AND recruits > 0")
    assert found == [approx((4, at_4)), approx((5, at_5))]


@pytest.mark.parametrize(
    ("population", "term"),
    [
        ("stray fish", "natural adults"),
        ("ladder", "adults (south)"),
        ("kelts", "adults going downstream"),
        ("only jacks", "hatchery_removals"),
    ],
)
def test_another_row_does_not_hide_an_absence(models, population, term):
    assert models.of(population, "core.years", "year, absent", "absent IS NOT NULL") == [(2011, term)]


@pytest.mark.parametrize(
    ("population", "severity", "words"),
    [
        ("mixed outplants", "error", "Give their origin"),
        ("twice", "error", "may come off twice"),
        ("selective", "error", "can't be given by origin"),
        ("lent rates", "warning", 'does not take the rate of "up"'),
        ("dying arrivals", "warning", "their deaths are taken from its own fish"),
        ("jacks", "warning", "a count that lists no jacks"),
        ("jacks", "warning", "Give their age in removals"),
        ("ageless catch", "warning", "Give it as a catch by age"),
        ("age three", "warning", "its catches include fish of age 3"),
        ("short fish", "warning", "unaged fish as short as"),
        ("two studies", "warning", "names no reach is added to one that does"),
    ],
)
def test_what_the_records_cannot_settle_is_said(models, population, severity, words):
    assert words in models.warnings(population, (severity,))


def test_a_few_fish_of_no_ladder_make_no_absence(models):
    assert models.of("whole", "steps.absences", "year, term") == []


def test_a_marked_fraction_divides_only_the_fish_whose_marks_were_not_seen(models):
    found = models.of("partly seen", "core.spawners", "natural_spawners, hatchery_spawners")
    assert found == [approx((100 + 600 * 0.9, 300 + 600 * 0.1))]


def test_prespawn_deaths_are_scaled_to_a_trusted_total_with_the_spawners(models):
    # Of the 500 fish counted, 400 spawned and 100 died. The trusted total doubles both.
    found = models.of("scaled", "core.run_account", "returned, prespawn_deaths, spawners")
    assert found == [approx((1000, 200, 800))]
