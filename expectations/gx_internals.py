"""The only module that uses parts of Great Expectations that are not in its public API.

tests/warehouse/building/test_library_internals.py lists the parts, and names any that a new version has changed.
"""

from collections.abc import Mapping
from typing import Any

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, RunIdentifier
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.metadata_types import FailureSeverity
from great_expectations.expectations.registry import list_registered_expectation_implementations


def new_context() -> Any:
    """Return a data context that keeps nothing on disk, and sends nothing anywhere."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def expectation_types() -> list[str]:
    """Return the name of every type of expectation, as a suite's JSON writes it."""
    return list_registered_expectation_implementations()


def parse_expectation(entry: Mapping[str, Any]) -> Any:
    """Return the expectation that an entry of a suite's JSON describes."""
    return ExpectationConfiguration(**entry).to_domain_obj()


def configuration(kind: str, arguments: dict[str, Any], description: str | None, severity: str) -> Any:
    """Return an expectation in the form that its results refer to."""
    return ExpectationConfiguration(kind, arguments, description=description, severity=FailureSeverity(severity))


def store_results(context: Any, suite: str, table: str, results: list[Any], run: RunIdentifier) -> None:
    """Put a suite's results where a context's Data Docs find them, as a checkpoint would have."""
    passed = sum(result.success for result in results)
    statistics = {
        "evaluated_expectations": len(results),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(results) - passed,
        "success_percent": 100 * passed / len(results),
    }
    about = {"run_id": run, "great_expectations_version": gx.__version__}
    about |= {"active_batch_definition": {"data_asset_name": table}, "batch_spec": {}, "batch_markers": {}}
    context.validation_results_store.set(
        ValidationResultIdentifier(ExpectationSuiteIdentifier(suite), run, table),
        ExpectationSuiteValidationResult(passed == len(results), results, suite, statistics=statistics, meta=about),
    )
