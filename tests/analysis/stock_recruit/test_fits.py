"""The stock-recruit samplers against brute-force posteriors, SciPy's likelihoods and known parameters."""

import numpy as np
import polars as pl
import pytest
from numba import njit
from pytest import approx
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from broodyear.analysis.kernels.sampling import recruit_sampler
from broodyear.analysis.stock_recruit import fits as recruit_fits
from broodyear.analysis.stock_recruit import out_of_sample, recruits_per_spawner
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.stock_recruit.models import StockRecruitData, fit_model
from broodyear.schema.models import MODELS
from broodyear.schema.settings.assessment import Priors
from support.analyses import analyse, brood_table

NO_COVARIATES = pl.DataFrame(schema={"covariate": pl.String, "year": pl.Int32, "value": pl.Float64})

log_posterior = njit(lambda problem, point: recruit_sampler.log_posterior(problem, point))


def simulated(rng, count, model="ricker", alpha=3.0, beta=5e-4, sigma=0.4, extra=0.0):
    spawners, errors = rng.uniform(100, 5000, count), rng.normal(0, sigma, count)
    if model == "ricker_ar1":
        errors[0] /= np.sqrt(1 - extra**2)
        for t in range(1, count):
            errors[t] += extra * errors[t - 1]
    if model == "ricker_random_walk":
        walk = rng.normal(0, extra, count).cumsum()
        errors += walk - walk[-1]
    crowding = np.log1p(beta * spawners) if model == "beverton_holt" else beta * spawners
    return Broods(np.arange(1900, 1900 + count), spawners, alpha * spawners * np.exp(errors - crowding))


def test_the_priors_are_those_of_the_assessment():
    assert (Priors().alpha, Priors().beta, Priors().sigma) == ([0.001, 20], [0, 0.1], [0, 4])


@pytest.mark.parametrize("model", ["separate_variance", "beverton_holt"])
@pytest.mark.parametrize(
    "priors",
    [
        Priors(alpha=[0.5, 9], beta=[0, 0.004], sigma=[0.1, 1.5]),
        Priors(alpha=[0.5, 1.5], beta=[4e-4, 0.002], sigma=[0.1, 0.3]),
    ],
    ids=["wide", "binding"],
)
def test_posterior_means_match_a_grid(model, priors):
    broods = simulated(np.random.default_rng(1), 8, model)
    axes = [
        low + (high - low) * (np.arange(n) + 0.5) / n
        for (low, high), n in ((priors.alpha, 200), (priors.beta, 500), (priors.sigma, 80))
    ]
    crowding = axes[1][:, None] * broods.spawners
    errors = (
        broods.log_ratio
        - np.log(axes[0])[:, None, None]
        + (np.log1p(crowding) if model == "beverton_holt" else crowding)
    )
    log_weight = -(errors**2).sum(axis=2)[..., None] / (2 * axes[2] ** 2) - len(broods) * np.log(axes[2])
    weight = np.exp(log_weight - log_weight.max())
    fit = fit_model(MODELS[model], StockRecruitData(broods), priors, key=1, draws=20_000)
    for name, grid in zip(("alpha", "beta", "sigma"), np.meshgrid(*axes, indexing="ij", sparse=True), strict=True):
        mean = (grid * weight).sum() / weight.sum()
        sd = np.sqrt(((grid - mean) ** 2 * weight).sum() / weight.sum())
        assert fit.draws[name].mean() == approx(mean, abs=0.06 * sd)
        assert fit.draws[name].std() == approx(sd, rel=0.08)


@pytest.mark.parametrize("errors", [recruit_sampler.AUTOREGRESSIVE, recruit_sampler.RANDOM_WALK])
def test_the_filter_gives_the_multivariate_normal_likelihood_across_gaps(errors):
    years, spawners, y = np.array([1, 2, 3, 6, 7, 11]), np.arange(1.0, 7), np.random.default_rng(2).normal(size=6)
    problem = recruit_sampler.Problem(
        years, spawners, y, np.empty((6, 0)), 0, False, errors, np.array([[-9.0, 9]] * 4), 0.0
    )
    for log_alpha, beta, sigma, extra in ((0.2, 0.1, 0.5, 0.6), (1.0, 0.3, 1.5, 0.2)):
        if errors == recruit_sampler.AUTOREGRESSIVE:
            covariance = sigma**2 / (1 - extra**2) * extra ** abs(years[:, None] - years)
        else:
            covariance = sigma**2 * np.eye(6) + extra**2 * np.minimum.outer(11 - years, 11 - years)
        exact = (
            stats.multivariate_normal(log_alpha - beta * spawners, covariance).logpdf(y)
            + log_alpha
            + 3 * np.log(2 * np.pi)
        )
        assert log_posterior(problem, np.array([log_alpha, beta, sigma, extra])) == approx(exact)


@pytest.mark.parametrize(
    ("model", "extra"),
    [
        ("separate_variance", {}),
        ("beverton_holt", {}),
        ("ricker_ar1", {"phi": 0.6}),
        ("ricker_random_walk", {"walk_sd": 0.15}),
    ],
)
def test_intervals_cover_known_parameters(model, extra):
    rng, truth = np.random.default_rng(3), {"alpha": 3.0, "beta": 5e-4, "sigma": 0.4} | extra
    fits = [
        fit_model(
            MODELS[model], StockRecruitData(simulated(rng, 80, model, extra=sum(extra.values()))), Priors(), key, 400
        )
        for key in range(30)
    ]
    for name, value in truth.items():
        lower, upper = np.quantile([fit.draws[name].ravel() for fit in fits], [0.025, 0.975], axis=1)
        assert ((lower < value) & (value < upper)).sum() >= 24, name


def test_a_covariates_effect_is_recovered_and_wins_out_of_sample():
    rng = np.random.default_rng(4)
    broods, flow = simulated(rng, 40, sigma=0.2), rng.normal(20_000, 5000, 40)
    tables = {
        "core.recruits": brood_table(broods.spawners, broods.recruits * np.exp(1e-4 * (flow - flow.mean()))),
        "core.covariates": {"covariate": "flow", "year": range(1980, 2020), "value": [None, *flow[1:]]},
    }
    settings = 'stock_recruit.covariates = ["flow"]'
    result = analyse(recruit_fits.ALTERNATIVES, tables, settings)
    effect = result.tables["results.stock_recruit_parameters"].filter(covariate="flow").row(0, named=True)
    assert 0.7e-4 < effect["lower"] < 1e-4 < effect["upper"] < 1.3e-4
    assert "leaves out the broods of 1980" in result.findings[0].message
    # The future keeps the variation that the covariate explained.
    assert result.tables["results.stock_recruit_draws"]["error_sd"].median() > 0.45
    scores = analyse(out_of_sample.ANALYSIS, tables, settings).tables["results.model_comparison"]
    assert scores.filter(model="separate_variance", criterion="elpd_lfo_difference")["value"].item() < -3


def test_an_out_of_sample_prediction_is_students_t_under_wide_priors():
    broods = simulated(np.random.default_rng(5), 60)
    tables = {"core.recruits": brood_table(broods.spawners, broods.recruits), "core.covariates": NO_COVARIATES}
    result = analyse(out_of_sample.ANALYSIS, tables, 'stock_recruit = { models = ["ricker_ar1"], held_out_broods = 3 }')
    x, y = np.c_[np.ones(60), broods.spawners], broods.log_ratio
    line, [squares], *_ = np.linalg.lstsq(x[:-1], y[:-1])
    scale = np.sqrt(squares / 56 * (1 + x[-1] @ np.linalg.solve(x[:-1].T @ x[:-1], x[-1])))
    exact = stats.t(56, x[-1] @ line, scale).logpdf(y[-1]) - np.log(broods.recruits[-1])
    predicted = result.tables["results.stock_recruit_predictions"].filter(model="separate_variance", brood_year=2039)
    assert predicted["log_density"].item() == approx(exact, abs=0.05)


def test_zeros_are_left_out_with_a_warning_and_a_perfect_fit_stays_finite():
    spawners = np.array([0, 100, 200, 400, 800, 1600, 3200.0])
    result = analyse(
        recruit_fits.SEPARATE,
        {"core.recruits": brood_table(spawners, np.fmax(2 * spawners * np.exp(-1e-4 * spawners), 5))},
    )
    assert result.tables["results.stock_recruit_parameters"]["median"].to_list() == approx(
        [2, 1e-4, 0], rel=1e-3, abs=1e-5
    )
    assert any("zero spawners or recruits (1980)" in finding.message for finding in result.findings)


def test_a_models_name_gives_its_own_curve():
    rng = np.random.default_rng(6)
    spawners = rng.lognormal(6.2, 0.9, 200)
    tables = {"core.recruits": brood_table(spawners, np.minimum(3 * spawners, 1500) * rng.lognormal(0, 0.1, 200))}
    found = analyse(
        recruit_fits.ALTERNATIVES, tables, "stock_recruit = { models = ['hockey_stick'], draws = 1000 }"
    ).tables
    assert found["results.stock_recruit_parameters"]["median"].to_list() == approx([3, 1 / 500, 0.1], rel=0.1)
    assert found["results.stock_recruit_curves"]["median"][-1] == approx(1500, rel=0.03)
    ricker, same = (
        analyse(recruit_fits.SEPARATE, tables, f"stock_recruit.models = ['{name}']").tables[
            "results.stock_recruit_draws"
        ]
        for name in ("ricker", "separate_variance")
    )
    assert ricker.drop("model").equals(same.drop("model"))


def test_the_ljung_box_test_is_that_of_statsmodels():
    broods = simulated(np.random.default_rng(7), 30)
    found = analyse(recruit_fits.SEPARATE, {"core.recruits": brood_table(broods.spawners, broods.recruits)}).tables
    expected = acorr_ljungbox(found["results.stock_recruit_residuals"]["residual"].to_numpy(), lags=[1])["lb_pvalue"]
    assert found["results.model_comparison"].filter(criterion="ljung_box_p")["value"].item() == approx(expected.item())


def test_recruits_per_spawner_have_their_median_and_sample_sd():
    # The ratios are 1, 2 and 6. Their squares about the mean of 3 sum to 14, on 2 degrees of freedom.
    tables = {"core.recruits": brood_table([100, 200, 50], [100, 400, 300])}
    found = analyse(recruits_per_spawner.ANALYSIS, tables).tables["results.recruits_per_spawner"]
    assert found.filter(rrs=1).select("median", "sd", "broods").row(0) == approx((2, np.sqrt(14 / 2), 3))
