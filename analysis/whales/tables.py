"""Declares the killer whale analysis's result tables."""

from broodyear.analysis.futures.risk import MC_ERROR
from broodyear.analysis.stock_recruit.tables import DRAW
from broodyear.schema.tables import DIAGNOSTICS, INTERVAL, LOWER, UPPER, Table, flag, integer, number, text

WHALE_POPULATION = text("whale_population", "The whales' population; NULL unless the records name several")
RATE = text("rate", "survival or fecundity")
MODEL = text("model", "no_salmon, or salmon: with the index")
POD = text("pod", "Pod, or all for the whole population")
YEAR = integer("year", "Calendar year")
YEARS_AHEAD = integer("years_ahead", "Years since the start of the projection")
SCENARIO = text("scenario", "no_salmon, or the name of a salmon scenario")
BASIS = text("basis", "Whales counted: all; or females to age 42, with those of unknown sex as fractions")
IS_CONVERGED = DIAGNOSTICS[-1]
GROWTH = (
    number("percent_change", "Median of the growth per year since the start, in percent"),
    number("percent_change_lower", "Lower bound of that growth's 95% interval"),
    number("percent_change_upper", "Upper bound of that growth's 95% interval"),
)
WAIC = (
    integer("events", "Deaths, or births, among them"),
    number("waic", "WAIC. Lower is better"),
    number("p_waic", "Effective number of parameters"),
    number("delta_waic", "This WAIC less that of no_salmon"),
    number("delta_waic_se", "Standard error of that difference"),
)
FITTED_YEARS = (integer("first_year", "First year fitted"), integer("last_year", "Last year fitted"))
PODS = text("pods", "all, from a fit with no pod offset; or else the pods that have the offset, or those that lack it")

PARAMETERS = Table(
    "results.whale_parameters",
    "Posterior summaries of the killer whales' logistic regressions, and of their sex ratio",
    (
        RATE,
        MODEL,
        text(
            "parameter",
            "On the logit scale, at the index's mean: a stage of survival, pod_offset, or fecundity's intercept and "
            "age_1 to age_4, the powers of (age - 26) / 10. salmon is per unit of the index. female_share is a share",
        ),
        number("mean", "Mean"),
        number("sd", "Standard deviation"),
        *INTERVAL,
        number("probability_above_zero", "Posterior probability that the parameter is above 0"),
        *DIAGNOSTICS,
        WHALE_POPULATION,
    ),
    key=("whale_population", "rate", "model", "parameter"),
)
COMPARISON = Table(
    "results.whale_model_comparison",
    "The regressions with and without salmon, compared on the same whale-years",
    (
        RATE,
        MODEL,
        integer("whale_years", "Whale-years compared: those in which the index is known"),
        *WAIC,
        IS_CONVERGED,
        WHALE_POPULATION,
    ),
    key=("whale_population", "rate", "model"),
)
HISTORY = Table(
    "results.whale_growth",
    "Past growth, λ*: the whales expected next year, survivors plus births, over those alive in this one",
    (
        text("scenario", "no_salmon; with_fishing, at the index; or without_fishing, with the catch added back"),
        BASIS,
        POD,
        YEAR,
        number("whales", "Whales alive in this year"),
        number("salmon", "The salmon index in this year and scenario"),
        number("observed", "For the basis all, the whales that were alive next year over those in this one"),
        *INTERVAL,
        number("probability_of_decline", "Posterior probability that λ* is under 1"),
        IS_CONVERGED,
        WHALE_POPULATION,
    ),
    key=("whale_population", "scenario", "basis", "pod", "year"),
)
FISHING = Table(
    "results.whale_fishing_effect",
    "What past growth would have gained without fishing",
    (
        BASIS,
        POD,
        YEAR,
        text(
            "metric",
            "absolute_improvement, λ* without fishing less λ* with it; percent_improvement, 100 times their ratio, "
            "less 100; or decline_reduction, the fall in the probability that λ* is under 1",
        ),
        number("estimate", "Posterior median; for decline_reduction the difference itself, which has no interval"),
        LOWER,
        UPPER,
        IS_CONVERGED,
        WHALE_POPULATION,
    ),
    key=("whale_population", "basis", "pod", "year", "metric"),
)
PROJECTION = Table(
    "results.whale_projection",
    "Projected numbers of killer whales, from the starting year on",
    (SCENARIO, POD, YEAR, YEARS_AHEAD, number("mean", "Mean"), *INTERVAL, *GROWTH, IS_CONVERGED, WHALE_POPULATION),
    key=("whale_population", "scenario", "pod", "year"),
)
RECOVERY = Table(
    "results.whale_recovery",
    "The probability of each recovery metric in each projected year",
    (
        SCENARIO,
        POD,
        text(
            "metric",
            "In this year: decline, fewer whales than at the start; fast_growth, at least recovery_growth a year "
            "since the start; extinction. In or before it, for the pod all: target, downlisting, delisting",
        ),
        YEAR,
        YEARS_AHEAD,
        number("probability", "Probability of meeting the metric"),
        MC_ERROR,
        IS_CONVERGED,
        WHALE_POPULATION,
    ),
    key=("whale_population", "scenario", "pod", "metric", "year"),
)
SUMMARY = Table(
    "results.whale_summary",
    "Each scenario's outcome for the whole population. results.whale_recovery has the Monte Carlo errors",
    (
        SCENARIO,
        number("salmon", "Mean of the salmon index in this scenario"),
        number("cv", "Its coefficient of variation"),
        integer("start_year", "Year in which the projection starts"),
        integer("horizon", "Years projected"),
        number("whales", "Whales alive at the start"),
        *GROWTH,
        number("probability_of_decline", "Probability of fewer whales at the end than at the start"),
        number("probability_of_fast_growth", "Probability of at least recovery_growth a year over the horizon"),
        number("probability_of_extinction", "Probability of no whales at the end"),
        integer("target_whales", "The size to reach"),
        integer("target_year", "Year by which to reach it"),
        number("probability_of_target", "Probability of reaching that size in or before that year"),
        number("probability_of_downlisting", "Probability of recovery_growth over any span of downlisting_years"),
        number("probability_of_delisting", "Probability of recovery_growth over any span of delisting_years"),
        IS_CONVERGED,
        WHALE_POPULATION,
    ),
    key=("whale_population", "scenario"),
)
DRAWS = Table(
    "results.whale_draws",
    "Posterior draws of the killer whales' logistic regressions, and of their sex ratio",
    (
        WHALE_POPULATION,
        RATE,
        MODEL,
        text("parameter", "As in results.whale_parameters"),
        *DRAW,
        number("value", "The parameter's value in this draw"),
    ),
    key=("whale_population", "rate", "model", "parameter", "chain", "draw"),
)
STABLE_GROWTH = Table(
    "results.whale_stable_growth",
    "Deterministic λ: yearly growth at the stable age distribution, with no salmon effect",
    (
        WHALE_POPULATION,
        PODS,
        *FITTED_YEARS,
        *INTERVAL,
        number("probability_of_decline", "Posterior probability that λ is under 1"),
        IS_CONVERGED,
    ),
    key=("whale_population", "pods"),
)
STABLE_GROWTH_DRAWS = Table(
    "results.whale_stable_growth_draws",
    "Posterior draws of deterministic λ",
    (WHALE_POPULATION, PODS, *DRAW, number("growth", "λ in this draw")),
    key=("whale_population", "pods", "chain", "draw"),
)
RECOVERY_SIZES = Table(
    "results.whale_recovery_sizes",
    "How many whales there are when downlisting or delisting is first met. Sizes that no trajectory had are left out",
    (
        WHALE_POPULATION,
        SCENARIO,
        text("metric", "downlisting or delisting"),
        integer("whales", "Whales in the year in which it is first met"),
        number("probability", "Probability of meeting it within the horizon, and first with this many whales"),
        IS_CONVERGED,
    ),
    key=("whale_population", "scenario", "metric", "whales"),
)
INDEX_COMPARISON = Table(
    "results.whale_index_comparison",
    "The regressions with each salmon index in turn and with none, all fitted to the same whale-years",
    (
        WHALE_POPULATION,
        RATE,
        text("salmon_index", "A covariate; summed_runs, for the index that whales.populations gives; or no_salmon"),
        *FITTED_YEARS,
        integer("whale_years", "Whale-years compared: those in which every index is known"),
        *WAIC,
        number("median", "Median effect, on the logit scale, of one standard deviation of the index in those years"),
        LOWER,
        UPPER,
        number("probability_above_zero", "Posterior probability that the effect is above 0"),
        IS_CONVERGED,
    ),
    key=("whale_population", "rate", "salmon_index"),
)
POPULATION_COMPARISON = Table(
    "results.whale_population_comparison",
    "The differences between each two whale populations: the one's value less the other's",
    (
        text("whale_population", "The one population"),
        text("other_population", "The other"),
        text(
            "quantity",
            "stable_growth, deterministic λ of all pods; or salmon_on_survival or salmon_on_fecundity, the effect of "
            "one unit of the index on the logit scale",
        ),
        *INTERVAL,
        number("probability_above_zero", "Posterior probability that the one's value is the higher"),
        flag("is_same_years", "Whether the two were fitted to the same years"),
        IS_CONVERGED,
    ),
    key=("whale_population", "other_population", "quantity"),
)
TABLES = (
    PARAMETERS,
    COMPARISON,
    HISTORY,
    FISHING,
    PROJECTION,
    RECOVERY,
    SUMMARY,
    DRAWS,
    STABLE_GROWTH,
    STABLE_GROWTH_DRAWS,
    RECOVERY_SIZES,
    INDEX_COMPARISON,
    POPULATION_COMPARISON,
)
