"""This module tells notes, totals, units and repeated headers from data.

A row that may hold data is never left out without a warning.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from broodyear.ingest.deciding.headers import TIMES, Header
from broodyear.ingest.opening.sheet import ROW, Sheet, map_distinct
from broodyear.ingest.values import dates, numbers
from broodyear.ingest.values.footnotes import unmarked, unmarked_name
from broodyear.ingest.values.words import TRUTH, squash
from broodyear.schema.errors import Severity
from broodyear.schema.settings.sources import Source
from broodyear.schema.tables import Column

Row = tuple[str | None, ...]
Verdict = tuple[str, Severity]
NOTE: Verdict = ("as notes, totals or repeated headers", "info")
DOUBTFUL: Verdict = ("as notes, though they look like data. If they are, write them like the others", "warning")

TOTAL = re.compile(
    r"((grand|sub|season|annual|\d+[- ]?(year|yr)s?)[ .-]*)?(totals?|sum|mean|average|avg|median)\W*([\d\W]|to)*", re.I
)
SUMMARY = re.compile(r"\b(totals?|sum|mean|average)\b|%", re.I)
LABEL = re.compile(r"[#*†‡]|[^:]{1,30}:(\s|$)|(notes?|sources?|(last )?updated)$", re.I)
UNIT = re.compile(
    r"(\W|percent(age)?|pct|fish|numbers?|no|n|of|in|counts?|adults|spawners|redds|years?|yrs?|days?|date|km|total|"
    r"per|reach|individuals|"
    r"proportion|fraction|0-1|y{2,4}|m{2,3}|dd|thousands?|millions?|x ?1,?000|'?000s)+",
    re.I,
)
RULED = re.compile(r"[-–—=_ ]+")
MAX_ROWS_EXAMINED = 20_000


def holds_value(cell: str, column: Column) -> bool:
    """Return whether a cell is a number, a date or a truth value, as its column wants."""
    bare = unmarked(cell.removeprefix("#").strip())
    if column.type == "DATE" or column.unit == "month_day":
        return bool(dates.readings(bare))
    if column.type == "BOOLEAN":
        return bare.casefold() in TRUTH
    if column.name in TIMES:
        years = numbers.readings(bare).values()
        return any(1800 <= float(year) <= 2200 for year in years) or (not years and bool(dates.year_of_date(bare)))
    if column.name == "hour" and dates.whole_hour(bare) is not None:
        return True
    return bool(numbers.readings(bare) or (column.unit == "age" and re.fullmatch(r"\S{0,2}\d\S{0,4}", bare)))


def _is_unit(cell: str, column: Column) -> bool:
    """Return whether a cell names its column's unit. "No" can stand for a number, but in a flag it is the value."""
    if column.name == "value":  # a covariate comes in any unit
        return not holds_value(cell, column)
    if column.type == "BOOLEAN" and holds_value(cell, column):
        return False
    return len(cell) < 30 and bool(UNIT.fullmatch(cell))


def units_of(body: pl.DataFrame, columns: Mapping[int, Column]) -> dict[int, str]:
    """Return the units that stand in the first row under a header, if that is what it holds."""
    rows = body.head(1).rows()
    cells = {i: cell for i, column in columns.items() if column.type != "VARCHAR" and rows and (cell := rows[0][i + 1])}
    fits = (_is_unit(cell, columns[i]) for i, cell in cells.items())
    if all(fits) and any(re.search(r"[^\W\d]|[%#]", cell) for cell in cells.values()):
        return {index: cell for index, cell in enumerate(rows[0][1:]) if cell}
    return {}


def notes_among(
    cells: pl.DataFrame, sheet: Sheet, header: Header, columns: Mapping[int, Column], source: Source, *, has_units: bool
) -> dict[Verdict, list[int]]:
    """Return the numbers of the rows under a header that are not data, by the reason."""
    judge = Judge(cells, header.names, columns, source)
    verdicts: dict[int, Verdict] = {}
    repeatable = {row for number, row in sheet.top if number < header.row and sum(map(bool, row)) == 1}
    repeatable |= {row for number, row in sheet.top if number in header.rows}
    if has_units:
        verdicts[cells[ROW][0]] = ("as the units of the columns", "info")
        repeatable.add(cells.row(0)[1:])
    known = {squash(cell) for row in (header.names, *repeatable) for cell in row if cell}

    def is_odd(cell: str) -> bool:
        return not cell.isdigit() and bool(
            LABEL.match(cell) or RULED.fullmatch(cell) or TOTAL.fullmatch(cell) or squash(cell) in known
        )

    labelled = {0, *(i for i, column in columns.items() if column.type == "VARCHAR" or column.name in TIMES)}
    odd = pl.any_horizontal(map_distinct(cells[str(index)], is_odd, pl.Boolean) for index in labelled)
    odd |= pl.int_range(pl.len()) == 0
    # What is this common is a value, and is read as one.
    for number, *row in cells.filter(odd).head(MAX_ROWS_EXAMINED).iter_rows():
        if verdict := NOTE if tuple(row) in repeatable else judge.anywhere(tuple(row)):
            verdicts.setdefault(number, verdict)
    for position in range(len(cells) - 1, -1, -1):
        if (number := cells[ROW][position]) not in verdicts:
            if not (verdict := judge.at_end(position)):
                break
            verdicts[number] = verdict
    return {
        verdict: [number for number in verdicts if verdicts[number] == verdict]
        for verdict in dict.fromkeys(verdicts.values())
    }


@dataclass
class Judge:
    """Judges whether rows are data. Each public method returns the reason to leave a row out, or None to read it."""

    cells: pl.DataFrame
    header: Row
    columns: Mapping[int, Column]
    source: Source

    def anywhere(self, row: Row) -> Verdict | None:
        """Return the reason to leave out a row that may stand anywhere among the data, or None."""
        if all(squash(row[i] or "") == squash(self.header[i] or "") for i in self.columns):
            return NOTE
        first = next(cell for cell in row if cell)
        when = [row[i] or "" for i, column in self.columns.items() if column.name in TIMES]
        is_total = any(cell and TOTAL.fullmatch(cell) for cell in (first, *when))
        if when and all(RULED.fullmatch(cell) for cell in row if cell):
            return NOTE
        if is_total and when and not any(re.search(r"\d", cell) and not TOTAL.fullmatch(cell) for cell in when):
            return NOTE
        if first.startswith("#") and not re.match("#[A-Z/0]+[!?A]", first) and self._values(row):
            bare = first.lstrip("# ")
            is_comment = bare in self.cells["0"] or (0 in self._values(row) and bool(row[0]))
            return ("as comments, since they start with #", "warning") if is_comment else None
        is_alone = sum(bool(row[i]) for i in self.columns) <= 1 and len(self.columns) > 1
        return NOTE if LABEL.match(first) and is_alone and not self._figures(row) and self._is_prose(first) else None

    def at_end(self, position: int) -> Verdict | None:
        """Return the reason to leave out a row at the end of the sheet, where notes come in more forms, or None."""
        row = self.cells.row(position)[1:]
        first, values = next(cell for cell in row if cell), self._values(row)
        has_time = any(self.columns[i].name in TIMES for i in values) or any(
            (found := re.search(self.source.extract[column.name], row[i] or "")) and found[1]
            for i, column in self.columns.items()
            if column.name in TIMES and column.name in self.source.extract
        )
        is_familiar = any(
            unmarked_name(cell) in self.cells[str(i)].head(position)
            for i, column in self.columns.items()
            if column.type == "VARCHAR" and (cell := row[i])
        )
        is_timed = any(column.name in TIMES for column in self.columns.values())
        when = " ".join(row[i] or "" for i, column in self.columns.items() if column.name in TIMES)
        if TOTAL.fullmatch(first) and not has_time:
            return DOUBTFUL if len(re.findall(r"(?:19|20)\d\d", when)) == 1 else NOTE
        if not has_time and SUMMARY.search(when) and not re.search(r"(?:19|20)\d\d", when):
            return NOTE
        if values:
            # A row that has a name and its counts is data, whatever the name looks like.
            if not is_timed and first in (row[i] for i, column in self.columns.items() if column.type == "VARCHAR"):
                return None
            if not LABEL.match(first) or first[0] in "*†‡" or is_familiar or (has_time and len(values) > 1):
                return None
            # "Printed:" and a date is a note. With one more figure, in whatever column, it may be a record.
            others = (cell for i, cell in enumerate(row) if cell and cell != first and i not in values)
            return NOTE if has_time and not any(re.search(r"\d", cell) for cell in others) else DOUBTFUL
        lengths = [len(cell.split()) for i in self.columns if (cell := row[i])]
        is_terse = first[0] in "*†‡" and len(lengths) > 1 and max(lengths) < 4
        verdict = DOUBTFUL if is_terse or self._figures(row) else NOTE
        is_alone = sum(map(bool, row)) == 1
        if LABEL.match(first) and not (is_familiar and not is_alone):
            return verdict
        if is_familiar:
            return verdict if is_alone and len(first.split()) > 5 else None
        typed = [row[i] for i, column in self.columns.items() if column.type != "VARCHAR"]
        if any(typed) or is_timed:
            words = [len(cell.split()) for cell in typed if cell]
            return None if len(words) > 1 and max(words) == 1 else verdict
        # A table of names alone. A note stands by itself in its row, and is a sentence or follows a blank row.
        is_apart = position > 0 and self.cells[ROW][position] - self.cells[ROW][position - 1] > 1
        is_prose = first.endswith(".") or (len(self.columns) > 1 and (is_apart or len(first.split()) > 5))
        return verdict if is_alone and is_prose else None

    def _is_prose(self, cell: str) -> bool:
        """Return whether a cell reads as a note.

        A short heading such as "Species: coho" does not, since it may change what the rows under it mean.
        """
        return (
            cell.startswith("#") or len(cell.split()) > 3 or bool(re.match(r"[*†‡]+\s|notes?\b|sources?\b", cell, re.I))
        )

    def _values(self, row: Row) -> list[int]:
        """Return the positions of a row's cells that hold a value of their column's type."""
        typed = (i for i, column in self.columns.items() if column.type != "VARCHAR")
        return [i for i in typed if (cell := row[i]) and holds_value(cell, self.columns[i])]

    def _figures(self, row: Row) -> bool:
        """Return whether a row has a value, or has several cells and a short one with a digit where a value belongs."""
        typed = (row[i] for i, column in self.columns.items() if column.type != "VARCHAR")
        is_short = (cell and len(cell.split()) < 4 and re.search(r"\d", cell) for cell in typed)
        return bool(self._values(row)) or (sum(map(bool, row)) > 1 and any(is_short))
