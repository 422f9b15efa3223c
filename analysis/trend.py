"""The Poisson-lognormal trend in natural spawners (ODFW): log rate = α + β (year − midpoint) + ε."""

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from ..schema.errors import counted
from ..schema.tables import DIAGNOSTICS, MEDIAN, POPULATION, YEAR, Table, flag, integer, number
from . import time_series
from .contract import Analysis, Skip, Task
from .kernels.sampling.trend_sampler import sample_trend
from .posterior import CHAINS, diagnose, highest_density, is_converged, leans_on_bound

DRAWS_PER_CHAIN = 1000
# A fit is run again at the next of these if it has not converged.
THINNING = (1, 8, 40)
SLOPES_PER_DRAW = 16
LEAST_YEARS_WITH_FISH = 3
MOST_LINE_RATIO = 10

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
ENVELOPE = Table(
    "results.trend_envelope",
    "Expected natural spawners on the trend line. The extension illustrates the trend, and is no forecast",
    (POPULATION, YEAR, MEDIAN, *HIGHEST_DENSITY, flag("is_extension", "Whether the year is after the last one fitted")),
    key=("population", "year"),
)


def _note_unlike_lines(task: Task, years: np.ndarray, counts: np.ndarray) -> None:
    if time_series.has_two_lines(task) and np.ptp(years % 2):
        even, odd = (np.median(counts[years % 2 == line]) + 1 for line in (0, 1))
        if max(even / odd, odd / even) > MOST_LINE_RATIO:
            task.note(
                "warning",
                "its odd and even years are separate lines of very different size, which one trend and one risk can't "
                "describe. Give each line a population of its own.",
            )


def run(task: Task) -> None:
    settings = task.settings.trend
    is_chosen = pl.col("year").is_between(settings.first_year or 0, settings.last_year or 9999)
    series = time_series.surveys(task).filter(is_chosen).drop_nulls("natural_spawners")
    years, counts = series["year"].to_numpy(), series["natural_spawners"].to_numpy(writable=True)
    if len(years) < settings.min_years:
        raise Skip(f"it has {counted(len(years), 'year')} of natural spawners, and a trend needs {settings.min_years}")
    if (counts >= 1).sum() < LEAST_YEARS_WITH_FISH:
        raise Skip(f"fewer than {LEAST_YEARS_WITH_FISH} of its years have a natural spawner")

    # With flat priors the choice of centre changes nothing, and the mean year makes α and β independent.
    centre = years.mean()
    for thin in THINNING:
        alpha, beta, sigma, slope_mean, slope_sd = sample_trend(
            years - centre, counts, *settings.sigma_prior, np.uint64(task.key("trend")), CHAINS, DRAWS_PER_CHAIN, thin
        )
        diagnostics = {"alpha": diagnose(alpha), "beta": diagnose(beta), "sigma": diagnose(sigma)}
        if is_converged(diagnostics):
            break
    else:
        task.note("warning", "the trend has not converged, so its figures are rough.")
    if leans_on_bound(sigma, *settings.sigma_prior):
        task.note(
            "warning",
            f"its counts vary so much that the trend's sigma sits on its prior's upper bound, "
            f"{settings.sigma_prior[1]:g}. Do not rely on the trend. Check for zeros that stand for no survey.",
        )
    _note_unlike_lines(task, years, counts)

    # Each β came from a known normal. Using all of that normal, not the one value, cuts the Monte Carlo error.
    strata = np.arange(SLOPES_PER_DRAW)[:, None] + task.rng("trend").random(beta.size)
    percent = 100 * np.expm1(slope_mean.ravel() + slope_sd.ravel() * ndtri(strata / SLOPES_PER_DRAW)).ravel()
    task.emit(
        TREND,
        probability_of_decline=ndtr(-slope_mean / slope_sd).mean(),
        percent_change=np.median(percent),
        **highest_density(percent),
        sigma=np.median(sigma),
        first_year=years[0],
        last_year=years[-1],
        years=len(years),
        rhat=max(d["rhat"] for d in diagnostics.values()),
        ess=min(d["ess"] for d in diagnostics.values()),
        is_converged=is_converged(diagnostics),
    )
    shown = np.arange(years[0], years[-1] + settings.extension_years + 1)
    shown = shown[shown % 2 != time_series.empty_line(task)]
    fitted = np.sort(np.exp((alpha + sigma**2 / 2).ravel() + np.outer(shown - centre, beta)))
    task.emit(
        ENVELOPE,
        year=shown,
        median=fitted[:, beta.size // 2],
        **highest_density(fitted),
        is_extension=shown > years[-1],
    )


ANALYSIS = Analysis(
    name="trend",
    title="Trends",
    reads=time_series.READS,
    settings=("trend",),
    returns=(TREND, ENVELOPE),
    run=run,
    is_enabled=lambda settings: settings.trend.enabled,
)
