"""The model of the counts alone: ln(1 + natural spawners) is a wandering level, plus a passing swing, plus noise.

The level is a random walk with no drift, and the swing is AR(1). It needs no ages, harvest or curve.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...schema.errors import counted
from .. import pooling
from ..contract import Skip
from ..futures.conditions import Conditions
from ..futures.future import Future
from ..kernels.curves import HOCKEY_STICK
from ..kernels.simulation.projection import Projection
from ..kernels.smoothing import level_filter as kalman
from ..pooling import Spread
from ..time_series import cycle_of

LEAST_COUNTS = 8
DIP = 100  # times fewer fish than in the years beside it, at which a count is doubted
ADDED = 1.0  # fish, so that a count of zero has a logarithm
# The SDs of the level's step and of the noise, each over the swing's; the swing's φ; and the swing's own SD.
AXES = {
    "log_walk_ratio": np.linspace(-3.5, 1.0, 10),
    "log_noise_ratio": np.linspace(-2.5, 1.0, 8),
    "atanh_memory": np.linspace(-0.25, 1.5, 8),
    "log_scale": np.linspace(-4.0, 1.5, 34),
}
PARAMETERS = tuple(AXES)
_SHAPES = [axis.ravel() for axis in np.meshgrid(*list(AXES.values())[:3], indexing="ij")]
_WALK, _NOISE, _MEMORY = np.exp(_SHAPES[0]), np.exp(_SHAPES[1]), np.tanh(_SHAPES[2])
# A hockey stick with this β is at its ceiling for any number of parents, so that its recruits are the level itself.
_FLAT = 1e6


class Series(NamedTuple):
    years: np.ndarray
    logs: np.ndarray
    lines: np.ndarray  # as `cycle_of` gives them

    @property
    def levelled(self) -> np.ndarray:
        return self.logs - self.lines[self.years % len(self.lines)]

    @property
    def dips(self) -> list[int]:
        """Years whose count is far under those on both sides, or for the last year under the one before."""
        logs = self.levelled
        beside = np.minimum(logs[:-1], np.r_[logs[2:], np.inf])
        return self.years[1:][logs[1:] < beside - np.log(DIP)].tolist()


def recent_series(observed: Conditions, most_years: int) -> Series:
    """The lines of a cyclic run move together, but each keeps its own size. Odd and even pinks need no test of that."""
    if (count := len(observed.years)) < LEAST_COUNTS:
        raise Skip(f"it has {counted(count, 'count')} of spawners, and the outlook needs {LEAST_COUNTS}")
    first = min(np.searchsorted(observed.years, observed.years[-1] - most_years + 1), count - LEAST_COUNTS)
    years, logs = observed.years[first:], np.log(ADDED + observed.by_origin[0][first:])
    if observed.has_two_lines and np.ptp(years % 2):
        means = np.array([logs[years % 2 == line].mean() for line in range(2)])
        return Series(years, logs, means - means.mean())
    return Series(years, logs, cycle_of(years, logs))


class Likelihood:
    def __init__(self, observed: Conditions, most_years: int) -> None:
        series = recent_series(observed, most_years)
        years, self.lines = series.years, series.lines
        values = np.full(years[-1] - years[0] + 1, np.nan)
        values[years - years[0]] = series.levelled
        self._filtered = kalman.filter_level(values, _WALK**2, _NOISE**2, _MEMORY)
        squares, log_determinant = self._filtered[:2, :, None]
        scale = AXES["log_scale"]
        density = -(len(years) - len(self.lines)) * scale - (squares * np.exp(-2 * scale) + log_determinant) / 2
        self._likelihood = np.exp(density - density.max()).reshape([len(axis) for axis in AXES.values()]) + 1e-300

    def _weights(self, spread: Spread) -> np.ndarray:
        a, b, c, d = (np.exp(spread[name].log_density(axis)) for name, axis in AXES.items())
        weights = self._likelihood * np.multiply.outer(np.multiply.outer(np.outer(a, b), c), d)
        return weights / weights.sum()

    def moments(self, spread: Spread) -> dict[str, tuple[float, float]]:
        margins = pooling.margins(self._weights(spread))
        return {name: pooling.moments_of(margin, AXES[name]) for name, margin in zip(AXES, margins, strict=True)}

    def sample(self, spread: Spread, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Independent draws of the parameters, and of the last year's level and swing."""
        shape, size = pooling.draw_cells(self._weights(spread).reshape(len(_WALK), -1), count, rng)
        scale, state = np.exp(AXES["log_scale"][size]), self._filtered[:, shape]
        first, second = scale * rng.standard_normal((2, count))
        level_sd = np.sqrt(state[kalman.LEVEL_VARIANCE])
        shared = state[kalman.COVARIANCE] / level_sd
        own = np.sqrt(np.maximum(state[kalman.SWING_VARIANCE] - shared**2, 0))
        return {
            "log_level": state[kalman.LEVEL] + level_sd * first,
            "swing": state[kalman.SWING] + shared * first + own * second,
            "walk_sd": scale * _WALK[shape],
            "swing_sd": scale,
            "noise_sd": scale * _NOISE[shape],
            "phi": _MEMORY[shape],
        }

    def projection(self, draws: dict[str, np.ndarray], future: Future, **options: Any) -> Projection:
        """Of spawners plus `ADDED`. Whatever harvest and hatchery fish did to the counts is in their level."""
        dynamics = Projection(
            curve=HOCKEY_STICK,
            alpha=np.exp(draws["log_level"]) * _FLAT,
            beta=_FLAT,
            sigma=draws["swing_sd"],
            rho=draws["phi"],
            initial_error=draws["swing"],
            walk_sd=draws["walk_sd"],
            count_sd=draws["noise_sd"],
            ages=[1],
            initial=(),
            **options,
        )
        years = (future.start.year or 0) + np.arange(1, dynamics.years + 2)
        projection = Future(future.start).applied_to(dynamics)
        return replace(
            projection,
            initial=[1],
            survival_by_year=1.0,
            offset=self.lines[years % len(self.lines)] if self.lines.any() else None,
            rules=tuple(replace(rule, threshold=rule.threshold + ADDED) for rule in projection.rules),
        )
