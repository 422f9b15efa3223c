"""Declares the tables that the joint model fills."""

from broodyear.analysis.futures.risk import CASE, MC_ERROR, YEARS_AHEAD
from broodyear.analysis.ipm.tables import CHAIN_AND_DRAW, IS_CONVERGED, VALUE, convergence
from broodyear.schema.tables import (
    BROOD_YEAR,
    DIAGNOSTICS,
    INTERVAL,
    POPULATION,
    RRS,
    YEAR,
    Table,
    integer,
    number,
    text,
)

GROUP = text("group_name", "Name of the group of populations that were fitted together")
FIT_KEY = ("group_name", "rrs")
POPULATIONS = integer("populations", "Populations of the group that were fitted")

FITS = Table(
    "results.joint_ipm_fits",
    "One row for each group's fit of the joint model, with its diagnostics",
    (
        GROUP,
        RRS,
        text("curve", "The stock-recruit curve"),
        POPULATIONS,
        integer("first_year", "First return year fitted"),
        integer("last_year", "Last return year fitted"),
        *convergence("the parameters, the shared years and each population's last spawners"),
    ),
    key=FIT_KEY,
)
PARAMETER = text(
    "parameter",
    "Of a population: productivity (recruits, or smolts, per spawner at low abundance); max_recruits (the most that "
    "its curve gives, in its last year's habitat); beta; maturation_age_N (mean share of a brood that returns at age "
    "N). Of the group: log_productivity_mean and _sd; log_max_recruits_mean and _sd (per unit of habitat); "
    "curve_correlation (of those two); year_sd and autocorrelation (of the shared years); process_sd; observation_sd; "
    "covariate_effect_NAME; maturation_age_N; population_ and brood_sd_age_N and _correlation_ages_N_M (of log ratios "
    "to the commonest age). With a smolt stage also survival_mean, survival_year_sd, survival_autocorrelation, "
    "survival_process_sd, survival_covariate_effect_NAME and smolt_observation_sd",
)
PARAMETERS = Table(
    "results.joint_ipm_parameters",
    "Posterior summaries of the joint model",
    (
        GROUP,
        POPULATION.but(description="Name of the population. NULL for a parameter of the whole group"),
        RRS,
        PARAMETER,
        *INTERVAL,
        *DIAGNOSTICS,
    ),
    key=(*FIT_KEY, "population", "parameter"),
)
DRAWS = Table(
    "results.joint_ipm_draws",
    "Posterior draws of the joint model's parameters of the whole group",
    (GROUP, RRS, *CHAIN_AND_DRAW, PARAMETER.but(description="As in results.joint_ipm_parameters"), VALUE),
    key=(*FIT_KEY, "parameter", "chain", "draw"),
)
YEARS = Table(
    "results.joint_ipm_years",
    "The good and bad years that a group's populations shared, beyond what covariates explain. Their mean is 0",
    (
        GROUP,
        RRS,
        text("stage", "recruitment (change in log recruits, or log smolts) or survival (change in its log odds)"),
        BROOD_YEAR,
        *INTERVAL,
        IS_CONVERGED,
    ),
    key=(*FIT_KEY, "stage", "brood_year"),
)
STATES = Table(
    "results.joint_ipm_states",
    "The joint model's estimates of what really happened in each year, counted or not",
    (
        GROUP,
        POPULATION,
        RRS,
        YEAR.but(description="Return year of spawners and phos; brood year of the rest"),
        text(
            "state",
            "natural_spawners; total_spawners; effective_spawners (with rrs times hatchery spawners); phos; recruits "
            "(with those still at sea); recruits_per_spawner (per effective spawner); smolts; smolt_survival",
        ),
        *INTERVAL,
        IS_CONVERGED,
    ),
    key=("population", "rrs", "state", "year"),
)
_GROUP_CASE = (
    GROUP,
    *CASE[1:],
    text("event", "How many of the populations become quasi-extinct: `any` (one or more), `half` (or more), or `all`"),
)
_GROUP_KEY = tuple(column.name for column in _GROUP_CASE)
GROUP_RISK = Table(
    "results.group_risk",
    "The joint model's risk to a group whose populations meet the same good and bad years. Each one's headline risk is "
    "in results.status",
    (
        *_GROUP_CASE,
        number("probability", "Probability of the event. The populations need not be low at the same time"),
        MC_ERROR,
        POPULATIONS,
        integer("horizon", "Years projected, from each population's last one fitted"),
        number("threshold", "Spawners under which a year counts towards quasi-extinction"),
    ),
    key=_GROUP_KEY,
)
GROUP_RISK_BY_YEAR = Table(
    "results.group_risk_by_year",
    "The risk to a group by each projected year",
    (*_GROUP_CASE, YEARS_AHEAD, number("probability", "Probability of the event by then"), MC_ERROR),
    key=(*_GROUP_KEY, "years_ahead"),
)
TABLES = (FITS, PARAMETERS, DRAWS, YEARS, STATES, GROUP_RISK, GROUP_RISK_BY_YEAR)
