"""Tables are created as they are described, in a file that older clients open."""

from broodyear.warehouse.database import create_all, described, writing

TABLES = {
    "core.fish": {"description": "It's 'fish'; -- all", "columns": [['odd "name', "VARCHAR", "Rivière\n'α'"]]},
    "raw.redds": {"description": "Redds", "columns": [["year", "INTEGER", "Year"], ["redds", "DOUBLE", None]]},
}


def test_tables_are_created_with_their_comments_whatever_those_hold(tmp_path):
    with writing(tmp_path / "new.duckdb") as connection:
        create_all(connection, TABLES)
        assert described(connection) == TABLES


def test_the_warehouse_has_the_header_that_duckdb_1_0_asks_for(demo_run):
    """Storage version 64, and blocks of 256 KiB in the newer of its two database headers."""
    with (demo_run[0] / "warehouse.duckdb").open("rb") as stream:
        head = stream.read(3 * 4096)

    def number(at):
        return int.from_bytes(head[at : at + 8], "little")

    newer = max((4096, 8192), key=lambda start: number(start + 8))
    assert (head[8:12], number(12), number(newer + 40)) == (b"DUCK", 64, 2**18)
