"""The settings by which a user says what an absence means."""

import pytest
from pytest import approx

from support.projects import write_project
from support.sql import Models

pytestmark = pytest.mark.slow

DAYS = "site,date,count\nA,2001-07-01,10\nA,2001-07-02,10\nA,2001-07-05,10\nA,2001-07-06,10\n"


def streams(last_year, skipped=2003):
    """The lower stream has a third of the upper's fish until 2004, and as many afterwards."""
    rows = [(year, "upper", 300) for year in range(2001, last_year + 1)]
    rows += [(year, "lower", 100 if year <= 2004 else 300) for year in range(2001, last_year + 1) if year != skipped]
    rows += [(year, "side", 0) for year in range(2001, last_year + 1)]
    return "population,year,part,total\n" + "".join(f"A,{year},{part},{fish}\n" for year, part, fish in rows)


@pytest.mark.parametrize(("setting", "missing"), [("none", 2), ("zero", 0)])
def test_a_day_without_a_row_may_have_had_no_fish(tmp_path, setting, missing):
    models = Models(
        write_project(tmp_path, f'fill_missing_days = "{setting}"', dam_counts=DAYS, populations="population\nA")
    )
    assert models.rows("SELECT fish, days_missing FROM core.passage") == [(40, missing)]
    assert (models.of("A", "core.years", "spawners") == [("measured",)]) == (setting == "zero")


def test_a_blank_day_is_missed_even_so(tmp_path):
    models = Models(write_project(tmp_path, 'fill_missing_days = "zero"', dam_counts=DAYS + "A,2001-07-03,\n"))
    assert models.rows("SELECT days_missing FROM core.passage") == [(1,)]


@pytest.mark.parametrize(("settings", "spawners"), [("", None), ("sum_surveyed_parts = true", 300)])
def test_an_index_may_sum_the_streams_that_were_surveyed(tmp_path, settings, spawners):
    models = Models(write_project(tmp_path, settings, spawner_estimates=streams(2004)))
    assert dict(models.of("A", "core.spawners", "year, total_spawners")).get(2003) == spawners


@pytest.mark.parametrize("is_earlier", [True, False])
def test_a_fill_from_earlier_years_stays_as_it_is_when_years_are_added(tmp_path, is_earlier):
    settings = f"fill_missing_parts = true\nfill_from_earlier_years = {str(is_earlier).lower()}"
    filled = []
    for last_year in (2004, 2008):
        models = Models(write_project(tmp_path / str(last_year), settings, spawner_estimates=streams(last_year)))
        filled.append(dict(models.of("A", "core.spawners", "year, total_spawners"))[2003])
    assert filled[0] == approx(400) and (filled[1] == approx(400)) == is_earlier


def test_a_gap_with_no_year_before_it_stays_a_gap(tmp_path):
    settings = "fill_missing_parts = true\nfill_from_earlier_years = true"
    models = Models(write_project(tmp_path, settings, spawner_estimates=streams(2004, skipped=2001)))
    assert dict(models.of("A", "core.spawners", "year, total_spawners")).get(2001) is None


def test_a_stream_with_hatchery_fish_was_surveyed(tmp_path):
    rows = "population,year,part,natural,hatchery\nA,2001,a,5,10\nA,2001,b,5,10\nA,2002,a,5,10\nA,2002,b,,10"
    models = Models(write_project(tmp_path, "sum_surveyed_parts = true", spawner_estimates=rows))
    assert dict(models.of("A", "core.spawners", "year, natural_spawners")).get(2002) is None


def test_a_filled_year_is_neither_parents_nor_recruits_in_a_hindcast(tmp_path):
    # Every fish returns at three, so the filled year of 2004 holds the whole brood of 2001.
    settings = "fill_missing_parts = true\nhindcast = { enabled = true, origins = [2006] }"
    ages = "population,year,age_3\nA,2001,1"
    models = Models(
        write_project(tmp_path, settings, spawner_estimates=streams(2008, skipped=2004), age_composition=ages)
    )
    assert models.of("A", "core.spawners", "year", "is_filled") == [(2004,)]
    assert models.of("A", "core.recruits", "is_usable", "brood_year = 2001") == [(True,)]
    then = dict(models.of("A", "core.hindcast_recruits", "brood_year, recruits"))
    assert then == {2001: None, 2002: approx(600), 2003: approx(600), 2005: None, 2006: None}
