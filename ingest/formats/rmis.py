"""Coded-wire tag releases and recoveries, as the Regional Mark Information System (RMIS) gives them."""

from collections.abc import Iterator

from ...schema.errors import Finding
from ...schema.harvest import TAG_RECOVERIES, TAG_RELEASES
from ...schema.settings.sources import Source
from ..opening.sheet import Block, Sheet
from ..tables.headers import find_blocks
from .common import header_with

RELEASES = (("tagcodeorreleaseid",), ("cwt1stmarkcount",))
RECOVERIES = (("tagcode",), ("runyear",), ("fishery",), ("estimatednumber",))


def recognises(sheet: Sheet) -> bool:
    return bool(header_with(sheet, *RELEASES) or header_with(sheet, *RECOVERIES))


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """Recoveries may come joined to their releases' columns, so they are looked for first."""
    table = TAG_RECOVERIES if header_with(sheet, *RECOVERIES) else TAG_RELEASES
    yield from find_blocks(sheet, table, source.model_copy(update={"table": table.stem}), findings)
    others = sheet.account.names.keys() - sheet.account.used
    sheet.account.pass_over(others, "as the expansion of tags has no use for them")
