"""Settings that say how to read a file."""

import codecs
import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..catalog import INPUT_TABLES
from ..errors import suggest
from .base import Section

Cell = str | int | float | bool | date
# A list of headers in `columns` is kept as one text, with this between them.
PLUS = " + "
Headers = Annotated[
    str, BeforeValidator(lambda given: PLUS.join(map(str, given)) if isinstance(given, list) and given else given)
]


def check_columns(table: str | None, names: Iterable[str], prefix: str = "") -> None:
    """Refuse an unknown input table, or a column that it lacks. With no table, any table's columns will do."""
    if table is not None and table not in INPUT_TABLES:
        raise ValueError(f'{prefix}there is no input table "{table}". {suggest(table, INPUT_TABLES)}')
    tables = [INPUT_TABLES[table]] if table else INPUT_TABLES.values()
    known = {name for each in tables for name in each.column_names}
    for name in names:
        if name not in known:
            raise ValueError(f'{prefix}{table or "an input table"} has no column "{name}". {suggest(name, known)}')


class Unpivot(Section):
    """For a file with a column for each age, species or population: makes a row of each of those cells."""

    columns: Annotated[dict[str, Cell], Field(min_length=1)] = Field(examples=[{"Age3": 3, "Age4": 4}])
    """The file's headers, each with the value that it stands for."""
    names_to: str = Field(examples=["age"])
    """Our column that takes those values."""
    values_to: str = Field(examples=["count"])
    """Our column that takes the cells."""


class Source(Section):
    """How to read files that are not in a standard layout. Repeat it for each file, or each table of a file."""

    file: str = Field(examples=["weir_*.csv"])
    """Path under data/. `*` matches any run of characters."""
    url: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = Field(
        default=None, examples=["https://example.org/weir.csv"]
    )
    """Address that `broodyear fetch` downloads the file from."""
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")] | None = Field(default=None, examples=["0" * 64])
    """SHA-256 hash that the download must have. Unset: any."""
    table: str | None = Field(default=None, examples=["harvest_rates"])
    """Input table that the file feeds. Unset: those that its name or content says, besides other sections' tables."""
    sheet: str | None = Field(default=None, examples=["Counts"])
    """Sheet of a workbook. Unset: every sheet that has the table's columns."""
    header_row: Annotated[int, Field(ge=1)] | None = Field(default=None, examples=[3])
    """Row of the column names, or the lower of two. Unset: found by those names."""
    columns: dict[str, Headers] = Field(default={}, examples=[{"population": "River"}])
    """Our column names, each with the file's header or a letter, as in "column C". Our own names need no entry. A
    list of headers is their sum or, for a date, its year, month and day."""
    add_rows: bool = False
    """Whether rows that share a key add up, as in a log of one row per fish. Alike rows are then not repeats."""
    ignore_columns: list[str] = Field(default=[], examples=[["Run"]])
    """Headers not to read, and not to warn of."""
    constants: dict[str, Cell] = Field(default={}, examples=[{"population": "Clear Creek"}])
    """Values for columns that the file lacks. In any table, fish_per_unit = 1000 reads numbers of fish in thousands."""
    where: dict[str, Cell | list[Cell]] = Field(default={}, examples=[{"Species": ["Chinook", "Coho"]}])
    """Keep only the rows that have one of these values under each of these headers."""
    exclude: dict[str, Cell | list[Cell]] = Field(default={}, examples=[{"Status": "draft"}])
    """Leave out the rows that have one of these values under any of these headers. "" is a blank cell."""
    extract: dict[str, str] = Field(default={}, examples=[{"year": "Aug ([0-9]+)"}])
    """For our columns, a regular expression whose group is the part of the cell to read."""
    recode: dict[str, dict[str, Cell]] = Field(default={}, examples=[{"population": {"McK": "McKenzie"}}])
    """For our columns, values to read as other values. "" is a blank cell."""
    missing: list[Cell] | None = Field(default=None, examples=[["n.d.", -1]])
    """What stands for a missing value, besides a blank. Unset: NA, N/A, NaN, NULL, #N/A, -, --, ., -99, -999, -9999."""
    percent: list[str] = Field(default=[], examples=[["rate"]])
    """Our columns that the file gives in percent, without the sign."""
    one_minus: list[str] = Field(default=[], examples=[["natural_fraction"]])
    """Our columns for which the file gives the opposite share, as pHOS is of natural_fraction."""
    age_notation: Literal["gilbert_rich", "european"] | None = Field(default=None, examples=["gilbert_rich"])
    """How to read an age of two digits: 42 is age 4 ("gilbert_rich"), or 13 is 1.3, which is age 5 ("european")."""
    catch_origin: Literal["natural", "all"] | None = Field(default=None, examples=["all"])
    """Whose catch the file gives. "all" is multiplied by the natural share of the year's spawners. Unset: "natural"."""
    decimal: Literal[".", ","] | None = Field(default=None, examples=[","])
    """The decimal mark. Unset: settled by the file's numbers."""
    date_order: Literal["mdy", "dmy"] | None = Field(default=None, examples=["mdy"])
    """Whether 03/04/2019 is in March ("mdy") or April ("dmy"). Unset: settled by the file's dates."""
    encoding: str | None = Field(default=None, examples=["cp1250"])
    """Text encoding. Unset: UTF-8, UTF-16 or Windows-1252, by the file's bytes."""
    ignore: bool = False
    """Leave the file out, with no warning."""
    unpivot: Unpivot | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
        except LookupError:
            raise ValueError(f'"{name}" is not a text encoding. Try "utf-8", "utf-16" or "cp1252"') from None
        return codecs.lookup(name).name

    @field_validator("extract")
    @classmethod
    def _one_group(cls, patterns: dict[str, str]) -> dict[str, str]:
        for pattern in patterns.values():
            try:
                groups = re.compile(pattern).groups
            except re.error as error:
                raise ValueError(f'"{pattern}" is not a regular expression: {error}') from None
            if groups != 1:
                raise ValueError(f'"{pattern}" needs one pair of parentheses, around the part to read')
        return patterns

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        named = (self.unpivot.names_to, self.unpivot.values_to) if self.unpivot else ()
        unit = self.constants.get("fish_per_unit", 1)
        if not isinstance(unit, int | float) or unit <= 0:
            raise ValueError("fish_per_unit must be a number above 0")
        given = (*self.constants.keys() - {"fish_per_unit"}, *self.recode.keys() - {"species"})
        check_columns(self.table, (*self.columns, *given, *self.extract, *named))
        shares = {c.name for table in INPUT_TABLES.values() for c in table.columns if c.unit == "fraction"}
        check_columns(self.table, (*self.percent, *self.one_minus))
        if others := {*self.percent, *self.one_minus} - shares:
            raise ValueError(f"{min(others)} is not a rate or a share, so percent and one_minus don't apply to it")
        if both := self.columns.keys() & self.constants.keys():
            raise ValueError(f"{min(both)} is in both columns and constants: keep one")
        return self
