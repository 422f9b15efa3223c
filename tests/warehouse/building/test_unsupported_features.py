"""What SQLMesh promises a project's own models either works, or is refused with the reason."""

import pytest

import broodyear
from broodyear.schema.errors import DataError
from broodyear.warehouse.examples import SQLMESH_CONFIG
from support.projects import NO_ANALYSES, command, write_project

pytestmark = pytest.mark.slow

SPAWNERS = "population,year,total_spawners\nElk,2019,400\nElk,2020,600\nElk,2021,500\nElk,2022,9000\n"
DATED = "SELECT d FROM (SELECT make_date(year, 1, 1) AS d FROM core.spawners) WHERE d BETWEEN @start_date AND @end_date"
BY_TIME = "kind INCREMENTAL_BY_TIME_RANGE (time_column d)"
FILES = {
    "config.py": SQLMESH_CONFIG + "config.variables['Goal'] = 700\nconfig.linter.enabled = True\n"
    "config.after_all = ['CREATE TABLE mine.last AS SELECT 1 AS a']",
    "lookups/goals.csv": "population,goal\nElk,500\n",
    "models/goals.sql": "MODEL (name mine.goals, kind FULL); SELECT goal FROM read_csv('lookups/goals.csv')",
    "models/goal_view.sql": "MODEL (name mine.goal_view); SELECT goal FROM read_csv('lookups/goals.csv')",
    "models/seeded.sql": "MODEL (name mine.seeded, kind SEED (path '../lookups/goals.csv'))",
    "models/marked.SQL": "\ufeffMODEL (name mine.marked, kind FULL, end '2001-01-01'); SELECT @VAR('goal', 1) AS a",
    "models/ended.sql": f"MODEL (name mine.ended, {BY_TIME}, end '2021-12-31'); {DATED}",
    "models/staged.sql": "MODEL (name mine.staged, kind FULL); SELECT 1 AS a;"
    "@IF(@runtime_stage = 'evaluating', DELETE FROM @this_model);",
    "models/created.sql": "MODEL (name mine.created, kind FULL); SELECT 1 AS a;"
    "@IF(@runtime_stage = 'creating', UPDATE @this_model SET a = 2);",
    "models/virtual.sql": "MODEL (name mine.virtual, kind FULL); SELECT 1 AS a;"
    "ON_VIRTUAL_UPDATE_BEGIN; DELETE FROM @this_model; ON_VIRTUAL_UPDATE_END;",
    "audits/idle.sql": "AUDIT (name idle); SELECT * FROM @this_model",
}


def project(folder, files, settings=NO_ANALYSES):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return write_project(folder, settings, spawner_estimates=SPAWNERS)


def errors_of_check(folder):
    with pytest.raises(DataError) as refusal:
        command("check", folder)
    return {finding.file: finding.message for finding in refusal.value.findings if finding.severity == "error"}


def test_what_works_from_any_folder_and_what_is_warned_of(tmp_path):
    findings = broodyear.build(project(tmp_path, FILES)).findings
    with broodyear.Warehouse(tmp_path) as warehouse:
        names = ("goals", "goal_view", "seeded", "marked", "created", "last")
        assert [warehouse.table(f"mine.{name}").row(0)[-1] for name in names] == [500, 500, 500, 700, 2, 1]
        assert sorted(warehouse.table("mine.ended")["d"].dt.year()) == [2019, 2020, 2021]
    warnings = {f.file: f.message for f in findings if f.severity == "warning" and f.file}
    expected = {"config.py": "use linter", "models/staged.sql": "never runs", "audits/idle.sql": "never runs"}
    expected["models/virtual.sql"] = "never run"
    assert {file: words for file, words in expected.items() if words in warnings.pop(file)} == expected
    assert not warnings
    assert not (tmp_path / ".broodyear" / "sqlmesh").exists()


def test_an_audit_runs_with_no_model(tmp_path):
    audit = "AUDIT (name too_big, standalone true); SELECT * FROM raw.spawner_estimates WHERE total_spawners > 5000"
    printed = command("check", project(tmp_path, {"audits/too_big.sql": audit})).stderr
    assert "audits/too_big.sql: too_big failed its non-blocking audit too_big on 1 row" in printed


def test_check_refuses_a_model_on_meta_as_a_build_does(tmp_path):
    model = "MODEL (name mine.skips, audits (forall(criteria := (n = 0)))); SELECT count(*) AS n FROM meta.skipped"
    folder = project(tmp_path, {"models/skips.sql": model}, NO_ANALYSES.replace("trend.enabled = false", ""))
    write_project(folder, spawner_estimates=SPAWNERS.partition("Elk,2020")[0])
    assert "forall" in errors_of_check(folder)["models/skips.sql"]


def test_history_is_refused_and_so_is_a_variable_that_hides_a_setting(tmp_path):
    kind = "SCD_TYPE_2_BY_COLUMN (unique_key year, columns [fish])"
    model = f"MODEL (name mine.revisions, kind {kind}); SELECT year::INT AS year, 1::INT AS fish FROM core.spawners"
    assert "broodyear diff" in errors_of_check(project(tmp_path, {"models/old.sql": model}))["models/old.sql"]
    assert (
        "broodyear.toml" in errors_of_check(project(tmp_path, {"config.yaml": "variables: {seed: 7}"}))["config.yaml"]
    )


def test_a_key_that_is_set_to_its_default_is_a_change(tmp_path):
    sections = "[[sources]]\nfile = '*.csv'\nexclude = { year = 2022 }\n[[sources]]\nfile = 'spawner_estimates.csv'\n"
    for line, last in (("", 2021), ("exclude = {}", 2022)):
        broodyear.build(project(tmp_path, {}, NO_ANALYSES + sections + line))
        with broodyear.Warehouse(tmp_path) as warehouse:
            assert warehouse.table("core.spawners")["year"].max() == last
