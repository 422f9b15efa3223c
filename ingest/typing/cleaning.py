"""This module cleans a column's text: it applies `extract` and `recode`, and drops footnotes and missing codes."""

import re

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW, constant, map_distinct
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.typing.context import Context
from broodyear.ingest.values.ages import PARTLY_READ
from broodyear.ingest.values.footnotes import unmarked, unmarked_name
from broodyear.ingest.values.words import MISSING_NUMBER, missing_test, setting_as_cell
from broodyear.schema.errors import spans
from broodyear.schema.tables import Column


def cleaned(block: Block, term: str, column: Column, header: str, context: Context) -> pl.Series:
    """Return the block's column `term`, ready to be typed as `column`. A missing value is NULL."""
    source, cells = context.source, block.cells[term].alias(column.name)
    pattern = source.extract.get(column.name)
    recode = {old.casefold(): setting_as_cell(new, column) for old, new in source.recode.get(column.name, {}).items()}
    codes = block.missing if source.missing is None else source.missing
    is_missing, missing = missing_test(codes), []
    is_name = column.type == "VARCHAR" and (column.name in block.table.key or column.name in block.table.required)
    names = set(cells.drop_nulls().unique()) if is_name else set()

    def without_marks(cell: str) -> str:
        if column.type != "VARCHAR":
            return cell if column.unit == "age" and PARTLY_READ.fullmatch(cell) else unmarked(cell)
        # A sign is a mark only if the name also comes without it.
        return bare if (bare := unmarked_name(cell)) in names or column.choices else cell

    def clean(cell: str) -> str | None:
        if pattern and (found := re.search(pattern, cell)):
            cell = found[1] or ""
        elif cell.casefold() not in recode and (bare := without_marks(cell)) != cell and not is_missing(cell):
            context.marked.add(cell)
            context.guesses.add(Guess.FOOTNOTE_MARKS)
            cell = bare
        value = recode.get(cell.casefold(), cell)
        if value and is_missing(value):
            missing.append(value)
            return None
        return value or None

    result = map_distinct(cells, clean)
    if recode.get(""):
        result = pl.select(
            pl.when(cells.is_null()).then(constant(recode[""])).otherwise(result).alias(column.name)
        ).to_series()
    if missing and codes is None:
        context.guesses.add(Guess.MISSING_CODES)
        numbers = [code for code in missing if MISSING_NUMBER.fullmatch(code)]
        if numbers and column.type == "DOUBLE" and (column.minimum is None or column.minimum < 0):
            message = (
                f"{min(numbers)} was read as missing (rows {spans(block.cells[ROW].filter(cells.is_in(numbers)))}), "
                "though this column can be negative. Set missing under [[sources]] to say which values are."
            )
            context.note("warning", message, header)
    return result
