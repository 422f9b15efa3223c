"""The projection engine against vectorised NumPy, on a PVA the size of the McKenzie's, and a harvest rule's cost."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
from harness import best_times, finish, measure, report

from broodyear.analysis.kernels.simulation.harvest_rule import SimulatedRule
from broodyear.analysis.kernels.simulation.projection import Projection, Rule, project
from support.numpy_projection import project_with_numpy

rng = np.random.default_rng(1)
PVA = Projection(
    alpha=rng.lognormal(0.2, 0.35, 1000),
    beta=rng.uniform(1e-4, 4e-4, 1000),
    sigma=0.36,
    rho=rng.uniform(-0.5, 0.1, 1000),
    ages=np.c_[np.zeros((15, 2)), rng.dirichlet([2, 12, 6, 0.3], 15)],
    initial=[2511, 1769, 1202, 1004, 1608, 1716],
    harvest=rng.uniform(0.04, 0.14, 16),
    predation=0.137,
    failure_threshold=100,
    rules=(Rule(100, 4),),
    sample_trajectories=5,
)
GOAL = SimulatedRule(goal=800, cap=0.7, forecast_sd=0.4, forecast_bias=0.1, rate_sd=0.1, benchmarks=(400, 640, 800))
# The shape of the rule for Klamath and Sacramento fall Chinook.
POINTS = replace(GOAL, points=((0, 0), (300, 0.1), (600, 0.1), (700, 0.25), (1070, 0.25)))
RULES = {"an escapement goal": GOAL, "five points and a goal": POINTS}


def main() -> None:
    # NumPy is spared the abundance quantiles, and gets the better of one large array and cache-sized blocks.
    blocks = [
        replace(PVA, **{n: getattr(PVA, n)[i : i + 100] for n in ("alpha", "beta", "rho")}) for i in range(0, 1000, 100)
    ]
    report("Risk, engine", 100 * project(PVA, 1).risk()[0][-1], "%")
    report("Risk, NumPy", 100 * project_with_numpy(PVA, 1)[0].mean(), "%")
    whole, blocked, one, two, *managed = best_times(
        lambda: project_with_numpy(PVA, 1),
        lambda: [project_with_numpy(block, 1) for block in blocks],
        lambda: project(PVA, 1, threads=1),
        lambda: project(PVA, 1, threads=2),
        *(partial(project, replace(PVA, harvest=0.0, harvest_rule=rule), 1) for rule in RULES.values()),
        rounds=12,
    )
    numpy = min(whole, blocked)
    for label, seconds in (("NumPy", numpy), ("Engine, one thread", one), ("Engine, two threads", two)):
        report(f"{label}, per trajectory and year", seconds * 1e9 / 1e7, "ns")
    report("Speed over NumPy, one thread", numpy / one, "times", at_least=8.5)
    report("Speed over NumPy, two threads", numpy / two, "times", at_least=9)
    for name, seconds in zip(RULES, managed, strict=True):
        report(f"Cost of {name}, over the plain projection", seconds / one, "times", at_most=1.5)
    few, many = (measure([sys.executable, __file__, runs])[1] for runs in (100, 10_000))
    report("Peak memory, 100,000 trajectories", few, "MB")
    report("Peak memory, 10,000,000 trajectories over that", many / few, "times", at_most=1.05)
    finish()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        project(replace(PVA, runs_per_draw=int(sys.argv[1])), 1, threads=2)
    else:
        main()
