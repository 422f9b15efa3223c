"""Declares the predator model's result tables."""

from broodyear.analysis.futures.risk import MC_ERROR, YEARS_AHEAD
from broodyear.analysis.stock_recruit.tables import DRAW
from broodyear.schema.tables import DIAGNOSTICS, INTERVAL, POPULATION, RRS, YEAR, Table, flag, integer, number, text

MODEL = text(
    "model",
    "density_dependent (Ricker), density_independent or beverton_holt. With refit_without_change, each is there again "
    "with the ending _no_change",
)
FIT = (POPULATION, MODEL, RRS)
LEVEL = (
    *FIT,
    text("scenario", "Name of the predator level"),
    number("predator_abundance", "The predator's constant abundance at that level"),
    flag("is_baseline", "Whether added risk is measured against this level"),
)
QUALITY_FLAGS = (
    flag("is_prior_only", "Whether there was no predator series, so that the predator's effect is its prior alone"),
    DIAGNOSTICS[-1],
)

PARAMETERS = Table(
    "results.predator_parameters",
    "Posterior summaries of the predator model, ln g = mu + delta I - alpha P - beta W + error",
    (
        *FIT,
        text(
            "parameter",
            "mu, log growth per generation with no predators or crowding; delta, its change from change_year; alpha, "
            "mortality per predator; beta, density dependence per spawner; or sigma, the error's standard deviation",
        ),
        number("mean", "Mean"),
        *INTERVAL,
        *DIAGNOSTICS[:2],
        *QUALITY_FLAGS,
    ),
    key=("population", "model", "rrs", "parameter"),
)
DRAWS = Table(
    "results.predator_draws",
    "Posterior draws of the predator model. A parameter that the model lacks is NULL",
    (
        *FIT,
        *DRAW,
        number("mu", "Log growth per generation with no predators or crowding"),
        number("delta", "Its change from change_year on"),
        number("alpha", "Mortality per predator"),
        number("beta", "Density dependence, per spawner"),
        number("sigma", "Standard deviation of each brood's error in log growth"),
    ),
    key=("population", "model", "rrs", "chain", "draw"),
)
FITS = Table(
    "results.predator_fits",
    "What each predator model was fitted to, and how well it fits. A predictive p near 0 or 1 shows a poor fit",
    (
        *FIT,
        integer("first_year", "First year whose count was fitted"),
        integer("last_year", "Last year whose count was fitted"),
        integer("years", "Counts fitted"),
        text("covariate", "Covariate that gave the predator's abundance"),
        number("assumed_abundance", "Abundance assumed in every year, for want of a covariate"),
        number("waic", "WAIC, on the density of the counts. Lower is better"),
        number("waic_se", "Standard error of that WAIC"),
        number("p_waic", "Effective number of parameters"),
        number("worst_year_p", "Share of replicated series whose lowest residual is under the observed lowest"),
        number("skewness_p", "Share of replicated series whose residuals have a lower skewness than the observed"),
        number("autocorrelation_p", "Share whose residuals have a lower lag-1 autocorrelation than the observed"),
        *QUALITY_FLAGS,
    ),
    key=("population", "model", "rrs"),
)
PREDICTIONS = Table(
    "results.predator_predictions",
    "The posterior predictive distribution of each fitted count, given its parents",
    (
        *FIT,
        YEAR,
        number("observed", "Observed natural spawners"),
        *INTERVAL,
        number("q25", "Lower quartile"),
        number("q75", "Upper quartile"),
        number("probability_below", "Predictive probability of a count under the observed one"),
    ),
    key=("population", "model", "rrs", "year"),
)
RISK = Table(
    "results.predator_risk",
    "The predator model's quasi-extinction and recovery by year at each predator level, and the difference from the "
    "baseline level. The headline risk is in results.status",
    (
        *LEVEL,
        text("outcome", "quasi_extinction or recovery"),
        text("timing", "in_year: in that state in this year, as Lindley and Mohr report; by_year: in or before it"),
        YEAR,
        YEARS_AHEAD,
        number("probability", "Probability of the outcome"),
        MC_ERROR,
        number("added_probability", "This probability less that at the baseline level: the added risk, δ"),
        number("lower", "Lower bound of the 95% interval of δ over the parameter draws"),
        number("upper", "Upper bound of that interval"),
        number("added_mc_error", "Monte Carlo standard error of added_probability"),
        *QUALITY_FLAGS,
    ),
    key=("population", "model", "rrs", "scenario", "outcome", "timing", "year"),
)
EFFECTS = Table(
    "results.predator_effects",
    "What each predator level implies for the run, without chance",
    (
        *LEVEL,
        text(
            "quantity",
            "predation_rate, the share of juveniles eaten; log_growth, per generation at low abundance; or "
            "equilibrium_spawners, which is 0 for a draw whose log_growth is negative",
        ),
        *INTERVAL,
        number("probability_above_zero", "Posterior probability that the quantity is above 0"),
        *QUALITY_FLAGS,
    ),
    key=("population", "model", "rrs", "scenario", "quantity"),
)
TABLES = (PARAMETERS, DRAWS, FITS, PREDICTIONS, RISK, EFFECTS)
