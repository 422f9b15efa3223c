"""Recovers each brood's productivity from a fit in which ln α is a random walk."""

import numpy as np

from broodyear.analysis.stock_recruit.models import FittedModel


def draw_productivity(fit: FittedModel, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return every year from the first brood fitted to the last, and a [draw, year] path of α for each posterior draw.

    The model is ln(R / S) = ln α[b] − βS + N(0, σ), with ln α[b] = ln α[b − 1] + N(0, walk_sd) (Peterman and others,
    2003). The sampler integrates the walk out, and keeps only the last brood's α. So a Kalman filter runs from that
    brood back to the first, and the path is then drawn forward, each year given the one before it.
    """
    broods = fit.data.broods
    years = np.arange(broods.years[0], broods.years[-1] + 1)
    departures = dict(zip(broods.years.tolist(), fit.residuals(fit.data).T, strict=True))
    noise, step = fit.column("sigma").ravel() ** 2, fit.column("walk_sd").ravel() ** 2

    # These describe ln α[b] less the last brood's, given brood b and those after it.
    mean, variance = np.zeros((2, len(years), len(noise)))
    for t in range(len(years) - 2, -1, -1):
        mean[t], variance[t] = mean[t + 1], variance[t + 1] + step
        if years[t] in departures:
            gain = variance[t] / (variance[t] + noise)
            mean[t] += gain * (departures[years[t]] - mean[t])
            variance[t] *= 1 - gain

    path = np.zeros_like(mean)
    path[0] = rng.normal(mean[0], np.sqrt(variance[0]))
    for t in range(1, len(years) - 1):
        gain = np.divide(variance[t], variance[t] + step, out=np.zeros_like(step), where=step > 0)
        path[t] = rng.normal(mean[t] + gain * (path[t - 1] - mean[t]), np.sqrt(variance[t] * (1 - gain)))
    return years, fit.column("alpha") * np.exp(path.T)
