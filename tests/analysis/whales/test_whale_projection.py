"""The individual-based projection, against a NumPy twin that draws for every whale every year, and exact cases."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from broodyear.analysis.contract import Skip
from broodyear.analysis.kernels.simulation import whale_kernel as engine
from broodyear.analysis.whales.history import expected_whales
from broodyear.analysis.whales.projection import SalmonFuture, project
from broodyear.schema.settings.prey import Whales
from support.prey import founders, project_whales_with_numpy, whale_rates

pytestmark = pytest.mark.slow


def certain_rates(female_share):
    """No whale dies, and a female calves whenever she may."""
    rates = whale_rates(2, female_share=female_share)
    return replace(rates, survival_logits=rates.survival_logits + 60, fecundity_logits=rates.fecundity_logits + 60)


def whales(*rows):
    frame = pl.DataFrame(rows, ["age", "sex", "pod", "is_nursing"], orient="row")
    return frame.with_columns(has_offset=False)


@pytest.mark.parametrize(("count", "mates"), [(45, "any_pod"), (9, "other_pod")])
def test_matches_numpy(count, mates):
    start, future = founders(count), SalmonFuture(1.1, 0.3, 0.7)
    rates = whale_rates(100, survival_slope=1.9, fecundity_slope=0.8, female_share=0.55, spread=0.2)
    chosen = Whales(runs_per_draw=60, horizon=40, mates=mates, target_whales=count + 5)
    outcome = project(start, rates, future, chosen, 1)
    sizes = project_whales_with_numpy(start, rates, future, 60, 40, 1, mates)
    sizes = np.concatenate([sizes, sizes.sum(axis=2, keepdims=True)], axis=2).T  # [pod, trajectory, year]
    assert (abs(outcome.mean() - sizes.mean(axis=1)) <= 4.5 * sizes.std(axis=1) * np.sqrt(2 / 6000) + 1e-9).all()
    assert outcome.quantiles((0.1, 0.9)) == pytest.approx(np.quantile(sizes, (0.1, 0.9), axis=1), abs=1.5, rel=0.04)

    total = sizes[-1]
    expected = {
        engine.DECLINE: total[:, -1] < count,
        engine.FAST_GROWTH: total[:, -1] >= count * 1.023**40,
        engine.EXTINCTION: total[:, -1] == 0,
        engine.TARGET: (total >= count + 5).any(axis=1),
    }
    for metric, span in ((engine.DOWNLISTING, 14), (engine.DELISTING, 28)):
        expected[metric] = ((total[:, span:] >= total[:, :-span] * 1.023**span) & (total[:, :-span] > 0)).any(axis=1)
    for metric, is_met in expected.items():
        assert outcome.probability[metric, -1, -1] == pytest.approx(is_met.mean(), abs=0.025)

    growths = (total[:, 14:] >= total[:, :-14] * 1.023**14) & (total[:, :-14] > 0)
    first_sizes = total[np.arange(len(total)), 14 + growths.argmax(axis=1)][growths.any(axis=1)]
    shares = np.bincount(first_sizes, minlength=outcome.recovery_sizes.shape[1]) / len(total)
    assert outcome.recovery_sizes[0].cumsum() == pytest.approx(shares.cumsum(), abs=0.025)
    goals = [engine.DOWNLISTING, engine.DELISTING]
    assert outcome.recovery_sizes.sum(axis=1) == pytest.approx(outcome.probability[goals, -1, -1])


def test_males_die_off_binomially():
    outcome = project(whales(*[(30, "male", "J", False)] * 20), whale_rates(200), SalmonFuture(), Whales(horizon=25), 1)
    assert outcome.mean()[0] == pytest.approx(20 * 0.9 ** np.arange(26), abs=0.15)
    extinct = stats.binom.pmf(0, 20, 0.9**25)
    assert outcome.probability[engine.EXTINCTION, 0, -1] == pytest.approx(extinct, abs=0.03)
    error = np.sqrt(extinct * (1 - extinct) / 2000)
    assert outcome.mc_error[engine.EXTINCTION, 0, -1] == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize(
    ("female", "male", "mates", "births"),
    [
        ((20, False), (20, "J"), "any_pod", [1, 3, 5, 7]),
        ((20, True), (20, "J"), "any_pod", [2, 4, 6, 8]),
        ((6, False), (20, "J"), "any_pod", [4, 6, 8]),
        ((39, False), (20, "J"), "any_pod", [1, 3]),
        ((20, False), (7, "J"), "any_pod", [4, 6, 8]),
        ((20, False), (20, "J"), "other_pod", []),
        ((20, False), (20, "K"), "other_pod", [1, 3, 5, 7]),
    ],
)
def test_mating_rules(female, male, mates, births):
    start = whales((female[0], "female", "J", female[1]), (male[0], "male", male[1], False))
    total = project(start, certain_rates(0.0), SalmonFuture(), Whales(horizon=8, mates=mates), 1).mean()[-1]
    assert np.diff(total).tolist() == [year in births for year in range(1, 9)]


def test_runaway_growth_is_refused():
    with pytest.raises(Skip, match="5,000 whales"):
        project(founders(30), certain_rates(0.9), SalmonFuture(), Whales(horizon=100), 1)


def test_the_first_year_is_lambda_star():
    start = pl.concat([founders(60), whales(*[(15, "unknown", "J", False)] * 9).select(founders(1).columns)])
    rates = whale_rates(400, survival_slope=1.9, fecundity_slope=0.8, female_share=0.3, spread=0.3)
    projected = project(start, rates, SalmonFuture(0.6), Whales(horizon=1, runs_per_draw=100), 1).mean()[-1, 1]
    assert expected_whales(start, rates, 0.6)["all"][1].sum(axis=1).mean() == pytest.approx(projected, abs=0.04)


@settings(max_examples=15)
@given(st.integers(1, 40), st.integers(1, 70), st.integers(2, 5), st.integers(0, 2**64 - 1))
def test_threads_change_nothing_and_pods_add_up(count, horizon, threads, key):
    case = (
        founders(count),
        whale_rates(7, survival_slope=1.0, spread=0.3),
        SalmonFuture(1, 0.2, 1),
        Whales(horizon=horizon),
    )
    one, many = project(*case, key), project(*case, key, threads)
    assert np.array_equal(one.histogram, many.histogram) and np.array_equal(one.mc_error, many.mc_error)
    assert (one.histogram.sum(axis=2) == 70).all()
    assert one.mean()[:-1].sum(axis=0) == pytest.approx(one.mean()[-1])


def salmon_series(key, mean, cv, rho, years=50):
    series = np.zeros(years, np.float32)
    engine.salmon_series(np.uint64(key), mean, mean * cv, rho, series)
    return series.astype(float)


@given(st.integers(0, 2**64 - 1), st.floats(0.1, 1e6), st.floats(0.01, 0.2), st.floats(-0.9, 1))
@example(0, 1.0, 0.125, 1 - 1e-16)
def test_salmon_has_its_mean_and_cv_and_no_trend(key, mean, cv, rho):
    series = salmon_series(key, mean, cv, rho) / mean
    assert (series.mean(), series.std(ddof=1)) == pytest.approx((1, cv), rel=1e-3)
    assert stats.linregress(np.arange(50), series).slope == pytest.approx(0, abs=1e-6)


def test_salmon_has_its_autocorrelation():
    series = salmon_series(1, 1.0, 0.1, 0.7, 20_000)
    assert np.corrcoef(series[1:], series[:-1])[0, 1] == pytest.approx(0.7, abs=0.02)
