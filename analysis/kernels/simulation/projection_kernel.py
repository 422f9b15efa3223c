"""The projection engine's kernel, which is traced (see `numerics/tracing.py`).

A block of trajectories steps through the years together, and each step is a short single-precision loop over the
block's lanes. To add an option, add such a loop under `if plan.option is not None`.
"""

from typing import Any

import numpy as np

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.numerics.fastmath import exp, extremity, normal_from, to_normal
from broodyear.analysis.kernels.numerics.specialised import specialised
from broodyear.analysis.kernels.numerics.streams import bits, pick, signed_uniform, u32
from broodyear.analysis.kernels.numerics.tracing import Array, loop, when, where
from broodyear.analysis.kernels.simulation.projection_block import Block, capped, fill, lanes, spread
from broodyear.analysis.kernels.simulation.projection_fishery import Manager
from broodyear.analysis.kernels.simulation.projection_plan import LANES, MIN_FISH, WORDS_PER_YEAR
from broodyear.analysis.kernels.simulation.projection_tallies import Counter


@specialised(*(f"simulation/projection_{name}.py" for name in ("block", "fishery", "plan", "tallies")))
def simulate(plan: Any, work: Any, tallies: Any, samples: Array, key: Any, first_block: Any, last_block: Any) -> None:
    """Simulate a range of blocks of a `Plan` in a `Workspace`, and add to the `Tallies`."""
    for number in loop(last_block, start=first_block):
        block = Block(plan, work, key, number)
        run, process_error, broods = Run(plan, work, block), ProcessError(plan, block), Recruitment(plan, work, block)
        counter = Counter(plan, work, block, tallies, samples)
        for step in loop(plan.initial.length + plan.years):
            year, slot = step - plan.initial.length, step % work.returns.length
            for at in lanes():
                word = bits(block.keys[at], WORDS_PER_YEAR * step)
                block.low[at], block.high[at] = word.astype(u32), (word >> 32).astype(u32)
            with when(year < 0):
                spread(plan.initial[step], block.draw, run.spawners)
            with when(year >= 0):
                run.spawn(step, year, work.returns[slot])
                counter.count(year, run.counted)
                if plan.hatchery_recruits is not None:
                    strays = work.hatchery_returns[slot]
                    counter.count_hatchery_share(year, run.spawners, strays)
                    for at in lanes():
                        run.spawners[at] += strays[at]
            process_error.draw(step)
            hatchery = where(year < 0, 0, plan.hatchery_by_year[where(year < 0, 0, year)])
            broods.recruit(step, run.spawners, hatchery, process_error)
        counter.finish()
        if run.manager:
            with when(plan.runs[plan.years] > 0):
                run.manager.finish(plan.runs[plan.years], tallies.fishing)


def _normals(block: Block, word: Any) -> Array:
    """Return a row of standard normals, from the top bits of this word of each lane's stream."""
    for at in lanes():
        block.scratch[at] = signed_uniform((bits(block.keys[at], word) >> 32).astype(u32))
    for at in lanes():
        block.scratch[at] = to_normal(block.scratch[at])
    return block.scratch


class Run:
    """Turns each year's run into spawners, by taking off its losses."""

    def __init__(self, plan: Any, work: Any, block: Block) -> None:
        self.plan, self.block, self.spawners = plan, block, block.row()
        self.past_harvest = block.row(of=plan.harvest_survival[0])
        self.past_predation = block.row(of=plan.predation_survival[0])
        self.manager = Manager(plan.fishery, work.sums, block) if plan.fishery else None
        self.counted = self.spawners
        if plan.count_sd is not None:
            self.counted, self.count_sd = block.row(), block.of_draws(plan.count_sd)

    def spawn(self, step: Any, year: Any, arriving: Array) -> None:
        """Set the year's spawners to the run × its survival of harvest, predation and known losses, and count them."""
        plan, block, word = self.plan, self.block, WORDS_PER_YEAR * step
        block.add(plan.pending, year, arriving)
        if self.manager:
            self.manager.harvest(arriving, self.past_harvest)
        else:
            self._choose(
                plan.harvest_survival, lambda at: block.low[at] >> 20 | block.high[at] << 12, self.past_harvest
            )
        self._choose(plan.predation_survival, lambda at: bits(block.keys[at], word + 1), self.past_predation)
        survival = plan.survival_by_year[year]
        for at in lanes():
            fish = arriving[at] * self.past_harvest[at] * self.past_predation[at] * survival
            self.spawners[at] = capped(where(fish > MIN_FISH, fish, 0))
        if plan.count_sd is not None:
            noise = _normals(block, word + 2)
            for at in lanes():
                self.counted[at] = capped(self.spawners[at] * exp(self.count_sd[at] * noise[at]))
        if self.manager:
            with when(plan.runs[year + 1] > plan.runs[year]):
                self.manager.count(arriving, self.counted)

    def _choose(self, choices: Array, word: Any, chosen: Array) -> None:
        """Give each lane a random one of the choices, if there are several. `word(at)` gives the random bits."""
        with when(choices.length > 1):
            for at in lanes():
                self.block.picks[at] = pick(word(at), choices.length)
            for at in lanes():
                chosen[at] = choices.gather(self.block.picks, at)


class ProcessError:
    """Draws what each brood's log recruits differ by from the curve's. `error` is the autoregressive part of that."""

    def __init__(self, plan: Any, block: Block) -> None:
        self.plan, self.block, self.total, self.noise = plan, block, block.row(), block.row()
        self.sigma, self.rho, self.error = map(block.of_draws, (plan.sigma, plan.rho, plan.initial_error))
        self.innovation = block.row()
        for at in lanes():
            self.innovation[at] = self.sigma[at] * np.sqrt(1 - self.rho[at] * self.rho[at])
        if plan.partial is not None:
            self.partial, self.earlier = block.of_draws(plan.partial), block.row(of=0)
        if plan.walk_sd is not None:
            self.walk_sd, self.walk = block.of_draws(plan.walk_sd), block.row(of=0)
        if plan.index_series is not None:
            self.effect, self.series = block.of_draws(plan.index_effect), block.row(u32)
            for lane in loop(LANES):
                self.series[lane] = ((block.start + lane) % plan.streams % plan.index_series.shape[1]).astype(u32)

    def draw(self, step: Any) -> None:
        """Set `total` to this brood's ε + random walk + offset + index effect."""
        plan, block = self.plan, self.block
        with when(step < plan.known_errors.length):
            spread(plan.known_errors[step], block.draw, self.total)
        with when(step >= plan.known_errors.length):
            self._autoregress(step)
            if plan.walk_sd is not None:
                noise = _normals(block, WORDS_PER_YEAR * step + 1)
                for at in lanes():
                    self.walk[at] += self.walk_sd[at] * noise[at]
                    self.total[at] += self.walk[at]
        block.add(plan.offset, step, self.total)
        if plan.index_series is not None:
            spread(plan.index_series[step], self.series, block.scratch)
            for at in lanes():
                self.total[at] += self.effect[at] * block.scratch[at]

    def _autoregress(self, step: Any) -> None:
        """Draw ε[t] = ρ ε[t−1] + σ √(1 − ρ²) z, with a term in ε[t−2] if the plan has one."""
        for at in lanes():
            x = self.noise[at] = signed_uniform(self.block.high[at])
            self.block.scratch[at] = extremity(x)
        for at in lanes():
            noise = normal_from(self.noise[at], self.block.scratch[at])
            scale = where(step == self.plan.stationary_step, self.sigma[at], self.innovation[at])
            expected = self.rho[at] * self.error[at]
            if self.plan.partial is not None:
                partial = where(step >= 2, self.partial[at], 0)
                expected += partial * (self.earlier[at] - expected)
                scale *= np.sqrt(1 - partial * partial)
                self.earlier[at] = self.error[at]
            self.total[at] = self.error[at] = expected + scale * noise


class Recruitment:
    """Turns each year's spawners into recruits, and spreads those over their return years."""

    def __init__(self, plan: Any, work: Any, block: Block) -> None:
        self.plan, self.work, self.block = plan, work, block
        self.alpha, self.beta = block.of_draws(plan.alpha), block.of_draws(plan.beta)
        fill(work.returns, 0)
        if plan.hatchery_recruits is not None:
            fill(work.hatchery_returns, 0)

    def recruit(self, step: Any, spawners: Array, hatchery: Any, process_error: ProcessError) -> None:
        """Work out this brood's recruits, curve(S) × exp(process error), and add them to the years of their return."""
        plan, block, fish, curve = self.plan, self.block, self.block.scratch, CURVES[self.plan.curve]
        for at in lanes():
            parents = spawners[at] + hatchery
            parents = where(parents >= plan.failure_threshold, parents, 0)
            recruits = capped(curve.projected_recruits(parents, self.alpha[at], self.beta[at], process_error.total[at]))
            fish[at] = recruits if plan.depensation is None else recruits * (1 - exp(-plan.depensation * parents))
        with when(plan.ages.shape[1] > 1):
            per_draw = where(plan.ages.shape[1] > plan.age_choices, plan.age_choices, 0).astype(u32)
            for at in lanes():
                block.picks[at] = 4 * (block.draw[at] * per_draw + pick(block.low[at], plan.age_choices))
        self._add(step, fish, self.work.returns)
        if plan.hatchery_recruits is not None:
            for at in lanes():
                fish[at] = capped(plan.hatchery_recruits * exp(process_error.error[at]))
            self._add(step, fish, self.work.hatchery_returns)

    def _add(self, step: Any, fish: Array, ring: Array) -> None:
        """Clear this year's place in a ring of return years, and add a brood's fish to the later ones by age.

        An age past the oldest has no share, so it may wrap round.
        """
        plan, first = self.plan, step + self.plan.youngest
        fill(ring[step % ring.length], 0)
        with when(plan.ages.shape[1] == 1):
            for age in loop(plan.oldest - plan.youngest + 1):
                later, share = ring[(first + age) % ring.length], plan.ages[age >> 2][0][age & 3]
                for at in lanes():
                    later[at] += fish[at] * share
        with when(plan.ages.shape[1] > 1):
            for group in loop(plan.ages.length):
                years = [ring[(first + 4 * group + age) % ring.length] for age in range(4)]
                shares = plan.ages[group].part(0, 4 * plan.ages.shape[1])
                for at in lanes():
                    brood = fish[at]
                    for later, share in zip(years, shares.gather_fours(self.block.picks, at), strict=True):
                        later[at] += brood * share
