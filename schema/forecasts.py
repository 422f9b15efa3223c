"""This module declares the input tables of the pre-season forecasts."""

from broodyear.schema.inputs import FRESH_AGE, SALT_AGE, TOTAL_AGE, InputTable, fish
from broodyear.schema.tables import POPULATION, YEAR, text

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

TABLES = (AGENCY_FORECASTS,)
