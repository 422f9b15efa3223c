"""This module declares the input table of adopted goals."""

from broodyear.schema.inputs import InputTable, fish
from broodyear.schema.tables import POPULATION, YEAR, text

ESCAPEMENT, RECOVERY = "escapement", "recovery"
NATURAL, BOTH, HATCHERY = "natural", "both", "hatchery"

KIND = text(
    "kind",
    "An escapement goal, which fisheries are managed for, or a recovery target. Blank is escapement",
    blank=ESCAPEMENT,
    choices={
        ESCAPEMENT: ("escapement_goal", "seg", "beg", "oeg", "broodstock"),
        RECOVERY: ("recovery_target", "recovery_goal", "delisting"),
    },
    synonyms=("goal_type", "type"),
)
COUNTED = text(
    "origin",
    "The fish that count: natural spawners, spawners of both origins, or hatchery fish that get past the fisheries, "
    "such as a hatchery's need for broodstock. Blank is natural",
    choices={NATURAL: ("wild", "nor", "natural_origin"), BOTH: ("all", "total"), HATCHERY: ("hor", "hatchery_origin")},
)

GOALS = InputTable(
    "raw.goals",
    "Adopted escapement goals and recovery targets. A goal holds until a later one of its kind starts",
    (
        POPULATION,
        fish(
            "lower",
            "Fewest fish that meet the goal",
            "lower_goal",
            "lower_bound",
            "goal",
            "escapement_goal",
            "target",
            "minimum",
        ),
        fish("upper", "Top of the goal's range. Blank if it has none", "upper_goal", "upper_bound", "maximum"),
        YEAR.but(
            name="first_year",
            description="First return year that it is for. Blank is from the start",
            synonyms=("start_year", "from_year", "from", "year_implemented", "initial_year"),
        ),
        YEAR.but(
            name="last_year",
            description="Last return year that it is for. Blank is until another starts",
            synonyms=("end_year", "to_year", "to"),
        ),
        KIND,
        COUNTED,
        YEAR.but(description="The one return year that it is for, in place of first_year and last_year"),
    ),
    required=("population", "lower"),
    key=("population", "kind", "origin", "first_year", "last_year", "year"),
)

TABLES = (GOALS,)
