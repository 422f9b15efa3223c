"""Writes validated inputs into the raw schema."""

from dataclasses import replace

import polars as pl

from ....schema.catalog import INPUT_TABLES
from ....schema.inputs import SOURCE_COLUMNS, YEAR_IN_DATE
from ....schema.meta import CORRECTIONS
from ....schema.raw import ORIGIN, RawData
from ....schema.tables import Column, text
from ...database import Connection, append, create, write_rows


def load_raw(connection: Connection, raw: RawData) -> None:
    """Create every raw table, empty ones too, and meta.corrections. Each frame is released as it is written."""
    write_rows(connection, CORRECTIONS, raw.corrections)
    sheets = pl.Series([origin.sheet for origin in raw.origins], dtype=pl.Categorical)
    for name, declared in INPUT_TABLES.items():
        frame = raw.frames.pop(name)
        frame = frame.with_columns(source_sheet=sheets.gather(frame[ORIGIN]))
        added: tuple[Column, ...] = SOURCE_COLUMNS
        if {"date", "year"} <= {*declared.column_names}:
            added += (YEAR_IN_DATE,)
            frame = frame.with_columns(pl.coalesce(pl.col(f"^{YEAR_IN_DATE.name}$"), False).alias(YEAR_IN_DATE.name))
        ours = {*declared.column_names, *(column.name for column in added)}
        others = sorted(column for column in frame.columns if column not in ours and not column.startswith("_"))
        extra = (text(column, "A column of the project's own, kept as text") for column in others)
        table = replace(declared, columns=(*declared.columns, *extra, *added))
        create(connection, table)
        append(connection, table, frame.select(table.column_names))
