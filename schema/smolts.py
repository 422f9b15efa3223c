"""This module declares the input tables of young fish: traps, their trials, and what turns catches into smolts."""

from broodyear.schema.broods import BROOD
from broodyear.schema.field_records import MARK_RECAPTURE, ORIGIN
from broodyear.schema.inputs import FRESH_AGE, STANDARD_ERROR, InputTable, fish, fraction
from broodyear.schema.tables import DATE, POPULATION, YEAR, flag, integer, number, text

SMOLT_YEAR = YEAR.but(description="Year of outmigration", synonyms=("yr", "smolt_year", "outmigration_year"))
SMOLT_AGE = integer(
    "age",
    "Years from the brood year to outmigration: 1 for chum, 2 for most coho. Blank is by smolt_ages, or else the "
    "smolt_age in populations",
    synonyms=("smolt_age",),
    minimum=0,
    maximum=8,
    remedy="Count from the brood year: fry that leave in their first spring are 1.",
)
TRAP = text("site", "Name of the trap. A population's traps add up", synonyms=("trap", "trap_site", "trap_name"))
YOUNG_STAGE = text("life_stage", "Fry, fall parr, smolt or any other name", synonyms=("stage",), is_lower_case=True)
DEATHS = fish("deaths", "Those of them that died in handling. Blank is 0", "mortalities", "morts")
SEASON = YEAR.but(
    description="Year of the season: that of its spring. Blank is by the date and the table seasons",
    synonyms=("yr", "smolt_year", "outmigration_year", "trap_year", "migration_year", "migratory_year"),
)
PERIOD = integer(
    "period",
    "Number of the week or other stratum",
    synonyms=("week", "stratum", "stat_week", "statistical_week", "julian_week"),
    minimum=0,
    maximum=366,
)
SETUP = text("setup", "How the trap was set, such as half cone. Trials count only for their own", is_lower_case=True)
WHEN = ("date", "year+period")

SMOLTS = InputTable(
    "raw.smolts",
    "Smolts going to sea, one row per population and year, or one per age, site or life stage as well",
    (
        POPULATION,
        SMOLT_YEAR,
        BROOD.but(description="Year in which the parents spawned, in place of year or of age"),
        SMOLT_AGE,
        fish("smolts", "Natural-origin smolts", "outmigrants", "abundance", plausible_maximum=1e9),
        STANDARD_ERROR.but(description="Standard error of smolts", plausible_maximum=1e9),
        TRAP.but(description="Where they were counted. A population's sites add up", synonyms=()),
        YOUNG_STAGE,
        DEATHS,
    ),
    required=("population",),
    one_of=(("year", "brood_year"), ("smolts",)),
    key=("population", "year", "brood_year", "age", "site", "life_stage"),
    roles=("traced",),
)

TRAP_CATCHES = InputTable(
    "raw.trap_catches",
    "What a screw trap or other smolt trap caught: one row per fish, day or week. Rows add up. A file without count "
    "lists the visits to the trap",
    (
        POPULATION,
        DATE,
        SEASON,
        PERIOD,
        fish(
            "count",
            "Fish caught, without the recaptures of trials. Blank is unknown. For a row per fish, set it to 1 in "
            "constants",
            *("unmarked", "catch", "number", "fish", "n"),
        ),
        TRAP,
        YOUNG_STAGE,
        ORIGIN.but(description="Origin by fin clip or other mark. Hatchery fish are left out, and all others count"),
        BROOD.but(description="Year in which the parents spawned. A season's broods are estimated apart"),
        SMOLT_AGE.but(description="In place of brood_year: years from it to the season", synonyms=("smolt_age",)),
        flag(
            "is_fishing",
            "Whether the trap fished. Blank is true",
            synonyms=("fishing", "fished", "trap_fishing"),
        ),
        number(
            "hours_fished",
            "Hours for which the trap fished in the whole day or week, or since its last check. Blank is all",
            minimum=0,
        ),
        integer(
            "days_covered",
            "Days from its date that the row's catch is of, or the length of every period. Blank is as most rows",
            minimum=1,
            maximum=62,
        ),
        flag("is_other_fish", "Whether the row is of other fish, and so shows only that the trap fished"),
        DEATHS,
        SETUP,
        fraction(
            "stated_efficiency",
            "An efficiency that was worked out elsewhere, in place of trials",
            is_minimum_excluded=True,
        ),
        number(
            "efficiency_released",
            "Marked fish that it rests on, which give its error",
            minimum=0,
            is_minimum_excluded=True,
        ),
        number("covariate", "A measure that efficiency follows, such as flow, for the smoothed estimate"),
    ),
    required=("population",),
    one_of=(WHEN, ("count", "is_fishing")),
    roles=("names_populations", "dated", "juvenile"),
)

TRAP_TRIALS = InputTable(
    "raw.trap_trials",
    "Trials of a trap's efficiency: marked fish released above it, and those caught again. Recaptures may have rows "
    "of their own",
    (
        POPULATION,
        DATE.but(description="Day of the release", synonyms=(*DATE.synonyms, "release_date", "recapture_date")),
        SEASON,
        PERIOD,
        fish("released", "Marked fish released", "marked", "marked_released", "number_released", "marks"),
        fish("recaptured", "Marked fish caught again", "recaptures", "recaps", "total_recaptured", "number_recaptured"),
        TRAP,
        text(
            "release_id",
            "Name of one release, which joins its rows. Without it, recaptures belong to the last release before them",
            synonyms=("trial", "trial_id"),
            is_code=True,
        ),
        ORIGIN.but(
            description="Origin of the marked fish. Trials with hatchery fish are used, and flagged",
            synonyms=("release_origin", "origin_of_marked"),
            choices={**ORIGIN.choices, "mixed": ("both",)},
        ),
        YOUNG_STAGE.but(description="The life stage of trap_catches that the trial is for. Blank is any other"),
        SETUP.but(description="How the trap was set. Blank is as trap_catches has it for that day"),
    ),
    required=("population",),
    one_of=((*WHEN, "release_id"), ("released", "recaptured")),
    roles=("dated", "juvenile"),
)

TRAP_RESTARTS = InputTable(
    "raw.trap_restarts",
    "Times at which a trap's run starts afresh, as when a hatchery's fish arrive. No curve or fill reaches across one",
    (
        POPULATION,
        DATE.but(description="A day in the first week of the new fish"),
        SEASON,
        PERIOD.but(description="Number of that week"),
        TRAP,
    ),
    required=("population",),
    one_of=(WHEN,),
    key=("population", "site", "date", "year", "period"),
    roles=("dated", "juvenile"),
)

SMOLT_RECAPTURES = InputTable(
    "raw.smolt_recaptures",
    "Smolts that were marked at one trap and caught again at a lower one: one row per year, or one per stratum as well",
    (
        POPULATION,
        SMOLT_YEAR,
        TRAP.but(description="Name of the pair of traps. A population's pairs add up"),
        MARK_RECAPTURE.column("stratum"),
        MARK_RECAPTURE.column("marked").but(description="Fish marked and released at the upper trap"),
        MARK_RECAPTURE.column("examined").but(description="Fish caught at the lower trap, with a mark or without"),
        MARK_RECAPTURE.column("recaptured"),
        fish("upper_deaths", "Fish that died at the upper trap. They are added to the estimate. Blank is 0"),
        fish("lower_deaths", "Fish that died at the lower trap. Blank is 0"),
    ),
    required=("population", "year"),
    one_of=(("marked",), ("examined",), ("recaptured",)),
    key=("population", "year", "site", "stratum"),
    roles=("names_populations",),
)

SMOLT_AGES = InputTable(
    "raw.smolt_ages",
    "Aged smolts, one row each unless there is a count. They split the smolts that have no age. Rows add up",
    (
        POPULATION,
        SMOLT_YEAR,
        SMOLT_AGE.but(description="Years from the brood year to outmigration", synonyms=()),
        FRESH_AGE.but(description="In place of age: winters in fresh water, which are one less but for steelhead"),
        fish("count", "Fish that the row stands for. Blank is 1, or 0 if other rows have counts", "n", "number"),
    ),
    required=("population", "year"),
    one_of=(("age", "fresh_age"),),
    roles=("traced",),
)

SMOLT_SURVIVALS = InputTable(
    "raw.smolt_survivals",
    "The survival of young fish from a trap to one place, which makes them smolt equivalents. The most specific row "
    "applies",
    (
        POPULATION,
        SMOLT_YEAR.but(description="Year of outmigration. Blank is every year"),
        TRAP.but(description="Trap or site that they passed. Blank is any"),
        YOUNG_STAGE.but(description="Their life stage there. Blank is any"),
        fraction("survival", "Share of them that reach that place as smolts", "survival_rate"),
        fraction("standard_error", "Standard error of survival", "se", plausible_maximum=0.3),
    ),
    required=("population",),
    one_of=(("survival",),),
    key=("population", "year", "site", "life_stage"),
    roles=("traced",),
)

TABLES = (SMOLTS, TRAP_CATCHES, TRAP_TRIALS, TRAP_RESTARTS, SMOLT_RECAPTURES, SMOLT_AGES, SMOLT_SURVIVALS)
