"""Works out past growth, λ* = (expected survivors + expected births) / whales alive, with and without fishing."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from broodyear.analysis.contract import Task
from broodyear.analysis.posterior import interval
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.life_history import LAST_MOTHER_AGE, VitalRates, mother_class, stage_of
from broodyear.analysis.whales.records import WhaleRecords
from broodyear.analysis.whales.regressions import SALMON
from broodyear.analysis.whales.salmon import SalmonIndex
from broodyear.schema.settings.prey import NO_SALMON
from broodyear.schema.whales import ALL_PODS

WITH_FISHING, WITHOUT_FISHING = "with_fishing", "without_fishing"


def expected_whales(alive: pl.DataFrame, rates: VitalRates, salmon: float) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return, for each basis, the [draw, whale] terms of the growth rate λ*.

    The first is how much each whale counts for this year, and the second its expected survivors plus calves next year.
    This year's salmon bear on survival to next year, and on next year's births. Only a survivor can calve.
    """
    age, sex, offset = alive["age"].to_numpy(), alive["sex"].to_numpy(), alive["has_offset"].cast(int).to_numpy()
    share = rates.female_share[:, None]
    female = np.where(sex == "unknown", share, sex == "female")
    survival = rates.survival(salmon)
    females = female * survival[:, offset, stage_of(age, False)]
    males = (1 - female) * survival[:, offset, stage_of(age, True)]
    births = females * rates.fecundity(salmon)[:, mother_class(age + 1)] * ~alive["is_nursing"].to_numpy()
    is_young = age <= LAST_MOTHER_AGE
    return {
        "all": (np.ones_like(female), females + males + births),
        "females": (female * is_young, females * is_young + births * share),
    }


def emit_history(
    task: Task, records: WhaleRecords, models: Mapping[str, VitalRates], salmon: SalmonIndex | None
) -> None:
    """Emit each past year's expected growth by pod, with and without fishing, and the difference."""
    for year in records.years:
        alive, following = records.alive_in(year), records.alive_in(year + 1)
        pods = [*alive["pod"].unique().sort(), ALL_PODS]
        members, later = (_membership(whales, pods) for whales in (alive, following))
        cases: dict[str, tuple[VitalRates, float | None]] = {NO_SALMON: (models[NO_SALMON], None)}
        if salmon:
            levels = {WITH_FISHING: salmon.index, WITHOUT_FISHING: salmon.unfished}
            cases |= {name: (models[SALMON], values[year]) for name, values in levels.items() if year in values}
        fished = {}
        for scenario, (rates, level) in cases.items():
            for basis, (now, expected) in expected_whales(alive, rates, level or 0.0).items():
                counts = now @ members
                has_any = counts.min(axis=0) > 0
                if not has_any.any():
                    continue
                growth = (expected @ members)[:, has_any] / counts[:, has_any]
                where = {"basis": basis, "pod": np.array(pods)[has_any], "year": year}
                where["is_converged"] = rates.is_converged
                task.emit(
                    tables.HISTORY,
                    scenario=scenario,
                    **where,
                    whales=counts.mean(axis=0)[has_any],
                    salmon=level,
                    observed=later.sum(axis=0) / members.sum(axis=0) if basis == "all" else None,
                    **interval(growth, axis=0),
                    probability_of_decline=(growth < 1).mean(axis=0),
                )
                if scenario == WITH_FISHING:
                    fished[basis] = growth
                elif scenario == WITHOUT_FISHING:
                    _emit_fishing_effect(task, where, fished[basis], growth)


def _membership(whales: pl.DataFrame, pods: list[str]) -> np.ndarray:
    """Return a [whale, pod] matrix of 1 where the whale is in the pod, and 0 elsewhere."""
    return ((whales["pod"].to_numpy()[:, None] == np.array(pods)) | (np.array(pods) == ALL_PODS)).astype(float)


def _emit_fishing_effect(task: Task, where: Mapping[str, object], fished: np.ndarray, unfished: np.ndarray) -> None:
    gains = {"absolute_improvement": unfished - fished, "percent_improvement": 100 * (unfished / fished - 1)}
    for metric, draws in gains.items():
        summary = interval(draws, axis=0)
        task.emit(tables.FISHING, **where, metric=metric, estimate=summary.pop("median"), **summary)
    reduction = (fished < 1).mean(axis=0) - (unfished < 1).mean(axis=0)
    task.emit(tables.FISHING, **where, metric="decline_reduction", estimate=reduction)
