"""A project's own suites, in Great Expectations' JSON form. Each failure is a finding that names its rows."""

import json
import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from broodyear.expectations.context import MAX_EXAMPLES, RESULT_FORMAT, SEVERITIES, new_runner, validation_row
from broodyear.expectations.gx_internals import expectation_types, parse_expectation
from broodyear.schema.errors import Finding, Severity, counted, listing, rows_named, suggest
from broodyear.schema.inputs import SOURCE_COLUMNS
from broodyear.schema.raw import Checked

SOURCE = [column.name for column in SOURCE_COLUMNS]
# Great Expectations runs this one only in a database.
BY_QUERY = "unexpected_rows_expectation"
COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
# Arguments that say nothing of what is expected.
UNPRINTED_ARGUMENTS = (
    "column",
    "batch_id",
    "catch_exceptions",
    "result_format",
    "condition_parser",
    "unexpected_rows_query",
)


class BadSuite(Exception):
    """A suite, or one of its expectations, can't be run."""


@dataclass(frozen=True)
class Tables:
    """What suites may check: each table's key, and a function that runs a SELECT."""

    keys: Mapping[str, list[str]]
    query: Callable[[str], pl.DataFrame]


def run_suites(texts: Mapping[str, str], tables: Tables) -> Checked:
    """Run the suites in `texts`, which has each by its path. One that can't run is an error, whatever its severity."""
    checked, runner, logger = Checked(), new_runner(), logging.getLogger("great_expectations")
    level = logger.level
    # It would print a traceback for each expectation that can't be run.
    logger.setLevel(logging.CRITICAL + 1)
    try:
        for file, text in texts.items():
            try:
                _Suite(file, text, tables).run(runner, checked)
            except BadSuite as error:
                checked.findings.append(Finding("error", str(error), file))
    finally:
        logger.setLevel(level)
    return checked


def _table_of(names: list[str], known: Collection[str]) -> str:
    """Return the table that one of a suite's names starts with, as core.spawners.goals does with core.spawners."""
    for name in names:
        if (table := ".".join(name.casefold().split(".")[:2])) in known:
            return table
    raise BadSuite(
        "it is not named after a raw or core table, as core.spawners.json is. Rename it. "
        + suggest(names[0], known if "." in names[0] else [t for t in known if t.endswith(f".{names[0]}")] or known)
    )


class _Suite:
    def __init__(self, file: str, text: str, tables: Tables) -> None:
        try:
            suite = json.loads(text)
        except ValueError as error:
            raise BadSuite(f"it is not JSON: {error}. Correct it, or move it out of expectations/.") from None
        if not isinstance(suite, dict) or not isinstance(suite.get("expectations"), list):
            raise BadSuite('it is not a suite, which has a list of "expectations". Correct it, or move it away.')
        # Great Expectations' own store keeps the suite core.spawners as core/spawners.json.
        path = PurePosixPath(file).with_suffix("")
        self.name = ".".join(path.parts[1:])
        given = str(suite.get("name") or suite.get("expectation_suite_name"))
        self.table = _table_of([self.name, path.name, given], tables.keys)
        self.file, self.entries, self.query = file, suite["expectations"], tables.query
        self.key = tables.keys[self.table]
        self.columns = self.query(f"FROM {self.table} LIMIT 0").columns
        # A table may have millions of rows, so only the columns that the suite names are read, if that will do.
        is_whole, words = re.search(r"expect_table_column", text), json.dumps(suite, ensure_ascii=False)
        naming = {*SOURCE, *self.key, "population"}
        wanted = (name for name in self.columns if is_whole or name in naming or name in words)
        quoted = ", ".join('"' + name.replace('"', '""') + '"' for name in wanted) or "*"
        order = ", ".join([*SOURCE, "rowid"]) if self.table.startswith("raw.") else "ALL"
        self.frame = self.query(f"SELECT {quoted} FROM {self.table} ORDER BY {order}")

    def run(self, runner: Any, checked: Checked) -> None:
        batch = runner.get_batch({"dataframe": self.frame.to_pandas(date_as_object=True)})
        for number, entry in enumerate(self.entries, 1):
            try:
                self._check(self._parsed(entry), batch, checked)
            except BadSuite as error:
                checked.findings.append(Finding("error", f"expectation number {number} {error}", self.file))

    def _parsed(self, entry: Any) -> Any:
        if not isinstance(entry, dict) or not isinstance(entry.get("kwargs", {}), dict):
            raise BadSuite('must have a "type" and "kwargs".')
        # Before its version 1, the type had another name.
        entry = {"type" if key == "expectation_type" else key: value for key, value in entry.items()}
        kind, arguments = str(entry.get("type")), dict(entry.get("kwargs", {}))
        if kind not in (kinds := expectation_types()):
            raise BadSuite(f'has the unknown type "{kind}". {suggest(kind, kinds)}')
        for given in (arguments[name] for name in COLUMN_ARGUMENTS if name in arguments):
            for name in given if isinstance(given, list) else [given]:
                if name not in self.columns and not kind.startswith(("expect_column_to_exist", "expect_table")):
                    raise BadSuite(f'names "{name}", no column of {self.table}. {suggest(str(name), self.columns)}')
        if self.frame.schema.get(str(arguments.get("column"))) == pl.Date and arguments.get("value_set"):
            # JSON has no dates, and text would equal none.
            with suppress(TypeError, ValueError):
                arguments["value_set"] = list(map(date.fromisoformat, arguments["value_set"]))
        severity = entry.get("severity") or arguments.pop("severity", None) or "critical"
        try:
            entry |= {"kwargs": arguments, "severity": str(severity).lower(), "rendered_content": None}
            return parse_expectation(entry)
        # Its errors have no common class.
        except Exception as error:
            raise BadSuite(f"is not valid: {' '.join(str(error.__cause__ or error).split())}") from None

    def _check(self, expectation: Any, batch: Any, checked: Checked) -> None:
        kind, arguments = expectation.expectation_type, expectation.configuration.to_json_dict()["kwargs"]
        result: dict[str, Any]
        if kind == BY_QUERY:
            rows = self.query(expectation.unexpected_rows_query.replace("{batch}", self.table))
            is_passed, result = rows.is_empty(), {"unexpected_count": len(rows)}
        else:
            is_passed, result = _validated(batch, expectation)
            rows = self.frame[[int(index) for index in result.get("unexpected_index_list") or ()]]
        observed = None if (value := result.get("observed_value")) is None else _shown(value)
        severity, column = SEVERITIES[expectation.severity.value], arguments.get("column")
        checked.validations.append(
            validation_row(
                *(self.name, self.table, kind, arguments, severity),
                is_passed=is_passed,
                failing_rows=result.get("unexpected_count"),
                checked_rows=result.get("element_count", len(self.frame)),
                description=expectation.description,
                observed=observed,
                examples=[self._named(row, column) for row in rows.head(MAX_EXAMPLES).iter_rows(named=True)],
            )
        )
        if not is_passed:
            said = ", ".join(
                f"{name} {_shown(value)}" for name, value in arguments.items() if name not in UNPRINTED_ARGUMENTS
            )
            what = f'"{expectation.description}"' if expectation.description else kind + (said and f" ({said})")
            checked.findings += self._findings(severity, what, column, rows, observed)

    def _findings(
        self, severity: Severity, what: str, column: str | None, rows: pl.DataFrame, observed: str | None
    ) -> Iterator[Finding]:
        """Yield a failure's findings. A row from a file is named by its place there, and any other by its key."""
        if rows.is_empty():
            found = f": it is {observed}" if observed else ": there are no values to judge"
            yield Finding(severity, f"{self.table} fails {what}{found}.", self.file, column=column)
            return
        is_placed = {*SOURCE} <= {*rows.columns}
        place_columns = ("source_file", "source_sheet") if is_placed else ()
        by = [name for name in (*place_columns, "population") if name in rows.columns]
        for group in rows.partition_by(by) if by else [rows]:
            first, head = group.row(0, named=True), group.head(MAX_EXAMPLES).iter_rows(named=True)
            if is_placed:
                values = f": {listing(map(_shown, group[column].unique(maintain_order=True)))}" if column else ""
                message = f"{what} of {self.file} fails on {rows_named(group['source_row'])}{values}."
                place = first["source_file"], first["source_row"], column, first["source_sheet"]
                yield Finding(severity, message, *place, first.get("population"))
            else:
                named = "; ".join(self._named(row, column) for row in head)
                more = f"; and {len(group) - MAX_EXAMPLES:,} more" if len(group) > MAX_EXAMPLES else ""
                message = f"{what} fails on {counted(len(group), 'row')} of {self.table}: {named}{more}."
                yield Finding(severity, message, self.file, None, column, None, first.get("population"))

    def _named(self, row: Mapping[str, Any], column: str | None) -> str:
        value = f"{column} {_shown(row[column])}" if column and column in row else ""
        if {*SOURCE} <= row.keys():
            return str(Finding("info", value, row["source_file"], row["source_row"], sheet=row["source_sheet"]))
        names = [name for name in self.key if name in row] or list(row)
        return ", ".join(_shown(row[name]) for name in names if row[name] is not None) + (value and f" ({value})")


def _validated(batch: Any, expectation: Any) -> tuple[bool, dict[str, Any]]:
    try:
        outcome = batch.validate(expectation, result_format=RESULT_FORMAT)
    except Exception as error:
        raise BadSuite(f"could not be run: {error}") from None
    # An exception inside an expectation comes back as a failure, which a mild severity would let through.
    details = outcome.exception_info or {}
    for detail in [details] if "raised_exception" in details else details.values():
        if detail["raised_exception"]:
            raise BadSuite(f"could not be run: {detail['exception_message']}")
    return bool(outcome.success), outcome.result


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{listing(map(_shown, value))}]"
    return "blank" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
