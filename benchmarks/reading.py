"""`show` against `check`. Given a commit, also five million simulated rows against that commit in a fresh clone."""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
from dam_counts import COUNTS
from harness import BROODYEAR, ROOT, finish, measure, new_project, report
from long_records import LOG, LOG_SETTINGS

from support.projects import NO_ANALYSES, write_project

ROWS = 5_000_000


def in_turns(first: list[object], second: list[object], rounds: int) -> tuple[float, float]:
    """Return the second command's best time and memory, over the first's."""
    runs = [(measure(first), measure(second)) for _ in range(rounds)]
    seconds, memory = (min(run[1][n] for run in runs) / min(run[0][n] for run in runs) for n in (0, 1))
    return seconds, memory


def show_against_check(folder: Path) -> None:
    for example, file in (
        ("spring-chinook", "spawner_estimates.csv"),
        ("bear-creek", "Bear Cr weir counts 2001-2025.xlsx"),
    ):
        project = new_project(example, folder / example)
        show = [*BROODYEAR, "show", project / "data" / file, "--project", project]
        seconds, _ = in_turns([*BROODYEAR, "check", project], show, rounds=5)
        report(f"show over check, in {example}", seconds, "times", at_most=0.4)


def against_earlier(folder: Path, commit: str) -> None:
    clone = folder / "then"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    subprocess.run(["git", "-C", clone, "checkout", "--quiet", commit], check=True)
    measure([Path(sys.base_prefix, "bin", "python3"), "bootstrap.py", "--version"], clone)
    for label, file, sql, settings in (
        ("Daily counts", "dam_counts.csv", COUNTS, ""),
        ("A counter's log", "log.csv", LOG, LOG_SETTINGS),
    ):
        project = write_project(folder / Path(file).stem, NO_ANALYSES + settings)
        duckdb.sql(sql.format(rows=ROWS)).write_csv(str(project / "data" / file))
        then, now = [clone / ".venv/bin/broodyear", "check", project], [*BROODYEAR, "check", project]
        seconds, memory = in_turns(then, now, rounds=3)
        report(f"{label}: time of check, over {commit}'s", seconds, "times", at_most=1.2)
        report("  its peak memory", memory, "times", at_most=1.2)


def main(earlier: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        show_against_check(Path(name))
        if earlier:
            against_earlier(Path(name), earlier)
    finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
