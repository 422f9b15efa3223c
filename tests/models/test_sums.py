"""The macros' sums are DuckDB's own ordered ones, to the last digit."""

import duckdb
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from sqlglot import exp
from sqlmesh.core.macros import MacroEvaluator

from broodyear.models.macros.sums import _known_product, _known_sum, _sum_by

X, KEY = exp.column("x"), exp.column("key")
PLAIN = {
    "SUM(x ORDER BY key)": _sum_by(MacroEvaluator("duckdb"), X, KEY),
    "CASE WHEN COUNT(x) = COUNT(*) THEN SUM(x ORDER BY x) END": _known_sum(MacroEvaluator("duckdb"), X),
    "CASE WHEN COUNT(x) = COUNT(*) THEN PRODUCT(x ORDER BY x) END": _known_product(MacroEvaluator("duckdb"), X),
}


@given(st.dictionaries(st.none() | st.integers(0, 30), st.none() | st.floats(-1e6, 1e6)))
def test_with_blanks_and_with_no_rows(terms):
    frame = pl.DataFrame([list(terms), list(terms.values())], {"key": pl.Int32, "x": pl.Float64}, orient="col")
    ours = ", ".join(each.sql("duckdb") for each in PLAIN.values())
    found, expected = (duckdb.from_arrow(frame).aggregate(sql).fetchall() for sql in (ours, ", ".join(PLAIN)))
    assert found == expected
