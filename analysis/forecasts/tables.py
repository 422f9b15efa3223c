"""Declares the tables that the forecasts fill."""

from broodyear.schema.tables import LOWER, MEDIAN, POPULATION, UPPER, YEAR, Table, flag, integer, number, text

MODEL = text("model", "Forecast model. `ensemble` is the headline, and `agency` comes from agency_forecasts")
AGE = integer("age", "Total age. NULL for all ages together")

FORECAST = Table(
    "results.forecast",
    "The natural-origin run before harvest and predation, forecast for each year from the years before it. Use it for "
    "the coming run. results.outlook projects spawners, and results.ipm_forecast is the integrated model's",
    (
        POPULATION,
        MODEL,
        YEAR,
        AGE,
        MEDIAN.but(description="The forecast. That of all ages is the sum of theirs"),
        LOWER,
        UPPER,
        number("observed", "Fish that came. NULL if that is unknown, as for an age in a year that wasn't sampled"),
        flag("is_next", "Whether this is the coming run, and not a past one"),
        number(
            "mean", "The fish to expect on average, which is the figure to add over runs. NULL for ipm and agencies"
        ),
        text("notes", "Why a simpler model stood in for this age"),
        number("log_error", "The scale of the Student's t that ln((run + log_offset) / (median + log_offset)) follows"),
        integer("degrees_of_freedom", "That distribution's degrees of freedom"),
        number("log_offset", "Fish added before taking logarithms"),
    ),
    key=("population", "model", "year", "age"),
)
WEIGHTS = Table(
    "results.forecast_weights",
    "What each member of the ensemble says of each age class in the coming run, and its weight",
    (
        POPULATION,
        YEAR,
        AGE.but(description="Total age. NULL for a population without ages"),
        integer("fresh_age", "Winters in fresh water, where a brood table gives them"),
        MODEL.but(description="Member of the ensemble"),
        MEDIAN.but(description="Its forecast of this class"),
        number("weight", "Its share of the ensemble for this class"),
    ),
    key=("population", "year", "age", "fresh_age", "model"),
)
SKILL = Table(
    "results.forecast_skill",
    "Each model's past forecasts of the whole run, scored. An error is the forecast minus the run",
    (
        POPULATION,
        text("scored_on", "`all` of the model's own years, or those that the agency of this name also forecast"),
        MODEL,
        integer("first_year", "First year scored"),
        integer("last_year", "Last year scored"),
        integer("forecasts", "Years scored"),
        number("mean_error", "Mean error, in fish. Above 0, forecasts were too high"),
        number("mean_absolute_error", "Mean size of the errors, in fish"),
        number("mean_relative_error", "Mean of the error over the run, in years with fish"),
        number("mape", "Mean size of the error over the run, in years with fish. 0.3 is 30%"),
        number("rmse", "Root mean squared error, in fish"),
        number("mase", "Mean size of the errors over that of last_year's, in the years of both. Under 1 beats it"),
        number("scaled_rmse", "rmse over that of last_year, in the years of both. Under 1 beats it"),
        number("coverage", "Share of the 95% intervals that hold the run"),
        number("forecast_bias", "Mean of ln(forecast / run), in years when both are above 0"),
        number("forecast_error", "Standard deviation of the same"),
    ),
    key=("population", "scored_on", "model"),
)
