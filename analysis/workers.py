"""Lets a long task share out its own work among threads, and report its progress."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

T = TypeVar("T")
Report = Callable[[float], None]
SPARE_THREADS = 2


def no_progress(_amount: float) -> None:
    """Ignore a report of progress."""


def width_of_each(width: int, count: int) -> int:
    """Return the threads that each of `count` jobs may use: all if the jobs are too few to fill them, or else 1."""
    return width if count < 2 * width else 1


@dataclass(frozen=True)
class Workers:
    """The threads of this process that a task may use. A cluster has its own kind."""

    width: int = 1
    report: Report = no_progress  # receives progress, in tasks. It raises if the work is no longer wanted
    # A semaphore that limits how many fits use the CPU at once.
    core: AbstractContextManager[Any] = field(default_factory=nullcontext)
    share: float = 1.0  # of the task that these workers have

    def advance(self, done: float) -> None:
        """Report that a further fraction `done` of these workers' share is finished."""
        self.report(done * self.share)

    def for_part(self, share: float) -> Self:
        """Return workers whose progress counts for a fraction of this share."""
        return replace(self, share=self.share * share)

    def map(self, function: Callable[[Any, "Workers"], T], jobs: Sequence[Any]) -> Iterator[T]:
        """Yield function(job, its own workers) for each job, in order. The function, jobs and results must pickle."""
        each = replace(self.for_part(1 / max(len(jobs), 1)), width=width_of_each(self.width, len(jobs)))
        if min(self.width, len(jobs)) < 2:
            return (function(job, each) for job in jobs)
        return self._spread(function, jobs, each)

    def _spread(self, function: Callable[[Any, "Workers"], T], jobs: Sequence[Any], each: "Workers") -> Iterator[T]:
        # Jobs hold `core` only while they sample. Spare threads keep the cores busy while others wait for the GIL.
        pool = ThreadPoolExecutor(self.width + SPARE_THREADS)
        try:
            yield from pool.map(lambda job: function(job, each), jobs)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
