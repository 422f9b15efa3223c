"""The Lower Columbia Chinook of NOAA's file: the status review's tables, and the outlook's test against history."""

import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.time_series import LATEST_YEAR
from support.projects import build, example_project, shared

pytestmark = pytest.mark.slow

SETTINGS = """
trend.enabled = false
status_trends.enabled = true
stock_recruit = { models = ["pooled"], draws = 1000 }
pva.runs_per_draw = 5
hindcast = { enabled = true, origins = [1993], models = ["ensemble", "pooled"] }
"""


def project(folder, last_year=LATEST_YEAR):
    example_project("noaa-populations", folder)
    (folder / "broodyear.toml").write_text(SETTINGS)
    [path] = (folder / "data").iterdir()
    is_kept = pl.col("ESU").str.starts_with("Lower Columbia River Chinook") & (
        pl.col("BROOD_YEAR").cast(int) <= last_year
    )
    pl.read_csv(path, infer_schema=False).filter(is_kept).write_csv(path)
    return build(folder)


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    return project(tmp_path_factory.mktemp("noaa") / "whole")


def beside(ours, name):
    theirs = pl.read_csv(shared("expected", "noaa-populations", name), null_values="NA").with_columns(
        population=pl.format(
            "{} {} Chinook",
            "population",
            pl.col("run").str.replace("-run", "").str.replace("-", " ").str.to_lowercase(),
        )
    )
    both = theirs.join(ours, on=["population", "first_year", "last_year"], suffix="_ours")
    assert len(both) == len(theirs)
    return both


def test_the_smoothing_is_noaas(query):
    fit = query("SELECT DISTINCT COLUMNS('variance'), log_likelihood FROM results.smoothing_fits")
    assert fit.row(0) == (*(approx(x, abs=0.001) for x in (0.2283, 0.1486, 0.5250)), approx(-950.684, abs=0.01))
    means = beside(query("FROM results.smoothed_means"), "expected_smoothed_geomeans.csv")
    for kind, share in (("total", 0.002), ("natural", 0.03)):
        expected = means[f"{kind}_geomean"]
        assert ((means[f"{kind}_spawners"] - expected).abs() <= 0.5 + share * expected).sum() == expected.count()
    trends = beside(query("FROM results.smoothed_trends"), "expected_trends.csv")
    for name in ("slope", "lower", "upper"):
        assert trends[f"{name}_ours"].to_list() == approx(trends[name].to_list(), abs=0.006)


def test_the_pooled_model_is_an_ordinary_one(query):
    fitted = query("SELECT count(DISTINCT population) FROM results.stock_recruit_draws").item()
    for table in ("reference_points", "extinction_risk"):
        assert query(f"SELECT count(DISTINCT population) FROM results.{table}").item() == fitted > 10
    assert query("FROM meta.findings WHERE message LIKE '%upper bound%'").is_empty()


def test_a_tested_risk_is_the_one_that_a_file_cut_at_its_origin_gives(query, tmp_path):
    tested = query("FROM results.risk_hindcast WHERE model = 'ensemble'")
    then = project(tmp_path / "then", 1993)(
        "SELECT population, model, years_ahead AS horizon, probability FROM results.outlook"
    )
    both = tested.join(then, on=["population", "model", "horizon"])
    assert len(both) == len(tested) > 8
    assert both["probability"].to_list() == approx(both["probability_right"].to_list(), abs=0.05)
    scored = query("FROM results.risk_scores WHERE model = 'ensemble' AND origin_year IS NULL").row(0, named=True)
    assert scored["brier_score"] == approx(((tested["probability"] - tested["is_event"].cast(float)) ** 2).mean())
    assert query("SELECT sum(seen) FROM results.risk_reliability WHERE model = 'ensemble'").item() == scored["seen"]
