"""Each small project of tests/data/cases/river gives its right value or, if the data can't settle it, a warning."""

import re
import shutil
import tomllib

import pytest

from support.projects import EXPECTED, build
from support.sql import Models

pytestmark = pytest.mark.slow

CASES = sorted((EXPECTED / "cases" / "river").iterdir())
ONLY_WARNED = ("blank-removals-are-zero-in-silence", "daily-counts-without-jack-rows-for-whole-years")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case(case):
    expected, models = tomllib.loads((case / "expect.toml").read_text(encoding="utf-8")), Models(case)
    if case.name in ONLY_WARNED:
        assert any(re.search(expected["warned"], f.message) for f in models.all_findings() if f.severity == "warning")
        assert models.rows("FROM core.years WHERE spawners = 'assumed' AND absent IS NOT NULL")
        return
    for answer in expected["answers"]:
        assert models.rows(answer["sql"])[0][0] == pytest.approx(answer["value"], abs=answer.get("within", 0.01))


def test_a_table_of_recruits_alone_goes_through_the_analyses(tmp_path):
    query = build(shutil.copytree(EXPECTED / "cases" / "river" / "brood-totals-without-spawners-crash", tmp_path / "p"))
    assert query("SELECT recruits FROM core.recruits")["recruits"].to_list() == [900, 1200, 700]
