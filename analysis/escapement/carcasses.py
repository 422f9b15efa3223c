"""Estimates escapement from tagged carcasses by a Cormack-Jolly-Seber model, as California's escapeMR does.

A carcass is found with chance p on each survey, and lasts an interval of length d with chance φ^d. With n handled and R
left with tags, N = n / p are present, and B[j] = N[j+1] − φ (N[j] − n[j] + R[j]) arrive. With g = ln φ / (φ − 1) for
those that came and went unseen, K surveys give g N[2] + Σ g B[j], for j from 2 to K − 2.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import expit, exprel, log_expit

STUDY = ("population", "year", "reach")
RESULTS = dict.fromkeys(
    (
        *("fish", "standard_error", "lower", "upper", "failed_resamples", "surveys", "carcasses", "tagged"),
        *("resightings", "detection", "persistence", "first_arrivals", "least_arrivals", "last_arrivals"),
    ),
    pl.Float64,
) | {"reason": pl.String}
LEFT, REMOVED = 1, 2
MIN_SURVEYS = 4
MAX_INTERVAL = 8  # in median intervals
RESAMPLES = 1000
MAX_ITERATIONS = 100
DIFFERENCE_STEP = 1e-3  # of a logit, for derivatives
STENCIL = DIFFERENCE_STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])


@dataclass(frozen=True)
class CarcassFits:
    """One fit for each sample of the carcasses. One that failed has NaN fish."""

    detection: np.ndarray
    persistence: np.ndarray  # over the median interval
    log_likelihood: np.ndarray
    arrivals: np.ndarray  # [sample, interval]: g N[2], then each g B. The last is not in fish
    fish: np.ndarray


def fit(histories: np.ndarray, samples: np.ndarray, intervals: np.ndarray) -> CarcassFits:
    """Fit the Cormack-Jolly-Seber model to each sample by maximum likelihood, and add up the arrivals.

    `histories` holds the distinct capture histories as [history, survey], each entry being 0, LEFT or REMOVED.
    `samples` is [sample, history], and counts the carcasses that had each. `intervals` are the times between surveys.
    """
    intervals = intervals / np.median(intervals)
    is_seen, surveys = histories > 0, np.arange(histories.shape[1])
    first, last = is_seen.argmax(axis=1), surveys[-1] - is_seen[:, ::-1].argmax(axis=1)
    times = np.append(0, intervals.cumsum())
    # These few sums are all that the likelihood needs, so its cost does not grow with the carcasses.
    found = samples @ (is_seen.sum(axis=1) - 1)
    missed, lasted = samples @ (last - first) - found, samples @ (times[last] - times[first])
    lost = samples @ ((histories == LEFT) & (surveys == last[:, None]))

    def log_likelihood(logits: np.ndarray, rows: np.ndarray) -> np.ndarray:
        log_p, log_q, log_phi = log_expit(logits[..., 0]), log_expit(-logits[..., 0]), log_expit(logits[..., 1])
        total, never_seen = found[rows] * log_p + missed[rows] * log_q + lasted[rows] * log_phi, 1.0
        for survey in surveys[-2::-1]:
            log_lasts = log_phi * intervals[survey]
            never_seen = np.exp(log_lasts + log_q) * never_seen - np.expm1(log_lasts)
            total += lost[rows, survey] * np.log(never_seen)
        return total

    logits, best, is_converged = _maximise(log_likelihood, len(samples))
    p, log_phi = expit(logits[:, :1]), log_expit(logits[:, 1:]) * intervals
    handled, tagged = samples @ is_seen, samples @ (histories == LEFT)
    present = handled / p
    arrivals = present[:, 1:] - np.exp(log_phi) * (present - handled + tagged)[:, :-1]
    arrivals[:, 0] = present[:, 1]
    arrivals /= exprel(log_phi)
    # Tags that had only one survey to be found on show p × φ, but neither of them.
    is_fitted = is_converged & (found > 0) & tagged[:, :-2].any(axis=1)
    return CarcassFits(
        p[:, 0], expit(logits[:, 1]), best, arrivals, np.where(is_fitted, arrivals[:, :-1].sum(axis=1), np.nan)
    )


def _maximise(function: Callable[[np.ndarray, np.ndarray], np.ndarray], count: int) -> tuple[np.ndarray, ...]:
    """Maximise a function of two parameters for `count` samples at once, by Newton's method.

    Returns the points, the maxima, and whether each converged. Derivatives are finite differences. This is many times
    quicker than calling an optimiser for each sample.
    """
    points, rows = np.zeros((count, 2)), np.arange(count)
    best, is_converged = function(points, rows), np.zeros(count, bool)
    for _ in range(MAX_ITERATIONS):
        here, right, left, up, down, both, neither = function(points[rows] + STENCIL[:, None], rows)
        gradient = np.stack([right - left, up - down], axis=1) / (2 * DIFFERENCE_STEP)
        xx, yy = right + left - 2 * here, up + down - 2 * here
        xy = (both + neither - 2 * here - xx - yy) / 2
        curvatures, axes = np.linalg.eigh(np.array([[xx, xy], [xy, yy]]).T / DIFFERENCE_STEP**2)
        step = np.einsum(
            "sij,sj->si", axes, np.clip(np.einsum("sij,si->sj", axes, gradient) / (abs(curvatures) + 1e-9), -2, 2)
        )
        tries = points[rows] + step * np.array([0, 1, 0.25, 0.03])[:, None, None]
        values = function(tries, rows)
        points[rows], best[rows] = tries[values.argmax(axis=0), np.arange(len(rows))], values.max(axis=0)
        is_converged[rows] = (best[rows] - here < 1e-9) & (abs(gradient).max(axis=1) < 0.01)
        rows = rows[~is_converged[rows]]
        if not len(rows):
            break
    return points, best, is_converged


def estimate(histories: np.ndarray, counts: np.ndarray, intervals: np.ndarray) -> dict[str, Any]:
    """Return a study's row of core.carcass_estimates, with a bootstrap interval, or the reason why it has none.

    `counts` gives the number of carcasses that had each of the capture `histories`.
    """
    histories, kinds = np.unique(histories[counts > 0], axis=0, return_inverse=True)
    counts = np.bincount(kinds.ravel(), counts[counts > 0])
    resightings = counts @ ((histories > 0).sum(axis=1) - 1)
    tagged = counts @ (histories == LEFT).any(axis=1)
    row = {"surveys": len(intervals) + 1, "carcasses": counts.sum(), "tagged": tagged, "resightings": resightings}
    if row["surveys"] < MIN_SURVEYS:
        return row | {"reason": f"there are under {MIN_SURVEYS} surveys"}
    if intervals.max() > MAX_INTERVAL * np.median(intervals):
        return row | {"reason": f"one interval is over {MAX_INTERVAL} times the usual one, as if between two runs"}
    if not resightings:
        return row | {"reason": "no tagged carcass was found again"}
    own = fit(histories, counts[None], intervals)
    if np.isnan(own.fish[0]):
        return row | {"reason": "the tags can't tell the chance of finding a carcass from that of its lasting"}
    if own.fish[0] <= 0:
        return row | {"reason": "the arrivals add up to no fish"}
    # The seed is fixed for every study and project, since the bootstrap only approximates an integral.
    samples = np.random.default_rng(0).multinomial(max(round(counts.sum()), 1), counts / counts.sum(), RESAMPLES)
    drawn = fit(histories, samples.astype(float), intervals).fish
    drawn = drawn[np.isfinite(drawn)]
    row |= {
        "detection": own.detection[0],
        "persistence": own.persistence[0],
        "fish": own.fish[0],
        "first_arrivals": own.arrivals[0, 0],
        "least_arrivals": own.arrivals[0, :-1].min(),
        "last_arrivals": own.arrivals[0, -1],
        "failed_resamples": RESAMPLES - len(drawn),
    }
    if len(drawn) > RESAMPLES / 2:
        lower, upper = np.quantile(drawn, [0.025, 0.975])
        row |= {"standard_error": drawn.std(ddof=1), "lower": max(lower, 0), "upper": upper}
    # Rounding hides the last digits, which vary with the number of threads.
    return {name: round(value, 6 if name in ("detection", "persistence") else 2) for name, value in row.items()}


def fit_table(sightings: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of core.carcass_estimates, from those of steps.carcass_sightings."""
    for study in sightings.partition_by(STUDY):
        times, surveys = np.unique(study["time"], return_inverse=True)
        # Each tag is a history, and so are the untagged carcasses of each survey.
        kinds = study.select(pl.struct("tag_id", pl.when(pl.col("tag_id").is_null()).then("time")).rank("dense") - 1)
        kind = kinds.to_series().to_numpy()
        histories, counts = np.zeros((kind.max() + 1, len(times)), np.int8), np.zeros(kind.max() + 1)
        histories[kind, surveys], counts[kind] = np.where(study["is_removed"], REMOVED, LEFT), study["carcasses"]
        yield study.select(STUDY).head(1).hstack(pl.DataFrame([estimate(histories, counts, np.diff(times))], RESULTS))
