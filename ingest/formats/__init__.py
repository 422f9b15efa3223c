"""Agency layouts, recognised by their content. Each module has a function `recognises` and a function `read`."""

from collections.abc import Callable, Iterator

from ...schema.errors import Finding
from ...schema.inputs import InputTable
from ...schema.settings.sources import Source
from ..layout import find_blocks
from ..sheet import Block, Sheet
from . import brood_table, dart, fish_data, nosa, sps, usgs, willamette_falls

FORMATS = (dart, willamette_falls, sps, nosa, usgs, fish_data)
# These are known by plain headers, which another table's file might have too.
LOOSE = (brood_table,)


def recognise(
    sheet: Sheet, named: InputTable | None = None
) -> Callable[[Sheet, Source, list[Finding]], Iterator[Block]] | None:
    """The reader of the layout that a sheet is in. `named` is the table that its file is named after."""
    layouts = FORMATS if named and named.stem not in ("brood_tables", "spawner_estimates") else (*FORMATS, *LOOSE)
    return next((layout.read for layout in layouts if layout.recognises(sheet)), None)


def read_table(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """A sheet's rows for the table that its name or the settings assign it to."""
    if table.stem == "brood_tables":
        return brood_table.read(sheet, source, findings)
    return find_blocks(sheet, table, source, findings)
