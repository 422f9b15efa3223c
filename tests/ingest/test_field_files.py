"""Records as field crews keep them: what must add up, what must not, and dates and headers as they come."""

import shutil
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.projects import EXPECTED, check, write_project
from support.saved_files import ingest, messages, rows_of, write_xlsx
from support.sql import Models

CASES = EXPECTED / "cases" / "field-files"
CHINOOK = "population,species\nElk,Chinook"


def read(folder, settings=None, **tables):
    return ingest(write_project(folder, settings, **tables))


def source(file, *lines):
    return "\n".join([f'[[sources]]\nfile = "{file}.csv"', *lines, ""])


@pytest.mark.parametrize(
    ("name", "query", "expected", "warning"),
    [
        ("carcass-seen-twice", "SELECT total_spawners, phos FROM core.spawners", [(100, 0.25)], None),
        (
            "date-in-year-month-day-columns",
            "SELECT fish, days_counted, first_date, last_date FROM core.passage",
            [(100, 4, date(2021, 6, 29), date(2021, 7, 2))],
            None,
        ),
        (
            "lookup-sheet-stops-the-workbook",
            "SELECT redds FROM core.redds",
            [(10,)],
            "Reach sizes: this sheet feeds no",
        ),
        (
            "notes-under-a-blank-header",
            "SELECT total_spawners FROM core.spawners",
            [(999,), (499,)],
            "not read: column F",
        ),
        ("one-row-per-fish-at-a-counter", "SELECT fish FROM core.passage", [(7,)], None),
        ("reach-names-with-colon-dropped", "SELECT count(*), sum(redds) FROM raw.redd_surveys", [(6, 80)], None),
        ("subtotal-reach-or-stream-counted-twice", "SELECT total_spawners FROM core.spawners", [(100,), (400,)], None),
        (
            "two-species-pooled-in-surveys-and-ages",
            "SELECT total_spawners, age, proportion FROM core.spawners JOIN core.age_composition USING (year)",
            [(100, 5, 0.6), (100, 6, 0.4)],
            None,
        ),
    ],
)
def test_the_cases(tmp_path, name, query, expected, warning):
    shutil.copytree(CASES / name, tmp_path, dirs_exist_ok=True)
    if name.startswith("one-row"):
        path = tmp_path / "broodyear.toml"
        path.write_text(path.read_text().replace("table =", "add_rows = true\ntable ="))
    found = [str(finding) for finding in check(tmp_path) if finding.severity != "info"]
    assert [warning in message for message in found] == [True] * bool(warning), found
    assert Models(tmp_path).rows(query) == expected


FISH = st.tuples(st.integers(1, 5), st.sampled_from(["up", "down", ""]), st.sampled_from(["wild", "AD", ""]))


@settings(max_examples=10)
@given(st.lists(FISH, min_size=1, max_size=40))
def test_a_log_without_counts_has_one_fish_in_each_row(tmp_path_factory, fish):
    log = "site,date,direction,origin\n" + "".join(f"Weir,2021-06-0{day},{way},{mark}\n" for day, way, mark in fish)
    raw = read(tmp_path_factory.mktemp("log"), source("dam_counts", "add_rows = true"), dam_counts=log)
    rows = rows_of(raw, "dam_counts", "date", "direction", "origin", "count")
    assert sum(n for _, way, _, n in rows if way == "downstream") == sum(way == "down" for _, way, _ in fish)
    assert (sum(row[3] for row in rows), len({row[:3] for row in rows})) == (len(fish), len(rows))
    assert messages(raw, "warning") == []


def test_added_rows_keep_their_faults_and_their_blanks_and_add_their_variances(tmp_path):
    rows = "A,2001,30,3\nA,2001,40,4\nA,2002,5,\nA,2002,,\nA,2003,9,\nA,2003,-2,\n"
    settings = source("spawner_estimates", "add_rows = true")
    raw = read(tmp_path, settings, spawner_estimates="population,year,total,se\n" + rows)
    assert rows_of(raw, "spawner_estimates", "total_spawners", "standard_error")[:2] == [(70, 5), (None, None)]
    assert "row 4 have a blank term" in messages(raw, "warning")[0]
    assert any(finding.row == 7 and "below 0" in finding.message for finding in check(tmp_path))


def test_a_list_of_columns_is_their_sum_and_a_blank_term_is_named(tmp_path):
    counts = "population,date,Live,Dead,Live/Dead\nElk,2021-09-01,5,2,9\nElk,2021-09-08,7,,9\nElk,2021-09-15,,,9\n"
    settings = source("live_counts", 'columns = { count = ["Live", "Dead"] }', 'ignore_columns = ["Live/Dead"]')
    raw = read(tmp_path, settings, live_counts=counts)
    assert rows_of(raw, "live_counts", "count") == [(7,), (None,), (None,)]
    [blank] = (finding for finding in raw.findings if finding.severity == "warning")
    assert (blank.column, "row 3" in blank.message) == ("Dead", True)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ('{ rate = ["a", "b"] }', "rate does not add up"),
        ('{ kills = ["a", "c"], survivors = "b" }', "the file has none"),
        ('{ kills = ["a", "d"], survivors = "b" }', '"few" is not a number'),
        ('{ kills = ["a", "e"], survivors = "b" }', "-1 is below 0"),
    ],
)
def test_a_list_that_cannot_be_summed_is_refused(tmp_path, columns, words):
    predation = "population,year,a,b,d,e\nElk,2001,5,1,few,-1\n"
    write_project(tmp_path, source("predation", f"columns = {columns}"), predation=predation)
    assert any(words in finding.message for finding in check(tmp_path) if finding.severity == "error")


@pytest.mark.parametrize(
    ("table", "head", "cells", "column"),
    [
        ("spawner_estimates", "year,total", "2001,", "total_spawners"),
        ("catches", "year,catch", "2001,", "catch"),
        ("live_counts", "date,count", "2001-09-01,", "count"),
        ("smolts", "year,smolts", "2001,", "smolts"),
        ("brood_tables", "brood_year,spawners,recruits", "2001,1,", "recruits"),
        ("mark_recapture", "year,recaptured,examined,marked", "2001,1,5,", "marked"),
        ("age_samples", "year,age,count", "2001,4,", "count"),
    ],
)
def test_a_column_for_species_selects_the_populations_own_in_every_table(tmp_path, table, head, cells, column):
    content = f"population,Species,{head}\nElk,chum,{cells}90\nElk,King salmon,{cells}10\n"
    raw = read(tmp_path, populations=CHINOOK, **{table: content})
    assert rows_of(raw, table, column) == [(10,)]
    assert "left out as chum, since Elk is Chinook: row 2." in messages(raw, "info")
    [error] = messages(read(tmp_path, populations="population\nElk"), "error")
    assert "Chinook, chum, which must not be added up" in error


def test_a_species_that_is_not_known_is_neither_kept_nor_dropped_by_guess(tmp_path):
    scales = "population,year,species,age\nElk,2001,CK,4\nElk,2001,Chinook,5\n"
    assert '"CK" may be Chinook' in messages(read(tmp_path, populations=CHINOOK, age_samples=scales), "error")[0]
    for setting, ages in (('where = { species = "CK" }', [4]), ('recode = { species = { CK = "king" } }', [4, 5])):
        raw = read(tmp_path, source("age_samples", setting))
        assert (raw.frames["age_samples"]["age"].to_list(), messages(raw, "error")) == (ages, [])


@pytest.mark.parametrize(
    ("labels", "fish", "kept", "severity"),
    [
        (["net", "rod", "Total"], [30, 10, 40], ["net", "rod"], "info"),
        (["net", "rod", "All gear"], [30, 10, 40], ["net", "rod"], "info"),
        (["net", "rod", "Grand Total"], [30, 10, 70], ["net", "rod"], "warning"),
        (["net", "rod", "All other"], [30, 10, 70], ["net", "rod", "All other"], None),
        (["net", "rod", "troll"], [30, 10, 40], ["net", "rod", "troll"], None),
    ],
)
def test_a_subtotal_is_left_out_and_named(tmp_path, labels, fish, kept, severity):
    rows = "".join(f"Elk,2001,{label},{n}\n" for label, n in zip(labels, fish, strict=True))
    raw = read(tmp_path, catches="population,year,fishery,catch\n" + rows)
    assert raw.frames["catches"]["fishery"].to_list() == kept
    assert [(f.severity, "row 4" in f.message) for f in raw.findings] == [(severity, True)] * bool(severity)


def test_a_total_alone_is_the_whole_and_a_sum_without_a_name_is_doubted(tmp_path):
    rows = "".join(f"Elk,{y},a,{y}\nElk,{y},b,5\nElk,{y},Basin,{y + 5}\n" for y in (2001, 2002, 2003))
    raw = read(tmp_path, spawner_estimates=f"population,year,part,total\n{rows}")
    assert '"Basin" equals the sum of the other rows in every year' in messages(raw, "warning")[0]
    raw = read(tmp_path, spawner_estimates="population,year,part,total\nElk,2001,a,1\nElk,2001,b,2\nElk,2002,Total,9")
    assert raw.frames["spawner_estimates"]["part"].to_list() == ["a", "b", None]


def test_a_fish_with_an_id_counts_once_and_takes_what_any_sighting_shows(tmp_path):
    fish = "T1,,wild\nT1,4,\nno tag,5,wild\nno tag,5,wild\n"
    raw = read(tmp_path, age_samples="Tag No,age,origin,population,year\n" + fish.replace("\n", ",Elk,2001\n"))
    assert rows_of(raw, "age_samples", "age", "origin") == [(4, "natural"), (5, "natural"), (5, "natural")]


def test_numbers_that_start_again_on_each_card_are_no_ids(tmp_path):
    cards = "".join(f"Elk,2001,{number},{age}\n" for number, age in zip("123123", "445556", strict=True))
    raw = read(tmp_path, age_samples="population,year,fish_id,age\n" + cards)
    assert (len(raw.frames["age_samples"]), "every row was counted" in messages(raw, "warning")[0]) == (6, True)


def test_a_tag_passes_a_counter_again_only_after_falling_back(tmp_path):
    passes = zip("123456", "aabbbc", ("up", "up", "up", "down", "up", "up"), strict=True)
    log = "site,date,PIT tag,direction\n" + "".join(f"Weir,2021-06-0{day},{tag},{way}\n" for day, tag, way in passes)
    models = Models(write_project(tmp_path, source("dam_counts", "add_rows = true"), dam_counts=log))
    assert models.rows("SELECT fish FROM core.passage") == [(3,)]


@pytest.mark.parametrize(
    ("header", "values", "what"),
    [
        ("Kind", ("adult", "jack"), "life stage"),
        ("Group", ("wild", "hatchery"), "origin"),
        ("Stage", "AJ", "life stage"),
    ],
)
def test_an_unread_column_that_splits_rows_is_a_warning(tmp_path, header, values, what):
    rows = "".join(f"Elk,2021-09-0{day},{value},4\n" for day, value in enumerate(values, 1))
    raw = read(tmp_path, source("a", 'table = "redd_surveys"'), a=f"population,date,{header},redds\n{rows}")
    assert f"splits the rows by {what}" in messages(raw, "warning")[0]


@pytest.mark.parametrize(
    ("head", "cells", "setting"),
    [
        ("Yr,Mo,Dy", "2021,6,9", ""),
        ("DD,MM,YYYY", "09,06,2021", ""),
        ("Y,M,D", "2021,6,9", ""),
        ("Year,Month,Day", "2021,June,9.0", ""),
        ("Month,Day", "June,2021-06-09", 'ignore_columns = ["Month"]'),
        ("A,B,C", "9,6,2021", 'columns = { date = ["C", "B", "A"] }'),
    ],
)
def test_a_date_in_pieces(tmp_path, head, cells, setting):
    raw = read(tmp_path, source("dam_counts", setting), dam_counts=f"site,{head},count\nWeir,{cells},5\n")
    assert (rows_of(raw, "dam_counts", "date"), messages(raw, "warning")) == ([(date(2021, 6, 9),)], [])


def test_pieces_that_make_no_date_are_refused_with_their_row(tmp_path):
    write_project(
        tmp_path, dam_counts="site,year,month,day,count\nWeir,2021,6,9,5\nWeir,2021,13,9,5\nWeir,2021,6,31,5\n"
    )
    assert [finding.row for finding in check(tmp_path) if finding.severity == "error"] == [3, 4]


def test_a_header_in_two_rows(tmp_path):
    rows = [
        ["Elk River"],
        [None, None, "Natural", "Hatchery"],
        ["Stock", "Year", "spawners", "spawners"],
        ["Elk", 2001, 5, 2],
    ]
    write_xlsx(write_project(tmp_path) / "data" / "spawner_estimates.xlsx", {"Sheet1": rows})
    raw = ingest(tmp_path)
    assert rows_of(raw, "spawner_estimates", "natural_spawners", "hatchery_spawners") == [(5, 2)]
    assert [finding.message for finding in raw.findings] == ["left out as titles: row 1."]


def test_years_across_in_any_table_of_one_quantity(tmp_path):
    raw = read(
        tmp_path,
        catches="population,fishery,2001,2002\nElk,net,2001,7\n",
        dam_counts="site,date,2003,2004\nWeir,2020-02-28,1,2\nWeir,2020-02-29,,3\nWeir,Total of all days,1,5\n",
    )
    assert rows_of(raw, "catches", "year", "catch") == [(2001, 2001), (2002, 7)]
    assert rows_of(raw, "dam_counts", "date") == [(date(2003, 2, 28),), (date(2004, 2, 28),), (date(2004, 2, 29),)]


def test_a_number_split_at_its_comma_is_still_refused_under_a_blank_header(tmp_path):
    raw = read(tmp_path, spawner_estimates="population,year,total,\nElk,2001,1,013\nElk,2002,900,\n")
    assert "more cells than the header" in messages(raw, "error")[0]


def test_rows_of_one_date_add_up_before_the_peak_is_taken(tmp_path):
    rows = "Elk,2021-09-01,left bank,30\nElk,2021-09-01,right bank,25\nElk,2021-09-08,both,40\n"
    write_project(tmp_path, redd_surveys="population,date,visit,live_fish\n" + rows)
    assert Models(tmp_path).rows("SELECT peak_count FROM steps.reach_counts") == [(55,)]
