"""A population's rows of the steps, and how an explanation cites the files behind them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from broodyear.schema.errors import listing, spans
from broodyear.warehouse.reading.corrections import change_of
from broodyear.warehouse.reading.formulas import equation, has_arithmetic

Row = dict[str, Any]
MAX_SPANS = 8


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def step(label: str, row: Row, name: str) -> Iterator[str]:
    """Yield the equation of a column that has a formula beside it, unless it only repeats an earlier number."""
    if has_arithmetic(row[f"{name}_formula"]):
        yield equation(label, row[f"{name}_formula"], row[name])


def citation(row: Row) -> str:
    """Return a row's source_file, source_sheet and source_row, in the form of one line of a `sources` column."""
    return json.dumps([None, row["source_file"], row["source_sheet"], [row["source_row"]]])


@dataclass
class Records:
    """One population's rows. `query` takes SQL and its parameters."""

    query: Callable[..., list[Row]]
    population: str
    all_rows: bool

    def of(self, table: str, **keys: Any) -> list[Row]:
        """Return the population's rows of a table that have these values."""
        conditions = "".join(f" AND {name} IS NOT DISTINCT FROM ?" for name in keys)
        sql = f"FROM {table} WHERE population = ? {conditions} ORDER BY ALL"
        return self.query(sql, self.population, *keys.values())

    def one(self, table: str, **keys: Any) -> Row:
        """Return the only such row, or an empty one."""
        return next(iter(self.of(table, **keys)), {})

    def cited(self, line: str, year: int | None, *sources: str | None) -> str:
        """Return a line with the files and rows of its `sources`, and any corrections to them in its year."""
        places: dict[tuple[str, str], set[int]] = defaultdict(set)
        for entry in (entry for text in sources if text for entry in text.split("\n")):
            _, file, sheet, rows = json.loads(entry)
            places[file, sheet or ""].update(rows)
        if not places:
            return line
        named = (
            f"{file}{f', sheet {sheet}' if sheet else ''}, {'rows' if len(rows) > 1 else 'row'} "
            + spans(rows, len(rows) if self.all_rows else MAX_SPANS)
            for (file, sheet), rows in sorted(places.items())
        )
        corrected = dict.fromkeys(
            f"{change['record']}: {change_of(change)} ({change['reason']})"
            for change in self._corrections
            if change["row"] in places.get((change["file"], change["sheet"] or ""), ()) and self._concerns(change, year)
        )
        note = f"; corrected: {listing(corrected, len(corrected) if self.all_rows else 2)}" if corrected else ""
        return f"{line}  [{'; '.join(named)}{note}]"

    @cached_property
    def _corrections(self) -> list[Row]:
        return self.query("FROM meta.corrections WHERE action <> 'leave_out' ORDER BY correction")

    def _concerns(self, change: Row, year: int | None) -> bool:
        """Return whether a correction bears on this population and year.

        One row of a file may hold many years or populations. A date's own year may be next to its run's.
        """
        if change["column"] in ("year", "brood_year", "date", "population"):
            return True
        slack = 1 if change["site"] else 0
        is_other_year = year and change["year"] and abs(change["year"] - year) > slack
        return not is_other_year and change["population"] in (None, self.population)
