"""The projection in plain vectorised NumPy, with NumPy's own generator: the engine's twin in tests and benchmarks."""

import numpy as np


def project_with_numpy(p, seed, keep_spawners=False):
    """Return the risk per parameter draw by the last year, and the [year, trajectory] spawners if asked."""
    rng = np.random.default_rng(seed)
    per_draw = np.broadcast_arrays(*np.atleast_1d(p.alpha, p.beta, p.sigma, p.rho))
    alpha, beta, sigma, rho = (np.repeat(x, p.runs_per_draw) for x in per_draw)
    n = len(alpha)
    ages = np.atleast_2d(p.ages)
    shares = {age + 1: ages[:, age].copy() for age in np.flatnonzero(ages.any(axis=0))}
    oldest = max(shares)
    survivals = [1 - np.atleast_1d(rates) for rates in (p.harvest, p.predation)]

    innovation = sigma * np.sqrt(1 - rho**2)
    error = sigma * rng.standard_normal(n)
    returns = np.zeros((oldest + 1, n))
    years_low, extinct = np.zeros(n, np.int16), np.zeros(n, bool)
    kept = []
    for year in range(-oldest, p.years):
        arriving = returns[year % (oldest + 1)]
        if year < 0:
            spawners = np.full(n, float(p.initial[year]))
        else:
            spawners = arriving
            for survival in survivals:
                spawners = spawners * (
                    survival.take(rng.integers(len(survival), size=n)) if len(survival) > 1 else survival
                )
            years_low += 1
            years_low *= spawners < p.rules[0].threshold
            extinct |= years_low >= p.rules[0].years
            if keep_spawners:
                kept.append(spawners)
        arriving[:] = 0
        recruits = np.exp(error - beta * spawners)
        recruits *= alpha
        recruits *= spawners
        recruits *= spawners >= p.failure_threshold
        row = rng.integers(len(ages), size=n)
        for age, share in shares.items():
            returns[(year + age) % (oldest + 1)] += recruits * share.take(row)
        error *= rho
        error += innovation * rng.standard_normal(n)
    return extinct.reshape(-1, p.runs_per_draw).mean(axis=1), np.array(kept)
