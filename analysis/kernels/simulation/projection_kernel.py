"""The projection engine's kernel.

It is lane-wise: a block of trajectories steps through the years together, and each step is a short single-precision
loop over the block that LLVM vectorises. To add an option, add such a loop and branch outside it.
"""

import functools

import numpy as np

from ..curves import apply_curve, capped
from ..numerics.fastmath import bits_float, exp, f32, gather, kernel, prefer_wide_vectors, to_normal, uncounted_kernel
from ..numerics.streams import bits, pick, signed_uniform, u64
from .projection_plan import BIN_OF_ONE, BIN_SHIFT, FORECAST_BITS, LANES, LEAST_FISH, WORDS_PER_YEAR, Plan, Workspace
from .projection_steps import (
    add_brood,
    count_abundance,
    count_state,
    hatchery_share,
    miss_rate,
    number_draws,
    set_rate,
    spread,
    sum_fishing,
    sum_recent,
    tally_fishing,
    watch,
)


@functools.partial(uncounted_kernel, includes=("simulation/projection_plan.py", "simulation/projection_steps.py"))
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
    fishing: np.ndarray,
    samples: np.ndarray,
) -> None:
    """Simulate a range of blocks, adding to the tallies of an `Outcome`."""
    prefer_wide_vectors()
    oldest, rules, total = plan.oldest, len(plan.rule_years), len(plan.alpha) * plan.runs_per_draw
    harvests, predations, age_choices = len(plan.harvest_survival), len(plan.predation_survival), plan.age_choices
    ages_per_draw = np.uint32(age_choices if plan.ages.shape[1] > age_choices else 0)
    has_walk, failure_threshold = plan.has_walk, plan.failure_threshold

    # A step's first word is kept in halves, as twice as many of those fit a vector.
    keys, low, high = work.words[0], work.indexes[3], work.indexes[4]
    draw, picks, series = work.indexes[0], work.indexes[1], work.indexes[2]
    alpha, beta, sigma, rho = work.floats[0], work.floats[1], work.floats[2], work.floats[3]
    innovation, walk_sd, error, walk = work.floats[4], work.floats[5], work.floats[6], work.floats[7]
    luck, noise, scratch, spawners = work.floats[8], work.floats[9], work.floats[10], work.floats[11]
    parents, recruits, past_harvest, past_predation = work.floats[12], work.floats[13], work.floats[14], work.floats[15]
    partial, earlier_error, effect, released = work.floats[16], work.floats[17], work.floats[18], work.floats[19]
    count_sd, counted = work.floats[20], work.floats[21] if plan.has_count_error else spawners
    fishery, ratio, rate, closure = plan.fishery, work.floats[22], work.floats[23], work.floats[24]
    known = len(plan.known_errors)
    streaks, first_years, returns = work.streaks, work.first_years, work.returns
    hatchery_returns, recent = work.hatchery_returns, work.recent
    past_harvest[:] = plan.harvest_survival[0]
    past_predation[:] = plan.predation_survival[0]

    for block in range(first_block, last_block):
        start = block * LANES
        live = min(LANES, total - start)  # spare lanes of the last block run, but are not tallied
        number_draws(start, live, plan.runs_per_draw, draw)
        spread(plan.alpha, draw, alpha)
        spread(plan.beta, draw, beta)
        spread(plan.sigma, draw, sigma)
        spread(plan.rho, draw, rho)
        spread(plan.partial, draw, partial)
        spread(plan.initial_error, draw, error)
        spread(plan.walk_sd, draw, walk_sd)
        spread(plan.index_effect, draw, effect)
        spread(plan.count_sd, draw, count_sd)
        for lane in range(LANES):
            keys[lane] = bits(key, start + lane)
        for lane in range(LANES):
            innovation[lane], walk[lane] = sigma[lane] * np.sqrt(f32(1) - rho[lane] * rho[lane]), 0
        if plan.is_paired or len(plan.index_series):
            for lane in range(LANES):
                number = (start + lane) % plan.runs_per_draw if plan.is_paired else start + lane
                keys[lane], series[lane] = bits(key, number), number % plan.index_series.shape[1]
        returns[:], hatchery_returns[:], streaks[:], first_years[:] = 0, 0, 0, plan.years
        work.sums[:], closure[:] = 0, 0
        first_kept, last_kept = np.searchsorted(plan.sampled, start), np.searchsorted(plan.sampled, start + live)

        runs = 0  # projected years so far that have had a run
        for step in range(len(plan.initial) + plan.years):
            year, word = step - len(plan.initial), WORDS_PER_YEAR * step
            for lane in range(LANES):
                whole = bits(keys[lane], word)
                low[lane], high[lane] = np.uint32(whole), np.uint32(whole >> u64(32))

            # The year's run, less its losses, spawns.
            arriving = returns[step % (oldest + 1)]
            if year < 0:
                spread(plan.initial[step], draw, spawners)
                hatchery = f32(0)
            else:
                if year < len(plan.pending):
                    spread(plan.pending[year], draw, scratch)
                    for lane in range(LANES):
                        arriving[lane] += scratch[lane]
                if fishery.is_managed:
                    for lane in range(LANES):
                        picks[lane] = low[lane] >> (32 - FORECAST_BITS)
                    spread(fishery.forecast_ratios, picks, ratio)
                    set_rate(fishery, arriving, ratio, scratch, rate)
                    if len(fishery.miss_ratios):
                        miss_rate(fishery.miss_ratios, high, picks, scratch, rate)
                    for lane in range(LANES):
                        past_harvest[lane] = f32(1) - rate[lane]
                elif harvests > 1:
                    for lane in range(LANES):
                        picks[lane] = pick(u64(np.uint32((low[lane] >> 20) | (high[lane] << 12))), 0, harvests)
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
                if fishery.is_managed and has_run:
                    sum_fishing(fishery, arriving, rate, counted, closure, work.sums)
                if len(recent) and has_run:
                    latest = recent[runs % len(recent)]
                    for lane in range(LANES):
                        latest[lane] = counted[lane]
                for rule in range(rules):
                    threshold, sign, needed = plan.rule_thresholds[rule], plan.rule_signs[rule], plan.rule_years[rule]
                    window = plan.rule_windows[rule]
                    if has_run and window == 1:
                        watch(threshold, sign, needed, year, counted, streaks[rule], first_years[rule])
                    elif has_run and runs >= window:
                        sum_recent(recent, runs, window, scratch)
                        watch(threshold * f32(window), sign, needed, year, scratch, streaks[rule], first_years[rule])
                    if len(current):
                        count_state(needed, plan.runs_per_draw, start, live, streaks[rule], current[rule, :, year])
                if len(histogram):
                    count_abundance(counted, live, picks, histogram[year])
                for kept in range(first_kept, last_kept):
                    samples[kept, year] = counted[plan.sampled[kept] - start]
            if len(hatchery_returns):
                strays = hatchery_returns[step % (oldest + 1)]
                if year >= 0:
                    hatchery_parts[year] += hatchery_share(spawners, strays, hatchery, live)
                    for lane in range(LANES):
                        spawners[lane] += strays[lane]
                strays[:] = 0
            for lane in range(LANES):
                arriving[lane] = 0
                fish = spawners[lane] + hatchery
                parents[lane] = fish if fish >= failure_threshold else f32(0)

            # The brood's luck.
            for lane in range(LANES):
                noise[lane] = signed_uniform(u64(high[lane]) << u64(32))
            to_normal(noise, scratch)
            scale = sigma if step == known and plan.starts_stationary else innovation
            if step < known:
                spread(plan.known_errors[step], draw, luck)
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
                spread(plan.offset[step], draw, scratch)
                for lane in range(LANES):
                    luck[lane] += scratch[lane]
            if len(plan.index_series):
                spread(plan.index_series[step], series, scratch)
                for lane in range(LANES):
                    luck[lane] += effect[lane] * scratch[lane]

            # Its recruits, spread over their return years.
            apply_curve(plan.curve, LANES, alpha, beta, parents, luck, recruits)
            if plan.depensation > 0:
                steepness = plan.depensation
                for lane in range(LANES):
                    recruits[lane] *= f32(1) - exp(-steepness * parents[lane])
            if len(hatchery_returns):
                usual = plan.hatchery_recruits
                for lane in range(LANES):
                    released[lane] = capped(usual * exp(error[lane]))
            if plan.ages.shape[1] > 1:
                for lane in range(LANES):
                    picks[lane] = np.uint32(draw[lane] * ages_per_draw) + pick(u64(low[lane]), 0, age_choices)
            add_brood(plan, step, picks, recruits, returns)
            if len(hatchery_returns):
                add_brood(plan, step, picks, released, hatchery_returns)

        if fishery.is_managed and runs:
            tally_fishing(work.sums, runs, live, draw, fishing)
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
