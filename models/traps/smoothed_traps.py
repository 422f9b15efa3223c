"""SQL can't fit this model: analysis/smolts/smoothed.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "fit": ("INT", "As in steps.trap_series"),
    "stratum": ("INT", "Place of the stratum in the season; NULL for the whole season"),
    "fish": ("DOUBLE", "Median of the fish that passed"),
    "standard_error": ("DOUBLE", "That of a lognormal with the same median and width of interval"),
    "lower": ("DOUBLE", "Lower bound of their 95% interval"),
    "upper": ("DOUBLE", "Upper bound of their 95% interval"),
    "efficiency": ("DOUBLE", "Median of the stratum's efficiency"),
    "efficiency_lower": ("DOUBLE", "Lower bound of its 95% interval"),
    "efficiency_upper": ("DOUBLE", "Upper bound of its 95% interval"),
    "covariate_effect": ("DOUBLE", "Median change in the log odds of efficiency for each unit of the covariate"),
    "ess": ("DOUBLE", "Bulk effective sample size of the season's fish"),
    "reason": ("TEXT", "Why there is no estimate, if there is none"),
}


@model(
    "steps.smoothed_traps",
    kind="FULL",
    description="The smoothed estimate of each season and of its strata",
    grain="(fit, stratum)",
    depends_on=["steps.smoothing_strata"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.smoothing_strata")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.smolts.smoothed import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows))
