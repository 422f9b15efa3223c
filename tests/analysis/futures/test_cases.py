"""Small projects, with invented values, each of which was once given a wrong risk."""

import shutil

import pytest
from pytest import approx

from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.what_if import what_if
from support.projects import EXPECTED, build

pytestmark = pytest.mark.slow

RISKS = "FROM results.extinction_risk JOIN results.assumptions USING (population, method, model, rrs, scenario)"


@pytest.fixture
def case(tmp_path):
    return lambda name: build(shutil.copytree(EXPECTED / "cases" / "projections" / name, tmp_path / "case"))


def test_the_last_error_goes_to_the_last_brood(case):
    medians = case("ar1-error-misplaced")("FROM results.projected_abundance WHERE year = 2021")["median"]
    assert medians.to_list() == approx([1930, 1930], rel=0.03)


def test_one_scenario_is_one_harvest(case):
    risks = case("baseline-means-two-things")(RISKS)
    assert (set(risks["harvest_rate"]), len(risks)) == ({0.8}, 4) and risks["probability"].min() > 0.99


def test_gaps_are_not_zeros(case):
    gappy, whole = case("gaps-shrink-autocorrelation")("FROM results.capm_summary WHERE curve = 'all' ORDER BY 1")[
        "residual_correlation"
    ]
    assert (whole, gappy) == (approx(0.41, abs=0.01), approx(whole, abs=0.15))


def test_harvest_comes_from_the_years_surveyed(case):
    risks = case("harvest-from-unsurveyed-years")(RISKS)
    assert (set(risks["harvest_years"]), len(risks)) == ({"1991 to 2020"}, 4) and risks["probability"].max() < 0.01


def test_hatchery_parents_have_young(case):
    query = case("hatchery-parents-dropped")
    first = query("FROM results.projected_abundance WHERE year = 2021 AND method = 'ricker_pva'")["median"].item()
    risk = query(f"{RISKS} WHERE method = 'ricker_pva'")["probability"].item()
    assert (first, risk) == (approx(1260, rel=0.05), approx(0.65, abs=0.05))


def test_a_catch_does_not_give_a_hindcast_its_answer(case):
    query = case("hindcast-sees-the-answer")
    both = query(
        "SELECT DISTINCT year, median FROM results.hindcast WHERE origin_year = 2015 AND population LIKE 'Al%'"
    )
    assert len(both) == 5 and query("SELECT max(skill) FROM results.hindcast_skill").item() < 0.35


def test_an_empty_line_is_the_same_however_it_is_written(case):
    query = case("pink-salmon-empty-line")
    assert query("FROM results.trend_envelope WHERE year = 2021")["median"].to_list() == approx([5400] * 2, rel=0.05)
    assert query("FROM results.trend")["probability_of_decline"].max() < 0.03
    assert query("SELECT max(upper) FROM results.projected_abundance WHERE year % 2 = 0").item() == 0
    assert query(f"{RISKS} WHERE method = 'ricker_pva'")["probability"].to_list() == approx([0.59] * 2, abs=0.04)


def test_the_predator_model_takes_its_ages_from_the_data(case):
    query = case("predator-ignores-age-data")
    assert query("FROM results.predator_parameters WHERE parameter = 'alpha'")["median"].item() == approx(
        6.6e-4, rel=0.05
    )
    assert query(f"{RISKS} WHERE scenario = 'stocked'")["probability"].item() > 0.98


def test_a_risk_starts_after_the_collapse(case):
    [risk] = case("risk-starts-before-the-collapse")(RISKS).to_dicts()
    assert (risk["start_year"], risk["start_spawners"], risk["probability"]) == (2020, 12, 1)


def test_a_population_keeps_its_own_baseline(case, tmp_path):
    query = case("sweep-borrows-another-populations-baseline")
    for table in ("sweeps", "sensitivity"):
        assert query(f"SELECT max(probability) FROM results.{table} WHERE population = 'Birch'").item() < 0.01
    with Reader(tmp_path / "case") as reader:
        assert what_if(reader, "Birch", {"harvest": 0.15}).rows[0]["probability"] < 0.001
