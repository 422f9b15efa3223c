"""Cohorts, tags and mixed catches, against the answers that their authors published."""

import shutil

import polars as pl
from pytest import approx

from support.projects import check, shared, write_project
from support.sql import Models


def read(*parts):
    return pl.read_csv(shared("checks", *parts), infer_schema_length=None)


def frame(models, sql):
    return models.connection.execute(sql).pl()


def harrison(folder):
    deaths = read("cohorts", "fishing_deaths.csv").drop("landed")
    deaths = deaths.with_columns(pl.col("is_terminal") & (pl.col("fishery") != "XCA ESC STRAY"))
    settings = '[[sources]]\nfile = "*.csv"\ntable = "indicator_cohorts"\nconstants = { stock = "Harrison" }\n'
    write_project(folder, settings, deaths=deaths, escaped=read("cohorts", "escapement.csv"))
    return frame(Models(folder), "FROM core.cohorts")


def test_harrisons_cohorts(tmp_path):
    both = read("cohorts", "answer_cohorts.csv").join(harrison(tmp_path), on=["brood_year", "age"])
    assert len(both) == 148 and both["cohort_right"].to_list() == approx(both["cohort"].to_list(), abs=1e-3)
    for rate in ("maturation_rate", "aeq", "ocean_rate"):
        assert both[f"{rate}_right"].to_list() == approx(both[rate].to_list(), abs=1e-7)
    # The published deaths weigh strays as mature fish, though the published rates count them as at sea.
    strays = (
        read("cohorts", "fishing_deaths.csv")
        .filter(fishery="XCA ESC STRAY")
        .select("brood_year", "age", "total_deaths")
    )
    both = both.join(strays, on=["brood_year", "age"], how="left").with_columns(pl.col("total_deaths").fill_null(0))
    ours = both["aeq_deaths_right"] + (1 - both["aeq_right"]) * both["total_deaths"]
    assert ours.to_list() == approx(both["aeq_deaths"].to_list(), abs=1e-3)
    brood = both.filter(brood_year=1984)
    recruits = brood["escapement"].sum() + brood["aeq_deaths_right"].sum()
    assert (recruits, 1 - brood["escapement"].sum() / recruits) == approx((488.11, 0.678), abs=5e-3)


def test_the_winter_runs_tags_are_read_unedited(tmp_path):
    write_project(tmp_path, '[[sources]]\nfile = "releases.csv"\nconstants = { ocean_age_offset = 1 }\n')
    for name in ("releases.csv", "recoveries.csv"):
        shutil.copyfile(shared("checks", "tags", name), tmp_path / "data" / name)
    assert not [str(finding) for finding in check(tmp_path) if finding.severity != "info"]
    found = Models(tmp_path).rows("SELECT fishery, year, age, fish FROM core.tag_returns WHERE brood_year = 2002")
    found = {row[:3]: row[3] for row in found}
    expected = {
        ("hatchery", 2005, 3): 3.123989,
        ("hatchery", 2006, 4): 1.025667,
        ("ocean troll", 2004, 3): 155.763994,
        ("ocean troll", 2005, 4): 54.580041,
        ("ocean sport", 2004, 3): 715.152556,
        ("ocean sport", 2005, 4): 18.510960,
    }
    assert {key: found.get(key) for key in expected} == approx(expected, abs=1e-6)


def test_chilkat_coho_are_expanded_from_the_sampled_catch(tmp_path):
    """Bernard and Clark (1996)."""
    write_project(
        tmp_path,
        tag_releases="tag_code,brood_year,cwt_1st_mark_count,non_cwt_1st_mark_count,factor_variance\n"
        "040123,2000,1886,98114,102.15\n",
        tag_recoveries="tag_code,run_year,fishery,sampled_catch,examined,decoded_share\n"
        f"40123,2003,10,33666,7618,{138 / 140}\n",
    )
    [(fish, variance)] = Models(tmp_path).rows("SELECT fish, standard_error ^ 2 FROM core.tag_returns")
    assert (fish, variance) == approx((237.716, 56_279.66), rel=2e-5)


def test_the_skeenas_shares_and_river_deaths(tmp_path):
    river, jacks = read("mixed-stock", "river_catch.csv"), read("mixed-stock", "age_shares_with_jacks.csv")
    river = river.join(jacks.filter(age=3).select("year", scale_factor=1 - pl.col("omega")), on="year")
    fisheries = {
        "test": ("tyee", 0.046),
        "lower nations": ("FN_catch_L", 0.046),
        "lower sport": ("rec_catch_L", 0.069),
        "upper nations": ("FN_catch_U", 0.046),
        "upper sport": ("rec_catch_U", 0.069),
    }
    catches = pl.concat(
        river.select(
            "year",
            "scale_factor",
            fishery=pl.lit(name),
            catch=pl.col(column).cast(float),
            incidental_rate=incidental,
            released=pl.col("rec_release_L") * float(name == "lower sport"),
            release_mortality=0.05,
        )
        for name, (column, incidental) in fisheries.items()
    )
    shares = read("mixed-stock", "weekly_stock_shares.csv")
    upper = ["Upper Skeena", "Middle Skeena", "Large Lakes"]
    passing = [
        (name, population, "weekly")
        for name in fisheries
        for population in (upper if "upper" in name else shares["population"].unique().sort())
    ]
    settings = (
        '[[sources]]\nfile = "weekly.csv"\ntable = "catches"\nconstants = { fishery = "weekly" }\n'
        '[[sources]]\nfile = "stock_shares.csv"\nconstants = { fishery = "weekly" }\n'
        'columns = { share = "percent", standard_error = "percent_sd" }\npercent = ["share", "standard_error"]\n'
    )
    write_project(
        tmp_path,
        settings,
        catches=catches,
        weekly=read("mixed-stock", "weekly_test_catch.csv"),
        stock_shares=shares,
        fishery_stocks=pl.DataFrame(passing, ["fishery", "population", "shares_from"], orient="row"),
    )
    models = Models(tmp_path)
    both = frame(models, "FROM core.stock_shares").join(
        read("mixed-stock", "answer_shares_and_runs.csv"), on=["population", "year"]
    )
    assert len(both) == 246 and both["share"].to_list() == approx(both["share_right"].cast(float).to_list(), abs=1e-9)
    assert both["standard_error"].to_list() == approx(both["share_se"].cast(float).to_list(), abs=1e-9)
    assert 'fish of the mixed catch of "weekly"' in models.warnings()

    ours = frame(
        models,
        "SELECT population, year, SUM(fish) FILTER (fishery NOT LIKE 'upper%') AS lower, "
        "COALESCE(SUM(fish) FILTER (fishery LIKE 'upper%'), 0) AS upper "
        "FROM steps.fishery_catches WHERE fishery <> 'weekly' GROUP BY ALL",
    )
    # The agency adds age 7 to age 6 of the year before, which is the same brood.
    ours = (
        ours.join(read("mixed-stock", "age_shares.csv"), on=["population", "year"])
        .group_by("population", year=pl.col("year") - (pl.col("age") == 7), age=pl.col("age").clip(upper_bound=6))
        .agg((pl.col("lower", "upper") * pl.col("omega")).sum())
    )
    both = ours.join(read("mixed-stock", "answer_river_deaths.csv"), on=["population", "year", "age"])
    assert len(both) == 738
    for part in ("lower", "upper"):
        assert both[part].to_list() == approx(both[f"{part}_river_deaths"].to_list(), abs=1e-3)
