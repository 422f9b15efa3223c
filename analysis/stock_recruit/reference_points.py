"""Reference points of each posterior draw's median curve, and the chance of a near-maximum yield at each escapement."""

import numpy as np

from ...schema.models import MODELS
from ...schema.tables import INTERVAL, Table, number, text
from ..contract import Analysis, Skip, Task
from ..kernels.curves import CURVES
from ..posterior import interval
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


def run(task: Task) -> None:
    if task.tables[DRAWS.name].is_empty():
        raise Skip("it has no stock-recruit fit")
    for (model, rrs), draws in task.tables[DRAWS.name].group_by("model", "rrs", maintain_order=True):
        alpha, beta, curve = draws["alpha"].to_numpy(), draws["beta"].to_numpy(), CURVES[MODELS[model].curve]
        alpha, beta = alpha[alpha > 1], beta[alpha > 1]
        case = {"model": model, "rrs": rrs}
        below = 1 - len(alpha) / len(draws)
        points = curve.reference_points(alpha, beta)
        for name, values in points.items():
            summary = interval(values) if len(values) else {}
            task.emit(REFERENCE_POINTS, **case, quantity=name, **summary, share_below_replacement=below)
        if len(alpha) and points:
            most = curve.at(alpha, beta, points["smsy"]) - points["smsy"]
            grid = np.linspace(0, 2 * np.quantile(points["smsy"], 0.9), PROFILE_POINTS + 1)
            is_good = curve.at(alpha, beta, grid[:, None]) - grid[:, None] >= GOOD_YIELD * most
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
