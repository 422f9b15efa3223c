"""This module declares the input tables of the fish that people take out of a river."""

from broodyear.schema.field_records import LIFE_STAGE, ORIGIN, PART, WHEN
from broodyear.schema.inputs import TOTAL_AGE, InputTable, fish, fraction
from broodyear.schema.tables import DATE, POPULATION, YEAR, text

PLACES = {"below": ("below_count", "downstream"), "above": ("above_count", "upstream")}

REMOVALS = InputTable(
    "raw.removals",
    "A rack log: fish that were taken from the river, by day or by year. Rows add up",
    (
        POPULATION,
        DATE,
        YEAR,
        fish("count", "Fish taken. 0 is none, and blank is unknown", "number", "fish", "n"),
        text(
            "disposition",
            "What became of them",
            synonyms=("fate",),
            choices={
                "broodstock": ("brood", "brood_stock"),
                "surplus": ("surplused", "excess", "culled"),
                "mortality": ("mortalities", "mort", "morts", "dead", "died", "death", "deaths"),
                "outplant": ("outplants", "outplanted", "out_plant"),
            },
        ),
        ORIGIN.but(description="Origin by fin clip or other mark. Fish without one are split as the spawners are"),
        TOTAL_AGE.but(description="Total age. Fish without one take the year's ages"),
        LIFE_STAGE,
        PART.but(description="Part of the population that they were taken from. Blank is its only counted part"),
        text("to_population", "Population in which outplants were released to spawn. Blank is their own"),
        text("to_part", "Part of that population. Blank is its only counted part"),
        text(
            "place",
            "Whether they were taken below the count, or above it and so were counted. Blank is above",
            blank="above",
            choices=PLACES,
        ),
    ),
    required=("population", "disposition"),
    one_of=(WHEN, ("count",)),
    roles=("dated", "traced"),
)

BROODSTOCK = InputTable(
    "raw.broodstock",
    "The fish that a hatchery spawned in each year. They are removals, unless the table removals lists that year's",
    (
        POPULATION,
        YEAR,
        fish("natural_broodstock", "Natural-origin fish spawned. Blank: that year's broodstock_removed", "nob"),
        fish("hatchery_broodstock", "Hatchery-origin fish spawned", "hob"),
        fraction("pnob", "Natural-origin share of the broodstock. It takes the place of the two numbers"),
    ),
    required=("population", "year"),
    one_of=(("hatchery_broodstock", "pnob"),),
    key=("population", "year"),
    roles=("traced",),
)

HATCHERY_RELEASES = InputTable(
    "raw.hatchery_releases",
    "The smolts that a hatchery released in each population's river. Rows add up",
    (
        POPULATION,
        YEAR.but(name="brood_year", description="Year in which their parents were spawned", synonyms=()),
        fish("released", "Smolts released. 0 for a brood that had none", plausible_maximum=1e9),
        YEAR.but(description="Year of release", synonyms=("release_year",)),
    ),
    required=("population", "brood_year", "released"),
    roles=("traced",),
)

TABLES = (REMOVALS, BROODSTOCK, HATCHERY_RELEASES)
