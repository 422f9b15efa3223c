"""From one agency's workbook to recruits, a goal, a risk and a report."""

import polars as pl
import pytest
import xlsxwriter
from pytest import approx
from python_calamine import CalamineWorkbook

from support.projects import build, command, example_project, shared
from support.sql import Models

pytestmark = pytest.mark.slow

CHECKED = [*range(1982, 1991), *range(1996, 2009)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return example_project("redoubt-lake", tmp_path_factory.mktemp("redoubt"))


@pytest.fixture(scope="module")
def query(folder):
    return build(folder)


def agency_recruits():
    table = pl.read_csv(shared("expected", "redoubt-lake", "brood_table.csv"))
    return table.filter(pl.col("year").is_in(CHECKED))["recruit"].to_list()


def test_the_settings_are_short_and_name_no_column_by_its_letter(folder):
    text = (folder / "broodyear.toml").read_text().removeprefix("project_version = 2\n\n")
    assert len(text.splitlines()) <= 30 and '"column ' not in text


def test_the_broods_and_the_goal_are_the_agencys(query):
    assert query("SELECT fish FROM core.passage WHERE year IN (1982, 1988)")["fish"].to_list() == approx(
        [456, 3252], abs=1
    )
    ours = query("FROM core.recruits").filter(pl.col("brood_year").is_in(CHECKED))["recruits"]
    assert ours.to_list() == approx(agency_recruits(), rel=0.012)
    assert (
        query("FROM results.reference_points WHERE quantity = 'smsy_corrected'")["median"]
        .is_between(15_189, 25_456)
        .all()
    )
    assert len(query("FROM results.escapement_goals")) and query("FROM results.status")["risk_25_years"].item() < 0.05


def test_a_correction_gives_1998_and_completes_the_broods_that_returned_then(query):
    assert query("SELECT record, new_value FROM meta.corrections").rows() == [
        ("Redoubt Lake, 1998", "total_spawners 40441")
    ]
    theirs = pl.read_csv(shared("expected", "redoubt-lake", "brood_table.csv")).filter(
        pl.col("year").is_between(1991, 1994)
    )
    ours = query("FROM core.recruits WHERE is_usable AND brood_year BETWEEN 1991 AND 1994 ORDER BY brood_year")
    assert ours["recruits"].to_list() == approx(theirs["recruit"].to_list(), rel=0.013)


def test_a_brood_is_traced_to_the_sheets_rows_and_reported(folder, query):
    text = command("explain", "Redoubt Lake", 2005, "--project", folder).stdout
    for place in ("Weir - Filled, rows 4 to 123", "Summary Data, row 32", "Escapement Age, row 32"):
        assert f"[data/redoubt_lake.xlsx, sheet {place}]" in text
    command("report", folder)
    assert "Redoubt Lake" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_agencys_own_arithmetic_on_further_sheets_is_not_read_and_the_raw_counts_are_exact(tmp_path):
    """The published workbook has seven such sheets. Those added here are invented, and each could feed a table."""
    path = example_project("redoubt-lake", tmp_path) / "data" / "redoubt_lake.xlsx"
    book = CalamineWorkbook.from_path(shared("agency", "redoubt-lake", path.name))
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    sheets["Brood Table"] = [["Brood Year", "Escapement", "Age 4", "Age 5", "Total"], [1982, 1, 2, 3, 5]]
    sheets["Catches"] = [["Year", "Harvest"], [1982, 1_000_000]]
    with xlsxwriter.Workbook(path, {"default_date_format": "d-mmm"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    recruits = Models(tmp_path).rows(
        "SELECT recruits FROM core.recruits WHERE brood_year IN ? ORDER BY brood_year", CHECKED
    )
    assert [row[0] for row in recruits] == approx(agency_recruits(), rel=0.012)
    settings = tmp_path / "broodyear.toml"
    settings.write_text(settings.read_text().replace("Weir - Filled", "Weir Count"))
    assert Models(tmp_path).rows("SELECT fish FROM core.passage WHERE year IN (1982, 2018)") == [(430,), (72_409,)]
