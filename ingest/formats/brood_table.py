"""Brood tables and run tables, which have a column for each age. Each of those columns becomes rows of one age."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import polars as pl

from ...schema.broods import BROOD_TABLES
from ...schema.errors import Finding, listing
from ...schema.inputs import AGE_COMPOSITION, AGES, FISH_PER_UNIT, SPAWNER_ESTIMATES, InputTable
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, Sheet, Unreadable, map_distinct, squash
from ..tables.headers import find_blocks
from ..values.columns import is_missing
from . import fraser
from .common import as_cells, as_numbers

AGE_HEADER = re.compile(
    r"(?:(?:recruits?|returns?|ret|rec|age|[arxn])[ _.-]*)*(\d)(?:([.,:_]?)(\d))?(?:[ _.-]*(?:recruits?|returns?))?",
    re.I | re.A,
)
SPELLINGS = {column.name: {*map(squash, (column.name, *column.synonyms))} for column in BROOD_TABLES.columns} | {
    "year": {"year", "yr"},
    "run_size": {"n", "run", "runsize", "totalrun", "totalrunsize"},
}


@dataclass(frozen=True)
class Header:
    row: int
    names: dict[str, str]  # ours, to the file's
    ages: dict[str, dict[str, int]]  # the file's, to the age and fresh_age that it stands for
    cells: tuple[str | None, ...]

    @property
    def is_by_return_year(self) -> bool:
        has = self.names.keys()
        return bool(self.ages) and "brood_year" not in has and ("return_year" in has or {"year", "run_size"} <= has)


def read_ages(headers: list[str]) -> dict[str, dict[str, int]]:
    """The ages that headers stand for. 1.3 is fresh and salt years; other pairs are Gilbert-Rich if all can be."""
    found = {name: match.groups() for name in headers if (match := AGE_HEADER.fullmatch(name))}
    pairs = [(int(first), int(second)) for first, mark, second in found.values() if second and mark in ("", "_")]
    is_gilbert_rich = all(1 <= second <= first for first, second in pairs)

    def age(first: str, mark: str | None, second: str | None) -> dict[str, int]:
        if not second:
            return {"age": int(first)}
        if is_gilbert_rich and mark in ("", "_"):
            return {"age": int(first), "fresh_age": int(second) - 1}
        return {"age": int(first) + int(second) + 1, "fresh_age": int(first)}

    return {name: age(*groups) for name, groups in found.items()}


def header_of(sheet: Sheet, source: Source) -> Header:
    """The row that looks most like a brood table's header."""
    mapped = {squash(theirs): ours for ours, theirs in source.columns.items() if ours in SPELLINGS}
    ignored = set(source.ignore_columns)

    def parse(row: int, cells: tuple[str | None, ...]) -> Header:
        kept = [cell for cell in cells if cell and cell not in ignored]
        free = [cell for cell in kept if squash(cell) not in mapped]
        names = {ours: cell for cell in free[::-1] for ours, words in SPELLINGS.items() if squash(cell) in words}
        names |= {mapped[squash(cell)]: cell for cell in kept if squash(cell) in mapped}
        return Header(row, names, read_ages(free) if names else {}, cells)

    rows = [parse(row, cells) for row, cells in sheet.top if source.header_row in (None, row)]
    return max(rows, key=lambda header: len(header.names), default=Header(1, {}, {}, ()))


def recognises(sheet: Sheet) -> bool:
    header = header_of(sheet, Source(file=sheet.file))
    has = header.names.keys()
    if header.is_by_return_year:
        return {"spawners", "run_size"} <= has and len(header.ages) > 1
    has_spawners = bool({"spawners", "natural_spawners"} & has)
    return "brood_year" in has and has_spawners and (len(header.ages) > 1 or "recruits" in has)


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    header = header_of(sheet, source)
    if not (source.table or "population" in {*header.names, *source.constants}):
        name = sheet.name or PurePosixPath(sheet.file).stem
        if squash(name) != squash(BROOD_TABLES.stem):
            source = source.model_copy(update={"constants": source.constants | {"population": name}})
            message = (
                f'it names no population, so it is called "{name}". '
                'To name it, set constants = { population = "..." } under [[sources]].'
            )
            findings.append(sheet.finding("warning", message))
    if source.unpivot or sheet.cells.is_empty():
        yield from find_blocks(sheet, BROOD_TABLES, source, findings)
        return
    if any(len(age) > 1 for age in header.ages.values()):
        read_as = listing([f"{name} as {age['age']}" for name, age in header.ages.items()])
        findings.append(sheet.finding("info", f"its columns were read as total ages: {read_as}.", header.row))
    yield from (_run_table if header.is_by_return_year else _brood_table)(sheet, header, source, findings)
    if fraser.recognises(sheet):
        yield from fraser.read(sheet, source, findings)


def read_beside_spawners(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """The recruits of a brood table whose settings map only its spawners, to spawner_estimates."""
    names = header_of(sheet, source.model_copy(update={"columns": {}})).names
    if not {"brood_year", "recruits"} <= names.keys() or source.columns.get("year") != names["brood_year"]:
        return
    if names["recruits"] in source.columns.values() or squash(names["recruits"]) in ("total", "r"):
        return
    kept = {ours: theirs for ours, theirs in source.columns.items() if ours == "population"}
    taken = {*source.columns.values(), *(theirs for ours, theirs in names.items() if "spawners" in ours)}
    ignored = taken - {names["brood_year"], *kept.values()}
    message = "it is a brood table, so its recruits were read too. They may belong in brood_tables alone."
    findings.append(sheet.finding("warning", f"{message} To leave them out, list them in ignore_columns."))
    changes = {"columns": kept, "ignore_columns": [*source.ignore_columns, *ignored]}
    yield from read(sheet, source.model_copy(update=changes), findings)


def _blocks(
    sheet: Sheet,
    table: InputTable,
    source: Source,
    findings: list[Finding],
    columns: Mapping[str, str],
    ignored: list[str],
    **constants: int,
) -> Iterator[Block]:
    """The sheet's rows for a table, as if the settings had mapped these columns too."""
    kept = {k: theirs for k, theirs in source.columns.items() if k in table.column_names and theirs not in ignored}
    changes = {
        "columns": kept | {**columns},
        "constants": {k: v for k, v in source.constants.items() if k in table.column_names} | constants,
        "ignore_columns": [*source.ignore_columns, *ignored],
    }
    return find_blocks(sheet, table, source.model_copy(update=changes), findings)


def _brood_table(sheet: Sheet, header: Header, source: Source, findings: list[Finding]) -> Iterator[Block]:
    names, ages = header.names, list(header.ages)
    key = {}
    if "year" in names and not {"brood_year", "return_year"} & names.keys():
        key = {"brood_year": names["year"]}
        message = "this was read as the brood year. Rename it brood_year, or return_year if the rows are runs."
        findings.append(sheet.finding("warning" if ages else "info", message, header.row, names["year"]))
    whole = [names[name] for name in ("recruits", "spawners", "natural_spawners", "hatchery_spawners") if name in names]
    if whole or not ages:
        table = replace(BROOD_TABLES, one_of=BROOD_TABLES.one_of[:1]) if ages else BROOD_TABLES
        yield from map(_with_fresh_age, _blocks(sheet, table, source, findings, key, ages))
    whole += [cell for cell in header.cells if cell and squash(cell) in SPELLINGS["spawners"]]
    cells, values, whole_share = _age_cells(sheet, header, source)
    if whole_share and "recruits" not in names:
        raise Unreadable(
            "its ages are shares, and it has no total to apply them to. Add a column recruits.", header.row
        )
    for name, age in header.ages.items():
        for block in _blocks(sheet, BROOD_TABLES, source, findings, key | {"recruits": name}, whole + ages, **age):
            if whole_share:
                total = sheet.below(header.row)[str(header.cells.index(names["recruits"]))]
                fish = as_cells(values[name] * as_numbers(sheet, source, total) / whole_share)
                scaled = cells.select(ROW, recruits=pl.when(values[name].is_null()).then(name).otherwise(fish))
                block.cells = block.cells.drop("recruits").join(scaled, on=ROW)
            yield block


def _age_cells(sheet: Sheet, header: Header, source: Source) -> tuple[pl.DataFrame, pl.DataFrame, int | None]:
    """The age columns as cells and as numbers. If they are shares and not fish, also what a row adds up to."""
    cells = sheet.below(header.row).select(ROW, **{name: str(header.cells.index(name)) for name in header.ages})
    values = pl.DataFrame({name: as_numbers(sheet, source, cells[name], "fraction") for name in header.ages})
    totals = values.sum_horizontal().filter(values.sum_horizontal() > 0) if header.ages else pl.Series()
    wholes = (n for n in (1, 100) if len(totals) and 2 * totals.is_between(0.97 * n, 1.03 * n).sum() > len(totals))
    return cells, values, next(wholes, None)


def _with_fresh_age(block: Block) -> Block:
    """1.3 and 2.2 are the same total age, so rows that give ages that way are told apart by their fresh years."""
    if "age" in block.cells.columns and not {"fresh_age", "salt_age"} & {*block.cells.columns}:
        ages = read_ages([cell for cell in block.cells["age"].drop_nulls().unique() if not cell.endswith(".0")])
        fresh = {cell: str(age["fresh_age"]) for cell, age in ages.items() if "fresh_age" in age}
        block.cells = block.cells.with_columns(fresh_age=map_distinct(block.cells["age"], fresh.get))
    return block


def _run_table(sheet: Sheet, header: Header, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """By return year: spawners and the run, with ages as numbers of fish or as shares."""
    names, ages = header.names, list(header.ages)
    year = names.get("return_year") or names["year"]
    yearly = {"total_spawners": names.get("spawners"), "run_size": names.get("run_size") or names.get("recruits")}
    given = {ours: theirs for ours, theirs in yearly.items() if theirs}
    others = [
        cell
        for cell in header.cells
        if cell and cell not in (year, names.get("population"), names.get("fish_per_unit"))
    ]
    # The first block says which table a layout is for, even if the ages are shares and leave it no rows.
    yield Block(sheet, BROOD_TABLES, sheet.cells.select(ROW).clear(), {}, "standard")
    if given:
        table = replace(SPAWNER_ESTIMATES, columns=(*SPAWNER_ESTIMATES.columns, FISH_PER_UNIT))
        yield from _blocks(sheet, table, source, findings, given | {"year": year}, ages)

    cells, values, whole_share = _age_cells(sheet, header, source)
    if not whole_share:
        for name, age in header.ages.items():
            columns = {"return_year": year, "recruits": name}
            yield from _blocks(sheet, BROOD_TABLES, source, findings, columns, others, **age)
        return

    sheet.account.use(map(header.cells.index, ages))
    shares, headers = cells.select(ROW), {}
    for total_age in {age["age"] for age in header.ages.values()} & {*AGES}:
        same, ours = [name for name in ages if header.ages[name]["age"] == total_age], f"age_{total_age}"
        # A cell that is not a number goes on as it is, to be reported.
        unread = (pl.when(values[name].is_null() & ~_is_missing(cells[name])).then(cells[name]) for name in same)
        share = as_cells(values.select(same).sum_horizontal() / whole_share)
        shares, headers[ours] = shares.with_columns(pl.coalesce(*unread, share).alias(ours)), " + ".join(same)
    for block in _blocks(sheet, replace(AGE_COMPOSITION, one_of=()), source, findings, {"year": year}, others):
        yield replace(block, cells=block.cells.join(shares, on=ROW), headers={**block.headers, **headers})


def _is_missing(cells: pl.Series) -> pl.Series:
    return map_distinct(cells, is_missing, pl.Boolean)
