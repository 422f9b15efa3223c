"""This module warns of mistakes that a query can make without failing.

Later steps can't see them, since a query hides the sheet's headers and labels.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from broodyear.ingest.deciding.record import Reading
from broodyear.ingest.opening.sheet import ROW, map_distinct
from broodyear.ingest.reading.query_input import QueryInput
from broodyear.ingest.values.ages import AgeReader
from broodyear.ingest.values.words import MULTIPLE, is_name_of_total, is_percent_header
from broodyear.schema.errors import Finding, quoted

FROM_PERCENT = re.compile(r"/\s*100\b|\.01\b")
THOUSANDS = r"\b(1000+|1e[36])(\.0)?\b"


def check_columns_used(
    reading: Reading, given: QueryInput, used: Sequence[str], originals: Mapping[str, str | None]
) -> Iterator[Finding]:
    """Yield a warning for each column that a query may use in the wrong unit, or as text.

    `originals` maps each column of the result to the sheet's column that it passes on unchanged, or to None.
    """
    assert reading.rows
    source, sql = reading.source, str(reading.source.query)
    for name in used:
        has_sign = any(cell.endswith("%") for cell in given.spellings.get(name, {}))
        # A header that is returned still says its unit.
        unit = f"{'' if name in originals else name} {reading.rows.units.get(given.positions[name], '')}".strip()
        is_in_percent = is_percent_header(unit) and not (has_sign or source.percent or FROM_PERCENT.search(sql))
        is_in_thousands = MULTIPLE.search(unit) and "fish_per_unit" not in source.constants
        is_in_thousands = is_in_thousands and not _is_multiplied(name, sql)
        message = None
        if name in given.spellings and (is_in_percent or is_in_thousands):
            message = (
                f"its query is given these numbers as they stand, though they are in {quoted(unit)}. Convert them."
            )
        elif has_sign and any(not originals.get(share) for share in source.percent):
            message = "its query is given 40% as 0.4, and percent would divide that by 100 again. Take percent out."
        elif name in given.strays and name not in originals.values() and not re.search(r"cast\s*\(|::", sql, re.I):
            message = (
                f"its query is given these numbers as text, in which 95 is above 1200, since one cell is "
                f"{quoted(given.strays[name])}. List that in missing under [[sources]], or leave its row out "
                "with exclude."
            )
        if message:
            yield reading.sheet.finding("warning", message, column=name)


def _is_multiplied(name: str, sql: str) -> bool:
    """Return whether a column, or something in brackets, is multiplied by thousands."""
    column = rf'"?{re.escape(name)}"?'
    return bool(re.search(rf"({column}|\))\s*\*\s*{THOUSANDS}|{THOUSANDS}\s*\*\s*({column}|\w*\()", sql, re.I))


def check_ages_chosen(
    reading: Reading, given: QueryInput, result: Sequence[pl.Series], originals: Mapping[str, str | None]
) -> Iterator[Finding]:
    """Yield an error where the ages that a query chose, such as jacks alone, look like another notation."""
    for (name, original), cells in zip(originals.items(), result, strict=True):
        if name.lower() == reading.source.columns.get("age", "age").lower() and original in given.spellings:
            read = AgeReader(cells.drop_nulls().unique().to_list(), reading.source.age_notation)
            if doubt := read.doubt_beside(given.spellings[original].values()):
                yield reading.sheet.finding("error", doubt, column=original)


def likely_totals(given: QueryInput, result: pl.DataFrame) -> pl.Series:
    """Return the rows that are named like totals, unless the result has those names, or that lack a label."""
    shown = {cell for column in result.select(pl.col(pl.String)) for cell in column.drop_nulls().unique()}
    texts = given.table.select(pl.col(pl.String))
    named = [
        map_distinct(column, lambda cell: cell not in shown and is_name_of_total(cell), pl.Boolean) for column in texts
    ]
    labels = [column for column in texts if column.name not in given.strays and 2 * column.count() > len(column)]
    unlabelled = [column.is_null() for column in labels]
    return given.table.filter(pl.any_horizontal(False, *named, *unlabelled))[ROW]
