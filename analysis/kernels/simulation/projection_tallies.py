"""What the projection kernel counts of a block's spawners. All of this is traced."""

from collections.abc import Callable
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.fastmath import f32
from broodyear.analysis.kernels.numerics.tracing import Array, Variable, constant, loop, maximum, minimum, when, where
from broodyear.analysis.kernels.simulation.projection_block import Block, fill, lanes
from broodyear.analysis.kernels.simulation.projection_plan import (
    BIN_OF_ONE,
    BIN_SHIFT,
    MIN_FISH,
    SHARE_PARTS,
    SPARE_BINS,
)

i32 = np.int32


def _sum(start: Any, stop: Any, term: Callable[[Any], Any]) -> Any:
    """Return the whole-number sum of `term(lane)` over a range of lanes."""
    total = Variable(constant(0, i32))
    for lane in loop(stop, start=start):
        total += term(lane).astype(i32)
    return total


class Counter:
    """Adds a block's spawners to the tallies, year by year."""

    def __init__(self, plan: Any, work: Any, block: Block, tallies: Any, samples: Array) -> None:
        self.plan, self.work, self.block, self.tallies, self.samples = plan, work, block, tallies, samples
        fill(work.streaks, 0)
        fill(work.first_years, plan.years.astype(i32))
        # Sample k is trajectory k × total // kept.
        ends = (block.start, block.start + block.live)
        self.kept = [(end * samples.length + block.total - 1) // block.total for end in ends]

    def count(self, year: Any, spawners: Array) -> None:
        """Check a year's spawners against each rule, and add them to the histogram and the sample trajectories."""
        plan, work, block = self.plan, self.work, self.block
        runs = plan.runs[year + 1]
        with when(runs > plan.runs[year]):
            if plan.rule_windows is not None:
                latest = work.recent[runs % work.recent.length]
                for at in lanes():
                    latest[at] = spawners[at]
            for rule in loop(plan.rule_years.length):
                if plan.rule_windows is None:
                    self._watch(rule, year, spawners, plan.rule_thresholds[rule])
                else:
                    window = plan.rule_windows[rule]
                    with when(runs >= window):
                        self._sum_recent(runs, window, block.scratch)
                        self._watch(rule, year, block.scratch, plan.rule_thresholds[rule] * window.astype(f32))
        if self.tallies.current is not None:
            for rule in loop(plan.rule_years.length):
                self._count_state(rule, year)
        with when(self.tallies.histogram.length > 0):
            self._count_abundance(spawners, self.tallies.histogram[year])
        for kept in loop(self.kept[1], start=self.kept[0]):
            self.samples[kept][year] = spawners[kept * block.total // self.samples.length - block.start]

    def _watch(self, rule: Any, year: Any, spawners: Array, threshold: Any) -> None:
        """Count the years in a row that meet a rule, and keep the first year in which there were enough."""
        sign, needed = self.plan.rule_signs[rule], self.plan.rule_years[rule]
        streak, first_year = self.work.streaks[rule], self.work.first_years[rule]
        for at in lanes():
            years = streak[at] = where(sign * spawners[at] < sign * threshold, streak[at] + 1, 0)
            first_year[at] = minimum(first_year[at], where(years >= needed, year.astype(i32), 2**30))

    def _sum_recent(self, runs: Any, window: Any, total: Array) -> None:
        """Sum the spawners of the last `window` runs. A running sum would keep the rounding error of a large year."""
        fill(total, 0)
        for back in loop(window):
            past = self.work.recent[(runs - back) % self.work.recent.length]
            for at in lanes():
                total[at] += past[at]

    def _count_state(self, rule: Any, year: Any) -> None:
        """Add the lanes that meet a rule now to their draws' counts. A draw's lanes are adjacent."""
        start, live, each = self.block.start, self.block.live, self.plan.runs_per_draw
        streak, needed = self.work.streaks[rule], self.plan.rule_years[rule]
        for draw in loop((start + live - 1) // each + 1, start=start // each):
            stretch = maximum(draw * each - start, 0), minimum((draw + 1) * each - start, live)
            self.tallies.current[rule][draw][year] += _sum(*stretch, lambda lane: streak[lane] >= needed)

    def _count_abundance(self, spawners: Array, tally: Array) -> None:
        """Add each lane's spawners to the year's histogram."""
        bins = self.block.picks
        for at in lanes():
            own = (spawners[at].view(i32) >> BIN_SHIFT) + (1 + SPARE_BINS - BIN_OF_ONE)
            bins[at] = maximum(own, at.indexes(i32) & SPARE_BINS).view(np.uint32)
        eights = self.block.live & -8
        for start in loop(eights, step=8):
            for lane in range(8):
                tally[bins[start + lane]] += 1
        for lane in loop(self.block.live, start=eights):
            tally[bins[lane]] += 1

    def count_hatchery_share(self, year: Any, natural: Array, strays: Array) -> None:
        """Add up the hatchery share of effective spawners. Without any spawners it is 0."""
        steady = self.plan.hatchery_by_year[year]

        def share(lane: Any) -> Any:
            fish = strays[lane] + steady
            return fish / (fish + natural[lane] + MIN_FISH) * SHARE_PARTS + 0.5

        self.tallies.hatchery_parts[year] += _sum(0, self.block.live, share).astype(np.int64)

    def finish(self) -> None:
        """Tally the year in which each trajectory first met each rule."""
        for rule in loop(self.plan.rule_years.length):
            for lane in loop(self.block.live):
                year = self.work.first_years[rule][lane].astype(np.int64)
                with when(year < self.plan.years):
                    self.tallies.first[rule][self.block.draw[lane]][year] += 1
