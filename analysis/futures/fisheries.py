"""Works out what a year's harvest rate would have been, had some of its fisheries been larger or smaller."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from broodyear.analysis.contract import Task

LOSSES = "core.losses"


def rescaled(task: Task, multipliers: Mapping[str, float], rates: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the harvest rates of some years, with each named fishery's rate at each age multiplied.

    Fish that one fishery spares are exposed to the others. For a year that names no fishery, and for a fixed rate, log
    survival changes by the mean factor of the other years.
    """
    fish, fishery = pl.col("adult_equivalents"), pl.col("fishery")
    losses = task.tables[LOSSES].filter(fish.is_not_null().all().over("year"), fishery.is_not_null().any().over("year"))
    losses = losses.filter(fish > 0).sort("year", "age", "stage", "fishery")
    for name in sorted(multipliers.keys() - set(losses["fishery"])):
        message = f'none of its harvest is named "{name}", so scaling that fishery changes nothing.'
        task.note("info" if len(losses) or not rates.any() else "warning", message)
    scaled = pl.col("rate") * fishery.replace_strict(dict(multipliers), default=1.0, return_dtype=pl.Float64)
    ages = losses.group_by("year", "age", maintain_order=True).agg(
        fish.sum(), was=1 - (1 - pl.col("rate")).product(), now=1 - (1 - scaled.clip(0, 1)).product()
    )
    by_year = ages.group_by("year", maintain_order=True).agg((fish * pl.col("now") / pl.col("was")).sum() / fish.sum())
    known = by_year.join(task.tables["core.runs"], on="year", maintain_order="left").drop_nulls("harvest_rate")
    if known.is_empty():
        return rates
    was = known["harvest_rate"].to_numpy()
    now = np.minimum(was * known["adult_equivalents"].to_numpy(), 1)
    powers = np.log(np.maximum(1 - now, 1e-12)) / np.log(np.clip(1 - was, 1e-12, 1 - 1e-12))
    own = dict(zip(known["year"], now, strict=True))
    return np.array([own.get(year, 1 - (1 - rate) ** powers.mean()) for year, rate in zip(years, rates, strict=True)])
