"""The suite of each input table: its declared rules, its own, and those that tie it to other tables."""

import re
from collections.abc import Collection

import polars as pl

from broodyear.expectations import annual, broods, field_records, goals, harvest, smolts, surveys, viability, whales
from broodyear.expectations.rules import Row, Rule, among, declared_rules, names_in, never
from broodyear.schema.catalog import tables_with
from broodyear.schema.errors import quoted
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import RawData

OWN_RULES = tuple(
    subject.RULES for subject in (annual, broods, field_records, goals, harvest, smolts, surveys, viability, whales)
)
# Without a populations table of the user's, these say which populations there are.
NAMING_TABLES = [table.stem for table in tables_with("names_populations")]
NAMING_COLUMNS = {"dam_counts": "site", "covariates": "covariate", "whales": "whale_population", "trap_catches": "site"}
NAMING_COLUMNS |= dict.fromkeys(field_records.SURVEYS, "reach")
# What other code pages, and damaged UTF-8, look like when they are read as Windows-1252.
GARBLED = re.compile(r"[\xa1-\xff]{4}|[ÂÃÅÄ][\xa1-\xbf]|â€|âˆ")


def rules_for(table: InputTable, raw: RawData) -> list[Rule]:
    """Return all of a table's rules, except that of its key."""
    rules = list(declared_rules(table, raw))
    rules += (rule for own in OWN_RULES if table.stem in own for rule in own[table.stem](raw))
    if "dated" in table.roles and raw.frames[table.stem]["year"].count():
        rules.append(field_records.year_fits_date())
    if "population" in table.column_names:
        rules += _population_rules(table, raw)
    if table.stem in NAMING_COLUMNS:
        rules += _one_spelling(raw, NAMING_COLUMNS[table.stem], (table.stem,))
    return rules


def _population_rules(table: InputTable, raw: RawData) -> list[Rule]:
    """Return the rules that a table's populations are known ones, or at least are each spelt in one way."""
    is_listed = any(origin.table == "populations" and not origin.is_agency for origin in raw.origins)
    naming = ["populations"] if is_listed else [name for name in NAMING_TABLES if name in raw.frames]
    known = names_in(raw, "population", *naming)
    if known and table.stem not in naming:
        # A site stands for the population of its own name.
        sites = set() if is_listed else names_in(raw, "site", "dam_counts")
        return [among("population", known | sites, " or ".join(name for name in naming if len(raw.frames[name])))]
    tables = (name for name, frame in raw.frames.items() if "population" in frame.columns)
    return _one_spelling(raw, "population", naming if known else list(tables))


def _one_spelling(raw: RawData, column: str, tables: Collection[str]) -> list[Rule]:
    """Return the rules for names that no list vouches for.

    Two that differ only in case or spacing surely mean one thing, which is an error. Two that differ in punctuation may
    not, as reach 1.1 is not reach 11, and get a warning.
    """
    counts = pl.concat(raw.frames[name][column] for name in tables).drop_nulls().value_counts()
    names = counts.cast({column: pl.String}).sort("count", column, descending=[False, True])[column].to_list()
    usual, plain = ({fold(name): name for name in names} for fold in (_folded, _unpunctuated))
    misspelt = {name: usual[_folded(name)] for name in names if name != usual[_folded(name)]}
    alike = {name: plain[_unpunctuated(name)] for name in usual.values() if name != plain[_unpunctuated(name)]}

    def message(row: Row) -> str:
        name = row[column]
        meant = misspelt.get(name) or alike[name]
        return (
            f'"{name}" is spelt differently elsewhere. Did you mean "{meant}"? If so, correct it, or set '
            f"recode = {{ {column} = {{ {quoted(name)} = {quoted(meant)} }} }} under [[sources]]."
        )

    def garbling(row: Row) -> str:
        return f'"{row[column]}" looks garbled. Save the file again as CSV UTF-8, or set encoding under [[sources]].'

    name = pl.col(column)
    rules = [never(f"Each {column} is spelt in one way", column, name.is_in(list(misspelt)), message)]
    if alike:
        description = f"No {column} differs from another only in punctuation"
        rules.append(never(description, column, name.is_in(list(alike)), message, "warning"))
    if garbled := [each for each in names if GARBLED.search(each)]:
        rules.append(never(f"No {column} looks garbled", column, name.is_in(garbled), garbling, "warning"))
    return rules


def _unpunctuated(name: str) -> str:
    """Return a name without its punctuation, and without the leading zeros that a spreadsheet drops."""
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<!\d)[\W_]|[\W_](?!\d)", "", name.casefold())


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())
