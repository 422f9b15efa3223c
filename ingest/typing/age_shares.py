"""This module turns the ages of age_composition into shares, where a sheet gives numbers of fish or percent."""

import json
from collections.abc import Mapping

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.typing.context import Context
from broodyear.ingest.values.ages import AgeReader, age_in_header, are_total_ages
from broodyear.ingest.values.numbers import BadCell
from broodyear.schema.errors import Severity
from broodyear.schema.inputs import AGE_COLUMNS, CLASSES_ACROSS

# More fish than this in a year are more likely a run than a sample.
LARGEST_SAMPLE = 3000
# The numbers of fish that a row's shares were worked out from.
FISH_AGED = "_fish_aged"


def as_shares(frame: pl.DataFrame, layout: str, context: Context) -> tuple[pl.DataFrame, str | None]:
    """Return the rows with their ages as shares, and what the sheet had: "fish", "percent" or "shares"."""
    if not (names := [name for name in AGE_COLUMNS if name in frame.columns]):
        return frame, None
    total = frame.select(pl.sum_horizontal(names)).to_series()
    unit = context.source.ages_as or _guessed_unit(frame.select(names), total, layout, "sample_size" in frame, context)
    if unit == "percent" and not context.source.ages_as:
        return frame.with_columns(pl.col(names) / 100), unit
    if unit == "fish":
        aged = pl.when(total > 0).then(total)
        given = pl.col("sample_size") if "sample_size" in frame.columns else None
        shares = pl.col(names) / aged.otherwise(1)
        return frame.with_columns(shares, aged.alias(FISH_AGED), sample_size=pl.coalesce(given, aged)), unit
    return frame, unit


def _guessed_unit(ages: pl.DataFrame, total: pl.Series, layout: str, has_size: bool, context: Context) -> str:
    """Return "percent" if most years sum to about 100, "fish" for other whole numbers, and otherwise "shares"."""
    cells, sums = ages.unpivot()["value"].drop_nulls(), total.filter(total > 0)
    if not cells.gt(1).any() or cells.lt(0).any():
        return "shares"
    context.guesses.add(Guess.FISH_OR_SHARES)
    if sums.is_between(97, 103).sum() >= 0.8 * len(sums):
        message = (
            'its ages were read as percent, since they sum to about 100. To confirm it, set ages_as = "percent" under '
            '[[sources]]. If they are numbers of fish, set ages_as = "fish".'
        )
        context.note("warning", message)
        return "percent"
    if not cells.eq(cells.round()).all():
        return "shares"
    severity: Severity = "warning"
    message = "its ages were read as numbers of fish aged, and turned into shares and sample sizes."
    if layout in ("sps", "nosa"):
        message += " This layout has shares there: check that they are fish by year of return."
    elif sums.gt(LARGEST_SAMPLE).any() and not has_size:
        message += " If they are the whole run, add a column sample_size with the numbers that were aged."
    else:
        severity = "info"
    context.note(severity, message)
    return "fish"


def classes_across(columns: Mapping[str, pl.Series], context: Context) -> list[pl.Series]:
    """Return a column that keeps the cells under headers such as 1.3 and 2.2 apart, or no column if there are none."""
    written = {header: cell for header in columns if (cell := age_in_header(header))}
    read = AgeReader(written.values(), "total" if are_total_ages(written) else context.source.age_notation)
    try:
        ages = {header: age for header, cell in written.items() if (age := read.age(cell)) and age.salt is not None}
    except BadCell:
        # Headers that can't be read by themselves were read as total ages, or have been refused.
        return []
    rows = zip(*(columns[header] for header in ages), strict=True)
    lists = ([[age.total, age.salt, cell] for age, cell in zip(ages.values(), row, strict=True)] for row in rows)
    return [pl.Series(CLASSES_ACROSS.name, map(json.dumps, lists), pl.String)] if ages else []
