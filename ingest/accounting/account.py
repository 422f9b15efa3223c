"""What became of a sheet's rows and columns. Readers write here, and `leftovers.py` reports the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schema.errors import Severity


@dataclass
class Account:
    """Rows go by their numbers, and columns by their positions."""

    header_rows: set[int] = field(default_factory=set)
    names: dict[int, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    passed_over: dict[int, str] = field(default_factory=dict)  # each with the reason
    left_out: dict[tuple[Severity, str], list[pl.Series]] = field(default_factory=lambda: defaultdict(list))
    unnamed: set[int] = field(default_factory=set)  # columns of a text file that have text under a blank header
    marked: set[str] = field(default_factory=set)  # cells that were read without their footnote marks
    expects_all_columns: bool = False  # if so, any unread column is a warning

    def header(self, row: int, names: Sequence[str | None] = ()) -> None:
        self.header_rows.add(row)
        self.names = {index: name for index, name in enumerate(names) if name} | self.names

    def use(self, columns: Iterable[int]) -> None:
        self.used.update(columns)

    def pass_over(self, columns: Iterable[int], why: str) -> None:
        """Columns that the layout knows and has no use for. `why` follows "not read,"."""
        self.passed_over |= dict.fromkeys(columns, why)

    def leave_out(self, rows: Sequence[int] | pl.Series, why: str, severity: Severity = "info") -> None:
        """Rows that are not data, or not wanted. `why` follows "left out"."""
        self.left_out[severity, why].append(pl.Series(values=rows, dtype=pl.Int32))
