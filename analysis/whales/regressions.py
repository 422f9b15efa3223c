"""Fits survival by stage and fecundity by age, each with and without the salmon index, and compares the fits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.posterior import chain_and_draw, diagnose, interval, is_converged
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.life_history import MOTHER_AGES, STAGES, VitalRates, age_powers, stage_of
from broodyear.analysis.whales.logistic import LogisticFit, fit_logistic
from broodyear.analysis.whales.records import WhaleRecords
from broodyear.analysis.whales.salmon import SalmonIndex
from broodyear.schema.errors import listing
from broodyear.schema.settings.prey import NO_SALMON

SALMON = "salmon"
OFFSET = "pod_offset"
# Of the normal priors on the logit scale. The salmon effect's is per standard deviation of the index.
PRIOR_SD = 5.0
SALMON_PRIOR_SD = 2.5


@dataclass(frozen=True)
class Regression:
    """One logistic regression, with its draws and their diagnostics by parameter."""

    logistic: LogisticFit
    draws: dict[str, np.ndarray]  # [chain, draw] by parameter
    diagnostics: dict[str, dict[str, float]]

    @property
    def is_converged(self) -> bool:
        return is_converged(self.diagnostics) and not self.logistic.is_divergent

    def __getitem__(self, parameter: str) -> np.ndarray:
        """Return a parameter's [draw] values, which are 0 if the model lacks it."""
        return self.draws.get(parameter, np.zeros(self.logistic.coefficients.shape[:2])).ravel()


def fit_rates(task: Task, records: WhaleRecords, salmon: SalmonIndex | None) -> dict[str, VitalRates]:
    """Fit and emit every regression, and return the vital rates of each model."""
    survival = _fit_models(task, "survival", records.survival, salmon)
    fecundity = _fit_models(task, "fecundity", records.fecundity, salmon)
    female_share = _female_share(task, records)
    degree, found = task.settings.whales.fecundity_degree, {}
    for model in survival:
        survival_fit, fecundity_fit = survival[model], fecundity[model]
        for rate, fit in (("survival", survival_fit), ("fecundity", fecundity_fit)):
            _emit_parameters(task, rate, model, fit)
        share = {"parameter": "female_share", "is_converged": True, **_summary(female_share)}  # drawn exactly
        task.emit(tables.PARAMETERS, rate="fecundity", model=model, **share)
        _emit_draws(task, "fecundity", model, "female_share", female_share)
        by_age = (
            np.column_stack([fecundity_fit[name] for name in _age_terms(degree)]) @ age_powers(MOTHER_AGES, degree).T
        )
        found[model] = VitalRates(
            survival_logits=_survival_logits(survival_fit),
            fecundity_logits=np.pad(by_age, ((0, 0), (0, 1)), constant_values=-np.inf),
            survival_slope=survival_fit[SALMON],
            fecundity_slope=fecundity_fit[SALMON],
            female_share=female_share,
            salmon_centre=salmon.values.mean() if salmon else 0.0,
            is_converged=survival_fit.is_converged and fecundity_fit.is_converged,
        )
    return found


def without_pod_offset(task: Task, records: WhaleRecords, rates: VitalRates) -> VitalRates:
    """Return the no-salmon rates with survival fitted again, as one rate for each stage in all pods."""
    fit = fit_regression(task, "survival", records.survival, None, has_offset=False)
    if not fit.is_converged:
        task.note("warning", "the whales' survival fit with no pod offset has not converged. Raise whales.draws.")
    return replace(rates, survival_logits=_survival_logits(fit), is_converged=rates.is_converged and fit.is_converged)


def _survival_logits(fit: Regression) -> np.ndarray:
    """Return the [draw, has the pod offset, stage] logits of survival at the index's mean."""
    stages = np.column_stack([fit[stage] for stage in STAGES])
    return np.stack([stages, stages + fit[OFFSET][:, None]], axis=1)


def _fit_models(task: Task, rate: str, rows: pl.DataFrame, salmon: SalmonIndex | None) -> dict[str, Regression]:
    """Fit one rate with and without salmon, and emit their comparison by WAIC on the same whale-years."""
    fits = {NO_SALMON: fit_regression(task, rate, rows, None)}
    compared, known = dict(fits), rows
    if salmon:
        known = rows.filter(pl.col("salmon_year").is_in(list(salmon.index)))
        if len(known) < len(rows):
            compared[NO_SALMON] = fit_regression(task, rate, known, None)
        fits[SALMON] = compared[SALMON] = fit_regression(task, rate, known, salmon)
    for model, fit in compared.items():
        if not (fit.is_converged and fits[model].is_converged):
            task.note("warning", f"the whales' {model} {rate} fit has not converged. Raise whales.draws.")
        task.emit(tables.COMPARISON, rate=rate, model=model, **waic_columns(rate, known, fit, compared[NO_SALMON]))
    if rate == "survival":
        for fitted in (rows, known):
            _note_deathless(task, fitted)
    return fits


def waic_columns(rate: str, rows: pl.DataFrame, fit: Regression, no_salmon: Regression) -> dict[str, Any]:
    """Return a fit's WAIC, and its difference from that of the fit with no salmon to the same whale-years.

    The standard error is √(n var(d)), where d is the difference for each of the n whale-years.
    """
    difference = fit.logistic.pointwise_waic - no_salmon.logistic.pointwise_waic
    return {
        "whale_years": len(rows),
        "events": (rows["outcome"] == (rate == "fecundity")).sum(),
        "waic": fit.logistic.pointwise_waic.sum(),
        "p_waic": fit.logistic.penalty.sum(),
        "delta_waic": difference.sum(),
        "delta_waic_se": np.sqrt(len(rows) * difference.var(ddof=1)),
        "is_converged": fit.is_converged,
    }


def fit_regression(
    task: Task, rate: str, rows: pl.DataFrame, salmon: SalmonIndex | None, has_offset: bool = True
) -> Regression:
    """Fit logit survival = stage + pod offset, or logit fecundity = a polynomial in age, plus any effect of salmon.

    Without `has_offset`, survival is the same in all pods, whatever the settings say.
    """
    settings = task.settings.whales
    if rate == "survival":
        columns = _survival_columns(rows, has_offset and bool(settings.offset_pods))
    else:
        degree = settings.fecundity_degree
        columns = dict(zip(_age_terms(degree), age_powers(rows["age"].to_numpy(), degree).T, strict=True))
    prior_sd = [PRIOR_SD] * len(columns)
    if salmon:
        index = np.array([salmon.index[year] for year in rows["salmon_year"]])
        columns[SALMON] = (index - salmon.values.mean()) / salmon.values.std()
        prior_sd.append(SALMON_PRIOR_SD)
    design = np.column_stack(list(columns.values())).astype(float)
    if len(design) <= len(columns) or np.linalg.matrix_rank(design) < len(columns):
        raise Skip(
            f"the whale-years are too few, or too alike, to tell apart the effects on {rate}: {listing(columns)}"
        )
    key = task.key("whales", rate, bool(salmon))
    logistic = fit_logistic(design, rows["outcome"].to_numpy(), np.array(prior_sd), key, settings.draws)
    draws = dict(zip(columns, np.moveaxis(logistic.coefficients, 2, 0), strict=True))
    if salmon:
        draws[SALMON] = draws[SALMON] / salmon.values.std()
    return Regression(logistic, draws, {name: diagnose(values) for name, values in draws.items()})


def _survival_columns(rows: pl.DataFrame, has_offset: bool) -> dict[str, np.ndarray]:
    """Return the survival regression's indicator columns: one for each stage, and any pod offset."""
    stage = stage_of(rows["age"].to_numpy(), (rows["sex"] == "male").to_numpy())
    columns = {name: stage == index for index, name in enumerate(STAGES)}
    if empty := [name for name, column in columns.items() if not column.any()]:
        raise Skip(f"no fitted whale-year is in the stage {listing(empty)}, so its survival can't be estimated")
    if has_offset:
        columns[OFFSET] = rows["has_offset"].to_numpy()
    return columns


def _note_deathless(task: Task, rows: pl.DataFrame) -> None:
    """Warn of the terms of survival whose whale-years hold no death."""
    columns = _survival_columns(rows, bool(task.settings.whales.offset_pods))
    is_death = ~rows["outcome"].to_numpy()
    if deathless := [name for name, column in columns.items() if not is_death[column].any()]:
        task.note(
            "warning", f"no fitted whale-year of {listing(deathless)} ends in death, so the prior sets that rate."
        )


def _age_terms(degree: int) -> list[str]:
    return ["intercept", *(f"age_{power}" for power in range(1, degree + 1))]


def _female_share(task: Task, records: WhaleRecords) -> np.ndarray:
    """Return draws of the share of calves that are female, from a beta distribution.

    By default that is the posterior given the sexed calves, from a uniform prior.
    """
    settings = task.settings.whales
    calves = records.whales.filter(pl.col("age") == 0, pl.col("year").is_between(records.years[0], records.years[-1]))
    females, males = (int((calves["sex"] == sex).sum()) for sex in ("female", "male"))
    weight: float = females + males + 2
    mean = settings.female_share or (females + 1) / weight
    if settings.female_share:
        task.note(
            "info",
            f"{mean:g} of whale calves are taken to be female. The fitted years had {females} of {females + males}.",
        )
    if settings.female_share_sd == 0:
        return np.full(settings.draws, mean)
    if settings.female_share_sd:
        weight = mean * (1 - mean) / settings.female_share_sd**2 - 1
        if weight <= 0:
            raise Skip(f"whales.female_share_sd is too large for a share of {mean:.2g}. Lower it")
    return task.rng("whales", "female_share").beta(mean * weight, (1 - mean) * weight, settings.draws)


def _summary(draws: np.ndarray) -> dict[str, float]:
    return {"mean": draws.mean(), "sd": draws.std(ddof=1), **interval(draws)}


def _emit_parameters(task: Task, rate: str, model: str, fit: Regression) -> None:
    for name, draws in fit.draws.items():
        task.emit(
            tables.PARAMETERS,
            rate=rate,
            model=model,
            parameter=name,
            **_summary(draws),
            probability_above_zero=(draws > 0).mean(),
            **fit.diagnostics[name],
            is_converged=fit.is_converged,
        )
        _emit_draws(task, rate, model, name, draws.ravel())


def _emit_draws(task: Task, rate: str, model: str, parameter: str, draws: np.ndarray) -> None:
    task.emit(tables.DRAWS, rate=rate, model=model, parameter=parameter, **chain_and_draw(len(draws)), value=draws)
