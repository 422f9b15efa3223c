"""Each row and each filled column is read or reported, and the settings that a message gives do what it says."""

import re
import textwrap

import polars as pl
import pytest

from broodyear.cli.messages import errors, list_findings, report_check
from broodyear.ingest.reading.layouts import READERS
from broodyear.schema.errors import Finding
from broodyear.schema.inputs import SPAWNER_ESTIMATES
from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of, write_xlsx

HEAD = "population,year,natural_spawners\n"
SPS = "NMFS_POPID,COMMON_POPULATION_NAME,SPECIES,YEAR,NUMBER_OF_SPAWNERS,FRACWILD"


def read(folder, settings=None, **tables):
    return ingest(write_project(folder, settings, **tables))


def section_in(message):
    return textwrap.dedent(message[message.index("\n") :])


@pytest.mark.parametrize(
    ("last", "fish", "severity", "words"),
    [
        ("Elk,2003*,7", 7, "warning", "footnote marks"),
        ("Elk†,2003,7", 7, "warning", "footnote marks"),
        ("Elk,[2003],7 a/", 7, "warning", "footnote marks"),
        ('Elk,2003 (prelim.),"1,007¹"', 1007, "warning", "footnote marks"),
        ("#Elk,2003,7", 0, "warning", "start with #"),
        ("Sixes,2003 to 2004,about 7", 0, "warning", "look like data"),
        ("*Sixes,soon,few", 0, "warning", "look like data"),
        ("Total,2003,7", 7, "warning", "count twice"),
        ("Elk,Total,30", 0, "info", "totals"),
        ("Mean 2001-2002,,15", 0, "info", "totals"),
        ("Total,4003,30", 0, "info", "totals"),
        ("---,---,---\nElk,2003,7", 7, "info", "notes"),
        ("* 2002 is provisional,,", 0, "info", "notes"),
        (
            "Total,,30\nNote: new methods from here on\nPOPULATION,Year,Natural Spawners\nElk,2003,7",
            7,
            "info",
            "4 to 6",
        ),
    ],
)
def test_a_row_that_may_hold_data_is_no_silent_note(tmp_path, last, fish, severity, words):
    raw = read(tmp_path, spawner_estimates=f"{HEAD}Elk,2001,10\nElk,2002,20\n{last}\n")
    [finding] = raw.findings
    assert (finding.severity, words in finding.message) == (severity, True)
    assert raw.frames["spawner_estimates"]["natural_spawners"].sum() == 30 + fish


def test_data_above_the_header_is_no_title(tmp_path):
    raw = read(tmp_path, spawner_estimates=f"Report of 2004\nSixes,2001,5\n{HEAD}Elk,2001,10\n")
    assert (messages(raw, "info"), messages(raw, "warning")[0][-6:]) == (["left out as titles: row 1."], "row 2.")


def test_a_reader_cannot_opt_out(tmp_path, monkeypatch):
    def careless(found):
        columns = {"population": "pop", "year": "year", "total_spawners": "sobs"}
        yield found.block(SPAWNER_ESTIMATES, columns, pl.col("source_row") == 2)

    monkeypatch.setitem(READERS, "fish_data", careless)
    rows, column = messages(read(tmp_path, new="pop,year,S_obs,harvest\nElk,2001,5,1\nElk,2002,6,2\n"), "warning")
    assert ("row 3" in rows, "looks like harvest" in column) == (True, True)


@pytest.mark.parametrize(
    ("header", "cell", "table", "column", "value"),
    [
        ("Fish caught", 12, "spawner_estimates", "natural_catch", 12),
        ("Sport harvest", 12, "catches", "catch", 12),
        ("Taken as brood stock", 9, "spawner_estimates", "broodstock_removed", 9),
        ("OceanExploitation", 0.25, "harvest_rates", "rate", 0.25),
        ("Share of age 4", 1, "age_composition", "age_4", 1),
        ("pHOS", 0.25, "spawner_estimates", "natural_fraction", 0.75),
    ],
)
@pytest.mark.parametrize("kind", ["named", "agency", "mapped"])
def test_the_settings_in_a_warning_read_its_column(tmp_path, kind, header, cell, table, column, value):
    name, head, row, settings = {
        "named": ("spawner_estimates", "population,year,total", "Elk coho,2001,40", ""),
        "agency": ("noaa", "COMMON_POPULATION_NAME,SPECIES,BROOD_YEAR,NUMBER_OF_SPAWNERS", "Elk,Coho,2001,40", ""),
        "mapped": (
            *("weir", "Season,Fish", "2001,40"),
            '[[sources]]\nfile = "weir.csv"\ntable = "spawner_estimates"\nconstants = { population = "Elk coho" }\n'
            'columns = { year = "Season", total_spawners = "Fish" }',
        ),
    }[kind]
    [warning] = messages(read(tmp_path, settings, **{name: f"{head},{header}\n{row},{cell}\n"}), "warning")
    if "give its section" in warning:
        settings = settings.rpartition("\n")[0]
    raw = read(tmp_path, settings + section_in(warning))
    assert messages(raw, "warning") + messages(raw, "error") == []
    assert rows_of(raw, table, "population", "year", column) == [("Elk coho", 2001, value)]
    assert raw.frames["spawner_estimates"]["total_spawners"].to_list() == [40]


@pytest.mark.parametrize(
    ("content", "table", "column"),
    [
        ("Table 3\nRiver,Return Yr,Est. spawners\nElk,2001,40\n", "spawner_estimates", "total_spawners"),
        ("Trap name,Date checked,Fish passed\nElk,2001-05-20,40\n", "dam_counts", "count"),
        ("Creek,Survey day,Reach no,Redds seen\nElk,2001-05-20,1,40\n", "redd_surveys", "redds"),
    ],
)
def test_a_file_that_feeds_nothing_gets_a_section_that_works(tmp_path, content, table, column):
    [warning] = messages(read(tmp_path, export=content), "warning")
    assert rows_of(read(tmp_path, section_in(warning)), table, column) == [(40,)]


def test_a_section_with_columns_is_told_that_it_needs_a_table(tmp_path):
    raw = read(tmp_path, '[[sources]]\nfile = "a.csv"\ncolumns = { year = "When" }', a="When,b\n2001,4\n")
    assert 'Add a line table = "..."' in messages(raw, "warning")[0]


def test_a_whole_mapping_replaces_a_layout_and_says_so(tmp_path):
    settings = (
        '[[sources]]\nfile = "s.csv"\ntable = "covariates"\ncolumns = { value = "FRACWILD" }\n'
        'constants = { covariate = "share" }\nignore_columns = ["NUMBER_OF_SPAWNERS"]'
    )
    raw = read(tmp_path, settings, s=f"{SPS}\n1,Elk,Coho,2001,40,0.5\n")
    assert len(raw.frames["spawner_estimates"]) == 0
    frames = read(tmp_path, settings + section_in(messages(raw, "warning")[0])).frames
    assert (len(frames["spawner_estimates"]), len(frames["covariates"])) == (1, 1)


def test_a_second_fishery_adds_to_the_layouts(tmp_path):
    settings = (
        '[[sources]]\nfile = "s.csv"\ntable = "harvest_rates"\ncolumns = { rate = "Sport" }\n'
        'constants = { fishery = "sport" }'
    )
    raw = read(tmp_path, settings, s=f"{SPS},HARVEST_RATE,Sport\n1,Elk,Coho,2001,40,0.5,0.2,0.1\n")
    assert rows_of(raw, "harvest_rates", "population", "rate") == [("Elk coho", 0.2), ("Elk coho", 0.1)]


def test_each_unread_rate_is_offered_as_a_fishery(tmp_path):
    raw = read(tmp_path, s=f"{SPS},Ocean ER,River ER\n1,Elk,Coho,2001,40,0.5,0.1,0.3\n")
    raw = read(tmp_path, section_in(messages(raw, "warning")[0]))
    assert rows_of(raw, "harvest_rates", "fishery", "rate") == [("Ocean ER", 0.1), ("River ER", 0.3)]


def test_a_file_without_a_header_does_not_lose_its_first_row(tmp_path):
    settings = (
        '[[sources]]\nfile = "a.csv"\ntable = "harvest_rates"\n'
        'columns = { population = "column A", year = "column B", rate = "column C" }'
    )
    assert "holds data" in messages(read(tmp_path, settings, a="Elk,2001,0.1\nElk,2002,0.2\n"), "error")[0]


def test_repeated_tallies_of_aged_fish_are_doubted(tmp_path):
    raw = read(tmp_path, age_samples="population,year,age,count\nElk,2001,4,70\nElk,2001,4,70\n")
    assert "counted as more fish: row 3" in messages(raw, "warning")[0]


def test_a_setting_that_does_nothing_is_reported(tmp_path):
    settings = '[[sources]]\nfile = "spawner_estimates.csv"\ncatch_origin = "all"'
    [warning] = messages(read(tmp_path, settings, spawner_estimates=HEAD + "Elk,2001,5\n"), "warning")
    assert "catch_origin under [[sources]] does nothing" in warning


def test_a_row_of_units_is_obeyed(tmp_path):
    raw = read(
        tmp_path,
        spawner_estimates=HEAD + ",(yyyy),(thousands)\nElk,2001,1.013\nElk,2002,2\n",
        harvest_rates="population,year,rate\nname,year,%\nElk,2001,40\nElk,2002,0.5\n",
    )
    assert rows_of(raw, "spawner_estimates", "natural_spawners") == [(1013,), (2000,)]
    assert rows_of(raw, "harvest_rates", "rate") == [(0.4,), (0.005,)]


def test_a_column_is_chosen_by_its_letter(tmp_path):
    [error] = messages(read(tmp_path, spawner_estimates="pop,year,total,year\nElk,2001,5,1997\n"), "error")
    settings = '[[sources]]\nfile = "spawner_estimates.csv"\n' + re.search(r"columns = .*}", error)[0]
    assert rows_of(read(tmp_path, settings.replace("B", "D")), "spawner_estimates", "year") == [(1997,)]


def test_identical_rows_of_sampled_fish_are_all_kept_and_a_copied_file_is_noticed(tmp_path):
    fish = "population,year,age\nElk,2001,4\nElk,2001,4\n"
    raw = read(tmp_path, age_samples=fish, age_samples_2001=fish)
    assert (len(raw.frames["age_samples"]), "very same age samples" in messages(raw, "warning")[0]) == (4, True)


@pytest.mark.parametrize(
    ("table", "content", "columns", "expected"),
    [
        ("redd_surveys", "population,year,Wk 52,Wk 1\nElk,2018,3,4\n", ("redds",), [(3,), (4,)]),
        ("dam_counts", "site,year,27,28\nWeir,2018,3,4\n", ("label", "count"), [("27", 3), ("28", 4)]),
        ("age_samples", "population,year,age 4,age 5\nElk,2018,3,4\n", ("age", "count"), [(4, 3), (5, 4)]),
        ("age_samples", "population,year,1.2,2.2\nElk,2018,3,4\n", ("age", "count"), [(4, 3), (5, 4)]),
        ("age_composition", "population,year,a3,a4\nElk,2018,25,75\n", ("age_3", "sample_size"), [(0.25, None)]),
    ],
)
def test_wide_columns(tmp_path, table, content, columns, expected):
    assert rows_of(read(tmp_path, **{table: content}), table, *columns) == expected


@pytest.mark.parametrize(
    "name",
    ["dam_counts_2022", "2022 Dam Counts", "DamCounts2019-22", "dam_counts_2019_to_2022", "dam_counts 2022-11-30"],
)
def test_a_file_named_for_its_table_and_a_year(tmp_path, name):
    rows = [["site", "date", "count"], ["Weir", "2022-05-20", 4]]
    write_xlsx(write_project(tmp_path) / "data" / f"{name}.xlsx", {"Sheet1": rows})
    assert rows_of(ingest(tmp_path), "dam_counts", "count") == [(4,)]


def test_a_name_gives_the_year_only_to_a_table_without_one(tmp_path):
    raw = read(tmp_path, harvest_rates_2022="population,rate\nElk,0.1\n", harvest_rates_old="population,rate\nElk,0\n")
    assert rows_of(raw, "harvest_rates", "year", "rate") == [(2022, 0.1)]
    assert len(messages(raw, "warning")) == 2


def test_a_file_in_two_encodings_is_not_read_in_silence(tmp_path):
    content = f"{HEAD}Rivière,2001,5\n".encode() + b"Rivi\xe8re,2002,6\n"
    (write_project(tmp_path) / "data" / "spawner_estimates.csv").write_bytes(content)
    [warning] = (finding for finding in check(tmp_path) if finding.severity == "warning")
    assert warning.row == 2 and "Save the file again as CSV UTF-8" in warning.message


def test_a_nul_makes_no_second_population(tmp_path):
    raw = read(tmp_path, spawner_estimates=f"{HEAD}Elk,2001,5\nElk\0,2002,6\n")
    assert "it is not text" in messages(raw, "error")[0]


def test_each_distinct_problem_has_one_message(tmp_path):
    days = pl.date_range(pl.date(2001, 1, 1), pl.date(2001, 10, 27), eager=True)
    rows = "".join(f"Weir,{day},{f'<{n}' if n < 100 else n},{'XX' if n % 2 else 'YY'}\n" for n, day in enumerate(days))
    count, first, second = check(write_project(tmp_path, dam_counts="site,date,count,mark\n" + rows))
    assert 'missing if it means unknown. In all, 100 rows (2 to 101): "<0", "<1"' in count.message
    assert ('"YY" is not a known origin' in first.message, "150 rows" in second.message) == (True, True)


def test_check_prints_the_account(tmp_path):
    raw = read(
        tmp_path,
        spawner_estimates="population,year,natural,hatchery\nElk,2001,1000,5\nElk,2002,20,\nSixes,2001,7,0\n",
        redd_surveys="population,date,redd_id\nElk,2003-10-20,a\nElk,2003-10-27,a\nElk,2003-10-27,b\n",
    )
    with errors.capture() as printed:
        report_check(raw)
    assert printed.get().splitlines()[:4] == [
        "data/redd_surveys.csv: 3 rows of redd_surveys, 2 redds (Elk)",
        "data/spawner_estimates.csv: 3 rows of spawner_estimates, 1,032 spawners",
        "  Elk: 2 rows, 1,025 spawners",
        "  Sixes: 1 row, 7 spawners",
    ]


def test_a_warning_for_many_populations_is_printed_once():
    with errors.capture() as printed:
        list_findings([Finding("warning", f"P{n}, {1990 + n}: it is odd.", population=f"P{n}") for n in range(200)])
    assert printed.get().splitlines()[1:] == ["  and 199 more like it: P1, P2, P3, P4, P5, P6, P7, P8 and 191 more."]
