import gc
import os
import subprocess
import sys

# The tests already run on every core, where the libraries' idle threads would only spin. A test of threads
# asks for them. The last name is the one that DuckDB heeds.
for name in (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "SLURM_CPUS_ON_NODE",
):
    os.environ.setdefault(name, "1")
# Without kept bytecode, each command that a test starts would compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from hypothesis.internal.conjecture import providers  # noqa: E402

from support.projects import COMMAND, made_once, reader  # noqa: E402

# As the command does.
gc.set_threshold(100_000, 20, 20)
pytest_plugins = ["support.browser", "support.odd_project"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whatever modules of ours are loaded, so its examples would depend on which tests
# had run before in the same process.
providers.is_local_module_file = lambda _path: False


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process. So do all of the analyses', lest two processes compile the same kernels."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("analysis" if file.startswith("tests/analysis/") else file))


# Refuses, and records, every attempt to look up or reach a host. Records each process that is started, too.
WATCHED = """
import atexit, pathlib, sys
tried, started = [], []
def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        tried.append(event)
        raise OSError("offline")
    if event in ("subprocess.Popen", "os.fork", "os.posix_spawn", "os.system"):
        started.append(str(arguments[:2]))
sys.addaudithook(watch)
atexit.register(lambda: pathlib.Path("../hosts_tried").write_text(repr(tried)))
atexit.register(lambda: pathlib.Path("../processes_started").write_text("\\n".join(started)))
"""


@pytest.fixture(scope="module", autouse=True)
def _spare_the_collector():
    """It would go through the libraries' millions of objects again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The folder and the outcome of the real `broodyear demo`, which is run once for all of pytest's processes."""
    command = [sys.executable, "-c", WATCHED + COMMAND[-1], "demo", "--threads", "2"]
    folder, outcome = made_once(
        tmp_path_factory, "demo", lambda here: subprocess.run(command, cwd=here, capture_output=True, encoding="utf-8")
    )
    assert outcome.returncode == 0, outcome.stderr
    return folder, outcome


@pytest.fixture(scope="session")
def demo(demo_run):
    """Queries the demo's warehouse."""
    return reader(demo_run[0])
