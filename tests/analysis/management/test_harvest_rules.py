"""Harvest rules from their settings: beside the PVA, against published rules, and when they are impossible."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.forecasts.skill import score
from broodyear.analysis.futures import pva
from broodyear.analysis.management import harvest_rules
from broodyear.analysis.registry import RESULT_TABLES
from broodyear.analysis.stock_recruit import fits, reference_points
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.describe import toml
from broodyear.schema.settings.parse import parse_settings
from support.analyses import analyse
from support.projects import shared
from support.viability import frame_of, population_tables, simulated_spawners

SETTINGS = """
stock_recruit = { models = ["separate_variance"], draws = 400 }
pva = { draws = 200, runs_per_draw = 20, horizon = 30, quasi_extinction_threshold = 300 }
"""
EXACT = "forecast_error = 0\nimplementation_error = 0\n"
TOTAL = {"population": "A", "model": "ensemble"}
FORECASTS = {
    harvest_rules.FORECAST: TOTAL | {"year": 2006, "median": 2000.0, "lower": 400.0, "upper": 5000.0, "is_next": True},
    harvest_rules.SKILL: TOTAL | {"scored_on": "all", "forecasts": 20, "forecast_error": 0.7, "forecast_bias": 0.2},
}


@cache
def fitted():
    tables = {name: frame_of(table) for name, table in RESULT_TABLES.items()}
    tables |= population_tables(simulated_spawners(36, harvest=0.3, seed=2), 50.0, harvest=0.25, predation=0.07)
    for analysis in (fits.SEPARATE, reference_points.ANALYSIS):
        tables |= analyse(analysis, tables, SETTINGS).tables
    return tables | {table.name: frame_of(table, [row]) for table, row in FORECASTS.items()}


def tried(rule, more="", **tables):
    return analyse(harvest_rules.ANALYSIS, fitted() | tables, f"{SETTINGS}{more}\n[harvest_rules.one]\n{rule}")


def measures(rule, more="", column="value"):
    return dict(tried(rule, more).tables["results.harvest_rules"].select("measure", column).rows())


def shape(rule):
    return harvest_rules.shape_of(parse_settings(f"[harvest_rules.one]\n{rule}").harvest_rules["one"])


def test_a_fixed_rule_without_errors_is_the_pva_at_that_rate():
    plain = analyse(pva.ANALYSIS, fitted(), SETTINGS + "scenarios.baseline.harvest = 0.45").tables
    [(risk, error)] = plain["results.extinction_risk"].select("probability", "mc_error").rows()
    found = measures(f"rate = 0.45\n{EXACT}")
    assert 0.05 < risk < 0.95
    assert (found["risk"], measures(f"rate = 0.45\n{EXACT}", column="mc_error")["risk"]) == approx((risk, error))
    assert found["mean_catch"] == approx(found["mean_spawners"] / 0.93 * 0.45 / 0.55, rel=1e-4)
    assert found == measures("rate = 0.45\nforecast_error = 0.8\nimplementation_error = 0")


def test_without_fishing_there_is_no_catch_to_vary():
    found = measures("rate = 0\nleast_catch = 1")
    assert (found["mean_catch"], found["catch_cv"], found["longest_closure"]) == (0, None, 30)
    assert found["years_closed"] == found["years_under_least_catch"] == 1


def test_a_perfect_goal_is_met_whenever_the_fishery_opens():
    found = measures(f"escapement_goal = 900\n{EXACT}", 'scenarios.baseline.predation = "none"')
    assert found["years_above_goal"] == approx(1 - found["years_closed"], abs=0.001)
    assert found["years_above_sgen"] >= found["years_above_80_percent_smsy"]
    hopeful = measures("escapement_goal = 900\nforecast_bias = 0.5", 'scenarios.baseline.predation = "none"')
    assert hopeful["risk"] > found["risk"]
    assert hopeful["years_above_goal"] < found["years_above_goal"]


def test_errors_default_to_those_measured():
    assert measures("escapement_goal = 900") == measures(
        "escapement_goal = 900\nforecast_error = 0.7\nforecast_bias = 0.2"
    )
    assert measures("escapement_goal = 900") != measures("escapement_goal = 900\nforecast_error = 0.7")
    assumed = tried("escapement_goal = 900").tables["results.assumptions"].row(0, named=True)
    assert "forecast_error 0.7, measured on 20 past forecasts" in assumed["notes"]
    assert assumed["harvest_rate"] == approx(measures("escapement_goal = 900")["mean_harvest_rate"])
    unmeasured = tried("escapement_goal = 900", **{table.name: frame_of(table) for table in FORECASTS})
    assert any("assume a forecast_error of 0.5" in finding.message for finding in unmeasured.findings)
    assert any("has no allowed catch" in reason for _, reason in unmeasured.skipped)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("predation", 0.5),
        ("predation_multiplier", 4),
        ("hatchery_spawners", 400),
        ("capacity", 0.4),
        ("productivity", 0.6),
    ],
)
def test_a_rule_meets_its_scenario(field, value):
    changed = measures('rate = 0.2\nscenario = "other"', f"scenarios.other.{field} = {value}")
    assert abs(changed["mean_spawners"] / measures("rate = 0.2")["mean_spawners"] - 1) > 0.02


def test_the_scenario_s_harvest_is_replaced_and_that_is_said():
    result = tried("rate = 0.2", "scenarios.baseline = { harvest = 0.6, harvest_multiplier = 0.5 }")
    assert result.tables["results.harvest_rules"].equals(tried("rate = 0.2").tables["results.harvest_rules"])
    assert any("place of the harvest and harvest_multiplier of the scenario" in f.message for f in result.findings)


@pytest.mark.parametrize(("sets", "left"), [("rate", (1000, 200, 2500)), ("catch", (1000, 0, 4000))])
def test_the_allowed_catch_needs_no_fit(sets, left):
    draws = "results.stock_recruit_draws"
    result = tried(f'escapement_goal = 500\nmax_rate = 0.5\nsets = "{sets}"', **{draws: fitted()[draws].clear()})
    assert result.tables["results.allowed_catch"].row(0) == ("A", "one", 2006, "ensemble", 2000, 0.5, 1000, *left)
    assert "is not simulated" in result.skipped[0][1]


def test_stored_settings_can_be_read_back():
    settings = parse_settings("[harvest_rules]\nfixed.rate = 0.2\nramp.points = [[0, 0], [10, 0.5]]")
    assert settings.model_validate_json(settings.model_dump_json()) == settings


def test_the_tule_matrix():
    table = pl.read_csv(shared("expected", "harvest-rules", "tule_matrix_2012_2018.csv"))
    rule = shape('points = [[0, 0.30], [30000, 0.35], [40000, 0.38], [85000, 0.41]]\njoined_by = "steps"')
    assert rule.rate(table["forecast"]).tolist() == table["allowed_rate"].to_list()


def test_the_sacramento_rule():
    smsy, msst = 122_000, 91_500
    points = [[0, 0], [msst / 2, 0.1], [msst, 0.1], [(msst + smsy) / 2, 0.25], [smsy / 0.75, 0.25]]
    rule = shape(f"points = {toml(points)}\nescapement_goal = {smsy}\nmax_rate = 0.7")
    assert rule.rate([msst / 4, 70_000, 99_125, 150_000, 244_000, 1e6]) == approx([0.05, 0.1, 0.175, 0.25, 0.5, 0.7])


def test_the_bias_of_sacramento_s_expected_escapement():
    table = pl.read_csv(shared("expected", "harvest-rules", "sacramento_expected_vs_actual_escapement.csv"))
    columns = {"year": "Year", "median": "SRFC.esc.k.expected", "observed": "SRFC.esc.k.postseason"}
    found = score(table.select(**columns, lower=0, upper=np.inf, naive=0))
    assert (found["forecast_bias"], found["forecast_error"]) == approx((0.380, 0.617), abs=0.001)


@pytest.mark.parametrize(
    ("rule", "remedy"),
    [
        ("", "give rate for a fixed rate, or else escapement_goal, points or both"),
        ("rate = 0.2\nescapement_goal = 5", "rate does not go with escapement_goal"),
        ("rate = 20", "less than or equal to 1"),
        ("escapement_goal = -5", "greater than 0"),
        ("escapement_goal = 5\nmin_rate = 0.5\nmax_rate = 0.2", "must be at most max_rate"),
        ("rate = 0.2\nmax_rate = 0.1", "A fixed rate needs neither"),
        ("points = [[0, 30]]", "a rate from 0 to 1"),
        ("points = [[9, 0.1], [9, 0.2]]", "larger forecast than the last"),
        ('rate = 0.2\njoined_by = "steps"', "does nothing without points"),
        ("rate = 0.2\nimplementation_error = 0.6", "less than 0.5"),
        ("rate = 0.2\nforecast_error = -1", "greater than or equal to 0"),
        ('rate = 0.2\nforecast_model = "siblings"', 'Did you mean "sibling"'),
        ('rate = 0.2\nscenario = "dry"', 'no scenario "dry"'),
        ('rate = 0.2\nmodel = "ricker_ar1"', "Add it to stock_recruit.models"),
        ("rate = 0.2\nrrs = 0.5", "one of the top-level rrs"),
    ],
)
def test_an_impossible_rule_says_what_is_allowed(rule, remedy):
    with pytest.raises(UsageError, match=f"harvest_rules.one.*{remedy}"):
        shape(rule)
