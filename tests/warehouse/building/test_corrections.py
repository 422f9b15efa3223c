"""[[corrections]], from the settings to `explain`, `diff` and the report."""

import json
import re
from datetime import date

import pytest

from broodyear.report.page import render
from broodyear.schema.errors import UsageError
from broodyear.warehouse.building.pipeline import check_project
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.reader import Reader
from support.projects import NO_ANALYSES, build, check, command, write_project
from support.saved_files import ingest, rows_of

pytestmark = pytest.mark.slow

SPAWNERS = "population,year,natural_spawners\n" + "".join(
    f"Elk,{year},{fish}\n" for year, fish in ((2015, 400), (2016, 500), (2018, 700), (2019, 9000), (2020, 800))
)
TABLES = {
    "spawner_estimates": SPAWNERS,
    "age_composition": "population,year,age_3,age_4\nElk,2019,0.5,0.5\n",
    "harvest_rates": "population,year,rate\nElk,2018,0.1\nElk,2019,0.1\n",
}


def correction(action, where="", table="spawner_estimates", reason="See the <b>field</b> sheet"):
    return f"[[corrections]]\ntable = '{table}'\n{where and f'where = {{ {where} }}'}\n{action}\nreason = '{reason}'\n"


def frame(folder, settings, table="spawner_estimates", **tables):
    return check_project(open_project(write_project(folder, settings, **tables)), Progress()).frames[table]


def test_each_kind_changes_the_results_and_is_shown_everywhere(tmp_path):
    build(write_project(tmp_path, NO_ANALYSES, **TABLES))
    settings = (
        correction("set = { natural_spawners = 900 }", "population = 'Elk', year = 2019")
        + correction("add = { population = 'Elk', year = 2017, natural_spawners = 600 }", reason="Late report")
        + correction("leave_out = true", "year = 2016", reason="Flood")
        + correction("set = { rate = '25%' }", "year = 2019, rate = '10%'", "harvest_rates")
    )
    query = build(write_project(tmp_path, NO_ANALYSES + settings))
    assert (tmp_path / "data" / "spawner_estimates.csv").read_text() == SPAWNERS
    known = "SELECT year, natural_spawners FROM core.spawners WHERE natural_spawners > 0 ORDER BY 1"
    assert query(known).rows() == [(2015, 400), (2017, 600), (2018, 700), (2019, 900), (2020, 800)]
    recruits = query("SELECT recruits FROM core.recruits WHERE brood_year = 2015").item()
    assert recruits == pytest.approx(0.5 * 700 / 0.9 + 0.5 * 900 / 0.75)
    assert query('SELECT file, "row", "column", old_value, new_value FROM meta.corrections').rows() == [
        ("data/spawner_estimates.csv", 5, "natural_spawners", "9000", "900"),
        ("broodyear.toml", 2, None, None, "natural_spawners 600"),
        ("data/spawner_estimates.csv", 3, None, "natural_spawners 500", None),
        ("data/harvest_rates.csv", 3, "rate", "0.1", "0.25"),
    ]

    explained = command("explain", "Elk", 2015, "--project", tmp_path).stdout
    assert "row 5; corrected: Elk, 2019: natural_spawners 9000 -> 900 (See the <b>field</b> sheet)]" in explained
    assert "Elk, 2016: left out (natural_spawners 500)  [data/spawner_estimates.csv, row 3]  Reason: Flood" in explained
    assert "orrect" not in command("explain", "Elk", 2020, "--project", tmp_path).stdout
    assert "new: Elk, 2017: added (natural_spawners 600)" in command("diff", tmp_path).stdout
    changes = json.loads(command("diff", tmp_path, "--json").stdout)
    assert (len(changes["corrections"]), changes["settings"]) == (4, [])
    with Reader(tmp_path) as warehouse:
        page = render(warehouse)
    assert "<td>See the &lt;b&gt;field&lt;/b&gt; sheet</td>" in page and "<td>Flood</td>" in page
    assert "The records give spawners of 1 population from 2015 to 2020, and " in page and "Change a year" not in page


def test_it_comes_before_validation(tmp_path):
    bad = "population,year,natural_spawners\nElk,2018,-5\nElk,2019,12o\nElk,2019,130\nElk,2021,\nElk,2022,7\n"
    settings = (
        correction("set = { natural_spawners = 5 }", "natural_spawners = -5")
        + correction(
            "set = { natural_spawners = 120 }", "source_file = 'spawner_estimates.csv', source_row = 3, year = 2019"
        )
        + correction("set = { year = 2020 }", "source_row = 4, year = 2019")
        + correction("set = { natural_spawners = 0 }", "natural_spawners = ''")
        + correction("set = { natural_spawners = '', population = 'Bear' }", "year = 2022")
    )
    rows = frame(tmp_path, settings, spawner_estimates=bad).select("population", "year", "natural_spawners").rows()
    assert rows == [("Elk", 2018, 5), ("Elk", 2019, 120), ("Elk", 2020, 130), ("Elk", 2021, 0), ("Bear", 2022, None)]


def test_dates_years_lists_and_spellings(tmp_path):
    counts = "site,date,species,count\n" + "".join(
        f"Weir,{y}-06-0{d},Chinook,5\n" for y in (2019, 2020) for d in (1, 2)
    )
    settings = correction("leave_out = true", "year = 2019, species = 'king'", "dam_counts") + correction(
        "set = { count = 6 }", "date = [2020-06-01, '2020-06-02']", "dam_counts"
    )
    rows = frame(tmp_path, settings, "dam_counts", dam_counts=counts).select("date", "count").rows()
    assert rows == [(date(2020, 6, 1), 6), (date(2020, 6, 2), 6)]


@pytest.mark.parametrize(
    ("settings", "severity", "words"),
    [
        (correction("leave_out = true", "population = 'Elc'"), "error", 'Did you mean "Elk"'),
        (correction("leave_out = true", "population = 'Elk', year = [2016, 2017]"), "error", "whose year is 2017"),
        (correction("leave_out = true", "year = 2019", "predation"), "error", "matches no row"),
        (correction("set = { natural_spawners = 'many' }", "year = 2019"), "error", '"many"'),
        (correction("set = { natural_spawners = -99 }", "year = 2019"), "error", "Correction number 1 changes this"),
        (correction("add = { population = 'Elk', total_spawners = 1 }"), "error", "needs year"),
        (correction("add = { population = 'Elk', year = 2019, natural_spawners = 1 }"), "error", "duplicate of"),
        (correction("set = { count = 2 }", "age = 3", "age_samples"), "error", "each row of that file stands for one"),
        (correction("set = { natural_spawners = 9000 }", "year = 2019"), "warning", "changes nothing"),
    ],
)
def test_one_that_does_not_fit(tmp_path, settings, severity, words):
    write_project(tmp_path, settings, spawner_estimates=SPAWNERS, age_samples="population,year,age\nElk,2019,3\n")
    assert [finding.severity for finding in check(tmp_path) if words in finding.message] == [severity]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (correction("leave_out = true", "year = 2019", reason=" "), "give a reason"),
        (correction("leave_out = true", "year = 2019").partition("reason")[0], "reason: this setting is required"),
        (correction("leave_out = true"), "say which rows"),
        (correction("leave_out = true\nset = { year = 2000 }", "year = 2019"), "give one of"),
        (correction("set = { spawnrs = 1 }", "year = 2019"), 'no column "spawnrs"'),
    ],
)
def test_wrong_settings(tmp_path, settings, words):
    with pytest.raises(UsageError, match=words):
        open_project(write_project(tmp_path, settings))


ALL_ORIGINS = '[[sources]]\nfile = "spawner_estimates.csv"\ncatch_origin = "all"\n'
ADDED = '[[sources]]\nfile = "dam_counts.csv"\nadd_rows = true\n'
ROWS_AS_READ = {
    "spawner_estimates": "population,year,natural,hatchery,catch\nElk,2019,9000,900,1000\n",
    "dam_counts": "site,date,life_stage,count\nA,2020-01-03,adult,100\nA,2020-01-03,,20\nA,2020-12-06,,7\n",
    "age_samples": "population,year,fish_id,age\nElk,2019,f1,1.3\nElk,2019,f1,1.3\nElk,2019,f2,2.2\n",
    "redd_surveys": "population,year,redd_id\nElk,2019,r1\n",
}


def test_one_that_would_hit_other_fish_than_it_means_is_refused_or_warned_of(tmp_path):
    cases = {
        "which several codes share": correction("leave_out = true", "age = '2.2'", "age_samples"),
        "must be in quotes": correction("set = { age = 1.0 }", "fish_id = 'f2'", "age_samples"),
        "date": correction("set = { count = 0 }", "date = '06/12/2020'", "dam_counts"),
        "can have a redds": correction("set = { redds = 0 }", "redd_id = 'r1'", "redd_surveys"),
        "will mean another row": correction("set = { count = 8 }", "source_row = 4", "dam_counts"),
        "takes a calendar year": correction("leave_out = true", "year = 2020", "dam_counts"),
    }
    findings = check(write_project(tmp_path, ALL_ORIGINS + ADDED + "".join(cases.values()), **ROWS_AS_READ))
    said = [finding.message for finding in findings if finding.severity != "info"]
    for number, words in enumerate(cases, 1):
        assert any(re.match(rf"correction number {number}\b.*{words}", message) for message in said), (words, said)


def test_one_that_comes_before_a_split_a_sum_or_a_fish_seen_twice_is_an_edit_to_its_row(tmp_path):
    edits = (
        correction("set = { natural_spawners = 900 }", "year = 2019"),
        correction("set = { count = 10 }", "source_row = 2", "dam_counts"),
        correction("leave_out = true", "source_row = 2", "age_samples"),
        correction("add = { population = 'Elk', year = 2019, fish_id = 'f2', age = 5 }", "", "age_samples"),
    )
    raw = ingest(write_project(tmp_path, ALL_ORIGINS + ADDED + "".join(edits), **ROWS_AS_READ))
    assert rows_of(raw, "spawner_estimates", "natural_catch") == [(500,)]
    assert rows_of(raw, "dam_counts", "count") == [(30,), (7,)]
    assert rows_of(raw, "age_samples", "source_row", "age") == [(3, 5), (4, 5)]


def test_a_blank_matches_what_it_stands_for_and_a_new_date_brings_its_year(tmp_path):
    counts = "site,year,date,life_stage,count\nA,2020,3 Jun,,50\nA,2020,4 Jun,jack,5\n"
    settings = correction("set = { date = 2021-06-03 }", "life_stage = 'adult'", "dam_counts")
    rows = frame(tmp_path, settings, "dam_counts", dam_counts=counts).select("date", "year").rows()
    assert rows == [(date(2021, 6, 3), None), (date(2020, 6, 4), 2020)]
