"""This module reads ages in the three notations of scale readers: total, European (1.3) and Gilbert-Rich (5_2)."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from broodyear.ingest.values.numbers import BadCell

# Excel turns 1:3 into a time of day, and a decimal comma turns 1.3 into 1,3.
FRESH_AND_SALT = re.compile(r"(\d)[.,](\d)|0?(\d):0?(\d)(?::00)?", re.ASCII)
HAS_SALT_YEARS = re.compile(r"0?\d[.,:]0?[1-9]")
GILBERT_RICH = re.compile(r"(\d)_?(\d)", re.ASCII)
TWO_DIGITS = re.compile(r"(\d)[-._,:(]?(\d)(?:\)|\.0)?", re.ASCII)
# Each S is a year in which the fish came back to spawn: 2.1S1.
REPEAT_SPAWNER = re.compile(r"\d[.,:]\d(?:S\d?)+", re.ASCII | re.I)
# Readers write a letter or a sign for a part of the scale that they can't read: ?:2, R.3, 2.x, N:A, M2, 3M.
UNREAD_PART = r"(?:[?*xrnamu-]{1,2})"
PARTLY_READ = re.compile(
    rf"{UNREAD_PART}[.,:_](?:\d(?:S\d?)*|{UNREAD_PART})|\d[.,:_]{UNREAD_PART}|[?xmr]\d|\d[?xm]|[?xru]", re.ASCII | re.I
)
# R puts an X before a header that is a number.
AGE_HEADER = re.compile(
    r"(?:x|(?P<word>(?:(?:recruits?|returns?|ret|rec|age|class|[arxn])[ _.-]*)+))??"
    r"(?P<code>\d(?:[.,:_]?\d)?)(?:[ _.-]*(?:recruits?|returns?))?",
    re.I | re.A,
)


class Age(NamedTuple):
    """A total age, with its winters in fresh water and at sea if the notation gives them."""

    total: int
    fresh: int | None = None
    salt: int | None = None


def age_in_header(header: str) -> str | None:
    """Return the age that a header stands for, as a cell would have it: "AgeClass_1.2" is "1.2"."""
    found = AGE_HEADER.fullmatch(header)
    return found["code"] if found else None


def are_total_ages(headers: Collection[str]) -> bool:
    """Return whether headers are all like age_4 or R4, which no notation changes."""
    return all((found := AGE_HEADER.fullmatch(name)) and found["word"] and len(found["code"]) == 1 for name in headers)


def notation_of_pairs(cells: Collection[str]) -> str | None:
    """Return the notation of ages such as 42 and 1_3, if there are any. They are Gilbert-Rich if all can be."""
    pairs = [(int(found[1]), int(found[2])) for cell in set(cells) if (found := GILBERT_RICH.fullmatch(cell))]
    if not pairs:
        return None
    # Few fish spend over three winters in fresh water, so one slip among 42 and 52 does not make them European.
    is_european = any(not 1 <= second <= first for first, second in pairs)
    return "european" if is_european and 2 * sum(first <= 3 for first, _ in pairs) > len(pairs) else "gilbert_rich"


class AgeReader:
    """Reads ages, each in the light of all the `cells` that stand in its column, or beside it as headers.

    `pairs` is the notation of ages such as 42 alone, for tables in which they need no setting.
    """

    def __init__(self, cells: Collection[str], notation: str | None = None, pairs: str | None = None) -> None:
        self.cells, self.notation = cells, notation
        self.pairs = notation if notation in ("european", "gilbert_rich") else pairs
        has_salt_years = any(map(HAS_SALT_YEARS.match, cells))
        # R and pandas write whole numbers as 4.0. Hardly any sample has only fish that never went to sea.
        self.are_decimals = notation == "total" or (notation != "european" and not has_salt_years)

    @property
    def settled(self) -> str:
        """Return the notation that these cells were read in, as the setting age_notation would give it."""
        return self.notation or ("european" if not self.are_decimals else self.pairs or "total")

    @property
    def is_guessed(self) -> bool:
        """Return whether the notation was inferred, so that some cell would be another age in a different column."""
        pattern = r"\d[.,]0|\d_?\d" if self.pairs else r"\d[.,]0"
        return not self.notation and any(re.fullmatch(pattern, cell) for cell in self.cells)

    def doubt(self) -> str | None:
        """Return a message if the cells could be read in two ways, and neither they nor a setting say which."""
        if self.notation:
            return None
        if not self.are_decimals and (digits := sorted(cell for cell in self.cells if re.fullmatch(r"\d", cell))):
            return (
                f"ages such as 1.3 are mixed with single digits ({', '.join(digits)}), which were read as total ages. "
                'If a spreadsheet has turned 1.0 into 1, set age_notation = "european" under [[sources]]. If they are '
                'error codes, list them in missing there. If they are total ages, set age_notation = "total".'
            )
        for cell in sorted(cell for cell in self.cells if len(cell) > 1 and "_" not in cell):
            with suppress(BadCell):
                if self(cell) == 1:
                    return (
                        f'"{cell}" was read as a total age of 1. If it is fresh and salt years, set age_notation = '
                        '"european" under [[sources]]. If not, give the notation that it has there.'
                    )
        return None

    def doubt_beside(self, column: Collection[str]) -> str | None:
        """Return a message if the whole column, from which the cells were chosen, has another notation than they."""
        if not (self.is_guessed and self.are_decimals) or AgeReader(column).are_decimals:
            return None
        return (
            "ages such as 2.0 were read as total ages, though rows that are left out have ages such as 1.3. Set "
            'age_notation = "european" or age_notation = "total" under [[sources]].'
        )

    def __call__(self, cell: str) -> int | None:
        """Return a cell's total age, or None if a part of the scale was not read."""
        age = self.age(cell)
        return age.total if age else None

    def age(self, cell: str) -> Age | None:
        """Return the age in a cell, or None if a part of the scale was not read. Raise BadCell if it is no age."""
        if re.fullmatch(r"\d", cell, re.ASCII) or (self.are_decimals and re.fullmatch(r"\d[.,]0", cell, re.ASCII)):
            # A spreadsheet turns both 03 and 3.0 into 3, and both are fish of age 4.
            return Age(int(cell[0]) + (self.notation == "european"))
        if PARTLY_READ.fullmatch(cell):
            return None
        if REPEAT_SPAWNER.fullmatch(cell):
            return Age(sum(int(each) if each.isdigit() else each in "Ss" for each in cell) + 1)
        digits = TWO_DIGITS.fullmatch(cell)
        if digits and self.notation == "gilbert_rich":
            return _gilbert_rich(cell, int(digits[1]), int(digits[2]))
        if found := FRESH_AND_SALT.fullmatch(cell) or (digits if self._is_european(cell) else None):
            fresh, salt = (int(years) for years in found.groups() if years)
            return Age(fresh + salt + 1, fresh, salt)
        # Two plain digits could be either notation with its mark lost, so only a subscript may go without the _.
        if not self.pairs and re.fullmatch(r"\d\d(\.0)?", cell, re.ASCII):
            raise BadCell(
                f'"{cell}" could be a Gilbert-Rich age (42 for 4_2) or fresh and salt years (13 for 1.3). Set '
                'age_notation = "gilbert_rich" or age_notation = "european" for this file under [[sources]].'
            )
        if found := GILBERT_RICH.fullmatch(unicodedata.normalize("NFKC", cell)):
            return _gilbert_rich(cell, int(found[1]), int(found[2]))
        raise BadCell(
            f'"{cell}" is not an age. Write a total age (5), fresh and salt years (1.3 or 1:3) or Gilbert-Rich (5_2). '
            "If it means unaged, list it in missing under [[sources]]."
        )

    def _is_european(self, cell: str) -> bool:
        """Return whether a pair is fresh and salt years. 5_2 is Gilbert-Rich unless its neighbours can't be."""
        return self.pairs == "european" and ("_" not in cell or notation_of_pairs(self._underscored) == "european")

    @property
    def _underscored(self) -> list[str]:
        return [cell for cell in self.cells if "_" in cell]


def _gilbert_rich(cell: str, total: int, year_to_sea: int) -> Age:
    """Return the age with this total and year of going to sea, or raise BadCell if they are impossible."""
    if not 1 <= year_to_sea <= total:
        raise BadCell(
            f'"{cell}" is no Gilbert-Rich age, whose second digit is from 1 to its first. Correct it or, if it is '
            "fresh and salt years, say so with age_notation under [[sources]]."
        )
    return Age(total, year_to_sea - 1, total - year_to_sea)
