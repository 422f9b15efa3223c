"""This module reads Excel workbooks, with each cell as Excel shows it."""

import re
import zipfile
import zlib
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from broodyear.ingest.opening.cell_formats import CellFormats, xls_formats, xlsx_formats
from broodyear.ingest.opening.sheet import Area, Sheet, Unreadable, column_index, grid
from broodyear.ingest.values.words import as_cell
from broodyear.schema.errors import Finding

MAX_UNPACKED_BYTES = 500_000_000
# The reader holds a sheet's whole rectangle in memory, blank or not.
MAX_WORKBOOK_CELLS = 25_000_000


def read_workbook(path: Path, file: str, findings: list[Finding]) -> list[Sheet]:
    """Read the visible sheets of an xlsx or xls file."""
    try:
        if zipfile.is_zipfile(path):
            _check_unpacked_size(path)
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        sheets, shown = [], xlsx_formats(path) if zipfile.is_zipfile(path) else xls_formats(path)
        for about in workbook.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible:
                findings.append(Finding("info", "left out, since it is hidden.", file, sheet=about.name))
            elif about.typ == SheetTypeEnum.WorkSheet:
                sheets.append(
                    _as_shown(workbook.get_sheet_by_name(about.name), shown.get(about.name, CellFormats()), file)
                )
        return sheets
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ParseError, XLRDError, CompDocError) as error:
        raise Unreadable(
            f"it does not open as a workbook ({error}). Remove any password, and save it again as xlsx."
        ) from None


def _as_shown(sheet: CalamineSheet, shown: CellFormats, file: str) -> Sheet:
    """Return a workbook's sheet as text, with percentages as they show and failed formulas blank."""
    rows = sheet.to_python(skip_empty_area=False)
    for row, column in {*shown.percents, *shown.faults}:
        if row < len(rows) and column < len(rows[row]):
            if (row, column) in shown.faults:
                rows[row][column] = ""
            elif type(value := rows[row][column]) in (int, float):
                rows[row][column] = f"{Decimal(repr(value)).scaleb(shown.percents[row, column]).normalize():f}%"
    merged = [Area(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()]
    faults = {(row + 1, column): fault for (row, column), fault in shown.faults.items()}
    return Sheet(file, sheet.name, grid([as_cell(value) for value in row] for row in rows), None, merged, faults)


def _check_unpacked_size(path: Path) -> None:
    """Raise an error if an xlsx file is damaged, or would be too large in memory."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise Unreadable(
                f"it unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save it as CSV, or split it."
            )
        # A part that is larger than it says fails its checksum.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"its part {damaged} is damaged")
        for name in archive.namelist():
            if re.search(r"worksheets/[^/]+\.xml$", name):
                rows, columns = _extent(archive, name)
                if rows * columns > MAX_WORKBOOK_CELLS:
                    raise Unreadable(
                        f"a sheet spans {rows:,} rows and {columns:,} columns, and the limit is "
                        f"{MAX_WORKBOOK_CELLS:,} cells. Delete stray cells far from the data, or save it as CSV."
                    )


def _extent(archive: zipfile.ZipFile, name: str) -> tuple[int, int]:
    """Return the last row and column that have a value. A sheet's own statement of its size can't be trusted."""
    rows, letters, tail = 0, {b"A"}, b""
    with archive.open(name) as stream:
        while chunk := stream.read(1 << 22):
            if cells := re.findall(rb'\br="([A-Z]{1,3})(\d{1,7})"[^<>/]*>', tail + chunk):
                letters.update(column for column, _ in cells)
                rows = max(rows, max(int(row) for _, row in cells))
            tail = chunk[-200:]
    last = max(letters, key=lambda column: (len(column), column))
    return rows, column_index(last.decode()) + 1
