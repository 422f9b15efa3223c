"""This module reads USGS daily values: the Water Data service's CSV, and the older RDB.

RDB has comments, then for each site a header, a row of column widths, and the days.
"""

import re
from collections.abc import Iterator

import polars as pl

from broodyear.ingest.deciding.layouts import IS_RDB_HEADER, USGS_CSV
from broodyear.ingest.opening.sheet import ROW, Unreadable, map_distinct
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.values.words import MISSING_WORDS
from broodyear.schema.covariates import COVARIATES
from broodyear.schema.errors import counted, listing, rows_named

PARAMETERS = {"00060": "flow", "00010": "temperature", "00065": "gage_height"}
STATISTICS = {"00003": "", "00001": "_max", "00002": "_min", "00008": "_median"}
# What USGS writes in place of a value: ice, equipment failure, a seasonal gauge and so on.
CODES = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "dry", "zfl", "pr", "pmp", "tst", "***", "-999999")
NO_FLOW = r"(?i)\b(dry|zfl|zero[ _]?flow)\b"
NOT_DAILY = "it is a USGS file, but not of daily values. Download daily values for the site."


def read(found: Records) -> Iterator[Block]:
    """Yield blocks of covariates, each named for its quantity and site.

    Both file forms are first turned into rows of site, parameter, statistic, sensor, date, value, flags and header.
    """
    is_csv = found.reading.layout == USGS_CSV.name
    days = _from_csv(found) if is_csv else pl.concat(_from_rdb(found))
    # Excel drops the leading zeros of codes and of eight-digit site numbers.
    parameter, statistic = (pl.col(name).str.zfill(5) for name in ("parameter", "statistic"))
    name = pl.concat_str(
        parameter.replace_strict(PARAMETERS, default="usgs_" + parameter),
        statistic.replace_strict(STATISTICS, default="_" + statistic),
        "_" + pl.col("site").str.strip_prefix("USGS-").str.zfill(8),
    )
    is_blank = pl.col("value").str.to_lowercase().is_in([*MISSING_WORDS, *CODES]).fill_null(True)
    says_dry = pl.any_horizontal(pl.col("value", "flags").str.contains(NO_FLOW).fill_null(False))
    days = days.with_columns(name=name, is_dry=is_blank & says_dry & (parameter == "00060"))
    days = days.with_columns(value=pl.when("is_dry").then(pl.lit("0")).otherwise("value"))
    days = days.with_columns(is_known=~is_blank)
    for where, words in (
        (pl.col("is_dry"), "dry or without flow, and these were read as 0"),
        (~pl.col("is_known") & pl.col("value").is_not_null(), "unknown, for ice, a fault or the like"),
        (pl.col("flags").str.starts_with("P"), "provisional"),
    ):
        if len(rows := days.filter(where)[ROW]):
            found.note("info", f"USGS marks {counted(len(rows), 'value')} as {words}: {rows_named(rows)}.")
    for (header,), cells in _one_series_each(days, found).group_by("header", maintain_order=True):
        found.cells = cells
        headers = {"date": "time" if is_csv else "datetime", "value": header}
        columns = {"covariate": "name", "date": "date", "value": "value"}
        yield found.block(COVARIATES, columns, headers=headers, missing=[*MISSING_WORDS, *CODES])


def _from_rdb(found: Records) -> Iterator[pl.DataFrame]:
    """Yield the daily values of each series in an RDB file."""
    sheet, source = found.reading.sheet, found.source
    headers = sheet.cells.filter(IS_RDB_HEADER).rows()
    is_note = map_distinct(sheet.cells["0"], lambda cell: bool(re.fullmatch(r"#.*|\d+s", cell)), pl.Boolean)
    found.account.leave_out(sheet.cells[ROW].filter(is_note), "as comments and column widths")
    data = found.rows.filter(~pl.col(ROW).is_in(sheet.cells[ROW].filter(is_note).implode()), pl.col("1").is_not_null())
    for (number, *names), end in zip(headers, [*(row[0] for row in headers[1:]), 2**31 - 1], strict=True):
        found.account.header(number, names)
        series = {i: m for i, name in enumerate(names) if (m := re.fullmatch(r"(\d+)_(\d{5})_(\d{5})", name or ""))}
        if not series:
            raise Unreadable(NOT_DAILY, number)
        cells = data.filter(pl.col(ROW).is_between(number, end, closed="none"))
        for column, match in series.items():
            flags = [index for index, name in enumerate(names) if name == f"{match[0]}_cd"]
            if match[0] in source.ignore_columns:
                found.account.use(flags)
                continue
            found.account.use([0, 1, 2, column, *flags])
            given = dict(zip(("sensor", "parameter", "statistic", "header"), (*match.groups(), match[0]), strict=True))
            yield cells.select(
                ROW,
                site="1",
                date="2",
                value=str(column),
                flags=str(flags[0]) if flags else pl.lit(None, pl.String),
                **{name: pl.lit(text) for name, text in given.items()},
            ).cast({pl.Categorical: pl.String})


def _from_csv(found: Records) -> pl.DataFrame:
    """Return the daily values in a Water Data CSV file."""
    found.use("value")
    days = found.cells.select(
        ROW,
        site=found.text("monitoringlocationid"),
        date=found.text("time"),
        value=pl.col("value").cast(pl.String),
        flags=pl.concat_str(found.text("approvalstatus"), found.text("qualifier"), separator=" ", ignore_nulls=True),
        sensor=found.text("timeseriesid").fill_null(""),
        parameter=found.text("parametercode"),
        statistic=found.text("statisticid").fill_null("00003"),
        header=pl.lit(found.headers["value"]),
    )
    if (days["statistic"].str.zfill(5) == "00011").any() or days["date"].str.contains(r"\d:(15|30|45)").any():
        raise Unreadable(NOT_DAILY)
    return days


def _one_series_each(days: pl.DataFrame, found: Records) -> pl.DataFrame:
    """Return the days with a site's sensors of one quantity joined, or named apart if they ever share a day."""
    is_shared = pl.col("sensor").filter("is_known").n_unique().over("name", "date") > 1
    days = days.with_columns(_is_shared=is_shared).with_columns(is_apart=pl.col("_is_shared").any().over("name"))
    for name, sensors, is_apart in days.group_by("name").agg(pl.col("sensor").unique(), pl.first("is_apart")).rows():
        if is_apart:
            names = listing(f"{name}_{sensor}" for sensor in sorted(sensors))
            message = f"{name} has {len(sensors)} sensors that share days, so each is a covariate of its own: {names}."
            found.note("warning", message)
        elif len(sensors) > 1:
            found.note("info", f"{name} joins {len(sensors)} sensors, which share no day.")
    days = days.with_columns(name=pl.when("is_apart").then(pl.format("{}_{}", "name", "sensor")).otherwise("name"))
    is_used = pl.col("sensor") == pl.col("sensor").get(pl.col("is_known").arg_max()).over("name", "date")
    found.account.leave_out(days.filter(~is_used)[ROW], "as another sensor has their days")
    return days.filter(is_used)
