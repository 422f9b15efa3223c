"""Steps of the projection kernel. Each is a few short loops over a block's lanes, pasted into it.

Read a value before choosing between it and another. A read inside a branch becomes a slow masked one, or a scalar loop.
"""

import numpy as np

from ..numerics.fastmath import add_shares, f32, float_bits, gather, inlined, pasted
from .projection_plan import (
    ABOVE,
    BIN_OF_ONE,
    BIN_SHIFT,
    CATCH,
    CATCH_SD,
    CLOSED,
    LANES,
    LEAST_FISH,
    LONGEST_CLOSURE,
    MEAN_PARTS,
    MISS_BITS,
    MOST_RATE,
    POOR_CATCH,
    RATE,
    SHARE_PARTS,
    SPARE_BINS,
    SPAWNERS,
    Fishery,
    Plan,
)

# Python's own max and min take more instructions, to handle NaN.
_most, _least = inlined(lambda a, b: a if a > b else b), inlined(lambda a, b: a if a < b else b)


@pasted
def spread(values: np.ndarray, indexes: np.ndarray, lanes: np.ndarray) -> None:
    """Give each lane its entry of `values`, or the only one."""
    if len(values) == 1:
        only = values[0]
        for lane in range(LANES):
            lanes[lane] = only
    else:
        gather(values, indexes, lanes)


@pasted
def number_draws(start: int, live: int, runs_per_draw: int, draw: np.ndarray) -> None:
    """Each lane's parameter draw. Spare lanes take the last one's."""
    for number in range(start // runs_per_draw, (start + live - 1) // runs_per_draw + 1):
        draw[max(number * runs_per_draw - start, 0) :] = number


@pasted
def watch(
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
        longer = np.int32(streak[lane] + 1)
        years = longer if sign * spawners[lane] < threshold else np.int32(0)
        streak[lane] = years
        first_year[lane] = min(first_year[lane], now if years >= needed else np.int32(2**30))


@pasted
def sum_recent(recent: np.ndarray, year: int, window: int, total: np.ndarray) -> None:
    """Spawners over the last `window` years. A running sum would keep the rounding error of a large year."""
    total[:] = 0
    for back in range(window):
        past = recent[(year - back) % len(recent)]
        for lane in range(LANES):
            total[lane] += past[lane]


@pasted
def hatchery_share(natural: np.ndarray, hatchery: np.ndarray, constant: np.float32, live: int) -> int:
    """The hatchery share of effective spawners, summed over lanes. Without any spawners it is 0."""
    parts = 0
    for lane in range(live):
        fish = hatchery[lane] + constant
        parts += int(fish / (fish + natural[lane] + f32(LEAST_FISH)) * f32(SHARE_PARTS) + f32(0.5))
    return parts


@pasted
def count_state(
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
def count_abundance(spawners: np.ndarray, live: int, bins: np.ndarray, tally: np.ndarray) -> None:
    for lane in range(LANES):
        bin_ = np.int32((float_bits(spawners[lane]) >> BIN_SHIFT) - BIN_OF_ONE + 1 + SPARE_BINS)
        bins[lane] = max(bin_, np.int32(lane & SPARE_BINS))
    for lane in range(live):
        tally[bins[lane]] += np.uint32(1)


@pasted
def add_brood(plan: Plan, step: int, picks: np.ndarray, fish: np.ndarray, ring: np.ndarray) -> None:
    """Spread a brood over its return years. An age past the oldest has no share, so it may wrap round the ring."""
    size = len(ring)
    if plan.ages.shape[1] == 1:
        for age in range(plan.oldest - plan.youngest + 1):
            later, share = ring[(step + plan.youngest + age) % size], plan.ages[age // 4, 0, age % 4]
            for lane in range(LANES):
                later[lane] += fish[lane] * share
    else:
        for group in range(len(plan.ages)):
            at = step + plan.youngest + 4 * group
            a, b, c, d = ring[at % size], ring[(at + 1) % size], ring[(at + 2) % size], ring[(at + 3) % size]
            add_shares(plan.ages[group], picks, fish, a, b, c, d)


@inlined
def _row(segments: np.ndarray, at: int) -> tuple[np.float32, ...]:
    """Past the end, the last segment again."""
    at = min(at, len(segments) - 1)
    return segments[at, 0], segments[at, 1], segments[at, 2]


@inlined
def _along(segment: tuple[np.float32, ...], forecast: np.float32, otherwise: np.float32) -> np.float32:
    start, level, slope = segment
    rate = level + slope * (forecast - start)
    return rate if forecast >= start else otherwise


@pasted
def set_rate(fishery: Fishery, run: np.ndarray, ratio: np.ndarray, forecast: np.ndarray, rate: np.ndarray) -> None:
    """The rate that a harvest rule aims at. It sees the forecast, `ratio` times the run, and never the run itself."""
    for lane in range(LANES):
        forecast[lane], rate[lane] = run[lane] * ratio[lane], 0
    table = fishery.segments
    for at in range(0, len(table), 4):
        a, b, c, d = _row(table, at), _row(table, at + 1), _row(table, at + 2), _row(table, at + 3)
        for lane in range(LANES):
            x = forecast[lane]
            earlier = rate[lane] * (f32(1) if x < a[0] else f32(0))
            rate[lane] = earlier + _along(d, x, _along(c, x, _along(b, x, _along(a, x, f32(0)))))
    goal, floor, cap = fishery.goal, fishery.floor, fishery.cap
    if goal >= 0:
        for lane in range(LANES):
            surplus = f32(1) - goal / (forecast[lane] + f32(LEAST_FISH))
            rate[lane] = _least(_most(_most(surplus, rate[lane]), floor), cap)
    else:
        for lane in range(LANES):
            rate[lane] = _least(_most(rate[lane], floor), cap)
    if fishery.sets_catch:
        for lane in range(LANES):
            rate[lane] = _least(rate[lane] * ratio[lane], f32(MOST_RATE))


@pasted
def miss_rate(ratios: np.ndarray, bits: np.ndarray, picks: np.ndarray, scratch: np.ndarray, rate: np.ndarray) -> None:
    """Turn the rate aimed at into the one achieved."""
    for lane in range(LANES):
        percent = np.int32(rate[lane] * f32(100) + f32(0.5))
        picks[lane] = (percent << MISS_BITS) + (bits[lane] & (2**MISS_BITS - 1))
    gather(ratios, picks, scratch)
    for lane in range(LANES):
        rate[lane] = _least(rate[lane] * scratch[lane], f32(1))


@pasted
def sum_fishing(
    fishery: Fishery, run: np.ndarray, rate: np.ndarray, spawners: np.ndarray, closure: np.ndarray, sums: np.ndarray
) -> None:
    """Add a year to each lane's sums. `closure` counts its closed years in a row."""
    catches, squares, rates, closed, longest = (
        sums[CATCH],
        sums[CATCH_SD],
        sums[RATE],
        sums[CLOSED],
        sums[LONGEST_CLOSURE],
    )
    for lane in range(LANES):
        catch = run[lane] * rate[lane]
        catch = catch if catch > f32(LEAST_FISH) else f32(0)
        catches[lane] += catch
        squares[lane] += catch * catch
        rates[lane] += rate[lane]
    if fishery.floor == 0:
        for lane in range(LANES):
            is_closed = f32(1) if rate[lane] == 0 else f32(0)
            years = closure[lane] = (closure[lane] + f32(1)) * is_closed
            closed[lane] += is_closed
            longest[lane] += _most(years - longest[lane], f32(0))
    if fishery.least_catch > 0:
        poor, least = sums[POOR_CATCH], fishery.least_catch
        for lane in range(LANES):
            poor[lane] += f32(1) if run[lane] * rate[lane] < least else f32(0)
    total = sums[SPAWNERS]
    for lane in range(LANES):
        total[lane] += spawners[lane]
    for index in range(len(fishery.benchmarks)):
        above, benchmark = sums[ABOVE + index], fishery.benchmarks[index]
        for lane in range(LANES):
            above[lane] += f32(1) if spawners[lane] >= benchmark else f32(0)


@pasted
def tally_fishing(sums: np.ndarray, years: int, live: int, draw: np.ndarray, tallies: np.ndarray) -> None:
    """Add each lane's yearly means, and its longest closure, to its draw's."""
    catches, squares = sums[CATCH], sums[CATCH_SD]
    for lane in range(LANES):
        squares[lane] = np.sqrt(_most(np.float64(squares[lane]) * years - np.float64(catches[lane]) ** 2, 0.0))
    for row in range(len(sums)):
        values, tally, parts = sums[row], tallies[row], MEAN_PARTS / (1 if row == LONGEST_CLOSURE else years)
        for lane in range(live):
            tally[draw[lane]] += int(values[lane] * parts + 0.5)
