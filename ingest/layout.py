"""Finds a table in a sheet: its header under any titles, its columns by name or mapping, its rows above any notes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from ..schema.errors import Finding, closest, listing, suggest
from ..schema.inputs import SOURCE_COLUMNS, InputTable
from ..schema.settings.sources import Source
from .rows import Header, body, positions_of, select_rows, width_of
from .sheet import ROW, Block, Sheet, Unreadable, constant, squash
from .typed import is_percent_header


def has_table(sheet: Sheet, table: InputTable, source: Source) -> bool:
    """Whether a sheet looks meant for the table: it has two of its columns, or all that it needs."""
    _, header = _find_header(sheet, table, source)
    found = _match(header, table, source)
    if source.unpivot and any(positions_of(header, name) for name in source.unpivot.columns):
        return True
    return len(found) >= 2 or not lacking(table, {*found, *source.constants})


def find_blocks(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """The sheet's rows for a table: one block, or one for each column that the settings unpivot."""
    if not (wide := source.unpivot):
        yield _find_block(sheet, table, source, findings)
        return
    for theirs, value in wide.columns.items():
        changes = {
            "columns": source.columns | {wide.values_to: theirs},
            "constants": source.constants | {wide.names_to: value},
            "ignore_columns": [*source.ignore_columns, *wide.columns],
        }
        yield _find_block(sheet, table, source.model_copy(update=changes), findings)


def _find_block(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Block:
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
    unnamed = [i for i, name in enumerate(header[: width_of(header)]) if not name and cells[str(i)].count()]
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


def _match(header: Header, table: InputTable, source: Source) -> dict[str, list[int]]:
    """For each of our columns, the positions that equally claim to be it. A mapping beats our name beats a synonym."""
    matches = {
        name: positions_of(header, theirs) for name, theirs in source.columns.items() if name in table.column_names
    }
    spoken_for = {i for name in (*source.columns.values(), *source.ignore_columns) for i in positions_of(header, name)}
    free = {index: cell for index, cell in enumerate(header) if cell and index not in spoken_for}
    for column in table.columns:
        if column.name not in matches and column.name not in source.constants:
            keys = {i: _key(cell) if column.unit == "fraction" else squash(cell) for i, cell in free.items()}
            keys = {i: key for i, key in keys.items() if column.unit == "fraction" or "%" not in free[i]}
            by_name = [index for index, key in keys.items() if key == squash(column.name)]
            matches[column.name] = by_name or [i for i, key in keys.items() if key in map(squash, column.synonyms)]
    return {name: indexes for name, indexes in matches.items() if indexes}


def lacking(table: InputTable, present: set[str]) -> list[tuple[str, ...]]:
    needs = [*((name,) for name in table.required), *table.one_of]
    return [options for options in needs if not any(set(option.split("+")) <= present for option in options)]


def either(options: Sequence[str]) -> str:
    shown = [*options[:1], f"{options[1]} ... {options[-1]}"] if len(options) > 4 else options
    return " or ".join(option.replace("+", " with ") for option in shown)


def _needed(table: InputTable) -> str:
    return ", ".join(map(either, lacking(table, set())))


def _header_problems(
    table: InputTable, source: Source, header: Header, matches: Mapping[str, list[int]], others: Mapping[int, str]
) -> Iterable[tuple[str, str]]:
    """Each column at fault, with its message."""
    named = [cell for cell in header if cell]
    for theirs in source.columns.values():
        if not positions_of(header, theirs):
            yield theirs, f"broodyear.toml maps this column, but the file has none. {suggest(theirs, named)}"
    for name, indexes in matches.items():
        if len(indexes) > 1:
            twins = " and ".join(f'"{header[index]}"' for index in indexes)
            yield name, f"{twins} both stand for this column. Remove or rename one, or choose under [[sources]]."
    present = {*matches, *source.constants, *source.columns}
    absent = {name for name in table.column_names if name not in present}
    for options in lacking(table, present):
        name = next(part for part in options[0].split("+") if part not in present)
        like = closest(name, others.values())
        remedy = f'If "{like}" is it, rename that' if like else "Add it"
        yield (
            name,
            f"this column is missing: {table.stem} needs {either(options)}. {remedy}, or map it under [[sources]].",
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
