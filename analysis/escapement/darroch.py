"""Makes the stratified Petersen estimate (Darroch) by maximum likelihood, pooling neighbouring strata if it must.

Recaptures m[i, j] from release stratum i in recovery stratum j are Poisson with mean θ[i, j]. Unmarked fish u[j] have
mean Σᵢ β[i] θ[i, j], where β[i] is the unmarked fish per marked fish. With n[i] marked, N = Σ n[i] (1 + β[i]).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import minimize
from scipy.special import chdtrc, kl_div

STUDY = ("population", "year", "reach")
RESULTS = {
    **dict.fromkeys(("fish", "standard_error", "poolings", "chi_square", "fit_p_value"), pl.Float64),
    **dict.fromkeys(("unpooled_fish", "unpooled_error", "fewest_recaptures"), pl.Float64),
    **dict.fromkeys(("release_strata", "recovery_strata", "terms", "reason"), pl.String),
}
EM_STEPS = 200
ZERO_TOLERANCE = 1e-6  # a β or θ under this is 0
FEW_RECAPTURES = 7


@dataclass(frozen=True)
class Study:
    """The data of one stratified mark-recapture study, with the names of its release and recovery strata."""

    recaptured: np.ndarray  # [release, recovery]
    marked: np.ndarray
    unmarked: np.ndarray
    releases: tuple[str, ...]
    recoveries: tuple[str, ...]

    def beside_weaker(self, axis: int, index: int) -> "Study":
        """Return the study with a stratum pooled with whichever of its neighbours has fewer recaptures."""
        totals = np.pad(self.recaptured.sum(axis=1 - axis), 1, constant_values=np.inf)
        return self.joined(axis, index - int(totals[index] <= totals[index + 2]))

    def joined(self, axis: int, first: int) -> "Study":
        """Return the study with a stratum of release (axis 0) or of recovery (axis 1) pooled with the next."""
        starts = np.delete(np.arange(self.recaptured.shape[axis]), first + 1)
        names = (self.releases, self.recoveries)[axis]
        names = (*names[:first], " + ".join(names[first : first + 2]), *names[first + 2 :])
        recaptured = np.add.reduceat(self.recaptured, starts, axis)
        if axis:
            return Study(recaptured, self.marked, np.add.reduceat(self.unmarked, starts), self.releases, names)
        return Study(recaptured, np.add.reduceat(self.marked, starts), self.unmarked, names, self.recoveries)


@dataclass(frozen=True)
class DarrochFit:
    """The estimate of one study's fish, with its standard error and Pearson's goodness of fit."""

    fish_per_mark: np.ndarray  # 1 + β
    fish: float
    standard_error: float
    chi_square: float


def _maximise(m: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the maximum-likelihood θ and β, by EM steps and then L-BFGS-B.

    EM nears the maximum reliably, but alone it would take 100,000 steps to reach a β of 0.
    """
    theta, beta = m + 0.01, np.full(len(m), u.sum() / m.sum())
    for _ in range(EM_STEPS):
        unmarked = beta[:, None] * theta * (u / np.maximum(beta @ theta, 1e-300))
        beta = unmarked.sum(axis=1) / m.sum(axis=1)
        theta = (m + unmarked) / (1 + beta[:, None])
    scale = np.append(np.sqrt(m + 1), (1 + beta.mean()) / np.sqrt(m.sum(axis=1)))

    def deviance(point: np.ndarray) -> tuple[float, np.ndarray]:
        cells, beta = np.split(point * scale, [m.size])
        theta = cells.reshape(m.shape) + 1e-12
        expected = beta @ theta + 1e-12
        excess = 1 - u / expected
        slopes = np.append(1 - m / theta + np.outer(beta, excess), theta @ excess)
        return kl_div(m, theta).sum() + kl_div(u, expected).sum(), slopes * scale

    start, options = np.append(theta, beta) / scale, {"ftol": 0, "gtol": 1e-8, "maxiter": 5000, "maxcor": 30}
    found = minimize(deviance, start, jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(start), options=options)
    cells, beta = np.split(found.x * scale, [m.size])
    return cells.reshape(m.shape), beta


def fit(study: Study) -> DarrochFit:
    """Estimate N = Σ n[i] (1 + β[i]) and its standard error.

    The variance is g′ H⁻¹ g + Σ (n[i] − r[i]) (1 + β[i])² − N. H is the observed information of the parameters that are
    above 0, g is the gradient of N, and r[i] is the recaptures from release stratum i.
    """
    m, u, recovered = study.recaptured, study.unmarked, study.recaptured.sum(axis=1)
    theta, beta = _maximise(m, u)
    fish, expected = study.marked @ (1 + beta), np.maximum(beta @ theta, ZERO_TOLERANCE)

    rows, columns = np.nonzero(theta > ZERO_TOLERANCE)
    free = np.flatnonzero(beta > ZERO_TOLERANCE)
    slopes = np.hstack([(columns == np.arange(len(u))[:, None]) * beta[rows], theta[free].T])
    information = slopes.T @ (slopes * (u / expected**2)[:, None])
    information[: len(rows), : len(rows)] += np.diag(m[rows, columns] / theta[rows, columns] ** 2)
    crossed = (rows[:, None] == free) * (1 - u / expected)[columns, None]
    information[: len(rows), len(rows) :] += crossed
    information[len(rows) :, : len(rows)] += crossed.T
    gradient = np.append(1 + beta[rows], study.marked[free])
    never_recovered = (study.marked - recovered) @ (1 + beta) ** 2
    variance = gradient @ np.linalg.lstsq(information, gradient, 1e-14)[0] + never_recovered - fish
    chi_square = ((m - theta) ** 2 / np.maximum(theta, ZERO_TOLERANCE)).sum() + ((u - expected) ** 2 / expected).sum()
    return DarrochFit(1 + beta, fish, np.sqrt(max(variance, 0)), chi_square)


def _is_determined(study: Study) -> bool:
    """Return whether every recovery stratum has a recapture, and the matrix has full row rank."""
    m = study.recaptured
    return bool(m.any(axis=0).all() and np.linalg.matrix_rank(m) == len(m))


def _is_possible(study: Study, fitted: DarrochFit) -> bool:
    """Return whether every release stratum has unmarked fish, and no recovery probability is outside 0 to 1.

    The probabilities can be solved for, and so are checked, only if the matrix is square.
    """
    is_square = len(study.releases) == len(study.recoveries)
    if is_square and np.linalg.solve(study.recaptured, study.marked).min() < 1 - ZERO_TOLERANCE:
        return False
    return bool(fitted.fish_per_mark.min() > 1 + ZERO_TOLERANCE)


def _pooled_once(study: Study) -> Study:
    """Return the study with one more pair of strata pooled.

    The stratum with the fewest recaptures joins a neighbour, if it has few. If not, the pair of release strata is
    pooled that leaves the lowest chi-square.
    """
    totals = [study.recaptured.sum(axis=1 - axis) for axis in (0, 1)]
    axis = int(totals[1].min() <= totals[0].min())
    if totals[axis].min() < FEW_RECAPTURES:
        return study.beside_weaker(axis, int(totals[axis].argmin()))
    choices = (study.joined(0, first) for first in range(len(study.releases) - 1))
    return min(choices, key=lambda choice: round(fit(choice).chi_square, 3))


def estimate(study: Study) -> dict[str, Any]:
    """Return a study's row of core.stratified_estimates, pooling pairs of strata until the estimate is possible."""
    if not study.recaptured.any():
        return {"reason": "no marked fish was recaptured"}
    row: dict[str, Any] = {"poolings": 0}
    while min(study.recaptured.shape) > 1:
        if _is_determined(study):
            fitted = fit(study)
            # Rounding hides the last digits, which vary with the processor.
            fish, error = round(fitted.fish, 1), round(fitted.standard_error, 1)
            if not row["poolings"]:
                row |= {"unpooled_fish": fish, "unpooled_error": error}
            if _is_possible(study, fitted):
                degrees_of_freedom = len(study.recoveries) - len(study.releases)
                return row | {
                    "fish": fish,
                    "standard_error": error,
                    "chi_square": round(fitted.chi_square, 3),
                    "fit_p_value": round(chdtrc(degrees_of_freedom, fitted.chi_square), 4)
                    if degrees_of_freedom
                    else None,
                    "fewest_recaptures": study.recaptured.sum(axis=1).min(),
                    "release_strata": "; ".join(study.releases),
                    "recovery_strata": "; ".join(study.recoveries),
                    "terms": " + ".join(map("{:,g} x {:.3f}".format, study.marked, fitted.fish_per_mark)),
                }
        study, row["poolings"] = _pooled_once(study), row["poolings"] + 1
    return row | {"reason": "its matrix is singular or impossible until the strata are pooled into one"}


def fit_table(cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of core.stratified_estimates, from those of steps.recapture_cells."""
    for own in cells.sort("release_order", "recovery_order").partition_by(STUDY):
        releases, recoveries = (own.unique(name, maintain_order=True) for name in ("release_order", "recovery_order"))
        recaptured = own["recaptured"].to_numpy().reshape(len(releases), len(recoveries))
        unmarked = np.maximum(recoveries["examined"].to_numpy() - recaptured.sum(axis=0), 0)
        names = tuple(releases["release_stratum"]), tuple(recoveries["recovery_stratum"])
        study = Study(recaptured, releases["marked"].to_numpy(), unmarked, *names)
        yield own.select(STUDY).head(1).hstack(pl.DataFrame([estimate(study)], RESULTS))
