"""The curves' forms agree with each other, and a new curve needs only its function."""

import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numba import njit
from pytest import approx

from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.curves import CURVES, Curve, declare
from broodyear.schema.models import MODELS

crowding, slope = njit(lambda code, x: curves.crowding(code, x)), njit(lambda code, x: curves.crowding_slope(code, x))


def test_every_model_names_a_declared_curve():
    assert {model.curve for model in MODELS.values()} <= CURVES.keys()


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_the_compiled_formula_and_its_slope(curve):
    for x in (0.05, 0.7, 4.0):
        assert crowding(curve.code, x) == approx(curve.crowding(x))
        rise = curve.crowding(x * np.exp(1e-6)) - curve.crowding(x * np.exp(-1e-6))
        assert slope(curve.code, x) == approx(rise / 2e-6, abs=1e-6)
    assert np.log(curve.at(1.0, 1.0, np.geomspace(1e-3, 1e5, 100_001)).max()) == approx(curve.log_ceiling, abs=1e-4)


@pytest.mark.parametrize("curve", [curve for curve in CURVES.values() if curve.points], ids=lambda curve: curve.name)
def test_reference_points_are_what_their_names_say(curve):
    points = {name: float(np.squeeze(x)) for name, x in curve.reference_points(np.array(4.0), np.array(0.002)).items()}
    grid = np.linspace(0, points["seq"], 100_001)
    assert points["smsy"] == approx(grid[np.argmax(curve.at(4, 0.002, grid) - grid)], rel=1e-3)
    assert curve.at(4, 0.002, np.array([points[name] for name in ("seq", "sgen", "smsy")])) == approx(
        [points["seq"], points["smsy"], points["smsy"] / (1 - points["umsy"])]
    )


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_what_is_derived_from_a_function_agrees_with_its_closed_forms(curve):
    derived, x = Curve(curve.function), np.geomspace(0.01, 30, 50)
    assert derived.crowding(x) == approx(curve.crowding(x), abs=1e-12)
    assert derived.slope(x) == approx(curve.slope(x), rel=1e-8, abs=1e-8)
    assert derived.log_ceiling == approx(curve.log_ceiling, abs=1e-9)


def test_only_the_crowbar_needs_a_beta():
    assert [name for name, curve in CURVES.items() if curve.needs_beta] == ["crowbar"]


def test_a_function_that_divides_by_beta_needs_one():
    assert Curve(curves.ski).needs_beta and not Curve(curves.beverton_holt).needs_beta


def test_a_depensatory_curve_needs_a_beta():
    assert Curve(lambda spawners, alpha, beta: alpha * beta * spawners**2 / (1 + (beta * spawners) ** 2)).needs_beta


def test_derived_crowding_stays_finite_where_the_curve_underflows():
    assert Curve(curves.ricker).crowding(np.array([600.0, 800.0, 1e6])) == approx([600, 690.8, 690.8], abs=0.1)


def test_a_curve_that_rises_without_limit_has_no_ceiling():
    with pytest.raises(ValueError, match="rise without limit"):
        _ = Curve(lambda spawners, alpha, beta: alpha * spawners / (1 + np.sqrt(beta * spawners))).log_ceiling


@pytest.mark.parametrize(
    ("function", "remedy"),
    [
        (lambda spawners, alpha, beta: alpha * spawners * math.exp(-beta * spawners), "Write np.exp"),
        (lambda spawners, alpha, beta: min(alpha * spawners, alpha / beta), "np.minimum"),
        (lambda spawners, alpha, beta: alpha * spawners / (beta + spawners), "function of beta × spawners"),
        (lambda spawners, alpha, beta: np.minimum(alpha * spawners / (1 + beta * spawners), 2500), "function of beta"),
        (lambda spawners, alpha, beta: alpha * spawners / (1 + (beta * spawners) ** 3), "must be written in"),
        (lambda spawners, alpha, beta: 0 * spawners, "a positive function"),
        (lambda spawners, alpha, beta: alpha * spawners * np.exp(beta * spawners), "infinite or NaN where"),
        (curves.ricker, "already a curve called ricker"),
    ],
)
def test_a_function_that_cannot_be_a_curve_is_refused(function, remedy):
    with pytest.raises((TypeError, ValueError), match=remedy):
        declare(function)
    assert "<lambda>" not in CURVES


# Compiled kernels hold every curve, so the new one gets a process and a cache of its own.
WITH_SHEPHERD = """
import pickle, sys
import numpy as np
from numba import njit
from broodyear.analysis.kernels.curves import crowding_slope
from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.sampling.recruit_sampler import INDEPENDENT, Problem, sample_recruit_model
from broodyear.analysis.kernels.simulation.projection import Projection, project

# As if it were written at the end of curves.py.
exec('''
@declare
def shepherd(spawners, alpha, beta):
    return np.where((spawners > 0) & (beta > 0), alpha * spawners / (1 + (beta * spawners) ** 2), 0)
''', vars(curves))
shepherd = curves.shepherd

spawners, log_ratios, bounds = pickle.load(sys.stdin.buffer)
years, covariates = np.arange(len(spawners)), np.zeros((len(spawners), 0))
problem = Problem(years, spawners, log_ratios, covariates, shepherd.code, True, INDEPENDENT, bounds, spawners.mean())
alpha, beta, sigma, _ = sample_recruit_model(problem, np.random.default_rng(1), 4, 2000, 1).reshape(4, -1)
future = Projection(alpha[:50], beta[:50], 0, 0, [0, 1], [0, 300], shepherd, years=8, runs_per_draw=1,
                    offset=np.full(10, -0.2), sample_trajectories=50)
found = {
    "draws": (alpha, beta, sigma),
    "trajectories": project(future, 1).samples,
    "slope": njit(lambda code, x: crowding_slope(code, x))(shepherd.code, 2.0),
    "log_ceiling": shepherd.log_ceiling,
}
pickle.dump(found, sys.stdout.buffer)
"""


@pytest.mark.slow
def test_a_curve_that_is_written_once_is_fitted_and_projected_like_its_numpy_twin(tmp_path):
    def twin(spawners, alpha, beta):
        return alpha * spawners / (1 + np.square(beta * spawners))

    rng = np.random.default_rng(0)
    spawners = rng.lognormal(6.7, 0.8, 40)
    log_ratios = np.log(twin(spawners, 3, 0.001) / spawners) + rng.normal(0, 0.3, 40)
    bounds = np.array([[1, 6], [4e-4, 2e-3], [0.1, 0.7], [0, 1]])
    printed = subprocess.check_output(
        [sys.executable, "-c", WITH_SHEPHERD],
        input=pickle.dumps((spawners, log_ratios, bounds)),
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    found = pickle.loads(printed)
    assert (found["slope"], found["log_ceiling"]) == approx((2 * 4 / (1 + 4), -np.log(2)))

    # The posterior under uniform priors, on a grid.
    alpha, beta, sigma = grids = np.meshgrid(*(np.linspace(*row, 90) for row in bounds[:3]), indexing="ij", sparse=True)
    squares = np.square(log_ratios - np.log(twin(spawners, alpha[..., None], beta[..., None]) / spawners)).sum(axis=-1)
    weights = np.exp(-squares / (2 * sigma**2)) / sigma ** len(spawners)
    weights /= weights.sum()
    for draws, grid in zip(found["draws"], grids, strict=True):
        mean = (weights * grid).sum()
        sd = np.sqrt((weights * (grid - mean) ** 2).sum())
        assert (draws.mean(), draws.std()) == approx((mean, sd), abs=0.06 * sd)

    # All fish return at age 2, and one of the two brood lines is empty.
    alpha, beta, _ = (draws[:50] for draws in found["draws"])
    history = [np.zeros(50), np.full(50, 300.0)]
    for _ in range(8):
        history.append(twin(history[-2], alpha, beta) * np.exp(-0.2))
    np.testing.assert_allclose(found["trajectories"], np.transpose(history[2:]), rtol=1e-5)
