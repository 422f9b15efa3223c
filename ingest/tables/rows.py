"""The rows under a header: without notes, totals and repeats, and as the settings select them."""

import re
from collections.abc import Collection, Mapping, Sequence

import polars as pl

from ...schema.errors import Finding, rows_named, spans, suggest
from ...schema.settings.sources import PLUS, Cell, Source
from ...schema.tables import Column
from ..opening.sheet import ROW, Block, Sheet, Unreadable, as_cell, column_index, map_distinct, squash
from .non_data_rows import without_notes

ADD_ROWS = "set add_rows = true under [[sources]]"
Header = Sequence[str | None]
ID_HEADERS = {"popid": "PopID", "nmfspopid": "NMFS_POPID"}


def positions_of(header: Header, name: str) -> list[int]:
    """The columns that a setting names: by header, or by letter, as in "column C". A list names several."""
    exact = [index for index, cell in enumerate(header) if cell == name]
    if is_list(header, name):
        return [found[0] for each in name.split(PLUS) if (found := positions_of(header, each))]
    alike = exact or [index for index, cell in enumerate(header) if cell and squash(cell) == squash(name)]
    if not alike and (letters := re.fullmatch(r"column ([a-z]{1,2})", name, re.I | re.A)):
        return [index for index in [column_index(letters[1])] if index < len(header)]
    return alike


def is_list(header: Header, name: str) -> bool:
    return PLUS in name and name not in header


def spare_column(sheet: Sheet, source: Source, spellings: Collection[str]) -> int | None:
    """The first column with one of these squashed headers that no setting has a use for. It counts as read."""
    header = [sheet.account.names.get(index) for index in range(sheet.cells.width - 1)]
    taken = {
        index for name in (*source.ignore_columns, *source.columns.values()) for index in positions_of(header, name)
    }
    found = [index for index, name in enumerate(header) if squash(name or "") in spellings and index not in taken]
    sheet.account.use(found[:1])
    return found[0] if found else None


def width_of(header: Header) -> int:
    return max((index + 1 for index, cell in enumerate(header) if cell), default=0)


def body(
    sheet: Sheet, header_row: int, columns: Mapping[int, Column], source: Source, findings: list[Finding]
) -> pl.DataFrame:
    """The rows of data under a header. `columns` says what some columns hold, to tell data from notes."""
    header = sheet.header(header_row)
    sheet.account.header(header_row, header)
    if header_row in sheet.joined:
        sheet.account.header(header_row - 1)
    ids = [index for index, name in enumerate(header) if squash(name or "") in ID_HEADERS]
    sheet.fill_merged(header_row, {*ids, *(index for index, column in columns.items() if column.unit != "fish")})
    cells = without_notes(sheet, header_row, columns, source)
    beyond = cells.columns[1 + max(width_of(header), max(columns) + 1) :] if sheet.delimiter else []
    ignored = {index for name in source.ignore_columns for index in positions_of(header, name)}
    # Excel ends a header in commas where a column of notes has no heading. A number there was split at its own comma.
    written = sheet.widths[header_row - 1] if header_row <= len(sheet.widths) else 0
    notes = (n for n in beyond if int(n) < written and not cells[n].cast(pl.String).str.contains(r"^[\d.]+$").any())
    sheet.account.unnamed.update(map(int, notes))
    if beyond := [name for name in beyond if int(name) not in ignored | sheet.account.unnamed]:
        rows = cells.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))[ROW]
        if len(rows):
            message = (
                f"more cells than the header has names (rows {spans(rows)}). "
                f'Put quotes around a value that holds "{sheet.delimiter}", or name the extra column.'
            )
            findings.append(sheet.finding("error", message, rows[0]))
            sheet.account.use(map(int, beyond))
    return cells


def no_data(sheet: Sheet, header_row: int, remedy: str) -> Unreadable:
    """Why a header has no data under it. `remedy` is for one that has no rows at all."""
    if len(rows := sheet.below(header_row)[ROW]):
        return Unreadable(
            "it has no data under its header. Write the rows as data, or move the file out of data/. "
            f"These were left out as notes, totals or units: {rows_named(rows)}.",
            header_row,
        )
    return Unreadable(f"it has a header but no rows. {remedy}, or move the file out of data/.", header_row)


def select_rows(cells: pl.DataFrame, sheet: Sheet, header: Header, source: Source) -> pl.DataFrame:
    """The rows that the settings' `where` and `exclude` keep."""
    if not (source.where or source.exclude):
        return cells

    def has(name: str, values: Cell | list[Cell]) -> pl.Series:
        if not (indexes := positions_of(header, name)):
            hint = suggest(name, (cell for cell in header if cell))
            raise Unreadable(f'broodyear.toml selects rows by "{name}", but the file has no such column. {hint}')
        sheet.account.use(indexes[:1])
        wanted = {as_cell(value).casefold() for value in (values if isinstance(values, list) else [values])}
        column = cells[str(indexes[0])]
        return map_distinct(column, lambda cell: cell.casefold() in wanted, pl.Boolean).fill_null("" in wanted)

    tests = [*(has(*item) for item in source.where.items()), *(~has(*item) for item in source.exclude.items())]
    is_kept = pl.select(pl.all_horizontal(tests)).to_series()
    if not is_kept.any():
        raise Unreadable("no row passes its where and exclude settings. Check their values against the file.")
    sheet.account.leave_out(cells[ROW].filter(~is_kept), "by where and exclude")
    return cells.filter(is_kept)


def without_repeats(block: Block, source: Source, findings: list[Finding]) -> pl.DataFrame:
    """A block's cells, less the rows that repeat an earlier one cell for cell where the table allows no such pair."""
    cells, table, sheet = block.cells, block.table, block.sheet
    if source.add_rows or table.stem == "tag_recoveries" or table.may_repeat_with in cells.columns or cells.width < 2:
        return cells
    hashes = cells.drop(ROW).hash_rows()
    if hashes.n_unique() == len(hashes):
        return cells
    suspects = cells.filter(hashes.is_duplicated()).join(sheet.cells, on=ROW, maintain_order="left")
    repeats = suspects.filter(~pl.struct(pl.exclude(ROW)).is_first_distinct())
    is_first = ~pl.col(ROW).is_in(repeats[ROW].implode())
    if table.key:
        # Yearly figures that repeat are copies. Counts of a day may be single fish.
        advice = f" (if they add up, {ADD_ROWS})" if "date" in cells.columns and table.stem != "covariates" else ""
        sheet.account.leave_out(repeats[ROW], f"as exact repeats of earlier rows{advice}", "warning")
        return cells.filter(is_first)
    # Two sampled fish may well be alike, unless the rows are tallies or each fish has a number.
    firsts = sheet.cells.join(cells.filter(is_first), on=ROW, how="semi").drop(ROW)
    is_numbered = len(firsts) >= 10 and any(column.n_unique() == len(firsts) for column in firsts)
    tallies = (repeats[name] for name in ("count", "catch") if name in repeats.columns)
    if len(repeats) and (is_numbered or any(not fish.is_in(["0", "1"]).all() for fish in tallies)):
        message = f"exact repeats of earlier rows were counted as more fish: {rows_named(repeats[ROW])}."
        findings.append(sheet.finding("warning", f"{message} If they are copies, delete them. If not, {ADD_ROWS}."))
    return cells
