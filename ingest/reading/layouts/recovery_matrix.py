"""This module reads a mark-recapture matrix, with a row for each release stratum and a column for each recovery one.

The last column has the marks that were never recovered, and the last row the unmarked fish that were examined.
"""

from collections.abc import Iterator

import polars as pl

from broodyear.ingest.deciding.layouts import NEVER_RECOVERED, UNMARKED
from broodyear.ingest.opening.sheet import ROW, Unreadable
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records, as_cells
from broodyear.ingest.values.words import squash
from broodyear.schema.field_records import MARK_RECAPTURE, STRATUM_RECAPTURES


def read(found: Records) -> Iterator[Block]:
    """Yield the blocks of releases and recoveries for mark_recapture, and the matrix itself for stratum_recaptures."""
    header = found.reading.header.names
    found.require_constants(("population", "year"), "a matrix of recoveries does not say which study it is")
    never = next(index for index, name in enumerate(header) if squash(name or "") in NEVER_RECOVERED)
    ignored = found.ignored
    strata = [index for index in range(1, never) if index not in ignored]
    found.account.use([0, *strata, never])

    rows = found.rows
    last = next((i for i, cell in enumerate(rows["0"]) if UNMARKED.match(squash(cell or ""))), 0)
    if not (last and strata):
        raise Unreadable("it needs rows of releases above its row of unmarked fish, and columns of recoveries.")
    rows = rows.head(last + 1)
    fish = pl.DataFrame({str(index): found.numbers(rows[str(index)]) for index in (*strata, never)})
    for name in fish.columns:
        is_needed = rows[name].is_not_null() | ((name == str(never)) & (rows[ROW] != rows[ROW][-1]))
        for row in rows.filter(is_needed & ~(fish[name] >= 0).fill_null(False))[ROW]:
            message = "this is not a number of fish. Correct it, or write 0."
            found.note("error", message, row, header[int(name)])
    fish = fish.fill_null(0)
    recovered, unmarked = fish.drop(str(never)).head(last), fish.drop(str(never)).row(last)

    releases = rows.head(last).select(
        ROW,
        stratum=pl.format("release {}", pl.col("0").cast(pl.String).fill_null(pl.col(ROW))),
        marked=as_cells(recovered.sum_horizontal() + fish[str(never)].head(last)),
        marks_recovered=as_cells(recovered.sum_horizontal()),
        stratum_order=pl.int_range(1, last + 1),
    )
    recaptured = pl.Series(recovered.sum().row(0))
    recoveries = pl.DataFrame(
        {
            ROW: pl.Series([rows[ROW][-1]] * len(strata), dtype=pl.Int32),
            "stratum": [f"recovery {header[index]}" for index in strata],
            "examined": as_cells(recaptured + pl.Series(unmarked)),
            "recaptured": as_cells(recaptured),
            "stratum_order": range(1, len(strata) + 1),
        }
    )
    crossed = pl.concat(
        releases.select(ROW, release_stratum="stratum", recovery_stratum=pl.lit(name), recaptured=as_cells(column))
        for name, column in zip(recoveries["stratum"], recovered, strict=True)
    )
    for table, cells in ((MARK_RECAPTURE, releases), (MARK_RECAPTURE, recoveries), (STRATUM_RECAPTURES, crossed)):
        yield found.block_of_grid(table, cells)
