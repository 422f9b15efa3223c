"""Projects for tests: writing them, building them in this process, and running the real command."""

import io
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import lru_cache
from pathlib import Path

import pytest
from filelock import FileLock
from typer.testing import CliRunner

from broodyear.cli.main import app, main
from broodyear.schema.errors import DataError
from broodyear.warehouse.building.pipeline import build_project, check_project
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.database import row_count
from broodyear.warehouse.examples import start_project
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.reader import Reader

ROOT = Path(__file__).parents[2]
EXPECTED = ROOT / "tests" / "data"
SHARED = Path(os.environ.get("BROODYEAR_SHARED_DATA", ROOT.parent / "shared" / "data"))
NO_ANALYSES = "trend.enabled = false\nstock_recruit.enabled = false\noutlook.enabled = false\n"
COMMAND = [sys.executable, "-c", "from broodyear.cli.main import main; main()"]


def shared(*parts):
    """A path in the data that is not ours to commit. Without it a test is skipped, except in CI."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {'/'.join(parts)}: set BROODYEAR_SHARED_DATA")
    return path


def made_once(tmp_path_factory, name, make):
    """A folder, and what `make` returned when it filled it. Whichever of pytest's processes asks first does that."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder, kept = base / name, base / f"{name}.pickle"
    with FileLock(base / f"{name}.lock"):
        if not kept.exists():
            folder.mkdir()
            kept.write_bytes(pickle.dumps(make(folder)))
    return folder, pickle.loads(kept.read_bytes())


def write_project(folder, settings=None, **tables):
    """Write data/NAME.csv for each table, from text or a Polars frame."""
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, content in tables.items():
        text = content if isinstance(content, str) else content.write_csv()
        (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    if settings is not None:
        (folder / "broodyear.toml").write_text(settings, encoding="utf-8")
    return folder


def example_project(name, folder):
    """Start an example as a user would, copying in the agency's files if it has only settings."""
    start_project(folder, name)
    if not any((folder / "data").iterdir()):
        for path in shared("agency", name).iterdir():
            shutil.copyfile(path, folder / "data" / path.name)
    return folder


def build(folder, **options):
    """Build a project, and return a function that queries its warehouse."""
    build_project(open_project(folder), Progress(), **options)
    assert_keys_hold(folder)
    return reader(folder)


def assert_keys_hold(folder):
    """No two rows of any table agree on the key that meta.catalog gives it."""
    connection = _opened(folder).connection
    keys = "SELECT schema_name || '.' || table_name, key FROM meta.catalog WHERE key IS NOT NULL AND rows > 1"
    repeats = [
        f"(SELECT {key} FROM {name} GROUP BY ALL HAVING count(*) > 1)" for name, key in connection.sql(keys).fetchall()
    ]
    assert not [query for query in repeats if row_count(connection, query)]


@lru_cache(maxsize=3)
def _open_copy(path, *_version):
    """Opening takes longer than most queries. What stays open is a copy, so that the test may still write."""
    place = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    return Reader(shutil.copyfile(path, Path(place.name, "copy.duckdb"))), place


def _opened(folder):
    path = Path(folder if Path(folder).is_file() else folder / "warehouse.duckdb").resolve()
    assert not Path(f"{path}.wal").exists()
    state = path.stat()
    return _open_copy(path, state.st_ino, state.st_size, state.st_mtime_ns)[0]


def reader(folder):
    return lambda sql, *parameters: _opened(folder).query(sql, list(parameters))


def check(folder):
    """The findings of reading and validating a project, errors included."""
    try:
        return check_project(open_project(folder), Progress()).findings
    except DataError as error:
        return error.findings


def run(*arguments, cwd=None, **options):
    """Run the command in a process of its own, where Polars and DuckDB have all the threads that a user's would."""
    command = [*COMMAND, *map(str, arguments)]
    env = {
        name: value for name, value in os.environ.items() if name not in ("POLARS_MAX_THREADS", "SLURM_CPUS_ON_NODE")
    }
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8", timeout=600, **options)


def run_here(*arguments, cwd="."):
    """What `run` gives, exit code and all, from this process, which spares its imports."""
    out, errors, code = io.TextIOWrapper(io.BytesIO()), io.TextIOWrapper(io.BytesIO()), 0
    with pytest.MonkeyPatch.context() as patch, chdir(cwd), redirect_stdout(out), redirect_stderr(errors):
        patch.setattr(sys, "argv", ["broodyear", *map(str, arguments)])
        patch.setattr(signal, "signal", lambda *_: None)
        try:
            main()
        except SystemExit as end:
            code = end.code
    out.seek(0), errors.seek(0)
    return subprocess.CompletedProcess(arguments, code, out.read(), errors.read())


def command(*arguments):
    """Run a command that should succeed, in this process. An expected failure is raised."""
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome


def case(name, folder):
    """A copy of one of the small projects in tests/data/warehouse."""
    return shutil.copytree(EXPECTED / "warehouse" / name, folder, dirs_exist_ok=True)
