"""This module reads the rows that the settings give, as [[rows.TABLE]] or in a correction."""

from collections.abc import Mapping, Sequence

import polars as pl

from broodyear.ingest.deciding.columns import readable_columns
from broodyear.ingest.deciding.record import MAPPED, Role
from broodyear.ingest.opening.sheet import ROW
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.values.words import setting_as_cell
from broodyear.schema.inputs import InputTable
from broodyear.schema.settings.sources import Cell


def block_of_settings(table: InputTable, rows: Sequence[Mapping[str, Cell]], numbers: Sequence[int]) -> Block:
    """Return rows as the cells that a file would have for them."""
    known = readable_columns(table)
    columns = {name: known[name] for row in rows for name in row}
    cells = [
        pl.Series(name, [setting_as_cell(row[name], column) if name in row else None for row in rows], pl.Categorical)
        for name, column in columns.items()
    ]
    roles = {name: Role(column, MAPPED, headers=(name,)) for name, column in columns.items()}
    return Block(table, pl.DataFrame([pl.Series(ROW, numbers, pl.Int32), *cells]), roles)
