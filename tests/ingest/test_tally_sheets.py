"""One section reads a workbook of tallies: its sheets, rows, blanks and columns of several values."""

import pytest
import xlsxwriter

from broodyear.schema.errors import UsageError
from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of, section, strict, write_xlsx

WEIR = (
    'table = "dam_counts"',
    'constants = { site = "Elk" }',
    'unpivot.values_to = "count"',
    'unpivot.columns."Wild Jack | Unclipped Jack" = { origin = "natural", life_stage = "jack" }',
    'unpivot.columns."Hatchery M" = { origin = "hatchery", label = "male" }',
)


def year(number, wild="Wild Jack", jacks=(3, None)):
    days = [[f"{number}-06-0{day}", fish, 7] for day, fish in enumerate(jacks, 1)]
    return [[f"Elk weir {number}"], ["Date", wild, "Hatchery M"], *days, ["Total", 99, 99]]


def weir(folder, sheets, *lines, more=""):
    write_xlsx(write_project(folder) / "data" / "weir.xlsx", sheets)
    return write_project(folder, strict(section("weir.xlsx", *WEIR, *lines), more))


def jacks(raw):
    return raw.frames["dam_counts"].filter(life_stage="jack", origin="natural")["count"].to_list()


def test_columns_have_several_values_and_other_headers_in_other_sheets(tmp_path):
    raw = ingest(weir(tmp_path, {"2011": year(2011), "2012": year(2012, "Unclipped Jack")}, 'blank = "zero"'))
    assert jacks(raw) == [3, 0, 3, 0]
    assert rows_of(raw, "dam_counts", "origin", "label", "count")[2] == ("hatchery", "male", 7)
    assert messages(raw, "warning") == []


def test_a_blank_is_unknown_unless_the_section_says_zero(tmp_path):
    assert jacks(ingest(weir(tmp_path, {"2011": year(2011)}))) == [3, None]


def test_blanks_beside_a_missing_code_and_no_number_stay_unknown(tmp_path):
    rows = [["Date", "Wild Jack", "Hatchery M"], ["2011-06-01", "out"], ["2011-06-02", "out", 4], ["2011-06-03"]]
    raw = ingest(weir(tmp_path, {"2011": rows}, 'blank = "zero"', 'missing = ["out"]'))
    assert raw.frames["dam_counts"]["count"].to_list() == [None, None, 0, None, 4, 0]


def test_a_formula_that_failed_is_no_blank(tmp_path):
    weir(tmp_path, {}, 'blank = "zero"')
    with xlsxwriter.Workbook(tmp_path / "data" / "weir.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Wild Jack", "Hatchery M"])
        sheet.write_row(1, 0, ["2011-06-01", None, 7])
        sheet.write_formula("B2", "=1/0", None, "#DIV/0!")
    assert jacks(ingest(tmp_path)) == [None]


def test_both_of_a_columns_headers_in_one_sheet_must_agree(tmp_path):
    rows = [["Date", "Wild Jack", "Unclipped Jack", "Hatchery M"], ["2011-06-01", 1, 2, 3]]
    assert "both stand for this column" in messages(ingest(weir(tmp_path, {"2011": rows})), "error")[0]


@pytest.mark.parametrize(
    ("line", "more", "years"),
    [
        ('sheet = "20?1"', "", {2001, 2011}),
        ('sheet = ["2001", "201*"]', "", {2001, 2011, 2012}),
        ("", section("weir.xlsx", 'sheet = "201*"', "ignore = true"), {2001, 2002}),
    ],
)
def test_sheets_are_chosen_or_ignored_by_name_or_pattern(tmp_path, line, more, years):
    raw = ingest(weir(tmp_path, {str(n): year(n) for n in (2001, 2002, 2011, 2012)}, line, more=more))
    assert ({*raw.frames["dam_counts"]["date"].dt.year()}, messages(raw, "warning")) == (years, [])
    assert {f.sheet for f in raw.findings if f.message.startswith("left out,")} == {
        str(n) for n in {2001, 2002, 2011, 2012} - years
    }


def test_a_chosen_sheet_must_be_there_and_have_the_columns(tmp_path):
    raw = ingest(weir(tmp_path, {"2011": year(2011, "Jack")}, 'sheet = ["2011", "19*"]'))
    absent, renamed = messages(raw, "error")
    assert 'no sheet "19*"' in absent and "but the file has none" in renamed


@pytest.mark.parametrize(("rows", "expected"), [("3:4", [1, 2]), ("4:", [2, 3]), (":3", [1]), ("3, 5:5", [1, 3])])
def test_rows_chooses_the_rows(tmp_path, rows, expected):
    raw = ingest(weir(tmp_path, {"2011": year(2011, jacks=(1, 2, 3))}, f'rows = "{rows}"'))
    assert (jacks(raw), messages(raw, "warning")) == (expected, [])


def test_a_row_in_a_stated_span_is_data_whatever_it_looks_like(tmp_path):
    errors = [f for f in check(weir(tmp_path, {"2011": year(2011)}, 'rows = "3:5"')) if f.severity == "error"]
    assert {(error.row, '"Total" is not a date' in error.message) for error in errors} == {(5, True)}


def test_rows_finds_the_second_table_of_a_sheet_and_a_table_without_a_header(tmp_path):
    two = "population,year,rate,fishery\nElk,2001,0.1,sea\n\npopulation,rate,year\nSixes,0.3,2002\n"
    letters = 'columns = { population = "column A", year = "column B", rate = "column C" }'
    sections = (
        section("a", 'table = "harvest_rates"', 'rows = "5:"'),
        section("b", 'table = "harvest_rates"', 'rows = "1:"', letters),
    )
    raw = ingest(write_project(tmp_path, strict(*sections), a=two, b="Elk,2003,0.5\n"))
    assert rows_of(raw, "harvest_rates", "year", "rate") == [(2002, 0.3), (2003, 0.5)]
    assert messages(raw, "warning") + messages(raw, "error") == []


def test_columns_for_the_same_fish_share_a_row(tmp_path):
    columns = 'K = { origin = "wild" }, R = { origin = "wild", values_to = "released" }'
    wide = f'unpivot = {{ values_to = "catch", columns = {{ {columns} }} }}'
    raw = ingest(write_project(tmp_path, section("catches", wide), catches="population,year,K,R\nElk,2001,5,40\n"))
    assert rows_of(raw, "catches", "origin", "catch", "released") == [("natural", 5, 40)]


@pytest.mark.parametrize(("mark", "severity"), [("*", "warning"), (" or so", "error")])
def test_one_problem_in_25_sheets_is_one_finding(tmp_path, mark, severity):
    sheets = {str(n): year(n, jacks=[0] * (n % 3) + [f"{n - 2000}{mark}"]) for n in range(2001, 2026)}
    [finding] = (finding for finding in check(weir(tmp_path, sheets)) if finding.severity != "info")
    assert (finding.severity, finding.sheet) == (severity, "2001")
    assert all(str(number) in finding.message for number in range(2002, 2026)) and "2002 (" in finding.message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('rows = "6-105"', "names no rows"),
        ('rows = "9:6"', "row 9 is after row 6"),
        ('rows = "2:9"\nheader_row = 4', "below header_row"),
        ('unpivot = { values_to = "count", columns = { A = 3 } }', "set names_to"),
        ('unpivot = { values_to = "count", columns = { A = { orign = "wild" } } }', 'Did you mean "origin"'),
        ('query = "FROM sheet"', "table to say"),
    ],
)
def test_wrong_settings(tmp_path, line, words):
    with pytest.raises(UsageError, match=words):
        ingest(write_project(tmp_path, section("a", line)))
