"""SQLMesh itself, set up to work offline in a scratch folder."""

import json
import logging
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

# Read when SQLMesh is imported.
os.environ["SQLMESH__DISABLE_ANONYMIZED_ANALYTICS"] = "true"

from sqlmesh import Context
from sqlmesh.core import analytics, constants
from sqlmesh.core.config import Config, DuckDBConnectionConfig, GatewayConfig, ModelDefaultsConfig
from sqlmesh.core.config.common import VirtualEnvironmentMode
from sqlmesh.core.console import NoopConsole, get_console, set_console

from ..database import BUILD_MEMORY, CATALOG, OFFLINE, Connection, connect, spill_folder


class ModelFailure(Exception):
    """Models did not build. `causes` has each one's error by the model's name, or under None if none is to blame."""

    def __init__(self, causes: Mapping[str | None, str]) -> None:
        super().__init__("\n".join(f"{name}: {cause}" if name else cause for name, cause in causes.items()))
        self.causes = causes


class _Recorder(NoopConsole):
    """SQLMesh tells only its console why a plan failed."""

    def __init__(self) -> None:
        self.causes: dict[str | None, str] = {}

    def log_failed_models(self, errors: Any) -> None:
        for error in errors:
            self.causes[getattr(error.node, "snapshot_name", str(error.node))] = str(error.__cause__ or error)


@contextmanager
def mesh(models: Path, database: Path, variables: dict[str, Any], work: Path) -> Iterator[Context]:
    """A SQLMesh context on a copy of `models`, to which the tables already in `database` are external."""
    shutil.copytree(models, work / "models", ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for folder in ("audits", "macros", "tests"):
        if (work / "models" / folder).is_dir():
            (work / "models" / folder).rename(work / folder)
    with connect(database) as connection:
        (work / "external_models.yaml").write_text(json.dumps(_external_models(connection)), encoding="utf-8")

    limits = {**OFFLINE, "memory_limit": BUILD_MEMORY, "temp_directory": spill_folder(database)}
    config = Config(
        gateways={
            "local": GatewayConfig(
                connection=DuckDBConnectionConfig(database=str(database), connector_config=limits),
                state_connection=DuckDBConnectionConfig(),
            )
        },
        # A start years back gives a model at least one whole interval to fill, however long its cron.
        # Without the optimiser, DuckDB runs the SQL as it is written, and models load in half the time.
        model_defaults=ModelDefaultsConfig(
            dialect="duckdb", optimize_query=False, start=str(date.today() - timedelta(800))
        ),
        variables=variables,
        virtual_environment_mode=VirtualEnvironmentMode.DEV_ONLY,
        infer_python_dependencies=False,
        cache_dir=str(work / "cache"),
        disable_anonymized_analytics=True,
    )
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
        context.plan(auto_apply=True, no_prompts=True, skip_tests=True, skip_linter=True, no_diff=True)
    except Exception as error:
        raise ModelFailure(getattr(context.console, "causes", None) or {None: str(error)}) from error


def _external_models(connection: Connection) -> list[dict[str, Any]]:
    rows = connection.execute(
        """
        SELECT schema_name || '.' || table_name, LIST((column_name, data_type) ORDER BY column_index)
        FROM duckdb_columns()
        WHERE database_name = ? AND schema_name = 'raw' AND regexp_full_match(table_name, '[a-z_]+')
        GROUP BY ALL
        """,
        [CATALOG],
    ).fetchall()
    return [{"name": name, "columns": dict(columns)} for name, columns in sorted(rows)]
