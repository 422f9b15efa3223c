"""Simulated carcass surveys, and a plain twin of their fit that follows each history."""

import numpy as np
from scipy.optimize import minimize


def simulate(generator, intervals, carcasses, detection=0.3, persistence=0.7, tagged=0.6):
    """Histories of the carcasses that were found. They arrive at any time, in a run that the surveys span."""
    times = np.append(0, np.cumsum(intervals))
    arrival = generator.beta(4, 6, carcasses) * times[-2]
    gone = arrival + generator.exponential(-1 / np.log(persistence), carcasses)
    is_found = (arrival[:, None] < times) & (times < gone[:, None])
    is_found &= generator.random(is_found.shape) < detection
    # A carcass is left on its first finding if it is tagged, and on any later one half of the time.
    is_left = generator.random(is_found.shape) < np.where(is_found.cumsum(axis=1) == 1, tagged, 0.5)
    is_removed = is_found & ~is_left
    histories = np.where(is_removed.cumsum(axis=1) > is_removed, 0, is_found.astype(int) + is_removed)
    return histories[histories.any(axis=1)]


def plain_fit(histories, intervals):
    """Detection, and persistence for one unit of time."""

    def cost(point):
        p, lasts = point[0], point[1] ** np.asarray(intervals)
        never = np.ones(len(intervals) + 1)
        for j in reversed(range(len(intervals))):
            never[j] = 1 - lasts[j] + lasts[j] * (1 - p) * never[j + 1]
        total = 0.0
        for history, count in kinds:
            first, last = np.flatnonzero(history)[[0, -1]]
            chance = never[last] if history[last] == 1 else 1.0
            for j in range(first, last):
                chance *= lasts[j] * (p if history[j + 1] else 1 - p)
            total -= count * np.log(chance)
        return total

    kinds = list(zip(*np.unique(histories, axis=0, return_counts=True), strict=True))
    return minimize(cost, [0.5, 0.5], bounds=[(1e-4, 1 - 1e-9)] * 2, tol=1e-12).x
