"""This module types a column that is the sum of several of a sheet's columns."""

from collections.abc import Sequence

import polars as pl

from broodyear.ingest.deciding.record import Role
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW
from broodyear.ingest.reading.blocks import Block, terms_of
from broodyear.ingest.typing.context import Context
from broodyear.schema.errors import listing, quoted, rows_named
from broodyear.schema.raw import UNREAD


def summed(block: Block, role: Role, terms: Sequence[list[pl.Series]], context: Context) -> list[pl.Series]:
    """Return the sum of some typed terms, and any reasons why it can't be read.

    With an unknown term the sum is unknown, except in a sum of columns of ages, which passes over it.
    """
    name = role.column.name
    values = pl.DataFrame({str(number): term[0] for number, term in enumerate(terms)})
    smallest = values.min_horizontal()
    # A table of shares leaves a cell blank where no fish had that age.
    are_ages = role.basis == Guess.AGES_ACROSS
    total = values.sum_horizontal(ignore_nulls=are_ages).round(12 if are_ages else 9)
    # A negative term goes on in place of the sum, to be reported.
    is_wrong = (smallest < 0).fill_null(False) & (role.column.minimum == 0)
    columns = [
        pl.select(pl.when(is_wrong).then(smallest).when(smallest.is_not_null()).then(total).alias(name)).to_series()
    ]
    if reasons := [term[1] for term in terms if len(term) > 1]:
        columns.append(pl.select(pl.coalesce(reasons).alias(UNREAD + name)).to_series())
    if not are_ages:
        _note_unknown_terms(block, role, terms, smallest.is_not_null(), context)
    return columns


def _note_unknown_terms(
    block: Block, role: Role, terms: Sequence[list[pl.Series]], has_number: pl.Series, context: Context
) -> None:
    """Warn of sums that are unknown for a missing term, and of rows in which every term is blank but was recoded."""
    name, keys = role.column.name, [key for key, _ in terms_of(role)]
    for key, header, term in zip(keys, role.headers, terms, strict=True):
        is_missing = pl.select(pl.all_horizontal(each.is_null() for each in term)).to_series()
        if len(rows := block.cells.filter(is_missing & has_number)):
            remedy = remedy_for_missing(name, rows[key])
            context.note(
                "warning", f"this is missing in {rows_named(rows[ROW])}, so their {name} is unknown. {remedy}", header
            )
    all_blank = block.cells.filter(has_number, pl.all_horizontal(pl.col(keys).is_null()))
    if len(all_blank):
        message = (
            f"these rows are blank in all of {listing(role.headers)}, and recode gave them a {name}: "
            f"{rows_named(all_blank[ROW])}. If nothing was counted, leave them out with exclude. If no fish came, "
            'set blank = "zero" in place of recode.'
        )
        context.note("warning", message)


def remedy_for_missing(name: str, written: pl.Series) -> str:
    """Return the sentences that say how to read some missing cells as 0. They name each cell as it is written."""
    remedies = ['If a blank here is none, set blank = "zero" under [[sources]].'] if written.has_nulls() else []
    for code in sorted(written.drop_nulls().unique()):
        remedies.append(f"If {code} is none, set recode = {{ {name} = {{ {quoted(code)} = 0 }} }} under [[sources]].")
    return " ".join(remedies)
