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
from broodyear.warehouse.building.modelling.emptiness import Needs, needs_of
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
    needs: Needs = True  # the tables without whose rows it has none


def rendered_models(folder: Path, variables: dict[str, Any], before_rendering: Callable[[float], None]) -> list[Model]:
    """Every model in a folder. If any has to be rendered, `before_rendering` is told what share of them."""
    support = (path for name in ("audits", "macros") for path in sorted(folder.glob(f"{name}/*.*")))
    shared = "".join(path.read_text(encoding="utf-8") for path in support)
    code = [Path(__file__).with_stem(name).read_text(encoding="utf-8") for name in ("rendering", "mesh", "emptiness")]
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
        before_rendering(1 - len(models) / len(files))
        for model in _render(folder, [files[name] for name in models], variables):
            models[model.name] = model
            remember(places[model.name], vars(model))
    return [models[name] for name in files]


def _named_in(text: str) -> set[str]:
    """Every word that may name a variable."""
    return set(re.findall(r"""[@{'"](\w+)""", text.lower()))


def _render(folder: Path, left_out: list[Path], variables: dict[str, Any]) -> list[Model]:
    from broodyear.warehouse.building.modelling.mesh import importing_ours, mesh, uncached

    files = {
        place: path for place, path in files_in(folder).items() if path not in left_out and place.parts[0] != "tests"
    }
    with scratch_folder() as work, mesh(folder, work / WAREHOUSE_FILE, variables, work, files) as context:
        # Column types come from DuckDB, so there is no need to work them out in advance.
        with importing_ours(work), uncached():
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
        needs=needs_of(query),
        sql=query.sql("duckdb", comments=False),
        audits=[[name, audit.sql("duckdb", comments=False)] for name, audit in audits],
    )


def _rendered_python(model: Any) -> Model:
    """SQLMesh keeps a Python model as the source of its function, which is run here as it is there."""
    if model.audits or model.python_env.keys() != {"execute"}:
        raise NotImplementedError(f"{model.name} must be one function, `execute`, that imports what it needs")
    reads = sorted(name.replace('"', "").partition(".")[2] for name in model.depends_on)
    layout = _layout(model, model.columns_to_types)
    return Model(model.name, layout, grain_of(model), reads, python=model.python_env["execute"].payload)


def _layout(model: Any, kinds: dict[str, Any]) -> dict[str, Any]:
    comments = model.column_descriptions
    columns = [[name, kind.sql("duckdb"), comments.get(name)] for name, kind in kinds.items()]
    return {"description": model.description, "columns": columns}


def grain_of(model: Any) -> list[str]:
    """The columns that a SQLMesh model declares as its key."""
    from sqlglot import exp

    return [column.name for grain in model.grains[:1] for column in grain.find_all(exp.Column, bfs=False)]
