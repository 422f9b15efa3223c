"""Reference points, recovery targets, sweeps, hindcasts and sensitivity."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx
from scipy.optimize import brentq

from broodyear.analysis.contract import Task
from broodyear.analysis.futures import pva
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.management import recovery_targets, sweeps
from broodyear.analysis.management.recovery_targets import first_crossing
from broodyear.analysis.runner import run_analysis
from broodyear.analysis.stock_recruit import adequacy, fits
from broodyear.schema.errors import UsageError
from broodyear.schema.settings import Settings
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.settings.scenarios import Scenario
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.what_if import what_if
from support.analyses import analyse, brood_table
from support.numpy_projection import project_with_numpy
from support.projects import build, example_project, run_here
from support.viability import population_tables, simulated_spawners

pytestmark = pytest.mark.slow

MCKENZIE = "population = 'McKenzie' AND model = 'shared_variance' AND rrs = 1"


@given(st.sampled_from([CURVES["ricker"], CURVES["beverton_holt"]]), st.floats(1.05, 20), st.floats(1e-6, 0.1))
def test_reference_points_match_a_brute_force_search(curve, alpha, beta):
    def recruits(s):
        return alpha * s * (np.exp(-beta * s) if curve == CURVES["ricker"] else 1 / (1 + beta * s))

    points = {name: value.item() for name, value in curve.reference_points(np.array([alpha]), np.array([beta])).items()}
    seq = brentq(lambda s: recruits(s) - s, 1e-6 / beta, 100 / beta)
    grid = np.linspace(0, seq, 200_001)
    smsy = grid[np.argmax(recruits(grid) - grid)]
    searched = {
        "smsy": smsy,
        "umsy": 1 - smsy / recruits(smsy),
        "sgen": brentq(lambda s: recruits(s) - smsy, 0, smsy),
        "seq": seq,
    }
    if curve == CURVES["ricker"]:
        searched["smax"] = (wide := np.linspace(0, 3 / beta, 200_001))[np.argmax(recruits(wide))]
    assert points == approx(searched, rel=1e-3)


def test_stored_reference_points_and_yield_profile_follow_from_the_draws(demo):
    draws = demo(f"FROM results.stock_recruit_draws WHERE {MCKENZIE}")
    alpha, beta = (draws.filter(pl.col("alpha") > 1)[name].to_numpy()[:, None] for name in ("alpha", "beta"))
    seq = demo(f"FROM results.reference_points WHERE {MCKENZIE} AND quantity = 'seq'").row(0, named=True)
    assert (seq["median"], seq["share_below_replacement"]) == approx(
        (np.median(np.log(alpha) / beta), 1 - len(alpha) / 4000)
    )
    spawners, chance = demo(f"SELECT effective_spawners, probability FROM results.yield_profile WHERE {MCKENZIE}").row(
        20
    )
    grid = np.linspace(0, 1, 500) * np.log(alpha) / beta
    most = (grid * (alpha * np.exp(-beta * grid) - 1)).max(axis=1, keepdims=True)
    assert chance == approx((spawners * (alpha * np.exp(-beta * spawners) - 1) >= 0.9 * most).sum() / 4000, abs=0.001)


@pytest.mark.parametrize(
    ("population", "lever"), [("McKenzie", "productivity_multiplier"), ("Sandy", "max_harvest_rate")]
)
def test_a_fresh_numpy_simulation_at_each_target_gives_the_target(demo, population, lever):
    case = f"population = '{population}' AND model = 'shared_variance' AND rrs = 1"
    tables = {
        name: demo(f"FROM {name} WHERE " + (case if name.startswith("results") else case.split(" AND")[0]))
        for name in pva.READS
    }
    # All 4,000 draws, three quarters of which the search never saw.
    settings = Settings().pva.model_copy(update={"draws": 4000, "runs_per_draw": 5, "start_from": "natural"})
    [futures] = pva.futures_of(Task(population, tables, Settings()), settings)
    targets = demo(f"FROM results.recovery_targets WHERE {case} AND scenario = 'max_predation'")
    assert targets["target_risk"].to_list() == [0.25, 0.05, 0.01]
    for row in targets.to_dicts():
        changed = futures.projection(futures.future(Scenario(predation="max")))
        changed = (
            replace(changed, alpha=changed.alpha * row[lever])
            if population == "McKenzie"
            else replace(changed, harvest=row[lever])
        )
        assert project_with_numpy(changed, seed=1)[0].mean() == approx(row["target_risk"], abs=3 * row["mc_error"])


def test_targets_say_when_they_are_met_or_out_of_reach(demo):
    columns = "productivity_status, productivity_multiplier = 1, harvest_status, max_harvest_rate IS NULL"
    rows = demo(
        f"SELECT {columns} FROM results.recovery_targets WHERE model = 'shared_variance' AND rrs = 1 AND "
        "target_risk = 0.05 AND scenario = 'max_predation' ORDER BY population"
    )
    assert rows.rows()[:2] == [("already_met", True, "already_met", False), ("reachable", False, "out_of_reach", True)]


def test_the_search_takes_the_first_crossing_and_stays_on_its_safe_side():
    def risk(x):
        return min(1, 0.02 + 0.2 * (x - 3) ** 2)

    found = first_crossing(risk, (1, 2, 3, 5), 0.05)
    assert (found, risk(found) <= 0.05) == (approx(3 - 0.15**0.5, abs=0.02), True)
    assert first_crossing(risk, (1, 2, 3, 5), 0.01) is None


@pytest.mark.parametrize(
    ("spawners", "recruits", "flags"),
    [
        ([100, 400] * 5, [1500] * 10, None),
        ([100, 400, 200] * 3, [100] * 9, "few_broods"),
        ([100, 399] * 5, [1501] * 10, "low_contrast, high_productivity"),
    ],
)
def test_adequacy_flags_at_their_boundaries(spawners, recruits, flags):
    result = analyse(adequacy.ANALYSIS, {"core.recruits": brood_table(spawners, recruits)})
    assert result.tables["results.data_adequacy"]["data_flags"].item() == flags


def test_flags_stand_beside_risk(demo):
    for table in ("extinction_risk", "recovery_targets"):
        assert demo(
            f"SELECT DISTINCT population, data_flags FROM results.{table} WHERE data_flags IS NOT NULL"
        ).rows() == [("McKenzie", "low_contrast")]


def test_a_what_if_repeats_the_stored_scenario(demo_run, demo):
    outcome = run_here(
        "scenario",
        "mckenzie",
        "--predation",
        "none",
        "--baseline",
        "max_predation",
        "--rrs",
        1,
        "--json",
        cwd=demo_run[0],
    )
    row = json.loads(outcome.stdout)["risks"][0]
    stored = demo(
        f"SELECT probability FROM results.extinction_risk WHERE {MCKENZIE} AND scenario <> 'baseline' ORDER BY scenario"
    )["probability"]
    assert (row["baseline_probability"], row["probability"]) == approx(tuple(stored))
    assert row["difference_mc_error"] < row["mc_error"]


@pytest.mark.parametrize(
    ("population", "changes", "options", "words"),
    [
        ("McKenzie", {"harvest": 1.2}, {}, "--harvest: 1.2 is not allowed.*less than or equal to 1"),
        ("McKenzie", {"harvest_multiplier": 50.0}, {}, "--harvest-multiplier.*at most 6.6"),
        ("McKenzie", {"capacity": float("nan")}, {}, "--capacity"),
        ("Mackenzie", {}, {}, 'Did you mean "McKenzie"'),
        ("McKenzie", {}, {"rrs": 0.3}, "It has: .*shared_variance at rrs 1"),
    ],
)
def test_an_impossible_what_if_says_what_is_allowed(demo_run, population, changes, options, words):
    with Reader(demo_run[0]) as warehouse, pytest.raises(UsageError, match=words):
        what_if(warehouse, population, changes, **options)


SETTINGS = """
[stock_recruit]
models = ["separate_variance", "beverton_holt", "ricker_ar1", "ricker_random_walk"]
draws = 1000
[pva]
draws = 200
[hindcast]
enabled = true
origins = [2012]
models = ["separate_variance", "ricker_ar1"]
[sensitivity]
enabled = true
populations = ["McKenzie"]
[sweeps.grid]
harvest = [0.0, 0.3]
productivity = [1.0, 1.5]
capacity = [0.5, 1.0]
populations = ["McKenzie"]
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = example_project("spring-chinook", tmp_path_factory.mktemp("management") / "project")
    (folder / "broodyear.toml").write_text(SETTINGS)
    return folder, build(folder)


def test_every_model_feeds_the_reference_points_the_pva_and_the_comparison(project):
    for table in ("reference_points", "extinction_risk", "sweeps", "model_comparison WHERE criterion = 'elpd_lfo'"):
        assert project[1](f"SELECT DISTINCT model FROM results.{table}").height == 4


def test_a_sweep_is_paired_with_its_baseline_and_agrees_with_a_what_if(project):
    folder, query = project
    cells = query("FROM results.sweeps WHERE model = 'separate_variance'")
    baseline = query(
        "SELECT probability FROM results.extinction_risk WHERE population = 'McKenzie' AND model = 'separate_variance'"
    ).item()
    assert (cells["probability"] - cells["difference"]).to_list() == approx([baseline] * 8)
    risk = cells["probability"].to_numpy().reshape(2, 2, 2)
    assert (risk[1] > risk[0]).all() and (risk[:, 1] < risk[:, 0]).all() and (risk[..., 1] <= risk[..., 0]).all()
    with Reader(folder) as warehouse:
        assert what_if(warehouse, "McKenzie", {"harvest": 0.3, "capacity": 0.5}).rows[0]["probability"] == risk[1, 0, 0]


def test_sensitivity_equals_a_fit_to_the_same_broods(project):
    rows = project[1]("FROM results.sensitivity")
    assert rows["kind"].value_counts().sort("kind").rows() == [
        ("all_broods", 1),
        ("drop_one", 10),
        ("retrospective", 5),
    ]
    fitted = project[1](
        "FROM results.stock_recruit_parameters WHERE population = 'McKenzie' AND model = 'separate_variance'"
    )
    assert rows["alpha"][0] == fitted.filter(parameter="alpha")["median"].item()
    assert (
        rows.filter(kind="retrospective", brood_year=2010)["alpha"].item()
        == rows.filter(kind="drop_one", brood_year=2011)["alpha"].item()
    )
    # The one brood above replacement holds the risk down.
    assert rows.sort("difference")["brood_year"][-1] == 2007


def test_a_hindcasts_brood_table_is_what_a_build_at_the_time_gave(project, tmp_path):
    then = example_project("spring-chinook", tmp_path / "then")
    (then / "broodyear.toml").write_text("stock_recruit.enabled = false")
    for path in (then / "data").glob("*.csv"):
        if "year" in (table := pl.read_csv(path, infer_schema=False)).columns:
            table.filter(pl.col("year") <= "2012").write_csv(path)
    columns = "population, brood_year, round(recruits, 6), round(coverage, 9), is_usable"
    assert (
        project[1](f"SELECT {columns} FROM core.hindcast_recruits").rows()
        == build(then)(f"SELECT {columns} FROM core.recruits").rows()
    )


def test_no_later_spawners_or_ages_reach_a_hindcast(project, tmp_path):
    other = example_project("spring-chinook", tmp_path / "other")
    (other / "broodyear.toml").write_text(
        SETTINGS.split("[sensitivity]")[0].replace("[stock_recruit]", "[stock_recruit]\nenabled = false")
    )
    for name, column, value in (("spawner_estimates", "natural_spawners", 77), ("age_composition", "age_7", 0.9)):
        table = pl.read_csv(path := other / "data" / f"{name}.csv")
        table.with_columns(pl.when(pl.col("year") > 2012).then(value).otherwise(column).alias(column)).write_csv(path)
    ours, theirs = (query("FROM results.hindcast") for query in (project[1], build(other)))
    assert (len(ours), theirs["observed"].max()) == (30, 77)
    assert_frame_equal(ours.drop("observed", "crps"), theirs.drop("observed", "crps"), check_exact=True)


def test_scores_follow_from_the_hindcasts(project):
    ours = project[1](
        "SELECT coverage, skill FROM results.hindcast_summary WHERE years_ahead IS NULL AND model = 'ricker_ar1'"
    )
    again = project[1](
        """
        SELECT avg((observed BETWEEN lower AND upper)::INT),
            1 - sum(ln((1 + observed) / (1 + median)) ^ 2) / sum(ln((1 + observed) / (1 + naive)) ^ 2)
        FROM results.hindcast WHERE model = 'ricker_ar1'
        """
    )
    assert ours.row(0) == approx(again.row(0))


def test_a_swept_rate_is_not_multiplied_by_the_baseline(demo):
    tables = {
        name: demo(f"FROM {name} WHERE " + (MCKENZIE if name.startswith("results") else "population = 'McKenzie'"))
        for name in pva.READS
    }

    def risks(multiplier):
        settings = f"""
        pva = {{ draws = 100, runs_per_draw = 10 }}
        scenarios.baseline.harvest_multiplier = {multiplier}
        sweeps.fishing.harvest = [0.2, 0.4]
        """
        return analyse(sweeps.ANALYSIS, tables, settings, "McKenzie").tables["results.sweeps"]["probability"].to_list()

    low, high = risks(1.0)
    assert 0 < low < high
    assert risks(0.5) == [low, high]


def test_a_scenario_of_half_the_productivity_needs_twice_the_multiplier():
    settings = """
    stock_recruit = { models = ["separate_variance"], draws = 400 }
    pva = { draws = 200, horizon = 30, quasi_extinction_threshold = 300 }
    recovery_targets = { risks = [0.25], runs_per_draw = 10 }
    scenarios.baseline.harvest = 0.6
    scenarios.halved = { harvest = 0.6, productivity = 0.5 }
    """
    tables = population_tables(simulated_spawners(36, harvest=0.3, seed=2), harvest=0.3)
    tables |= analyse(fits.SEPARATE, tables, settings).tables
    results = run_analysis(recovery_targets.ANALYSIS, tables, parse_settings(settings), ["A"], threads=1)
    usual, halved = (result.tables["results.recovery_targets"]["productivity_multiplier"].item() for result in results)
    assert usual > 1 and halved == approx(2 * usual, rel=0.02)
