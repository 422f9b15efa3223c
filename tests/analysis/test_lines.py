"""Whether a run has separate lines, and small projects, with invented values, that were once given wrong results."""

import shutil

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.futures import as_of
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.lines import Lines, cycle_of, detect_lines
from broodyear.schema.errors import UsageError
from broodyear.schema.settings import Settings
from support.projects import EXPECTED, build
from support.viability import population_tables

YEARS, NO_AGES = np.arange(1992, 2016), np.zeros(1)
LUCK = np.random.default_rng(0).lognormal(0, 0.3, len(YEARS))
RUNS = [
    ("pink", [0, 5000], Lines(2, 0)),
    ("pink", [40, 0], Lines(2, 1)),
    ("pink", [40, 20_000, *[0, 20_000] * 11], Lines(2, 0)),
    ("pink", [5000, 5000], Lines(2)),
    ("pink", [5000, 30], Lines(2)),
    (None, [0, 5000], Lines(2, 0)),
    (None, [0, 20_000, 0, 0], Lines(4)),
    ("sockeye", [0, 20_000, 0, 0], Lines(4)),
    ("coho", [900, 300, 900], Lines(3)),
    ("sockeye", [900], Lines()),
    ("Chinook", [0], Lines()),
]


@pytest.mark.parametrize(("species", "sizes", "expected"), RUNS)
@given(stray=st.integers(0, len(YEARS) - 1))
def test_one_stray_fish_changes_nothing(species, sizes, expected, stray):
    fish = np.resize(sizes, len(YEARS)) * LUCK
    assert detect_lines(species, NO_AGES, YEARS, fish) == expected
    assert detect_lines(species, NO_AGES, YEARS, fish + (YEARS[stray] == YEARS)) == expected


@pytest.mark.parametrize(
    ("species", "ages", "period"),
    [("pink", [0, 0, 4, 1], 2), (None, [0, 0, 99, 1], 2), ("pink", [0, 0, 1, 9], 1), ("coho", [0, 0, 4, 1], 1)],
)
def test_ages_have_a_say_but_one_odd_age_has_none(species, ages, period):
    assert detect_lines(species, np.array(ages), YEARS, 900 * LUCK) == Lines(period)


def test_a_line_that_died_out_is_not_an_empty_one():
    fish = np.where((YEARS % 2 == 0) & (YEARS > 1994), 0, 5000 * LUCK)
    assert detect_lines("pink", NO_AGES, YEARS, fish) == Lines(2)


def test_chance_and_trends_seldom_pass_for_a_cycle():
    rng = np.random.default_rng(0)
    series = rng.normal(0, 0.5, (1000, 24)) + rng.normal(-0.05, 0.2, (1000, 24)).cumsum(axis=1)
    # Four periods are each tested at 0.001, so about 4 are due.
    assert sum(cycle_of(YEARS, logs) > 1 for logs in series) < 10


def test_a_hindcast_does_not_know_of_a_later_cycle():
    tables = population_tables(900 * np.r_[LUCK, np.resize(LUCK, 32) * np.tile([100, 1, 1, 1], 8)])
    tables[as_of.BROODS] = tables["core.recruits"].with_columns(origin_year=1993, harvest_rate=0.0, predation_rate=0.0)
    task = Task("A", tables, Settings())
    assert (Conditions(task).lines, Conditions(as_of.as_of(task, 1993)).lines) == (Lines(4), Lines())


def test_a_gap_in_the_starting_years_takes_its_own_lines_count():
    natural = np.tile([90_000.0, 3000, 200, 50], 6)
    natural[[-4, -2]] = np.nan
    start = Conditions(Task("A", population_tables(natural), Settings())).start(5, 1.0)
    assert start.spawners.tolist() == [50, 90_000, 3000, 200, 50]


CASES = EXPECTED / "cases" / "analyses"


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    """Each population is a case."""
    return build(shutil.copytree(CASES, tmp_path_factory.mktemp("lines") / "cases"))


def outlook(query, population, year):
    sql = "FROM results.outlook WHERE model = 'ensemble' AND population = ? AND year = ?"
    return query(sql, population, year).row(0, named=True)


def test_each_pink_line_is_judged_from_its_own_years(query):
    assert 35_000 < outlook(query, "Failing line", 2022)["median"] < 70_000
    assert outlook(query, "Failing line", 2023)["median"] < 600


def test_a_run_in_every_fourth_year_is_safe_with_or_without_a_stray(query):
    plain, strayed = (outlook(query, name, 2025) for name in ("Fourth year", "Fourth year with a stray"))
    assert 15_000 < plain["median"] < 28_000 and outlook(query, "Fourth year", 2046)["probability"] < 0.05
    assert [strayed[name] for name in ("median", "upper")] == approx([plain["median"], plain["upper"]], rel=0.2)


def test_the_curve_does_not_flatten_a_cycle(query):
    assert [outlook(query, "Fished cycle", year)["median"] for year in (2020, 2028)] == approx([1e6] * 2, rel=0.4)
    assert outlook(query, "Fished cycle", 2119)["probability"] < 0.01


def test_old_zeros_do_not_raise_a_risk(query):
    risks = query("SELECT risk_100_years FROM results.status WHERE population LIKE '%zero%'").to_series()
    assert len(risks) == 4 and risks.max() < 0.01


def test_a_planned_harvest_rate_stands_in_for_unknown_ones(query):
    sql = "SELECT harvest_rate FROM results.assumptions WHERE population = 'Planned harvest' AND model = 'pooled'"
    assert query(sql).item() == 0.4


def test_a_cycle_is_forecast_no_worse_than_by_its_last(query):
    misses = dict(query("SELECT model, mape FROM results.forecast_skill WHERE population = 'Steady cycle'").rows())
    assert misses["ensemble"] < misses["last_cycle"] < 0.6
    coming = query("FROM results.forecast WHERE population = 'Steady cycle' AND model = 'ensemble' AND age IS NULL")
    assert 50_000 < coming.filter(year=2021)["median"].item() < 140_000


def test_a_goal_is_not_cut_at_the_end_of_a_grid(query):
    goals = query("FROM results.escapement_goals WHERE population = 'Wide goal' AND NOT is_corrected")
    found = goals.filter(pl.col("yield_share") < 0.9, probability=0.8).sort("yield_share")["upper_goal"]
    assert found.to_list() == approx([3615, 2735], rel=0.02)


def test_a_misspelt_esu_is_refused(tmp_path):
    folder = shutil.copytree(CASES, tmp_path / "cases")
    (folder / "broodyear.toml").write_text(
        'status_trends = { enabled = true, process_variance = { "no zeros" = 0.2 } }'
    )
    with pytest.raises(UsageError, match='Did you mean "No zeros"'):
        build(folder)
