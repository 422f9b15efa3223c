"""A harvest rule as the projection engine runs it, and what it measures."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from broodyear.analysis.kernels.numerics.fastmath import f32
from broodyear.analysis.kernels.simulation.projection_plan import (
    ABOVE,
    FORECAST_BITS,
    MEAN_PARTS,
    OUTCOME_BITS,
    Fishery,
)


@dataclass(frozen=True)
class SimulatedRule:
    """The target rate is the higher of the points' and 1 − goal / forecast, held between the floor and the cap.

    The forecast is the run × exp(N(bias, forecast_sd)). The rate achieved is Beta, with the target as its mean.
    """

    points: tuple[tuple[float, float], ...] = ()  # (forecast, rate), in order. The rate is level beyond them
    has_steps: bool = False  # whether each rate holds up to the next point, or else is interpolated
    goal: float | None = None
    floor: float = 0.0
    cap: float = 1.0
    sets_catch: bool = False  # whether the target is a catch, of the rate × the forecast, or else the rate itself
    forecast_sd: float = 0.0
    forecast_bias: float = 0.0
    rate_sd: float = 0.0  # of the rate achieved. It is never more than the target's distance from 0 or 1
    least_catch: float = 0.0  # years with less are counted
    benchmarks: tuple[float, ...] = ()  # years with at least so many natural spawners are counted

    def _segments(self) -> np.ndarray:
        """Return a row of (first forecast, rate there, slope) for each piece of the rule between its points."""
        if not self.points:
            return np.zeros((0, 3))
        starts, rates = np.array(self.points, float).T
        slopes = np.r_[np.diff(rates) / np.diff(starts) * (not self.has_steps), 0]
        segments = np.vstack([np.zeros(3), [0, rates[0], 0], np.column_stack([starts, rates, slopes])])
        # One that only carries on the level before it would cost the kernel time for nothing.
        return segments[1:][(segments[1:, 1:] != segments[:-1, 1:]).any(axis=1) | (segments[1:, 2] != 0)]

    def rate(self, forecast: ArrayLike) -> np.ndarray:
        """Return the target rate for each forecast."""
        forecast = np.asarray(forecast, float)
        rate = np.zeros_like(forecast)
        for start, level, slope in self._segments():
            rate = np.where(forecast >= start, level + slope * (forecast - start), rate)
        if self.goal is not None:
            rate = np.maximum(rate, 1 - self.goal / np.maximum(forecast, 1e-300))
        return np.clip(rate, self.floor, self.cap)

    def fishery(self) -> Fishery:
        """Check and convert the rule for the kernel."""
        starts = np.array([start for start, _ in self.points])
        if (starts < 0).any() or (np.diff(starts) <= 0).any() or not np.isfinite(self.points).all():
            raise ValueError("a harvest rule's points must be finite, and in order of their forecasts from 0 up")
        if not (0 <= self.floor <= self.cap <= 1 and 0 <= self.rate_sd < 0.5):
            raise ValueError("a harvest rule needs 0 ≤ floor ≤ cap ≤ 1, and a rate_sd from 0 to under 0.5")
        if not (0 <= self.forecast_sd <= 10 and abs(self.forecast_bias) <= 10):
            raise ValueError("a harvest rule's forecast_sd must lie between 0 and 10, and its bias within ±10")
        errors = self.forecast_sd * _normal_slices() if self.forecast_sd else np.zeros(1)
        return Fishery(
            segments=np.array(self._segments(), f32, order="C"),
            goal=f32(-1 if self.goal is None else self.goal),
            floor=f32(self.floor),
            cap=f32(self.cap),
            sets_catch=bool(self.sets_catch),
            forecast_ratios=np.exp(self.forecast_bias + errors).astype(f32),
            outcome_ratios=_beta_slices(self.rate_sd) if self.rate_sd else np.zeros(0, f32),
            least_catch=f32(self.least_catch),
            benchmarks=np.array(self.benchmarks, f32),
        )


# An error is looked up, at a tenth of the cost of drawing it. Its distribution is cut into slices of equal probability,
# and each slice stands at its own mean.


def _normal_slices() -> np.ndarray:
    """Return the mean of each of the standard normal's slices of equal probability."""
    from scipy.special import ndtri

    edges = ndtri(np.linspace(0, 1, 2**FORECAST_BITS + 1))
    return -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) * 2**FORECAST_BITS


@lru_cache(maxsize=32)
def _beta_slices(sd: float) -> np.ndarray:
    """Return the slices' means of the rate achieved over the target rate u, for each percent of u.

    The rate achieved is Beta(uk, (1 − u)k), with k = u(1 − u) / σ² − 1, as in samSim.
    """
    from scipy.special import betainc, betaincinv

    mean = np.clip(np.arange(101) / 100, 0.005, 0.995)[:, None]
    size = mean * (1 - mean) / np.minimum(max(sd, 1e-4), np.minimum(mean, 1 - mean)) ** 2 - 1
    a, b = mean * size, (1 - mean) * size
    edges = betaincinv(a, b, np.linspace(0, 1, 2**OUTCOME_BITS + 1))
    ratios = np.diff(betainc(a + 1, b, edges)) * 2**OUTCOME_BITS
    # Near 1, slices are narrower than a float can tell apart. None is 0, which would pass for a closure.
    ratios = np.clip(np.where(edges[:, :-1] > 1 - 1e-9, 1 / mean, ratios), 1e-6, 1 / mean)
    return ratios.astype(f32).ravel()


@dataclass(frozen=True)
class Fishing:
    """What a harvest rule led to, as [draw] means over trajectories, of the years that have a run."""

    spawners: np.ndarray
    catch: np.ndarray
    catch_sd: np.ndarray  # between the years of a trajectory
    rate: np.ndarray
    closed: np.ndarray  # share of years
    longest_closure: np.ndarray  # years in a row
    poor_catch: np.ndarray  # share of years under `least_catch`
    above: np.ndarray  # [benchmark, draw] share of years

    @classmethod
    def of(cls, tallies: np.ndarray, runs_per_draw: int) -> "Fishing":
        """Return the means that the kernel's whole-number tallies stand for."""
        means = tallies / (MEAN_PARTS * runs_per_draw)
        return cls(*means[:ABOVE], above=means[ABOVE:])  # type: ignore[misc]
