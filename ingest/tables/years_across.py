"""Tables with a column for each year."""

import re

from ...schema.inputs import InputTable
from ...schema.settings.sources import Cell, Source, Unpivot
from ..opening.sheet import Sheet
from .headers import columns_of

YEAR_HEADER = re.compile(r"[xy]?((?:19|20)\d\d)", re.I)


def with_years_across(sheet: Sheet, table: InputTable, source: Source) -> Source:
    """Daily counts are often kept with a row for each day of the season and a column for each year."""
    if table.stem not in ("dam_counts", "live_counts") or source.unpivot:
        return source
    present = columns_of(sheet, table, source)
    for _, cells in sheet.top if "date" in present and not {"count", "year"} & present else ():
        found = (YEAR_HEADER.fullmatch(cell) for cell in cells if cell and cell not in source.ignore_columns)
        years: dict[str, Cell] = {match[0]: int(match[1]) for match in found if match}
        if years:
            return source.model_copy(update={"unpivot": Unpivot(columns=years, names_to="year", values_to="count")})
    return source
