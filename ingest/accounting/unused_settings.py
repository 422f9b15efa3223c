"""This module warns of settings under [[sources]] that had no effect, since those are most likely mistakes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from broodyear.schema.errors import Finding, listing
from broodyear.schema.inputs import AGE_COLUMNS
from broodyear.schema.settings.sources import Source


class Use(NamedTuple):
    """The columns that one section, or a sheet's own reading, gave to one table."""

    source: Source
    is_agency: bool
    columns: set[str]


def unused_settings(file: str, source: Source, uses: Sequence[Use]) -> Iterator[Finding]:
    """Yield a warning for each of a section's settings that applies to a column that was not read from the file."""
    own = [use for use in uses if not source.table or use.source.number == source.number] or uses
    columns = {name for use in own for name in use.columns}
    columns |= {"natural_catch"} if "catch" in columns else set()
    columns |= {"age"} if {*AGE_COLUMNS, "known_age", "true_age"} & columns else set()
    needs = {"age_notation": ["age"], "ages_as": ["age"], "catch_origin": ["natural_catch"]}
    for setting in (*needs, "percent", "one_minus", "recode", "extract"):
        value = getattr(source, setting)
        if value and (absent := {*needs.get(setting, value)} - columns):
            yield Finding(
                "warning",
                f"{setting} under [[sources]] does nothing for {listing(sorted(absent))}, which is not read.",
                file,
            )
    if source.blank == "zero" and all(use.is_agency for use in own):
        yield Finding(
            "warning", "blank under [[sources]] does nothing in an agency's layout, which has its own rule.", file
        )
