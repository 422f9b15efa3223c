"""Whatever happens to a build, the previous warehouse stays whole, and the user's own tables survive."""

import errno
import hashlib
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from broodyear.schema.errors import DataError, PublishError, UsageError
from broodyear.warehouse.building.publishing import publish
from broodyear.warehouse.reading.reader import Reader
from support.projects import COMMAND, build, example_project, reader, run, run_here

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals, limits or locks")
# The trend is analysis enough for most of these.
SETTINGS = "outlook.enabled = false\nstock_recruit.enabled = false\n"
WITH_FITS = "outlook.enabled = false\nreference_points.enabled = false\npva.draws = 20\n"
OWN_OBJECTS = """
    CREATE SCHEMA mine;
    CREATE TYPE mood AS ENUM ('good', 'bad');
    CREATE SEQUENCE mine.ids;
    CREATE TABLE mine.sites (id INT PRIMARY KEY DEFAULT nextval('mine.ids'), state mood);
    CREATE TABLE mine."odd ""name" (site INT REFERENCES mine.sites (id));
    INSERT INTO mine.sites (state) VALUES ('good');
    INSERT INTO mine."odd ""name" VALUES (1);
    COMMENT ON TABLE mine.sites IS 'my sites';
    CREATE VIEW latest AS SELECT max(year) AS year FROM core.spawners;
    CREATE MACRO twice(x) AS 2 * x;
    CREATE TABLE core.my_notes AS SELECT 'kept' AS note;
    CREATE TABLE gone (x INT); CREATE VIEW broken AS FROM gone; DROP TABLE gone;
"""


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = example_project("spring-chinook", tmp_path_factory.mktemp("template") / "project")
    (folder / "broodyear.toml").write_text(SETTINGS)
    build(folder)
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute(OWN_OBJECTS)
    with (folder / "data" / "spawner_estimates.csv").open("a") as stream:
        stream.write("Sandy,2018,1000,10\n")
    return folder


@pytest.fixture
def project(template, tmp_path):
    """A built project with objects of the user's own, and a new year of data waiting."""
    return shutil.copytree(template, tmp_path / "project")


@contextmanager
def unchanged(project):
    def state():
        return hashlib.sha256((project / "warehouse.duckdb").read_bytes()).digest(), list(project.glob("history/*"))

    before = state()
    yield
    assert state() == before


def assert_builds_cleanly(project):
    query = build(project)
    assert query(
        'SELECT year, twice(site), note, state::TEXT FROM latest, mine."odd ""name", core.my_notes, mine.sites'
    ).row(0) == (2018, 2, "kept", "good")
    assert not (project / ".broodyear" / "scratch").exists()
    assert not list(project.glob("*.wal"))
    return query


@contextmanager
def holder(project, sql="SELECT 1", read_only=False):
    """Another process that has the warehouse open, and is killed at the end."""
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=bool(sys.argv[3])); "
        "c.execute(sys.argv[2]); print(); input()"
    )
    command = [sys.executable, "-u", "-c", script, project / "warehouse.duckdb", sql, "y" * read_only]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        try:
            yield
        finally:
            process.kill()


@posix_only
def test_own_objects_and_a_reader_survive_a_build(project):
    sources = {path: path.read_bytes() for path in (project / "data").iterdir()}
    with holder(project, read_only=True):
        query = assert_builds_cleanly(project)
    assert query("SELECT comment FROM duckdb_tables() WHERE table_name = 'sites'").item() == "my sites"
    assert query("FROM duckdb_views() WHERE view_name = 'broken'").height == 1
    assert sources == {path: path.read_bytes() for path in sources}
    [earlier] = (project / "history").iterdir()
    assert reader(earlier)("FROM latest").item() == 2017


def test_bad_data_lists_every_problem_and_exits_1(project):
    data = project / "data"
    (data / "predation.csv").write_text("")
    (data / "age_composition.csv").write_text("population,age_4\nSandy,1\n")
    (data / "harvest_rates.csv").write_text("population,year,rate\nSandy,2002,4.2\nSandy,2003,high\nSandy,2003,0.1\n")
    with unchanged(project):
        outcome = run_here("build", project)
    errors = [line for line in outcome.stderr.splitlines() if line.startswith("error: data/")]
    assert (outcome.returncode, len(errors), outcome.stdout) == (1, 5, "")
    assert (
        "error: data/harvest_rates.csv, row 2, column rate: 4.2 is above 1. Rates are fractions: write"
        in outcome.stderr
    )


# Forking from one process that has imported everything spares each stage the time of a cold start.
KILL_IN_EACH_STAGE = """
import hashlib, os, pathlib, signal, sys
import broodyear.cli.main, broodyear.expectations.validate, broodyear.ingest.project
import broodyear.warehouse.building.analysing.analyse, broodyear.warehouse.building.pipeline
folder = pathlib.Path(sys.argv[1])
state = lambda: hashlib.sha256((folder / "warehouse.duckdb").read_bytes()).digest()
before = state()
for target in sys.argv[2:]:
    if not (child := os.fork()):
        import importlib
        module, name = target.rsplit(".", 1)
        owner = pathlib.Path if module == "Path" else importlib.import_module("broodyear." + module)
        original = getattr(owner, name)
        def die(*arguments, **options):
            if module == "Path" and arguments[0].name != "warehouse.duckdb":
                return original(*arguments, **options)
            if module != "Path":
                original(*arguments, **options)
            os.kill(os.getpid(), signal.SIGKILL)
        setattr(owner, name, die)
        sys.argv = ["broodyear", "build", str(folder), "--quiet"]
        from broodyear.cli.main import main
        main()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL, target
    assert state() == before, target
"""


@posix_only
def test_kill_9_in_each_stage(project):
    stages = [
        "ingest.project.type_blocks",
        "expectations.validate.rules_for",
        "warehouse.building.modelling.transform.run_model",
        "warehouse.building.analysing.analyse.append",
        "Path.replace",
    ]
    subprocess.run([sys.executable, "-c", KILL_IN_EACH_STAGE, project, *stages], check=True, timeout=300)
    assert (project / ".broodyear" / "scratch").exists()
    assert_builds_cleanly(project)
    assert len(list(project.glob("history/*"))) == 1


@posix_only
def test_a_second_build_is_refused_and_ctrl_c_cleans_up(project):
    with unchanged(project), subprocess.Popen([*COMMAND, "build", project], stderr=subprocess.PIPE, text=True) as first:
        assert "Reading files" in first.stderr.readline()
        first.send_signal(signal.SIGSTOP)
        second = run("build", project)
        first.send_signal(signal.SIGINT)
        first.send_signal(signal.SIGCONT)
        assert "Traceback" not in first.stderr.read()
    assert (first.returncode, second.returncode) == (130, 3)
    assert "Another build is running" in second.stderr
    assert not (project / ".broodyear" / "scratch").exists()


@posix_only
def test_a_full_disk(project):
    import resource

    def limit():
        # Room for the copy of the old file, but not for all that the build adds to it.
        size = (project / "warehouse.duckdb").stat().st_size + 1000
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    (project / "broodyear.toml").write_text(f"{WITH_FITS}stock_recruit.draws = 40000")
    with unchanged(project):
        outcome = run("build", project, preexec_fn=limit)
    assert outcome.returncode == 3, outcome.stderr
    assert "free space" in outcome.stderr
    assert "Traceback" not in outcome.stderr
    (project / "broodyear.toml").write_text(SETTINGS)
    assert_builds_cleanly(project)


def test_a_writer_is_named_and_its_log_is_not_replayed_onto_the_new_file(project):
    with holder(project, "UPDATE core.spawners SET natural_spawners = -1; CREATE TABLE late AS SELECT 7 AS x"):
        outcome = run_here("build", project)
    words = "Close any program that has it open" if sys.platform == "win32" else "open for writing"
    assert (outcome.returncode, words in outcome.stderr) == (3, True)
    assert (project / "warehouse.duckdb.wal").exists()
    query = assert_builds_cleanly(project)
    assert query("SELECT min(natural_spawners), min(x) FROM core.spawners, late").row(0) == (754, 7)


def test_a_failed_swap(project, monkeypatch):
    def refuse(self, target):
        raise PermissionError(errno.EACCES, "The process cannot access the file")

    with monkeypatch.context() as patch, unchanged(project), pytest.raises(PublishError, match="Close any program"):
        patch.setattr(Path, "replace", refuse)
        patch.setattr(publish, "SWAP_ATTEMPTS", 2)
        build(project)
    assert_builds_cleanly(project)


def test_a_file_that_windows_holds_is_noticed_before_any_work(project, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Sharing violation")

    monkeypatch.setattr(publish, "SWAP_ATTEMPTS", 1)
    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr("broodyear.warehouse.building.loading.inputs.Inputs.check", None)
    with unchanged(project), pytest.raises(PublishError, match=r"Sharing violation\)\. Close any program"):
        build(project)


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere a reader does not stop a build")
def test_a_reader_on_windows_is_noticed_before_any_work(project):
    with unchanged(project), holder(project, read_only=True):
        outcome = run("build", project, "--full")
    assert (outcome.returncode, "Close any program" in outcome.stderr, "Validating" in outcome.stderr) == (
        3,
        True,
        False,
    )


def test_a_write_during_the_build_is_not_lost(project, monkeypatch):
    def write_then_swap(self, history, swap=publish.Publication.swap):
        self.close()
        with duckdb.connect(project / "warehouse.duckdb") as connection:
            connection.execute("CREATE TABLE late AS SELECT 7")
        swap(self, history)

    monkeypatch.setattr(publish.Publication, "swap", write_then_swap)
    with pytest.raises(PublishError, match="changed during the build"):
        build(project)
    assert reader(project)("FROM late").item() == 7


def test_a_corrupt_warehouse_and_its_log_are_set_aside(project):
    (project / "warehouse.duckdb").write_bytes(b"not a database" * 1000)
    (project / "warehouse.duckdb.wal").write_bytes(b"stale")
    query = build(project)
    assert sorted(path.read_bytes()[:5] for path in project.glob("*.corrupt-*")) == [b"not a", b"stale"]
    assert query("FROM meta.findings WHERE message LIKE '%is kept as%'").height == 2


def test_a_newer_format_is_refused_by_name(project):
    with duckdb.connect(project / "warehouse.duckdb") as connection:
        connection.execute("UPDATE meta.build SET format_version = 99, version = '7.0'")
    with unchanged(project), pytest.raises(PublishError, match=r"format version 99, from broodyear 7\.0"):
        build(project)
    with pytest.raises(UsageError, match="format version 99"):
        Reader(project)


def test_a_projects_own_models(project):
    (project / "broodyear.toml").write_text(WITH_FITS)
    models = project / "models"
    models.mkdir()
    (models / "risk.sql").write_text(
        "MODEL (name reports.risk); SELECT population, probability, state FROM results.extinction_risk, mine.sites"
    )
    (models / "years.sql").write_text(
        "MODEL (name reports.years, kind FULL, cron '@yearly'); SELECT DISTINCT year FROM core.spawners"
    )
    build(project)
    renamed = reader(shutil.copy(project / "warehouse.duckdb", project / "copy.duckdb"))
    assert (renamed("FROM reports.risk").height, renamed("FROM reports.years").height) == (6, 17)
    with duckdb.connect(project / "copy.duckdb") as connection:
        assert len(connection.sql("FROM reports.risk").fetchall()) == 6

    (models / "years.sql").write_text("MODEL (name reports.years, kind FULL); SELECT yeer FROM core.spawners")
    with unchanged(project), pytest.raises(DataError, match=r"(?s)models/years\.sql.*yeer"):
        build(project)
    (models / "years.sql").unlink()
    assert build(project)("FROM duckdb_tables() WHERE schema_name = 'reports'").is_empty()
