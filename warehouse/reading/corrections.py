"""The rows of meta.corrections in words, for `explain`, `diff` and the report."""

from collections.abc import Iterator
from typing import Any

from broodyear.schema.errors import Finding
from broodyear.warehouse.reading.reader import Reader

Row = dict[str, Any]
# The fish of a brood return for so many years, and may be counted in the year before they spawn.
BROOD = """
    FROM meta.corrections
    WHERE (population = $1 OR site = $1 OR site IN (SELECT site FROM raw.population_parts WHERE population = $1)
            OR (population IS NULL AND table_name = 'raw.catches'))
        AND (year IS NULL OR year BETWEEN $2 - (site IS NOT NULL)::INT AND (
            SELECT $2 + coalesce(max(age), 0) FROM core.brood_returns WHERE population = $1))
    ORDER BY correction, file, sheet, row
"""


def change_of(row: Row) -> str:
    if row["action"] == "set":
        return f"{row['column']} {row['old_value'] or 'blank'} -> {row['new_value'] or 'blank'}"
    values = row["new_value"] or row["old_value"]
    return ("added" if row["action"] == "add" else "left out") + (f" ({values})" if values else "")


def place_of(row: Row) -> str:
    return str(Finding("info", "", row["file"], row["row"], sheet=row["sheet"])).removesuffix(": ")


def line_of(row: Row) -> str:
    return f"{row['record']}: {change_of(row)}  [{place_of(row)}]  Reason: {row['reason']}"


def correction_lines(warehouse: Reader, population: str, brood_year: int, *, all_rows: bool) -> Iterator[str]:
    """Yield the corrections to a brood's years. A row that was left out shows nowhere else."""
    if rows := warehouse.rows(BROOD, population, brood_year):
        shown = rows if all_rows else rows[:12]
        yield from ("", "Corrections to these years", *(f"  {line_of(row)}" for row in shown))
        if len(rows) > len(shown):
            yield f"  and {len(rows) - len(shown):,} more, in meta.corrections"
