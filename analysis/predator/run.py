"""Runs the predator analysis of one population, in which each model is fitted, checked and projected."""

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, risk
from broodyear.analysis.posterior import diagnose, interval, is_converged
from broodyear.analysis.predator import tables
from broodyear.analysis.predator.checks import predictive_checks
from broodyear.analysis.predator.fit import fit_model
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
            try:
                _run_model(task, series, model, rrs)
            except Skip as skip:
                task.skip(str(skip))


def _run_model(task: Task, series: PredatorSeries, model: PredatorModel, rrs: float) -> None:
    """Fit, check and project one model at one rrs, and emit its tables."""
    settings, case = task.settings.predator, {"model": model, "rrs": rrs}
    fit = fit_model(series, model, settings.alpha_prior_mean, task.key(METHOD, model), settings.draws)
    diagnostics = {name: diagnose(draws) for name, draws in fit.draws.items()}
    quality_flags = {
        "is_converged": is_converged(diagnostics) and not fit.is_divergent,
        "is_prior_only": bool(np.ptp(series.predators) == 0),
    }
    if not quality_flags["is_converged"]:
        task.note(
            "warning",
            f"the {model} predator model at rrs {rrs:g} has not converged, so its risks are rough. "
            "Raise predator.draws.",
        )
    for name, draws in fit.draws.items():
        summary = {"mean": draws.mean(), **interval(draws), **diagnostics[name]}
        task.emit(tables.PARAMETERS, **case, **quality_flags, parameter=name, **summary)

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
