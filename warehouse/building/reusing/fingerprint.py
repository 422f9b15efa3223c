"""Hashes that say whether anything behind a result has changed."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from broodyear.warehouse.database import identifier

ROOT = Path(__file__).parents[3]
CODE_FOLDERS = ("analysis", "expectations", "ingest", "models", "schema", "warehouse")
# The libraries that a number can depend on.
LIBRARIES = (
    *("arviz-stats", "duckdb", "numba", "numpy", "nutpie", "polars", "python-calamine", "scipy", "sqlglot", "sqlmesh"),
    *("statsmodels", "xlrd"),
)


def digest(*parts: Any) -> str:
    """Return a hash of plain values and settings."""

    def plain(value: Any) -> Any:
        if hasattr(value, "model_dump"):
            # A key that is given its default value may overrule another section's, so which were given counts too.
            return [value.model_dump(mode="json"), value.model_dump(mode="json", exclude_unset=True)]
        if isinstance(value, date):
            return value.isoformat()
        raise TypeError(f"{type(value)} has no stable hash")

    return hashlib.sha256(json.dumps(parts, default=plain).encode()).hexdigest()[:32]


def rows_hash(columns: Iterable[str]) -> str:
    """Return SQL for a hash of a group of rows, in whatever order."""
    return f"concat(count(*), ' ', sum(hash(hash({', '.join(map(identifier, columns))}))))"


@cache
def code_fingerprint() -> str:
    """Return a hash of our source and our libraries' versions. A version number alone would miss an edited checkout."""
    code = hashlib.sha256(version("broodyear").encode())
    for folder in CODE_FOLDERS:
        paths = (path for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".sql", ".json", ".csv"))
        for path in sorted(paths, key=Path.as_posix):
            code.update(path.read_bytes().replace(b"\r\n", b"\n"))
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            code.update(version(library).encode())
    return code.hexdigest()[:32]
