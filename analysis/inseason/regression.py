"""Predicts a new year by a linear regression for each day of the season, all at once."""

from typing import NamedTuple

import numpy as np


class Predicted(NamedTuple):
    """A Student's t for each day."""

    centre: np.ndarray
    variance: np.ndarray
    degrees_of_freedom: int
    residual_variance: np.ndarray  # the part of the variance that more years would not lessen


def predict(x: np.ndarray, y: np.ndarray, new_x: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> Predicted:
    """Return the weighted least-squares prediction of a new point, and its variance s² (1 + x′ (X′WX + Λ)⁻¹ x).

    Args:
        x: The [day, year, term] design, with any intercepts.
        y: The [day, year] responses.
        new_x: The new year's [day, term] design.
        weights: The [year] weights, whose mean is 1.
        penalties: The [term] diagonal of Λ, which holds a slope near 0 where its predictor has hardly varied.
    """
    weighted = x * weights[:, None]
    inverse = np.linalg.pinv(np.einsum("dyi,dyj->dij", weighted, x) + np.diag(penalties), hermitian=True)
    coefficients = np.einsum("dij,dyj,dy->di", inverse, weighted, y)
    residuals = y - np.einsum("dyi,di->dy", x, coefficients)
    freedom = x.shape[1] - x.shape[2]
    leverage = np.einsum("di,dij,dj->d", new_x, inverse, new_x)
    variance = (weights * residuals**2).sum(axis=1) / freedom
    return Predicted((new_x * coefficients).sum(axis=1), variance * (1 + leverage), freedom, variance)
