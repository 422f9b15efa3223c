"""Compares several salmon indices as predictors of the whales' survival and fecundity, on the same whale-years."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Task
from broodyear.analysis.posterior import interval
from broodyear.analysis.time_series import covariate_series
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.records import WhaleRecords
from broodyear.analysis.whales.regressions import SALMON, fit_regression, waic_columns
from broodyear.analysis.whales.salmon import SalmonIndex, fitted_part
from broodyear.schema.errors import spans
from broodyear.schema.settings.prey import NO_SALMON

SUMMED_RUNS = "summed_runs"


def emit_index_comparison(task: Task, records: WhaleRecords, salmon: SalmonIndex | None) -> None:
    """Fit each rate with each index in turn and with none, and emit their WAIC and effects.

    WAIC is a sum over whale-years, so every fit leaves out the years that any index lacks.
    """
    indices = _on_shared_years(task, records.years, salmon)
    shared_years = list(next(iter(indices.values())).index)
    for rate, all_rows in (("survival", records.survival), ("fecundity", records.fecundity)):
        rows = all_rows.filter(pl.col("salmon_year").is_in(shared_years))
        fits = {NO_SALMON: fit_regression(task, rate, rows, None)}
        fits |= {name: fit_regression(task, rate, rows, index) for name, index in indices.items()}
        for name, fit in fits.items():
            if not fit.is_converged:
                task.note("warning", f"the compared {name} {rate} fit has not converged. Raise whales.draws.")
            effect = {}
            if name in indices:
                per_sd = fit[SALMON] * indices[name].values.std()
                effect = {**interval(per_sd), "probability_above_zero": (per_sd > 0).mean()}
            task.emit(
                tables.INDEX_COMPARISON,
                rate=rate,
                salmon_index=name,
                first_year=rows["year"].min(),
                last_year=rows["year"].max(),
                **waic_columns(rate, rows, fit, fits[NO_SALMON]),
                **effect,
            )


def _on_shared_years(task: Task, fitted: range, salmon: SalmonIndex | None) -> dict[str, SalmonIndex]:
    """Return the main index and the compared ones by name, each cut to the years that all of them have."""
    settings = task.settings.whales
    series = {settings.covariate or SUMMED_RUNS: salmon.index} if salmon else {}
    series |= {name: covariate_series(task, name) for name in settings.compared_covariates or ()}
    shared = sorted(set.intersection(*(set(values) for values in series.values())))
    indices = {}
    for name, values in series.items():
        index = {year: values[year] for year in shared}
        years, known = fitted_part(index, fitted, f"{name}, in the years that the indices share,")
        indices[name] = SalmonIndex(index, {}, np.array(years), known)
    if gaps := set(fitted) - set(shared):
        task.note("info", f"the salmon indices are compared without {spans(gaps)}, which not all of them have.")
    return indices
