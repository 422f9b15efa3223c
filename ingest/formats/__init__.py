"""Agency layouts, recognised by their content. Each module has a function `recognises` and a function `read`."""

import re
from collections.abc import Iterator

from ...schema.errors import Finding
from ...schema.inputs import InputTable
from ...schema.settings.sources import Cell, Source, Unpivot
from ..opening.sheet import Block, Reader, Sheet
from ..tables.headers import columns_of, find_blocks
from . import brood_table, dart, fish_data, nosa, nuseds, recovery_matrix, sps, usgs, willamette_falls

FORMATS = (dart, willamette_falls, sps, nosa, usgs, fish_data, nuseds, recovery_matrix)
# These are known by plain headers, which another table's file might have too.
LOOSE = (brood_table,)
YEAR_HEADER = re.compile(r"[xy]?((?:19|20)\d\d)", re.I)


def recognise(sheet: Sheet, named: InputTable | None = None) -> Reader | None:
    """The reader of the layout that a sheet is in. `named` is the table that its file is named after."""
    layouts = FORMATS if named and named.stem not in ("brood_tables", "spawner_estimates") else (*FORMATS, *LOOSE)
    return next((layout.read for layout in layouts if layout.recognises(sheet)), None)


def read_table(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """A sheet's rows for the table that its name or the settings assign it to."""
    if table.stem == "brood_tables":
        yield from brood_table.read(sheet, source, findings)
    elif table.stem == "mark_recapture" and recovery_matrix.recognises(sheet):
        yield from recovery_matrix.read(sheet, source, findings)
    else:
        yield from find_blocks(sheet, table, _with_years_across(sheet, table, source), findings)
        if table.stem == "spawner_estimates":
            yield from brood_table.read_beside_spawners(sheet, source, findings)


def _with_years_across(sheet: Sheet, table: InputTable, source: Source) -> Source:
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
