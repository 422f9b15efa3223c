"""Writes a file whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from broodyear.schema.errors import PublishError
from broodyear.warehouse.scratch import scratch_folder


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield the path of a draft to write, which replaces `path` only if the writing succeeds."""
    if not path.parent.is_dir():
        raise PublishError(f"Could not write {path}: there is no folder {path.parent}. Create it, or choose another.")
    try:
        with scratch_folder(path.parent / f".broodyear-{os.getpid()}") as scratch:
            yield scratch / f"draft{path.suffix}"
            (scratch / f"draft{path.suffix}").replace(path)
    except (OSError, duckdb.IOException) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise PublishError(
            f"Could not write {path}: {cause}. Close it if it is open, or choose another place."
        ) from None
