"""Empty tables are the same whether they are made, copied from the cache, or made again."""

import pytest

from broodyear.warehouse import cache
from broodyear.warehouse.blank_tables import create_all
from broodyear.warehouse.database import described, writing

TABLES = {
    "core.fish": {"description": "It's 'fish'; -- all", "columns": [['odd "name', "VARCHAR", "Rivière\n'α'"]]},
    "raw.redds": {"description": "Redds", "columns": [["year", "INTEGER", "Year"], ["redds", "DOUBLE", None]]},
}


def made(path, tables=TABLES):
    with writing(path) as connection:
        connection.execute("CREATE SCHEMA core; CREATE TABLE core.theirs AS SELECT 7")
        create_all(connection, tables)
        assert connection.execute("FROM core.theirs").fetchall() == [(7,)]
        return described(connection, tables=tables)


@pytest.mark.parametrize(
    "damage", [str, lambda text: "", lambda text: text[:-60] + "A" * 8 + text[-52:], lambda _: "5"]
)
def test_a_cached_file_gives_the_same_tables_even_if_damaged(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(cache, "user_cache_path", lambda _: tmp_path)
    assert made(tmp_path / "first.duckdb") == TABLES
    [entry] = tmp_path.glob("blank/*")
    entry.write_text(damage(entry.read_text()))
    assert made(tmp_path / "second.duckdb") == TABLES
    changed = TABLES | {"raw.redds": TABLES["raw.redds"] | {"description": "Nests"}}
    assert made(tmp_path / "third.duckdb", changed) == changed


def test_no_cache_is_needed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "user_cache_path", lambda _: tmp_path / "file")
    assert made(tmp_path / "first.duckdb") == TABLES


def test_the_warehouse_has_the_header_that_duckdb_1_0_asks_for(demo_run):
    """Storage version 64, and blocks of 256 KiB in the newer of its two database headers."""
    with (demo_run[0] / "warehouse.duckdb").open("rb") as stream:
        head = stream.read(3 * 4096)

    def number(at):
        return int.from_bytes(head[at : at + 8], "little")

    newer = max((4096, 8192), key=lambda start: number(start + 8))
    assert (head[8:12], number(12), number(newer + 40)) == (b"DUCK", 64, 2**18)
