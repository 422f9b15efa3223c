"""A model is passed over only where it could have no rows."""

import duckdb
import pytest
import sqlglot

from broodyear.warehouse.building.modelling.emptiness import is_met, needs_of
from broodyear.warehouse.building.modelling.transform import our_models
from broodyear.warehouse.project import open_project
from support.projects import example_project
from support.sql import Models


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT x FROM s.nil",
        "SELECT COUNT(*) FROM s.nil",
        "SELECT PRODUCT(x) AS p, p AS q FROM s.nil",
        "SELECT 1 AS one, SUM(x) FROM s.nil GROUP BY ALL",
        "SELECT x, SUM(x) FROM s.nil GROUP BY x",
        "SELECT x, SUM(x) FROM s.nil GROUP BY ROLLUP (x)",
        "SELECT x FROM s.one JOIN s.nil USING (x)",
        "SELECT x FROM s.one SEMI JOIN s.nil USING (x)",
        "SELECT x FROM s.one ANTI JOIN s.nil USING (x)",
        "SELECT x FROM s.one LEFT JOIN s.nil USING (x)",
        "SELECT x FROM s.nil FULL JOIN s.one USING (x)",
        "SELECT x FROM s.nil RIGHT JOIN s.one USING (x)",
        "SELECT * FROM s.nil POSITIONAL JOIN s.one",
        "SELECT x FROM s.one EXCEPT SELECT x FROM s.nil",
        "WITH a AS (SELECT x FROM s.nil) SELECT * FROM a UNION ALL SELECT x FROM s.one",
        "WITH a AS (SELECT x FROM s.nil) SELECT * FROM (SELECT * FROM a UNION SELECT * FROM a) AS b",
    ],
)
def test_needs_agree_with_duckdb(sql):
    connection = duckdb.connect()
    connection.execute("CREATE SCHEMA s; CREATE TABLE s.nil (x INT); CREATE TABLE s.one AS SELECT 1 AS x")
    needs = needs_of(sqlglot.parse_one(sql, "duckdb"))
    assert is_met(needs, lambda table: table == "s.one") == bool(connection.execute(sql).fetchall())


def test_each_model_that_was_passed_over_would_have_made_the_same_empty_table(tmp_path):
    built = Models(example_project("clear-creek", tmp_path))
    empty = [model for model in our_models(open_project(tmp_path).settings) if not built.rows(f"FROM {model.name}")]
    passed = [model for model in empty if not is_met(model.needs, lambda table: bool(built.rows(f"FROM {table}")))]
    assert len(passed) > 30
    for model in passed:
        columns = built.rows(f"DESCRIBE {model.name}")
        built.rows(f"DROP TABLE {model.name}; CREATE TABLE {model.name} AS {model.sql}")
        assert built.rows(f"DESCRIBE {model.name}") == columns and not built.rows(f"FROM {model.name}")
