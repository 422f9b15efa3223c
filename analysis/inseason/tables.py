"""Declares the tables that the forecasts in the season fill."""

from broodyear.schema.tables import DATE, LOWER, MEDIAN, POPULATION, UPPER, YEAR, Table, flag, integer, number, text

COUNTS, INDEX = "counts", "index"
BASIS = text(
    "basis",
    "counts: of the fish past its dams or weirs, of every origin. index: of the natural-origin run, as in core.runs",
)

FORECAST = Table(
    "results.inseason_forecast",
    "The season's total, as forecast on each day. Past years hold what would have been said on that day. For the "
    "forecast before the season, use results.forecast",
    (
        POPULATION,
        YEAR,
        DATE,
        number("counted", "Fish counted up to and including that day. NULL for an index"),
        MEDIAN.but(description="The forecast"),
        LOWER,
        UPPER,
        number("observed", "The total that came. NULL while the season is open"),
        BASIS,
        flag("is_open", "Whether the season is still running"),
        number("filled", "Fish filled in for missed days so far, which the forecast adds to those counted"),
        integer("days_missing", "Days of an open season that were missed so far, filled or not"),
        number("usual_share", "Mean share of the count or index that had come by that day, in the ten seasons before"),
        number("cumulative_index", "The index up to and including that day"),
        number("index_alone", "The forecast from the index, before it is joined to the pre-season one"),
    ),
    key=("population", "basis", "year", "date"),
)
SKILL = Table(
    "results.inseason_skill",
    "How the forecasts of each day of the season did, in the last 15 whole seasons",
    (
        POPULATION,
        BASIS,
        text("day", "Month and day, as MM-DD"),
        integer("first_year", "First year scored"),
        integer("last_year", "Last year scored"),
        integer("forecasts", "Years scored"),
        number("mape", "Mean size of the error over the total, in years with fish. 0.3 is 30%"),
        number("coverage", "Share of the 95% intervals that hold the total"),
    ),
    key=("population", "basis", "day"),
)
TIMING = Table(
    "results.run_timing",
    "The latest season's count or index so far on each day, beside that of the ten seasons before it",
    (
        POPULATION,
        BASIS,
        YEAR,
        DATE,
        number("so_far", "The season's fish or index up to and including that day. NULL after its last day so far"),
        number("usual", "The median of the earlier seasons', on that month and day"),
        number("lowest", "The lowest of them"),
        number("highest", "The highest of them"),
        number("usual_share", "Their mean share of the season's total"),
    ),
    key=("population", "basis", "date"),
)
