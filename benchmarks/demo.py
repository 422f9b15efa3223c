"""A second `broodyear demo`, with kernels compiled, against merely importing its largest libraries. Then rebuilds of
the same project after a change to its settings alone, against a full build of it. Takes about three minutes."""

import sys
import tempfile
from pathlib import Path

from harness import BROODYEAR, finish, measure, new_project, report

# Each is tried with a new number in each round, so that its own results can't be reused.
CHANGES = {
    "a new scenario": "[scenarios.new]\nharvest = 0.0{}",
    "another outlook setting": "[outlook]\nrecent_years = {}",
}


def main() -> None:
    measure([*BROODYEAR, "demo"])
    importing = [sys.executable, "-c", "import sqlmesh, great_expectations, polars, numba"]
    # Each demo runs in a new folder, so that it reuses no result.
    rounds = [(measure(importing), measure([*BROODYEAR, "demo"]), measure([*BROODYEAR, "--help"])) for _ in range(3)]
    (imports, _), (demo, memory), (usage, _) = map(min, zip(*rounds, strict=True))
    report("Importing sqlmesh, great_expectations, polars and numba", imports, "s")
    report("broodyear --help", usage, "s")
    report("broodyear demo", demo, "s")
    report("Demo over the imports", demo / imports, "times", at_most=2)
    report("Demo's peak memory", memory, "MB", at_most=1000)

    with tempfile.TemporaryDirectory() as name:
        folder = new_project("spring-chinook", Path(name) / "demo")
        settings, build = (folder / "broodyear.toml").read_text(), [*BROODYEAR, "build", folder]
        full = min(measure([*build, "--full"])[0] for _ in range(2))
        report("A full build of the demo's project", full, "s")
        for label, change in CHANGES.items():
            times = []
            for number in (2, 3, 4):
                (folder / "broodyear.toml").write_text(f"{settings}\n{change.format(number)}")
                times.append(measure(build)[0])
            report(f"A rebuild for {label}, over that", min(times) / full, "times", at_most=0.4)
    finish()


if __name__ == "__main__":
    main()
