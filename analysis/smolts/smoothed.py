"""Fits the smoothed estimate of a trap's season: a spline for the run, and efficiencies that share one distribution.

The model and its priors are those of BTSPAS for recaptures in the stratum of release (Bonner and Schwarz, 2011).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.interpolate import BSpline
from scipy.linalg import block_diag
from scipy.special import logit

from broodyear.analysis.contract import Skip
from broodyear.analysis.kernels.sampling.trap_sampler import (
    MIN_EFFICIENCY_SD,
    Regression,
    Strata,
    TrapDraws,
    regression,
    sample_trap,
)
from broodyear.analysis.posterior import CHAINS, QUANTILES, diagnose, is_converged

DRAWS = 2000  # for each chain
# A season is run again at the next of these if it has not converged.
THINNING = (2, 10, 50)
# No table of core depends on the setting `seed`.
KEY = 0
MIN_STRATA, MIN_TRIALS = 4, 2
# With the covariate's effect to find as well.
MIN_TRIALS_FOR_COVARIATE = 4
# A 95% interval whose upper bound is over this many times its lower one says nothing.
MAX_INTERVAL_RATIO = 50
# Prior standard deviations: of the covariate's effect for each of its own, and of a spline's first two coefficients.
SLOPE_SD = LEVEL_SD = 10.0


@dataclass(frozen=True)
class SmoothedFit:
    """The posterior draws of one season."""

    draws: TrapDraws
    covariate_sd: float | None  # None if it has no covariate
    diagnostics: dict[str, float]  # of the season's fish

    @property
    def total(self) -> np.ndarray:
        """Return the [chain, draw] fish of the whole season."""
        return self.draws.fish.sum(axis=2)


def spline_basis(count: int) -> np.ndarray:
    """Return the [stratum, coefficient] cubic B-splines of strata at t / (count + 1), with a knot at every fourth."""
    inner = np.arange(5, count, 4) / (count + 1) if count > 7 else [0.5]
    knots = np.concatenate([np.zeros(4), inner, np.ones(4)])
    return BSpline.design_matrix(np.arange(1, count + 1) / (count + 1), knots, 3).toarray()


def run_model(season: pl.DataFrame, level: float) -> Regression:
    """Return the regression of log fish, with a spline of its own after each restart."""
    bases = [spline_basis(count) for count in season["segment"].rle().struct.field("len")]
    sizes = [basis.shape[1] for basis in bases]
    differences = block_diag(*(np.diff(np.eye(size), 2, axis=0) for size in sizes))
    precision = np.concatenate([(np.arange(size) < 2) / LEVEL_SD**2 for size in sizes])
    is_fished = (season["share_fished"] > 0).to_numpy()
    return regression(block_diag(*bases), is_fished, differences, np.full(sum(sizes), level), precision)


def efficiency_model(season: pl.DataFrame) -> tuple[Regression, float | None]:
    """Return the regression of logit efficiency, and the SD by which its covariate was divided, if it has one.

    The covariate is left out unless every stratum with a catch or a trial has it, and it varies among enough trials.
    """
    released, recaptured, covariate = (season[name].to_numpy() for name in ("released", "recaptured", "covariate"))
    has_trial = released > 0
    has_data = has_trial | (season["share_fished"] > 0).to_numpy()
    centre = logit(min(recaptured.sum(), released.sum() - 0.5) / released.sum())
    spread = max(logit((recaptured + 0.5) / (released + 1))[has_trial].std(ddof=1), MIN_EFFICIENCY_SD)
    design, mean, sd, covariate_sd = np.ones((len(season), 1)), [centre], [spread], None
    is_known = np.isfinite(covariate[has_data]).all()
    if is_known and has_trial.sum() >= MIN_TRIALS_FOR_COVARIATE and np.ptp(covariate[has_trial]) > 0:
        covariate_sd = float(covariate[has_data].std())
        scaled = np.nan_to_num((covariate - covariate[has_trial].mean()) / covariate_sd)
        design, mean, sd = np.column_stack([design, scaled]), [centre, 0.0], [spread, SLOPE_SD]
    no_differences = np.zeros((0, len(mean)))
    return regression(design, has_data, no_differences, np.array(mean), 1 / np.array(sd) ** 2), covariate_sd


def problem_of(season: pl.DataFrame) -> tuple[Strata, Regression, Regression, float | None]:
    """Return what the sampler needs of a season's rows of steps.smoothing_strata, or raise `Skip` if too few."""
    released, recaptured, catch, share, days = (
        season[name].fill_null(0).cast(pl.Float64).to_numpy(writable=True)
        for name in ("released", "recaptured", "catch", "share_fished", "days")
    )
    if (share > 0).sum() < MIN_STRATA:
        raise Skip(f"the smoothed estimate needs {MIN_STRATA} weeks that were fished")
    if (released > 0).sum() < MIN_TRIALS:
        raise Skip(f"the smoothed estimate needs trials in {MIN_TRIALS} weeks")
    if not recaptured.any():
        raise Skip("no marked fish was recaptured")
    if not catch.any():
        raise Skip("no fish was caught, so there is no run to smooth")
    pooled = (recaptured.sum() + 0.5) / (released.sum() + 1)
    rough = np.where(released > 0, (recaptured + pooled) / (released + 1), pooled)
    strata = Strata(released, recaptured, catch, share, np.log(days / 7), rough)
    return strata, run_model(season, np.log(catch.sum() / pooled / share.sum())), *efficiency_model(season)


def fit_season(season: pl.DataFrame) -> SmoothedFit:
    """Return a season's fit, or raise `Skip` with the reason why its rows can't support one."""
    strata, run, efficiency, covariate_sd = problem_of(season)
    for thin in THINNING:
        draws = sample_trap(strata, run, efficiency, KEY, CHAINS, DRAWS, thin)
        fit = SmoothedFit(draws, covariate_sd, diagnose(draws.fish.sum(axis=2)))
        if is_converged({"fish": fit.diagnostics}):
            break
    else:
        raise Skip("the smoothed estimate's chains did not converge")
    _, lower, upper = np.quantile(fit.total, QUANTILES)
    if upper > MAX_INTERVAL_RATIO * lower:
        raise Skip(
            f"its trials and catches leave the smoothed estimate anywhere from {lower:,.0f} to {upper:,.0f} fish"
        )
    return fit


def _summary(fit: SmoothedFit, strata: pl.Series) -> pl.DataFrame:
    """Return the rows of steps.smoothed_traps for a fit: one for each stratum, and then the season's."""
    fish = np.quantile(np.dstack([fit.draws.fish, fit.total]), QUANTILES, axis=(0, 1))
    efficiency = np.quantile(fit.draws.efficiency, QUANTILES, axis=(0, 1))
    columns = dict(zip(("fish", "lower", "upper"), fish.tolist(), strict=True))
    for name, values in zip(("efficiency", "efficiency_lower", "efficiency_upper"), efficiency.tolist(), strict=True):
        columns[name] = [*values, None]
    # The draws' own SD would be that of a few in the long upper tail.
    log_sd = np.log(fish[2, -1] / fish[1, -1]) / (2 * 1.959964)
    whole = {"standard_error": fish[0, -1] * np.sqrt(np.expm1(log_sd**2)), "ess": fit.diagnostics["ess"]}
    if fit.covariate_sd:
        whole["covariate_effect"] = np.median(fit.draws.slope) / fit.covariate_sd
    columns |= {name: [*[None] * len(strata), float(value)] for name, value in whole.items()}
    return pl.DataFrame({"stratum": [*strata, None], **columns})


def fit_table(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of steps.smoothed_traps for each season in steps.smoothing_strata."""
    for (number,), season in rows.partition_by("fit", as_dict=True).items():
        try:
            yield _summary(fit_season(season), season["stratum"]).with_columns(fit=number)
        except Skip as skip:
            yield pl.DataFrame({"fit": [number], "reason": [str(skip)]})
