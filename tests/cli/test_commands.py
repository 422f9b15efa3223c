"""The command line, as users meet it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from broodyear.report.refresh import refresh_report
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.main_tables import MAIN_TABLES
from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse.reading.reader import Reader
from support.projects import COMMAND, assert_keys_hold, command, run, run_here


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT 1"]])
def test_quick_commands_import_no_slow_library(demo_run, arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    imported = subprocess.run(command, cwd=demo_run[0], capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not any(name in imported for name in ("sqlmesh", "great_expectations", "numba", "pandas", "polars"))


def test_sql_gives_csv_in_a_pipe(demo_run):
    outcome = run("sql", "SELECT 'a,b' AS name, NULL AS gap, 1 / 3 AS third, 1 AS name", "--project", demo_run[0])
    assert outcome.stdout.splitlines()[1:] == ['"a,b",,0.3333333333333333,1']


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sql", "FROM core.recruit"], "recruits"),
        (["sql", "DROP TABLE core.recruits"], "only reads"),
        (["sql", "COPY core.recruits TO 'warehouse.duckdb'"], "only reads"),
        (["sql", "SELECT 1", "--project", "nowhere"], "broodyear build"),
        (["build", "nowhere"], "broodyear init"),
        (["init", "new", "--example", "spring-chinok"], '"spring-chinook"'),
        (["explain", "McKenzie", "1990"], "from 2002 to 2016"),
        (["scenario", "McKenzie", "--harvest", "120%"], "less than or equal to 1"),
    ],
)
def test_wrong_usage_exits_2_with_a_remedy(demo_run, arguments, words):
    outcome = run_here(*arguments, cwd=demo_run[0])
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert "Traceback" not in outcome.stderr


def test_init_then_check_and_nothing_is_overwritten(tmp_path):
    assert run_here("init", tmp_path).returncode == 0
    header = (tmp_path / "templates" / "spawner_estimates.csv").read_text()
    (tmp_path / "data" / "spawner_estimates.csv").write_text(header + "Elk,2001,100,5\n")
    checked = run_here("check", tmp_path)
    assert (checked.returncode, "1 row of spawner_estimates" in checked.stderr) == (0, True)
    assert run_here("init", tmp_path).returncode == run_here("demo", cwd=tmp_path).returncode == 2
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_init_is_short_unless_asked_for_all(tmp_path):
    for name, options in (("short", ()), ("all", ("--all",))):
        command("init", tmp_path / name, *options)
    short, everything = ((tmp_path / name / "broodyear.toml").read_text() for name in ("short", "all"))
    assert len(short.splitlines()) < 50 and "[ipm]" in everything
    assert parse_settings(re.sub(r"(?m)^# ", "", short)).scenarios["NAME"].productivity == 1
    assert [len(list((tmp_path / name / "templates").iterdir())) for name in ("short", "all")] == [7, len(INPUT_TABLES)]


def listed_tables(*arguments):
    return re.findall(r"^\w+\.\w+", command("tables", *arguments).stdout, re.M)


def test_tables_leads_with_the_main_ones_and_leaves_out_working_and_empty_ones(demo_run):
    names = listed_tables("--project", demo_run[0])
    assert names[:11] == [name for name in MAIN_TABLES if not name.endswith(("forecast", "goal_record"))]
    assert {name.partition(".")[0] for name in names} == {"core", "results", "raw", "meta"}
    assert "core.returns" in names and "results.whale_projection" not in names
    listed = command("tables", "--project", demo_run[0]).stdout
    assert re.search(r"^core.spawners +46 +How many fish spawned", listed, re.M)


def test_tables_with_all_lists_each_table_once(demo_run, demo):
    names = listed_tables("--all", "--project", demo_run[0])
    assert names[: len(MAIN_TABLES)] == list(MAIN_TABLES)
    assert sorted(names) == sorted(map(".".join, demo("FROM meta.tables").rows()))


@pytest.mark.parametrize("name", ["runs", "returns", "run_by_age", "brood_returns", "brood_table", "recruits"])
def test_a_table_that_is_easily_confused_says_which_to_use(demo, name):
    comment = demo("SELECT description FROM meta.catalog WHERE schema_name = 'core' AND table_name = ?", name).item()
    others = set(re.findall(r"core\.(\w+)", comment.partition("Use it")[2]))
    assert others and others <= set(demo("FROM meta.tables WHERE schema_name = 'core'")["table_name"])


def test_tables_and_the_catalog(demo_run, demo):
    one = command("tables", "recruits", "--project", demo_run[0]).stdout
    assert "Rows: 46\nKey: population, brood_year" in one and re.search(r"is_usable +boolean +Whether", one)
    assert "recruits" in demo("SHOW TABLES")["name"]
    catalog = demo("FROM meta.catalog")
    assert catalog.select("schema_name", "table_name").equals(demo("FROM meta.tables"))
    with Reader(demo_run[0]) as warehouse:
        for schema, name, description, key, rows in catalog.rows():
            assert description and rows == warehouse.query(f"SELECT count(*) FROM {schema}.{name}").item()
            if schema in ("core", "results"):
                assert key, f"{schema}.{name} declares no key"
                warehouse.query(f"SELECT {key} FROM {schema}.{name} LIMIT 0")
    assert_keys_hold(demo_run[0])


def test_only_a_report_of_ours_that_is_out_of_date_is_refreshed(demo_run, tmp_path):
    warehouse, report = (
        Path(shutil.copy(demo_run[0] / name, tmp_path)) for name in ("warehouse.duckdb", "report.html")
    )
    assert refresh_report(warehouse, is_unchanged=True) is None
    os.utime(report, (0, 0))
    assert refresh_report(warehouse, is_unchanged=True) == report
    report.write_text("<title>My own report</title>")
    assert refresh_report(warehouse, is_unchanged=False) is None


def test_explain_gives_the_arithmetic_and_its_rows(demo_run):
    printed = run_here("explain", "McKenzie", 2011, cwd=demo_run[0]).stdout
    assert "899 kills / (899 kills + 8,948 survivors) = 0.0913  [data/predation.csv, row 5]" in printed
    assert "columbia_commercial = 0.034  [data/harvest_rates.csv, row 131]" in printed
    assert "Recruits = (129.6 + 1,487.1 + 516.4) / 0.992 coverage = 2,150.2" in printed


def test_the_demo_contacts_nothing(demo_run):
    assert (demo_run[0].parent / "hosts_tried").read_text() == "[]"


def test_sql_into_a_pipe_that_closes_early_is_no_failure(demo_run):
    arguments = [*COMMAND, "sql", "FROM range(1000000)", "--project", demo_run[0]]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"range"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_progress_names_a_stage_once_and_says_when_it_compiles(capsys):
    from numba import njit

    from broodyear.cli.progress import PlainProgress
    from broodyear.warehouse.building.analysing.analyse import compiling_told_to

    with compiling_told_to(progress := PlainProgress()):
        for _ in range(2):
            progress.stage("Outlook")
            njit(lambda: 1)()
    lines = [line.split(" ", 2)[2] for line in capsys.readouterr().err.splitlines()]
    assert lines == ["Outlook...", "  compiling, which later builds need not do"]


def test_a_build_starts_no_process_that_could_outlive_it(demo_run):
    # Python's own `platform` and `ctypes` ask these programs about the system, and wait for the answer.
    started = (demo_run[0].parent / "processes_started").read_text().splitlines()
    assert [command for command in started if not re.match(r"\('(uname|file|/sbin/ldconfig)'", command)] == []


def test_tables_lists_a_users_table_with_its_whole_description(demo_run, tmp_path):
    shutil.copy(demo_run[0] / "warehouse.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("CREATE TABLE fish AS SELECT 1; COMMENT ON TABLE fish IS 'Returns to St. Marys River'")
    assert re.search(
        r"^main.fish +1 +Returns to St. Marys River$", command("tables", "--project", tmp_path).stdout, re.M
    )
