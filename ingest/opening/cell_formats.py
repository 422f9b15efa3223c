"""This module finds what a workbook shows beyond its stored values: percent formats, and failed formulas."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import xlrd

from broodyear.ingest.opening.sheet import NO_VALUE, column_index

Place = tuple[int, int]  # row and column, from 0
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


@dataclass
class CellFormats:
    """The cells of one sheet that are shown as percentages, or whose formulas failed."""

    percents: dict[Place, int] = field(default_factory=dict)  # the power of ten that makes a value what is shown
    faults: dict[Place, str] = field(default_factory=dict)  # an error such as #DIV/0!, or NO_VALUE


def percent_power(number_format: str) -> int | None:
    """Return the power of ten by which a number format scales a percentage, or None if the format has no % sign.

    It is 2 for a format that shows 0.4 as 40%, and 0 for one that only writes the sign after 40.
    """
    bare = re.sub(r"[_*].", "", number_format.split(";")[0])
    if "%" not in bare:
        return None
    without_literals = re.sub(r'"[^"]*"|\\.', "", bare)
    return 2 if "%" in without_literals else 0


def xlsx_formats(path: Path) -> dict[str, CellFormats]:
    """Return the percent cells and failed formulas of each sheet of an xlsx file, by the sheet's name."""
    with zipfile.ZipFile(path) as archive:
        members = {name.casefold(): name for name in archive.namelist()}

        def part(target: str) -> bytes:
            name = members.get(("xl/" + target.removeprefix("/xl/")).casefold())
            return archive.read(name) if name else b"<none/>"

        book, styles, links = (
            ElementTree.fromstring(part(name)) for name in ("workbook.xml", "styles.xml", "_rels/workbook.xml.rels")
        )
        formats = BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        powers = {
            str(index): power
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if (power := percent_power(formats.get(style.get("numFmtId", ""), ""))) is not None
        }
        is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        return {
            sheet.get("name", ""): _scan(part(targets.get(link, "")), powers, is_stale)
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }


def _scan(xml: bytes, powers: Mapping[str, int], is_stale: bool) -> CellFormats:
    """Return the percent cells and failed formulas in one sheet's XML."""
    shown, row = CellFormats(), -1
    if not powers and not re.search(rb'[<:]f[ >/]|t="e"', xml):
        return shown
    stored: dict[Place, str | None] = {}
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column, space = int(element.get("r", row + 2)) - 1, -1, element.tag.removesuffix("row")
        for cell in element:
            column = column_index(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else column + 1
            if (power := powers.get(cell.get("s", "0"))) is not None:
                shown.percents[row, column] = power
            value = cell.findtext(space + "v")
            if cell.get("t") == "e" and value != "#N/A":
                shown.faults[row, column] = value or NO_VALUE
            elif cell.find(space + "f") is not None and (value or value is None or cell.get("t") != "str"):
                stored[row, column] = value
        element.clear()
    # Scripts can't work formulas out. Some store nothing, and some store 0 for each and ask Excel to recalculate.
    are_placeholders = is_stale and set(stored.values()) <= {"0", "", None}
    shown.faults |= {place: NO_VALUE for place, value in stored.items() if are_placeholders or not value}
    return shown


def xls_formats(path: Path) -> dict[str, CellFormats]:
    """Return the percent cells and failed formulas of each sheet of an xls file, by the sheet's name."""
    book = xlrd.open_workbook(file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO())
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}
    powers = [percent_power(formats.get(style.format_key, "")) for style in book.xf_list]
    found = {}
    for sheet in book.sheets():
        shown = found[sheet.name] = CellFormats()
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_NUMBER and (power := powers[cell.xf_index]) is not None:
                    shown.percents[row, column] = power
                elif cell.ctype == xlrd.XL_CELL_ERROR and (error := xlrd.error_text_from_code[cell.value]) != "#N/A":
                    shown.faults[row, column] = error
    return found
