"""The command that checks a file against the Coordinated Assessments standard."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodyear.schema.errors import DataError, Finding, UsageError, counted, listing

if TYPE_CHECKING:
    from broodyear.ingest.opening.sheet import Sheet
    from broodyear.schema.cax import CaxTable


def validate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, Excel or Parquet file of one of its tables.")],
) -> None:
    """Check a file against the Coordinated Assessments standard, offline, and name every broken rule by row."""
    from broodyear.cli.messages import output, printable, say
    from broodyear.ingest.opening.files import open_file
    from broodyear.ingest.opening.sheet import Unreadable
    from broodyear.report.exports.cax.rules import broken_rules, faults_of_header
    from broodyear.schema.cax import CAX_TABLES, VERSION

    if not file.is_file():
        raise UsageError(f"There is no file {file}.")
    try:
        sheets = open_file(file, str(file), None, None, [])
    except Unreadable as error:
        raise DataError([Finding("error", str(error), str(file), error.row)]) from None
    faults, checked = [], []
    tables_of_series: dict[str, str] = {}
    # Our own workbooks end with a sheet that describes their columns.
    for sheet in (sheet for sheet in sheets if sheet.name != "columns"):
        place = f"{file}, sheet {sheet.name}" if sheet.name else str(file)
        if not (found := _table_of(sheet)):
            say(
                f"{place} was not checked, since it is none of {listing(t.name for t in CAX_TABLES.values())}.",
                "yellow",
            )
            continue
        table, number = found
        rows = dict(_rows(sheet, table, number))
        broken = [
            *faults_of_header(table, [*filter(None, sheet.as_header(number))]),
            *map(str, broken_rules(table, rows)),
        ]
        for series in sorted({row["TimeSeriesID"] for row in rows.values() if "TimeSeriesID" in row}):
            if (other := tables_of_series.setdefault(series, table.name)) != table.name:
                broken.append(f"TimeSeriesID {series} is in {other} too, and belongs to one table.")
        faults += [f"{place}: {fault}" for fault in broken]
        checked.append(f"{counted(len(rows), 'row')} of {table.name}")
    if not checked:
        raise UsageError(f"{file} has no header with a year and an indicator, such as SpawningYear and NOSAIJ.")
    for fault in faults:
        output.print(printable(fault), soft_wrap=True)
    say(f"Checked {listing(checked)} against version {VERSION}: {counted(len(faults), 'broken rule')}.", "bold")
    if faults:
        raise typer.Exit(DataError.exit_code)


def _table_of(sheet: "Sheet") -> "tuple[CaxTable, int] | None":
    """Return the table whose indicator a sheet's header has, and the header's row.

    PNI has NOSA's indicators too. The two tables of outmigrants share theirs, so the one with more of the fields wins.
    """
    from broodyear.schema.cax import NOSA, OUTMIGRANT_DETAIL, OUTMIGRANTS, PNI, RPERS, SAR

    for number, cells in sheet.top:
        for rivals in ([PNI], [RPERS], [NOSA], [SAR], [OUTMIGRANTS, OUTMIGRANT_DETAIL]):
            found = [{field.name for cell in cells if cell and (field := each.field(cell))} for each in rivals]
            names, table = max(zip(found, rivals, strict=True), key=lambda pair: len(pair[0]))
            if len(names) > 1 and names.intersection(table.indicators):
                return table, number
    return None


def _rows(sheet: "Sheet", table: "CaxTable", header_row: int) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each row's number, and its cells that are not blank by the standard's names."""
    fields = [table.field(name or "") for name in sheet.as_header(header_row)]
    for number, *cells in sheet.below(header_row).iter_rows():
        yield number, {field.name: cell for field, cell in zip(fields, cells, strict=True) if field and cell}
