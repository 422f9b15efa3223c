"""A column for species selects the rows of the population's own, in any table."""

from collections import defaultdict

import polars as pl

from ...schema.errors import listing, quoted
from ...schema.inputs import SPECIES, InputTable
from ...schema.raw import ORIGIN, RawData
from ...schema.settings.sources import Source
from ..opening.sheet import Block, as_cell, map_distinct, squash
from ..tables.rows import spare_column
from ..values.columns import is_missing
from .places import about

WRITTEN = "_species"
MIXED = "the mixed catch of "
HEADERS = {*map(squash, (SPECIES.name, *SPECIES.synonyms, "sp", "species_name", "species_code", "fish_species"))}
# With the codes of Alaska's fish tickets.
SPELLINGS = {squash(word): name for name, others in SPECIES.choices.items() for word in (name, *others)} | dict(
    zip(("410", "420", "430", "440", "450"), ("Chinook", "sockeye", "coho", "pink", "chum"), strict=True)
)


def is_selected(table: InputTable) -> bool:
    """Whether its rows are a population's fish. In other tables a species describes the row, and is part of its key."""
    return (
        ("population" in table.required or table.stem == "catches")
        and "species" not in table.key
        and not table.keeps_other_columns
    )


def take_species(block: Block, source: Source) -> list[pl.Series]:
    """The species of a block's rows, as written. They leave its cells, since they may name any fish at all."""
    if not is_selected(block.table) or block.layout not in ("standard", "mapped", "settings"):
        return []
    if "species" in block.cells.columns:
        cells, block.cells = block.cells["species"], block.cells.drop("species")
    elif (index := spare_column(block.sheet, source, HEADERS)) is not None:
        cells, block.headers = block.beside(index), {**block.headers, "species": block.sheet.account.names[index]}
    else:
        return []
    recode = {old.casefold(): as_cell(new) for old, new in source.recode.get("species", {}).items()}

    def read(cell: str) -> str | None:
        cell = recode.get(cell.casefold(), cell)
        return None if not cell or is_missing(cell) else SPELLINGS.get(squash(cell), cell)

    written = map_distinct(cells, read).alias(WRITTEN)
    known = [map_distinct(written, lambda cell: cell if cell in SPECIES.choices else None).alias("species")]
    # Rows that the settings have chosen by their species are the population's, whatever they call it.
    is_chosen = any(squash(name) in HEADERS for name in source.where)
    return [written] * (not is_chosen) + known * ("species" in block.table.column_names)


def _of_mixed_catches(raw: RawData, declared: dict[str, str]) -> dict[str, str]:
    """A mixed catch is of the species of the populations that share it, if they agree."""
    kinds = defaultdict(set)
    for table in ("stock_shares", "fishery_stocks"):
        for fishery, population in raw.frames[table].select("fishery", "population").drop_nulls().unique().rows():
            kinds[MIXED + fishery].add(declared.get(population))
    return {name: kind for name, (kind, *others) in kinds.items() if kind and not others}


def select_species(raw: RawData, table: str) -> None:
    frame = raw.frames[table]
    if WRITTEN not in frame.columns:
        return
    declared = dict(raw.frames["populations"].select("population", "species").drop_nulls().rows())
    owner = pl.col("population").cast(pl.String)
    if table == "catches":
        declared |= _of_mixed_catches(raw, declared)
        owner = owner.fill_null(MIXED + pl.col("fishery").cast(pl.String))
    named = frame.select(WRITTEN, owner=owner).drop_nulls()
    for population, kinds in named.group_by("owner").agg(pl.col(WRITTEN).unique().cast(pl.String).sort()).rows():
        own, is_here = declared.get(population), owner == population
        strange = [kind for kind in kinds if kind not in SPECIES.choices]
        others = [kind for kind in kinds if own and kind != own and kind not in strange]
        if len(kinds) > 1 and (strange or not own):
            remedy = (
                f"{listing(map(quoted, strange))} may be {own}. Choose its rows with where under [[sources]]"
                if own
                else "Give its species in populations, or choose its rows with where under [[sources]]"
            )
            rows = frame.filter(is_here, pl.col(WRITTEN).is_in(strange if own else kinds))
            message = f"{population} has rows of {listing(kinds)}, which must not be added up. {remedy}: {{rows}}."
            raw.findings += about(raw, rows, "error", message, "species")
        elif others:
            is_other = is_here & pl.col(WRITTEN).is_in(others)
            message = f"left out as {listing(others)}, since {population} is {own}: {{rows}}."
            raw.findings += about(
                raw, frame.filter(is_other), "info" if own in kinds else "warning", message, "species"
            )
            message = f"these rows name no species, and were read as {own}: {{rows}}. If they are not, write it in."
            is_blank = (
                is_here & pl.col(WRITTEN).is_null() & pl.col(ORIGIN).is_in(frame.filter(is_other)[ORIGIN].implode())
            )
            raw.findings += about(raw, frame.filter(is_blank), "warning", message, "species")
            frame = frame.remove(is_other)
    raw.frames[table] = frame.drop(WRITTEN)
