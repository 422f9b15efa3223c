"""A block's text as typed values. A cell that can't be read is NULL, with the reason beside it for the expectations."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import polars as pl

from ..schema.errors import Finding, spans, suggest
from ..schema.raw import POLARS_TYPES, UNREAD
from ..schema.settings.sources import Source
from ..schema.tables import FORMULA_START, Column, text
from .ages import AgeReader
from .dates import DateReader, read_month_day
from .numbers import BadCell, NumberReader, settle_decimal_mark
from .sheet import ROW, Block, as_cell, map_distinct, squash

MISSING_WORDS = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "-", "--", "---", "–", "—", "."})
MISSING_NUMBER = re.compile(r"[-−]9{2,4}([.,]0*)?")
TRUTH = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}


def typed(block: Block, source: Source, findings: list[Finding]) -> pl.DataFrame:
    """The block's columns in their declared types."""
    source = source.model_copy(update={k: v for k, v in block.defaults.items() if getattr(source, k) is None})
    declared = {column.name: column for column in block.table.columns}
    names = [name for name in block.cells.columns if name != ROW]
    cells = {
        column: _cleaned(block, column, source, findings)
        for column in (declared.get(name, text(name, "")) for name in names)
    }
    numbers = {
        c: cells[c].drop_nulls().unique().to_list()
        for c in cells
        if c.type in ("INTEGER", "DOUBLE") and c.unit != "age"
    }
    mark = source.decimal or settle_decimal_mark(numbers, block.sheet.delimiter)
    if mark == "," and block.sheet.delimiter == "," and not source.decimal:
        message = (
            "its commas inside numbers were read as decimal marks. Set decimal under [[sources]] to confirm or deny."
        )
        findings.append(block.sheet.finding("warning", message))

    frame = block.cells.select(ROW)
    # Dates come last, as they may need their row's year.
    for column in sorted(cells, key=lambda column: column.type == "DATE"):
        values, read = cells[column], _text_reader(column)
        if column in numbers:
            is_percent = column.unit == "fraction" and is_percent_header(block.headers.get(column.name, ""))
            read = NumberReader(column, numbers[column], mark, block.sheet.delimiter, is_percent)
        elif column.unit == "age":
            read = ages = AgeReader(values.drop_nulls().unique().to_list())
            if ages.is_mixed:
                message = (
                    "ages such as 1.3 are mixed with single digits, which were read as total ages. Check that a "
                    "spreadsheet has not turned 1.0 into 1."
                )
                findings.append(block.sheet.finding("warning", message, column=block.headers.get(column.name)))
        elif column.unit == "month_day":
            read = read_month_day
        elif column.type == "DATE":
            if "year" in frame.columns:
                year = pl.when(frame["year"].is_between(1800, 2200)).then(frame["year"].cast(pl.String)).fill_null("")
                values = pl.select((pl.lit(values.cast(pl.String)) + "\t" + year).alias(column.name)).to_series()
            read = DateReader(values.drop_nulls().unique().to_list(), source.date_order)
        frame = frame.hstack(_converted(values, column, read))
    return frame


def is_percent_header(header: str) -> bool:
    return bool(re.search(r"%|percent|pct", header, re.I))


def _cleaned(block: Block, column: Column, source: Source, findings: list[Finding]) -> pl.Series:
    """A column after the settings' extraction and recoding, with missing values as NULL."""
    pattern = source.extract.get(column.name)
    recode = {old.casefold(): as_cell(new) for old, new in source.recode.get(column.name, {}).items()}
    missing = MISSING_WORDS if source.missing is None else {as_cell(word).casefold() for word in source.missing}
    codes = []

    def clean(cell: str) -> str | None:
        if pattern and (found := re.search(pattern, cell)):
            cell = found[1] or ""
        cell = recode.get(cell.casefold(), cell)
        if source.missing is None and MISSING_NUMBER.fullmatch(cell):
            codes.append(cell)
            return None
        return None if cell.casefold() in missing else cell or None

    cells = block.cells[column.name]
    cleaned = map_distinct(cells, clean)
    if codes and column.type == "DOUBLE" and (column.minimum is None or column.minimum < 0):
        rows = block.cells.filter(cells.is_in(codes))[ROW]
        message = (
            f"{min(codes)} was read as missing (rows {spans(rows)}), though this column can be negative. "
            "Set missing under [[sources]] to say which values are."
        )
        findings.append(block.sheet.finding("warning", message, column=block.headers.get(column.name)))
    return cleaned


def _text_reader(column: Column) -> Callable[[str], Any]:
    spellings = {squash(word): choice for choice, others in column.choices.items() for word in (choice, *others)}

    def read(cell: str) -> str | bool:
        cell = " ".join(unicodedata.normalize("NFC", cell).split())
        if cell.startswith("'") and FORMULA_START.match(cell, 1):
            cell = cell[1:]
        if column.type == "BOOLEAN":
            if cell.casefold() not in TRUTH:
                raise BadCell(f'"{cell}" is neither true nor false. Write one of these, or 1 or 0.')
            return TRUTH[cell.casefold()]
        if spellings and squash(cell) not in spellings:
            raise BadCell(f'"{cell}" is not a known {column.name.replace("_", " ")}. {suggest(cell, column.choices)}')
        return spellings.get(squash(cell), cell.lower() if column.is_lower_case else cell)

    return read


def _converted(cells: pl.Series, column: Column, read: Callable[[str], Any]) -> list[pl.Series]:
    reasons = {}

    def attempt(cell: str) -> Any:
        try:
            return read(cell)
        except BadCell as error:
            reasons[cell] = str(error)
            return None

    values = map_distinct(cells, attempt, raw_type(column))
    return [values, map_distinct(cells, reasons.get).alias(UNREAD + column.name)] if reasons else [values]


def raw_type(column: Column) -> type[pl.DataType]:
    return pl.Categorical if column.type == "VARCHAR" else POLARS_TYPES[column.type]
