"""The analysis from core tables to result tables, with its forecast and PVA. All data here are simulated."""

from dataclasses import fields, replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

from broodyear.analysis.ipm import ANALYSIS, future, sampler
from broodyear.analysis.ipm.model import Draws, Parameters
from broodyear.analysis.ipm.sampler import IntegratedFit
from broodyear.analysis.ipm.simulate import dirichlet, simulate
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.assessment import Pva
from broodyear.schema.settings.parse import parse_settings
from support.analyses import analyse
from support.ipm import TRUTH, core_tables, design

pytestmark = pytest.mark.slow

RNG = np.random.default_rng(11)
DATA = simulate(design(RNG, covariates=2), replace(TRUTH, effects=np.array([0.3, 0.0])), np.full(5, 2500.0), RNG)
TABLES = core_tables(DATA.model)
SETTINGS = """
rrs = [0.5]
pva = { draws = 200, runs_per_draw = 20 }
scenarios = { baseline = {}, overfished = { harvest = 0.9 }, elsewhere = { populations = ["B"] } }
ipm = { enabled = true, covariates = ["a", "b"], compare = ["?", "flow"] }
"""


@pytest.fixture(scope="module")
def result():
    return analyse(ANALYSIS, TABLES, SETTINGS)


def table(result, name, **where):
    frame = result.tables[f"results.{name}"]
    return frame.filter(**where) if where else frame


def test_the_base_the_main_and_each_compared_model_are_fitted(result):
    fits = table(result, "ipm_fits")
    assert fits.select("covariate", "is_main").rows() == [("none", False), ("a+b", True), ("a", False), ("b", False)]
    assert fits["is_converged"].all()
    assert fits["ages_p_value"].is_between(0.05, 0.95).all()
    assert result.skipped == [("A", 'no covariate matches "flow" in ipm.compare. Choose from: a, b')]
    assert {finding.severity for finding in result.findings} == {"info"}


def test_the_real_effect_is_found_and_the_false_one_is_not(result):
    for name, true in (("covariate_effect_a", 0.3), ("covariate_effect_b", 0)):
        row = table(result, "ipm_parameters", covariate="a+b", parameter=name).row(0, named=True)
        assert row["lower"] < true < row["upper"] < row["lower"] + 0.3
    for criterion in ("brood_loo", "marginal_likelihood"):
        gain = dict(table(result, "ipm_comparison", criterion=criterion).select("covariate", "difference").rows())
        assert gain["a"] > 2 > gain["b"]
        assert gain["none"] == 0


def test_the_draws_give_the_summaries(result):
    assert set(table(result, "ipm_draws")["covariate"]) == {"none", "a+b"}
    draws = table(result, "ipm_draws", covariate="a+b").pivot("parameter", values="value")
    assert draws.group_by("chain").agg(pl.col("draw").n_unique())["draw"].to_list() == [1000] * 4
    for name, median in table(result, "ipm_parameters", covariate="a+b").select("parameter", "median").rows():
        assert draws[name].median() == approx(median)
    equilibrium = draws.filter(pl.col("capacity") > 0).select(
        pl.col("productivity") * (-pl.col("beta") * pl.col("capacity")).exp()
    )
    assert equilibrium.to_numpy() == approx(1)


def test_states_track_the_truth_and_incomplete_broods_are_marked(result):
    series = DATA.model.series
    truths = {
        "natural_spawners": DATA.spawners,
        "effective_spawners": DATA.spawners + 0.5 * series.hatchery,
        "run_size": DATA.spawners / series.survival,
        "recruits": DATA.recruits,
        "recruits_per_spawner": DATA.recruits / (DATA.spawners + 0.5 * series.hatchery)[:-3],
    }
    for state, truth in truths.items():
        rows = table(result, "ipm_states", covariate="a", state=state)
        assert rows["year"].to_list() == list(range(1990, 1990 + len(truth)))
        assert ((rows["lower"].to_numpy() < truth) & (truth < rows["upper"].to_numpy())).mean() > 0.8
        assert np.median(rows["median"].to_numpy() / truth) == approx(1, abs=0.06)
    assert rows.filter(~pl.col("is_complete"))["year"].to_list() == [2009, 2010]


def test_each_broods_productivity_and_the_curve_follow_from_the_draws(result):
    draws = table(result, "ipm_draws", covariate="a+b").pivot("parameter", values="value")
    alpha, beta = draws["productivity"].to_numpy()[:, None], draws["beta"].to_numpy()[:, None]
    centred = DATA.model.covariates - np.median(DATA.model.covariates, axis=0)
    by_brood = alpha * np.exp(draws["covariate_effect_a", "covariate_effect_b"].to_numpy() @ centred.T)
    rows = table(result, "ipm_states", covariate="a+b", state="productivity")
    assert rows["median"].to_numpy() == approx(np.median(by_brood, axis=0))
    curve = table(result, "ipm_curves", covariate="a+b")
    spawners = curve["effective_spawners"].to_numpy()
    assert curve["median"].to_numpy() == approx(np.median(alpha * spawners * np.exp(-beta * spawners), 0), rel=0.04)


def test_every_observation_is_checked(result):
    checks = table(result, "ipm_checks", covariate="a")
    assert (checks["age"].null_count(), len(checks)) == (22, 22 + 21 * 3)
    assert checks.select(pl.col("observed").is_between("lower", "upper").mean()).item() > 0.95


def test_the_main_fit_gives_the_forecast_and_a_pva_for_each_scenario(result):
    forecast = table(result, "ipm_forecast")
    assert forecast.select("covariate", "year", "age").rows() == [("a+b", 2014, age) for age in (3, 4, 5, None)]
    risks = table(result, "extinction_risk", method="ipm", model="ricker")
    assert risks["scenario"].to_list() == ["baseline", "overfished"]
    assert risks["probability"].to_list() == approx([0, 1], abs=0.1)
    # The engine's first year is the forecast, less the observed harvest.
    first = table(result, "projected_abundance", scenario="baseline", year=2014)["median"].item()
    assert first == approx(forecast["median"][-1] * DATA.model.series.survival.mean(), rel=0.08)


def test_a_scenario_with_twice_the_capacity_settles_at_twice_the_spawners():
    settings = """
    rrs = [0.5]
    pva = { draws = 200, runs_per_draw = 20 }
    scenarios = { baseline = {}, roomy = { capacity = 2 } }
    ipm = { enabled = true }
    """
    last = table(analyse(ANALYSIS, TABLES, settings), "projected_abundance", year=2100)
    median = dict(last.select("scenario", "median").rows())
    assert median["roomy"] == approx(2 * median["baseline"], rel=0.05)


@pytest.fixture
def hasty(monkeypatch):
    """One attempt only, for tests that need a quick fit or one that has not converged."""
    monkeypatch.setattr(sampler, "ATTEMPTS", 1)


def test_a_fit_that_has_not_converged_is_flagged_and_is_not_projected(hasty):
    result = analyse(ANALYSIS, TABLES, "ipm = { enabled = true, draws = 400 }")
    for name in ("fits", "parameters", "states", "checks", "forecast"):
        assert not table(result, f"ipm_{name}")["is_converged"].any()
    assert not table(result, "ipm_comparison")["is_reliable"].any()
    assert [finding.severity for finding in result.findings if "has not converged" in finding.message] == ["warning"]
    assert "results.extinction_risk" not in result.tables
    assert "no PVA" in result.skipped[0][1]


def test_a_missing_main_covariate_leaves_no_forecast(hasty):
    result = analyse(ANALYSIS, TABLES, 'ipm = { enabled = true, draws = 400, covariates = ["flow"] }')
    assert table(result, "ipm_fits").select("covariate", "is_main").rows() == [("none", False)]
    assert "results.ipm_forecast" not in result.tables
    assert "no fit with flow, and so no forecast or PVA" in result.skipped[0][1]


def test_a_recent_zero_count_stops_the_forecast(hasty):
    counts = DATA.model.series.counts.copy()
    counts[-1] = 0
    tables = core_tables(replace(DATA.model, series=replace(DATA.model.series, counts=counts)))
    result = analyse(ANALYSIS, tables, "ipm = { enabled = true, draws = 400 }")
    assert "results.ipm_forecast" not in result.tables
    assert "zero counts of 2013" in result.skipped[0][1]


def test_results_depend_on_neither_threads_nor_other_populations(hasty):
    both = {name: pl.concat([frame, core_tables(DATA.model, "B")[name]]).unique() for name, frame in TABLES.items()}
    settings = "rrs = [1.0, 0.0]\nipm = { enabled = true, draws = 400, curve = 'beverton_holt' }"
    alone, (together, other) = (
        analyse(ANALYSIS, TABLES, settings),
        run_analysis(ANALYSIS, both, parse_settings(settings), ["A", "B"], threads=2),
    )
    for name, frame in alone.tables.items():
        assert_frame_equal(frame, together.tables[name], check_exact=True)
    assert not table(other, "ipm_draws")["value"].equals(table(alone, "ipm_draws")["value"])
    parents = table(alone, "ipm_states", state="effective_spawners", year=2000)["median"]
    assert parents[0] - parents[1] == approx(DATA.model.series.hatchery[10], abs=0.1 * parents[1])


def test_only_the_chosen_populations_are_fitted():
    result = analyse(ANALYSIS, TABLES, 'ipm = { enabled = true, populations = ["B"] }')
    assert not (result.tables or result.skipped or result.findings)


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt"])
def test_the_projection_continues_the_simulator(curve):
    """Without noise, a projection from the true states of year 20 must be the simulator's next four years."""
    rng = np.random.default_rng(3)
    truth = replace(TRUTH, process_sd=1e-9, maturation_precision=1e12)
    whole = design(rng, curve=curve)
    hatchery, survival = whole.series.hatchery * (np.arange(24) < 20), np.ones(24)
    covariates = np.vstack([whole.covariates[:17], np.median(whole.covariates[:17]) + np.array([[2], [-2], [3], [-3]])])
    whole = replace(whole, series=replace(whole.series, hatchery=hatchery, survival=survival), covariates=covariates)
    data = simulate(whole, truth, rng.uniform(500, 5000, 5), rng)

    short = replace(whole.series, **{k: v[:20] for k, v in vars(whole.series).items() if isinstance(v, np.ndarray)})
    recruits = data.recruits[:17]
    known = {field.name: getattr(truth, field.name) for field in fields(Parameters)} | {
        "spawners": data.spawners[:20],
        "log_shares": 0,
        "recruits": recruits,
        "still_at_sea": recruits * np.append(np.zeros(15), [0.3, 0.85]),
        "errors": np.zeros(17),
    }
    draws = Draws(**{name: np.array([value] * 2) for name, value in known.items()})
    fit = IntegratedFit(replace(whole, series=short, covariates=covariates[:17]), draws, {}, 0)
    later = np.vstack([covariates[17:], np.full((3, 1), np.nan)])
    outcome = project(future.projection_of(fit, later, Pva(horizon=4, runs_per_draw=1), rng), key=1)
    assert outcome.samples[0] == approx(data.spawners[20:], rel=1e-4)
    assert future.forecast(fit, later, rng).sum(axis=1) == approx(data.spawners[20], rel=1e-4)


def test_projected_errors_continue_each_draws_own():
    """With one age and no density dependence, log spawners a generation on are normal with known moments."""
    model = design(np.random.default_rng(0), youngest=1, ages=1, covariates=0)
    model = replace(model, series=replace(model.series, hatchery=np.zeros(24)))
    known = (1.0, 0.0, 0.3, 0.8, 0.1, 20.0, [1.0], [], np.full(24, 1000.0), 0, np.ones(23), np.zeros(23), np.ones(23))
    fit = IntegratedFit(model, Draws(*(np.array([value] * 1000) for value in known)), {}, 0)
    projection = future.projection_of(fit, np.empty((2, 0)), Pva(horizon=1), np.random.default_rng(1))
    assert np.log(project(projection, 1).quantiles([0.5, 0.841])[:, 0] / 1000) == approx([0.8, 1.1], abs=0.02)


@given(st.lists(st.floats(1e-4, 1e3), min_size=1, max_size=6))
def test_dirichlet_vectors_sum_to_one_and_have_the_right_mean(weights):
    shares = dirichlet(np.random.default_rng(0), np.tile(weights, (4000, 1)))
    assert shares.sum(axis=1) == approx(1)
    assert shares.mean(axis=0) == approx(np.array(weights) / sum(weights), abs=0.035)


def test_a_count_is_trusted_as_far_as_its_standard_error(hasty):
    variation = np.full(24, np.nan)
    variation[[10, 12]] = 0.01, 1.5
    tables = core_tables(replace(DATA.model, series=replace(DATA.model.series, variation=variation)))
    states = table(analyse(ANALYSIS, tables, "ipm = { enabled = true, draws = 800 }"), "ipm_states")
    sure, usual, unsure = np.log((states["upper"] / states["lower"])[10:13])
    assert sure == approx(2 * 1.96 * 0.01, rel=0.15)
    assert states["median"][10] == approx(DATA.model.series.counts[10], rel=0.005)
    assert 4 * sure < usual < unsure / 1.5


def test_the_main_fit_gives_reference_points_and_goals_in_the_tables_of_the_other_fits(result):
    main = table(result, "ipm_fits", is_main=True).row(0, named=True)
    draws = table(result, "ipm_draws", covariate=main["covariate"], rrs=main["rrs"])
    alpha, beta, sd, phi = (
        draws.filter(parameter=name)["value"].to_numpy()
        for name in ("productivity", "beta", "process_sd", "autocorrelation")
    )
    points = dict(table(result, "reference_points", model="ipm", rrs=main["rrs"])["quantity", "median"].rows())
    for name, steep in {"seq": alpha, "seq_corrected": alpha * np.exp(sd**2 / 2 / (1 - phi**2))}.items():
        assert points[name] == approx(np.median((np.log(steep) / beta)[steep > 1]))
    assert set(table(result, "escapement_goals", model="ipm")["is_corrected"]) == {False, True}
    assert len(table(result, "yield_profile", model="ipm"))
