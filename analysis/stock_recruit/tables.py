"""Declares and fills the tables that every Bayesian stock-recruit model shares."""

import math
from collections.abc import Mapping

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.posterior import BANDS, diagnose, interval, is_converged, leans_on_bound, waic
from broodyear.analysis.stock_recruit.models import FittedModel
from broodyear.analysis.stock_recruit.random_walk import draw_productivity
from broodyear.schema.tables import (
    BROOD_YEAR,
    DIAGNOSTICS,
    INTERVAL,
    POPULATION,
    RRS,
    Table,
    flag,
    integer,
    number,
    text,
)

MODEL = text("model", "Stock-recruit model")
FIT = (POPULATION, MODEL, RRS)
DRAW = (integer("chain", "Chain, from 1"), integer("draw", "Draw within the chain, from 1"))

PARAMETERS = Table(
    "results.stock_recruit_parameters",
    "Posterior summaries of the stock-recruit fits",
    (
        *FIT,
        text(
            "parameter",
            "alpha (recruits per spawner at low abundance), beta (density dependence, per spawner) and "
            "sigma; and phi, walk_sd or covariate_effect in the models that have them",
        ),
        *INTERVAL,
        *DIAGNOSTICS,
        text("covariate", "For covariate_effect, which covariate. The effect is on log recruits, per unit of it"),
    ),
    key=("population", "model", "rrs", "parameter", "covariate"),
)
DRAWS = Table(
    "results.stock_recruit_draws",
    "Posterior draws of the stock-recruit fits",
    (
        *FIT,
        *DRAW,
        number("alpha", "Recruits per spawner at low abundance. Under a random walk, that of the last brood"),
        number("beta", "Density dependence, per spawner"),
        number("sigma", "Standard deviation of each brood's own error in log recruits"),
        number("phi", "Autocorrelation of the errors, in the AR(1) models"),
        number("walk_sd", "Standard deviation of the yearly step in log productivity, in ricker_random_walk"),
        number("error_sd", "Standard deviation of the errors that the PVA projects for this draw"),
        number("error_correlation", "Lag-1 correlation of those errors"),
        number("last_error", "Error of the last brood fitted, from which the AR(1) models are projected"),
    ),
    key=("population", "model", "rrs", "chain", "draw"),
)
EFFECT_DRAWS = Table(
    "results.stock_recruit_effect_draws",
    "Posterior draws of the covariates' effects",
    (
        *FIT,
        *DRAW,
        text("covariate", "Name of the covariate"),
        number("covariate_effect", "Change in log recruits per unit"),
    ),
    key=("population", "model", "rrs", "covariate", "chain", "draw"),
)
RESIDUALS = Table(
    "results.stock_recruit_residuals",
    "The broods that each fit used, with its fitted recruits",
    (
        *FIT,
        BROOD_YEAR,
        number("effective_spawners", "Natural spawners plus rrs times hatchery spawners"),
        number("recruits", "Observed recruits"),
        number("fitted_recruits", "Posterior median of the curve at these spawners and covariates"),
        number("residual", "Logarithm of observed over fitted recruits"),
    ),
    key=("population", "model", "rrs", "brood_year"),
)
COMPARISON = Table(
    "results.model_comparison",
    "Measures of each fit. A model's WAIC for several populations is the sum of theirs",
    (
        *FIT,
        text(
            "criterion",
            "waic (lower is better) with waic_se and p_waic, for models with independent errors; ljung_box_p, small "
            "when their residuals are autocorrelated; elpd_lfo (higher is better), out of sample, with "
            "elpd_lfo_difference from the best model and elpd_lfo_difference_se",
        ),
        number("value", "Value of the criterion"),
    ),
    key=("population", "model", "rrs", "criterion"),
)
CURVE_COLUMNS = (
    number("effective_spawners", "Natural spawners plus rrs times hatchery spawners"),
    *INTERVAL,
    number("q25", "Lower quartile"),
    number("q75", "Upper quartile"),
)
CURVE_POINTS = Table(
    "results.stock_recruit_curves",
    "Each fitted curve's recruits, as points to draw, from no spawners to a tenth above the most that were fitted",
    (*FIT, *CURVE_COLUMNS),
    key=("population", "model", "rrs", "effective_spawners"),
)
PRODUCTIVITY = Table(
    "results.stock_recruit_productivity",
    "Each brood's alpha (recruits per spawner at low abundance) under ricker_random_walk, given all the broods fitted",
    (
        *FIT,
        BROOD_YEAR,
        *INTERVAL,
        flag("is_fitted", "Whether the fit used this brood. If not, the walk alone carries productivity across it"),
        DIAGNOSTICS[-1],
    ),
    key=("population", "model", "rrs", "brood_year"),
)
TABLES = (PARAMETERS, DRAWS, EFFECT_DRAWS, RESIDUALS, COMPARISON, CURVE_POINTS, PRODUCTIVITY)
POINTS, DRAWS_FOR_POINTS = 40, 1000

Diagnostics = dict[tuple[str, str | None], dict[str, float]]


def _quantities(fit: FittedModel) -> dict[tuple[str, str | None], np.ndarray]:
    """Return a fit's draws, keyed by parameter and covariate."""
    quantities: dict[tuple[str, str | None], np.ndarray] = {(name, None): values for name, values in fit.draws.items()}
    return quantities | {("covariate_effect", name): values for name, values in fit.effects.items()}


def diagnose_fit(
    fit: FittedModel, known: Mapping[tuple[str, str | None], dict[str, float]] | None = None
) -> Diagnostics:
    """Return the R-hat and effective sample size of each parameter, reusing those that are `known`."""
    return {key: (known or {}).get(key) or diagnose(values) for key, values in _quantities(fit).items()}


def emit_fit(task: Task, fit: FittedModel, rrs: float, diagnostics: Diagnostics) -> None:
    """Emit a fit's summaries, draws, curve, residuals and criteria, and warn of what makes it doubtful."""
    case, broods = {"model": fit.model.name, "rrs": rrs}, fit.data.broods
    converged = is_converged(diagnostics)
    if not converged:
        task.note("warning", f"the {fit.model.name} fit at rrs {rrs:g} has not converged. Raise stock_recruit.draws.")
    if not fit.can_estimate_correlation:
        task.note("warning", "too few of its usable broods are consecutive to estimate autocorrelation, so 0 is used.")
    for (name, covariate), values in _quantities(fit).items():
        summary = interval(values) | diagnostics[name, covariate]
        task.emit(PARAMETERS, **case, parameter=name, covariate=covariate, **summary, is_converged=converged)
        low, high = getattr(task.settings.stock_recruit.priors, name, (0, np.inf))
        if not fit.data.group_priors and leans_on_bound(values, low, high):
            task.note(
                "warning",
                f"the data do not hold {name} below its prior's upper bound, {high:g}, so the {fit.model.name} results "
                "depend on that bound. Check that it suits the population.",
            )

    chain, draw = np.indices(fit.draws["sigma"].shape).reshape(2, -1) + 1
    task.emit(DRAWS, **case, chain=chain, draw=draw, **fit.as_frame().to_dict())
    for name, values in fit.effects.items():
        task.emit(EFFECT_DRAWS, **case, chain=chain, draw=draw, covariate=name, covariate_effect=values.ravel())

    _emit_curve(task, case, fit)
    if fit.model.errors == "random_walk":
        years, alpha = draw_productivity(fit, task.rng("productivity walk"))
        flags = {"is_fitted": np.isin(years, broods.years), "is_converged": converged}
        task.emit(PRODUCTIVITY, **case, brood_year=years, **interval(alpha, axis=0), **flags)

    residuals = fit.residuals(fit.data)
    typical = np.sort(residuals.T)[:, len(residuals) // 2]
    task.emit(
        RESIDUALS,
        **case,
        brood_year=broods.years,
        effective_spawners=broods.spawners,
        recruits=broods.recruits,
        fitted_recruits=broods.recruits * np.exp(-typical),
        residual=typical,
    )
    if fit.model.errors == "independent":
        criteria = waic(log_density(residuals, fit.column("sigma"), broods.recruits))
        criteria["ljung_box_p"] = _ljung_box(broods.years, typical)
        task.emit(COMPARISON, **case, criterion=list(criteria), value=list(criteria.values()))


def _emit_curve(task: Task, case: Mapping[str, object], fit: FittedModel) -> None:
    """Emit quantiles of the fitted curve's recruits, on a grid of spawners."""
    alpha, beta = fit.draws["alpha"].ravel(), fit.draws["beta"].ravel()
    task.emit(CURVE_POINTS, **case, **curve_points(fit.model.curve, alpha, beta, fit.data.broods.spawners.max()))


def curve_points(curve: str, alpha: np.ndarray, beta: np.ndarray, max_spawners: float) -> dict[str, np.ndarray]:
    """Return the columns of `CURVE_COLUMNS` from draws of α and β, up to a tenth above `max_spawners`."""
    spawners, step = np.linspace(0, 1.1 * max_spawners, POINTS + 1), max(1, alpha.size // DRAWS_FOR_POINTS)
    recruits = np.sort(np.nan_to_num(CURVES[curve].at(alpha[None, ::step], beta[None, ::step], spawners[:, None])))
    quantiles = {name: recruits[:, int(level * recruits.shape[1])] for name, level in BANDS.items()}
    return {"effective_spawners": spawners, **quantiles}


def log_density(errors: np.ndarray, sd: np.ndarray, recruits: np.ndarray) -> np.ndarray:
    """Return the log of the lognormal density of recruits, from their errors on the log scale."""
    return -0.5 * (errors / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi)) - np.log(recruits)


def _ljung_box(years: np.ndarray, residuals: np.ndarray) -> float:
    """Return the p-value of the Ljung-Box test at lag 1, or NaN if the years have a gap."""
    count, centred = len(residuals), residuals - residuals.mean()
    statistic = count * (count + 2) / (count - 1) * (centred[1:] @ centred[:-1] / (centred @ centred)) ** 2
    return math.erfc(np.sqrt(statistic / 2)) if (np.diff(years) == 1).all() else np.nan
