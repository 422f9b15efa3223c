"""Files that the first release built are read as they were, whatever columns their tables have gained since."""

import pytest

from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of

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
