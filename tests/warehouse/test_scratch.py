"""What the system refuses must not block later builds, or be taken for damage."""

import os
import shutil

import duckdb
import pytest

from broodyear.schema.errors import PublishError
from broodyear.warehouse import scratch
from broodyear.warehouse.building.publishing import publish


def test_read_only_leftovers_are_cleared(tmp_path, monkeypatch):
    (inner := tmp_path / "scratch" / "models").mkdir(parents=True)
    (inner / "latest.sql").touch(0o444)
    inner.chmod(0o555)

    def unlink_as_on_windows(name, *, dir_fd=None, unlink=os.unlink):
        if not os.stat(name, dir_fd=dir_fd).st_mode & 0o200:
            raise PermissionError("Access is denied")
        unlink(name, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", unlink_as_on_windows)
    with scratch.scratch_folder(tmp_path / "scratch") as folder:
        assert (folder.name, list(folder.iterdir())) == ("scratch", [])
    assert list(tmp_path.iterdir()) == []


def test_leftovers_that_are_held_wait_for_a_later_time(tmp_path, monkeypatch):
    (tmp_path / "scratch" / "held").mkdir(parents=True)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        with scratch.scratch_folder(tmp_path / "scratch") as folder:
            assert list(folder.iterdir()) == []
    with scratch.scratch_folder(tmp_path / "scratch"):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("has_log", [False, True])
@pytest.mark.parametrize("said", ["Access is denied.", "Accès refusé.", "The cloud file provider is not running."])
def test_a_warehouse_that_the_system_withholds_is_not_set_aside(tmp_path, monkeypatch, said, has_log):
    def refuse(path, **_):
        raise duckdb.IOException(f'IO Error: Cannot open file "{path}": {said}')

    (folder := tmp_path / "corrupt officials").mkdir()
    files = [folder / name for name in ("warehouse.duckdb", "warehouse.duckdb.wal")[: 1 + has_log]]
    for path in files:
        path.write_text("healthy")
    monkeypatch.setattr(publish, "connect", refuse)
    with pytest.raises(PublishError, match="Check its permissions"), publish.publication(folder) as work:
        work.start([])
    assert sorted(folder.glob("warehouse*")) == files


@pytest.mark.parametrize("kept", [0, 100, 13_000])
def test_a_warehouse_that_is_cut_short_is(tmp_path, kept):
    with duckdb.connect(path := tmp_path / "warehouse.duckdb") as connection:
        connection.execute("CREATE TABLE notes AS FROM range(10)")
    os.truncate(path, kept)
    with publish.publication(tmp_path) as work:
        work.start([])
        assert "It is kept as" in work.findings[0].message
