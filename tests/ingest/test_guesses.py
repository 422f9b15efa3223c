"""Each named guess is made where it is meant to be, is written down, and gives way to its setting."""

import ast

import pytest

from broodyear.ingest.guesses import Guess
from broodyear.schema.settings.sources import Source
from support.projects import ROOT, write_project
from support.saved_files import ingest, section, strict, write_xlsx

SPAWNERS, COUNTS = "population,year,total_spawners\nElk,2001,", "site,date,count\nWeir,2001-06-01,"
ONE_ROW = 'unpivot = { names_to = "%s", values_to = "count", columns = { "%s" = %s } }'
# For each guess: a file's name and text, its settings, and the line that overrules the guess.
EXAMPLES = {
    Guess.ENCODING: ("spawner_estimates", SPAWNERS + "5", "", 'encoding = "utf-8"'),
    Guess.DELIMITER: ("spawner_estimates", SPAWNERS + "5", "", 'delimiter = ","'),
    Guess.AGENCY_LAYOUT: (
        "a",
        "pop,year,S_obs\nElk,2001,5",
        "",
        'table = "spawner_estimates"\ncolumns = { total_spawners = "S_obs" }',
    ),
    Guess.TABLE_FROM_NAME: ("spawner_estimates", SPAWNERS + "5", "", 'table = "spawner_estimates"'),
    Guess.SHEETS_BY_COLUMNS: ("spawner_estimates.xlsx", SPAWNERS + "5", "", 'sheet = "A"'),
    Guess.EXPLOITATION_RATE: (
        *("harvest_rates", "population,year,exploitation_rate\nElk,2001,0.2", ""),
        'constants = { share_of = "reaching" }',
    ),
    Guess.HEADER_ROW: ("spawner_estimates", SPAWNERS + "5", "", "header_row = 1"),
    Guess.TWO_ROW_HEADER: (
        *("spawner_estimates", ",,Natural\npopulation,year,fraction\nElk,2001,0.5", ""),
        'columns = { natural_fraction = "column C" }',
    ),
    Guess.SYNONYMS: (
        "spawner_estimates",
        "population,year,wild\nElk,2001,5",
        "",
        'columns = { total_spawners = "wild" }',
    ),
    Guess.DATE_PIECES: ("dam_counts", "site,year,mo,dd,count\nA,2001,6,1,5", "", 'columns = { date = ["dd", "mo"] }'),
    Guess.AGES_ACROSS: ("age_samples", "population,year,1.2,1.3\nElk,2001,5,6", "", ONE_ROW % ("age", "1.2", 4)),
    Guess.WEEKS_ACROSS: ("dam_counts", "site,year,27,28\nA,2001,5,6", "", ONE_ROW % ("label", "27", 27)),
    Guess.YEARS_ACROSS: ("dam_counts", "site,2001,2002\nA,5,6", "", ONE_ROW % ("year", "2001", 2000)),
    Guess.YEAR_OF_BROOD_TABLE: (
        "brood_tables",
        "population,year,recruits\nElk,2001,5",
        "",
        'columns = { brood_year = "year" }',
    ),
    Guess.VALUE_FROM_NAME: ("harvest_rates_2001", "population,rate\nElk,0.1", "", "constants = { year = 2000 }"),
    Guess.ONE_FISH_PER_ROW: ("dam_counts", "site,date\nA,2001-06-01", "add_rows = true", "constants = { count = 2 }"),
    Guess.NOTES_AND_TOTALS: ("spawner_estimates", SPAWNERS + "5\nTotal,,5", "", 'rows = "2:2"'),
    Guess.MISSING_CODES: ("dam_counts", COUNTS + "-99", "", "missing = []"),
    Guess.FOOTNOTE_MARKS: ("dam_counts", COUNTS + "5*", "", 'extract = { count = "([0-9]+)" }'),
    Guess.DECIMAL_MARK: ("dam_counts", COUNTS + '"1,013"', "", 'decimal = ","'),
    Guess.DATE_ORDER: ("dam_counts", "site,date,count\nA,3/4/2001,5\nA,3/24/2001,5", "", 'date_order = "mdy"'),
    Guess.UNIT_FROM_HEADER: ("harvest_rates", "population,year,rate (%)\nElk,2001,0.4", "", "percent = []"),
    Guess.AGE_NOTATION: ("age_samples", "population,year,age\nElk,2001,3.0", "", 'age_notation = "european"'),
    Guess.TIMES_OF_DAY: ("dam_counts", "site,date,hour,count\nA,2001-06-01,8,5", "", 'columns = { hour = "hour" }'),
    Guess.FISH_OR_SHARES: ("age_composition", "population,year,age_3,age_4\nElk,2001,40,60", "", 'ages_as = "fish"'),
    Guess.POPULATION_IDS: (
        "spawner_estimates",
        "PopID,population,year,total_spawners\n7,Elk,2001,5",
        "",
        'ignore_columns = ["PopID"]',
    ),
    Guess.NATURAL_CATCH: (
        "spawner_estimates",
        "population,year,total_spawners,catch\nElk,2001,5,3",
        "",
        'catch_origin = "natural"',
    ),
    Guess.REPEATED_ROWS: ("dam_counts", COUNTS + "5\nWeir,2001-06-01,5", "", "add_rows = true"),
    Guess.OWN_SPECIES: (
        "catches",
        "population,year,species,catch\nElk,2001,coho,5\nElk,2001,chum,6",
        "",
        'where = { species = "chum" }',
    ),
    Guess.FISH_IDS: (
        "age_samples",
        "population,year,age,fish_id\nElk,2001,4,a7\nElk,2001,4,a7",
        "",
        'ignore_columns = ["fish_id"]',
    ),
    Guess.SUM_ROWS: (
        *("catches", "population,year,fishery,catch\nElk,2001,net,5\nElk,2001,Total,5", ""),
        'recode = { fishery = { Total = "troll" } }',
    ),
}


def guesses_made(folder, name, *lines):
    coho = 'rows.populations = [{ population = "Elk", species = "coho" }]'
    raw = ingest(write_project(folder, strict(coho, section(name, *lines))))
    assert raw.readings and not [str(finding) for finding in raw.findings if finding.severity == "error"]
    return {guess for row in raw.readings for guess in (row["guesses"] or "").split(", ")}


@pytest.mark.parametrize("guess", Guess, ids=str)
def test_a_guess_is_made_and_its_setting_overrules_it(tmp_path, guess):
    name, text, settings, overruling = EXAMPLES[guess]
    if name.endswith(".xlsx"):
        rows = [line.split(",") for line in text.splitlines()]
        write_xlsx(write_project(tmp_path) / "data" / name, {"A": rows, "Notes": [["checked"]]})
    else:
        write_project(tmp_path, **{name: text})
    assert overruling.startswith(guess.setting) and guess.setting in Source.model_fields
    assert str(guess) in guesses_made(tmp_path, name, settings)
    assert str(guess) not in guesses_made(tmp_path, name, settings, overruling)


STEPS = ("guesses", "values", "opening", "deciding", "reading", "typing", "correcting", "reconciling", "accounting")


@pytest.mark.parametrize("step", STEPS[1:])
def test_a_step_imports_only_those_before_it(step):
    imported = set()
    for path in (ROOT / "ingest" / step).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("broodyear."):
                imported.add(tuple(node.module.split(".")[1:3]))
    assert imported and {top for top, *_ in imported} <= {"ingest", "schema"}
    assert {rest[0] for top, *rest in imported if top == "ingest"} <= {*STEPS[: STEPS.index(step) + 1]}
