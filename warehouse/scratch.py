"""Scratch folders, which are removed however their work ends."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_in_use: set[Path] = set()


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """An empty folder. Whatever a killed process left there is cleared first."""
    _in_use.add(path)
    try:
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir()
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)
        _in_use.discard(path)


def abandon_all() -> None:
    """For a process that is about to exit without unwinding."""
    for path in list(_in_use):
        shutil.rmtree(path, ignore_errors=True)
