"""Typed values that are not yet the table's quantity: thousands, fish for shares, and catch of both origins."""

import polars as pl

from ...schema.errors import Finding, Severity, rows_named
from ...schema.inputs import AGE_COLUMNS
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, constant

# More fish than this in a year are more likely a run than a sample.
LARGEST_SAMPLE = 3000
SPAWNERS = ("natural_spawners", "hatchery_spawners", "total_spawners", "natural_fraction")
# Whether a row's natural_catch was worked out from those.
IS_SPLIT = "_is_split"


def rescaled(frame: pl.DataFrame, block: Block, source: Source, findings: list[Finding]) -> pl.DataFrame:
    if block.table.stem != "brood_tables":
        frame = _in_single_fish(frame, block, source)
    if block.table.stem == "catches" and source.catch_origin == "natural":
        return frame.with_columns(origin=pl.coalesce(pl.col("^origin$"), constant("natural")))
    if block.table.stem == "age_composition":
        return _as_shares(frame, block, findings)
    if source.catch_origin == "all" and "natural_catch" in frame.columns:
        return _natural_catch(frame, block, findings)
    return frame


def _in_single_fish(frame: pl.DataFrame, block: Block, source: Source) -> pl.DataFrame:
    """brood_tables keeps its unit in a column. The other tables hold single fish. Samples never come in thousands."""
    unit = pl.coalesce(pl.col("^fish_per_unit$"), source.constants.get("fish_per_unit", 1))
    names = [
        c.name for c in block.table.columns if c.unit == "fish" and c.name in frame.columns and "sample" not in c.name
    ]
    if "fish_per_unit" not in {*frame.columns, *source.constants}:
        return frame
    return frame.with_columns((pl.col(name) * unit).round(6) for name in names).drop("fish_per_unit", strict=False)


def _as_shares(frame: pl.DataFrame, block: Block, findings: list[Finding]) -> pl.DataFrame:
    """Ages in whole numbers are fish, unless the years sum to 100. Anything else is left for the checks on shares."""
    names = [name for name in AGE_COLUMNS if name in frame.columns]
    if not names or not (cells := frame.select(names).unpivot()["value"].drop_nulls()).gt(1).any() or cells.lt(0).any():
        return frame
    total = frame.select(pl.sum_horizontal(names)).to_series()
    sums = total.filter(total > 0)
    severity: Severity = "warning"
    if sums.is_between(97, 103).sum() >= 0.8 * len(sums):
        message = (
            "its ages were read as percent, since they sum to about 100. To confirm it, list the age columns in "
            "percent under [[sources]]. If they are numbers of fish, add a column sample_size."
        )
        frame = frame.with_columns(pl.col(names) / 100)
    elif cells.eq(cells.round()).all():
        message = "its ages were read as numbers of fish aged, and turned into shares and sample sizes."
        if block.layout in ("sps", "nosa"):
            message += " This layout has shares there: check that they are fish by year of return."
        elif sums.gt(LARGEST_SAMPLE).any() and "sample_size" not in frame.columns:
            message += " If they are the whole run, add a column sample_size with the numbers that were aged."
        else:
            severity = "info"
        given = pl.col("sample_size") if "sample_size" in frame.columns else None
        frame = frame.with_columns(
            pl.col(names) / total.clip(1), sample_size=pl.coalesce(given, pl.when(total > 0).then(total))
        )
    else:
        return frame
    findings.append(block.sheet.finding(severity, message))
    return frame


def _natural_catch(frame: pl.DataFrame, block: Block, findings: list[Finding]) -> pl.DataFrame:
    natural, hatchery, total, fraction = (
        pl.col(name) if name in frame.columns else pl.lit(None, pl.Float64) for name in SPAWNERS
    )
    shares = (fraction, natural / (natural + hatchery), natural / total, 1 - hatchery / total)
    share, catch = pl.coalesce(pl.when(each.is_finite()).then(each) for each in shares), pl.col("natural_catch")
    header = block.headers.get("natural_catch")
    message = "this was multiplied by the natural share of each year's spawners, as catch_origin says."
    findings.append(block.sheet.finding("info", message, column=header))
    if len(rows := frame.filter(catch > 0, share.is_null())[ROW]):
        message = f"the catch is left unknown where the spawners have no natural share: {rows_named(rows)}."
        findings.append(block.sheet.finding("warning", message, column=header))
    return frame.with_columns(
        (catch > 0).alias(IS_SPLIT), natural_catch=pl.when(catch > 0).then(catch * share).otherwise(catch)
    )
