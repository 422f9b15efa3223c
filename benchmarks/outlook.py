"""What the outlook adds to the NOAA build, and how its cost grows with the populations. It takes three minutes."""

import tempfile
import time
from pathlib import Path

import polars as pl
from harness import BROODYEAR, finish, measure, new_project, report

from broodyear.analysis.futures import conditions
from broodyear.analysis.outlook import ensemble, priors
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse import Warehouse


def outlook_seconds(tables: dict[str, pl.DataFrame], copies: int) -> float:
    """With all populations in one group, which is the worst case."""
    tables = {
        name: pl.concat(frame.with_columns(pl.col("population") + f" {copy}") for copy in range(copies))
        for name, frame in tables.items()
    }
    settings, names = parse_settings("pooling.by = []"), tables["core.populations"]["population"].to_list()
    start = time.process_time()
    [learnt] = run_analysis(priors.ANALYSIS, tables, settings, names, 1)
    for _ in run_analysis(ensemble.ANALYSIS, tables | learnt.tables, settings, names, 1):
        pass
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = new_project("noaa-populations", Path(name))
        settings, seconds = (folder / "broodyear.toml").read_text(), {}
        for is_enabled in ("false", "true"):
            (folder / "broodyear.toml").write_text(f"outlook.enabled = {is_enabled}\n{settings}")
            seconds[is_enabled] = measure([*BROODYEAR, "build", folder, "--full"])[0]
        with Warehouse(folder) as warehouse:
            tables = {name: warehouse.query(f"FROM {name} ORDER BY ALL") for name in conditions.READS}
    report("NOAA build without the outlook", seconds["false"], "s")
    report("With it, over without", seconds["true"] / seconds["false"], "times", at_most=1.4)
    outlook_seconds({name: frame.head(200) for name, frame in tables.items()}, 1)
    once = outlook_seconds(tables, 1)
    report("Outlook of 183 populations, on one thread", once, "s")
    report("Ten times the populations, over once", outlook_seconds(tables, 10) / once, "times", at_most=12)
    finish()


if __name__ == "__main__":
    main()
