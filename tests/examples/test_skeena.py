"""Recruits from rates by age and at sea, against those that Fisheries and Oceans Canada published."""

import polars as pl
import pytest
from pytest import approx

from support.projects import NO_ANALYSES, build, command, example_project, shared
from support.sql import Models

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = example_project("skeena", tmp_path_factory.mktemp("skeena"))
    settings = folder / "broodyear.toml"
    settings.write_text(NO_ANALYSES + settings.read_text())
    return folder


@pytest.fixture(scope="module")
def query(folder):
    return build(folder)


@pytest.fixture(scope="module")
def table():
    return pl.read_csv(shared("agency", "skeena", "run_reconstruction_table.csv"), infer_schema_length=None)


def test_every_step_and_every_complete_brood_is_the_agencys(query, table):
    both = table.join(
        query("FROM core.returns"),
        left_on=["i_population", "y_return_year", "a_age"],
        right_on=["population", "year", "age"],
    )
    assert len(both) == 861
    for ours, theirs in {
        "mature_run": "MatureRun_mature_run",
        "ocean_deaths": "phi_N_preterminal_mortality_nominal",
        "run_size": "N_total_run",
    }.items():
        assert both[ours].to_list() == approx(both[theirs].to_list(), abs=0.01)
    broods = pl.read_csv(shared("expected", "skeena", "brood_table.csv")).filter("is_complete")
    both = broods.join(query("FROM core.recruits"), on=["population", "brood_year"])
    assert len(both) == 245 and both["recruits_right"].to_list() == approx(both["recruits"].to_list(), abs=0.01)
    assert query("FROM meta.findings WHERE severity <> 'info'").is_empty()


def test_a_broods_losses_and_escapement_add_up_to_its_recruits(query):
    broods = query(
        "SELECT recruits, recruits_to_escapement AS escaped, exploitation_rate, SUM(adult_equivalents) AS lost "
        "FROM core.recruits JOIN core.losses USING (population, brood_year) WHERE coverage = 1 GROUP BY ALL"
    )
    assert len(broods) == 245 and (broods["escaped"] + broods["lost"]).to_list() == approx(broods["recruits"].to_list())
    assert (broods["lost"] / broods["recruits"]).to_list() == approx(broods["exploitation_rate"].to_list())


def test_explain_shows_each_step_and_the_losses(folder, query):
    text = command("explain", "Kitsumkalum", 1984, "--project", folder).stdout
    assert "1,663.5 mature run / 0.0251 maturation rate x 0.0416 ocean rate / (1 - 0.0416 ocean rate) = 2,882.3" in text
    assert "in troll and sport = 0.0416  [data/run_reconstruction_table.csv, row 86]" in text
    assert "terminal: 818.5 at age 4, 1,011.7 at age 5, 2,291.8 at age 6" in text


def test_adult_equivalents_follow_from_the_maturation_rates_to_three_places_but_in_two_broods(tmp_path, table):
    settings = example_project("skeena", tmp_path) / "broodyear.toml"
    settings.write_text(settings.read_text().replace(', aeq = "Q_adult_equivalency_rate"', ""))
    ours = dict(Models(tmp_path).of("Kitsumkalum", "core.returns", "year - 4, aeq", "age = 4 AND year <= 2022"))
    theirs = table.filter(i_population="Kitsumkalum", a_age=4).select("b_brood_year", "Q_adult_equivalency_rate")
    assert [brood for brood, aeq in theirs.rows() if abs(ours.get(brood, aeq) - aeq) > 5e-4] == [1983, 1999]
    assert len(ours) == 39
