"""Every method that projects salmon, against every field of a scenario."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from broodyear.analysis.registry import ANALYSES, RESULT_TABLES
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.describe import toml
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.settings.scenarios import Scenario
from support.viability import frame_of, population_tables, simulated_spawners

pytestmark = pytest.mark.slow

# For each field: a scenario without it, and what it adds.
FIELDS = {
    "harvest": ({}, 0.6),
    "harvest_multiplier": ({}, 2.0),
    "fishery_multipliers": ({}, {"net": 3.0}),
    "predation": ({}, 0.5),
    "predation_multiplier": ({}, 4.0),
    "hatchery_spawners": ({}, 400),
    "recent_years": ({"hatchery_spawners": "recent"}, 20),
    "capacity": ({}, 0.4),
    "productivity": ({}, 0.6),
}
SETTINGS = """
trend.enabled = false
stock_recruit = { models = ["separate_variance", "beverton_holt_ar1"], draws = 400 }
pva = { draws = 200, runs_per_draw = 10, horizon = 30, quasi_extinction_threshold = 300 }
capm = { enabled = true, bootstrap_samples = 20, runs_per_draw = 50, curves = ["ski"], horizon = 30 }
popcycle = { enabled = true, runs = 2000, horizon = 30 }
ipm.enabled = true
recovery_targets = { enabled = true, risks = [0.05] }
[predator]
enabled = true
assumed_abundance = 1
alpha_prior_mean = 0.1
draws = 400
runs_per_draw = 5
horizon = 30
"""
ANALYSES_RUN = ("data_adequacy", "ricker", "other_recruit_models", "recruitment_variability")
METHODS = {
    "ricker_pva": ("separate_variance", "beverton_holt_ar1"),
    "ipm": ("ricker",),
    "capm": ("all",),
    "popcycle": ("hockey_stick",),
    "predator": ("density_dependent", "density_independent"),
}


def scenario_lines(name, fields):
    return f"[scenarios.{name}]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in fields.items())


def run_all(names, settings, tables):
    settings, tables, skipped = parse_settings(settings), dict(tables), []
    for analysis in (analysis for analysis in ANALYSES if analysis.name in names):
        for result in run_analysis(analysis, {name: tables[name] for name in analysis.all_reads}, settings, ["A"], 1):
            tables |= {name: pl.concat([tables[name], rows]) for name, rows in result.tables.items()}
            skipped += [(analysis.name, reason) for _, reason in result.skipped]
    return tables, skipped


@cache
def fitted():
    natural = simulated_spawners(36, harvest=0.3, seed=2)
    tables = population_tables(
        natural, np.r_[np.full(30, 200.0), np.full(6, 20.0)], harvest=0.25, predation=0.07, size_category="large"
    )
    tables["core.spawners"] = tables["core.spawners"].with_columns(
        **dict.fromkeys(("natural_catch", "standard_error", "filled_share"), pl.lit(None, pl.Float64))
    )
    tables["core.age_composition"] = tables["core.age_composition"].with_columns(sample_size=50.0)
    tables["core.losses"] = tables["core.runs"].select(
        "population", "year", age=4, stage=pl.lit("mature"), fishery=pl.lit("net"), adult_equivalents=10.0, rate=0.25
    )
    return run_all(ANALYSES_RUN, SETTINGS, tables | {name: frame_of(t) for name, t in RESULT_TABLES.items()})[0]


@cache
def projected(method):
    scenarios = [
        scenario_lines(f"with_{field}", before | {field: value}) + scenario_lines(f"without_{field}", before)
        for field, (before, value) in FIELDS.items()
    ]
    return run_all([method], SETTINGS + "".join(scenarios), fitted())


def test_every_field_is_tried():
    assert FIELDS.keys() == Scenario.model_fields.keys() - {"populations"}


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(("method", "model"), [(method, model) for method in METHODS for model in METHODS[method]])
def test_a_field_moves_the_result_or_is_refused_by_name(method, model, field):
    tables, skipped = projected(method)
    rows = tables["results.projected_abundance"].filter(method=method, model=model)
    changed, usual = (rows.filter(scenario=f"{word}_{field}")["median"] for word in ("with", "without"))
    if changed.is_empty():
        assert any(f"honour {field} in the scenario with_{field}" in reason for _, reason in skipped)
    else:
        usual = usual if len(usual) else rows.filter(scenario="present")["median"]
        assert abs(changed.tail(10).mean() / usual.tail(10).mean() - 1) > 0.02


@pytest.mark.parametrize("field", FIELDS)
def test_sweeps_targets_and_sensitivity_take_each_field_from_their_scenario(field):
    def results(fields):
        more = "[sweeps.one]\npredation = [0.0]\n[sensitivity]\npeels = 0\nruns_per_draw = 1\n"
        settings = SETTINGS.replace(', "beverton_holt_ar1"', "") + scenario_lines("baseline", fields)
        tables = {
            name: rows.filter(model="separate_variance") for name, rows in fitted().items() if "_recruit_" in name
        }
        found = run_all(["sweeps", "recovery_targets", "sensitivity"], settings + more, fitted() | tables)[0]
        return (
            found["results.sweeps"].select(pl.col("probability") - pl.col("difference")).item(),
            found["results.recovery_targets"].select("productivity_multiplier", "max_harvest_rate").row(0),
            found["results.sensitivity"]["probability"][0],
        )

    before, value = FIELDS[field]
    assert all(a != b for a, b in zip(results(before), results(before | {field: value}), strict=True))


def test_one_name_is_one_set_of_conditions_in_every_method():
    rows = pl.concat(projected(method)[0]["results.assumptions"] for method in METHODS)
    conditions = rows.select("scenario", "start_year", pl.col("^.*_rate$", "hatchery_spawners").round(9)).unique()
    assert conditions["scenario"].is_unique().all()
    recent = conditions.filter(scenario="without_recent_years").row(0, named=True)
    assert (recent["start_year"], recent["harvest_rate"], recent["hatchery_spawners"]) == (2005, 0.25, 20)
    assert rows.filter(scenario="with_recent_years")["hatchery_years"].unique().item() == "1986 to 2005"
    assert len(rows) == sum(len(projected(method)[0]["results.extinction_risk"]) for method in METHODS)
