"""Standard errors, intervals and the error budget: by hand, against a published bootstrap, and on known recruits."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.stock_recruit import recruit_errors
from broodyear.schema.settings import Settings
from support.error_simulator import DESIGNS, programmes
from support.projects import NO_ANALYSES, build, command, shared, write_project
from support.sql import Models

pytestmark = pytest.mark.slow

YEARS = range(2000, 2012)


def yearly(*rows):
    return "".join(f"{year},{row}\n" for year in YEARS for row in rows)


ONE_AGE = ("counted", "common", "hatchery", "caught", "mixed", "at sea", "redds", "gap", "silent")
BY_HAND = {
    "populations": "population,abundance_error\nworked,\ncounted,0.2\ndonor,\n"
    + "".join(f"{name},\n" for name in ONE_AGE[1:]),
    "default_errors": "population,method,cv,common_cv\ncommon,,,0.3\n,redds,0.1,\n",
    "spawner_estimates": "year,population,total_spawners,standard_error,natural_sampled,hatchery_sampled\n"
    "2000,worked,5000,500,,\n2003,worked,9000,900,,\n2004,worked,12000,1800,,\n2005,worked,6000,1200,,\n"
    + yearly("hatchery,1000,100,80,20", *(f"{name},1000,,," for name in (*ONE_AGE[:2], *ONE_AGE[3:6], "silent")))
    + "".join(f"{2000 + n},donor,{100 * (n + 1)},,,\n" for n in range(6))
    + "".join(f"{2000 + n},gap,{fish},10,,\n" for n, fish in enumerate((110, 180, 310, "", 500, 600))),
    "gap_fills": "population,from_population\ngap,donor\n",
    "redd_surveys": "year,population,redds\n" + yearly("redds,400"),
    "expansion_factors": "population,fish_per_redd,expansion_cv\nredds,2.5,0.25\n",
    "age_composition": "year,population,age,proportion,sample_size\n"
    "2003,worked,3,0.2,101\n2003,worked,4,0.8,101\n2004,worked,4,0.5,201\n2004,worked,5,0.5,201\n"
    "2005,worked,4,0.7,51\n2005,worked,5,0.3,51\n" + yearly(*(f"{name},3,1," for name in ONE_AGE)),
    "harvest_rates": "year,population,rate,standard_error,stage\n"
    "2003,worked,0.3,0.05,\n2004,worked,0.4,0.05,\n2005,worked,0.25,0.05,\n"
    + yearly("at sea,0.5,0.05,ocean", "counted,0.5,,"),
    "maturation_rates": "year,population,age,rate,aeq\n" + yearly("at sea,3,0.5,0.9"),
    "catches": "year,population,fishery,catch,standard_error\n" + yearly("caught,sport,500,30", ",net,1000,100"),
    "stock_shares": "year,fishery,population,share,standard_error\n" + yearly("net,mixed,0.4,0.03"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_project(
        tmp_path_factory.mktemp("errors"), "recruit_intervals.draws = 40000\n" + NO_ANALYSES, **BY_HAND
    )


@pytest.fixture(scope="module")
def query(folder):
    return build(folder)


def interval(query, population, quantity="recruits"):
    sql = "FROM results.recruit_intervals WHERE population = ? AND quantity = ? AND brood_year = 2000"
    return query(sql, population, quantity)["median", "lower", "upper"].row(0)


@pytest.mark.parametrize(
    ("population", "error", "counted", "unknown"),
    [
        ("worked", 2081.7, "ages, escapement, rates", None),
        ("counted", 400, "escapement", "rates"),
        ("common", 300, "expansion", "escapement"),
        ("hatchery", np.hypot(80, 1000 * np.sqrt(0.16 / 99)), "escapement, origin", None),
        ("caught", 30, "catch", "escapement"),
        ("mixed", np.hypot(40, 30), "catch, stock_shares", "escapement"),
        # The slope of 1000 (1 + 0.9 / 0.5 x u / (1 - u)) is 1800 / (1 - u)^2.
        ("at sea", 1800 / 0.25 * 0.05, "rates", "escapement, maturation"),
        ("redds", np.hypot(100, 250), "escapement, expansion", None),
        ("silent", None, None, None),
    ],
)
def test_each_source_by_hand(query, population, error, counted, unknown):
    [row] = query("FROM core.recruits WHERE population = ? AND brood_year = 2000", population).to_dicts()
    assert (row["errors_counted"], row["errors_unknown"]) == (counted, unknown)
    assert row["standard_error"] == (error and approx(error, abs=0.05))


def test_a_filled_year_has_the_error_of_its_prediction(query):
    x, y = np.array([100, 200, 300, 500, 600]), np.array([110, 180, 310, 500, 600])
    _, covariance = np.polyfit(x, y, 1, cov=True)
    scatter = np.polyfit(x, y, 1, full=True)[1][0] / 3
    expected = np.sqrt(scatter + np.array([400, 1]) @ covariance @ [400, 1])
    found = query("SELECT standard_error FROM core.recruits WHERE population = 'gap' AND brood_year = 2000")
    assert found.item() == approx(expected)


def test_the_worked_case_has_its_interval_and_its_budget(query):
    assert interval(query, "worked") == approx((14_971.4, 11_360, 19_660), rel=0.015)
    cells = np.array([9000 * 0.2 / 0.7, 12000 * 0.5 / 0.6, 6000 * 0.3 / 0.75]) ** 2
    squares = {
        "ages": [0.8 / 20, 0.5 / 100, 0.7 / 15],
        "escapement": [0.01, 0.0225, 0.04],
        "rates": (0.05 / np.array([0.7, 0.6, 0.75])) ** 2,
    }
    budget = dict(query("SELECT source, share FROM results.error_budget WHERE population = 'worked'").rows())
    assert budget == approx({name: cells @ terms / 2081.7**2 for name, terms in squares.items()}, rel=1e-4)


def test_an_error_common_to_all_years_cancels_from_recruits_per_spawner(query):
    assert interval(query, "common")[1] < 600
    assert interval(query, "common", "recruits_per_spawner") == approx((1, 1, 1), rel=1e-5)
    spread = np.exp(1.96 * np.sqrt(2 * np.log(1.01)))
    assert interval(query, "redds", "recruits_per_spawner") == approx((1, 1 / spread, spread), rel=0.01)


def test_errors_show_in_explain_the_export_and_the_report(folder, query):
    text = command("explain", "worked", 2000, "--project", folder).stdout
    assert "Standard error = 2,081.7" in text and "95% interval: 11," in text
    command("export", "brood-table", folder / "broods.csv", "--project", folder)
    [row] = pl.read_csv(folder / "broods.csv").filter(population="worked", brood_year=2000).to_dicts()
    assert (row["recruits_standard_error"], row["recruits_upper"]) == approx((2081.7, 19_660), rel=0.015)
    command("report", folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Ageing twice as many fish would shrink the error of recruits by about 6%." in page


def test_a_project_that_states_no_errors_gets_one_line(tmp_path):
    ages = "year,population,age,proportion\n2003,A,3,0.5\n2003,A,4,0.5\n2004,A,3,0.2\n2004,A,4,0.8\n"
    found = Models(
        write_project(tmp_path, spawner_estimates="year,population,total\n" + yearly("A,9"), age_composition=ages)
    )
    assert found.rows("SELECT COUNT(standard_error), COUNT(recruits) FROM core.recruits") == [(0, 9)]
    assert found.rows("SELECT severity FROM checks.errors") == [("info",)] and "default_errors" in found.notes()


def test_the_winter_runs_errors_are_the_published_bootstraps(tmp_path):
    read = pl.read_csv(shared("checks", "ageing-error", "readings.csv")).with_columns(population=pl.lit("Winter"))
    write_project(
        tmp_path,
        # A blank year puts the broods from before the first count in the table.
        spawner_estimates=read.select("population", "year", "natural_spawners").unique().write_csv() + "Winter,2003,\n",
        age_samples=read.select("population", "year", "count", age="read_age"),
    )
    found = Models(tmp_path)
    ours = {row[0]: row[1:] for row in found.rows("SELECT brood_year, recruits, standard_error FROM core.recruits")}
    published = pl.read_csv(shared("checks", "ageing-error", "answer_brood_totals_uncorrected.csv"))
    assert ours[2003] == approx((20_498.5, 641.7), abs=0.05) and len(published) == 12
    assert [ours[year][1] for year in published["brood_year"]] == approx(published["published_sd"].to_list(), rel=0.055)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programmes")
    truth = programmes(folder, NO_ANALYSES, each=16)
    return truth, build(folder)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("quantity", ["recruits", "recruits_per_spawner"])
def test_intervals_hold_92_to_98_percent_of_the_truths(simulated, design, quantity):
    truth, query = simulated
    both = truth.filter(design=design, quantity=quantity).join(
        query("FROM results.recruit_intervals"), on=["population", "brood_year", "quantity"]
    )
    assert len(both) > 500 and 0.92 <= both["truth"].is_between(both["lower"], both["upper"]).mean() <= 0.98


@pytest.mark.parametrize("design", DESIGNS)
def test_the_draws_have_the_mean_and_the_spread_of_the_closed_form(simulated, design):
    name = f"{design} 0"
    tables = {
        table: simulated[1](f"FROM {table} WHERE population = ?", name) for table in recruit_errors.ANALYSIS.reads
    }
    drawn = recruit_errors.draw(Task(name, tables, Settings()), 20_000)
    errors = drawn.broods["standard_error"].to_numpy()
    assert (abs(drawn.recruits.mean(axis=1) - drawn.broods["recruits"].to_numpy()) < 5 * errors / np.sqrt(20_000)).all()
    is_whole = drawn.broods["coverage"].to_numpy() == 1
    assert drawn.recruits.std(axis=1)[is_whole] == approx(errors[is_whole], rel=0.08)
