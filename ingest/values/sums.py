"""A column that is the sum of several of a file's."""

from dataclasses import replace

import polars as pl

from ...schema.errors import Finding, quoted, rows_named
from ...schema.raw import UNREAD
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block
from .columns import typed


def typed_with_sums(block: Block, source: Source, findings: list[Finding]) -> pl.DataFrame:
    """The block's columns in their declared types. Each term of a sum is read by itself, under its own header."""
    frame = typed(replace(block, cells=block.cells.drop(block.terms, strict=False)), source, findings)
    for name, indexes in block.terms.items():
        headers, terms = [block.sheet.account.names.get(index, name) for index in indexes], []
        # A row that is blank in every term was not counted, whatever a blank among them stands for.
        is_blank = pl.all_horizontal(block.beside(index).is_null() for index in indexes)
        for index, header in zip(indexes, headers, strict=True):
            cells = block.cells.select(
                ROW, *({"fish_per_unit"} & {*block.cells.columns}), block.beside(index).alias(name)
            )
            terms.append(typed(replace(block, cells=cells, headers={name: header}), source, findings))
        values = pl.DataFrame({str(number): term[name] for number, term in enumerate(terms)})
        total, least = values.sum_horizontal(ignore_nulls=False).round(9), values.min_horizontal()
        # A negative term goes on in place of the sum, to be reported.
        is_wrong = (least < 0).fill_null(False) & (block.table.column(name).minimum == 0)
        frame = frame.with_columns(pl.when(~is_blank).then(pl.when(is_wrong).then(least).otherwise(total)).alias(name))
        if reasons := [term[UNREAD + name] for term in terms if UNREAD + name in term.columns]:
            frame = frame.with_columns(pl.coalesce(reasons).alias(UNREAD + name))
        for header, term in zip(headers, terms, strict=True):
            is_missing = pl.all_horizontal(pl.col(name, f"^{UNREAD}{name}$").is_null())
            if len(rows := term.filter(is_missing, least.is_not_null())[ROW]):
                message = (
                    f"this is missing in {rows_named(rows)}, so their {name} is unknown. If a blank here is none, set "
                    f"recode = {{ {name} = {{ {quoted('')} = 0 }} }} under [[sources]]."
                )
                findings.append(block.sheet.finding("warning", message, column=header))
    return frame
