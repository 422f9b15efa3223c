"""Adopted goals: the years that met them, and the catch that they allow, worked by hand."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis.contract import Skip
from broodyear.analysis.forecasts.ensemble import Spread
from broodyear.analysis.goals.adopted import goals_of
from broodyear.analysis.goals.losses import Losses
from support.projects import NO_ANALYSES, build, check, write_project

YEARS = range(2001, 2021)
NATURAL = [1000 + 170 * (year * 7 % 11) for year in YEARS]
GOALS = """population,lower,upper,first_year,last_year,kind,origin
Steady,1170,2000,,,,natural
Steady,1500,,2010,,,natural
Steady,2600,,,,recovery,natural
Both,1500,,,,,both
Both,150,,,,,hatchery
Ended,3000,,,,,both
Unfished,1200,,,2018,,
Unfished,5000,,2021,,,
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    def rows(name, **columns):
        return pl.DataFrame({"population": name, "year": YEARS, **columns})

    estimates = pl.concat(
        rows(name, natural_spawners=NATURAL, hatchery_spawners=[500 + year % 3 * 50 for year in YEARS])
        for name in ("Steady", "Both", "Unfished")
    )
    ended = rows("Ended", natural_spawners=NATURAL, hatchery_spawners=[5000 if year < 2018 else 0 for year in YEARS])
    removals = [
        rows(name, count=count, origin=origin, disposition="broodstock")
        for name in ("Steady", "Both")
        for origin, count in (("natural", 60), ("hatchery", 200))
    ]
    folder = write_project(
        tmp_path_factory.mktemp("goals"),
        NO_ANALYSES,
        goals=GOALS,
        spawner_estimates=pl.concat([estimates, ended]),
        removals=pl.concat(removals),
        harvest_rates=pl.concat(rows(name, rate=0.2) for name in ("Steady", "Both")),
        predation=rows("Steady", predator="seals", rate=0.1),
    )
    return build(folder)


def coming(project, population, origin, kind="escapement"):
    sql = "FROM results.goal_forecast WHERE population = ? AND origin = ? AND kind = ?"
    return project(sql, population, origin, kind).row(0, named=True)


def test_each_year_is_judged_by_its_own_goal(project):
    record = project("FROM results.goal_record WHERE population = 'Steady' AND kind = 'escapement' ORDER BY year")
    wanted = [
        "below" if fish < (1170 if year < 2010 else 1500) else "above" if year < 2010 and fish > 2000 else "met"
        for year, fish in zip(YEARS, NATURAL, strict=True)
    ]
    assert record["outcome"].to_list() == wanted and set(wanted) == {"below", "met", "above"}
    status = project("FROM results.status WHERE population = 'Steady'").row(0, named=True)
    assert (status["goal_years"], status["years_met"]) == (20, 20 - wanted.count("below"))
    assert (status["goal_lower"], status["goal_upper"], status["goal_outcome"]) == (1500, None, wanted[-1])
    assert status["recovery_met_in"] == ", ".join(
        str(y) for y, fish in zip(YEARS, NATURAL, strict=True) if fish >= 2600
    )


def test_a_goal_counts_the_fish_of_its_origin(project):
    rows = project("SELECT origin, spawners FROM results.goal_record WHERE population = 'Both' AND year = 2001")
    assert dict(rows.rows()) == {"both": NATURAL[0] + 500, "hatchery": 700}


def test_a_blank_origin_gets_a_warning_where_it_matters(project):
    warned = project("SELECT population FROM meta.findings WHERE message LIKE '%taken to be for natural spawners%'")
    assert warned["population"].to_list() == ["Unfished"]


def test_the_allowed_catch_leaves_the_goal_after_predators_and_broodstock(project):
    row = coming(project, "Steady", "natural")
    assert (row["forecast"] - row["allowed_catch"]) * 0.9 - 60 == approx(1500)
    assert row["recent_harvest_rate"] == approx(0.2) and row["cautious_catch"] < row["allowed_catch"]
    assert coming(project, "Steady", "natural", "recovery")["allowed_catch"] is None


def test_the_chances_are_those_of_runs_drawn_from_the_forecast(project):
    sql = "FROM results.forecast WHERE population = 'Steady' AND model = 'ensemble' AND is_next AND age IS NULL"
    run, row = project(sql).row(0, named=True), coming(project, "Steady", "natural")
    errors = run["log_error"] * np.random.default_rng(0).standard_t(run["degrees_of_freedom"], 400_000)
    runs = (run["median"] + run["log_offset"]) * np.exp(errors) - run["log_offset"]
    assert np.quantile(runs, [0.025, 0.975]) == approx([run["lower"], run["upper"]], rel=0.02)
    for left, chance in (
        (0.8 * runs, row["probability"]),
        (runs, row["probability_without_fishing"]),
        (runs - row["allowed_catch"], 0.5),
        (runs - row["cautious_catch"], 0.8),
    ):
        assert np.mean(left * 0.9 - 60 >= 1500) == approx(chance, abs=0.004)


def test_a_hatchery_without_a_goal_needs_its_usual_broodstock(project):
    row = coming(project, "Steady", "hatchery")
    assert (row["goal"], row["is_adopted"], row["needed"]) == (200, False, approx(200 / 0.9))
    assert row["forecast"] == approx(750 / 0.9 / 0.8, rel=0.07)


def test_each_run_supplies_its_share_of_a_goal_for_both(project):
    natural, hatchery = (coming(project, "Both", origin)["needed"] for origin in ("natural", "hatchery"))
    share = sum(NATURAL[-5:]) / (sum(NATURAL[-5:]) + sum(500 + year % 3 * 50 for year in YEARS[-5:]))
    assert (natural, hatchery) == approx((1500 * share + 60, 1500 * (1 - share) + 200))


def test_a_hatchery_that_has_ended_supplies_nothing_of_a_goal_for_both(project):
    row = coming(project, "Ended", "natural")
    assert row["part_of_shared_goal"] > 2950 and row["allowed_catch"] == 0


def test_a_goal_does_not_return_after_a_later_one_has_ended():
    blanks = dict.fromkeys(("upper", "year", "kind", "origin"))
    rows = pl.DataFrame({"lower": [500, 1500], "first_year": [1996, 2010], "last_year": [None, 2012], **blanks})
    assert [[goal.lower for goal in goals_of(rows, year)] for year in (2009, 2012, 2013)] == [[500], [1500], []]


def test_fish_that_die_before_spawning_must_be_left_too(tmp_path):
    counts = pl.DataFrame({"site": "Elk", "year": YEARS, "count": [3000 + year % 2 for year in YEARS]})
    write_project(
        tmp_path,
        NO_ANALYSES,
        dam_counts=counts,
        expansion_factors="population,prespawn_mortality\nElk,0.5",
        catches=counts.select("year", population="site", catch=1000),
        goals="population,lower\nElk,1800",
    )
    row = coming(build(tmp_path), "Elk", "natural")
    assert [row[name] for name in ("forecast", "needed", "allowed_catch")] == approx([4000, 3600, 400], rel=0.01)
    assert row["recent_harvest_rate"] == approx(0.25, rel=0.01) and row["probability"] < 0.01


@pytest.fixture(scope="module")
def dams(tmp_path_factory):
    """Three rivers with about 4,000 fish at a dam."""
    years = pl.DataFrame({"year": YEARS, "count": [4000 + year % 2 for year in YEARS]})
    counts = [years.with_columns(site=pl.lit(name), origin=pl.lit("natural")) for name in ("Above", "Ocean", "Hatch")]
    rates = [
        years.select("year", population=pl.lit(name), rate=rate, stage=pl.lit(stage))
        for name, rate, stage in (("Ocean", 0.5, "ocean"), ("Hatch", 0.2, "mature"))
    ]
    folder = write_project(
        tmp_path_factory.mktemp("dams"),
        NO_ANALYSES,
        dam_counts=pl.concat([*counts, counts[-1].with_columns(origin=pl.lit("hatchery"))]),
        expansion_factors="population,prespawn_mortality,harvest_above\nAbove,,1000\nOcean,0.5,\nHatch,0.5,",
        harvest_rates=pl.concat(rates),
        age_composition="population,year,age_4\nOcean,2010,1",
        maturation_rates=years.select("year", population=pl.lit("Ocean"), age=4, rate=1.0),
        goals="population,lower,origin\nAbove,2200,natural\nOcean,2200,natural\nHatch,2200,hatchery",
    )
    return build(folder)


@pytest.mark.parametrize(
    ("population", "origin", "forecast", "needed"),
    [("Above", "natural", 3000, 2200), ("Ocean", "natural", 8000, 4400), ("Hatch", "hatchery", 5000, 4400)],
)
def test_losses_above_the_count_are_not_offered_as_catch(dams, population, origin, forecast, needed):
    row = coming(dams, population, origin)
    assert (row["forecast"], row["needed"]) == approx((forecast, needed), rel=0.005)


# Of the 3,500 fish left by broodstock, 1,000 are surplus and 1,250 spawn. Hatchery fish are 1,250 in 3,250 spawners.
@pytest.mark.parametrize(
    ("goal", "origin", "needed"),
    [
        (2000, "hatchery", 500 + 1500 * 3500 / 2250),
        (2600, "both", 500 + 1000 * 3500 / 1250),
        (900, "hatchery", 500 + 400 * 3500 / 2250),
        (400, "hatchery", 400),
    ],
)
def test_a_hatcherys_surplus_comes_off_before_its_fish_spawn(tmp_path, goal, origin, needed):
    years = pl.DataFrame({"year": YEARS, "count": [4000 + year % 2 for year in YEARS]})
    removals = [
        years.select("year", population=pl.lit("Elk"), origin=pl.lit("hatchery"), count=count, disposition=pl.lit(fate))
        for fate, count in (("broodstock", 500), ("surplus", 1000))
    ]
    write_project(
        tmp_path,
        NO_ANALYSES,
        dam_counts=pl.concat(
            years.with_columns(site=pl.lit("Elk"), origin=pl.lit(each)) for each in ("natural", "hatchery")
        ),
        expansion_factors="population,prespawn_mortality\nElk,0.5",
        removals=pl.concat(removals),
        goals=f"population,lower,origin\nElk,{goal},{origin}",
    )
    assert coming(build(tmp_path), "Elk", "hatchery")["needed"] == approx(needed, rel=0.01)


@pytest.fixture(scope="module")
def racks(tmp_path_factory):
    """Steady rivers with removals, outplants, and fisheries above and below the predators."""

    def yearly(header, *rows):
        return "\n".join([f"year,{header}", *(f"{year},{row}" for row in rows for year in YEARS)])

    natural = {"Cut": 2000, "Above": 4000, "Split": 4000, "Donor": 1000, "Taker": 800}
    counts = [(site, year, "natural", fish + year % 2) for site, fish in natural.items() for year in YEARS]
    counts += [(site, year, "hatchery", 2000 + year % 2) for site in ("Donor", "Stocked") for year in YEARS]
    counts += [("Stocked", year, "natural", 500) for year in YEARS]
    counts += [("Cut", year, "hatchery", (4000 if year < 2018 else 1600) + year % 2) for year in YEARS]
    folder = write_project(
        tmp_path_factory.mktemp("racks"),
        NO_ANALYSES,
        dam_counts=pl.DataFrame(counts, ["site", "year", "origin", "count"], orient="row"),
        removals=yearly(
            "population,origin,count,disposition,to_population",
            "Cut,hatchery,1500,broodstock,",
            "Stocked,hatchery,500,broodstock,",
            "Donor,hatchery,400,outplant,Stocked",
            "Donor,natural,400,outplant,Taker",
        ),
        expansion_factors="population,prespawn_mortality\nStocked,0.5",
        predation=yearly("population,predator,rate", "Above,seals,0.2", "Split,seals,0.2"),
        catches=yearly("population,fishery,catch", "Above,sport,1000", "Split,sport,500", "Split,net,500"),
        populations="\n".join(["population", *natural, "Stocked"]),
        fisheries="fishery,place\nsport,above\nnet,below",
        goals="population,lower,origin\nCut,2000,both\nAbove,2000,natural\nSplit,2000,natural\nTaker,1000,natural",
    )
    return build(folder)


def test_a_small_hatchery_run_fills_its_broodstock_before_a_shared_goal(racks):
    left = coming(racks, "Cut", "hatchery")["forecast"] - 1500
    row = coming(racks, "Cut", "natural")
    assert 0 < left < 200 and row["allowed_catch"] == approx(row["forecast"] + left - 2000)


@pytest.mark.parametrize(("population", "share_above"), [("Above", 1), ("Split", 0.5)])
def test_predators_take_their_share_before_a_fishery_above_the_count(racks, population, share_above):
    row = coming(racks, population, "natural")
    above, below = share_above * row["allowed_catch"], (1 - share_above) * row["allowed_catch"]
    assert (row["forecast"] - below) * 0.8 - above == approx(2000)


def test_a_goal_for_a_site_that_is_no_population_gets_a_warning(tmp_path):
    write_project(tmp_path, dam_counts="site,year,count\nElk,2001,5", goals="population,lower\nElk,500")
    assert any("this goal is not used" in finding.message for finding in check(tmp_path))


@pytest.fixture(scope="module")
def changing(tmp_path_factory):
    """A hatchery that shrank, outplanting that stopped, and pinks whose lines differ."""
    counts, removals = [], []
    for year in YEARS:
        pinks, taken = (20_000, 15_000) if year % 2 else (2000, 1000)
        shrunk = 10_000 if year < 2018 else 3000
        counts += [("Pink", year, origin, pinks + year % 4) for origin in ("natural", "hatchery")]
        counts += [("Shrunk", year, "natural", 2000 + year % 7), ("Shrunk", year, "hatchery", shrunk + year % 2)]
        counts += [(site, year, "natural", fish + year % 2) for site, fish in (("Stopped", 1000), ("Donor", 3000))]
        removals += [
            ("Pink", year, "hatchery", taken, "broodstock", None),
            ("Shrunk", year, "hatchery", 500, "broodstock", None),
            ("Shrunk", year, "hatchery", shrunk - 1500, "surplus", None),
            ("Stopped", year, "natural", 300, "broodstock", None),
            ("Donor", year, "natural", 1000 * (year < 2019), "outplant", "Stopped"),
        ]
    headers = ["population", "year", "origin", "count", "disposition", "to_population"]
    folder = write_project(
        tmp_path_factory.mktemp("changing"),
        NO_ANALYSES,
        populations="population,species\nPink,pink\nShrunk,coho\nStopped,coho\nDonor,coho",
        dam_counts=pl.DataFrame(counts, ["site", "year", "origin", "count"], orient="row"),
        removals=pl.DataFrame(removals, headers, orient="row"),
        goals="population,lower,origin\nPink,20000,both\nShrunk,3000,both\nStopped,1200,natural",
    )
    return build(folder)


def test_pinks_take_the_removals_of_their_own_line(changing):
    needed = [coming(changing, "Pink", origin)["needed"] for origin in ("natural", "hatchery")]
    assert needed == approx([16_000, 15_000 + 4000], rel=0.001)


def test_a_surplus_shrinks_with_the_run(changing):
    row = coming(changing, "Shrunk", "hatchery")
    assert row["part_of_shared_goal"] == approx((row["forecast"] - 500) * 5000 / (2 * 9500 + 3 * 2500), rel=0.001)
    assert row["allowed_catch"] == approx(0, abs=1e-6) and row["probability"] == approx(0.5)


def test_a_line_takes_its_losses_from_recent_years_alone(changing):
    assert coming(changing, "Pink", "natural")["recent_years"] == "2017, 2019"


def test_outplanting_that_has_stopped_is_not_counted_on(changing):
    assert coming(changing, "Stopped", "natural")["needed"] == approx(1200 + 300)


def test_outplants_that_arrive_count_towards_spawners_and_not_broodstock(racks):
    assert coming(racks, "Taker", "natural")["needed"] == approx(600)
    assert coming(racks, "Stocked", "hatchery")["needed"] == approx(500)


def test_a_run_still_needs_its_broodstock_where_outplants_alone_would_meet_the_goal():
    # Of 800 fish, 300 were broodstock, and 2,000 outplants joined the rest.
    year = {
        "escapement": 800,
        "broodstock": 300,
        "arrivals": 2000,
        "spawners": 2500,
        "surplus": 0,
        "prespawn_deaths": 0,
    }
    losses = Losses.of(pl.DataFrame({"year": 2020, **year}), 2021, 1, 5)
    assert (losses.to_spawn(1000), losses.to_spawn(2500)) == (300, 800)


def runs_of(years, spawners=1000, broodstock=0, surplus=0, arrivals=0):
    """Known runs without deaths. A column may be an expression of the year."""
    fish = {"spawners": spawners, "broodstock": broodstock, "surplus": surplus, "arrivals": arrivals}
    runs = pl.DataFrame({"year": years}).with_columns(**fish, prespawn_deaths=0)
    return runs.with_columns(escapement=pl.sum_horizontal("spawners", "broodstock", "surplus") - pl.col("arrivals"))


def test_a_line_that_missed_its_last_year_takes_the_one_before_and_no_other_lines():
    runs = runs_of([year for year in YEARS if year != 2017], broodstock=100 + 2900 * (pl.col("year") % 4 == 1))
    assert Losses.of(runs, 2021, 4, 5).to_spawn(10_000) == 13_000
    with pytest.raises(Skip, match="line of 2021"):
        Losses.of(runs.filter(pl.col("year") % 4 != 1), 2021, 4, 5)


@pytest.mark.parametrize("missed", [2019, 2020])
def test_outplants_are_not_counted_on_if_the_last_year_or_the_lines_last_had_none(missed):
    runs = runs_of(YEARS, spawners=7000, arrivals=2000 * (pl.col("year") != missed))
    assert Losses.of(runs, 2021, 2, 5).to_spawn(6000) == 6000


def test_a_run_that_is_all_surplus_is_given_no_catch_for_a_goal_of_spawners():
    with pytest.raises(Skip, match="no spawners"):
        Losses.of(runs_of(YEARS, spawners=0, surplus=2000), 2021, 1, 5).to_spawn(500)


def test_one_stray_does_not_hold_back_a_hatcherys_whole_surplus(tmp_path):
    rows = pl.DataFrame({"population": "Elk", "year": YEARS})
    removals = [
        rows.with_columns(origin=pl.lit("hatchery"), count=count, disposition=pl.lit(fate))
        for fate, count in (("broodstock", 500), ("surplus", 2500 + pl.col("year") % 7))
    ]
    write_project(
        tmp_path,
        NO_ANALYSES,
        spawner_estimates=rows.with_columns(natural=pl.Series(NATURAL), hatchery=1 * (pl.col("year") == 2016)),
        removals=pl.concat(removals, how="vertical_relaxed"),
        goals="population,lower,origin\nElk,1800,both",
    )
    assert coming(build(tmp_path), "Elk", "hatchery")["needed"] == approx(500)


def test_harvest_that_was_not_given_has_no_rate_and_a_goal_may_start_next_year(project):
    row = coming(project, "Unfished", "natural")
    assert (row["goal"], row["allowed_catch"], row["is_harvest_given"]) == (5000, 0, False)
    assert row["recent_harvest_rate"] is row["probability_without_fishing"] is None
    assert project("SELECT max(year) FROM results.goal_record WHERE population = 'Unfished'").item() == 2018


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Elk,900,800,,,", "800 is under lower, 900"),
        ("Elk,900,,2010,2005,", "2005 is before first_year"),
        ("Elk,900,,2001,2010,\nElk,500,,2010,,", "another goal of this population is for the same year"),
        ("Elk,900,,,,\nElk,5000,,,2030,", 'add a column kind with "recovery"'),
        ("Elc,900,,,,", 'Did you mean "Elk"'),
    ],
)
def test_goals_that_cannot_hold_are_refused(tmp_path, rows, said):
    goals = f"population,lower,upper,first_year,last_year,kind\n{rows}"
    write_project(tmp_path, "project_version = 2", goals=goals, spawner_estimates="population,year,total\nElk,2001,5")
    assert any(said in str(finding) for finding in check(tmp_path) if finding.severity == "error")


@pytest.mark.parametrize(
    ("version", "header", "severities"),
    [
        (1, "goal", {"warning"}),
        (1, "smsy", {"warning"}),
        (2, "goal", {"error", "warning"}),
        (2, "smsy", {"error", "warning"}),
    ],
)
def test_an_older_projects_own_file_of_goals_does_not_stop_it(tmp_path, version, header, severities):
    goals = f"population,{header}\nElk,500\nFox,900"
    tables = {"goals": goals, "spawner_estimates": "population,year,total\nElk,2001,5"}
    # A section that names no table maps nothing.
    settings = f'project_version = {version}\n[[sources]]\nfile = "goals.csv"\nmissing = ["n.d."]'
    found = check(write_project(tmp_path, settings, **tables))
    assert {finding.severity for finding in found if finding.file == "data/goals.csv"} - {"info"} == severities


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.permutations([1990, 2000, 2005, 2012]), st.integers(1990, 2030))
def test_the_latest_goal_to_have_started_holds_whatever_the_order_of_rows(starts, year):
    blanks = dict.fromkeys(("upper", "year", "last_year", "kind", "origin"))
    rows = pl.DataFrame([{"lower": start, "first_year": start, **blanks} for start in starts])
    assert [goal.lower for goal in goals_of(rows, year)] == [max(start for start in starts if start <= year)]


def test_a_forecast_without_error_is_sure():
    assert Spread(0.0, 10, 5.0).chance_of(np.array([0, 99, 101]), 100) == approx([1, 1, 0])
