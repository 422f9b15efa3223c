"""Progress on standard error: a live line on a terminal, and plain lines anywhere else."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import rich.progress

from ..warehouse.building.progress import Progress
from .messages import errors, say


class PlainProgress(Progress):
    def stage(self, name: str, steps: int | None = None) -> None:
        say(f"{datetime.now():%Y-%m-%d %H:%M:%S} {name}...")


class LiveProgress(Progress):
    def __init__(self, display: rich.progress.Progress) -> None:
        self.display = display

    def stage(self, name: str, steps: int | None = None) -> None:
        for task in self.display.task_ids:
            self.display.remove_task(task)
        self.task = self.display.add_task(name, total=steps)

    def step(self) -> None:
        self.display.advance(self.task)


@contextmanager
def shown_progress(*, quiet: bool = False) -> Iterator[Progress]:
    if quiet or not errors.is_terminal:
        yield Progress() if quiet else PlainProgress()
        return
    columns = (
        rich.progress.SpinnerColumn(),
        rich.progress.TextColumn("{task.description}"),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(*columns, console=errors, transient=True, refresh_per_second=5) as display:
        yield LiveProgress(display)
