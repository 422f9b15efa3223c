import duckdb

from broodyear.warehouse.database import COUNTED_AT_ONCE, row_counts


def test_row_counts_come_in_the_order_of_their_tables():
    sizes = [number * 7 % 11 for number in range(2 * COUNTED_AT_ONCE + 1)]
    assert row_counts(duckdb.connect(), [f"range({size})" for size in sizes]) == sizes
    assert row_counts(duckdb.connect(), []) == []
