"""ODFW's figures and the 2007 report's chapter, on the spring Chinook with the brood year's predation."""

import shutil

import duckdb
import numpy as np
import polars as pl
import pytest
from pytest import approx

import broodyear
from broodyear.report.page import Contents
from broodyear.report.sections import chapter, of_a_population
from broodyear.report.sections.parts import Listing
from broodyear.warehouse.reading.reader import Reader
from support.projects import build, command, example_project, reader

pytestmark = pytest.mark.slow

SETTINGS = """
predation_year = "brood"
last_brood_year = 2011
outlook.enabled = false
stock_recruit = { models = ["separate_variance"], draws = 1000 }
pva = { draws = 100, runs_per_draw = 10 }
viability.critical_risk_threshold = 500
recruitment_fits = { enabled = true, bootstrap_samples = 200 }
capm = { enabled = true, populations = ["McKenzie"], bootstrap_samples = 40 }
rows.predation = [
  { population = "Sandy", year = 2004, rate = 0.2 },
  { population = "Sandy", year = 2008, rate = 0.5 },
  { population = "Sandy", year = 2012, rate = 0.0 },
]
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = example_project("spring-chinook", tmp_path_factory.mktemp("assessments"))
    (folder / "broodyear.toml").write_text(SETTINGS)
    build(folder)
    return folder


@pytest.fixture(scope="module")
def figures(project):
    return broodyear.charts(project, "McKenzie")


def drawn(figure, data):
    return pl.DataFrame(figure.spec["datasets"][data])


def tables_of(warehouse, population):
    """The chapter's tables by their titles, each as a list of rows by heading."""
    with Reader(warehouse) as opened:
        listings = [part for part in chapter.parts(opened.settings()) if isinstance(part, Listing)]
        [section] = Contents(opened).sections([population], listings)
    return {
        table["listing"].title: [dict(zip(table["headings"], row, strict=True)) for row in table["rows"]]
        for table in section.tables
    }


def test_mckenzies_recruits_are_those_of_odfws_equation(project):
    ages, spawners, rates = (
        pl.read_csv(project / "data" / f"{name}.csv").filter(population="McKenzie")
        for name in ("age_composition", "spawner_estimates", "harvest_rates")
    )
    shares = ages.select("age_3", "age_4", "age_5", "age_6").to_numpy()
    survival = rates.group_by("year").agg(left=(1 - pl.col("rate")).product()).sort("year")["left"].to_numpy()
    runs = (spawners["natural_spawners"].to_numpy() / survival[:15])[:, None] * shares / shares.sum(1, keepdims=True)
    predation = np.interp(range(2002, 2012), [2003, 2014], [0.0047, 496 / (496 + 6412)])
    returned = [sum(runs[t + a, a - 3] for a in range(3, 7) if t + a < 15) / (1 - predation[t]) for t in range(10)]

    ours = reader(project)("FROM core.recruits WHERE population = 'McKenzie' AND is_usable ORDER BY brood_year")
    assert (ours["recruits"] * ours["coverage"]).to_list() == approx(returned)
    parents = [(ours["natural_spawners"] + rrs * ours["hatchery_spawners"]).to_numpy() for rrs in (1, 0.5, 0)]
    assert np.median(np.array(returned) / parents, axis=1) == approx([0.53, 0.66, 0.81], abs=0.005)


@pytest.mark.parametrize("layout", ["brood-table", "rpers"])
def test_an_export_of_recruits_says_whose_predation_they_take(project, tmp_path, layout):
    printed = command("export", layout, tmp_path / "recruits.csv", "--project", project).output
    assert "take the predation rate of their brood year" in " ".join(printed.split())


def test_predation_is_drawn_against_the_fish_that_were_counted_with_it(figures):
    points = drawn(figures["Predation against abundance: California sea lion, against kills plus survivors"], "rates")
    assert points["year", "fish"].rows() == [(2014, 6908), (2015, 9847), (2016, 7688), (2017, 6545)]
    assert points["rate"].to_list() == approx([496 / 6908, 899 / 9847, 1057 / 7688, 640 / 6545], rel=1e-3)


def test_a_stated_rate_is_drawn_against_the_populations_own_fish(project):
    figure = broodyear.charts(project, "Sandy")[
        "Predation against abundance: predators, against escapement before predation"
    ]
    assert drawn(figure, "rates").rows() == [(2004, 0.2, 2416 / 0.8), (2008, 0.5, 2722 / 0.5), (2012, 0, 2714)]


def test_the_simulated_future_is_the_first_stored_and_follows_the_counts(project, figures):
    future, counts = (drawn(figures["One simulated future: baseline"], data) for data in ("future", "counts"))
    assert [*counts["year"], *future["year"]] == list(range(2002, 2117))
    first = "population = 'McKenzie' AND method = 'ricker_pva' AND trajectory = 1"
    stored = reader(project)(f"FROM results.sample_trajectories WHERE {first} ORDER BY year")
    assert future["natural_spawners"].to_list() == approx(stored["natural_spawners"].to_list(), rel=1e-3)


def test_the_histogram_counts_every_refit_once(project, figures):
    risks = reader(project)("FROM results.capm_draws")["probability"].to_numpy()
    counts, edges = np.histogram(np.minimum(risks + 1e-9, 1), 20, (0, 1))
    bins = drawn(figures["CAPM: distribution of risk"], "bins")
    assert len(bins) > 1
    assert bins["from_probability"].to_list() == approx(edges[:-1][counts > 0])
    assert bins["proportion"].to_list() == approx(counts[counts > 0] / len(risks), rel=1e-3)


def test_the_hatchery_fraction_is_that_of_the_printed_counts(figures):
    fractions = dict(drawn(figures["Hatchery fraction"], "fractions").rows())
    assert (fractions[2002], fractions[2010]) == approx((1276 / (3361 + 1276), 2001 / (1265 + 2001)), rel=1e-3)


@pytest.mark.parametrize("title", ["Recruitment functions: preharvest", "The trend, extended"])
def test_a_chart_whose_scale_follows_its_data_can_be_saved(figures, tmp_path, title):
    figures[title].save(tmp_path / "chart.svg")
    assert "3,000" in (tmp_path / "chart.svg").read_text()


def test_the_tables_put_each_stored_figure_under_its_heading(project):
    tables, stored = tables_of(project, "McKenzie"), reader(project)
    years, spawners, recruits, *_ = tables["Summary statistics"]
    assert years["Pre-harvest, recent"] == "2002–2016"
    assert spawners["Pre-harvest, all years"] == "-"
    means = stored(
        "SELECT geomean(recruits_to_escapement), geomean(recruits) FROM core.recruits "
        "WHERE population = 'McKenzie' AND is_usable"
    ).row(0)
    shown = [recruits[f"{basis}, all years"].split()[0] for basis in ("Escapement", "Pre-harvest")]
    assert shown == [f"{mean:,.0f}" for mean in means]
    for basis, mean in zip(("escapement", "pre-harvest"), shown, strict=True):
        fits = {row["Function"]: row for row in tables[f"Recruitment functions, {basis}"]}
        assert fits["Constant recruitment"]["Capacity"].split()[0] == mean
        assert [row["Relative AIC"] for row in fits.values() if row["Support"] == "best"] == ["0.0"]

    risks = stored("FROM results.capm_draws")["probability"]
    whole, *_ = tables["Conservation Assessment and Planning Model (CAPM): risk"]
    assert (whole["Curve"], whole["Mean risk"]) == ("All together", f"{risks.mean():.1%}")
    worst, *_ = tables["Probability of each risk category"]
    assert worst == {
        "Category": "Not extirpated or nearly so",
        "Risk in 100 years": "under 60%",
        "CAPM": f"{(risks < 0.6).mean():.1%}",
    }


def test_cohorts_are_drawn_apart_where_fish_return_at_one_age(project, figures, tmp_path):
    assert "Spawners by cohort" not in figures
    with duckdb.connect(copy := shutil.copy(project / "warehouse.duckdb", tmp_path)) as warehouse:
        warehouse.execute(
            "INSERT INTO results.cohort_abundance (population, cohort, cycle_years, last_year, estimate) "
            "VALUES ('McKenzie', 'A', 3, 2016, 1828), ('McKenzie', 'B', 3, 2014, 21), ('McKenzie', 'C', 3, 2015, NULL)"
        )
    counts = drawn(broodyear.charts(copy, "McKenzie")["Spawners by cohort"], "counts")
    assert counts["cohort"].to_list() == ["B: 21", "C", "A: 1,828"] * 5


def test_the_chapter_is_shown_only_with_one_of_the_assessments_own_analyses(project):
    with Reader(project) as opened:
        plain = opened.settings() | {name: {"enabled": False} for name in ("recruitment_fits", "capm")}
    assert plain["summary_statistics"]["enabled"]
    assert chapter.SUMMARY not in of_a_population(plain)
    for name in ("recruitment_fits", "viability_curves", "capm", "popcycle", "scores"):
        assert chapter.SUMMARY in of_a_population(plain | {name: {"enabled": True}})
