"""Works out deterministic λ: the whales' yearly growth once their ages have settled to the stable distribution."""

import numpy as np
import polars as pl
from scipy.optimize import newton
from scipy.special import logsumexp, softmax

from broodyear.analysis.contract import Task
from broodyear.analysis.posterior import chain_and_draw, interval
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.life_history import LAST_MOTHER_AGE, MOTHER_AGES, VitalRates, stage_of
from broodyear.analysis.whales.records import WhaleRecords
from broodyear.analysis.whales.regressions import without_pod_offset
from broodyear.schema.whales import ALL_PODS


def stable_growth(rates: VitalRates, has_offset: bool = False) -> np.ndarray:
    """Return each draw's λ, which solves the Euler-Lotka equation 1 = q Σ l(a) b(a) / λ^a over the mothers' ages.

    q is the share of calves that are female, and l(a) is a female's survival from age 0 to age a. She can't calve two
    years running, so with fecundity f her chance of calving is b(a) = f(a) (1 − b(a − 1)). This λ is the dominant
    eigenvalue of the Leslie matrix of females to age 42, and the workshop slides' "deterministic λ".
    """
    stages = stage_of(np.arange(LAST_MOTHER_AGE), False)
    yearly_survival = rates.survival(rates.salmon_centre)[:, int(has_offset), stages]
    survivorship = yearly_survival.cumprod(axis=1)[:, MOTHER_AGES - 1]
    calving = rates.fecundity(rates.salmon_centre)[:, : len(MOTHER_AGES)]
    for index in range(1, len(MOTHER_AGES)):
        calving[:, index] *= 1 - calving[:, index - 1]
    log_daughters = np.log(rates.female_share[:, None] * survivorship * calving)

    # The log of the sum is convex and falling in ln λ, so Newton's method converges from any start.
    def log_sum(log_growth: np.ndarray) -> np.ndarray:
        return logsumexp(log_daughters - np.outer(log_growth, MOTHER_AGES), axis=1)

    def slope(log_growth: np.ndarray) -> np.ndarray:
        return -softmax(log_daughters - np.outer(log_growth, MOTHER_AGES), axis=1) @ MOTHER_AGES

    return np.exp(newton(log_sum, np.zeros(len(log_daughters)), slope))


def emit_stable_growth(task: Task, records: WhaleRecords, rates: VitalRates) -> tuple[np.ndarray, bool]:
    """Emit λ for the whole population, and for the pods with and without any offset in survival.

    Pods with different rates have no λ in common, so the whole population's is from a fit of survival with no offset.
    Return its draws, and whether their fits converged.
    """
    groups = {ALL_PODS: (rates, False)}
    if task.settings.whales.offset_pods:
        groups[ALL_PODS] = without_pod_offset(task, records, rates), False
        for has_offset in (False, True):
            pods = records.survival.filter(pl.col("has_offset") == has_offset)["pod"].unique().sort()
            groups[", ".join(pods)] = rates, has_offset
    growth = {}
    for name, (own_rates, has_offset) in groups.items():
        growth[name] = draws = stable_growth(own_rates, has_offset)
        task.emit(
            tables.STABLE_GROWTH,
            pods=name,
            first_year=records.years[0],
            last_year=records.years[-1],
            **interval(draws),
            probability_of_decline=(draws < 1).mean(),
            is_converged=own_rates.is_converged,
        )
        task.emit(tables.STABLE_GROWTH_DRAWS, pods=name, **chain_and_draw(len(draws)), growth=draws)
    return growth[ALL_PODS], groups[ALL_PODS][0].is_converged
