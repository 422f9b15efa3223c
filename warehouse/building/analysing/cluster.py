"""Runs tasks on a Dask cluster. Each task carries its own rows, so workers need no shared disk."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from broodyear.analysis.workers import Report, T, Workers, no_progress, width_of_each
from broodyear.schema.errors import PublishError, UsageError
from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint

if TYPE_CHECKING:
    from broodyear.analysis.contract import Analysis, Result, Task

CONNECT_SECONDS = 5
# How long a build waits for a cluster that has no worker: at its start, and after losing them.
FIRST_WORKER_SECONDS = 15
LOST_WORKERS_SECONDS = 120


@contextmanager
def cluster(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask. Install it with: pip install ".[distributed]" in broodyear\'s folder.'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"No Dask scheduler answers at {address} ({str(error).splitlines()[0]}). Start one with `dask scheduler`, "
            "and give the address that it prints. Or leave --scheduler out."
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise UsageError(f"The scheduler at {address} has no workers. Start some: dask worker {address}") from None
        yield Cluster(client, address)
    finally:
        client.close(timeout=CONNECT_SECONDS)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.width = max(1, sum(client.nthreads().values()))

    def run(self, analysis: "Analysis", tasks: Sequence["Task"], report: Report = no_progress) -> Iterator["Result"]:
        from broodyear.analysis.runner import ProgressTracker

        code, topic, underway = code_fingerprint(), f"broodyear-{uuid4()}", ProgressTracker(report, len(tasks))

        def hear(event: Any) -> None:
            with suppress(CancelledError):  # news can arrive after its task's result
                underway.advance(*event[1])

        self._client.subscribe_topic(topic, hear)
        for index, task in enumerate(tasks):
            task.workers = OnCluster(width_of_each(self.width, len(tasks)), partial(_announce, topic, index), code=code)
        futures = [self._client.submit(_on_worker, code, _run, analysis.name, task, pure=False) for task in tasks]
        return underway.following(map(self._result, futures))

    def _result(self, future: Any) -> "Result":
        """Wait for a task's result.

        Dask gives a dead worker's tasks to another. Only losing them all, or the scheduler, ends the build.
        """
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        last_seen = time.monotonic()
        try:
            while time.monotonic() - last_seen < LOST_WORKERS_SECONDS:
                try:
                    return future.result(timeout=2)
                except TimeoutError:
                    last_seen = time.monotonic() if self._client.nthreads() else last_seen
            cause = "it has no workers left"
        except ImportError as error:
            raise UsageError(
                f"A worker lacks broodyear or a library ({error}). Install it there as it is here."
            ) from None
        except (KilledWorker, FutureCancelledError, OSError) as error:
            cause = str(error).splitlines()[0] if str(error) else "the connection was lost"
        raise PublishError(f"The cluster at {self._address} failed: {cause}. The previous warehouse is unchanged.")


@dataclass(frozen=True)
class OnCluster(Workers):
    """A task on one worker hands its jobs to all of them, and gives up its own thread while it waits."""

    code: str = ""

    def _spread(self, function: Callable[[Any, Workers], T], jobs: Sequence[Any], each: Workers) -> Iterator[T]:
        from distributed import worker_client

        with worker_client() as client:
            # Bound, the arguments are not searched for Dask's own objects.
            calls = (partial(_on_worker, self.code, function, job, each) for job in jobs)
            futures = deque(client.submit(call, pure=False) for call in calls)
            while futures:
                yield futures.popleft().result()


def _announce(topic: str, index: int, amount: float) -> None:
    from distributed import get_worker

    get_worker().log_event(topic, (index, amount))


def _on_worker(code: str, function: Callable[..., T], *arguments: Any) -> T:
    if code != code_fingerprint():
        raise UsageError(
            "A worker has another version of broodyear or its libraries. Install the same ones everywhere."
        )
    return function(*arguments)


def _run(name: str, task: "Task") -> "Result":
    from broodyear.analysis.registry import ANALYSES
    from broodyear.analysis.runner import run_task

    return run_task(next(analysis for analysis in ANALYSES if analysis.name == name), task)
