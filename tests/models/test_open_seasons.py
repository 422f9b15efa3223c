"""A season that is still running is told apart, and gives no spawners."""

from datetime import date, timedelta

import polars as pl
import pytest

from support.inseason import bonneville, weir
from support.projects import write_project
from support.sql import Models

POPULATIONS = "population\nElk"


def models(folder, counts, settings="", **tables):
    return Models(write_project(folder, settings, **{"populations": POPULATIONS, "dam_counts": counts} | tables))


def last_year(found, population="Elk"):
    return max(year for (year,) in found.of(population, "core.spawners", "year", "total_spawners IS NOT NULL"))


def test_bonnevilles_counts_to_the_first_of_may_are_no_spawners(tmp_path):
    found = Models(bonneville(tmp_path, "2024-05-01"))
    assert found.of("Bonneville", "core.spawners", "year, total_spawners", "year >= 2023") == [(2023, 136_784)]
    passage = "SELECT fish, is_usable, days_missing FROM core.passage WHERE is_open AND life_stage = 'adult'"
    assert found.rows(passage) == [(23_154, False, 0)]
    assert "the counts of 2024 end on 1 May" in found.warnings() and "closed_year" in found.warnings()


@pytest.mark.parametrize(("days", "is_open"), [(1, True), (30, True), (48, True), (57, False), (60, False)])
def test_a_season_is_open_until_its_run_has_passed(tmp_path, days, is_open):
    found = models(tmp_path, weir(last_days=days))
    assert last_year(found) == (2020 if is_open else 2021)
    assert ("still running" in found.warnings()) == is_open


@pytest.mark.parametrize("named_for", ["start", "end"])
def test_a_season_may_span_new_year(tmp_path, named_for):
    seasons, shift = f"year_starts,named_for\n11-01,{named_for}", int(named_for == "end")
    for days, year in ((35, 2020), (60, 2021)):
        found = models(tmp_path, weir(last_days=days, first_day=(12, 1)), seasons=seasons)
        assert last_year(found) == year + shift


@pytest.mark.parametrize("rest", [0, None])
def test_a_sheet_that_is_laid_out_to_the_seasons_end_is_still_open(tmp_path, rest):
    is_to_come = pl.col("date") > date(2021, 5, 30)
    found = models(tmp_path, weir().with_columns(count=pl.when(is_to_come).then(rest).otherwise("count")))
    assert last_year(found) == 2020
    assert found.rows("SELECT max(date) FROM steps.season_days") == [(date(2021, 5, 30),)]


@pytest.mark.parametrize("settings", ["", "inseason.open_year = 2021"])
def test_zeros_after_a_strong_run_are_days_to_come_though_a_past_season_washed_out(tmp_path, settings):
    counts = weir().filter(~pl.col("date").is_between(date(2016, 5, 20), date(2016, 12, 31)))
    counts = counts.with_columns(count=pl.when(pl.col("date") > date(2021, 6, 12)).then(0).otherwise("count"))
    found = models(tmp_path, counts, settings)
    assert last_year(found) == 2020 and "reached the usual end" not in found.warnings()
    assert found.rows("SELECT max(date) FROM steps.season_days") == [(date(2021, 6, 12),)]


def test_a_year_is_open_while_one_of_its_runs_has_not_begun(tmp_path):
    summer = weir(range(2010, 2021), first_day=(7, 10), seed=1).with_columns(run=pl.lit("summer"))
    found = models(tmp_path, pl.concat([weir().with_columns(run=pl.lit("spring")), summer]))
    assert last_year(found) == 2020 and "Elk, summer: 2021 has no counts by 29 June" in found.warnings()


def test_a_run_that_has_not_begun_is_awaited_after_a_year_without_counts(tmp_path):
    spring = weir().filter(pl.col("date").dt.year() != 2020).with_columns(run=pl.lit("spring"))
    summer = weir(range(2010, 2020), first_day=(7, 10), seed=1).with_columns(run=pl.lit("summer"))
    assert last_year(models(tmp_path, pl.concat([spring, summer]))) == 2019


def test_a_run_is_still_open_when_another_has_begun_the_next_year(tmp_path):
    summer = weir(last_days=30, first_day=(10, 15)).with_columns(run=pl.lit("summer"))
    winter = weir(range(2009, 2022), last_days=3, first_day=(11, 11), seed=1).with_columns(run=pl.lit("winter"))
    found = models(tmp_path, pl.concat([summer, winter]), seasons="run,year_starts,named_for\nwinter,11-01,end")
    assert last_year(found) == 2020


def test_a_stray_pink_in_the_off_year_does_not_hide_a_run_that_has_not_begun(tmp_path):
    stray = pl.DataFrame({"site": "Elk", "date": [date(2020, 6, 1)], "count": 1})
    early = pl.concat([weir(range(2001, 2022, 2)), stray], how="vertical_relaxed").with_columns(run=pl.lit("summer"))
    late = weir(range(2001, 2020, 2), first_day=(7, 10), seed=1).with_columns(run=pl.lit("fall"))
    assert last_year(models(tmp_path, pl.concat([early, late]), populations="population,species\nElk,pink")) < 2021


def test_pinks_are_timed_by_their_own_line(tmp_path):
    counts = pl.concat([weir(range(2001, 2022, 2)), weir(range(2000, 2021, 2), first_day=(6, 5), seed=1)])
    found = models(tmp_path, counts, populations="population,species\nElk,pink")
    assert last_year(found) == 2021 and "still running" not in found.warnings()


def test_a_first_season_of_daily_counts_is_set_against_earlier_estimates(tmp_path):
    estimates = "population,year,total_spawners\nElk,2019,2500\nElk,2020,2200"
    found = models(tmp_path, weir([2021], last_days=25), spawner_estimates=estimates)
    assert "with many fish still passing" in found.warnings()


def test_another_populations_next_year_does_not_close_a_season(tmp_path):
    estimates = "population,year,total_spawners\nFox,2022,100"
    found = models(tmp_path, weir(last_days=25), populations="population\nElk\nFox", spawner_estimates=estimates)
    assert last_year(found) == 2020


@pytest.mark.parametrize(
    ("rows", "values"),
    [("1,1\n2,3\n,3", [(1, True), (3, True)]), ("1,1\n2,\n4,", [(1, False), (2, False), (4, False)])],
)
def test_an_index_goes_as_far_as_it_was_fished(tmp_path, rows, values):
    days = "".join(f"Elk,2021-06-0{day},{row}\n" for day, row in enumerate(rows.split("\n"), 1))
    found = models(tmp_path, weir(), run_indices=f"population,date,index,cumulative_index\n{days}")
    assert found.rows("SELECT value, is_cumulative FROM steps.index_days ORDER BY date") == values


def test_closed_year_says_that_a_short_season_is_over(tmp_path):
    counts = weir(last_days=30)
    found = models(tmp_path, counts, "inseason.closed_year = 2021")
    assert found.of("Elk", "core.spawners", "total_spawners", "year = 2021") == [(counts["count"][-30:].sum(),)]
    assert "still running" not in found.warnings() and "cover much less of 2021" in found.warnings()


def test_too_few_past_seasons_give_a_warning_that_names_the_setting(tmp_path):
    found = models(tmp_path, weir(range(2020, 2022), last_days=30))
    assert last_year(found) == 2021 and "open_year = 2021" in found.warnings()


def test_an_estimate_stands_for_a_season_whose_counts_fell_short(tmp_path):
    estimates = "population,year,total_spawners\nElk,2021,2500"
    found = models(tmp_path, weir(last_days=30), 'prefer = "field_records"', spawner_estimates=estimates)
    assert found.of("Elk", "core.spawners", "total_spawners", "year = 2021") == [(2500,)]
    assert "spawner_estimates is used" in found.warnings()


def test_a_site_that_was_given_up_long_ago_is_not_open(tmp_path):
    counts = pl.concat([weir(last_days=30), weir(range(2015, 2024), site="Fox")])
    assert last_year(models(tmp_path, counts, populations="population\nElk\nFox")) == 2021


@pytest.mark.parametrize(("version", "days", "year"), [(1, 25, 2020), (1, 38, 2021), (2, 38, 2020)])
def test_run_timing_fills_the_rest_of_a_last_season_only_in_an_older_project(tmp_path, version, days, year):
    found = models(tmp_path, weir(last_days=days), f'project_version = {version}\nfill_missing_days = "run_timing"')
    assert last_year(found) == year and "open_year = 2021" in found.warnings()


def test_open_year_keeps_out_estimates_of_the_populations_that_it_is_for(tmp_path):
    estimates = "population,year,total_spawners\n" + "".join(
        f'"{name}",{year},500\n' for name in ("O'Elk", "Fox") for year in (2020, 2021)
    )
    settings = """inseason = { open_year = 2021, populations = ["O'Elk"] }"""
    found = Models(write_project(tmp_path, settings, spawner_estimates=estimates))
    assert (last_year(found, "O'Elk"), last_year(found, "Fox")) == (2020, 2021)


def test_open_year_keeps_out_a_brood_tables_returns_and_spawners(tmp_path):
    table = (
        "population,brood_year,spawners,age_3,age_4\nElk,2016,10,30,40\nElk,2017,10,31,5\nElk,2018,10,2,\nElk,2021,3,,"
    )
    found = Models(write_project(tmp_path, "inseason.open_year = 2021", brood_tables=table))
    assert found.of("Elk", "core.recruits", "brood_year", "is_usable") == [(2016,)]
    assert last_year(found) == 2018 and found.of("Elk", "core.run_by_age", "year", "year > 2020") == []
    assert found.of("Elk", "steps.ledger", "year", "year > 2020 AND fish IS NOT NULL") == []


def test_an_open_year_that_was_left_behind_gets_a_warning(tmp_path):
    found = models(tmp_path, weir(), "inseason.open_year = 2020")
    assert found.of("Elk", "core.spawners", "year", "year >= 2020") == [(2021,)]
    assert "though later years are in" in found.warnings("Elk")


@pytest.mark.parametrize("fill", ["none", "linear", "run_timing"])
def test_the_open_years_records_change_nothing_that_an_analysis_reads(tmp_path, fill):
    def tables(folder, last):
        counts = weir(last_days=25).filter(pl.col("date").dt.year() <= last, pl.col("date").dt.day() != 20)
        days = [date(year, 5, 10) + timedelta(fish) for year in range(2014, last + 1, 7) for fish in range(6)]
        ages = pl.DataFrame({"population": "Elk", "date": days, "age": [3 + (day.day + day.year) % 3 for day in days]})
        years = pl.DataFrame({"population": "Elk", "year": range(2010, last + 1)})
        found = models(
            folder,
            counts,
            f'fill_missing_days = "{fill}"',
            age_samples=ages,
            removals=years.with_columns(count=20, disposition=pl.lit("broodstock")),
            catches=years.with_columns(catch=100),
        )
        names = ("spawners", "runs", "recruits", "age_composition", "run_by_age", "losses", "years", "populations")
        return {name: found.rows(f"FROM core.{name} ORDER BY ALL") for name in names}

    assert tables(tmp_path / "open", 2021) == tables(tmp_path / "before", 2020)
