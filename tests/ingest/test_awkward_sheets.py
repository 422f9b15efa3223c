"""Settings and sheets that work against each other, each with the figure that is worked out by hand."""

import pytest

from support.projects import write_project
from support.saved_files import ingest, messages, rows_of, section, strict, write_xlsx

ELK = 'constants = { population = "Elk" }'
CHINOOK = 'rows.populations = [{ population = "Elk", species = "Chinook" }]'


def read(folder, table, text, *lines, more=""):
    settings = strict(CHINOOK, section("file", f'table = "{table}"', *lines), more)
    return ingest(write_project(folder, settings, file=text.replace(";", "\n")))


def correction(table, where, action):
    return f'[[corrections]]\ntable = "{table}"\nwhere = {{ {where} }}\n{action}\nreason = "A slip"'


def says(raw, severity, words):
    return any(words in message for message in messages(raw, severity))


def test_a_sum_that_is_set_goes_to_a_row_that_is_counted(tmp_path):
    text = "date,reach,species,redds;2020-10-01,A,coho,5;2020-10-01,A,chinook,3;2020-10-01,A,chinook,4"
    more = correction("redd_surveys", "date = 2020-10-01", "set = { redds = 10 }")
    raw = read(tmp_path, "redd_surveys", text, ELK, "add_rows = true", more=more)
    assert rows_of(raw, "redd_surveys", "redds") == [(10,)]


def test_an_error_that_is_set_is_that_of_the_sum(tmp_path):
    more = correction("spawner_estimates", "year = 2020", "set = { standard_error = 10 }")
    text = "year,natural_spawners,standard_error;2020,100,3;2020,200,4"
    raw = read(tmp_path, "spawner_estimates", text, ELK, "add_rows = true", more=more)
    assert rows_of(raw, "spawner_estimates", "natural_spawners", "standard_error") == [(300, 10)]


def test_a_number_that_is_set_in_several_catches_or_in_thousands_is_said(tmp_path):
    more = correction("catches", "year = 2020", "set = { catch = 50 }")
    assert says(
        read(tmp_path / "a", "catches", "year,fishery,catch;2020,net,1;2020,rod,4", ELK, more=more),
        "warning",
        "each of 2",
    )
    more = correction("brood_tables", "brood_year = 2001", "set = { spawners = 1.2 }")
    text = "population,brood_year,spawners,recruits;Elk,2001,1.5,4"
    raw = read(tmp_path / "b", "brood_tables", text, "constants = { fish_per_unit = 1000 }", more=more)
    assert says(raw, "warning", "multiplied by fish_per_unit")


@pytest.mark.parametrize(
    ("table", "text", "change", "setting"),
    [
        ("age_samples", "year,age;2020,4.0;2020,3.0;2020,4.1", "age = 4", 'age_notation = "total"'),
        ("live_counts", "date,count;6/1/20,1;6/2/20,2;16/3/20,3", "date = 2020-06-13", 'date_order = "mdy"'),
        ("catches", 'year,catch;2020,"1,013";2021,7;2022,"12,5"', "catch = 125", 'decimal = "."'),
    ],
)
def test_a_slip_that_is_corrected_settles_no_notation(tmp_path, table, text, change, setting):
    more = correction(table, "source_row = 4", f"set = {{ {change} }}")
    assert says(read(tmp_path / "a", table, text, ELK, more=more), "error", f"Set {setting.split()[0]} for it")
    assert not messages(read(tmp_path / "b", table, text, ELK, setting, more=more), "error")


def test_an_added_age_is_refused_where_the_files_have_two_notations(tmp_path):
    more = (
        '[[corrections]]\ntable = "age_samples"\nadd = { population = "Elk", year = 2020, age = "2.0" }\nreason = "A"'
    )
    files = {
        "age_samples_2020": "population,year,age\nElk,2020,1.3",
        "age_samples_2021": "population,year,age\nElk,2021,4",
    }
    assert says(ingest(write_project(tmp_path, strict(more), **files)), "error", "could be read in two ways")


@pytest.mark.parametrize(
    ("table", "text", "lines", "row"),
    [
        (
            "expansion_factors",
            "Date,Brood;2020-06-01,5;2020-06-02,6;,11",
            ['constants = { population = "Elk", year = 2020 }', 'columns = { broodstock_removed = "Brood" }'],
            4,
        ),
        ("catches", "Year,Ticket,Kept;2020,A1,5;2020,A2,6;2020,A3,9;2020,Total,20", [ELK], 5),
        ("spawner_estimates", "Year,Trib,total;2020,a,5;2020,b,6;2020,All,11;2021,a,4", [ELK], 4),
        ("spawner_estimates", "Year,Trib,total;2020,a,5;2020,b,6;2020,,11;2021,a,4", [ELK], 4),
        ("spawner_estimates", "Year,Trib,total;2020,a,5;2020,b,0;2020,Basin total,5", [ELK], 4),
        (
            "age_samples",
            "date,age_3,age_4;2020-06-01,5,6;2020-06-02,3,;,8,6",
            ['constants = { population = "Elk", year = 2020 }'],
            4,
        ),
    ],
)
def test_a_total_that_only_an_unread_column_shows_is_named(tmp_path, table, text, lines, row):
    raw = read(tmp_path, table, text, *lines, "add_rows = true")
    assert says(raw, "warning", f"may be totals of others, and were added to them: row {row}.")


@pytest.mark.parametrize(
    "text",
    [
        "Region,year,total;North,2001,100;,2002,300;South,2003,200",
        "Method,year,total;Peak count,2001,100;Total count,2002,300;Peak count,2003,200",
    ],
)
def test_a_row_that_has_the_others_sum_by_chance_is_read_without_a_warning(tmp_path, text):
    raw = read(tmp_path, "spawner_estimates", text, ELK, "add_rows = true")
    assert raw.frames["spawner_estimates"]["total_spawners"].sum() == 600 and not messages(raw, "warning")


def test_an_unlabelled_total_is_left_out_of_a_column_that_has_one_term_too(tmp_path):
    raw = read(tmp_path, "redd_surveys", "reach,2020,2021;a,5,6;b,3,0;,8,6", ELK)
    assert raw.frames["redd_surveys"]["redds"].sum() == 14 and len(messages(raw, "warning")) == 1


def catch_book(folder, *sections):
    project = write_project(folder, strict(*sections))
    write_xlsx(project / "data" / "book.xlsx", {name: [["year", "catch"], [int(name), 7]] for name in ("2020", "2021")})
    return ingest(project)


def test_a_section_without_a_table_drops_no_sheet_or_setting_in_silence(tmp_path):
    mapping = section("book.xlsx", 'table = "catches"', ELK)
    raw = catch_book(tmp_path / "a", mapping, section("book.xlsx", 'sheet = "2021"', 'decimal = "."'))
    assert says(raw, "warning", "has the header of one that is read")
    raw = catch_book(tmp_path / "b", mapping, section("book.xlsx", "constants = { fish_per_unit = 1000 }"))
    assert says(raw, "warning", "of fish_per_unit does not hold")


def test_wild_fish_under_a_harvest_are_no_spawners(tmp_path):
    upper = "Return,Escapement,Harvest (Area 3)"
    raw = read(tmp_path, "spawner_estimates", f"{upper};Year,Total,Wild;2001,1000,300", ELK)
    assert rows_of(raw, "spawner_estimates", "total_spawners", "natural_spawners") == [(1000, None)]


@pytest.mark.parametrize(
    "upper", [",Escapement,Harvest;", "Run,Escapement,Harvest (since 1990)", "Elk,,Harvest Office;"]
)
def test_a_harvest_that_may_be_a_title_takes_no_column_away_but_is_said(tmp_path, upper):
    raw = read(tmp_path, "spawner_estimates", f"{upper};Year,Total,Wild;2001,1000,300", ELK)
    assert rows_of(raw, "spawner_estimates", "natural_spawners") == [(300,)] and says(raw, "warning", "stands under")


@pytest.mark.parametrize(
    "title",
    [
        "Source,,NOAA Fisheries;",
        "Elk,,Harvey Creek",
        "Elk River,,Prepared by Fisheries Branch,",
        ",,Elk River catch and escapement,",
    ],
)
def test_a_title_takes_no_column_away(tmp_path, title):
    raw = read(tmp_path, "spawner_estimates", f"{title};population,year,Total,Wild;Elk,2001,1000,300")
    assert rows_of(raw, "spawner_estimates", "total_spawners", "natural_spawners") == [(1000, 300)]


def test_fish_are_not_copied_to_some_of_the_unpivoted_columns(tmp_path):
    unpivot = (
        'unpivot = { names_to = "fishery", values_to = "catch", columns = { Sport = "sport", Net = "net", '
        'Troll = "troll", SportRel = { fishery = "sport", values_to = "released" } } }'
    )
    raw = read(tmp_path, "catches", "Year,Sport,Net,Troll,SportRel,Released;2020,10,20,30,3,7", ELK, unpivot)
    assert raw.frames["catches"]["released"].sum() == 3 and says(raw, "warning", "once for each unpivoted")


@pytest.mark.parametrize(
    ("text", "terms", "words"),
    [
        ("year,A,B;,thousands,fish;2001,40,200", '["A", "B"]', "different units"),
        ("year,A,B,C;2001,40,200,1", '["A | B", "C"]', "several of these alternatives"),
    ],
)
def test_a_sum_that_would_be_wrong_is_refused(tmp_path, text, terms, words):
    raw = read(tmp_path, "spawner_estimates", text, ELK, f"columns = {{ natural_spawners = {terms} }}")
    assert says(raw, "error", words)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("catches", "year,catch,released;2020,5,6;;year,released,catch;2021,50,60"),
        ("redd_surveys", "Reach,Wk 40,Wk 41;A,5,6;;Reach,Wk 42,Wk 43;B,50,60"),
        ("live_counts", "Date,2019,2020;6/13,5,6;;Date,2021,2022;6/15,50,60"),
    ],
)
def test_rows_under_another_header_are_refused(tmp_path, table, text):
    assert says(read(tmp_path, table, text, ELK, 'rows = "2:2, 5:5"'), "error", "their own section")


def test_a_row_of_data_above_the_chosen_rows_is_no_header(tmp_path):
    text = "Year,Origin,Count,Site;" + ";".join(f"{2000 + n},wild,{n},Weir" for n in range(1, 6))
    raw = read(tmp_path, "dam_counts", text, 'rows = "5:"')
    assert rows_of(raw, "dam_counts", "year", "count") == [(2004, 4), (2005, 5)]


def test_fish_or_shares_is_judged_by_the_chosen_rows(tmp_path):
    text = "brood_year,spawners,recruits,age_3,age_4;2001,100,900,400,500;;Percent;2001,,,44,56;2002,,,40,60"
    raw = read(tmp_path, "brood_tables", text, ELK, 'rows = "2:2"')
    assert rows_of(raw, "brood_tables", "age", "recruits") == [(None, 900), (3, 400), (4, 500)]


def test_jacks_that_are_chosen_alone_need_their_notation(tmp_path):
    text, jacks = "year,Stage,age;2020,A,1.2;2020,J,2.0", 'where = { Stage = "J" }'
    assert says(read(tmp_path / "a", "age_samples", text, ELK, jacks), "error", "rows that are left out have ages")
    raw = read(tmp_path / "b", "age_samples", text, ELK, jacks, 'age_notation = "european"')
    assert rows_of(raw, "age_samples", "age") == [(3,)]


def test_one_years_missing_code_leaves_another_years_blank_zero(tmp_path):
    raw = read(tmp_path, "dam_counts", "Site,Date,2019,2020;A,6/13,5,6;A,6/14,NA,", 'blank = "zero"')
    assert raw.frames["dam_counts"]["count"].to_list() == [5, None, 6, 0]


def test_jacks_that_a_query_chooses_need_their_notation_too(tmp_path):
    query = 'query = "SELECT year, age, source_row FROM sheet WHERE age >= 2"'
    raw = read(tmp_path, "age_samples", "year,age;2020,1.2;2020,2.0", ELK, query)
    assert says(raw, "error", "rows that are left out have ages")


def test_a_query_that_converts_one_unit_is_told_of_the_other(tmp_path):
    query = """query = 'SELECT year, "N (thousands)" * "% wild" / 100 AS natural_spawners, source_row FROM sheet'"""
    raw = read(tmp_path, "spawner_estimates", "year,N (thousands),% wild;2020,20,60", ELK, query)
    assert [finding.column for finding in raw.findings if "Convert" in finding.message] == ["N (thousands)"]


def test_a_days_fish_that_are_set_on_two_ladders_are_said(tmp_path):
    more = correction("dam_counts", "date = 2020-06-01", "set = { count = 20 }")
    text = "site,date,label,count;A,2020-06-01,N,5;A,2020-06-01,S,6"
    assert says(read(tmp_path, "dam_counts", text, "add_rows = true", more=more), "warning", "each of 2 rows")


def test_a_row_of_data_that_has_its_columns_age_is_no_header(tmp_path):
    raw = read(tmp_path, "age_samples", "Year,3,4,5;2018,10,4,5;2019,13,40,9", ELK, 'rows = "3:"')
    assert raw.frames["age_samples"]["count"].sum() == 62


def test_a_query_that_converts_one_column_is_told_of_the_other(tmp_path):
    query = """query = 'SELECT year, "N (thousands)" * 1000 - "B (thousands)" AS total, source_row FROM sheet'"""
    raw = read(tmp_path, "spawner_estimates", "year,N (thousands),B (thousands);2020,1.5,0.2", ELK, query)
    assert [finding.column for finding in raw.findings if "Convert" in finding.message] == ["B (thousands)"]


def test_a_slip_that_is_corrected_settles_no_dates_of_a_query(tmp_path):
    more = correction("live_counts", "source_row = 4", "set = { date = 2020-06-04 }")
    text = "date,count;1/6/2020,1;2/6/2020,2;6/14/2020,3"
    assert says(read(tmp_path, "live_counts", text, ELK, 'query = "FROM sheet"', more=more), "error", "Set date_order")
