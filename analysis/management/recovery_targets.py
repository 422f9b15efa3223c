"""Finds the productivity, or the harvest rate, at which risk meets a target, using common random numbers."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.futures import pva
from broodyear.analysis.futures.risk import SCENARIO, mean_and_error
from broodyear.analysis.stock_recruit.tables import FIT
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import DATA_FLAGS, Table, number, text

# Searched in turn before the root is refined. Risk can rise again at high productivity, where a Ricker curve cycles.
MULTIPLIERS = (1.0, 1.3, 1.7, 2.2, 3.0, 4.5, 7.0, 10.0)
HARVEST_RATES = (0.99, 0.8, 0.6, 0.4, 0.2, 0.0)
TOLERANCE = 0.002

RECOVERY_TARGETS = Table(
    "results.recovery_targets",
    "The productivity, and separately the harvest rate, at which the PVA's risk under a scenario meets a target. That "
    "is not the headline risk of results.status",
    (
        *FIT,
        SCENARIO,
        number("target_risk", "Risk of quasi-extinction to meet"),
        number(
            "productivity_multiplier",
            "Least factor on the scenario's productivity that meets it: 1 if it is met already, and NULL if "
            "10 is not enough",
        ),
        text("productivity_status", "already_met, reachable or out_of_reach"),
        number(
            "max_harvest_rate",
            "Highest constant harvest rate that meets it, at the scenario's productivity. NULL if no harvest "
            "at all is not enough",
        ),
        text("harvest_status", "already_met (at the scenario's own harvest), reachable or out_of_reach"),
        number(
            "mc_error", "Monte Carlo standard error of the risk at the multiplier found, or else at the harvest rate"
        ),
        DATA_FLAGS,
    ),
    key=("population", "model", "rrs", "scenario", "target_risk"),
)


def first_crossing(risk: Callable[[float], float], steps: Sequence[float], target: float) -> float | None:
    """Return the value nearest to the start of `steps` at which the risk is at most the target, or None.

    The steps bracket the crossing, and Brent's method refines it.
    """
    from scipy.optimize import brentq

    meeting = next((index for index, step in enumerate(steps) if risk(step) <= target), None)
    if meeting is None:
        return None
    if meeting == 0:
        return steps[0]
    good = [steps[meeting]]

    def excess(value: float) -> float:
        if risk(value) <= target:
            good.append(value)
        # On the probit scale risk is nearly linear, so few simulations are needed.
        return ndtri(np.clip(risk(value), 1e-7, 1 - 1e-7)) - ndtri(target)

    brentq(excess, steps[meeting - 1], steps[meeting], xtol=TOLERANCE, rtol=TOLERANCE)
    return min(good, key=lambda value: abs(value - steps[0]))


@np.errstate(all="ignore")
def _solve(futures: pva.PosteriorProjector, scenario: Scenario, targets: Sequence[float]) -> list[dict[str, Any]]:
    """Return a row for each target risk, with the productivity multiplier and the harvest rate that meet it."""

    def boosted(factor: float) -> np.ndarray:
        return futures.risk_by_draw(scenario.but(productivity=scenario.productivity * factor))

    def fished(rate: float) -> np.ndarray:
        return futures.risk_by_draw(scenario.but(harvest=rate))

    boosted_risk, fished_risk = cache(lambda x: boosted(x).mean()), cache(lambda x: fished(x).mean())
    rows = []
    for target in targets:
        factor = first_crossing(boosted_risk, MULTIPLIERS, target)
        rate = first_crossing(fished_risk, HARVEST_RATES, target)
        if factor == 1:
            statuses = ["already_met", "already_met"]
        else:
            statuses = ["out_of_reach" if solution is None else "reachable" for solution in (factor, rate)]
        found = None
        if factor is not None and factor != 1:
            found = boosted(factor)
        elif rate is not None:
            found = fished(rate)
        rows.append(
            {
                "target_risk": target,
                "productivity_multiplier": factor,
                "productivity_status": statuses[0],
                "max_harvest_rate": rate,
                "harvest_status": statuses[1],
                "mc_error": None if found is None else mean_and_error(found)[1],
            }
        )
    return rows


def run(task: Task) -> None:
    """Emit, for each fit under the task's scenario, the productivity and harvest rate that meet each target risk."""
    settings, (name, scenario) = task.settings.recovery_targets, task.part
    if not task.is_among(settings.populations):
        return
    fits = pva.futures_of(task, task.settings.pva.model_copy(update={"runs_per_draw": settings.runs_per_draw}))
    # A search's projections are too small to divide, so the fits are searched side by side. Whatever there is to note
    # about the scenario is noted here, on one thread.
    for fit in fits:
        fit.threads = max(task.threads // len(fits), 1)
        fit.future(scenario)
    with ThreadPoolExecutor(task.threads) as pool:
        for fit, rows in zip(fits, pool.map(lambda fit: _solve(fit, scenario, settings.risks), fits), strict=True):
            for row in rows:
                task.emit(RECOVERY_TARGETS, **fit.case, scenario=name, **row)


ANALYSIS = Analysis(
    name="recovery_targets",
    title="Recovery targets",
    reads=pva.READS,
    settings=("recovery_targets", *pva.ONE_SCENARIO_SETTINGS),
    is_per_scenario=True,
    returns=(RECOVERY_TARGETS,),
    run=run,
    is_enabled=lambda settings: settings.recovery_targets.enabled,
)
