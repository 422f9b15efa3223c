"""Great Expectations itself, set up to work in memory and offline, and its results as rows of meta.validations."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import great_expectations as gx
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.expectation import Expectation

from broodyear.schema.errors import Severity

# Every failing row's index.
RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}
SEVERITIES: dict[str, Severity] = {"critical": "error", "warning": "warning", "info": "info"}
MOST_EXAMPLES = 20


# By an expectation's id: the expectation, lest its id be used again, and its configuration.
_configured: ContextVar[dict[int, tuple[Any, Any]] | None] = ContextVar("configured", default=None)
_configure = vars(Expectation)["configuration"].fget


def _configuration(expectation: Any) -> Any:
    if (known := _configured.get()) is None:
        return _configure(expectation)
    if id(expectation) not in known:
        known[id(expectation)] = expectation, _configure(expectation)
    return known[id(expectation)][1]


Expectation.configuration = property(_configuration)  # type: ignore[assignment,method-assign]


@contextmanager
def configured_once() -> Iterator[None]:
    """For a validation, during which no expectation changes.

    Great Expectations works out an expectation's whole configuration again for each key that it looks up, which is half
    of its time. Outside this, as in a user's program, it still does.
    """
    token = _configured.set({})
    try:
        yield
    finally:
        _configured.reset(token)


def new_context() -> Any:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def new_runner() -> Any:
    """Its `get_batch` takes a pandas frame."""
    asset = new_context().data_sources.add_pandas("raw").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")


def validation_row(
    suite: str, table: str, expectation: str, arguments: Mapping[str, Any], severity: Severity, **outcome: Any
) -> dict[str, Any]:
    """`outcome` has is_passed, and whichever of the other columns are known."""
    row = dict.fromkeys(("failing_rows", "checked_rows", "description", "observed"))
    row |= {"suite": suite, "expectation": expectation, "table_name": table, "severity": severity}
    row |= {"column": arguments.get("column"), "arguments": json.dumps(arguments, default=str)}
    return row | outcome | {"examples": json.dumps(outcome.get("examples", [])[:MOST_EXAMPLES])}
