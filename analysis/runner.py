"""Runs any analysis: splits its tables by population, works in parallel, and turns failures into skips."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from typing import cast

import numpy as np
import polars as pl

from ..schema.settings import Settings
from .contract import Analysis, Result, Skip, Task


def run_analysis(
    analysis: Analysis, tables: Mapping[str, pl.DataFrame], settings: Settings, populations: Sequence[str], threads: int
) -> Iterator[Result]:
    """Each task's result, in the order of `populations`."""
    declared = cast(
        Settings, SimpleNamespace(**{name: getattr(settings, name) for name in ("seed", *analysis.settings)})
    )
    if analysis.is_per_population:
        parts = {name: _by_population(frame, populations) for name, frame in tables.items()}
        # Kernels get the threads when there are too few tasks to keep them busy.
        inner = threads if len(populations) < 2 * threads else 1
        tasks = [Task(p, {name: parts[name][p] for name in tables}, declared, inner) for p in populations]
    else:
        tasks = [Task(None, tables, declared, threads)]
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(lambda task: run_task(analysis, task), tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def run_task(analysis: Analysis, task: Task) -> Result:
    try:
        with np.errstate(all="ignore"):
            analysis.run(task)
    except Skip as skip:
        task.skip(str(skip))
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        task.skip(f"the calculation failed on these data ({error})")
    return task.result()


def _by_population(frame: pl.DataFrame, populations: Sequence[str]) -> dict[str, pl.DataFrame]:
    if "population" not in frame.columns:
        return dict.fromkeys(populations, frame)
    parts = frame.partition_by("population", as_dict=True)
    return {population: parts.get((population,), frame.clear()) for population in populations}
