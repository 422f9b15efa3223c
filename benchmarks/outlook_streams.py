"""The outlook against history, on 143 streams of British Columbia. It takes about two minutes.

Every third stream of each species, in alphabetical order, had no part in the choice of the model.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import SHARED, finish, report
from outlook_history import LEAN, show

from broodyear.analysis.management.hindcast_scores import score
from broodyear.analysis.outlook.history import case_of
from broodyear.report.headline import STREAMS_RECORD
from support.projects import build, write_project

ORIGINS = [1975, 1983, 1990, 1997, 2004, 2011]
SETTINGS = f"""{LEAN}stock_recruit.enabled = false
outlook = {{ enabled = false, draws = 1000 }}
hindcast = {{ enabled = true, origins = {ORIGINS}, models = ["ensemble"] }}
"""
GENERATIONS = {"pink": 2, "coho": 3, "chum": 4, "sockeye": 4}


def with_last_runs(predictions: pl.DataFrame, spawners: pl.DataFrame) -> pl.DataFrame:
    """`naive` becomes the last count, by the origin, of the years that lie whole generations back."""
    earlier = spawners.select("population", earlier="year", naive="natural_spawners")
    is_own = (pl.col("year") - pl.col("earlier")) % pl.col("species").replace_strict(GENERATIONS) == 0
    pairs = predictions.drop("naive").join(earlier, on="population")
    pairs = pairs.filter(is_own, pl.col("earlier") <= pl.col("origin_year")).sort("earlier")
    return pairs.unique(["population", "origin_year", "year"], keep="last", maintain_order=True)


def seen_if_gaps_were_low(cases: pl.DataFrame, spawners: pl.DataFrame) -> int:
    """The most that can have come. Only the sockeye's file has zeros, so many of the others' gaps may be such years."""
    seen = 0
    for name, origin, is_event in cases.select("population", "origin_year", "is_event").rows():
        counts = dict(spawners.filter(population=name).select("year", "natural_spawners").rows())
        case = case_of(dict.fromkeys(range(origin, max(counts)), 0) | counts, origin)
        seen += is_event or bool(case and case.is_event)
    return seen


def main() -> None:
    spawners = pl.read_csv(SHARED / "checks" / "bc-streams" / "spawners.csv")
    about = spawners.select("population", "species").unique().sort("population")
    with tempfile.TemporaryDirectory() as name:
        query = build(
            write_project(Path(name), SETTINGS, populations=about, spawner_estimates=spawners.drop("species"))
        )
        cases, predictions = (
            query(f"FROM results.{table} WHERE model = 'ensemble'") for table in ("risk_hindcast", "hindcast")
        )
        print(query("FROM results.risk_reliability WHERE model = 'ensemble'"))
    about = about.with_columns(is_held_out=pl.int_range(pl.len()).over("species") % 3 == 2)
    cases = cases.join(about, on="population")
    predictions = with_last_runs(predictions.join(about, on="population"), spawners)

    print(score(predictions, "species", "is_held_out").sort("species", "is_held_out"))
    for by in ("species", "is_held_out"):
        for (value,), rows in cases.sort(by).group_by(by, maintain_order=True):
            show(f"{by} {value}", rows)
            print("  seen, if every gap was a low year:", seen_if_gaps_were_low(rows, spawners))
    found = show("All", cases)
    is_current = all(abs(found[name] - value) < 1 for name, value in STREAMS_RECORD.items())
    report("The report's STREAMS_RECORD is current", is_current, at_least=1)
    for bound in ({"at_least": 0.8}, {"at_most": 1.3}):
        report("Events expected over events seen", found["expected"] / found["seen"], **bound)
    for row in score(predictions, "species").sort("species").to_dicts():
        report(f"Skill over the line's last run, {row['species']}", 100 * row["skill"], "hundredths", at_least=5)
        for bound in ({"at_least": 90}, {"at_most": 98}):
            report(f"Coverage of 95% intervals, {row['species']}", 100 * row["coverage"], "%", **bound)
    finish()


if __name__ == "__main__":
    with np.errstate(all="ignore"), pl.Config(tbl_cols=12, tbl_width_chars=160):
        main()
