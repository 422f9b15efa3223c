"""The docs are current, and their examples run."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from broodyear.cli.main import app
from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse import Warehouse
from support.projects import ROOT, example_project, reader

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("examples/*/README.md"))]
TUTORIAL = ("first-project", "mapping-a-file")
GENERATE = runpy.run_path(ROOT / "docs" / "generate.py")
# What can be read in one sitting. Generated pages are for look-up, and have no limit.
MAX_WORDS = 2600

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run(arguments):
    outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.output


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    """The file and the anchor of each relative link."""
    targets = (target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)))
    return [((page.parent / file if file else page).resolve(), anchor) for file, _, anchor in targets]


def is_generated(page):
    return page.read_text(encoding="utf-8").startswith(GENERATE["GENERATED"])


def test_the_reference_pages_are_current(demo_run):
    with Warehouse(demo_run[0]) as warehouse:
        wanted = {ROOT / "docs" / name: text for name, text in GENERATE["pages"](warehouse).items()}
    assert set(filter(is_generated, PAGES)) == set(wanted)
    for page, text in wanted.items():
        assert page.read_text(encoding="utf-8") == text, "run docs/generate.py"


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in links(page):
        assert file.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", prose(file), re.M)
            assert anchor in map(GENERATE["anchor"], headings), f"{file.name}#{anchor}"


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in ROOT.glob("docs/*.md")} <= {file for file, _ in links(ROOT / "README.md")}


@each_page
def test_a_page_is_read_in_one_sitting(page):
    words = [word for word in page.read_text(encoding="utf-8").split() if re.search(r"\w", word)]
    assert is_generated(page) or len(words) <= MAX_WORDS, f"{len(words)} words: trim the page, or split it"


@each_page
def test_settings_and_queries(page, demo):
    for settings in blocks(page, "toml"):
        parse_settings(settings)
    for sql in blocks(page, "sql"):
        if not sql.startswith("MODEL"):
            assert len(demo(sql)) or page.name != "other-tools.md"


def test_the_readme_goes_from_records_to_recruits_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readme = ROOT / "README.md"
    for line in blocks(readme, "")[0].splitlines():
        command, *arguments = shlex.split(line)
        assert command == "broodyear"
        printed = run(arguments)
    shown = blocks(readme, "text")[0].splitlines()
    assert [line for line in printed.splitlines() if line in shown] == shown


def test_the_python_examples(tmp_path, monkeypatch, demo_run):
    example_project("spring-chinook", tmp_path / "my-basin")
    shutil.copy(demo_run[0] / "warehouse.duckdb", tmp_path / "my-basin")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in blocks(ROOT / "docs" / "other-tools.md", "python"):
        exec(example, names)
    assert names["draws"]["alpha"].shape == (4, 1000)
    assert float(names["posterior"].posterior["alpha"].median()) == pytest.approx(1.19, rel=0.03)
    assert names["recruits"].shape == names["recruits_for_pandas"].shape
    assert 0.2 < names["risk"]["probability"][-1] < 0.5


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    """Each block of the two pages, in order: a file is saved under the name given before it, and a command is run."""
    monkeypatch.chdir(tmp_path)
    text = "".join((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in TUTORIAL)
    # The sections from here on are of other projects.
    text, printed = text.partition("## A tally sheet")[0], {}
    for before, language, block in re.findall(r"(.*?)^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language != "sh":
            path = Path(re.findall(r"`([\w/]+\.(?:csv|toml|sql))`", before)[-1])
            path.parent.mkdir(exist_ok=True)
            with path.open("a", encoding="utf-8") as file:
                file.write(block)
            continue
        for command, *arguments in map(shlex.split, block.splitlines()):
            if command == "cd":
                monkeypatch.chdir(*arguments)
            else:
                printed[arguments[0]] = run(arguments)
    query = reader(Path.cwd())
    assert query("FROM reports.latest").row(0) == ("Elk River", 2024, 980)
    assert set(query("FROM results.extinction_risk")["scenario"]) == {"baseline", "heavy_fishing"}
    assert "980" in printed["diff"] and "Elk River 2020" in printed["diff"]
    assert "(1 warning)" in printed["build"] and "harvest is unknown in 2013 to 2015" in printed["build"]
    for said in ("9,790 spawners", "3 rows of predation, 127 kills", "3 rows were added up to 2", "differ by more"):
        assert said in printed["check"]
    assert "3 rows of predation, 127 kills" in printed["show"]


@pytest.mark.slow
def test_bear_creek_prints_what_its_page_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, printed = ROOT / "docs" / "bear-creek.md", ""
    for command, *arguments in map(shlex.split, "".join(blocks(page, "sh")).splitlines()):
        if command == "cd":
            monkeypatch.chdir(*arguments)
            Path("notes.txt").write_text(blocks(page, "txt")[0], encoding="utf-8")
        else:
            printed += run(arguments)
    printed += Path("data/goals.csv").read_text(encoding="utf-8")
    assert [line for line in "".join(blocks(page, "text")).splitlines() if line not in printed] == []
    assert "The sport fishery opens" in Path("brief.html").read_text(encoding="utf-8")
