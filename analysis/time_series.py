"""One covariate, by the name that a setting gives."""

import polars as pl

from ..schema.errors import suggest
from .contract import Skip, Task


def covariate_series(task: Task, name: str) -> dict[int, float]:
    """Its known values by year, from core.covariates."""
    known = task.tables["core.covariates"].drop_nulls("value")
    rows = known.filter(pl.col("covariate") == name)
    if rows.is_empty():
        raise Skip(f'no covariate "{name}" has values. {suggest(name, known["covariate"])}'.removesuffix("."))
    return dict(rows.select("year", "value").iter_rows())
