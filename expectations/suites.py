"""The suite of each input table: its declared rules, its own, and those that tie it to other tables."""

from collections.abc import Iterator

import polars as pl

from ..schema.inputs import InputTable
from ..schema.raw import RawData
from . import annual, viability, whales
from .rules import Rule, among, declared_rules, names_in, never

OWN_RULES = annual.RULES | viability.RULES | whales.RULES
# Without a populations table, these say which populations there are.
ABUNDANCE_TABLES = ("spawner_estimates",)


def rules_for(table: InputTable, raw: RawData) -> list[Rule]:
    rules = list(declared_rules(table, raw))
    if table.stem in OWN_RULES:
        rules += OWN_RULES[table.stem](raw)
    if "population" in table.column_names:
        rules += _population_rules(table, raw)
    return rules


def _population_rules(table: InputTable, raw: RawData) -> Iterator[Rule]:
    naming = ("populations",) if len(raw.frames["populations"]) else ABUNDANCE_TABLES
    known = names_in(raw, "population", *naming)
    if known and table.stem not in naming:
        yield among("population", known, " or ".join(name for name in naming if len(raw.frames[name])))
        return
    # Nothing vouches for these names, but two that differ only in case or spacing are surely one population.
    counts = raw.frames[table.stem]["population"].drop_nulls().cast(pl.String).value_counts()
    commonest_first = counts.sort("count", "population", descending=[True, False])["population"]
    usual: dict[str, str] = {}
    for name in (*commonest_first, *sorted(known)):
        usual.setdefault(_folded(name), name)
    yield never(
        "population",
        ~pl.col("population").is_in(list(usual.values())),
        lambda row: (
            f'"{row["population"]}" is spelt differently elsewhere. Did you mean "{usual[_folded(row["population"])]}"?'
        ),
    )


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())
