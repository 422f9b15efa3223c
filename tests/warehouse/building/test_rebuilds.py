"""Incremental builds, history, and the same numbers wherever and however they are worked out."""

import json
import random
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import duckdb
import polars as pl
import pytest

from broodyear.schema.errors import DataError, UsageError
from broodyear.warehouse.building.analysing import cluster
from broodyear.warehouse.building.loading import inputs
from broodyear.warehouse.building.modelling import transform
from broodyear.warehouse.building.pipeline import build_project
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.building.publishing.publish import Publication
from broodyear.warehouse.database import described
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.reader import Reader
from support.projects import example_project, reader, run

pytestmark = pytest.mark.slow

SETTINGS = """
keep_history = 2
[pva]
draws = 100
[hindcast]
enabled = true
origins = [2013]
[sweeps.harvest]
harvest = [0.0, 0.2]
"""


def rebuild(folder, progress=None, **options):
    return build_project(open_project(folder), progress or Progress(), **options)


def contents(folder):
    """Every core and results table, and what the build noted."""
    with Reader(folder) as warehouse:
        names = [f"{row['schema_name']}.{row['table_name']}" for row in warehouse.rows("FROM meta.tables")]
        chosen = [name for name in names if name.startswith(("core.", "results."))] + ["meta.skipped", "meta.findings"]
        return {name: warehouse.connection.execute(f"FROM {name}").fetchall() for name in chosen}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = example_project("spring-chinook", tmp_path_factory.mktemp("reference") / "project")
    (folder / "broodyear.toml").write_text(SETTINGS)
    rebuild(folder, threads=1)
    return folder


@pytest.fixture
def project(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "project")


def test_two_threads_and_shuffled_rows_give_the_same_tables(project, reference):
    for path in (project / "data").iterdir():
        header, *rows = path.read_text().splitlines()
        random.Random(1).shuffle(rows)
        path.write_text("\n".join([header, *rows]))
    outcome = run("build", project, "--full", "--json", "--threads", 2)
    assert (outcome.returncode, json.loads(outcome.stdout)["tasks_reused"]) == (0, 0)
    assert contents(project) == contents(reference)


def test_an_unchanged_project_is_left_alone(project):
    before = (project / "warehouse.duckdb").stat().st_mtime_ns
    outcome = run("build", project, "--json", "--quiet")
    assert (outcome.returncode, outcome.stderr, json.loads(outcome.stdout)["status"]) == (0, "", "unchanged")
    assert (project / "warehouse.duckdb").stat().st_mtime_ns == before


def test_a_new_process_that_reuses_results_gives_what_one_thread_does(project):
    with (project / "broodyear.toml").open("a") as settings:
        settings.write("[scenarios.new]\nharvest = 0.3\n[recovery_targets]\nenabled = true\nrisks = [0.05]\n")
    outcome = run("build", project, "--json", "--quiet", "--threads", 2)
    assert (outcome.returncode, outcome.stderr) == (0, "") and json.loads(outcome.stdout)["tasks_reused"]
    incremental = contents(project)
    rebuild(project, threads=1, full=True)
    assert contents(project) == incremental and incremental["results.recovery_targets"]


def test_one_new_survey_redoes_only_what_depends_on_it(project, reference):
    path = project / "data" / "spawner_estimates.csv"
    path.write_text(path.read_text().replace("Sandy,2016,3363", "Sandy,2016,3000"))
    rebuild(project)
    old, new = (
        set(reader(folder)("FROM meta.tasks").select("analysis", "population", "fingerprint").rows())
        for folder in (reference, project)
    )
    redone = {task[:2] for task in new - old}
    assert {("trend", "Sandy"), ("ricker", "Sandy"), ("ricker_shared_variance", None)} <= redone
    assert not {("trend", "McKenzie"), ("ricker", "McKenzie")} & redone
    incremental = contents(project)
    rebuild(project, full=True)
    assert contents(project) == incremental

    for seed in (2, 3):
        (project / "broodyear.toml").write_text(f"seed = {seed}\nkeep_history = 2\n[stock_recruit]\nenabled = false")
        assert rebuild(project).tasks_reused == 0
    assert [reader(path)("SELECT seed FROM meta.build").item() for path in sorted(project.glob("history/*"))] == [1, 2]


def test_a_change_of_settings_redoes_only_what_it_touches_and_equals_a_full_build(project, monkeypatch):
    def everything():
        with Reader(project) as warehouse:
            layouts = described(warehouse.connection)
            rows = {name: warehouse.rows(f"FROM {name} ORDER BY ALL") for name in layouts.keys() - {"meta.build"}}
        return layouts, rows

    ran, original = [], transform.run_model
    monkeypatch.setattr(transform, "run_model", lambda *given: (ran.append(given[1].name), original(*given)))
    (project / "broodyear.toml").write_text(SETTINGS.replace("2013", "2012") + "[scenarios.half]\nharvest = 0.05")
    before = set(reader(project)("SELECT fingerprint FROM meta.tasks").to_series())
    with monkeypatch.context() as patch:
        patch.setattr(inputs, "_read", None)
        rebuild(project)
    assert "core.hindcast_recruits" in ran and not {"steps.ledger", "core.spawners"} & {*ran}
    redone = reader(project)("FROM meta.tasks").filter(~pl.col("fingerprint").is_in(before))["analysis"].to_list()
    assert (redone.count("ricker_pva"), "trend" in redone) == (3, False)
    incremental = everything()
    rebuild(project, full=True)
    assert everything() == incremental


def test_a_setting_that_reading_uses_reads_the_files_again(project):
    (project / "broodyear.toml").write_text(SETTINGS + "[[sources]]\nfile = 'predation.csv'\nignore = true")
    work = Publication(project / "warehouse.duckdb", project)
    (files := inputs.Inputs(open_project(project), Progress())).check(work)
    assert files.raw.frames["predation"].is_empty()


def test_edited_tables_are_not_reused(project, reference):
    with duckdb.connect(project / "warehouse.duckdb") as connection:
        connection.execute("UPDATE results.trend SET percent_change = 0 WHERE population = 'Sandy'")
        connection.execute("UPDATE raw.harvest_rates SET rate = 0; DELETE FROM core.runs WHERE year = 2010")
        connection.execute("ALTER TABLE core.recruits RENAME recruits TO fish; DROP TABLE core.predation")
    built = rebuild(project)
    assert (built.tasks_run, built.tasks_reused > 10) == (1, True)
    assert contents(project) == contents(reference)


def test_what_vanishes_is_named_and_fails_a_strict_build(project):
    (project / "data" / "predation.csv").unlink()
    for path in (project / "data").iterdir():
        path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith("Sandy")))
    with pytest.raises(DataError) as refusal:
        rebuild(project, strict=True)
    file, population = sorted(str(refusal.value).splitlines(), key=str.lower)
    assert file.startswith("data/predation.csv: this file fed the previous build")
    assert population.startswith("Sandy: the population Sandy is in the previous build")
    assert reader(project)("FROM core.populations").height == 3


def test_json_reports_a_failure(project):
    (project / "broodyear.toml").write_text("[pva]\nhorizen = 5")
    outcome = run("build", project, "--json")
    report = json.loads(outcome.stdout)
    assert (outcome.returncode, report["exit_code"], report["status"]) == (2, 2, "failed")
    assert 'Did you mean "horizon"?' in report["error"]


@contextmanager
def process(*arguments, cwd):
    with subprocess.Popen(
        [sys.executable, "-m", "dask", *map(str, arguments)], cwd=cwd, stderr=subprocess.DEVNULL
    ) as started:
        try:
            yield started
        finally:
            started.kill()


def test_dask_gives_the_same_tables_though_a_worker_is_killed(project, reference, tmp_path):
    distributed = pytest.importorskip("distributed")
    file, local = (
        tmp_path / "scheduler.json",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    with ExitStack() as stack:
        stack.enter_context(process("scheduler", *local, "--port", 0, "--scheduler-file", file, cwd=tmp_path))
        worker = (
            "worker",
            *local,
            "--scheduler-file",
            file,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            tmp_path,
        )
        workers = [stack.enter_context(process(*worker, cwd=tmp_path)) for _ in range(2)]
        with distributed.Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address

        class KillsAWorker(Progress):
            def stage(self, name, steps=None):
                self.name = name

            def step(self):
                if self.name == "Trends":
                    workers[0].kill()

        built = rebuild(project, KillsAWorker(), scheduler=address, full=True)
        assert (workers[0].wait(10) != 0, workers[1].poll(), built.tasks_reused) == (True, None, 0)
    assert contents(project) == contents(reference)


def test_an_unreachable_scheduler_is_refused_before_any_work(project, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    # A port of our own, on which nothing listens.
    with socket.socket() as unused, pytest.raises(UsageError, match="No Dask scheduler answers"):
        unused.bind(("127.0.0.1", 0))
        rebuild(project, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}", full=True)
