"""This module finds the unit of a column of numbers: from the settings, its header or the row under that."""

import re
from collections.abc import Collection

from broodyear.ingest.deciding.record import Role, Roles
from broodyear.ingest.guesses import Guess
from broodyear.ingest.typing.context import Context
from broodyear.ingest.values.words import MULTIPLE, is_percent_header

# What a standard error may be the error of. The first that a row has is meant.
MEASURED = {
    "standard_error": ("rate", "share", "total_spawners", "natural_spawners", "catch", "smolts", "fish_days"),
    "redd_error_se": ("redd_error",),
}
FACTORS = {"thousands": 1000, "millions": 1_000_000}


def measured_by(name: str, roles: Roles) -> Role | None:
    """Return the role of the quantity that a column is the standard error of."""
    return next((roles[other] for other in MEASURED.get(name, ()) if other in roles), None)


def unit_of(role: Role, header: str, cells: Collection[str], roles: Roles, context: Context) -> str | None:
    """Return "percent", "thousands" or "millions", or None for the column's own unit."""
    if role.column.unit == "fraction":
        return "percent" if _is_percent(role, header, cells, roles, context) else None
    if role.column.unit != "fish" or "fish_per_unit" in roles:
        return None
    measured = measured_by(role.column.name, roles)
    if multiple := MULTIPLE.search(role.unit or (measured.unit if measured else "")):
        unit = "millions" if multiple[0].lower() == "million" else "thousands"
        context.note("info", f"multiplied by {FACTORS[unit]:,}, as its unit says.", header)
        context.guesses.add(Guess.UNIT_FROM_HEADER)
        return unit
    if MULTIPLE.search(header):
        message = "its header speaks of thousands or millions, but it was read as single fish. Check the unit."
        context.note("warning", message, header)
    return None


def _is_percent(role: Role, header: str, cells: Collection[str], roles: Roles, context: Context) -> bool:
    """Return whether a column of shares is in percent, by the settings, its header, or its rate's header."""
    source, name = context.source, role.column.name
    is_age = role.column.is_additive or role.basis == Guess.AGES_ACROSS
    if name in source.percent or (is_age and source.ages_as == "percent"):
        return True
    is_listed = "percent" in source.model_fields_set
    if role.value is not None or (is_listed and not source.percent):
        return False
    if is_percent_header(header + role.unit):
        context.guesses.add(Guess.UNIT_FROM_HEADER)
        if all(re.fullmatch(r"0?([.,]\d+)?|1", cell) for cell in cells) and any(len(cell) > 1 for cell in cells):
            message = (
                "this was read as percent, as its header says, though no value is above 1. If 0.4 means 40%, take the "
                f'sign out of the header; if not, set percent = ["{name}"] under [[sources]].'
            )
            context.note("warning", message, header)
        return True
    measured = measured_by(name, roles)
    if is_listed or not measured or not is_percent_header(measured.header + measured.unit):
        return False
    if any(not cell.endswith("%") for cell in cells):
        context.guesses.add(Guess.UNIT_FROM_HEADER)
        message = (
            f"this standard error was read as percent, like {measured.header}. To confirm that, list both in percent "
            f"under [[sources]]. If it is a fraction, list only {measured.column.name}."
        )
        context.note("warning", message, header)
    return True
