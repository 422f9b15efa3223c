"""Tests risks against history: it decides which cases count and what happened in them, and scores the risks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

MIN_COUNTS_BEFORE, MIN_COUNTS_AFTER, HORIZON = 8, 12, 25


class HindcastCase(NamedTuple):
    """What happened after an origin year: whether quasi-extinction came within the horizon."""

    horizon: int  # years after the origin that the risk is for
    is_event: bool


def case_of(
    counts: Mapping[int, float], origin: int, threshold: float = 100, in_a_row: int = 4, step: int = 1
) -> HindcastCase | None:
    """Return what followed an origin, from the natural spawners of the years counted, or None if too few were.

    The event is `in_a_row` years under the threshold, all of them counted and after the origin, within 25 years or by
    the last count. `step` is 2 for a run that comes every other year.
    """
    later = [year for year in counts if year > origin]
    if origin not in counts or len(counts) - len(later) < MIN_COUNTS_BEFORE or len(later) < MIN_COUNTS_AFTER / step:
        return None
    horizon, streak = min(HORIZON, max(later) - origin), 0
    for year in range(origin + step, origin + horizon + 1, step):
        streak = streak + step if counts.get(year, np.inf) < threshold else 0
        if streak >= in_a_row:
            return HindcastCase(horizon, True)
    return HindcastCase(horizon, False)


def scores(risks: np.ndarray, events: np.ndarray) -> dict[str, float]:
    """Return the events expected and seen, and the Brier score, which is the mean of (risk − event)².

    The score to beat is that of giving every case the observed base rate p, which is p (1 − p).
    """
    return {
        "cases": len(risks),
        "expected": risks.sum(),
        "seen": events.sum(),
        "brier_score": np.square(risks - events).mean(),
        "base_rate_brier_score": events.mean() * (1 - events.mean()),
    }


def crps(quantiles: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Return each year's continuous ranked probability score on ln(1 + spawners).

    It is twice the mean quantile loss over the [level, year] quantiles, whose levels must be evenly spaced.
    """
    levels, errors = (
        (np.arange(len(quantiles))[:, None] + 0.5) / len(quantiles),
        np.log1p(observed) - np.log1p(quantiles),
    )
    return 2 * (errors * (levels - (errors < 0))).mean(axis=0)
