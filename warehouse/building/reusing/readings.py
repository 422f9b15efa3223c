"""Compares how each sheet was read with how the previous build read it, so that old rows keep their meaning."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import duckdb

from broodyear.ingest.accounting.many_sheets import merged_across_sheets
from broodyear.ingest.guesses import Guess
from broodyear.schema.errors import Finding, quoted
from broodyear.schema.meta import READINGS
from broodyear.warehouse.database import Connection, fetch_dicts

Row = Mapping[str, Any]
# A sheet gains such columns as the years go by.
ACROSS = {str(Guess.AGES_ACROSS), str(Guess.WEEKS_ACROSS), str(Guess.YEARS_ACROSS)}
MAX_CHANGES_NAMED = 8


def read_otherwise(old: Connection, new: Connection, files: Mapping[str, object]) -> list[Finding]:
    """Return a warning for each sheet that the two warehouses read differently. `files` are those of the new one."""
    # A warehouse from before meta.readings has nothing to compare.
    with suppress(duckdb.Error):
        before, after = (_by_sheet(fetch_dicts(connection, f"FROM {READINGS.name}")) for connection in (old, new))
        return merged_across_sheets(
            Finding("warning", _message(changes), file, sheet=sheet)
            for (file, sheet), rows in before.items()
            if file in files and (changes := list(_changes(rows, after.get((file, sheet), []))))
        )
    return []


def _by_sheet(rows: Sequence[Row]) -> dict[tuple[str, str | None], list[Row]]:
    sheets = defaultdict(list)
    for row in rows:
        sheets[row["file"], row["sheet"]].append(row)
    return sheets


def _message(changes: list[str]) -> str:
    more = f", and {len(changes) - MAX_CHANGES_NAMED} more" if len(changes) > MAX_CHANGES_NAMED else ""
    return (
        f"it was read otherwise than in the previous build: {'; '.join(changes[:MAX_CHANGES_NAMED])}{more}. If that "
        "is not meant, see how it is read with `broodyear show`."
    )


def _changes(before: Sequence[Row], after: Sequence[Row]) -> Iterator[str]:
    if not after:
        yield "it feeds no table now"
        return
    if {row["query"] for row in before} != {row["query"] for row in after}:
        yield "its query has changed"
        return
    old, new = _by_header(before), _by_header(after)
    has_across = any(row["basis"] in ACROSS for row in before)
    for header in dict.fromkeys([*old, *new]):
        was, now = old.get(header, {}), new.get(header, {})
        name = quoted(header) if header else "what every row is given"
        if not was and has_across and all(row["basis"] in ACROSS for row in now.values()):
            continue
        if not now:
            yield f"{name} was {' with '.join(was)}, and is no longer read"
        elif not was:
            yield f"{name} was not read, and is now {' with '.join(now)}"
        elif was.keys() != now.keys():
            yield f"{name} was {' with '.join(was)}, and is now {' with '.join(now)}"
        # A notation is recorded only once some cell depends on it.
        for meaning in was.keys() & now.keys():
            first, second = was[meaning]["notation"], now[meaning]["notation"]
            if first and second and first != second:
                yield f"{name} was read as {first}, and now as {second}"
                break


def _by_header(rows: Sequence[Row]) -> dict[str | None, dict[str, Row]]:
    """Return each header's meanings in words. Where a column stands, and why it was read, are no part of them."""
    meanings: dict[str | None, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        meaning = f"{row['table_name'].removeprefix('raw.')}.{row['column']}" if row["column"] else "used by a query"
        meaning += f" = {quoted(row['value'])}" if row["value"] is not None else ""
        meaning += f" (in {row['unit']})" if row["unit"] else ""
        # An agency's layout gives what its rows call for, such as the steelhead of the first year that has any.
        if row["header"] or row["value"] is not None:
            meanings[row["header"]][meaning] = row
    return meanings
