"""A population's rows, and how an explanation writes and cites them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...schema.errors import listing, spans
from .corrections import change_of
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
        corrected: dict[str, None] = {}
        for row in rows:
            for change in self._corrections.get((row["source_file"], row["source_sheet"], row["source_row"]), ()):
                if _may_concern(change, row):
                    corrected[f"{change['record']}: {change_of(change)} ({change['reason']})"] = None
            places[row["source_file"] + (f", sheet {row['source_sheet']}" if row["source_sheet"] else "")].add(
                row["source_row"]
            )
        cited = (
            f"{place}, {'rows' if len(numbers) > 1 else 'row'} {spans(numbers, len(numbers) if self.all_rows else 8)}"
            for place, numbers in sorted(places.items())
        )
        note = f"; corrected: {listing(corrected, len(corrected) if self.all_rows else 2)}" if corrected else ""
        return f"[{'; '.join(cited)}{note}]" if places else ""

    @cached_property
    def _corrections(self) -> dict[tuple[str, str | None, int], list[Row]]:
        by_place = defaultdict(list)
        for row in self.warehouse.rows("FROM meta.corrections WHERE action <> 'leave_out' ORDER BY correction"):
            by_place[row["file"], row["sheet"], row["row"]].append(row)
        return by_place


def _may_concern(change: Row, row: Row) -> bool:
    """One row of a file may hold many years or populations."""
    years = {row.get("year"), row.get("brood_year"), row.get("return_year"), row.get("date") and row["date"].year}
    is_other_year = change["year"] and any(years) and change["year"] not in years
    is_other_population = change["population"] and row.get("population", change["population"]) != change["population"]
    return change["column"] in ("year", "brood_year", "date", "population") or not (
        is_other_year or is_other_population
    )
