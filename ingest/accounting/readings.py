"""The rows of meta.readings."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..deciding.brood_tables import BROOD_SHARE
from ..deciding.columns import POPULATION_IDS
from ..opening.sheet import column_letters
from ..reading.sheets import Read
from ..typing.blocks import Typed

# Working columns, each with the column of the table that it decides.
FEEDS = {BROOD_SHARE.name: "recruits"} | {column.name: "population" for column in POPULATION_IDS.values()}


def rows_of_reading(read: Read, typed: Sequence[Typed]) -> list[dict[str, Any]]:
    """Return a row for each column that a reading gave, and for each term of a sum. Its guesses are still to come."""
    rows = (row for each in typed for row in _rows(read, each))
    return list({tuple(row.items()): row for row in rows}.values())


def _rows(read: Read, typed: Typed) -> Iterator[dict[str, Any]]:
    reading, sheet = read.reading, read.reading.sheet
    for name, role in typed.block.roles.items():
        # The columns that a query returns have no letters.
        letters = [] if reading.source.query else [column_letters(index) for index in role.positions]
        for place, header in enumerate(role.headers or [None]):
            yield {
                "file": sheet.file,
                "sheet": sheet.name,
                "table_name": typed.block.table.name,
                "column": FEEDS.get(name, name),
                "header": header,
                "basis": str(role.basis),
                "letter": letters[place] if place < len(letters) else None,
                "value": role.value,
                "unit": _unit(name, typed),
                "notation": typed.notations.get(name),
                "section": reading.source.number if reading.source.table else None,
            }


def _unit(name: str, typed: Typed) -> str | None:
    unit = typed.units.get(name, "shares" if name == BROOD_SHARE.name else None)
    return f"1 - {unit or 'share'}" if name in typed.source.one_minus else unit
