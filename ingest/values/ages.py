"""Ages in the three notations of scale readers."""

import re
import unicodedata
from collections.abc import Collection

from .numbers import BadCell

# Excel turns 1:3 into a time of day, and a decimal comma turns 1.3 into 1,3.
FRESH_AND_SALT = re.compile(r"(\d)[.,](\d)|0?(\d):0?(\d)(?::00)?", re.ASCII)
GILBERT_RICH = re.compile(r"(\d)_?(\d)", re.ASCII)
TWO_DIGITS = re.compile(r"(\d)[-._,:(]?(\d)(?:\)|\.0)?", re.ASCII)
# Each S is a year in which the fish came back to spawn: 2.1S1.
REPEAT_SPAWNER = re.compile(r"\d[.,:]\d(?:S\d?)+", re.ASCII | re.I)
# Readers write a letter or a sign for a part of the scale that they can't read: ?:2, R.3, 2.x, N:A, M2, 3M.
UNREAD_PART = r"(?:[?*xrnamu-]{1,2})"
PARTLY_READ = re.compile(
    rf"{UNREAD_PART}[.,:_](?:\d(?:S\d?)*|{UNREAD_PART})|\d[.,:_]{UNREAD_PART}|[?xmr]\d|\d[?xm]|[?xru]", re.ASCII | re.I
)


class AgeReader:
    """Reads the cells of one column as total ages. An age with an unread part is None."""

    def __init__(self, cells: Collection[str], notation: str | None = None) -> None:
        self.notation = notation
        dotted = [cell for cell in cells if re.fullmatch(r"\d[.,]\d", cell)]
        # R and pandas write whole numbers as 4.0. No real sample has only fish that never went to sea.
        self.are_decimals = notation != "european" and all(cell.endswith("0") for cell in dotted)
        self.is_mixed = not (notation or self.are_decimals) and any(len(cell) == 1 and cell.isdigit() for cell in cells)

    def __call__(self, cell: str) -> int | None:
        if re.fullmatch(r"\d", cell, re.ASCII) or (self.are_decimals and re.fullmatch(r"\d[.,]0", cell, re.ASCII)):
            # A spreadsheet turns both 03 and 3.0 into 3, and both are fish of age 4.
            return int(cell[0]) + (self.notation == "european")
        if PARTLY_READ.fullmatch(cell):
            return None
        if REPEAT_SPAWNER.fullmatch(cell):
            return sum(int(each) if each.isdigit() else each in "Ss" for each in cell) + 1
        digits = TWO_DIGITS.fullmatch(cell)
        if digits and self.notation == "gilbert_rich":
            if not 1 <= int(digits[2]) <= int(digits[1]):
                raise BadCell(
                    f'"{cell}" is no Gilbert-Rich age, whose second digit is from 1 to its first. Correct it.'
                )
            return int(digits[1])
        if found := FRESH_AND_SALT.fullmatch(cell) or (digits if self.notation and "_" not in cell else None):
            return sum(int(years) for years in found.groups() if years) + 1
        # Two plain digits could be either notation with its mark lost, so only a subscript may go without the _.
        if re.fullmatch(r"\d\d(\.0)?", cell, re.ASCII):
            raise BadCell(
                f'"{cell}" could be a Gilbert-Rich age (42 for 4_2) or fresh and salt years (13 for 1.3). Set '
                'age_notation = "gilbert_rich" or age_notation = "european" for this file under [[sources]].'
            )
        found = GILBERT_RICH.fullmatch(unicodedata.normalize("NFKC", cell))
        if found and int(found[2]) <= int(found[1]):
            return int(found[1])
        raise BadCell(
            f'"{cell}" is not an age. Write a total age (5), fresh and salt years (1.3 or 1:3) or Gilbert-Rich (5_2). '
            "If it means unaged, list it in missing under [[sources]]."
        )
