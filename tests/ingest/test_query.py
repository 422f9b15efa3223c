"""A section's query reshapes its sheet, keeps its rows traceable, and can do nothing else."""

import pytest

from broodyear.ingest.reading import query
from broodyear.schema.errors import UsageError
from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of, section, strict, values, write_xlsx

RETURNS = (
    "Elk River returns\nYear,Escapement,Brood stock,Sample,aged,age_3,age_4\n"
    '1979,500,0,fence,10,0.5,0.5\n1980,"1,200",200,fence,60,0.5,0.5\n1980,"1,200",200,seine,20,0.1,0.9\n'
    "1981,NA,30,fence,40,0.25,0.75\nTotal,2900,430,,,,\n"
)


def project(folder, sql, *lines, table="spawner_estimates", content=RETURNS):
    settings = section("a", f'table = "{table}"', 'constants = { population = "Elk" }', f"query = '''{sql}'''", *lines)
    return write_project(folder, strict(settings), a=content)


def test_it_subtracts_keeps_a_range_of_years_and_takes_a_repeated_total_once(tmp_path):
    sql = """SELECT Year, Escapement - "Brood stock" AS natural_spawners, min(source_row) AS source_row
        FROM sheet WHERE Year >= 1980 GROUP BY ALL"""
    raw = ingest(project(tmp_path, sql, 'ignore_columns = ["age_3", "age_4", "aged"]'))
    assert rows_of(raw, "spawner_estimates", "year", "natural_spawners", "source_row") == [
        (1980, 1000, 4),
        (1981, None, 6),
    ]
    assert "left out by the query, or pooled by it with other rows: rows 3, 5." in messages(raw, "info")
    assert messages(raw, "warning") == []
    assert {row["column"]: row["basis"] for row in raw.readings} == {
        "year": "query",
        "natural_spawners": "query",
        "population": "constant",
        None: "query",
    }


def test_it_pools_a_years_samples(tmp_path):
    sql = """SELECT Year, sum(COLUMNS('age_') * aged) / sum(aged), sum(aged) AS sample_size,
        list(source_row) AS source_row FROM sheet GROUP BY Year"""
    raw = ingest(project(tmp_path, sql, table="age_composition"))
    assert rows_of(raw, "age_composition", "year", "age_3", "sample_size", "source_row")[1] == (1980, 0.4, 80, 4)
    assert not any("by the query" in message for message in messages(raw, "info"))


def test_numbers_dates_and_ages_mean_in_a_query_what_they_mean_without_one(tmp_path):
    content = "Date;age;count;Share\n3.4.2001;1,0;1.013;50%\n24.4.2001;1,1;12,5;25%\n"
    sql = "SELECT Date, age, count * Share AS count, source_row FROM sheet WHERE Date > '2001-04-01'"
    raw = ingest(project(tmp_path, sql, table="age_samples", content=content))
    assert [(str(day), *rest) for day, *rest in rows_of(raw, "age_samples", "date", "age", "count")] == [
        ("2001-04-03", 2, 506.5),
        ("2001-04-24", 3, 3.125),
    ]


def test_it_runs_on_each_sheet_under_a_header_in_two_rows(tmp_path):
    header = [["", "Wild", "", "Hatchery"], ["Year", "M", "F", "M"]]
    sheets = {"a": [*header, [2001, 1, 2, 4]], "b": [*header, [2002, 8, 16, 32]], "Notes": [["checked"]]}
    write_xlsx(write_project(tmp_path) / "data" / "a.xlsx", sheets)
    sql = """SELECT 'Elk' AS population, Year, "Wild M" + "Wild F" AS natural_spawners, source_row FROM sheet"""
    raw = ingest(write_project(tmp_path, section("a.xlsx", 'table = "spawner_estimates"', f"query = '''{sql}'''")))
    assert rows_of(raw, "spawner_estimates", "year", "natural_spawners", "source_row") == [(2001, 3, 3), (2002, 24, 3)]


def test_a_bad_value_is_reported_at_its_row_of_the_file(tmp_path):
    sql = 'SELECT Year, "Brood stock" - 100 AS natural_spawners, source_row FROM sheet WHERE Year = 1981'
    [error] = (finding for finding in check(project(tmp_path, sql)) if finding.severity == "error")
    assert (error.file, error.row, "-70 is below 0" in error.message) == ("data/a.csv", 6, True)


WHOLE = "SELECT Year, Escapement AS total_spawners, source_row FROM sheet"
ENDLESS = (
    "WITH RECURSIVE t(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM t) SELECT max(i) AS year, 3 AS source_row FROM t"
)


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("SELEC Year FROM sheet", "not valid SQL"),
        (WHOLE.replace("Escapement", "Escapment"), 'The columns of sheet are "source_row", "Year", "Escapement"'),
        ("SELECT Year, Escapement AS total_spawners FROM sheet", "must return source_row"),
        (WHOLE.replace("source_row", "source_row + 100 AS source_row"), "no row of sheet"),
        (WHOLE + " WHERE Year > 2100", "returns no rows"),
        (WHOLE.replace("source_row", "9 AS natural_cach, source_row"), 'If it is "natural_catch"'),
        (WHOLE.replace("Escapement", "Year, Escapement"), "returns year twice"),
        (WHOLE.replace("Escapement", "[Escapement]"), "Give a number"),
        (f"{WHOLE}; {WHOLE}", "one SELECT"),
        ("COPY sheet TO 'copy.csv'", "one SELECT"),
        ("SET enable_external_access = true", "one SELECT"),
        ("FROM read_csv('data/a.csv')", "nothing but the table sheet"),
        ("FROM 'data/a.csv'", "nothing but the table sheet"),
        (f"{WHOLE} WHERE Year IN (FROM duckdb_settings())", "nothing but the table sheet"),
        (f"{WHOLE} WHERE random() < 0.5", "same rows in every build"),
        (f"{WHOLE} WHERE Year < year(current_date)", "same rows in every build"),
        ("SELECT Year, i AS total_spawners, source_row FROM sheet, range(1000000) t(i)", "stopped at 1,000 rows"),
        (f"{WHOLE} WHERE Year < year(ago(INTERVAL 1 DAY))", "same rows in every build"),
        (ENDLESS, "was stopped after"),
    ],
)
def test_a_faulty_query_is_one_error_that_names_its_section(tmp_path, monkeypatch, sql, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(query, "MAX_ROWS", 1000)
    if sql == ENDLESS:
        monkeypatch.setattr(query, "SECONDS", 0.1)
    project(tmp_path, sql)
    # A section that has only an address counts too.
    settings = tmp_path / "broodyear.toml"
    settings.write_text(settings.read_text().replace("[[", section("a", 'url = "https://example.org/a.csv"') + "[["))
    [error] = (finding.message for finding in check(tmp_path) if finding.severity == "error")
    assert words in error and "[[sources]] number 2 (spawner_estimates)" in error
    assert {path.name for path in tmp_path.iterdir()} == {"broodyear.toml", "data"}


def test_the_connection_is_sealed_even_if_the_parser_lets_a_query_by(tmp_path):
    (tmp_path / "other.csv").write_text("source_row,year\n3,2001\n")
    with pytest.raises(query.Unreadable, match="disabled"):
        query._execute(f"FROM read_csv('{tmp_path / 'other.csv'}')", query.pl.DataFrame({"source_row": [3]}), {})


SUMMED = "SELECT Year, sum(Fish) AS total_spawners, min(source_row) AS source_row FROM sheet %s GROUP BY Year"


@pytest.mark.parametrize("name", ["Total", "Basin total", "Whole river", ""])
def test_a_total_that_a_query_sums_with_its_terms_is_named(tmp_path, name):
    content = f"Year,Reach,Fish\n2001,a,1\n2001,b,2\n2001,{name},3\n"
    [warning] = messages(ingest(project(tmp_path, SUMMED % "", content=content)), "warning")
    assert "may be totals of others: row 4" in warning
    for chosen in ("WHERE Reach IN ('a', 'b')", "WHERE source_row = 4"):
        raw = ingest(project(tmp_path, SUMMED % chosen, content=content))
        assert (rows_of(raw, "spawner_estimates", "total_spawners"), messages(raw, "warning")) == ([(3,)], [])


@pytest.mark.parametrize(
    ("content", "sql", "words"),
    [
        ("Year,Species,Fish\n2001,Chinook,5\n2001,coho,60", SUMMED % "", "splits the rows by species"),
        ("Year,Fish,Broodstock\n2001,5,\n2001,6,40", SUMMED % "", "looks like broodstock"),
        (
            "Year,N (thousands)\n2001,1.5",
            'SELECT Year, "N (thousands)" AS total_spawners, source_row FROM sheet',
            "Convert",
        ),
        ("Year,Fish\n2001,95\n2001,1200\n2001,none", SUMMED.replace("sum", "min") % "", 'one cell is "none"'),
        ("Year,Fish\n2001,1.200\n2002,950", SUMMED % "", "Set decimal"),
        ("Year,Fish\n2001,95\n2002,none", SUMMED % "", '"Fish" is text since it has "none"'),
    ],
)
def test_what_a_plain_mapping_would_be_told_a_query_is_told_too(tmp_path, content, sql, words):
    assert any(
        words in f.message for f in ingest(project(tmp_path, sql, content=content)).findings if f.severity != "info"
    )


@pytest.mark.parametrize(
    ("table", "content", "setting"),
    [
        ("harvest_rates", "year,rate\n2001,40%", 'percent = ["rate"]'),
        ("harvest_rates", "year,Rate (%)\n2001,7%\n2002,0.5%", ""),
        ("harvest_rates", "year,Rate (%)\n2001,40", ""),
        ("redd_surveys", "year,redd_id\n2001,1.1\n2001,1.10\n2001,1.2", ""),
        ("age_samples", "year,age\n2001,02\n2001,13", 'age_notation = "european"'),
        ("brood_tables", "brood_year,spawners,1.0,1.1\n2001,5,NA,70", ""),
    ],
)
def test_a_query_that_changes_nothing_changes_nothing(tmp_path, table, content, setting):
    queried = ingest(project(tmp_path, "FROM sheet", setting, table=table, content=content))
    settings = tmp_path / "broodyear.toml"
    settings.write_text(settings.read_text().replace("query =", "# "))
    assert values(queried, table) == values(ingest(tmp_path), table) != []


def test_a_result_is_no_missing_code_and_two_cells_of_a_row_are_no_copies(tmp_path):
    sql = "SELECT 'A' AS site, Date, n - 5 AS count, source_row FROM (UNPIVOT sheet ON M, F INTO NAME sex VALUE n)"
    settings = section("a", 'table = "dam_counts"', "missing = [0]", f'query = "{sql}"')
    raw = ingest(write_project(tmp_path, settings, a="Date,M,F\n2001-06-01,5,5"))
    assert rows_of(raw, "dam_counts", "count") == [(0,), (0,)]


def test_a_range_of_years_may_leave_a_whole_file_out(tmp_path):
    settings = section("*", 'table = "spawner_estimates"', 'query = "FROM sheet WHERE year > 2001"')
    files = {name: f"population,year,total_spawners\nElk,{year},5" for name, year in (("a", 2001), ("b", 2002))}
    raw = ingest(write_project(tmp_path, settings, **files))
    assert (rows_of(raw, "spawner_estimates", "year"), {f.severity for f in raw.findings}) == ([(2002,)], {"info"})


def test_blank_does_not_go_with_a_query(tmp_path):
    with pytest.raises(UsageError, match="coalesce"):
        ingest(project(tmp_path, WHOLE, 'blank = "zero"'))
