"""Runs the suites in Great Expectations, and turns each failing row into a finding."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import polars as pl

from broodyear.expectations.context import RESULT_FORMAT, configured_once, new_runner, validation_row
from broodyear.expectations.rules import Row, Rule, given
from broodyear.expectations.suites import rules_for
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import Finding, counted, listing, shape_of, spans
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import ORIGIN, UNREAD, Checked, RawData

BATCH_ROWS = 250_000
# For each rule and sheet, so many failing rows get a message. The rest are counted.
MOST_WORDED = 5000
# More messages than this that differ only in their values become one.
MOST_ALIKE = 2


def validate(raw: RawData) -> Checked:
    """Every failure of every table's suite, and the result of each expectation."""
    runner, checked = new_runner(), Checked()
    for table in INPUT_TABLES.values():
        if len(raw.frames[table.stem]):
            _validate_table(runner, table, raw, checked)
    return checked


def _validate_table(runner: Any, table: InputTable, raw: RawData, checked: Checked) -> None:
    frame = raw.frames[table.stem]
    rules = rules_for(table, raw)
    if table.key:
        rules.append(_unique_key(table, raw))
    expectations = [rule.expectation(column=str(number), **rule.arguments) for number, rule in enumerate(rules)]
    suite = gx.ExpectationSuite(table.stem, expectations)

    # Rules may look across rows, so their values are derived before the table is cut into batches.
    indexed = frame.with_row_index("index")
    values = indexed.with_columns(rule.value.alias(str(number)) for number, rule in enumerate(rules))
    values = values.select("index", *map(str, range(len(rules))))
    # Equal keys must meet in one batch.
    spread = pl.col(values.columns[-1] if table.key else "index").fill_null(0)
    batches = -(-len(frame) // BATCH_ROWS)
    failing: list[list[int]] = [[] for _ in rules]
    for batch in range(batches):
        rows = values.filter(spread % batches == batch).to_pandas().set_index("index").rename_axis(None)
        with configured_once():
            outcome = runner.get_batch({"dataframe": rows}).validate(suite, result_format=RESULT_FORMAT)
        for result in outcome.results:
            indexes = result.result.get("unexpected_index_list") or []
            # An exception inside an expectation comes back as a failure without rows. It must never pass for success.
            if not result.success and not indexes:
                raise RuntimeError(f"an expectation on {table.stem} did not run: {result.exception_info}")
            failing[int(result.expectation_config.kwargs["column"])] += indexes

    for number, rule in enumerate(rules):
        findings: list[Finding] = []
        if failing[number]:
            rows = indexed.with_columns(value=values[str(number)])[sorted(failing[number])]
            if rule.expectation is gxe.ExpectColumnValuesToBeUnique:
                rows = rows.filter(pl.col("index") != pl.col("value"))
            findings = list(_findings(rule, rows, raw))
        checked.findings += findings
        arguments = {"column": rule.column or "(the whole row)", **rule.arguments}
        checked.validations.append(
            validation_row(
                *(f"broodyear.{table.stem}", table.name, expectations[number].expectation_type, arguments),
                severity=rule.severity,
                is_passed=not failing[number],
                failing_rows=len(failing[number]),
                checked_rows=len(frame),
                column=rule.column,
                description=rule.description,
                examples=list(map(str, findings)),
            )
        )


def _unique_key(table: InputTable, raw: RawData) -> Rule:
    """Each row's key stands as the index of the first row that has it, so that one column can be tested."""
    frame = raw.frames[table.stem]
    key = [name for name in table.key if frame[name].count()] or list(table.key)
    # A blank and the value that it stands for are the same key, and a year adds nothing to a date.
    parts = {
        name: pl.col(name).fill_null(blank) if (blank := table.column(name).blank) else pl.col(name) for name in key
    }
    if {"date", "year"} <= parts.keys():
        parts["year"] = pl.when(pl.col("date").is_null()).then("year")
    if table.joins_files:
        parts[ORIGIN] = pl.col(ORIGIN)
    unread = [UNREAD + name for name in table.key if UNREAD + name in frame.columns]
    is_whole = pl.all_horizontal(
        *(pl.col(name).is_not_null() for name in table.required if name in table.key),
        *(pl.col(name).is_null() for name in unread),
        ~given(frame, table.may_repeat_with) if table.may_repeat_with else pl.lit(True),
        given(frame, "date", "year") if "date" in table.key else pl.lit(True),
    )

    labels = "".join(f", or map a column that tells them apart to {n}" for n in ("label", "visit") if n in table.key)
    can_add = any(column.is_additive and frame[column.name].count() for column in table.columns)
    adding_up = f" If they are pieces of one whole, set add_rows = true there{labels}." * can_add

    def message(row: Row) -> str:
        first = frame.row(int(row["value"]), named=True)
        origin, own = raw.origins[first[ORIGIN]], raw.origins[row[ORIGIN]]
        place = f"row {first['source_row']}"
        if (origin.file, origin.sheet) != (own.file, own.sheet):
            place += f" of {origin.file}" + (f", sheet {origin.sheet}" if origin.sheet else "")
        named = ", ".join(f"{name} {row[name]}" for name in key if row[name] is not None)
        if place == f"row {row['source_row']}":
            return (
                f"two cells of this row stand for the same thing ({named}). Under [[sources]], give each unpivoted "
                "column a value of its own, and read each column in one section only."
            )
        return (
            f"a duplicate of {place} ({named}). Correct the one that is mistyped, or keep one of them with where or "
            f"exclude under [[sources]].{adding_up}"
        )

    first_index = pl.when(is_whole).then(pl.col("index").filter(is_whole).min().over(*parts.values()))
    column = next((name for name in ("date", "year") if name in key), key[0])
    return Rule(
        column, first_index, gxe.ExpectColumnValuesToBeUnique, {}, message, about=f"No two rows share {listing(key)}"
    )


def _findings(rule: Rule, rows: pl.DataFrame, raw: RawData) -> Iterator[Finding]:
    """One finding for each distinct problem in a sheet. Warnings, which the report shows by population, stay apart."""
    place = pl.Series([f"{origin.file}\n{origin.sheet}" for origin in raw.origins], dtype=pl.Categorical)
    for _, failed in rows.group_by(place.gather(rows[ORIGIN]).alias("_place"), maintain_order=True):
        is_new = pl.col("value").is_first_distinct()
        is_worded = (pl.int_range(pl.len()) < MOST_WORDED) | (is_new & (is_new.cum_sum() < MOST_WORDED))
        problems: dict[tuple[str, str | None], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in failed.filter(is_worded).sort("source_row", maintain_order=True).iter_rows(named=True):
            message = rule.message(row)
            owner = row.get("population") if rule.severity == "warning" else None
            problems[shape_of(message), owner][message].append(row)
        groups = [group for alike in problems.values() for group in _groups(alike)]
        unworded = len(failed) - failed.select(is_worded.sum()).item()
        for group in groups:
            yield _finding(rule, group, raw, unworded if group is groups[-1] else 0)


def _groups(alike: dict[str, list[Row]]) -> list[dict[str, list[Row]]]:
    """Messages that differ only in their values: a pair of rows stays apart, and so does a pair of values."""
    if sum(map(len, alike.values())) <= 2:
        return [{message: [row]} for message, rows in alike.items() for row in rows]
    return [alike] if len(alike) > MOST_ALIKE else [{message: rows} for message, rows in alike.items()]


def _finding(rule: Rule, group: Mapping[str, list[Row]], raw: RawData, unworded: int) -> Finding:
    """The first row's message, and where else the problem is."""
    message, rows = next(iter(group)), [row for rows in group.values() for row in rows]
    origins = [raw.origins[row[ORIGIN]] for row in rows]
    columns = dict.fromkeys(origin.headers.get(rule.column or "", rule.column) for origin in origins)
    numbers, populations = {row["source_row"] for row in rows}, {row.get("population") for row in rows}
    if len(rows) > 1:
        values = dict.fromkeys(found[0] for other in group if (found := re.match(r'"[^"]*"', other)))
        message += f" In all, {counted(len(numbers), 'row')} ({spans(numbers, 20)})"
        message += f", columns {listing(columns)}" if len(columns) > 1 else ""
        message += f": {listing(values, 20)}." if len(values) > 1 else "."
    if unworded:
        message += f" {counted(unworded, 'later row')} fail the same check."
    population = populations.pop() if len(populations) == 1 else None
    first = origins[0]
    return Finding(
        rule.severity, message, first.file, rows[0]["source_row"], next(iter(columns)), first.sheet, population
    )
