"""The last commit against an earlier one, which is this script's argument, each in a fresh clone with empty caches.

From the clone to the first report, then later demos and the NOAA example in turns. Takes about twelve minutes, and
downloads the libraries twice.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import ROOT, finish, measure, new_project, report


def main(earlier: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        clones = {commit: Path(name, label) for label, commit in (("then", earlier), ("now", "HEAD"))}

        def seconds(clone: Path, *command: object, cwd: Path | None = None) -> float:
            return measure(command, cwd, XDG_CACHE_HOME=f"{clone}-cache")[0]

        first = []
        for commit, clone in clones.items():
            subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
            subprocess.run(["git", "-C", clone, "checkout", "--quiet", commit], check=True)
            first.append(seconds(clone, Path(sys.base_prefix, "bin", "python3"), "bootstrap.py", "demo", cwd=clone))
        compare("From a fresh clone to the first report", *first)
        sizes = [(clone / "warehouse.duckdb").stat().st_size / 1e6 for clone in clones.values()]
        report("The demo's warehouse, then", sizes[0], "MB")
        report("  now", sizes[1], "MB")

        def in_turns(rounds: int, *arguments: object) -> list[float]:
            times = [
                [seconds(c, c / ".venv/bin/broodyear", *arguments) for c in clones.values()] for _ in range(rounds)
            ]
            return list(map(min, zip(*times, strict=True)))

        compare("A later demo", *in_turns(5, "demo"))
        # With the earlier commit's own settings for the example, which both can read.
        noaa = new_project("noaa-populations", Path(name, "noaa"))
        shutil.copy(clones[earlier] / "examples/noaa-populations/broodyear.toml", noaa)
        compare("The NOAA example", *in_turns(3, "build", "--full", noaa))
    finish()


def compare(label: str, then: float, now: float) -> None:
    report(f"{label}, then", then, "s")
    report("  now", now, "s")
    report("  now over then", now / then, "times")


if __name__ == "__main__":
    main(sys.argv[1])
