"""SQL can't fit this curve: analysis/escapement/live_counts.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "year": ("INT", "Return year: the year of spawning"),
    "reach": ("TEXT", "Survey reach"),
    "fish_days": ("DOUBLE", "Area under the curve; NULL if it has no peak"),
    "standard_error": ("DOUBLE", "Its standard error"),
    "surveyed_share": ("DOUBLE", "Share of it between the first visit and the last"),
}


@model(
    "steps.gaussian_fits",
    kind="FULL",
    description="The area under a Gaussian curve through each reach's live counts",
    grain="(population, year, reach)",
    depends_on=["steps.live_visits"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.live_visits")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} WHERE is_fitted ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.live_counts import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows) if len(fitted))
