"""Where projections start and what they meet."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis import trend
from broodyear.analysis.contract import Task
from broodyear.analysis.futures import as_of, pva
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Future, Start
from broodyear.analysis.kernels.simulation.projection import Projection, Rule, project
from broodyear.analysis.lines import Lines
from broodyear.analysis.management import hindcast
from broodyear.analysis.stock_recruit.broods import usable_broods
from broodyear.analysis.time_series import autocorrelation
from broodyear.schema.errors import UsageError
from broodyear.schema.models import POOLED
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.settings.scenarios import Scenario, scenarios_for
from support.analyses import analyse
from support.viability import Assessment, population_tables, simulated_spawners, task_of

SPAWNERS = simulated_spawners(40)


def test_a_window_of_broods_reaches_the_harvest_that_is_projected():
    tables = population_tables(SPAWNERS, harvest=np.repeat([0.8, 0.1, 0.1, 0.5], 10))
    observed = Conditions(task_of(tables, "first_brood_year = 1980\nlast_brood_year = 1994"))
    assert observed.loss("harvest", Scenario()).values.tolist() == [0.1]
    assert observed.loss("harvest", Scenario()).years == tuple(range(1980, 2000))
    assert observed.loss("harvest", Scenario.recent(12)).mean == approx((10 * 0.5 + 2 * 0.1) / 12)
    assert observed.start(5, 1.0).year == 2009


def test_the_start_has_hatchery_parents_and_years_of_unknown_origin():
    tables = population_tables([100.0] * 8 + [np.nan] * 2, hatchery=300.0)
    tables["core.spawners"] = tables["core.spawners"].with_columns(
        hatchery_spawners=pl.when(pl.col("year") < 1978).then(300.0),
        total_spawners=pl.col("total_spawners").fill_null(40),
    )
    observed = Conditions(task := task_of(tables))
    assert observed.start(3, 0.5).spawners.tolist() == [250, 25, 25]
    assert observed.start(3, 0.5, "natural").spawners.tolist() == [100, 10, 10]
    assert "origin of those of 1978 to 1979 is unknown" in task.result().findings[0].message


def test_recent_hatchery_fish_bring_their_broodstock():
    tables = population_tables([900.0] * 10, hatchery=np.arange(10.0))
    tables["core.spawners"] = tables["core.spawners"].with_columns(broodstock_removed=100.0)
    observed = Conditions(task_of(tables))
    future = observed.future(Scenario.recent(3), observed.start(5, 1.0), 1.0)
    assert (future.hatchery.mean, future.broodstock.mean) == approx((8, 0.1))


@pytest.mark.parametrize("method", ["capm", "popcycle"])
def test_a_collapse_reaches_the_viability_methods_unless_they_are_told_to_start_at_equilibrium(method):
    tables = population_tables(np.r_[3 * SPAWNERS, 40, 30, 20, 12, 9], size_category="medium")
    settings = f"last_brood_year = 2003\n{method}.enabled = true\ncapm.bootstrap_samples = 20\npopcycle.runs = 500\n"
    now, ever = (
        Assessment(tables, settings + start).row("extinction_risk", method=method)["probability"]
        for start in ("", "viability.start_from = 'equilibrium'")
    )
    assert ever < 0.1 < 0.9 < now


def test_capm_and_the_trend_warn_of_a_bound():
    flat = population_tables(np.random.default_rng(1).lognormal(7, 0.3, 40), ages=[0, 0, 1], size_category="small")
    assert Assessment(
        flat,
        "viability.max_productivity = 1.5\ncapm = { enabled = true, bootstrap_samples = 40, runs_per_draw = 5 }",
    ).says("of CAPM's fits sit on a bound")
    wild = analyse(trend.ANALYSIS, population_tables(SPAWNERS), "trend.sigma_prior = [0.0, 0.1]")
    assert any("sigma sits on its prior's upper bound" in finding.message for finding in wild.findings)


@pytest.mark.parametrize("rule", [Rule(100), Rule(100, 4), Rule(100, window=2)])
def test_an_empty_line_is_never_a_low_year(rule):
    level = Projection(1.0, 0.0, 0.0, 0.0, [0, 1], (), years=12, runs_per_draw=1, rules=(rule,))
    risks = [
        project(Future(Start(2021, np.array([0.0, fish]), lines=Lines(2, 0))).applied_to(level), 1).risk()[0][-1]
        for fish in (150, 90)
    ]
    assert risks == [0, 1]


def test_gaps_do_not_shrink_an_autocorrelation():
    rng, values = np.random.default_rng(0), np.zeros(20_000)
    for year in range(1, len(values)):
        values[year] = 0.6 * values[year - 1] + rng.normal()
    years = np.flatnonzero(rng.random(len(values)) < 0.5)
    assert autocorrelation(years, values[years]) == approx(0.6, abs=0.03)


def test_each_population_has_a_baseline_of_its_own():
    assert list(scenarios_for({"closed": Scenario(harvest="none")}, "A")) == ["baseline", "closed"]
    assert scenarios_for({"baseline": Scenario(productivity=0.5, populations=["B"])}, "A") == {
        "as_observed": Scenario()
    }
    with pytest.raises(UsageError, match="recent_years does nothing"):
        parse_settings("scenarios.a.recent_years = 10")


def hindcasts(later, model):
    """From 1999. `later` is [quantity, year]: what was then counted, as spawners, catch, kills and broodstock."""
    natural, catch, kills, taken = (
        np.r_[past, new] for past, new in zip((SPAWNERS[:30], *np.full((3, 30), 80.0)), later, strict=True)
    )
    is_stated = np.arange(35) % 2 == 0
    harvest, predation = np.where(is_stated, 0.2, catch / (catch + natural)), kills / (kills + natural)
    tables = population_tables(natural, 50.0, harvest, predation)
    then = population_tables(natural[:30], 50.0, harvest[:30], predation[:30])
    tables[as_of.BROODS] = then["core.recruits"].with_columns(
        *then["core.runs"].select("harvest_rate", "predation_rate"), origin_year=1999
    )
    tables["core.runs"] = tables["core.runs"].with_columns(harvest_method=np.where(is_stated, "rates", "catch"))
    tables["core.spawners"] = tables["core.spawners"].with_columns(broodstock_removed=taken)
    tables["core.predation"] = tables["core.runs"].select("year", method=pl.lit("given"), is_from_counts=True)
    tables["core.age_composition"] = tables["core.age_composition"].with_columns(
        proportion=pl.when(pl.col("year") > 1999).then(pl.col("proportion") * later[0][0] % 1).otherwise("proportion")
    )
    task = Task("A", tables, parse_settings(f"stock_recruit.draws = 1000\nhindcast.models = ['{model}']"))
    hindcast.run(task)
    return task.result().tables["results.hindcast"].drop("observed", "crps")


@settings(max_examples=12)
@given(
    st.lists(st.lists(st.floats(1, 1e5), min_size=5, max_size=5), min_size=4, max_size=4),
    st.sampled_from(["ricker", "beverton_holt_ar1"]),
)
def test_nothing_after_an_origin_but_its_stated_conditions_moves_a_hindcast(later, model):
    assert hindcasts(later, model).equals(hindcasts(np.full((4, 5), 500.0), model))


@pytest.mark.parametrize(("coverage", "age_variance"), [(0.2, 0.4), (0.5, 0.1), (0.8, 0.025)])
def test_a_brood_that_is_still_returning_is_weighted_by_its_coverage(coverage, age_variance):
    # The curve gives 2 x 1000 / (1 + 1) = 1000 recruits, so the brood of 1985 is so far 1 above it on the log scale.
    tables, is_returning = population_tables(np.full(20, 1000.0)), pl.col("brood_year") == 1985
    tables["core.recruits"] = tables["core.recruits"].with_columns(
        recruits=pl.when(is_returning).then(1000 * np.e).otherwise("recruits"),
        coverage=pl.when(is_returning).then(coverage).otherwise("coverage"),
    )
    task, count = task_of(tables), 40_000
    observed = Conditions(task)
    draws = pl.DataFrame({"alpha": np.full(count, 2.0)}).with_columns(
        beta=0.001, sigma=0.5, phi=0.6, last_error=-0.5, error_sd=0.625, error_correlation=0.6
    )
    posterior = pva.Posterior(POOLED, 1.0, draws, usable_broods(task, 1.0))
    errors = posterior.projection(count, observed.ages, Future(observed.start(5, 1.0)), years=5).initial_error

    # The brood before predicts 0.6 x -0.5, with an SD of 0.5. The returns have the count's SD of 0.2, and a variance
    # from their ages of 0.1 x the share still to come / the share seen. Each is weighted by its precision.
    precisions = [1 / 0.5**2, 1 / (0.2**2 + age_variance)]
    assert errors.mean() == approx(np.average([0.6 * -0.5, 1], weights=precisions), abs=0.01)
    assert errors.var() == approx(1 / sum(precisions), rel=0.03)


def test_a_hindcasts_stated_hatchery_spawners_count_at_their_reproductive_success():
    tables = population_tables(np.full(8, 500.0), hatchery=[0, 0, 0, 0, 0, 100, 200, 300])
    tables["core.predation"] = tables["core.runs"].select("year", method=pl.lit("given"), is_from_counts=False)
    future = Future(Start(1974, np.array([500.0])), rrs=0.5)
    level = future.applied_to(Projection(1.0, 0.0, 0.0, 0.0, [1], (), years=3))
    assert as_of.as_stated(task_of(tables), future, level).hatchery_by_year.tolist() == [50, 100, 150]


def test_projections_draw_their_ages_from_sampled_years_and_not_from_those_that_took_the_mean():
    tables = population_tables(np.full(4, 500.0), ages=[0, 0.5, 0.5])
    tables["core.age_composition"] = tables["core.age_composition"].with_columns(
        proportion=np.ravel([[0, 0.2, 0.8], [0, 0.5, 0.5], [0, 0.5, 0.5], [0, 0.8, 0.2]]),
        is_imputed=pl.col("year").is_in([1971, 1972]),
    )
    assert Conditions(task_of(tables)).ages.tolist() == [[0, 0.2, 0.8], [0, 0.8, 0.2]]
