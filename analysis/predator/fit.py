"""Samples the predator model's posterior: ln g = μ + Δ I − α P − β W + ε (Lindley and Mohr, Equations 1 to 5).

The Beverton-Holt form has ln(1 + β W) in place of β W.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from broodyear.analysis.kernels.curves import BEVERTON_HOLT, RICKER, Curve
from broodyear.analysis.kernels.numerics import lognormal_sum
from broodyear.analysis.kernels.sampling import nuts
from broodyear.analysis.posterior import CHAINS
from broodyear.analysis.predator.series import PredatorSeries
from broodyear.schema.settings.prey import NO_CHANGE, PredatorModel

# Each model's curve. The one without density dependence has none.
CURVES: dict[PredatorModel, Curve] = {"density_dependent": RICKER, "beverton_holt": BEVERTON_HOLT}
# On the log scale, α and β meet a steep wall on the right, which needs short steps.
TARGET_ACCEPT = 0.9


@dataclass(frozen=True)
class PredatorFit:
    """The posterior draws of one predator model."""

    model: PredatorModel
    draws: dict[str, np.ndarray]  # [chain, draw] of each parameter that the model has
    is_divergent: bool = False
    is_refit: bool = False  # without the change in growth that the settings ask for

    @property
    def name(self) -> str:
        """Return the fit's name in the results."""
        return self.model + NO_CHANGE if self.is_refit else self.model

    def __getitem__(self, parameter: str) -> np.ndarray:
        """Return a parameter's [draw] values, which are 0 if the model lacks it."""
        return self.draws.get(parameter, np.zeros_like(self.draws["mu"])).ravel()

    def log_growth(self, predators: float) -> np.ndarray:
        """Return each draw's mean ln g at low abundance after the change: μ + Δ − α P."""
        return self["mu"] + self["delta"] - self["alpha"] * predators

    def log_parts(self, series: PredatorSeries) -> np.ndarray:
        """Return the [draw, age, count] mean log fish that each of its two broods gives to each count."""
        mu, delta, alpha, beta = (self[name][:, None, None] for name in ("mu", "delta", "alpha", "beta"))
        crowding = _crowding(self.model, beta * series.parents)
        return _log_base(series) + mu + delta * series.is_changed - alpha * series.predators - crowding


def _crowding(model: PredatorModel, pressure: np.ndarray) -> np.ndarray:
    """Return the density-dependent term of ln g, from β W. It is 0 for the density-independent model."""
    return CURVES[model].crowding(pressure) if model in CURVES else 0 * pressure


def _log_base(series: PredatorSeries) -> np.ndarray:
    """Return the [age, count] log fish that each brood would give to each count at a growth rate of 1."""
    with np.errstate(divide="ignore"):
        return np.log(series.shares[:, None] * series.parents)


def fit_model(
    series: PredatorSeries, model: PredatorModel, alpha_prior_mean: float | None, key: int, draws: int
) -> PredatorFit:
    """Sample the posterior of ln g = μ + Δ I − α P − β W + ε by NUTS (Lindley and Mohr, 2003).

    g is a brood's growth rate, I marks broods from the change on, P is predators and W is spawners. Priors are flat in
    μ, Δ, α ≥ 0, β ≥ 0 and ln σ, unless α is given an exponential one.

    Beverton-Holt's likelihood levels off as β grows, so a flat prior would leave its posterior improper. Its prior is
    flat in βW / (1 + βW) at the mean W: the share of growth that crowding takes there.
    """
    changed, predators, parents = series.is_changed.mean(), series.predators.mean(), series.parents.mean()
    alpha_unit = alpha_prior_mean or 1 / series.predators.std()
    data = np.stack(
        [
            np.log(series.counts) - _log_base(series),
            series.is_changed - changed,
            (series.predators - predators) * alpha_unit,
            series.parents / parents,
        ]
    )
    has_change, alpha_rate = bool(changed), float(alpha_prior_mean is not None)
    curve = CURVES.get(model)
    shape = (curve.code, curve.is_linear) if curve else (lognormal_sum.NO_CURVE, False)
    sample = nuts.sample(
        partial(lognormal_sum.log_posterior, data, *shape, has_change, alpha_rate),
        np.array([np.log(series.counts / (series.shares @ series.parents)).mean(), 0, -1, -2, 0]),
        key,
        CHAINS,
        draws // CHAINS,
        TARGET_ACCEPT,
    )
    centre, delta, *logs = np.moveaxis(sample.points, 2, 0)
    alpha, beta, sigma = np.exp(logs)
    mu = centre - delta * changed + alpha * alpha_unit * predators + _crowding(model, beta)
    found = {"mu": mu, "delta": delta, "alpha": alpha * alpha_unit, "beta": beta / parents, "sigma": sigma}
    is_in_model = {"delta": has_change, "beta": curve is not None}
    return PredatorFit(
        model, {name: x for name, x in found.items() if is_in_model.get(name, True)}, sample.is_divergent
    )
