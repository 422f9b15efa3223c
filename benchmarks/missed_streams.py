"""Counts hidden in real indexes of streams: the error of fill_missing_parts, and how often its interval is right.

The peer is the stream's own mean, which is what a fill without the other streams would be.
"""

import numpy as np
import polars as pl
from harness import SHARED, finish, report

from broodyear.analysis.escapement.missed_parts import fill

STREAMS, YEARS, REPEATS, HIDDEN = 10, 30, 20, 0.1

spawners = pl.read_csv(SHARED / "checks" / "bc-streams" / "spawners.csv")
is_stuart = pl.col("population").str.contains(" T1 ")
groups = {
    "Early Stuart sockeye": spawners.filter(is_stuart),
    **{f"{name}, from all over": spawners.filter(species=name) for name in ("chum", "coho")},
    "pink of even years, from all over": spawners.filter(pl.col("year") % 2 == 0, species="pink"),
}
generator, trials = np.random.default_rng(1), []
for name, group in groups.items():
    table = group.pivot("population", index="year", values="natural_spawners", sort_columns=True).sort("year")
    every = table.drop("year").to_numpy().astype(float)[-YEARS:]
    every = every[:, np.isfinite(every).mean(axis=0) >= 0.6]
    for _ in range(REPEATS):
        truth = every[:, generator.permutation(every.shape[1])[:STREAMS]]
        is_hidden = np.isfinite(truth) & (generator.random(truth.shape) < HIDDEN)
        counts = np.where(is_hidden, np.nan, truth)
        fitted, is_missed = fill(counts), np.isnan(counts)
        # As in core.part_fills, with max_filled_share at its default.
        is_filled = np.maximum((fitted.share * is_missed).sum(axis=1), is_missed.mean(axis=1)) <= 0.5
        rows, columns = np.nonzero(is_hidden & is_filled[:, None] & np.isfinite(fitted.fish))
        cells = {name: values[rows, columns] for name, values in (vars(fitted) | {"truth": truth}).items()}
        others = {"own_mean": np.nanmean(counts, axis=0)[columns], "year_total": np.nansum(truth, axis=1)[rows]}
        trials.append(pl.DataFrame(cells | others).with_columns(group=pl.lit(name)))

truth, miss = pl.col("truth"), abs(pl.col("fish") - pl.col("truth"))
scores = {
    "cells": pl.len(),
    "error, % of cell": (miss / (truth + 1)).median() * 100,
    "error, % of year": (miss / pl.col("year_total")).median() * 100,
    "over own mean's": miss.sum() / abs(pl.col("own_mean") - truth).sum(),
    "in interval, %": truth.is_between("lower", "upper").mean() * 100,
    "within 2 SE, %": (miss <= 2 * pl.col("standard_error")).mean() * 100,
}
print(f"{'(errors are medians)':<36}" + "".join(f"{name:>18}" for name in scores))
for name, *values in pl.concat(trials).group_by("group", maintain_order=True).agg(**scores).rows():
    print(f"{name:<36}" + "".join(f"{value:>18.4g}" for value in values))
report("Coverage of the 95% intervals", pl.concat(trials).select(scores["in interval, %"]).item(), "%", at_least=90)
finish()
