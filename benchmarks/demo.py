"""`broodyear demo`: the first against a later one, and that against merely importing its largest libraries. Then what
validating in a second process saves, and a rebuild after a change of one setting. Takes about four minutes."""

import sys
import tempfile
from pathlib import Path

from harness import BROODYEAR, finish, measure, new_project, report

IMPORTING = [sys.executable, "-c", "import sqlmesh, great_expectations, polars, numba"]
IN_ONE_PROCESS = "from broodyear.warehouse.building.loading import validation; validation.MOST_BYTES_COPIED = -1;"


def one_round() -> list[tuple[float, float]]:
    """Each demo runs in a new folder, so that it reuses no result."""
    with tempfile.TemporaryDirectory() as caches:
        commands = [*[[*BROODYEAR, "demo"]] * 2, [sys.executable, "-c", IN_ONE_PROCESS + BROODYEAR[-1], "demo"]]
        return [measure(each, NUMBA_CACHE_DIR=caches, XDG_CACHE_HOME=caches) for each in (*commands, IMPORTING)]


def main() -> None:
    (first, _), (later, memory), (alone, _), (imports, _) = map(min, zip(*(one_round() for _ in range(3)), strict=True))
    report("The first demo, with nothing compiled", first, "s")
    report("A later demo", later, "s")
    report("The first over a later one", first / later, "times", at_most=2)
    report("A later one over importing its four largest libraries", later / imports, "times", at_most=2)
    report("Its peak memory", memory, "MB", at_most=1000)
    report("It over validating in the same process", later / alone, "times", at_most=1)

    with tempfile.TemporaryDirectory() as name:
        folder = new_project("spring-chinook", Path(name) / "demo")
        settings, build = (folder / "broodyear.toml").read_text(), [*BROODYEAR, "build", folder]
        full, times = min(measure([*build, "--full"])[0] for _ in range(2)), []
        # A new number in each round, so that its own results can't be reused.
        for years in (2, 3, 4):
            (folder / "broodyear.toml").write_text(f"{settings}\n[outlook]\nrecent_years = {years}")
            times.append(measure(build)[0])
        report("A rebuild for another outlook setting, over a full build", min(times) / full, "times")
    finish()


if __name__ == "__main__":
    main()
