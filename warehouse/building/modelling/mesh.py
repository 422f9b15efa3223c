"""SQLMesh itself, set up to work offline in a scratch folder."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from sqlmesh import Context
from sqlmesh.core.config import Config, DuckDBConnectionConfig, GatewayConfig, ModelDefaultsConfig

from broodyear.warehouse.building.modelling.model_files import files_in, model_name
from broodyear.warehouse.building.modelling.sqlmesh_internals import VirtualEnvironmentMode, isolated
from broodyear.warehouse.database import BUILD_MEMORY, CATALOG, OFFLINE, connect, described, identifier, spill_folder
from broodyear.warehouse.project import decoded

# A start years back gives a model at least one whole interval to fill, however long its cron.
DEFAULT_START = f"{date.today() - timedelta(800)} 00:00:01"


class ModelFailure(Exception):
    """Models did not build. `causes` has each one's error by the model's name, or under None if none is to blame."""

    def __init__(self, causes: Mapping[str | None, str]) -> None:
        super().__init__("\n".join(f"{name}: {cause}" if name else cause for name, cause in causes.items()))
        self.causes = causes


def configuration(
    database: Path, variables: dict[str, Any], cache: Path, model_defaults: Mapping[str, Any] | None = None, **more: Any
) -> Config:
    """Return a configuration that makes plain tables in `database`, and keeps no state beyond the process."""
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
    """Return those of the `described` tables that the files name, as SQLMesh's external_models.yaml has them."""
    texts = (decoded(path.read_bytes()) for path in files if path.suffix.lower() in (".sql", ".py", ".yaml", ".yml"))
    named = {name for text in texts for name in re.findall(r"(?=\b(\w+\.\w+))", text.lower().replace('"', ""))}
    return [
        {"name": name, "columns": {identifier(column): kind for column, kind, _ in table["columns"]}}
        for name, table in tables.items()
        if name in named
    ]


@contextmanager
def mesh(
    models: Path,
    database: Path,
    variables: dict[str, Any],
    work: Path,
    files: Mapping[Path, Path] | None = None,
    **more: Any,
) -> Iterator[Context]:
    """Yield a SQLMesh context on a copy of `models`, or of these `files`. Other tables in `database` are external.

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
    with isolated(work / "home"), closing(Context(paths=work, config=config, load=False)) as context:
        yield context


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
