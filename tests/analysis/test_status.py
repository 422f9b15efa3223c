"""Each population's one row, and what stands in where the outlook can't."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.registry import ANALYSES, RESULT_TABLES
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.parse import parse_settings
from support.viability import frame_of, population_tables, simulated_spawners

SPAWNERS = simulated_spawners(30) / 4
RUN = ("trend", "data_adequacy", "pooled_priors", "ricker", "ricker_pva", "outlook", "hatchery_dependence", "status")


def assess(natural, settings="", **about):
    settings = parse_settings(f"pva.runs_per_draw = 5\nscenarios.ruin.harvest = 0.95\n{settings}")
    tables = population_tables(natural, **about) | {name: frame_of(table) for name, table in RESULT_TABLES.items()}
    for analysis in (analysis for analysis in ANALYSES if analysis.name in RUN and analysis.is_enabled(settings)):
        for result in run_analysis(analysis, {name: tables[name] for name in analysis.all_reads}, settings, ["A"], 1):
            tables |= {name: pl.concat([tables[name], rows]) for name, rows in result.tables.items()}
    return tables["results.status"].row(0, named=True), tables


def test_it_has_the_outlooks_risks_and_the_range_of_all_but_the_what_ifs():
    row, tables = assess(SPAWNERS)
    outlook = tables["results.outlook"].filter(pl.col("years_ahead").is_in([25, 100]))
    assert [row["risk_25_years"], row["risk_100_years"]] == outlook.filter(model="ensemble")["probability"].to_list()
    baseline, ruin = tables["results.extinction_risk"]["probability"]
    risks = [*outlook.filter(years_ahead=100)["probability"], baseline]
    assert (row["lowest_risk"], row["highest_risk"], row["models"]) == (min(risks), max(risks), 4) and ruin > max(risks)
    assert (row["last_year"], row["natural_spawners"]) == (1999, approx(SPAWNERS[-5:].mean()))


def test_the_pva_stands_in_and_says_so():
    row, tables = assess(SPAWNERS, "outlook.enabled = false")
    assert row["risk_100_years"] == tables["results.extinction_risk"].filter(scenario="baseline")["probability"].item()
    assert (
        row["risk_source"] == "ricker_pva with the model separate_variance stands in, since the outlook is switched off"
    )


def test_a_population_without_a_risk_keeps_its_row_and_its_cautions():
    row, _ = assess(np.full(6, 40.0), hatchery=90.0)
    assert row["risk_25_years"] is None and "needs 8 counts, and it has 6" in row["risk_source"]
    assert row["cautions"] == "already under the threshold; only 6 years counted; mostly hatchery spawners"


def test_a_cycle_is_a_caution():
    assert "runs in a 4-year cycle" in assess(SPAWNERS * np.resize([100, 10, 1, 1], 30))[0]["cautions"]


@pytest.mark.parametrize("year", [1990, 1999])
def test_a_zero_in_a_large_run_is_a_caution_until_later_counts_belie_it(year):
    row, _ = assess(np.where(np.arange(1970, 2000) == year, 0, 40 * SPAWNERS))
    assert ("sudden low count" in (row["cautions"] or "")) == (year == 1999)


def test_a_failing_line_is_a_caution_and_whole_cycles_are_averaged():
    natural = np.c_[np.full(15, 50_000), np.geomspace(50_000, 200, 15)].ravel() * SPAWNERS / SPAWNERS.mean()
    row, _ = assess(natural, ages=[0, 1], species="pink")
    assert "line of 1999 falling" in row["cautions"] and "line of 1998" not in row["cautions"]
    assert row["natural_spawners"] == approx(natural[-4:].mean())


def test_a_risk_that_rests_on_hatchery_fish_says_so_and_its_range_leaves_out_those_without():
    row, tables = assess(300 * np.random.default_rng(0).lognormal(0, 0.3, 30), hatchery=900.0)
    baseline = tables["results.extinction_risk"].filter(scenario="baseline")["probability"].item()
    assert row["risk_without_hatchery"] == approx(baseline, abs=0.03) and baseline > 0.4
    assert row["highest_risk"] < 0.2 and row["models"] == 4 and "relies on hatchery fish" in row["cautions"]


def test_without_hatchery_fish_the_two_risks_are_one_and_past_harvest_is_not_compared():
    row, tables = assess(SPAWNERS, harvest=np.r_[np.full(25, 0.7), np.zeros(5)])
    baseline = tables["results.extinction_risk"].filter(scenario="baseline")["probability"].item()
    assert row["risk_without_hatchery"] == row["risk_100_years"]
    assert row["models"] == 4 and baseline not in (row["lowest_risk"], row["highest_risk"])
