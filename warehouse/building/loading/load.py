"""Writes validated inputs into the raw schema."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import AGE_COMPOSITION, CLASSES_ACROSS, SOURCE_COLUMNS, YEAR_IN_DATE, InputTable
from broodyear.schema.meta import CORRECTIONS, NOSA_RECORDS, READINGS
from broodyear.schema.raw import ORIGIN, RawData
from broodyear.schema.tables import Column, Table, text
from broodyear.warehouse.database import Connection, append, append_rows, create_all, layout_of


def raw_table(declared: InputTable, columns: Iterable[str] = ()) -> Table:
    """Return an input table as stored: with the project's own among these `columns`, and each row's source."""
    added: tuple[Column, ...] = SOURCE_COLUMNS
    if {"date", "year"} <= {*declared.column_names}:
        added += (YEAR_IN_DATE,)
    if declared == AGE_COMPOSITION:
        added += (CLASSES_ACROSS,)
    ours = {*declared.column_names, *(column.name for column in added)}
    others = sorted(column for column in columns if column not in ours and not column.startswith("_"))
    extra = (text(column, "A column of the project's own, kept as text") for column in others)
    return replace(declared, columns=(*declared.columns, *extra, *added))


def load_raw(connection: Connection, raw: RawData) -> None:
    """Create every raw table, and the meta tables that reading fills. Each frame is released as it is written."""
    tables = {name: raw_table(declared, raw.frames[name].columns) for name, declared in INPUT_TABLES.items()}
    meta = ((CORRECTIONS, raw.corrections), (READINGS, raw.readings), (NOSA_RECORDS, raw.nosa_records))
    create_all(connection, {table.name: layout_of(table) for table in (*tables.values(), *(t for t, _ in meta))})
    for table, rows in meta:
        append_rows(connection, table, rows)
    sheets = pl.Series([origin.sheet for origin in raw.origins], dtype=pl.Categorical)
    for name, table in tables.items():
        if not len(frame := raw.frames.pop(name)):
            continue
        frame = frame.with_columns(source_sheet=sheets.gather(frame[ORIGIN]))
        if YEAR_IN_DATE in table.columns:
            frame = frame.with_columns(pl.coalesce(pl.col(f"^{YEAR_IN_DATE.name}$"), False).alias(YEAR_IN_DATE.name))
        if CLASSES_ACROSS in table.columns and CLASSES_ACROSS.name not in frame.columns:
            frame = frame.with_columns(pl.lit(None, pl.String).alias(CLASSES_ACROSS.name))
        append(connection, table, frame.select(table.column_names))
