"""Great Expectations itself, set up to work in memory and offline, and its results as rows of meta.validations."""

import json
from collections.abc import Mapping
from typing import Any

import great_expectations as gx
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from broodyear.schema.errors import Severity

# Every failing row's index.
RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}
SEVERITIES: dict[str, Severity] = {"critical": "error", "warning": "warning", "info": "info"}
MAX_EXAMPLES = 20


def new_context() -> Any:
    """Return a data context that keeps nothing on disk, and sends nothing anywhere."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def new_runner() -> Any:
    """Return a batch definition, whose `get_batch` takes a pandas frame."""
    asset = new_context().data_sources.add_pandas("raw").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")


def validation_row(
    suite: str, table: str, expectation: str, arguments: Mapping[str, Any], severity: Severity, **outcome: Any
) -> dict[str, Any]:
    """Return a row of meta.validations. `outcome` has is_passed, and whichever of the other columns are known."""
    row = dict.fromkeys(("failing_rows", "checked_rows", "description", "observed"))
    row |= {"suite": suite, "expectation": expectation, "table_name": table, "severity": severity}
    row |= {"column": arguments.get("column"), "arguments": json.dumps(arguments, default=str)}
    return row | outcome | {"examples": json.dumps(outcome.get("examples", [])[:MAX_EXAMPLES])}
