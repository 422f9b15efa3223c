"""Great Expectations' Data Docs, from the rows of meta.validations."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import great_expectations as gx
from great_expectations.core import ExpectationValidationResult, RunIdentifier

from broodyear.expectations.context import SEVERITIES
from broodyear.expectations.gx_internals import configuration, new_context, store_results

Row = Mapping[str, Any]
ESCAPED_BY_THE_PAGES = ("operator", "value_set")


def write_site(validations: Iterable[Row], folder: Path) -> None:
    """Write a page for each suite, and one for its results."""
    context, run, by_suite = new_context(), RunIdentifier(run_name="check"), defaultdict(list)
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.resolve())}
    site = {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": backend}
    context.add_data_docs_site("site", site | {"site_index_builder": {"class_name": "DefaultSiteIndexBuilder"}})
    for row in validations:
        # The name becomes a path, with a folder for each dot.
        by_suite["".join(c if c.isalnum() or c in "._-" else "_" for c in row["suite"])].append(row)
    for name, rows in by_suite.items():
        results = list(map(_result, rows))
        context.suites.add(gx.ExpectationSuite(name, [result.expectation_config for result in results]))
        store_results(context, name, rows[0]["table_name"], results, run)
    context.build_data_docs()


def _result(row: Row) -> Any:
    """Return a row of meta.validations as Great Expectations' own result."""
    arguments = json.loads(row["arguments"])
    # The pages list rules by column. One of ours that tests a derived value goes under the column that it concerns.
    if "column" in arguments:
        arguments["column"] = row["column"] or "(the whole row)"
    result: dict[str, Any] = {"element_count": row["checked_rows"], "observed_value": row["observed"]}
    if (count := row["failing_rows"]) is not None:
        examples = json.loads(row["examples"])
        result = {"element_count": row["checked_rows"], "unexpected_count": count, "partial_unexpected_list": examples}
        result["unexpected_percent"] = 100 * count / max(row["checked_rows"], 1)
    severity = next(theirs for theirs, ours in SEVERITIES.items() if ours == row["severity"])
    expectation = configuration(row["expectation"], _escaped(arguments), _escaped(row["description"]), severity)
    no_exception = {"raised_exception": False, "exception_message": None, "exception_traceback": None}
    return ExpectationValidationResult(row["is_passed"], expectation, _escaped(result), exception_info=no_exception)


def _escaped(value: Any) -> Any:
    """Return a value with its text escaped, since the pages take text as HTML."""
    if isinstance(value, dict):
        return {key: item if key in ESCAPED_BY_THE_PAGES else _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    return escape(value) if isinstance(value, str) else value
