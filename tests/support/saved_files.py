"""Writes a table again in each of the ways that people save files."""

import csv
import io
import re
from datetime import date

import polars as pl
import xlsxwriter
import xlwt

from broodyear.ingest.opening.data_files import data_files
from broodyear.ingest.project import read_project
from broodyear.warehouse.project import open_project


def ingest(folder):
    return read_project(data_files(folder), open_project(folder).settings, lambda: None)


def section(file, *lines):
    """A [[sources]] section. A name without an ending is that of a CSV file."""
    return "\n".join([f'[[sources]]\nfile = "{file}{"" if "." in file else ".csv"}"', *lines, ""])


def strict(*settings):
    return "\n".join(["project_version = 2", *settings])


def values(raw, table):
    """A raw table's values, without where they came from. Cells that could not be read show up as extra columns."""
    return raw.frames[table].drop("source_row", "source_file", "_origin").rows(named=True)


def rows_of(raw, table, *columns):
    return raw.frames[table].select(columns).rows()


def messages(raw, severity):
    return [finding.message for finding in raw.findings if finding.severity == severity]


def as_text(rows, delimiter=",", newline="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline, **options).writerows(rows)
    return text.getvalue()


def typed_cell(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell


def write_xlsx(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "m/d/yy", "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def write_xls(path, sheets):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="M/D/YY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *([day] if isinstance(cell, date) else []))
    book.save(path)


def _cells(rows, change):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def _dates(pattern):
    return lambda rows: _cells(
        rows, lambda c: typed_cell(c).strftime(pattern) if isinstance(typed_cell(c), date) else c
    )


def _columns(rows, table, unit, change):
    chosen = [name in table.column_names and table.column(name).unit == unit for name in rows[0]]
    return [rows[0], *([change(c) if c and hit else c for c, hit in zip(row, chosen, strict=True)] for row in rows[1:])]


def _decimal_commas(rows):
    return _cells(rows, lambda cell: cell.replace(".", ",") if isinstance(typed_cell(cell), float) else cell)


def _framed(rows):
    notes = [[], ["Notes: counts are preliminary, and may change"], ["Updated by the district office in spring"]]
    return [["Annual report, table 3"], [], *rows[:2], [""] * len(rows[0]), *rows[2:], *notes]


def _synonyms(rows, table):
    return [[(table.column(name).synonyms or (name,))[0] for name in rows[0]], *rows[1:]]


def text_variants(rows, table):
    """The bytes of each way to save the rows as text."""
    yield "bom", as_text(rows).encode("utf-8-sig")
    for encoding in ("utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        yield encoding, as_text(rows, "\t", "\r\n").encode(encoding)
    texts = {
        "cr": as_text(rows, newline="\r"),
        "quoted": as_text(rows, quoting=csv.QUOTE_ALL),
        "semicolons": as_text(_decimal_commas(rows), ";"),
        "sep": "sep=;\n" + as_text(rows, ";"),
        "titles and notes": as_text(_framed(rows)),
        "padded": as_text([[f" {cell} " for cell in row] + ["", ""] for row in rows]),
        "header style": as_text([[name.replace("_", " ").upper() for name in rows[0]], *rows[1:]]),
        "synonyms": as_text(_synonyms(rows, table)),
        "thousands": as_text(_columns(rows, table, "fish", lambda cell: f"{float(cell):,.10g}")),
        "percent": as_text(_columns(rows, table, "fraction", lambda cell: f"{100 * float(cell):.10g}%")),
        **{f"missing {code}": as_text(_cells(rows, lambda c, code=code: c or code)) for code in ("NA", "-99", "--")},
        **{
            f"dates {p}": as_text(_dates(p)(rows))
            for p in ("%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y/%m/%d 00:00")
        },
    }
    yield from ((name, text.encode()) for name, text in texts.items())


def save_variants(rows, table, data):
    """Put each variant in the folder `data` in turn, yielding its name."""
    cells = [[typed_cell(cell) for cell in row] for row in rows]
    frame = pl.read_csv(as_text(rows).encode(), try_parse_dates=True, infer_schema_length=None)
    writers = [
        *((name, "csv", lambda path, c=content: path.write_bytes(c)) for name, content in text_variants(rows, table)),
        ("xlsx", "xlsx", lambda path: write_xlsx(path, {"Sheet1": [["Title"], [], *cells]})),
        ("xlsx of text", "xlsx", lambda path: write_xlsx(path, {"Sheet1": rows})),
        ("xls", "xls", lambda path: write_xls(path, {"Sheet1": cells})),
        ("parquet", "parquet", frame.write_parquet),
    ]
    for name, ending, write in writers:
        path = data / f"{table.stem}.{ending}"
        write(path)
        yield name
        path.unlink()
