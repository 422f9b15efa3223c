"""`broodyear publish`, against a real server that these tests start on loopback."""

import json
import shutil
import subprocess
import sys
from itertools import count
from urllib.parse import quote

import duckdb
import pytest

from broodyear.schema.errors import PublishError, UsageError
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.reading.reader import Reader
from support.postgres import PASSWORD, postgres_server
from support.projects import command, reader

psycopg = pytest.importorskip("psycopg", reason="needs the extra `postgres`")
from broodyear.warehouse.exchange.postgres import publish  # noqa: E402

pytestmark = pytest.mark.slow

ODD = 'Elk\'); DROP TABLE core.recruits; --\n\\.\n"é", %s {}'
BOTH = "SELECT (SELECT count(*) FROM core.recruits), (SELECT count(*) FROM results.trend)"
numbers = count()


@pytest.fixture(scope="module")
def address():
    with postgres_server() as port:
        yield f"postgresql://postgres:{quote(PASSWORD, '')}@127.0.0.1:{port}"


@pytest.fixture
def url(address):
    with psycopg.connect(f"{address}/postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {(name := f'test_{next(numbers)}')}")
    return f"{address}/{name}"


@pytest.fixture
def server(url):
    with psycopg.connect(url, autocommit=True) as connection:
        yield connection


def edited(source, path, sql):
    with duckdb.connect(shutil.copyfile(source, path)) as connection:
        connection.execute(sql)
    return path


@pytest.fixture(scope="module")
def builds(demo_run, tmp_path_factory):
    """Two small warehouses. The second has fewer rows and tables, a new column, odd text and a NULL in a key."""
    folder = tmp_path_factory.mktemp("published")
    few = "DELETE FROM meta.tables WHERE table_name NOT IN ('recruits', 'trend', 'build', 'spawners')"
    old = edited(demo_run[0] / "warehouse.duckdb", folder / "old.duckdb", few)
    changes = f"""
        DELETE FROM core.recruits WHERE population <> 'Sandy'; DELETE FROM results.trend WHERE population = 'Sandy';
        ALTER TABLE results.trend ADD COLUMN "a ""b"" %s" TEXT DEFAULT ''; DROP TABLE core.spawners;
        UPDATE results.trend SET population = CASE population WHEN 'McKenzie' THEN $${ODD}$$ END;
    """
    return old, edited(old, folder / "new.duckdb", changes)


def send(path, url, progress=None, prefix=""):
    with Reader(path) as warehouse:
        return publish(warehouse, url, progress or Progress(), prefix)


def test_every_table_arrives_exactly_with_its_comments_and_key(demo_run, demo, url, server):
    printed = command("publish", url, "--project", demo_run[0], "--json")
    assert "s3cret" not in printed.output
    tables = demo("FROM meta.catalog WHERE schema_name IN ('core', 'results') OR table_name = 'findings'").to_dicts()
    assert json.loads(printed.stdout)["tables"] > len(tables) > 50
    for table in tables:
        name = f"{table['schema_name']}.{table['table_name']}"
        there = server.execute(f"SELECT * FROM {name}").fetchall()
        assert sorted(there, key=repr) == sorted(demo(f"FROM {name}").rows(), key=repr), name
        about = """SELECT obj_description(%(t)s::regclass), col_description(%(t)s::regclass, 1), (
            SELECT pg_get_constraintdef(oid) FROM pg_constraint
            WHERE conrelid = %(t)s::regclass AND contype IN ('p', 'u'))"""
        description, first, key = server.execute(about, {"t": name}).fetchone()
        assert (description, bool(first)) == (table["description"], True)
        assert (key and key.partition("(")[2][:-1].replace('"', "")) == table["key"]


def test_readers_see_one_build_and_what_users_made_survives(builds, url, server):
    send(builds[0], url)
    server.execute("""
        CREATE ROLE dashboard; GRANT SELECT ON core.recruits TO dashboard;
        CREATE VIEW public.latest AS SELECT population, max(brood_year) FROM core.recruits GROUP BY 1;
        CREATE TABLE core.mine (LIKE core.recruits INCLUDING ALL); INSERT INTO core.mine SELECT * FROM core.recruits;
        SET lock_timeout = '5s'
    """)
    before, seen = server.execute(BOTH).fetchone(), []

    class Watching(Progress):
        def step(self):
            seen.append(server.execute(BOTH).fetchone())

    send(builds[0], url, Watching())
    assert seen == [before] * 4
    with psycopg.connect(url) as early:
        early.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        early.execute("SELECT 1")
        send(builds[1], url)
        assert early.execute(BOTH).fetchone() == before
    assert server.execute(BOTH).fetchone() == (reader(builds[1])("FROM core.recruits").height, 2)
    assert server.execute("SELECT population FROM latest").fetchall() == [("Sandy",)]
    assert server.execute("SELECT has_table_privilege('dashboard', 'core.recruits', 'SELECT')").fetchone()[0]
    sizes = "SELECT (SELECT count(*) FROM core.mine), (SELECT count(*) FROM core.spawners)"
    assert server.execute(sizes).fetchone() == (before[0], 0)
    trends = server.execute('SELECT population, "a ""b"" %s" FROM results.trend ORDER BY 1').fetchall()
    assert trends == [(ODD, ""), (None, "")]


def test_tables_that_are_not_ours_are_never_touched(builds, url, server):
    server.execute("CREATE SCHEMA results; CREATE TABLE results.trend AS SELECT 1 AS mine")
    with pytest.raises(PublishError, match=r"results\.trend, which broodyear did not make"):
        send(builds[0], url)
    assert server.execute("SELECT to_regnamespace('core'), * FROM results.trend").fetchall() == [(None, 1)]
    send(builds[0], url, prefix='a"; %s {} ')
    server.execute("""
        CREATE TABLE notes (population text REFERENCES "a""; %s {} results".trend ON DELETE CASCADE);
        INSERT INTO notes VALUES ('Sandy')
    """)
    with pytest.raises(PublishError, match=r"would change public\.notes"):
        send(builds[0], url, prefix='a"; %s {} ')
    assert server.execute("SELECT * FROM notes").fetchall() == [("Sandy",)]


KILLED = """
import os, sys
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.exchange.postgres import publish
from broodyear.warehouse.reading.reader import Reader
class Dying(Progress):
    left = 3
    def step(self):
        self.left -= 1
        self.left or os._exit(9)
publish(Reader(sys.argv[1]), sys.argv[2], Dying())
"""


def test_a_run_that_dies_before_its_commit_changes_nothing(builds, url, server):
    send(builds[0], url)
    before = server.execute(BOTH).fetchone()
    assert subprocess.run([sys.executable, "-c", KILLED, builds[1], url], timeout=120).returncode == 9
    assert server.execute(BOTH).fetchone() == before
    send(builds[1], url)
    assert server.execute(BOTH).fetchone() != before


def test_the_password_is_never_printed_and_may_come_from_the_environment(builds, url, monkeypatch):
    given = quote(PASSWORD, "")
    for password, failure in (("wrong-s3cret", PublishError), (PASSWORD, UsageError), ("s3cret%zz", UsageError)):
        with pytest.raises(failure) as refusal:
            send(builds[0], url.replace(given, password))
        assert "s3cret" not in str(refusal.value) and not refusal.value.__cause__
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert send(builds[0], url.replace(f":{given}", "")).tables == 4
