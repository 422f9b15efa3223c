"""This module reads Parquet files."""

from pathlib import Path

import polars as pl

from broodyear.ingest.opening.sheet import Sheet, Unreadable, check_size, grid, grid_of_columns
from broodyear.schema.errors import Finding, listing


def read_parquet(path: Path, file: str, findings: list[Finding]) -> Sheet:
    """Read a Parquet file. Its column names count as row 1, as they would in a spreadsheet."""
    try:
        scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        names = [name for name, kind in scan.collect_schema().items() if not kind.is_nested() and kind != pl.Binary]
        if others := [name for name in scan.collect_schema() if name not in names]:
            findings.append(Finding("warning", f"not read, as they hold lists or bytes: {listing(others)}.", file))
        height = scan.select(pl.len()).collect().item()
        check_size(height, len(names))
        parts = [grid([names])]
        for start in range(0, height, 250_000):
            batch = scan.slice(start, 250_000).collect()
            parts.append(grid_of_columns([_as_text(batch[name]) for name in names], start + 2, len(batch)))
    except pl.exceptions.PolarsError as error:
        raise Unreadable(f"it does not open as Parquet ({str(error).splitlines()[0]}). Export it again.") from None
    return Sheet(file, None, pl.concat(parts, how="diagonal"))


def _as_text(column: pl.Series) -> pl.Series:
    cells = column.cast(pl.String)
    return cells.str.strip_suffix(".0") if column.dtype.is_float() else cells
