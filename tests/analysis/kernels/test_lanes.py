"""The vector exp and log against NumPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from pytest import approx

from broodyear.analysis.kernels.numerics.lanes import exp, lane, log, with_lane


@njit
def exp_and_log(x):
    lanes = with_lane(1.0, x, 5)
    return lane(exp(lanes), 5), lane(log(lanes), 5), lane(log(lanes), 4)


@given(st.floats(-690, 690))
def test_they_have_twelve_digits(x):
    assert exp_and_log(x)[0] == approx(np.exp(x), rel=1e-12, abs=0)
    assert exp_and_log(np.exp(x))[1:] == approx((x, 0), rel=1e-12, abs=1e-12)


def test_what_is_out_of_range_is_nan():
    assert np.isnan([exp_and_log(x)[0] for x in (701.0, np.inf, np.nan)]).all()
    assert np.isnan([exp_and_log(x)[1] for x in (0.0, -1.0, np.inf, np.nan)]).all()
    assert exp_and_log(-np.inf)[0] == approx(0)
