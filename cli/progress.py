"""Progress on standard error: a live line on a terminal, and plain lines anywhere else."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from time import monotonic

import rich.progress

from broodyear.cli.messages import errors, say
from broodyear.warehouse.building.progress import Progress

QUIET_SECONDS = 30  # between plain lines about one stage
COMPILING = "compiling, which later builds need not do"


class PlainProgress(Progress):
    _name = ""

    def stage(self, name: str, steps: int | None = None) -> None:
        self._steps, self._done = steps or 1, 0.0
        if name != self._name:
            self._name, self._is_compiling = name, False
            self._say(f"{name}...")

    def compiling(self) -> None:
        if not self._is_compiling:
            self._is_compiling = True
            self._say(f"  {COMPILING}")

    def step(self) -> None:
        self._done += 1

    def advance(self, amount: float) -> None:
        self._done += amount
        if amount > 0 and monotonic() - self._said > QUIET_SECONDS:
            self._say(f"{self._name}... {self._done / self._steps:.0%}")

    def _say(self, text: str) -> None:
        self._said = monotonic()
        say(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}")


class VerboseProgress(PlainProgress):
    """A plain display that also prints the time of each stage, model and task as it ends."""

    _started = 0.0

    def stage(self, name: str, steps: int | None = None) -> None:
        if name != self._name:
            self.end_stage()
            self._started = monotonic()
        super().stage(name, steps)

    def finished(self, work: str, seconds: float | None) -> None:
        self._say(f"  {work}: reused" if seconds is None else f"  {work}: {seconds:.3f} s")

    def end_stage(self) -> None:
        if self._name:
            self._say(f"stage {self._name}: {monotonic() - self._started:.3f} s")


class LiveProgress(Progress):
    def __init__(self, display: rich.progress.Progress) -> None:
        self.display = display

    def stage(self, name: str, steps: int | None = None) -> None:
        for task in self.display.task_ids:
            self.display.remove_task(task)
        self.task, self._name, self._steps = self.display.add_task(name, total=steps), name, steps or 1

    def compiling(self) -> None:
        self.display.update(self.task, description=f"{self._name} ({COMPILING})")

    def step(self) -> None:
        self.display.advance(self.task)

    def advance(self, amount: float) -> None:
        self.display.update(self.task, total=self._steps, advance=amount)


@contextmanager
def shown_progress(*, quiet: bool = False, verbose: bool = False) -> Iterator[Progress]:
    """Yield the display that suits the options and the terminal. `verbose` logs even beside `quiet`."""
    if verbose:
        log = VerboseProgress()
        try:
            yield log
        finally:
            log.end_stage()
        return
    if quiet or not errors.is_terminal:
        yield Progress() if quiet else PlainProgress()
        return
    columns = (
        rich.progress.SpinnerColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(*columns, console=errors, transient=True, refresh_per_second=5) as display:
        yield LiveProgress(display)
