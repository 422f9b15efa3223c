"""The files of a folder of SQLMesh models, ours or a project's."""

from pathlib import Path

# Folders of models/ that hold no models.
SUPPORT_FOLDERS = ("audits", "macros", "tests")


def model_files(folder: Path) -> dict[str, Path]:
    """Our models by name, which is that of their folder and file."""
    paths = (path for path in sorted(folder.glob("*/*.sql")) if path.parent.name not in SUPPORT_FOLDERS)
    return {f"{path.parent.name}.{path.stem}": path for path in paths}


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
