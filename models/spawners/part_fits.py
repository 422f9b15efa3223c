"""SQL can't fit this model: analysis/escapement/missed_parts.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "source": ("TEXT", "estimate_parts or field_records"),
    "part": ("TEXT", "Name of the part"),
    "reach": ("TEXT", "Survey reach; NULL for the whole part"),
    "year": ("INT", "Return year: the year of spawning"),
    "fish": ("DOUBLE", "Spawners expected; NULL if no shared year links the stream to those counted"),
    "share": ("DOUBLE", "The stream's share of the population over all years"),
    "standard_error": ("DOUBLE", "Standard error of fish; NULL with too few counts to judge by"),
    "shared_error": ("DOUBLE", "The part of it that the year's missed streams have in common"),
    "lower": ("DOUBLE", "Lower bound of the 95% interval"),
    "upper": ("DOUBLE", "Upper bound of the 95% interval"),
}


@model(
    "steps.part_fits",
    kind="FULL",
    description="What a Poisson regression on stream and year expects of each missed stream or reach",
    grain="(population, source, part, reach, year)",
    depends_on=["steps.part_cells"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.part_cells")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.missed_parts import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows) if len(fitted))
