"""The recruitment fits, against SciPy, brute force and known parameters."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.time_series import autocorrelation
from broodyear.analysis.viability.fits import likelihood_fits, line_of
from broodyear.analysis.viability.intervals import curve_intervals
from broodyear.analysis.viability.least_squares import CurveProblem, fit_curve
from broodyear.analysis.viability.mean_rs import mean_rs
from broodyear.schema.settings.viability import Viability
from support.numpy_capm import LOG_CURVES, fit_with_scipy
from support.viability import Assessment, population_tables, simulated_spawners

LIMITS = Viability()
FITS = "recruitment_fits.enabled = true\n"


def broods_from(curve, count, sigma, seed=0, productivity=3, capacity=1000, effect=0.0):
    rng = np.random.default_rng(seed)
    spawners, index = rng.lognormal(6, 0.9, count), rng.normal(5, 20, count)
    logs = LOG_CURVES[curve](productivity, capacity, spawners) + effect * index + rng.normal(0, sigma, count)
    return Broods(np.arange(count), spawners, np.exp(logs)), index


@pytest.mark.parametrize("curve", CURVES)
def test_known_parameters_are_recovered(curve):
    broods, index = broods_from(curve, 1000, 0.2, effect=0.01)
    fit = fit_curve(CurveProblem(curve, broods, LIMITS), index=index)
    assert_allclose([fit.productivity, fit.capacity, fit.effect], [[3], [1000], [0.01]], rtol=0.07)
    assert not fit.is_productivity_on_bound and not fit.is_capacity_on_bound


@given(
    st.sampled_from(list(CURVES)), st.integers(8, 40), st.sampled_from([0.5, 3, 80]), st.booleans(), st.integers(0, 99)
)
def test_no_resample_is_fitted_worse_than_by_scipy(curve, count, productivity, has_index, seed):
    broods, index = broods_from("beverton_holt", count, 0.6, seed, productivity, effect=0.01 * has_index)
    picks = np.random.default_rng(seed).integers(count, size=count)
    index, most = index if has_index else None, 10 * broods.recruits.max()
    fit = fit_curve(CurveProblem(curve, broods, LIMITS), np.bincount(picks, minlength=count)[None], index)
    spawners, recruits, picked = broods.spawners[picks], broods.recruits[picks], index[picks] if has_index else None
    fitted = LOG_CURVES[curve](fit.productivity, fit.capacity, spawners) + (fit.effect * picked if has_index else 0)
    assert fit.squares[0] == pytest.approx(np.square(np.log(recruits) - fitted).sum(), rel=1e-6)
    assert fit.squares[0] <= fit_with_scipy(curve, spawners, recruits, most, picked)[-1] * (1 + 1e-4)
    assert fit.productivity[0] <= 30 + 1e-9 and fit.capacity[0] <= most * (1 + 1e-9)


@pytest.mark.parametrize("curve", ["beverton_holt", "hockey_stick"])
def test_an_estimate_that_the_data_leave_open_is_flagged(curve):
    spawners = np.geomspace(100, 2000, 12)
    level = fit_curve(CurveProblem(curve, Broods(spawners, spawners, 900 * spawners**-0.05), LIMITS))
    assert level.is_productivity_on_bound and not level.is_capacity_on_bound
    rising = fit_curve(CurveProblem(curve, Broods(spawners, spawners, spawners**1.05), LIMITS))
    assert rising.is_capacity_on_bound and not rising.is_productivity_on_bound


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker", "hockey_stick"])
def test_intervals_match_importance_sampling_of_the_stated_posterior(curve):
    broods, rng = broods_from(curve, 14, 0.5)[0], np.random.default_rng(1)
    tops = np.array([[30], [10 * broods.recruits.max()]])
    productivity, capacity = tops * np.exp(rng.uniform(-5, 0, (2, 400_000)))
    fitted = LOG_CURVES[curve](productivity[:, None], capacity[:, None], broods.spawners)
    squares = np.square(np.log(broods.recruits) - fitted).sum(axis=1)
    sigma, weights = np.sqrt(squares / rng.chisquare(14, len(squares))), squares**-7 * productivity * capacity
    found = curve_intervals(CurveProblem(curve, broods, LIMITS))
    for name, draws in {"productivity": productivity, "capacity": capacity, "sigma": sigma}.items():
        assert_allclose(
            [np.average(draws < bound, weights=weights) for bound in found[name]], [0.025, 0.975], atol=0.007
        )


def test_a_sharp_posterior_is_resolved():
    broods, _ = broods_from("ricker", 60, 0.01)
    line = stats.linregress(broods.spawners, broods.log_ratio)
    expected = line.intercept + line.intercept_stderr * stats.t.ppf([0.025, 0.975], 58)
    assert_allclose(
        np.log(curve_intervals(CurveProblem("ricker", broods, LIMITS))["productivity"]), expected, atol=2e-4
    )


def test_aic_and_aicc_come_from_the_normal_likelihood():
    broods, _ = broods_from("beverton_holt", 12, 0.4)
    rows = {row["curve"]: row for row in likelihood_fits(broods, LIMITS)}
    for curve, parameters, fitted in (
        ("random_walk", 1, np.log(broods.spawners)),
        ("constant", 2, np.log(broods.recruits).mean()),
        (
            "ricker",
            3,
            LOG_CURVES["ricker"](rows["ricker"]["productivity"], rows["ricker"]["capacity"], broods.spawners),
        ),
    ):
        deviance = -2 * stats.norm.logpdf(np.log(broods.recruits), fitted, rows[curve]["sigma"]).sum()
        assert rows[curve]["aic"] == pytest.approx(deviance + 2 * parameters)
        assert rows[curve]["aicc"] == pytest.approx(deviance + 2 * parameters * 12 / (12 - parameters - 1))


def test_mean_rs_is_the_summary_statistics_with_a_bootstrap_near_their_interval():
    found = Assessment(population_tables(simulated_spawners(80), harvest=0.2), FITS)
    fit = found.row("recruitment_fits", basis="preharvest", curve="mean_rs")
    for name, statistic in (("productivity", "recruits_per_spawner_below_median"), ("capacity", "recruits")):
        row = found.row("summary_statistics", period="all", basis="preharvest", statistic=statistic)
        assert fit[name] == pytest.approx(row["estimate"])
        assert_allclose([fit[f"{name}_lower"], fit[f"{name}_upper"]], [row["lower"], row["upper"]], rtol=0.06)
    lowest = found["recruitment_fits"].group_by("basis").agg(pl.min("delta_aic", "delta_aicc"))
    assert not lowest.drop("basis").to_numpy().any()


def test_the_brood_years_of_the_settings_apply():
    found = Assessment(
        population_tables(simulated_spawners()), f"{FITS}first_brood_year = 1980\nlast_brood_year = 1991"
    )
    assert set(found["recruitment_fits"]["broods"]) == {12}


@pytest.mark.parametrize(
    ("natural", "more", "reason"),
    [
        (simulated_spawners(9), {}, "4 usable escapement broods, and needs 5"),
        (simulated_spawners(), {"ages": []}, "no age data"),
        ([500] * 20, {}, "the same in every usable brood"),
        (100 * 1.1 ** np.arange(20), {}, "lie exactly on the random_walk_drift curve"),
    ],
)
def test_what_cannot_be_fitted_is_skipped_with_its_reason(natural, more, reason):
    found = Assessment(population_tables(natural, **more), FITS)
    assert found["recruitment_fits"].is_empty() and reason in found.skipped["recruitment_fits"]


def test_correlation_pairs_broods_by_year_and_recovers_an_autoregression():
    errors = np.random.default_rng(0).standard_normal(20_000)
    for year in range(1, len(errors)):
        errors[year] += 0.6 * errors[year - 1]
    years = np.arange(len(errors))
    assert_allclose([autocorrelation(years, errors, lag) for lag in (1, 2)], [0.6, 0.36], atol=0.02)
    assert_allclose([autocorrelation(years[::2], errors[::2], lag) for lag in (1, 2)], [0, 0.36], atol=0.03)


def test_mean_rs_leaves_the_median_brood_out_of_its_productivity():
    # The two broods under the median of 30 spawners have 2 and 8 recruits per spawner.
    productivity, _ = mean_rs(np.array([10.0, 20, 30, 40, 50]), np.array([20.0, 160, 30, 40, 50]))
    assert productivity == pytest.approx(np.sqrt(2 * 8))


@given(st.sampled_from(["beverton_holt", "ricker", "hockey_stick", "mean_rs"]), st.floats(0.1, 30), st.floats(50, 1e5))
def test_a_curves_line_follows_its_equation_from_no_spawners_to_the_most(curve, productivity, capacity):
    spawners, recruits = line_of({"curve": curve, "productivity": productivity, "capacity": capacity}, 2000)
    equation = LOG_CURVES["hockey_stick" if curve == "mean_rs" else curve]
    assert (spawners[0], recruits[0], spawners[-1]) == (0, 0, 2000)
    # Straight pieces must be right between their corners too.
    at = np.linspace(1, 2000, 50) if len(spawners) <= 3 else spawners[1:]
    assert_allclose(np.interp(at, spawners, recruits), np.exp(equation(productivity, capacity, at)), atol=1e-9)


def test_the_stored_lines_and_points_give_each_fits_sigma():
    natural = simulated_spawners(harvest=0.3)
    natural[20] = 0
    settings = f"first_brood_year = 1975\nviability.rrs = 0.5\n{FITS}"
    found = Assessment(population_tables(natural, hatchery=100.0 * (natural > 0), harvest=0.3), settings)
    assert len(found["recruitment_fits"]) == 14
    for fit in found["recruitment_fits"].to_dicts():
        points = found["recruitment_points"].filter(basis=fit["basis"])
        line = found["recruitment_lines"].filter(basis=fit["basis"], curve=fit["curve"])
        drawn = np.interp(points["effective_spawners"], line["effective_spawners"], line["recruits"])
        assert points["brood_year"].to_list() == [year for year in range(1975, 2005) if year != 1990]
        assert np.sqrt(np.mean(np.log(points["recruits"].to_numpy() / drawn) ** 2)) == pytest.approx(fit["sigma"], 2e-3)
