"""Compares fits of the integrated model with the one that has no covariate.

Leaving out one observation given the states fails here, since each state hangs on that one observation. The two other
criteria integrate the states out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm.model import PopulationFit
from broodyear.analysis.ipm.tables import COMPARISON
from broodyear.analysis.posterior import CHAINS, _arviz

MAX_PARETO_K = 0.7
MAX_MC_ERROR = 0.1
MIN_POINTS = 3


@dataclass(frozen=True)
class LeftOut:
    """Pareto-smoothed leave-one-out (Vehtari, Gelman and Gabry, 2017), by point."""

    elpd: np.ndarray
    pareto_k: np.ndarray
    effective_parameters: float
    is_reliable: bool


def leave_one_out(fit: PopulationFit, log_density: np.ndarray) -> LeftOut:
    """Return the Pareto-smoothed leave-one-out scores of [draw, point] log densities."""
    try:
        elpd, pareto_k, penalty = _arviz().loo(log_density.T.reshape(log_density.shape[1], CHAINS, -1))
    except ValueError:  # a chain that stood still leaves no tail to smooth
        elpd = pareto_k = penalty = np.full(log_density.shape[1], np.nan)
    return LeftOut(elpd, pareto_k, penalty.sum(), fit.is_converged and bool((pareto_k <= MAX_PARETO_K).all()))


def observation_densities(fit: PopulationFit) -> np.ndarray:
    """Return the [draw, point] log density of each log count and each age sample, given the states."""
    series, draws = fit.model.series, fit.draws
    residuals = np.log(series.counts[series.is_counted] / draws.spawners[:, series.is_counted])
    counts = _log_normal(residuals, series.observation_sd(draws.observation_sd)[:, series.is_counted])
    if len(series.ages) == 1:
        return counts
    aged = series.aged[series.is_aged]
    orderings = gammaln(aged.sum(axis=1) + 1) - gammaln(aged + 1).sum(axis=1)
    return np.hstack([counts, orderings + (aged * draws.log_shares[:, series.is_aged]).sum(axis=2)])


def brood_densities(fit: PopulationFit) -> np.ndarray:
    """Return the [draw, fitted brood] log density of each brood's process error, given those of all other broods.

    Dividing the posterior by it frees that brood's recruits from the curve. So its leave-one-out value is the ratio of
    two marginal likelihoods: how well the rest of the data predict the returns of that brood.
    """
    errors, phi = fit.draws.errors, fit.draws.autocorrelation[:, None]
    padded = np.pad(errors, ((0, 0), (1, 1)))
    precision = np.ones_like(errors)
    precision[:, 1:-1] += phi**2
    expected = phi * (padded[:, :-2] + padded[:, 2:]) / precision
    return _log_normal(errors - expected, fit.draws.process_sd[:, None] / np.sqrt(precision))


def brood_coverage(fit: PopulationFit) -> np.ndarray:
    """Return each fitted brood's share of the mean age composition that returned in counted years.

    It is the same for every fit of a population.
    """
    series = fit.model.series
    is_counted = np.pad(series.is_counted, (0, len(series.ages)))
    returns = is_counted[np.arange(len(series.brood_years))[:, None] + series.ages]
    return returns @ series.aged.sum(axis=0) / series.aged.sum()


def log_bayes_factor(fit: PopulationFit) -> tuple[float, float]:
    """Return the log Bayes factor of a fit's covariates over none, and its Monte Carlo error.

    Given all else the effects are a normal regression, so each draw can integrate them out exactly: under no effect
    (Savage and Dickey's ratio), under the fit's prior, and under the default prior. The last is the one scored,
    since a prior in fixed units would rank covariates by their scales.
    """
    model, draws = fit.model, fit.draws
    phi, sigma = draws.autocorrelation[:, None, None], draws.process_sd[:, None, None]

    def whitened(columns: np.ndarray) -> np.ndarray:
        """Return columns with the AR(1) correlation taken out, in units of σ."""
        return np.hstack([np.sqrt(1 - phi**2) * columns[:, :1], columns[:, 1:] - phi * columns[:, :-1]]) / sigma

    response = whitened((draws.errors + model.offset(draws, model.covariates))[:, :, None])

    def log_gain(effect_sd: np.ndarray) -> np.ndarray:
        """Return each draw's log density of the states with effects from this prior, less that with none."""
        design = whitened((model.centred * effect_sd)[None])
        precision, pull = design.mT @ design + np.eye(len(effect_sd)), design.mT @ response
        return ((pull.mT @ np.linalg.solve(precision, pull))[:, 0, 0] - np.linalg.slogdet(precision)[1]) / 2

    fitted = log_gain(model.effect_sd)
    with_effects, without = log_gain(model.default_effect_sd) - fitted, -fitted
    influence = len(fitted) * (softmax(with_effects) - softmax(without))
    error = _arviz().mcse(influence.reshape(CHAINS, -1), method="mean")
    return logsumexp(with_effects) - logsumexp(without), float(error)


def score(fit: PopulationFit, min_coverage: float) -> dict[str, LeftOut]:
    """Return the leave-one-out criteria by name. Only the broods whose returns were counted can test a prediction."""
    scores = {"loo": leave_one_out(fit, observation_densities(fit))}
    is_tested = brood_coverage(fit) >= min_coverage - 1e-9
    if is_tested.sum() >= MIN_POINTS:
        scores["brood_loo"] = leave_one_out(fit, brood_densities(fit)[:, is_tested])
    return scores


def emit_comparison(
    task: Task, case: Mapping[str, Any], fit: PopulationFit, scores: Mapping[str, LeftOut], base: Mapping[str, LeftOut]
) -> None:
    """Store each criterion of a fit, and its gain over `base`, the scores of the fit without covariates."""
    for criterion, left_out in scores.items():
        gain = left_out.elpd - base[criterion].elpd
        task.emit(
            COMPARISON,
            **case,
            criterion=criterion,
            value=left_out.elpd.sum(),
            se=_se_of_sum(left_out.elpd),
            difference=gain.sum(),
            difference_se=_se_of_sum(gain),
            effective_parameters=left_out.effective_parameters,
            points=len(gain),
            unreliable_points=(~(left_out.pareto_k <= MAX_PARETO_K)).sum(),
            pareto_k=left_out.pareto_k.max(),
            is_reliable=left_out.is_reliable and base[criterion].is_reliable,
        )
    evidence, error = log_bayes_factor(fit) if fit.model.covariates.size else (0.0, 0.0)
    task.emit(
        COMPARISON,
        **case,
        criterion="marginal_likelihood",
        difference=evidence,
        difference_se=error,
        is_reliable=fit.is_converged and error <= MAX_MC_ERROR,
    )


def _log_normal(residuals: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Return the normal log density of residuals with this SD."""
    return -0.5 * (residuals / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))


def _se_of_sum(points: np.ndarray) -> float:
    """Return the standard error of the sum of pointwise scores, √(n × their variance)."""
    return float(np.sqrt(len(points) * points.var(ddof=1)))
