"""The curve of smolts on spawners, and the shares of the river and the sea, against known truths."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.stats import linregress

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.smolts import life_cycle
from support.analyses import analyse


def broods(count, river_sd=0.3, sea_sd=0.6, seed=1):
    random = np.random.default_rng(seed)
    spawners = random.lognormal(6, 0.9, count)
    smolts = 80 * spawners / (1 + spawners / 500) * random.lognormal(0, river_sd, count)
    survival = random.lognormal(-3.5, sea_sd, count)
    columns = {"brood_year": 1900 + np.arange(count), "spawners": spawners, "smolts": smolts, "eggs": 2000 * spawners}
    columns |= {"recruits": smolts * survival, "recruits_per_smolt": survival, "population": "A"}
    return pl.DataFrame(columns).with_columns(females=pl.lit(None, pl.Float64))


def run(frame):
    return analyse(life_cycle.ANALYSIS, {"core.life_cycle": frame})


def test_the_fit_finds_the_true_curve_in_any_unit():
    fits = run(broods(2000)).tables["results.smolt_fits"]
    medians = {(stock, name): median for stock, name, median in fits.select("stock", "parameter", "median").rows()}
    truth = {"productivity": 80, "capacity": 40_000, "sigma": 0.3}
    assert {name: medians["spawners", name] for name in truth} == approx(truth, rel=0.1)
    assert medians["eggs", "productivity"] == approx(medians["spawners", "productivity"] / 2000, rel=0.02)


@pytest.mark.parametrize("name", ["beverton_holt", "ricker"])
def test_the_curves_intervals_hold_the_truth(name):
    random, curve, held = np.random.default_rng(2), CURVES[name], []
    for _ in range(200):
        spawners = random.lognormal(6, 0.7, 15)
        smolts = curve.at(80, 1 / 800, spawners) * random.lognormal(0, 0.3, 15)
        lower, upper = np.quantile(life_cycle.fit_curve(curve, spawners, smolts, random).alpha, (0.025, 0.975))
        held.append(lower < 80 < upper)
    assert 0.9 <= np.mean(held) <= 0.99


def test_the_shares_are_those_of_the_variances_and_their_interval_is_a_regressions():
    frame = broods(300)
    whole, per_spawner = run(frame).tables["results.recruit_variation"].rows(named=True)
    log_smolts, log_recruits = np.log(frame["smolts"]), np.log(frame["recruits"])
    assert whole["sea_share"] == approx(0.36 / (0.36 + log_smolts.var()), abs=0.06)
    line = linregress(log_recruits, log_smolts)
    assert (whole["river_share"], whole["river_upper"]) == approx(
        (line.slope, line.slope + 1.968 * line.stderr), rel=1e-3
    )
    assert whole["river_share"] - whole["spawner_share"] == approx(0.09 / log_recruits.var(), abs=0.05)
    assert per_spawner["river_share"] + per_spawner["sea_share"] == approx(1)


def test_a_brood_that_failed_at_sea_shows_there_and_not_in_the_river():
    is_poor = pl.col("brood_year") == 1905
    frame = broods(30, 0.02, 0.02).with_columns(
        pl.col("recruits", "recruits_per_smolt") * pl.when(is_poor).then(0.2).otherwise(1)
    )
    assert run(frame).tables["results.brood_stages"].filter(is_poor).row(0)[2:] == approx((1, 0.2), rel=0.1)


def test_few_broods_are_skipped_with_a_reason_and_no_smolts_without_one():
    assert "5 whole broods" in run(broods(5)).skipped[0][1]
    assert run(broods(9).with_columns(smolts=pl.lit(None, pl.Float64))).skipped == []
