"""This module makes populations' names from what agencies' files call them."""

import polars as pl

from broodyear.ingest.deciding.columns import POPULATION_IDS
from broodyear.ingest.reading.layouts.records import Records, run_name
from broodyear.ingest.values.words import squash
from broodyear.schema.errors import listing, quoted


def full_name(name: str, run: str | None, species: str | None) -> str:
    """Return a population's name with its run and species, as in "Kalama River winter steelhead"."""
    kind = (species or "").lower().removesuffix(" salmon").replace("chinook", "Chinook")
    return " ".join(filter(None, (name, run_name(run), kind)))


def note_split_series(found: Records, given: pl.Expr, species: str | None, year: str) -> None:
    """Warn where one series may have been read as two populations, since its run or ESU is written in two ways.

    That is suspected where a file has no ids, and the two share a name and species but no year.
    """
    if found.first_of(*map(squash, POPULATION_IDS)):
        return
    rows = found.cells.select("_name", year=year, given=given, species=found.text(species).str.to_lowercase()).unique()
    kinds = rows.group_by("given", "species").agg(pl.col("_name").unique().sort(), pl.col("year").is_unique().all())
    for names in kinds.filter("year", pl.col("_name").list.len() > 1)["_name"]:
        message = (
            f"{listing(map(quoted, names))} share a name and no year, and were read as different populations. "
            "If they are one, give them one name with recode under [[sources]]."
        )
        found.note("warning", message)
