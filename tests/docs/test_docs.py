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

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ("first-project", "adding-a-year", "mapping-a-file")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def test_the_reference_pages_are_current(demo_run):
    with Warehouse(demo_run[0]) as warehouse:
        for name, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"](warehouse).items():
            assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_settings_and_queries(page, demo):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
    for settings in blocks(page, "toml"):
        parse_settings(settings)
    for sql in blocks(page, "sql"):
        if not sql.startswith("MODEL"):
            assert len(demo(sql)) or page.name != "other-tools.md"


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


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    """Each block of the three pages, in order: a file is saved under the name given before it, and a command is run."""
    monkeypatch.chdir(tmp_path)
    text = "".join((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in TUTORIAL)
    printed = {}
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
                outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert outcome.exit_code == 0, outcome.output
                printed[arguments[0]] = outcome.output
    query = reader(Path.cwd())
    assert query("FROM reports.latest").row(0) == ("Elk River", 2024, 350)
    assert set(query("FROM results.extinction_risk")["scenario"]) == {"baseline", "no_fishing"}
    assert "350" in printed["diff"] and "pinniped_study.csv" in printed["check"]
