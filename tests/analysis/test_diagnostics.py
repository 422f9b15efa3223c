"""R-hat and the effective sample size are ArviZ's, though the ranks are ours."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from broodyear.analysis.posterior import diagnose, interval, is_converged


@given(st.integers(0, 999), st.integers(2, 4), st.integers(8, 301), st.sampled_from([0, 1, 12]), st.floats(0, 2))
def test_they_equal_arvizs_with_ties_odd_lengths_and_chains_apart(seed, chains, length, decimals, apart):
    steps = np.random.default_rng(seed).normal(size=(chains, length + 1))
    draws = (steps[:, 1:] + steps[:, :-1] + apart * np.arange(chains)[:, None]).round(decimals)
    with np.errstate(all="ignore"):
        expected = {"rhat": float(array_stats.rhat(draws)), "ess": float(array_stats.ess(draws))}
        assert diagnose(draws) == pytest.approx(expected, rel=1e-12, nan_ok=True)


NOISE = np.random.default_rng(0).normal(size=2000)


@pytest.mark.parametrize("draws", [np.ones((4, 500)), np.eye(4, 7), NOISE[None], np.r_[np.nan, NOISE].reshape(3, -1)])
def test_draws_that_never_move_are_too_few_are_of_one_chain_or_are_not_numbers_have_not_converged(draws):
    with np.errstate(all="ignore"):
        assert not is_converged({"x": diagnose(draws)})


def test_an_interval_holds_the_central_95_percent_of_the_draws():
    assert interval(np.arange(1001.0)) == pytest.approx({"median": 500, "lower": 25, "upper": 975})
