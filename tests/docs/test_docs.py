"""The docs are current, and their examples run."""

import re
import runpy
import shutil

import pytest

from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse import Warehouse
from support.projects import ROOT, build, example_project, write_project

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_the_first_project(tmp_path):
    page = ROOT / "docs" / "first-project.md"
    spawners, ages, harvest = blocks(page, "csv")
    write_project(
        tmp_path, blocks(page, "toml")[0], spawner_estimates=spawners, age_composition=ages, harvest_rates=harvest
    )
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "latest.sql").write_text(next(sql for sql in blocks(page, "sql") if sql.startswith("MODEL")))
    query = build(tmp_path)
    assert query("FROM reports.latest").height == 1
    assert set(query("FROM results.extinction_risk")["scenario"]) == {"baseline", "no_fishing"}
