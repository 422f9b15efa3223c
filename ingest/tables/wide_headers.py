"""Tables with a column for each age or week, which become a row for each of those cells."""

import re
from collections.abc import Collection, Iterator, Mapping

import polars as pl

from ...schema.inputs import InputTable
from ...schema.settings.sources import Cell, Unpivot
from ..opening.sheet import Sheet, map_distinct
from ..values import numbers
from .rows import Header

WEEK = re.compile(r"(?:(?:stat(?:istical)?)?[ ._]*(?:weeks?|wk|sw|w|x)[ ._#-]*)?(0?[1-9]|[1-4]\d|5[0-4])", re.I)
AGE = re.compile(r"(?:n?[ _]*age[ _.-]*|x)?(\d(?:[._:]?\d)?)", re.I)
# For each table: what its headers may be, the column that takes them, and the one that takes the cells.
FORMS = {
    "redd_surveys": (WEEK, "visit", "redds"),
    "dam_counts": (WEEK, "label", "count"),
    "age_samples": (AGE, "age", "count"),
    "catches": (AGE, "age", "catch"),
}


def wide_form(table: InputTable, header: Header, present: Collection[str]) -> Unpivot | None:
    """How to unpivot a header that has weeks or ages in place of the table's own columns."""
    if table.stem not in FORMS:
        return None
    pattern, names_to, values_to = FORMS[table.stem]
    columns: dict[str, Cell] = {
        cell: found[1] if pattern is AGE else cell for cell in header if cell and (found := pattern.fullmatch(cell))
    }
    if len(columns) < 2 or {names_to, values_to, "redd_id", "fresh_age"} & {*present}:
        return None
    return Unpivot(columns=columns, names_to=names_to, values_to=values_to)


def without_shares(sheet: Sheet, header_row: int, spread: dict[str, list[int]]) -> dict[str, list[int]]:
    """Each header's one column, where all come twice: as numbers of fish, and as their shares of the row."""
    if len(spread) < 2 or any(len(found) != 2 for found in spread.values()):
        return spread

    def are_shares(columns: tuple[int, ...]) -> bool:
        def read(cell: str) -> float | None:
            return next(map(float, numbers.readings(cell.removesuffix("%")).values()), None)

        cells = pl.DataFrame(map_distinct(sheet.below(header_row)[str(i)], read, pl.Float64) for i in columns)
        sums = (total := cells.sum_horizontal()).filter(total > 0)
        return any(2 * sums.is_between(0.97 * whole, 1.03 * whole).sum() > len(sums) for whole in (1, 100))

    first, second = zip(*spread.values(), strict=True)
    if are_shares(first) == are_shares(second):
        return spread
    fish, shares = (second, first) if are_shares(first) else (first, second)
    sheet.account.pass_over(shares, "as they give the same fish again, as shares")
    return {name: [index] for name, index in zip(spread, fish, strict=True)}


def constants_of(
    wide: Unpivot, table: InputTable, present: Collection[str], notation: str | None
) -> Iterator[Mapping[str, Cell]]:
    """What each column stands for. Several that stand for one year are told apart by their headers."""
    apart = [name for name in ("visit", "label") if name in table.key and name not in {*present, wide.names_to}]
    is_shared = len(set(wide.columns.values())) < len(wide.columns)
    has_years = wide.names_to == "age" and table.stem == "age_samples" and not {"fresh_age", "salt_age"} & {*present}
    for header, value in wide.columns.items():
        years = _fresh_and_salt(str(value), notation) if has_years else {}
        yield {wide.names_to: value} | years | dict.fromkeys(apart if is_shared else (), header)


def _fresh_and_salt(age: str, notation: str | None) -> dict[str, int]:
    """1.3 and 2.2 are one total age, and are told apart by these."""
    if not (found := re.fullmatch(r"(\d)([._:]?)(\d)", age)) or (not notation and (not found[2] or found[3] == "0")):
        return {}
    first, second = int(found[1]), int(found[3])
    if notation == "gilbert_rich" or found[2] == "_":
        return {"fresh_age": second - 1, "salt_age": first - second} if 1 <= second <= first else {}
    return {"fresh_age": first, "salt_age": second}
