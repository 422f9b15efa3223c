"""What each input table must satisfy, as Great Expectations expectations with the message for a failing row."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import great_expectations.expectations as gxe
import polars as pl

from broodyear.schema.errors import Severity, listing, suggest
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import ORIGIN, UNREAD, RawData
from broodyear.schema.tables import Column

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Rule:
    """An expectation on `value`, which is a column or is derived from several. Messages find it in row["value"]."""

    column: str | None  # where findings point
    value: pl.Expr
    expectation: Any  # the class
    arguments: Mapping[str, Any]
    message: Callable[[Row], str]
    severity: Severity = "error"
    about: str | None = None

    @property
    def description(self) -> str | None:
        """Words for an expectation on a derived value, whose limits would mislead if read as the column's."""
        own = pl.col(self.column or "")
        if self.about or self.value.meta.eq(own) or self.value.meta.eq(own.cast(pl.Float64)):
            return self.about
        names = dict.fromkeys(name for name in self.value.meta.root_names() if not name.startswith(("_", "source_")))
        return f"A rule of broodyear's on {listing(names) or self.column or 'the whole row'}"


# Rules beyond the declared ones, by the name of their input table.
TableRules = dict[str, Callable[[RawData], Iterator[Rule]]]


def names_in(raw: RawData, column: str, *tables: str) -> set[str]:
    return {name for table in tables for name in raw.frames[table][column].drop_nulls().unique()}


def between(
    column: str | None, value: pl.Expr, message: Callable[[Row], str], severity: Severity = "error", **limits: Any
) -> Rule:
    return Rule(column, value.cast(pl.Float64), gxe.ExpectColumnValuesToBeBetween, limits, message, severity)


def never(column: str | None, condition: pl.Expr, message: Callable[[Row], str], severity: Severity = "error") -> Rule:
    """No row may meet the condition."""
    return between(column, condition.fill_null(False), message, severity, max_value=0)


def among(column: str, known: Collection[str], where: str, severity: Severity = "error") -> Rule:
    """Names must be ones that are known from elsewhere."""

    hint = cache(lambda name: suggest(name, known))

    def message(row: Row) -> str:
        return (
            f'"{row["value"]}" is not in {where}. {hint(row["value"])} '
            "To rename it without editing the file, use recode under [[sources]]."
        )

    arguments = {"value_set": sorted(known)}
    return Rule(column, pl.col(column), gxe.ExpectColumnValuesToBeInSet, arguments, message, severity)


def given(frame: pl.DataFrame, *names: str) -> pl.Expr:
    """Whether a row has something in any of these columns, readable or not."""
    columns = [column for name in names for column in (name, UNREAD + name) if column in frame.columns]
    return pl.any_horizontal(pl.col(columns).is_not_null())


def in_file(raw: RawData, table: InputTable, *names: str) -> pl.Expr:
    """Whether a row's file has all of these columns. One that is missing is reported once, not on each row."""
    having = [
        i for i, origin in enumerate(raw.origins) if origin.table == table.stem and set(names) <= {*origin.headers}
    ]
    return pl.col(ORIGIN).is_in(having)


def shown(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:.10g}"


def declared_rules(table: InputTable, raw: RawData) -> Iterator[Rule]:
    """Types, blanks and ranges, as the table declares them."""
    frame = raw.frames[table.stem]
    for column in table.columns:
        name = column.name
        if UNREAD + name in frame.columns:
            unread, about = pl.col(UNREAD + name), "Every cell can be read"
            yield Rule(name, unread, gxe.ExpectColumnValuesToBeNull, {}, lambda row: row["value"], about=about)
        if name in table.required:
            is_excused = given(frame, name) | ~in_file(raw, table, name)
            filled = pl.when(is_excused).then(True)
            yield Rule(name, filled, gxe.ExpectColumnValuesToNotBeNull, {}, _blank(name), about="No cell is blank")
        if frame[name].count():
            yield from _range_rules(column)
    if ("date", "year") in table.one_of:
        has_either = in_file(raw, table, "date") | in_file(raw, table, "year")
        yield never(None, has_either & ~given(frame, "date", "year"), _blank("date or a year"))


def _blank(name: str) -> Callable[[Row], str]:
    remedy = "Fill it in, or leave such rows out with exclude under [[sources]]."
    return lambda _: f"this is blank, and every row needs a {name}. {remedy}"


def _range_rules(column: Column) -> Iterator[Rule]:
    value = pl.col(column.name)
    if column.minimum is not None or column.maximum is not None:
        yield between(
            column.name,
            value,
            lambda row: _out_of_range(column, row["value"]),
            min_value=column.minimum,
            max_value=column.maximum,
            strict_min=column.is_minimum_excluded,
            strict_max=column.is_maximum_excluded,
        )
    if (plausible := column.plausible_maximum) is not None:
        is_possible = value < column.maximum if column.maximum is not None else pl.lit(True)
        rule = between(
            column.name,
            pl.when(is_possible).then(value),
            lambda row: f"{shown(row['value'])} is possible, but above {shown(plausible)} is rare. Check the value.",
            "warning",
            max_value=plausible,
        )
        yield replace(rule, about=f"No value is above {shown(plausible)}, which is rare")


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
