"""Compiled code is kept on disk, and only the right code is ever loaded."""

import os
import subprocess
import sys

import pytest
from numba import config

from broodyear.analysis.kernels.numerics.compiling import kernel

FACTOR = 2


def scaled(x):
    return FACTOR * x


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))


def assert_compiled_again_and_kept(value, expected, includes=()):
    for hits in (0, 1):
        compiled = kernel(scaled, includes)
        assert (compiled(value), sum(compiled.stats.cache_hits.values())) == (expected, hits)


@pytest.mark.parametrize(("ending", "kept"), [("nbc", 0), ("nbi", 0), ("nbc", 50), ("nbi", 30)])
def test_a_damaged_file_of_compiled_code_counts_as_missing(tmp_path, ending, kept):
    kernel(scaled)(1)
    [path] = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:kept])
    assert_compiled_again_and_kept(21, 42)


def test_a_new_index_does_not_revive_an_older_versions_code(tmp_path, monkeypatch):
    kernel(scaled)(1)
    [path] = tmp_path.rglob("*.nbc")
    older = path.read_bytes()
    # Another version, whose process is killed after writing the index.
    monkeypatch.setitem(globals(), "FACTOR", 3)
    kernel(scaled, ("numerics/specialised.py",))(1)
    path.write_bytes(older)
    assert_compiled_again_and_kept(21, 63, ("numerics/specialised.py",))


def test_two_processes_that_take_one_name_do_not_swap_their_code(tmp_path):
    compiled = kernel(scaled)
    compiled(1), compiled(1.0)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert_compiled_again_and_kept(0.25, 0.5)


def test_a_kernel_runs_with_no_writable_cache(tmp_path):
    # No folder can be made where a file is in the way, whoever asks.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "script.py").write_text(
        "from broodyear.analysis.kernels.numerics.compiling import kernel\n"
        "@kernel\ndef twice(x):\n    return 2 * x\n"
        "print(twice(21), type(twice._cache).__name__)"
    )
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home" / "cache"))
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], env=os.environ | places, text=True)
    assert printed.split() == ["42", "NullCache"] or (os.name == "nt" and printed.startswith("42"))
