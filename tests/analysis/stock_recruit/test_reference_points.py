"""The lognormal correction and the goal ranges, against a search over escapements."""

import numpy as np
import polars as pl
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.stock_recruit import reference_points
from broodyear.schema.settings import Settings


def results(**draws):
    table = pl.DataFrame(draws).with_columns(model=pl.lit("ricker_ar1"), rrs=1.0)
    task = Task("A", {"results.stock_recruit_draws": table}, Settings())
    reference_points.run(task)
    return task.result().tables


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
