"""Fits the pooled model: a curve with AR(1) errors, whose α, σ and φ have priors estimated from other populations.

Given β, σ and φ, ln α is normal. So the posterior is a grid over those three, and its draws need no chain.
"""

from typing import NamedTuple

import numpy as np

from broodyear.analysis import pooling
from broodyear.analysis.kernels.curves import Curve
from broodyear.analysis.pooling import GroupPriors, Normal
from broodyear.analysis.stock_recruit.broods import Broods

PARAMETERS = ("log_alpha", "log_sigma", "atanh_phi")
# The curve's most recruits, over the geometric mean of those observed in the largest line, on the log scale.
CEILING = Normal(0.5, 0.8)
# β times the geometric mean of the spawners, σ, and φ, each on the scale of its prior.
BOX = np.array([[-7.0, 6.0], [-4.0, 1.5], [-1.0, 2.0]])
COARSE, FINE = (32, 28, 7), (40, 20, 10)
NEGLIGIBLE = 1e-6
# The years taken to come before the first brood. φ to this power is 0, which gives its error the stationary variance.
STATIONARY_GAP = 9999


class _Sums(NamedTuple):
    """The sufficient statistics of ln α: sums over y = ln(R / S) + crowding and ones, whitened for AR(1) errors."""

    ones: np.ndarray
    cross: np.ndarray
    squares: np.ndarray
    log_determinant: np.ndarray


class PooledLikelihood:
    """One population's likelihood on a grid of β, σ and φ, with ln α integrated out."""

    def __init__(self, curve: Curve, broods: Broods, lines: int = 1) -> None:
        self.curve, self.broods = curve, broods
        by_line = (np.log(broods.recruits[broods.years % lines == line]) for line in np.unique(broods.years % lines))
        self._log_spawners, self._log_recruits = np.log(broods.spawners).mean(), max(logs.mean() for logs in by_line)
        self._coarse = self._grid(BOX, COARSE)

    def _sums(self, log_scaled_beta: np.ndarray, atanh_phi: np.ndarray) -> _Sums:
        """Return the sufficient statistics at each β and φ. β is scaled by the geometric mean of the spawners."""
        broods, phi = self.broods, np.tanh(atanh_phi)[..., None]
        beta = np.exp(log_scaled_beta - self._log_spawners)[..., None]
        y = broods.log_ratio + self.curve.crowding(beta * broods.spawners)
        # The first error is stationary, and one after a gap has nearly forgotten the one before.
        gaps, which = np.unique(np.diff(broods.years, prepend=broods.years[0] - STATIONARY_GAP), return_inverse=True)
        carried = (phi**gaps)[..., which]
        variance = (1 - carried**2) / (1 - phi**2)
        y, ones = y - carried * np.roll(y, 1, axis=-1), 1 - carried
        return _Sums(
            *(
                terms.sum(axis=-1)
                for terms in (ones**2 / variance, ones * y / variance, y**2 / variance, np.log(variance))
            )
        )

    def _grid(self, box: np.ndarray, shape: tuple[int, ...]) -> tuple[list[np.ndarray], _Sums]:
        """Return the midpoints of a grid over a box of β, σ and φ, and the sufficient statistics there."""
        middles = (low + (high - low) * (np.arange(n) + 0.5) / n for (low, high), n in zip(box, shape, strict=True))
        axes = list(np.meshgrid(*middles, indexing="ij", sparse=True))
        return axes, self._sums(axes[0], axes[2])

    def _given(
        self, priors: GroupPriors, axes: list[np.ndarray], sums: _Sums
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the log posterior of β, σ and φ, and the mean and precision of ln α given them."""
        (log_scaled_beta, log_sigma, atanh_phi), alpha = axes, priors["log_alpha"]
        by_ceiling = CEILING.mean + self._log_recruits + log_scaled_beta - self._log_spawners - self.curve.log_ceiling
        weight = np.exp(-2 * log_sigma)
        precision = weight * sums.ones + alpha.sd**-2 + CEILING.sd**-2
        linear = weight * sums.cross + (alpha.mean / alpha.sd**2 + by_ceiling / CEILING.sd**2)
        mean = linear / precision
        density = (linear * mean - weight * sums.squares - (by_ceiling / CEILING.sd) ** 2) / 2
        density += (
            priors["log_sigma"].log_density(log_sigma)
            + priors["atanh_phi"].log_density(atanh_phi)
            - (np.log(precision) + sums.log_determinant) / 2
            - len(self.broods) * log_sigma
        )
        return density, mean, precision

    def moments(self, priors: GroupPriors) -> dict[str, tuple[float, float]]:
        """Return the posterior mean and variance of each pooled parameter, under these priors."""
        axes, sums = self._coarse
        density, mean, precision = self._given(priors, axes, sums)
        weights = pooling.normalised(density)
        _, by_sigma, by_phi = pooling.margins(weights)
        centre, variance = pooling.moments_of(weights, mean)
        return {
            "log_alpha": (centre, variance + (weights / precision).sum()),
            "log_sigma": pooling.moments_of(by_sigma, axes[1].ravel()),
            "atanh_phi": pooling.moments_of(by_phi, axes[2].ravel()),
        }

    def sample(self, priors: GroupPriors, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return independent posterior draws, from a grid that is twice narrowed to where the posterior lies."""
        box, (axes, sums) = BOX, self._coarse
        for _ in range(2):
            weights = pooling.normalised(self._given(priors, axes, sums)[0])
            kept = np.array([np.flatnonzero(margin > NEGLIGIBLE)[[0, -1]] for margin in pooling.margins(weights)])
            box = box[:, :1] + np.diff(box) * np.clip((kept + np.array([-1, 2])) / np.c_[list(weights.shape)], 0, 1)
            axes, sums = self._grid(box, FINE)
        cells = pooling.draw_cells(pooling.normalised(self._given(priors, axes, sums)[0]), count, rng)
        point = list(box[:, :1] + np.diff(box) * (cells + rng.random((3, count))) / np.c_[list(FINE)])
        _, mean, precision = self._given(priors, point, self._sums(point[0], point[2]))
        return {
            "alpha": np.exp(rng.normal(mean, precision**-0.5)),
            "beta": np.exp(point[0] - self._log_spawners),
            "sigma": np.exp(point[1]),
            "phi": np.tanh(point[2]),
        }
