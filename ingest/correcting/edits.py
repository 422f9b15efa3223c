"""This module works out which other values of a typed row must change when a correction sets some of its cells."""

from collections.abc import Mapping
from typing import Any

from broodyear.ingest.correcting.choosing import CorrectionError
from broodyear.ingest.deciding.brood_tables import BROOD_SHARE
from broodyear.ingest.typing.age_shares import FISH_AGED
from broodyear.ingest.typing.blocks import WRITTEN
from broodyear.schema.inputs import AGE_COLUMNS, YEAR_IN_DATE
from broodyear.schema.raw import UNREAD, Origin

Row = Mapping[str, Any]
# Whether a correction gave a row's natural_catch, which is then of natural fish whatever its file's is.
IS_STATED_CATCH = "_is_stated_catch"


def edited(row: Row, values: Row, origin: Origin) -> dict[str, Any]:
    """Return every column of a row that changes when a correction sets these typed values."""
    changes = dict(values)
    for name in values:
        changes |= {UNREAD + name: None, WRITTEN + name: None}
    if "natural_catch" in values:
        changes[IS_STATED_CATCH] = True
    if "recruits" in values:
        changes[BROOD_SHARE.name] = None
    if row.get(YEAR_IN_DATE.name):
        changes |= _completed_date(row, values)
    if origin.table == "age_composition":
        changes |= _age_shares(row, values, origin)
    return changes


def _completed_date(row: Row, values: Row) -> dict[str, Any]:
    """Return the changes that keep a row's date and year in step, where the date took its year from the row."""
    year = values.get("year", row["year"])
    if "date" in values:
        is_of_year = values["date"] is not None and values["date"].year == year
        return {YEAR_IN_DATE.name: is_of_year, "year": year if is_of_year or "year" in values else None}
    if "year" not in values or row["date"] is None:
        return {}
    try:
        return {"date": row["date"].replace(year=year)}
    except (TypeError, ValueError):
        raise CorrectionError("the date of that row was completed from its year. Set the date too.") from None


def _age_shares(row: Row, values: Row, origin: Origin) -> dict[str, Any]:
    """Return corrected ages as shares, where the file gives ages as numbers of fish or as percent.

    A correction may use the file's unit, but a value between 0 and 1 is a share in any file.
    """
    ages = {name: value for name, value in values.items() if name in AGE_COLUMNS}
    numbers = [value for value in ages.values() if value is not None]
    if origin.source.ages_as == "percent" and any(value > 1 for value in numbers):
        return {name: value and value / 100 for name, value in ages.items()}
    if origin.source.ages_as != "fish" or not ages or any(0 < value < 1 for value in numbers):
        return {}
    fish = {name: row[name] and round(row[name] * row[FISH_AGED], 6) for name in AGE_COLUMNS} | ages
    total = sum(filter(None, fish.values())) or None
    changes = {name: value and value / (total or 1) for name, value in fish.items()} | {FISH_AGED: total}
    if "sample_size" not in values and row["sample_size"] == row[FISH_AGED] and "sample_size" not in origin.bases:
        changes["sample_size"] = total
    return changes
