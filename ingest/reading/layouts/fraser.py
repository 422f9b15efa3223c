"""This module reads what DFO's Fraser sockeye production table has besides a brood table."""

from collections.abc import Iterator

import polars as pl

from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.values.words import squash
from broodyear.schema.broods import SMOLTS

FEMALES = "totalbroodyrefs"


def read(found: Records) -> Iterator[Block]:
    """Yield the blocks of smolts, and record whether all spawners or effective females were used."""
    found.pass_over(("productionstockcode", "totalbroodyrfryestimate"), "since no table has a use for it")
    if squash(found.source.columns.get("spawners", "")) == FEMALES:
        found.pass_over(["totalbroodyrspawners"], "since effective females take its place")
        message = "spawners are effective females, so harvest rates worked out from this table count males as caught."
        found.note("warning", message)
    else:
        setting = f'columns = {{ spawners = "{found.headers[FEMALES]}" }}'
        found.pass_over([FEMALES], f"since all spawners are used (DFO fits to effective females: {setting})")
    for winters in (1, 2):
        if name := found.first_of(f"totalbroodyrage{winters}smolt"):
            columns = {
                "population": "productionstockname",
                "brood_year": "broodyr",
                "age": pl.lit(winters + 1),
                "smolts": name,
            }
            yield found.block(SMOLTS, columns, found.text(name).is_not_null())
