"""Coverage and skill of five-year hindcasts on the NOAA populations, for each model."""

import tempfile
from pathlib import Path

import duckdb
from harness import BROODYEAR, measure, new_project

SETTINGS = """
trend.enabled = false
stock_recruit.enabled = false
[hindcast]
enabled = true
models = ["separate_variance", "beverton_holt", "beverton_holt_ar1", "ricker_ar1", "ricker_random_walk"]
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = new_project("noaa-populations", Path(name), SETTINGS)
        measure([*BROODYEAR, "build", folder])
        with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
            warehouse.sql("SELECT count(DISTINCT population) AS populations FROM results.hindcast").show()
            scores = "model, predictions, round(coverage, 3) AS coverage, round(skill, 2) AS skill"
            warehouse.sql(f"SELECT {scores} FROM results.hindcast_summary WHERE years_ahead IS NULL").show()


if __name__ == "__main__":
    main()
