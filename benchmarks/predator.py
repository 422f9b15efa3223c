"""The predator projection against vectorised NumPy, and its memory at the paper's full size."""

import sys

from harness import best_times, finish, measure, report

from broodyear.analysis.kernels.simulation.projection import project
from broodyear.schema.settings.prey import Predator
from support.analyses import completed
from support.prey import WINTER_RUN_START, project_predator_with_numpy, published_posterior, winter_run_projection

DRAWS, RUNS, YEARS, BASS = 200, 1000, 100, 700_000
BLOCK = 20  # draws whose arrays fit in the processor's cache


def full_size() -> None:
    """The product's own path, tables included: 10,000 draws × 1,000 runs × 100 years at each of four levels."""
    from types import SimpleNamespace

    from broodyear.analysis.contract import Task
    from broodyear.analysis.predator.futures import emit_futures
    from broodyear.schema.settings import Settings

    levels = {str(bass): bass for bass in (0, 512_000, 700_000, 3_000_000)}
    spawners = {"population": "A", "year": range(1993, 1997), "natural_spawners": WINTER_RUN_START}
    task = Task(
        "A",
        completed({"core.spawners": spawners}),
        Settings(predator=Predator(levels=levels, runs_per_draw=1000)),
        threads=2,
    )
    emit_futures(
        task, SimpleNamespace(ages=[0, 0, 0.89, 0.11], latest_predators=BASS), published_posterior(10_000), 1.0, {}
    )
    task.result()


def main() -> None:
    fit = published_posterior(DRAWS)
    projection = winter_run_projection(fit, BASS, Predator(runs_per_draw=RUNS, horizon=YEARS))
    report("Quasi-extinction in year 50, engine", 100 * project(projection, 1).risk(in_year=True)[0][49], "%")
    report(
        "Quasi-extinction in year 50, NumPy",
        100 * project_predator_with_numpy(fit, BASS, RUNS, 50, 1)[0][0, :, 49].mean(),
        "%",
    )
    # Both sides tally both outcomes in and by each year. The engine also finds the quantiles of abundance.
    quantiles = (0.025, 0.25, 0.5, 0.75, 0.975)
    same, blocked, one, two = best_times(
        lambda: project_predator_with_numpy(fit, BASS, RUNS, YEARS, 1, quantiles=quantiles),
        lambda: [
            project_predator_with_numpy(fit, BASS, RUNS, YEARS, 1, slice(i, i + BLOCK)) for i in range(0, DRAWS, BLOCK)
        ],
        lambda: project(projection, 1, threads=1).quantiles(quantiles),
        lambda: project(projection, 1, threads=2).quantiles(quantiles),
        rounds=8,
    )
    timings = {
        "NumPy": same,
        "NumPy in blocks, no quantiles": blocked,
        "Engine, one thread": one,
        "Engine, two threads": two,
    }
    for label, seconds in timings.items():
        report(f"{label}, per trajectory and year", seconds * 1e9 / (DRAWS * RUNS * YEARS), "ns")
    report("Speed over NumPy, one thread", same / one, "times")
    report("Speed over NumPy, two threads", same / two, "times", at_least=9)
    report("Speed over NumPy in blocks with no quantiles, two threads", blocked / two, "times")
    seconds, megabytes = measure([sys.executable, __file__, "full"])
    report("10,000 draws x 1,000 runs x 100 years x 4 levels", seconds, "s")
    report("Peak memory of that", megabytes, "MB", at_most=1000)
    finish()


if __name__ == "__main__":
    full_size() if len(sys.argv) > 1 else main()
