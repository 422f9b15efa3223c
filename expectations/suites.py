"""The suite of each input table: its declared rules, its own, and those that tie it to other tables."""

from collections.abc import Collection

import polars as pl

from ..schema.inputs import InputTable
from ..schema.raw import RawData
from . import annual, broods, field_records, surveys, viability, whales
from .rules import Rule, among, declared_rules, names_in, never

OWN_RULES = (annual.RULES, broods.RULES, field_records.RULES, surveys.RULES, viability.RULES, whales.RULES)
# Without a populations table of the user's, these say which populations there are.
NAMING_TABLES = (
    *("spawner_estimates", "brood_tables", "redd_surveys", "live_counts", "mark_recapture"),
    *("population_parts", "populations"),
)
NAMING_COLUMNS = {"dam_counts": "site", "redd_surveys": "reach", "live_counts": "reach", "covariates": "covariate"}


def rules_for(table: InputTable, raw: RawData) -> list[Rule]:
    rules = list(declared_rules(table, raw))
    rules += (rule for own in OWN_RULES if table.stem in own for rule in own[table.stem](raw))
    if "population" in table.column_names:
        rules.append(_population_rule(table, raw))
    if table.stem in NAMING_COLUMNS:
        rules.append(_one_spelling(raw, NAMING_COLUMNS[table.stem], (table.stem,)))
    return rules


def _population_rule(table: InputTable, raw: RawData) -> Rule:
    is_listed = any(origin.table == "populations" and not origin.is_agency for origin in raw.origins)
    naming = ("populations",) if is_listed else [name for name in NAMING_TABLES if name in raw.frames]
    known = names_in(raw, "population", *naming)
    if known and table.stem not in naming:
        # A site stands for the population of its own name.
        sites = set() if is_listed else names_in(raw, "site", "dam_counts")
        return among("population", known | sites, " or ".join(name for name in naming if len(raw.frames[name])))
    tables = (name for name, frame in raw.frames.items() if "population" in frame.columns)
    return _one_spelling(raw, "population", naming if known else list(tables))


def _one_spelling(raw: RawData, column: str, tables: Collection[str]) -> Rule:
    """Nothing vouches for these names, but two that differ only in case or spacing surely mean one thing."""
    counts = pl.concat(raw.frames[name][column] for name in tables).drop_nulls().value_counts()
    usual: dict[str, str] = {}
    for name in counts.cast({column: pl.String}).sort("count", column, descending=[True, False])[column]:
        usual.setdefault(_folded(name), name)
    return never(
        column,
        ~pl.col(column).is_in(list(usual.values())),
        lambda row: f'"{row[column]}" is spelt differently elsewhere. Did you mean "{usual[_folded(row[column])]}"?',
    )


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())
