"""How long work says where it is."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    """A listener that is told of each stage and step. This one shows nothing; the command line has its own."""

    def stage(self, name: str, steps: int | None = None) -> None:
        """Begin a stage, which ends the one before."""

    def step(self) -> None:
        """Note that one of the stage's steps is done."""

    def advance(self, amount: float) -> None:
        """Note that more of a long step is done. It is taken back before `step`. Any thread may call this."""

    def compiling(self) -> None:
        """Note that the stage is compiling code, which is slow and is done once. Any thread may call this."""

    def finished(self, work: str, seconds: float | None) -> None:
        """Note that a model or a task is done. `seconds` is None if it was reused from the previous build."""

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        """Time a block, and tell `finished` of it."""
        start = time.perf_counter()
        yield
        self.finished(work, time.perf_counter() - start)
