"""Fits one population's broods with any of the Bayesian stock-recruit models. It writes no table.

Every model is ln(R / S) = ln α − crowding(β S) + the covariates' effects + ε, for S effective spawners and R recruits.
The errors ε are normal, and independent or AR(1), or else ln α also follows a random walk.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from broodyear.analysis import pooling
from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.sampling import recruit_sampler as sampler
from broodyear.analysis.kernels.sampling.ricker_gibbs import sample_ricker
from broodyear.analysis.posterior import CHAINS
from broodyear.analysis.stock_recruit import pooled
from broodyear.analysis.stock_recruit.broods import Broods, broods_to_fit
from broodyear.analysis.time_series import lines_of
from broodyear.schema.errors import spans, suggest
from broodyear.schema.models import Model
from broodyear.schema.settings.assessment import Priors

# The sampler's code for each kind of errors, and the name of the parameter that they add.
ERRORS = {
    "independent": (sampler.INDEPENDENT, None),
    "ar1": (sampler.AUTOREGRESSIVE, "phi"),
    "random_walk": (sampler.RANDOM_WALK, "walk_sd"),
}
MAX_PHI = 0.99
MIN_PAIRS = 3


@dataclass(frozen=True)
class StockRecruitData:
    """What a model is fitted to: broods, with any covariates and any priors from their group."""

    broods: Broods
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    group_priors: pooling.GroupPriors | None = None  # a pooled model's priors
    lines: int = 1

    def __getitem__(self, which: np.ndarray) -> "StockRecruitData":
        covariates = {name: values[which] for name, values in self.covariates.items()}
        return replace(self, broods=self.broods[which], covariates=covariates)


def departures(model: Model, alpha: np.ndarray, beta: np.ndarray, broods: Broods) -> np.ndarray:
    """Return the [draw, brood] log recruits above the curve, from [draw, 1] parameters."""
    # Worked out by [brood, draw], since NumPy is slow over short rows.
    crowding = CURVES[model.curve].crowding(beta.T * broods.spawners[:, None])
    return (broods.log_ratio[:, None] - np.log(alpha.T) + crowding).T


@dataclass(frozen=True)
class FittedModel:
    """The posterior draws of one model for one population, with the data that they were fitted to."""

    model: Model
    data: StockRecruitData
    draws: Mapping[str, np.ndarray]  # [chain, draw] by parameter
    effects: Mapping[str, np.ndarray] = field(default_factory=dict)  # [chain, draw] by covariate, per unit of it

    def column(self, parameter: str) -> np.ndarray:
        """Return a parameter's draws as [draw, 1], which are 0 if the model lacks it."""
        return self.draws.get(parameter, np.zeros_like(self.draws["alpha"])).reshape(-1, 1)

    def departures(self, broods: Broods) -> np.ndarray:
        """Return the [draw, brood] log recruits above the curve, at average covariates."""
        return departures(self.model, self.column("alpha"), self.column("beta"), broods)

    def residuals(self, data: StockRecruitData) -> np.ndarray:
        """Return the [draw, brood] departures from the curve that the covariates leave unexplained."""
        explained = (
            effect.reshape(-1, 1) * (data.covariates[name] - self.data.covariates[name].mean())
            for name, effect in self.effects.items()
        )
        return self.departures(data.broods) - sum(explained)

    @property
    def can_estimate_correlation(self) -> bool:
        """Return whether the model has correlated errors, or enough consecutive broods to estimate them."""
        return self.model.errors != "independent" or (np.diff(self.data.broods.years) == 1).sum() >= MIN_PAIRS

    def as_frame(self) -> pl.DataFrame:
        """Return the draws, each with the SD and autocorrelation of the errors that a projection gives it."""
        departures = self.departures(self.data.broods)
        columns = {name: values.ravel() for name, values in self.draws.items()}
        if self.model.errors != "independent":
            phi = self.column("phi").ravel()
            columns |= {"error_sd": columns["sigma"] / np.sqrt(1 - phi**2), "error_correlation": phi}
            if "phi" in self.draws:
                columns["last_error"] = departures[:, -1]
        else:
            # The covariates' effects stay in the departures, so the future varies as they did in the past.
            columns |= {"error_sd": departures.std(axis=1, ddof=1), "error_correlation": self._correlation(departures)}
        return pl.DataFrame(columns)

    def _correlation(self, departures: np.ndarray) -> np.ndarray:
        """Return each draw's Pearson correlation between the departures of consecutive broods."""
        if not self.can_estimate_correlation:
            return np.zeros(len(departures))
        first = np.flatnonzero(np.diff(self.data.broods.years) == 1)
        before, after = departures.T[first], departures.T[first + 1]
        for side in (before, after):
            side -= side.mean(axis=0)
        products = [np.einsum("ij,ij->j", *pair) for pair in ((before, after), (before, before), (after, after))]
        return np.clip(np.nan_to_num(products[0] / np.sqrt(products[1] * products[2])), -1, 1)

    def predict(self, later: StockRecruitData) -> tuple[np.ndarray, np.ndarray]:
        """Return the [draw, brood] errors of predicting later broods' log recruits, and their standard deviations."""
        fitted = self.data.broods
        gap, errors, sigma = later.broods.years - fitted.years[-1], self.residuals(later), self.column("sigma")
        if "phi" in self.draws:
            phi = self.column("phi")
            carried = phi**gap * self.departures(fitted)[:, -1:]
            return errors - carried, sigma * np.sqrt((1 - phi ** (2 * gap)) / (1 - phi**2))
        return errors, np.sqrt(sigma**2 + gap * self.column("walk_sd") ** 2)


def broods_for(task: Task, model: Model, rrs: float) -> Broods:
    """Return the broods that a model is fitted to. A pooled model takes only the recent ones."""
    broods = broods_to_fit(task, rrs, task.settings.stock_recruit.min_broods)
    return (
        broods[np.arange(len(broods))[-task.settings.pooling.recent_broods :]] if model.pooling == "priors" else broods
    )


def data_for(task: Task, model: Model, rrs: float) -> StockRecruitData:
    """Return the broods, covariates and priors that a model is fitted to, or raise `Skip` if they fall short."""
    settings, broods = task.settings.stock_recruit, broods_for(task, model, rrs)
    if model.pooling == "priors":
        return StockRecruitData(
            broods, group_priors=pooling.priors_of(task, model.name, rrs)[0], lines=lines_of(task).period
        )
    if not model.has_covariates:
        return StockRecruitData(broods)
    table, series = task.tables["core.covariates"], {}
    for name in settings.covariates:
        if not (values := dict(table.filter(covariate=name).select("year", "value").rows())):
            raise Skip(f'core.covariates has no "{name}". {suggest(name, table["covariate"])}')
        series[name] = np.array([values.get(year) for year in broods.years], float)
    is_known = np.asarray(np.isfinite(list(series.values())).all(axis=0))
    if is_known.sum() < settings.min_broods + len(series):
        raise Skip(
            f"{is_known.sum()} usable broods have every covariate, and the fit needs "
            f"{settings.min_broods + len(series)}"
        )
    if not is_known.all():
        years = spans(broods.years[~is_known])
        task.note(
            "warning",
            f"{model.name} leaves out the broods of {years}, which lack a covariate. So its WAIC can't "
            "be compared with other models'.",
        )
    return StockRecruitData(broods, series)[is_known]


def fit_ricker_group(
    model: Model, members: Sequence[StockRecruitData], priors: Priors, keys: Sequence[int], draws: int
) -> list[FittedModel]:
    """Fit ln(R / S) = ln α − β S + ε to each member by Gibbs sampling, with one σ for all (ODFW)."""
    sample = sample_ricker(
        [data.broods.spawners for data in members],
        [data.broods.log_ratio for data in members],
        (priors.alpha, priors.beta, priors.sigma),
        keys,
        CHAINS,
        draws // CHAINS,
    )
    curves = zip(members, sample.alpha, sample.beta, strict=True)
    return [
        FittedModel(model, data, {"alpha": alpha, "beta": beta, "sigma": sample.sigma}) for data, alpha, beta in curves
    ]


def fit_model(model: Model, data: StockRecruitData, priors: Priors, key: int, draws: int, thin: int = 1) -> FittedModel:
    """Sample one model's posterior: on a grid if it is pooled, by Gibbs if it is a plain Ricker, or else by slices."""
    broods, values = data.broods, np.array(list(data.covariates.values())).reshape(-1, len(data.broods))
    if data.group_priors:
        likelihood = pooled.PooledLikelihood(CURVES[model.curve], broods, data.lines)
        sample = likelihood.sample(data.group_priors, draws, np.random.default_rng(key))
        return FittedModel(model, data, {name: found.reshape(CHAINS, -1) for name, found in sample.items()})
    if np.ptp(broods.spawners) == 0 or (np.ptp(values, axis=1) == 0).any():
        raise Skip("its spawners, or a covariate, are the same in every brood, so no curve can be fitted")
    if model.is_plain:
        return fit_ricker_group(model, [data], priors, [key], draws)[0]
    errors, extra = ERRORS[model.errors]
    covariate_sd = values.std(axis=1, keepdims=True)
    problem = sampler.Problem(
        years=np.array(broods.years, np.int64),
        spawners=np.array(broods.spawners, np.float64),
        log_ratios=broods.log_ratio,
        covariates=np.array(((values - values.mean(axis=1, keepdims=True)) / covariate_sd).T, order="C"),
        curve=CURVES[model.curve].code,
        is_beta_logged=not CURVES[model.curve].is_linear,
        errors=errors,
        bounds=np.array(
            [priors.alpha, priors.beta, priors.sigma, [-MAX_PHI, MAX_PHI] if extra == "phi" else priors.walk_sd]
        ),
        pivot=float(broods.spawners.mean()),
    )
    alpha, beta, sigma, other, *effects = sampler.sample_recruit_model(
        problem, np.random.default_rng(key), CHAINS, draws // CHAINS, thin
    )
    named = {"alpha": alpha, "beta": beta, "sigma": sigma} | ({extra: other} if extra else {})
    return FittedModel(
        model, data, named, {name: e / sd for name, e, sd in zip(data.covariates, effects, covariate_sd, strict=True)}
    )
