"""This module counts a fish that has an id once, however often it is listed."""

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.reconciling.row_findings import findings_for_rows, record_guess, year_of
from broodyear.ingest.values.words import UNTAGGED
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.raw import RawData

ID = "_fish_id"
# For each table whose rows may be single fish: within what an id counts once, and the column of its number of fish.
TABLES = {
    "age_samples": (("population",), "count"),
    "catches": (("population",), "catch"),
    "dam_counts": (("site",), "count"),
    "live_counts": (("population", "date"), "count"),
}
# What does not change between sightings of one fish.
TRAITS = ("age", "fresh_age", "salt_age", "origin", "species", "sex")
MAX_CONFLICT_SHARE = 0.25
DAYS_OVER_NEW_YEAR, DAYS_IN_A_RUN = 60, 240


def _run_of(seen: pl.DataFrame, fish: list[str]) -> pl.Expr:
    """Return each sighting's stated year, or else that of the fish's first sighting in a run that may span New Year."""
    if "date" not in seen.columns:
        return year_of(seen)
    days, day = pl.col("date").diff().dt.total_days(), pl.col("date")
    is_same_run = (days <= DAYS_OVER_NEW_YEAR) | ((days <= DAYS_IN_A_RUN) & (day.dt.year().diff() == 0))
    # A second run in one calendar year is named for the next.
    is_second = (day.dt.year().diff() == 0).fill_null(False)
    first = pl.when(~is_same_run.fill_null(False)).then(day.dt.year() + is_second).forward_fill().over(fish)
    return pl.coalesce("year", pl.when(day.is_not_null()).then(first)).alias("_year")


def count_once(raw: RawData, table: str) -> None:
    """Leave out later sightings of a fish with the same id, unless the ids can't be those of single fish."""
    frame = raw.frames[table]
    if table not in TABLES or "fish_id" not in frame.columns:
        return
    within, amount = TABLES[table]
    name, fish = pl.col("fish_id").cast(pl.String).str.to_lowercase(), [*within, "_year", ID]
    frame = frame.with_columns(pl.when(~name.str.contains(f"^(?:{UNTAGGED.pattern})$")).then(name).alias(ID))
    if "fish_id" not in INPUT_TABLES[table].column_names:
        frame = frame.drop("fish_id")
    raw.frames[table] = frame.drop(ID)
    seen = frame.with_row_index("_index").filter(pl.col(ID).is_not_null(), pl.col(amount).fill_null(1) == 1)
    seen = seen.filter(pl.len().over(*within, ID) > 1)
    seen = seen.sort(["date", "_index"] if "date" in seen.columns else "_index", nulls_last=True)
    seen = seen.with_columns(_run_of(seen, [*within, ID])).filter(pl.len().over(fish) > 1)
    if seen.is_empty():
        return
    traits = {name: pl.col(name) for name in TRAITS if name in frame.columns}
    traits |= {"origin": pl.when(pl.col("origin") != "unknown").then("origin")} if "origin" in traits else {}
    differs = pl.any_horizontal(False, *(trait.drop_nulls().n_unique().over(fish) > 1 for trait in traits.values()))
    seen = seen.with_columns(_differs=differs)
    # Sample numbers start again on each card, and a coded-wire tag's code is shared by a whole release.
    is_shared = pl.len().over([*fish, *({"date"} & {*seen.columns} - {*fish})]) > 3
    conflicts = pl.col("_differs").filter(pl.struct(fish).is_first_distinct()).mean()
    # Fish are often numbered from 1 on each day. Seldom is the very first one seen again and again.
    is_first = pl.col(ID) == "1"
    restarts = (is_first & (pl.len().over(fish) > (2 if table == "age_samples" else 1))).any()
    if seen.select((pl.max_horizontal(conflicts, is_shared.mean()) > MAX_CONFLICT_SHARE) | restarts).item():
        message = (
            "ids repeat on rows that can't all be one fish, so every row was counted: {rows}. If some are fish seen "
            "again, leave those out with exclude under [[sources]]. If not, list this column in ignore_columns."
        )
        raw.findings += findings_for_rows(raw, seen, "warning", message, "fish_id")
        return
    # A fish that falls back past a counter may pass it again, and then each passage counts.
    way = pl.col("direction").fill_null("upstream") if "direction" in frame.columns else pl.lit(True)
    is_again = way == way.shift().over(fish) if "direction" in frame.columns else pl.int_range(pl.len()).over(fish) > 0
    again = seen.filter(is_again)
    record_guess(raw, again, Guess.FISH_IDS)
    raw.findings += findings_for_rows(
        raw, again, "info", "left out as fish that an earlier row has: {rows}.", "fish_id"
    )
    message = "rows of one fish differ in its age, origin or sex, and the first that gives each was used: {rows}."
    raw.findings += findings_for_rows(raw, seen.filter("_differs"), "warning", message, "fish_id")
    # A later sighting may be the one that has the fish's age.
    first = {name: trait.drop_nulls().first().over(fish).fill_null(pl.col(name)) for name, trait in traits.items()}
    kept = seen.with_columns(**first).remove(is_again).select("_index", *frame.columns)
    rest = frame.with_row_index("_index").remove(pl.col("_index").is_in(seen["_index"].implode()))
    raw.frames[table] = pl.concat([rest, kept], how="diagonal").sort("_index").drop("_index", ID)
