"""Published trap records and the Scorff's, read unedited, give their authors' numbers."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from support import smolt_projects as settings
from support.equations import assert_equations_hold
from support.projects import check, shared
from support.smolt_projects import SMOOTHED, project
from support.sql import Models
from support.trap_simulator import coverage_of_simulated_traps, hidden_trials

pytestmark = pytest.mark.slow


def answer(folder, name):
    return pl.read_csv(shared("checks", folder, f"answer_{name}.csv"), try_parse_dates=True)


def built(folder, *arguments):
    project(folder, *arguments)
    models = Models(folder)
    assert [str(finding) for finding in (*check(folder), *models.all_findings()) if finding.severity == "error"] == []
    return models


def test_junction_citys_smoothed_estimate_is_the_published_one(tmp_path):
    corrected = SMOOTHED + settings.JUNCTION_CITY + settings.JUNCTION_CITY_CORRECTIONS
    [found] = built(tmp_path, corrected, "junction_city_2003.csv").rows("SELECT smolts, lower, upper FROM core.smolts")
    assert found == approx(answer("smolt-traps", "junction_city").select("median", "q025", "q975").row(0), rel=0.03)


@pytest.mark.parametrize(("method", "fish"), [("", 16.0e6), (SMOOTHED, 12.1e6)], ids=["stratified", "smoothed"])
def test_junction_citys_failed_trial_is_named_under_either_method(tmp_path, method, fish):
    models = built(tmp_path, method + settings.JUNCTION_CITY, "junction_city_2003.csv")
    assert "row 34: a trial with only 8 recaptures of 2876" in models.warnings("Trinity")
    assert models.rows("SELECT smolts FROM core.smolts") == [(approx(fish, rel=0.03),)]
    assert models.rows("SELECT period FROM core.trap_strata WHERE is_borrowed") == [(9,)]


def test_mill_creeks_fish_add_up_to_its_weekly_catches(tmp_path):
    files = ("mill_creek_catch.csv", "mill_creek_trap_visits.csv", "deer_mill_releases.csv", "deer_mill_recaptures.csv")
    models = built(tmp_path, settings.MILL_CREEK, *files)
    weeks = "SELECT year, year(first_day), period, catch FROM core.trap_strata WHERE year <= 2010 AND catch >= 0"
    assert sorted(models.rows(weeks)) == sorted(answer("smolt-traps", "mill_creek_weekly").rows())
    trials = "SELECT year, sum(released), sum(recaptured) FROM core.trap_strata WHERE has_hatchery_trial GROUP BY 1"
    assert sorted(models.rows(trials)) == [(2022, 1199, 93), (2023, 2098, 104)]
    assert models.rows("SELECT year FROM core.smolts ORDER BY 1") == [(2022,), (2023,)]


def test_battle_creeks_fish_give_its_daily_passage(tmp_path):
    models = built(tmp_path, settings.BATTLE_CREEK_FISH, "battle_creek_2022_fish.csv")
    days = "SELECT date, round(fish) FROM core.trap_days WHERE date BETWEEN '2022-03-26' AND '2022-04-08' ORDER BY 1"
    assert models.rows(days) == answer("smolt-traps", "battle_creek_2022_daily").rows()


def test_nine_in_ten_of_battle_creeks_hidden_trials_are_inside_the_smoothed_intervals(tmp_path):
    is_inside = hidden_trials(tmp_path, with_flow=True)
    assert len(is_inside) > 115 and np.mean(is_inside) >= 0.9


@pytest.mark.parametrize(("method", "populations"), [("stratified", 200), ("smoothed", 50)])
def test_intervals_hold_the_truth_of_simulated_traps_with_missed_weeks(tmp_path, method, populations):
    assert 0.9 <= coverage_of_simulated_traps(tmp_path, method, populations, years=4) <= 0.98


def test_the_scorffs_return_rates_are_the_published_ones(tmp_path):
    yearly = pl.read_csv(shared("checks", "life-cycle", "scorff_yearly.csv"))
    traps = pl.read_csv(shared("checks", "life-cycle", "scorff_smolt_traps.csv"))
    deaths = pl.col("upper_dead").fill_null(0) + pl.col("lower_dead").fill_null(0)
    smolts = yearly.join(traps, on="year").select("year", "smolts", population=pl.lit("Scorff"), deaths=deaths)
    models = Models(project(tmp_path, settings.SCORFF, "scorff_yearly.csv", smolts=smolts))
    found = models.rows("SELECT smolt_year, adults, 100 * rate FROM core.return_rates WHERE is_complete ORDER BY 1")
    published = answer("life-cycle", "scorff_return_rates").drop_nulls("adults")
    assert len(found) == 28 and np.array(found) == approx(
        published["smolt_year", "adults", "return_percent"].to_numpy(), abs=0.01
    )
    assert models.rows("SELECT smolt_year FROM core.return_rates WHERE rate IS NULL ORDER BY 1") == [(2023,), (2024,)]


def test_the_scorffs_smolts_go_to_their_broods(tmp_path):
    models = built(tmp_path, settings.SCORFF + settings.SCORFF_SMOLTS, "scorff_yearly.csv")
    assert models.rows("SELECT smolts FROM core.life_cycle WHERE brood_year IN (2003, 2022) ORDER BY 1") == [
        (10_063,),
        (None,),
    ]


def test_the_scorffs_two_traps_are_inside_the_published_intervals(tmp_path):
    models = built(tmp_path, settings.SCORFF + settings.SCORFF_TRAPS, "scorff_yearly.csv", "scorff_smolt_traps.csv")
    found = dict(models.rows("SELECT year, sum(smolts) FROM core.smolts GROUP BY 1"))
    intervals = (
        answer("life-cycle", "scorff_smolts").filter(pl.col("year") != 2020).select("year", "q025", "q975").rows()
    )
    assert len(found) == 29 and all(lower <= found[year] <= upper for year, lower, upper in intervals)
    assert_equations_hold(models.explained("Scorff", 2003))


def test_the_scorffs_eggs_are_the_published_ones(tmp_path):
    text = """
    rows.fecundities = [
        { population = "Scorff", salt_age = 1, female_share = 0.45, eggs_per_female = 3485 },
        { population = "Scorff", salt_age = 2, female_share = 0.80, eggs_per_female = 5569 },
    ]
    rows.conservation_limits = [
        { population = "Scorff", eggs = 6e5 }, { population = "Scorff", first_year = 2003, eggs = 6.3e5 },
    ]
    [[sources]]
    file = "answer_scorff_eggs.csv"
    table = "spawner_estimates"
    constants = { population = "Scorff" }
    unpivot.columns = { spawners_1sw = 1, spawners_msw = 2 }
    unpivot.names_to = "salt_age"
    unpivot.values_to = "natural_spawners"
    """
    found = built(tmp_path, text, "answer_scorff_eggs.csv").rows(
        "SELECT eggs / 1e6, attainment FROM core.eggs ORDER BY year"
    )
    published = answer("life-cycle", "scorff_eggs")
    assert [eggs for eggs, _ in found] == approx(published["eggs_millions"].to_list(), rel=0.025)
    # The habitat grew again in 2012.
    assert [share for _, share in found[:18]] == approx(published["eggs_over_limit"].to_list()[:18], rel=0.025)
