"""Makes CAPM's environmental index: a covariate's moving average, as a deviation from the mean of its whole record."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from broodyear.analysis.contract import Skip
from broodyear.schema.errors import suggest
from broodyear.schema.settings.viability import Capm

RECENT_YEARS = 30
# Trajectories take these in turn. There are enough that the choice of them adds under 0.008 to a risk's error.
FUTURE_SERIES = 4096


@dataclass(frozen=True)
class Index:
    """A covariate's record, from which the past and future values of the index are made."""

    years: np.ndarray
    values: np.ndarray  # of the covariate itself
    settings: Capm

    def observed(self, years: np.ndarray) -> np.ndarray:
        """Return the index in these years. It is NaN unless every year of its moving average is known."""
        reach = self.settings.index_smoothing // 2
        wanted = years[:, None] + np.arange(-reach, reach + 1)
        rows = np.minimum(np.searchsorted(self.years, wanted), len(self.years) - 1)
        return np.where(self.years[rows] == wanted, self.values[rows], np.nan).mean(axis=1) - self.values.mean()

    def future(self, earlier: int, horizon: int, lag: int, rng: np.random.Generator) -> np.ndarray:
        """Simulate the [series, brood] index of the `earlier` broods and the projected ones, from independent years."""
        settings, reach = self.settings, self.settings.index_smoothing // 2
        start = settings.index_future_mean
        if start is None:
            start = self.values[self.years > self.years[-1] - RECENT_YEARS].mean()
        elapsed = np.maximum(np.arange(-earlier - reach, horizon + reach) + lag, 0)
        means = start - self.values.mean() + settings.index_future_trend * elapsed
        yearly = means + self.values.std(ddof=1) * rng.standard_normal((FUTURE_SERIES, len(means)))
        return sliding_window_view(yearly, settings.index_smoothing, axis=1).mean(axis=-1)


def index_of(covariates: pl.DataFrame, settings: Capm) -> Index:
    """Return the index that capm.index names, or raise `Skip` if it has no values or never varies."""
    assert settings.index is not None
    series = covariates.filter(pl.col("covariate") == settings.index).drop_nulls("value").sort("year")
    if series.is_empty():
        remedy = suggest(settings.index, covariates.drop_nulls("value")["covariate"])
        raise Skip(f'capm.index is "{settings.index}", but no covariate of that name has values. {remedy}')
    if series["value"].n_unique() == 1:
        raise Skip(f"the covariate {settings.index} never varies, so it can't be an index")
    return Index(series["year"].to_numpy(), series["value"].to_numpy(), settings)
