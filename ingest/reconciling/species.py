"""This module keeps only the rows of each population's own species, in any table that has a column of species."""

from collections import defaultdict

import polars as pl

from broodyear.ingest.deciding.columns import ANY_SPECIES, selects_by_species
from broodyear.ingest.guesses import Guess
from broodyear.ingest.reconciling.row_findings import findings_for_rows, record_guess
from broodyear.ingest.values.words import squash
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import listing, quoted
from broodyear.schema.inputs import SPECIES
from broodyear.schema.raw import ORIGIN, Origin, RawData, origins_where

WRITTEN = "_species"
MIXED = "the mixed catch of "


def _is_chosen(origin: Origin) -> bool:
    """Return whether the setting `where` chose an origin's rows by species. If so, none is left out for its species."""
    return bool({*map(squash, origin.source.where)} & {*map(squash, (SPECIES.name, *ANY_SPECIES.synonyms))})


def _of_mixed_catches(raw: RawData, declared: dict[str, str]) -> dict[str, str]:
    """Return the species of each mixed catch, where all the populations that share it have the same one."""
    kinds = defaultdict(set)
    for table in ("stock_shares", "fishery_stocks"):
        for fishery, population in raw.frames[table].select("fishery", "population").drop_nulls().unique().rows():
            kinds[MIXED + fishery].add(declared.get(population))
    return {name: kind for name, (kind, *others) in kinds.items() if kind and not others}


def _with_other_fish_marked(
    raw: RawData, frame: pl.DataFrame, is_here: pl.Expr, own: str, strange: list[str]
) -> pl.DataFrame:
    """Return a trap's catches with is_other_fish set for other species, whose rows show that the trap fished."""
    is_other = (is_here & (pl.col(WRITTEN) != own)).fill_null(False)
    message = f"these rows are not of {own}, and show only that the trap fished: {{rows}}."
    raw.findings += findings_for_rows(raw, frame.filter(is_other), "info", message, "species")
    message = (
        f"{listing(map(quoted, strange), 30)} were taken to be other species than {own}. If any is not, recode it "
        "under [[sources]]: {rows}."
    )
    raw.findings += findings_for_rows(
        raw, frame.filter(is_here, pl.col(WRITTEN).is_in(strange)), "warning", message, "species"
    )
    is_blank = is_here & pl.col(WRITTEN).is_null() & pl.col(ORIGIN).is_in(frame.filter(is_other)[ORIGIN].implode())
    message = f"these rows name no species, and were read as {own}: {{rows}}. If they are not, write it in."
    raw.findings += findings_for_rows(raw, frame.filter(is_blank, pl.col("count") > 0), "warning", message, "species")
    record_guess(raw, frame.filter(is_other), Guess.OWN_SPECIES)
    return frame.with_columns(is_other_fish=pl.when(is_other).then(True).otherwise("is_other_fish"))


def select_species(raw: RawData, table: str, *, is_whole_project: bool) -> None:
    """Keep the rows of each population's own species. When only one file is being read, that species may be unknown."""
    frame = raw.frames[table]
    if not selects_by_species(INPUT_TABLES[table]) or "species" not in frame.columns:
        return
    frame = frame.with_columns(pl.when(~origins_where(raw, _is_chosen)).then("species").alias(WRITTEN))
    if "species" in INPUT_TABLES[table].column_names:
        frame = frame.with_columns(pl.when(pl.col("species").is_in([*SPECIES.choices])).then("species"))
    else:
        frame = frame.drop("species")
    declared = raw.declared_species()
    owner = pl.col("population").cast(pl.String)
    if table == "catches":
        declared |= _of_mixed_catches(raw, declared)
        owner = owner.fill_null(MIXED + pl.col("fishery").cast(pl.String))
    named = frame.select(WRITTEN, owner=owner).drop_nulls()
    for population, kinds in named.group_by("owner").agg(pl.col(WRITTEN).unique().cast(pl.String).sort()).rows():
        own, is_here = declared.get(population), owner == population
        strange = [kind for kind in kinds if kind not in SPECIES.choices]
        others = [kind for kind in kinds if own and kind != own and kind not in strange]
        if table == "trap_catches" and own and (own in kinds or not strange):
            frame = _with_other_fish_marked(raw, frame, is_here, own, strange)
        elif len(kinds) > 1 and not (own or is_whole_project):
            message = f"{population} has rows of {listing(kinds)}. A build keeps only those of its own species."
            raw.findings += findings_for_rows(raw, frame.filter(is_here), "info", message, "species")
        elif len(kinds) > 1 and (strange or not own):
            remedy = (
                f"{listing(map(quoted, strange))} may be {own}. Choose its rows with where under [[sources]]"
                if own
                else "Give its species in populations, or choose its rows with where under [[sources]]"
            )
            rows = frame.filter(is_here, pl.col(WRITTEN).is_in(strange if own else kinds))
            message = f"{population} has rows of {listing(kinds)}, which must not be added up. {remedy}: {{rows}}."
            raw.findings += findings_for_rows(raw, rows, "error", message, "species")
        elif others:
            is_other = is_here & pl.col(WRITTEN).is_in(others)
            message = f"left out as {listing(others)}, since {population} is {own}: {{rows}}."
            raw.findings += findings_for_rows(
                raw, frame.filter(is_other), "info" if own in kinds else "warning", message, "species"
            )
            message = f"these rows name no species, and were read as {own}: {{rows}}. If they are not, write it in."
            is_blank = (
                is_here & pl.col(WRITTEN).is_null() & pl.col(ORIGIN).is_in(frame.filter(is_other)[ORIGIN].implode())
            )
            raw.findings += findings_for_rows(raw, frame.filter(is_blank), "warning", message, "species")
            record_guess(raw, frame.filter(is_other), Guess.OWN_SPECIES)
            frame = frame.remove(is_other)
    raw.frames[table] = frame.drop(WRITTEN)
