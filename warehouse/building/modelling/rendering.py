"""Our models as the SQL that SQLMesh renders from them.

Importing SQLMesh and rendering take several times as long as running the SQL, and don't depend on the data. So each
model is rendered once for each version of its file and of the settings that it uses, and kept in the user's cache.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.field_methods import FIELD_METHODS
from broodyear.warehouse.building.modelling.model_files import files_in, model_files
from broodyear.warehouse.building.reusing.fingerprint import digest
from broodyear.warehouse.cache import recall, remember
from broodyear.warehouse.database import WAREHOUSE_FILE
from broodyear.warehouse.scratch import scratch_folder


@dataclass(frozen=True)
class Model:
    name: str
    layout: dict[str, Any]  # its table, as `described` gives it
    grain: list[str]
    reads: list[str]  # the tables that it or its audits read
    sql: str = ""  # selects its rows
    python: str = ""  # or else the source of the function `execute` that yields them
    audits: list[list[str]] = field(default_factory=list)  # each one's name, and its query for the rows that fail


def rendered_models(folder: Path, variables: dict[str, Any], before_rendering: Callable[[], None]) -> list[Model]:
    """Return every model in a folder. `before_rendering` is called if any is not in the cache."""
    support = (path for name in ("audits", "macros") for path in sorted(folder.glob(f"{name}/*.*")))
    shared = "".join(path.read_text(encoding="utf-8") for path in support)
    code = [
        Path(__file__).with_stem(name).read_text(encoding="utf-8")
        for name in ("rendering", "mesh", "sqlmesh_internals")
    ]
    # Some macros write their SQL from the declarations.
    common = digest(shared, code, repr((INPUT_TABLES, FIELD_METHODS)), version("sqlmesh"), version("sqlglot"))
    files, places, models = model_files(folder), {}, {}
    used_by_all = _named_in(shared)
    for name, path in files.items():
        text = path.read_text(encoding="utf-8")
        used = sorted(variables.keys() & (_named_in(text) | used_by_all))
        key = digest(common, text, {variable: variables[variable] for variable in used})
        places[name] = f"models/{name}-{key}"
        if known := recall(places[name]):
            models[name] = Model(**known)
    if len(models) < len(files):
        before_rendering()
        for model in _render(folder, [files[name] for name in models], variables):
            models[model.name] = model
            remember(places[model.name], vars(model))
    return [models[name] for name in files]


def _named_in(text: str) -> set[str]:
    """Return every word that may name a variable."""
    return set(re.findall(r"""[@{'"](\w+)""", text.lower()))


def _render(folder: Path, left_out: list[Path], variables: dict[str, Any]) -> list[Model]:
    from broodyear.warehouse.building.modelling.mesh import mesh
    from broodyear.warehouse.building.modelling.sqlmesh_internals import importing_ours, without_model_cache

    files = {
        place: path for place, path in files_in(folder).items() if path not in left_out and place.parts[0] != "tests"
    }
    with scratch_folder() as work, mesh(folder, work / WAREHOUSE_FILE, variables, work, files) as context:
        # Column types come from DuckDB, so there is no need to work them out in advance.
        with importing_ours(work), without_model_cache():
            context.load(update_schemas=False)
        return [_rendered(model) for model in context.models.values() if not model.kind.is_symbolic]


def _rendered(model: Any) -> Model:
    from sqlglot import exp

    if not model.kind.is_full or model.pre_statements or model.post_statements:
        raise NotImplementedError(f"{model.name} must be one query, of kind FULL")
    if not model.is_sql:
        return _rendered_python(model)
    query = model.render_query_or_raise()
    if not all(isinstance(each.unalias(), exp.Cast) for each in query.selects):
        raise NotImplementedError(f"{model.name} must cast each of its columns")
    audits = [(audit.name, model.render_audit_query(audit, **given)) for audit, given in model.audits_with_args]
    parts = (query, *(audit for _, audit in audits))
    tables = {f"{table.db}.{table.name}" for part in parts for table in part.find_all(exp.Table) if table.db}
    return Model(
        model.name,
        _layout(model, {each.alias_or_name: each.unalias().to for each in query.selects}),
        grain_of(model),
        sorted(tables - {model.name}),
        sql=query.sql("duckdb", comments=False),
        audits=[[name, audit.sql("duckdb", comments=False)] for name, audit in audits],
    )


def _rendered_python(model: Any) -> Model:
    """Return a Python model as the source of its function, which is how SQLMesh keeps and runs it."""
    from broodyear.warehouse.building.modelling.sqlmesh_internals import python_sources

    sources = python_sources(model)
    if model.audits or sources.keys() != {"execute"}:
        raise NotImplementedError(f"{model.name} must be one function, `execute`, that imports what it needs")
    reads = sorted(name.replace('"', "").partition(".")[2] for name in model.depends_on)
    layout = _layout(model, model.columns_to_types)
    return Model(model.name, layout, grain_of(model), reads, python=sources["execute"])


def _layout(model: Any, kinds: dict[str, Any]) -> dict[str, Any]:
    comments = model.column_descriptions
    columns = [[name, kind.sql("duckdb"), comments.get(name)] for name, kind in kinds.items()]
    return {"description": model.description, "columns": columns}


def grain_of(model: Any) -> list[str]:
    """Return the columns that a SQLMesh model declares as its key."""
    from sqlglot import exp

    return [column.name for grain in model.grains[:1] for column in grain.find_all(exp.Column, bfs=False)]
