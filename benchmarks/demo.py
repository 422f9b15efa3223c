"""`broodyear demo`: the first, a later one, and that against merely importing its largest libraries.

Then a rebuild after a change of one setting. Takes about three minutes.
"""

import sys
import tempfile
from pathlib import Path

from harness import BROODYEAR, finish, measure, new_project, report

DEMO = [*BROODYEAR, "demo"]
IMPORTING = [sys.executable, "-c", "import sqlmesh, great_expectations, polars, numba"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": folder, "XDG_CACHE_HOME": folder}
        # Each demo runs in a new folder, so that it reuses no result.
        first, _ = measure(DEMO, **caches)
        rounds = [(measure(DEMO, **caches), measure(IMPORTING)) for _ in range(3)]
    (later, memory), (imports, _) = map(min, zip(*rounds, strict=True))
    report("The first demo, with nothing compiled", first, "s")
    report("A later demo", later, "s")
    report("The first over a later one", first / later, "times")
    report("A later one over importing its four largest libraries", later / imports, "times")
    report("Its peak memory", memory, "MB", at_most=1000)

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
