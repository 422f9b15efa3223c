"""Builds a project's own models/ folder, last, so that its models can read every table."""

import re
from pathlib import Path

from sqlglot import exp, parse_one

from ...schema.errors import DataError, Finding
from ..database import CATALOG, Connection, connect, identifier, literal, relations
from ..project import Project
from .mesh import ModelFailure, apply, mesh
from .transform import variables


def run_user_models(project: Project, database: Path, scratch: Path, reserved: set[str]) -> None:
    """Build the models, or raise a DataError that names the file at fault. `reserved` names tables still to come."""
    with connect(database) as connection:
        before = relations(connection)
    taken = reserved | {f"{schema}.{name}".lower() for schema, name in before}
    work = scratch / "theirs"

    def error(message: str, file: str = "models") -> Finding:
        plain = re.sub(r"\x1b\[\d*m", "", message).replace(f"{work}{Path('/')}", "").strip()
        named = (path.relative_to(project.folder) for path in project.models)
        blamed = next((path.as_posix() for path in named if str(path) in plain), file)
        return Finding("error", f"{plain}\nCorrect the model, or move it out of models/.", blamed)

    with mesh(project.folder / "models", database, variables(project.settings), work) as context:
        try:
            context.load()
        # Loading runs the user's Python and parses their SQL, so it can fail in any way.
        except Exception as cause:
            raise DataError([error(str(cause))]) from None
        models = {fqn: model for fqn, model in context.models.items() if not model.kind.is_symbolic}
        files = {
            fqn: Path(model._path or work / "models").relative_to(work).as_posix() for fqn, model in models.items()
        }
        clashes = [
            error(f"{model.name} is already a table of the warehouse. Give the model another name.", files[fqn])
            for fqn, model in models.items()
            if f"{model.schema_name}.{model.view_name}".lower() in taken
        ]
        if clashes:
            raise DataError(clashes)
        try:
            if models:
                apply(context)
        except ModelFailure as failure:
            causes = failure.causes.items()
            raise DataError(error(cause, files.get(name or "", "models")) for name, cause in causes) from None

    with connect(database) as connection:
        for (schema, name), kind in relations(connection).items():
            if kind == "VIEW" and (schema, name) not in before:
                _unbind_view(connection, schema, name)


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
