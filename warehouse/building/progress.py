"""How long work says where it is."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    """Is told of each stage and step. This one shows nothing; the command line has its own."""

    def stage(self, name: str, steps: int | None = None) -> None:
        """A stage begins, which ends the one before."""

    def step(self) -> None:
        """One of the stage's steps is done."""

    def advance(self, amount: float) -> None:
        """So much more of a long step is done. It is taken back before `step`. Any thread may call this."""

    def compiling(self) -> None:
        """The stage is compiling code, which is slow and is done once. Any thread may call this."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """For imports of large libraries, which make no garbage but set off many collections."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
