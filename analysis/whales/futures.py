"""Projects the whales under each salmon scenario, and emits their numbers, growth and recovery metrics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.kernels.simulation import whale_kernel as engine
from broodyear.analysis.posterior import QUANTILES
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.life_history import VitalRates
from broodyear.analysis.whales.projection import SalmonFuture, WhaleOutcome, project
from broodyear.analysis.whales.records import WhaleRecords
from broodyear.analysis.whales.regressions import SALMON
from broodyear.analysis.whales.salmon import SalmonIndex
from broodyear.schema.settings.prey import NO_SALMON, WhaleScenario

STANDARD_SCENARIOS = {
    f"{level}_cv{percent}": WhaleScenario(salmon_multiplier=multiplier, cv=percent / 100)
    for level, multiplier in (("present", 1.0), ("plus20", 1.2))
    for percent in (5, 20)
}
POD_METRICS = {"decline": engine.DECLINE, "fast_growth": engine.FAST_GROWTH, "extinction": engine.EXTINCTION}


def emit_futures(
    task: Task, records: WhaleRecords, models: Mapping[str, VitalRates], salmon: SalmonIndex | None
) -> None:
    """Project the whales with no salmon effect and under each salmon scenario, and emit the outcomes."""
    settings = task.settings.whales
    start = settings.start_year or records.years[-1] + 1
    founders = records.alive_in(start)
    if founders.is_empty():
        raise Skip(f"the records have no living whale in {start} to project. Set whales.start_year")
    if settings.mates == "other_pod" and founders["pod"].n_unique() == 1:
        raise Skip(f'the whales of {start} are of one pod, and so could never mate. Set whales.mates = "any_pod"')

    cases = {NO_SALMON: (models[NO_SALMON], SalmonFuture())}
    if salmon:
        cases |= {name: (models[SALMON], future) for name, future in _salmon_futures(task, salmon).items()}
    for name, (rates, future) in cases.items():
        try:
            # Every scenario has the same key, so that their differences are not Monte Carlo noise.
            outcome = project(founders, rates, future, settings, task.key("whales", "projection"), task.threads)
        except Skip as skip:
            task.skip(f"in the scenario {name}, {skip}. Shorten whales.horizon")
            continue
        case = {"scenario": name, "is_converged": rates.is_converged}
        task.emit(
            tables.SUMMARY,
            **case,
            **({"salmon": future.mean, "cv": future.cv} if name != NO_SALMON else {}),
            start_year=start,
            horizon=settings.horizon,
            whales=len(founders),
            **_emit_sizes(task, case, outcome, start),
            **_emit_metrics(task, case, outcome, start),
        )
        for metric, probabilities in zip(("downlisting", "delisting"), outcome.recovery_sizes, strict=True):
            if len(sizes := np.flatnonzero(probabilities)):
                task.emit(tables.RECOVERY_SIZES, **case, metric=metric, whales=sizes, probability=probabilities[sizes])


def _salmon_futures(task: Task, salmon: SalmonIndex) -> dict[str, SalmonFuture]:
    """Return the mean, CV and autocorrelation of the future salmon index in each scenario."""
    settings = task.settings.whales
    if salmon.values.min() < 0:
        task.skip("salmon scenarios scale the index, so they need one of abundance. This one has negative values")
        return {}
    present = settings.present_salmon or float(salmon.values.mean())
    rho = salmon.autocorrelation() if settings.salmon_autocorrelation is None else settings.salmon_autocorrelation
    task.note("info", f"the whales' present salmon level is {present:,.6g}, with an autocorrelation of {rho:.2f}.")
    futures = {}
    for name, scenario in (settings.scenarios or STANDARD_SCENARIOS).items():
        futures[name] = SalmonFuture(present * scenario.salmon_multiplier, scenario.cv, rho)
        if not salmon.values.min() <= futures[name].mean <= salmon.values.max():
            task.note("warning", f"the whale scenario {name} extrapolates: no fitted year had its level of salmon.")
    return futures


def _emit_sizes(task: Task, case: Mapping[str, Any], outcome: WhaleOutcome, start: int) -> dict[str, float]:
    """Emit each pod's projected size and growth, and return the whole population's growth over the horizon."""
    sizes, means = outcome.quantiles(QUANTILES), outcome.mean()
    ahead = np.arange(sizes.shape[2])
    # Growth rises with size, so its quantiles are those of size.
    percents = 100 * ((sizes / sizes[..., :1]) ** (1 / np.where(ahead, ahead, 1)) - 1)
    percents[..., 0] = np.nan
    growth_names = [column.name for column in tables.GROWTH]
    for index, pod in enumerate(outcome.pods):
        columns = zip(("median", "lower", "upper", *growth_names), (*sizes[:, index], *percents[:, index]), strict=True)
        task.emit(
            tables.PROJECTION,
            **case,
            pod=pod,
            year=start + ahead,
            years_ahead=ahead,
            mean=means[index],
            **dict(columns),
        )
    return dict(zip(growth_names, percents[:, -1, -1], strict=True))


def _emit_metrics(task: Task, case: Mapping[str, Any], outcome: WhaleOutcome, start: int) -> dict[str, Any]:
    """Emit each recovery metric's probability by year, and return the whole population's headline ones."""
    settings = task.settings.whales
    # Each metric, with the first year in which it can be met.
    metrics = {name: (index, 1) for name, index in POD_METRICS.items()}
    metrics["downlisting"] = engine.DOWNLISTING, settings.downlisting_years
    metrics["delisting"] = engine.DELISTING, settings.delisting_years
    if settings.target_whales:
        metrics["target"] = engine.TARGET, 1
    headlines: dict[str, Any] = {}
    for name, (metric, first) in metrics.items():
        if first > settings.horizon:
            task.skip(f"{name} takes {first} years, which is more than whales.horizon")
            continue
        ahead = np.arange(first, settings.horizon + 1)
        for pod in range(len(outcome.pods)) if name in POD_METRICS else [-1]:
            task.emit(
                tables.RECOVERY,
                **case,
                pod=outcome.pods[pod],
                metric=name,
                year=start + ahead,
                years_ahead=ahead,
                probability=outcome.probability[metric, pod, ahead],
                mc_error=outcome.mc_error[metric, pod, ahead],
            )
        last = settings.horizon
        if name == "target":
            last = settings.target_year - start if settings.target_year else last
            headlines |= {"target_whales": settings.target_whales, "target_year": start + last}
        if 1 <= last <= settings.horizon:
            headlines[f"probability_of_{name}"] = outcome.probability[metric, -1, last]
        else:
            task.skip(f"whales.target_year is outside the projected years, {start + 1} to {start + settings.horizon}")
    return headlines
