"""Reads a project's files, and decides which table each one feeds."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath

import polars as pl

from ..schema.catalog import INPUT_TABLES
from ..schema.errors import Finding, closest, suggest
from ..schema.inputs import InputTable
from ..schema.raw import FILE, ORIGIN, Origin, RawData
from ..schema.settings import SETTINGS_FILE, Settings
from ..schema.settings.sources import Cell, Source
from .binary import read_parquet, read_workbook
from .delimited import read_delimited
from .files import DATA_ENDINGS, DATA_FOLDER, MOST_BYTES
from .formats import recognise
from .layout import either, find_blocks, has_table, lacking
from .sheet import ROW, Block, Sheet, Unreadable, constant, squash, text_frame
from .typed import raw_type, typed

TABLES_BY_NAME = {squash(name): table for name, table in INPUT_TABLES.items()}


def read_project(files: Mapping[str, Path], settings: Settings, on_file: Callable[[], None]) -> RawData:
    """Typed frames for all input tables, with what was noticed on the way."""
    raw = RawData()
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)

    def add(block: Block, source: Source) -> None:
        frame = typed(block, source, raw.findings)
        parts[block.table.stem].append(
            frame.with_columns(pl.lit(len(raw.origins), pl.Int32).alias(ORIGIN), constant(block.sheet.file).alias(FILE))
        )
        sheet = block.sheet
        raw.origins.append(Origin(sheet.file, sheet.name, block.table.stem, block.layout, len(frame), block.headers))

    for file, path in files.items():
        sources = [source for source in settings.sources if _applies(source, file)] or [Source(file=file)]
        if not any(source.ignore for source in sources):
            for block, source in _blocks_of_file(path, file, sources, raw.findings):
                add(block, source)
        on_file()
    for name, rows in settings.rows.items():
        if rows:
            add(_block_of_settings(name, rows, raw.findings), Source(file=SETTINGS_FILE, date_order="mdy"))
    for source in settings.sources:
        if not source.ignore and not any(_applies(source, file) for file in files):
            hint = suggest(source.file, (file.removeprefix(f"{DATA_FOLDER}/") for file in files)) if files else ""
            message = (
                f'[[sources]] names "{source.file}", which is not in data/. Put it there, or correct the name. {hint}'
            )
            raw.findings.append(Finding("error", message.strip(), SETTINGS_FILE))
    if not raw.origins and not any(finding.severity == "error" for finding in raw.findings):
        message = "there is no data to read. Add a file named after an input table, such as data/spawner_estimates.csv."
        raw.findings.append(Finding("error", message, DATA_FOLDER))

    for name, table in INPUT_TABLES.items():
        schema = {column.name: raw_type(column) for column in table.columns} | {
            ROW: pl.Int32,
            ORIGIN: pl.Int32,
            FILE: pl.Categorical,
        }
        raw.frames[name] = pl.concat([pl.DataFrame(schema=schema), *parts.pop(name, [])], how="diagonal")
    raw.frames["populations"] = _merge_implied(raw)
    return raw


def _block_of_settings(name: str, rows: list[dict[str, Cell]], findings: list[Finding]) -> Block:
    table, cells = INPUT_TABLES[name], text_frame([{**row, ROW: number} for number, row in enumerate(rows, 1)])
    sheet = Sheet(SETTINGS_FILE, f"rows.{name}", cells)
    for options in lacking(table, set(cells.columns)):
        findings.append(sheet.finding("error", f"{name} needs {either(options)}. Add it to each row."))
    return Block(sheet, table, cells, {column: column for column in cells.columns if column != ROW}, "settings")


def _merge_implied(raw: RawData) -> pl.DataFrame:
    """Agency files describe their own populations. Such a row gives way to the user's, and fills in its blanks."""
    frame = raw.frames["populations"]
    is_implied = pl.col(ORIGIN).is_in([index for index, origin in enumerate(raw.origins) if origin.is_agency])
    described = (pl.col(name) for name in ("species", "run", "esu", "stratum"))
    frame = frame.sort(is_implied, maintain_order=True)
    frame = frame.with_columns(c.fill_null(c.filter(is_implied).first().over("population")) for c in described)
    # One name for two species stays twice, for the check on duplicates to find.
    return frame.filter(~is_implied | pl.struct("population", "species").is_first_distinct())


def _applies(source: Source, file: str) -> bool:
    pattern = source.file.replace("\\", "/").casefold().removeprefix(f"{DATA_FOLDER}/").replace("[", "[[]")
    path = file.casefold().removeprefix(f"{DATA_FOLDER}/")
    return fnmatchcase(path, pattern) or fnmatchcase(path, f"*/{pattern}")


def _blocks_of_file(
    path: Path, file: str, sources: list[Source], findings: list[Finding]
) -> Iterator[tuple[Block, Source]]:
    named = _table_named_by(file)
    is_expected = named is not None or any(source.table for source in sources)
    if path.suffix.casefold() not in DATA_ENDINGS and not any(source.table for source in sources):
        is_named_itself = squash(path.stem) in TABLES_BY_NAME
        message = (
            "it feeds no table, since it is not CSV, TSV, Excel or Parquet. Save it as one, or move it out of data/."
        )
        findings.append(Finding("error" if is_named_itself else "warning", message, file))
        return
    try:
        sheets = _open(path, file, next((source.encoding for source in sources if source.encoding), None), findings)
    except Unreadable as error:
        findings.append(Finding("error", str(error), file, error.row))
        return

    # Settings without a table say only how to read. With several for one file, the later ones add to the earlier.
    general = Source(file=file)
    for source in sources:
        if not source.table:
            general = general.model_copy(update=_given(source))
    mapped = [general.model_copy(update=_given(source)) for source in sources if source.table]
    fed = set()
    for source in mapped or [general]:
        recognised = [] if source.table else [(s, r) for s in sheets if (r := recognise(s))]
        rest = [sheet for sheet in sheets if not any(sheet is other for other, _ in recognised)]
        readers = [(sheet, partial(reader, sheet)) for sheet, reader in recognised]
        assigned = _assign(rest, source, None if recognised else named, findings)
        readers += [(sheet, partial(find_blocks, sheet, table)) for sheet, table in assigned]
        for sheet, read in readers:
            fed.add(sheet.name)
            try:
                yield from ((block, source) for block in read(source, findings) if len(block.cells))
            except Unreadable as error:
                findings.append(sheet.finding("error", str(error), error.row))
    if fed:
        message = "this sheet feeds no table. If it should, name it after one, or map it under [[sources]]."
        is_chosen = any(source.sheet for source in sources)
        unused = [sheet for sheet in sheets if sheet.name not in fed and len(sheet.cells) and not is_chosen]
        findings += [sheet.finding("warning", message) for sheet in unused]
    elif not is_expected:
        like = closest(path.stem, INPUT_TABLES)
        remedy = f"Did you mean {like}{path.suffix}? Otherwise" if like else "Name it after an input table,"
        message = f"it feeds no table. {remedy} map it under [[sources]] in {SETTINGS_FILE}, or move it out of data/."
        findings.append(Finding("warning", message, file))


def _given(source: Source) -> dict[str, object]:
    return {name: getattr(source, name) for name in source.model_fields_set}


def _table_named_by(file: str) -> InputTable | None:
    """The table that a file is named after, or else its nearest folder."""
    path = PurePosixPath(file)
    names = (path.stem, *reversed(path.parent.parts))
    return next((TABLES_BY_NAME[squash(name)] for name in names if squash(name) in TABLES_BY_NAME), None)


def _open(path: Path, file: str, encoding: str | None, findings: list[Finding]) -> list[Sheet]:
    """A file's sheets. Its first bytes say what it is, since endings are often wrong."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise Unreadable(
                f"it is {size / 1e6:,.0f} MB, and the limit for one file is {MOST_BYTES / 1e6:,.0f} MB. "
                "Split it into several files, in a folder named after the table."
            )
        with path.open("rb") as stream:
            start = stream.read(4)
        if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            return read_workbook(path, file, findings)
        return [read_parquet(path, file) if start == b"PAR1" else read_delimited(path, file, encoding, findings)]
    except OSError as error:
        raise Unreadable(
            f"it can't be opened ({error.strerror}). Close it in other programs, and check its permissions."
        ) from None


def _assign(
    sheets: list[Sheet], source: Source, named: InputTable | None, findings: list[Finding]
) -> list[tuple[Sheet, InputTable]]:
    """Which of a file's sheets feed which table."""
    if source.sheet and sheets:
        chosen = [sheet for sheet in sheets if squash(sheet.name or "") == squash(source.sheet)]
        if not chosen:
            hint = suggest(source.sheet, (sheet.name for sheet in sheets if sheet.name))
            findings.append(Finding("error", f'it has no sheet "{source.sheet}". {hint}', sheets[0].file))
        sheets = chosen
    table = INPUT_TABLES[source.table] if source.table else named
    by_name = {} if source.table else {s.name: t for s in sheets if (t := TABLES_BY_NAME.get(squash(s.name or "")))}
    pairs = [(sheet, by_name[sheet.name]) for sheet in sheets if sheet.name in by_name]
    if table:
        pairs += [(sheet, table) for sheet in sheets if sheet.name not in by_name and has_table(sheet, table, source)]
        # With no sheet to match, the first one gives the message that says what is lacking.
        return pairs or [(sheet, table) for sheet in sheets[:1]]
    return pairs
