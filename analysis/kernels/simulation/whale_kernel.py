"""The individual-based whale projection's kernel.

A whale does not draw a random number every year. It gets one uniform, its `life`, which each year is divided by its
chance of surviving, and it dies when that passes 1. This has exactly the distribution of yearly draws. Births work
alike, with a new `wait` for each calf. As 1 / expit(x) = 1 + exp(−x), a whale's year costs two multiply-adds.

Each whale has its own stream, and a calf's comes from its mother's. So scenarios with one key follow the same whales
for as long as they can.
"""

from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel, inlined, inlined_by_numba, kernel
from broodyear.analysis.kernels.numerics.fastmath import exp, f32, to_normal
from broodyear.analysis.kernels.numerics.streams import bits, signed_uniform
from broodyear.analysis.kernels.numerics.tracing import (
    Array,
    Span,
    Value,
    highest_bit,
    prefer_wide_vectors,
    spans,
    traced,
)

FEMALE, MALE, UNKNOWN = range(3)
DECLINE, FAST_GROWTH, EXTINCTION, TARGET, DOWNLISTING, DELISTING = range(6)
METRICS = 6
# Words of a whale's stream. Those from FIRST_WAIT on are its waits, and the keys of the calves that end them.
SEX, LIFE, FIRST_WAIT = range(3)
# Salmon series are at least this long, so that a short horizon is the start of a long one.
MIN_SALMON_YEARS = 50
# Whales age in vectorised blocks of this many, and a word's bits mark those who die or calve.
BLOCK = 32


class WhalePlan(NamedTuple):
    """A projection in the types that the kernel is compiled for. A whale's `row` is (2 offset + sex) span + age."""

    death_odds: np.ndarray  # [draw, class], at the index's centre
    birth_odds: np.ndarray  # [draw, class]: of calving next year
    death_class: np.ndarray  # [row]
    birth_class: np.ndarray  # [row]
    span: int
    survival_slope: np.ndarray  # [draw], per unit of the index
    fecundity_slope: np.ndarray
    female_share: np.ndarray
    ages: np.ndarray  # [founder], as are the next three
    sexes: np.ndarray
    pods: np.ndarray
    is_nursing: np.ndarray
    offsets: np.ndarray  # [pod]: 1 if it has the survival offset
    sire_age: int
    needs_other_pod: bool
    salmon_mean: float
    salmon_sd: float
    salmon_centre: float
    salmon_rho: float
    years: int
    runs_per_draw: int
    capacity: int
    target: int
    growth: float
    downlisting_years: int
    delisting_years: int


class WhaleWorkspace(NamedTuple):
    """One thread's arrays. The kernel can't allocate, since it runs without reference counting."""

    floats: np.ndarray  # [variable, slot], as are the next three. The living whales fill the first slots
    rows: np.ndarray
    integers: np.ndarray
    keys: np.ndarray
    odds: np.ndarray  # [death or birth, row]
    by_year: np.ndarray
    changes: np.ndarray  # [whales or sires, pod, year]
    counts: np.ndarray  # [metric, pod, year]
    goals: np.ndarray  # [years]: the growth that recovery needs in that time


def workspace(plan: WhalePlan) -> WhaleWorkspace:
    """Return new arrays for one thread to run a plan in."""
    room, tallies = 2 * plan.capacity + BLOCK, (len(plan.offsets) + 1, plan.years + 1)
    return WhaleWorkspace(
        np.zeros((4, room), f32),
        np.zeros(room, np.uint32),
        np.zeros((3, room), np.int32),
        np.zeros(room, np.uint64),
        np.zeros((2, len(plan.death_class) + 2 * plan.years), f32),
        np.ones((3, max(plan.years, MIN_SALMON_YEARS) + 1), f32),
        np.zeros((2, *tallies), np.int32),
        np.zeros((METRICS, *tallies), np.int32),
        (1 + plan.growth) ** np.arange(plan.years + 1),
    )


@inlined
def _uniform(word: np.uint64) -> np.float32:
    """Return a uniform from a word's top 21 bits, which is far enough from 1 that rounding can't take it there."""
    return (f32(np.int32(word >> np.uint64(43))) + f32(0.5)) * f32(2.0**-21)


@traced()
def _gather(table: Array, indexes: Array, chosen: Array) -> None:
    """Fill `chosen` with `table[indexes]`."""
    for span in spans(indexes.length):
        chosen[span] = table.gather(indexes, span)


@traced(np.int64)
def _above_one(values: Array, start: Value) -> Value:
    """Return a bit for each of the BLOCK values from `start` that is above 1. LLVM would test them one by one."""
    return (values[Span(start, BLOCK)] > 1).mask()


@kernel
def salmon_series(key: np.uint64, mean: float, sd: float, rho: float, series: np.ndarray) -> None:
    """Fill `series` with an AR(1) path that is detrended, and then given exactly this mean and sd. It stops at 0."""
    count = len(series)
    for year in range(count):
        series[year] = to_normal(signed_uniform(bits(key, year)))
    # A stationary start, where there is one. A random walk's start is lost in the centring, so it is taken off at once:
    # near that limit it is so large that it would round the steps away.
    start, level = series[0] / np.sqrt(1 - rho * rho) if rho < 1 else 0.0, 0.0
    total, moment, squares, middle = 0.0, 0.0, 0.0, (count - 1) / 2
    for year in range(count):
        if year:
            level = rho * level + series[year] - (1 - rho) * start
        series[year] = level
        total, moment, squares = total + level, moment + level * (year - middle), squares + level * level
    centre, slope = total / count, moment * 12 / (count * (count * count - 1))
    scale = sd / np.sqrt((squares - centre * total - slope * moment) / (count - 1))
    for year in range(count):
        series[year] = max(0.0, mean + scale * (series[year] - centre - slope * (year - middle)))


@inlined_by_numba
def _tally(
    plan: WhalePlan,
    goals: np.ndarray,
    sizes: np.ndarray,
    counts: np.ndarray,
    histogram: np.ndarray,
    recoveries: np.ndarray,
) -> None:
    """Add one trajectory's [pod, year] sizes, of which the last row is the total, to its draw's counts."""
    for pod in range(len(sizes)):
        size, start = sizes[pod], sizes[pod, 0]
        for year in range(plan.years + 1):
            histogram[pod, year, np.uint32(size[year])] += 1
        decline, fast_growth, extinction = counts[DECLINE, pod], counts[FAST_GROWTH, pod], counts[EXTINCTION, pod]
        for year in range(len(size)):
            decline[year] += size[year] < start
            fast_growth[year] += size[year] >= start * goals[year]
            extinction[year] += size[year] == 0
    total, is_met = sizes[-1], False
    for year in range(plan.years + 1):
        is_met |= total[year] >= plan.target
        counts[TARGET, -1, year] += is_met
    for metric, window in ((DOWNLISTING, plan.downlisting_years), (DELISTING, plan.delisting_years)):
        is_met = False
        for year in range(window, plan.years + 1):
            if not is_met and total[year] >= total[year - window] * goals[window] and total[year] > 0:
                is_met = True
                recoveries[metric - DOWNLISTING, np.uint32(total[year])] += 1
            counts[metric, -1, year] += is_met


@allocation_free_kernel
def simulate(
    plan: WhalePlan,
    work: WhaleWorkspace,
    key: np.uint64,
    first_draw: int,
    last_draw: int,
    moments: np.ndarray,
    histogram: np.ndarray,
    recoveries: np.ndarray,
) -> bool:
    """Simulate a range of draws. Return False, at once, if a trajectory outgrows the plan's capacity.

    `moments` [2, metric, pod, year] gains each draw's count of runs that meet a metric, and its square. `histogram`
    [pod, year, size] gains every trajectory, and `recoveries` [downlisting or delisting, size] each one that meets that
    goal, at its size when it first does.
    """
    prefer_wide_vectors()
    years, pod_count, span = plan.years, len(plan.offsets), plan.span
    # A whale's row in year t is rows + t. It is kept `years` too high, so that it is never negative.
    rows, keys, counts = work.rows, work.keys, work.counts
    lives, waits, own_death_odds, own_birth_odds = work.floats[0], work.floats[1], work.floats[2], work.floats[3]
    words, pods, mature_years = work.integers[0], work.integers[1], work.integers[2]
    death_odds, birth_odds = work.odds[0], work.odds[1]
    salmon, death_odds_ratio, birth_odds_ratio = work.by_year[0, 1:], work.by_year[1], work.by_year[2]
    # Both hold changes at first, and are summed as the years pass.
    sizes, sires = work.changes[0], work.changes[1]

    def add(slot: int, own: np.uint64, pod: int, sex: int, age: int, year: int, female_share: float) -> None:
        """Put a founder or a calf, whose stream is `own`, into a slot."""
        if sex == UNKNOWN:
            sex = FEMALE if _uniform(bits(own, SEX)) < female_share else MALE
        rows[slot] = years + (2 * plan.offsets[pod] + sex) * span + age - year
        lives[slot], waits[slot] = _uniform(bits(own, LIFE)), _uniform(bits(own, FIRST_WAIT))
        keys[slot], words[slot], pods[slot] = own, FIRST_WAIT, pod
        sizes[pod, year] += 1
        # The last year's sires are never asked for, so it also stands for "never".
        mature_years[slot] = min(year + max(0, plan.sire_age - age), years) if sex == MALE else years
        sires[pod, mature_years[slot]] += 1

    def rest(slot: int, year: int) -> None:
        """Cancel in advance what `year` will do to a mother's wait, so that she can't calve twice running."""
        waits[slot] /= f32(1) + birth_odds[rows[slot] + year] * birth_odds_ratio[year]

    for draw in range(first_draw, last_draw):
        for row in range(len(plan.death_class)):
            death_odds[years + row] = plan.death_odds[draw, plan.death_class[row]]
            birth_odds[years + row] = plan.birth_odds[draw, plan.birth_class[row]]
        female_share = plan.female_share[draw]
        survival_slope, fecundity_slope = plan.survival_slope[draw], plan.fecundity_slope[draw]
        counts.fill(0)
        for run in range(plan.runs_per_draw):
            trajectory = bits(key, draw * plan.runs_per_draw + run)
            if survival_slope != 0 or fecundity_slope != 0:
                salmon_series(bits(trajectory, 0), plan.salmon_mean, plan.salmon_sd, plan.salmon_rho, salmon)
            for year in range(years):
                death_odds_ratio[year] = exp(f32(survival_slope * (plan.salmon_centre - salmon[year])))
                birth_odds_ratio[year] = exp(f32(fecundity_slope * (salmon[year] - plan.salmon_centre)))
            work.changes.fill(0)
            alive = len(plan.ages)
            for slot in range(alive):
                add(
                    slot,
                    bits(trajectory, slot + 1),
                    plan.pods[slot],
                    plan.sexes[slot],
                    plan.ages[slot],
                    0,
                    female_share,
                )
                if plan.is_nursing[slot]:
                    rest(slot, 0)

            for year in range(years):
                all_sires = 0
                for pod in range(pod_count):
                    all_sires += sires[pod, year]
                    sires[pod, year + 1] += sires[pod, year]
                aged, blocks, risk, chance = alive, -(-alive // BLOCK), death_odds_ratio[year], birth_odds_ratio[year]
                _gather(death_odds[year:], rows[: blocks * BLOCK], own_death_odds)
                _gather(birth_odds[year:], rows[: blocks * BLOCK], own_birth_odds)
                for slot in range(blocks * BLOCK):
                    lives[slot] *= f32(1) + own_death_odds[slot] * risk
                for slot in range(blocks * BLOCK):
                    waits[slot] *= f32(1) + own_birth_odds[slot] * chance

                # Backwards, so that the whale who fills a dead one's slot has been dealt with.
                for start in range((blocks - 1) * BLOCK, -1, -BLOCK):
                    events = _above_one(lives, start) | _above_one(waits, start)
                    events &= (1 << min(BLOCK, aged - start)) - 1
                    while events:
                        lane = highest_bit(events)
                        events, slot = events ^ (1 << lane), start + lane
                        pod = pods[slot]
                        if lives[slot] > 1:
                            sizes[pod, year + 1] -= 1
                            sires[pod, max(mature_years[slot], year + 1)] -= 1
                            alive -= 1
                            rows[slot], lives[slot], waits[slot] = rows[alive], lives[alive], waits[alive]
                            keys[slot], words[slot], pods[slot] = keys[alive], words[alive], pods[alive]
                            mature_years[slot] = mature_years[alive]
                            continue
                        words[slot] += 2
                        waits[slot] = _uniform(bits(keys[slot], words[slot]))
                        if all_sires > plan.needs_other_pod * sires[pod, year]:
                            rest(slot, year + 1)
                            add(alive, bits(keys[slot], words[slot] - 1), pod, UNKNOWN, 0, year + 1, female_share)
                            alive += 1
                if alive > plan.capacity:
                    return False

            for pod in range(pod_count):
                size = 0
                for year in range(years + 1):
                    size += sizes[pod, year]
                    sizes[pod, year] = size
                    sizes[pod_count, year] += size
            _tally(plan, work.goals, sizes, counts, histogram, recoveries)
        for index in range(counts.size):
            count = counts.flat[index]
            moments[0].flat[index] += count
            moments[1].flat[index] += count * count
    return True
