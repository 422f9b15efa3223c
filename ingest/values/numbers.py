"""This module reads numbers as people write them: 1,013 and 1 013,5 and 4.2%."""

import math
import re
from collections.abc import Collection, Mapping
from decimal import Decimal

from broodyear.schema.tables import Column

OTHER_MARK = {".": ",", ",": "."}
NUMBER = {
    mark: re.compile(
        # A number with an exponent has no thousands marks.
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
        rf"|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
SPELLINGS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


class BadCell(Exception):
    """Raised when a cell is not of its column's type. The message says why, and what to do."""


def readings(cell: str) -> dict[str, str]:
    """Return a cell's number as plain text, under each decimal mark that makes sense of it."""
    bare = cell.translate(SPELLINGS).removesuffix("%").strip()
    return {
        mark: re.sub(f"[{OTHER_MARK[mark]} ']", "", bare).replace(mark, ".")
        for mark, pattern in NUMBER.items()
        if pattern.fullmatch(bare)
    }


def rough_number(cell: str) -> float | None:
    """Return a cell's number under the first decimal mark that fits. It may guide a decision, but is never stored."""
    return next(map(float, readings(cell).values()), None)


def is_ambiguous(cell: str) -> bool:
    """Return whether a cell's number depends on the decimal mark, as that of 1.013 does."""
    return not cell.isdigit() and len(set(readings(cell).values())) > 1


def settle_decimal_mark(cells: Mapping[Column, Collection[str]], delimiter: str | None) -> str | None:
    """Return the decimal mark that a file's numbers show, or None if none of them does."""
    votes = dict.fromkeys(OTHER_MARK, 0)
    for column, distinct in cells.items():
        for cell in distinct:
            if not cell.isdigit() and len(options := readings(cell)) == 1:
                votes[next(iter(options))] += 1
            elif column.unit == "fraction" and cell.endswith("%") and (marks := set(cell) & votes.keys()):
                votes[min(marks)] += 1
    if delimiter is None:
        # A workbook's own numbers have a point, whatever its text cells have.
        votes["."] = 0
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


class NumberReader:
    """Reads the numbers of one column, and raises BadCell for a cell that is no number or is ambiguous."""

    def __init__(
        self, column: Column, cells: Collection[str], mark: str | None, delimiter: str | None, is_percent: bool
    ) -> None:
        self.column, self.mark, self.delimiter, self.is_percent = column, mark, delimiter, is_percent
        # Among whole numbers of fish that are all under a thousand, 1.013 may well be a thousand and thirteen.
        whole = [len(cell) for cell in cells if cell.isdigit()]
        self.looks_grouped = column.unit == "fish" and bool(whole) and max(whole) <= 3

    def __call__(self, cell: str) -> float:
        options = readings(cell)
        if not options:
            raise BadCell(
                f'"{cell}" is not a number. Write one, or under [[sources]] use extract to pick it out of the cell, '
                "or missing if it means unknown."
            )
        value = Decimal(options[self._mark_of(cell, options)])
        # A workbook may show any measure as a percentage, but never a number of fish or a year.
        is_shown_so = self.delimiter is None and self.column.unit is None and self.column.type == "DOUBLE"
        if cell.endswith("%") and self.column.unit != "fraction" and not is_shown_so:
            raise BadCell(f'"{cell}" is a percentage, which this column does not take. Write the number itself.')
        number = float(value / 100 if cell.endswith("%") or self.is_percent else value) + 0.0
        if not math.isfinite(number) or (self.column.type == "INTEGER" and abs(number) >= 2**31):
            raise BadCell(f"{cell} is too large. Correct it.")
        if self.column.type == "INTEGER":
            if not number.is_integer():
                raise BadCell(f"{cell} is not a whole number. {self.column.remedy or 'Correct it.'}")
            return int(number)
        return number

    def _mark_of(self, cell: str, options: dict[str, str]) -> str:
        """Return the decimal mark to read a cell by, or raise BadCell if it can't be known."""
        if self.delimiter is None and "," not in cell:
            return next(iter(options))
        if self.mark:
            if self.mark not in options:
                raise BadCell(
                    f'"{cell}" does not fit this file\'s decimal mark, which is "{self.mark}". '
                    "Write all of its numbers one way."
                )
            return self.mark
        if len(set(options.values())) == 1:
            return next(iter(options))
        whole = [mark for mark, number in options.items() if float(number).is_integer()]
        if self.column.type == "INTEGER" and len(whole) == 1:
            return whole[0]
        # Fish and flows come in thousands. A length or a factor of 1,125 between tabs may well be a decimal.
        is_small = self.column.unit != "fish" and self.column.name != "value"
        is_point_doubtful = self.looks_grouped or self.column.type == "INTEGER"
        is_doubtful = is_point_doubtful if "." in cell else is_small and self.delimiter != ","
        if self.delimiter == ";" or is_doubtful:
            raise BadCell(
                f'"{cell}" could be {options["."]} or {options[","]}, and no other number in the file settles it. '
                'Set decimal = "." or decimal = "," for this file under [[sources]] in broodyear.toml.'
            )
        return "."
