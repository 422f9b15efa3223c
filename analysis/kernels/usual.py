"""Compiles the default analyses' kernels, by calling each on next to nothing. Run it with their settings' names."""

import sys
from dataclasses import replace

import numpy as np

from broodyear.analysis.kernels.curves import BEVERTON_HOLT, HOCKEY_STICK
from broodyear.analysis.kernels.sampling.ricker_gibbs import sample_ricker
from broodyear.analysis.kernels.sampling.trend_sampler import sample_trend
from broodyear.analysis.kernels.simulation.projection import Projection, project
from broodyear.analysis.kernels.smoothing.level_filter import filter_level

_FISH, _ONE = np.array([10.0, 30.0, 20.0, 50.0]), np.ones((1, 1))
_YEAR = Projection(alpha=1, beta=1, sigma=0, rho=0, ages=[1], initial=[1], years=1, runs_per_draw=1)


def compile_for(*sections: str) -> None:
    """In the order in which a build asks for them."""
    if "trend" in sections:
        sample_trend(np.arange(4) - 1.5, _FISH, np.zeros(4, np.int64), 0, 1, np.uint64(0), 1, 1, 1)
    if "outlook" in sections:
        filter_level(_FISH, np.ones((4, 1), bool), _ONE[0], _ONE, _ONE)
    if "stock_recruit" in sections:
        sample_ricker([_FISH], [np.log(_FISH)], [[1, 2]] * 3, [0], 1, 1)
        project(_YEAR, 0).quantiles([0.5])
    if "outlook" in sections:
        for curve in (HOCKEY_STICK, BEVERTON_HOLT):
            project(replace(_YEAR, curve=curve, count_sd=1), 0)


if __name__ == "__main__":
    compile_for(*sys.argv[1:])
