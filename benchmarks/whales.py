"""The individual-based whale projection against vectorised NumPy, on a simulated population of 89."""

import sys

from harness import best_times, finish, measure, report

from broodyear.analysis.whales.projection import SalmonFuture, project
from broodyear.schema.settings.prey import Whales
from support.prey import founders, project_whales_with_numpy, whale_rates

DRAWS, RUNS, YEARS = 500, 10, 50
BLOCK = 50  # draws whose arrays fit in the processor's cache
WHALES, FUTURE = founders(89), SalmonFuture(1.0, 0.2, 0.7)
RATES = whale_rates(DRAWS, survival_slope=1.9, fecundity_slope=0.1, spread=0.2)


def main() -> None:
    settings = Whales(runs_per_draw=RUNS, horizon=YEARS, target_whales=95)
    mean = project(WHALES, RATES, FUTURE, settings, 1).mean()[-1]
    report("Whales after 50 years, kernel", mean[-1])
    report(
        "Whales after 50 years, NumPy",
        project_whales_with_numpy(WHALES, RATES, FUTURE, RUNS, YEARS, 1)[-1].sum(axis=1).mean(),
    )
    # NumPy is spared the quantiles and the recovery metrics, and gets the better of one large array and blocks.
    blocks = [slice(first, first + BLOCK) for first in range(0, DRAWS, BLOCK)]
    whole, blocked, one, two = best_times(
        lambda: project_whales_with_numpy(WHALES, RATES, FUTURE, RUNS, YEARS, 1),
        lambda: [project_whales_with_numpy(WHALES, RATES, FUTURE, RUNS, YEARS, 1, chosen=block) for block in blocks],
        lambda: project(WHALES, RATES, FUTURE, settings, 1, threads=1),
        lambda: project(WHALES, RATES, FUTURE, settings, 1, threads=2),
        rounds=6,
    )
    numpy = min(whole, blocked)
    for label, seconds in (("NumPy", numpy), ("Kernel, one thread", one), ("Kernel, two threads", two)):
        report(f"{label}, per whale and year", seconds * 1e9 / (DRAWS * RUNS * mean[:-1].sum()), "ns")
    report("Speed over NumPy, one thread", numpy / one, "times")
    report("Speed over NumPy, two threads", numpy / two, "times", at_least=10)
    few, many = (measure([sys.executable, __file__, runs])[1] for runs in (10, 1000))
    report("Peak memory, 5,000 trajectories", few, "MB")
    report("Peak memory, 500,000 trajectories over that", many / few, "times", at_most=1.05)
    finish()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        project(WHALES, RATES, FUTURE, Whales(runs_per_draw=int(sys.argv[1])), 1, threads=2)
    else:
        main()
