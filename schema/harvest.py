"""Input tables of harvest as fisheries record it."""

from .field_records import ORIGIN
from .inputs import STANDARD_ERROR, TOTAL_AGE, InputTable, fish
from .tables import POPULATION, YEAR, text

FISHERY = text("fishery", "Name of the fishery", synonyms=("fishery_name", "gear", "sector"))

CATCHES = InputTable(
    "raw.catches",
    "Fish caught, by fishery and, if they are known, by age and origin. Rows add up",
    (
        POPULATION,
        YEAR,
        FISHERY,
        text("period", "Week, month or other part of the season", synonyms=("week", "stat_week", "month")),
        TOTAL_AGE.but(description="Total age. Catch without one takes the ages of the escapement"),
        ORIGIN.but(description="Origin. Catch of unknown origin is split as the year's spawners are"),
        fish("catch", "Fish caught. 0 is none, and blank is unknown", "harvest", "landings", "caught", "kept"),
        STANDARD_ERROR.but(description="Standard error of catch"),
    ),
    required=("population", "year"),
    one_of=(("catch",),),
    is_newer=True,
)

TABLES = (CATCHES,)
