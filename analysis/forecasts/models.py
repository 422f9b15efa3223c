"""Holds the forecast models. Each gives every age class's next return from a `Past`, or NaN with the reason."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from broodyear.analysis.forecasts.record import RECENT_YEARS, Past, mean_known
from broodyear.analysis.kernels.curves import RICKER
from broodyear.analysis.kernels.smoothing.kalman import predict_last

# This share of the mean run of so many years is added before taking logs, so that 0 has a logarithm in any unit.
LOG_OFFSET_SHARE, LOG_OFFSET_YEARS = 0.05, 15
# Yearly variances of a coefficient to choose from, over the variance of the noise. Predictors are standardised.
LEVEL_DRIFTS = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
SLOPE_DRIFTS = (0.0, 0.003, 0.03, 0.3)
FIXED = (0.0,)
# A regression that gives more than this times the largest return so far has strayed too far from its data.
MAX_GROWTH = 5
# The model that stands in for an age that another can't forecast.
FALLBACK_MODEL = "drifting_mean"


class Prediction(NamedTuple):
    """One model's forecast of each age class, with the reason for any that it can't forecast."""

    fish: np.ndarray  # [class]
    reasons: np.ndarray  # [class]: why it is NaN, or ""

    def unless(self, is_unfit: np.ndarray | np.bool_, reason: str) -> "Prediction":
        """Return a copy with NaN and this reason, in place of any earlier one, in the classes that are unfit."""
        return Prediction(np.where(is_unfit, np.nan, self.fish), np.where(is_unfit, reason, self.reasons))

    def otherwise(self, other: "Prediction") -> "Prediction":
        """Return a copy that takes the other prediction in the classes where this one is NaN."""
        return Prediction(
            *(np.where(np.isnan(self.fish), theirs, own) for own, theirs in zip(self, other, strict=True))
        )


def _prediction(fish: np.ndarray, reason: str) -> Prediction:
    return Prediction(fish, np.where(np.isnan(fish), reason, ""))


def log_offset(fish: np.ndarray, lines: int = 1) -> np.ndarray:
    """Return the [series, 1] constant to add to fish before taking logs: a share of the weakest line's mean."""
    recent = fish[:, -LOG_OFFSET_YEARS:]
    weakest = np.fmin.reduce([mean_known(recent[:, line::lines]) for line in range(lines)])
    return np.fmax(LOG_OFFSET_SHARE * np.fmax(weakest, mean_known(fish) / 1000), 1e-30)[:, None]


def _regress(
    past: Past,
    fish: np.ndarray,
    x: np.ndarray,
    drifts: list[tuple[float, ...]],
    min_years: int,
    per: np.ndarray | None = None,
) -> Prediction:
    """Forecast each class by a dynamic linear model of ln(fish / per) on the [class, year, predictor] x.

    The intercept and first slopes follow random walks. `drifts` lists the candidate variances of each, and
    `predict_last` takes the combination that has the highest likelihood.
    """
    offset, size = log_offset(fish, past.lines), x.shape[2]
    per = np.ones(x.shape[:2]) if per is None else per
    y = np.log((fish + offset) / per[:, :-1])
    is_used = np.isfinite(y) & np.isfinite(x[:, :-1]).all(axis=2)
    y, used = np.where(is_used, y, np.nan), np.where(is_used[:, None], x[:, :-1].swapaxes(1, 2), np.nan)
    level, centre = mean_known(y), mean_known(used)
    spread = np.sqrt(mean_known((used - centre[..., None]) ** 2))
    design = np.concatenate([np.ones((*x.shape[:2], 1)), (x - centre[:, None]) / spread[:, None]], axis=2)
    candidates = np.array(list(product(*drifts, *[FIXED] * (1 + size - len(drifts)))))
    is_short, is_flat = is_used.sum(axis=1) < min_years, (spread <= 1e-9 * abs(centre)).any(axis=1)

    fits, predicted = ~is_short & ~is_flat & np.isfinite(x[:, -1]).all(axis=1), np.full(len(y), np.nan)
    predicted[fits] = predict_last(*map(np.ascontiguousarray, ((y - level[:, None])[fits], design[fits])), candidates)
    prediction = np.maximum(np.exp(predicted + level) * per[:, -1] - offset[:, 0], 0)
    return (
        _prediction(prediction, "a predictor is unknown for this year")
        .unless(
            prediction > MAX_GROWTH * np.fmax.reduce(past.fish, axis=1), f"it gave over {MAX_GROWTH} times the record"
        )
        .unless(is_flat, "a predictor never varies")
        .unless(is_short, f"it has fewer than {min_years} years to fit")
    )


def last_year(past: Past, _min_years: int) -> Prediction:
    """Forecast that each class returns as it did last year."""
    return _prediction(past.fish[:, -1], "last year's return is unknown")


def recent_mean(past: Past, _min_years: int) -> Prediction:
    """Forecast each class by its mean over the last `RECENT_YEARS` years."""
    return _prediction(mean_known(past.fish[:, -RECENT_YEARS:]), "no recent return is known")


def last_cycle(past: Past, _min_years: int) -> Prediction:
    """Forecast that each class returns as it did one cycle ago."""
    fish = past.fish[:, -past.cycle] if 0 < past.cycle <= past.fish.shape[1] else np.full(len(past.fish), np.nan)
    return _prediction(fish, "the return of one cycle ago is unknown" if past.cycle else "there are no ages")


def drifting_mean(past: Past, _min_years: int) -> Prediction:
    """Forecast by a local-level model, ln y = c[t], fitted to the years of the coming run's line."""
    own = slice(past.fish.shape[1] % past.lines, None, past.lines)
    fish = past.fish[:, own]
    prediction = _regress(replace(past, lines=1), fish, past.covariates[:, own, :0], [LEVEL_DRIFTS], 2)
    return prediction.otherwise(_prediction(mean_known(fish), "")).otherwise(_prediction(mean_known(past.fish), ""))


def _on_siblings(past: Past, others: np.ndarray, drifts: list[tuple[float, ...]], min_years: int) -> Prediction:
    """Forecast by regression on log siblings and on any `others` predictors."""
    siblings = past.siblings
    x = np.concatenate([np.log(siblings + log_offset(siblings[:, :-1], past.lines))[..., None], others], axis=2)
    return (
        _regress(past, past.measured, x, drifts, min_years)
        .unless(siblings[:, -1] <= 1e-6 * mean_known(siblings), "no siblings were seen last year")
        .unless(np.isnan(siblings[:, -1]), "last year's siblings are unknown")
        .unless(np.isnan(siblings).all(axis=1), "there are no younger siblings")
    )


def sibling(past: Past, min_years: int) -> Prediction:
    """Forecast by the sibling regression ln y = c + d ln x, where x is the same brood's return a year earlier."""
    return _on_siblings(past, past.covariates[..., :0], [FIXED], min_years)


def drifting_sibling(past: Past, min_years: int) -> Prediction:
    """Forecast by the sibling regression ln y = c[t] + d[t] ln x, whose coefficients are random walks."""
    return _on_siblings(past, past.covariates[..., :0], [LEVEL_DRIFTS, SLOPE_DRIFTS], min_years)


def stock_recruit(past: Past, min_years: int) -> Prediction:
    """Forecast by a Ricker curve for each age, ln(y / S) = c[t] − β S, which needs no whole broods.

    Density dependence is not extrapolated beyond the spawners fitted, where the curve would predict a collapse that was
    never observed.
    """
    parents = np.where(past.parents > 0, past.parents, np.nan)
    fitted = np.where(np.isfinite(past.fish), parents[:, :-1], np.nan)
    x = RICKER.crowding(np.minimum(parents, np.fmax.reduce(fitted, axis=1)[:, None]))
    prediction = _regress(past, past.fish, x[..., None], [LEVEL_DRIFTS], min_years, per=parents)
    return prediction.unless(np.isnan(parents[:, -1]), "the brood's spawners are unknown or zero").unless(
        np.isnan(parents).all(axis=1), "it needs spawners and ages"
    )


def covariates(past: Past, min_years: int) -> Prediction:
    """Forecast by ln y = c[t] + d ln x + the covariates' effects, dropping the siblings x where that fails."""
    min_years += past.covariates.shape[2]
    alone = _regress(past, past.fish, past.covariates, [LEVEL_DRIFTS], min_years)
    alone = alone.unless(np.isnan(past.covariates[:, -1]).any(axis=1), "a covariate is not known before the run")
    return _on_siblings(past, past.covariates, [LEVEL_DRIFTS], min_years).otherwise(alone)


MODELS: dict[str, Callable[[Past, int], Prediction]] = {
    model.__name__: model
    for model in (
        last_year,
        recent_mean,
        last_cycle,
        drifting_mean,
        sibling,
        drifting_sibling,
        stock_recruit,
        covariates,
    )
}
