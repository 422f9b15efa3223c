"""The files of a folder of SQLMesh models, ours or a project's."""

import os
import re
from pathlib import Path

from broodyear.warehouse.project import decoded

# Folders of models/ that hold no models.
SUPPORT_FOLDERS = ("audits", "macros", "tests")
NAME = re.compile(r'^(?:model ?\(\s*name |@model\(\s+")(\w+\.\w+)', re.M | re.I)
SEED_PATH = re.compile(r"\bpath\s+'([^']+)'", re.I)


def model_name(path: Path) -> str | None:
    """Return the name that a file gives its model, if it starts with one as ours do."""
    found = NAME.search(path.read_text(encoding="utf-8", errors="replace")) if path.suffix in (".sql", ".py") else None
    return found[1] if found else None


def model_files(folder: Path) -> dict[str, Path]:
    """Return our models by name. Each is in the folder of its subject, whatever its schema."""
    paths = (path for path in sorted(folder.glob("*/*.*")) if path.parent.name not in SUPPORT_FOLDERS)
    return {name: path for path in paths if (name := model_name(path))}


def files_in(folder: Path, *, beside: bool = False) -> dict[Path, Path]:
    """Return a models/ folder's files, keyed by the path at which SQLMesh looks for each.

    With `beside`, the folders of audits, macros, tests and seeds that stand beside models/ are included.
    """
    names = (*SUPPORT_FOLDERS, "seeds") if beside else ()
    found = {}
    for name, source in {"models": folder, **{name: folder.parent / name for name in names}}.items():
        for path in sorted(source.rglob("*")):
            parts = path.relative_to(source).parts
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                is_support = name == "models" and parts[0] in SUPPORT_FOLDERS
                place = Path(*parts) if is_support else Path(name, *parts)
                found[place.with_suffix(".sql") if place.suffix.lower() == ".sql" else place] = path
    return found


def seed_files(project: Path, files: dict[Path, Path]) -> dict[Path, Path]:
    """Return the files, anywhere in the project, that SEED models read.

    A path starts at the model's folder or $root.
    """
    found = {}
    for model in (path for path in files.values() if path.suffix.lower() == ".sql"):
        for name in SEED_PATH.findall(decoded(model.read_bytes())):
            path = Path(os.path.normpath(project / name[6:] if name.startswith("$root/") else model.parent / name))
            if path.is_relative_to(project) and path.is_file():
                found[path.relative_to(project)] = path
    return found
