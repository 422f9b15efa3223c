"""Makes release-COMMIT.tar.xz: a project and warehouse from a release, with a model and tables of the user's own.

Run it with the Python of a checkout of that release:

    git worktree add ../release 6030a66 && python ../release/bootstrap.py --version
    ../release/.venv/bin/python tests/data/warehouse/make_release.py
"""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb

from broodyear import warehouse

RELEASES = ("6030a66", "32c46ff", "43c2a52")
SETTINGS = """\
[stock_recruit]
draws = 400
models = ["separate_variance"]

[pva]
draws = 100
sample_trajectories = 1

[scenarios.no_predation]
predation = "none"
"""
MODEL = "MODEL (name reports.latest, kind FULL);\nSELECT population, max(year) AS year FROM core.spawners GROUP BY 1\n"
OWN_OBJECTS = """
    CREATE SCHEMA mine;
    CREATE TABLE mine.visits (id INT PRIMARY KEY, population TEXT, note TEXT);
    INSERT INTO mine.visits VALUES (1, 'Sandy', 'high water'), (2, 'McKenzie', NULL);
    COMMENT ON TABLE mine.visits IS 'Our visits';
    CREATE VIEW mine.visited AS SELECT population, max(year) AS year FROM mine.visits JOIN core.spawners
        USING (population) GROUP BY 1;
    CREATE MACRO twice(x) AS 2 * x;
"""


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
    return None if ".broodyear" in entry.name else entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main() -> None:
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=Path(warehouse.__file__).parent, text=True)
    if not commit.startswith(RELEASES):
        sys.exit(f"This Python's broodyear is at {commit[:7]}, which is no release.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        init = [Path(sys.executable).with_name("broodyear"), "init", folder, "--example", "spring-chinook"]
        subprocess.run(init, check=True)
        (folder / "broodyear.toml").write_text(SETTINGS)
        (folder / "models").mkdir()
        (folder / "models" / "latest.sql").write_text(MODEL)
        with duckdb.connect(warehouse.build(folder).path) as connection:
            connection.execute(OWN_OBJECTS)
        with tarfile.open(Path(__file__).with_name(f"release-{commit[:7]}.tar.xz"), "w:xz") as archive:
            archive.add(folder, ".", filter=anonymous)


if __name__ == "__main__":
    main()
