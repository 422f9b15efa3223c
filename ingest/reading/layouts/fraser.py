"""This module reads what DFO's Fraser sockeye production table has besides a brood table.

Its summary form has a row for each brood. Its detailed form has one for each age too, and repeats the brood's figures.
"""

from collections.abc import Iterator

import polars as pl

from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.values.words import squash
from broodyear.schema.smolts import SMOLTS

FEMALES = "totalbroodyrefs"
UNUSED = (
    *("productionstockcode", "totalbroodyrfryestimate", "stockbroodyrage", "hatcherysupplementation"),
    *("activespawningchannel", "majorspawnevents", "runsizetype", "agecompmethod", "stockidquality", "bigbarflag"),
    "datasetversion",
)
EXCLUSIONS = ("excludesrmodellingspawners", "excludesrmodellingrecruits")


def read(found: Records) -> Iterator[Block]:
    """Yield the blocks of smolts, and record whether all spawners or effective females were used."""
    found.pass_over(UNUSED, "since no table has a use for it")
    _note_excluded(found)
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
            is_first = pl.struct("productionstockname", "broodyr", name).is_first_distinct()
            yield found.block(SMOLTS, columns, found.text(name).is_not_null() & is_first)


def _note_excluded(found: Records) -> None:
    """Warn of the broods that DFO marks as unfit for stock-recruit models, since they are read like any others."""
    found.cells = found.cells.with_columns(_name=found.text("productionstockname"))
    is_excluded = pl.any_horizontal(found.text(name).str.contains("(?i)^exclude") for name in EXCLUSIONS)
    message = "DFO leaves these broods out of its stock-recruit fits, but they were read, and ours use them."
    remedy = "first_brood_year and last_brood_year can leave out those at either end."
    found.note_years("warning", is_excluded.fill_null(False), "broodyr", f"{message} {remedy}")
