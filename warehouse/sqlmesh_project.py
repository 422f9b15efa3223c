"""A project as SQLMesh's own commands see it: our models and the project's, on a copy of the warehouse.

The copies are in .broodyear/sqlmesh, which no build reads. So nothing done in SQLMesh can harm a build.
"""

import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from sqlmesh.core.config import Config

from broodyear.schema.errors import BroodyearError
from broodyear.schema.settings import Settings
from broodyear.schema.tables import Column, Table
from broodyear.warehouse.building.modelling.mesh import configuration, external_models
from broodyear.warehouse.building.modelling.model_files import SUPPORT_FOLDERS, files_in, model_files
from broodyear.warehouse.building.modelling.own_config import given_by_build
from broodyear.warehouse.building.modelling.sqlmesh_internals import ConfigError, FileLoader, importing_ours
from broodyear.warehouse.building.modelling.transform import MODELS, variables
from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint, digest
from broodyear.warehouse.database import WAREHOUSE_FILE, create, described, writing
from broodyear.warehouse.project import STATE_FOLDER, open_project
from broodyear.warehouse.reading.older import current_layout
from broodyear.warehouse.reading.reader import Reader

SANDBOX = Path(STATE_FOLDER, "sqlmesh")


def sqlmesh_config(file: str | Path) -> Config:
    """Make the configuration that lets SQLMesh's own commands work in a project, on a copy of its warehouse.

    The config.py that `broodyear init` writes calls this with `__file__`.

    Args:
        file: The path of the project's config.py.

    Returns:
        A SQLMesh `Config`, whose `variables` and `model_defaults` you may add to.

    Example:
        >>> config = broodyear.sqlmesh_config("my-basin/config.py")
        >>> config.variables["goal"] = 500
    """
    if given := given_by_build.get():
        return given
    folder = Path(file).absolute().parent
    sandbox = folder / SANDBOX
    try:
        settings = open_project(folder).settings
        _copy_our_models(sandbox)
        _copy_warehouse(folder / WAREHOUSE_FILE, sandbox / WAREHOUSE_FILE)
    except (BroodyearError, OSError) as error:
        raise ConfigError(str(error)) from None
    return configuration(sandbox / WAREHOUSE_FILE, variables(settings), sandbox / "cache", loader=ProjectLoader)


def _copy_our_models(sandbox: Path) -> None:
    """Copy our models into the sandbox, since SQLMesh loads only what is inside a project.

    Files that are already right are left alone, so that its cache of them holds.
    """
    ours = {sandbox / place: path.read_bytes() for place, path in files_in(MODELS).items()}
    for path in (path for name in ("models", *SUPPORT_FOLDERS) for path in (sandbox / name).rglob("*.*")):
        if path not in ours and path.is_file():
            path.unlink()
    for path, content in ours.items():
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _copy_warehouse(warehouse: Path, copy: Path) -> None:
    """Copy each new build once. Tables that it lacks, or all of them before the first build, are made empty."""
    stamp = copy.with_name("copied")
    state = digest(
        code_fingerprint(), [warehouse.stat().st_size, warehouse.stat().st_mtime_ns] if warehouse.exists() else None
    )
    if copy.exists() and stamp.exists() and stamp.read_text() == state:
        return
    for path in (stamp, copy, copy.with_name(f"{copy.name}.wal")):
        path.unlink(missing_ok=True)
    if warehouse.exists():
        # Held as a reader, so that nobody writes to it meanwhile.
        with Reader(warehouse):
            shutil.copyfile(warehouse, copy)
    with writing(copy) as connection:
        present = described(connection)
        for name, table in current_layout().items():
            if name not in present:
                create(
                    connection, Table(name, table["description"], tuple(Column(*column) for column in table["columns"]))
                )
    stamp.write_text(state)


class ProjectLoader(FileLoader):
    """A loader that finds our files too, and the audits, macros and tests that are inside models/."""

    def load(self, *arguments: Any, **options: Any) -> Any:
        with importing_ours(self.config_path / SANDBOX):
            return super().load(*arguments, **options)

    def files_of_kind(self, kind: str) -> list[Path] | None:
        return list(self._files(kind)) if kind in ("models", *SUPPORT_FOLDERS) else None

    def _files(self, kind: str) -> Iterator[Path]:
        theirs = files_in(self.config_path / "models", beside=True).items()
        ours = ((place, self.config_path / SANDBOX / place) for place in files_in(MODELS))
        return (path for place, path in (*ours, *theirs) if place.parts[0] == kind)

    def existing_tables(self) -> list[dict[str, Any]]:
        files = [path for kind in ("models", *SUPPORT_FOLDERS) for path in self._files(kind)]
        return external_models(described(self.context.engine_adapter.cursor), files)

    def typed_by_their_tables(self) -> Collection[str]:
        # A unit test may then give any column of one of our models, as it may in a build.
        return model_files(MODELS)

    def load_model_tests(self) -> Any:
        tests = []
        for path in self._files("tests"):
            if path.name.startswith("test") and path.suffix in (".yaml", ".yml"):
                for test in self.tests_in(path):
                    if path.is_relative_to(self.config_path / SANDBOX):
                        # Our tests expect the default settings, whatever the project's are.
                        test.body["vars"] = variables(Settings()) | test.body.get("vars", {})
                    tests.append(test)
        return tests
