"""This module declares the input tables that turn spawners into females and eggs, and the limits that those have."""

from broodyear.schema.inputs import SALT_AGE, TOTAL_AGE, InputTable, fraction, loss_rate
from broodyear.schema.tables import POPULATION, YEAR, number

POSITIVE = {"minimum": 0, "is_minimum_excluded": True}

FECUNDITIES = InputTable(
    "raw.fecundities",
    "What turns spawners into females and eggs. Each number is taken from the most specific row that gives it",
    (
        POPULATION,
        YEAR.but(description="Return year. Blank is every year"),
        TOTAL_AGE.but(description="Total age. Blank is every age", synonyms=("total_age",), unit=None),
        SALT_AGE.but(description="Winters at sea. Blank is any number of them"),
        fraction(
            "female_share",
            "Females' share of these spawners. Blank is by female_fraction, or else by the sexes in age_samples",
            *("female_fraction", "proportion_female"),
        ),
        number("eggs_per_female", "Eggs that a female carries", synonyms=("fecundity",), minimum=0, maximum=1e5),
        number("standard_error", "Standard error of eggs_per_female", synonyms=("se",), minimum=0),
        loss_rate("unspawned_share", "Share that died unspawned. Not used where prespawn_mortality took them off"),
    ),
    required=("population",),
    one_of=(("female_share", "eggs_per_female", "unspawned_share"),),
    key=("population", "year", "age", "salt_age"),
    roles=("traced",),
)

CONSERVATION_LIMITS = InputTable(
    "raw.conservation_limits",
    "The eggs, or females, that a river needs. Each row holds until the next",
    (
        POPULATION,
        YEAR.but(name="first_year", description="First return year of the limit. Blank is from the start", synonyms=()),
        number("eggs", "The limit in eggs", **POSITIVE),
        number("females", "Or in females that spawn", **POSITIVE),
        number("eggs_per_area", "Or in eggs for each unit of habitat", **POSITIVE),
        number("habitat_area", "Area of habitat, in that unit. Blank is the year's in spawner_estimates", **POSITIVE),
    ),
    required=("population",),
    one_of=(("eggs", "females", "eggs_per_area"),),
    key=("population", "first_year"),
)

TABLES = (FECUNDITIES, CONSERVATION_LIMITS)
