"""USGS daily values in RDB format: comments, then for each site a header, a row of column widths, and the days."""

import re
from collections.abc import Iterator

import polars as pl

from ...schema.covariates import COVARIATES
from ...schema.errors import Finding, counted
from ...schema.settings.sources import Source
from ..sheet import ROW, Block, Sheet, Unreadable, map_distinct
from ..typed import MISSING_WORDS
from .common import Records

PARAMETERS = {"00060": "flow", "00010": "temperature", "00065": "gage_height"}
STATISTICS = {"00003": "", "00001": "_max", "00002": "_min", "00008": "_median"}
# What USGS writes in place of a value: ice, equipment failure, a seasonal gauge and so on.
CODES = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "dry", "zfl", "pr", "pmp", "tst", "***", "-999999")
IS_HEADER = (pl.col("0") == "agency_cd") & (pl.col("1") == "site_no") & (pl.col("2") == "datetime")


def recognises(sheet: Sheet) -> bool:
    return sheet.cells.width > 4 and not sheet.cells.head(5000).filter(IS_HEADER).is_empty()


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    headers = sheet.cells.filter(IS_HEADER).rows()
    for (number, *names), end in zip(headers, [*(row[0] for row in headers[1:]), 2**31 - 1], strict=True):
        cells = sheet.below(number).filter(pl.col(ROW) < end, pl.col("1").is_not_null())
        is_data = map_distinct(cells["0"], lambda cell: not re.fullmatch(r"#.*|\d+s", cell), pl.Boolean)
        found = Records(sheet, "usgs_rdb", cells.filter(is_data), {"2": "datetime"})
        series = {str(i): m for i, name in enumerate(names) if (m := re.fullmatch(r"\d+_(\d{5})_(\d{5})", name or ""))}
        if not series:
            raise Unreadable("it is a USGS file, but not of daily values. Download daily values for the site.", number)
        for column, match in series.items():
            found.headers[column] = match[0]
            quantity = PARAMETERS.get(match[1], f"usgs_{match[1]}") + STATISTICS.get(match[2], f"_{match[2]}")
            # Excel drops the leading zero of an eight-digit site number.
            name = pl.format(f"{quantity}_{{}}", pl.col("1").cast(pl.String).str.zfill(8))
            columns = {"covariate": name, "date": "2", "value": column}
            yield found.block(COVARIATES, columns, missing=[*MISSING_WORDS, *CODES])
            if f"{match[0]}_cd" in names:
                flags = found.cells[str(names.index(f"{match[0]}_cd"))].cast(pl.String)
                if provisional := int(flags.str.starts_with("P").sum()):
                    message = f"USGS marks {counted(provisional, 'value')} as provisional."
                    findings.append(sheet.finding("info", message, column=match[0]))
