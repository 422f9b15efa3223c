"""A harvest rule in the projection kernel: each year's rate, and what came of it. All of this is traced."""

from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.fastmath import f32
from broodyear.analysis.kernels.numerics.tracing import Array, constant, loop, maximum, minimum, when, where
from broodyear.analysis.kernels.simulation.projection_block import Block, fill, lanes
from broodyear.analysis.kernels.simulation.projection_plan import (
    ABOVE,
    CATCH,
    CATCH_SD,
    CLOSED,
    FORECAST_BITS,
    LONGEST_CLOSURE,
    MAX_RATE,
    MEAN_PARTS,
    MIN_FISH,
    OUTCOME_BITS,
    POOR_CATCH,
    RATE,
    SPAWNERS,
)


def _one_if(condition: Any) -> Any:
    return where(condition, constant(1, f32), 0)


class Manager:
    """Applies a harvest rule to a block of trajectories, and keeps the sums of what came of it."""

    def __init__(self, fishery: Any, sums: Array, block: Block) -> None:
        self.fishery, self.sums, self.block = fishery, sums, block
        self.ratio, self.rate = block.row(of=fishery.forecast_ratios[0]), block.row()
        self.closure = block.row(of=0)  # closed years in a row
        fill(sums, 0)

    def harvest(self, run: Array, survival: Array) -> None:
        """Set the year's rate, and the share of the run that it leaves."""
        fishery, block, rate = self.fishery, self.block, self.rate
        with when(fishery.forecast_ratios.length > 1):
            for at in lanes():
                block.picks[at] = block.low[at] >> (32 - FORECAST_BITS)
            for at in lanes():
                self.ratio[at] = fishery.forecast_ratios.gather(block.picks, at)
        self._set_target_rate(run)
        with when(fishery.outcome_ratios.length > 0):
            for at in lanes():
                percent = (rate[at] * 100 + 0.5).astype(np.uint32)
                block.picks[at] = (percent << OUTCOME_BITS) + (block.high[at] & (2**OUTCOME_BITS - 1))
            for at in lanes():
                rate[at] = minimum(rate[at] * fishery.outcome_ratios.gather(block.picks, at), 1)
        for at in lanes():
            survival[at] = 1 - rate[at]

    def _set_target_rate(self, run: Array) -> None:
        """Set the target rate. The rule sees the forecast, which is `ratio` times the run, and never the run itself."""
        fishery, forecast, rate = self.fishery, self.block.scratch, self.rate
        for at in lanes():
            forecast[at], rate[at] = run[at] * self.ratio[at], 0
        for segment in loop(fishery.segments.length):
            start, level, slope = (fishery.segments[segment][column] for column in range(3))
            for at in lanes():
                rate[at] = where(forecast[at] >= start, level + slope * (forecast[at] - start), rate[at])
        with when(fishery.goal >= 0):
            for at in lanes():
                rate[at] = maximum(1 - fishery.goal / (forecast[at] + MIN_FISH), rate[at])
        for at in lanes():
            target = minimum(maximum(rate[at], fishery.floor), fishery.cap)
            rate[at] = minimum(target * self.ratio[at], MAX_RATE) if fishery.sets_catch else target

    def count(self, run: Array, spawners: Array) -> None:
        """Add a year that has a run to each lane's sums."""
        sums, fishery = self.sums, self.fishery
        for at in lanes():
            rate = self.rate[at]
            catch, is_closed = run[at] * rate, _one_if(rate == 0)
            sums[POOR_CATCH][at] += _one_if(catch < fishery.least_catch)
            catch = where(catch > MIN_FISH, catch, 0)
            years = self.closure[at] = (self.closure[at] + 1) * is_closed
            sums[LONGEST_CLOSURE][at] = maximum(years, sums[LONGEST_CLOSURE][at])
            terms = {CATCH: catch, CATCH_SD: catch * catch, RATE: rate, CLOSED: is_closed, SPAWNERS: spawners[at]}
            for row, term in terms.items():
                sums[row][at] += term
        for index in loop(fishery.benchmarks.length):
            above, benchmark = sums[index + ABOVE], fishery.benchmarks[index]
            for at in lanes():
                above[at] += _one_if(spawners[at] >= benchmark)

    def finish(self, runs: Any, tallies: Array) -> None:
        """Add each lane's yearly means, and its longest closure, to its draw's."""
        sums, years = self.sums, runs.astype(np.float64)
        for lane in loop(self.block.live):
            catch, squares = (sums[row][lane].astype(np.float64) for row in (CATCH, CATCH_SD))
            sums[CATCH_SD][lane] = np.sqrt(maximum(squares * years - catch * catch, 0)).astype(f32)
        for row in loop(sums.length):
            parts = MEAN_PARTS / where(row == LONGEST_CLOSURE, 1, years)
            for lane in loop(self.block.live):
                tallies[row][self.block.draw[lane]] += (sums[row][lane].astype(np.float64) * parts + 0.5).astype(
                    np.int64
                )
