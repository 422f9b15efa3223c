"""Cells as text, before anything is known of their meaning. Every kind of file is read into this one form."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import polars as pl

from ..schema.errors import Finding, Severity
from ..schema.inputs import InputTable

ROW = "source_row"
MOST_COLUMNS = 1000
MOST_CELLS = 200_000_000
HEADER_SEARCH_ROWS = 200


class Unreadable(Exception):
    """A file, or a sheet, can't be read at all."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


@dataclass
class Sheet:
    """A grid without its blank rows. `cells` has ROW, then a categorical column "0", "1", ... for each column."""

    file: str
    name: str | None
    cells: pl.DataFrame
    delimiter: str | None = None  # None for workbooks and Parquet, whose numbers always have a decimal point

    @cached_property
    def top(self) -> list[tuple[int, tuple[str | None, ...]]]:
        """The first rows, each with its number."""
        return [(row[0], row[1:]) for row in self.cells.head(HEADER_SEARCH_ROWS).rows()]

    def below(self, row: int) -> pl.DataFrame:
        return self.cells.slice(self.cells[ROW].search_sorted(row, side="right"))

    def finding(self, severity: Severity, message: str, row: int | None = None, column: str | None = None) -> Finding:
        return Finding(severity, message, self.file, row, column, self.name)


@dataclass
class Block:
    """Rows of a sheet for one table. `cells` has ROW, and text under our column names."""

    sheet: Sheet
    table: InputTable
    cells: pl.DataFrame
    headers: Mapping[str, str]  # our column names, to the file's
    layout: str
    defaults: Mapping[str, Any] = field(default_factory=dict)  # reading settings that the layout itself fixes


def grid(rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    """The cells of a sheet from its rows, a batch at a time so that memory follows the distinct values."""
    parts, count, width = [], 0, 0
    for batch in _batches(iter(rows), 20_000):
        width = max(width, max(map(len, batch)))
        check_size(count + len(batch), width)
        columns = (pl.Series(column, dtype=pl.String) for column in zip_longest(*batch))
        parts.append(grid_of_columns(list(columns), count + 1, len(batch)))
        count += len(batch)
    return pl.concat(parts, how="diagonal") if parts else grid_of_columns([], 1, 0)


def grid_of_columns(columns: Sequence[pl.Series], first_row: int, height: int) -> pl.DataFrame:
    """The cells of a sheet from columns of text."""
    frame = pl.DataFrame([pl.int_range(first_row, first_row + height, dtype=pl.Int32, eager=True).alias(ROW)])
    if not columns:
        return frame.clear()
    # Besides spaces: the byte-order mark, the zero-width space and DOS's end-of-file mark.
    trimmed = pl.exclude(ROW).str.strip_chars(" \t\r\n\xa0\u202f\ufeff\u200b\x1a")
    return (
        frame.hstack([column.alias(str(index)) for index, column in enumerate(columns)])
        .lazy()
        .with_columns(trimmed)
        .with_columns(pl.when(pl.exclude(ROW) != "").then(pl.exclude(ROW)).cast(pl.Categorical))
        .filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
        .collect()
    )


def text_frame(rows: Sequence[Mapping[str, object]]) -> pl.DataFrame:
    """The cells of a block, from dicts that each have ROW."""
    names = dict.fromkeys(name for row in rows for name in row if name != ROW)
    cells = {name: [None if row.get(name) is None else as_cell(row[name]) or None for row in rows] for name in names}
    frame = pl.DataFrame(cells, schema=dict.fromkeys(names, pl.Categorical))
    return frame.with_columns(pl.Series(ROW, [row[ROW] for row in rows], pl.Int32))


def check_size(rows: int, columns: int) -> None:
    """Refuse a grid too large to hold."""
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise Unreadable(
            f"it has {columns:,} columns and {rows:,} rows or more, and the limit is {MOST_COLUMNS:,} columns and "
            f"{MOST_CELLS:,} cells. Delete stray cells, or split it into several files."
        )


def _batches(rows: Iterator[Sequence[str]], size: int) -> Iterator[list[Sequence[str]]]:
    while batch := list(islice(rows, size)):
        yield batch


def map_distinct(cells: pl.Series, convert: Callable[[str], Any], dtype: Any = pl.Categorical) -> pl.Series:
    """Convert each distinct cell once. Millions of rows hold only thousands of dates or counts."""
    distinct = cells.drop_nulls().unique()
    if distinct.is_empty():
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).alias(cells.name)
    converted = pl.Series([convert(cell) for cell in distinct], dtype=dtype)
    return cells.replace_strict(distinct, converted, default=None, return_dtype=dtype)


def constant(value: object) -> pl.Expr:
    """One cell for every row."""
    return pl.lit(None if value is None else as_cell(value) or None, pl.String).cast(pl.Categorical)


def as_cell(value: object) -> str:
    """A typed value as a cell's text. Floats keep every digit."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def squash(name: str) -> str:
    """A header or name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())
