"""This module tells whether an unread column of numbers may hold more fish than were read from its sheet."""

import re
from collections.abc import Sequence

import polars as pl

from broodyear.ingest.opening.sheet import map_distinct
from broodyear.ingest.typing.blocks import Typed
from broodyear.ingest.values.footnotes import unmarked
from broodyear.ingest.values.numbers import rough_number
from broodyear.ingest.values.words import is_missing, words

# Headers of labels, times and measurements, by their last word, and of the same fish over again, by any word.
NOT_FISH = re.compile(
    r"(?<!per )\b(id|oid|objectid|popid|code|cde|key|book|card|row|page|version|"
    r"(tag|sample|card|site|permit) (no|num|number)|"
    r"year|yr|date|month|mo|doy|julian( day)?|week|wk|time|hour|hours|hrs|mins|minutes|"
    r"temp|temperature|flow|discharge|cfs|cms|m 3 s|gauge|gage|turbidity|ntu|depth|height|elev|elevation|"
    r"length|len|fl|mef|meh|poh|width|weight|mass|fecundity|g|kg|mm|cm|km|rkm|rm|ft|miles|river mile|"
    r"lat|latitude|lon|longitude|easting|northing|huc( \d+)?)$"
    r"|\b(cum|cumul|cumulative|ytd|goal|var|variance|se|sd|ci|lcl|ucl|lci|uci|percent|pct|temp|temperature)\b|%"
)
# These hold the fish of a table's other columns too.
WHOLES = ("total_spawners", "run_size", "spawners")
ROW_IS_ONE_FISH = ("age_samples", "carcass_surveys", "redd_surveys", "smolt_ages")
# Sums of rounded numbers differ by a little.
ROUNDING = 1.005


def fish_read(typed: Sequence[Typed]) -> float | None:
    """Return the fish in a sheet's blocks, in the sheet's own unit, or None if none of their tables counts fish."""
    totals = []
    for each in typed:
        table, frame = each.block.table, each.frame
        if not (names := [column.name for column in table.columns if column.unit == "fish" and column.is_additive]):
            continue
        sums = {name: float(frame[name].sum()) for name in names if name in frame.columns}
        whole = max(sums.pop(name, 0) for name in WHOLES)
        rows = len(frame) if table.stem in ROW_IS_ONE_FISH else 0
        unit = each.source.constants.get("fish_per_unit", 1) if table.stem != "brood_tables" else 1
        totals.append(max(whole, sum(sums.values()), rows) / float(str(unit)))
    return sum(totals) if totals else None


def holds_more_fish(header: str | None, cells: pl.Series, read: float | None) -> bool:
    """Return whether a column is mostly numbers that could be fish, and these add up to more than `read`."""
    if read is None or NOT_FISH.search(words(header or "")):
        return False
    filled = cells.filter(~map_distinct(cells, is_missing, pl.Boolean))
    numbers = map_distinct(filled, lambda cell: rough_number(unmarked(cell)), pl.Float64).drop_nulls()
    if 2 * len(numbers) <= len(filled) or _are_row_numbers(header, numbers):
        return False
    return float(numbers.sum()) > read * ROUNDING


def _are_row_numbers(header: str | None, numbers: pl.Series) -> bool:
    """Return whether a column only numbers the rows, as the first one that R writes does."""
    is_rising = bool((numbers.diff().drop_nulls() > 0).all())
    if words(header or "") in ("", "x", "unnamed 0", "index"):
        return is_rising
    return len(numbers) > 2 and bool((numbers.diff().drop_nulls() == 1).all())
