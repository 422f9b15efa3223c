"""Runs our SQLMesh models, and their audits, inside a scratch warehouse."""

import json
from collections import defaultdict
from collections.abc import Callable
from graphlib import TopologicalSorter
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import duckdb

from broodyear.schema.errors import DataError, Finding, counted, rows_named, spans
from broodyear.schema.settings import Settings
from broodyear.warehouse.building.modelling.rendering import Model, rendered_models
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint
from broodyear.warehouse.building.reusing.stages import Stages
from broodyear.warehouse.database import Connection, create_all, relations, row_count

MODELS = Path(__file__).parents[3] / "models"
# Models in this schema select findings: severity, population, year, and a message in which {years} stands for the
# years of all rows that agree on the rest, and {rows} for their rows. They are read into meta.findings, and dropped.
CHECKS_SCHEMA = "checks"
# They may point to a place in a file too.
CHECKED = """
    SELECT severity, population, message, source_file, source_sheet, source_row, year FROM (
        FROM {} UNION ALL BY NAME
        SELECT NULL::TEXT AS source_file, NULL::TEXT AS source_sheet, NULL::INT AS source_row WHERE false
    ) ORDER BY ALL
"""


def variables(settings: Settings) -> dict[str, Any]:
    """Return the settings that models can use, as @name.

    They are the top-level ones with one value, the hindcasts', and those that say which seasons are open.
    """
    named = dict(settings) | {f"hindcast_{name}": value for name, value in settings.hindcast}
    named["hindcast_origins"] = ",".join(map(str, settings.hindcast.origins or ()))
    named["inseason_open_year"] = settings.inseason.open_year or 0
    named["inseason_closed_year"] = settings.inseason.closed_year or 0
    named["inseason_populations"] = json.dumps(settings.inseason.populations or [])
    named["inseason_is_always"] = settings.inseason.enabled is True
    return {name: value for name, value in named.items() if isinstance(value, int | float | str)}


def our_models(settings: Settings, before_rendering: Callable[[], None] = lambda: None) -> list[Model]:
    """Return our models with these settings in them, each after those that it reads."""
    models = {model.name: model for model in rendered_models(MODELS, variables(settings), before_rendering)}
    order = TopologicalSorter({name: model.reads for name, model in models.items()}).static_order()
    return [models[name] for name in order if name in models]


def is_check(model: Model) -> bool:
    return model.name.startswith(f"{CHECKS_SCHEMA}.")


def run_core_models(connection: Connection, models: list[Model], stages: Stages, progress: Progress) -> list[Finding]:
    """Build staging, steps and core from raw, and return what the checks found.

    A model whose SQL and inputs are as they were in the previous build is copied from there.
    """
    found: list[Any] = []
    create_all(connection, {model.name: model.layout for model in models})
    for model in models:
        fingerprint = stages.fingerprint(code_fingerprint(), vars(model), tables=model.reads)
        # A check is stored as its rows of findings, and any other model as its table.
        rows = stages.reuse(model.name, fingerprint)
        if rows is None:
            with progress.timing(f"model {model.name}"):
                run_model(connection, model)
            rows = connection.execute(CHECKED.format(model.name)).fetchall() if is_check(model) else []
            stages.record(model.name, fingerprint, [] if is_check(model) else [model.name], rows)
        else:
            progress.finished(f"model {model.name}", None)
        found += rows
    connection.execute(";".join(f"DROP TABLE {model.name}" for model in models if is_check(model)))
    if not any(schema == CHECKS_SCHEMA for schema, _ in relations(connection)):
        connection.execute(f"DROP SCHEMA IF EXISTS {CHECKS_SCHEMA}")
    return as_findings(found)


def as_findings(checked: list[Any]) -> list[Finding]:
    """Return one finding for each group of the checks' rows that differ only in what their message lists."""
    groups = defaultdict(list)
    for severity, population, message, file, sheet, row, year in checked:
        groups[severity, population, message, file, sheet, None if "{rows}" in message else row].append((row, year))
    findings = []
    for (severity, population, message, file, sheet, _), members in groups.items():
        rows, years = (list(filter(None, values)) for values in zip(*members, strict=True))
        text = message.replace("{years}", spans(years)).replace("{rows}", rows_named(rows))
        findings.append(Finding(severity, text, file, min(rows, default=None), None, sheet, population))
    return findings


def run_model(connection: Connection, model: Model) -> None:
    """Fill a model's table, and audit it."""

    def failure(cause: object) -> DataError:
        message = "the run reconstruction failed on these data, which is a fault in broodyear. Please report it."
        return DataError([Finding("error", f"{message}\n{model.name}: {cause}")])

    try:
        if model.python:
            _fill(connection, model)
        else:
            connection.execute(f"INSERT INTO {model.name} FROM ({model.sql})")
        for audit, sql in model.audits:
            if count := row_count(connection, f"({sql})"):
                raise failure(f"the audit {audit} failed on {counted(count, 'row')}.")
    except duckdb.Error as error:
        raise failure(error) from error


def _fill(connection: Connection, model: Model) -> None:
    """Run a Python model. Of SQLMesh's context, ours may use the cursor and the names of tables."""
    names: dict[str, Any] = {}
    exec(f"from __future__ import annotations\n{model.python}", names)
    context = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=connection), resolve_table=str)
    for frame in names["execute"](context):
        connection.register("incoming", frame)
        connection.execute(f"INSERT INTO {model.name} BY NAME FROM incoming")
        connection.unregister("incoming")
