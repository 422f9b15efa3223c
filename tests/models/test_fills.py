"""Hatchery shares for years of unknown origin, and gaps of one year, each worked by hand."""

import numpy as np
import pytest
from pytest import approx

from support.projects import check, write_project
from support.sql import Models

TRAP = [100, 200, 300, 400, 500, 250, 5000]
STRAYS = [30, 45, 75, 80, 110]
SEASON = 'fill_missing_days = "zero"\n[[rows.seasons]]\nsite = "timed"\nyear_starts = "11-01"\nnamed_for = "end"\n'
TABLES = {
    "dam_counts": """site,date,year,origin,count
timed,2000-12-15,,,10
timed,2001-03-31,,,20
timed,2001-04-01,,,70
timed,2002-02-01,,hatchery,25
timed,2002-05-01,,natural,75
timed,,2003,,100
sorted,,2001,,1000
sorted,,2002,,1000
sorted,,2003,,1000
"""
    + "".join(f"sorted,,{year},natural,250\nsorted,,{year},hatchery,750\n" for year in (2004, 2005, 2006)),
    "removals": "population,year,origin,disposition,count\nsorted,2002,hatchery,surplus,100\n"
    + "".join(f"sorted,{year},hatchery,surplus,750\n" for year in (2004, 2005, 2006)),
    "hatchery_releases": "population,brood_year,released\nsorted,1997,60000\nsorted,1997,40000\nsorted,1998,100000\n"
    "sorted,1999,0\nsorted,2000,200000\nsorted,2001,300000\nsorted,2002,400000\n",
    "covariates": "covariate,year,value\n" + "".join(f"trap,{2001 + i},{fish}\n" for i, fish in enumerate(TRAP)),
    "spawner_estimates": "population,year,total_spawners,hatchery_spawners\n"
    + "".join(f"trapped,{2001 + i},500,{fish}\n" for i, fish in enumerate([*STRAYS, "", "", ""]))
    + "short,2001,500,50\nshort,2002,500,\n"
    + "gaps,2001,100,10\ngaps,2003,300,70\ngaps,2006,100,0\n"
    + "".join(f"both,{2001 + i},{2 * fish},0\n" for i, fish in enumerate(TRAP[:5]))
    + "both,2007,9000,0\nboth,2010,50,0\n"
    + "pink,2001,100,0\npink,2002,9000,0\npink,2004,7000,0\npink,2005,300,0\n",
    "populations": "population,species\npink,pink\n"
    + "".join(f"{name},\n" for name in ("timed", "sorted", "trapped", "short", "gaps", "both")),
    "origin_fills": "population,early_until,return_age,from_covariate\n"
    "timed,03-31,,\nsorted,,4,\ntrapped,,,trap\nshort,,,trap\n",
    "gap_fills": "population,from_covariate,averages_single_years\ngaps,,yes\nboth,trap,yes\npink,,yes\n",
}


@pytest.fixture(scope="module")
def river(tmp_path_factory):
    return Models(write_project(tmp_path_factory.mktemp("fills"), SEASON, **TABLES))


def shares(river, population):
    return dict(river.of(population, "core.spawners", "year, phos"))


def test_early_fish_are_hatchery_fish_in_a_run_that_spans_new_year(river):
    assert shares(river, "timed") == {2001: approx(0.3), 2002: 0.25, 2003: None}
    assert river.of("timed", "core.origin_fills", "shared_years, typical_error", "year = 2001") == [(1, 0)]
    assert "not filled in 2003, since that needs dated counts" in river.warnings("timed")


def daily(site, year, first, last, count=1, direction="upstream"):
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    return "".join(f"{site},{year},{day},{count},{direction}\n" for day in days)


def test_run_timing_needs_no_season_but_a_whole_count_and_weighs_parts_by_their_spawners(tmp_path):
    counts = [
        daily("starts", 2000, "2000-11-01", "2001-05-31"),
        daily("ends", 2001, "2000-11-01", "2001-05-31"),
        daily("kelts", 2001, "2001-03-22", "2001-04-10", 30) + "kelts,2001,2001-04-10,350,downstream\n",
        daily("blank", 2001, "2001-03-01", "2001-03-31", "") + daily("blank", 2001, "2001-04-01", "2001-04-30"),
        daily("short", 2001, "2001-03-01", "2001-03-31") + "short,2001,2001-04-01,2,downstream\n",
        *(daily("late", year, f"{year}-03-01", f"{year}-04-30") for year in (1999, 2000)),
        daily("late", 2001, "2001-03-25", "2001-04-30"),
        daily("upper", 2001, "2001-03-31", "2001-03-31", 10) + daily("upper", 2001, "2001-04-01", "2001-04-01", 0),
        daily("lower", 2001, "2001-03-31", "2001-03-31", 0) + daily("lower", 2001, "2001-04-01", "2001-04-01", 10),
    ]
    names = ("starts", "kelts", "blank", "short", "late", "two")
    write_project(
        tmp_path,
        "",
        dam_counts="site,year,date,count,direction\n" + "".join(counts),
        origin_fills="population,early_until\nends,12-31\n" + "".join(f"{name},03-31\n" for name in names),
        populations="population\nends\n" + "\n".join(names),
        population_parts="population,part,site\ntwo,a,upper\ntwo,b,lower",
        expansion_factors="population,part,habitat_share\ntwo,a,0.25",
    )
    found = dict(Models(tmp_path).rows("SELECT population, arg_max_null(phos, year) FROM core.spawners GROUP BY 1"))
    shares = {"starts": 151 / 212, "ends": 61 / 212, "kelts": 0.5, "two": 0.8, "blank": None, "short": None}
    assert found == approx(shares | {"late": None})


def test_a_year_that_lacks_a_reach_is_no_neighbour_and_teaches_no_regression(tmp_path):
    years = [2001, 2002, 2003, 2004, 2006, 2007, 2008]
    redds = [f"{name},{year},{reach},{year - 2000}" for name in "AB" for year in years for reach in "xy"]
    write_project(
        tmp_path,
        "fill_missing_parts = true",
        redd_surveys="population,year,reach,redds\n" + "\n".join(row for row in redds if ",2004,y" not in row),
        expansion_factors="population,fish_per_redd\nA,1\nB,1",
        covariates="covariate,year,value\n" + "".join(f"index,{2000 + t},{t}\n" for t in range(1, 9)),
        gap_fills="population,from_covariate,averages_single_years\nA,,yes\nB,index,",
    )
    assert Models(tmp_path).rows("SELECT population, year, total_spawners FROM core.gap_fills") == [
        ("B", 2005, approx(10))
    ]


def test_releases_are_compared_with_the_share_that_arrived_and_not_that_which_spawned(river):
    # Three quarters of the fish come from 300,000 smolts on average, so there are 100,000 wild ones.
    assert shares(river, "sorted") == {2001: approx(0.5), 2002: None, 2003: 0, 2004: 0, 2005: 0, 2006: 0}
    assert "not filled in 2002, since fish were taken or outplanted by their origin" in river.warnings("sorted")


def test_hatchery_fish_are_predicted_from_a_trap(river):
    found = shares(river, "trapped")
    assert found[2006] == approx(np.polyval(np.polyfit(TRAP[:5], STRAYS, 1), 250) / 500)
    assert found[2007] is None and found[2008] is None
    assert "not filled in 2007, since the regression gives as many" in river.warnings("trapped")


def test_a_share_that_cannot_be_learnt_stays_unknown(river):
    assert shares(river, "short") == {2001: 0.1, 2002: None}
    assert "fewer than five years" in river.warnings("short")


def test_a_filled_share_is_flagged_and_explained(river):
    assert river.of("sorted", "core.spawners", "year", "is_origin_filled") == [(2001,), (2003,)]
    assert river.of("sorted", "core.years", "year", "origin = 'filled'") == [(2001,), (2003,)]
    lines = river.explained("sorted", 2001)
    assert "hatchery share, filled by smolt releases" in lines and "hatchery_releases.csv" in lines


def test_a_gap_of_one_year_takes_the_mean_of_each_origin(river):
    rows = river.of("gaps", "core.spawners", "year, natural_spawners, hatchery_spawners, method", "is_filled")
    assert rows == [(2002, 160, 40, "neighbours")]
    assert "filled from its neighbours" in river.explained("gaps", 2002)


def test_neighbours_come_before_a_regression(river):
    assert river.of("both", "core.gap_fills", "year, total_spawners, method") == [(2006, 5000, "neighbours")]


def test_a_pink_years_neighbours_are_in_its_own_line(river):
    assert river.of("pink", "core.gap_fills", "year, total_spawners") == [(2003, 200)]


def test_fills_from_earlier_years_use_no_later_one(tmp_path):
    river = Models(write_project(tmp_path, "fill_from_earlier_years = true\n" + SEASON, **TABLES))
    assert shares(river, "sorted")[2001] is None and shares(river, "trapped")[2006] is not None
    assert river.of("gaps", "core.gap_fills", "year") == []
    assert "fill_from_earlier_years forbids" in river.warnings("gaps")


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("origin_fills", "population,early_until,return_age\ntimed,03-31,4", "give one of early_until"),
        ("gap_fills", "population,averages_single_years\ngaps,no", "or averages_single_years"),
        ("hatchery_releases", "population,brood_year,year,released\nsorted,2001,2000,5", "can't be released"),
        ("habitat_reaches", "population,elevation,historical_km,accessible_km\ngaps,5,1,2", "is above historical_km"),
    ],
)
def test_a_row_that_contradicts_itself_is_refused(tmp_path, table, rows, words):
    found = check(write_project(tmp_path, SEASON, **TABLES | {table: rows}))
    assert any(finding.severity == "error" and words in finding.message for finding in found)


def timed_shares(folder, settings, counts, **tables):
    names = sorted({row.split(",")[0] for row in "".join(counts).splitlines()})
    write_project(
        folder,
        settings,
        dam_counts="site,year,date,count,direction\n" + "".join(counts),
        origin_fills="population,early_until\n" + "".join(f"{name},03-31\n" for name in names),
        populations="population\n" + "\n".join(names),
        **tables,
    )
    return {
        (name, year): phos
        for name, year, phos in Models(folder).rows("SELECT population, year, phos FROM core.spawners")
    }


def test_a_season_is_whole_by_the_dates_on_which_fish_going_up_are_usually_counted(tmp_path):
    names = ("kelts", "shifted", "padded", "tail")
    counts = [daily(name, year, f"{year}-03-01", f"{year}-04-30") for name in names for year in (1998, 1999)]
    counts += [
        daily("kelts", 2001, "2001-03-01", "2001-04-03")
        + daily("kelts", 2001, "2001-04-04", "2001-04-30", 0, "downstream"),
        daily("shifted", 2001, "2001-03-25", "2001-05-24"),
        daily("padded", 2001, "2001-01-01", "2001-02-28", 0) + daily("padded", 2001, "2001-03-01", "2001-04-03"),
        daily("tail", 2001, "2001-03-01", "2001-04-30")
        + daily("tail", 2001, "2001-05-01", "2001-06-30", 0, "downstream"),
    ]
    found = timed_shares(tmp_path, "", counts)
    assert [found[name, 1999] for name in names] == approx([31 / 61] * 4)
    assert [found[name, 2001] for name in names] == approx([None, None, None, 31 / 61])


@pytest.mark.parametrize(
    ("settings", "share"),
    [("", None), ("fill_from_earlier_years = true", 31 / 61), ('fill_missing_days = "zero"', 31 / 61)],
)
def test_later_and_longer_seasons_void_an_old_one_only_if_its_absent_days_may_have_had_fish(tmp_path, settings, share):
    counts = [daily("weir", year, f"{year}-03-01", f"{year}-05-31") for year in (2001, 2002)]
    found = timed_shares(tmp_path, settings, [daily("weir", 2000, "2000-03-01", "2000-04-30"), *counts])
    assert found["weir", 2000] == approx(share)


def test_run_timing_needs_no_day_outside_a_stated_season(tmp_path):
    counts = [daily("weir", 2000, "2000-03-01", "2000-04-30"), daily("weir", 2000, "2000-06-15", "2000-06-15")]
    counts += [daily("weir", 2001, "2001-03-01", "2001-04-03")]
    found = timed_shares(tmp_path, "", counts, seasons="site,first_day,last_day\nweir,03-01,04-30")
    assert found == approx({("weir", 2000): 31 / 62, ("weir", 2001): None})
