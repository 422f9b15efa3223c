"""This module applies each of a sheet's readings to it."""

from dataclasses import dataclass, replace

import polars as pl

from broodyear.ingest.deciding.columns import constant_roles, mapped_roles
from broodyear.ingest.deciding.plans import Plan, decide_result
from broodyear.ingest.deciding.record import Reading, Roles
from broodyear.ingest.deciding.tables import KEYS
from broodyear.ingest.opening.sheet import ROW, Unreadable
from broodyear.ingest.reading.account import Account
from broodyear.ingest.reading.blocks import REST, Block, cells_for, read_parts
from broodyear.ingest.reading.layouts import READERS
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.reading.query import run_query
from broodyear.schema.errors import listing


@dataclass
class Read:
    """The blocks that one reading gave, with its account of the rows and columns used."""

    reading: Reading
    account: Account
    blocks: list[Block]
    applied: Reading  # the same, or else the reading of what its query returned
    is_refused: bool = False


def read_sheet(plan: Plan) -> list[Read]:
    """Return what each reading gives. A section's rows depend on no other section."""
    own = [_read(plan.own)] if plan.own else []
    sections = [_read(reading) for reading in plan.sections]
    if plan.lender and plan.lender.is_agency:
        for read in sections:
            _take_keys(read, own[0] if own else _read(plan.lender))
    for block in (block for read in own for block in read.blocks):
        for other in (other for read in sections for other in read.blocks):
            _drop_replaced_rows(block, other)
    for read in (*own, *sections):
        read.blocks = [block for block in read.blocks if len(block.cells)]
        read.account.rows_read += [block.cells[ROW] for block in read.blocks]
    return [*own, *sections]


def _read(reading: Reading) -> Read:
    """Return the result of one reading: by its query, by its agency's layout, or by its roles."""
    read = Read(reading, Account(reading), [], reading, is_refused=not reading.rows)
    try:
        if reading.rows and reading.source.query:
            _read_query(read)
        elif reading.rows and reading.is_agency:
            read.blocks = _with_settings(read, list(READERS[reading.layout](Records(reading, read.account))))
        elif reading.rows:
            read.blocks = read_parts(reading, read.account)
    except Unreadable as error:
        read.account.findings.append(reading.sheet.finding("error", str(error), error.row))
        read.is_refused = True
    return read


def _with_settings(read: Read, blocks: list[Block]) -> list[Block]:
    """Return a layout's blocks with the columns that the settings map or give, and with their populations' ids."""
    reading, source = read.reading, read.reading.source
    is_for_this_file = "*" not in source.file
    for name in (*source.columns, *(source.constants.keys() - {"fish_per_unit"})):
        is_known = any(name in table.column_names for table in (reading.table, *(block.table for block in blocks)))
        if is_for_this_file and not is_known:
            fed = listing(dict.fromkeys(block.table.stem for block in blocks))
            raise Unreadable(f"its section gives {name}, which is no column of {fed}. Add table to the section.")
    for block in blocks:
        columns = {column.name: column for column in block.table.columns}
        roles = mapped_roles(reading.header, columns, source.columns) | constant_roles(columns, source.constants)
        # Settings for many files fill in what a layout lacks, and only those for this one overrule it.
        roles = {name: role for name, role in roles.items() if is_for_this_file or name not in block.roles}
        roles |= reading.given if "population" in block.roles else {}
        _add_roles(block, roles, reading)
        read.account.use(index for role in roles.values() for index in role.positions)
    return blocks


def _add_roles(block: Block, roles: Roles, reading: Reading) -> None:
    """Give a block more columns, from the rows of the sheet that its own came from."""
    if roles:
        rows = reading.cells()
        own_rows = rows[rows[ROW].search_sorted(block.cells[ROW])]
        block.cells = block.cells.drop(roles, strict=False).with_columns(**cells_for(roles, own_rows))
        block.roles = {**block.roles, **roles}


def _take_keys(read: Read, lender: Read) -> None:
    """Give a section's rows the keys that an agency's layout made for them, and drop the rows that it left out."""
    for block in read.blocks:
        if not (lent := {name: KEYS[name] for name, role in block.roles.items() if role.is_lent}):
            continue
        if not (having := [other for other in lender.blocks if {*lent.values()} <= {*other.roles}]):
            block.cells = block.cells.clear()
            continue
        keys = pl.concat(other.cells.select(ROW, **lent) for other in having).unique(ROW, keep="first")
        block.cells = block.cells.join(keys, on=ROW, maintain_order="left")
        theirs = having[0].roles
        block.roles = {**block.roles, **{n: replace(block.roles[n], headers=theirs[lent[n]].headers) for n in lent}}
        _add_roles(block, lender.reading.given if "population" in lent else {}, lender.reading)


def _drop_replaced_rows(own: Block, section: Block) -> None:
    """Remove from the sheet's own block the rows that a section reads into the same table with the same key columns."""
    table = section.table
    if own.table.stem == table.stem and all((name in own.roles) == (name in section.roles) for name in table.key):
        own.cells = own.cells.join(section.cells, on=ROW, how="anti", maintain_order="left")


def _read_query(read: Read) -> None:
    """Run a query and read its result like a sheet, giving each row the number of the row that it came from."""
    reading, account, sheet = read.reading, read.account, read.reading.sheet
    result, sources = run_query(reading, account)
    if sources.is_empty():
        return
    read.applied = decide_result(result, reading)
    inner = _read(read.applied)
    read.is_refused = inner.is_refused
    start = f"in what the query of {reading.source.title} returns,"
    for finding in (*read.applied.findings, *inner.account.findings):
        account.findings.append(replace(finding, message=f"{start} {finding.message}", row=None))
    account.doubts += [replace(doubt, row=None) for doubt in read.applied.doubts]
    hashes = None if reading.source.add_rows else sheet.cells.drop(ROW).hash_rows()
    for block in inner.blocks:
        numbers = sources.gather(block.cells[ROW] - 2)
        block.cells = block.cells.with_columns(numbers.alias(ROW))
        if hashes is not None:
            block.cells = block.cells.with_columns(hashes.gather(sheet.cells[ROW].search_sorted(numbers)).alias(REST))
        read.blocks.append(block)
