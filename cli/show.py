"""`broodyear show`: a file's first rows, what each column is read as and why, and the fish in all."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from broodyear.cli.messages import amount_of, list_findings, of_severity, output, printable, say
from broodyear.cli.tables import print_table
from broodyear.ingest.deciding.sections import sheets_named
from broodyear.ingest.opening.data_files import DATA_FOLDER, data_files
from broodyear.ingest.opening.sheet import Sheet, column_letters
from broodyear.ingest.preview import preview
from broodyear.schema.errors import UsageError, counted, listing, suggest
from broodyear.schema.raw import ORIGIN, RawData
from broodyear.schema.settings import SETTINGS_FILE, Settings
from broodyear.schema.tally import tallies
from broodyear.warehouse.project import open_project

MAX_COLUMNS_SHOWN, MAX_CHARACTERS_SHOWN, MAX_POPULATIONS_SHOWN = 26, 24, 12
Row = Mapping[str, Any]


def show_file(name: Path, folder: Path, sheet: str | None, rows: int) -> bool:
    """Print how a file is read, and return whether that is without errors."""
    is_project = (folder / SETTINGS_FILE).exists() or (folder / DATA_FOLDER).is_dir() or folder != Path()
    settings = open_project(folder).settings if is_project else Settings()
    file, path = _find(name, folder)
    seen = preview(file, path, settings)
    sheets = sheets_named(sheet, seen.sheets) if sheet else seen.sheets
    if sheet and seen.sheets and not sheets:
        raise UsageError(f'{file} has no sheet "{sheet}". {suggest(sheet, (each.name or "" for each in seen.sheets))}')
    for first, *others in _alike(sheets, seen.raw.readings):
        title = f"{file}, sheet {first.name}" if first.name else file
        output.print(printable(title), style="bold")
        _print_rows(first, rows)
        _print_readings([row for row in seen.raw.readings if row["sheet"] == first.name])
        if others:
            _line(f"{counted(len(others), 'more sheet')} like it: {listing((each.name for each in others), 40)}.")
        output.print()
    for line in _totals(seen.raw, [each.name for each in sheets]):
        _line(line)
    list_findings([f for f in seen.raw.findings if f.sheet in (None, *(each.name for each in sheets))])
    if errors := of_severity(seen.raw.findings, "error"):
        say(f"{counted(len(errors), 'error')}.", "bold")
    return not errors


def _line(text: str) -> None:
    output.print(printable(text))


def _find(name: Path, folder: Path) -> tuple[str, Path]:
    """Return a file's path in the project, and on disk. One from elsewhere is read as if it were in data/."""
    files = data_files(folder)
    for path in (path for path in (folder / name, folder / DATA_FOLDER / name, name) if path.is_file()):
        own = (file for file, place in files.items() if place.exists() and place.samefile(path))
        return next(own, f"{DATA_FOLDER}/{path.name}"), path
    named = [file for file, path in files.items() if path.name.casefold() == str(name).casefold()]
    if len(named) != 1:
        hint = suggest(str(name), (file.removeprefix(f"{DATA_FOLDER}/") for file in named or files)) if files else ""
        raise UsageError(f"There is {'more than one' if named else 'no'} file {name}. {hint}".strip())
    return named[0], files[named[0]]


def _alike(sheets: Sequence[Sheet], readings: Sequence[Row]) -> list[list[Sheet]]:
    """Return the sheets in groups that are read in one way. Each that is not read stands alone."""
    groups = defaultdict(list)
    for sheet in sheets:
        own = tuple(_described(row) for row in readings if row["sheet"] == sheet.name)
        groups[own or sheet].append(sheet)
    return list(groups.values())


def _print_rows(sheet: Sheet, limit: int) -> None:
    def short(cell: str | None) -> str:
        text = " ".join((cell or "").split())
        return text if len(text) <= MAX_CHARACTERS_SHOWN else f"{text[: MAX_CHARACTERS_SHOWN - 1]}…"

    width = min(sheet.width, MAX_COLUMNS_SHOWN)
    rows = [[str(number), *map(short, cells[:width])] for number, *cells in sheet.cells.head(limit).rows()]
    print_table(["", *map(column_letters, range(width))], rows, [True] + [False] * width)
    rest = [counted(len(sheet.cells) - len(rows), "more row")] if len(sheet.cells) > len(rows) else []
    rest += [counted(sheet.width - width, "more column")] if sheet.width > width else []
    if rest:
        output.print(f"and {' and '.join(rest)}", style="dim")


def _described(row: Row) -> tuple[str, ...]:
    table = row["table_name"].removeprefix("raw.")
    meaning = f"{table}.{row['column']}" if row["column"] else f"input to the query for {table}"
    meaning += "" if row["value"] is None else f" = {row['value']}"
    details = ", ".join(filter(None, (row["unit"], row["notation"])))
    return row["letter"] or "", row["header"] or "", f"{meaning} ({details})" if details else meaning, row["basis"]


def _print_readings(readings: Sequence[Row]) -> None:
    """Print a line for each column. An unpivoted one has the values that its header stands for after it."""
    if not readings:
        _line("Nothing in it is read.")
        return
    values = defaultdict(list)
    for row in (row for row in readings if row["header"] and row["value"] is not None):
        values[row["section"], row["header"]].append(f"{row['column']} = {row['value']}")
    lines = []
    for row in (row for row in readings if not row["header"] or row["value"] is None):
        letter, header, meaning, basis = _described(row)
        stands_for = values.get((row["section"], row["header"]))
        lines.append((letter, header, f"{meaning}, with {', '.join(stands_for)}" if stands_for else meaning, basis))
    output.print()
    in_order = sorted(dict.fromkeys(lines), key=lambda line: (not line[1], not line[0], len(line[0]), line[0]))
    print_table(["Column", "Header", "Is read as", "Why"], in_order, [False] * 4)
    if guesses := dict.fromkeys(name for row in readings for name in (row["guesses"] or "").split(", ") if name):
        output.print(f"Guesses: {', '.join(guesses)}.", style="dim")


def _totals(raw: RawData, sheets: Sequence[str | None]) -> Iterator[str]:
    """Yield each table's rows and fish, and then those of each sheet or, if there is one, of each population."""

    def of_sheets(names: Sequence[str | None]) -> list[dict[str, Any]]:
        origins = [index for index, origin in enumerate(raw.origins) if origin.sheet in names]
        frames = {name: frame.filter(pl.col(ORIGIN).is_in(origins)) for name, frame in raw.frames.items() if len(frame)}
        return tallies(replace(raw, frames=frames))

    in_all, fed = of_sheets(sheets), [name for name in sheets if any(o.sheet == name for o in raw.origins)]
    by_sheet = {name: of_sheets([name]) for name in fed} if len(fed) > 1 else {}
    for table in dict.fromkeys(tally["table"] for tally in in_all):
        parts = [tally for tally in in_all if tally["table"] == table]
        yield f"In all: {amount_of(parts, f' of {table}')}"
        own = {name: [tally for tally in found if tally["table"] == table] for name, found in by_sheet.items()}
        if sum(map(bool, own.values())) > 1:
            yield from (f"  sheet {name}: {amount_of(found)}" for name, found in own.items() if found)
        elif 1 < len(parts) <= MAX_POPULATIONS_SHOWN and table != "populations":
            yield from (f"  {part['population']}: {amount_of([part])}" for part in parts)
