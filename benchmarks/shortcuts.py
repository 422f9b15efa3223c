"""What each shortcut saves a user's build, found by switching it off. Each must save a second to earn its code.

Takes about eight minutes.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from harness import BROODYEAR, finish, measure, new_project, report

ROUNDS = 3
# Python that runs before the command, and switches one shortcut off.
NO_MODEL_REUSE = """
from broodyear.warehouse.building.reusing.stages import Stages
reuse = Stages.reuse
Stages.reuse = lambda self, stage, *given, **more: reuse(self, stage, *given, **more) if stage == "inputs" else None
"""
USUAL_COLLECTOR = "import gc; gc.set_threshold = lambda *_: None; gc.freeze = lambda: None"
# Prints the seconds spent collecting garbage, and the time at which the exit began.
TIMED_COLLECTOR = """
import atexit, gc, time
spans = []
gc.callbacks.append(lambda phase, _: spans.append(time.time() if phase == "stop" else -time.time()))
atexit.register(lambda: print(sum(spans), time.time()))
"""
NO_RENDERED_SQL = "from broodyear.warehouse.building.modelling import rendering; rendering.recall = lambda _: None"
SQLMESH_CACHE = """
import contextlib
from broodyear.warehouse.building.modelling import sqlmesh_internals
sqlmesh_internals.without_model_cache = contextlib.nullcontext
"""
NO_CHART_LIBRARY = """
import pathlib, tempfile
from broodyear.report import chart_library
chart_library.user_cache_path = lambda _: pathlib.Path(tempfile.mkdtemp(dir="."))
"""


def saving(label: str, without: str, arguments: Callable[[], list[object]], common: str = "") -> None:
    """Report the best time with a shortcut switched off, less the best with it on. The two take turns."""

    def seconds(script: str) -> float:
        return measure([sys.executable, "-c", f"{common}\n{script}\n{BROODYEAR[-1]}", *arguments()])[0]

    on, off = map(min, zip(*((seconds(""), seconds(without)) for _ in range(ROUNDS)), strict=True))
    report(label, off - on, "s", at_least=1)
    report("  without it, over with it", off / on, "times")


def collector_saving(folder: Path) -> None:
    """Report what the collector's settings save. Only its own time counts, since a whole build's varies by more."""

    def seconds(script: str) -> float:
        code = f"{TIMED_COLLECTOR}\n{script}\n{BROODYEAR[-1]}"
        printed = subprocess.check_output([sys.executable, "-c", code, "build", folder, "--full", "--quiet"])
        collecting, exit_began = map(float, printed.split())
        return collecting + time.time() - exit_began

    on, off = map(min, zip(*((seconds(""), seconds(USUAL_COLLECTOR)) for _ in range(ROUNDS)), strict=True))
    report("The collector's settings, in a full build", off - on, "s", at_least=1)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = new_project("field-records", Path(name) / "creek")
        settings, years = (folder / "broodyear.toml").read_text(), itertools.count(2)
        measure([*BROODYEAR, "build", folder])

        def rebuild() -> list[object]:
            """Change a setting that no model uses."""
            (folder / "broodyear.toml").write_text(f"{settings}\n[outlook]\nrecent_years = {next(years)}")
            return ["build", folder]

        saving("Reusing models, in a rebuild for another setting", NO_MODEL_REUSE, rebuild)
        saving("The cache of rendered SQL", NO_RENDERED_SQL, rebuild)
        saving("Bypassing SQLMesh's cache, when rendering", SQLMESH_CACHE, rebuild, common=NO_RENDERED_SQL)
        collector_saving(folder)
        saving("The cache of the chart library", NO_CHART_LIBRARY, lambda: ["report", folder])
    finish()


if __name__ == "__main__":
    main()
