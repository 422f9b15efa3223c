"""Fills missed days at a weir or dam, from a run-timing curve that borrows from the site's other years.

A year's expected count on day t is h × f((t − m) / w). The shape f is that of the other years, and the height h, middle
m and width w are drawn from distributions that the years share, as in ADF&G's hierarchical fill. Cube roots of counts
scatter around the curve with errors that persist from day to day, so a short gap follows its neighbours and a long one
the curve. (m, w) is integrated over a grid, and the missed days are drawn given the counted ones. The error
also allows for a surge of fish within a gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.linalg import cho_factor, cho_solve

SERIES = ("site", "species", "run", "life_stage", "origin")
POWER = 1 / 3
ROUNDS = 3
DRAWS = 1000
HEIGHTS = 8  # drawn at each point of the grid
AXIS = np.linspace(-6, 8, 281)  # days from a run's middle, in widths
SMOOTHING = 0.2  # of the shape, in widths
# The shape where no other year was counted: Student's t with 4 degrees of freedom, since runs have long tails.
DEFAULT_SHAPE = 0.47 * (1 + (AXIS / 0.8) ** 2 / 4) ** -2.5
# The grid of middles and log widths, in standard deviations of their priors.
MIDDLES, WIDTHS = (axis.ravel() for axis in np.meshgrid(np.linspace(-4, 4, 27), np.linspace(-3, 3, 11)))
# An error's SD is proportional to the curve, as a share of its top, plus this. The tails are not certain.
TAIL_NOISE = 0.6
# Shares of an error's variance: the day's own, that of a pulse of fish, and that of the year's shape.
OWN, PULSE, SHAPE = 0.2, 0.6, 0.2
# The counted days can't show a pulse that came and went within a gap.
SURGE_CHANCE, SURGE_DAYS = 0.25, 7
SURGES = 200  # quantiles of the surge, each tried with every draw
PRIOR_DAYS = 5  # what the site's usual noise counts for, against a year's own days


@dataclass(frozen=True)
class Season:
    """One year's daily counts at a site."""

    days: np.ndarray  # of the year, ascending
    fish: np.ndarray  # on a missed day, those of any part that was counted
    is_counted: np.ndarray


@dataclass(frozen=True)
class _Prior:
    """One season's prior, from the site's years. `mean` and `sd` are of its middle, log width and log total."""

    shape: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    noise: float
    pulse_days: float


@dataclass(frozen=True)
class _SeasonFit:
    """One season's draws of its missed days, and the size and persistence of its errors."""

    added: np.ndarray  # [draw, missed day]
    noise: float
    correlation: float  # of its errors on neighbouring days


def fill(seasons: list[Season]) -> list[np.ndarray]:
    """Return each season's [draw, missed day] fish, beyond any that were counted.

    Priors and fits are updated in turn for `ROUNDS` rounds. Every season must have a counted day.
    """
    seasons = [Season(season.days, np.maximum(season.fish, 0), season.is_counted) for season in seasons]
    if not any(season.fish[season.is_counted].any() for season in seasons):
        return [np.zeros((DRAWS, (~season.is_counted).sum())) for season in seasons]
    whole, noise, pulse_days = _first_guess(seasons), 0.15, 2.0
    for number in range(ROUNDS):
        weights = np.array([_weight(season, fish) for season, fish in zip(seasons, whole, strict=True)])
        priors = _priors(seasons, whole, weights, noise, pulse_days)
        # The seed is fixed for every season and project, since the draws only approximate an integral.
        fits = [_fit(*pair, np.random.default_rng(number)) for pair in zip(seasons, priors, strict=True)]
        whole = [season.fish.copy() for season in seasons]
        for season, fish, fit in zip(seasons, whole, fits, strict=True):
            fish[~season.is_counted] += typical(fit.added)
        noise = np.average([fit.noise for fit in fits], weights=weights)
        correlation = np.average([fit.correlation for fit in fits], weights=weights)
        pulse_days = -1 / np.log(np.clip(correlation / (OWN + PULSE), 0.2, 0.9))
    return [fit.added for fit in fits]


def _fill_last(seasons: list[Season]) -> np.ndarray:
    """Return the last season's draws of its missed days. Nothing is fitted if it missed none."""
    return np.zeros((DRAWS, 0)) if seasons[-1].is_counted.all() else fill(seasons)[-1]


def totals_with_surges(season: Season, added: np.ndarray) -> np.ndarray:
    """Return draws of a season's total missed fish, allowing for a surge that no counted day showed.

    With probability `SURGE_CHANCE`, the missed week with the most fish gains an exponentially distributed multiple of
    them.
    """
    days = season.days[~season.is_counted]
    weeks = (days >= days[:, None]) & (days < days[:, None] + SURGE_DAYS)
    fullest = added @ weeks[(weeks @ added.mean(axis=0)).argmax()] if len(days) else np.zeros(DRAWS)
    multiples = np.maximum(np.log(SURGE_CHANCE * SURGES / (np.arange(SURGES) + 0.5)), 0)
    return (added.sum(axis=1) + np.outer(multiples, fullest)).ravel()


def typical(added: np.ndarray) -> np.ndarray:
    """Return each missed day's mean fish, scaled to add up to the median total.

    The mean total would be dominated by a few draws with a huge run.
    """
    means = added.mean(axis=0)
    return means * np.median(added.sum(axis=1)) / (means.sum() or 1)


def _first_guess(seasons: list[Season]) -> list[np.ndarray]:
    """Return each season's daily fish, with each missed day set to the mean of the years that counted it."""
    days = np.concatenate([season.days[season.is_counted] for season in seasons])
    fish = np.concatenate([season.fish[season.is_counted] for season in seasons])
    known, index = np.unique(days, return_inverse=True)
    means = np.bincount(index, fish) / np.bincount(index)
    return [np.where(season.is_counted, season.fish, np.interp(season.days, known, means)) for season in seasons]


def _weight(season: Season, whole: np.ndarray) -> float:
    """Return a season's weight in the priors, which is low if much of it was filled or it had few fish."""
    counted = season.fish[season.is_counted].sum()
    return (counted / (whole.sum() + 10)) ** 2 + 1e-9


def _priors(
    seasons: list[Season], whole: list[np.ndarray], weights: np.ndarray, noise: float, pulse_days: float
) -> Iterator[_Prior]:
    """Yield each season's prior: a kernel-smoothed shape from the other years, and moments from all years."""
    moments = np.empty((len(seasons), 3))
    sums, seen = np.empty((2, len(seasons), len(AXIS)))
    for index, (season, fish) in enumerate(zip(seasons, whole, strict=True)):
        shares = (fish + 1e-9) / (fish + 1e-9).sum()
        middle = shares @ season.days
        # Stray fish far from the run sway the mean distance much less than the SD.
        width = max(np.sqrt(np.pi / 2) * shares @ abs(season.days - middle), 1.0)
        moments[index] = middle, np.log(width), np.log(fish.sum() + 1)
        # Only counted days inform the shape, each near its own place in the run.
        places = (season.days[season.is_counted] - middle) / width
        kernel = weights[index] * np.exp(-((AXIS[:, None] - places) ** 2) / (2 * SMOOTHING**2))
        kernel /= np.sqrt(2 * np.pi) * SMOOTHING * width
        sums[index], seen[index] = kernel @ (shares[season.is_counted] * width) ** POWER, kernel.sum(axis=1)

    mean, years = np.average(moments, axis=0, weights=weights), weights.sum()
    vague = np.array([0.5 * np.exp(mean[1]), 0.3, 1.5])
    sd = np.sqrt((weights @ (moments - mean) ** 2 + vague**2) / max(years, 1) * (1 + 1 / (years + 1)))
    # Abundance trends, so other years say only roughly how large this one is.
    sd[2] = max(sd[2], 1.0)
    for own_sum, own_seen in zip(sums, seen, strict=True):
        shape = (sums.sum(axis=0) - own_sum + DEFAULT_SHAPE**POWER) / (seen.sum(axis=0) - own_seen + 1)
        yield _Prior(shape, mean, sd, noise, pulse_days)


def _fit(season: Season, prior: _Prior, generator: np.random.Generator) -> _SeasonFit:
    """Draw one season's missed days from their posterior, given its counted days and its prior."""
    # Weeks of zeros before or after a run would pass for a year with little noise, so one day a week stands for them.
    is_near = np.convolve(np.pad((season.fish > 0) | ~season.is_counted, 2), np.ones(5), "valid") > 0
    is_kept = is_near | (np.arange(len(is_near)) % 7 == 0)
    days, fish, is_counted = season.days[is_kept], season.fish[is_kept], season.is_counted[is_kept]
    middles, widths = prior.mean[0] + prior.sd[0] * MIDDLES, np.exp(prior.mean[1] + prior.sd[1] * WIDTHS)
    curves = np.interp((days[:, None] - middles) / widths, AXIS, prior.shape / prior.shape.max())  # [day, point]
    spreads = curves + TAIL_NOISE
    apart = abs(days[:, None] - days)
    correlation = (
        OWN * (apart == 0) + PULSE * np.exp(-apart / prior.pulse_days) + SHAPE * np.exp(-apart / np.exp(prior.mean[1]))
    )
    factor = cho_factor(correlation[np.ix_(is_counted, is_counted)])

    # At each point the height is a generalised least-squares slope. Half a fish keeps an empty season's above zero.
    roots = fish[is_counted, None] ** POWER
    y, x = roots / spreads[is_counted], (curves / spreads)[is_counted] + 1e-9
    weighted = cho_solve(factor, x)
    precision, cross = (weighted * x).sum(axis=0), (weighted * y).sum(axis=0)
    slope = cross / precision
    residual = np.maximum((cho_solve(factor, y) * y).sum(axis=0) - slope * cross, 0)
    usual = prior.noise * np.maximum(slope, 0.5**POWER)
    squares, freedom = residual + PRIOR_DAYS * usual**2, is_counted.sum() - 1 + PRIOR_DAYS
    log_weights = (
        PRIOR_DAYS * np.log(usual)
        - freedom / 2 * np.log(squares)
        - np.log(precision) / 2
        - np.log(spreads[is_counted]).sum(axis=0)
        - 4 * np.log1p(MIDDLES**2 / 7)  # Student's t with 7 degrees of freedom: now and then a run is very late
        - 4 * np.log1p(WIDTHS**2 / 7)
    )
    scales = np.sqrt(squares / generator.chisquare(freedom, (HEIGHTS, len(slope))))
    heights = abs(slope + scales * generator.standard_normal(scales.shape) / np.sqrt(precision))
    totals = heights ** (1 / POWER) * (curves ** (1 / POWER)).sum(axis=0)
    log_weights = log_weights - ((np.log1p(totals) - prior.mean[2]) / prior.sd[2]) ** 2 / 2 - np.log(heights + 0.5)
    chances = np.exp(log_weights - log_weights.max()).ravel()
    chosen = np.searchsorted(chances.cumsum() / chances.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)
    point, height, scale = chosen % len(slope), heights.ravel()[chosen], scales.ravel()[chosen]

    errors = y[:, point] - height * x[:, point]
    between = correlation[np.ix_(~is_counted, is_counted)]
    gain = cho_solve(factor, between.T).T
    unexplained = np.linalg.cholesky(correlation[np.ix_(~is_counted, ~is_counted)] - gain @ between.T)
    missed = gain @ errors + scale * (unexplained @ generator.standard_normal((len(gain), DRAWS)))
    drawn = np.maximum(height * curves[~is_counted][:, point] + spreads[~is_counted][:, point] * missed, 0)
    is_next = np.diff(days[is_counted]) == 1
    products = (errors[1:] * errors[:-1])[is_next]
    return _SeasonFit(
        np.maximum(drawn.T ** (1 / POWER) - fish[~is_counted], 0),
        float(np.median(scale / np.maximum(height, 0.5**POWER))),
        products.mean() / np.square(errors).mean() if is_next.any() else 0.5,
    )


def fit_table(days: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of steps.run_timing_fits, from those of steps.count_days."""
    days = days.with_columns(day=(pl.col("date") - pl.date("year", 1, 1)).dt.total_days())
    for series in days.partition_by(SERIES):
        years = series.sort("year", "date").partition_by("year")
        seasons = [Season(*(year[name].to_numpy() for name in ("day", "fish", "is_counted"))) for year in years]
        if series["uses_earlier_years"].any():
            draws = [_fill_last(seasons[: number + 1]) for number in range(len(seasons))]
        else:
            draws = fill(seasons)
        filled = []
        for year, season, added in zip(years, seasons, draws, strict=True):
            totals = totals_with_surges(season, added)
            lower, upper = np.quantile(totals, [0.025, 0.975])
            results = {"fish": typical(added), "standard_error": totals.std(), "lower": lower, "upper": upper}
            # Rounding hides the last digits, which vary with the number of threads.
            rounded = {name: np.round(value, 3) for name, value in results.items()}
            filled.append(year.filter(~pl.col("is_counted")).select(*SERIES, "year", "date").with_columns(**rounded))
        yield pl.concat(filled)
