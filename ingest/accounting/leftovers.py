"""Closes a sheet's account: each row and each filled column that no reader took becomes a finding."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from ...schema.errors import Finding, Severity, listing, quoted, rows_named, spans
from ...schema.settings.sources import Source
from ..opening.sheet import NO_VALUE, ROW, Sheet, column_letters, map_distinct, squash
from ..tables.rows import positions_of
from ..values.columns import is_missing
from .advice import needed
from .column_advice import Read, about_needed, is_given_already, splitting

MOST_NAMED = 100_000


def close_account(sheet: Sheet, read: Read, sources: Sequence[Source]) -> Iterator[Finding]:
    """`read` has every block that came from the sheet, and `sources` every section that applies to it."""
    account, numbers = sheet.account, sheet.cells[ROW]
    is_read = _among(numbers, [block.cells[ROW] for block, _ in read])
    if not account.header_rows:
        above = sheet.top[: is_read.arg_max()]
        account.header(*above[-1] if above else (0, ()))
        named = {name for block, _ in read for name in block.headers.values()}
        account.use(index for index, name in account.names.items() if name in named)
    yield from _rows(sheet, numbers.filter(~is_read))
    yield from _columns(sheet, is_read, read, sources)
    yield from _cells(sheet, is_read)


def _among(rows: pl.Series, parts: Iterable[pl.Series]) -> pl.Series:
    """Whether each row is in one of the parts. A mask by row number stays small for millions of rows."""
    is_in = np.zeros((rows[-1] if len(rows) else 0) + 1, bool)
    for part in parts:
        is_in[part.filter(part < len(is_in)).to_numpy()] = True
    return pl.Series(is_in[rows.to_numpy()])


def _rows(sheet: Sheet, unread: pl.Series) -> Iterator[Finding]:
    account = sheet.account
    unread = unread.filter(~unread.is_in(list(account.header_rows)))
    titles = [
        number
        for number, row in sheet.top
        if number < min(account.header_rows)
        and sum(bool(re.match(r"\W?\d", row[index] or "")) for index in account.used if index < len(row)) < 2
    ]
    reasons: list[tuple[tuple[Severity, str], list[pl.Series]]] = [
        *sorted(account.left_out.items(), key=lambda item: item[0][0] == "info"),
        (("info", "as titles"), [pl.Series(values=titles, dtype=pl.Int32)]),
        (("warning", "since they are outside the table that was found, though they may hold data"), [unread]),
    ]
    for (severity, why), parts in reasons:
        is_left_out = _among(unread, parts)
        rows, unread = unread.filter(is_left_out), unread.filter(~is_left_out)
        if len(rows) >= 10:
            runs = (rows - pl.int_range(len(rows), eager=True)).rle().struct.field("len")
            shown = rows.head(min(sum(runs.head(8 if severity == "info" else 40)), MOST_NAMED))
            which = f"{len(rows):,} rows ({spans(shown, 40)}{' and others' * (len(shown) < len(rows))})"
            yield sheet.finding(severity, f"left out {why}: {which}.")
        elif len(rows):
            yield sheet.finding(severity, f"left out {why}: {rows_named(rows)}.")


def _columns(sheet: Sheet, is_data: pl.Series, read: Read, sources: Sequence[Source]) -> Iterator[Finding]:
    account = sheet.account
    row = min(sheet.joined or account.header_rows) or None
    header = [account.names.get(index) for index in range(sheet.cells.width - 1)]
    ignored = {index for source in sources for name in source.ignore_columns for index in positions_of(header, name)}
    used = {squash(header[index] or ""): index for index in account.used if index < len(header)}
    faulty = {column for _, column in sheet.faults}
    lists: dict[tuple[Severity, str], list[str]] = defaultdict(list)
    wanted: dict[str, list[str]] = {}
    for index, name in enumerate(header):
        if index in account.used:
            continue
        cells, letters = sheet.cells[str(index)].filter(is_data), f"column {column_letters(index)}"
        filled = [
            cell for cell in cells.drop_nulls().unique(maintain_order=True).head(MOST_NAMED) if not is_missing(cell)
        ]
        if index not in faulty and not filled:
            continue
        twin = used.get(squash(name or "") or "?")
        if index in ignored or index in account.passed_over:
            lists["info", "as ignore_columns says" if index in ignored else account.passed_over[index]].append(
                name or letters
            )
        elif twin is not None and cells.equals(sheet.cells[str(twin)].filter(is_data)):
            lists["info", "as repeats of other columns"].append(f"{name} in {letters}")
        elif twin is not None:
            message = f'"{name}" in {letters} was not read, and differs from column {column_letters(twin)}, which was.'
            yield sheet.finding("warning", f'{message} To choose it, map "{letters}" under [[sources]].', row)
        elif name and (splits := splitting(name, filled, sheet, read)):
            yield sheet.finding("warning", splits, row)
        elif name and is_given_already(name, read):
            lists["info", "as other columns give the same kind of data"].append(name)
        elif name and needed(name):
            wanted[name] = filled
        else:
            is_beside = index > max(account.names, default=0) and index not in account.unnamed
            lists["warning" if account.expects_all_columns and not is_beside else "info", ""].append(name or letters)
    for (severity, why), names in lists.items():
        remedy = "" if why else " To read a column, map it in columns under [[sources]]."
        if severity == "warning":
            remedy += " To pass it over, list it in ignore_columns."
        yield sheet.finding(
            severity, f"not read{why and ', '}{why}: {listing(dict.fromkeys(names), 100)}.{remedy}", row
        )
    yield from (sheet.finding("warning", message, row) for message in about_needed(sheet, read, wanted))


def _cells(sheet: Sheet, is_data: pl.Series) -> Iterator[Finding]:
    """Cells of the columns that were read, which were not read just as they stand."""
    account = sheet.account
    used = [index for index in sorted(account.used) if index < sheet.cells.width - 1]
    numbers, claimed = sheet.cells[ROW], [part for parts in account.left_out.values() for part in parts]
    skipped = set(numbers.filter(_among(numbers, claimed) & ~is_data)) if sheet.faults else set()
    faults = defaultdict(list)
    for (row, column), fault in sorted(sheet.faults.items()):
        if column in account.used and row > min(account.header_rows) and row not in skipped:
            faults[fault].append(f"{column_letters(column)}{row}")
    for fault, places in faults.items():
        if fault == NO_VALUE:
            message = "formulas have no stored value. Open the workbook in Excel and save it"
            yield sheet.finding("error", f"{message}: cells {listing(places, 20)}.")
        else:
            yield sheet.finding(
                "warning", f"{fault} was read as blank. Correct the formula: cells {listing(places, 20)}."
            )
    if merged := [
        str(area)
        for area in sheet.merged
        if area.top > max(account.header_rows)
        and area.left in account.used
        and re.match(r"\d", sheet.cell(area.top, area.left) or "")
        and (area.bottom > area.top or area.left + 1 in account.used)
        and is_data[sheet.cells[ROW].search_sorted(area.top)]
    ]:
        message = f"a number in merged cells was read once, in the first of them: {listing(merged, 20)}."
        yield sheet.finding("warning", f"{message} Unmerge them if each has its own.")
    if account.marked and used:
        is_marked = (map_distinct(sheet.cells[str(i)], account.marked.__contains__, pl.Boolean) for i in used)
        rows = sheet.cells.filter(is_data, pl.any_horizontal(is_marked))[ROW]
        examples = listing(map(quoted, sorted(account.marked)), 4)
        message = (
            f"footnote marks were taken off {examples} ({rows_named(rows)}). Check that the footnotes do not change "
            "what the values mean. extract under [[sources]] reads such cells without this warning."
        )
        yield sheet.finding("warning", message)
