"""Agency layouts, recognised by their content. Each module has a function `recognises` and a function `read`."""

from collections.abc import Callable, Iterator

from ...schema.errors import Finding
from ...schema.settings.sources import Source
from ..sheet import Block, Sheet
from . import dart, nosa, sps, usgs, willamette_falls

FORMATS = (dart, willamette_falls, sps, nosa, usgs)


def recognise(sheet: Sheet) -> Callable[[Sheet, Source, list[Finding]], Iterator[Block]] | None:
    """The reader of the layout that a sheet is in."""
    return next((layout.read for layout in FORMATS if layout.recognises(sheet)), None)
