"""Reference points of each posterior draw's median curve, and the chance of a near-maximum yield at each escapement."""

import math

import numpy as np
from scipy.special import lambertw

from ...schema.tables import INTERVAL, Table, number, text
from ..contract import Analysis, Skip, Task
from ..kernels.projection import Curve
from ..posterior import interval
from .models import curve_of
from .tables import DRAWS, FIT

GOOD_YIELD = 0.9
PROFILE_POINTS = 60

REFERENCE_POINTS = Table(
    "results.reference_points",
    "Reference points over the posterior draws in which the population replaces itself (alpha above 1)",
    (
        *FIT,
        text(
            "quantity",
            "smsy and umsy: spawners and harvest rate at maximum sustained yield; sgen: spawners that give smsy "
            "recruits; smax: spawners that give the most recruits (Ricker only); seq: unfished equilibrium",
        ),
        *INTERVAL,
        number(
            "share_below_replacement", "Share of all draws that have alpha at or under 1, and so no reference points"
        ),
    ),
)
YIELD_PROFILE = Table(
    "results.yield_profile",
    "The chance that an escapement gives at least 90% of maximum sustained yield",
    (
        *FIT,
        number("effective_spawners", "Escapement"),
        number("probability", "Share of all draws in which it does. A draw with alpha at or under 1 has no yield"),
    ),
)


def reference_points(curve: Curve, alpha: np.ndarray, beta: np.ndarray) -> dict[str, np.ndarray]:
    """For α > 1. Ricker: Umsy = 1 − W(e / α), with Lambert's W. Beverton-Holt: Umsy = 1 − 1 / √α."""
    if curve == Curve.BEVERTON_HOLT:
        smsy = (np.sqrt(alpha) - 1) / beta
        return {"smsy": smsy, "umsy": 1 - alpha**-0.5, "sgen": smsy / (alpha - beta * smsy), "seq": (alpha - 1) / beta}
    umsy = 1 - lambertw(math.e / alpha).real
    sgen = -lambertw(-umsy / alpha).real / beta
    return {"smsy": umsy / beta, "umsy": umsy, "sgen": sgen, "smax": 1 / beta, "seq": np.log(alpha) / beta}


def sustained_yield(curve: Curve, alpha: np.ndarray, beta: np.ndarray, spawners: np.ndarray) -> np.ndarray:
    survival = 1 / (1 + beta * spawners) if curve == Curve.BEVERTON_HOLT else np.exp(-beta * spawners)
    return spawners * (alpha * survival - 1)


def run(task: Task) -> None:
    if task.tables[DRAWS.name].is_empty():
        raise Skip("it has no stock-recruit fit")
    for (model, rrs), draws in task.tables[DRAWS.name].group_by("model", "rrs", maintain_order=True):
        alpha, beta, curve = draws["alpha"].to_numpy(), draws["beta"].to_numpy(), curve_of(model)
        alpha, beta = alpha[alpha > 1], beta[alpha > 1]
        case = {"model": model, "rrs": rrs}
        below = 1 - len(alpha) / len(draws)
        points = reference_points(curve, alpha, beta)
        for name, values in points.items():
            summary = interval(values) if len(values) else {}
            task.emit(REFERENCE_POINTS, **case, quantity=name, **summary, share_below_replacement=below)
        if len(alpha):
            most = sustained_yield(curve, alpha, beta, points["smsy"])
            grid = np.linspace(0, 2 * np.quantile(points["smsy"], 0.9), PROFILE_POINTS + 1)
            is_good = sustained_yield(curve, alpha, beta, grid[:, None]) >= GOOD_YIELD * most
            task.emit(YIELD_PROFILE, **case, effective_spawners=grid, probability=is_good.sum(axis=1) / len(draws))


ANALYSIS = Analysis(
    name="reference_points",
    title="Reference points",
    reads=(DRAWS.name,),
    settings=(),
    returns=(REFERENCE_POINTS, YIELD_PROFILE),
    run=run,
    is_enabled=lambda settings: settings.reference_points.enabled and settings.stock_recruit.enabled,
)
