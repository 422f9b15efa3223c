"""Corrects age shares for misread scales, by the method of Kimura and Chikuni (1987).

Q[i, a] is the share of fish of true age a that are read as i, and f[i] a year's share read as i. From equal shares,
p[a] ← p[a] Σᵢ f[i] Q[i, a] / (Q p)[i] is repeated. Unlike Q⁻¹ f, that is never negative.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

MAX_ITERATIONS = 20_000
# A matrix whose least singular value is under this would multiply the sampling error over tenfold.
MIN_SINGULAR_VALUE = 0.1


def misclassification_matrix(known: np.ndarray) -> np.ndarray:
    """Return Q from counts of fish by [read age, true age].

    An age with no known-age fish is taken to be read correctly.
    """
    known = known + np.diag(known.sum(axis=0) == 0)
    return known / known.sum(axis=0)


def corrected(read: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Return fish by [year, true age] from fish by [year, read age], by the EM iteration above."""
    fish = np.ones_like(read)
    for _ in range(MAX_ITERATIONS):
        before, fish = fish, fish * ((read / np.maximum(fish @ chances.T, 1e-300)) @ chances)
        if abs(fish - before).max() < 1e-13:
            break
    return fish


def fit_table(ages: pl.DataFrame, readings: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of steps.corrected_ages, from those of steps.read_ages and steps.age_readings."""
    for (population, _), own in ages.group_by("population", "origin", maintain_order=True):
        known, years = readings.filter(population=population), own.unique("year").sort("year")
        all_ages = np.arange(
            max(own["age"].to_numpy().max(), known.select("read_age", "true_age").to_numpy().max()) + 1
        )
        matrix = np.zeros((len(all_ages), len(all_ages)))
        matrix[known["read_age"], known["true_age"]] = known["fish"]
        chances = misclassification_matrix(matrix)
        if np.linalg.svd(chances, compute_uv=False).min() < MIN_SINGULAR_VALUE:
            continue
        both, tags, errors = np.zeros((3, len(years), len(all_ages)))
        places = np.searchsorted(years["year"], own["year"]), own["age"].to_numpy()
        both[places], tags[places] = own["proportion"], own["known_proportion"]
        errors[places] = own.select(pl.when("is_kept").then("standard_error").otherwise(0)).to_series()
        scales = np.maximum(both - tags, 0)
        is_kept = (all_ages >= years["youngest_age"].to_numpy()[:, None]) & (
            all_ages <= years["oldest_age"].to_numpy()[:, None]
        )
        fish = (corrected(scales, chances) + tags) * is_kept
        totals = np.maximum(fish.sum(axis=1, keepdims=True), 1e-300)

        # The delta method, for the simple random sample that would be as precise as the year's was.
        spread = (both * (1 - both) * is_kept).sum(axis=1)
        per_fish = np.where(spread > 1e-12, (errors**2).sum(axis=1) / np.maximum(spread, 1e-12), 0)
        slopes = (np.eye(len(all_ages)) - (fish / totals)[:, :, None]) * (is_kept / totals)[:, None]
        variances = np.einsum("yai,yi->ya", (slopes @ np.linalg.inv(chances)) ** 2, scales)
        variances += np.einsum("yai,yi->ya", slopes**2, tags)
        shares = (fish / totals).round(10)
        rows, columns = np.nonzero(is_kept & (shares + both > 0) & (totals > 1e-6))
        results = {"proportion": shares, "standard_error": np.sqrt(variances * per_fish[:, None]).round(10)}
        keys = years.select("population", "origin", "year")[rows]
        yield keys.with_columns(
            age=columns, **{name: cells[rows, columns] for name, cells in results.items()}
        ).fill_nan(None)
