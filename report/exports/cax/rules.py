"""Checks rows against the Coordinated Assessments standard: each declared field, then the rules between them."""

import calendar
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from broodyear.schema.cax import (
    AGE_ADULTS,
    AGE_SHARES,
    JUVENILE_AGES,
    NOSA,
    OUTMIGRANT_DETAIL,
    OUTMIGRANTS,
    PLACES,
    RPERS,
    SAR,
    SERIES_IDS,
    CaxTable,
    Field,
)
from broodyear.schema.errors import closest, listing, quoted, spans

Row = Mapping[str, str]  # the cells that are not blank, as text, by the standard's names
Faults = Iterator[tuple[str, str]]  # each with its field, and what is wrong in words that follow the field's name

NUMBER = re.compile(r"[-+]?(\d{1,18}\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.I | re.A)
GUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)
MONTH = f"({'|'.join(calendar.month_abbr[1:])})"
SHARE_DECIMALS, PERCENT_DECIMALS = 3, 2
MAX_AGE_SUM_ERROR, MAX_JUVENILE_AGE_SUM_ERROR = Decimal("0.01"), Decimal("0.02")
SPECIES_WITHOUT_JACKS = ("Bull trout", "Sockeye salmon")
ESCAPEMENT_FIELDS = ("EscapementLong", "EscapementLat", "EscapementTiming")


class Breach(NamedTuple):
    """A rule, and all the rows that break it."""

    field: str
    fault: str
    rows: list[int]  # as a spreadsheet numbers them

    def __str__(self) -> str:
        where = f"{'row' if len(self.rows) == 1 else 'rows'} {spans(self.rows, len(self.rows))}"
        return f"{self.field} {self.fault}: {where}."


def broken_rules(table: CaxTable, rows: Mapping[int, Row]) -> list[Breach]:
    """Return every rule that the rows break, in the order of the table's fields. `rows` are given by their numbers."""
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, row in rows.items():
        for fault in _faults_of_row(table, row):
            found[fault].append(number)
    for field, words, numbers in _faults_between_rows(table, rows):
        found[field, words] += numbers
    ordered = sorted(found.items(), key=lambda item: table.names.index(item[0][0]))
    return [Breach(field, fault, sorted(numbers)) for (field, fault), numbers in ordered]


def number_in(row: Row, name: str) -> Decimal | None:
    """Return a field's number, or None if it is blank or no number."""
    return Decimal(row[name]) if NUMBER.fullmatch(row.get(name, "")) else None


def _faults_of_row(table: CaxTable, row: Row) -> Faults:
    for field in table.fields:
        if field.name not in row:
            yield from [(field.name, "is blank, and every row needs it")] if field.is_required else ()
        elif fault := _fault_of_cell(field, row):
            yield field.name, fault
    yield from _faults_of_limits(table, row)
    yield from _faults_of_any_table(table, row)
    if table == NOSA:
        yield from _faults_of_nosa(row)
    elif table == RPERS:
        yield from _faults_of_rpers(row)
    elif table == SAR:
        yield from _faults_of_returns(row, "ReturnsMissing")
    elif table == OUTMIGRANTS:
        yield from _faults_of_age_shares(row, list(JUVENILE_AGES.values()), MAX_JUVENILE_AGE_SUM_ERROR)
    elif table == OUTMIGRANT_DETAIL and row.get("NullRecord") == "No":
        yield from (
            (name, "is blank, though NullRecord is No") for name in ("LifeStage", "SurvivalRate") if name not in row
        )


def _fault_of_cell(field: Field, row: Row) -> str | None:
    """Return what is wrong with a cell that is not blank, or None."""
    cell = row[field.name]
    if field.codes and cell not in field.codes:
        like = next((code for code in field.codes if code.casefold() == cell.casefold()), None)
        return f"is {quoted(cell)}, and must be {quoted(like) if like else 'one of ' + listing(field.codes, 20)}"
    if field.max_length and len(cell) > field.max_length:
        return f"is longer than {field.max_length} characters"
    if field.kind == "guid" and not GUID.fullmatch(cell):
        return "is not a GUID, of 8-4-4-4-12 hexadecimal digits"
    if field.kind == "datetime" and pd.isna(pd.to_datetime(cell, errors="coerce")):
        return "is not a date"
    if field.kind not in ("integer", "real"):
        return None
    if (number := number_in(row, field.name)) is None:
        return "is not a plain number"
    if field.unit and number < 0:
        return "is below 0"
    if field.kind == "integer" and number != number.to_integral_value():
        return "is not a whole number"
    if field.unit == "share" and number > 1:
        return "is above 1, and shares are from 0 to 1"
    if field.unit == "percent" and number > 100:
        return "is above 100, and percentages are from 0 to 100"
    if field.unit == "percent" and number != round(number, PERCENT_DECIMALS):
        return f"has more than {PERCENT_DECIMALS} decimals"
    if field.unit == "share" and number != round(number, SHARE_DECIMALS):
        return f"has more than {SHARE_DECIMALS} decimals"
    if field.unit == "alpha" and not 0 < number < Decimal("0.5"):
        return "is not a significance level, such as 0.05 for a 95% interval"
    return None


def _faults_of_limits(table: CaxTable, row: Row) -> Faults:
    for name in (name.removesuffix("LowerLimit") for name in table.names if name.endswith("LowerLimit")):
        estimate, lower, upper = (number_in(row, name + end) for end in ("", "LowerLimit", "UpperLimit"))
        if lower is not None and estimate is not None and lower > estimate:
            yield f"{name}LowerLimit", f"is above {name}"
        if upper is not None and estimate is not None and upper < estimate:
            yield f"{name}UpperLimit", f"is below {name}"
        if lower is not None and upper is not None and estimate is None and lower > upper:
            yield f"{name}LowerLimit", f"is above {name}UpperLimit"


def _faults_of_any_table(table: CaxTable, row: Row) -> Faults:
    has_indicator = any(name in row for name in table.indicators)
    if row.get("NullRecord") == "No" and not has_indicator:
        others = "".join(f", as is {name}" for name in table.indicators[1:])
        yield table.indicators[0], f"is blank{others}, though NullRecord is No"
    if row.get("NullRecord") == "Yes" and has_indicator:
        yield "NullRecord", f"is Yes, though {' or '.join(table.indicators)} is given"
    if row.get("NullRecord") == "Yes" and "Comments" not in row:
        yield "Comments", "is blank, and a null record needs to say why there are no data"
    if row.get("PopFit") in ("Portion", "Multiple") and "PopFitNotes" not in row:
        yield "PopFitNotes", "is blank, and a PopFit of Portion or Multiple needs it"
    if table.field("ProtMethURL") and "ProtMethURL" not in row and "ProtMethDocumentation" not in row:
        yield "ProtMethURL", "is blank, as is ProtMethDocumentation, and every row needs one of them"
    species, run = row.get("CommonName"), row.get("Run")
    if species in SPECIES_WITHOUT_JACKS or (species == "Steelhead" and run == "Summer"):
        for name in (name for name in table.indicators if name.endswith("EJ") and name in row):
            yield name, "must be blank, since the standard recognises no jacks in this species or run"
    if (year := number_in(row, table.year)) is not None and not 1800 <= int(year) <= 2200:
        yield table.year, "is not a year of four digits"
    series, allowed = number_in(row, "TimeSeriesID"), SERIES_IDS.get(row.get("SubmitAgency", ""))
    if series is not None and allowed and not any(int(series) in ids for ids in allowed):
        own = " or ".join(f"{ids[0]} to {ids[-1]}" for ids in allowed)
        yield "TimeSeriesID", f"is outside the range of {row['SubmitAgency']}, which is {own}"


def _faults_of_nosa(row: Row) -> Faults:
    for name in ESCAPEMENT_FIELDS:
        if row.get("EstimateType") == "Escapement" and name not in row:
            yield name, "is blank, and an EstimateType of Escapement needs it"
        if row.get("EstimateType") == "NOSA" and name in row:
            yield name, "must be blank where EstimateType is NOSA"
    if (longitude := number_in(row, "EscapementLong")) is not None and not -180 <= longitude < 0:
        yield "EscapementLong", "is not from -180 to 0, as longitudes west are"
    if (latitude := number_in(row, "EscapementLat")) is not None and not 0 < latitude <= 90:
        yield "EscapementLat", "is not from 0 to 90"
    if "EscapementTiming" in row and not re.fullmatch(f"{MONTH}-{MONTH}", row["EscapementTiming"]):
        yield "EscapementTiming", "is not two months, such as Mar-Jun"
    yield from _faults_of_age_shares(row, list(AGE_SHARES.values()), MAX_AGE_SUM_ERROR)


def _faults_of_age_shares(row: Row, names: Sequence[str], tolerance: Decimal) -> Faults:
    shares = _numbers(row, names)
    if shares and abs(sum(shares, Decimal(0)) - 1) > tolerance:
        yield names[0], f"to {names[-1]} do not add up to 1, within {tolerance}"


def _faults_of_returns(row: Row, name: str) -> Faults:
    """Yield the faults of the field `name`, which says whether returns are missing, and of the harvest added back."""
    missing, is_null, explanation = row.get(name), row.get("NullRecord") == "Yes", f"{name}Explanation"
    if is_null and missing != "N/A":
        yield name, "must be N/A in a null record"
    if not is_null and missing == "N/A":
        yield name, "may be N/A only in a null record"
    if missing == "Yes" and explanation not in row:
        yield explanation, f"is blank, though {name} is Yes"
    if missing == "No" and explanation in row:
        yield explanation, f"must be blank where {name} is No"
    for word, harvest in PLACES.values():
        if harvest in row and "HarvestAdj" in row and word not in row["HarvestAdj"].lower():
            yield harvest, "must be blank, since HarvestAdj does not add that harvest back"


def _faults_of_rpers(row: Row) -> Faults:
    yield from _faults_of_returns(row, "RecruitsMissing")
    ages, recruits = _numbers(row, list(AGE_ADULTS.values())), number_in(row, "Recruits")
    if ages and recruits is not None and sum(ages) != recruits:
        yield AGE_ADULTS[2], f"to {AGE_ADULTS[11]} do not add up to Recruits"


def _numbers(row: Row, names: Sequence[str]) -> list[Decimal]:
    return [number for name in names if (number := number_in(row, name)) is not None]


def _faults_between_rows(table: CaxTable, rows: Mapping[int, Row]) -> Iterator[tuple[str, str, list[int]]]:
    def groups(names: Sequence[str], test: Callable[[Row], bool]) -> list[list[int]]:
        """Return the numbers of the rows that pass the test and agree on some fields, where there are several."""
        found = defaultdict(list)
        for number, row in rows.items():
            if test(row):
                found[tuple(number_in(row, name) or row.get(name, "").casefold() for name in names)].append(number)
        return [numbers for numbers in found.values() if len(numbers) > 1]

    for numbers in groups(["ID"], lambda row: "ID" in row):
        yield "ID", "is the same in several rows", numbers
    for numbers in groups(["TimeSeriesID", table.year], lambda row: "TimeSeriesID" in row):
        yield "TimeSeriesID", f"has the same {table.year} more than once", numbers
    for name in table.same_in_series:
        for numbers in groups(["TimeSeriesID"], {"TimeSeriesID", name}.issubset):
            if len({number_in(rows[number], name) or rows[number][name] for number in numbers}) > 1:
                yield "TimeSeriesID", f"has more than one {name}", numbers
    key = ("ContactAgency", *table.best_of, table.year)
    for numbers in groups(key, lambda row: row.get("BestValue") == "Yes" and "PopID" in row):
        yield "BestValue", f"is Yes more than once for the same {listing(key)}", numbers


def faults_of_header(table: CaxTable, header: Sequence[str]) -> Iterator[str]:
    """Yield a message for each column that is not one of the table's, or that comes twice."""
    fields = [table.field(name) for name in header]
    # The standard's template has TRTmethod, which its text does not.
    for name in (name for name, field in zip(header, fields, strict=True) if not field and name.lower() != "trtmethod"):
        hint = f' Did you mean "{like}"?' if (like := closest(name, table.names, cutoff=0.8)) else ""
        yield f"{name} is not a field of {table.name}.{hint}"
    for field in dict.fromkeys(field for field in fields if field and fields.count(field) > 1):
        yield f"{field.name} is in more than one column. Keep one."
