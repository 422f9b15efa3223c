"""The small projects of tests/data/files give their right values."""

import re
import shutil

import polars as pl
import pytest
from pytest import approx

from broodyear.expectations.validate import validate
from support.projects import EXPECTED, build, write_project
from support.saved_files import ingest, messages, rows_of

pytestmark = pytest.mark.slow

CASES = EXPECTED / "files"


def read(case):
    """A case's raw data, which must pass every check."""
    raw = ingest(CASES / case)
    raw.findings += validate(raw).findings
    assert messages(raw, "error") == []
    return raw


def spawners(raw):
    return rows_of(raw, "spawner_estimates", "population", "year", pl.coalesce("natural_spawners", "total_spawners"))


def test_numbers_of_aged_fish_in_wide_columns():
    raw = read("age-counts-in-wide-columns")
    assert rows_of(raw, "age_composition", "age_3", "age_4", "age_5", "sample_size") == [
        (0.1, 0.6, 0.3, 40),
        (0.1, 0.6, 0.3, 100),
    ]


def test_clip_codes():
    counts = read("clip-codes-repeat-one-error").frames["dam_counts"]
    assert dict(counts.group_by("origin").agg(pl.sum("count")).rows()) == {"hatchery": 150, "natural": 195}


def test_darts_lamprey_columns():
    raw = read("dart-current-lamprey-columns")
    assert messages(raw, "warning") == []
    assert raw.frames["dam_counts"]["count"].sum() == 6 * (120 + 17 + 60)


def test_formulas_without_stored_values():
    [error] = messages(ingest(CASES / "excel-formulas-without-stored-values"), "error")
    assert "Open the workbook in Excel and save it: cells D2, D3, D4, D5, D6, D7." in error


def test_gilbert_rich_by_the_setting_that_the_error_names(tmp_path):
    folder = shutil.copytree(CASES / "gilbert-rich-without-a-mark", tmp_path / "case")
    [error] = validate(ingest(folder)).findings
    setting = re.search(r'age_notation = "\w+"', error.message)[0]
    raw = ingest(write_project(folder, f'[[sources]]\nfile = "age_samples.csv"\n{setting}'))
    assert rows_of(raw, "age_samples", "age", "count") == [(4, 70), (5, 20), (5, 10)]


def test_rows_repeated_exactly():
    raw = read("identical-duplicate-rows")
    assert [row[2] for row in spawners(raw)] == [400, 520, 360]
    assert messages(raw, "warning") == ["left out as exact repeats of earlier rows: rows 3, 5, 7."]


def test_capitals_do_not_rename_a_population():
    assert {row[0] for row in spawners(read("nosa-name-doubled-by-capitals"))} == {"Finch Creek spring Chinook"}


def test_one_id_with_two_names():
    raw = read("nosa-one-population-two-local-names")
    assert spawners(raw) == [("Elk Creek", year, 420) for year in range(2010, 2016)]
    assert rows_of(raw, "populations", "population") == [("Elk Creek",)]
    assert "PopID 901 has 2 names" in messages(raw, "warning")[0]


def test_true_and_false():
    raw = read("nosa-true-false-null-record")
    assert [row[1] for row in spawners(raw)] == [2018, 2019, 2021]
    assert "Finch Creek, 2020: marked as null records, and left out." in messages(raw, "info")


def test_nosa_with_other_headers():
    assert spawners(read("nosa-with-spawnyear-header")) == [("Finch Creek", 2022, 210), ("Lark Creek", 2022, 75)]


def test_partly_read_and_repeat_spawners_ages():
    raw = read("partial-and-repeat-spawner-ages")
    assert raw.frames["age_samples"]["age"].to_list() == [4, 5, None, None, None, None, 6, 5]
    partly, repeat = messages(raw, "warning")
    assert (partly.startswith("4 ages with a part"), repeat.startswith("1 age of repeat spawners")) == (True, True)


def test_two_columns_of_one_name_that_agree():
    assert spawners(read("repeated-header-name")) == [("Pika River", 2001, 900), ("Pika River", 2002, 750)]


def test_a_section_adds_to_a_layout():
    frames = read("source-section-turns-off-agency-layout").frames
    assert [len(frames[name]) for name in ("spawner_estimates", "age_composition", "harvest_rates")] == [8, 8, 8]


def test_two_ids_with_one_name():
    raw = read("sps-two-populations-merged")
    assert [row[0] for row in spawners(raw)] == [
        f"Otter R. summer steelhead (NMFS_POPID {each})" for each in (911, 912) for _ in range(4)
    ]
    assert len(raw.frames["populations"]) == 2
    assert "more than one NMFS_POPID" in messages(raw, "warning")[0]


def test_starred_years():
    raw = read("starred-last-years-dropped")
    assert [row[1:] for row in spawners(raw)][3:] == [(2019, 640), (2020, 95), (2021, 60)]
    assert sum(row[2] for row in spawners(raw)) == 3280
    assert '"*2020", "*2021" (rows 6 to 7)' in messages(raw, "warning")[0]


def test_two_sensors_at_one_site():
    assert sorted(rows_of(read("usgs-two-sensors-at-one-site"), "covariates", "covariate", "value")) == [
        ("temperature_99000001", value) for value in (14.5, 14.5, 15.1, 15.1)
    ]


def test_usgs_water_data():
    raw = read("usgs-water-data-csv")
    assert rows_of(raw, "covariates", "covariate", "value") == [("flow_99000001", value) for value in range(120, 125)]
    assert messages(raw, "warning") == []


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The cases whose values come from the models, built as one project."""
    folder = tmp_path_factory.mktemp("cases")
    for case in (
        *("excel-merged-cells", "excel-percent-cells-under-percent-header", "one-ladder-not-counted"),
        *("redds-by-statistical-week", "redds-split-at-new-year", "sps-harvest-and-broodstock-dropped"),
        *("usgs-zero-flow-read-as-missing", "willamette-closure-note"),
    ):
        shutil.copytree(CASES / case / "data", folder / "data" / case)
    (folder / "data" / "usgs-zero-flow-read-as-missing" / "spawner_estimates.csv").unlink()
    settings = (CASES / "redds-by-statistical-week" / "broodyear.toml").read_text() + (
        '[[sources]]\nfile = "excel-merged-cells/population_parts.csv"\n'
        'recode = { population = { "Elk Creek" = "Merged" } }\n'
    )
    settings += "".join(f"[{name}]\nenabled = false\n" for name in ("trend", "stock_recruit", "recruits_per_spawner"))
    names = "population,species\nMerged,\nElk Creek,\nBadger River,\nWren River,Chinook\nAlder Fork spring Chinook,\n"
    return build(write_project(folder, settings, populations=names))


def warnings(built, *words):
    found = built("SELECT message FROM meta.findings WHERE severity = 'warning'")["message"]
    return [message for message in found if all(word in message for word in words)]


def test_merged_cells(built):
    assert built("SELECT total_spawners FROM core.spawners WHERE population = 'Merged'").item() == 300


def test_percent_cells(built):
    run = built("SELECT harvest_rate, run_size FROM core.runs WHERE population = 'Elk Creek' AND year = 2010")
    assert run.row(0) == approx((0.4, 400 / 0.6))


def test_one_ladder_not_counted(built):
    assert built("SELECT days_missing FROM core.passage WHERE site = 'Badger Dam' ORDER BY year").rows() == [(0,), (8,)]
    assert warnings(built, "Badger", "2016")


def test_columns_of_weeks(built):
    assert built("SELECT year, redds FROM core.redds WHERE population = 'Wren River'").rows() == [(2018, 34)]


def test_redds_across_new_year(built):
    assert warnings(built, "New Year", "seasons")


def test_sps_harvest_and_broodstock(built):
    alder = "population = 'Alder Fork spring Chinook'"
    assert built(f"SELECT run_size FROM core.runs WHERE {alder} AND year = 2001").item() == approx(550)
    assert built(f"SELECT recruits FROM core.recruits WHERE {alder} AND brood_year = 2001").item() == approx(700)


def test_dry_days_are_zero_flow(built):
    assert built("SELECT value FROM core.covariates WHERE covariate = 'low_flow'").item() == 0


def test_a_closure_note_among_the_falls_counts(built):
    adults = "FROM core.passage WHERE site = 'Willamette Falls' AND species = 'Chinook' AND life_stage = 'adult'"
    assert built(f"SELECT fish, days_missing {adults}").row(0) == (250, 1)
    assert warnings(built, '"Fishway drained for repairs" (row 9)')
