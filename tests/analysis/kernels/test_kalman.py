"""The drifting regression's Kalman filter against statsmodels and least squares."""

import numpy as np
import pytest
from pytest import approx
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from broodyear.analysis.kernels.smoothing.kalman import VAGUE, filter_regression, predict_last

rng = np.random.default_rng(3)
X = np.c_[np.ones(61), rng.normal(size=(61, 2))]
Y = (
    (X * (np.array([0, 0.8, -0.3]) + rng.normal(0, [0.2, 0.05, 0], X.shape).cumsum(axis=0))).sum(axis=1)
    + rng.normal(0, 0.3, 61)
)[:-1]
Y[[1, 20, 21, 59]] = np.nan


def exact(drift, noise):
    """From an exactly diffuse start."""
    model = KalmanFilter(k_endog=1, k_states=3, initialization="diffuse", tolerance=0)
    model.bind(Y.copy())
    model["design"], model["transition"], model["selection"] = X[:-1].T[None].copy(), np.eye(3), np.eye(3)
    model["obs_cov"], model["state_cov"] = [[noise]], noise * np.diag(drift)
    return model.filter()


@pytest.mark.parametrize("drift", [(0, 0, 0), (0.3, 0, 0), (0.5, 0.03, 0), (10, 0.3, 0.1)])
def test_states_and_likelihood_match_statsmodels(drift):
    state, noise, log_likelihood = filter_regression(Y, X, np.array(drift, float))
    theirs, count = exact(drift, noise), np.isfinite(Y).sum()
    assert state == approx(theirs.filtered_state[:, -1], abs=1e-5)
    constant = (3 * np.log(VAGUE) - count * np.log(2 * np.pi) - (count - 3)) / 2
    assert log_likelihood + constant == approx(theirs.llf, abs=1e-4)
    assert theirs.llf > max(exact(drift, noise * factor).llf for factor in (0.98, 1.02))


def test_without_drift_it_is_least_squares():
    known = np.isfinite(Y)
    coefficients = np.linalg.lstsq(X[:-1][known], Y[known])[0]
    assert predict_last(Y[None], X[None], np.zeros((1, 3)))[0] == approx(coefficients @ X[-1], abs=1e-6)


def test_the_likeliest_drift_is_chosen():
    drifts = np.array([[0, 0, 0], [0.01, 0, 0], [0.4, 0.03, 0], [30, 3, 3]])
    fits = [exact(drift, filter_regression(Y, X, drift)[1]) for drift in drifts]
    assert np.argmax([fit.llf for fit in fits]) == 2
    assert predict_last(Y[None], X[None], drifts)[0] == approx(fits[2].filtered_state[:, -1] @ X[-1], abs=1e-5)
