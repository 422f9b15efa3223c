"""What a first build does in the background."""

import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse import background
from broodyear.warehouse.building import preparation
from broodyear.warehouse.building.progress import Progress
from support.projects import LIST_KERNELS, NO_ANALYSES


def test_the_kernels_compiled_ahead_are_those_that_the_demo_uses(demo_run, tmp_path):
    (tmp_path / "inside").mkdir()
    script = f"{LIST_KERNELS}\nimport runpy; runpy.run_module('broodyear.analysis.kernels.usual', run_name='__main__')"
    subprocess.run([sys.executable, "-c", script, *preparation.USUAL], cwd=tmp_path / "inside", check=True)
    used = (demo_run[0].parent / "kernels").read_text()
    assert (tmp_path / "kernels").read_text() == used and used.count("simulate_") == 3


@pytest.mark.parametrize(
    ("settings", "threads", "share", "started"),
    [
        ("", 2, 1.0, [("trend", "stock_recruit", "outlook")]),
        ("outlook.enabled = false", 2, 1.0, [("trend", "stock_recruit")]),
        (NO_ANALYSES, 2, 1.0, []),
        ("", 1, 1.0, []),
        ("", 2, 0.1, []),
    ],
)
def test_only_a_first_build_with_a_spare_core_compiles_ahead(monkeypatch, settings, threads, share, started):
    running, said = [], []

    @contextmanager
    def in_background(_module, *sections):
        running.append(sections)
        yield
        running.clear()

    monkeypatch.setattr(preparation, "in_background", in_background)
    monkeypatch.setattr(preparation, "our_models", lambda _, before_rendering: before_rendering(share) or ["model"])
    monkeypatch.setattr(Progress, "compiling", lambda _: said.append("compiling"))
    with closing(preparation.Preparation(parse_settings(settings), Progress(), threads)) as prepared:
        assert (prepared.models, running, said) == (["model"], started, ["compiling"])
    assert running == []


def test_a_background_process_ends_with_its_block_and_need_not_start(monkeypatch):
    children, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[-1])
    with pytest.raises(KeyError), background.in_background("timeit", "import time; time.sleep(60)"):
        assert children[0].poll() is None
        raise KeyError
    assert children[0].returncode
    monkeypatch.setattr(sys, "executable", "no such program")
    with background.in_background("timeit"):
        assert len(children) == 1
