"""A project folder and its settings."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from broodyear.ingest.opening.text import encoding_of
from broodyear.schema.errors import UsageError, closest
from broodyear.schema.settings import SETTINGS_FILE, Settings
from broodyear.schema.settings.parse import parse_settings

STATE_FOLDER = ".broodyear"
# SQLMesh's configuration, and what in it could matter even with no model.
CONFIG_FILES = ("config.py", "config.yaml", "config.yml")
ACTING = r"^[^#\n]*\b(variables|before_all|after_all)\b"


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings

    @property
    def models(self) -> list[Path]:
        """Return the files that give SQLMesh work: the user's models and audits, or a configuration that acts."""
        files = [path for path in (self.folder / "models").rglob("*") if path.suffix.lower() in (".sql", ".py", ".csv")]
        files += (path for path in (self.folder / "audits").rglob("*.[sS][qQ][lL]") if _says(path, r"\bAUDIT\s*\("))
        files += (self.folder / name for name in CONFIG_FILES if _says(self.folder / name, ACTING))
        return sorted(path for path in files if not path.name.startswith("."))


def _says(path: Path, pattern: str) -> bool:
    try:
        return bool(re.search(pattern, decoded(path.read_bytes()), re.I | re.M))
    except OSError:
        return False


def open_project(folder: Path) -> Project:
    """Read and validate a project's settings."""
    path = folder / SETTINGS_FILE
    if not (path.exists() or (folder / "data").is_dir()):
        fault = f"has neither data/ nor {SETTINGS_FILE}" if folder.is_dir() else "is not a folder"
        raise UsageError(
            f"{folder.resolve()} {fault}. Name a project's folder, or start one with `broodyear init DIR`."
        )
    if not path.exists():
        # Notepad adds .txt. Building with the defaults would then silently ignore the user's settings.
        if like := closest(SETTINGS_FILE, (entry.name for entry in folder.iterdir()), cutoff=0.85):
            raise UsageError(f"{like} is not read. If it holds the settings, rename it to {SETTINGS_FILE}.")
        return Project(folder, Settings())
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{SETTINGS_FILE} can't be read ({error.strerror}). Check its permissions.") from None
    return Project(folder, parse_settings("\n".join(decoded(content).splitlines())))


def decoded(content: bytes) -> str:
    """Return the text of a file that the user wrote, in any of the ways that Windows editors save one."""
    return content.decode(encoding_of(content) or "utf-8", errors="replace").removeprefix("\ufeff")


def default_threads() -> int:
    """Return the cores that this process may use, or fewer if NUMBA_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(asked))) if asked.isdigit() else cores
