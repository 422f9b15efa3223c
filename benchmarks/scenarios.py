"""`broodyear scenario` against a demo build, and a sweep's cell against a single PVA."""

import tempfile
from pathlib import Path

import numpy as np
from harness import BROODYEAR, best_times, finish, measure, report

from broodyear.analysis.futures import pva
from broodyear.analysis.management import sweeps
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings import Settings
from broodyear.warehouse.reading.reader import Reader

GRID = {
    "harvest": np.linspace(0, 0.45, 10),
    "productivity": np.linspace(1, 1.9, 10),
    "capacity": [1, 2],
    "predation": [0, 0.14],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure([*BROODYEAR, "demo"], folder)
        demo = min(measure([*BROODYEAR, "demo"])[0] for _ in range(2))
        command = [*BROODYEAR, "scenario", "McKenzie", "--harvest-multiplier", 0.5, "--predation", "none"]
        scenario = min(measure(command, folder)[0] for _ in range(3))
        with Reader(folder) as warehouse:
            one_fit = "WHERE model = 'shared_variance' AND rrs = 1"
            tables = {
                name: warehouse.query(f"FROM {name} {one_fit * name.startswith('results')}") for name in pva.READS
            }
    report("broodyear scenario", scenario, "s")
    report("Scenario over a demo build", scenario / demo, "times", at_most=0.25)

    settings = Settings.model_validate({"sweeps": {"grid": {axis: list(map(float, v)) for axis, v in GRID.items()}}})
    [single] = best_times(lambda: list(run_analysis(pva.ANALYSIS, tables, settings, ["McKenzie"], 2)), rounds=10)
    [sweep] = best_times(lambda: list(run_analysis(sweeps.ANALYSIS, tables, settings, ["McKenzie"], 2)), rounds=1)
    report("One PVA", 1000 * single, "ms")
    report("One cell of a 400-cell sweep over that", sweep / 400 / single, "times", at_most=1)
    finish()


if __name__ == "__main__":
    main()
