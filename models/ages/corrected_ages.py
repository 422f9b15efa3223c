"""SQL can't fit this model: analysis/escapement/ageing_error.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "origin": ("TEXT", "natural or hatchery"),
    "year": ("INT", "Return year: the year of spawning"),
    "age": ("INT", "Total age"),
    "proportion": ("DOUBLE", "Share of the year's fish of this origin"),
    "standard_error": ("DOUBLE", "Its standard error, taking the chances of misreading as exact"),
}


@model(
    "steps.corrected_ages",
    kind="FULL",
    description="Age proportions corrected for misread scales, where fish of known age allow it",
    grain="(population, origin, year, age)",
    depends_on=["steps.read_ages", "steps.age_readings"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    ages, known = context.resolve_table("steps.read_ages"), context.resolve_table("steps.age_readings")
    cursor = context.engine_adapter.cursor
    rows = cursor.execute(f"FROM {ages} WHERE population IN (SELECT population FROM {known}) ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.ageing_error import fit_table

        yield from (
            fitted.to_pandas() for fitted in fit_table(rows, cursor.execute(f"FROM {known}").pl()) if len(fitted)
        )
