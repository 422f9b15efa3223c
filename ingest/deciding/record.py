"""This module defines a Reading, the record of all that was decided about one sheet for one section."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import polars as pl

from broodyear.ingest.deciding.headers import Header
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW, Area, Sheet, among
from broodyear.schema.errors import Finding, Severity
from broodyear.schema.inputs import InputTable
from broodyear.schema.settings.sources import PLUS, Source
from broodyear.schema.tables import Column

# Why a column is read, where it is not for a guess or an agency's layout.
MAPPED, NAMED, CONSTANT, QUERY = "mapped", "named", "constant", "query"
SET_BY_USER = (MAPPED, CONSTANT, QUERY)
Basis = str | Guess


@dataclass(frozen=True)
class Role:
    """The source of one input column: columns of the sheet, one value for all rows, or an agency's layout."""

    column: Column
    basis: Basis
    positions: tuple[int, ...] = ()  # several are a sum, or the pieces of a date
    headers: tuple[str, ...] = ()  # of those columns, or the header that stands for `value`
    value: str | None = None
    twins: tuple[int, ...] = ()  # other columns with as good a claim, which must agree with it
    unit: str = ""  # what a row of units says
    is_lent: bool = False  # whether a section takes it from the sheet's own reading

    @property
    def header(self) -> str:
        """Return the role's headers as one text, as a list in the settings has them."""
        return PLUS.join(self.headers)

    @property
    def is_sum(self) -> bool:
        """Return whether the role adds up several columns."""
        return len(self.positions) > 1 and self.column.is_additive


Roles = Mapping[str, Role]


@dataclass(frozen=True)
class Part:
    """The roles that make one row of a table from each row of data.

    An unpivoted sheet has a part for each such column.
    """

    table: InputTable
    roles: Roles


@dataclass(frozen=True)
class Rows:
    """The rows of a sheet that are data, and the reasons why the others are not."""

    numbers: pl.Series
    left_out: list[tuple[Severity, str, pl.Series]]  # the others under the header. The words follow "left out"
    merged: list[Area]  # cells whose value holds for each of their rows
    units: dict[int, str]  # what a row of units says of each column


@dataclass
class Reading:
    """The record of how a sheet is to be read. Columns are identified by their positions."""

    sheet: Sheet
    table: InputTable  # the main one, if it feeds several
    source: Source
    layout: str  # standard, mapped, or the name of an agency's
    header: Header
    parts: list[Part] = field(default_factory=list)
    given: Roles = field(default_factory=dict)  # for an agency's layout: what the settings add to each of its tables
    rows: Rows | None = None  # None if it can't be read at all
    found: set[str] = field(default_factory=set)  # our columns that the sheet has, or those that its query names
    lacking: list[tuple[str, ...]] = field(default_factory=list)  # the table's needs that it does not meet
    accounted: set[int] = field(default_factory=set)  # columns that choose rows, feed a query or are named in an error
    passed_over: dict[int, str] = field(default_factory=dict)  # each with the words that follow "not read,"
    unnamed: set[int] = field(default_factory=set)  # columns of notes under a blank header
    misspelt: dict[int, str] = field(default_factory=dict)  # unread columns, each with the one of ours that it is like
    doubted: dict[int, str] = field(default_factory=dict)  # unread columns, each with a warning
    guesses: set[Guess] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)  # as in RawData

    @property
    def is_agency(self) -> bool:
        """Return whether the sheet is read by an agency's layout."""
        return self.layout not in ("standard", "mapped")

    @property
    def adds_rows(self) -> bool:
        """Return whether rows for the same place and time are more fish, and not duplicates."""
        return self.source.add_rows or not self.table.key

    @property
    def has_errors(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    def roles(self) -> Iterator[Role]:
        """Yield the roles that the settings add to a layout, and then those of every part."""
        yield from self.given.values()
        for part in self.parts:
            yield from part.roles.values()

    def cells(self) -> pl.DataFrame:
        """Return the sheet's rows of data."""
        assert self.rows
        numbers = self.rows.numbers
        cells = self.sheet.filled(self.rows.merged)
        cells = cells.slice(cells[ROW].search_sorted(numbers[0]) if len(numbers) else 0)
        return cells if len(cells) == len(numbers) else cells.filter(among(cells[ROW], [numbers]))

    def note(self, severity: Severity, message: str, column: str | None = None) -> None:
        """Add a finding about the header."""
        self.findings.append(self.sheet.finding(severity, message, self.header.row or None, column))
