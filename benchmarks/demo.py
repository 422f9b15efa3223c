"""A second `broodyear demo`, with kernels compiled, against merely importing its largest libraries."""

import sys

from harness import BROODYEAR, finish, measure, report


def main() -> None:
    measure([*BROODYEAR, "demo"])
    importing = [sys.executable, "-c", "import sqlmesh, great_expectations, polars, numba"]
    # Each demo runs in a new folder, so that it reuses no result.
    rounds = [(measure(importing), measure([*BROODYEAR, "demo"]), measure([*BROODYEAR, "--help"])) for _ in range(3)]
    (imports, _), (demo, memory), (usage, _) = map(min, zip(*rounds, strict=True))
    report("Importing sqlmesh, great_expectations, polars and numba", imports, "s")
    report("broodyear --help", usage, "s")
    report("broodyear demo", demo, "s")
    report("Demo over the imports", demo / imports, "times", at_most=2.5)
    report("Demo's peak memory", memory, "MB", at_most=1000)
    finish()


if __name__ == "__main__":
    main()
