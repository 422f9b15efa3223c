"""Runs the integrated model of one population: it chooses the models to fit, and stores their results."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import pva, risk
from broodyear.analysis.ipm import tables
from broodyear.analysis.ipm.checks import check_fit, check_uncounted_years
from broodyear.analysis.ipm.comparison import LeftOut, emit_comparison, score
from broodyear.analysis.ipm.future import METHOD, emit_future
from broodyear.analysis.ipm.model import PopulationFit, PopulationModel
from broodyear.analysis.ipm.sampler import fit_model, numbered
from broodyear.analysis.ipm.series import READS, Series, gather_covariates, gather_series, rrs_cases
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.posterior import interval
from broodyear.analysis.stock_recruit import reference_points
from broodyear.analysis.stock_recruit.tables import curve_points
from broodyear.analysis.workers import Workers
from broodyear.schema.errors import listing, suggest

MIN_P_VALUE = 0.01


def run(task: Task) -> None:
    """Fit a population with no covariate, with the main ones and with each compared one, and store the results."""
    settings = task.settings.ipm
    if not task.is_among(settings.populations):
        return
    series, main = gather_series(task), tuple(settings.covariates or ())
    cases = rrs_cases(task, has_hatchery=series.hatchery.any())
    jobs = []
    for names in dict.fromkeys([(), main, *((name,) for name in _compared(task))]):
        try:
            covariates = _covariates(task, series, names)
        except Skip as skip:
            _skip_fit(task, names, skip)
            continue
        models = (PopulationModel(series, covariates, settings.priors, settings.curve, rrs, names) for rrs in cases)
        jobs += [(model, task.key("ipm", *names)) for model in models]

    base: dict[float, dict[str, LeftOut]] = {}
    unconverged: dict[float, list[str]] = {}
    done = task.workers.map(partial(_fit_and_score, settings.draws, task.settings.min_brood_coverage), jobs)
    for (model, _), outcome in zip(jobs, done, strict=True):
        if isinstance(outcome, ArithmeticError):
            _skip_fit(task, model.names, outcome)
            continue
        (fit, scores), label = outcome, "+".join(model.names) or tables.NO_COVARIATE
        for rrs in cases[model.rrs]:
            case = {"covariate": label, "rrs": rrs}
            _emit_fit(task, case, fit, is_main=model.names == main)
            emit_comparison(task, case, fit, scores, base.setdefault(rrs, scores))
            if not fit.is_converged:
                unconverged.setdefault(rrs, []).append(label)
            if model.names == main:
                check_uncounted_years(task, fit)
                _emit_goals(task, rrs, fit)
                try:
                    emit_future(task, case, fit)
                except (Skip, ArithmeticError) as skip:
                    task.skip(str(skip))
    for rrs, labels in unconverged.items():
        task.note(
            "warning",
            f"the integrated model has not converged at rrs {rrs:g} (covariate: {listing(labels)}), so do not rely on "
            "those rows. See results.ipm_fits, then raise ipm.draws or narrow ipm.priors.",
        )


def _emit_goals(task: Task, rrs: float, fit: PopulationFit) -> None:
    """Store the reference points of a fit, at median covariates."""
    if task.settings.reference_points.enabled:
        draws = fit.draws
        named = {
            "alpha": draws.productivity,
            "beta": draws.beta,
            "sigma": draws.process_sd,
            "phi": draws.autocorrelation,
        }
        reference_points.emit_points(task, {"model": METHOD, "rrs": rrs}, CURVES[fit.model.curve], pl.DataFrame(named))


def _compared(task: Task) -> list[str]:
    """Return the names of the covariates that match the patterns in ipm.compare."""
    known = sorted(set(task.tables["core.covariates"]["covariate"]))
    found = []
    for pattern in task.settings.ipm.compare or ():
        matches = [name for name in known if name == pattern or fnmatchcase(name, pattern)]
        if not matches:
            task.skip(f'no covariate matches "{pattern}" in ipm.compare. {suggest(pattern, known)}'.removesuffix("."))
        found += matches
    return found


def _covariates(task: Task, series: Series, names: tuple[str, ...]) -> np.ndarray:
    """Return the [fitted brood, covariate] values of these covariates, or raise Skip."""
    if tables.NO_COVARIATE in names:
        raise Skip(
            f'"{tables.NO_COVARIATE}" stands for the fit without covariates, so give that covariate another name'
        )
    return gather_covariates(task, series.brood_years, names)


def _skip_fit(task: Task, names: tuple[str, ...], reason: Exception) -> None:
    """Record why a fit is missing. Raise if it is the one without covariates, which the others are compared with."""
    if not names:
        raise reason
    is_main = names == tuple(task.settings.ipm.covariates or ())
    consequence = ", and so no forecast or PVA" if is_main else ""
    task.skip(f"it has no fit with {'+'.join(names)}{consequence}: {reason}")


def _fit_and_score(
    draws: int, min_coverage: float, job: tuple[PopulationModel, int], workers: Workers
) -> tuple[PopulationFit, dict[str, LeftOut]] | ArithmeticError:
    """Fit and score one model. A failure is returned and not raised, so that the other fits go on."""
    try:
        fit = fit_model(job[0], draws, job[1], workers)
    except ArithmeticError as error:
        return error
    with np.errstate(all="ignore"):
        return fit, score(fit, min_coverage)


def _emit_fit(task: Task, case: Mapping[str, Any], fit: PopulationFit, *, is_main: bool) -> None:
    """Store a fit's diagnostics, checks, parameters, draws, curve and states."""
    model, draws, series = fit.model, fit.draws, fit.model.series
    converged = {"is_converged": fit.is_converged}
    p_values = check_fit(task, case, fit)
    if is_main and min(p_values.values()) < MIN_P_VALUE:
        task.note("warning", "the integrated model describes the observations poorly. See results.ipm_checks.")
    task.emit(
        tables.FITS,
        **case,
        curve=model.curve,
        is_main=is_main,
        first_year=series.years[0],
        last_year=series.years[-1],
        **fit.verdict,
        **p_values,
    )

    for name, values in (model.named(draws) | {"capacity": model.capacity(draws)}).items():
        task.emit(tables.PARAMETERS, **case, parameter=name, **fit.summary(name, values))
        # Dozens of compared fits would make the draws most of the warehouse.
        if is_main or not model.names:
            task.emit(tables.DRAWS, **case, parameter=name, **numbered(values))

    parents, runs = model.effective(draws.spawners), series.uncaught(draws.spawners) + draws.catch
    if is_main or not model.names:
        max_spawners = interval(parents[:, : -series.youngest], axis=0)["upper"].max()
        points = curve_points(model.curve, draws.productivity, draws.beta, max_spawners)
        task.emit(tables.CURVE_POINTS, **case, **points, **converged)

    by_year = {"natural_spawners": draws.spawners, "effective_spawners": parents, "run_size": runs}
    by_catch = {"catch": draws.catch[:, series.has_catch], "catch_rate": (draws.catch / runs)[:, series.has_catch]}
    by_brood = {
        "recruits": draws.recruits,
        "recruits_per_spawner": draws.recruits / parents[:, : -series.youngest],
        "process_error": draws.errors,
        "productivity": draws.productivity[:, None] * np.exp(model.offset(draws, model.covariates)),
    }
    is_complete = series.brood_years + series.ages[-1] <= series.years[-1]
    for states, rows in (
        (by_year, {"year": series.years}),
        (by_brood, {"year": series.brood_years, "is_complete": is_complete}),
        (by_catch if series.has_catch.any() else {}, {"year": series.years[series.has_catch]}),
    ):
        for name, values in states.items():
            task.emit(tables.STATES, **case, **rows, state=name, **interval(values, axis=0), **converged)


ANALYSIS = Analysis(
    name=METHOD,
    title="Integrated population model",
    reads=READS,
    settings=("ipm", "rrs", "min_brood_coverage", "reference_points", *pva.SETTINGS),
    returns=(*tables.TABLES, *risk.TABLES, *reference_points.TABLES),
    run=run,
    is_enabled=lambda settings: settings.ipm.enabled,
)
