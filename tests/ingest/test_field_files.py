"""Records as field crews keep them: what must add up, what must not, and dates and headers as they come."""

import shutil
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.projects import EXPECTED, check, write_project
from support.saved_files import ingest, messages, rows_of, section, write_xlsx
from support.sql import Models

pytestmark = pytest.mark.slow

CASES = EXPECTED / "cases" / "field-files"
CHINOOK = "population,species\nElk,Chinook"


def read(folder, settings=None, **tables):
    return ingest(write_project(folder, settings, **tables))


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
    raw = read(tmp_path_factory.mktemp("log"), section("dam_counts", "add_rows = true"), dam_counts=log)
    rows = rows_of(raw, "dam_counts", "date", "direction", "origin", "count")
    assert sum(n for _, way, _, n in rows if way == "downstream") == sum(way == "down" for _, way, _ in fish)
    assert (sum(row[3] for row in rows), len({row[:3] for row in rows})) == (len(fish), len(rows))
    assert messages(raw, "warning") == []


def test_added_rows_keep_their_faults_and_their_blanks_and_add_their_variances(tmp_path):
    rows = "A,2001,30,3\nA,2001,40,4\nA,2002,5,\nA,2002,,\nA,2003,9,\nA,2003,-2,\n"
    settings = section("spawner_estimates", "add_rows = true")
    raw = read(tmp_path, settings, spawner_estimates="population,year,total,se\n" + rows)
    assert rows_of(raw, "spawner_estimates", "total_spawners", "standard_error")[:2] == [(70, 5), (None, None)]
    assert "missing in row 5, so the sums" in messages(raw, "warning")[0]
    assert any(finding.row == 7 and "below 0" in finding.message for finding in check(tmp_path))


def test_a_list_of_columns_is_their_sum_and_a_blank_term_is_named(tmp_path):
    counts = "population,date,Live,Dead,Live/Dead\nElk,2021-09-01,5,2,9\nElk,2021-09-08,7,,9\nElk,2021-09-15,,,9\n"
    settings = section("live_counts", 'columns = { count = ["Live", "Dead"] }', 'ignore_columns = ["Live/Dead"]')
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
    write_project(tmp_path, section("predation", f"columns = {columns}"), predation=predation)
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
        raw = read(tmp_path, section("age_samples", setting))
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
    models = Models(write_project(tmp_path, section("dam_counts", "add_rows = true"), dam_counts=log))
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
    raw = read(tmp_path, section("a", 'table = "redd_surveys"'), a=f"population,date,{header},redds\n{rows}")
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
    raw = read(tmp_path, section("dam_counts", setting), dam_counts=f"site,{head},count\nWeir,{cells},5\n")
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


DAYS = [f"2021-07-{day:02}" for day in range(1, 11)]


@pytest.mark.parametrize(("header", "ids"), [("Fish No", ("1", "2", "3")), ("Tag", ("CWT", "PIT", ""))])
def test_a_number_that_restarts_each_day_or_a_kind_of_tag_is_no_id(tmp_path, header, ids):
    log = f"site,date,{header}\n" + "".join(f"Weir,{day},{name}\n" for day in DAYS for name in ids)
    raw = read(tmp_path, section("dam_counts", "add_rows = true"), dam_counts=log)
    assert raw.frames["dam_counts"]["count"].sum() == 30


def test_a_mixed_catch_is_of_the_species_of_the_populations_that_share_it(tmp_path):
    raw = read(
        tmp_path,
        populations=CHINOOK,
        catches="year,fishery,species,catch\n2001,troll,Chinook,100\n2001,troll,coho,5000",
        stock_shares="population,year,fishery,share\nElk,2001,troll,0.5",
    )
    assert rows_of(raw, "catches", "catch") == [(100,)]


@pytest.mark.parametrize(
    ("table", "rows", "columns", "expected"),
    [
        ("harvest_rates", "fishery,rate;sea,0.3;river,0.2;Total,0.5", "fishery", [("sea",), ("river",), (None,)]),
        ("harvest_rates", "fishery,rate;sea,0.3;river,0.2;Total,0.44", "fishery", [("sea",), ("river",)]),
        (
            "catches",
            "fishery,period,catch;troll,1,100;troll,2,200;troll,Total,300;sport,Total,400",
            "catch",
            [(100,), (200,), (400,)],
        ),
        ("catches", "fishery,catch;troll,;sport,;Total,300", "fishery,catch", [(None, 300)]),
        ("spawner_estimates", "part,total;a,;b,;Total,400", "part", [("a",), ("b",), (None,)]),
    ],
)
def test_a_total_that_says_more_than_its_pieces_is_kept_as_the_whole(tmp_path, table, rows, columns, expected):
    header, *lines = rows.split(";")
    raw = read(tmp_path, **{table: "\n".join([f"population,year,{header}", *(f"Elk,2001,{line}" for line in lines)])})
    assert rows_of(raw, table, *columns.split(",")) == expected


def test_a_year_across_may_have_a_footnote_mark(tmp_path):
    raw = read(tmp_path, catches="population,fishery,2001,2002,2003*\nElk,troll,1,2,3")
    assert rows_of(raw, "catches", "year", "catch") == [(2001, 1), (2002, 2), (2003, 3)]


@pytest.mark.parametrize(
    ("rows", "catch"),
    [
        ("troll,10;net,20;Total_catch,30", 30),
        ("troll,10;net,20;TotalCatch,30", 30),
        ("Commercial total,40;Sport total,20;Grand total,60", 60),
    ],
)
def test_a_total_by_any_spelling_is_left_out(tmp_path, rows, catch):
    lines = "".join(f"Elk,2001,{row}\n" for row in rows.split(";"))
    assert read(tmp_path, catches=f"population,year,fishery,catch\n{lines}").frames["catches"]["catch"].sum() == catch


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("fishery,catch", "troll,10;net,20;All commercial,30;sport,50", "may sum up some of the other rows"),
        ("fishery,catch", "troll,10;net,20;,30", "would count twice"),
        ("origin,catch", "natural,30;hatchery,70;,100", "would count twice"),
        ("age,catch", "4,0.25;5,0.75", "as shares do"),
        ("species,catch", "Chinook,10;,10;pink,500;,700", "name no species"),
    ],
)
def test_a_catch_that_may_not_be_more_fish_is_named(tmp_path, header, rows, words):
    lines = "".join(f"Elk,2001,{row}\n" for row in rows.split(";"))
    findings = check(write_project(tmp_path, populations=CHINOOK, catches=f"population,year,{header}\n{lines}"))
    assert any(words in finding.message for finding in findings if finding.severity != "info")


def test_an_id_counts_once_in_a_run_that_spans_new_year_and_again_in_the_next_run(tmp_path):
    days = {"a7": ("2001-12-30", "2002-01-02"), "b7": ("2002-03-02", "2002-12-02")}
    log = "site,date,tag_id,count\n" + "".join(f"Weir,{day},{tag},1\n" for tag in days for day in days[tag])
    assert [str(day) for day in read(tmp_path, dam_counts=log).frames["dam_counts"]["date"]] == [
        "2001-12-30",
        *days["b7"],
    ]


def test_years_across_run_past_new_year_in_each_reach(tmp_path):
    rows = "".join(f"Elk,{reach},{day},5\n" for reach in "ab" for day in ("12 Dec", "11 Jan")) + "Elk,c,20 Dec,5\n"
    dates = read(tmp_path, live_counts=f"population,reach,date,2002\n{rows}").frames["live_counts"]["date"]
    assert dates.dt.year().to_list() == [2001, 2002, 2001, 2002, 2001]


def test_a_whole_wins_over_its_pieces_and_keeps_what_only_it_says(tmp_path):
    rows = {
        "summed": "a,,,1000,,,,;b,,,2000,,,,;Total,,,3000,0.4,,900,",
        "run": ",3,,50,,,,100;,4,,50,,,,100;a,3,,40,,,,40;a,4,,0,,,,40;b,3,,10,,,,60;b,4,,50,,,,60",
        "fishery": ",,,100,,,,;,,sport,,,,50,;a,,sport,,,,20,;b,,sport,,,,30,",
        "part": ",,,100,,,,;a,,,,,,50,;a,,sport,,,,20,;a,,net,,,,30,",
        "hatchery": ",,,1000,,,,;a,,,,,300,,;b,,,,,100,,",
    }
    header = "population,year,part,age,fishery,total,natural_fraction,hatchery,catch,run_size\n"
    lines = "".join(f"{name},2001,{row}\n" for name in rows for row in rows[name].split(";"))
    found = Models(write_project(tmp_path, spawner_estimates=header + lines))
    runs = {"summed": 2100, "run": 200, "fishery": 150, "part": 150, "hatchery": 600}
    assert dict(found.rows("SELECT population, run_size FROM core.runs")) == pytest.approx(runs)
    assert found.of("run", "core.age_composition", "proportion") == [(0.5,), (0.5,)]


def test_untidy_lengths_and_clock_times_are_passed_over_and_blank_hours_are_not_lost(tmp_path):
    hours = [f"Hours,2020-06-01,{hour},,{'' if hour == 2 else 10}\n" for hour in range(0, 24, 2)]
    found = Models(
        write_project(
            tmp_path,
            age_samples="population,year,age,length,cwt_age\nA,2020,4,700,4\nA,2020,5,~750,no tag\n",
            dam_counts="site,date,hour,minutes,count\nClock,2020-06-01,8,30,100\nClock,2020-06-02,9,0,100\n"
            + "".join(hours),
            passage_factors="site,time_share\nHours,0.5\n",
            carcass_surveys="population,year,survey,tag_id\nA,2020,1,none\nA,2020,1,none\nA,2020,1,0\nA,2020,1,17\n",
        )
    )
    assert found.rows("SELECT site, fish FROM core.passage ORDER BY 1") == [("Clock", 200), ("Hours", 240)]
    assert found.rows("SELECT carcasses, tagged FROM core.carcass_estimates") == [(4, 1)]
    assert [finding for finding in found.findings if finding.severity == "error"] == []
    assert all(words in found.warnings() for words in ('such as "~750"', 'such as "no tag"', "no day has two hours"))


def test_a_name_with_accents_is_not_cut_down_to_a_word_for_a_total(tmp_path):
    rows = "".join(f"Elk,2001,{part},{fish}\n" for part, fish in (("Sumé", 10), ("Allö", 25), ("Totó", 70)))
    raw = read(tmp_path, spawner_estimates=f"population,year,part,total\n{rows}")
    assert rows_of(raw, "spawner_estimates", "part") == [("Sumé",), ("Allö",), ("Totó",)]


def test_a_rate_is_not_taken_for_the_sum_of_others_because_it_is_within_one_of_them(tmp_path):
    rates = "population,year,predator,rate\nBoth Forks,2020,seals,0.3\nElk,2020,seals,0.1\nFox,2020,seals,0.05"
    assert sorted(read(tmp_path, predation=rates).frames["predation"]["rate"]) == [0.05, 0.1, 0.3]


@pytest.mark.parametrize("total", [0.28, 0.3])
def test_a_total_of_predators_may_be_their_compounded_or_added_rates(tmp_path, total):
    rates = f"population,year,predator,rate\nElk,2020,seals,0.2\nElk,2020,otters,0.1\nElk,2020,All predators,{total}"
    raw = read(tmp_path, predation=rates)
    assert sorted(raw.frames["predation"]["rate"]) == [0.1, 0.2]
    assert {finding.severity for finding in raw.findings} == {"info"}


@pytest.mark.parametrize(
    "rows",
    [
        ("seals,,200,800", "otters,,100,900", "All birds,0.25,,"),
        ("seals,0.2,,", "otters,0.1,,", "All other predators,0.29,,"),
    ],
)
def test_a_predators_rate_is_no_total_of_others_kills_nor_if_it_is_for_the_rest(tmp_path, rows):
    rates = "\n".join(["population,year,predator,rate,kills,survivors", *(f"Elk,2020,{row}" for row in rows)])
    assert len(read(tmp_path, predation=rates).frames["predation"]) == 3
