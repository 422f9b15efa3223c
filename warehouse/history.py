"""Earlier warehouses, kept in history/ under the time of their build."""

import os
import re
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

HISTORY_FOLDER = "history"
# Only files with such names are ever removed, so renaming one keeps it for good.
NAME = re.compile(r"warehouse-\d{8}T\d{6}Z\.duckdb")


def place_in_history(warehouse: Path, built_at: datetime) -> Path:
    return warehouse.parent / HISTORY_FOLDER / f"warehouse-{built_at:%Y%m%dT%H%M%S}Z.duckdb"


def earlier_warehouses(folder: Path) -> list[Path]:
    """Return the warehouses in history/, oldest first."""
    return sorted(path for path in (folder / HISTORY_FOLDER).glob("*") if NAME.fullmatch(path.name))


def keep(warehouse: Path, place: Path, scratch: Path) -> None:
    """Keep a warehouse at `place`, as a hard link or else a copy. The original stays until the swap."""
    place.parent.mkdir(exist_ok=True)
    place.unlink(missing_ok=True)
    try:
        os.link(warehouse, place)
    except OSError:
        Path(shutil.copy2(warehouse, scratch / place.name)).replace(place)


def prune(folder: Path, count: int) -> None:
    """Remove all but the newest `count` earlier warehouses. A `count` of 0 removes none.

    One that is open on Windows waits for the next build.
    """
    for path in earlier_warehouses(folder)[:-count] if count else ():
        with suppress(OSError):
            path.unlink()
