"""This module settles one reading's notations: its decimal mark, the order of its dates, and how it writes ages.

Each is settled once, from all the reading's cells and the headers that stand for values, so that none is judged alone.
"""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.typing.context import Context
from broodyear.ingest.values import dates, numbers
from broodyear.ingest.values.ages import HAS_SALT_YEARS, AgeReader, notation_of_pairs
from broodyear.schema.inputs import InputTable
from broodyear.schema.tables import Column


def is_number(column: Column) -> bool:
    """Return whether a column is read as plain numbers, which ages are not."""
    return column.type in ("INTEGER", "DOUBLE") and column.unit != "age"


class Notation:
    """The decimal mark, the date reader and the age readers of one reading.

    `described` says, of each column with cells that could be read in two ways, which way was taken.
    """

    def __init__(self, columns: Iterable[tuple[InputTable, Column, str, pl.Series]], context: Context) -> None:
        """Settle the notations of some cleaned columns, each with its table and its header."""
        self.cells: dict[Column, set[str]] = defaultdict(set)
        headers: dict[Column, str] = {}
        tables = set()
        for table, column, header, cells in columns:
            if column.type not in ("VARCHAR", "BOOLEAN"):
                self.cells[column].update(cells.drop_nulls().unique())
                headers.setdefault(column, header)
                tables.add(table.stem)
        self.described: dict[str, str] = {}
        self.decimal = self._decimal_mark(context)
        self.dates = self._dates(context)
        self.ages = {
            column.name: self._ages(column, headers[column], "brood_tables" in tables, context)
            for column in self.cells
            if column.unit == "age"
        }

    def notation_evidence(self, guess: Guess) -> dict[str, list[str]]:
        """Return, by column, the cells that can be read in only one way, and so have settled a guess."""

        def is_evidence(cell: str, column: Column) -> bool:
            if guess == Guess.DATE_ORDER:
                return column.type == "DATE" and len(dates.readings(cell)) == 1
            if guess == Guess.AGE_NOTATION:
                return column.unit == "age" and bool(HAS_SALT_YEARS.match(cell))
            return is_number(column) and not cell.isdigit() and len(numbers.readings(cell)) == 1

        return {
            column.name: found
            for column, cells in self.cells.items()
            if (found := [cell for cell in cells if is_evidence(cell, column)])
        }

    def _decimal_mark(self, context: Context) -> str | None:
        source, delimiter = context.source, context.sheet.delimiter
        columns = {column: cells for column, cells in self.cells.items() if is_number(column)}
        mark = source.decimal or numbers.settle_decimal_mark(columns, delimiter)
        if mark == "," and delimiter == "," and not source.decimal:
            message = "its commas inside numbers were read as decimal marks. Set decimal under [[sources]] to confirm"
            context.note("warning", f"{message} or deny.")
        for column, cells in columns.items():
            if any(numbers.is_ambiguous(cell) for cell in cells if delimiter or "," in cell):
                self.described[column.name] = "decimal comma" if mark == "," else "decimal point"
                if not source.decimal:
                    context.guesses.add(Guess.DECIMAL_MARK)
        return mark

    def _dates(self, context: Context) -> dates.DateReader:
        columns = {column: cells for column, cells in self.cells.items() if column.type == "DATE"}
        read = dates.DateReader(set().union(*columns.values()), context.source.date_order)
        for column, cells in columns.items():
            if read.order and any(map(dates.is_ambiguous, cells)):
                self.described[column.name] = "month first" if read.order == "mdy" else "day first"
                if not context.source.date_order:
                    context.guesses.add(Guess.DATE_ORDER)
        return read

    def _ages(self, column: Column, header: str, is_brood_table: bool, context: Context) -> AgeReader:
        cells = self.cells[column]
        read = AgeReader(cells, context.source.age_notation, notation_of_pairs(cells) if is_brood_table else None)
        if doubt := read.doubt():
            context.doubts.append(context.sheet.finding("error", doubt, column=header or None))
        if read.is_guessed:
            context.guesses.add(Guess.AGE_NOTATION)
        if read.is_guessed or read.notation:
            self.described[column.name] = f"{read.settled} ages"
        return read
