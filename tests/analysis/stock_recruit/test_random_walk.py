"""Each brood's productivity under a random walk, against the normal distribution's closed form and a known path."""

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis.stock_recruit import fits
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.stock_recruit.models import FittedModel, StockRecruitData
from broodyear.analysis.stock_recruit.random_walk import draw_productivity
from broodyear.schema.models import MODELS
from support.analyses import analyse, brood_table

DRAWS = 20_000


@settings(max_examples=15)
@given(st.sets(st.integers(1, 12), min_size=3), st.floats(0.1, 1), st.sampled_from([0.0, 0.05, 0.3, 1.0]))
def test_paths_have_the_conditional_normals_mean_and_covariance(chosen, sigma, step):
    rng, fitted = np.random.default_rng(0), np.array(sorted(chosen))
    spawners, errors = rng.uniform(100, 3000, len(fitted)), rng.normal(0, 1, len(fitted))
    broods = Broods(fitted, spawners, 3 * spawners * np.exp(errors - 2e-4 * spawners))
    known = {"alpha": 3.0, "beta": 2e-4, "sigma": sigma, "walk_sd": step}
    draws = {name: np.full((1, DRAWS), value) for name, value in known.items()}
    years, alpha = draw_productivity(FittedModel(MODELS["ricker_random_walk"], StockRecruitData(broods), draws), rng)

    assert years.tolist() == list(range(fitted[0], fitted[-1] + 1))
    prior, seen = step**2 * np.minimum.outer(years[-1] - years, years[-1] - years), fitted - years[0]
    weights = prior[:, seen] @ np.linalg.inv(prior[np.ix_(seen, seen)] + sigma**2 * np.eye(len(seen)))
    covariance, paths = prior - weights @ prior[seen], np.log(alpha / 3)
    assert paths.mean(axis=0) == approx(weights @ errors, abs=5 * np.sqrt(covariance.max() / DRAWS) + 1e-12)
    assert np.cov(paths.T) == approx(covariance, abs=0.05 * covariance.max() + 1e-12)


def test_the_table_follows_a_decline_across_a_gap_and_ends_at_the_fits_alpha():
    rng = np.random.default_rng(1)
    true, spawners = np.geomspace(8, 1.5, 40), rng.uniform(100, 4000, 40)
    recruits = true * spawners * np.exp(rng.normal(0, 0.2, 40) - 3e-4 * spawners)
    tables = {
        "core.recruits": brood_table(spawners, recruits).filter(pl.col("brood_year") != 1990),
        "core.covariates": pl.DataFrame(schema={"covariate": pl.String, "year": pl.Int32, "value": pl.Float64}),
    }
    chosen = 'rrs = [1.0]\nstock_recruit.models = ["ricker_random_walk"]'
    results = analyse(fits.ALTERNATIVES, tables, chosen).tables
    rows = results["results.stock_recruit_productivity"]
    assert rows["model", "brood_year"].rows() == [("ricker_random_walk", year) for year in range(1980, 2020)]
    assert rows.filter(~pl.col("is_fitted"))["brood_year"].to_list() == [1990]
    assert ((rows["lower"].to_numpy() < true) & (true < rows["upper"].to_numpy())).mean() >= 0.9
    assert rows["lower"][0] > 2 * rows["upper"][-1]
    last = results["results.stock_recruit_parameters"].filter(parameter="alpha")
    assert rows["median", "lower", "upper"].row(-1) == approx(last["median", "lower", "upper"].row(0))
