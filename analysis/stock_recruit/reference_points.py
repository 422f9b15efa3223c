"""Works out each posterior draw's reference points, the chance of a near-maximum yield, and escapement goals.

A fitted curve gives median recruits. Mean recruits are higher by exp(σ² / (2 (1 − φ²))): the lognormal correction.
"""

from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.kernels.curves import CURVES, Curve
from broodyear.analysis.posterior import interval
from broodyear.analysis.stock_recruit.goal_cautions import READS, Cautions
from broodyear.analysis.stock_recruit.tables import DRAWS, FIT
from broodyear.schema.models import MODELS
from broodyear.schema.tables import INTERVAL, Table, flag, number, text

GOOD_YIELD = 0.9
PROFILE_POINTS = 60
YIELD_SHARES = (0.7, 0.8, GOOD_YIELD)
GOAL_CHANCES = (0.7, 0.8, 0.9)
# The share of yield and its chance, in the order in which a range is sought to suggest.
SUGGESTED = [(share, chance) for chance in (0.8, 0.7) for share in sorted(YIELD_SHARES, reverse=True)]
CORRECTED = ("smsy", "umsy", "seq")
FIT_KEY = tuple(column.name for column in FIT)

REFERENCE_POINTS = Table(
    "results.reference_points",
    "Reference points over the posterior draws in which the population replaces itself (alpha above 1)",
    (
        *FIT,
        text(
            "quantity",
            "smsy and umsy: spawners and harvest rate at maximum sustained yield; sgen: spawners that give smsy "
            "recruits; smax: spawners that give the most recruits (Ricker only); seq: unfished equilibrium. "
            "These are for median recruits. smsy_corrected, umsy_corrected and seq_corrected are for mean recruits, "
            "with sigma² / 2(1 − phi²) added to ln alpha",
        ),
        *INTERVAL,
        number(
            "share_below_replacement", "Share of all draws that have alpha at or under 1, and so no reference points"
        ),
    ),
    key=(*FIT_KEY, "quantity"),
)
YIELD_PROFILE = Table(
    "results.yield_profile",
    "The chance that an escapement gives at least 90% of maximum sustained yield",
    (
        *FIT,
        number("effective_spawners", "Escapement"),
        number("probability", "Share of all draws in which it does. A draw with alpha at or under 1 has no yield"),
        number("probability_corrected", "The same for mean recruits: with the lognormal correction"),
    ),
    key=(*FIT_KEY, "effective_spawners"),
)
GOALS = Table(
    "results.escapement_goals",
    "The range of escapements that have at least a given chance of a given share of maximum sustained yield. Use it "
    "where there is a stock-recruit fit, and start from the row that is_suggested. results.percentile_goals needs "
    "only spawners, and results.goal_record has the adopted goals",
    (
        *FIT,
        flag("is_corrected", "Whether it is for mean recruits, with the lognormal correction, or for median ones"),
        number("yield_share", "Share of maximum sustained yield wanted: 0.7, 0.8 or 0.9"),
        number("probability", "Least chance of getting it: 0.7, 0.8 or 0.9"),
        number("lower_goal", "Fewest effective spawners that have that chance; NULL if no escapement has"),
        number("upper_goal", "Most effective spawners that have it; NULL if no escapement has"),
        number("highest_probability", "The chance at the best escapement"),
        flag(
            "is_suggested",
            "Whether this is the one range to start from. It is the main fit's, for mean recruits, with the highest "
            "yield_share that has an 80% chance, or failing any, a 70% chance",
        ),
        text(
            "caution",
            "Why the range may mislead: it goes outside the escapements ever seen or under the quasi-extinction "
            "threshold, or harvest was not given. NULL if none of those is so",
        ),
    ),
    key=(*FIT_KEY, "is_corrected", "yield_share", "probability"),
)
TABLES = (REFERENCE_POINTS, YIELD_PROFILE, GOALS)


def run(task: Task) -> None:
    if task.tables[DRAWS.name].is_empty():
        raise Skip("it has no stock-recruit fit")
    for (model, rrs), draws in task.tables[DRAWS.name].group_by("model", "rrs", maintain_order=True):
        is_main = (model, rrs) == (task.settings.stock_recruit.models[0], task.settings.rrs[0])
        emit_points(task, {"model": model, "rrs": rrs}, CURVES[MODELS[model].curve], draws, is_main=is_main)


def emit_points(task: Task, case: dict[str, Any], curve: Curve, draws: pl.DataFrame, *, is_main: bool = False) -> None:
    """Emit one fit's reference points, yield profile and escapement goals. `draws` has alpha, beta, sigma and phi."""
    profiles = {}
    for is_corrected in (False, True):
        alpha = draws["alpha"].to_numpy() * (_correction(draws) if is_corrected else 1)
        alpha, beta = alpha[alpha > 1], draws["beta"].to_numpy()[alpha > 1]
        points, below = curve.reference_points(alpha, beta), 1 - len(alpha) / len(draws)
        for name in (name for name in points if name in CORRECTED or not is_corrected):
            quantity = f"{name}_corrected" if is_corrected else name
            summary = interval(points[name]) if len(alpha) else {}
            task.emit(REFERENCE_POINTS, **case, quantity=quantity, **summary, share_below_replacement=below)
        if len(alpha) and points:
            grid, chances = _profiles(curve, alpha, beta, points, len(draws))
            profiles[is_corrected] = grid, chances[GOOD_YIELD]
            _emit_goals(task, case | {"is_corrected": is_corrected}, grid, chances, is_main and is_corrected)
    if len(profiles) == 2:
        (grid, chance), corrected = profiles.values()
        columns = {"probability": chance, "probability_corrected": np.interp(grid, *corrected)}
        task.emit(YIELD_PROFILE, **case, effective_spawners=grid, **columns)


def _correction(draws: pl.DataFrame) -> np.ndarray:
    """Return each draw's lognormal correction of α, exp(σ² / (2 (1 − φ²)))."""
    variance = draws["sigma"].to_numpy() ** 2 / (1 - draws["phi"].fill_null(0).to_numpy() ** 2)
    # With phi next to 1 the variance has no bound.
    return np.exp(np.minimum(variance / 2, 30))


def _profiles(
    curve: Curve, alpha: np.ndarray, beta: np.ndarray, points: dict[str, np.ndarray], draws: int
) -> tuple[np.ndarray, dict[float, np.ndarray]]:
    """Return a grid of escapements, and on it the chance of each share of maximum sustained yield."""
    smsy = points["smsy"]
    max_yield = curve.at(alpha, beta, smsy) - smsy

    def chances(grid: np.ndarray) -> dict[float, np.ndarray]:
        yields = curve.at(alpha, beta, grid[:, None]) - grid[:, None]
        return {share: (yields >= share * max_yield).sum(axis=1) / draws for share in YIELD_SHARES}

    grid = np.linspace(0, 2 * np.quantile(smsy, 0.9), PROFILE_POINTS + 1)
    # A flat-topped curve yields well far beyond Smsy. No draw has a yield past its equilibrium, so the grid can end at
    # the median equilibrium, where the chance is at most a half.
    if chances(grid[-1:])[min(YIELD_SHARES)] >= min(GOAL_CHANCES):
        grid = np.r_[grid[:-1], np.geomspace(grid[-1], np.median(points["seq"]), PROFILE_POINTS)]
    return grid, chances(grid)


def _emit_goals(
    task: Task, case: dict[str, Any], grid: np.ndarray, chances: dict[float, np.ndarray], suggests: bool
) -> None:
    """Emit the range of escapements over which each yield profile reaches each of `GOAL_CHANCES`."""
    suggested = next(((share, wanted) for share, wanted in SUGGESTED if chances[share].max() >= wanted), None)
    cautions = Cautions(task, case["rrs"])
    for share, profile in chances.items():
        for wanted in GOAL_CHANCES:
            columns: dict[str, Any] = {}
            if len(good := np.flatnonzero(profile >= wanted)):
                edges = ([max(good[0] - 1, 0), good[0]], [min(good[-1] + 1, len(grid) - 1), good[-1]])
                lower, upper = (float(np.interp(wanted, profile[pair], grid[pair])) for pair in edges)
                columns = {"lower_goal": lower, "upper_goal": upper, "caution": cautions.of(lower, upper)}
            task.emit(
                GOALS,
                **case,
                yield_share=share,
                probability=wanted,
                **columns,
                highest_probability=profile.max(),
                is_suggested=suggests and (share, wanted) == suggested,
            )


ANALYSIS = Analysis(
    name="reference_points",
    title="Reference points",
    reads=(DRAWS.name, *READS),
    settings=("stock_recruit", "rrs", "pva"),
    returns=TABLES,
    run=run,
    is_enabled=lambda settings: settings.reference_points.enabled and settings.stock_recruit.enabled,
)
