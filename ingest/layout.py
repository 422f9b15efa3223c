"""Finds a table in a sheet: its header under any titles, its columns by name or mapping, its rows above any notes."""

import re
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from ..schema.errors import Finding, closest, counted, listing, spans, suggest
from ..schema.inputs import SOURCE_COLUMNS, InputTable
from ..schema.settings.sources import Cell, Source
from . import dates, numbers
from .sheet import ROW, Block, Sheet, Unreadable, as_cell, constant, map_distinct, squash
from .typed import MISSING_WORDS, is_percent_header

Header = Sequence[str | None]
LABEL = re.compile(
    r"^[#*]|^[^:]{1,30}:(\s|$)|^(notes?|sources?|(grand |sub)?totals?|sum|mean|average|(last )?updated)$", re.I
)


def has_table(sheet: Sheet, table: InputTable, source: Source) -> bool:
    """Whether a sheet looks meant for the table: it has two of its columns, or all that it needs."""
    found = _match(_find_header(sheet, table, source)[1], table, source)
    return len(found) >= 2 or not _lacking(table, {*found, *source.constants})


def find_block(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Block:
    """The sheet's rows for a table."""
    if sheet.cells.is_empty():
        raise Unreadable(f"it is empty. Give it a header ({_needed(table)}) and rows, or move it out of data/.")
    header_row, header = _find_header(sheet, table, source)
    matches = _match(header, table, source)
    if not matches:
        raise Unreadable(
            f"no row has the column names of {table.stem} ({_needed(table)}). "
            "Add a header row, or map its columns under [[sources]] in broodyear.toml."
        )
    positions = {name: indexes[0] for name, indexes in matches.items()}
    others = {i: name for i, name in enumerate(header) if name and not any(i in v for v in matches.values())}
    problems = list(_header_problems(table, source, header, matches, others))
    findings += [sheet.finding("error", message, header_row, column) for column, message in problems]

    cells = body(sheet, header_row, table, positions, findings)
    if cells.is_empty():
        raise Unreadable("it has a header but no rows. Add the data, or move the file out of data/.", header_row)
    cells = select_rows(cells, sheet, header, source, findings)

    if table.keeps_other_columns:
        taken = {*table.column_names, *(column.name for column in SOURCE_COLUMNS), ""}
        kept = {re.sub(r"\W+", "_", name.casefold()).strip("_"): index for index, name in others.items()}
        positions |= {
            name: i for name, i in kept.items() if name not in taken and others[i] not in source.ignore_columns
        }
    used = {*source.where, *source.exclude, *source.ignore_columns, *(column for column, _ in problems)}
    unnamed = [i for i, name in enumerate(header[: _width(header)]) if not name and cells[str(i)].count()]
    unused = [name for index, name in others.items() if index not in positions.values() and name not in used]
    if unused := unused + [f"the unnamed column {index + 1}" for index in unnamed]:
        findings.append(
            sheet.finding(
                "info" if source.table else "warning",
                f"not read: {listing(unused)}. "
                f"To read a column into {table.stem}, rename it or map it under [[sources]].",
                header_row,
            )
        )

    columns = {name: pl.col(str(index)) for name, index in positions.items()}
    columns |= {name: constant(value) for name, value in source.constants.items() if name in table.column_names}
    headers = {name: str(header[index]) for name, index in positions.items()}
    return Block(sheet, table, cells.select(ROW, **columns), headers, "mapped" if source.table else "standard")


def _find_header(sheet: Sheet, table: InputTable, source: Source) -> tuple[int, Header]:
    if source.header_row:
        rows = sheet.cells.filter(pl.col(ROW) == source.header_row).rows()
        return source.header_row, rows[0][1:] if rows else ()
    spellings = {squash(word) for column in table.columns for word in (column.name, *column.synonyms)}
    spellings |= {squash(header) for header in source.columns.values()}
    return max(sheet.top, key=lambda row: len(spellings & {_key(cell) for cell in row[1] if cell}), default=(1, ()))


def _key(header: str) -> str:
    """A header as it is compared. "Rate (%)" is the column rate."""
    return squash(re.sub(r"percent(age)?|pct", "", header, flags=re.I) if is_percent_header(header) else header)


def _positions(header: Header, name: str) -> list[int]:
    exact = [index for index, cell in enumerate(header) if cell == name]
    return exact or [index for index, cell in enumerate(header) if cell and squash(cell) == squash(name)]


def _match(header: Header, table: InputTable, source: Source) -> dict[str, list[int]]:
    """For each of our columns, the positions that equally claim to be it. A mapping beats our name beats a synonym."""
    matches = {
        name: _positions(header, theirs) for name, theirs in source.columns.items() if name in table.column_names
    }
    spoken_for = {i for name in (*source.columns.values(), *source.ignore_columns) for i in _positions(header, name)}
    free = {index: cell for index, cell in enumerate(header) if cell and index not in spoken_for}
    for column in table.columns:
        if column.name not in matches and column.name not in source.constants:
            keys = {i: _key(cell) if column.unit == "fraction" else squash(cell) for i, cell in free.items()}
            keys = {i: key for i, key in keys.items() if column.unit == "fraction" or "%" not in free[i]}
            by_name = [index for index, key in keys.items() if key == squash(column.name)]
            matches[column.name] = by_name or [i for i, key in keys.items() if key in map(squash, column.synonyms)]
    return {name: indexes for name, indexes in matches.items() if indexes}


def _lacking(table: InputTable, present: set[str]) -> list[tuple[str, ...]]:
    needs = [*((name,) for name in table.required), *table.one_of]
    return [options for options in needs if not any(set(option.split("+")) <= present for option in options)]


def _either(options: Sequence[str]) -> str:
    shown = [*options[:1], f"{options[1]} ... {options[-1]}"] if len(options) > 4 else options
    return " or ".join(option.replace("+", " with ") for option in shown)


def _needed(table: InputTable) -> str:
    return ", ".join(map(_either, _lacking(table, set())))


def _header_problems(
    table: InputTable, source: Source, header: Header, matches: Mapping[str, list[int]], others: Mapping[int, str]
) -> Iterable[tuple[str, str]]:
    """Each column at fault, with its message."""
    named = [cell for cell in header if cell]
    for theirs in source.columns.values():
        if not _positions(header, theirs):
            yield theirs, f"broodyear.toml maps this column, but the file has none. {suggest(theirs, named)}"
    for name, indexes in matches.items():
        if len(indexes) > 1:
            twins = " and ".join(f'"{header[index]}"' for index in indexes)
            yield name, f"{twins} both stand for this column. Remove or rename one, or choose under [[sources]]."
    present = {*matches, *source.constants, *source.columns}
    absent = {name for name in table.column_names if name not in present}
    for options in _lacking(table, present):
        name = next(part for part in options[0].split("+") if part not in present)
        like = closest(name, others.values())
        remedy = f'If "{like}" is it, rename that' if like else "Add it"
        yield (
            name,
            f"this column is missing: {table.stem} needs {_either(options)}. {remedy}, or map it under [[sources]].",
        )
        absent.discard(name)
    # A misspelt optional column would otherwise drop out, and change the results.
    for theirs in others.values():
        if theirs not in source.ignore_columns and (ours := closest(squash(theirs), absent, cutoff=0.83)):
            yield (
                theirs,
                f'{table.stem} has no such column. If it is "{ours}", rename it; if not, list it in '
                "ignore_columns under [[sources]].",
            )


def _width(header: Header) -> int:
    return max((index + 1 for index, cell in enumerate(header) if cell), default=0)


def body(
    sheet: Sheet, header_row: int, table: InputTable, positions: Mapping[str, int], findings: list[Finding]
) -> pl.DataFrame:
    """The rows under a header, without repeats of the header, comments and closing notes."""
    header = sheet.cells.filter(pl.col(ROW) == header_row).row(0)[1:]
    cells = sheet.below(header_row)
    is_header = pl.all_horizontal(pl.col(str(index)).eq_missing(header[index]) for index in positions.values())
    is_comment = pl.lit(map_distinct(cells["0"], lambda cell: cell.startswith("#"), pl.Boolean).fill_null(False))
    is_blank = (
        pl.all_horizontal(pl.col(str(index)).is_null() for index in range(1, _width(header)))
        if _width(header) > 1
        else pl.lit(False)
    )
    left_out = cells.filter(is_header | (is_comment & is_blank))[ROW].to_list()
    if left_out:
        cells = cells.filter(~pl.col(ROW).is_in(left_out))
    while len(cells) and _is_note(cells, table, positions):
        left_out.append(cells[ROW][-1])
        cells = cells.head(-1)
    if left_out:
        message = (
            f"left out as notes, totals or repeated headers: {'row' if len(left_out) == 1 else 'rows'} "
            f"{spans(left_out)}."
        )
        findings.append(sheet.finding("info", message))

    if beyond := cells.columns[1 + _width(header) :]:
        rows = cells.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))[ROW]
        if sheet.delimiter and len(rows):
            message = (
                f"more cells than the header has names (rows {spans(rows)}). "
                f'Put quotes around a value that holds "{sheet.delimiter}", or name the extra column.'
            )
            findings.append(sheet.finding("error", message, rows[0]))
        elif len(rows):
            findings.append(
                sheet.finding("info", f"cells to the right of the header were not read (rows {spans(rows)}).")
            )
    return cells


def _is_note(cells: pl.DataFrame, table: InputTable, positions: Mapping[str, int]) -> bool:
    """Whether the last row is a note or a total. A mistyped row of data must not pass for one."""
    row = cells.row(-1)[1:]
    filled = {name: row[index] for name, index in positions.items() if row[index]}
    is_value = {
        name: bool(numbers.readings(cell) or dates.readings(cell))
        for name, cell in filled.items()
        if table.column(name).type != "VARCHAR" and cell.casefold() not in MISSING_WORDS
    }
    times = {"year", "date"} & positions.keys()
    first = next(cell for cell in row if cell)
    if LABEL.search(first):
        is_whole_row = all(name in filled for name in table.required) and any(is_value.get(name) for name in times)
        return not (is_whole_row and sum(is_value.values()) > 1)
    if any(is_value.values()):
        return False
    if any((cells[str(positions[name])].head(-1) == filled[name]).any() for name in table.required if name in filled):
        return sum(map(bool, row)) == 1 and len(first.split()) > 5
    if times or is_value:
        return not (len(is_value) > 1 and all(len(filled[name].split()) == 1 for name in is_value))
    # A table of names alone: only a sentence on its own is a note.
    return sum(map(bool, row)) == 1 and (len(first.split()) > 7 or first.endswith("."))


def select_rows(
    cells: pl.DataFrame, sheet: Sheet, header: Header, source: Source, findings: list[Finding]
) -> pl.DataFrame:
    """The rows that the settings' `where` and `exclude` keep."""
    if not (source.where or source.exclude):
        return cells

    def has(name: str, values: Cell | list[Cell]) -> pl.Series:
        if not (indexes := _positions(header, name)):
            hint = suggest(name, (cell for cell in header if cell))
            raise Unreadable(f'broodyear.toml selects rows by "{name}", but the file has no such column. {hint}')
        wanted = {as_cell(value).casefold() for value in (values if isinstance(values, list) else [values])}
        column = cells[str(indexes[0])]
        return map_distinct(column, lambda cell: cell.casefold() in wanted, pl.Boolean).fill_null("" in wanted)

    kept = cells.filter(
        *(has(*item) for item in source.where.items()), *(~has(*item) for item in source.exclude.items())
    )
    if kept.is_empty():
        raise Unreadable("no row passes its where and exclude settings. Check their values against the file.")
    if len(kept) < len(cells):
        findings.append(sheet.finding("info", f"where and exclude kept {len(kept):,} of {counted(len(cells), 'row')}."))
    return kept
