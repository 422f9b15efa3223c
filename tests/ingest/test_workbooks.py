"""Workbooks are read as they look."""

import pytest
import xlsxwriter
import xlwt

from support.projects import write_project
from support.saved_files import ingest, messages, rows_of


def read(folder, table, rows, change):
    with xlsxwriter.Workbook(write_project(folder) / "data" / f"{table}.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(book, sheet)
    return ingest(folder)


@pytest.mark.parametrize("header", ["Rate (%)", "rate"])
@pytest.mark.parametrize(("value", "shown"), [(0.07, "0%"), (0.07, "0.0%;[Red]-0.0%"), (7, '0" %"'), (7, "0\\%")])
def test_percent_formats(tmp_path, header, value, shown):
    rows = [["population", "year", header], ["Elk", 2001]]
    raw = read(tmp_path, "harvest_rates", rows, lambda b, s: s.write("C2", value, b.add_format({"num_format": shown})))
    assert (rows_of(raw, "harvest_rates", "rate"), raw.findings) == ([(0.07,)], [])


def test_percent_formats_and_merged_cells_in_xls(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Rates")
    for column, name in enumerate(["population", "year", "Rate (%)"]):
        sheet.write(0, column, name)
    sheet.write_merge(1, 2, 0, 0, "Elk")
    for row, value, style in ((1, 0.4, "0%"), (2, 30, "0")):
        sheet.write(row, 1, 2000 + row)
        sheet.write(row, 2, value, xlwt.easyxf(num_format_str=style))
    book.save(write_project(tmp_path) / "data" / "harvest_rates.xls")
    assert rows_of(ingest(tmp_path), "harvest_rates", "population", "rate") == [("Elk", 0.4), ("Elk", 0.3)]


def test_plain_fractions_under_a_percent_header_are_doubted(tmp_path):
    raw = read(tmp_path, "harvest_rates", [["population", "year", "Rate (%)"], ["Elk", 2001, 0.4]], lambda *_: None)
    assert "no value is above 1" in messages(raw, "warning")[0]


def test_merged_labels_repeat_and_merged_fish_do_not(tmp_path):
    def merge(book, sheet):
        for cells, value in {"A1:A2": "population", "B1:B2": "year", "C1:D1": "Spawners of each origin"}.items():
            sheet.merge_range(cells, value)
        for cells, value in {"A3:A4": "Elk", "B4:B5": 2002, "D3:D4": 9}.items():
            sheet.merge_range(cells, value)

    rows = [[], ["", "", "Natural", "Hatchery"], ["", 2001, 10], ["", "", 20], ["Sixes", "", 30, 1]]
    raw = read(tmp_path, "spawner_estimates", rows, merge)
    assert rows_of(raw, "spawner_estimates", "population", "year", "natural_spawners", "hatchery_spawners") == [
        ("Elk", 2001, 10, 9),
        ("Elk", 2002, 20, None),
        ("Sixes", 2002, 30, 1),
    ]
    assert ["D3:D4" in message for message in messages(raw, "warning")] == [True]


@pytest.mark.parametrize(
    ("cell", "stored", "hatchery", "finding"),
    [
        ("D2", 15, 15, None),
        ("D2", 0, None, ("error", "no stored value")),
        ("D2", "#DIV/0!", None, ("warning", "#DIV/0! was read as blank")),
        ("F2", "", None, None),
        ("C3", "", None, ("info", "totals")),
    ],
)
def test_formulas(tmp_path, cell, stored, hatchery, finding):
    rows = [["population", "year", "natural", "hatchery"], ["Elk", 2001, 10], ["Total"] * (cell == "C3")]
    raw = read(tmp_path, "spawner_estimates", rows, lambda _, sheet: sheet.write_formula(cell, "=C2*1.5", None, stored))
    assert rows_of(raw, "spawner_estimates", "hatchery_spawners") == [(hatchery,)]
    assert [(f.severity, finding[1] in f.message) for f in raw.findings] == ([(finding[0], True)] if finding else [])
