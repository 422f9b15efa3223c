"""Finds a table in a sheet: its header under any titles, its columns by name or mapping, its rows above any notes."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import polars as pl

from ...schema.errors import Finding, closest, listing, quoted, suggest
from ...schema.inputs import SOURCE_COLUMNS, InputTable
from ...schema.settings.sources import PLUS, Cell, Source
from ..accounting.advice import starting_section
from ..opening.sheet import ROW, Block, Sheet, Unreadable, column_letters, constant, lacking, squash
from ..values.columns import is_percent_header
from .date_pieces import joined_date, with_date_pieces
from .later_names import PASS_OVER, misfits
from .non_data_rows import TIMES, holds_value, units_of
from .rows import Header, body, is_list, no_data, positions_of, select_rows
from .wide_headers import constants_of, wide_form, without_shares


def columns_of(sheet: Sheet, table: InputTable, source: Source) -> set[str]:
    """The table's columns that a sheet has, with those that the settings give."""
    _, header, source = _find_header(sheet, table, source)
    present = {*_match(header, table, source), *source.constants}
    wide = source.unpivot or wide_form(table, header, present)
    is_wide = wide and any(positions_of(header, name) for name in wide.columns)
    return present | ({wide.names_to, wide.values_to} if wide and is_wide else {*_single_fish(table, source, present)})


def has_table(sheet: Sheet, table: InputTable, source: Source) -> bool:
    """Whether a sheet looks meant for the table: it has two of its columns, or all that it needs."""
    present = columns_of(sheet, table, source)
    return len(present - {*source.constants}) >= 2 or not lacking(table, present)


def find_blocks(
    sheet: Sheet, table: InputTable, source: Source, findings: list[Finding], lent: Collection[str] = ()
) -> Iterator[Block]:
    """The sheet's rows for a table: one block, or one for each unpivoted column. The caller adds the `lent` columns."""
    if sheet.cells.is_empty():
        raise Unreadable(f"it is empty. Give it a header ({_needed(table)}) and rows, or move it out of data/.")
    header_row, header, source = _find_header(sheet, table, source)
    matches = {name: found for name, found in _match(header, table, source).items() if name not in lent}
    doubted: list[int] = []
    for name, message in list(misfits(sheet, header_row, table, source, matches)):
        findings.append(sheet.finding("warning", message, header_row, header[matches[name][0]]))
        doubted += matches.pop(name)
    present = {*matches, *source.constants, *source.columns, *lent}
    free = [None if any(i in found for found in matches.values()) else name for i, name in enumerate(header)]
    free = [None if name in source.ignore_columns else name for name in free]
    if (wide := source.unpivot or wide_form(table, free, present)) and not source.unpivot:
        message = f"these columns were each read as one {wide.names_to}: {listing(wide.columns, 60)}."
        findings.append(sheet.finding("info", message, header_row))
    spread = {theirs: positions_of(header, theirs) for theirs in wide.columns} if wide else {}
    spread = without_shares(sheet, header_row, spread)
    taken = {index for found in spread.values() for index in found}
    if wide:
        present |= {wide.names_to, wide.values_to}
        rest = {name: [i for i in found if i not in taken] for name, found in matches.items()}
        matches = {name: found for name, found in rest.items() if found and name not in (wide.names_to, wide.values_to)}
    if not matches and not taken:
        raise Unreadable(
            f"no row has the column names of {table.stem} ({_needed(table)}). "
            f"Add a header row, or map its columns under [[sources]] in broodyear.toml.{starting_section(sheet, table)}"
        )
    single = _single_fish(table, source, present)
    source, present = source.model_copy(update={"constants": source.constants | single}), present | {*single}
    lists = {name: found for name, found in matches.items() if is_list(header, source.columns.get(name, ""))}
    positions = {name: found[0] for name, found in matches.items()}
    kinds = {index: table.column(name) for name, first in positions.items() for index in lists.get(name, [first])}
    kinds |= dict.fromkeys(taken, table.column(wide.values_to)) if wide else {}
    cells, units = body(sheet, header_row, kinds, source, findings), units_of(sheet, header_row, kinds)

    taken.update(doubted, *matches.values())
    others = {index: name for index, name in enumerate(header) if name and index not in taken}
    problems = [
        *_absent_columns(header, [*source.columns.values(), *spread]),
        *_twins(header, cells, {name: found for name, found in matches.items() if name not in lists} | spread),
        *_wrong_lists(table, lists),
        *_header_problems(table, source, present, others),
    ]
    for name, index in positions.items():
        if name in TIMES and name not in lists and holds_value(header[index] or "", table.column(name)):
            problems.append((name, "this row was taken for the header, but holds data. Add a header row above it."))
    findings += [sheet.finding("error", message, header_row, column) for column, message in problems]
    for index, theirs in others.items():
        if (meant := _misspelt(theirs, set(table.newer_columns) - present, source)) and theirs not in dict(problems):
            message = f'it was not read. If it is "{meant}", rename it. {PASS_OVER}'
            findings.append(sheet.finding("warning", message, header_row, theirs))
            doubted.append(index)
    if cells.is_empty():
        raise no_data(sheet, header_row, "Add the data")
    cells = select_rows(cells, sheet, header, source)

    if table.keeps_other_columns:
        ours = {*table.column_names, *(column.name for column in SOURCE_COLUMNS), ""}
        kept = {re.sub(r"\W+", "_", name.casefold()).strip("_"): index for index, name in others.items()}
        positions |= {
            name: i for name, i in kept.items() if name not in ours and others[i] not in source.ignore_columns
        }
    at_fault = {column for column, _ in problems}
    sheet.account.use([*kinds, *positions.values(), *doubted, *(i for i, name in others.items() if name in at_fault)])
    sheet.account.use(index for name in at_fault for index in matches.get(name, ()))
    sheet.account.expects_all_columns |= not source.table

    dates = (
        {"date": joined_date([cells[str(i)] for i in lists["date"]])} if len(lists.get("date", ())) in (2, 3) else {}
    )
    terms = {name: found for name, found in lists.items() if table.column(name).is_additive}

    def block(positions: Mapping[str, int], constants: Mapping[str, Cell]) -> Block:
        columns: dict[str, pl.Expr | pl.Series] = {name: pl.col(str(index)) for name, index in positions.items()}
        columns |= dates
        columns |= {name: constant(value) for name, value in constants.items() if name in table.column_names}
        headers = {name: header[index] or f"column {column_letters(index)}" for name, index in positions.items()}
        headers |= {name: source.columns[name] for name in lists}
        layout, given = (
            "mapped" if source.table else "standard",
            {n: units[i] for n, i in positions.items() if i in units},
        )
        newer = (name for name in table.newer_columns if name in headers and name not in source.columns)
        guessed = tuple(name for name in newer if squash(headers[name]) != squash(name) or name == "age")
        return Block(
            sheet,
            table,
            cells.select(ROW, **columns),
            headers,
            layout,
            units=given,
            guessed=guessed,
            terms=terms,
            year_values=wide.values_to if wide and wide.names_to == "year" else None,
        )

    if not wide:
        yield block(positions, source.constants)
        return
    for found, constants in zip(spread.values(), constants_of(wide, table, present, source.age_notation), strict=True):
        if found:
            yield block(positions | {wide.values_to: found[0]}, {**source.constants, **constants})


def _find_header(sheet: Sheet, table: InputTable, source: Source) -> tuple[int, Header, Source]:
    """The row that has most of the names wanted, alone or with the row above it, and the source to read it by."""
    spellings = {squash(word): column.name for column in table.columns for word in (column.name, *column.synonyms)}
    named = (*source.columns.values(), *(source.unpivot.columns if source.unpivot else ()))
    mapped = {squash(each) for name in named for each in (name, *name.split(PLUS))}

    def score(header: Header) -> int:
        # A name that the settings give outweighs one that merely happens to be ours.
        keys = {_key(cell) for cell in header if cell}
        return len(keys & spellings.keys() - mapped) + 3 * len(keys & mapped)

    stacked = {row for area in sheet.merged if area.top < 30 for row in range(area.top + 1, min(area.bottom, 30) + 1)}
    rows = {number: sheet.own_header(number) if number in stacked else row for number, row in sheet.top}
    if source.header_row:
        rows = {number: sheet.own_header(number) for number in (source.header_row - 1, source.header_row)}
    numbers = [source.header_row] if source.header_row else list(rows)
    number = max(numbers, key=lambda number: score(rows[number]), default=1)
    keys = {squash(word) for word, name in spellings.items() if name in (*TIMES, *table.required)}
    both = {n: _with_row_above(sheet, n, rows, keys) for n in numbers[:30] if any(rows.get(n - 1, ()))}
    lower = max(both, key=lambda number: score(both[number]), default=0)
    sheet.joined.clear()
    if lower and score(both[lower]) > score(rows[number]):
        number, sheet.joined[lower] = lower, both[lower]
    header = sheet.joined.get(number) or rows.get(number, ())
    return number, header, with_date_pieces(sheet, number, header, table, source)


def _with_row_above(
    sheet: Sheet, number: int, rows: Mapping[int, Header], alone: Collection[str]
) -> tuple[str | None, ...]:
    """A header in two rows: "Sport" over "Harvest" is "Sport Harvest". A title over one of `alone` is no part of it."""
    upper = dict(enumerate(rows[number - 1]))
    for area in (area for area in sheet.merged if area.top == number - 1):
        upper |= dict.fromkeys(range(area.left, area.right + 1), upper.get(area.left) if area.bottom < number else None)
    cells = [" ".join(filter(None, (upper.get(index), cell))) or None for index, cell in enumerate(rows[number])]
    lost = {*alone} - {squash(cell or "") for cell in cells}
    return tuple(
        own if squash(own or "") in lost and squash(both or "") not in alone else both
        for own, both in zip(rows[number], cells, strict=True)
    )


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


def _single_fish(table: InputTable, source: Source, present: set[str]) -> dict[str, Cell]:
    """A log whose rows add up, and that has no numbers of fish, has one fish in each row."""
    needed = [options[0] for options in lacking(table, present) if options[0] in ("count", "catch", "redds")]
    return dict.fromkeys(needed if source.add_rows and not source.unpivot else (), 1)


def _wrong_lists(table: InputTable, lists: Mapping[str, list[int]]) -> Iterator[tuple[str, str]]:
    for name, found in lists.items():
        if name == "date" and len(found) > 3:
            yield name, "a list in columns gives a date's year, month and day, or its month and day, in that order."
        elif name != "date" and not table.column(name).is_additive:
            yield name, f"a list in columns is a sum, and {name} does not add up. Map one header to it."


def either(options: Sequence[str]) -> str:
    shown = [*options[:1], f"{options[1]} ... {options[-1]}"] if len(options) > 4 else options
    return " or ".join(option.replace("+", " with ") for option in shown)


def _needed(table: InputTable) -> str:
    return ", ".join(map(either, lacking(table, set())))


def _absent_columns(header: Header, mapped: Iterable[str]) -> Iterator[tuple[str, str]]:
    for theirs in (each for name in mapped for each in (name.split(PLUS) if is_list(header, name) else [name])):
        if not positions_of(header, theirs):
            hint = suggest(theirs, (cell for cell in header if cell))
            yield theirs, f"broodyear.toml maps this column, but the file has none. {hint}"


def _twins(header: Header, cells: pl.DataFrame, matches: Mapping[str, list[int]]) -> Iterator[tuple[str, str]]:
    """Two columns may stand for one of ours if they agree."""
    for name, found in matches.items():
        if not all(cells[str(index)].equals(cells[str(found[0])]) for index in found[1:]):
            twins = " and ".join(f'"{header[index]}" (column {column_letters(index)})' for index in found)
            choice = f'columns = {{ {name} = "column {column_letters(found[0])}" }}'
            yield name, f"{twins} both stand for this column, and differ. Choose one under [[sources]]: {choice}."


def _misspelt(theirs: str, absent: set[str], source: Source) -> str | None:
    return None if theirs in source.ignore_columns else closest(squash(theirs), absent, cutoff=0.83)


def _header_problems(
    table: InputTable, source: Source, present: set[str], others: Mapping[int, str]
) -> Iterable[tuple[str, str]]:
    """Each column that is missing or misspelt, with its message."""
    absent = {name for name in table.column_names if name not in (*present, *table.newer_columns)}
    for options in lacking(table, present):
        name = next(part for part in options[0].split("+") if part not in present)
        like = closest(name, others.values())
        remedy = (
            f"If {quoted(like)} is it, rename that, or set columns = {{ {name} = {quoted(like)} }}"
            if like
            else "Add it, or give it in columns or constants"
        )
        yield name, f"this column is missing: {table.stem} needs {either(options)}. {remedy} under [[sources]]."
        absent.discard(name)
    # A misspelt optional column would otherwise drop out, and change the results.
    for theirs in others.values():
        if ours := _misspelt(theirs, absent, source):
            yield (
                theirs,
                f'{table.stem} has no such column. If it is "{ours}", rename it; if not, list it in '
                "ignore_columns under [[sources]].",
            )
