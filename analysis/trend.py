"""Fits ODFW's Poisson-lognormal trend in natural spawners: log rate = α + β (year − midpoint) + ε.

Each separate line has its own α and midpoint, so that a cycle is neither a trend nor error.
"""

from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.kernels.sampling.trend_sampler import sample_trend
from broodyear.analysis.posterior import CHAINS, diagnose, highest_density, is_converged, leans_on_bound
from broodyear.schema.errors import counted
from broodyear.schema.tables import DIAGNOSTICS, MEDIAN, POPULATION, YEAR, Table, flag, integer, number

DRAWS_PER_CHAIN = 1000
# A fit is run again at the next of these if it has not converged.
THINNING = (1, 8, 40)
SLOPES_PER_DRAW = 16
MIN_YEARS_WITH_FISH = 3
# The posterior is stored at the quantiles of these normal scores, so that long tails leave its peak well drawn.
POSTERIOR_SCORES = np.linspace(-3.2, 3.2, 41)

HIGHEST_DENSITY = (
    number("lower", "Lower bound of the 95% highest-density interval"),
    number("upper", "Upper bound of the 95% highest-density interval"),
)
TREND = Table(
    "results.trend",
    "The Poisson-lognormal trend in natural spawners",
    (
        POPULATION,
        number("probability_of_decline", "Posterior probability that the trend is downward"),
        number("percent_change", "Posterior median of the change per year, in percent"),
        *HIGHEST_DENSITY,
        number("sigma", "Posterior median of the yearly error's standard deviation, on the log scale"),
        integer("first_year", "First year fitted"),
        integer("last_year", "Last year fitted"),
        integer("years", "Years with data"),
        *DIAGNOSTICS,
    ),
    key=("population",),
)
LINE_TRENDS = Table(
    "results.line_trends",
    "The trend of each separate line by itself, for pink and cyclic runs. A line is named by its last year",
    TREND.columns,
    key=("population", "last_year"),
)
ENVELOPE = Table(
    "results.trend_envelope",
    "Expected natural spawners on the trend line. The extension illustrates the trend, and is no forecast",
    (POPULATION, YEAR, MEDIAN, *HIGHEST_DENSITY, flag("is_extension", "Whether the year is after the last one fitted")),
    key=("population", "year"),
)
POSTERIOR = Table(
    "results.trend_posterior",
    "The posterior distribution of the trend's change per year, at points that span 99.86% of it",
    (
        POPULATION,
        integer("point", "Number of the point, from 1 at the lowest change"),
        number("percent_change", "Change per year, in percent"),
        number("density", "Posterior density, per percentage point"),
        number("probability", "Posterior probability of a lower change than this"),
    ),
    key=("population", "point"),
)


class TrendFit:
    """The posterior of the trend in the counts of one or more lines. `row` has its columns of results.trend."""

    def __init__(self, task: Task, years: np.ndarray, counts: np.ndarray, period: int, *labels: int) -> None:
        settings = task.settings.trend
        self.remainders, line = np.unique(years % period, return_inverse=True)
        # Each further line has an intercept, and so needs one more year.
        needed = settings.min_years + max(len(self.remainders) - 1, 0)
        if len(years) < needed:
            raise Skip(f"it has {counted(len(years), 'year')} of natural spawners, and a trend needs {needed}")
        if (counts >= 1).sum() < MIN_YEARS_WITH_FISH:
            raise Skip(f"fewer than {MIN_YEARS_WITH_FISH} of its years have a natural spawner")

        # With flat priors the choice of centre changes nothing, and the mean year makes α and β independent.
        self.period, self.centres = period, np.bincount(line, years) / np.bincount(line)
        x, key = years - self.centres[line], np.uint64(task.key("trend", *labels))
        low, high = settings.sigma_prior
        for thin in THINNING:
            draws = sample_trend(x, counts, line, low, high, key, CHAINS, DRAWS_PER_CHAIN, thin)
            self.beta, self.sigma, slope_mean, slope_sd, *self.alphas = draws
            diagnostics = {str(index): diagnose(each) for index, each in enumerate(np.delete(draws, [2, 3], axis=0))}
            has_converged = is_converged(diagnostics)
            if has_converged:
                break

        # Each β came from a known normal. Using all of that normal, not the one value, cuts the Monte Carlo error.
        strata = np.arange(SLOPES_PER_DRAW)[:, None] + task.rng("trend", *labels).random(self.beta.size)
        self.slope_mean, self.slope_sd = slope_mean.ravel(), slope_sd.ravel()
        self.slopes = (self.slope_mean + self.slope_sd * ndtri(strata / SLOPES_PER_DRAW)).ravel()
        percent = 100 * np.expm1(self.slopes)
        self.row: dict[str, Any] = {
            "probability_of_decline": ndtr(-slope_mean / slope_sd).mean(),
            "percent_change": np.median(percent),
            **highest_density(percent),
            "sigma": np.median(self.sigma),
            "first_year": years[0],
            "last_year": years[-1],
            "years": len(years),
            "rhat": max(d["rhat"] for d in diagnostics.values()),
            "ess": min(d["ess"] for d in diagnostics.values()),
            "is_converged": has_converged,
        }

    def envelope(self, extension: int) -> dict[str, Any]:
        """Return the columns of results.trend_envelope: each year's expected spawners, exp(α + β t + σ² / 2)."""
        shown = np.arange(self.row["first_year"], self.row["last_year"] + extension + 1)
        shown = shown[np.isin(shown % self.period, self.remainders)]
        line = np.searchsorted(self.remainders, shown % self.period)
        levels = (np.array(self.alphas) + self.sigma**2 / 2).reshape(len(self.alphas), -1)[line]
        fitted = np.sort(np.exp(levels + np.outer(shown - self.centres[line], self.beta)))
        columns = {"year": shown, "median": fitted[:, self.beta.size // 2], **highest_density(fitted)}
        return columns | {"is_extension": shown > self.row["last_year"]}

    def posterior(self) -> dict[str, Any]:
        """Return the columns of results.trend_posterior, which is ODFW's Figure 2.

        The density of β is the mean of the normals that its draws came from. That of the change, c = 100 (exp β − 1),
        is this divided by dc / dβ = 100 exp β. Where the points span 0, it is one of them.
        """
        slopes = np.quantile(self.slopes, ndtr(POSTERIOR_SCORES))
        if slopes[0] < 0 < slopes[-1]:
            slopes = np.union1d(slopes, [0.0])
        scores = (slopes[:, None] - self.slope_mean) / self.slope_sd
        density = (np.exp(-(scores**2) / 2) / (self.slope_sd * np.sqrt(2 * np.pi))).mean(axis=1)
        return {
            "point": np.arange(1, len(slopes) + 1),
            "percent_change": 100 * np.expm1(slopes),
            "density": density / (100 * np.exp(slopes)),
            "probability": ndtr(scores).mean(axis=1),
        }


def failing_lines(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the rows of results.line_trends whose interval is wholly under 0, and under another line's."""
    return [row for row in rows if row["upper"] < min(0, max(other["lower"] for other in rows))]


def _fit_each_line(task: Task, years: np.ndarray, counts: np.ndarray, whole: TrendFit) -> None:
    """Emit each line's own trend, and warn of one that is falling unlike another."""
    rows = []
    for remainder in whole.remainders.tolist():
        is_own = years % whole.period == remainder
        with task.skipping(f"as for its line of {years[is_own][-1]}, "):
            rows.append(TrendFit(task, years[is_own], counts[is_own], whole.period, remainder).row)
            task.emit(LINE_TRENDS, **rows[-1])
    for row in failing_lines(rows):
        task.note(
            "warning",
            f"its line of {row['last_year']} is falling by {-row['percent_change']:.0f}% a year, unlike another. The "
            "run's trend and risk hide that, since its risk is that of all lines being low. See results.line_trends.",
        )


def run(task: Task) -> None:
    """Emit the population's trend with its envelope and posterior, and each line's own trend if it has several."""
    settings, lines = task.settings.trend, time_series.lines_of(task)
    is_chosen = time_series.is_within(pl.col("year"), settings.first_year, settings.last_year)
    series = time_series.surveys(task).filter(is_chosen).drop_nulls("natural_spawners")
    years, counts = series["year"].to_numpy(), series["natural_spawners"].to_numpy(writable=True)
    if lines.is_cyclic:
        is_kept = lines.has_fish(years, counts)[years % lines.period]
        years, counts = years[is_kept], counts[is_kept]
    fit = TrendFit(task, years, counts, lines.period)
    if not fit.row["is_converged"]:
        task.note("warning", "the trend has not converged, so its figures are rough.")
    if leans_on_bound(fit.sigma, *settings.sigma_prior):
        task.note(
            "warning",
            f"its counts vary so much that the trend's sigma sits on its prior's upper bound, "
            f"{settings.sigma_prior[1]:g}. Do not rely on the trend. Check for zeros that stand for no survey.",
        )
    task.emit(TREND, **fit.row)
    task.emit(ENVELOPE, **fit.envelope(settings.extension_years))
    task.emit(POSTERIOR, **fit.posterior())
    if len(fit.remainders) > 1:
        _fit_each_line(task, years, counts, fit)


ANALYSIS = Analysis(
    name="trend",
    title="Trends",
    reads=time_series.READS,
    settings=("trend",),
    returns=(TREND, LINE_TRENDS, ENVELOPE, POSTERIOR),
    run=run,
    is_enabled=lambda settings: settings.trend.enabled,
)
