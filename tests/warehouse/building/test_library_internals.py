"""The private parts of SQLMesh and Great Expectations are each used in one module, and are still as we use them."""

import ast
import inspect
import pkgutil
from importlib.metadata import version

import pytest

from support.projects import ROOT

HOMES = {
    "sqlmesh": "warehouse/building/modelling/sqlmesh_internals.py",
    "great_expectations": "expectations/gx_internals.py",
}
PUBLIC_MODULES = {
    *("sqlmesh", "sqlmesh.core.config", "sqlmesh.core.macros"),
    *("great_expectations", "great_expectations.core", "great_expectations.expectations"),
}
# Each private part, with the parameters that we pass to it or take from it, in their order.
PRIVATE_PARTS = {
    "sqlmesh.core.analytics:disable_analytics": [],
    "sqlmesh.core.config.common:VirtualEnvironmentMode.DEV_ONLY": [],
    "sqlmesh.core.constants:MAX_FORK_WORKERS": [],
    "sqlmesh.core.constants:SQLMESH_PATH": [],
    "sqlmesh.core.console:get_console": [],
    "sqlmesh.core.console:set_console": ["console"],
    "sqlmesh.core.console:NoopConsole.log_warning": ["self", "short_message"],
    "sqlmesh.core.console:NoopConsole.log_failed_models": ["self", "errors"],
    "sqlmesh.core.console:NoopConsole.update_snapshot_evaluation_progress": [
        *("self", "snapshot", "interval", "batch_idx", "duration_ms")
    ],
    "sqlmesh.core.loader:import_python_file": ["path", "relative_base"],
    "sqlmesh.core.loader:SqlMeshLoader._glob_paths": ["self", "path", "ignore_patterns", "extension"],
    "sqlmesh.core.loader:SqlMeshLoader._load_models": ["self"],
    "sqlmesh.core.loader:SqlMeshLoader._load_model_test_file": ["self", "path"],
    "sqlmesh.core.model:ModelCache.put": ["self"],
    "sqlmesh.core.model:create_external_model": ["name"],
    "sqlmesh.core.model.common:ParsableSql.from_parsed_expression": ["parsed_expression", "dialect"],
    "sqlmesh.utils.date:to_datetime": ["value"],
    "sqlmesh.utils.errors:ConfigError": [],
    "sqlmesh.utils.yaml:load": ["source", "raise_if_empty"],
    "great_expectations.data_context.types.base:DataContextConfig": [],
    "great_expectations.data_context.types.base:InMemoryStoreBackendDefaults": ["init_temp_docs_sites"],
    "great_expectations.data_context.types.base:ProgressBarsConfig": ["globally"],
    "great_expectations.data_context.types.resource_identifiers:ExpectationSuiteIdentifier": ["name"],
    "great_expectations.data_context.types.resource_identifiers:ValidationResultIdentifier": [
        *("expectation_suite_identifier", "run_id", "batch_identifier")
    ],
    "great_expectations.expectations.expectation_configuration:ExpectationConfiguration": ["type", "kwargs"],
    "great_expectations.expectations.expectation_configuration:ExpectationConfiguration.to_domain_obj": ["self"],
    "great_expectations.expectations.metadata_types:FailureSeverity": [],
    "great_expectations.expectations.registry:list_registered_expectation_implementations": [],
}
PRIVATE_ATTRIBUTES = {"_path", "_audits", "python_env", "_glob_paths", "_load_models", "validation_results_store"}


def changed(library, part):
    return f"{library} {version(library)} has changed {part}, which {HOMES[library]} uses. Mend it, or pin the library."


@pytest.mark.parametrize("part", PRIVATE_PARTS)
def test_a_private_part_is_still_there_with_its_parameters(part):
    message, wanted = changed(part.partition(".")[0], part), PRIVATE_PARTS[part]
    try:
        found = pkgutil.resolve_name(part)
    except (ImportError, AttributeError):
        pytest.fail(message)
    if wanted:
        assert list(inspect.signature(found).parameters)[: len(wanted)] == wanted, message


def test_sqlmesh_keeps_models_and_audits_where_we_look(tmp_path):
    from broodyear.warehouse.building.modelling import sqlmesh_internals
    from broodyear.warehouse.building.modelling.mesh import mesh

    models, work = tmp_path / "models", tmp_path / "work"
    (models / "audits").mkdir(parents=True)
    (models / "one.sql").write_text("MODEL (name mine.one, kind FULL); SELECT 1 AS x")
    (models / "audits" / "none.sql").write_text("AUDIT (name none_at_all); SELECT * FROM @this_model")
    with mesh(models, tmp_path / "warehouse.duckdb", {}, work) as context:
        context.load()
        model = context.get_model("mine.one")
        for part in ("_path", "python_env", "query_", "columns_to_types_"):
            assert hasattr(model, part), changed("sqlmesh", f"a model's {part}")
        assert hasattr(context, "_audits"), changed("sqlmesh", "Context._audits")
        assert sqlmesh_internals.file_of(model) == work / "models" / "one.sql"
        assert list(sqlmesh_internals.audits_of(context)) == ["none_at_all"]


def private_uses(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute) and node.attr in PRIVATE_ATTRIBUTES:
            yield node.attr
        elif isinstance(node, ast.Import | ast.ImportFrom):
            modules = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name for name in modules if name.partition(".")[0] in HOMES and name not in PUBLIC_MODULES)


def test_no_other_module_uses_a_private_part():
    folders = ("analysis", "cli", "expectations", "ingest", "models", "report", "schema", "warehouse")
    paths = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    users = {path.relative_to(ROOT).as_posix() for path in paths if any(private_uses(path))}
    assert users == set(HOMES.values())
