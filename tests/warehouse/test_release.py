"""A project and warehouse that each release made still open, answer, and build."""

import json
import tarfile

import duckdb
import polars as pl
import pytest

from broodyear.ingest.older_projects import FIRST_RELEASE
from broodyear.schema.settings import Settings
from broodyear.warehouse import Warehouse
from broodyear.warehouse.reading.older import current_layout
from broodyear.warehouse.reading.reader import Reader
from support.projects import EXPECTED, command, reader

pytestmark = pytest.mark.slow

FIRST, LATEST = "6030a66", "43c2a52"


@pytest.fixture(params=[FIRST, "32c46ff", LATEST])
def old(request, tmp_path):
    with tarfile.open(EXPECTED / "warehouse" / f"release-{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path / request.param, filter="data")
    return tmp_path / request.param


def test_it_answers_every_command_and_is_not_written_to(old):
    before = (old / "warehouse.duckdb").read_bytes()
    with Reader(old) as warehouse:
        added_since = {"meta.readings"} if old.name == LATEST else {"core.brood_table", "core.recruits", "core.years"}
        assert added_since <= {*warehouse.stand_ins}
        for name, table in current_layout().items():
            assert {column for column, _, _ in table["columns"]} <= {*warehouse.relation(f"FROM {name}").columns}
        assert (warehouse.settings()["outlook"]["enabled"], warehouse.settings()["pva"]["draws"]) == (
            old.name != FIRST,
            100,
        )
    asked = command("sql", "SELECT count(*), count(standard_error) FROM core.recruits", "--project", old)
    assert (asked.stdout.splitlines()[1], "earlier broodyear" in asked.stderr) == ("46,0", True)
    assert "mine.visits" in command("tables", "--project", old).stdout
    assert "Key: population, brood_year" in command("tables", "recruits", "--project", old).stdout
    assert "= 2,150.2" in command("explain", "McKenzie", 2011, "--project", old).stdout
    with Warehouse(old) as warehouse:
        stored = warehouse.table("extinction_risk").filter(population="McKenzie", scenario="no_predation")
        risk = warehouse.scenario("McKenzie", baseline="no_predation", harvest=0.0)
    assert risk["baseline_probability"].item() == pytest.approx(
        stored["probability"].item(), abs=stored["mc_error"].item()
    )
    for layout in ("workbook", "brood-table", "sps", "nosa", "rpers", "salmonipm"):
        command("export", layout, old / f"{layout}.xlsx", "--project", old)
    command("brief", "McKenzie", old / "brief.html", "--project", old)
    brief = (old / "brief.html").read_text(encoding="utf-8")
    assert "In 2016, the last year counted, 1,716 natural fish spawned" in brief and "unknown" not in brief
    command("report", old)
    assert "McKenzie" in (old / "report.html").read_text(encoding="utf-8")
    assert (old / "warehouse.duckdb").read_bytes() == before


@pytest.mark.parametrize("old", [FIRST], indirect=True)
def test_the_rule_for_older_projects_knows_the_first_releases_input_tables(old):
    with duckdb.connect(old / "warehouse.duckdb", read_only=True) as connection:
        had = connection.sql("FROM duckdb_columns() WHERE schema_name = 'raw'").pl()
    had = had.filter(~pl.col("column_name").str.contains("^source_|^is_year_in_date$"))
    columns = {name: {*own["column_name"]} for (name,), own in had.group_by("table_name")}
    assert columns == {name: {*own.split()} for name, own in FIRST_RELEASE.items()}


def test_its_tables_columns_and_settings_are_all_still_there(old):
    with duckdb.connect(old / "warehouse.duckdb", read_only=True) as connection:
        had = connection.sql(
            "SELECT schema_name || '.' || table_name, column_name FROM duckdb_columns() "
            "WHERE schema_name IN ('raw', 'core', 'results', 'meta')"
        ).fetchall()
        settings = json.loads(connection.sql("SELECT settings FROM meta.build").fetchone()[0])
    kept = {(name, column) for name, table in current_layout().items() for column, _, _ in table["columns"]}
    assert len(had) > 500 and set(had) - kept == set()
    assert Settings.model_validate(settings).pva.draws == 100


def test_it_is_rebuilt_and_compared_with_the_users_tables_whole(old):
    visits = reader(old)("FROM mine.visits")
    (old / "report.html").write_text("<title>Population report, 2026-01-01</title>")
    (old / "data" / "spawner_estimates_2018.csv").write_text("population,year,natural,hatchery\nSandy,2018,1000,10\n")
    assert "Refreshed" in command("build", old).stderr
    assert "McKenzie" in (old / "report.html").read_text(encoding="utf-8")
    with Reader(old) as warehouse:
        assert warehouse.stand_ins == []
        assert warehouse.query("FROM mine.visits").equals(visits)
        for table in ("mine.visited", "reports.latest"):
            assert warehouse.query(f"SELECT twice(year) FROM {table} WHERE population = 'Sandy'").item() == 4036
        own = warehouse.query("FROM meta.catalog").filter(pl.col("schema_name") == "mine")
        assert own.select("description", "rows").rows() == [(None, None), ("Our visits", 2)]

    changes = json.loads(command("diff", old, "--json").stdout)
    assert [(row["population"], row["year"], row["new"]) for row in changes["spawners"]] == [("Sandy", 2018, 1000)]
    assert [(row["change"], row["key"]["year"]) for row in changes["inputs"]] == [("added", 2018)]
    [sandy] = (row for row in changes["status"] if row["population"] == "Sandy")
    assert (sandy["old"]["last_year"], sandy["new"]["last_year"]) == (2016, 2018)
    printed = command("diff", old).stdout
    order = ["2016 -> 2018", "Sandy 2018: 1,000 natural, 10 hatchery", "1 added in spawner_estimates (2018)"]
    assert sorted(order, key=printed.index) == order
    [earlier] = (old / "history").iterdir()
    assert "1 removed" in command("diff", earlier, "--against", old).stdout
