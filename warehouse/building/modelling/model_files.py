"""The files of a folder of SQLMesh models, ours or a project's."""

import re
from pathlib import Path

# Folders of models/ that hold no models.
SUPPORT_FOLDERS = ("audits", "macros", "tests")
NAME = re.compile(r'^(?:MODEL \(\s+name |@model\(\s+")(\w+\.\w+)', re.M)


def model_name(path: Path) -> str | None:
    """The name that a file gives its model, if it starts with one as ours do."""
    found = NAME.search(path.read_text(encoding="utf-8", errors="replace")) if path.suffix in (".sql", ".py") else None
    return found[1] if found else None


def model_files(folder: Path) -> dict[str, Path]:
    """Our models by name. Each is in the folder of its subject, whatever its schema."""
    paths = (path for path in sorted(folder.glob("*/*.*")) if path.parent.name not in SUPPORT_FOLDERS)
    return {name: path for path in paths if (name := model_name(path))}


def files_in(folder: Path, *, beside: bool = False) -> dict[Path, Path]:
    """A models/ folder's files, by where SQLMesh looks for each. With `beside`, those that are there already too."""
    names = (*SUPPORT_FOLDERS, "seeds") if beside else ()
    found = {}
    for name, source in {"models": folder, **{name: folder.parent / name for name in names}}.items():
        for path in sorted(source.rglob("*")):
            parts = path.relative_to(source).parts
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                is_support = name == "models" and parts[0] in SUPPORT_FOLDERS
                found[Path(*parts) if is_support else Path(name, *parts)] = path
    return found
