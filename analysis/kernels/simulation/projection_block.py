"""A block of trajectories in the projection kernel: where its lanes' values are kept. All of this is traced."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.fastmath import f32
from broodyear.analysis.kernels.numerics.streams import bits, u32, u64
from broodyear.analysis.kernels.numerics.tracing import Array, Span, loop, minimum, spans, when
from broodyear.analysis.kernels.simulation.projection_plan import LANES, MAX_FISH, ROWS


def lanes() -> Iterator[Span]:
    """Loop over a block's trajectories, one vector of them at a time."""
    return spans(LANES)


def capped(fish: Any) -> Any:
    """Return a number of fish, held to MAX_FISH."""
    return minimum(fish, MAX_FISH)


def fill(rows: Array, value: Any) -> None:
    """Set every lane of a row, or of each row of a table, to one value."""
    flat = rows.part(0, rows.length * (LANES if len(rows.shape) > 1 else 1))
    for at in spans(flat.length):
        flat[at] = value


def spread(values: Array, indexes: Array, row: Array) -> None:
    """Give each lane its entry of `values`, or the only one."""
    with when(values.length == 1):
        fill(row, values[0])
    with when(values.length > 1):
        for lane in loop(LANES):
            row[lane] = values[indexes[lane]]


class Block:
    """LANES trajectories, from the number `start` on. The last block's spare lanes run, but are not tallied."""

    def __init__(self, plan: Any, work: Any, key: Any, number: Any) -> None:
        self._space, self._used = work.rows.part(0, ROWS * LANES), 0
        self.start, self.total = number * LANES, plan.alpha.length * plan.runs_per_draw
        self.live = minimum(self.total - self.start, LANES)
        self.draw, self.keys = self.row(u32), self.row(u64)
        for lane in loop(LANES):
            self.draw[lane] = ((self.start + minimum(lane, self.live - 1)) // plan.runs_per_draw).astype(u32)
            self.keys[lane] = bits(key, (self.start + lane) % plan.streams)
        # The halves of a step's first word, since twice as many of those fit a vector.
        self.low, self.high = self.row(u32), self.row(u32)
        # For any step to use, and leave.
        self.picks, self.scratch = self.row(u32), self.row()

    def row(self, dtype: Any = f32, *, of: Any = None) -> Array:
        """Return a new row with room for a value in each lane, which starts as `of` if that is given."""
        start, self._used = self._used, self._used + np.dtype(dtype).itemsize // 4
        assert self._used <= ROWS
        row = self._space.part(start * LANES, LANES, dtype)
        if of is not None:
            fill(row, of)
        return row

    def of_draws(self, values: Array) -> Array:
        """Return a new row in which each lane has its parameter draw's value."""
        row = self.row()
        for lane in loop(LANES):
            row[lane] = values[self.draw[lane]]
        return row

    def add(self, table: Array, index: Any, row: Array) -> None:
        """Add a row of a [year, 1 or draw] table, if it has that one."""
        with when(index < table.length):
            spread(table[index], self.draw, self.scratch)
            for at in lanes():
                row[at] += self.scratch[at]
