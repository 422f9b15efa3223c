"""What DFO's Fraser sockeye production table has besides a brood table: smolts, and effective female spawners."""

from collections.abc import Iterator

import polars as pl

from ...schema.broods import BROOD_TABLES, SMOLTS
from ...schema.errors import Finding
from ...schema.settings.sources import Source
from ..opening.sheet import Block, Sheet, squash
from .common import header_with, records

FEMALES = "totalbroodyrefs"
NEEDS = (("productionstockname",), ("broodyr",), (FEMALES,))


def recognises(sheet: Sheet) -> bool:
    return header_with(sheet, *NEEDS) is not None


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    identity = dict(zip(("population", "brood_year", "spawners"), NEEDS, strict=True))
    found = records(sheet, "fraser", header_with(sheet, *NEEDS), BROOD_TABLES, identity, source, findings)
    found.pass_over(("productionstockcode", "totalbroodyrfryestimate"), "since no table has a use for it")
    if squash(source.columns.get("spawners", "")) == FEMALES:
        found.pass_over(["totalbroodyrspawners"], "since effective females take its place")
        message = "spawners are effective females, so harvest rates worked out from this table count males as caught."
        findings.append(sheet.finding("warning", message))
    else:
        setting = f'columns = {{ spawners = "{found.headers[FEMALES]}" }}'
        found.pass_over([FEMALES], f"since all spawners are used (DFO fits to effective females: {setting})")
    for winters in (1, 2):
        if name := found.first_of(f"totalbroodyrage{winters}smolt"):
            columns = {"population": NEEDS[0][0], "brood_year": "broodyr", "age": pl.lit(winters + 1), "smolts": name}
            yield found.block(SMOLTS, columns, found.text(name).is_not_null())
