"""An ESU's total is of the same populations in every year."""

import polars as pl
from pytest import approx

from broodyear.analysis import esu_totals
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings import Settings

SIZES, RUNS = {"A": 600, "B": 300, "C": 100}, {2001: 1.0, 2002: 2.0, 2003: 0.5, 2004: 1.5, 2005: 3.0}


def totals(missed, esu="X", empty_lines=(None, None, None)):
    rows = [(name, year, size * run) for name, size in SIZES.items() for year, run in RUNS.items()]
    spawners = pl.DataFrame(
        [r for r in rows if r[:2] not in missed], ["population", "year", "natural_spawners"], orient="row"
    )
    about = pl.DataFrame({"population": list(SIZES), "esu": esu, "species": "coho", "empty_line": empty_lines})
    tables = {"core.populations": about, "core.spawners": spawners}
    [result] = run_analysis(esu_totals.ANALYSIS, tables, Settings(), list(SIZES), 1)
    return result.tables.get("results.esu_totals")


def test_a_population_that_misses_a_year_is_filled_at_its_usual_share():
    found = totals({("B", 2002), ("C", 2005)})
    assert found["natural_spawners"].to_list() == approx([1000 * run for run in RUNS.values()])
    assert found["filled"].to_list() == approx([0, 600, 0, 0, 300])
    assert found["populations_counted"].to_list() == [3, 2, 3, 3, 2]


def test_a_year_without_most_of_the_fish_has_no_total():
    assert totals({("A", 2003)}).filter(year=2003).select("natural_spawners", "counted").row(0) == (None, 200)


def test_an_empty_line_is_no_missed_year():
    found = totals({("B", 2002), ("B", 2004)}, empty_lines=(None, 0, None))
    assert found["natural_spawners"].to_list() == approx([1000, 1400, 500, 1050, 3000])


def test_populations_without_an_esu_are_not_added_up():
    assert totals(set(), esu=None) is None
