"""This module declares the input tables of the forecasts."""

from broodyear.schema.inputs import FRESH_AGE, SALT_AGE, TOTAL_AGE, InputTable, fish
from broodyear.schema.tables import DATE, POPULATION, YEAR, number, text

AGENCY_FORECASTS = InputTable(
    "raw.agency_forecasts",
    "Pre-season forecasts that an agency made, to be scored beside broodyear's. A row is the whole run, or one age",
    (
        POPULATION,
        YEAR.but(description="Return year that was forecast"),
        fish("forecast", "Fish expected, before harvest", "forecast_run", "predicted", plausible_maximum=1e8),
        text("agency", "Who made it, if there are several", synonyms=("forecaster",)),
        TOTAL_AGE.but(description="Total age. Blank is the whole run", synonyms=("total_age",)),
        FRESH_AGE,
        SALT_AGE,
    ),
    required=("population", "year"),
    one_of=(("forecast",),),
    key=("population", "year", "agency", "age", "fresh_age", "salt_age"),
)

RUN_INDICES = InputTable(
    "raw.run_indices",
    "A daily index of the run, such as a test fishery's catch for its effort, for forecasts in the season",
    (
        POPULATION,
        DATE,
        YEAR,
        number("daily_index", "The day's own index. Blank is not fished", synonyms=("index", "cpue"), minimum=0),
        number(
            "cumulative_index",
            "The season's index up to and including that day. It is used in place of daily_index, if it goes as far",
            synonyms=("ccpue", "cumulative_cpue"),
            minimum=0,
        ),
    ),
    required=("population", "date"),
    one_of=(("daily_index", "cumulative_index"),),
    key=("population", "date"),
    roles=("dated",),
)

TABLES = (AGENCY_FORECASTS, RUN_INDICES)
