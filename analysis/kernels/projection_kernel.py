"""The projection engine's kernel.

It is lane-wise: a block of trajectories steps through the years together, and each step is a short single-precision
loop over the block that LLVM vectorises. To add an option, add such a loop and branch outside it.
"""

from typing import NamedTuple

import numpy as np

from .curves import apply_curve, capped
from .fastmath import (
    bits_float,
    exp,
    f32,
    float_bits,
    gather,
    kernel,
    pasted,
    prefer_wide_vectors,
    to_normal,
    uncounted_kernel,
)
from .streams import bits, pick, signed_uniform

LANES = 256
# Below this there are none, which also keeps slow subnormal numbers out.
LEAST_FISH = 1e-6
# Words of a trajectory's stream that each year may use. The first serves the brood's ages (bits 0 to 19), the year's
# harvest (20 to 39) and the error (40 to 63); the second, predation (0 to 19) and the random walk (40 to 63); the
# third, the error of the count (40 to 63).
WORDS_PER_YEAR = 4

# Abundance is tallied in bins cut from a float's own bits: 64 per doubling from 1 up, and bin 0 for less than one fish.
BIN_SHIFT = 17
BIN_OF_ONE = 0x3F800000 >> BIN_SHIFT
BINS = 32 * 64 + 2
# Shares are tallied as whole numbers of this many parts, so that their sum does not depend on its order.
SHARE_PARTS = 2**20


class Plan(NamedTuple):
    """A checked `Projection`, in the types that the kernel is compiled for."""

    curve: int
    alpha: np.ndarray
    beta: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray
    partial: np.ndarray  # the partial autocorrelation of ε at lag 2
    has_second_lag: bool
    walk_sd: np.ndarray
    has_walk: bool
    initial_error: np.ndarray
    starts_stationary: bool
    ages: np.ndarray  # [age − 1, choice], with each draw's choices in turn if they have their own
    age_choices: int
    youngest: int
    initial: np.ndarray  # [year, 1 or draw], as are the next three
    pending: np.ndarray
    offset: np.ndarray
    known_errors: np.ndarray
    has_run: np.ndarray
    count_sd: np.ndarray
    has_count_error: bool
    index_series: np.ndarray  # [brood, series]
    index_effect: np.ndarray
    harvest_survival: np.ndarray
    predation_survival: np.ndarray
    survival_by_year: np.ndarray
    hatchery_by_year: np.ndarray
    hatchery_recruits: np.float32
    years: int
    runs_per_draw: int
    is_paired: bool
    failure_threshold: np.float32
    depensation: np.float32  # recruits are multiplied by 1 − exp(−depensation × spawners), unless it is 0
    rule_thresholds: np.ndarray
    rule_signs: np.ndarray  # 1 for under the threshold, −1 for over
    rule_years: np.ndarray
    rule_windows: np.ndarray
    sampled: np.ndarray  # numbers of the trajectories to keep


class Workspace(NamedTuple):
    """One thread's [row, lane] arrays. The kernel can't allocate, since it runs without reference counting."""

    words: np.ndarray
    indexes: np.ndarray
    floats: np.ndarray
    streaks: np.ndarray  # a row for each rule
    first_years: np.ndarray
    returns: np.ndarray  # a ring over return years
    hatchery_returns: np.ndarray  # likewise
    recent: np.ndarray  # a ring over the past years' spawners, if a rule takes their mean


def workspace(plan: Plan) -> Workspace:
    rules, window = len(plan.rule_years), plan.rule_windows.max(initial=1)
    shapes = (
        (2, np.uint64),
        (3, np.uint32),
        (22, f32),
        (rules, np.int32),
        (rules, np.int32),
        (len(plan.ages) + 1, f32),
        (len(plan.ages) + 1 if plan.hatchery_recruits else 0, f32),
        (window if window > 1 else 0, f32),
    )
    return Workspace(*(_aligned(rows, np.dtype(kind)) for rows, kind in shapes))


def _aligned(rows: int, kind: np.dtype) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = rows * LANES * kind.itemsize
    space = np.zeros(size + 64, np.uint8)
    return space[-space.ctypes.data % 64 :][:size].view(kind).reshape(rows, LANES)


@pasted
def _spread(values: np.ndarray, indexes: np.ndarray, lanes: np.ndarray) -> None:
    """Give each lane its entry of `values`, or the only one."""
    if len(values) == 1:
        only = values[0]
        for lane in range(LANES):
            lanes[lane] = only
    else:
        gather(values, indexes, lanes)


@pasted
def _number_draws(start: int, live: int, runs_per_draw: int, draw: np.ndarray) -> None:
    """Each lane's parameter draw. Spare lanes take the last one's."""
    for number in range(start // runs_per_draw, (start + live - 1) // runs_per_draw + 1):
        draw[max(number * runs_per_draw - start, 0) :] = number


@pasted
def _watch(
    threshold: np.float32,
    sign: np.float32,
    needed: np.int32,
    year: int,
    spawners: np.ndarray,
    streak: np.ndarray,
    first_year: np.ndarray,
) -> None:
    """Count the years in a row that meet a rule, and keep the first year in which there were enough."""
    threshold, now = sign * threshold, np.int32(year)
    for lane in range(LANES):
        years = np.int32(streak[lane] + 1) if sign * spawners[lane] < threshold else np.int32(0)
        streak[lane] = years
        first_year[lane] = min(first_year[lane], now if years >= needed else np.int32(2**30))


@pasted
def _sum_recent(recent: np.ndarray, year: int, window: int, total: np.ndarray) -> None:
    """Spawners over the last `window` years. A running sum would keep the rounding error of a large year."""
    total[:] = 0
    for back in range(window):
        past = recent[(year - back) % len(recent)]
        for lane in range(LANES):
            total[lane] += past[lane]


@pasted
def _hatchery_parts(natural: np.ndarray, hatchery: np.ndarray, constant: np.float32, live: int) -> int:
    """The hatchery share of effective spawners, summed over lanes. Without any spawners it is 0."""
    parts = 0
    for lane in range(live):
        fish = hatchery[lane] + constant
        parts += int(fish / (fish + natural[lane] + f32(LEAST_FISH)) * f32(SHARE_PARTS) + f32(0.5))
    return parts


@pasted
def _count_state(
    needed: np.int32, runs_per_draw: int, start: int, live: int, streak: np.ndarray, by_draw: np.ndarray
) -> None:
    """Add the lanes that meet a rule now to their draws' counts. A draw's lanes are adjacent."""
    lane = 0
    while lane < live:
        draw = (start + lane) // runs_per_draw
        stretch = streak[lane : min(live, (draw + 1) * runs_per_draw - start)]
        count = 0
        for index in range(len(stretch)):
            count += stretch[index] >= needed
        by_draw[draw] += count
        lane += len(stretch)


@pasted
def _count_abundance(spawners: np.ndarray, live: int, bins: np.ndarray, tally: np.ndarray) -> None:
    for lane in range(LANES):
        bins[lane] = max(np.int32((float_bits(spawners[lane]) >> BIN_SHIFT) - BIN_OF_ONE + 1), np.int32(0))
    for lane in range(live):
        tally[bins[lane]] += np.uint32(1)


@uncounted_kernel
def simulate(
    plan: Plan,
    work: Workspace,
    key: np.uint64,
    first_block: int,
    last_block: int,
    first: np.ndarray,
    current: np.ndarray,
    histogram: np.ndarray,
    hatchery_parts: np.ndarray,
    samples: np.ndarray,
) -> None:
    """Simulate a range of blocks, adding to the tallies of an `Outcome`."""
    prefer_wide_vectors()
    oldest, rules, total = len(plan.ages), len(plan.rule_years), len(plan.alpha) * plan.runs_per_draw
    harvests, predations, age_choices = len(plan.harvest_survival), len(plan.predation_survival), plan.age_choices
    ages_per_draw = np.uint32(age_choices if plan.ages.shape[1] > age_choices else 0)
    has_walk, failure_threshold = plan.has_walk, plan.failure_threshold

    keys, words = work.words[0], work.words[1]
    draw, picks, series = work.indexes[0], work.indexes[1], work.indexes[2]
    alpha, beta, sigma, rho = work.floats[0], work.floats[1], work.floats[2], work.floats[3]
    innovation, walk_sd, error, walk = work.floats[4], work.floats[5], work.floats[6], work.floats[7]
    luck, noise, scratch, spawners = work.floats[8], work.floats[9], work.floats[10], work.floats[11]
    parents, recruits, past_harvest, past_predation = work.floats[12], work.floats[13], work.floats[14], work.floats[15]
    partial, earlier_error, effect, released = work.floats[16], work.floats[17], work.floats[18], work.floats[19]
    count_sd, counted = work.floats[20], work.floats[21] if plan.has_count_error else spawners
    known = len(plan.known_errors)
    streaks, first_years, returns = work.streaks, work.first_years, work.returns
    hatchery_returns, recent = work.hatchery_returns, work.recent
    past_harvest[:] = plan.harvest_survival[0]
    past_predation[:] = plan.predation_survival[0]

    for block in range(first_block, last_block):
        start = block * LANES
        live = min(LANES, total - start)  # spare lanes of the last block run, but are not tallied
        _number_draws(start, live, plan.runs_per_draw, draw)
        _spread(plan.alpha, draw, alpha)
        _spread(plan.beta, draw, beta)
        _spread(plan.sigma, draw, sigma)
        _spread(plan.rho, draw, rho)
        _spread(plan.partial, draw, partial)
        _spread(plan.initial_error, draw, error)
        _spread(plan.walk_sd, draw, walk_sd)
        _spread(plan.index_effect, draw, effect)
        _spread(plan.count_sd, draw, count_sd)
        for lane in range(LANES):
            keys[lane] = bits(key, start + lane)
        for lane in range(LANES):
            innovation[lane], walk[lane] = sigma[lane] * np.sqrt(f32(1) - rho[lane] * rho[lane]), 0
        if plan.is_paired or len(plan.index_series):
            for lane in range(LANES):
                number = (start + lane) % plan.runs_per_draw if plan.is_paired else start + lane
                keys[lane], series[lane] = bits(key, number), number % plan.index_series.shape[1]
        returns[:], hatchery_returns[:], streaks[:], first_years[:] = 0, 0, 0, plan.years
        first_kept, last_kept = np.searchsorted(plan.sampled, start), np.searchsorted(plan.sampled, start + live)

        runs = 0  # projected years so far that have had a run
        for step in range(len(plan.initial) + plan.years):
            year, word = step - len(plan.initial), WORDS_PER_YEAR * step
            for lane in range(LANES):
                words[lane] = bits(keys[lane], word)

            # The year's run, less its losses, spawns.
            arriving = returns[step % (oldest + 1)]
            if year < 0:
                _spread(plan.initial[step], draw, spawners)
                hatchery = f32(0)
            else:
                if year < len(plan.pending):
                    _spread(plan.pending[year], draw, scratch)
                    for lane in range(LANES):
                        arriving[lane] += scratch[lane]
                if harvests > 1:
                    for lane in range(LANES):
                        picks[lane] = pick(words[lane], 20, harvests)
                    gather(plan.harvest_survival, picks, past_harvest)
                if predations > 1:
                    for lane in range(LANES):
                        picks[lane] = pick(bits(keys[lane], word + 1), 0, predations)
                    gather(plan.predation_survival, picks, past_predation)
                survival, hatchery = plan.survival_by_year[year], plan.hatchery_by_year[year]
                for lane in range(LANES):
                    fish = arriving[lane] * past_harvest[lane] * past_predation[lane] * survival
                    spawners[lane] = capped(fish if fish > f32(LEAST_FISH) else f32(0))

                if plan.has_count_error:
                    for lane in range(LANES):
                        noise[lane] = signed_uniform(bits(keys[lane], word + 2))
                    to_normal(noise, scratch)
                    for lane in range(LANES):
                        counted[lane] = capped(spawners[lane] * exp(count_sd[lane] * noise[lane]))
                has_run = plan.has_run[year]
                runs += has_run
                if len(recent) and has_run:
                    latest = recent[runs % len(recent)]
                    for lane in range(LANES):
                        latest[lane] = counted[lane]
                for rule in range(rules):
                    threshold, sign, needed = plan.rule_thresholds[rule], plan.rule_signs[rule], plan.rule_years[rule]
                    window = plan.rule_windows[rule]
                    if has_run and window == 1:
                        _watch(threshold, sign, needed, year, counted, streaks[rule], first_years[rule])
                    elif has_run and runs >= window:
                        _sum_recent(recent, runs, window, scratch)
                        _watch(threshold * f32(window), sign, needed, year, scratch, streaks[rule], first_years[rule])
                    if len(current):
                        _count_state(needed, plan.runs_per_draw, start, live, streaks[rule], current[rule, :, year])
                if len(histogram):
                    _count_abundance(counted, live, picks, histogram[year])
                for kept in range(first_kept, last_kept):
                    samples[kept, year] = counted[plan.sampled[kept] - start]
            if len(hatchery_returns):
                strays = hatchery_returns[step % (oldest + 1)]
                if year >= 0:
                    hatchery_parts[year] += _hatchery_parts(spawners, strays, hatchery, live)
                    for lane in range(LANES):
                        spawners[lane] += strays[lane]
                strays[:] = 0
            for lane in range(LANES):
                arriving[lane] = 0
                fish = spawners[lane] + hatchery
                parents[lane] = fish if fish >= failure_threshold else f32(0)

            # The brood's luck.
            for lane in range(LANES):
                noise[lane] = signed_uniform(words[lane])
            to_normal(noise, scratch)
            scale = sigma if step == known and plan.starts_stationary else innovation
            if step < known:
                _spread(plan.known_errors[step], draw, luck)
            elif plan.has_second_lag and step >= 2:
                for lane in range(LANES):
                    expected = rho[lane] * error[lane] + partial[lane] * (earlier_error[lane] - rho[lane] * error[lane])
                    surprise = scale[lane] * np.sqrt(f32(1) - partial[lane] * partial[lane]) * noise[lane]
                    earlier_error[lane], luck[lane] = error[lane], expected + surprise
                for lane in range(LANES):
                    error[lane] = luck[lane]
            else:
                if plan.has_second_lag:
                    for lane in range(LANES):
                        earlier_error[lane] = error[lane]
                for lane in range(LANES):
                    luck[lane] = error[lane] = rho[lane] * error[lane] + scale[lane] * noise[lane]
            if has_walk and step >= known:
                for lane in range(LANES):
                    noise[lane] = signed_uniform(bits(keys[lane], word + 1))
                to_normal(noise, scratch)
                for lane in range(LANES):
                    walk[lane] += walk_sd[lane] * noise[lane]
                    luck[lane] += walk[lane]
            if len(plan.offset):
                _spread(plan.offset[step], draw, scratch)
                for lane in range(LANES):
                    luck[lane] += scratch[lane]
            if len(plan.index_series):
                _spread(plan.index_series[step], series, scratch)
                for lane in range(LANES):
                    luck[lane] += effect[lane] * scratch[lane]

            # Its recruits, spread over their return years.
            apply_curve(plan.curve, LANES, alpha, beta, parents, luck, recruits)
            if plan.depensation > 0:
                rate = plan.depensation
                for lane in range(LANES):
                    recruits[lane] *= f32(1) - exp(-rate * parents[lane])
            if len(hatchery_returns):
                usual = plan.hatchery_recruits
                for lane in range(LANES):
                    released[lane] = capped(usual * exp(error[lane]))
            if plan.ages.shape[1] > 1:
                for lane in range(LANES):
                    picks[lane] = np.uint32(draw[lane] * ages_per_draw) + pick(words[lane], 0, age_choices)
            for age in range(plan.youngest, oldest + 1):
                later = returns[(step + age) % (oldest + 1)]
                _spread(plan.ages[age - 1], picks, scratch)
                for lane in range(LANES):
                    later[lane] += recruits[lane] * scratch[lane]
                if len(hatchery_returns):
                    later = hatchery_returns[(step + age) % (oldest + 1)]
                    for lane in range(LANES):
                        later[lane] += released[lane] * scratch[lane]

        for rule in range(rules):
            for lane in range(live):
                if first_years[rule, lane] < plan.years:
                    first[rule, draw[lane], first_years[rule, lane]] += 1


@kernel
def quantiles(histogram: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """[probability, year]: the middle of the bin that holds each quantile."""
    found = np.zeros((len(probabilities), len(histogram)))
    for year in range(len(histogram)):
        cumulative = np.cumsum(histogram[year])
        for index in range(len(probabilities)):
            bin_ = np.searchsorted(cumulative, max(1.0, probabilities[index] * cumulative[-1]))
            if bin_ > 0:
                middle = ((bin_ - 1 + BIN_OF_ONE) << BIN_SHIFT) + (1 << (BIN_SHIFT - 1))
                found[index, year] = bits_float(np.int32(middle))
    return found
