"""This module counts the rows and fish that were read, for users to compare with their files' own totals."""

from typing import Any

import polars as pl

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.raw import FILE, RawData

ROWS = "_rows"  # a column of raw frames: how many of the file's rows were added up to this one
SPAWNERS = pl.coalesce(
    "total_spawners", pl.col("natural_spawners") + pl.col("hatchery_spawners").fill_null(0), "hatchery_spawners"
)
SAMPLED = pl.when(pl.col("count").count().over(FILE) > 0).then("count").otherwise(1.0)
NEW_REDDS = pl.struct("population", "redd_id", "year", pl.col("date").dt.year(), FILE).is_first_distinct()
NEW_BROOD = pl.struct("population", "brood_year", "spawners", FILE).is_first_distinct()
# What a table's rows add up to, and its name. Any other table with a column of fish is tallied by the first of them.
TOTALS: dict[str, tuple[pl.Expr, str] | None] = {
    "spawner_estimates": (SPAWNERS, "spawners"),
    "age_samples": (SAMPLED, "fish"),
    "dam_counts": (pl.when(pl.col("direction") == "downstream").then(-pl.col("count")).otherwise("count"), "fish"),
    "redd_surveys": (
        pl.when(pl.col("redd_id").is_not_null()).then(NEW_REDDS * pl.col("redds").fill_null(1)).otherwise("redds"),
        "redds",
    ),
    "trap_catches": (pl.when(pl.col("is_other_fish").ne_missing(True)).then("count"), "fish"),
    "smolt_ages": (SAMPLED, "fish"),
    "brood_tables": (pl.when(NEW_BROOD).then("spawners"), "spawners"),
    "age_composition": None,
    "populations": None,
    "expansion_factors": None,
}


def tallies(raw: RawData) -> list[dict[str, Any]]:
    """Return the rows and fish that were read, for each file, table and population (or site, or covariate).

    Each entry has the keys file, table, population, rows, fish, and counted, which says what kind of fish those are.
    """
    found = []
    for name, frame in raw.frames.items():
        table = INPUT_TABLES[name]
        first = (c.name for c in table.columns if c.unit == "fish")
        default = next(((pl.col(c), "fish" if c == "count" else c.replace("_", " ")) for c in first), None)
        amount, noun = TOTALS.get(name, default) or (pl.lit(None, pl.Float64), None)
        owners = [c for c in ("population", "site", "covariate") if c in table.column_names]
        owner = next((c for c in (*table.required, *owners) if c in owners), None)
        rows = frame.select(
            file=FILE,
            population=owner or pl.lit(None, pl.String),
            fish=amount,
            rows=pl.coalesce(pl.col(f"^{ROWS}$"), 1),
        )
        sums = rows.group_by("file", "population").agg(
            rows=pl.sum("rows"), fish=pl.when(pl.col("fish").count() > 0).then(pl.col("fish").sum().round(6))
        )
        found += [row | {"table": name, "counted": noun} for row in sums.iter_rows(named=True)]
    return sorted(found, key=lambda row: (row["file"], row["population"] or ""))
