"""The only module that uses parts of SQLMesh that are not public. `pyproject.toml` holds it to one minor version.

tests/warehouse/building/test_library_internals.py lists the parts, and names any that a new version has changed.
"""

import importlib.util
import logging
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from sqlmesh.core import analytics, constants, loader
from sqlmesh.core.config.common import VirtualEnvironmentMode
from sqlmesh.core.console import NoopConsole, get_console, set_console
from sqlmesh.core.macros import RuntimeStage
from sqlmesh.core.model import FullKind, ModelCache, create_external_model
from sqlmesh.core.model.common import ParsableSql
from sqlmesh.utils import yaml
from sqlmesh.utils.date import to_datetime
from sqlmesh.utils.errors import ConfigError

__all__ = [
    "ConfigError",
    "FileLoader",
    "Recorder",
    "VirtualEnvironmentMode",
    "audits_of",
    "file_of",
    "importing_ours",
    "isolated",
    "load_yaml",
    "python_sources",
    "replace_query",
    "statements_in_stage",
    "to_datetime",
    "without_model_cache",
]


class Recorder(NoopConsole):
    """Keeps what SQLMesh tells only its console: why models failed, its warnings, and each model's time."""

    def __init__(self) -> None:
        self.causes: dict[str | None, str] = {}
        self.warnings: list[str] = []
        self.seconds: dict[str, float] = {}

    def log_warning(self, short_message: str, *_: Any, **__: Any) -> None:
        self.warnings.append(short_message.strip())

    def log_failed_models(self, errors: Any) -> None:
        for error in errors:
            self.causes[getattr(error.node, "snapshot_name", str(error.node))] = str(error.__cause__ or error)

    def update_snapshot_evaluation_progress(
        self, snapshot: Any, interval: Any, batch_idx: int, duration_ms: int | None, *_: Any, **__: Any
    ) -> None:
        name = snapshot.node.name
        self.seconds[name] = self.seconds.get(name, 0.0) + (duration_ms or 0) / 1000


@contextmanager
def isolated(home: Path) -> Iterator[None]:
    """Keep SQLMesh in this process, silent and offline, with a `Recorder` as its console and `home` as its folder."""
    console, logger = get_console(), logging.getLogger("sqlmesh")
    level, workers, usual_home = logger.level, constants.MAX_FORK_WORKERS, constants.SQLMESH_PATH
    set_console(Recorder())
    logger.setLevel(logging.CRITICAL + 1)
    # Forking a process that has threads is unsafe, and slower than loading so few models in turn.
    constants.MAX_FORK_WORKERS = 1
    # SQLMesh writes an identifier to its home folder even with telemetry off.
    constants.SQLMESH_PATH = home
    analytics.disable_analytics()
    try:
        yield
    finally:
        set_console(console)
        logger.setLevel(level)
        constants.MAX_FORK_WORKERS, constants.SQLMESH_PATH = workers, usual_home
        analytics.disable_analytics()


@contextmanager
def importing_ours(folder: Path) -> Iterator[None]:
    """Let SQLMesh load our Python models and macros from a copy in `folder`.

    It would import each by a name made from its path. That fails in a hidden folder, and could find a user's `models`.
    """
    usual = loader.import_python_file

    def by_path(path: Path, relative_base: Path = Path()) -> ModuleType:
        if not path.is_relative_to(folder):
            return usual(path, relative_base)
        spec = importlib.util.spec_from_file_location(f"broodyear_{path.parent.name}_{path.stem}", path)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    loader.import_python_file = by_path
    try:
        yield
    finally:
        loader.import_python_file = usual


@contextmanager
def without_model_cache() -> Iterator[None]:
    """Keep SQLMesh from passing each model through a cache file, after which it would render its query again."""
    usual, ModelCache.put = ModelCache.put, lambda *_, **__: False  # type: ignore[method-assign]
    try:
        yield
    finally:
        ModelCache.put = usual  # type: ignore[method-assign]


def load_yaml(text: str) -> dict[str, Any]:
    """Parse a configuration as SQLMesh does, which fills in its Jinja."""
    return yaml.load(text, raise_if_empty=False)


def file_of(node: Any) -> Path | None:
    """Return the file that defines a model or an audit."""
    return node._path


def audits_of(context: Any) -> dict[str, Any]:
    """Return, by name, the audits that a context has loaded for its models to use."""
    return dict(context._audits)


def python_sources(model: Any) -> dict[str, str]:
    """Return the source of each Python function or value that a model uses, by its name."""
    return {name: executable.payload for name, executable in model.python_env.items()}


def statements_in_stage(model: Any, stage: str) -> set[str]:
    """Return the SQL that a model runs in one of SQLMesh's runtime stages, such as "creating"."""
    options = {"runtime_stage": RuntimeStage(stage), "this_model": model.fqn}
    statements = [*model.render_pre_statements(**options), *model.render_post_statements(**options)]
    if model.is_sql:
        statements.append(model.render_query(**options))
    return {statement.sql() for statement in statements if statement}


def replace_query(context: Any, model: Any, query: Any, **changes: Any) -> None:
    """Give a model a query that takes in all of time. One that was filled by time range becomes FULL."""
    kind = FullKind() if model.kind.is_incremental_by_time_range else model.kind
    parsable = ParsableSql.from_parsed_expression(query, model.dialect)
    context.upsert_model(model.name, query_=parsable, kind=kind, **changes)


class FileLoader(loader.SqlMeshLoader):
    """A loader whose subclass says which files there are, and which tables exist outside the models."""

    def files_of_kind(self, kind: str) -> list[Path] | None:
        """Return the files that stand for a folder such as "macros", or None to leave that folder to SQLMesh."""
        raise NotImplementedError

    def existing_tables(self) -> list[dict[str, Any]]:
        """Return the `name` and `columns` of the database's tables that the files mention."""
        raise NotImplementedError

    def typed_by_their_tables(self) -> Collection[str]:
        """Return the names of the models whose column types are to be taken from their existing tables."""
        raise NotImplementedError

    def tests_in(self, path: Path) -> list[Any]:
        """Return the unit tests in a YAML file."""
        return list(self._load_model_test_file(path).values())

    def _glob_paths(self, path: Path, ignore_patterns: Any = None, extension: Any = None) -> Any:
        files = self.files_of_kind(path.name)
        if files is None:
            return super()._glob_paths(path, ignore_patterns, extension)
        return (file for file in files if file.suffix == extension)

    def _load_models(self, *arguments: Any, **options: Any) -> Any:
        """Load the models, and add an external one for each existing table that no model makes."""
        models, indexed = super()._load_models(*arguments, **options)
        typed = self.typed_by_their_tables()
        for table in self.existing_tables():
            model = create_external_model(dialect="duckdb", default_catalog=self.context.default_catalog, **table)
            if model.fqn not in models:
                models[model.fqn] = model
            elif model.name in typed:
                models.update({model.fqn: models[model.fqn].copy(update={"columns_to_types_": model.columns_to_types})})
        return models, indexed
