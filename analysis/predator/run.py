"""Runs the predator analysis of one population, in which each model is fitted, checked and projected."""

from dataclasses import replace

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, risk
from broodyear.analysis.posterior import chain_and_draw, diagnose, interval, is_converged
from broodyear.analysis.predator import tables
from broodyear.analysis.predator.checks import predictive_checks
from broodyear.analysis.predator.fit import PredatorFit, fit_model
from broodyear.analysis.predator.futures import METHOD, emit_futures
from broodyear.analysis.predator.series import PredatorSeries, series_of
from broodyear.schema.settings.prey import PredatorModel


def run(task: Task) -> None:
    """Fit each chosen model at each rrs, skipping those that the data can't support."""
    settings = task.settings.predator
    if not task.is_among(settings.populations):
        return
    for rrs in task.settings.rrs:
        try:
            series = series_of(task, rrs)
        except Skip as skip:
            task.skip(str(skip))
            continue
        if np.ptp(series.predators) == 0:
            task.note(
                "warning",
                f"no series shows the predator changing, so the predator model assumes {series.predators[0, 0]:,.10g} "
                f"in every year. Its effect is the prior alone (alpha has mean {settings.alpha_prior_mean:g}), and "
                "so is the added risk: the data say nothing about either.",
            )
        for model in settings.models:
            with task.skipping():
                fit = fit_model(series, model, settings.alpha_prior_mean, task.key(METHOD, model), settings.draws)
                _emit_fit(task, series, fit, rrs)
            if settings.refit_without_change:
                with task.skipping():
                    _emit_fit(task, series, _refit_without_change(task, series, model), rrs)


def _refit_without_change(task: Task, series: PredatorSeries, model: PredatorModel) -> PredatorFit:
    """Fit a model to the same counts with Δ = 0, as in the last section of Lindley and Mohr (2003)."""
    settings = task.settings.predator
    unchanged = replace(series, is_changed=np.zeros_like(series.is_changed))
    fit = fit_model(unchanged, model, settings.alpha_prior_mean, task.key(METHOD, model), settings.draws)
    return replace(fit, is_refit=True)


def _emit_fit(task: Task, series: PredatorSeries, fit: PredatorFit, rrs: float) -> None:
    """Check and project one fit at one rrs, and emit its tables."""
    settings, case = task.settings.predator, {"model": fit.name, "rrs": rrs}
    diagnostics = {name: diagnose(draws) for name, draws in fit.draws.items()}
    quality_flags = {
        "is_converged": is_converged(diagnostics) and not fit.is_divergent,
        "is_prior_only": bool(np.ptp(series.predators) == 0),
    }
    if not quality_flags["is_converged"]:
        task.note(
            "warning",
            f"the {fit.name} predator model at rrs {rrs:g} has not converged, so its risks are rough. "
            "Raise predator.draws.",
        )
    for name, draws in fit.draws.items():
        summary = {"mean": draws.mean(), **interval(draws), **diagnostics[name]}
        task.emit(tables.PARAMETERS, **case, **quality_flags, parameter=name, **summary)
    by_parameter = {name: fit[name] for name in fit.draws}
    task.emit(tables.DRAWS, **case, **chain_and_draw(len(fit["mu"])), **by_parameter)

    predictions, measures = predictive_checks(series, fit, task.rng(METHOD, "checks"))
    task.emit(tables.PREDICTIONS, **case, **predictions)
    task.emit(
        tables.FITS,
        **case,
        **quality_flags,
        **measures,
        first_year=series.years[0],
        last_year=series.years[-1],
        years=len(series.years),
        covariate=settings.covariate,
        assumed_abundance=settings.assumed_abundance,
    )
    emit_futures(task, series, fit, rrs, quality_flags)


ANALYSIS = Analysis(
    name=METHOD,
    title="Predator model",
    reads=(*conditions.READS, "core.covariates"),
    settings=("predator", "rrs", *conditions.SETTINGS),
    returns=(*tables.TABLES, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.predator.enabled,
)
