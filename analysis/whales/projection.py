"""Prepares the individual-based projection of killer whales, runs its kernel, and gathers the outcome."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip
from broodyear.analysis.kernels.simulation import whale_kernel as engine
from broodyear.analysis.whales.life_history import ADULT_AGE, MOTHER_AGES, STAGES, VitalRates, mother_class, stage_of
from broodyear.schema.settings.prey import Whales
from broodyear.schema.whales import ALL_PODS

SEXES = {"female": engine.FEMALE, "male": engine.MALE, "unknown": engine.UNKNOWN}
# There is no density dependence, so a hopeful draw can grow without limit. The kernel has room for this many whales.
MIN_CAPACITY, CAPACITY_PER_FOUNDER = 5000, 30
MAX_LOGIT = 30.0


class SalmonFuture(NamedTuple):
    """The distribution of the salmon index in the projected years."""

    mean: float = 0.0
    cv: float = 0.0
    autocorrelation: float = 0.0


@dataclass(frozen=True)
class WhaleOutcome:
    """Tallies over all trajectories. Years count from the start, which is year 0."""

    pods: list[str]  # the last is the whole population
    histogram: np.ndarray  # [pod, year, whales]
    probability: np.ndarray  # [metric, pod, year]
    mc_error: np.ndarray  # likewise, from the spread between draws
    recovery_sizes: np.ndarray  # [downlisting or delisting, whales]: the probability of first meeting it at that size

    def mean(self) -> np.ndarray:
        """Return the [pod, year] mean number of whales."""
        return self.histogram @ np.arange(self.histogram.shape[2]) / self.histogram.sum(axis=2)

    def quantiles(self, probabilities: tuple[float, ...]) -> np.ndarray:
        """Return the [probability, pod, year] quantiles of the number of whales."""
        cumulative = self.histogram.cumsum(axis=2)
        return np.array([(cumulative < p * cumulative[..., -1:]).sum(axis=2) for p in probabilities])


def project(
    founders: pl.DataFrame, rates: VitalRates, salmon: SalmonFuture, settings: Whales, key: int, threads: int = 1
) -> WhaleOutcome:
    """Project whales, given by age, sex, pod, has_offset and is_nursing. Any number of threads gives one outcome."""
    pods = founders["pod"].unique().sort().to_list()
    plan = _plan(founders, pods, rates, salmon, settings)
    draws, shape = len(plan.female_share), (len(pods) + 1, plan.years + 1)
    workers = min(threads, draws)

    def run(worker: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        moments = np.zeros((2, engine.METRICS, *shape), np.int64)
        histogram = np.zeros((*shape, plan.capacity + 1), np.uint32)
        recoveries = np.zeros((2, plan.capacity + 1), np.int64)
        share = (draws * worker // workers, draws * (worker + 1) // workers)
        if not engine.simulate(plan, engine.workspace(plan), np.uint64(key), *share, moments, histogram, recoveries):
            raise Skip(f"some trajectories pass {plan.capacity:,} whales, which is not credible")
        return moments, histogram, recoveries

    with ThreadPoolExecutor(workers) as pool:
        moments, histograms, recoveries = zip(*pool.map(run, range(workers)), strict=True)
    counts, squares = np.sum(moments, axis=0, dtype=float)
    variance = np.maximum(squares - counts**2 / draws, 0) / (draws - 1)
    largest = max(np.flatnonzero(part[-1].max(axis=0))[-1] for part in histograms)
    return WhaleOutcome(
        [*pods, ALL_PODS],
        np.array([part[..., : largest + 1] for part in histograms], np.int64).sum(axis=0),
        counts / (draws * plan.runs_per_draw),
        np.sqrt(variance / draws) / plan.runs_per_draw,
        np.sum(recoveries, axis=0) / (draws * plan.runs_per_draw),
    )


def _plan(
    founders: pl.DataFrame, pods: list[str], rates: VitalRates, salmon: SalmonFuture, settings: Whales
) -> engine.WhalePlan:
    """Return the kernel's inputs. The kernel checks no bounds, so every array's size is settled here."""
    ages = founders["age"].to_numpy().astype(np.int64)
    span = int(ages.max()) + settings.horizon + 1
    offset, sex, age = np.indices((2, 2, span)).reshape(3, -1)
    has_offset = dict(founders.select("pod", "has_offset").iter_rows())
    return engine.WhalePlan(
        death_odds=_odds(-rates.survival_logits.reshape(-1, 2 * len(STAGES))),
        birth_odds=_odds(rates.fecundity_logits),
        death_class=offset * len(STAGES) + stage_of(age, sex == engine.MALE),
        birth_class=np.where(sex == engine.FEMALE, mother_class(age + 1), len(MOTHER_AGES)),
        span=span,
        survival_slope=np.array(rates.survival_slope, float),
        fecundity_slope=np.array(rates.fecundity_slope, float),
        female_share=np.array(rates.female_share, float),
        ages=ages,
        sexes=np.array([SEXES[name] for name in founders["sex"]], np.int64),
        pods=np.array([pods.index(name) for name in founders["pod"]], np.int64),
        is_nursing=np.array(founders["is_nursing"], bool),
        offsets=np.array([has_offset[name] for name in pods], np.int64),
        sire_age=ADULT_AGE,
        needs_other_pod=settings.mates == "other_pod",
        salmon_mean=float(salmon.mean),
        salmon_sd=float(salmon.mean * salmon.cv),
        salmon_centre=float(rates.salmon_centre),
        salmon_rho=float(salmon.autocorrelation),
        years=settings.horizon,
        runs_per_draw=settings.runs_per_draw,
        capacity=max(MIN_CAPACITY, CAPACITY_PER_FOUNDER * len(ages)),
        target=settings.target_whales or 0,
        growth=float(settings.recovery_growth),
        downlisting_years=settings.downlisting_years,
        delisting_years=settings.delisting_years,
    )


def _odds(logits: np.ndarray) -> np.ndarray:
    """Return the odds of these logits in single precision, capped so that they don't overflow."""
    return np.ascontiguousarray(np.exp(np.minimum(logits, MAX_LOGIT)), np.float32)
