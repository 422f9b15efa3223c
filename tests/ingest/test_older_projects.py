"""A project without project_version gets a warning where a release built it. One of version 2 is refused."""

import pytest

from broodyear.schema.errors import UsageError
from broodyear.warehouse.examples import example_names, start_project
from broodyear.warehouse.project import open_project
from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of, section, strict

RATES = "population,year,rate\nElk,2001,0.2\nElk,2002,0.2\n"


def estimates(headers, first, second):
    return f"population,year,natural_spawners,{headers}\nElk,2001,100,{first}\nElk,2002,120,{second}\n"


@pytest.mark.parametrize(
    ("headers", "first", "second", "words"),
    [
        ("stream", "Main", "Main and forks", "no two of a population's streams share a year"),
        ("total_run", "300", "350", 'columns = { run_size = "total_run" }'),
        ("SD", "north", "north", "no plain numbers"),
        ("SE", "12%", "9%", "no plain numbers"),
        ("se,sd", "3,9", "4,11", "could each be standard_error"),
        ("party", "A", "B", 'If it is "part"'),
        ("hatchery_samples", "4", "7", 'If it is "hatchery_sampled"'),
    ],
)
def test_a_header_that_may_mean_something_else_is_passed_over_with_one_warning(tmp_path, headers, first, second, words):
    write_project(tmp_path, spawner_estimates=estimates(headers, first, second), harvest_rates=RATES)
    [finding] = (finding for finding in check(tmp_path) if finding.file)
    assert finding.severity == "warning" and words in finding.message
    found = rows_of(ingest(tmp_path), "spawner_estimates", "natural_spawners", "part", "run_size", "standard_error")
    assert found == [(100, None, None, None), (120, None, None, None)]


def test_our_own_name_or_a_mapping_is_no_guess(tmp_path):
    settings = '[[sources]]\nfile = "spawner_estimates.csv"\ncolumns = { run_size = "total_run" }'
    write_project(
        tmp_path, settings, spawner_estimates=estimates("part,total_run", "a,300", "b,350"), harvest_rates=RATES
    )
    assert rows_of(ingest(tmp_path), "spawner_estimates", "part", "run_size") == [("a", 300), ("b", 350)]


def test_a_run_that_is_spawners_plus_catch_needs_no_warning(tmp_path):
    raw = ingest(write_project(tmp_path, spawner_estimates=estimates("catch,total_run", "50,150", "0,120")))
    assert not messages(raw, "warning")


def test_one_bad_cell_among_numbers_is_still_an_error(tmp_path):
    write_project(tmp_path, spawner_estimates=estimates("se", "12", "l3"))
    assert [(f.row, f.column) for f in check(tmp_path) if f.severity == "error"] == [(3, "se")]


@pytest.mark.parametrize("name", ["smolts.csv", "brood_tables.csv", "live_counts/2020.csv", "smolts.pdf"])
def test_a_file_that_only_shares_a_newer_tables_name_stops_nothing(tmp_path, name):
    write_project(tmp_path, spawner_estimates=estimates("hatchery", "0", "0"))
    (tmp_path / "data" / name).parent.mkdir(exist_ok=True)
    (tmp_path / "data" / name).write_text("population,trap,day,caught\nElk,upper,2020-04-01,12\n")
    assert {(f.severity, f.file) for f in check(tmp_path) if f.file} == {("warning", f"data/{name}")}


def test_a_section_that_names_such_a_table_is_held_to_it(tmp_path):
    settings = '[[sources]]\nfile = "smolts.csv"\ntable = "smolts"'
    write_project(tmp_path, settings, spawner_estimates=estimates("hatchery", "0", "0"), smolts="population,n\nElk,1\n")
    assert {f.file for f in check(tmp_path) if f.severity == "error"} == {"data/smolts.csv"}


SPAWNERS = estimates("hatchery", "0", "0")
LEANING = section("a", 'table = "spawner_estimates"', 'columns = { population = "River" }') + section(
    "a", 'table = "harvest_rates"'
)


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ("", {"catches": "population,year,cacth\nElk,2001,5"}),
        ("", {"catches": "population,year,catch,releasd\nElk,2001,5,9"}),
        ("", {"spawner_estimates": estimates("hatchery_samples", "4", "7")}),
        ("", {"spawner_estimates": estimates("se,sd", "3,9", "4,11")}),
        ("", {"age_samples": "population,year,age,length\nElk,2001,4,~750"}),
        ("", {"age_samples": "population,year,age\nElk,2001,1.2\nElk,2001,6"}),
        ("", {"spawner_estimates": SPAWNERS.replace("2002", "2092")}),
        (LEANING, {"a": "River,year,total,rate\nElk,2003,5,0.1"}),
    ],
)
def test_one_fault_is_a_warning_in_an_older_project_and_an_error_in_a_new_one(tmp_path, settings, files):
    write_project(tmp_path, settings, **({"spawner_estimates": SPAWNERS} | files))
    assert {finding.severity for finding in check(tmp_path)} - {"info"} == {"warning"}
    assert "error" in {finding.severity for finding in check(write_project(tmp_path, strict(settings)))}


def test_a_slip_in_a_table_of_the_first_release_is_an_error_in_any_project(tmp_path):
    write_project(tmp_path, spawner_estimates=SPAWNERS, harvest_rates=RATES.replace("rate", "rtae"))
    assert [finding.column for finding in check(tmp_path) if finding.severity == "error"] == ["rate"]


def test_a_section_of_an_older_project_takes_the_first_ones_keys_but_not_its_rows(tmp_path):
    settings = LEANING.replace("columns", "where = { year = 2003 }\ncolumns")
    raw = ingest(write_project(tmp_path, settings, a="River,year,total,rate\nElk,2003,5,0.1\nElk,2004,5,0.2"))
    assert rows_of(raw, "harvest_rates", "population", "year") == [("Elk", 2003), ("Elk", 2004)]
    assert any("rows that the other leaves out" in finding.message for finding in raw.findings)


@pytest.mark.parametrize("example", [None, *example_names()])
def test_init_writes_the_version(tmp_path, example):
    start_project(tmp_path, example)
    assert open_project(tmp_path).settings.project_version == 2


def test_a_project_of_a_later_version_is_refused(tmp_path):
    with pytest.raises(UsageError, match="later broodyear"):
        open_project(write_project(tmp_path, "project_version = 3"))
