"""`broodyear fetch`, against a server on loopback. No test asks for any other address."""

import csv
import hashlib
import json
import re
import time
from datetime import UTC, datetime

import pytest

from broodyear.schema.errors import DataError, PublishError, UsageError
from broodyear.warehouse.addresses import addresses
from broodyear.warehouse.building.pipeline import check_project
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.examples import EXAMPLES, example_names, start_project
from broodyear.warehouse.exchange import download
from broodyear.warehouse.exchange.fetch import fetch
from broodyear.warehouse.project import open_project
from support.projects import NO_ANALYSES, build, check, command, shared, write_project
from support.web import reply, web_server

pytestmark = pytest.mark.slow

OLD = b"population,year,total_spawners\nElk,2019,100\nElk,2020,120\n"
NEW = OLD + b"Elk,2021,90\n"
FILE = "data/spawner_estimates.csv"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
    with web_server() as running:
        running.answers["a"] = [reply(OLD)]
        yield running


def project(folder, server, file="spawner_estimates.csv", more=""):
    return write_project(folder, f"{NO_ANALYSES}[[sources]]\nfile = '{file}'\nurl = '{server.url}/a'\n{more}")


def pinned(content):
    return f"sha256 = '{hashlib.sha256(content).hexdigest().upper()}'\n"


def outcome(folder):
    [file] = fetch(open_project(folder), Progress())
    return file


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "data").iterdir()}


def test_a_year_of_fetching_and_what_the_warehouse_records(tmp_path, server):
    project(tmp_path, server)
    assert [(f.severity, f.file, "broodyear fetch" in f.message) for f in check(tmp_path)] == [("error", FILE, True)]
    assert json.loads(command("fetch", tmp_path, "--json").stdout)["files"][0]["status"] == "downloaded"
    assert outcome(tmp_path).status == "unchanged"
    server.answers["a"] = [reply(NEW)]
    assert outcome(tmp_path).status == "downloaded"
    assert (tmp_path / FILE).read_bytes() == NEW

    (tmp_path / FILE).write_bytes(NEW + b"Elk,2022,5\n")
    assert "edited" in outcome(tmp_path).message
    query = build(tmp_path)
    assert server.asked["a"] == 3
    assert query("FROM core.spawners").height == 4
    [(file, url, when, sha256, is_edited)] = query("FROM meta.downloads").rows()
    assert (file, url, sha256, is_edited) == (FILE, f"{server.url}/a", hashlib.sha256(NEW).hexdigest(), True)
    assert 0 <= (datetime.now(UTC) - when.replace(tzinfo=UTC)).total_seconds() < 600


@pytest.mark.parametrize(
    ("answer", "words", "tries"),
    [
        (reply(b"gone", 404), "404 Not Found", 1),
        (reply(b"busy", 503), "503", 3),
        (reply(NEW, 206), "206", 1),
        (reply(NEW[:50], Content_Length=len(NEW)), "cut off", 3),
        (reply(b"9\r\npopulati", Content_Length=None, Transfer_Encoding="chunked"), "cut off", 3),
        (reply(b"PK\x03\x04 half a workbook", Content_Length=None), "cut off", 1),
        (reply(b"PAR1 half", Content_Length=None), "cut off", 1),
        (reply(b"\n <!DOCTYPE html><p>Sign in", Content_Type="text/csv"), "web page", 1),
        (reply(b'{"error": "quota"}'), "web page or a message", 1),
        (reply(b'[{"error": "quota"}]'), "web page or a message", 1),
        (reply(b"Error: database unavailable\n"), "one line", 1),
        (reply(b""), "empty", 1),
        (reply(Content_Length=10**6), "limit", 1),
        (reply(NEW * 100, Content_Length=None), "limit", 1),
        (reply(code=302, Location="file:///nothing.csv"), "http or https", 1),
        (lambda _: time.sleep(1), "did not answer", 3),
    ],
)
def test_a_bad_download_replaces_nothing(tmp_path, server, monkeypatch, answer, words, tries):
    assert outcome(project(tmp_path, server)).status == "downloaded"
    before, server.answers["a"] = contents(tmp_path), [answer]
    monkeypatch.setattr(download, "MAX_BYTES", 1000)
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.15 if words == "did not answer" else 30)
    with pytest.raises(PublishError, match="1 of 1 download failed"):
        command("fetch", tmp_path)
    assert words in outcome(tmp_path).message
    assert contents(tmp_path) == before
    assert words == "did not answer" or server.asked["a"] == 1 + 2 * tries


def test_it_tries_again_follows_redirects_and_holds_to_the_hash(tmp_path, server):
    server.answers = {"a": [reply(code=500), reply(code=302, Location="/b")], "b": [reply(OLD)]}
    assert outcome(project(tmp_path, server, more=pinned(OLD))).status == "downloaded"
    assert (outcome(tmp_path).status, server.asked["b"]) == ("unchanged", 1)
    assert hashlib.sha256(OLD).hexdigest() in outcome(project(tmp_path, server, more=pinned(NEW))).message
    assert (tmp_path / FILE).read_bytes() == OLD


def test_a_file_of_the_users_is_kept_even_if_it_comes_during_the_download(tmp_path, server):
    server.answers["a"] = [lambda handler: ((tmp_path / FILE).write_bytes(b"mine"), reply(OLD)(handler))]
    project(tmp_path, server)
    assert [outcome(tmp_path).status for _ in range(2)] == ["kept", "kept"]
    assert (contents(tmp_path), server.asked["a"]) == ({"spawner_estimates.csv": b"mine"}, 1)


@pytest.mark.parametrize(
    "file", ["../a.csv", "x/../../a.csv", "..\\a.csv", "/a.csv", "C:a.csv", "*.csv", ".fetched.json"]
)
def test_only_plain_names_inside_data(tmp_path, server, file):
    with pytest.raises(UsageError, match="inside data/"):
        outcome(project(tmp_path, server, file))
    assert not server.asked


def test_other_schemes_and_passwords_are_refused_unprinted(tmp_path, server):
    for url in ("file:///a.csv", *(server.url.replace("http://", f"{s}://me:hunter2@") for s in ("http", "ftp"))):
        with pytest.raises(UsageError, match=r"https://|\.netrc") as refusal:
            open_project(write_project(tmp_path, f"[[sources]]\nfile = 'a.csv'\nurl = '{url}'"))
        assert "hunter2" not in str(refusal.value)


def test_an_address_alone_does_not_change_how_a_file_is_read(tmp_path, server):
    mapping = "[[sources]]\nfile = 'spawner*.csv'\ntable = 'harvest_rates'\n"
    write_project(tmp_path, mapping, spawner_estimates="population,year,total_spawners,rate\nElk,2019,100,0.2\n")
    plain = check(tmp_path)
    assert check(project(tmp_path, server, more=mapping)) == plain
    [extra] = {*check(project(tmp_path, server, "other.csv", mapping))} - {*plain}
    assert (extra.severity, extra.file) == ("warning", "data/other.csv")


def test_init_lists_each_example_under_its_kind():
    groups = command("init").stdout.split("\n\n")
    for words, name in (("ship", "spring-chinook"), ("download", "george-river"), ("your own", "harrison")):
        assert any(words in group.splitlines()[0] and f"  {name} " in group for group in groups)
    assert all(sum(f"  {name} " in group for group in groups) == 1 for name in example_names())


def test_the_examples_have_the_published_addresses():
    with shared("downloads.csv").open(encoding="utf-8") as file:
        listed = [row for row in csv.DictReader(file) if row["example"] in example_names()]
    ours = {
        (n, a.file, a.url, a.sha256) for n in example_names() for a in addresses(open_project(EXAMPLES / n).settings)
    }
    assert ours == {(row["example"], f"data/{row['file']}", row["url"], row["sha256"]) for row in listed}


def test_an_example_runs_from_what_it_downloads(tmp_path, server):
    start_project(tmp_path, "george-river")
    settings = tmp_path / "broodyear.toml"
    settings.write_text(re.sub(r'url = ".*/', f'url = "{server.url}/', settings.read_text()))
    assert all(address.url.startswith(server.url) for address in addresses(open_project(tmp_path).settings))
    with pytest.raises(DataError, match="broodyear fetch"):
        check_project(open_project(tmp_path), Progress())
    server.answers = {path.name: [reply(path.read_bytes())] for path in shared("agency", "george-river").iterdir()}
    command("fetch", tmp_path)
    assert len(check_project(open_project(tmp_path), Progress()).frames["age_samples"]) > 1000
