"""The lognormal correction and the goal ranges, against a search over escapements."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.stock_recruit import reference_points
from support.analyses import analyse


def results(seen=(100.0, 2000.0), harvest="rates", **draws):
    table = pl.DataFrame(draws).with_columns(model=pl.lit("ricker_ar1"), rrs=1.0)
    tables = {
        "results.stock_recruit_draws": table,
        "core.spawners": {"population": "A", "year": [2001, 2002], "natural_spawners": seen},
        "core.runs": {"population": ["A"], "harvest_method": harvest},
    }
    return analyse(reference_points.ANALYSIS, tables, 'stock_recruit.models = ["ricker_ar1"]').tables


def spread_draws(alpha_sd=0.15, beta_sd=0.12, beta=1e-3):
    generator = np.random.default_rng(1)
    alpha, beta = generator.lognormal(1.4, alpha_sd, 500), generator.lognormal(np.log(beta), beta_sd, 500)
    return {"alpha": alpha, "beta": beta, "sigma": 0.6, "phi": 0.5}


def test_smsy_and_goals_with_and_without_the_correction():
    generator = np.random.default_rng(1)
    alpha, beta = generator.lognormal(1.4, 0.15, 500), generator.lognormal(np.log(1e-3), 0.12, 500)
    tables = results(alpha=alpha, beta=beta, sigma=0.6, phi=0.5)
    spawners = np.arange(1500.0)[:, None]
    for suffix, factor in (("", 1), ("_corrected", np.exp(0.6**2 / (2 * 0.75)))):
        yields = factor * alpha * spawners * np.exp(-beta * spawners) - spawners
        smsy = tables["results.reference_points"].filter(quantity="smsy" + suffix)["median"].item()
        assert smsy == approx(np.median(yields.argmax(axis=0)), abs=1)
        goals = tables["results.escapement_goals"].filter(is_corrected=bool(suffix))
        assert len(goals) == 9
        for goal in goals.iter_rows(named=True):
            chances = (yields >= goal["yield_share"] * yields.max(axis=0)).mean(axis=1)
            good = np.flatnonzero(chances >= goal["probability"])
            assert (goal["lower_goal"], goal["upper_goal"]) == approx((good[0], good[-1]), rel=0.02)


def test_a_population_that_seldom_replaces_itself_has_no_goal():
    tables = results(alpha=[0.5, 0.6, 0.7, 2.0], beta=1e-3, sigma=0.1, phi=pl.Series([None] * 4, dtype=float))
    goals = tables["results.escapement_goals"]
    assert goals["lower_goal"].null_count() == len(goals) == 18
    assert goals["highest_probability"].max() == 0.25
    assert not goals["is_suggested"].any()


@pytest.mark.parametrize(("beta_sd", "share"), [(0.12, 0.9), (0.33, 0.8), (0.48, 0.7)])
def test_the_suggested_range_has_the_highest_yield_that_is_sure_enough(beta_sd, share):
    goals = results(**spread_draws(beta_sd=beta_sd))["results.escapement_goals"]
    [suggested] = goals.filter("is_suggested").to_dicts()
    assert (suggested["is_corrected"], suggested["yield_share"], suggested["probability"]) == (True, share, 0.8)
    assert goals.filter("is_corrected", pl.col("yield_share") > share, probability=0.8)["lower_goal"].count() == 0


@pytest.mark.parametrize(
    ("options", "caution"),
    [
        ({}, None),
        ({"seen": (1500.0, 3000.0)}, "it lies wholly below the escapements ever seen, which were 1,500 to 3,000"),
        ({"seen": (110.0, 200.0)}, "it lies wholly above the escapements ever seen, which were 110 to 200"),
        ({"seen": (550.0, 3000.0)}, "it reaches below the escapements ever seen, which were 550 to 3,000"),
        ({"harvest": "assumed_zero"}, "the catch was not given, so it may be too low"),
        (
            {"seen": (10.0, 200.0), **spread_draws(beta=1e-2)},
            "it starts under 100 spawners, where the run is in danger",
        ),
    ],
)
def test_a_range_says_why_it_may_mislead(options, caution):
    goals = results(**spread_draws() | options)["results.escapement_goals"]
    assert goals.filter("is_suggested")["caution"].item() == caution
