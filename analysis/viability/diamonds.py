"""Combines scores, as triangular distributions, into an overall one (McElhany and others, 2007, Equations 1 to 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Of abundance and productivity, spatial structure and diversity, in sixths.
WEIGHTS = np.array([4, 1, 1])
BIN_WIDTH = 0.1


class Rating(NamedTuple):
    """A score as a triangular distribution: its most likely value and its two ends."""

    score: float
    lowest: float
    highest: float

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self.lowest == self.highest:
            return np.full(count, self.score)
        return rng.triangular(self.lowest, self.score, self.highest, count)

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the scores and densities at the diamond's corners. A rating without a range has no density."""
        if self.lowest == self.highest:
            return np.array([self.score]), np.array([np.nan])
        return np.array([self.lowest, self.score, self.highest]), np.array([0, 2 / (self.highest - self.lowest), 0])


class Overall(NamedTuple):
    """A population's overall rating, with the rule that gave it and the outline of its distribution."""

    source: str
    rating: Rating
    outline: tuple[np.ndarray, np.ndarray]


def weighted_mean(ratings: Sequence[Rating]) -> float:
    """Return the mean of the three attributes' most likely scores, weighted 4 : 1 : 1."""
    return round(float((WEIGHTS * [rating.score for rating in ratings]).sum() / WEIGHTS.sum()), 9)


def overall(ratings: Sequence[Rating], draws: int, shape: int, rng: np.random.Generator) -> Overall:
    """Return the overall rating (McElhany and others, 2007, Equations 1 to 4).

    It is that of abundance and productivity, if they are rated under either other attribute. Otherwise it is the
    weighted mean of all three, with a distribution simulated from their triangles and multinomial weights.
    """
    first, *others = ratings
    if first.score < max(other.score for other in others):
        # Equation 4 can put the upper tip under the most likely score, which no diamond can have.
        highest = max(min(rating.highest for rating in ratings), first.score)
        rating = Rating(first.score, min(rating.lowest for rating in ratings), highest)
        return Overall("abundance_productivity", rating, rating.outline())

    weights = rng.multinomial(shape, WEIGHTS / WEIGHTS.sum(), draws) / shape
    scores = (weights.T * [rating.draw(draws, rng) for rating in ratings]).sum(axis=0).round(9)
    score = weighted_mean(ratings)
    rating = Rating(score, min(scores.min(), score), max(scores.max(), score))
    if rating.lowest == rating.highest:
        return Overall("weighted_mean", rating, rating.outline())
    bins = int(np.ceil((rating.highest - rating.lowest) / BIN_WIDTH))
    density, edges = np.histogram(scores, bins, (rating.lowest, rating.highest), density=True)
    return Overall(
        "weighted_mean", rating, (np.r_[edges[0], (edges[1:] + edges[:-1]) / 2, edges[-1]], np.r_[0, density, 0])
    )
