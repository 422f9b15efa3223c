"""A command's outcome as JSON, for schedulers."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from broodyear.schema.errors import BroodyearError, DataError


@contextmanager
def json_outcome(is_wanted: bool) -> Iterator[dict[str, Any]]:
    """Print one object on standard output, whether the command works or fails. The command fills it in."""
    outcome: dict[str, Any] = {"status": "failed", "exit_code": 1, "error": None, "findings": []}
    start = time.monotonic()
    try:
        yield outcome
        outcome["exit_code"] = 0
    except Exception as error:
        outcome["status"], outcome["error"] = "failed", str(error) or type(error).__name__
        outcome["exit_code"] = error.exit_code if isinstance(error, BroodyearError) else 1
        outcome["findings"] = error.findings if isinstance(error, DataError) else []
        raise
    finally:
        if is_wanted:
            outcome["findings"] = [vars(finding) for finding in outcome["findings"]]
            print(json.dumps(outcome | {"seconds": round(time.monotonic() - start, 2)}, indent=1))
