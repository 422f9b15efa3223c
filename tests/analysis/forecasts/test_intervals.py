"""A forecast's interval, worked by hand."""

import numpy as np
from pytest import approx

from broodyear.analysis.forecasts import ensemble


def test_the_interval_is_students_two_sided_95_percent_on_the_log_scale():
    # The mean run is 100, so 5 fish are added before taking logs. Each of the four forecasts missed by 0.2.
    fish = np.array([80.0, 120, 80, 120])
    earlier = (fish + 5) * np.exp([0.2, -0.2, -0.2, 0.2]) - 5
    lower, upper = ensemble.spread(earlier[None, None], fish[None], 15).bounds(np.array([[95.0]]))

    # The run's yearly change counts as two more errors. With 6 degrees of freedom, 2.5% of t lies above 2.4469.
    factor = np.exp(2.4469 * np.sqrt((4 * 0.2**2 + 2 * np.log(125 / 85) ** 2) / 6))
    assert (lower.item(), upper.item()) == approx((100 / factor - 5, 100 * factor - 5), rel=1e-4)
