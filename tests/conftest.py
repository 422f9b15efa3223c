import pytest
from hypothesis import HealthCheck, settings

from support.projects import reader, run

pytest_plugins = ["support.odd_project"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The folder and the outcome of the real `broodyear demo`."""
    folder = tmp_path_factory.mktemp("demo")
    outcome = run("demo", cwd=folder)
    assert outcome.returncode == 0, outcome.stderr
    return folder, outcome


@pytest.fixture(scope="session")
def demo(demo_run):
    """Queries the demo's warehouse."""
    return reader(demo_run[0])
