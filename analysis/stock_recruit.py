"""The tables that every Bayesian stock-recruit model fills, and the filling of them."""

from collections.abc import Mapping

import numpy as np
from statsmodels.tsa.stattools import acf

from ..schema.tables import BROOD_YEAR, DIAGNOSTICS, INTERVAL, POPULATION, RRS, Table, integer, number, text
from .broods import Broods
from .contract import Task
from .posterior import diagnose, interval, is_converged, waic

MODEL = text("model", "Stock-recruit model")
FIT = (POPULATION, MODEL, RRS)

PARAMETERS = Table(
    "results.stock_recruit_parameters",
    "Posterior summaries of the stock-recruit fits, R = alpha S exp(-beta S + error)",
    (*FIT, text("parameter", "alpha, beta or sigma"), *INTERVAL, *DIAGNOSTICS),
)
DRAWS = Table(
    "results.stock_recruit_draws",
    "Posterior draws of the stock-recruit fits",
    (
        *FIT,
        integer("chain", "Chain, from 1"),
        integer("draw", "Draw within the chain, from 1"),
        number("alpha", "Recruits per spawner at low abundance"),
        number("beta", "Density dependence, per spawner"),
        number("sigma", "Standard deviation of log recruits"),
        number("error_sd", "Standard deviation of this draw's residuals, which the PVA projects"),
        number("error_correlation", "Lag-1 correlation of this draw's residuals, which the PVA projects"),
    ),
)
RESIDUALS = Table(
    "results.stock_recruit_residuals",
    "The broods that each fit used, with its fitted recruits",
    (
        *FIT,
        BROOD_YEAR,
        number("effective_spawners", "Natural spawners plus rrs times hatchery spawners"),
        number("recruits", "Observed recruits"),
        number("fitted_recruits", "Posterior median of the curve at these spawners"),
        number("residual", "Logarithm of observed over fitted recruits"),
    ),
)
COMPARISON = Table(
    "results.model_comparison",
    "Measures of each fit. A model's WAIC for several populations is the sum of theirs, and lower is better",
    (
        *FIT,
        text(
            "criterion",
            "waic, on the density of recruits, with waic_se and p_waic; or ljung_box_p, which is small when the "
            "residuals have lag-1 autocorrelation",
        ),
        number("value", "Value of the criterion"),
    ),
)
TABLES = (PARAMETERS, DRAWS, RESIDUALS, COMPARISON)

LEAST_PAIRS = 3
# A fit leans on a prior's upper bound when a tenth of its draws are in the last tenth of the prior's range.
NEAR_BOUND = 0.1


def emit_fit(
    task: Task, model: str, rrs: float, broods: Broods, draws: Mapping[str, np.ndarray], residuals: np.ndarray
) -> None:
    """Store a fit, from its [chain, draw] parameters and its [draw, brood] log residuals."""
    fit = {"model": model, "rrs": rrs}
    diagnostics = {name: diagnose(values) for name, values in draws.items()}
    if not (converged := is_converged(diagnostics)):
        task.note("warning", f"the {model} fit at rrs {rrs:g} has not converged. Raise stock_recruit.draws.")
    for name, values in draws.items():
        task.emit(PARAMETERS, **fit, parameter=name, **interval(values), **diagnostics[name], is_converged=converged)
        low, high = getattr(task.settings.stock_recruit.priors, name)
        if (values > high - NEAR_BOUND * (high - low)).mean() > NEAR_BOUND:
            task.note(
                "warning",
                f"the data do not hold {name} below its prior's upper bound, {high:g}, so the stock-recruit results "
                "depend on that bound. Check that it suits the population.",
            )

    chain, draw = np.indices(draws["sigma"].shape).reshape(2, -1) + 1
    task.emit(
        DRAWS,
        **fit,
        chain=chain,
        draw=draw,
        **{name: values.ravel() for name, values in draws.items()},
        error_sd=residuals.std(axis=1, ddof=1),
        error_correlation=_lag_correlation(task, broods.years, residuals),
    )
    typical = np.median(residuals, axis=0)
    task.emit(
        RESIDUALS,
        **fit,
        brood_year=broods.years,
        effective_spawners=broods.spawners,
        recruits=broods.recruits,
        fitted_recruits=broods.recruits * np.exp(-typical),
        residual=typical,
    )
    sigma = draws["sigma"].reshape(-1, 1)
    log_density = -0.5 * (residuals / sigma) ** 2 - np.log(sigma * np.sqrt(2 * np.pi)) - np.log(broods.recruits)
    criteria = waic(log_density) | {"ljung_box_p": _ljung_box(broods.years, typical)}
    task.emit(COMPARISON, **fit, criterion=list(criteria), value=list(criteria.values()))


def _lag_correlation(task: Task, years: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Each draw's Pearson correlation between the residuals of consecutive broods."""
    first = np.flatnonzero(np.diff(years) == 1)
    if len(first) < LEAST_PAIRS:
        task.note("warning", "too few of its usable broods are consecutive to estimate autocorrelation, so 0 is used.")
        return np.zeros(len(residuals))
    before, after = (part - part.mean(axis=1, keepdims=True) for part in (residuals[:, first], residuals[:, first + 1]))
    correlation = (before * after).sum(axis=1) / np.sqrt((before**2).sum(axis=1) * (after**2).sum(axis=1))
    return np.clip(np.nan_to_num(correlation), -1, 1)


def _ljung_box(years: np.ndarray, residuals: np.ndarray) -> float:
    series = np.full(years[-1] - years[0] + 1, np.nan)
    series[years - years[0]] = residuals
    return float(acf(series, nlags=1, qstat=True, fft=False, missing="conservative")[2][0])
