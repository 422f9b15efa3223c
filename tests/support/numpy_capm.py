"""CAPM in vectorised NumPy, with SciPy's least squares: its twin in tests and its peer in the benchmark."""

import numpy as np
from scipy.optimize import least_squares

# The report's Equations 7 to 9, without the index.
LOG_CURVES = {
    "beverton_holt": lambda a, b, s: np.log(a * s / (1 + a / b * s)),
    "ski": lambda a, b, s: np.log(b * -np.expm1(-a / b * s)),
    "crowbar": lambda a, b, s: np.log(b) - b / (np.e * a * s),
    "ricker": lambda a, b, s: np.log(a * s) - a * s / (np.e * b),
    "hockey_stick": lambda a, b, s: np.log(np.minimum(a * s, b)),
}
CURVES = {
    "beverton_holt": lambda a, b, s: a * s / (1 + a / b * s),
    "ski": lambda a, b, s: b * (1 - np.exp(-a / b * s)),
    "crowbar": lambda a, b, s: b * np.exp(-b / (np.e * a) / s),
}


def fit_with_scipy(curve, spawners, recruits, most_capacity, index=None, start=None):
    """Productivity, capacity, the index's effect if there is one, and the sum of squares."""
    logs, extra = np.log(recruits), [] if index is None else [0.0]

    def residuals(x):
        return LOG_CURVES[curve](np.exp(x[0]), np.exp(x[1]), spawners) + (x[2] * index if extra else 0) - logs

    bounds = np.array([np.log([0.001, 30]), np.log([0.01, most_capacity]), (-np.inf, np.inf)])[: 2 + len(extra)]
    fit = least_squares(residuals, [*np.log(start or (2, np.exp(logs.mean()))), *extra], bounds=bounds.T)
    return *np.exp(fit.x[:2]), *fit.x[2:], 2 * fit.cost


def capm_with_numpy(spawners, recruits, counts, ages, harvest, threshold, runs, seed, block=25, years=100):
    """[curve, sample] risks for the resamples that `counts` describes. Blocks of samples stay in the cache."""
    rng, risks = np.random.default_rng(seed), []
    for curve in CURVES:
        picks = (np.repeat(np.arange(len(spawners)), row) for row in counts)
        fits = np.array([fit_with_scipy(curve, spawners[p], recruits[p], 10 * recruits.max()) for p in picks])
        fits[:, 2] = np.sqrt(fits[:, 2] / (len(spawners) - 2))
        parts = (fits[start : start + block].T[..., None] for start in range(0, len(fits), block))
        with np.errstate(divide="ignore"):
            risks.append([_project(curve, *part, ages, harvest, threshold, runs, years, rng) for part in parts])
    return np.array([np.concatenate(parts) for parts in risks])


def _project(curve, a, b, sigma, ages, harvest, threshold, runs, years, rng):
    oldest, shape = len(ages), (len(a), runs)
    generation = round(float(np.dot(ages, np.arange(1, oldest + 1))))
    shares = [(age + 1, share * (1 - harvest)) for age, share in enumerate(ages) if share]
    broods, recent = np.zeros((oldest, *shape)), np.zeros((generation, *shape))
    total, is_low = np.zeros(shape), np.zeros(shape, bool)
    for year in range(-oldest, years):
        if year < 0:
            spawners = np.broadcast_to(b, shape)
        else:
            spawners = sum(share * broods[(year - age) % oldest] for age, share in shares)
            total += spawners - recent[year % generation]
            recent[year % generation] = spawners
            if year + 1 >= generation:
                is_low |= total < threshold * generation
        recruits = np.exp(sigma * rng.standard_normal(shape))
        recruits *= CURVES[curve](a, b, spawners)
        recruits *= spawners >= 0.2 * threshold
        broods[year % oldest] = recruits
    return is_low.mean(axis=1)
