"""A year's harvest rate, had some of its fisheries been larger or smaller."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ..contract import Task

LOSSES = "core.losses"


def rescaled(task: Task, multipliers: Mapping[str, float], rates: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Fisheries compound, so one with a share w of the deaths has the rate 1 − (1 − h)^w. That rate is multiplied.

    A year that names no fishery, and a rate that is no year's, take the mean shares.
    """
    losses = task.tables[LOSSES].filter(pl.col("adult_equivalents").is_not_null().all().over("year"))
    losses = losses.filter(pl.col("fishery").is_not_null().any().over("year")).sort("year", "age", "stage", "fishery")
    known, row = np.unique(losses["year"].to_numpy(), return_inverse=True)
    deaths = losses["adult_equivalents"].to_numpy()
    totals, survival = np.bincount(row, deaths, len(known)), 1 - rates
    for fishery, multiplier in multipliers.items():
        own = np.bincount(row, deaths * losses["fishery"].eq_missing(fishery).to_numpy(), len(known))
        if not own.any():
            message = f'none of its harvest is named "{fishery}", so scaling that fishery changes nothing.'
            task.note("info" if totals.any() or not rates.any() else "warning", message)
            continue
        shares = dict(zip(known[totals > 0], own[totals > 0] / totals[totals > 0], strict=True))
        share = np.array([shares.get(year, np.mean([*shares.values()])) for year in years])
        past = np.maximum(1 - rates, 1e-12) ** share
        survival = survival * np.maximum(1 - multiplier * (1 - past), 0) / past
    return np.clip(1 - survival, 0, 1)
