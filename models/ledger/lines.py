"""A cycle is found by a statistical test: analysis/lines.py has the rule."""

from collections.abc import Iterator
from typing import Any

from sqlmesh import ExecutionContext, model

COLUMNS = {
    "population": ("TEXT", "Name of the population"),
    "lines": ("INT", "Separate lines: 2 for pinks, the years that a cycle takes, or else 1"),
    "empty_line": ("INT", "0 if even years have no run, 1 if odd years have none, or else NULL"),
}


@model(
    "steps.lines",
    kind="FULL",
    description="How many separate lines each run has, and which has no fish. Everything else takes this from here",
    grain="(population)",
    depends_on=["raw.populations", "steps.measured_ages", "steps.sources"],
    columns={name: kind for name, (kind, _) in COLUMNS.items()},
    column_descriptions={name: comment for name, (_, comment) in COLUMNS.items()},
)
def execute(context: ExecutionContext, **_: Any) -> Iterator[Any]:
    queries = (
        f"SELECT population, species FROM {context.resolve_table('raw.populations')}",
        f"SELECT population, year, age, proportion FROM {context.resolve_table('steps.measured_ages')} "
        "WHERE origin = 'natural'",
        "SELECT population, year, natural_spawners, total_spawners "
        f"FROM {context.resolve_table('steps.sources')} WHERE precedence = 1",
    )
    tables = [context.engine_adapter.cursor.execute(f"{query} ORDER BY ALL").pl() for query in queries]
    if any(map(len, tables)):
        from broodyear.analysis.lines import detect_all_lines

        yield detect_all_lines(*tables).to_pandas()
