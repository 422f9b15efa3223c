"""An ESU's total is of the same populations in every year."""

import polars as pl
from pytest import approx

from broodyear.analysis import esu_totals
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings import Settings

SIZES, RUNS = {"A": 600, "B": 300, "C": 100}, {2001: 1.0, 2002: 2.0, 2003: 0.5, 2004: 1.5, 2005: 3.0}


def totals_of(series, esu="X", empty_lines=None):
    """The result for each population's spawners by year."""
    rows = [(name, year, float(fish)) for name, years in series.items() for year, fish in years.items()]
    spawners = pl.DataFrame(rows, ["population", "year", "natural_spawners"], orient="row")
    about = pl.DataFrame(
        {"population": list(series), "esu": esu, "species": "coho", "empty_line": empty_lines, "lines": 1}
    )
    tables = {"core.populations": about, "core.spawners": spawners}
    [result] = run_analysis(esu_totals.ANALYSIS, tables, Settings(), list(series), 1)
    return result


def totals(missed, **options):
    series = {
        name: {year: size * run for year, run in RUNS.items() if (name, year) not in missed}
        for name, size in SIZES.items()
    }
    return totals_of(series, **options).tables.get("results.esu_totals")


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


def test_a_population_that_was_lost_is_not_filled_back_to_life():
    lost = {year: 900 if year < 2005 else 0 for year in range(2000, 2010)}
    found = totals_of({"Lost": lost, "Kept": dict.fromkeys(range(2000, 2015), 1000)}).tables["results.esu_totals"]
    assert found.filter(year=2014)["natural_spawners"].item() == 1000


def test_a_population_that_is_the_sum_of_the_others_is_not_added_to_them():
    sizes = SIZES | {"All": 1020}
    result = totals_of({name: {year: size * run for year, run in RUNS.items()} for name, size in sizes.items()})
    assert not result.tables and [name for name, _ in result.skipped] == ["All"]


def test_a_year_that_shares_only_a_tiny_population_decides_nothing():
    years = range(2015, 2021)
    series = {
        "Big": {year: 5000 for year in years if year != 2018},
        "Mid": {year: 2000 for year in years if year != 2020},
        "Tiny": {year: 4 * (year != 2020) for year in years},
    }
    assert totals_of(series).tables["results.esu_totals"]["filled"][-1] == approx(2000, rel=0.01)


def test_years_shared_only_with_an_empty_population_do_not_blank_a_total():
    series = {
        "X": {2000: 1000, 2005: 1000},
        "Y": dict.fromkeys(range(2000, 2005), 300),
        "Z": dict.fromkeys(range(2000, 2006), 0),
    }
    assert totals_of(series).tables["results.esu_totals"]["natural_spawners"][-1] == approx(1300)


def test_a_year_in_which_the_largest_population_had_no_fish_has_a_total():
    series = {"Big": {2001: 1000, 2002: 1000, 2003: 0}, "Small": {2001: 50, 2002: 50}}
    assert totals_of(series).tables["results.esu_totals"]["natural_spawners"][-1] == 0


def test_one_boom_of_a_small_population_does_not_let_it_stand_for_the_rest():
    series = {
        "Big": dict.fromkeys(range(2001, 2006), 1000),
        "Small": {2001: 100, 2002: 100, 2003: 1500, 2004: 100, 2005: 100, 2006: 1000},
    }
    assert totals_of(series).tables["results.esu_totals"]["natural_spawners"][-1] is None
