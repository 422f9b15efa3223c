"""Fits a state-space model to the counts alone: ln(50 + natural spawners) = constant + level + swing + noise.

The level is a slow AR(1) process, the swing is a fast one, and the noise is independent. Separate lines share the level
and the swing, and each has an AR(1) part of its own. A count may be a missed survey, which did not see the run at all.
The model needs no ages, harvest or curve.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from broodyear.analysis import pooling
from broodyear.analysis.contract import Skip
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.curves import HOCKEY_STICK
from broodyear.analysis.kernels.simulation.projection import Projection
from broodyear.analysis.kernels.smoothing.level_filter import filter_level
from broodyear.analysis.lines import Lines
from broodyear.analysis.pooling import GroupPriors
from broodyear.schema.errors import counted

MIN_COUNTS = 8
# Fish added before the logarithm. Small counts are the least exact: 0 and 50 differ no more than 3,000 and 6,000.
LOG_OFFSET = 50.0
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
# The level's decay time in years, with the prior probability of each. Most runs come back to their
# long-run mean, but one that has only fallen should not be expected to.
LEVEL_YEARS = {10: 0.75, 200: 0.25}
# Equally likely pairs of SDs, over the swing's: of a line's own step in one cycle, and between the lines.
LINE_SDS = ((0.2, 1), (0.7, 1), (0.3, 3), (1.2, 3), (0.2, 15), (1, 15), (3, 15))
# Each line's variability is shrunk to the mean with the weight of so many steps, and its log step has this floor.
PRIOR_STEPS, MIN_SWING = 4, 0.3
# The chance that a count missed the run. Only one under 1/MISS_RATIO of its line's later counts can have.
MISS_CHANCE, MISS_RATIO = 0.01, 10
# A line's last counts are pointed out if they are so many times fewer than in so many runs before.
DIP_RATIO, USUAL_RUNS = 100, 6
# The parts of a log count. Each line's own follows these.
CONSTANT, SWING, LEVEL, FIRST_LINE = range(4)
# A hockey stick with this β is at its ceiling for any number of parents, so its log recruits are the error alone.
_FLAT = 1e6


class CountSeries(NamedTuple):
    """The recent counts of the lines that have fish."""

    years: np.ndarray
    fish: np.ndarray
    lines: np.ndarray  # by year modulo the period: the line's number among those, or -1 if it has only strays

    def line_of(self, years: np.ndarray) -> np.ndarray:
        """Return each year's line, as its number among the lines that have fish, or -1."""
        return self.lines[years % len(self.lines)]

    def _times_fewer(self, others: np.ndarray) -> np.ndarray:
        """Return, for each count, the median of some others in its line over 1 + the count.

        `others` is a [count, count] mask of those to compare with. The ratio is 0 where there are none.
        """
        line = self.line_of(self.years)
        rows = others & (line[:, None] == line)
        ordered = np.sort(np.where(rows, self.fish, np.inf), axis=1)
        medians = ordered[np.arange(len(rows)), rows.sum(axis=1) // 2]
        return np.where(rows.any(axis=1), medians, 0) / (1 + self.fish)

    def scales(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each line's mean log count, and its gain: how much it varies relative to the other lines."""
        line, logs = self.line_of(self.years), np.log(LOG_OFFSET + self.fish)
        runs = np.bincount(line, minlength=self.lines.max() + 1)
        means, spreads = np.full(len(runs), logs.mean()), np.zeros(len(runs))
        for index in np.flatnonzero(runs > 1):
            own = logs[line == index]
            means[index], spreads[index] = own.mean(), np.log(MIN_SWING**2 + np.square(np.diff(own)).mean()) / 2
        steps = np.maximum(runs - 1, 0)
        return means, np.exp((spreads - np.average(spreads, weights=steps)) * steps / (steps + PRIOR_STEPS))

    @property
    def suspected_misses(self) -> np.ndarray:
        """Return the indexes of suspected missed surveys: counts far under the later ones of their line.

        The most extreme come first, and at most a third of the counts are returned.
        """
        ratios = self._times_fewer(self.years[:, None] < self.years)
        order = np.argsort(-ratios, kind="stable")[: len(ratios) // 3]
        return order[ratios[order] > MISS_RATIO]

    @property
    def dips(self) -> list[int]:
        """Return the years at the end of a line whose counts are far under its usual ones.

        They can't be judged as missed surveys, since there is no later count to compare with.
        """
        line, since = self.line_of(self.years), self.years[:, None] - self.years
        is_low = self._times_fewer((since > 0) & (since <= USUAL_RUNS * len(self.lines))) > DIP_RATIO
        return [int(self.years[i]) for i in np.flatnonzero(is_low) if is_low[i:][line[i:] == line[i]].all()]


def recent_series(observed: Conditions, max_years: int) -> CountSeries:
    """Return the counts of the last `max_years` years, or the last `MIN_COUNTS`, less any lines of only strays."""
    if (count := len(observed.years)) < MIN_COUNTS:
        raise Skip(f"it has {counted(count, 'count')} of spawners, and the outlook needs {MIN_COUNTS}")
    first = min(np.searchsorted(observed.years, observed.years[-1] - max_years + 1), count - MIN_COUNTS)
    years, fish = observed.years[first:], observed.by_origin[0][first:]
    lines = observed.lines if observed.lines.is_cyclic else Lines()
    # A line of no fish would pass for one of great steadiness. One that was never counted may have fish.
    period = lines.period
    is_live = lines.has_fish(years, fish) | (np.bincount(years % period, minlength=period) == 0)
    is_kept = is_live[years % period]
    return CountSeries(years[is_kept], fish[is_kept], np.where(is_live, is_live.cumsum() - 1, -1))


class CountDraws(NamedTuple):
    """Posterior draws, as [part, draw], of the last year's state and each part's autocorrelation and stationary SD."""

    state: np.ndarray
    phi: np.ndarray
    sd: np.ndarray
    noise_sd: np.ndarray  # [draw]

    @property
    def step_sd(self) -> np.ndarray:
        """Return the SD of each part's yearly innovation, sd √(1 − φ²)."""
        return self.sd * np.sqrt(1 - self.phi**2)

    def named(self) -> dict[str, np.ndarray]:
        """Return the draws under the parameter names of results.outlook_parameters."""
        lines = self.state[FIRST_LINE:]
        return {
            "log_level": self.state[CONSTANT] + self.state[LEVEL] + lines.sum(axis=0) / max(len(lines), 1),
            "swing": self.state[SWING],
            "walk_sd": self.step_sd[LEVEL],
            "swing_sd": self.sd[SWING],
            "noise_sd": self.noise_sd,
            "phi": self.phi[SWING],
        } | ({"line_walk_sd": self.step_sd[FIRST_LINE]} if len(lines) else {})


class CountLikelihood:
    """One population's likelihood on the grid of `AXES`, from a Kalman filter.

    It is summed over the level's decay time, the variation between lines, and which counts were missed surveys.
    """

    def __init__(self, observed: Conditions, max_years: int) -> None:
        self.series = series = recent_series(observed, max_years)
        self._last_year, suspected_misses = observed.years[-1], series.suspected_misses
        self._means, self._gains = series.scales()
        self._misses = [
            suspected_misses[:count] for count in sorted({*range(min(len(suspected_misses), 4)), len(suspected_misses)})
        ]

        # A case is a cell of the grid's first three axes, with one of LEVEL_YEARS and one of LINE_SDS.
        lines = series.lines.max() + 1 if series.lines.max() else 0
        kinds = [(*level, *sds) for level in LEVEL_YEARS.items() for sds in (LINE_SDS if lines else LINE_SDS[:1])]
        level_years, self._chance, step, between_sd = np.repeat(kinds, len(_WALK), axis=0).T
        walk, self._noise, memory = (np.resize(axis, len(step)) for axis in (_WALK, _NOISE**2, _MEMORY))
        slow, own = np.exp(-1 / level_years), (1 - (step / between_sd) ** 2) ** (0.5 / len(series.lines))
        self._phi = np.array(np.broadcast_arrays(1, memory, slow, *[own] * lines))
        self._size = np.array(np.broadcast_arrays(0, 1, walk**2 / (1 - slow**2), *[between_sd**2] * lines))

        self._sums = np.array([self._filter(missed, slice(None))[:2] for missed in self._misses])
        self._likelihood = self._by_case().sum(axis=0).reshape([len(axis) for axis in AXES.values()])

    def _seen(self, years: np.ndarray) -> np.ndarray:
        """Return a [year, part] mask of the parts of the state that each year's count includes."""
        lines = np.arange(len(self._phi)) - FIRST_LINE
        return (lines < 0) | (lines == self.series.line_of(years)[:, None])

    def _filter(self, missed: np.ndarray, cases: np.ndarray | slice) -> tuple[np.ndarray, ...]:
        """Run the Kalman filter for some cases, leaving out the counts at the indexes `missed`."""
        years, fish = np.delete(self.series.years, missed), np.delete(self.series.fish, missed)
        values = np.full(self._last_year - years[0] + 1, np.nan)
        means, gains = (each[self.series.line_of(years)] for each in (self._means, self._gains))
        values[years - years[0]] = means + (np.log(LOG_OFFSET + fish) - means) / gains
        model = (np.ascontiguousarray(each[..., cases]) for each in (self._noise, self._phi, self._size))
        return filter_level(values, self._seen(np.arange(years[0], self._last_year + 1)), *model)

    def _by_case(self) -> np.ndarray:
        """Return the relative likelihood by [misses and kind of case, cell, scale].

        A missed survey is taken to be uniform on the log scale, up to the largest count.
        """
        scale, fish = AXES["log_scale"], self.series.fish
        misses = np.array([len(missed) for missed in self._misses])[:, None, None]
        squares, log_determinant = self._sums.swapaxes(0, 1)[..., None]
        density = misses * np.log(MISS_CHANCE / max(np.log1p(fish.max() / LOG_OFFSET), 1))
        density = density - (len(fish) - misses - 1) * (scale + np.log(2 * np.pi) / 2)
        density = density + np.log(self._chance)[:, None] - (squares * np.exp(-2 * scale) + log_determinant) / 2
        return np.exp(np.maximum(density - density.max(), -600)).reshape(-1, len(_WALK), len(scale))

    def _weights(self, priors: GroupPriors) -> np.ndarray:
        """Return the posterior probability of each cell of the grid of `AXES`."""
        a, b, c, d = (np.exp(priors[name].log_density(axis)) for name, axis in AXES.items())
        weights = self._likelihood * np.multiply.outer(np.multiply.outer(np.outer(a, b), c), d)
        return weights / weights.sum()

    def _posterior(self, priors: GroupPriors) -> np.ndarray:
        """Return the posterior probabilities by [set of misses, case, scale]."""
        weights = self._by_case() * (self._weights(priors) / self._likelihood).reshape(len(_WALK), -1)
        return weights.reshape(len(self._misses), len(self._noise), -1)

    def moments(self, priors: GroupPriors) -> dict[str, tuple[float, float]]:
        """Return the posterior mean and variance of each parameter, under these priors."""
        margins = pooling.margins(self._weights(priors))
        return {name: pooling.moments_of(margin, AXES[name]) for name, margin in zip(AXES, margins, strict=True)}

    def missed_years(self, priors: GroupPriors) -> list[int]:
        """Return the years whose counts are more likely than not to be missed surveys."""
        index = np.searchsorted(self._posterior(priors).sum(axis=(1, 2)).cumsum(), 0.5) if self._misses[1:] else 0
        return sorted(self.series.years[self._misses[index]].tolist())

    def sample(self, priors: GroupPriors, count: int, rng: np.random.Generator) -> CountDraws:
        """Return independent posterior draws of the parameters, and of the last year's state."""
        misses, case, size = pooling.draw_cells(self._posterior(priors), count, rng)
        scale, state = np.exp(AXES["log_scale"][size]), rng.standard_normal((len(self._phi), count))
        for index in np.unique(misses):
            rows = misses == index
            cases, which = np.unique(case[rows], return_inverse=True)
            mean, covariance = self._filter(self._misses[index], cases)[2:]
            roots = np.linalg.cholesky(covariance.T)[which]
            state[:, rows] = mean[:, which] + scale[rows] * np.einsum("dij,jd->id", roots, state[:, rows])
        return CountDraws(
            state, self._phi[:, case], scale * np.sqrt(self._size[:, case]), scale * self._noise[case] ** 0.5
        )

    def projection(self, draws: CountDraws, future: Future, rng: np.random.Generator, **options: Any) -> Projection:
        """Return a projection of spawners + `LOG_OFFSET`. Past harvest and hatchery fish are implicit in the level.

        The slow parts are drawn here, once for all of a draw's runs. The kernel draws the swing and the noise, but
        can't give them a size for each line, so with several lines they are drawn here too.
        """
        draws_errors_here = len(self._gains) > 1
        kernel_share = 0 if draws_errors_here else 1
        dynamics = Projection(
            curve=HOCKEY_STICK,
            alpha=_FLAT,
            beta=_FLAT,
            sigma=draws.sd[SWING] * kernel_share,
            rho=draws.phi[SWING],
            initial_error=draws.state[SWING] * kernel_share,
            count_sd=draws.noise_sd * kernel_share,
            ages=[1],
            initial=(),
            **options,
        )
        years, parts = (
            self._last_year + np.arange(1, dynamics.years + 2),
            slice(SWING if draws_errors_here else LEVEL, None),
        )
        state, phi, steps = draws.state[parts], draws.phi[parts], draws.step_sd[parts]
        decayed_state, process_error = np.empty((2, len(years), state.shape[1]))
        innovations = np.zeros_like(state)
        for row, seen in enumerate(self._seen(years)[:, parts]):
            state, innovations = phi * state, phi * innovations + steps * rng.standard_normal(state.shape, np.float32)
            decayed_state[row], process_error[row] = state[seen].sum(axis=0), innovations[seen].sum(axis=0)
        if draws_errors_here:
            process_error += draws.noise_sd * rng.standard_normal(process_error.shape, np.float32)
        line = self.series.line_of(years)
        means, gains = self._means[line, None], self._gains[line, None]
        # A few steady runs don't show that a line will stay steadier than the rest.
        logs = means + gains * (draws.state[CONSTANT] + decayed_state - means) + np.maximum(gains, 1) * process_error
        # The engine needs a parent in every year, so a line of no fish is one that stays far under `LOG_OFFSET`.
        logs[line < 0] = -2
        projection = Future(future.start).applied_to(dynamics)
        return replace(
            projection,
            initial=[1],
            survival_by_year=1.0,
            offset=logs.T,
            rules=tuple(replace(rule, threshold=rule.threshold + LOG_OFFSET) for rule in projection.rules),
        )
