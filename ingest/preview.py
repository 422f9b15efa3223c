"""This module reads one file by itself, for `broodyear show`."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from broodyear.ingest.accounting.many_sheets import merged_across_sheets
from broodyear.ingest.opening.sheet import ROW, Sheet
from broodyear.ingest.project import Steps
from broodyear.schema.errors import Finding, in_order, rows_named, shape_of
from broodyear.schema.raw import ORIGIN, UNREAD, RawData
from broodyear.schema.settings import Settings


@dataclass(frozen=True)
class Preview:
    """One file's sheets, and the rows that were read from them."""

    sheets: list[Sheet]
    raw: RawData  # the file's own rows alone


def preview(file: str, path: Path, settings: Settings) -> Preview:
    """Return a file's sheets and what they are read as. The checks of a build that need other files are not made."""
    steps = Steps(settings.for_reading())
    sheets = steps.open(file, path)
    steps.add_sheets(file, sheets)
    steps.add_rows_of_settings(only="populations")
    raw = steps.finish(is_whole_project=False)
    findings = [finding for finding in raw.findings if finding.file == file or "correction" in finding.message]
    frames = {name: frame.filter(source_file=file) for name, frame in raw.frames.items()}
    raw = replace(raw, frames=frames)
    raw.findings = in_order(merged_across_sheets([*findings, *_unread_cells(raw)]))
    return Preview(sheets or [], raw)


def _unread_cells(raw: RawData) -> list[Finding]:
    """Return an error for each kind of cell that can't be read. In a build, the expectations report these."""
    findings = []
    for frame in raw.frames.values():
        for name in (name for name in frame.columns if name.startswith(UNREAD)):
            cells = frame.select(ORIGIN, ROW, reason=pl.col(name).cast(pl.String)).drop_nulls()
            shapes = {reason: shape_of(reason) for reason in cells["reason"].unique()}
            for (index, _), rows in cells.group_by(ORIGIN, pl.col("reason").replace(shapes).alias("shape")):
                origin, column = raw.origins[index], name.removeprefix(UNREAD)
                message = rows["reason"][0] + (f" In all, {rows_named(rows[ROW])}." if len(rows) > 1 else "")
                header = origin.headers.get(column, column)
                findings.append(Finding("error", message, origin.file, rows[ROW][0], header, origin.sheet))
    return findings
