"""The declared tables of the Coordinated Assessments standard, and the validator."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from broodyear.report.exports.cax.rpers import whole_fish
from broodyear.report.exports.cax.rules import broken_rules
from broodyear.report.exports.cax.submission import rounded
from broodyear.schema.cax import CAX_TABLES, NOSA, OUTMIGRANT_DETAIL, OUTMIGRANTS, PNI, RPERS, SAR
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from support.projects import run_here, shared

NUMBERS = {"TimeSeriesID": "7", "PopID": "9", "MethodNumber": "1", "SpawningYear": "2020", "BroodYear": "2010"}
NUMBERS |= {"OutmigrationYear": "2012", "JuvenileOutmigrantsID": "6f0e5a0c-53b1-4c1d-9d55-0b7a2f6c8e41"}


def valid(table, **changes):
    row = {f.name: f.codes[0] if f.codes else NUMBERS.get(f.name, "x") for f in table.fields if f.is_required}
    row |= {"NullRecord": "No", "ProtMethURL": "https://example.org", table.indicators[0]: "1"}
    row |= {"ReturnsMissing": "No", "LifeStage": "Smolt", "SurvivalRate": "1"} | changes
    return {name: cell for name, cell in row.items() if cell and table.field(name)}


@pytest.mark.parametrize("table", CAX_TABLES.values(), ids=CAX_TABLES)
def test_the_declared_fields_are_the_published_ones(table):
    published = pl.read_csv(shared("checks", "coordinated-assessments", "fields.csv"))
    published = published.filter(pl.col("need") != "template only", table=table.name)
    assert [(f.name, f.is_required, f.kind, f.max_length) for f in table.fields] == published.select(
        "field", pl.col("need") == "required", "type", "max_length"
    ).rows()
    for name, codes in published.drop_nulls("codes").select("field", "codes").rows():
        assert {*table.field(name).codes} == {*codes.split("|")}
    assert broken_rules(table, {2: valid(table)}) == []


PAST_A_DAM = {"EstimateType": "Escapement", "EscapementLong": "-121.8", "EscapementLat": "45.7"}
PAST_A_DAM["EscapementTiming"] = "Mar-Jun"


@pytest.mark.parametrize(
    ("table", "changes", "broken"),
    [
        (SAR, {"SAR": "101"}, "above 100"),
        (SAR, {"SAR": "1.234"}, "more than 2 decimals"),
        (SAR, {"ReturnsMissing": "Yes"}, "ReturnsMissingExplanation is blank"),
        (SAR, {"HarvestAdj": "Ocean", "TribHarvest": "3"}, "TribHarvest must be blank"),
        (OUTMIGRANTS, {"Age1Prop": "0.5", "Age2Prop": "0.47"}, "within 0.02"),
        (OUTMIGRANT_DETAIL, {"SurvivalRate": ""}, "SurvivalRate is blank"),
        (OUTMIGRANT_DETAIL, {"LifeStage": "parr"}, 'must be "Parr"'),
        (NOSA, {"PopID": ""}, "PopID is blank"),
        (NOSA, {"CommonName": "Chinook Salmon"}, 'must be "Chinook salmon"'),
        (NOSA, {"SubmitAgency": "x" * 16}, "longer than 15"),
        (NOSA, {"ID": "12"}, "not a GUID"),
        (NOSA, {"UpdDate": "soon"}, "not a date"),
        (NOSA, {"NOSAIJ": "75.75"}, "not a whole number"),
        (NOSA, {"NOSAIJ": "1,200"}, "not a plain number"),
        (NOSA, {"NOSAIJ": ""}, "NOSAIJ is blank, as is NOSAEJ"),
        (NOSA, {"NOSAIJLowerLimit": "-3"}, "is below 0"),
        (NOSA, {"NOSAIJLowerLimit": "3"}, "is above NOSAIJ"),
        (NOSA, {"NOSAIJUpperLimit": "0"}, "is below NOSAIJ"),
        (NOSA, {"NOSAIJAlpha": "0.95"}, "such as 0.05"),
        (NOSA, {"pHOSij": "25"}, "is above 1"),
        (NOSA, {"pHOSij": "0.2501"}, "more than 3 decimals"),
        (NOSA, {"Age3Prop": "0.5", "Age4Prop": "0.489"}, "do not add up to 1"),
        (NOSA, {"PopFit": "Portion"}, "PopFitNotes is blank"),
        (NOSA, {"ProtMethURL": ""}, "as is ProtMethDocumentation"),
        (NOSA, {"SpawningYear": "20"}, "four digits"),
        (NOSA, {"SubmitAgency": "NPT"}, "22500 to 24999"),
        (NOSA, {"EscapementLat": "45.7"}, "must be blank"),
        (NOSA, PAST_A_DAM | {"EscapementLat": ""}, "Escapement needs it"),
        (NOSA, PAST_A_DAM | {"EscapementLong": "121.8"}, "longitudes west"),
        (NOSA, PAST_A_DAM | {"EscapementTiming": "spring"}, "two months"),
        (NOSA, {"CommonName": "Sockeye salmon", "NOSAEJ": "1"}, "recognises no jacks"),
        (RPERS, {"HarvestAdj": "Mainstem", "OceanHarvest": "4"}, "does not add that harvest back"),
        (PNI, {"NullRecord": "Yes", "PNIIJ": ""}, "Comments is blank"),
        (PNI, {"NullRecord": "Yes", "Comments": "None"}, "NullRecord is Yes, though"),
        (RPERS, {"RecruitsMissing": "N/A"}, "only in a null record"),
        (RPERS, {"NullRecord": "Yes", "RperS": "", "Comments": "None"}, "must be N/A"),
        (RPERS, {"RecruitsMissing": "Yes"}, "RecruitsMissingExplanation is blank"),
        (RPERS, {"RecruitsMissing": "No", "RecruitsMissingExplanation": "x"}, "must be blank"),
        (RPERS, {"Recruits": "10", "Age3Adults": "4", "Age4Adults": "5"}, "do not add up to Recruits"),
    ],
)
def test_each_rule_is_broken_alone(table, changes, broken):
    [breach] = broken_rules(table, {5: valid(table, **changes)})
    assert broken in str(breach)
    assert breach.rows == [5]


def test_the_rules_between_rows():
    guid = "0a1b2c3d-0000-4000-8000-00000000000f"
    rows = [
        valid(NOSA, ID=guid, Age3Prop="0.5", Age4Prop="0.49"),
        valid(NOSA, BestValue="No"),
        valid(NOSA, TimeSeriesID="8", ID=guid.upper(), **PAST_A_DAM),
        valid(NOSA, TimeSeriesID="8", SpawningYear="2021", PopID="10"),
    ]
    assert [(breach.field, breach.rows) for breach in broken_rules(NOSA, dict(enumerate(rows, 2)))] == [
        ("ID", [2, 4]),
        ("TimeSeriesID", [2, 3]),
        ("TimeSeriesID", [4, 5]),
        ("BestValue", [2, 4]),
    ]


def test_the_command_checks_a_file_that_was_made_elsewhere(tmp_path):
    rows = pl.DataFrame([valid(PNI, NOSAIJ="4"), valid(PNI, SpawningYear="2021", NOSAIJ="4")])
    rows.rename(str.upper).write_excel(tmp_path / "good.xlsx")
    outcome = run_here("validate", tmp_path / "good.xlsx")
    assert (outcome.returncode, outcome.stdout) == (0, "")
    assert "2 rows of PNI" in outcome.stderr
    bad = rows.with_columns(NOSAIJ=pl.Series(["4", "4.5"]), Crew=pl.lit("A")).write_csv(separator=";")
    (tmp_path / "bad.csv").write_text(f"Our PNI\n{bad}")
    outcome = run_here("validate", "bad.csv", cwd=tmp_path)
    assert outcome.returncode == 1
    assert outcome.stdout.splitlines() == [
        "bad.csv: Crew is not a field of PNI.",
        "bad.csv: NOSAIJ is not a whole number: row 4.",
    ]
    (tmp_path / "other.csv").write_text("year,fish\n2001,4\n")
    assert run_here("validate", tmp_path / "other.csv").returncode == 2


@pytest.mark.parametrize(
    ("sections", "error"),
    [
        (["fields = { Waterbody = 'Elk' }"], 'Did you mean "WaterBody"'),
        (["fields = { NOSAIJ = 4 }"], "comes from the data"),
        (["fields = { TimeSeriesID = 4 }"], "give table too"),
        ([f"table = '{name}'\nfields = {{ TimeSeriesID = 4 }}" for name in ("nosa", "pni")], "Each needs its own"),
    ],
)
def test_settings_that_no_submission_could_use_are_refused(sections, error):
    with pytest.raises(UsageError, match=error):
        parse_settings("".join(f"[[submissions]]\n{section}\n" for section in sections))


@given(st.lists(st.floats(0, 1e7), min_size=1, max_size=9))
def test_rounded_ages_add_up_and_each_stays_within_a_fish(fish):
    whole = whole_fish(dict(enumerate(fish)), round(sum(fish)))
    assert sum(whole.values()) == round(sum(fish))
    assert all(abs(whole[age] - count) < 1 for age, count in enumerate(fish))


def test_a_half_is_rounded_up_as_a_spreadsheet_does():
    assert (str(rounded(76.5)), str(rounded(0.1245, 3))) == ("77", "0.125")
