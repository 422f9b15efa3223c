"""Defines the stages of a killer whale's life, and the vital rates that follow from a posterior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

STAGES = ("calf", "juvenile", "young_female", "old_female", "young_male", "old_male")
ADULT_AGE = 10
LAST_MOTHER_AGE = 42
LAST_YOUNG_MALE_AGE = 21
MOTHER_AGES = np.arange(ADULT_AGE, LAST_MOTHER_AGE + 1)


def stage_of(age: np.ndarray, is_male: np.ndarray | bool) -> np.ndarray:
    """Return each whale's stage, as an index into `STAGES`."""
    adult = np.where(is_male, 4 + (age > LAST_YOUNG_MALE_AGE), 2 + (age > LAST_MOTHER_AGE))
    return np.where(age >= ADULT_AGE, adult, age > 0)


def mother_class(age: np.ndarray) -> np.ndarray:
    """Return indexes into `MOTHER_AGES`, or one past its end for a female who is too young or too old."""
    return np.where((age >= ADULT_AGE) & (age <= LAST_MOTHER_AGE), age - ADULT_AGE, len(MOTHER_AGES))


def age_powers(age: np.ndarray, degree: int) -> np.ndarray:
    """Return the [whale, power from 0] powers of age, in decades from the middle of the mothers' ages."""
    return np.vander((age - MOTHER_AGES.mean()) / 10, degree + 1, increasing=True)


@dataclass(frozen=True)
class VitalRates:
    """Posterior draws of one model. Logits are at `salmon_centre`, and slopes are per unit of the index."""

    survival_logits: np.ndarray  # [draw, has the pod offset, stage]
    fecundity_logits: np.ndarray  # [draw, mother class]; the last is −∞
    survival_slope: np.ndarray  # [draw]
    fecundity_slope: np.ndarray
    female_share: np.ndarray
    salmon_centre: float = 0.0
    is_converged: bool = True

    def survival(self, salmon: float) -> np.ndarray:
        """Return the [draw, has the pod offset, stage] yearly survival at a level of the salmon index."""
        return expit(self.survival_logits + self.survival_slope[:, None, None] * (salmon - self.salmon_centre))

    def fecundity(self, salmon: float) -> np.ndarray:
        """Return the [draw, mother class] probability of calving at a level of the salmon index."""
        return expit(self.fecundity_logits + self.fecundity_slope[:, None] * (salmon - self.salmon_centre))
