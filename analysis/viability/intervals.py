"""Finds 95% posterior intervals of the recruitment curves' parameters, by quadrature.

The priors are uniform on productivity and capacity within their bounds, and 1 / σ. With σ integrated out the posterior
is (sum of squares)^(−n / 2) times the prior, and given the curve, (sum of squares) / σ² is χ²(n).
"""

import numpy as np
from scipy.special import chdtri

from broodyear.analysis.viability.least_squares import CurveProblem

TAILS = np.array([0.025, 0.975])
CELLS = 200
ZOOMS = 3
# Cells this far under the highest log density hold no mass worth keeping.
NEGLIGIBLE = 14.0


def sigma_interval(squares: float, degrees_of_freedom: int) -> np.ndarray:
    """Return the 95% interval of σ, from (sum of squares) / σ² being χ² with these degrees of freedom."""
    return np.sqrt(squares / chdtri(degrees_of_freedom, TAILS))


def curve_intervals(problem: CurveProblem) -> dict[str, np.ndarray]:
    """Return the 95% bounds of productivity, capacity and sigma, from a grid that is narrowed `ZOOMS` times."""
    count = len(problem.broods)
    box = [problem.log_beta_range, problem.log_alpha_range]
    for _ in range(ZOOMS):
        edges = [np.linspace(low, high, CELLS + 1) for low, high in box]
        log_beta, log_alpha = ((each[1:] + each[:-1]) / 2 for each in edges)
        y = problem.response(log_beta)
        squares = count * (y.var(axis=1)[:, None] + np.square(log_alpha - y.mean(axis=1)[:, None]))
        log_capacity = log_alpha - log_beta[:, None] + problem.log_peak
        # The last two terms carry the uniform priors over to the log scale.
        density = -count / 2 * np.log(squares) + log_alpha + log_capacity
        density[log_capacity > problem.max_log_capacity] = -np.inf
        is_kept = density > density.max() - NEGLIGIBLE
        kept = np.flatnonzero(is_kept.any(axis=1)), np.flatnonzero(is_kept.any(axis=0))
        box = [(e[max(k[0] - 2, 0)], e[min(k[-1] + 3, CELLS)]) for e, k in zip(edges, kept, strict=True)]

    mass = np.exp(density - density.max())
    strata = (np.arange(CELLS) + 0.5) / CELLS
    variances = np.outer(_quantiles(squares[is_kept], mass[is_kept], strata), 1 / chdtri(count, strata))
    below = np.append(0, mass.sum(axis=0).cumsum())
    return {
        "productivity": np.exp(np.interp(TAILS * below[-1], below, edges[1])),
        "capacity": np.exp(_quantiles(log_capacity[is_kept], mass[is_kept], TAILS)),
        "sigma": np.sqrt(np.quantile(variances, TAILS)),
    }


def _quantiles(values: np.ndarray, mass: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the quantiles of values that are weighted by `mass`."""
    order = np.argsort(values, kind="stable")
    below = mass[order].cumsum()
    return np.interp(levels * below[-1], below - mass[order] / 2, values[order])
