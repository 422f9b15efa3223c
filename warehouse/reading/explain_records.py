"""A population's rows, and how an explanation writes and cites them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...schema.errors import spans
from .reader import Reader

Row = dict[str, Any]
TODAY = 9999  # the as_of of the steps that use all data


def fish(value: float | None) -> str:
    return "unknown" if value is None else f"{value:,.1f}".removesuffix(".0")


def share(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


@dataclass
class Records:
    """One population's rows."""

    warehouse: Reader
    population: str
    all_rows: bool

    def of(self, table: str, year: int | None = None) -> list[Row]:
        when = "" if year is None else f"AND year = {int(year)}"
        return self.warehouse.rows(f"FROM {table} WHERE population = ? {when} ORDER BY ALL", self.population)

    def cite(self, rows: Iterable[Row]) -> str:
        """The files and rows that records came from, in brackets."""
        places = defaultdict(set)
        for row in rows:
            places[row["source_file"] + (f", sheet {row['source_sheet']}" if row["source_sheet"] else "")].add(
                row["source_row"]
            )
        cited = (
            f"{place}, {'rows' if len(numbers) > 1 else 'row'} {spans(numbers, len(numbers) if self.all_rows else 8)}"
            for place, numbers in sorted(places.items())
        )
        return f"[{'; '.join(cited)}]" if places else ""
