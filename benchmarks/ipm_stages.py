"""Builds a project in this process, and times each stage."""

import os
import time
from pathlib import Path

import harness  # noqa: F401

from broodyear.warehouse.building.pipeline import build_project
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.project import open_project


class Timer(Progress):
    def __init__(self) -> None:
        self.marks: list[tuple[str, float, float, float]] = []

    def stage(self, name: str, steps: int | None = None) -> None:
        stolen = int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
        self.marks.append((name, time.perf_counter(), time.process_time(), stolen))


def stage_seconds(folder: Path, stage: str, **options: object) -> tuple[float, float, float]:
    """A stage's seconds by the clock, of the processor, and that a virtual machine's host withheld from its cores."""
    build_project(open_project(folder), timer := Timer(), **options)
    index = [name for name, *_ in timer.marks].index(stage)
    start, end = timer.marks[index : index + 2]
    return end[1] - start[1], end[2] - start[2], end[3] - start[3]
