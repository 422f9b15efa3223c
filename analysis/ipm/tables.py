"""Declares the tables that the integrated population model fills."""

from broodyear.analysis.stock_recruit.tables import CURVE_COLUMNS
from broodyear.schema.tables import (
    DIAGNOSTICS,
    INTERVAL,
    POPULATION,
    RRS,
    YEAR,
    Column,
    Table,
    flag,
    integer,
    number,
    text,
)

NO_COVARIATE = "none"

FIT = (POPULATION, text("covariate", f"The fit's covariate: `{NO_COVARIATE}`, a name, or several joined by +"), RRS)
KEY = ("population", "covariate", "rrs")
IS_CONVERGED = DIAGNOSTICS[-1]


def convergence(watched: str) -> tuple[Column, ...]:
    """Return the columns that hold a fit's `verdict`."""
    return (
        number("rhat", f"Largest R-hat among {watched}"),
        number("ess", "Smallest bulk effective sample size among them"),
        number("divergent_share", "Share of the sampler's transitions that diverged"),
        flag("is_converged", "Whether rhat is at most 1.01, ess at least 400 and divergent_share under 0.01"),
    )


CHAIN_AND_DRAW = (integer("chain", "Chain, from 1"), integer("draw", "Draw within the chain, from 1"))
VALUE = number("value", "The parameter's value in this draw")

FITS = Table(
    "results.ipm_fits",
    "One row for each fit of the integrated population model, with its diagnostics",
    (
        *FIT,
        text("curve", "ricker or beverton_holt"),
        flag("is_main", "Whether this is the fit with ipm.covariates, from which the forecast and the PVA come"),
        integer("first_year", "First return year fitted"),
        integer("last_year", "Last return year fitted"),
        *convergence("the parameters, and each year's spawners and recruits"),
        number(
            "counts_p_value",
            "Probability that replicate counts stray further from the fit than the real ones. Near 0 is a poor fit",
        ),
        number("ages_p_value", "The same for the age samples. NULL if there is only one age"),
    ),
    key=KEY,
)
PARAMETER = text(
    "parameter",
    "productivity (recruits per spawner at low abundance and median covariates); beta (density dependence, per "
    "spawner); capacity (spawners that just replace themselves, 0 if none do); covariate_effect (change in log "
    "productivity per unit, and covariate_effect_NAME in a fit with several); process_sd (of each brood's new error); "
    "autocorrelation; observation_sd (of log counts); maturation_age_N (mean share of a brood that returns at age N); "
    "maturation_precision; and where there are catches, catch_rate (the median year's catch over its run), with "
    "catch_rate_sd and catch_rate_autocorrelation (of its logit)",
)
PARAMETERS = Table(
    "results.ipm_parameters",
    "Posterior summaries of the integrated population model",
    (*FIT, PARAMETER, *INTERVAL, *DIAGNOSTICS),
    key=(*KEY, "parameter"),
)
DRAWS = Table(
    "results.ipm_draws",
    "Posterior draws of the integrated population model's parameters, for the main fit and the one with no covariate",
    (
        *FIT,
        *CHAIN_AND_DRAW,
        PARAMETER.but(description="As in results.ipm_parameters"),
        VALUE,
    ),
    key=(*KEY, "parameter", "chain", "draw"),
)
STATES = Table(
    "results.ipm_states",
    "The integrated population model's estimates of what really happened in each year, counted or not",
    (
        *FIT,
        YEAR.but(description="The return year of spawners, runs and catches, and the brood year of the rest"),
        text(
            "state",
            "natural_spawners; effective_spawners (with rrs times hatchery spawners); run_size (before harvest and "
            "predation); recruits; recruits_per_spawner (per effective spawner); process_error (log of recruits over "
            "those that the curve and covariates give); productivity (recruits per spawner at low abundance, at the "
            "brood's own covariates); and in years with a catch, catch (what counted catches add to the run) and "
            "catch_rate (that over the run)",
        ),
        *INTERVAL,
        flag("is_complete", "For a brood, whether its oldest fish were due by the last year. NULL for other states"),
        IS_CONVERGED,
    ),
    key=(*KEY, "state", "year"),
)
CURVE_POINTS = Table(
    "results.ipm_curves",
    "The integrated model's recruits at median covariates, as points to draw, for the fits whose draws are kept",
    (*FIT, *CURVE_COLUMNS, IS_CONVERGED),
    key=(*KEY, "effective_spawners"),
)
CHECKS = Table(
    "results.ipm_checks",
    "Posterior predictive checks: each observation beside the median and interval of its replicates, given the states",
    (
        *FIT,
        YEAR,
        integer("age", "Total age, for a share of the year's age sample. NULL for the count of natural spawners"),
        number("observed", "The count, or the share"),
        *INTERVAL,
        number("p_value", "Probability that a replicate is above the observation, with ties counting half"),
        IS_CONVERGED,
    ),
    key=(*KEY, "year", "age"),
)
COMPARISON = Table(
    "results.ipm_comparison",
    "Each fit of the integrated population model against the one with no covariate, on the log scale. Higher is better",
    (
        *FIT,
        text(
            "criterion",
            "marginal_likelihood gives the log Bayes factor, always for an effect with a prior SD of 0.5 per standard "
            "deviation of the covariate. brood_loo leaves out one brood's recruitment at a time. loo leaves out one "
            "count or age sample given the states, and is rarely reliable",
        ),
        number("value", "Expected log predictive density; LOOIC is -2 times it. NULL for marginal_likelihood"),
        number("se", "Standard error of the value"),
        number("difference", "Gain over the fit with no covariate"),
        number("difference_se", "Its standard error, paired over points. For marginal_likelihood, Monte Carlo only"),
        number("effective_parameters", "Effective number of parameters. More than the points is a sign of failure"),
        integer("points", "Broods or observations left out in turn"),
        integer("unreliable_points", "Those with a Pareto k above 0.7"),
        number("pareto_k", "Largest Pareto k"),
        flag(
            "is_reliable",
            "Whether the difference was computed accurately: both fits converged, and neither has unreliable points "
            "(for marginal_likelihood: the fit converged, and difference_se is at most 0.1)",
        ),
    ),
    key=(*KEY, "criterion"),
)
FORECAST = Table(
    "results.ipm_forecast",
    "The natural-origin run, before harvest and predation, in the year after the last one fitted",
    (*FIT, YEAR, integer("age", "Total age. NULL for all ages together"), *INTERVAL, IS_CONVERGED),
    key=(*KEY, "year", "age"),
)
TABLES = (FITS, PARAMETERS, DRAWS, STATES, CURVE_POINTS, CHECKS, COMPARISON, FORECAST)
