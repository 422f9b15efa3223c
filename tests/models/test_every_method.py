"""Every field method goes through seasons, parts, removals, absences and `explain` in the same way."""

from datetime import date

import pytest
from pytest import approx

from broodyear.schema.field_methods import FIELD_METHODS
from support import field_methods
from support.equations import assert_equations_hold
from support.river_simulator import Rows
from support.sql import Models

# Each year's reaches. The first two make the part "upper", and 2003 lacks one of them.
FISH = {2001: {"a": 1000, "b": 2000, "c": 4000}, 2002: {"a": 1500, "b": 2500, "c": 800}, 2003: {"a": 900, "c": 700}}
REMOVED = 100


def write(rows, method):
    own = {"population": method.name}
    rows.add("seasons", **own, year_starts="11-01", named_for="end")
    rows.add("expansion_factors", **own, marked_fraction=0, **field_methods.FACTORS.get(method.unit, {}))
    for part, reach in (("upper", "a"), ("upper", "b"), ("lower", "c")):
        rows.add("population_parts", **own, part=part, reach=reach)
    for year, reaches in FISH.items():
        rows.add("age_composition", **own, year=year, age_1=1)
        rows.add("removals", **own, year=year, part="lower", origin="natural", disposition="broodstock", count=REMOVED)
        for reach, fish in reaches.items():
            for row in field_methods.records(method, fish, year, date(year - 1, 12, 20)):
                rows.add(method.records.stem, **own, reach=reach, **row)


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    """The models of the methods that need no setting, under False, and of those that do."""
    found = {}
    for is_chosen in (False, True):
        rows = Rows()
        for method in FIELD_METHODS:
            if (method.name in field_methods.CHOSEN_BY) == is_chosen:
                write(rows, method)
        settings = "\n".join(field_methods.CHOSEN_BY.values()) if is_chosen else ""
        found[is_chosen] = Models(rows.save(tmp_path_factory.mktemp("methods"), settings))
    return found


@pytest.mark.parametrize("method", FIELD_METHODS, ids=lambda method: method.name)
def test_a_method(projects, method):
    name, models = method.name, projects[method.name in field_methods.CHOSEN_BY]
    # Surveys that begin in December are of the next year's run. Only fish that were alive can have been removed.
    taken = REMOVED if method.unit == "fish" else 0
    parts = [
        row
        for year, fish in FISH.items()
        for row in ((year, "lower", name, fish["c"] - taken), (year, "upper", name, fish["a"] + fish.get("b", 0)))
    ]
    found = models.of(name, "core.part_expansions", "year, part, method, total_spawners")
    assert found == [(*keys, approx(fish, rel=1e-4)) for *keys, fish in parts]
    assert models.of(name, "core.recruits", "recruits", "brood_year = 2001") == [(approx(4900 - taken, rel=1e-4),)]

    statuses = [(2001, "measured", None), (2002, "measured", None), (2003, "assumed", "reach b")]
    assert models.of(name, "core.years", "year, spawners, absent") == statuses
    assert "reach b has no count in 2003" in models.warnings(name)

    text = models.explained(name, 2001)
    assert f"reach a, {name} = " in text and f"[data/{method.records.stem}/" in text
    assert assert_equations_hold(text) >= 6
    # Only the visits below a peak change nothing.
    assert models.rows("FROM steps.unused_rows WHERE records <> 'redd_surveys'") == []
