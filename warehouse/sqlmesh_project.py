"""A project as SQLMesh's own commands see it: our models and the project's, on a copy of the warehouse.

The copies are in .broodyear/sqlmesh, which no build reads. So nothing done in SQLMesh can harm a build.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlmesh.core.config import Config
from sqlmesh.core.loader import SqlMeshLoader
from sqlmesh.core.model import create_external_model
from sqlmesh.utils.errors import ConfigError

from broodyear.schema.errors import BroodyearError
from broodyear.schema.settings import Settings
from broodyear.schema.tables import Column, Table
from broodyear.warehouse.building.modelling.mesh import configuration, external_models, importing_ours
from broodyear.warehouse.building.modelling.model_files import SUPPORT_FOLDERS, files_in, model_files
from broodyear.warehouse.building.modelling.own_config import given_by_build
from broodyear.warehouse.building.modelling.transform import MODELS, variables
from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint, digest
from broodyear.warehouse.database import WAREHOUSE_FILE, create, described, writing
from broodyear.warehouse.project import STATE_FOLDER, open_project
from broodyear.warehouse.reading.older import current_layout
from broodyear.warehouse.reading.reader import Reader

SANDBOX = Path(STATE_FOLDER, "sqlmesh")


def sqlmesh_config(file: str | Path) -> Config:
    """The SQLMesh configuration for the project whose config.py is `file`."""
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
    """SQLMesh loads only what is inside a project. Files that are as they should be keep their times, and its cache."""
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


class ProjectLoader(SqlMeshLoader):
    """Finds our files too, and the audits, macros and tests that are inside models/."""

    def load(self, *arguments: Any, **options: Any) -> Any:
        with importing_ours(self.config_path / SANDBOX):
            return super().load(*arguments, **options)

    def _glob_paths(self, path: Path, ignore_patterns: Any = None, extension: Any = None) -> Any:
        if path.name not in ("models", *SUPPORT_FOLDERS):
            return super()._glob_paths(path, ignore_patterns, extension)
        return (file for file in self._files(path.name) if file.suffix == extension)

    def _files(self, kind: str) -> Iterator[Path]:
        theirs = files_in(self.config_path / "models", beside=True).items()
        ours = ((place, self.config_path / SANDBOX / place) for place in files_in(MODELS))
        return (path for place, path in (*ours, *theirs) if place.parts[0] == kind)

    def _load_models(self, *arguments: Any, **options: Any) -> Any:
        """With an external model for each table that the files name and no model makes."""
        models, indexed = super()._load_models(*arguments, **options)
        files = [path for kind in ("models", *SUPPORT_FOLDERS) for path in self._files(kind)]
        tables, ours = described(self.context.engine_adapter.cursor), model_files(MODELS)
        for table in external_models(tables, files):
            model = create_external_model(dialect="duckdb", default_catalog=self.context.default_catalog, **table)
            if model.fqn not in models:
                models[model.fqn] = model
            elif model.name in ours:
                # So that a unit test may give any of its columns, as it may in a build.
                models.update({model.fqn: models[model.fqn].copy(update={"columns_to_types_": model.columns_to_types})})
        return models, indexed

    def load_model_tests(self) -> Any:
        tests = []
        for path in self._files("tests"):
            if path.name.startswith("test") and path.suffix in (".yaml", ".yml"):
                for test in self._load_model_test_file(path).values():
                    if path.is_relative_to(self.config_path / SANDBOX):
                        # Our tests expect the default settings, whatever the project's are.
                        test.body["vars"] = variables(Settings()) | test.body.get("vars", {})
                    tests.append(test)
        return tests
