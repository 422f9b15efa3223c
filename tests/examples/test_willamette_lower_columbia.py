"""The willamette-lower-columbia example against the tables of McElhany and others (2007).

The files in tests/data hold the published figures, and those of an independent recomputation.
"""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Projection, Rule
from broodyear.analysis.viability import ANALYSES
from support import numpy_twin
from support.projects import EXPECTED, build, example_project

pytestmark = pytest.mark.slow

EXAMPLE = "willamette-lower-columbia"


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    settings = example_project(EXAMPLE, tmp_path_factory.mktemp("viability")) / "broodyear.toml"
    others = "".join(f"{name}.enabled = false\n" for name in ("outlook", "stock_recruit", "trend"))
    settings.write_text(others + settings.read_text())
    return build(settings.parent)


def expected(name):
    return pl.read_csv(EXPECTED / EXAMPLE / f"{name}.csv", infer_schema_length=None)


def beside_ours(query, name, *key):
    return expected(name).join(query(f"FROM results.{name}"), on=("population", *key), how="left", validate="1:1")


def test_every_population_is_built_and_every_table_filled(query):
    assert query("SELECT DISTINCT population FROM results.summary_statistics WHERE estimate > 0").height == 37
    for table in {table for analysis in ANALYSES for table in analysis.returns}:
        assert query(f"SELECT COUNT(*) FROM {table.name}").item(), table.name


@pytest.mark.parametrize(
    ("analysis", "rows"),
    [
        ("recruitment_fits", "results.recruitment_fits"),
        ("viability_curves", "results.viability_cloud"),
        ("capm", "results.capm_summary"),
        ("popcycle", "results.popcycle_parameters"),
    ],
)
def test_each_population_has_results_or_a_reason(query, analysis, rows):
    accounted = f"SELECT population FROM {rows} UNION SELECT population FROM meta.skipped WHERE analysis = ?"
    assert query(accounted, analysis).height == 67


def test_summary_statistics_match_the_published_and_the_recomputed(query):
    rows = beside_ours(query, "summary_statistics", "period", "basis", "statistic")
    # The recomputation's preharvest lambda starts from spawners, and the report's from the run.
    same = rows.filter((pl.col("statistic") != "lambda") | (pl.col("basis") == "escapement"))
    assert_allclose(same["estimate"], same["recomputed"], atol=0.0006, rtol=1e-5)
    agreeing = rows.filter("agrees")
    tolerance = np.where(agreeing["statistic"] == "lambda", 0.03, 0.015)
    assert len(agreeing) == 198
    assert (abs(agreeing["estimate"] / agreeing["published"] - 1).to_numpy() <= tolerance).all()


def test_preharvest_lambda_matches_the_published(query):
    rows = beside_ours(query, "summary_statistics", "period", "basis", "statistic").filter(
        ~pl.col("population").str.contains("Clatskanie|Sandy spring"), statistic="lambda", basis="preharvest"
    )
    errors = abs(rows["estimate"] / rows["published"] - 1)
    assert (len(rows), (errors <= 0.015).sum()) == (22, 21) and errors.max() < 0.035


def test_coho_cohorts_match_the_published(query):
    found = query("SELECT estimate FROM results.cohort_abundance ORDER BY population, cohort")
    assert_allclose(found["estimate"], [828, 2211, 2772, 451, 738, 833], atol=0.5)


def test_intervals_match_the_published_for_the_willamette_steelhead(query):
    rows = beside_ours(query, "summary_statistics", "period", "basis", "statistic").filter(
        "agrees", pl.col("population").str.contains("Molalla|Santiam|Calapooia")
    )
    # The report's lambda intervals are the wider on short series, and on the preharvest basis.
    rows = rows.filter((pl.col("statistic") != "lambda") | (pl.col("period") + pl.col("basis") == "allescapement"))
    for bound in ("lower", "upper"):
        assert_allclose(rows[bound], rows[f"published_{bound}"], rtol=0.03)


def test_mean_hatchery_fraction_and_harvest_match_the_published(query):
    found = query(
        "SELECT estimate FROM results.summary_statistics WHERE population = 'McKenzie spring Chinook' "
        "AND statistic IN ('phos', 'harvest_rate') ORDER BY statistic, period"
    )
    assert_allclose(found["estimate"], [0.444, 0.315, 0.318, 0.329], atol=0.003)


def test_fits_match_the_published_and_the_recomputed(query):
    rows = beside_ours(query, "recruitment_fits", "basis", "curve")
    assert_allclose(rows["sigma"], rows["recomputed_sigma"], atol=0.006)
    assert_allclose(rows["delta_aic"], rows["recomputed_delta_aic"], atol=0.02)
    assert_allclose(rows["capacity"], rows["recomputed_capacity"], rtol=0.02)
    # A hockey stick that is level over all the data has no one productivity.
    settled = rows.filter(~(pl.col("is_productivity_on_bound") & (pl.col("curve") == "hockey_stick")))
    assert_allclose(settled["productivity"], settled["recomputed_productivity"], rtol=0.02)
    agreeing = rows.filter("agrees")
    assert len(agreeing) == 127
    assert_allclose(agreeing["sigma"], agreeing["published_sigma"], atol=0.015, rtol=0)
    assert_allclose(agreeing["delta_aic"], agreeing["published_delta_aic"], atol=0.5, rtol=0)


def test_mean_rs_matches_the_published(query):
    rows = query(
        "SELECT productivity, capacity, sigma * sigma FROM results.recruitment_fits WHERE curve = 'mean_rs' "
        "AND regexp_matches(population, 'Molalla|Calapooia') ORDER BY population, basis"
    )
    published = [[1.9, 453, 0.85], [2.08, 529, 0.87], [1.69, 1233, 0.37], [1.89, 1439, 0.42]]
    assert_allclose(rows.to_numpy(), published, rtol=0.015)


def test_the_projects_own_variances_are_near_the_reports(query):
    rows = query("FROM results.recruitment_variability WHERE species IN ('Chinook', 'coho', 'steelhead')")
    ours, published = (rows.filter(source=source).sort("species")["variance"] for source in ("project", "species"))
    assert_allclose(ours, published, atol=0.1)


@pytest.mark.parametrize("method", ["capm", "popcycle"])
def test_sandy_winter_steelhead_are_at_the_highest_risk(query, method):
    risks = query("FROM results.extinction_risk WHERE method = ? ORDER BY probability DESC", method)
    risks = risks.filter(pl.col("population").is_in(expected("published_risk")["population"].to_list()))
    assert len(risks) == 13
    assert risks["population"][0] == "Sandy winter steelhead"
    assert risks["probability"][0] > 0.6


@pytest.mark.parametrize(
    ("population", "basis", "near"),
    [
        ("McKenzie spring Chinook", "preharvest", 2),
        ("Sandy coho", "escapement", 5),
        ("Molalla winter steelhead", "preharvest", 1.2),
    ],
)
def test_a_point_on_the_five_percent_curve_gives_five_percent(query, population, basis, near):
    case = "WHERE population = ? AND basis = ?"
    [point] = query(
        f"FROM results.viability_curves {case} AND risk = 0.05 ORDER BY ABS(productivity - ?) LIMIT 1",
        *(population, basis, near),
    ).to_dicts()
    [assumed] = query(f"FROM results.viability_status {case}", population, basis).to_dicts()
    shares = dict(
        query("SELECT age, mean_proportion FROM core.age_composition WHERE population = ?", population).rows()
    )
    ages = [shares.get(age, 0) for age in range(1, max(shares) + 1)]
    projection = Projection(
        curve=CURVES["hockey_stick"],
        alpha=point["productivity"],
        beta=point["productivity"] / point["abundance"],
        sigma=np.sqrt(assumed["variance"]),
        rho=assumed["lag1_correlation"],
        lag2_correlation=assumed["lag2_correlation"],
        ages=ages,
        initial=np.full(len(ages), point["abundance"] * (1 - assumed["harvest_rate"])),
        harvest=assumed["harvest_rate"],
        failure_threshold=assumed["critical_risk_threshold"],
        rules=(Rule(assumed["critical_risk_threshold"], window=assumed["generation"]),),
        runs_per_draw=20_000,
    )
    error = np.sqrt(0.05 * 0.95 * (1 / 4000 + 1 / 20_000))
    assert numpy_twin.risk_of(projection) == pytest.approx(0.05, abs=3 * error)


def test_every_oregon_population_is_rated_as_the_chapters_conclude(query):
    scores = query(
        "FROM results.population_scores JOIN core.populations USING (population) WHERE attribute = 'overall'"
    )
    assert (scores["score"].count(), (scores["source"] == "not_rated").sum()) == (45, 22)
    steelhead = scores.filter(esu="Upper Willamette steelhead").sort("population")
    assert_allclose(steelhead["score"], [1.75, 2, 2.5, 16 / 6])
    # Ten of twelve Lower Columbia Chinook are at high risk, and five of seven in the Upper Willamette.
    for esu, at_high_risk in (("Lower Columbia Chinook", 10), ("Upper Willamette Chinook", 5)):
        assert (scores.filter(esu=esu)["score"] < 1.5).sum() == at_high_risk
    assert "not_rated" not in query("FROM results.stratum_verdicts")["verdict"]


def test_an_esu_with_washington_populations_has_no_verdict(query):
    verdicts = dict(query("SELECT esu, verdict FROM results.esu_verdicts").rows())
    assert verdicts["Upper Willamette Chinook"] == "not_met" and verdicts["Lower Columbia Chinook"] == "not_rated"
    reasons = query("FROM results.stratum_verdicts WHERE esu = 'Lower Columbia Chinook'")["reason"]
    assert reasons.str.contains("no stratum is given for 13 populations").all()


def test_the_series_that_the_report_prints_twice_is_noticed(query):
    [finding] = query("FROM meta.findings WHERE message LIKE '%same spawners%'").to_dicts()
    assert finding["severity"] == "warning"
    assert "Washougal summer steelhead has the same spawners as Kalama summer steelhead" in finding["message"]
    assert "1977 to 2003" in finding["message"]
