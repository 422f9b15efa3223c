"""Fitting and projecting a frame with no project."""

import pandas as pd
import pytest
from pytest import approx

from broodyear.warehouse import DataError, UsageError, fit_stock_recruit

BROODS = pd.DataFrame({"brood_year": range(2000, 2007), "spawners": [100, 900, 300, 1500, 700, None, 200]})
BROODS["recruits"] = 3 * BROODS["spawners"] / (1 + 0.002 * BROODS["spawners"]) * [1.01, 0.99, 1, 1.01, 1, 1, 0.99]


def test_a_nearly_exact_curve_is_recovered_and_projected_to_its_equilibrium():
    fit = fit_stock_recruit(BROODS, model="beverton_holt")
    assert fit.parameters["median"][:2].to_list() == approx([3, 0.002], rel=0.03)
    future = fit.project(ages={3: 1}, recent_spawners={2004: 700, 2005: 700, 2006: 200}, harvest=0.5, horizon=200)
    assert (future["year"][-1], future["probability"][-1]) == (2206, 0)
    assert future["median"][-1] == approx((3 * 0.5 - 1) / 0.002, rel=0.05)
    with pytest.raises(UsageError, match="last 4 years"):
        fit.project(ages={4: 1}, recent_spawners={2006: 200})


@pytest.mark.parametrize(
    ("frame", "options", "error", "words"),
    [
        (BROODS.head(3), {}, DataError, "3 usable broods"),
        (pd.concat([BROODS, BROODS]), {}, DataError, "once"),
        (BROODS.drop(columns="recruits"), {}, UsageError, "needs the numeric columns"),
        (BROODS, {"drawz": 400}, UsageError, 'Did you mean "draws"'),
    ],
)
def test_refusals(frame, options, error, words):
    with pytest.raises(error, match=words):
        fit_stock_recruit(frame, **options)
