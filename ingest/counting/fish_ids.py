"""A fish that has an id counts once, however often it is listed."""

import re

import polars as pl

from ...schema.raw import RawData
from ...schema.settings.sources import Source
from ..opening.sheet import Block, map_distinct
from ..tables.rows import spare_column
from ..values.columns import is_missing
from .places import about, year_of

ID = "_fish_id"
HEADERS = {
    f"{thing}{word}"
    for thing in ("fish", "tag", "carcass", "pit", "pittag", "floy", "floytag", "disc", "disctag", "jawtag", "specimen")
    for word in ("id", "no", "num", "number")
} | {"pittag", "floytag", "disctag", "jawtag", "tag"}
UNTAGGED = re.compile(
    r"0+|[yn]|yes|true|false|no(ne|t?[ _-]?tag(ged)?)?|un(tagged|k|known)|tagged|lost|\?+|chop(ped)?"
    r"|(cwt|pit|floy|dis[ck]|jaw|radio|acoustic|spaghetti)([ _-]?tag)?",
    re.I,
)
# For each table whose rows may be single fish: within what an id counts once, and the column of its number of fish.
TABLES = {
    "age_samples": (("population",), "count"),
    "catches": (("population",), "catch"),
    "dam_counts": (("site",), "count"),
    "live_counts": (("population", "date"), "count"),
}
# What does not change between sightings of one fish.
TRAITS = ("age", "fresh_age", "salt_age", "origin", "species", "sex")
MOST_CONFLICTS = 0.25
DAYS_OVER_NEW_YEAR, DAYS_IN_A_RUN = 60, 240
# Whether other rows listed a row's fish too.
IS_MERGED = "_is_merged"


def take_ids(block: Block, source: Source) -> list[pl.Series]:
    if block.table.stem not in TABLES or block.layout not in ("standard", "mapped", "settings"):
        return []
    if "fish_id" in block.cells.columns:
        cells = block.cells["fish_id"]
    elif (index := spare_column(block.sheet, source, HEADERS)) is not None:
        cells, block.headers = block.beside(index), {**block.headers, "fish_id": block.sheet.account.names[index]}
    else:
        return []
    ids = map_distinct(cells, lambda cell: None if is_missing(cell) or UNTAGGED.fullmatch(cell) else cell.casefold())
    return [ids.alias(ID)]


def _run_of(seen: pl.DataFrame, fish: list[str]) -> pl.Expr:
    """A row's year or, for a date alone, that of the first of its sightings. A run may span New Year."""
    if "date" not in seen.columns:
        return year_of(seen)
    days, day = pl.col("date").diff().dt.total_days(), pl.col("date")
    is_same_run = (days <= DAYS_OVER_NEW_YEAR) | ((days <= DAYS_IN_A_RUN) & (day.dt.year().diff() == 0))
    # A second run in one calendar year is named for the next.
    is_second = (day.dt.year().diff() == 0).fill_null(False)
    first = pl.when(~is_same_run.fill_null(False)).then(day.dt.year() + is_second).forward_fill().over(fish)
    return pl.coalesce("year", pl.when(day.is_not_null()).then(first)).alias("_year")


def count_once(raw: RawData, table: str) -> None:
    frame = raw.frames[table]
    if ID not in frame.columns:
        return
    within, amount = TABLES[table]
    raw.frames[table], fish = frame.drop(ID), [*within, "_year", ID]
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
    is_first = pl.col(ID).cast(pl.String).str.strip_chars_start("0") == "1"
    restarts = (is_first & (pl.len().over(fish) > (2 if table == "age_samples" else 1))).any()
    if seen.select((pl.max_horizontal(conflicts, is_shared.mean()) > MOST_CONFLICTS) | restarts).item():
        message = (
            "ids repeat on rows that can't all be one fish, so every row was counted: {rows}. If some are fish seen "
            "again, leave those out with exclude under [[sources]]. If not, list this column in ignore_columns."
        )
        raw.findings += about(raw, seen, "warning", message, "fish_id")
        return
    # A fish that falls back past a counter may pass it again, and then each passage counts.
    way = pl.col("direction").fill_null("upstream") if "direction" in frame.columns else pl.lit(True)
    is_again = way == way.shift().over(fish) if "direction" in frame.columns else pl.int_range(pl.len()).over(fish) > 0
    again = seen.filter(is_again)
    raw.findings += about(raw, again, "info", "left out as fish that an earlier row has: {rows}.", "fish_id")
    message = "rows of one fish differ in its age, origin or sex, and the first that gives each was used: {rows}."
    raw.findings += about(raw, seen.filter("_differs"), "warning", message, "fish_id")
    # A later sighting may be the one that has the fish's age.
    first = {name: trait.drop_nulls().first().over(fish).fill_null(pl.col(name)) for name, trait in traits.items()}
    kept = seen.with_columns(**first).remove(is_again).select("_index", *frame.columns, pl.lit(True).alias(IS_MERGED))
    rest = frame.with_row_index("_index").remove(pl.col("_index").is_in(seen["_index"].implode()))
    raw.frames[table] = pl.concat([rest, kept], how="diagonal").sort("_index").drop("_index", ID)
