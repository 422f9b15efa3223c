"""Builds from simulated records with a row for each fish: a counter's log, and recoveries of coded-wire tags."""

import tempfile
from pathlib import Path

import duckdb
from harness import BROODYEAR, finish, measure, report

from support.ocean_simulator import ocean_project
from support.projects import NO_ANALYSES, write_project

# 50 seasons of 120 days. Each fish has its time of day and its length.
LOG = """
    SELECT make_date((1970 + i * 50 // {rows})::INT, 6, 1) + (hash(i) % 120)::INT AS date,
        printf('%02d:%02d', hash(i + 1) % 24, hash(i + 2) % 60) AS time, 400 + hash(i + 3) % 300 AS length
    FROM range({rows}) AS t(i)
"""
LOG_SETTINGS = """
[[sources]]
file = "log.csv"
table = "dam_counts"
constants = { site = "Simulated weir", species = "sockeye", count = 1 }
add_rows = true
"""
# The simulated fishery has 320 strata of tags.
TAGS_EACH = 3125


def log_build(rows: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = write_project(Path(name), NO_ANALYSES + LOG_SETTINGS)
        duckdb.sql(LOG.format(rows=rows)).write_csv(str(folder / "data" / "log.csv"))
        measured = measure([*BROODYEAR, "build", folder])
        with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
            assert warehouse.sql("SELECT sum(fish) FROM core.passage").fetchall() == [(rows,)]
        return measured


def tag_build(tags_each: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        truth = ocean_project(Path(name), 1, settings=NO_ANALYSES, tags_each=tags_each)
        measured = measure([*BROODYEAR, "build", name])
        with duckdb.connect(Path(name, "warehouse.duckdb"), read_only=True) as warehouse:
            [(found,)] = warehouse.sql("SELECT recruits FROM core.recruits WHERE brood_year = 2000").fetchall()
        assert abs(found / truth[2000] - 1) < 1e-6
        return measured


def main() -> None:
    tag_build(1)
    few, many = tag_build(1), tag_build(TAGS_EACH)
    report("A million tag recoveries add", many[0] - few[0], "s", at_most=30)
    report("  over the build without them", many[0] / few[0], "times")
    report("  and to the peak memory", many[1] - few[1], "MB", at_most=1000)
    (small, _), (large, memory) = log_build(500_000), log_build(5_000_000)
    report("A log of 5,000,000 fish", large, "s")
    report("  over one of 500,000", large / small, "times", at_most=12)
    report("  peak memory", memory, "MB", at_most=2000)
    finish()


if __name__ == "__main__":
    main()
