"""The predator analysis, on simulated runs and on Lindley and Mohr's published posterior."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from broodyear.analysis.contract import Task
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.predator.fit import PredatorFit
from broodyear.analysis.predator.futures import effects
from broodyear.analysis.predator.run import ANALYSIS
from broodyear.analysis.predator.series import series_of
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.settings.prey import Predator
from support.analyses import analyse, completed
from support.prey import (
    project_predator_with_numpy,
    published_posterior,
    simulate_run,
    winter_run_projection,
)

TRUTH = {"mu": 1.2, "delta": 0.4, "alpha": 6e-7, "beta": 2e-4, "sigma": 0.3}
BASS = '[predator]\nenabled = true\ncovariate = "bass"\nhorizon = 5\nruns_per_draw = 5\n'


def short_run(years=30):
    return simulate_run("density_dependent", years, 1, **TRUTH)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("density_dependent", {}),
        ("beverton_holt", {"mu": 1.5, "beta": 5e-4}),
        ("density_independent", {"mu": 0.45, "beta": 0.0}),
    ],
)
def test_recovers_known_parameters(model, changes):
    truth = TRUTH | changes
    tables = simulate_run(model, 100, 1, **truth)
    result = analyse(ANALYSIS, tables, BASS + f'models = ["{model}"]\nchange_year = 1950\ndraws = 800')
    found = {row["parameter"]: row for row in result.tables["results.predator_parameters"].to_dicts()}
    assert found.keys() == {name for name, value in truth.items() if value}
    for name, row in found.items():
        assert abs(row["median"] - truth[name]) < 0.8 * (row["upper"] - row["lower"]), name
    assert found["alpha"]["upper"] - found["alpha"]["lower"] < 0.5 * truth["alpha"]
    assert not found["alpha"]["is_prior_only"]
    checks = result.tables["results.predator_predictions"]
    assert 0.88 < checks["observed"].is_between(checks["lower"], checks["upper"]).mean() <= 1
    assert 0.4 < checks["observed"].is_between(checks["q25"], checks["q75"]).mean() < 0.6


def test_with_one_age_the_posterior_is_that_of_least_squares():
    """With flat priors and α far from 0, each coefficient's posterior is the t distribution of ordinary regression."""
    tables = simulate_run("density_dependent", 60, 2, **TRUTH | {"delta": 0}, younger_share=1)
    result = analyse(ANALYSIS, tables, BASS + 'models = ["density_dependent"]\nyounger_share = 1\nfirst_year = 1901')
    counts, bass = tables["core.spawners"]["natural_spawners"].to_numpy(), tables["core.covariates"]["value"].to_numpy()
    ols = sm.OLS(np.log(counts[4:] / counts[1:-3]), sm.add_constant(np.c_[-bass[2:-3], -counts[1:-3]])).fit()
    found = result.tables["results.predator_parameters"].head(3)
    assert found["is_converged"].all()
    assert (abs(found.select("lower", "upper").to_numpy() - ols.conf_int()) < 0.2 * ols.bse[:, None]).all()
    waic = result.tables["results.predator_fits"]["waic"].item()
    assert waic == pytest.approx(ols.aic + 2 + 2 * np.log(counts[4:]).sum(), abs=2)


def test_the_stored_draws_have_the_correlations_of_least_squares():
    tables = simulate_run("density_dependent", 60, 2, **TRUTH | {"delta": 0}, younger_share=1)
    settings = BASS + 'models = ["density_dependent"]\nyounger_share = 1\nfirst_year = 1901\ndraws = 2000'
    draws = analyse(ANALYSIS, tables, settings).tables["results.predator_draws"]
    counts, bass = tables["core.spawners"]["natural_spawners"].to_numpy(), tables["core.covariates"]["value"].to_numpy()
    ols = sm.OLS(np.log(counts[4:] / counts[1:-3]), sm.add_constant(np.c_[-bass[2:-3], -counts[1:-3]])).fit()
    expected = ols.cov_params() / np.outer(ols.bse, ols.bse)
    assert draws.select("mu", "alpha", "beta").corr().to_numpy() == pytest.approx(expected, abs=0.1)
    assert draws["delta"].count() == 0
    assert draws.select("chain", "draw").rows() == [(chain, draw) for chain in range(1, 5) for draw in range(1, 501)]


@pytest.mark.slow
def test_a_refit_is_the_fit_with_no_change_year_and_stays_out_of_the_shared_risks():
    settings = BASS + 'models = ["density_dependent"]\ndraws = 400\n'
    both = analyse(ANALYSIS, short_run(), settings + "change_year = 1915\nrefit_without_change = true").tables
    for name, alone in (("density_dependent", "change_year = 1915"), ("density_dependent_no_change", "")):
        expected = analyse(ANALYSIS, short_run(), settings + alone).tables
        for table in ("results.predator_draws", "results.predator_fits", "results.predator_risk"):
            assert both[table].filter(model=name).drop("model").equals(expected[table].drop("model"))
    assert set(both["results.extinction_risk"]["model"]) == {"density_dependent"}


def test_checks_find_a_crash_and_a_short_sample_is_flagged():
    tables = short_run(60)
    crash = pl.when(pl.col("year") == 1959).then(0.02).otherwise(1) * pl.col("natural_spawners")
    tables["core.spawners"] = tables["core.spawners"].with_columns(natural_spawners=crash)
    result = analyse(ANALYSIS, tables, BASS + 'models = ["density_dependent"]\ndraws = 400')
    fit = result.tables["results.predator_fits"].row(0, named=True)
    assert fit["worst_year_p"] < 0.02 and fit["skewness_p"] < 0.02
    assert result.tables["results.predator_predictions"]["probability_below"][-1] < 0.01
    assert not result.tables["results.predator_risk"]["is_converged"].any()
    assert any("not converged" in finding.message for finding in result.findings)
    assert set(result.tables["results.extinction_risk"]["scenario"]) == {"present", "no_predator"}


@pytest.mark.parametrize(("bass", "published"), [(0, 0.231), (512_000, 0.276), (700_000, 0.295), (3_000_000, 0.554)])
def test_projection_gives_the_published_quasi_extinction(bass, published):
    projection = winter_run_projection(published_posterior(40_000), bass, Predator(horizon=50, runs_per_draw=10))
    assert project(projection, 1).risk(in_year=True)[0][-1] == pytest.approx(published, abs=0.015)


@pytest.mark.parametrize(
    ("model", "recovery_years"), [("density_dependent", 1), ("beverton_holt", 1), ("density_dependent", 5)]
)
def test_projection_matches_numpy(model, recovery_years):
    fit = replace(published_posterior(100), model=model)
    settings = Predator(horizon=40, runs_per_draw=600, recovery_years=recovery_years)
    outcome = project(winter_run_projection(fit, 1e6, settings), 1)
    twin = project_predator_with_numpy(fit, 1e6, 600, 40, 1, recovery_years=recovery_years)
    for in_year, expected in zip((True, False), twin, strict=True):
        for rule in range(2):
            assert outcome.risk(rule, in_year=in_year)[0] == pytest.approx(expected[rule].mean(axis=0), abs=0.008)


@pytest.mark.parametrize("model", ["density_dependent", "beverton_holt"])
def test_a_run_without_chance_settles_at_its_equilibrium(model):
    fit = PredatorFit(model, {name: np.array([value]) for name, value in (TRUTH | {"sigma": 0.0}).items()})
    settled = project(winter_run_projection(fit, 1e6, Predator(runs_per_draw=1)), 1).samples[0, -1]
    assert effects(fit, 1e6)["equilibrium_spawners"] == pytest.approx(settled, rel=1e-3)
    assert effects(fit, 1e7)["equilibrium_spawners"] == 0


def test_counts_are_paired_with_their_parents_and_predators():
    tables = short_run()
    natural = pl.when(pl.col("year") == 1910).then(0).otherwise(pl.col("year"))
    spawners = tables["core.spawners"].with_columns(natural_spawners=natural, hatchery_spawners=100.0)
    bass = tables["core.covariates"].with_columns(value=pl.when(pl.col("year") != 1902).then(-pl.col("year")))
    tables = {"core.spawners": spawners.filter(pl.col("year") != 1920), "core.covariates": bass}
    task = Task(
        "A", completed(tables), parse_settings(BASS + "change_year = 1915\nages = [3, 4]\nyounger_share = 0.89")
    )
    series = series_of(task, 0.5)
    assert set(range(1904, 1930)) - set(series.years) == {1904, 1905, 1910, 1920, 1923, 1924}
    [at] = np.flatnonzero(series.years == 1918)
    assert series.parents[:, at].tolist() == [1915 + 50, 1914 + 50]
    assert series.predators[:, at].tolist() == [-1916, -1915]
    assert series.is_changed[:, at].tolist() == [True, False]
    assert len(task.result().findings) == 3


@pytest.mark.parametrize(
    ("settings", "bass", "reason"),
    [
        ("last_year = 1910", {}, "7 usable counts"),
        ("first_year = 1990", {}, "no natural spawners"),
        ("change_year = 1926", {}, "Move predator.change_year"),
        ("", {"value": 5.0}, "does not vary"),
        ("change_year = 1915", {"value": pl.col("year") > 1915}, "does not vary except at the change"),
        ("", {"covariate": pl.lit("Bass")}, 'Did you mean "Bass"'),
    ],
)
def test_refuses_what_the_data_cannot_answer(settings, bass, reason):
    tables = short_run()
    tables["core.covariates"] = tables["core.covariates"].with_columns(**bass)
    result = analyse(ANALYSIS, tables, BASS + settings)
    assert not result.tables and reason in result.skipped[0][1]


def test_runs_only_for_the_chosen_populations():
    result = analyse(ANALYSIS, short_run(), BASS + 'populations = ["B"]')
    assert not result.tables and not result.skipped


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[predator]\nenabled = true\nassumed_abundance = 5", "alpha_prior_mean"),
        (BASS + "assumed_abundance = 5", "keep one"),
        (BASS + "ages = [4, 3]", "younger first"),
        (BASS + "refit_without_change = true", "needs a change_year"),
        (BASS + "recovery_years = 6", "within horizon"),
        (BASS + 'levels = { few = 1 }\nbaseline = "many"', "not one of levels"),
    ],
)
def test_wrong_settings(settings, message):
    with pytest.raises(UsageError, match=message):
        parse_settings(settings)
