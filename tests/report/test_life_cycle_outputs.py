"""What a build of the simulated office's workbooks draws, explains and exports of its smolts."""

import shutil

import pytest
from pytest import approx

from broodyear.report.sections.life_cycle import river_or_sea
from broodyear.warehouse import Warehouse
from support.browser import drawn_titles, open_report
from support.equations import assert_equations_hold
from support.projects import build, example_project, made_once, reader, run_here, write_project
from support.submissions import AUTHOR, exported

pytestmark = pytest.mark.slow

EGGS = """
rows.fecundities = [{ population = "Bear Creek", eggs_per_female = 4500 }]
rows.conservation_limits = [{ population = "Bear Creek", eggs = 4e6 }]
"""
SERIES = """
[[submissions]]
fishery_places = { sport = "tributary", tribal = "mainstem" }
[submissions.fields]
Run = "Spring"
CommonName = "Chinook salmon"
PopID = 9
SmoltLocation = "The trap"
SmoltDef = "Smolts outmigrating past a point"
AdultLocation = "The ocean"
SmoltEqLocation = "The trap"
SmoltEqLocationCategory = "Within population boundary"
Location = "The trap"
[[submissions]]
table = "sar"
fields = { TimeSeriesID = 1 }
[[submissions]]
table = "juvenile-outmigrants"
fields = { TimeSeriesID = 2 }
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def make(folder):
        path = example_project("bear-creek", folder) / "broodyear.toml"
        path.write_text(
            f"stock_recruit.enabled = false\noutlook.enabled = false{EGGS}{path.read_text()}{AUTHOR}{SERIES}"
        )
        build(folder)

    shared = made_once(tmp_path_factory, "bear-creek-smolts", make)[0]
    return shutil.copytree(shared, tmp_path_factory.mktemp("own") / "bear")


def test_the_report_draws_each_step_and_says_where_the_variation_arose(browser, folder):
    [shares] = reader(folder)("FROM results.recruit_variation WHERE quantity = 'recruits'").rows(named=True)
    with open_report(browser, folder) as page:
        titles = {
            "Smolts",
            "Spawners and their smolts",
            "Return rates",
            "The river or the sea?",
            "The conservation limit",
        }
        assert titles | {"Where the variation in recruits arose"} <= {*drawn_titles(page)}
        assert f"{shares['river_share']:.0%} of the variation in recruits arose in the river" in page.inner_text("main")


@pytest.mark.parametrize(("share", "margin", "words"), [(-0.1, 0.2, "0% of"), (0.4, 0.3, "too unsure")])
def test_the_sentence_keeps_to_shares_that_can_be_and_admits_doubt(share, margin, words):
    row = {"broods": 9, "first_brood_year": 2001, "last_brood_year": 2009, "river_share": share, "sea_share": 1 - share}
    assert f" {words}" in river_or_sea(row | {"river_lower": share - margin, "river_upper": share + margin})


def test_a_years_smolts_are_traced_to_their_rows(folder):
    with Warehouse(folder) as warehouse:
        text = warehouse.explain("Bear Creek", 2012, smolts=True)
        assert_equations_hold(text)
        assert_equations_hold(warehouse.explain("Bear Creek", 2010))
    assert "sheet Daily catch, rows 2 to 8]" in text and "sheet Efficiency trials, row 2]" in text
    assert "Natural return rate" in text


@pytest.mark.parametrize("layout", ["sar", "juvenile-outmigrants", "juvenile-outmigrants-detail"])
def test_each_export_passes_the_validator(folder, layout):
    rows, notes = exported(folder, layout)
    outcome = run_here("validate", folder / f"{layout}.csv")
    assert (outcome.returncode, len(rows)) == (0, 11 if layout == "sar" else 14) and "breaks" not in notes


def test_sar_is_in_percent_and_says_what_its_adults_are(folder):
    rows, _ = exported(folder, "sar")
    rates = reader(folder)("SELECT 100 * rate AS rate FROM core.return_rates WHERE rate > 0 ORDER BY smolt_year")
    assert rows["SAR"].to_list() == approx(rates["rate"].to_list(), abs=0.005)
    assert rows.select("SARtype", "HarvestAdj", "ReturnsMissing").unique().rows() == [
        ("Excluding jacks", "Mainstem and tributaries", "No")
    ]


def test_smolt_equivalents_are_the_sum_of_their_details_and_a_gap_is_a_null_record(tmp_path):
    smolts = "population,year,age,life_stage,smolts\n" + "".join(
        f"A,{year},2,fall parr,1000\nA,{year},2,smolt,300\nA,{year},3,smolt,100\n" for year in (2018, 2020)
    )
    survivals = "population,life_stage,survival\nA,fall parr,0.2\nA,smolt,0.5\n"
    build(write_project(tmp_path, AUTHOR + SERIES, smolts=smolts, smolt_survivals=survivals))
    (years, _), (details, _) = (
        exported(tmp_path, name) for name in ("juvenile-outmigrants", "juvenile-outmigrants-detail")
    )
    assert years.select("TotalNatural", "Age2Prop", "Age3Prop", "NullRecord").rows()[:2] == [
        (400, 0.875, 0.125, "No"),
        (None, None, None, "Yes"),
    ]
    own = details.filter(JuvenileOutmigrantsID=years["ID"][0])
    assert own.select("LifeStage", "TotalNatural", "SurvivalRate").rows() == [("Parr", 1000, 0.2), ("Smolt", 400, 0.5)]
