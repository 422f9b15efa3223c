import shutil

import polars as pl
import pytest

from support.projects import build, example_project, made_once

ODD_NAMES = {
    "Clackamas": "</script><script>alert(1)</script>",
    "McKenzie": "=1+1",
    "Sandy": "x'; drop table core.recruits; --",
}
SETTINGS = """
title = "<i>Odd</i> & {{ title }}"
[stock_recruit]
draws = 1000
[pva]
draws = 200
[hindcast]
enabled = true
origins = [2012]
[sweeps."<b>'grid"]
harvest = [0.0, 0.3]
productivity = [1.0, 1.5]
capacity = [0.5, 1.0]
"""


def build_oddly(folder):
    example_project("spring-chinook", folder)
    (folder / "broodyear.toml").write_text(SETTINGS)
    for path in (folder / "data").iterdir():
        pl.read_csv(path, infer_schema=False).with_columns(pl.col("population").replace(ODD_NAMES)).write_csv(path)
    build(folder)


@pytest.fixture(scope="session")
def odd_project(tmp_path_factory):
    """The spring Chinook, built under names that a page, a spreadsheet or a query might try to run."""
    return made_once(tmp_path_factory, "it's here", build_oddly)[0]


@pytest.fixture
def odd_names():
    return sorted(ODD_NAMES.values())


@pytest.fixture
def odd_copy(odd_project, tmp_path):
    return shutil.copytree(odd_project, tmp_path / "copy")
