"""Agency layouts, recognised by their content. Each module has a function `recognises` and a function `read`."""

from collections.abc import Iterator

from ...schema.errors import Finding
from ...schema.inputs import InputTable
from ...schema.settings.sources import Source
from ..opening.sheet import Block, Reader, Sheet
from ..tables.headers import find_blocks
from ..tables.years_across import with_years_across
from . import (
    brood_table,
    carcasses,
    dart,
    fish_data,
    nosa,
    nuseds,
    recovery_matrix,
    rmis,
    sps,
    tower_shifts,
    usgs,
    willamette_falls,
)

FORMATS = (dart, willamette_falls, sps, nosa, usgs, fish_data, nuseds, recovery_matrix, carcasses, rmis)
# These are known by plain headers, which another table's file might have too.
LOOSE = (brood_table,)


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
    elif table.stem == "carcass_surveys":
        yield from carcasses.read_any(sheet, source, findings)
    elif table.stem in tower_shifts.VALUES and tower_shifts.recognises(sheet):
        yield from tower_shifts.read(sheet, table, source, findings)
    else:
        yield from find_blocks(sheet, table, with_years_across(sheet, table, source), findings)
        if table.stem == "spawner_estimates":
            yield from brood_table.read_beside_spawners(sheet, source, findings)
