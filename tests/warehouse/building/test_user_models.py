"""A project's own SQLMesh models, in a build, in `check`, and under SQLMesh's own command."""

import os
import shutil
import subprocess
import sys

import pytest

from broodyear.schema.errors import DataError
from broodyear.warehouse.building.pipeline import rehearse
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.examples import start_project
from broodyear.warehouse.project import open_project
from support.projects import build, case, reader

pytestmark = pytest.mark.slow

SETTINGS = "outlook.enabled = false\nstock_recruit.enabled = false\nmin_brood_coverage = 0.5\n"
BY_TIME = "kind INCREMENTAL_BY_TIME_RANGE (time_column date{})"
COUNTS = "SELECT site, date, count FROM raw.dam_counts WHERE date BETWEEN @start_date AND @end_date"
MORE_FILES = {
    "models/keyed.sql": f"MODEL (name reports.keyed, kind INCREMENTAL_BY_UNIQUE_KEY (unique_key date)); {COUNTS}",
    "models/late.sql": f"MODEL (name reports.late, {BY_TIME.format('')}, start '2020-01-01', cron '@yearly', "
    f"interval_unit year, grain (site, date), audits (is_small)); {COUNTS}",
    "models/trends.sql": "MODEL (name reports.trends); SELECT population, percent_change FROM results.trend",
    "audits/small.sql": "AUDIT (name is_small); SELECT * FROM @this_model WHERE count > 1e6",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def errors_of_check(folder):
    with pytest.raises(DataError) as refusal:
        rehearse(open_project(folder), Progress())
    return {finding.file: finding.message for finding in refusal.value.findings if finding.severity != "info"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A new project, with the models' test put right and their folder read-only."""
    start_project(folder := tmp_path_factory.mktemp("own"), None)
    case("own-models", folder)
    test = folder / "models" / "tests" / "test_latest.yaml"
    write(folder, MORE_FILES | {"broodyear.toml": SETTINGS, test: test.read_text().replace("1900", "2001")})
    for path in (*(folder / "models").rglob("*"), folder / "models"):
        path.chmod(0o555 if path.is_dir() else 0o444)
    build(folder)
    return folder


def test_incremental_models_keep_all_their_rows(built):
    counts = "SELECT table_name, rows, key FROM meta.catalog WHERE table_name IN ('daily', 'keyed', 'late') ORDER BY 1"
    assert reader(built)(counts).rows() == [("daily", 12, None), ("keyed", 12, None), ("late", 7, "site, date")]


def test_a_non_blocking_audit_warns_and_read_only_models_leave_no_scratch(built):
    assert reader(built)("SELECT severity, file, message FROM meta.findings WHERE file LIKE 'models%'").rows() == [
        ("warning", "models/latest.sql", "reports.latest failed its non-blocking audit not_null_non_blocking on 1 row.")
    ]
    assert [path.name for path in (built / ".broodyear").iterdir() if path.name.startswith("scratch")] == []


def test_check_finds_a_typo_a_failing_test_and_an_audit_at_once_and_writes_nothing(tmp_path):
    case("own-models", tmp_path)
    write(tmp_path, {"models/typo.sql": "MODEL (name reports.typo); SELECT yeer FROM core.spawners"})
    before = sorted(tmp_path.rglob("*"))
    found = errors_of_check(tmp_path)
    assert "yeer" in found["models/typo.sql"]
    assert all(word in found["models/tests/test_latest.yaml"] for word in ("test_latest failed", "1900", "2001"))
    assert "non-blocking" in found["models/latest.sql"]
    assert sorted(tmp_path.rglob("*")) == before


def test_a_model_filled_in_batches_is_asked_for_its_start(tmp_path):
    case("own-models", tmp_path)
    write(tmp_path, {"models/daily.sql": f"MODEL (name reports.daily, {BY_TIME.format(', batch_size 1')}); {COUNTS}"})
    assert "Give it a start" in errors_of_check(tmp_path)["models/daily.sql"]


# One process for all of them, since each would take seconds to start and to load the project. The first loads it
# from its files, and the last again from SQLMesh's cache.
SQLMESH = """
import gc, sys
gc.disable()
from sqlmesh.cli import main
load, loaded = main.Context, []
def shared(**options):
    loaded[:] = loaded or [load(**options)]
    return loaded[0]
shared.CONFIG_TYPE = load.CONFIG_TYPE
for line in sys.argv[1:]:
    main.Context = load if line == sys.argv[-1] else shared
    main.cli(line.split(), standalone_mode=False)
"""


def with_curves(built, folder):
    """The same project, with a run-timing curve and a curve of live counts to fit."""
    shutil.copytree(built, folder, ignore=shutil.ignore_patterns("models"), dirs_exist_ok=True)
    days = [(year, day) for year in range(2001, 2007) for day in range(1, 31) if year < 2006 or not 12 < day < 17]
    counts = (f"Curve Weir,{year}-06-{day:02},{240 - (day - 15) ** 2 + year * day % 9}\n" for year, day in days)
    visits = (f"Live,2001-09-{day:02},{fish}\n" for day, fish in ((1, 4), (8, 45), (15, 90), (22, 35), (29, 6)))
    files = {
        "broodyear.toml": SETTINGS + 'fill_missing_days = "run_timing"\nlive_count_method = "gaussian"\n',
        "data/dam_counts_2006.csv": "site,date,count\n" + "".join(counts),
        "data/live_counts.csv": "population,date,count\n" + "".join(visits),
        "data/expansion_factors.csv": "population,stream_life\nLive,10\n",
        # SQLMesh has one set of names for the project's macros and ours.
        "macros/common_names.py": "from sqlmesh import macro\n"
        + "".join(f"@macro()\ndef {name}(evaluator): return 0\n" for name in ("spawn_year", "sum_by", "known_sum")),
    }
    write(folder, files | {path.relative_to(built): path.read_text() for path in sorted(built.glob("models/**/*.*"))})
    build(folder)
    return folder


def test_sqlmeshs_own_commands_work_and_give_the_tables_that_a_build_does(built, tmp_path):
    built = with_curves(built, tmp_path / "project")
    before = (built / "warehouse.duckdb").read_bytes()
    lines = (
        "render core.recruits",
        f"dag {tmp_path.name}.html",
        "test -k test_latest -k test_losses_are_undone",
        "plan --auto-apply --no-prompts --skip-tests",
    )
    settings = {"SQLMESH_HOME": str(tmp_path), "SQLMESH__DISABLE_ANONYMIZED_ANALYTICS": "true", "PYTHONUTF8": "1"}
    ran = subprocess.run(
        [sys.executable, "-c", SQLMESH, *lines],
        cwd=built,
        env=os.environ | settings | {"MAX_FORK_WORKERS": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    # The project's min_brood_coverage, and a unit test of its own with one of ours.
    assert "0.5" in ran.stdout and "Successfully Ran 2" in (ran.stdout + ran.stderr).replace("`", "")
    assert all(name in (built / f"{tmp_path.name}.html").read_text() for name in ("brood_returns", "latest", "trend"))
    assert (built / "warehouse.duckdb").read_bytes() == before
    planned = reader(built / ".broodyear" / "sqlmesh")
    assert planned("FROM duckdb_tables() WHERE schema_name = 'checks'").height
    assert planned("FROM steps.run_timing_fits").height and planned("FROM steps.gaussian_fits").height
    core = reader(built)("SELECT 'core.' || table_name FROM duckdb_tables() WHERE schema_name = 'core'").to_series()
    for table in (*core, "reports.latest"):
        assert planned(f"FROM {table} ORDER BY ALL").equals(reader(built)(f"FROM {table} ORDER BY ALL")), table
    assert build(built)("FROM reports.daily WHERE site = 'Elk Weir'").height == 12
