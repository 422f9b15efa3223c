"""Fills streams or reaches missed in a year as ADF&G does: the year's total × the stream's total / the grand total.

That is a Poisson regression on stream and year. Real streams stray far more than Poisson counts do, so the errors come
from how well each counted cell is predicted by the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

INDEX = ("population", "source", "line")
MAX_ITERATIONS = 10_000
PRIOR_CELLS = 5  # what all the streams' scatter counts for, against a stream's own years
MIN_CELLS = 4  # to judge the error by


@dataclass(frozen=True)
class Fill:
    """The expected counts and their errors. Each array is [year, stream], and NaN where there is no estimate."""

    fish: np.ndarray
    share: np.ndarray  # the stream's usual share of all streams' fish
    standard_error: np.ndarray
    shared_error: np.ndarray  # the part of it that is the year's, and so common to its missed streams
    lower: np.ndarray
    upper: np.ndarray


def fill(counts: np.ndarray) -> Fill:
    """Return the expected count of every cell of `counts`, which is [year, stream] with NaN for a missed stream.

    E[count] = year effect × stream effect is fitted by iterative proportional fitting. Errors come from leave-one-out
    prediction of the counted cells.
    """
    is_counted, fish = np.isfinite(counts).astype(float), np.nan_to_num(counts)
    sizes = np.ones(counts.shape[1])
    for _ in range(MAX_ITERATIONS):
        runs = _ratio(fish.sum(axis=1), is_counted @ sizes)
        before, sizes = sizes, _ratio(fish.sum(axis=0), runs @ is_counted)
        if np.allclose(before, sizes, rtol=1e-11, atol=0):
            break
    # Streams that no chain of shared years links can't be compared.
    links = is_counted * (runs > 0)[:, None] * (sizes > 0)
    groups = connected_components(links.T @ links > 0, directed=False)[1]
    is_linked = (is_counted * (sizes > 0)) @ (groups[:, None] == groups) > 0
    is_empty = (sizes == 0) & (runs @ is_counted > 0) & (is_counted @ sizes > 0)[:, None]
    expected = np.where(is_linked | is_empty, np.outer(runs, sizes), np.nan)

    # Each cell as the other cells of its year and of its stream predict it.
    other_sizes = (is_counted * sizes) @ (1 - np.eye(len(sizes)))
    other_runs = _ratio(fish.sum(axis=1)[:, None] - fish, other_sizes)
    paired = is_counted * (other_sizes > 0)
    their_runs = (1 - np.eye(len(runs))) @ (paired * other_runs)
    predicted = other_runs * _ratio((paired * fish).sum(axis=0) - fish, their_runs)
    is_judged = paired * (their_runs > 0) * (sizes > 0)
    # A year's size is less certain where few streams show it, and a stream's where few years do.
    of_year = _ratio((is_counted * sizes**2) @ (1 - np.eye(len(sizes))), other_sizes**2)
    spread = 1 + of_year + _ratio((1 - np.eye(len(runs))) @ (paired * other_runs**2), their_runs**2)
    cells, years = is_judged.sum(), is_judged.sum(axis=0)

    def scatter(squares: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return each cell's prediction SD, with its stream's variance shrunk towards that of all streams."""
        own = _ratio((is_judged * squares / spread).sum(axis=0), (is_judged * weights).sum(axis=0))
        usual = own @ years / cells if cells >= MIN_CELLS else np.nan
        return np.sqrt(spread * (years * own + PRIOR_CELLS * usual) / (years + PRIOR_CELLS))

    error = (expected + 1) * scatter((fish - predicted) ** 2, (predicted + 1) ** 2)
    half_width = scatter((np.log1p(fish) - np.log1p(abs(predicted))) ** 2, np.ones_like(fish))
    half_width *= stdtrit(np.minimum(years + PRIOR_CELLS, max(cells / 2, 1)), 0.975)
    lower, upper = (np.maximum(np.expm1(np.log1p(expected) + side * half_width), 0) for side in (-1, 1))
    share = np.broadcast_to(sizes / (sizes.sum() or 1), counts.shape)
    return Fill(expected, share, error, error * np.sqrt(of_year / spread), lower, upper)


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Divide, giving 0 wherever the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def fit_table(cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of steps.part_fits, from those of steps.part_cells."""
    for index in cells.sort("year", "part", "reach").partition_by(INDEX):
        if index["uses_earlier_years"].any():
            for year in index.filter("is_missed")["year"].unique().sort():
                yield _missed_cells(index.filter(pl.col("year") <= year)).filter(year=year)
        elif index["is_missed"].any():
            yield _missed_cells(index)


def _missed_cells(index: pl.DataFrame) -> pl.DataFrame:
    """Fit one set of streams, and return the rows of the cells that were missed."""
    fitted = fill(index["fish"].to_numpy().reshape(index["year"].n_unique(), -1))
    # Rounding hides the last digits, which vary with the number of threads.
    columns = {name: values.ravel().round(6) for name, values in vars(fitted).items()}
    keys = index.select("population", "source", "part", "reach", "year")
    return keys.with_columns(**columns).fill_nan(None).filter(index["is_missed"])
