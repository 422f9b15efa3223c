"""Simulates data from the integrated model, brood by brood. It shares no arithmetic with the fitter that it tests."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, softmax

from broodyear.analysis.ipm.model import Parameters, PopulationModel


@dataclass(frozen=True)
class Simulated:
    """A simulated data set, with the true states behind it."""

    model: PopulationModel  # with the simulated observations
    spawners: np.ndarray  # [year] true natural spawners
    recruits: np.ndarray  # [fitted brood]
    next_run: np.ndarray  # [age] in the year after the last
    catch: np.ndarray  # [year] true catch


def dirichlet(rng: np.random.Generator, weights: np.ndarray) -> np.ndarray:
    """Draw a Dirichlet vector for each row of weights. On the log scale, tiny weights can't all underflow."""
    return softmax(np.log(rng.gamma(weights + 1)) - rng.standard_exponential(weights.shape) / weights, axis=-1)


def _catch_rates(truth: Parameters, length: int, rng: np.random.Generator) -> np.ndarray | None:
    """Draw a catch rate for each year, with logits that are a stationary AR(1) series, if the truth has such rates."""
    median, sd, rho = truth.catch_rate, truth.catch_rate_sd, truth.catch_rate_autocorrelation
    if median is None or sd is None or rho is None:
        return None
    departures = rng.normal(0, sd, length)
    for year in range(1, length):
        departures[year] = rho * departures[year - 1] + np.sqrt(1 - rho**2) * departures[year]
    return expit(logit(median) + departures)


def simulate(
    design: PopulationModel, truth: Parameters, initial_recruits: np.ndarray, rng: np.random.Generator
) -> Simulated:
    """Simulate a history with the design's curve, covariates, losses, hatchery fish, counted years and sample sizes.

    `initial_recruits` are those of the broods before the first year, one for each year of the oldest age. If the
    truth has catch rates, they give the catch of each year in which the design has one, and it is reported with error.
    Otherwise the design's catches are the true ones.
    """
    series, phi = design.series, truth.autocorrelation
    length, oldest = len(series.years), series.ages[-1]
    if len(initial_recruits) != oldest:
        raise ValueError(f"initial_recruits must hold {oldest} broods")
    # Broods after the fitted ones have median covariates.
    effects = np.pad(design.centred @ truth.effects, (0, series.youngest))
    recruits = np.concatenate([initial_recruits, np.zeros(length)])
    maturing = dirichlet(rng, np.tile(truth.maturation * truth.maturation_precision, (len(recruits), 1)))
    spawners, aged = np.zeros(length), np.zeros_like(series.aged)
    rates, catch = _catch_rates(truth, length, rng), np.nan_to_num(series.catch)

    def run_in(year: int) -> np.ndarray:
        broods = oldest + year - series.ages
        return recruits[broods] * maturing[broods, np.arange(len(broods))]

    error = rng.normal(0, truth.process_sd / np.sqrt(1 - phi**2))
    for year in range(length):
        run = run_in(year)
        if rates is not None and series.has_catch[year]:
            catch[year] = rates[year] * run.sum()
        spawners[year] = (run.sum() - catch[year]) * series.survival[year] - series.broodstock[year]
        if spawners[year] <= 0:
            raise ValueError(f"catch and broodstock take the whole simulated run of {series.years[year]}")
        aged[year] = rng.multinomial(round(series.aged[year].sum()), run / run.sum())
        parents = spawners[year] + design.rrs * series.hatchery[year]
        surviving = np.exp(-design.crowding(truth.beta * parents))
        recruits[oldest + year] = truth.productivity * parents * surviving * np.exp(effects[year] + error)
        error = rng.normal(phi * error, truth.process_sd)

    sd = series.observation_sd(truth.observation_sd)
    counts = np.where(series.is_counted, rng.lognormal(np.log(spawners), sd), np.nan)
    reported = series.catch
    if rates is not None:
        reported = np.where(np.isnan(series.catch), np.nan, catch * rng.lognormal(0, series.catch_sd, length))
    model = replace(design, series=replace(series, counts=counts, aged=aged, catch=reported))
    return Simulated(model, spawners, recruits[oldest : -series.youngest], run_in(length), catch)
