"""Great Expectations' Data Docs, from the rows of meta.validations."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult, RunIdentifier
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.metadata_types import FailureSeverity

from broodyear.expectations.context import SEVERITIES, new_context

Row = Mapping[str, Any]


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
        passed, table = sum(row["is_passed"] for row in rows), rows[0]["table_name"]
        statistics = {
            "evaluated_expectations": len(rows),
            "successful_expectations": passed,
            "unsuccessful_expectations": len(rows) - passed,
            "success_percent": 100 * passed / len(rows),
        }
        about = {"run_id": run, "great_expectations_version": gx.__version__}
        about |= {"active_batch_definition": {"data_asset_name": table}, "batch_spec": {}, "batch_markers": {}}
        context.validation_results_store.set(
            ValidationResultIdentifier(ExpectationSuiteIdentifier(name), run, table),
            ExpectationSuiteValidationResult(passed == len(rows), results, name, statistics=statistics, meta=about),
        )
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
    expectation = ExpectationConfiguration(
        row["expectation"],
        _escaped(arguments),
        description=_escaped(row["description"]),
        severity=next(FailureSeverity(theirs) for theirs, ours in SEVERITIES.items() if ours == row["severity"]),
    )
    no_exception = {"raised_exception": False, "exception_message": None, "exception_traceback": None}
    return ExpectationValidationResult(row["is_passed"], expectation, _escaped(result), exception_info=no_exception)


def _escaped(value: Any) -> Any:
    """Return a value with its text escaped, since the pages take text as HTML."""
    if isinstance(value, dict):
        return {key: item if key == "operator" else _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    return escape(value) if isinstance(value, str) else value
