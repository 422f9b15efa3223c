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
UNTAGGED = re.compile(r"0+|[yn]|yes|true|false|no(ne|t?[ _-]?tag(ged)?)?|un(tagged|k|known)|tagged|lost|\?+", re.I)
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


def count_once(raw: RawData, table: str) -> None:
    frame = raw.frames[table]
    if ID not in frame.columns:
        return
    within, amount = TABLES[table]
    raw.frames[table], fish = frame.drop(ID), [*within, "_year", ID]
    seen = frame.with_row_index("_index").filter(pl.col(ID).is_not_null(), pl.col(amount).fill_null(1) == 1)
    seen = seen.with_columns(year_of(frame)).filter(pl.len().over(fish) > 1)
    if seen.is_empty():
        return
    seen = seen.sort(["date", "_index"] if "date" in seen.columns else "_index", nulls_last=True)
    traits = {name: pl.col(name) for name in TRAITS if name in frame.columns}
    traits |= {"origin": pl.when(pl.col("origin") != "unknown").then("origin")} if "origin" in traits else {}
    differs = pl.any_horizontal(False, *(trait.drop_nulls().n_unique().over(fish) > 1 for trait in traits.values()))
    seen = seen.with_columns(_differs=differs)
    # Sample numbers start again on each card, and a coded-wire tag's code is shared by a whole release.
    is_shared = pl.len().over([*fish, *({"date"} & {*seen.columns} - {*fish})]) > 3
    if seen.group_by(fish).agg(pl.col("_differs").first())["_differs"].mean() > MOST_CONFLICTS or (  # type: ignore[operator]
        seen.select(is_shared.mean()).item() > MOST_CONFLICTS
    ):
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
    kept = seen.with_columns(**first).remove(is_again).select("_index", *frame.columns)
    rest = frame.with_row_index("_index").remove(pl.col("_index").is_in(seen["_index"].implode()))
    raw.frames[table] = pl.concat([rest, kept]).sort("_index").drop("_index", ID)
