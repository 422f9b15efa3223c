"""This module applies roles to a sheet's rows, which gives blocks of text under the input tables' column names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from broodyear.ingest.deciding.non_data_rows import TOTAL
from broodyear.ingest.deciding.record import Reading, Role, Roles
from broodyear.ingest.opening.sheet import ROW, constant, map_distinct
from broodyear.ingest.reading.account import Account
from broodyear.ingest.values.dates import MONTHS, month_number
from broodyear.ingest.values.words import as_cell, is_name_of_total, missing_test, words
from broodyear.schema.errors import rows_named
from broodyear.schema.inputs import InputTable

# A hash of the cells of a row that its block does not have. Rows that differ only there are no exact repeats.
REST = "_rest"
# Whether a cell that is not read calls a row a total. NULL if it may be one, by an odd or blank label.
IS_TOTAL = "_is_called_total"
# Sheets of more rows than this come from databases, which write no totals.
MAX_ROWS_WITH_TOTALS = 100_000


@dataclass
class Block:
    """Rows for one table. `cells` has ROW, and a column of text for each role or, for a sum, each of its terms."""

    table: InputTable
    cells: pl.DataFrame
    roles: Roles
    missing: Sequence[str] | None = None  # the missing codes of an agency's layout, if it has its own


def terms_of(role: Role) -> list[tuple[str, str]]:
    """Return the columns of a block's cells that hold a role, each with its header."""
    if role.is_sum:
        return [(f"{role.column.name}+{number}", header) for number, header in enumerate(role.headers)]
    return [(role.column.name, role.header)]


def cells_for(roles: Roles, rows: pl.DataFrame) -> dict[str, pl.Expr | pl.Series]:
    """Return a block's columns, from a sheet's rows. A key that an agency's layout will supply later is left out."""
    columns: dict[str, pl.Expr | pl.Series] = {}
    for name, role in roles.items():
        pieces = [rows[str(index)] for index in role.positions]
        if role.is_sum:
            columns |= {term: piece for (term, _), piece in zip(terms_of(role), pieces, strict=True)}
        elif pieces:
            columns[name] = _joined_date(pieces) if name == "date" and len(pieces) > 1 else pieces[0]
        elif role.value is not None:
            columns[name] = constant(role.value)
    return columns


def read_parts(reading: Reading, account: Account) -> list[Block]:
    """Return a block for each of a reading's parts."""
    rows, blocks = reading.cells(), []
    filled = _with_zeros(reading, rows, account) if reading.source.blank == "zero" else rows
    marks = _marks_of_totals(reading, rows)
    for part in reading.parts:
        columns = cells_for(part.roles, filled) | marks
        read = {str(index) for role in part.roles.values() for index in role.positions}
        if (rest := rows.drop(ROW, *read)).width and not reading.source.add_rows:
            columns[REST] = rest.hash_rows()
        blocks.append(Block(part.table, filled.select(ROW, **columns), part.roles))
    return blocks


def _marks_of_totals(reading: Reading, rows: pl.DataFrame) -> dict[str, pl.Series]:
    """Return a column that marks the rows which an unread cell calls a total, where rows are added up.

    Such a row may differ from its terms only in a column that is no part of their key.
    """
    if not reading.adds_rows or len(rows) > MAX_ROWS_WITH_TOTALS:
        return {}
    read = {str(index) for role in reading.roles() if role.column.name != "date" for index in role.positions}
    if not (labels := [cells for cells in rows.drop(ROW, *read) if cells.n_unique() > 1]):
        return {}
    called = (map_distinct(cells, _is_called_total, pl.Boolean) for cells in labels)
    odd = (map_distinct(cells, is_name_of_total, pl.Boolean) for cells in labels)
    blank = (cells.is_null() for cells in labels if 2 * cells.count() > len(cells))
    is_called, is_odd = pl.any_horizontal(False, *called), pl.any_horizontal(False, *odd, *blank).fill_null(False)
    return {IS_TOTAL: pl.select(pl.when(is_called).then(True).when(~is_odd).then(False)).to_series()}


def _is_called_total(cell: str) -> bool:
    return bool(TOTAL.fullmatch(cell)) or (is_name_of_total(cell) and words(cell).endswith(("total", "totals")))


def _with_zeros(reading: Reading, rows: pl.DataFrame, account: Account) -> pl.DataFrame:
    """Return the rows with 0 in each blank cell of fish. Each year's columns are treated separately."""
    groups: dict[str | None, dict[int, str]] = defaultdict(dict)
    for part in reading.parts:
        year = part.roles["year"].value if "year" in part.roles else None
        for role in (role for role in part.roles.values() if role.column.is_additive):
            groups[year] |= dict.fromkeys(role.positions, role.column.name)
    filled = rows
    for positions in filter(None, groups.values()):
        filled = filled.with_columns(_zeroed(reading, rows, positions, account))
    return filled


def _zeroed(reading: Reading, rows: pl.DataFrame, positions: dict[int, str], account: Account) -> list[pl.Expr]:
    """Return these columns of fish with 0 for each blank, except in a row that has a missing code and no number."""
    source, sheet = reading.source, reading.sheet
    is_missing = missing_test(source.missing)

    def are_codes(index: int) -> pl.Series:
        recode = {old.casefold(): as_cell(new) for old, new in source.recode.get(positions[index], {}).items()}

        def is_code(cell: str) -> bool:
            cell = recode.get(cell.casefold(), cell)
            return not cell or is_missing(cell)

        return map_distinct(rows[str(index)], is_code, pl.Boolean)

    # Whether all the filled cells of a row are codes. The minimum passes over the blank ones.
    is_uncounted = pl.select(pl.min_horizontal(map(are_codes, positions)).fill_null(False)).to_series()
    if len(positions) > 1 and len(uncounted := rows[ROW].filter(is_uncounted)):
        message = f"blanks are unknown, and not 0, beside a missing code with no number: {rows_named(uncounted)}."
        account.findings.append(sheet.finding("info", message))

    def zeroed(index: int) -> pl.Expr:
        # A formula that failed is not a cell that the crew left blank.
        is_faulty = pl.col(ROW).is_in([row for row, column in sheet.faults if column == index])
        is_zero = pl.col(str(index)).is_null() & ~is_faulty & ~pl.lit(is_uncounted)
        return pl.when(is_zero).then(constant(0)).otherwise(str(index)).alias(str(index))

    return list(map(zeroed, positions))


def _joined_date(pieces: list[pl.Series]) -> pl.Series:
    """Return dates as text, from columns of month and day, or of year, month and day. A bad month is refused later."""

    def whole(cell: str) -> str:
        return re.sub(r"\.0$", "", cell)

    def month_name(cell: str) -> str:
        number = int(bare) if (bare := whole(cell)).isascii() and bare.isdigit() else month_number(bare.rstrip("."))
        return MONTHS[number - 1][:3].title() if number and number <= 12 else f"month {cell}"

    *year, month, day = pieces
    parts = [map_distinct(day, whole), map_distinct(month, month_name), *(map_distinct(each, whole) for each in year)]
    is_given = pl.any_horizontal(part.is_not_null() for part in parts[:2])
    cell = pl.concat_str([pl.lit(part.cast(pl.String)).fill_null("?") for part in parts], separator=" ")
    return pl.select(pl.when(is_given).then(cell).cast(pl.Categorical)).to_series()
