"""Applies the assumptions by which CAPM's future differs from the mean of the years that it was fitted to."""

import numpy as np

from broodyear.analysis.contract import Skip
from broodyear.analysis.viability.least_squares import CurveProblem, LeastSquaresFit
from broodyear.schema.errors import counted
from broodyear.schema.settings.viability import Capm

MIN_LATER_BROODS = 5


def shift_of(settings: Capm, problem: CurveProblem, fit: LeastSquaresFit, index: np.ndarray | None) -> np.ndarray:
    """Return each fit's change in log recruits: the mean residual of the later broods, less that of all of them.

    The report takes its future from the years since 1977, by their snow (Appendix E). This does so by their broods.
    """
    if settings.future_like_broods_since is None:
        return np.zeros(len(fit.beta))
    is_later = problem.broods.years >= settings.future_like_broods_since
    if is_later.sum() < MIN_LATER_BROODS:
        raise Skip(
            f"capm.future_like_broods_since leaves it {counted(int(is_later.sum()), 'usable brood')}, and it needs "
            f"{MIN_LATER_BROODS}. Give an earlier year"
        )
    residuals = problem.response(np.log(fit.beta))
    if index is not None:
        residuals = residuals - fit.effect[:, None] * index
    return residuals[:, is_later].mean(axis=1) - residuals.mean(axis=1)


def offsets(settings: Capm, shift: np.ndarray, earlier: int) -> np.ndarray | None:
    """Return the [fit, brood] changes in log recruits, of the `earlier` broods and then the projected ones."""
    if settings.future_like_broods_since is None and not settings.production_trend:
        return None
    elapsed = np.maximum(np.arange(-earlier, settings.horizon), 0)
    return shift[:, None] + elapsed * np.log1p(settings.production_trend)


def in_words(settings: Capm) -> str:
    """Return what the projection assumes about its years, for results.assumptions."""
    said = ["good and bad years come in runs" if settings.carries_autocorrelation else "years are independent"]
    if settings.future_like_broods_since is not None:
        said.append(f"broods do as well as those since {settings.future_like_broods_since}")
    if settings.production_trend:
        said.append(f"production changes by {settings.production_trend:+.3%} a year")
    return "; ".join(said)
