"""What our suites and a project's own share: how they are run, and their results as rows of meta.validations."""

import json
from collections.abc import Mapping
from typing import Any

from broodyear.expectations.gx_internals import new_context
from broodyear.schema.errors import Severity

# Every failing row's index.
RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}
SEVERITIES: dict[str, Severity] = {"critical": "error", "warning": "warning", "info": "info"}
MAX_EXAMPLES = 20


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
