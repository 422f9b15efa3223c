"""This module words the warnings about unread columns that the results may depend on.

A warning offers settings only where both the column's header and its cells leave no doubt.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from broodyear.ingest.deciding.advice import FISHERIES, is_plain, section, suggested_column
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.values import numbers
from broodyear.ingest.values.words import is_percent_header, spellings_of, squash, words
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import listing
from broodyear.schema.field_records import DAM_COUNTS, ORIGIN
from broodyear.schema.inputs import SPECIES
from broodyear.schema.settings.sources import Source
from broodyear.schema.tables import Column

Read = Sequence[tuple[Block, Source]]
Cells = Mapping[str, list[str]]  # each header's distinct cells, less the missing ones

PASS_OVER = "To pass it over, list it in ignore_columns under [[sources]]."
STAGE = DAM_COUNTS.column("life_stage")
YOUNG = ("juvenile", "smolt", "fry", "parr", "kelt", "minijack", "subadult", "grilse")
# What may split a table's rows into kinds of fish that don't add up: its column, its headers, and other values.
SPLITS = (
    (SPECIES, r"\b(species|spp?|taxon)\b", ()),
    (ORIGIN, r"origin\b|clip|adipose|\bmarks?\b|\brear", ()),
    (STAGE, r"\bstage\b|\bjacks?\b|maturity", YOUNG),
)
# The columns that show that a sheet already gives a kind of data.
GIVEN = {"ages": r"age|age_\d|fresh_age", "harvest": "catch|natural_catch|rate|run_size"}


def is_given_already(header: str, read: Read) -> bool:
    """Return whether a column only sums up, or restates, a kind of data that other columns of its sheet gave."""
    kind = (suggested_column(header) or ("",))[0]
    names = (name for block, _ in read for name in block.roles)
    if kind not in GIVEN or not any(re.fullmatch(GIVEN[kind], name) for name in names):
        return False
    if kind == "ages":
        return not any(block.table.stem == "age_composition" for block, _ in read)
    has_catches = any(block.table.stem == "catches" for block, _ in read)
    return has_catches and is_plain(header) and not {*words(header).split()} & FISHERIES


def split_rows_warning(header: str, cells: list[str], sheet: Sheet, read: Read) -> str | None:
    """Return a warning if an unread column splits rows by species, origin, life stage or recapture, or else None."""
    fish = [(block, source) for block, source in read if any(c.is_additive for c in block.table.columns)]
    # Numbers under "Jacks" or "Clipped" are fish, and no labels. Codes under "Species" are.
    are_numbers = all(map(numbers.readings, cells)) and not re.search(r"species|stage|origin|recap", words(header))
    if not 2 <= len(cells) <= 30 or not fish or are_numbers:
        return None
    # A trap's recaptures are counted apart from its catch, in numbers of their own.
    is_trap = any("juvenile" in block.table.roles for block, _ in fish)
    if is_trap and all(map(numbers.readings, cells)) and not {*cells} <= {"0", "1"}:
        return None
    if re.search(r"recap|resight", words(header)) and not any("fish_id" in block.roles for block, _ in fish):
        return f"not read, though it may mark fish that were seen before: {header}. Leave them out with exclude."
    for column, headers, others in SPLITS:
        known = spellings_of(column)
        kinds = {key if key in others else known.get(key) for cell in cells if len(key := squash(cell)) > 2}
        if len(kinds - {None, "unknown"}) > 1 or re.search(headers, words(header)):
            what = column.name.replace("_", " ")
            message = f"not read, though it splits the rows by {what}, so they were added up: {header}. {PASS_OVER}"
            block, source = fish[0]
            is_free = column.name in block.table.column_names and column.name not in block.roles
            if is_free and all(len(key := squash(cell)) > 1 and key in known for cell in cells):
                return f"{message} To read it, {_in_its_section(sheet, source, {column.name: header}, [])}"
            return f"{message} To keep only some, use where or exclude there."
    return None


def unread_data_warnings(sheet: Sheet, read: Read, cells: Cells) -> Iterator[str]:
    """Yield a warning for each kind of data, such as harvest or ages, that the unread columns seem to hold."""
    wanted: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for header in cells:
        kind, table, column = suggested_column(header) or ("", "", "")
        wanted[kind, table][header] = column
    for (kind, table), columns in wanted.items():
        message = f"not read, though it looks like {kind}: {listing(columns, 100)}. {PASS_OVER}"
        if read and _is_sure(read, table, columns, cells):
            yield f"{message} To read it, {_settings(sheet, read, kind, table, columns)}"
        else:
            yield f"{message} It may belong in {table}, or be only a part, a total or another quantity."


def _is_sure(read: Read, table: str, columns: Mapping[str, str], cells: Cells) -> bool:
    """Return whether the columns' meaning is so clear that settings to read them can safely be offered."""
    if any(source.query or source.unpivot for _, source in read):
        return False
    tables, targets = {block.table.stem for block, _ in read}, [*columns.values()]
    given = {name for block, _ in read if block.table.stem == table for name in block.roles}
    # In a brood table, a row's year is not that in which its fish were caught or aged.
    if ("brood_tables" in tables) != (table == "brood_tables") or not all(map(is_plain, columns)):
        return False
    if "catches" in tables or (targets[0] in ("rate", "natural_catch") and {"rate", "natural_catch"} & _columns(read)):
        return False
    if given & {*targets} or (table == "age_composition" and given):
        return False
    if len({*targets}) < len(targets) and table != "age_composition":
        are_fisheries = all({*words(header).split()} & FISHERIES for header in columns)
        if not are_fisheries or any("total" in words(header) for header in columns):
            return False
    if table == "age_composition" and len(columns) < 2 and {*cells[next(iter(columns))]} != {"1"}:
        return False
    return all(_fits(header, INPUT_TABLES[table].column(name), cells[header]) for header, name in columns.items())


def _columns(read: Read) -> set[str]:
    """Return the names of the input columns that were read from the sheet."""
    return {name for block, _ in read for name in block.roles}


def _fits(header: str, column: Column, cells: list[str]) -> bool:
    """Return whether all the cells are plausible values of an input column."""
    if column.choices:
        known = spellings_of(column)
        return all(squash(cell) in known for cell in cells)
    values = [next(map(float, numbers.readings(cell.removesuffix("%")).values()), -1) for cell in cells]
    if column.unit == "fraction" and not column.is_additive:
        return all(0 <= v <= (100 if is_percent_header(header + c) else 1) for v, c in zip(values, cells, strict=True))
    if column.unit == "age":
        return all(re.fullmatch(r"\d([.:_]\d)?", cell) for cell in cells)
    # Numbers of fish are seldom all under 1, as shares are.
    return min(values, default=-1) >= 0 and (column.unit != "fish" or max(values) > 1)


def _settings(sheet: Sheet, read: Read, kind: str, table: str, headers: Mapping[str, str]) -> str:
    """Return the end of a sentence, followed by the settings that would read some columns.

    `headers` maps each of the sheet's headers to the input column that it would feed.
    """
    terms = {ours: [theirs for theirs in headers if headers[theirs] == ours] for ours in headers.values()}
    columns = {ours: theirs if len(theirs) > 1 else theirs[0] for ours, theirs in terms.items()}
    shares = list(columns) if kind == "the hatchery share" else []
    kept = "" if all(source.table for _, source in read) else section(sheet)
    if kind == "harvest" and all({*words(header).split()} & FISHERIES for header in headers):
        home, column = ("harvest_rates", "rate") if table == "harvest_rates" else ("catches", "catch")
        fisheries = (_new_section(sheet, read, home, {column: name}, {"fishery": name}, []) for name in headers)
        return "as a fishery of its own, add:" + kept + "".join(fisheries)
    # A table that the sheet already feeds is the better home, if it has such a column.
    for block, source in read:
        if block.table.stem == table or "origin" in columns.keys() & block.table.column_names:
            return _in_its_section(sheet, source, columns, shares)
    return "add:" + kept + _new_section(sheet, read, table, columns, {}, shares)


def _new_section(
    sheet: Sheet, read: Read, table: str, columns: Mapping[str, object], constants: Mapping[str, str], shares: list[str]
) -> str:
    """Return the text of a new section that reads some columns into another table.

    A section inherits nothing from the sheet's first one, so this repeats that one's keys and choice of rows.
    """
    source = read[0][1] if read[0][1].table else Source(file=sheet.file)
    keys = [name for name in ("population", "year", "date", "brood_year") if name in INPUT_TABLES[table].column_names]
    of_keys = {
        setting: {name: value for name, value in getattr(source, setting).items() if name in keys}
        for setting in ("columns", "constants", "recode", "extract")
    }
    of_keys["columns"] |= columns
    of_keys["constants"] |= constants
    of_rows = {name: getattr(source, name) for name in ("header_row", "rows", "where", "exclude", "missing", "decimal")}
    return section(sheet, sheet=source.sheet or sheet.name, table=table, **of_keys, **of_rows, one_minus=shares)


def _in_its_section(sheet: Sheet, source: Source, columns: Mapping[str, object], shares: list[str]) -> str:
    """Return advice on adding some columns to the section that already reads the sheet."""
    if not source.table:
        return "add:" + section(sheet, columns=columns, one_minus=shares)
    lines = section(sheet, columns={**source.columns, **columns}, one_minus=[*source.one_minus, *shares])
    return "give its section:\n" + lines.split("\n", 3)[3]
