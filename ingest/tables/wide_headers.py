"""Tables with a column for each age or week, which become a row for each of those cells."""

import re
from collections.abc import Collection, Iterator, Mapping

from ...schema.inputs import InputTable
from ...schema.settings.sources import Cell, Unpivot
from .rows import Header

WEEK = re.compile(r"(?:(?:stat(?:istical)?)?[ ._]*(?:weeks?|wk|sw|w|x)[ ._#-]*)?(0?[1-9]|[1-4]\d|5[0-4])", re.I)
AGE = re.compile(r"(?:n?[ _]*age[ _.-]*)?(\d(?:[._:]\d)?)", re.I)
# For each table: what its headers may be, the column that takes them, and the one that takes the cells.
FORMS = {
    "redd_surveys": (WEEK, "visit", "redds"),
    "dam_counts": (WEEK, "label", "count"),
    "age_samples": (AGE, "age", "count"),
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


def constants_of(wide: Unpivot, table: InputTable, present: Collection[str]) -> Iterator[Mapping[str, Cell]]:
    """What each column stands for. Several that stand for one year are told apart by their headers."""
    apart = [name for name in ("visit", "label") if name in table.key and name not in {*present, wide.names_to}]
    is_shared = len(set(wide.columns.values())) < len(wide.columns)
    for header, value in wide.columns.items():
        yield {wide.names_to: value} | dict.fromkeys(apart if is_shared else (), header)
