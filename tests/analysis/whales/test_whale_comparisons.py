"""Several whale populations and several salmon indices in one build, on simulated whales."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

import broodyear
from broodyear.analysis.whales.run import ANALYSIS
from broodyear.analysis.whales.stable_growth import stable_growth
from support.analyses import analyse
from support.browser import drawn_titles, open_report
from support.prey import STAGE_BY_AGE, simulate_whale_years, whale_rates, whale_records
from support.projects import build, write_project

pytestmark = pytest.mark.slow

YEARS = range(1980, 2011)
CHINOOK, NOISE = np.random.default_rng(1).uniform(0.5, 1.5, (2, len(YEARS)))
SALMON = dict(zip(YEARS, CHINOOK, strict=True))
COVARIATES = pl.concat(
    [
        pl.DataFrame({"covariate": "chinook", "year": YEARS, "value": CHINOOK}),
        pl.DataFrame({"covariate": "noise", "year": YEARS, "value": 1000 * NOISE}).filter(pl.col("year") >= 1990),
    ]
)
SOUTH = whale_rates(1, survival_slope=2.0)
NORTH = replace(SOUTH, fecundity_logits=SOUTH.fecundity_logits + 0.9)
QUICK = "[whales]\nenabled = true\nfirst_year = 1981\nhorizon = 28\nruns_per_draw = 1\ndraws = 400\n"
TWO = """
covariate = "chinook"
compared_covariates = ["noise"]
harvest_rate = 0.2
scenarios.present = {}
by_population.South = { offset_pods = ["L"], target_whales = 300 }
"""


@pytest.fixture(scope="module")
def whale_years():
    return {"North": simulate_whale_years(120, NORTH, SALMON, 1), "South": simulate_whale_years(240, SOUTH, SALMON, 2)}


@pytest.fixture(scope="module")
def project(tmp_path_factory, whale_years):
    whales = pl.concat(whale_records(years, name) for name, years in whale_years.items())
    folder = tmp_path_factory.mktemp("whales")
    write_project(folder, QUICK + TWO, whales=whales, covariates=COVARIATES)
    return folder, build(folder)


def test_each_population_has_its_own_whales_and_settings(project, whale_years):
    _, query = project
    summary = query("FROM results.whale_summary WHERE scenario = 'no_salmon' ORDER BY whale_population")
    assert summary["whales"].to_list() == [len(years.filter(year=2010)) for years in whale_years.values()]
    assert summary["target_whales"].to_list() == [None, 300]
    offsets = query("SELECT DISTINCT whale_population FROM results.whale_parameters WHERE parameter = 'pod_offset'")
    assert offsets.rows() == [("South",)]


def test_the_differences_between_populations_hold_the_truth(project):
    rows = {row["quantity"]: row for row in project[1]("FROM results.whale_population_comparison").to_dicts()}
    growth = stable_growth(NORTH)[0] - stable_growth(SOUTH)[0]
    for quantity, truth in (("stable_growth", growth), ("salmon_on_survival", 0), ("salmon_on_fecundity", 0)):
        row = rows[quantity]
        assert (row["whale_population"], row["other_population"], row["is_same_years"]) == ("North", "South", True)
        assert abs(row["median"] - truth) < 0.75 * (row["upper"] - row["lower"])
    assert rows["stable_growth"]["lower"] > 0


def test_indices_are_compared_on_the_years_that_all_have(project, whale_years):
    found = project[1]("FROM results.whale_index_comparison WHERE whale_population = 'North' AND rate = 'survival'")
    rows = whale_years["North"].filter(pl.col("year").is_between(1990, 2009))
    assert found.select("first_year", "last_year", "whale_years").unique().rows() == [(1990, 2009, len(rows))]
    assert found.sort("waic")["salmon_index"][0] == "chinook"
    stages = np.eye(6)[STAGE_BY_AGE[(rows["sex"] == "male").cast(int), rows["age"]]]
    for name, values in (("chinook", CHINOOK[10:30]), ("noise", NOISE[10:30])):
        index = (values - values.mean())[rows["year"] - 1990] / values.std()
        expected = sm.Logit(rows["is_alive_next_year"].to_numpy(), np.c_[stages, index]).fit(disp=False)
        effect = found.filter(salmon_index=name)["median"].item()
        assert effect == pytest.approx(expected.params[-1], abs=0.4 * expected.bse[-1])


def test_a_charts_bars_are_the_histogram_of_its_populations_draws(project):
    folder, query = project
    bars = broodyear.charts(folder, "South")["Effect of salmon: survival"].spec["datasets"]["draws"]
    draws = query(
        "SELECT value FROM results.whale_draws "
        "WHERE whale_population = 'South' AND rate = 'survival' AND parameter = 'salmon'"
    )["value"]
    expected = [draws.is_between(bar["bin_start"], bar["bin_end"]).mean() for bar in bars]
    assert [bar["probability"] for bar in bars] == pytest.approx(expected)
    assert sum(expected) == pytest.approx(1)


def test_the_report_shows_them_side_by_side(project, browser):
    with open_report(browser, project[0]) as page:
        titles = drawn_titles(page, unfold=True)
        assert "North less South" in page.inner_text("main")
    assert titles.count("Deterministic growth of each population") == 1
    for title in ("Deterministic growth", "Growth gained without fishing", "Each pod's share"):
        assert titles.count(title) == 2


def named(years, name):
    return years.with_columns(whale_population=pl.lit(name))


def test_the_same_records_under_two_names_differ_by_chance_and_a_thin_population_is_skipped(whale_years):
    years = whale_years["North"]
    whales = pl.concat([named(years, "A"), named(years, "B"), named(years.filter(pl.col("year") < 1984), "C")])
    found = analyse(ANALYSIS, {"core.whale_years": whales}, QUICK)
    one = found.tables["results.whale_stable_growth"].row(0, named=True)
    [difference] = found.tables["results.whale_population_comparison"].to_dicts()
    width = difference["upper"] - difference["lower"]
    assert width == pytest.approx(np.sqrt(2) * (one["upper"] - one["lower"]), rel=0.25)
    assert [reason for _, reason in found.skipped] == ["for C, the whale fits need 5 years of records, and have 3"]


def test_other_years_are_warned_of_and_an_unknown_index_stops_only_the_comparison(whale_years):
    tables = {"core.whale_years": pl.concat(named(whale_years["North"], name) for name in "AB")}
    settings = QUICK + 'compared_covariates = ["nois"]\nby_population.B.first_year = 1990'
    found = analyse(ANALYSIS, tables | {"core.covariates": COVARIATES}, settings)
    assert found.tables["results.whale_population_comparison"]["is_same_years"].to_list() == [False]
    assert any("A is fitted to 1981 to 2009 and B to 1990 to 2009" in finding.message for finding in found.findings)
    assert 'Did you mean "noise"' in found.skipped[0][1]
    assert "results.whale_index_comparison" not in found.tables and len(found.tables["results.whale_summary"]) == 2
