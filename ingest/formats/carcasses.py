"""Carcass surveys as California's escapeMR takes them: two files, each with a column for each survey.

The histories have a row for each tag, with 0 (not seen), 1 (seen and left) or 2 (seen and removed). The chops have the
untagged carcasses that were removed on first sight.
"""

import re
from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding, rows_named
from ...schema.field_records import CARCASS_SURVEYS
from ...schema.settings.sources import Source
from ..counting.fish_ids import UNTAGGED
from ..opening.sheet import ROW, Block, Sheet, map_distinct, squash
from ..tables.headers import find_blocks
from ..tables.rows import positions_of
from ..values.columns import is_missing
from .common import as_numbers
from .grids import block_of, require_constants

HISTORIES, CHOPS = "disctag", "surveymetaid"
# R puts an X before a header that is a number.
SURVEY = re.compile(r"(?:x|survey|week|period)?[ ._]*(\d+(?:\.\d+)?)", re.I)
DAY = re.compile(r"\d{1,4}[-/ ](?:\d{1,2}|[a-z]{3,9})\b.*|[a-z]{3,9}\.? \d.*|\d+\.\d+\.\d+", re.I)


def recognises(sheet: Sheet) -> bool:
    first, *others = sheet.top[0][1] if sheet.top else (None,)
    return squash(first or "") in (HISTORIES, CHOPS) and sum(_survey(name) is not None for name in others) > 1


def _survey(header: str | None) -> str | None:
    number = SURVEY.fullmatch(header or "")
    return number[1] if number else header if DAY.fullmatch(header or "") else None


def read_any(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    """A sheet that is known to hold carcass surveys, in either layout."""
    if recognises(sheet):
        return read(sheet, source, findings)
    return map(_with_dates, map(_with_real_tags, find_blocks(sheet, CARCASS_SURVEYS, source, findings)))


def _with_real_tags(block: Block) -> Block:
    """Carcasses whose tag is "none" or 0 are not all one carcass."""
    if "tag_id" in block.cells.columns:
        block.cells = block.cells.with_columns(tag_id=map_distinct(block.cells["tag_id"], _real_tag))
    return block


def _real_tag(cell: str) -> str | None:
    """Tags may be lettered, so that N is one."""
    return None if UNTAGGED.fullmatch(cell) and cell.casefold() not in ("y", "n") else cell


def _with_dates(block: Block) -> Block:
    """Surveys that are named by their dates are read as dates."""
    names = block.cells.columns
    if (
        "survey" in names
        and "date" not in names
        and any(map(DAY.fullmatch, block.cells["survey"].drop_nulls().unique()))
    ):
        block.cells = block.cells.rename({"survey": "date"})
        block.headers = {"date" if name == "survey" else name: header for name, header in block.headers.items()}
    return block


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    header_row, header = sheet.top[0]
    sheet.account.header(header_row, header)
    require_constants(source, ("population", "year"), "escapeMR's files do not say which study they are", header_row)
    ignored = {index for name in source.ignore_columns for index in positions_of(header, name)}
    surveys = {
        index: name for index in range(1, len(header)) if (name := _survey(header[index])) and index not in ignored
    }
    sheet.account.use([0, *surveys])
    sheet.account.expects_all_columns = True
    rows, is_chops = sheet.below(header_row), squash(header[0] or "") == CHOPS
    tags = None if is_chops else _tags(sheet, rows, findings)
    if is_chops and rows["0"].n_unique() > 1:
        message = "it has the chops of several surveys, which were added up. If they are other years, split the file."
        findings.append(sheet.finding("warning", message, column=header[0]))

    parts = []
    for index, survey in surveys.items():
        values = as_numbers(sheet, source, rows[str(index)])
        is_read = (values >= 0 if is_chops else values.is_in([0.0, 1.0, 2.0])).fill_null(False)
        wanted = "the untagged carcasses, or 0" if is_chops else "0 (not seen), 1 (seen and left) or 2 (removed)"
        for row in rows[ROW].filter(~is_read):
            findings.append(sheet.finding("error", f"this can't be read. Write {wanted}.", row, header[index]))
        found = rows.select(ROW, survey=pl.lit(survey))
        if tags is None:
            parts.append(found.with_columns(count=rows[str(index)].cast(pl.String)).filter(is_read))
        elif (is_seen := is_read & (values > 0)).any():
            parts.append(found.with_columns(tag_id=tags, is_removed=values == 2).filter(is_seen))
        else:
            parts.append(found.head(1).with_columns(count=pl.lit("0")))
    cells = pl.concat(parts, how="diagonal")
    sheet.account.leave_out(rows.join(cells, on=ROW, how="anti")[ROW], "as tags that were never seen")
    yield _with_dates(block_of(sheet, CARCASS_SURVEYS, cells, source, "escapemr"))


def _tags(sheet: Sheet, rows: pl.DataFrame, findings: list[Finding]) -> pl.Series:
    """Each row is a carcass of its own, whatever its tag."""
    tags = map_distinct(rows["0"], lambda cell: None if is_missing(cell) else cell, pl.String)
    is_unclear = tags.is_null() | tags.is_duplicated()
    if is_unclear.any():
        which = rows_named(rows[ROW].filter(is_unclear))
        message = f"tags are blank or repeated, and each row was read as a carcass: {which}."
        findings.append(sheet.finding("warning", f"{message} If rows are copies, delete them."))
    return (tags.fill_null("tag") + " in row " + rows[ROW].cast(pl.String)).zip_with(is_unclear, tags)
