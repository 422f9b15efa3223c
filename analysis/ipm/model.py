"""Defines the integrated model of one population (Scheuerell, 2019, Equations 2 to 10), and sets its priors.

    ln R[b] = ln S[b] + ln α + γ·X[b] − crowding(β S[b]) + w[b],    w[b] ~ Normal(φ w[b − 1], σ)
    p[b] ~ Dirichlet(precision × mean),    run[t] = Σ R[t − a] p[t − a, a]

Counts of natural spawners are lognormal, and age samples multinomial. Catches are lognormal too, and the logits of
their shares of the run are an AR(1) series, so that years pool what they show of the harvest rate.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import expit, logit

from broodyear.analysis.ipm.sampler import IntegratedFit
from broodyear.analysis.ipm.series import Series
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.densities import ipm_density as kernel
from broodyear.analysis.kernels.sampling.nuts import Effort, Target
from broodyear.schema.settings.ipm import IpmPriors

# The priors that scale with the data, as SDs on the log scale.
INVERSE_BETA_SD = 1.5
INITIAL_RECRUITS_SD = 1.0
EFFECT_SD = 0.5  # per standard deviation of a covariate
CATCH_RATE_SD = 1.0  # on the logit scale
USUAL_CATCH_RATE = 0.3  # the centre of that prior, where no year shows a rate


@dataclass(frozen=True)
class Parameters:
    """One set of parameters, or one for each draw along a first axis."""

    productivity: np.ndarray
    beta: np.ndarray
    process_sd: np.ndarray
    autocorrelation: np.ndarray
    observation_sd: np.ndarray
    maturation_precision: np.ndarray
    maturation: np.ndarray  # [age]
    effects: np.ndarray  # [covariate], per unit of each
    # These three describe the catch rates, and are None where no catch is estimated.
    catch_rate: np.ndarray | None = field(default=None, kw_only=True)  # the median over the years
    catch_rate_sd: np.ndarray | None = field(default=None, kw_only=True)  # of their logits
    catch_rate_autocorrelation: np.ndarray | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Draws(Parameters):
    """Posterior draws, one chain after another, with the states. Broods start from the first year."""

    spawners: np.ndarray  # [draw, year] natural spawners
    log_shares: np.ndarray  # [draw, year, age] of the run
    recruits: np.ndarray  # [draw, fitted brood], as are the next two
    still_at_sea: np.ndarray  # recruits that return after the last year
    errors: np.ndarray
    catch: np.ndarray = field(default_factory=lambda: np.zeros(1))  # [draw, year]


@dataclass(frozen=True)
class PopulationModel:
    """The integrated model of one population: its data, covariates, priors and curve."""

    series: Series
    covariates: np.ndarray  # [fitted brood, covariate]
    priors: IpmPriors
    curve: str = "ricker"
    rrs: float = 1.0
    names: tuple[str, ...] = ()  # of the covariates, if there are several
    effort: ClassVar[Effort] = Effort()

    def __post_init__(self) -> None:
        if len(self.covariates) != len(self.series.brood_years) or len(self.covariates) < len(self.series.ages):
            raise ValueError("covariates need a row for each fitted brood, and one brood must be complete")

    @cached_property
    def centred(self) -> np.ndarray:
        """Return the covariates less their medians."""
        return self.covariates - np.median(self.covariates, axis=0)

    @cached_property
    def effect_sd(self) -> np.ndarray:
        """Return the prior SD of each covariate's effect per unit."""
        given = self.priors.covariate_effect_sd
        return np.full(self.covariates.shape[1], given) if given else self.default_effect_sd

    @cached_property
    def default_effect_sd(self) -> np.ndarray:
        """Return the prior SD of each covariate's effect per unit, when the settings give none."""
        return EFFECT_SD / self._spread

    @cached_property
    def _spread(self) -> np.ndarray:
        """Return each covariate's standard deviation."""
        return self.covariates.std(axis=0)

    def offset(self, parameters: Parameters, values: np.ndarray) -> np.ndarray:
        """Return the [draw, brood] change in log productivity, γ·(X − median), from [draw, brood, covariate] values."""
        return ((values - np.median(self.covariates, axis=0)) * parameters.effects[:, None]).sum(axis=2)

    def effective(self, spawners: np.ndarray) -> np.ndarray:
        """Return the effective spawners by year: the natural spawners plus rrs times the hatchery ones."""
        return spawners + self.rrs * self.series.hatchery

    def crowding(self, load: np.ndarray) -> np.ndarray:
        """Return the fall in log recruits per spawner at `load` = βS."""
        return CURVES[self.curve].crowding(load)

    def capacity(self, parameters: Parameters) -> np.ndarray:
        """Return the spawners that just replace themselves, or 0 where no number does."""
        return CURVES[self.curve].equilibrium(parameters.productivity, parameters.beta)

    def named(self, parameters: Parameters) -> dict[str, np.ndarray]:
        """Return each estimated parameter under its name in the tables.

        With one age there is no maturation, with a standard error for every count no observation SD, and without
        catches no catch rate.
        """
        plain = ("productivity", "beta", "process_sd", "autocorrelation", "observation_sd")
        named = {name: getattr(parameters, name) for name in plain}
        if self.series.count_sd[self.series.is_counted].all():
            del named["observation_sd"]
        count = self.covariates.shape[1]
        for index in range(count):
            named["covariate_effect" + (f"_{self.names[index]}" if count > 1 else "")] = parameters.effects[..., index]
        if len(self.series.ages) > 1:
            named["maturation_precision"] = parameters.maturation_precision
            for index, age in enumerate(self.series.ages):
                named[f"maturation_age_{age}"] = parameters.maturation[..., index]
        if self.series.has_catch.any():
            for name in ("catch_rate", "catch_rate_sd", "catch_rate_autocorrelation"):
                named[name] = getattr(parameters, name)
        return named

    def watched(self, draws: Draws) -> dict[str, np.ndarray]:
        """Return the quantities that must converge: the parameters, and each year's spawners and recruits."""
        watched = self.named(draws)
        for name, states in (("spawners", draws.spawners), ("recruits", draws.recruits)):
            watched |= {f"{name} {year}": values for year, values in zip(self.series.years, states.T, strict=False)}
        return watched

    def target(self) -> Target:
        """Return the compiled log density, with a workspace of its own."""
        return Target(kernel.log_density, kernel.workspace(self.density), self.density.dimensions)

    @cached_property
    def density(self) -> kernel.Density:
        """Return the data and priors as the kernel takes them."""
        series = self.series
        is_counted, commonest = series.is_counted, int(series.aged.sum(axis=0).argmax())
        log_counts = np.interp(series.years, series.years[is_counted], np.log(series.counts[is_counted]))
        years = np.zeros(len(log_counts), kernel.YEAR)
        years["is_counted"], years["log_count"] = is_counted, log_counts
        years["count_sd"] = series.count_sd
        years["expansion"], years["removed"] = 1 / series.survival, series.uncaught(0 * log_counts)
        years["hatchery"] = self.rrs * series.hatchery
        years["commonest"] = np.where(series.is_aged, series.aged.argmax(axis=1), commonest)
        catch_start = kernel.coordinates_before_catches(len(years), len(series.ages), self.covariates.shape[1])
        years["catch_at"][series.has_catch] = catch_start + kernel.CATCHES + np.arange(series.has_catch.sum())
        is_reported = series.catch > 0
        years["log_catch"][is_reported] = np.log(series.catch[is_reported])
        years["catch_sd"] = np.where(is_reported, series.catch_sd, 0)
        return kernel.Density(
            years=years,
            aged=np.array(series.aged, np.float64, order="C"),
            covariates=np.array(self.centred / self._spread, np.float64, order="C"),
            priors=self._prior_table(np.exp(log_counts)),
            maturation_prior=np.array([self.priors.maturation.get(f"age_{age}", 1.0) for age in series.ages], float),
            commonest=commonest,
            typical_spawners=float(self.effective(np.exp(log_counts))[: -series.youngest].mean()),
            curve=CURVES[self.curve].code,
            catch_start=catch_start,
            rate_priors=self._rate_priors(),
        )

    def _rate_priors(self) -> np.ndarray:
        """Return the kernel's priors on the mean and the SD of the logits of the catch rates."""
        series = self.series
        rates = series.counted_catch_rates
        if not rates.size:
            rates = 1 - series.survival[series.survival < 1]
        usual = float(np.median(rates)) if rates.size else USUAL_CATCH_RATE
        median, sd = self.priors.catch_rate or (usual, CATCH_RATE_SD)
        # A normal prior on the logit is a lognormal one on the odds.
        return np.array([(kernel.LOGNORMAL, logit(median), sd), _row(self.priors.catch_rate_sd)], kernel.PRIOR)

    def _prior_table(self, spawners: np.ndarray) -> np.ndarray:
        """Return the kernel's table of priors. The defaults that scale with the data are set from `spawners`."""
        priors = self.priors
        first_runs = np.exp(np.log(self.series.run_of(spawners)[: self.series.ages[-1]]).mean())
        inverse_beta = priors.inverse_beta or {"lognormal": [self.effective(spawners).max(), INVERSE_BETA_SD]}
        rows = [
            _row(priors.productivity),
            (kernel.FLAT_INVERSE, 0.0, 0.0) if priors.beta == "flat" else _row(inverse_beta),
            _row(priors.process_sd),
            _row(priors.observation_sd),
            _row(priors.maturation_precision),
            (kernel.BETA, *priors.autocorrelation),
            *((kernel.NORMAL, 0.0, sd) for sd in self.effect_sd * self._spread),
            _row(priors.initial_recruits or {"lognormal": [first_runs, INITIAL_RECRUITS_SD]}),
        ]
        return np.array(rows, kernel.PRIOR)

    def start(self, seed: int) -> np.ndarray:
        """Return a random point to start a chain from. Starts are far apart, so that R-hat can see a chain stick."""
        density = self.density
        x = np.random.default_rng(seed).uniform(-1, 1, density.dimensions)
        x[kernel.INVERSE_BETA] += np.log(2 * density.typical_spawners)
        x[[kernel.PROCESS_SD, kernel.OBSERVATION_SD, kernel.PRECISION]] += np.log([0.6, 0.15, 10])
        return x

    def draws_at(self, points: np.ndarray) -> Draws:
        """Return the parameters and states that [draw, coordinate] points stand for."""
        density, fitted = self.density, len(self.covariates)
        target = self.target()
        maturation, spawners, log_shares, recruits, rests, errors, catch = target.states_at(points, target.data[1])
        beta = np.exp(-points[:, kernel.INVERSE_BETA])
        rates = {}
        if self.series.has_catch.any():
            own = points[:, density.catch_start :]
            rates = {
                "catch_rate": expit(own[:, kernel.RATE_MEAN]),
                "catch_rate_sd": np.exp(own[:, kernel.RATE_SD]),
                "catch_rate_autocorrelation": expit(own[:, kernel.RATE_AUTOCORRELATION]),
            }
        return Draws(
            productivity=np.exp(points[:, kernel.PRODUCTIVITY] + self.crowding(beta * density.typical_spawners)),
            beta=beta,
            process_sd=np.exp(points[:, kernel.PROCESS_SD]),
            autocorrelation=np.tanh(points[:, kernel.AUTOCORRELATION]),
            observation_sd=np.exp(points[:, kernel.OBSERVATION_SD]),
            maturation_precision=np.exp(points[:, kernel.PRECISION]),
            maturation=maturation,
            effects=points[:, kernel.EFFECTS : kernel.EFFECTS + len(self._spread)] / self._spread,
            spawners=spawners,
            log_shares=log_shares,
            recruits=recruits[:, -fitted:],
            still_at_sea=rests[:, -fitted:],
            errors=errors,
            catch=catch,
            **rates,
        )


PopulationFit = IntegratedFit[PopulationModel, Draws]


def _row(prior: dict[str, list[float]]) -> tuple[int, float, float]:
    """Return a prior from the settings as a row of the kernel's table: its family, centre and SD."""
    [(family, (centre, sd))] = prior.items()
    return (kernel.NORMAL, centre, sd) if family == "normal" else (kernel.LOGNORMAL, np.log(centre), sd)
