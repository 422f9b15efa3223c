"""This module defines a Sheet: cells as text, before their meaning is known.

Every kind of file is read into this form.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.values.words import as_cell
from broodyear.schema.errors import Finding, Severity

ROW = "source_row"
MAX_COLUMNS = 1000
MAX_CELLS = 200_000_000
HEADER_SEARCH_ROWS = 200
# Up to this many, plain Python is quicker than a query.
FEW_ROWS = 1000
NO_VALUE = "no value"


class Unreadable(Exception):
    """Raised when a file or a sheet can't be read at all."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class Area(NamedTuple):
    """A rectangle of merged cells. Rows are given by their numbers, and columns by their positions."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{column_letters(self.left)}{self.top}:{column_letters(self.right)}{self.bottom}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid without its blank rows. `cells` has ROW, then a categorical column "0", "1", ... for each column."""

    file: str
    name: str | None
    cells: pl.DataFrame
    delimiter: str | None = None  # None for workbooks and Parquet, whose numbers always have a decimal point
    merged: list[Area] = field(default_factory=list)  # those whose value stands in their first cell only
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # formulas that give an error, or NO_VALUE
    widths: list[int] = field(default_factory=list)  # cells written in each of a text file's first rows, blank or not
    guesses: tuple[Guess, ...] = ()  # those made in opening it

    @property
    def width(self) -> int:
        return self.cells.width - 1

    @cached_property
    def top(self) -> list[tuple[int, tuple[str | None, ...]]]:
        """Return the first rows, each with its number."""
        return [(row[0], row[1:]) for row in self.cells.head(HEADER_SEARCH_ROWS).rows()]

    def cell(self, row: int, column: int) -> str | None:
        """Return the text at a row number and a column position, or None if it is blank."""
        position = self.cells[ROW].search_sorted(row)
        is_there = position < len(self.cells) and self.cells[ROW][position] == row and column < self.width
        return self.cells[str(column)][position] if is_there else None

    def as_header(self, row: int) -> tuple[str | None, ...]:
        """Return a row's cells, with the names that are merged into it from above."""
        above = {area.left: self.cell(area.top, area.left) for area in self.merged if area.top < row <= area.bottom}
        cells = self.below(row - 1).head(1).filter(pl.col(ROW) == row).rows()
        return tuple(above.get(index, cell) for index, cell in enumerate(cells[0][1:])) if cells else ()

    def repeated_areas(self, header_row: int, labels: Collection[int]) -> list[Area]:
        """Return the merged cells whose value holds for each of their rows.

        A number does so only in the columns `labels`.
        """
        return [
            area
            for area in self.merged
            if header_row < area.top < area.bottom and (value := self.cell(area.top, area.left))
            if area.left in labels or not re.fullmatch(r"[-+]?[\d.,e]+\W*", value)
        ]

    def filled(self, areas: Iterable[Area]) -> pl.DataFrame:
        """Return the cells, with the value of each of these areas in all of its rows."""
        rows, columns = self.cells[ROW], {}
        for area in areas:
            if area.left not in columns:
                columns[area.left] = self.cells[str(area.left)].to_list()
            start, end = rows.search_sorted(area.top), rows.search_sorted(area.bottom, side="right")
            columns[area.left][start:end] = [self.cell(area.top, area.left)] * (end - start)
        return self.cells.with_columns(pl.Series(str(i), cells, pl.Categorical) for i, cells in columns.items())

    def below(self, row: int) -> pl.DataFrame:
        """Return the rows after a row number."""
        return self.cells.slice(self.cells[ROW].search_sorted(row, side="right"))

    def finding(self, severity: Severity, message: str, row: int | None = None, column: str | None = None) -> Finding:
        """Return a finding that is placed in this sheet."""
        return Finding(severity, message, self.file, row, column, self.name)


def among(rows: pl.Series, parts: Iterable[pl.Series]) -> pl.Series:
    """Return whether each of some ascending row numbers is in any of `parts`.

    It uses a mask, which takes little memory even for millions of rows.
    """
    is_in = np.zeros((rows[-1] if len(rows) else 0) + 1, bool)
    for part in parts:
        is_in[part.filter(part < len(is_in)).to_numpy()] = True
    return pl.Series(is_in[rows.to_numpy()])


def grid(rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    """Return a sheet's cells from its rows.

    They are taken in batches, so that memory grows with the distinct values.
    """
    parts, count, width = [], 0, 0
    for batch in _batches(iter(rows), 20_000):
        width = max(width, max(map(len, batch)))
        check_size(count + len(batch), width)
        columns = (pl.Series(column, dtype=pl.String) for column in zip_longest(*batch))
        parts.append(grid_of_columns(list(columns), count + 1, len(batch)))
        count += len(batch)
    return pl.concat(parts, how="diagonal") if parts else grid_of_columns([], 1, 0)


def grid_of_columns(columns: Sequence[pl.Series], first_row: int, height: int) -> pl.DataFrame:
    """Return a sheet's cells from columns of text, trimmed and without blank rows."""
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


def check_size(rows: int, columns: int) -> None:
    """Raise Unreadable if a grid is too large to hold in memory."""
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise Unreadable(
            f"it has {columns:,} columns and {rows:,} rows or more, and the limit is {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells. Delete stray cells, or split it into several files."
        )


def _batches(rows: Iterator[Sequence[str]], size: int) -> Iterator[list[Sequence[str]]]:
    while batch := list(islice(rows, size)):
        yield batch


def map_distinct(cells: pl.Series, convert: Callable[[str], Any], dtype: Any = pl.Categorical) -> pl.Series:
    """Return `convert` of each cell, calling it once for each distinct value. NULL stays NULL.

    Millions of rows hold only thousands of distinct dates or counts.
    """
    if len(cells) <= FEW_ROWS:
        listed = cells.to_list()
        known = {cell: convert(cell) for cell in dict.fromkeys(listed) if cell is not None}
        return pl.Series(cells.name, [known.get(cell) for cell in listed], dtype)
    distinct = cells.drop_nulls().unique()
    if distinct.is_empty():
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).alias(cells.name)
    converted = pl.Series([convert(cell) for cell in distinct], dtype=dtype)
    return cells.replace_strict(distinct, converted, default=None, return_dtype=dtype)


def constant(value: object) -> pl.Expr:
    """Return an expression that gives every row the same cell."""
    return pl.lit(None if value is None else as_cell(value) or None, pl.String).cast(pl.Categorical)


def column_letters(index: int) -> str:
    """Return a spreadsheet's letters for a column position: 0 is A, and 26 is AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def column_index(letters: str) -> int:
    """Return the position of a column from its letters: A is 0, and AA is 26."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
