"""Scratch folders, which are removed however their work ends."""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

_in_use: set[Path] = set()


@contextmanager
def scratch_folder(path: Path | None = None) -> Iterator[Path]:
    """Yield an empty folder, by default among the system's temporary files.

    Whatever a killed process left at `path` is cleared first. What can't be cleared, as when a sync client holds it,
    is left for the next time, and the folder gets another name.
    """
    if path is None:
        path = Path(tempfile.mkdtemp(prefix="broodyear-")).resolve()
    else:
        for left in (path, *path.parent.glob(f"{path.name}-*")):
            remove(left)
        if os.path.lexists(path):
            path = path.with_name(f"{path.name}-{uuid4().hex[:6]}")
    _in_use.add(path)
    try:
        path.mkdir(exist_ok=True)
        yield path
    finally:
        remove(path)
        _in_use.discard(path)


def remove(folder: Path) -> None:
    """Remove all that can be of a folder, read-only files and very long paths included."""
    top = os.path.abspath(folder)  # noqa: PTH100
    if os.name == "nt" and not top.startswith("\\\\?\\"):
        # In this form Windows takes paths of over 260 characters.
        top = "\\\\?\\" + (f"UNC{top[1:]}" if top.startswith("\\\\") else top)
    shutil.rmtree(top, ignore_errors=True)
    if os.path.lexists(top):
        _make_writable(Path(top))
        shutil.rmtree(top, ignore_errors=True)


def _make_writable(path: Path) -> None:
    with suppress(OSError):
        if not path.is_symlink():
            path.chmod(stat.S_IRWXU)
            for inner in path.iterdir() if path.is_dir() else ():
                _make_writable(inner)


def abandon_all() -> None:
    """Remove every scratch folder that is in use, for a process that is about to exit without unwinding."""
    for path in list(_in_use):
        remove(path)
