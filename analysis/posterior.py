"""Summarises and diagnoses posterior draws, which come as [chain, draw]."""

from collections.abc import Mapping
from typing import Any

import numpy as np

CHAINS = 4
MAX_RHAT = 1.01
MIN_ESS = 400
QUANTILES = (0.5, 0.025, 0.975)
BANDS = dict(zip(("median", "lower", "upper", "q25", "q75"), (*QUANTILES, 0.25, 0.75), strict=True))


def _arviz() -> Any:
    """Return ArviZ's array functions. They are imported late, since a what-if from stored draws does not need them."""
    from arviz_stats.base import array_stats

    return array_stats


def chain_and_draw(draws: int) -> dict[str, np.ndarray]:
    """Return the columns `chain` and `draw` for this many draws, which come one chain after another."""
    chain, draw = np.indices((CHAINS, draws // CHAINS)).reshape(2, -1) + 1
    return {"chain": chain, "draw": draw}


def interval(draws: np.ndarray, axis: Any = None) -> dict[str, Any]:
    """Return the median and the central 95% interval."""
    return dict(zip(("median", "lower", "upper"), np.quantile(draws, QUANTILES, axis=axis), strict=True))


def highest_density(draws: np.ndarray) -> dict[str, Any]:
    """Return the shortest 95% interval, along the last axis."""
    bounds = _arviz().hdi(draws, 0.95)
    return {"lower": bounds[..., 0], "upper": bounds[..., 1]}


def diagnose(draws: np.ndarray) -> dict[str, float]:
    """Return the rank-normalised split R-hat and bulk effective sample size (Vehtari and others, 2021).

    The ranks are worked out here, since ArviZ would spend most of its time on them.
    """
    half = draws.shape[1] // 2
    if len(draws) < 2 or half < 4 or np.isnan(draws).any():
        return {"rhat": np.nan, "ess": np.nan}
    split = np.vstack([draws[:, :half], draws[:, -half:]])
    bulk, tail = _normal_scores(split), _normal_scores(abs(split - np.median(split)))
    rhat = max(float(_arviz().rhat(scores, method="identity")) for scores in (bulk, tail))
    return {"rhat": rhat, "ess": float(_arviz().ess(bulk, method="identity"))}


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Return Blom's normal scores, Φ⁻¹((rank − 3/8) / (n + 1/4)), with ties at their mean rank."""
    from scipy.special import ndtri

    _, which, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[which].reshape(values.shape)


def is_converged(diagnostics: Mapping[Any, Mapping[str, float]]) -> bool:
    """Return whether every parameter meets the limits of Vehtari and others (2021)."""
    return all(d["rhat"] <= MAX_RHAT and d["ess"] >= MIN_ESS for d in diagnostics.values())


def leans_on_bound(draws: np.ndarray, low: float, high: float) -> bool:
    """Return whether over a tenth of the draws are in the top tenth of a uniform prior's range."""
    return bool((draws > high - (high - low) / 10).mean() > 0.1)


def waic(log_density: np.ndarray) -> dict[str, float]:
    """Return WAIC = −2 (lppd − p_waic), its standard error and p_waic, from [draw, observation] log densities."""
    highest = log_density.max(axis=0)
    lppd = highest + np.log(np.exp(log_density - highest).mean(axis=0))
    penalty = log_density.var(axis=0, ddof=1)
    pointwise = -2 * (lppd - penalty)
    return {"waic": pointwise.sum(), "waic_se": np.sqrt(len(lppd) * pointwise.var(ddof=1)), "p_waic": penalty.sum()}
