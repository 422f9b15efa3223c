"""The individual-based whale projection's kernel.

A whale does not draw a random number every year. It gets one uniform, its `life`, which each year is divided by its
chance of surviving, and it dies when that passes 1. This has exactly the distribution of yearly draws. Births work
alike, with a new `wait` for each calf. As 1 / expit(x) = 1 + exp(−x), a whale's year costs two multiply-adds.

Each whale has its own stream, and a calf's comes from its mother's. So scenarios with one key follow the same whales
for as long as they can.
"""

from typing import NamedTuple

import numpy as np

from .fastmath import exp, f32, inlined, kernel, pasted, to_normal
from .streams import bits, signed_uniform

FEMALE, MALE, UNKNOWN = range(3)
DECLINE, FAST_GROWTH, EXTINCTION, TARGET, DOWNLISTING, DELISTING = range(6)
METRICS = 6
# Words of a whale's stream. Those from FIRST_WAIT on are its waits, and the keys of the calves that end them.
SEX, LIFE, FIRST_WAIT = range(3)
# Salmon series are at least this long, so that a short horizon is the start of a long one.
LEAST_SALMON_YEARS = 50


class Plan(NamedTuple):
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


@inlined
def _uniform(word: np.uint64) -> float:
    return (float(np.uint32(word >> np.uint64(32))) + 0.5) * 2.0**-32


@kernel
def salmon_series(key: np.uint64, mean: float, sd: float, rho: float, series: np.ndarray, scratch: np.ndarray) -> None:
    """Fill `series` with an AR(1) path that is detrended, and then given exactly this mean and sd. It stops at 0."""
    count = len(series)
    for year in range(count):
        series[year] = signed_uniform(bits(key, year))
    to_normal(series, scratch)
    # A stationary start, where there is one. A random walk's start is lost in the centring.
    level = series[0] / np.sqrt(1 - rho * rho) if rho < 1 else 0.0
    total, moment, squares, middle = 0.0, 0.0, 0.0, (count - 1) / 2
    for year in range(count):
        if year:
            level = rho * level + series[year]
        series[year] = level
        total, moment, squares = total + level, moment + level * (year - middle), squares + level * level
    centre, slope = total / count, moment * 12 / (count * (count * count - 1))
    scale = sd / np.sqrt((squares - centre * total - slope * moment) / (count - 1))
    for year in range(count):
        series[year] = max(0.0, mean + scale * (series[year] - centre - slope * (year - middle)))


@pasted
def _tally(plan: Plan, goals: np.ndarray, sizes: np.ndarray, counts: np.ndarray, histogram: np.ndarray) -> None:
    """Add one trajectory's [pod, year] sizes, of which the last row is the total, to its draw's counts."""
    for pod in range(len(sizes)):
        size, start = sizes[pod], sizes[pod, 0]
        for year in range(plan.years + 1):
            histogram[pod, year, np.uint32(size[year])] += 1
        for year in range(plan.years + 1):
            counts[DECLINE, pod, year] += size[year] < start
            counts[FAST_GROWTH, pod, year] += size[year] >= start * goals[year]
            counts[EXTINCTION, pod, year] += size[year] == 0
    total, is_met = sizes[-1], False
    for year in range(plan.years + 1):
        is_met |= total[year] >= plan.target
        counts[TARGET, -1, year] += is_met
    for metric, window in ((DOWNLISTING, plan.downlisting_years), (DELISTING, plan.delisting_years)):
        is_met = False
        for year in range(window, plan.years + 1):
            is_met |= (total[year] >= total[year - window] * goals[window]) & (total[year] > 0)
            counts[metric, -1, year] += is_met


@kernel
def simulate(
    plan: Plan, key: np.uint64, first_draw: int, last_draw: int, moments: np.ndarray, histogram: np.ndarray
) -> bool:
    """Simulate a range of draws. Returns False, at once, if a trajectory outgrows the plan's capacity.

    `moments` [2, metric, pod, year] gains each draw's count of runs that meet a metric, and its square. `histogram`
    [pod, year, size] gains every trajectory.
    """
    years, pod_count, span, room = plan.years, len(plan.offsets), plan.span, 2 * plan.capacity
    goals = (1 + plan.growth) ** np.arange(years + 1)
    # A whale's row in year t is rows + t. It is kept `years` too high, so that it is never negative.
    rows, lives, waits = np.zeros(room, np.uint32), np.zeros(room), np.zeros(room)
    keys, words, pods = np.zeros(room, np.uint64), np.zeros(room, np.int32), np.zeros(room, np.int32)
    mature_years, events = np.zeros(room, np.int32), np.zeros(room, np.uint32)
    death_odds, birth_odds = np.zeros(years + len(plan.death_class)), np.zeros(years + len(plan.death_class))
    salmon, scratch = np.zeros((2, max(years, LEAST_SALMON_YEARS)), f32)
    hunger, plenty = np.ones((2, years + 1), f32)
    # Both hold changes at first, and are summed as the years pass.
    sizes, sires = np.zeros((2, pod_count + 1, years + 1), np.int32)
    counts = np.zeros((METRICS, pod_count + 1, years + 1), np.int32)

    def add(slot: int, own: np.uint64, pod: int, sex: int, age: int, year: int, female_share: float) -> None:
        if sex == UNKNOWN:
            sex = FEMALE if _uniform(bits(own, SEX)) < female_share else MALE
        rows[slot] = years + (2 * plan.offsets[pod] + sex) * span + age - year
        lives[slot], waits[slot] = _uniform(bits(own, LIFE)), _uniform(bits(own, FIRST_WAIT))
        keys[slot], words[slot], pods[slot] = own, FIRST_WAIT, pod
        sizes[pod, year] += 1
        mature_years[slot] = year + max(0, plan.sire_age - age) if sex == MALE else years
        sires[pod, min(mature_years[slot], years)] += 1

    def rest(slot: int, year: int) -> None:
        """Cancel in advance what `year` will do to a mother's wait, so that she can't calve twice running."""
        waits[slot] /= 1 + birth_odds[rows[slot] + year] * plenty[year]

    for draw in range(first_draw, last_draw):
        for row in range(len(plan.death_class)):
            death_odds[years + row] = plan.death_odds[draw, plan.death_class[row]]
            birth_odds[years + row] = plan.birth_odds[draw, plan.birth_class[row]]
        female_share = plan.female_share[draw]
        survival_slope, fecundity_slope = plan.survival_slope[draw], plan.fecundity_slope[draw]
        counts[:] = 0
        for run in range(plan.runs_per_draw):
            trajectory = bits(key, draw * plan.runs_per_draw + run)
            if survival_slope != 0 or fecundity_slope != 0:
                salmon_series(bits(trajectory, 0), plan.salmon_mean, plan.salmon_sd, plan.salmon_rho, salmon, scratch)
            for year in range(years):
                hunger[year] = exp(f32(survival_slope * (plan.salmon_centre - salmon[year])))
                plenty[year] = exp(f32(fecundity_slope * (salmon[year] - plan.salmon_centre)))
            sizes[:], sires[:] = 0, 0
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
                risk, chance, now, pending = float(hunger[year]), float(plenty[year]), np.uint32(year), np.uint32(0)
                for slot in range(alive):
                    at = np.uint32(rows[slot] + now)
                    life, wait = lives[slot] * (1 + death_odds[at] * risk), waits[slot] * (1 + birth_odds[at] * chance)
                    lives[slot], waits[slot] = life, wait
                    # Listed without a branch, which the processor could not predict.
                    events[pending] = slot
                    pending = np.uint32(pending + np.uint32(max(life, wait) > 1))

                # Backwards, so that the whale who fills a dead one's slot has been dealt with.
                for event in range(np.int64(pending) - 1, -1, -1):
                    slot = events[event]
                    pod = pods[slot]
                    if lives[slot] > 1:
                        sizes[pod, year + 1] -= 1
                        sires[pod, min(max(mature_years[slot], year + 1), years)] -= 1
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
            _tally(plan, goals, sizes, counts, histogram)
        for index, count in np.ndenumerate(counts):
            moments[0][index] += count
            moments[1][index] += count * count
    return True
