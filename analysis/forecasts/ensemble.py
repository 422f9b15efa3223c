"""Works out the ensemble's weights and every forecast's interval, from the errors of earlier forecasts."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from broodyear.analysis.forecasts.models import log_offset
from broodyear.analysis.forecasts.record import mean_known

# Members are weighted equally until each has so many errors.
MIN_ERRORS = 3
# An interval starts from the run's year-to-year changes, which count as so many errors.
PRIOR_ERRORS = 2
# A member is left out if its mean squared error is over so many times the best one's.
MAX_ERROR_RATIO = 5


def _squared_errors(forecasts: np.ndarray, fish: np.ndarray, offset: np.ndarray, years: int) -> np.ndarray:
    """Return the squared log errors of the last `years` years that have one, and NaN for the others."""
    squares = np.log((forecasts + offset) / (fish + offset)) ** 2
    return np.where(np.isfinite(squares)[..., ::-1].cumsum(axis=-1)[..., ::-1] <= years, squares, np.nan)


def combine(
    predictions: np.ndarray, earlier: np.ndarray, fish: np.ndarray, years: int, lines: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted mean on the log scale of the [member, class] predictions, and the weights.

    A weight is proportional to 1 / mean squared log error. `earlier` holds past forecasts as [member, class, year].
    Members are compared on the years that they all forecast, and one whose record is far worse than the best is left
    out.
    """
    offset, is_in = log_offset(fish, lines), np.isfinite(predictions)
    is_shared = (np.isfinite(earlier) | ~is_in[..., None]).all(axis=0)
    squares = _squared_errors(np.where(is_shared, earlier, np.nan), fish, offset, years)
    precision = np.where(np.isfinite(squares).sum(axis=2) >= MIN_ERRORS, 1 / (mean_known(squares) + 1e-12), 1)
    weights = np.where(is_in, precision, 0)
    weights[weights < weights.max(axis=0) / MAX_ERROR_RATIO] = 0
    weights /= weights.sum(axis=0)
    logs = np.log(np.nan_to_num(predictions) + offset[:, 0])
    return np.maximum(np.exp((weights * logs).sum(axis=0)) - offset[:, 0], 0), weights


class Spread(NamedTuple):
    """How runs stray from their forecasts: ln((run + offset) / (median + offset)) is `error` times a Student's t."""

    error: np.ndarray
    degrees_of_freedom: np.ndarray
    offset: np.ndarray

    def bounds(self, medians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the bounds of the 95% intervals."""
        return np.minimum(self.quantile(0.025, medians), medians), np.maximum(self.quantile(0.975, medians), medians)

    def quantile(self, probability: float, median: np.ndarray | float) -> np.ndarray:
        """Return the run that has this probability of not being reached."""
        factor = np.exp(stdtrit(self.degrees_of_freedom, probability) * self.error)
        return np.maximum((median + self.offset) * factor - self.offset, 0)

    def chance_of(self, fish: np.ndarray, median: float) -> np.ndarray:
        """Return the probability that a run is at least so many fish."""
        margin = np.log((median + self.offset) / (np.maximum(fish, 0) + self.offset))
        return np.where(fish <= 0, 1, stdtr(self.degrees_of_freedom, (margin + 1e-12) / np.maximum(self.error, 1e-15)))


def spread(earlier: np.ndarray, fish: np.ndarray, years: int, lines: int = 1) -> Spread:
    """Return the spread of [model, series] forecasts, from the root mean square of their earlier log errors."""
    offset = log_offset(fish, lines)
    # A line without fish is forecast exactly, which says nothing of the others.
    fish = np.where((fish[-1] == 0) & (lines > 1) & fish[-1].any(), np.nan, fish)
    squares = _squared_errors(earlier, fish, offset, years)
    # Across a gap, the change is from the last known year.
    is_known = np.isfinite(fish)
    latest = np.maximum.accumulate(np.where(is_known, np.arange(fish.shape[1]), 0), axis=1)
    changes = _squared_errors(np.take_along_axis(fish, latest, axis=1)[:, :-lines], fish[:, lines:], offset, years)
    count = np.isfinite(squares).sum(axis=2) + PRIOR_ERRORS
    # An age that was sampled only once borrows the changes of the last series, the whole run.
    prior = mean_known(changes)
    prior[np.isnan(prior)] = prior[-1]
    variance = (np.nansum(squares, axis=2) + PRIOR_ERRORS * prior) / count
    return Spread(np.sqrt(variance), count, offset[:, 0])


def means(medians: np.ndarray, earlier: np.ndarray, fish: np.ndarray, years: int) -> np.ndarray:
    """Return the [model, series] expected fish, where the last series is the sum of the others.

    Each median is scaled up by observed / forecast fish over the earlier years. One wild miss of a small run can't
    inflate that ratio estimate, as it would exp(σ² / 2). It starts from `PRIOR_ERRORS` years of no error.
    """
    is_used = np.isfinite(_squared_errors(earlier, fish, log_offset(fish), years))
    observed, predicted = (np.where(is_used, values, 0).sum(axis=2) for values in (fish, earlier))
    prior = PRIOR_ERRORS * np.nan_to_num(mean_known(fish[:, -years:])) + 1e-30
    found = medians * np.maximum((observed + prior) / (predicted + prior), 1)
    found[:, :-1] *= found[:, -1:] / (found[:, :-1].sum(axis=1, keepdims=True) + 1e-300)
    return found
