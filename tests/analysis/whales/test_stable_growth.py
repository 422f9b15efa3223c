"""Deterministic λ, against the eigenvalue of a Leslie matrix and against the individual-based projection."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from broodyear.analysis.whales.projection import SalmonFuture
from broodyear.analysis.whales.stable_growth import stable_growth
from support.prey import STAGE_BY_AGE, founders, project_whales_with_numpy, whale_rates


def leslie_matrix(rates, draw, has_offset):
    """Females of ages 0 to 42 who have no new calf, and then those who have one."""
    matrix = np.zeros((86, 86))
    for age in range(42):
        survival = expit(rates.survival_logits[draw, int(has_offset), STAGE_BY_AGE[0, age]])
        calving = expit(rates.fecundity_logits[draw, age + 1 - 10]) if age + 1 >= 10 else 0
        matrix[age + 1, age] = survival * (1 - calving)
        matrix[43 + age + 1, age] = survival * calving
        matrix[0, age] = survival * calving * rates.female_share[draw]
        matrix[age + 1, 43 + age] = survival
    return matrix


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.floats(0, 2), st.floats(0.1, 0.9), st.booleans())
def test_it_is_the_dominant_eigenvalue(seed, spread, female_share, has_offset):
    rates = whale_rates(2, female_share=female_share, spread=spread, seed=seed)
    expected = [np.linalg.eigvals(leslie_matrix(rates, draw, has_offset)).real.max() for draw in range(2)]
    assert stable_growth(rates, has_offset) == pytest.approx(expected, rel=1e-6)


def test_simulated_whales_settle_to_it():
    rates, whales = whale_rates(1), founders(1500).with_columns(has_offset=False)
    sizes = project_whales_with_numpy(whales, rates, SalmonFuture(1.0), 4, 140, 1).sum(axis=(1, 2))
    assert (sizes[140] / sizes[60]) ** (1 / 80) == pytest.approx(stable_growth(rates)[0], abs=0.001)
