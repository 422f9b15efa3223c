"""Builds a project's own models/ folder, last, so that its models can read every table."""

import io
import re
from contextlib import chdir
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlglot import exp, parse_one

from broodyear.schema.errors import Finding, Severity
from broodyear.schema.tables import YEAR
from broodyear.warehouse.building.modelling.mesh import DEFAULT_START, ModelFailure, apply, configuration, mesh
from broodyear.warehouse.building.modelling.model_files import files_in, seed_files
from broodyear.warehouse.building.modelling.own_config import own_config
from broodyear.warehouse.building.modelling.rendering import grain_of
from broodyear.warehouse.building.modelling.sqlmesh_internals import audits_of, file_of, replace_query, to_datetime
from broodyear.warehouse.building.modelling.transform import variables
from broodyear.warehouse.building.modelling.unsupported_features import unsupported_features
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.database import CATALOG, Connection, connect, identifier, literal, relations
from broodyear.warehouse.project import Project
from broodyear.warehouse.scratch import scratch_folder

# Every time that an input can have.
ALL_TIME = {
    "start": datetime(int(YEAR.minimum or 0), 1, 1, tzinfo=UTC),
    "end": datetime(int(YEAR.maximum or 0) + 1, 1, 1, tzinfo=UTC),
}
# What a model that gives no start is loaded with: it is before any end, and its odd second is no user's.
NO_START = f"{ALL_TIME['start']:%Y-%m-%d} 00:00:01"
REMEDY = "Correct the model, or move it out of models/."


def run_user_models(
    project: Project, database: Path, reserved: set[str], progress: Progress
) -> tuple[list[Finding], dict[str, list[str]]]:
    """Test and build the models. Returns what went wrong, each with its file, and the models' keys.

    `reserved` names tables that are still to come.
    """
    with connect(database) as connection:
        before = relations(connection)
    taken = reserved | {f"{schema}.{name}".lower() for schema, name in before}
    folder, ours = project.folder.resolve(), variables(project.settings)
    files = files_in(folder / "models", beside=True)
    files |= seed_files(folder, files)
    # Among the system's files, paths stay short and no sync client holds them. A model's own paths are the project's.
    with scratch_folder() as work, chdir(folder):
        own = own_config(folder, configuration(database, ours, work / "cache"))
        if any(finding.severity == "error" for finding in own.findings):
            return own.findings, {}
        more: dict[str, Any] = {"model_defaults": {"start": NO_START} | own.model_defaults, **own.statements}
        with mesh(folder / "models", database, own.variables | ours, work, files, **more) as context:
            run = _Run(context, {work / place: path.relative_to(folder).as_posix() for place, path in files.items()})
            keys = run.build(taken)
            for name, seconds in run.context.console.seconds.items():
                progress.finished(f"model {name}", seconds)
    with connect(database) as connection, chdir(folder):
        for (schema, name), kind in relations(connection).items():
            if kind == "VIEW" and (schema, name) not in before:
                _unbind_view(connection, schema, name)
    return own.findings + run.findings, keys


class _Run:
    """One build of a project's models. `files` has the project's name for each file of SQLMesh's copy."""

    def __init__(self, context: Any, files: dict[Path, str]) -> None:
        self.context, self.files = context, files
        self.findings: list[Finding] = []

    def note(self, severity: Severity, message: str, path: Path | None, remedy: str = REMEDY) -> None:
        message = re.sub(r"\x1b\[\d*m", "", message).strip()
        for copy, name in self.files.items():
            if str(copy) in message:
                message, path = message.replace(str(copy), name), path or copy
        file = self.files.get(path or Path(), "models")
        self.findings.append(Finding(severity, f"{message}\n{remedy}".strip(), file))

    def build(self, taken: set[str]) -> dict[str, list[str]]:
        try:
            self.context.load()
        # Loading runs the user's Python and parses their SQL, so it can fail in any way.
        except Exception as cause:
            self.note("error", str(cause), None)
            return {}
        models = {fqn: model for fqn, model in self.context.models.items() if not model.kind.is_symbolic}
        names = {fqn: f"{model.schema_name}.{model.view_name}" for fqn, model in models.items()}
        for fqn, model in models.items():
            if names[fqn].lower() in taken:
                self.note(
                    "error", f"{model.name} is already a table of the warehouse.", file_of(model), "Rename the model."
                )
            for severity, message in unsupported_features(model):
                self.note(severity, f"{model.name} {message}", file_of(model), remedy="")
        if any(finding.severity == "error" for finding in self.findings):
            return {}
        self._note_idle_audits()
        self._test()
        # A list, so that each model that can't be filled is reported.
        if all([self._fill_whole(model) for model in models.values()]):  # noqa: C419
            self._apply()
        return {names[fqn]: grain_of(model) for fqn, model in models.items()}

    def _note_idle_audits(self) -> None:
        used = {name for model in self.context.models.values() for name, _ in model.audits}
        for name, audit in audits_of(self.context).items():
            if name not in used:
                remedy = "Name it among a model's audits, or give it `standalone true`."
                self.note("warning", f"the audit {name} never runs, since no model uses it.", file_of(audit), remedy)

    def _test(self) -> None:
        remedy = "Correct the model or its test."
        for test in self.context.select_tests():
            try:
                outcome = self.context.test(tests=[f"{test.path}::{test.test_name}"], stream=io.StringIO())
                causes = [_without_traceback(text) for _, text in outcome.failures + outcome.errors]
                causes += [] if outcome.testsRun else [f"there is no model {test.body.get('model')}."]
            except Exception as cause:
                causes = [str(cause)]
            if causes:
                self.note("error", f"the unit test {test.test_name} failed: {causes[0]}", test.path, remedy)

    def _fill_whole(self, model: Any) -> bool:
        """Make an incremental model take in all of time, since each build starts empty. Return whether it can."""
        # With an end that has passed or a start to come, SQLMesh would leave such a table empty.
        now = {"start": DEFAULT_START, "end": None}
        if model.kind.only_execution_time or model.kind.is_seed:
            self.context.upsert_model(model.name, **now)
            return True
        if model.start != NO_START:
            if to_datetime(model.start) > datetime.now(UTC):
                self.note("error", f"{model.name} starts on {model.start}, which is still to come.", file_of(model))
                return False
            # SQLMesh would otherwise stop at the end of the last whole day, or year.
            self.context.upsert_model(model.name, allow_partials=True)
            return True
        if not model.is_sql or model.depends_on_self or (model.batch_size and model.kind.is_incremental_by_time_range):
            message = f"{model.name} is filled one interval at a time, and does not say from when."
            self.note("error", message, file_of(model), "Give it a start, as in start '1990-01-01', or the kind FULL.")
            return False
        try:
            query = model.render_query_or_raise(**ALL_TIME | ({"end": model.end} if model.end else {}))
        except Exception as cause:
            self.note("error", str(cause), file_of(model))
            return False
        replace_query(self.context, model, query, **now)
        return True

    def _apply(self) -> None:
        nodes = {**self.context.models, **self.context.standalone_audits}
        if all(getattr(node, "kind", None) and node.kind.is_symbolic for node in nodes.values()):
            if self.context.config.before_all or self.context.config.after_all:
                self.note("warning", "before_all and after_all are not run, since there is no model.", None, remedy="")
            return
        try:
            apply(self.context)
        except ModelFailure as failure:
            for name, cause in failure.causes.items():
                self.note("error", cause, file_of(nodes[name]) if name in nodes else None)
        paths = {node.name: file_of(node) for node in nodes.values()}
        for warning in self.context.console.warnings:
            if found := re.fullmatch(r"(.+): '(.+)' audit error: (.+) failed\.", warning):
                name = found[1].replace('"', "").removeprefix(f"{CATALOG}.")
                message = f"{name} failed its non-blocking audit {found[2]} on {found[3]}."
                self.note("warning", message, paths.get(name), remedy="")


def _without_traceback(text: str) -> str:
    """Return an error's text from the line that names the exception."""
    return re.split(r"^[\w.]+(?:Error|Exception): ", text, flags=re.M)[-1].strip()


def _unbind_view(connection: Connection, schema: str, name: str) -> None:
    """Take the file's name out of a view, so that it works in a renamed or attached copy."""
    where = "WHERE database_name = ? AND schema_name = ? AND {}_name = ?"
    arguments = [CATALOG, schema, name]
    [(sql, comment)] = connection.execute(
        f"SELECT sql, comment FROM duckdb_views() {where.format('view')}", arguments
    ).fetchall()
    comments = connection.execute(
        f"SELECT column_name, comment FROM duckdb_columns() {where.format('table')}", arguments
    ).fetchall()
    statement = parse_one(sql, dialect="duckdb")
    for table in statement.find_all(exp.Table):
        if table.catalog == CATALOG:
            table.set("catalog", None)
    statement.set("replace", True)
    connection.execute(statement.sql(dialect="duckdb"))
    if comment:
        connection.execute(f"COMMENT ON VIEW {identifier(schema, name)} IS {literal(comment)}")
    for column, text in comments:
        if text:
            connection.execute(f"COMMENT ON COLUMN {identifier(schema, name, column)} IS {literal(text)}")
