"""Timing, memory and reporting for the benchmarks. Every figure is a ratio to a peer measured in the same run."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The NumPy twins live with the tests.
sys.path.insert(0, str(ROOT / "tests"))

SHARED = Path(os.environ.get("BROODYEAR_SHARED_DATA", ROOT.parent / "shared" / "data"))
BROODYEAR = [sys.executable, "-c", "from broodyear.cli.main import main; main()"]
_missed: list[str] = []


def best_times(*functions: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each function's shortest time in seconds. They take turns, so that a slow spell of the machine hits them all."""
    best = [float("inf")] * len(functions)
    for _ in range(rounds):
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def measure(command: Sequence[object], cwd: Path | None = None, **variables: object) -> tuple[float, float]:
    """Seconds and peak resident megabytes of a command, which must succeed, given more `variables`. Needs Linux."""
    # A child's peak starts at its parent's size, so a small process in between does the measuring.
    relay = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "code = subprocess.call(sys.argv[1:], stdout=sys.stderr);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
    )
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(
            [sys.executable, "-c", relay, *map(str, command)],
            cwd=cwd or empty,
            env=os.environ | {name: str(value) for name, value in variables.items()},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes * 1024 / 1e6


def report(
    label: str, value: float, unit: str = "", *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure, and its target if it has one."""
    target = ""
    if at_least is not None or at_most is not None:
        is_met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        bound = f"at least {at_least:g}" if at_least is not None else f"at most {at_most:g}"
        target = f"  ({bound}: {'met' if is_met else 'MISSED'})"
        _missed.extend([] if is_met else [label])
    print(f"{label:<62}{value:>12,.{0 if abs(value) >= 100 else 2}f} {unit}{target}", flush=True)


def finish() -> None:
    """Exit with 1 if a target was missed."""
    sys.exit(1 if _missed else 0)


def new_project(example: str, folder: Path, settings: str | None = None) -> Path:
    """An example, with the agency's files if it has only settings, and with other settings if they are given."""
    subprocess.run([*BROODYEAR, "init", str(folder), "--example", example], check=True, capture_output=True)
    if not any((folder / "data").iterdir()):
        for path in (SHARED / "agency" / example).iterdir():
            shutil.copyfile(path, folder / "data" / path.name)
    if settings is not None:
        (folder / "broodyear.toml").write_text(settings)
    return folder
