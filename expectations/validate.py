"""Runs the suites in Great Expectations, and turns each failing row into a finding."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import polars as pl

from broodyear.expectations.context import RESULT_FORMAT, new_runner, validation_row
from broodyear.expectations.rules import Row, Rule, given, tested_cells
from broodyear.expectations.suites import rules_for
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import Finding, counted, listing, shape_of, spans
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import ORIGIN, UNREAD, Checked, RawData

BATCH_ROWS = 250_000
# For each rule and sheet, so many failing rows get a message. The rest are counted.
MAX_WORDED_ROWS = 5000
# More messages than this that differ only in their values become one.
MAX_ALIKE_MESSAGES = 2


def validate(raw: RawData) -> Checked:
    """Return every failure of every table's suite, and the result of each expectation."""
    runner, checked = new_runner(), Checked()
    for table in INPUT_TABLES.values():
        if len(raw.frames[table.stem]):
            _validate_table(runner, table, raw, checked)
    return checked


def _validate_table(runner: Any, table: InputTable, raw: RawData, checked: Checked) -> None:
    """Run a table's suite, and add its findings and results to `checked`."""
    frame = raw.frames[table.stem].with_row_index("index")
    rules = rules_for(table, raw)
    if table.key:
        rules.append(_unique_key(table, raw))

    # A rule tests a real column, or a derived one that is named for what must hold. Derived values may look across
    # rows, so they are worked out before the table is cut into batches.
    columns: dict[str, pl.Expr] = {}
    expectations = []
    for number, rule in enumerate(rules):
        if rule.derived is None:
            name = str(rule.column)
            columns[name] = tested_cells(table.column(name), frame)
        else:
            name = f"{rule.description} (rule {number + 1})"
            columns[name] = rule.derived
        expectations.append(rule.expectation(column=name, meta={"rule": number}, **rule.arguments))
    tested = frame.with_columns(**columns).select("index", *columns)
    # Equal keys must meet in one batch.
    failing = _failing_rows(runner, table, expectations, tested, expectations[-1].column if table.key else "index")

    for rule, expectation, indexes in zip(rules, expectations, failing, strict=True):
        rows = frame.with_columns(value=tested[expectation.column])[sorted(indexes)]
        if rule.excused is not None:
            rows = rows.filter(~rule.excused)
        findings = list(_findings(rule, rows, raw)) if len(rows) else []
        checked.findings += findings
        checked.validations.append(
            validation_row(
                f"broodyear.{table.stem}",
                table.name,
                expectation.expectation_type,
                {"column": expectation.column, **rule.arguments},
                rule.severity,
                is_passed=rows.is_empty(),
                failing_rows=len(rows),
                checked_rows=len(frame),
                column=rule.column,
                description=rule.description,
                examples=list(map(str, findings)),
            )
        )


def _failing_rows(
    runner: Any, table: InputTable, expectations: list[Any], tested: pl.DataFrame, batched_by: str
) -> list[list[int]]:
    """Return the indexes of the rows that fail each expectation. Rows that agree on `batched_by` share a batch."""
    suite = gx.ExpectationSuite(table.stem, expectations)
    batches = math.ceil(len(tested) / BATCH_ROWS)
    failing: list[list[int]] = [[] for _ in expectations]
    for batch in range(batches):
        rows = tested.filter(pl.col(batched_by).fill_null(0) % batches == batch)
        dataframe = rows.to_pandas().set_index("index").rename_axis(None)
        outcome = runner.get_batch({"dataframe": dataframe}).validate(suite, result_format=RESULT_FORMAT)
        for result in outcome.results:
            indexes = result.result.get("unexpected_index_list") or []
            # An exception inside an expectation comes back as a failure without rows. It must never pass for success.
            if not result.success and not indexes:
                raise RuntimeError(f"an expectation on {table.stem} did not run: {result.exception_info}")
            failing[result.expectation_config.meta["rule"]] += indexes
    return failing


def _unique_key(table: InputTable, raw: RawData) -> Rule:
    """Return the rule that no two rows share a key. It tests the index of the first row that has each row's key."""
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

    adding_up = ""
    if any(column.is_additive and frame[column.name].count() for column in table.columns):
        labels = (f", or map a column that tells them apart to {n}" for n in ("label", "visit") if n in table.key)
        adding_up = f" If they are pieces of one whole, set add_rows = true there{''.join(labels)}."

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
        column,
        gxe.ExpectColumnValuesToBeUnique,
        {},
        message,
        description=f"No two rows share {listing(key)}",
        derived=first_index,
        excused=pl.col("index") == pl.col("value"),
    )


def _findings(rule: Rule, rows: pl.DataFrame, raw: RawData) -> Iterator[Finding]:
    """Yield one finding for each distinct problem in a sheet. Warnings stay apart by population, for the report."""
    place = pl.Series([f"{origin.file}\n{origin.sheet}" for origin in raw.origins], dtype=pl.Categorical)
    for _, failed in rows.group_by(place.gather(rows[ORIGIN]).alias("_place"), maintain_order=True):
        is_new = pl.col("value").is_first_distinct()
        is_worded = (pl.int_range(pl.len()) < MAX_WORDED_ROWS) | (is_new & (is_new.cum_sum() < MAX_WORDED_ROWS))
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
    """Group messages that differ only in their values. Two rows, or two distinct messages, are left apart."""
    if sum(map(len, alike.values())) <= 2:
        return [{message: [row]} for message, rows in alike.items() for row in rows]
    return [alike] if len(alike) > MAX_ALIKE_MESSAGES else [{message: rows} for message, rows in alike.items()]


def _finding(rule: Rule, group: Mapping[str, list[Row]], raw: RawData, unworded: int) -> Finding:
    """Return a finding with the first row's message, and where else the problem is."""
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
