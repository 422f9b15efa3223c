"""Scores measures by the tables of McElhany and others (2007), Part 1, from 0 (very high risk) to 4 (very low).

A value on a boundary takes the lower, more cautious score, unless the printed table plainly gives it the higher.
"""

from collections.abc import Sequence

# Table 4: the geometric mean natural spawners at which categories 1 to 4 begin.
ABUNDANCE_LIMITS = {
    "chum": {"small": (250, 300, 500, 1000), "medium": (500, 600, 700, 1000), "large": (700, 850, 1000, 1200)},
    "Chinook": {"small": (100, 200, 500, 1000), "medium": (350, 450, 600, 1000), "large": (600, 750, 1000, 1300)},
    "coho": {"small": (500, 700, 1000, 1200), "medium": (1000, 1400, 2000, 2400), "large": (1600, 2000, 3000, 3600)},
    "steelhead": {"small": (100, 200, 500, 750), "medium": (200, 250, 500, 1000), "large": (400, 450, 500, 1000)},
}
# Table 5: the shares of habitat lost at which categories 3 to 0 begin.
HABITAT_LOSS_LIMITS = {
    "small": (0.05, 0.15, 0.25, 0.50),
    "medium": (0.10, 0.20, 0.40, 0.60),
    "large": (0.15, 0.25, 0.50, 0.75),
}
LARGE_BLOCKAGE = {"small": 0.10, "medium": 0.15, "large": 0.15}
EFFECTIVE_SIZE_LIMITS = (12.5, 25, 125, 500)  # Table 7
# Table 8, in half points.
FITNESS_LOSS_LIMITS = (0.025, 0.05, 0.10, 0.15, 0.25, 0.45, 0.65, 0.85)
PNI_LIMITS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9)
# Table 9. Table 10 has the first limits too, and shifts the score by the hatchery stock's similarity.
WITHIN_ESU_LIMITS = (0.05, 0.10, 0.30, 0.75)
OUTSIDE_ESU_LIMITS = (0.02, 0.05, 0.20, 0.50)
SIMILARITY_SHIFTS = {"moderate": 1, "low": 0, "very_low": -1}
MORTALITY_LIMITS = (0.20, 0.45, 0.80, 0.95)  # Table 11


def _exact(value: float) -> float:
    """Round off the floating-point error that could carry a value over a boundary."""
    return round(float(value), 9)


def _under(value: float, limits: Sequence[float]) -> int:
    """Return the number of limits that the value is under."""
    return sum(_exact(value) < limit for limit in limits)


def _over(value: float, limits: Sequence[float]) -> int:
    """Return the number of limits that the value is over."""
    return sum(_exact(value) > limit for limit in limits)


def abundance_score(spawners: float, species: str, size: str) -> float:
    """Return the score of the geometric mean natural spawners (Table 4)."""
    limits = ABUNDANCE_LIMITS[species][size]
    return _over(spawners, limits) + (_exact(spawners) == limits[0])


def habitat_loss_score(loss: float, size: str) -> float:
    """Return the score of the share of habitat that is lost (Table 5)."""
    return _under(loss, HABITAT_LOSS_LIMITS[size])


def access_score(loss: float, largest_blockage: float, size: str) -> float:
    """Return the score for habitat loss, less half a point for one large blockage."""
    penalty = 0.5 if _exact(largest_blockage) > LARGE_BLOCKAGE[size] else 0.0
    return max(habitat_loss_score(loss, size) - penalty, 0)


def effective_size_score(effective_size: float) -> float:
    """Return the score of the effective population size (Table 7)."""
    return _over(effective_size, EFFECTIVE_SIZE_LIMITS)


def fitness_loss_score(loss: float) -> float:
    """Return the score of the fitness lost to hatchery influence (Table 8)."""
    return (_under(loss, FITNESS_LOSS_LIMITS) + (_exact(loss) == FITNESS_LOSS_LIMITS[-1])) / 2


def pni_score(pni: float) -> float:
    """Return the score of the proportionate natural influence: that of the highest row of Table 8 that it reaches."""
    return (len(PNI_LIMITS) - _under(pni, PNI_LIMITS)) / 2


def stray_score(within_esu: float, outside_esu: float) -> float:
    """Return the mean of the scores of strays from within and outside the ESU, weighted by their rates (Table 9)."""
    within, outside = _under(within_esu, WITHIN_ESU_LIMITS), _under(outside_esu, OUTSIDE_ESU_LIMITS)
    strays = within_esu + outside_esu
    return _exact((within_esu * within + outside_esu * outside) / strays) if strays else 4


def synthetic_hatchery_score(phos: float, similarity: str) -> float:
    """Return the score of pHOS, shifted by the hatchery stock's similarity (Table 10)."""
    return min(max(_under(phos, WITHIN_ESU_LIMITS) + SIMILARITY_SHIFTS[similarity], 0), 4)


def habitat_shift_score(shift: float, limits: Sequence[float]) -> float:
    """Return the score of a shift in habitat, by the user's limits."""
    return _under(shift, limits)


def mortality_score(mortality: float) -> float:
    """Return the score of the mortality that people cause (Table 11)."""
    return _under(mortality, MORTALITY_LIMITS) + (_exact(mortality) == MORTALITY_LIMITS[-1])
