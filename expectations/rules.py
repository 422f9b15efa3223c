"""What each input table must satisfy, as Great Expectations expectations with the message for a failing row."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import great_expectations.expectations as gxe
import polars as pl

from broodyear.schema.errors import Severity, suggest
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import ORIGIN, UNREAD, RawData
from broodyear.schema.tables import Column

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Rule:
    """One expectation on an input table, and the message for a row that fails it.

    It tests `column` itself, unless it has a `derived` value, which may draw on other columns, rows and tables.
    A message finds the tested value in row["value"].
    """

    column: str | None  # where findings point
    expectation: Any  # Great Expectations' class
    arguments: Mapping[str, Any]
    message: Callable[[Row], str]
    severity: Severity = "error"
    description: str | None = None  # what must hold, as a sentence. A rule on a derived value needs one
    derived: pl.Expr | None = None
    excused: pl.Expr | None = None  # the failing rows that get no finding, since another finding covers them


# Rules beyond the declared ones, by the name of their input table.
TableRules = dict[str, Callable[[RawData], Iterator[Rule]]]


def names_in(raw: RawData, column: str, *tables: str) -> set[str]:
    """Return the distinct values that these tables have in a column."""
    return {name for table in tables for name in raw.frames[table][column].drop_nulls().unique()}


def between(
    description: str,
    column: str | None,
    value: pl.Expr,
    message: Callable[[Row], str],
    severity: Severity = "error",
    **limits: Any,
) -> Rule:
    """Return a rule that a derived value lies within limits, such as `max_value=9`."""
    expectation = gxe.ExpectColumnValuesToBeBetween
    return Rule(column, expectation, limits, message, severity, description, derived=value.cast(pl.Float64))


def never(
    description: str, column: str | None, fault: pl.Expr, message: Callable[[Row], str], severity: Severity = "error"
) -> Rule:
    """Return a rule that no row has a fault. A row for which `fault` is null passes."""
    holds = ~fault.fill_null(False)
    expectation = gxe.ExpectColumnValuesToBeInSet
    return Rule(column, expectation, {"value_set": [True]}, message, severity, description, derived=holds)


def among(column: str, known: Collection[str], where: str, severity: Severity = "error") -> Rule:
    """Return a rule that a column's names are among those `known` from another table, which `where` names."""
    hint = cache(lambda name: suggest(name, known))

    def message(row: Row) -> str:
        return (
            f'"{row["value"]}" is not in {where}. {hint(row["value"])} '
            "To rename it without editing the file, use recode under [[sources]]."
        )

    return Rule(column, gxe.ExpectColumnValuesToBeInSet, {"value_set": sorted(known)}, message, severity)


def given(frame: pl.DataFrame, *names: str) -> pl.Expr:
    """Return whether a row has something in any of these columns, readable or not."""
    columns = [column for name in names for column in (name, UNREAD + name) if column in frame.columns]
    return pl.any_horizontal(pl.col(columns).is_not_null())


def in_file(raw: RawData, table: InputTable, *names: str) -> pl.Expr:
    """Return whether a row's file has all of these columns. A missing one is reported once, not on each row."""
    having = [
        i for i, origin in enumerate(raw.origins) if origin.table == table.stem and set(names) <= {*origin.headers}
    ]
    return pl.col(ORIGIN).is_in(having)


def shown(value: float) -> str:
    """Return a number as a message prints it."""
    return f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:.10g}"


def tested_cells(column: Column, frame: pl.DataFrame) -> pl.Expr:
    """Return a column as its expectations see it.

    A word that is none of a column's choices was read as null. The reason stands in its place, and so fails the set.
    """
    cells, unread = pl.col(column.name), UNREAD + column.name
    if column.choices and unread in frame.columns:
        return pl.coalesce(cells.cast(pl.String), pl.col(unread).cast(pl.String)).alias(column.name)
    return cells


def declared_rules(table: InputTable, raw: RawData) -> Iterator[Rule]:
    """Yield the rules on sets, types, blanks and ranges that the table declares."""
    frame = raw.frames[table.stem]
    for column in table.columns:
        name, unread = column.name, UNREAD + column.name
        if column.choices:
            if frame[name].count() or unread in frame.columns:
                yield Rule(name, gxe.ExpectColumnValuesToBeInSet, {"value_set": list(column.choices)}, _reason)
        elif unread in frame.columns:
            description = f"Every {name} can be read"
            yield Rule(name, gxe.ExpectColumnValuesToBeNull, {}, _reason, "error", description, derived=pl.col(unread))
        if name in table.required:
            is_excused = given(frame, name) | ~in_file(raw, table, name)
            yield Rule(name, gxe.ExpectColumnValuesToNotBeNull, {}, _blank(name), excused=is_excused)
        if frame[name].count():
            yield from _range_rules(column)
    if ("date", "year") in table.one_of:
        has_either = in_file(raw, table, "date") | in_file(raw, table, "year")
        is_blank = has_either & ~given(frame, "date", "year")
        yield never("Every row has a date or a year", None, is_blank, _blank("date or a year"))


def _reason(row: Row) -> str:
    """Return why a cell could not be read, which is the value that was tested."""
    return row["value"]


def _blank(name: str) -> Callable[[Row], str]:
    remedy = "Fill it in, or leave such rows out with exclude under [[sources]]."
    return lambda _: f"this is blank, and every row needs a {name}. {remedy}"


def _range_rules(column: Column) -> Iterator[Rule]:
    """Yield an error for values outside a column's range, and a warning for those that are possible but rare."""
    if column.minimum is not None or column.maximum is not None:
        limits = {
            "min_value": column.minimum,
            "max_value": column.maximum,
            "strict_min": column.is_minimum_excluded,
            "strict_max": column.is_maximum_excluded,
        }
        yield Rule(
            column.name, gxe.ExpectColumnValuesToBeBetween, limits, lambda row: _out_of_range(column, row["value"])
        )
    if (plausible := column.plausible_maximum) is not None:
        yield Rule(
            column.name,
            gxe.ExpectColumnValuesToBeBetween,
            {"max_value": plausible},
            lambda row: f"{shown(row['value'])} is possible, but above {shown(plausible)} is rare. Check the value.",
            "warning",
            f"No {column.name} is above {shown(plausible)}, which is rare",
            excused=None if column.maximum is None else pl.col(column.name) >= column.maximum,
        )


def _out_of_range(column: Column, value: float) -> str:
    if column.minimum is not None and value <= column.minimum:
        fault = f"{shown(value)} is {'not above' if value == column.minimum else 'below'} {shown(column.minimum)}."
        return f"{fault} {column.remedy or 'Correct it, or leave the cell blank if it is unknown.'}"
    if column.unit == "fraction" and value == 1:
        return (
            "1 would mean that no fish survived, so the run can't be worked out. Give a rate under 1, or 1% if "
            "that is meant."
        )
    fault = f"{shown(value)} is above {shown(column.maximum or 0)}."
    if column.unit == "fraction":
        kind = "Rates" if "rate" in column.name else "Shares"
        example = f"{shown(value / 100)} or {shown(value)}%" if value < 100 else "0.25 or 25%"
        return (
            f"{fault} {kind} are fractions: write {example}. If the whole column is in percent, set "
            f'percent = ["{column.name}"] under [[sources]].'
        )
    return f"{fault} {'Check its units.' if column.unit else column.remedy or 'Correct it.'}"
