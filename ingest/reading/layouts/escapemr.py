"""This module reads carcass surveys as California's escapeMR takes them: two files, with a column for each survey.

The histories have a row for each tag, with 0 (not seen), 1 (seen and left) or 2 (seen and removed). The chops have the
untagged carcasses that were removed on first sight.
"""

from collections.abc import Iterator

import polars as pl

from broodyear.ingest.deciding.date_pieces import SURVEY_DAY
from broodyear.ingest.deciding.layouts import ESCAPEMR_CHOPS, survey_of
from broodyear.ingest.opening.sheet import ROW, map_distinct
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.values.words import is_missing, plain_code, squash
from broodyear.schema.errors import rows_named
from broodyear.schema.field_records import CARCASS_SURVEYS


def read(found: Records) -> Iterator[Block]:
    """Yield the block of carcass_surveys from a file of capture histories or of chopped carcasses."""
    header = found.reading.header.names
    found.require_constants(("population", "year"), "escapeMR's files do not say which study they are")
    surveys = {
        index: name
        for index in range(1, len(header))
        if (name := survey_of(header[index])) and index not in found.ignored
    }
    found.account.use([0, *surveys])
    found.account.expects_all_columns = True
    rows, is_chops = found.rows, squash(header[0] or "") == ESCAPEMR_CHOPS
    tags = None if is_chops else _tags(found)
    if is_chops and rows["0"].n_unique() > 1:
        message = "it has the chops of several surveys, which were added up. If they are other years, split the file."
        found.note("warning", message, column=header[0])

    parts = []
    for index, survey in surveys.items():
        values = found.numbers(rows[str(index)])
        is_read = (values >= 0 if is_chops else values.is_in([0.0, 1.0, 2.0])).fill_null(False)
        wanted = "the untagged carcasses, or 0" if is_chops else "0 (not seen), 1 (seen and left) or 2 (removed)"
        for row in rows[ROW].filter(~is_read):
            found.note("error", f"this can't be read. Write {wanted}.", row, header[index])
        seen = rows.select(ROW, survey=pl.lit(survey))
        if tags is None:
            parts.append(seen.with_columns(count=rows[str(index)].cast(pl.String)).filter(is_read))
        elif (is_seen := is_read & (values > 0)).any():
            parts.append(seen.with_columns(tag_id=tags, is_removed=values == 2).filter(is_seen))
        else:
            parts.append(seen.head(1).with_columns(count=pl.lit("0")))
    cells, has_days = pl.concat(parts, how="diagonal"), any(map(SURVEY_DAY.fullmatch, surveys.values()))
    found.account.leave_out(rows.join(cells, on=ROW, how="anti")[ROW], "as tags that were never seen")
    yield found.block_of_grid(CARCASS_SURVEYS, cells.rename({"survey": "date"}) if has_days else cells)


def _tags(found: Records) -> pl.Series:
    """Return a distinct tag for each row.

    A blank or repeated tag gets its row's number, since each row is one carcass.
    """
    rows = found.rows
    tags = map_distinct(rows["0"], lambda cell: None if is_missing(cell) else plain_code(cell).upper(), pl.String)
    is_unclear = tags.is_null() | tags.is_duplicated()
    if is_unclear.any():
        which = rows_named(rows[ROW].filter(is_unclear))
        message = f"tags are blank or repeated, and each row was read as a carcass: {which}."
        found.note("warning", f"{message} If rows are copies, delete them.")
    return (tags.fill_null("tag") + " in row " + rows[ROW].cast(pl.String)).zip_with(is_unclear, tags)
