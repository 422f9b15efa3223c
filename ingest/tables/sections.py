"""How [[sources]] sections combine with each other, and with what a sheet's name or layout already says."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import polars as pl

from ...schema.catalog import INPUT_TABLES
from ...schema.errors import Finding, listing, suggest
from ...schema.settings.sources import Source
from ..accounting.advice import section
from ..formats import read_table
from ..opening.data_files import DATA_FOLDER
from ..opening.sheet import ROW, Block, Reader, Sheet, Unreadable, constant, lacking, try_reading
from .headers import columns_of, find_blocks
from .rows import is_list, positions_of

Read = list[tuple[Block, Source]]
# What a section takes from the sheet's other reading if it doesn't map them itself: its column, and the other's.
LENT = {"population": "population", "site": "site", "year": "year", "date": "date", "brood_year": "year"}
ADDING_UP = ("columns", "constants", "recode", "extract", "ignore_columns", "percent", "one_minus")


def applies(source: Source, file: str) -> bool:
    pattern = source.file.replace("\\", "/").casefold().removeprefix(f"{DATA_FOLDER}/").replace("[", "[[]")
    path = file.casefold().removeprefix(f"{DATA_FOLDER}/")
    return fnmatchcase(path, pattern) or fnmatchcase(path, f"*/{pattern}")


def combine(file: str, sources: Sequence[Source]) -> tuple[Source, list[Source]]:
    """The sections without a table as one, the later adding to the earlier; and the others, each on top of that."""
    general = Source(file=file)
    for source in sources:
        if not source.table:
            given = _given(source)
            for name in given.keys() & ADDING_UP:
                old, new = getattr(general, name), getattr(source, name)
                given[name] = old | new if isinstance(old, dict) else old + new
            general = general.model_copy(update=given)
    return general, [general.model_copy(update=_given(source)) for source in sources if source.table]


def _given(source: Source) -> dict[str, object]:
    return {name: getattr(source, name) for name in source.model_fields_set}


def read_sheet(
    sheet: Sheet, own: Reader | None, general: Source, mapped: list[Source], is_kept: bool, findings: list[Finding]
) -> Read:
    """A sheet's blocks: by its `own` reader, from its layout or name, and by the sections that name a table.

    Those sections take the place of the own reader, unless a section without a table keeps it or they need its columns.
    """
    if not mapped:
        return _own_blocks(sheet, own, general, findings) if own else []
    tables = [INPUT_TABLES[str(source.table)] for source in mapped]
    is_whole = [not lacking(t, columns_of(sheet, t, source)) for t, source in zip(tables, mapped, strict=True)]
    read: Read = []
    fed = _tables_fed(sheet, own, general) if own else []
    again = [(source, whole) for source, whole in zip(mapped, is_whole, strict=True) if source.table in fed[:1]]
    if own and fed and (is_kept or not all(is_whole)) and not any(whole for _, whole in again):
        # A part of a mapping for the sheet's main table only adds to it.
        additions = [source.model_copy(update={"table": None}) for source, _ in again]
        read = _own_blocks(sheet, own, combine(sheet.file, [general, *additions])[0], findings)
        mapped = [source for source in mapped if source.table != fed[0]]
    for source in mapped:
        read = _add(sheet, source, read, findings)
    if fed and not any(block.table.stem == fed[0] for block, _ in read):
        message = f"it could feed {listing(fed)}, but only what its sections map was read. To read the rest too, add:"
        findings.append(sheet.finding("warning", message + section(sheet)))
    return read


def _tables_fed(sheet: Sheet, own: Reader, general: Source) -> list[str]:
    """The tables that a reader would feed without an error, the main one first."""
    blocks, errors = try_reading(own, sheet, general)
    tables = dict.fromkeys(block.table.stem for block in blocks)
    return [] if errors else sorted(tables, key=lambda table: table == "populations")


def _own_blocks(sheet: Sheet, own: Reader, source: Source, findings: list[Finding]) -> Read:
    blocks = list(own(sheet, source, findings))
    # Blocks that were found by their headers have had the settings applied.
    fixed = [block for block in blocks if block.layout not in ("standard", "mapped")]
    header = [sheet.account.names.get(index) for index in range(sheet.cells.width - 1)]
    is_named = "*" not in source.file
    for name in (*source.columns, *(name for name in source.constants if name != "fish_per_unit")) if fixed else ():
        found = positions_of(header, source.columns[name]) if name in source.columns else []
        if is_named and name in source.columns and not found:
            hint = suggest(source.columns[name], sheet.account.names.values())
            raise Unreadable(f'broodyear.toml maps the column "{source.columns[name]}", but the file has none. {hint}')
        if is_named and not any(name in block.table.column_names for block in blocks):
            fed = listing(dict.fromkeys(block.table.stem for block in blocks))
            raise Unreadable(f"its section gives {name}, which is no column of {fed}. Add table to the section.")
        # Settings for many files fill in what a layout lacks, and only those for this one overrule it.
        for block in fixed:
            if name in block.table.column_names and (is_named or name not in block.cells.columns):
                if found:
                    block.cells = block.cells.with_columns(block.beside(found[0]).alias(name))
                    block.headers = {**block.headers, name: header[found[0]] or source.columns[name]}
                    if is_list(header, source.columns[name]) and block.table.column(name).is_additive:
                        block.terms, block.headers = (
                            {**block.terms, name: found},
                            {**block.headers, name: source.columns[name]},
                        )
                    sheet.account.use(block.terms.get(name, found[:1]))
                elif name in source.constants:
                    block.cells = block.cells.with_columns(constant(source.constants[name]).alias(name))
    return [(block, source) for block in blocks]


def _add(sheet: Sheet, source: Source, read: Read, findings: list[Finding]) -> Read:
    """The blocks so far, and a section's. These take the place of the layout's rows for the same thing."""
    table = INPUT_TABLES[str(source.table)]
    present, given = columns_of(sheet, table, source), {*source.columns, *source.constants}
    others = [pair for pair in read if pair[0].table.stem != "populations"]
    lenders = [block for block, theirs in others if (block.table, theirs) == (others[0][0].table, others[0][1])]
    is_layout = bool(lenders) and lenders[0].layout != "mapped"
    missing = {name for options in lacking(table, present) for name in options}
    lent = {
        ours: theirs
        for ours, theirs in LENT.items()
        if lenders and theirs in lenders[0].cells.columns and ours in table.column_names and ours not in given
        if ours in missing or (ours == "population" and (is_layout or ours not in present))
    }
    blocks = list(
        find_blocks(sheet, table, source, findings, lent) if lent else read_table(sheet, table, source, findings)
    )
    if lent:
        keys = pl.concat(block.cells.select(ROW, **lent) for block in lenders).unique(ROW, keep="first")
        lender = others[0][1]
        changes = {
            name: {ours: settings[theirs] for ours, theirs in lent.items() if theirs in settings}
            | getattr(source, name)
            for name, settings in (("recode", lender.recode), ("extract", lender.extract))
        }
        source = source.model_copy(update=changes)
        for block in blocks:
            block.cells = block.cells.join(keys, on=ROW, maintain_order="left")
            block.headers = {**block.headers, **{k: lenders[0].headers.get(v, v) for k, v in lent.items()}}
    for old, theirs in read:
        for block in blocks:
            is_same = all((name in old.cells.columns) == (name in block.cells.columns) for name in table.key)
            if old.table.stem == table.stem and not theirs.table and is_same:
                old.cells = old.cells.join(block.cells, on=ROW, how="anti", maintain_order="left")
    return [*read, *((block, source) for block in blocks)]
