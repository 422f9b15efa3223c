"""What the readers of bare grids share. Such a file has numbers alone, and its settings say whose they are."""

from collections.abc import Sequence

import polars as pl

from ...schema.inputs import InputTable
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, Sheet, Unreadable, constant


def require_constants(source: Source, names: Sequence[str], fault: str, row: int) -> None:
    if not source.constants.keys() >= set(names):
        wanted = ", ".join(f'{name} = "..."' if name in ("population", "site") else f"{name} = ..." for name in names)
        raise Unreadable(f"{fault}. Set constants = {{ {wanted} }} under [[sources]].", row)


def block_of(sheet: Sheet, table: InputTable, cells: pl.DataFrame, source: Source, layout: str) -> Block:
    """`cells` has ROW, then columns under our names."""
    given = {name: constant(value) for name, value in source.constants.items() if name in table.column_names}
    cells = cells.sort(ROW, maintain_order=True).with_columns(pl.exclude(ROW).cast(pl.String).cast(pl.Categorical))
    cells = cells.with_columns(**given)
    return Block(sheet, table, cells, {name: name for name in cells.columns[1:]}, layout)
