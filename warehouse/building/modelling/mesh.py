"""SQLMesh itself, set up to work offline in a scratch folder."""

import importlib.util
import json
import logging
import re
import sys
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from types import ModuleType
from typing import Any

from sqlmesh import Context
from sqlmesh.core import analytics, constants, loader
from sqlmesh.core.config import Config, DuckDBConnectionConfig, GatewayConfig, ModelDefaultsConfig
from sqlmesh.core.config.common import VirtualEnvironmentMode
from sqlmesh.core.console import NoopConsole, get_console, set_console
from sqlmesh.core.model import ModelCache

from broodyear.warehouse.building.modelling.model_files import files_in, model_name
from broodyear.warehouse.database import BUILD_MEMORY, CATALOG, OFFLINE, connect, described, identifier, spill_folder
from broodyear.warehouse.project import decoded

# A start years back gives a model at least one whole interval to fill, however long its cron.
DEFAULT_START = f"{date.today() - timedelta(800)} 00:00:01"


class ModelFailure(Exception):
    """Models did not build. `causes` has each one's error by the model's name, or under None if none is to blame."""

    def __init__(self, causes: Mapping[str | None, str]) -> None:
        super().__init__("\n".join(f"{name}: {cause}" if name else cause for name, cause in causes.items()))
        self.causes = causes


class _Recorder(NoopConsole):
    """SQLMesh tells only its console why a plan failed, and which non-blocking audits did."""

    def __init__(self) -> None:
        self.causes: dict[str | None, str] = {}
        self.warnings: list[str] = []

    def log_warning(self, short_message: str, *_: Any, **__: Any) -> None:
        self.warnings.append(short_message.strip())

    def log_failed_models(self, errors: Any) -> None:
        for error in errors:
            self.causes[getattr(error.node, "snapshot_name", str(error.node))] = str(error.__cause__ or error)


def configuration(
    database: Path, variables: dict[str, Any], cache: Path, model_defaults: Mapping[str, Any] | None = None, **more: Any
) -> Config:
    """Plain tables in `database`, and no state that outlives the process."""
    limits = {**OFFLINE, "memory_limit": BUILD_MEMORY, "temp_directory": spill_folder(database)}
    return Config(
        gateways={
            "local": GatewayConfig(
                connection=DuckDBConnectionConfig(database=str(database), connector_config=limits),
                state_connection=DuckDBConnectionConfig(),
                test_connection=DuckDBConnectionConfig(catalogs={CATALOG: ":memory:"}, connector_config={**OFFLINE}),
            )
        },
        # Without the optimiser, DuckDB runs the SQL as it is written, and models load in half the time.
        model_defaults=ModelDefaultsConfig(
            **{"dialect": "duckdb", "optimize_query": False, "start": DEFAULT_START, **(model_defaults or {})}
        ),
        variables=variables,
        virtual_environment_mode=VirtualEnvironmentMode.DEV_ONLY,
        infer_python_dependencies=False,
        cache_dir=str(cache),
        disable_anonymized_analytics=True,
        **more,
    )


def external_models(tables: Mapping[str, Any], files: Iterable[Path]) -> list[dict[str, Any]]:
    """Those of the `described` tables that the files name, as SQLMesh's external_models.yaml has them."""
    texts = (decoded(path.read_bytes()) for path in files if path.suffix.lower() in (".sql", ".py", ".yaml", ".yml"))
    named = {name for text in texts for name in re.findall(r"(?=\b(\w+\.\w+))", text.lower().replace('"', ""))}
    return [
        {"name": name, "columns": {identifier(column): kind for column, kind, _ in table["columns"]}}
        for name, table in tables.items()
        if name in named
    ]


@contextmanager
def importing_ours(folder: Path) -> Iterator[None]:
    """Lets SQLMesh load our Python models and macros from a copy in `folder`.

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
def uncached() -> Iterator[None]:
    """SQLMesh would pass each model that it loads through a file, and so lose its query and render it a second time."""
    usual, ModelCache.put = ModelCache.put, lambda *_, **__: False  # type: ignore[method-assign]
    try:
        yield
    finally:
        ModelCache.put = usual  # type: ignore[method-assign]


@contextmanager
def mesh(
    models: Path,
    database: Path,
    variables: dict[str, Any],
    work: Path,
    files: Mapping[Path, Path] | None = None,
    **more: Any,
) -> Iterator[Context]:
    """A SQLMesh context on a copy of `models`, or of these `files`. Other tables in `database` are external.

    `more` goes to its `configuration`.
    """
    files = files_in(models) if files is None else files
    (work / "models").mkdir(parents=True, exist_ok=True)
    for place, path in files.items():
        # Only the contents are copied: a read-only copy would be hard to remove.
        (work / place).parent.mkdir(parents=True, exist_ok=True)
        content = path.read_bytes()
        is_text = place.suffix in (".sql", ".yaml", ".yml") or (place.suffix == ".py" and content[:3] == BOM_UTF8)
        (work / place).write_bytes(decoded(content).encode() if is_text else content)
    modelled = {model_name(path) for path in files.values()}
    with connect(database) as connection:
        tables = {name: table for name, table in described(connection).items() if name not in modelled}
    (work / "external_models.yaml").write_text(json.dumps(external_models(tables, files.values())), encoding="utf-8")
    config = configuration(database, variables, work / "cache", **more)
    console, logger = get_console(), logging.getLogger("sqlmesh")
    level, workers, home = logger.level, constants.MAX_FORK_WORKERS, constants.SQLMESH_PATH
    set_console(_Recorder())
    logger.setLevel(logging.CRITICAL + 1)
    # Forking a process that has threads is unsafe, and slower than loading so few models in turn.
    constants.MAX_FORK_WORKERS = 1
    # SQLMesh writes an identifier to its home folder even with telemetry off.
    constants.SQLMESH_PATH = work / "home"
    analytics.disable_analytics()
    context = None
    try:
        context = Context(paths=work, config=config, load=False)
        yield context
    finally:
        if context:
            context.close()
        set_console(console)
        logger.setLevel(level)
        constants.MAX_FORK_WORKERS, constants.SQLMESH_PATH = workers, home
        analytics.disable_analytics()


def apply(context: Context) -> None:
    """Build and audit every model."""
    try:
        context.plan(
            auto_apply=True,
            no_prompts=True,
            skip_tests=True,
            skip_linter=True,
            no_diff=True,
            run=True,
            ignore_cron=True,
        )
    except Exception as error:
        raise ModelFailure(getattr(context.console, "causes", None) or {None: str(error)}) from error
