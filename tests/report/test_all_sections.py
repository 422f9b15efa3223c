"""A report with very many populations stays closed until asked, and the optional analyses' charts are drawn."""

import shutil

import duckdb
import numpy as np
import pytest

from broodyear.analysis.ipm import sampler
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.ipm.joint.simulate import simulate
from broodyear.analysis.kernels.sampling.nuts import Effort
from broodyear.report.sections import ipm
from support.browser import drawn_titles, open_report, printed_pages
from support.joint import TRUTH, design, fish_data
from support.projects import build, example_project, write_project

pytestmark = pytest.mark.slow


def test_183_populations_stay_small_and_are_drawn_only_when_opened(browser, demo_run, tmp_path):
    with duckdb.connect(shutil.copy(demo_run[0] / "warehouse.duckdb", tmp_path / "warehouse.duckdb")) as warehouse:
        columns = "FROM duckdb_columns() WHERE column_name = 'population' AND schema_name IN ('core', 'results')"
        for (table,) in warehouse.sql(f"SELECT schema_name || '.' || table_name {columns}").fetchall():
            warehouse.execute(
                f"INSERT INTO {table} SELECT t.* REPLACE (population || ' ' || i AS population) FROM {table} "
                "t, range(60) r(i)"
            )
    with open_report(browser, tmp_path) as page:
        assert (page.locator("#overview tbody th a").count(), page.locator(".population .chart svg").count()) == (
            183,
            0,
        )
        printed = [text for text in printed_pages(page) if "counts end" in text and "1,460" in text]
        assert len(printed) > 3 and all("Cautions" in text for text in printed)
        page.click("#overview a:text-is('McKenzie 7')")
        assert "Outlook: risk by year" in drawn_titles(page)
        assert page.locator(".population:has(svg)").count() == page.locator(".population:visible").count() == 1
        assert page.evaluate("document.documentElement.scrollHeight") < 5000
    assert (tmp_path / "report.html").stat().st_size < 15e6


EVERYTHING = """
rrs = [1.0]
stock_recruit.enabled = false
viability.critical_risk_threshold = 150
viability_curves = { enabled = true, populations = ["Sandy"] }
scores.enabled = true
ipm = { enabled = true, populations = ["Sandy"], covariates = ["index"] }
predator = { enabled = true, populations = ["Sandy"], assumed_abundance = 1000, alpha_prior_mean = 1e-4, draws = 1000 }
rows.expert_ratings = [
  { population = "Sandy", attribute = "abundance_productivity", score = 2, lowest = 1, highest = 3 },
]
rows.dam_counts = [{ site = "Falls", year = 2010, count = 500 }]
"""


def test_the_optional_analyses_have_their_charts(browser, tmp_path):
    example_project("spring-chinook", tmp_path)
    (tmp_path / "broodyear.toml").write_text(EVERYTHING)
    (tmp_path / "data" / "covariates.csv").write_text(
        "covariate,year,value\n" + "".join(f"index,{y},{y * 7 % 11}\n" for y in range(1990, 2020))
    )
    build(tmp_path)
    with open_report(browser, tmp_path) as page:
        assert {
            *(
                "Viability curves",
                "Persistence scores",
                "Chance in each year",
                "Fit of the predator model",
                "Posterior of each parameter",
                "Posterior of each pair",
                "Fish counted",
            ),
            *(
                f"Integrated model: {name}"
                for name in (
                    *("spawners", "productivity", "process error", "covariate effects", "spawners and their recruits"),
                    *("covariate by brood", "productivity given the covariates", "posterior of productivity"),
                    *("posterior of capacity", "posterior of autocorrelation", "posterior of a covariate's effect"),
                )
            ),
        } <= set(drawn_titles(page, unfold=True))


CATCHES_AND_A_WALK = """
rrs = [1.0]
pva.enabled = false
outlook.enabled = false
stock_recruit.models = ["separate_variance", "ricker_random_walk"]
ipm = { enabled = true, draws = 400 }
"""


def test_catch_rates_and_drifting_productivity_have_their_charts_and_histograms_hold_every_draw(browser, tmp_path):
    rows = "".join(f"A,{year},{900 + year * 37 % 700},{300 + year * 53 % 400}\n" for year in range(1990, 2012))
    estimates, ages = f"population,year,natural,catch\n{rows}", "population,year,age_3,age_4\nA,2000,0.4,0.6"
    query = build(write_project(tmp_path, CATCHES_AND_A_WALK, spawner_estimates=estimates, age_composition=ages))
    with open_report(browser, tmp_path) as page:
        titles = set(drawn_titles(page, unfold=True))
    assert {"Drifting productivity", "Integrated model: harvest rate of the catches"} <= titles
    assert not any("covariate" in title for title in titles)

    [chart] = (chart for chart in ipm.CHARTS if chart.title.endswith("posterior of productivity"))
    bins = query(f"FROM ({chart.data['bins']}) ORDER BY ALL")
    draws = query("FROM results.ipm_draws WHERE parameter = 'productivity'")["value"].to_numpy()
    expected = np.histogram(draws, [-np.inf, *bins["bin_start"][1:], np.inf])[0] / len(draws)
    assert bins["probability"].to_numpy() == pytest.approx(expected)


FORECASTS = """
rrs = [1.0]
pva.draws = 500
rows.agency_forecasts = [{ population = "McKenzie", year = 2004, forecast = 4000 }]
"""


def test_an_agencys_forecasts_are_warned_of_until_forecasts_are_on_and_then_drawn(browser, tmp_path):
    example_project("spring-chinook", tmp_path)
    unused = "FROM meta.findings WHERE message LIKE 'its rows of agency_forecasts are not used%[forecast]%'"
    (tmp_path / "broodyear.toml").write_text(FORECASTS)
    assert build(tmp_path)(unused)["severity"].to_list() == ["warning"]
    (tmp_path / "broodyear.toml").write_text(f"{FORECASTS}harvest_rules.fixed.rate = 0.1")
    assert build(tmp_path)(unused).is_empty()
    with open_report(browser, tmp_path) as page:
        assert {"Forecasts and runs", "Catch against risk"} <= set(drawn_titles(page, unfold=True))


JOINT_AND_FILLED = """
fill_missing_days = "linear"
trend.enabled = false
outlook.enabled = false
stock_recruit.enabled = false
pva = { draws = 100, horizon = 30, quasi_extinction_threshold = 300 }
joint_ipm = { enabled = true, draws = 400 }
"""


def test_a_joint_fit_and_filled_days_have_their_charts(browser, tmp_path, monkeypatch):
    """The data are simulated. One short run is taken as converged, since only the drawing is tested."""
    monkeypatch.setattr(JointModel, "effort", Effort(warm_up=100, acceptance=0.8))
    monkeypatch.setattr(sampler.IntegratedFit, "is_converged", True)
    rng = np.random.default_rng(5)
    group = simulate(design(rng, populations=3, years=15), TRUTH, rng).group
    days = "".join(f"Weir,2010-07-{day:02},{day * (21 - day)}\n" for day in range(1, 21) if day not in (8, 9))
    build(write_project(tmp_path, JOINT_AND_FILLED, fish=fish_data(group), dam_counts=f"site,date,count\n{days}"))
    with open_report(browser, tmp_path) as page:
        assert {
            *("Risk to the group, by year", "Good and bad years", "Productivity of each population"),
            *("Joint model: spawners", "Counted and filled"),
        } <= set(drawn_titles(page, unfold=True))
