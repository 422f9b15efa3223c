"""This module reads dates in their usual spellings."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from functools import lru_cache

from broodyear.ingest.values.numbers import BadCell

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
TIME = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)?$", re.I)
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.I)
EXCEL_DAY_ZERO = date(1899, 12, 30)

Parts = tuple[int | None, int, int]  # year, month, day


def month_number(word: str) -> int | None:
    """Return the number of the month that a word names or abbreviates, or None."""
    word = word.casefold()
    return next((number for number, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.startswith(word)), None)


def readings(cell: str) -> dict[str, Parts]:
    """Return the year, month and day that a cell names, under each order ("mdy", "dmy") that makes sense of it."""
    return _readings(cell, date.today().year)


@lru_cache(maxsize=4096)
def _readings(cell: str, this_year: int) -> dict[str, Parts]:
    """Return a cell's possible dates. The results are cached, since each unpivoted column has the same dates again."""
    bare = WEEKDAY.sub("", TIME.sub("", cell))
    if re.fullmatch(r"\d{5}(\.\d+)?", bare, re.ASCII):
        day = EXCEL_DAY_ZERO + timedelta(int(bare[:5]))
        bare = day.isoformat()
    elif re.fullmatch(r"\d{8}", bare, re.ASCII):
        bare = f"{bare[:4]}-{bare[4:6]}-{bare[6:]}"
    words = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", bare))
    digits = [word for word in words if word.isascii() and word.isdigit() and len(word) <= 4]
    months = [month for word in words if (month := month_number(word))]
    if len(words) not in (2, 3) or len(digits) + len(months) != len(words) or len(months) > 1:
        return {}
    year = None
    is_year_first = len(words) == 3 and len(digits[0]) == 4
    if len(words) == 3 and (year := _year(digits.pop(0 if is_year_first else -1), this_year)) is None:
        return {}
    numbers = [*months, *map(int, digits)]
    swapped = numbers if months or is_year_first else numbers[::-1]
    options = {"mdy": (year, numbers[0], numbers[1]), "dmy": (year, swapped[0], swapped[1])}
    return {order: parts for order, parts in options.items() if _exists(parts)}


def lacks_year(cell: str) -> bool:
    """Return whether a cell names only a month and a day."""
    return any(year is None for year, _, _ in readings(cell).values())


def is_ambiguous(cell: str) -> bool:
    """Return whether a cell's day depends on whether the month or the day comes first."""
    return len(set(readings(cell).values())) > 1


def year_of_date(cell: str) -> int | None:
    """Return the year of a cell that is a whole date. Which of its numbers is the month does not matter."""
    return next((year for year, _, _ in readings(cell).values()), None)


def whole_hour(cell: str) -> int | None:
    """Return the hour of a time of day that is on the hour, such as 08:00 or 2 PM."""
    found = re.fullmatch(r"(\d\d?)(:00(?::00)?)?\s*(?:([ap])\.?m\.?)?", cell, re.I | re.A)
    if not found or not (found[2] or found[3]):
        return None
    if not found[3]:
        return int(found[1])
    if not 1 <= int(found[1]) <= 12:
        return None
    return int(found[1]) % 12 + (12 if found[3].lower() == "p" else 0)


def without_year(cell: str) -> str:
    """Return a date as a month and day. A spreadsheet stores some year with 1-Jul, though it does not show it."""
    # Which of 3/4/2019's numbers is the month is left for the other dates to settle.
    if numbers := re.match(r"(\d\d?\W\d\d?)\W\d\d", cell):
        return numbers[1]
    year, month, day = next(iter(readings(cell).values()), (None, 0, 0))
    return f"{day} {MONTHS[month - 1][:3].title()}" if year else cell


def _year(digits: str, this_year: int) -> int | None:
    """Return the year that two or four digits stand for, or None if it is implausible."""
    if len(digits) == 2:
        # Records are of the past, so a short year is the latest that is no later than next year.
        latest = this_year + 1
        return latest - (latest - int(digits)) % 100
    return int(digits) if 1800 <= int(digits) <= 2200 else None


def _exists(parts: Parts) -> bool:
    try:
        date(parts[0] or 2000, parts[1], parts[2])
    except ValueError:
        return False
    return True


class DateReader:
    """Reads the dates of one column. A cell without a year is passed with a tab and its row's year after it."""

    def __init__(self, cells: Collection[str], order: str | None) -> None:
        votes = [next(iter(options)) for cell in cells if len(options := readings(cell.partition("\t")[0])) == 1]
        self.order = order or (max(("mdy", "dmy"), key=votes.count) if votes else None)

    def __call__(self, cell: str) -> date:
        cell, _, year_cell = cell.partition("\t")
        options = readings(cell)
        if not options:
            raise BadCell(f'"{cell}" is not a date. Write it as 2019-03-04.')
        if self.order and self.order not in options:
            first = "month" if self.order == "mdy" else "day"
            raise BadCell(
                f'"{cell}" does not fit this file\'s dates, which put the {first} first. Write it as 2019-03-04.'
            )
        if not self.order and len(set(options.values())) > 1:
            raise BadCell(
                f'"{cell}" could have its month or its day first, and no other date in the file settles it. '
                'Set date_order = "mdy" or "dmy" for this file under [[sources]] in broodyear.toml.'
            )
        year, month, day = options[self.order or "mdy"]
        if year is None and not year_cell:
            raise BadCell(f'"{cell}" has no year. Write it as 2019-03-04, or give the row a year.')
        if not _exists(parts := (year or int(year_cell), month, day)):
            raise BadCell(f'"{cell}" is not a day of {year_cell}. Correct the date or the year.')
        return date(*parts)


def read_month_day(cell: str) -> str:
    """Return a day of the year as MM-DD. Excel adds a year to what is typed as 11-01, and that year is ignored."""
    if "mdy" not in (options := readings(cell)):
        raise BadCell(f'"{cell}" is not a month and day. Write it as 11-01 for 1 November.')
    return "{:02}-{:02}".format(*options["mdy"][1:])
