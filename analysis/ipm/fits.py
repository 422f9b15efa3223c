"""The analysis: which models are fitted to a population, and what is stored of each."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from ...schema.errors import listing, suggest
from ..contract import Analysis, Skip, Task
from ..futures import pva, risk
from ..posterior import CHAINS, diagnose, interval
from . import tables
from .checks import check_fit
from .comparison import LeftOut, emit_comparison, score
from .future import METHOD, emit_future
from .model import Model
from .sampler import Fit, fit_model
from .series import READS, Series, gather_covariates, gather_series

LEAST_P_VALUE = 0.01


def run(task: Task) -> None:
    settings = task.settings.ipm
    if not task.is_among(settings.populations):
        return
    series, main = gather_series(task), tuple(settings.covariates or ())
    base: dict[float, dict[str, LeftOut]] = {}
    unconverged: dict[float, list[str]] = {}
    for names in dict.fromkeys([(), main, *((name,) for name in _compared(task))]):
        label = "+".join(names) or tables.NO_COVARIATE
        try:
            fits = _fit_each_rrs(task, series, names)
        except (Skip, ArithmeticError) as skip:
            if not names:
                raise
            task.skip(f"it has no fit with {label}{', and so no forecast or PVA' * (names == main)}: {skip}")
            continue
        for rrs, fit in fits.items():
            case = {"covariate": label, "rrs": rrs}
            _emit_fit(task, case, fit, is_main=names == main)
            scores = score(fit, task.settings.min_brood_coverage)
            emit_comparison(task, case, fit, scores, base.setdefault(rrs, scores))
            if not fit.is_converged:
                unconverged.setdefault(rrs, []).append(label)
            if names == main:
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


def _compared(task: Task) -> list[str]:
    known = sorted(set(task.tables["core.covariates"]["covariate"]))
    found = []
    for pattern in task.settings.ipm.compare or ():
        if not (matches := [name for name in known if name == pattern or fnmatchcase(name, pattern)]):
            task.skip(f'no covariate matches "{pattern}" in ipm.compare. {suggest(pattern, known)}'.removesuffix("."))
        found += matches
    return found


def _fit_each_rrs(task: Task, series: Series, names: tuple[str, ...]) -> dict[float, Fit]:
    if tables.NO_COVARIATE in names:
        raise Skip(
            f'"{tables.NO_COVARIATE}" stands for the fit without covariates, so give that covariate another name'
        )
    settings, covariates = task.settings.ipm, gather_covariates(task, series, names)
    fits: dict[float, Fit] = {}
    for rrs in task.settings.rrs:
        if fits and not series.hatchery.any():
            fits[rrs] = next(iter(fits.values()))
        else:
            model = Model(series, covariates, settings.priors, settings.curve, rrs, names)
            fits[rrs] = fit_model(model, settings.draws, task.key("ipm", *names))
    return fits


def _emit_fit(task: Task, case: Mapping[str, Any], fit: Fit, *, is_main: bool) -> None:
    model, draws, series = fit.model, fit.draws, fit.model.series
    converged = {"is_converged": fit.is_converged}
    p_values = check_fit(task, case, fit)
    if is_main and min(p_values.values()) < LEAST_P_VALUE:
        task.note("warning", "the integrated model describes the observations poorly. See results.ipm_checks.")
    task.emit(
        tables.FITS,
        **case,
        curve=model.curve,
        is_main=is_main,
        first_year=series.years[0],
        last_year=series.years[-1],
        **fit.worst,
        divergent_share=fit.divergent_share,
        **converged,
        **p_values,
    )

    chain, draw = np.indices((CHAINS, len(draws.beta) // CHAINS)).reshape(2, -1) + 1
    for name, values in (model.named(draws) | {"capacity": model.capacity(draws)}).items():
        diagnostics = fit.diagnostics.get(name) or diagnose(values.reshape(CHAINS, -1))
        task.emit(tables.PARAMETERS, **case, parameter=name, **interval(values), **diagnostics, **converged)
        # Dozens of compared fits would make the draws most of the warehouse.
        if is_main or not model.names:
            task.emit(tables.DRAWS, **case, chain=chain, draw=draw, parameter=name, value=values)

    parents = model.effective(draws.spawners)
    by_year = {
        "natural_spawners": draws.spawners,
        "effective_spawners": parents,
        "run_size": series.run_of(draws.spawners),
    }
    by_brood = {
        "recruits": draws.recruits,
        "recruits_per_spawner": draws.recruits / parents[:, : -series.youngest],
        "process_error": draws.errors,
    }
    is_complete = series.brood_years + series.ages[-1] <= series.years[-1]
    for states, rows in (
        (by_year, {"year": series.years}),
        (by_brood, {"year": series.brood_years, "is_complete": is_complete}),
    ):
        for name, values in states.items():
            task.emit(tables.STATES, **case, **rows, state=name, **interval(values, axis=0), **converged)


ANALYSIS = Analysis(
    name=METHOD,
    title="Integrated population model",
    reads=READS,
    settings=("ipm", "rrs", "min_brood_coverage", *pva.SETTINGS),
    returns=(*tables.TABLES, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.ipm.enabled,
)
