"""This module defines how a table is declared, and the columns that many tables share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

# Text that a spreadsheet would run. CSV exports put a ' before it, and ingest takes that off again.
FORMULA_START = re.compile(r"[=@\t\r]|[+-](?![\d.]*$)")

# The steps of the reconstruction are worked out as of each hindcast's origin year, and as of today, which is this.
AS_OF_TODAY = 9999

Type = Literal["VARCHAR", "INTEGER", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP", "JSON"]


@dataclass(frozen=True)
class Column:
    """A column. The fields after `description` apply to inputs only."""

    name: str
    type: Type
    description: str
    synonyms: tuple[str, ...] = ()  # other headers, in lower case with underscores
    unit: Literal["fish", "fraction", "age", "month_day"] | None = None
    minimum: float | None = None
    maximum: float | None = None
    is_minimum_excluded: bool = False
    is_maximum_excluded: bool = False
    plausible_maximum: float | None = None  # above it a value is possible, but gets a warning
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)  # each with its other spellings
    blank: str | None = None  # the choice that a blank stands for
    is_lower_case: bool = False
    is_code: bool = False  # a tag or a period, in which 007 and 7.0 are 7
    remedy: str = ""  # for a value out of range

    @property
    def is_additive(self) -> bool:
        """Return whether its values add up over a file's rows or columns, as fish and the shares of ages do."""
        if self.unit == "fraction":
            return bool(re.fullmatch(r"proportion|age_\d", self.name))
        not_counts = ("standard_error", "sample_size", "critical_risk_threshold", "lower", "upper")
        return self.unit == "fish" and self.name not in not_counts

    def but(self, **changes: Any) -> "Column":
        """Return a copy of this column, with some fields changed."""
        return replace(self, **changes)


@dataclass(frozen=True)
class Table:
    """A table of the warehouse, named with its schema."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = field(default=(), kw_only=True)  # no two rows agree on all of these

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        return self.columns[self.column_names.index(name)]


def text(name: str, description: str, **more: Any) -> Column:
    """Return a column of text."""
    return Column(name, "VARCHAR", description, **more)


def integer(name: str, description: str, **more: Any) -> Column:
    """Return a column of whole numbers."""
    return Column(name, "INTEGER", description, **more)


def number(name: str, description: str, **more: Any) -> Column:
    """Return a column of real numbers."""
    return Column(name, "DOUBLE", description, **more)


def flag(name: str, description: str, **more: Any) -> Column:
    """Return a column of true and false."""
    return Column(name, "BOOLEAN", description, **more)


POPULATION = text(
    "population", "Name of the population", synonyms=("pop", "population_name", "pop_name", "stock", "stock_name")
)
YEAR = integer(
    "year",
    "Return year: the year of spawning",
    synonyms=("yr", "return_year", "spawn_year", "spawning_year", "run_year", "survey_year", "yyyy"),
    minimum=1800,
    maximum=2200,
    remedy="Write the year in full, as in 2019.",
)
DATE = Column("date", "DATE", "Day", synonyms=("day", "count_date", "survey_date", "sample_date"))
BROOD_YEAR = integer("brood_year", "Year in which the parents spawned")
RRS = number("rrs", "Relative reproductive success assumed for hatchery spawners")
MEDIAN = number("median", "Median")
LOWER = number("lower", "Lower bound of the 95% interval")
UPPER = number("upper", "Upper bound of the 95% interval")
INTERVAL = (MEDIAN, LOWER, UPPER)
DIAGNOSTICS = (
    number("rhat", "Rank-normalised split R-hat: near 1 when the chains agree"),
    number("ess", "Bulk effective sample size"),
    flag("is_converged", "Whether the whole fit passed its convergence checks"),
)
DATA_FLAGS = text(
    "data_flags",
    "Reasons for caution, or NULL: few_broods (under 10), low_contrast (largest over smallest spawners under 4), "
    "high_productivity (over 15 recruits per spawner)",
)
