"""SQL can't fit this curve: analysis/escapement/run_timing.py does."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "site": ("TEXT", "Dam, ladder or weir"),
    "species": ("TEXT", "Species"),
    "run": ("TEXT", "Run timing"),
    "life_stage": ("TEXT", "adult or jack"),
    "origin": ("TEXT", "natural (unmarked), hatchery (marked) or unknown"),
    "year": ("INT", "Return year: the year of spawning"),
    "date": ("DATE", "Day"),
    "fish": ("DOUBLE", "Fish that passed uncounted. A season's add up to the median of their sum"),
    "standard_error": ("DOUBLE", "Standard error of their sum over the season"),
    "lower": ("DOUBLE", "Lower bound of the 95% interval of that sum"),
    "upper": ("DOUBLE", "Upper bound of the 95% interval of that sum"),
}


@model(
    "steps.run_timing_fits",
    kind="FULL",
    description="Each missed day's fish by the run-timing curve",
    grain="(site, species, run, life_stage, origin, year, date)",
    depends_on=["steps.count_days"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    table = context.resolve_table("steps.count_days")
    rows = context.engine_adapter.cursor.execute(f"FROM {table} WHERE is_fitted ORDER BY ALL").pl()
    if len(rows):
        from broodyear.analysis.escapement.run_timing import fit_table

        yield from (fitted.to_pandas() for fitted in fit_table(rows) if len(fitted))
