"""Each curve's declarations agree with each other."""

import numpy as np
import pytest
from numba import njit
from pytest import approx

from broodyear.analysis.kernels import curves
from broodyear.analysis.kernels.curves import CURVES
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
