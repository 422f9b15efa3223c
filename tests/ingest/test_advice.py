"""Every setting that a message suggests gives the right result when it is pasted in."""

import ast
import re
import textwrap
from dataclasses import dataclass
from datetime import date

import pytest

from broodyear.schema.settings import Settings
from broodyear.schema.settings.sources import Source
from support.projects import EXPECTED, ROOT, check, write_project
from support.saved_files import ingest, messages, rows_of
from support.sql import Models

NAMES = "|".join([*Source.model_fields, *Settings.model_fields, "youngest_age"])
SETTING = re.compile(rf'\b({NAMES}) = (\{{ .*? \}}(?: \}})?|\[.*?\]|"[^"]*"|\w+)')
SPS = "NMFS_POPID,COMMON_POPULATION_NAME,SPECIES,YEAR,NUMBER_OF_SPAWNERS"
VISITS = "population,date,count\n" + "".join(f"A,2001-09-{day:02},{n}\n" for day, n in ((1, 90), (8, 10), (15, 100)))


@dataclass
class Advice:
    """One file, with `settings` in its section. Its message has `words`, and its `nth` setting is pasted."""

    words: str
    file: str
    content: str
    query: str
    expected: list
    settings: str = ""
    nth: int = 0


SPAWNERS, RATES = "SELECT total_spawners FROM core.spawners", "SELECT rate FROM raw.harvest_rates"
AGES, RUNS = "SELECT age FROM raw.age_samples", "SELECT run_size FROM core.runs"
SEXES = 'columns = { total_spawners = ["M", "F"] }'
NAMED = "SELECT DISTINCT population FROM core.spawners ORDER BY 1"
ADVICE = [
    Advice(
        "To fit each by itself",
        "whales",
        "whale,birth,death,sex,pod,mother,pop\nA,1999,2000,F,J,,North\nB,1999,,F,G,,South",
        "SELECT DISTINCT whale_population FROM core.whale_years ORDER BY 1",
        [("North",), ("South",)],
    ),
    Advice(
        "To keep them apart, set columns = { population",
        "summary",
        "Common Population Name,NWR Population Name,Year,Spawners\nElk,East Elk,2001,5\nElk,West Elk,2001,7",
        NAMED,
        [("East Elk",), ("West Elk",)],
    ),
    Advice(
        "both stand for this column",
        "spawner_estimates",
        "pop,year,total,year\nA,2001,5,1997",
        "SELECT year FROM core.spawners",
        [(2001,)],
    ),
    Advice(
        "is it, rename that, or set columns = { ", "harvest_rates", "population,year,rte\nA,2001,0.1", RATES, [(0.1,)]
    ),
    Advice(
        "set add_rows = true",
        "dam_counts",
        "site,date,count\nA,2001-07-01,1\nA,2001-07-01,1",
        "SELECT fish FROM core.passage",
        [(2,)],
    ),
    Advice(
        "If they are pieces of one whole, set add_rows = true",
        "spawner_estimates",
        "population,year,total\nA,2001,5\nA,2001,7",
        SPAWNERS,
        [(12,)],
    ),
    Advice(
        "If a blank here is none, set blank",
        "spawner_estimates",
        "population,year,M,F\nA,2001,5,\nA,2002,NA,\nA,2003,1,2",
        SPAWNERS,
        [(5,), (None,), (3,)],
        SEXES,
    ),
    Advice(" is none, set recode", "spawner_estimates", "population,year,M,F\nA,2001,5,NA", SPAWNERS, [(5,)], SEXES),
    Advice(
        "If no fish came, set blank",
        "spawner_estimates",
        "population,year,M,F\nA,2001,5,\nA,2002,,",
        SPAWNERS,
        [(5,), (0,)],
        SEXES + '\nrecode = { total_spawners = { "" = 0 } }',
    ),
    Advice(
        "To confirm it, set ages_as",
        "age_composition",
        "population,year,age_3,age_4\nA,2001,40,60",
        "SELECT age_3, sample_size FROM raw.age_composition",
        [(0.4, None)],
    ),
    Advice("was read as a total age of 1", "age_samples", "population,year,age\nA,2001,1.0", AGES, [(2,)]),
    Advice(
        "rows that are left out have ages",
        "age_samples",
        "population,year,kind,age\nA,2001,a,1.3\nA,2001,j,2.0",
        AGES,
        [(3,)],
        'where = { kind = "j" }',
    ),
    Advice('or decimal = ","', "spawner_estimates", "population;year;total\nA;2001;1.013", SPAWNERS, [(1013,)], nth=1),
    Advice(
        "has turned 1.0 into 1, set age_notation",
        "age_samples",
        "population,year,age\nA,2001,1.3\nA,2001,2",
        AGES,
        [(5,), (3,)],
    ),
    Advice(
        "out of the header; if not, set percent",
        "harvest_rates",
        "population,year,rate (%)\nA,2001,0.4",
        RATES,
        [(0.004,)],
    ),
    Advice(
        "To read it so, set recode",
        "age_samples",
        "population,year,age,origin\nA,2001,4,hatchry",
        "SELECT origin FROM raw.age_samples",
        [("hatchery",)],
    ),
    Advice(
        'Set date_order = "mdy"',
        "dam_counts",
        "site,date,count\nA,3/4/2001,1",
        "SELECT date FROM raw.dam_counts",
        [(date(2001, 3, 4),)],
    ),
    Advice('Set age_notation = "gilbert_rich"', "age_samples", "population,year,42,53\nA,2001,1,1", AGES, [(4,), (5,)]),
    Advice(
        "If they are not, set ignore_columns",
        "noaa",
        f"{SPS}\n1,Elk,Coho,2001,5\n1,Sixes,Coho,2002,5",
        NAMED,
        [("Elk coho",), ("Sixes coho",)],
    ),
    Advice(
        "If they are one, set ignore_columns",
        "noaa",
        f"{SPS}\n1,Elk,Coho,2001,5\n2,Elk,Coho,2002,5",
        NAMED,
        [("Elk coho",)],
    ),
    Advice('set catch_origin = "all"', "noaa", f"{SPS},FRACWILD,CATCH\n1,Elk,Coho,2001,100,0.5,40", RUNS, [(70,)]),
    Advice(
        "To use the rates, set ignore_columns",
        "noaa",
        f"{SPS},HARVEST_RATE,CATCH\n1,Elk,Coho,2001,100,0.5,40",
        RUNS,
        [(200,)],
    ),
    Advice(
        "If the whole column is in percent, set percent",
        "harvest_rates",
        "population,year,rate\nA,2001,40",
        RATES,
        [(0.4,)],
    ),
    Advice(
        "If so, correct it, or set recode",
        "spawner_estimates",
        "population,year,total\nElk,2001,1\nElk,2002,1\nELK,2003,1",
        NAMED,
        [("Elk",)],
    ),
    Advice(
        "If it is the natural-origin run",
        "spawner_estimates",
        "population,year,total,catch,total_run\nA,2001,100,10,500",
        RUNS,
        [(500,)],
    ),
    Advice(
        "If they are parts that add up",
        "spawner_estimates",
        "population,year,stream,total\nA,2001,a,1\nA,2002,b,2",
        SPAWNERS,
        [(None,)] * 2,
    ),
]
# Advice on the other side of the reading: its words, its setting's place, the files, a query and its result.
JACKS = {
    "dam_counts": "site,year,life_stage,count\nA,2001,adult,100\nA,2001,jack,100",
    "age_samples": "population,year,age,count\nA,2001,3,50\nA,2001,4,50",
}
LIVE = {"expansion_factors": "population,stream_life,observer_efficiency\nA,10,1"}
OF_MODELS = [
    ("set youngest_age = 4", JACKS, "", "SELECT age, proportion FROM core.age_composition", [(4, 1)]),
    (
        "rise and fall: add a 0 before and after the run, or set live_count_method",
        LIVE | {"live_counts": VISITS},
        'live_count_method = "gaussian"',
        SPAWNERS,
        [(168.5,)],
    ),
    (
        "or was over, or set live_count_method",
        LIVE | {"live_counts": VISITS.replace(",90", ",10").replace("08,10", "08,50")},
        'live_count_method = "gaussian"',
        SPAWNERS,
        [(128.5,)],
    ),
]
# These name what only the user can know, or are pieces of the messages above.
UNPASTABLE = ('= "..."', "columns = { ", ". Set constants = { ", 'columns = { spawners = "', "columns = { run_size = ")


def section(advice, *lines):
    return "\n".join([f'[[sources]]\nfile = "{advice.file}.csv"', *lines])


@pytest.mark.slow
@pytest.mark.parametrize("advice", ADVICE, ids=lambda advice: advice.words)
def test_a_setting_in_a_message_gives_the_right_result(tmp_path, advice):
    write_project(tmp_path, section(advice, advice.settings), **{advice.file: advice.content})
    message = next(finding.message for finding in check(tmp_path) if advice.words in finding.message)
    setting = list(SETTING.finditer(message))[advice.nth]
    kept = [line for line in advice.settings.splitlines() if not line.startswith(setting[1])]
    write_project(tmp_path, section(advice, *kept, setting[0]))
    assert [str(f) for f in check(tmp_path) if f.severity == "error" or advice.words in f.message] == []
    assert Models(tmp_path).rows(advice.query) == advice.expected


@pytest.mark.slow
@pytest.mark.parametrize(("words", "files", "settings", "query", "expected"), OF_MODELS, ids=[a[0] for a in OF_MODELS])
def test_a_setting_that_a_model_suggests_gives_the_right_result(tmp_path, words, files, settings, query, expected):
    before = Models(write_project(tmp_path, settings, **files))
    [message] = (line for line in before.notes("A").splitlines() + before.notes().splitlines() if words in line)
    setting = SETTING.search(message)[0]
    write_project(tmp_path, f'rows.populations = [{{ population = "A", {setting} }}]' if "age" in setting else setting)
    assert Models(tmp_path).rows(query) == expected


def test_no_message_suggests_a_setting_that_is_not_tried_here():
    texts = [
        node.value
        for folder in ("ingest", "expectations")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    for path in (ROOT / "models").rglob("*findings.sql"):
        texts += re.findall(r"'((?:[^']|'')*)'", re.sub(r"--.*", "", path.read_text(encoding="utf-8")))
    tried = [advice.words for advice in ADVICE] + [advice[0] for advice in OF_MODELS]
    tried.append('With mark_recapture_method = "darroch"')  # on the Harrison example, in tests/examples
    tried.append('is not UTF-8. Set encoding = "cp1252"')  # in test_r_files.py
    tried += [  # in tests/models/test_traps.py and tests/examples/test_smolt_traps.py
        *("set unlisted_trap_days", "set trap_week_years", "set borrow_trap_seasons", 'Set smolt_method = "smoothed"'),
        "A day that has no other count of such fish",
    ]
    suggesting = [text for text in texts if re.search(rf"\b({NAMES}) = ", text)]
    untried = [t for t in suggesting if t not in UNPASTABLE and not any(w in t for w in (*tried, UNPASTABLE[0]))]
    assert (len(suggesting) > 20, untried) == (True, [])


def test_parts_are_never_offered_for_the_whole(tmp_path):
    folder = EXPECTED / "cases" / "field-files" / "advice-takes-one-part-for-the-whole"
    raw = ingest(folder)
    assert rows_of(raw, "age_samples", "age", "fresh_age", "salt_age")[0] == (4, 1, 2)
    rates, ages = messages(raw, "warning")
    assert "ER_Age_3, ER_Age_4" in rates and not SETTING.search(rates)
    files = {path.stem: path.read_text() for path in (folder / "data").iterdir()}
    pasted = (folder / "broodyear.toml").read_text() + textwrap.dedent(ages[ages.index("\n") :])
    models = Models(write_project(tmp_path, pasted, **files))
    assert models.of("Cedar Lake", "core.age_composition", "age, proportion", "year = 2020") == [
        (3, pytest.approx(0.1)),
        (4, pytest.approx(0.3)),
        (5, pytest.approx(0.6)),
    ]
    assert models.of("Birch Creek", "core.brood_table", "age_3, recruits") == [(700, 900), (800, 1000)]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Jack harvest", "5"),
        ("Harvest,Total harvest", "5,9"),
        ("Sport harvest,Total sport harvest", "5,9"),
        ("Hatchery releases", "90000"),
        ("Mean age", "4.2"),
        ("Ocean age", "2"),
        ("Exploitation", "35"),
        ("Harvest", "closed"),
        ("Age 4 prop", "0.4"),
        ("Female broodstock", "7"),
    ],
)
def test_an_unsure_guess_is_named_and_offers_nothing_to_paste(tmp_path, headers, cells):
    raw = ingest(write_project(tmp_path, spawner_estimates=f"population,year,total,{headers}\nElk,2001,40,{cells}\n"))
    [warning] = messages(raw, "warning")
    assert "looks like" in warning and not SETTING.search(warning)


@pytest.mark.parametrize(
    "headers", ["Male spawners,Female spawners", "Jack escapement", "Spawners upper,Spawners lower"]
)
def test_a_file_that_feeds_nothing_is_not_offered_a_part_for_its_spawners(tmp_path, headers):
    cells = ",".join("5" for _ in headers.split(","))
    [warning] = messages(ingest(write_project(tmp_path, a=f"River,Year,{headers}\nElk,2001,{cells}\n")), "warning")
    assert "spawners = " not in warning
