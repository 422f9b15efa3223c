"""First, unchanged and incremental builds of the 183 NOAA series, and of ten times as many. Default analyses.

Takes about eight minutes, or two with --quick, which leaves out the ten times as many.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl
from harness import BROODYEAR, finish, measure, new_project, report

# One of the largest group that shares a variance, so that as much as possible depends on it.
CHANGED = (pl.col("COMMON_POPULATION_NAME") == "Minam River") & (pl.col("SPECIES") == "Chinook")


def main() -> None:
    demo = min(measure([*BROODYEAR, "demo"])[0] for _ in range(3))
    with tempfile.TemporaryDirectory() as name:
        folder = new_project("noaa-populations", Path(name) / "one", settings="")
        [path] = (folder / "data").iterdir()
        series = pl.read_csv(path, infer_schema=False)
        first, _ = measure([*BROODYEAR, "build", folder])
        unchanged = min(measure([*BROODYEAR, "build", folder])[0] for _ in range(3))
        survey = series.filter(CHANGED).tail(1).with_columns(BROOD_YEAR=(pl.col("BROOD_YEAR").cast(int) + 1).cast(str))
        pl.concat([series, survey]).write_csv(path)
        changed, _ = measure([*BROODYEAR, "build", folder])
        report("First build, 183 populations", first, "s")
        report("Unchanged rebuild over that", 100 * unchanged / first, "%", at_most=5)
        report("One new survey", changed, "s")
        report("That over a demo build", changed / demo, "times")
        if "--quick" in sys.argv:
            finish()

        folder = new_project("noaa-populations", Path(name) / "ten", settings="")
        copies = (series.with_columns(pl.col("COMMON_POPULATION_NAME") + f" {copy}") for copy in range(10))
        pl.concat(copies).write_csv(folder / "data" / path.name)
        tenfold, memory = measure([*BROODYEAR, "build", folder])
        size = (folder / "warehouse.duckdb").stat().st_size / 1e6
    report("First build, 1,830 populations", tenfold, "s")
    report("That over 183 populations", tenfold / first, "times", at_most=11)
    report("Its peak memory", memory, "MB", at_most=2500)
    report("Its warehouse", size, "MB")
    finish()


if __name__ == "__main__":
    main()
