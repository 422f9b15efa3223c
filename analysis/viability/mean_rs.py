"""Estimates MeanRS (McElhany and others, 2007): a hockey stick read straight off the broods, with no extrapolation.

Productivity is the geometric mean R / S of the broods under the median spawners, and abundance is the geometric mean R.
Arrays are [..., year] as in a `BroodSample`, so that many data sets go at once.
"""

import numpy as np

from broodyear.analysis.contract import Skip
from broodyear.analysis.viability.estimates import logarithm
from broodyear.analysis.viability.history import BroodSample


def mean_rs(spawners: np.ndarray, recruits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the productivity and abundance of each data set, which are NaN where no brood gives one."""
    log_recruits = logarithm(recruits)
    ratio = log_recruits - logarithm(spawners)
    is_brood = np.isfinite(ratio)
    is_low = is_brood & (spawners < np.median(spawners, axis=-1, keepdims=True))
    return _geometric_mean(ratio, is_low), _geometric_mean(log_recruits, is_brood)


def _geometric_mean(logs: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    return np.exp(np.where(is_used, logs, 0).sum(axis=-1) / is_used.sum(axis=-1))


def estimate(sample: BroodSample) -> tuple[float, float]:
    """Return a sample's productivity and abundance, or raise `Skip` if it has no productivity."""
    productivity, abundance = mean_rs(sample.spawners, sample.recruits)
    if np.isnan(productivity):
        raise Skip("no usable brood is under its median spawners, so MeanRS gives no productivity")
    return float(productivity), float(abundance)


def residuals(spawners: np.ndarray, recruits: np.ndarray) -> np.ndarray:
    """Return ln R − ln min(productivity × S, abundance), which is NaN in years without a brood."""
    productivity, abundance = mean_rs(spawners, recruits)
    return np.log(recruits / np.minimum(productivity[..., None] * spawners, abundance[..., None]))


def resampled_years(sample: BroodSample, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return [resample, year] positions for a bootstrap of the broods. Years without a brood keep their place."""
    broods = np.flatnonzero(np.isfinite(sample.recruits))
    positions = np.tile(np.arange(len(sample.years)), (count, 1))
    positions[:, broods] = rng.choice(broods, (count, len(broods)))
    return positions
