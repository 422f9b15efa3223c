"""CAPM against its NumPy and SciPy twin, and its environmental index."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from broodyear.analysis.viability import capm
from broodyear.analysis.viability.environment import Index
from broodyear.analysis.viability.history import sample_to_fit
from broodyear.schema.settings.viability import Capm
from support.numpy_capm import CURVES, capm_with_numpy
from support.viability import AGES, Assessment, population_tables, simulated_spawners, task_of

CAPM = "viability.start_from = 'equilibrium'\n[capm]\nenabled = true\nbootstrap_samples = 30\nruns_per_draw = 400\n"
INDEPENDENT = "carries_autocorrelation = false\n"
SPAWNERS = simulated_spawners(50, productivity=2.5, capacity=900, sigma=0.8)
ABOUT = {"critical_risk_threshold": 200.0, "future_harvest_rate": 0.35}
SNOW = pl.DataFrame(
    {"covariate": "snow", "year": range(1960, 2040), "value": np.random.default_rng(3).normal(440, 100, 80)}
)


def assess(settings="", natural=SPAWNERS, covariates=SNOW, threads=1, **about):
    tables = population_tables(natural, **ABOUT | about) | {"core.covariates": covariates}
    return Assessment(tables, CAPM + settings, threads)


def mean_risk(found):
    return found.row("capm_summary", curve="all")["mean"]


@pytest.fixture(scope="module")
def found():
    return assess()


def test_each_parameter_sets_risk_matches_the_twin():
    found = assess(INDEPENDENT)
    task = task_of(population_tables(SPAWNERS))
    broods = sample_to_fit(task, "preharvest").broods
    counts = capm.resample(broods, None, 30, task.rng("capm"))
    twin = capm_with_numpy(broods.spawners, broods.recruits, counts, AGES, 0.35, 200, 400, seed=0)
    ours = np.array([found["capm_draws"].filter(curve=curve)["probability"] for curve in CURVES])
    pooled = (ours + twin) / 2
    assert 0.1 < pooled.mean() < 0.9
    assert (abs(ours - twin) <= 4.5 * np.sqrt(2 * pooled * (1 - pooled) / 400)).all()
    assert ours.mean() == pytest.approx(twin.mean(), abs=0.008)


def test_the_summaries_describe_the_stored_distribution(found):
    risks, summary = found["capm_draws"]["probability"].to_numpy(), found.row("capm_summary", curve="all")
    assert len(risks) == 90
    assert_allclose([summary[name] for name in ("q05", "median", "q95")], np.quantile(risks, [0.05, 0.5, 0.95]))
    assert found.row("extinction_risk")["probability"] == summary["median"]
    assert found.row("extinction_risk")["persistence_category"] == summary["persistence_category"]
    assert found["extinction_risk_by_year"]["probability"].is_sorted()
    for row in found["viability_probabilities"].to_dicts():
        assert row["probability"] == pytest.approx((risks < row["risk"]).mean())


def test_the_medians_monte_carlo_error_is_its_spread_over_seeds():
    tables = population_tables(SPAWNERS, **ABOUT)
    settings = "[capm]\nenabled = true\nbootstrap_samples = 60\nruns_per_draw = 50\nhorizon = 40\n"
    risks = pl.concat(Assessment(tables, f"seed = {seed}\n{settings}")["extinction_risk"] for seed in range(30))
    assert risks["mc_error"].mean() == pytest.approx(risks["probability"].std(), rel=0.4)
    assert risks["persistence_category"].is_null().all()


def test_threads_and_the_choice_of_curves_change_no_draw(found):
    assert assess("curves = ['ski']", threads=3)["capm_draws"].equals(found["capm_draws"].filter(curve="ski"))


def test_limiting_cases():
    assert mean_risk(assess(future_harvest_rate=1.0)) == 1
    assert mean_risk(assess(natural=100 * SPAWNERS, future_harvest_rate=0.0, critical_risk_threshold=2.0)) < 0.01


def test_predation_that_was_added_to_recruits_is_taken_off_again(found):
    preyed_on = assess(predation=0.2)
    assert preyed_on.row("capm_summary", curve="all")["predation_rate"] == pytest.approx(0.2)
    assert mean_risk(preyed_on) == pytest.approx(mean_risk(found), abs=0.02)


def test_autocorrelation_is_carried_or_else_reported():
    streaky = simulated_spawners(50, sigma=0.2, process_error=0.7 * np.sin(np.arange(50) / 3))
    plain, carried = assess(INDEPENDENT, streaky), assess(natural=streaky)
    assert plain.says("probably too low") and not carried.says("probably too low")
    assert mean_risk(carried) > mean_risk(plain) + 0.05


def test_the_index_is_a_centred_average_of_deviations():
    index = Index(
        np.array([1990, 1991, 1992, 1993, 1995]), np.array([1.0, 2, 6, 7, 4]), Capm(index="x", index_smoothing=3)
    )
    assert_allclose(index.observed(np.arange(1989, 1997)), [np.nan, np.nan, -1, 1, *[np.nan] * 4])


@pytest.mark.parametrize("future_mean", [None, 300.0])
def test_the_future_index_has_its_mean_trend_and_smoothing(future_mean):
    values = SNOW["value"].to_numpy()
    index = Index(
        SNOW["year"].to_numpy(), values, Capm(index="x", index_future_mean=future_mean, index_future_trend=-0.5)
    )
    series = index.future(5, 100, 2, np.random.default_rng(0))
    start = (future_mean or values[-30:].mean()) - values.mean()
    assert_allclose(series.mean(axis=0)[10:], start - 0.5 * (np.arange(5, 100) + 2), atol=2.5)
    assert_allclose(series.std(axis=0), values.std(ddof=1) / np.sqrt(7), rtol=0.05)
    assert np.corrcoef(series[:, 50], series[:, 51])[0, 1] == pytest.approx(6 / 7, abs=0.02)


def test_the_indexs_lag_and_effect_are_recovered_and_drive_the_risk():
    deviations = (SNOW["value"] - SNOW["value"].mean()).rolling_mean(3, center=True).to_numpy()
    more = {
        "natural": simulated_spawners(50, sigma=0.1, process_error=0.008 * deviations[11:61], ages=[0, 0, 1]),
        "ages": [0, 0, 1],
    }
    settings = "index = 'snow'\nindex_smoothing = 3\nindex_lag = 'best'\n"
    level = assess(settings + "index_future_mean = 480", **more)
    assert level.row("capm_summary", curve="all")["index_lag"] == 1
    draws = level["capm_draws"].filter(curve="beverton_holt").select("index_effect", "sigma", "capacity").median()
    assert_allclose(draws.row(0), [0.008, 0.1, 1500], rtol=0.2)
    for worse in ("index_future_mean = 330", "index_future_mean = 480\nindex_future_trend = -3"):
        assert mean_risk(assess(settings + worse, **more)) > mean_risk(level) + 0.3


def test_broods_that_the_index_does_not_cover_are_named():
    found = assess("index = 'snow'", covariates=SNOW.filter(pl.col("year") >= 1972))
    assert found.says("does not cover the broods of 1970 to 1974")
    assert found.row("capm_summary", curve="all")["broods"] == 40


@pytest.mark.parametrize(
    ("settings", "more", "reason"),
    [
        ("", {"natural": SPAWNERS[:14]}, "9 usable preharvest broods, and needs 10"),
        ("horizon = 3", {}, "shorter than its generation"),
        ("index = 'snw'", {}, 'Did you mean "snow"?'),
        ("index = 'snow'", {"covariates": SNOW.head(20)}, "covers 7 usable broods"),
        ("index = 'snow'", {"covariates": SNOW.with_columns(value=1.0)}, "never varies"),
        ("index = 'snow'", {"covariates": SNOW.with_columns(value=(pl.col("year") > 2030) * 1.0)}, "vary too little"),
    ],
)
def test_what_cannot_be_projected_is_skipped_with_its_reason(settings, more, reason):
    found = assess(settings, **more)
    assert found["extinction_risk"].is_empty() and reason in found.skipped["capm"]
