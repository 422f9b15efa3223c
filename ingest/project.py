"""Reads a project's files into typed frames. Every block passes through here, so no reader escapes the account."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import polars as pl

from ..schema.catalog import INPUT_TABLES
from ..schema.errors import Finding, listing, rows_named, spans, suggest
from ..schema.raw import FILE, ORIGIN, Origin, RawData
from ..schema.settings import SETTINGS_FILE, Settings
from ..schema.settings.sources import Cell, Source
from .accounting.leftovers import close_account
from .counting.added_rows import add_up
from .counting.fish_ids import count_once, take_ids
from .counting.species import select_species, take_species
from .counting.subtotals import leave_out_sums
from .opening.data_files import DATA_FOLDER
from .opening.sheet import ROW, Block, Sheet, constant, lacking, text_frame
from .tables.headers import either
from .tables.later_names import settle_guesses
from .tables.routing import read_file
from .tables.rows import without_repeats
from .tables.sections import Read, applies
from .tables.years_across import dated_by_column
from .values.columns import raw_type
from .values.population_ids import ids_of, settle_identities
from .values.rescale import rescaled
from .values.sums import typed_with_sums


def read_project(files: Mapping[str, Path], settings: Settings, on_file: Callable[[], None]) -> RawData:
    """Typed frames for all input tables, with what was noticed on the way."""
    raw = RawData()
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)

    adding: dict[str, list[int]] = defaultdict(list)

    def add(block: Block, source: Source) -> None:
        labels = (*ids_of(block, source), *take_species(block, source), *take_ids(block, source))
        frame = typed_with_sums(block, source, raw.findings).with_columns(labels)
        frame = rescaled(dated_by_column(frame, block), block, source, raw.findings)
        if source.add_rows:
            adding[block.table.stem].append(len(raw.origins))
        sheet, index = block.sheet, pl.lit(len(raw.origins), pl.Int32)
        frame = frame.with_columns(index.alias(ORIGIN), constant(sheet.file).alias(FILE))
        parts[block.table.stem].append(frame)
        raw.origins.append(
            Origin(sheet.file, sheet.name, block.table.stem, block.layout, len(frame), block.headers, block.guessed)
        )

    def add_file(file: str, sources: list[Source]) -> None:
        whole: Read = []
        for sheet, found in read_file(files[file], file, sources, raw.findings):
            read = [(block, source) for block, source in found if len(block.cells)]
            for block, source in read:
                block.cells = without_repeats(block, source, raw.findings)
                add(block, source)
            raw.findings += close_account(sheet, read, sources)
            whole += read
        for source in sources:
            if whole and "*" not in source.file:
                raw.findings += _unused_settings(source, whole)

    for file in files:
        sources = [source for source in settings.sources if applies(source, file)]
        if not any(source.ignore for source in sources):
            add_file(file, sources)
        on_file()
    for name, rows in settings.rows.items():
        if rows:
            add(_block_of_settings(name, rows, raw.findings), Source(file=SETTINGS_FILE, date_order="mdy"))
    for source in settings.sources:
        if not source.ignore and not any(applies(source, file) for file in files):
            hint = suggest(source.file, (file.removeprefix(f"{DATA_FOLDER}/") for file in files)) if files else ""
            message = (
                f'[[sources]] names "{source.file}", which is not in data/. Put it there, or correct the name. {hint}'
            )
            raw.findings.append(Finding("error", message.strip(), SETTINGS_FILE))
    if not raw.origins and not any(finding.severity == "error" for finding in raw.findings):
        message = "there is no data to read. Add a file named after an input table, such as data/spawner_estimates.csv."
        raw.findings.append(Finding("error", message, DATA_FOLDER))

    for name in INPUT_TABLES:
        raw.frames[name] = pl.concat([_blank(name), *parts.pop(name, [])], how="diagonal")
    settle_identities(raw)
    raw.frames["populations"] = _merge_implied(raw)
    for name in (name for name, frame in list(raw.frames.items()) if len(frame)):
        select_species(raw, name)
        count_once(raw, name)
        leave_out_sums(raw, name)
        if name in adding:
            add_up(raw, name, adding[name])
    settle_guesses(raw)
    if any(origin.layout == "sps" for origin in raw.origins):
        _prefer_own_rows(raw, "harvest_rates")
        _prefer_own_rows(raw, "age_composition")
    raw.findings = list(dict.fromkeys([*raw.findings, *_copied_samples(raw)]))
    return raw


def _blank(table: str) -> pl.DataFrame:
    """Made from a row, which is quicker. It must not be kept: Polars would then keep the text of every cell read."""
    schema = {column.name: raw_type(column) for column in INPUT_TABLES[table].columns}
    return pl.from_dicts([{}], schema=schema | {ROW: pl.Int32, ORIGIN: pl.Int32, FILE: pl.Categorical}).clear()


def _block_of_settings(name: str, rows: list[dict[str, Cell]], findings: list[Finding]) -> Block:
    table, cells = INPUT_TABLES[name], text_frame([{**row, ROW: number} for number, row in enumerate(rows, 1)])
    sheet = Sheet(SETTINGS_FILE, f"rows.{name}", cells)
    for options in lacking(table, set(cells.columns)):
        findings.append(sheet.finding("error", f"{name} needs {either(options)}. Add it to each row."))
    return Block(sheet, table, cells, {column: column for column in cells.columns if column != ROW}, "settings")


def _merge_implied(raw: RawData) -> pl.DataFrame:
    """Agency files describe their own populations. Such a row gives way to the user's, and fills in its blanks."""
    if (frame := raw.frames["populations"]).is_empty():
        return frame
    is_implied = pl.col(ORIGIN).is_in([index for index, origin in enumerate(raw.origins) if origin.is_agency])
    described = (pl.col(name) for name in ("species", "run", "esu", "stratum"))
    frame = frame.sort(is_implied, maintain_order=True)
    frame = frame.with_columns(c.fill_null(c.filter(is_implied).first().over("population")) for c in described)
    # One name for two species stays twice, for the check on duplicates to find.
    return frame.filter(~is_implied | pl.struct("population", "species").is_first_distinct())


def _prefer_own_rows(raw: RawData, table: str) -> None:
    """An SPS file's harvest rates and ages give way to those that another file gives for the same years."""
    frame = raw.frames[table]
    files = {origin.file for origin in raw.origins if origin.layout == "sps"}
    is_sps = pl.col(ORIGIN).is_in([index for index, origin in enumerate(raw.origins) if origin.layout == "sps"])
    gives_way = is_sps & (~pl.col(FILE).is_in(list(files))).any().over("population", "year")
    for (file,), rows in frame.filter(gives_way).group_by(FILE):
        message = f"its {table} gave way to another file's for the same years: {rows_named(rows[ROW])}."
        raw.findings.append(Finding("warning", message, file))
    raw.frames[table] = frame.filter(~gives_way)


def _copied_samples(raw: RawData) -> Iterator[Finding]:
    """Sampled fish have no key, so no check on duplicates would notice a year that two files both hold."""
    frame = raw.frames["age_samples"]
    if frame[FILE].n_unique() > 1:
        content = pl.struct(INPUT_TABLES["age_samples"].column_names).hash() // 2**24
        years = frame.group_by("population", pl.coalesce("year", pl.col("date").dt.year()), FILE).agg(
            _sum=content.sum()
        )
        copies = years.group_by("_sum").agg(pl.col(FILE).cast(pl.String).sort(), pl.first("year"))
        for files, years_held in copies.filter(pl.col(FILE).list.len() > 1).group_by(FILE).agg("year").rows():
            message = (
                f"it has the very same age samples as {files[0]} for {spans(filter(None, years_held))}, and both "
                "were counted. If it is a copy, move it out of data/."
            )
            yield Finding("warning", message, files[1])


def _unused_settings(source: Source, read: Read) -> Iterator[Finding]:
    columns = {name for block, _ in read for name in (*block.cells.columns, *block.headers)}
    columns |= {"natural_catch"} if "catch" in columns else set()
    needs = {"age_notation": ["age"], "catch_origin": ["natural_catch"]}
    for setting in ("age_notation", "catch_origin", "percent", "one_minus", "recode", "extract"):
        if (value := getattr(source, setting)) and (absent := {*needs.get(setting, value)} - columns):
            message = f"{setting} under [[sources]] does nothing for {listing(sorted(absent))}, which is not read."
            yield Finding("warning", message, read[0][0].sheet.file)
