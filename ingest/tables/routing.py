"""Opens a file, and decides which tables each of its sheets feeds."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ...schema.catalog import INPUT_TABLES, NEWER_TABLES
from ...schema.errors import Finding, closest, suggest
from ...schema.inputs import InputTable
from ...schema.settings import SETTINGS_FILE
from ...schema.settings.sources import Source
from ..accounting.advice import section, starting_section
from ..formats import read_table, recognise
from ..opening.data_files import DATA_ENDINGS, MOST_BYTES
from ..opening.delimited import read_delimited
from ..opening.parquet import read_parquet
from ..opening.sheet import Block, Reader, Sheet, Unreadable, lacking, squash
from ..opening.workbooks import read_workbook
from .headers import columns_of, has_table
from .later_names import PassedOver, if_it_fits
from .sections import Read, combine, read_sheet
from .years_across import with_years_across

TABLES_BY_NAME = {squash(name): table for name, table in INPUT_TABLES.items()}
YEAR = r"(?<!\d)(?:19|20)\d\d"
# A year, a span of years or a date: 2022, 2019-22, 2019_to_2022, 2022-11-30.
WHEN = re.compile(rf"(?:(?<![a-z])(?:[bcfr]y|to))?{YEAR}(?:[-_.]?\d\d(?:[-_.]?\d\d)?)?(?!\d)|(?<=\d[ _-])to", re.I)


def table_named(name: str) -> InputTable | None:
    """The table that a file, folder or sheet is named after, with or without a year."""
    return TABLES_BY_NAME.get(squash(WHEN.sub("", name)))


def read_file(path: Path, file: str, sources: list[Source], findings: list[Finding]) -> Iterator[tuple[Sheet, Read]]:
    """Each sheet that feeds a table, with its blocks. The other sheets are reported."""
    general, mapped = combine(file, sources)
    place = PurePosixPath(file)
    named = next(filter(None, map(table_named, (place.stem, *reversed(place.parent.parts)))), None)
    if path.suffix.casefold() not in DATA_ENDINGS and not mapped:
        message = (
            "it feeds no table, since it is not CSV, TSV, Excel or Parquet. Save it as one, or move it out of data/."
        )
        is_meant = squash(path.stem) in TABLES_BY_NAME and not (named and named.stem in NEWER_TABLES)
        findings.append(Finding("error" if is_meant else "warning", message, file))
        return
    try:
        sheets = _open(path, file, next((source.encoding for source in sources if source.encoding), None), findings)
    except Unreadable as error:
        findings.append(Finding("error", str(error), file, error.row))
        return

    is_kept = any(not s.table and ("*" not in s.file or s.file in [m.file for m in mapped]) for s in sources)
    readers = _own_readers(_chosen(sheets, general, findings), general, named, mapped)
    sections = [(source, _mapped_sheets(_chosen(sheets, source, findings), source)) for source in mapped]
    unfed = []
    for sheet in sheets:
        own = [source for source, chosen in sections if sheet in chosen]
        if not own and (sheet not in readers or (mapped and not is_kept)):
            unfed.append(sheet)
            continue
        reader, table = readers.get(sheet), table_named(sheet.name or "") or named
        if reader and table and table.stem in NEWER_TABLES and not (own or is_kept):
            reader = if_it_fits(reader, table)
        try:
            yield sheet, read_sheet(sheet, reader, general, own, is_kept, findings)
        except PassedOver:
            continue
        except Unreadable as error:
            findings.append(sheet.finding("error", str(error), error.row))
    if len(unfed) < len(sheets):
        is_chosen = any(source.sheet for source in sources)
        for sheet in (sheet for sheet in unfed if len(sheet.cells)):
            message = "this sheet feeds no table. If it should, name it after one, or map it under [[sources]]."
            if sheet in readers:
                message = f"this sheet was not read, since sections map the file. To read it too, add:{section(sheet)}"
            elif not is_chosen and (mapped or named):
                message += " To pass it over without this warning, give the others' names in sheet."
            elif not is_chosen:
                message += starting_section(sheet)
            findings.append(sheet.finding("info" if is_chosen and sheet not in readers else "warning", message))
    elif not any(finding.file == file and finding.severity == "error" for finding in findings):
        findings.append(Finding("warning", _feeds_nothing(path, sheets, general), file))


def _feeds_nothing(path: Path, sheets: list[Sheet], general: Source) -> str:
    like = closest(WHEN.sub("", path.stem), INPUT_TABLES)
    hint = starting_section(max(sheets, key=lambda sheet: len(sheet.cells))) if sheets else ""
    if general.columns or general.constants or general.unpivot:
        return f'it feeds no table, since its [[sources]] section names none. Add a line table = "...".{hint}'
    remedy = f"Did you mean {like}{path.suffix}? Otherwise" if like else "Name it after an input table,"
    return f"it feeds no table. {remedy} map it under [[sources]] in {SETTINGS_FILE}, or move it out of data/.{hint}"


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
        if start == b"PAR1":
            return [read_parquet(path, file, findings)]
        return [read_delimited(path, file, encoding, findings)]
    except OSError as error:
        raise Unreadable(
            f"it can't be opened ({error.strerror}). Close it in other programs, and check its permissions."
        ) from None


def _chosen(sheets: list[Sheet], source: Source, findings: list[Finding]) -> list[Sheet]:
    if not (source.sheet and sheets):
        return sheets
    if not (chosen := [sheet for sheet in sheets if squash(sheet.name or "") == squash(source.sheet)]):
        hint = suggest(source.sheet, (sheet.name for sheet in sheets if sheet.name))
        findings.append(Finding("error", f'it has no sheet "{source.sheet}". {hint}', sheets[0].file))
    return chosen


def _mapped_sheets(sheets: list[Sheet], source: Source) -> list[Sheet]:
    # With no sheet to match, the first one gives the message that says what is lacking.
    table = INPUT_TABLES[str(source.table)]
    return _with_table(sheets, table, source) or sheets[:1]


def _with_table(sheets: list[Sheet], table: InputTable, source: Source) -> list[Sheet]:
    """The sheets that look meant for a table. Beside one that has any of its fish, one that has none is a lookup."""
    meant = [sheet for sheet in sheets if has_table(sheet, table, source)]
    if len(meant) < 2:
        return meant
    data = {name for options in table.one_of for option in options for name in option.split("+")} - {*source.constants}
    found = {sheet: columns_of(sheet, table, with_years_across(sheet, table, source)) for sheet in meant}
    return [sheet for sheet in meant if found[sheet] & data - {"year"}] or meant


def _own_readers(
    sheets: list[Sheet], general: Source, named: InputTable | None, mapped: list[Source]
) -> dict[Sheet, Reader]:
    """The readers that sheets get without a section that names a table: by layout, or else by name."""
    readers: dict[Sheet, Reader] = {}
    for sheet in sheets:
        table = table_named(sheet.name or "") or named
        is_mapped = table and general.columns and not lacking(table, columns_of(sheet, table, general))
        if (layout := recognise(sheet, table)) and not (is_mapped and table and table.stem != "brood_tables"):
            readers[sheet] = layout
    by_file = None if readers else named
    fitting = _with_table(sheets, by_file, general) if by_file else []
    for sheet in (sheet for sheet in sheets if sheet not in readers):
        if table := table_named(sheet.name or "") or (by_file if sheet in fitting else None):
            readers[sheet] = _reader_of(table)
    if by_file and sheets and not readers and not mapped:
        readers[sheets[0]] = _reader_of(by_file)
    return readers


def _reader_of(table: InputTable) -> Reader:
    def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
        """A table with neither dates nor years takes the one year in its sheet's or its file's name."""
        names = (sheet.name or "", PurePosixPath(sheet.file).stem)
        when = next(filter(None, map(WHEN.findall, names)), [])
        is_undated = any("year" in options for options in lacking(table, columns_of(sheet, table, source)))
        if is_undated and len(when) == 1 and re.fullmatch(YEAR, when[0]):
            source = source.model_copy(update={"constants": source.constants | {"year": int(when[0])}})
            findings.append(sheet.finding("warning", f"it has no column of years, so its name's {when[0]} was used."))
        return read_table(sheet, table, source, findings)

    return read
