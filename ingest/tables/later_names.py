"""Tables and columns added after the first release. A project from before may use such a name for something else.

So they are read only where they fit, and otherwise passed over with a warning: the project builds as it did.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from ...schema.errors import Finding, listing, quoted, rows_named
from ...schema.inputs import InputTable
from ...schema.raw import ORIGIN, RawData
from ...schema.settings.sources import Source
from ...schema.tables import Column
from ..counting.places import about
from ..opening.sheet import ROW, Block, Reader, Sheet, squash, try_reading
from ..values import numbers
from ..values.columns import is_missing
from .non_data_rows import holds_value

# Many files have these, untidily, and the results can do without them.
INCIDENTAL = ("length", "known_age")
PASS_OVER = "To pass it over without this warning, list it in ignore_columns under [[sources]]."


class PassedOver(Exception):
    """A sheet is not read, and a warning has said why."""


def if_it_fits(reader: Reader, table: InputTable) -> Reader:
    """For a sheet that only its name gives to a newer table. If its layout is not the table's, none of it is read."""

    def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
        _, errors = try_reading(reader, sheet, source)
        if not errors:
            return reader(sheet, source, findings)
        for fault in errors:
            findings.append(replace(fault, severity="warning", message=f"no {table.stem} were read: {fault.message}"))
        raise PassedOver

    return read


def misfits(
    sheet: Sheet, header_row: int, table: InputTable, source: Source, matches: Mapping[str, list[int]]
) -> Iterator[tuple[str, str]]:
    """Each newer column that its header alone would give, but that can't be read, and why not."""
    for name in (name for name in table.newer_columns if name in matches and name not in source.columns):
        column, (first, *twins) = table.column(name), (sheet.below(header_row)[str(i)] for i in matches[name])
        filled = [cell for cell in first.drop_nulls().unique() if not is_missing(cell)]
        fits = [_fits(cell, column) for cell in filled]
        spellings = {squash(word) for choice, others in column.choices.items() for word in (choice, *others)}
        if not all(map(first.equals, twins)):
            headers = listing(quoted(sheet.header(header_row)[index]) for index in matches[name])
            yield name, f"{headers} could each be {name}, so none was read. Choose one in columns under [[sources]]."
        elif column.choices and name != "species" and filled and not any(squash(cell) in spellings for cell in filled):
            yield name, f"it holds none of {listing(column.choices)}, so it was not read as {name}. {PASS_OVER}"
        elif column.type in ("INTEGER", "DOUBLE") and filled and not any(fits):
            yield name, f"it holds no plain numbers, so it was not read as {name}. {PASS_OVER}"
        elif name in INCIDENTAL and not all(fits):
            cell = quoted(min(cell for cell, is_fit in zip(filled, fits, strict=True) if not is_fit))
            yield name, f"it has cells such as {cell}, so it was not read as {name}. Mend or recode them. {PASS_OVER}"


def _fits(cell: str, column: Column) -> bool:
    if column.name not in (*INCIDENTAL, "hour"):
        return holds_value(cell, column) and ("%" not in cell or column.unit == "fraction")
    least, most = column.minimum or 0, column.maximum or math.inf
    values = map(float, numbers.readings(cell).values())
    return any(column.type == "DOUBLE" or (least <= value <= most and value.is_integer()) for value in values)


def settle_guesses(raw: RawData) -> None:
    """Take back what was read by a synonym alone, where the rest of the project speaks against it."""
    _drop_clock_times(raw)
    part, run, rates = pl.col("part"), pl.col("run_size"), raw.frames["harvest_rates"]["population"]
    is_label = (part.drop_nulls().n_unique() > 1) & (
        part.count() == pl.col("year").filter(part.is_not_null()).n_unique()
    )
    _take_back(
        raw,
        "part",
        is_label.over("population"),
        "no two of a population's streams share a year, so each row was read as the whole population",
        "If they are parts that add up",
    )
    is_mean = (pl.col("age").drop_nulls().n_unique() > 1) & (
        pl.col("age").count() == pl.struct("year", "part").filter(pl.col("age").is_not_null()).n_unique()
    )
    _take_back(
        raw,
        "age",
        is_mean.over("population"),
        "no year has two ages, so each row was read as all ages",
        "If each row's fish are all of that age",
    )
    fish = ("natural_spawners", "natural_catch", "broodstock_removed")
    is_sum = pl.col("natural_catch").is_not_null() & ((run - pl.sum_horizontal(fish)).abs() < 1)
    _take_back(
        raw,
        "run_size",
        pl.col("population").is_in(rates.implode()) | pl.col("natural_catch").is_not_null().any().over("population"),
        "it was not read as the run, since the population has catch or harvest rates, which give one",
        "If it is the natural-origin run, and should take their place",
        is_harmless=is_sum,
    )


def _drop_clock_times(raw: RawData) -> None:
    """Where no day has two hours, an hour and its minutes say when a count was made, and not how long it took."""
    frame, hour = raw.frames["dam_counts"], pl.col("hour")
    if not frame["hour"].count():
        return
    has_hours = hour.min().over("site", "date", "label") < hour.max().over("site", "date", "label")
    frame = frame.with_columns(_is_clock=hour.is_not_null() & ~has_hours.any().over("site"))
    message = "no day has two hours, so hour and minutes were not read, and each row is a whole count: {rows}."
    timed = frame.filter("_is_clock", pl.col("minutes") != 60)
    raw.findings += about(raw, timed, "warning", f"{message} {PASS_OVER}", "minutes")
    kept = (pl.when(~pl.col("_is_clock")).then(name).alias(name) for name in ("hour", "minutes"))
    raw.frames["dam_counts"] = frame.with_columns(kept).drop("_is_clock")


def _take_back(
    raw: RawData, name: str, is_doubtful: pl.Expr, why: str, otherwise: str, is_harmless: pl.Expr | bool = False
) -> None:
    frame = raw.frames["spawner_estimates"]
    guessing = [index for index, origin in enumerate(raw.origins) if name in origin.guessed]
    if not guessing:
        return
    is_taken = pl.col(ORIGIN).is_in(guessing) & pl.col(name).is_not_null() & is_doubtful
    for (index,), rows in frame.filter(is_taken).remove(is_harmless).group_by(ORIGIN, maintain_order=True):
        origin = raw.origins[index]
        setting = f"columns = {{ {name} = {quoted(origin.headers[name])} }}"
        message = f"{why} ({rows_named(rows[ROW])}). {otherwise}, set {setting}. {PASS_OVER}"
        raw.findings.append(Finding("warning", message, origin.file, None, origin.headers[name], origin.sheet))
    raw.frames["spawner_estimates"] = frame.with_columns(pl.when(~is_taken).then(name).alias(name))
