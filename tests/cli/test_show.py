"""`broodyear show`, meta.readings, and the warning when a sheet is read otherwise than before."""

import re
import subprocess
import sys

import pytest

from support.projects import COMMAND, NO_ANALYSES, build, run_here, write_project
from support.saved_files import section, strict

WEIR = "Elk weir\nDay,M,F,Temp\n3/4/2001,1000,20,9\n3/24/2001,30,4,9\nTotal,1030,24,\n"
MAPPING = section("weir", 'table = "dam_counts"', 'columns = { count = ["M", "F"] }', 'constants = { site = "Elk" }')


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path, strict(NO_ANALYSES, MAPPING), weir=WEIR)


@pytest.mark.parametrize("name", ["weir.csv", "data/weir.csv"])
def test_it_prints_the_rows_the_reading_and_the_fish(project, name):
    (project / "data" / "harvest_rates.csv").write_bytes(bytes(range(256)))
    done = run_here("show", name, "--project", project)
    lines = [re.sub(r"\s+", " ", line).strip() for line in done.stdout.splitlines()]
    assert done.returncode == 0 and "harvest_rates" not in done.stderr
    assert {
        *("A B C D", "2 Day M F Temp", "A Day dam_counts.date (month first) synonyms", "C F dam_counts.count mapped"),
        *("dam_counts.site = Elk constant", "In all: 2 rows of dam_counts, 1,054 fish"),
    } <= {*lines}
    assert "not read: Temp" in done.stderr and "row 5" in done.stderr


def test_it_names_a_cell_that_cannot_be_read(project):
    done = run_here("show", "weir.csv", cwd=write_project(project, weir=WEIR.replace(",20,", ",2o,")))
    assert done.returncode == 1 and 'row 3, column M + F: "2o" is not a number' in done.stderr


def test_it_reads_a_file_that_is_in_no_project(tmp_path):
    (tmp_path / "catches.csv").write_text("population,year,species,catch\nElk,2001,coho,5\nElk,2001,chum,6\n")
    done = run_here("show", "catches.csv", cwd=tmp_path)
    assert (done.returncode, "11 catch" in done.stdout, "keeps only those" in done.stderr) == (0, True, True)


def test_a_wrong_name_is_wrong_usage(project):
    done = run_here("show", "wier.csv", cwd=project)
    assert (done.returncode, 'Did you mean "weir.csv"' in done.stderr) == (2, True)


def test_it_imports_no_slow_library(project):
    listing = "import atexit, sys; atexit.register(lambda: print('loaded', *sys.modules)); "
    done = subprocess.run(
        [sys.executable, "-c", listing + COMMAND[-1], "show", "weir.csv"], cwd=project, capture_output=True, text=True
    )
    loaded = {*done.stdout.rpartition("loaded")[2].split()}
    assert "polars" in loaded and not loaded & {"great_expectations", "sqlmesh", "numba", "pandas"}


def test_a_build_writes_its_readings_down_and_warns_once_when_they_change(project):
    def warnings():
        return (
            build(project)("FROM meta.findings WHERE message LIKE '%read otherwise%'")
            .select("severity", "file", "message")
            .rows()
        )

    readings = build(project)('SELECT file, sheet, table_name, "column", header, basis FROM meta.readings')
    assert {row[:3] for row in readings.rows()} == {("data/weir.csv", None, "raw.dam_counts")}
    assert {row[3:] for row in readings.rows()} == {
        *(("date", "Day", "synonyms"), ("count", "M", "mapped"), ("count", "F", "mapped"), ("site", None, "constant"))
    }
    write_project(project, weir="Day,F,Origin,M\n3/4/2001,20,wild,1000\n24/3/2001,4,wild,30\n")
    [(severity, file, message)] = warnings()
    assert (severity, file) == ("warning", "data/weir.csv")
    assert (
        '"Day" was read as month first, and now as day first; "Origin" was not read, and is now dam_counts.origin.'
        in message
    )
    assert warnings() == []
