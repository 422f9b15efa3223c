"""Bad input is refused with its file, row, column and remedy, and nothing drops out unmentioned."""

import zipfile

import pytest

from broodyear.ingest.opening import files
from support.projects import check, write_project
from support.saved_files import ingest, values, write_xlsx

SPAWNERS = "population,year,natural_spawners,hatchery_spawners\nElk,2001,100,5\nElk,2002,120,6\n"


def problems(folder, severity="error", settings=None, **tables):
    write_project(folder, settings, **({"spawner_estimates": SPAWNERS} | tables))
    return [finding for finding in check(folder) if finding.severity == severity]


@pytest.mark.parametrize(
    ("table", "content", "row", "column", "words"),
    [
        ("harvest_rates", "population,year,rate\nElk,2001,0.1\n\nElk,2002,4.2\n", 4, "rate", "write 0.042 or 4.2%"),
        ("harvest_rates", "population,year,rate\nElk,2001,1\n", 2, "rate", "no fish survived"),
        ("harvest_rates", "Population,Year,Rate\nElk,2001,-0.1\n", 2, "Rate", "below 0"),
        ("harvest_rates", "population,year,rate\nElq,2001,0.1\n", 2, "population", 'Did you mean "Elk"?'),
        ("harvest_rates", "population,year\nElk,2001\n", 1, "rate", "missing"),
        ("harvest_rates", "population,year,rate,rate\nElk,2001,0.1,0.2\n", 1, "rate", "both stand for"),
        ("harvest_rates", "", None, None, "empty"),
        ("harvest_rates", "population,year,rate\n", 1, None, "no rows"),
        ("harvest_rates", "population,year,rate\nTotal,about 2001,0.1\n", 1, None, "totals or units: row 2."),
        ("harvest_rates", 'population,year,rate\n"Elk,2001,0.1\nElk,2002,0.1\n', 2, None, "quotation mark"),
        ("spawner_estimates", SPAWNERS + "Elk,2001,7,0\n", 4, "year", "duplicate of row 2"),
        ("spawner_estimates", SPAWNERS + "Elk,2003,many,0\n", 4, "natural_spawners", '"many" is not a number'),
        ("spawner_estimates", SPAWNERS + "Elk,2003,1,013,0\n", 4, None, "more cells"),
        ("spawner_estimates", SPAWNERS + "Elk,,7,0\n", 4, "year", "blank"),
        ("spawner_estimates", SPAWNERS + "Elk,03,7,0\n", 4, "year", "in full"),
        ("spawner_estimates", SPAWNERS + "Elk,2O03,,\n", 4, "year", "not a number"),
        ("spawner_estimates", SPAWNERS + "elk,2003,7,0\n", 4, "population", 'Did you mean "Elk"?'),
        (
            "spawner_estimates",
            SPAWNERS.replace("hatchery_spawners", "hatchery_spawner"),
            1,
            "hatchery_spawner",
            "rename",
        ),
        (
            "spawner_estimates",
            "population,year,natural,hatchery,total\nElk,2001,100,5,150\n",
            2,
            "total",
            "not natural plus",
        ),
        ("age_composition", "population,year,age_3,age_4\nElk,2001,40,0.6\n", 2, "age_3", "0.4 or 40%"),
        ("predation", "population,year,kills,survivors\nElk,2001,5,\n", 2, "survivors", "both kills and survivors"),
        ("populations", "population,species\nElk,Chinok\n", 2, "species", 'Did you mean "Chinook"?'),
        ("dam_counts", "site,date,count\nFalls,03/04/2019,5\n", 2, "date", "date_order"),
        (
            "dam_counts",
            "site,date,count,origin\nFalls,2019-03-04,5,\nFalls,2019-03-04,5,unknown\n",
            3,
            "date",
            "duplicate",
        ),
        ("age_samples", "population,year,age\nElk,2001,52\n", 2, "age", "Gilbert-Rich"),
        ("population_parts", "population,part,site\nElk,above,Falls\n", 2, "site", "not in dam_counts"),
        ("seasons", "species,year_starts\ncoho,07-01\n", 2, "named_for", "needed with year_starts"),
    ],
)
def test_one_fault_gives_one_error(tmp_path, table, content, row, column, words):
    [error] = problems(tmp_path, **{table: content})
    assert (error.file, error.row, error.column) == (f"data/{table}.csv", row, column)
    assert words in error.message


def test_an_unreadable_total_is_named_beside_a_wrong_total_of_the_same_year(tmp_path):
    rows = (
        "population,year,fishery,natural_catch,natural_spawners,hatchery_spawners,total_spawners\n"
        "Elk,2000,sport,5,100,10,500\nElk,2000,net,5,100,10,abc\n"
    )
    errors = {error.row: error.message for error in problems(tmp_path, spawner_estimates=rows)}
    assert "500 is not natural plus hatchery" in errors[2] and '"abc" is not a number' in errors[3]


def test_rows_with_a_blank_key_are_not_judged_as_one_group(tmp_path):
    write_project(
        tmp_path,
        spawner_estimates="population,year,natural_spawners\nElk,2000,100\n",
        age_composition="population,year,age_3,age_4\nElk,1999,0.5,0.5\nElk,,0.5,0.7\n",
        stock_shares="fishery,year,population,share\n,2000,Elk,0.6\n,2000,Elk,0.5\n",
        whales="whale,birth_year,sex,mother\nJ1,1980,F,\nJ2,,F,J1\nJ3,,M,J1\n",
    )
    messages = [finding.message for finding in check(tmp_path)]
    assert sum("this is blank" in message for message in messages) == 5
    assert not [message for message in messages if "None" in message]


def test_implausible_values_are_warnings(tmp_path):
    tables = {
        "harvest_rates": "population,year,rate\nElk,2001,0.95\n",
        "age_composition": "population,year,age_3,age_4\nElk,2001,0.4,0.5\nElk,2002,0.45,0.5\n",
    }
    ages, harvest = problems(tmp_path, "warning", **tables)
    assert (ages.row, "sum to 0.9" in ages.message, harvest.row, "rare" in harvest.message) == (2, True, 2, True)


def test_a_flood_of_errors_is_one_message(tmp_path, monkeypatch):
    monkeypatch.setattr("broodyear.expectations.validate.MAX_WORDED_ROWS", 200)
    [error] = problems(
        tmp_path, harvest_rates="population,year,fishery,rate\n" + "".join(f"Elk,2001,f{i},7\n" for i in range(250))
    )
    assert "200 rows (2 to 201). 50 later rows" in error.message


def test_duplicates_are_found_across_batches_and_files(tmp_path, monkeypatch):
    monkeypatch.setattr("broodyear.expectations.validate.BATCH_ROWS", 2)
    (tmp_path / "data" / "spawner_estimates").mkdir(parents=True)
    (tmp_path / "data" / "spawner_estimates" / "new.csv").write_text(
        "population,year,natural\nElk,2003,1\nElk,2004,1\nElk,2001,1\n"
    )
    [error] = problems(tmp_path)
    assert "duplicate of row 4 of data/spawner_estimates/new.csv" in error.message


def test_two_sources_may_not_count_the_same_fish(tmp_path):
    (tmp_path / "data" / "dam_counts").mkdir(parents=True)
    (tmp_path / "data" / "dam_counts" / "marks.csv").write_text("site,date,count,origin\nFalls,2019-03-24,5,wild\n")
    [error] = problems(tmp_path, dam_counts="site,date,count\nFalls,2019-03-24,5\n")
    assert "count twice" in error.message


def test_files_sheets_and_columns_that_feed_nothing_are_reported(tmp_path):
    write_project(tmp_path, harvest_rate="a,b\n1,2\n", predation="population,year,rate,observer\nElk,2001,0.1,x\n")
    write_xlsx(
        tmp_path / "data" / "all.xlsx",
        {"Age composition": [["population", "year", "age_4"], ["Elk", 2001, 1]], "Chart": [["x"]]},
    )
    sheet, file, column = problems(tmp_path, "warning")
    assert (sheet.sheet, "harvest_rates.csv" in file.message, "observer" in column.message) == ("Chart", True, True)


def test_totals_are_left_out_and_mentioned_but_a_population_named_like_one_is_kept(tmp_path):
    raw = ingest(write_project(tmp_path, spawner_estimates=SPAWNERS + "Mean,2001,3,4\nTotal,,223,15\n"))
    assert [row["population"] for row in values(raw, "spawner_estimates")] == ["Elk", "Elk", "Mean"]
    assert "row 5" in raw.findings[0].message


def test_mapping_selects_extracts_recodes_and_unpivots(tmp_path):
    settings = """
        [[sources]]
        file = "grand*.csv"
        table = "spawner_estimates"
        columns = { year = "Period" }
        extract = { year = "Aug ([0-9]+)" }
        recode = { population = { McK = "McKenzie" } }
        exclude = { Status = "draft" }
        missing = ["n.d."]
        unpivot = { names_to = "population", values_to = "total_spawners", columns = { A = "Alsea", M = "McK" } }
    """
    content = "Period,Status,A,M\n[Dec 1969 - Aug 1970],,5,n.d.\nDec 1970 - Aug 1971,Draft,6,7\n"
    raw = ingest(write_project(tmp_path, settings, grandtab=content))
    assert raw.frames["spawner_estimates"].select("population", "year", "total_spawners").rows() == [
        ("Alsea", 1970, 5),
        ("McKenzie", 1970, None),
    ]


def test_a_mapped_file_must_exist(tmp_path):
    [error] = problems(tmp_path, settings='[[sources]]\nfile = "weir.csv"\ntable = "dam_counts"')
    assert (error.file, "weir.csv" in error.message) == ("broodyear.toml", True)


def test_an_oversized_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    assert "limit for one file" in problems(tmp_path)[0].message


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    write_project(tmp_path)
    with (
        zipfile.ZipFile(tmp_path / "data" / "dam_counts.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(51):
            sheet.write(bytes(10_000_000))
    assert "unpacks to 510 MB" in problems(tmp_path)[0].message


def test_a_workbook_with_a_far_off_cell_is_refused(tmp_path):
    write_project(tmp_path)
    write_xlsx(tmp_path / "data" / "dam_counts.xlsx", {"Sheet1": [["site"], *[[]] * 100_000, [None] * 16_000 + ["x"]]})
    assert "stray cells" in problems(tmp_path)[0].message


@pytest.mark.parametrize(
    ("name", "content"), [("xlsx", b"PK\x03\x04cut"), ("parquet", b"PAR1cut"), ("csv", bytes(range(256)))]
)
def test_a_damaged_file_is_an_error_not_a_crash(tmp_path, name, content):
    write_project(tmp_path)
    (tmp_path / "data" / f"dam_counts.{name}").write_bytes(content)
    [error] = problems(tmp_path)
    assert error.file == f"data/dam_counts.{name}"


@pytest.mark.parametrize(
    ("name", "encoding", "severity"), [("Rivière", "cp1252", "info"), ("Амур", "cp1251", "warning")]
)
def test_a_guessed_encoding_is_mentioned(tmp_path, name, encoding, severity):
    (write_project(tmp_path) / "data" / "spawner_estimates.csv").write_bytes(
        SPAWNERS.replace("Elk", name).encode(encoding)
    )
    finding = check(tmp_path)[0]
    assert (finding.severity, "set encoding" in finding.message) == (severity, True)


def test_rows_of_data_that_start_with_total_are_kept(tmp_path):
    settings = '[[sources]]\nfile = "run.csv"\ntable = "spawner_estimates"\nconstants = { population = "Elk" }'
    raw = ingest(write_project(tmp_path, settings, run="group,year,natural\ntotal,2001,5\ntotal,2002,6\nTotal,,11\n"))
    assert raw.frames["spawner_estimates"]["year"].to_list() == [2001, 2002]
