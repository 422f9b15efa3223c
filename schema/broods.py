"""This module declares the input table of ready-made brood tables."""

from broodyear.schema.inputs import FISH_PER_UNIT, FRESH_AGE, SALT_AGE, TOTAL_AGE, InputTable, fish
from broodyear.schema.tables import BROOD_YEAR, POPULATION, YEAR

BROOD = YEAR.but(
    name=BROOD_YEAR.name, description=BROOD_YEAR.description, synonyms=("brood", "brood_yr", "brd_yr", "byr", "by")
)

BROOD_TABLES = InputTable(
    "raw.brood_tables",
    "Ready-made brood tables: one row per population and brood, or one per age as well. In place of age and recruits, "
    "a file may have a column for each age, headed like age_4, R4, 1.2 or age42",
    (
        POPULATION.but(synonyms=(*POPULATION.synonyms, "production_stock_name")),
        BROOD,
        YEAR.but(
            name="return_year",
            description="Year in which the fish of the row's age returned, in place of brood_year",
            synonyms=("ret_yr", "return_yr", "run_year"),
        ),
        fish(
            "spawners",
            "Spawners of both origins in the brood year",
            *("escapement", "esc", "s", "total_spawners", "total_broodyr_spawners"),
        ),
        fish("natural_spawners", "Those of them of natural origin", "wild_spawners"),
        fish("hatchery_spawners", "Those of them of hatchery origin"),
        fish(
            "recruits",
            "Natural-origin adults before harvest: of the row's age or, with no age, of the whole brood. "
            "Blank is not yet returned",
            *("return", "returns", "ret", "r", "rec", "total", "total_return", "total_returns", "total_recruits"),
            "num_recruits",
            plausible_maximum=2e8,
        ),
        TOTAL_AGE,
        FRESH_AGE,
        SALT_AGE,
        FISH_PER_UNIT,
    ),
    required=("population",),
    one_of=(("brood_year", "return_year"), ("recruits",)),
    key=("population", "brood_year", "return_year", "age", "fresh_age", "salt_age"),
    roles=("names_populations", "traced"),
)

TABLES = (BROOD_TABLES,)
