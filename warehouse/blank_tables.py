"""Creates many empty tables at once, with their comments.

DuckDB takes a statement for each column's comment, and a second for all of ours. It copies a whole schema from another
file in a tenth of that, so a file of each set of tables is kept in the user's cache.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import duckdb

from broodyear.warehouse.building.reusing.fingerprint import digest
from broodyear.warehouse.cache import recall, remember
from broodyear.warehouse.database import (
    CATALOG,
    WAREHOUSE_FILE,
    Connection,
    connect,
    create_described,
    literal,
    transaction,
)
from broodyear.warehouse.scratch import scratch_folder


def create_all(connection: Connection, tables: Mapping[str, Mapping[str, Any]]) -> None:
    """`tables` are as `described` gives them. The connection's transaction is committed, and another begun."""
    name, content = f"blank/{digest(duckdb.__version__, dict(tables))}", None
    # zlib checks its own sum, so a damaged entry is made again.
    with suppress(TypeError, ValueError, zlib.error):
        content = zlib.decompress(b64decode(recall(name)))
    with scratch_folder() as scratch:
        path = scratch / WAREHOUSE_FILE
        if content:
            path.write_bytes(content)
        else:
            with connect(path) as blank:
                blank.execute("PRAGMA disable_optimizer")
                with transaction(blank):
                    for table, layout in tables.items():
                        create_described(blank, table, layout)
                blank.execute("CHECKPOINT")
            remember(name, b64encode(zlib.compress(path.read_bytes())).decode())
        connection.execute(f"ATTACH {literal(path)} AS blank (TYPE duckdb, READ_ONLY)")
        connection.execute(f"COPY FROM DATABASE blank TO {CATALOG} (SCHEMA)")
        connection.execute("COMMIT; DETACH blank; BEGIN")
