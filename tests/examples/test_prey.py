"""The winter-run and killer-whales examples, built from the agencies' files.

Check values are the published ones, or come from an independent implementation of the same rules.
"""

import numpy as np
import pytest

import broodyear
from support.projects import build, example_project

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def winter_run_folder(tmp_path_factory):
    return example_project("winter-run", tmp_path_factory.mktemp("winter-run"))


@pytest.fixture(scope="module")
def winter_run(winter_run_folder):
    return build(winter_run_folder)


@pytest.fixture(scope="module")
def whales(tmp_path_factory):
    return build(example_project("killer-whales", tmp_path_factory.mktemp("killer-whales")))


def test_winter_run_fit(winter_run):
    start = winter_run("SELECT natural_spawners FROM core.spawners WHERE year BETWEEN 1993 AND 1996 ORDER BY year")
    assert start.to_series().to_list() == [387, 186, 1297, 1337]
    fits = winter_run("FROM results.predator_parameters")
    assert fits["is_converged"].all() and fits["is_prior_only"].all()
    assert fits.filter(parameter="sigma")["median"].is_between(0.94, 1.53).to_list() == [True] * 4
    # Without a bass series, α is its exponential prior.
    for row in fits.filter(parameter="alpha").to_dicts():
        assert (row["mean"], row["median"]) == pytest.approx((1.86e-7, 1.86e-7 * np.log(2)), rel=0.08)
    assert len(winter_run("FROM meta.findings WHERE severity = 'warning' AND message LIKE '%prior alone%'")) == 1


def test_winter_run_drought_years_are_the_outliers(winter_run):
    lowest = winter_run(
        "SELECT year FROM results.predator_predictions WHERE model = 'density_dependent' ORDER BY probability_below"
    )
    assert set(lowest["year"][:2]) == {1980, 1991}


@pytest.mark.parametrize("model", ["density_dependent", "density_independent"])
def test_winter_run_risk_rises_with_bass(winter_run, model):
    risks = winter_run("FROM results.predator_risk WHERE model = ? AND year = 2046 ORDER BY predator_abundance", model)
    in_year, by_year = (risks.filter(outcome="quasi_extinction", timing=timing) for timing in ("in_year", "by_year"))
    assert in_year["predator_abundance"].to_list() == [0, 512_000, 700_000, 3_000_000]
    assert (np.diff(in_year["probability"]) > 0).all() and (in_year["probability"] < by_year["probability"]).all()
    assert (np.diff(risks.filter(outcome="recovery", timing="in_year")["probability"]) < 0).all()
    added = (in_year["probability"] - in_year["probability"][1]).to_list()
    assert in_year["added_probability"].to_list() == pytest.approx(added)
    assert in_year["added_probability"].is_between(in_year["lower"], in_year["upper"]).all()
    shared = winter_run(
        "FROM results.extinction_risk WHERE method = 'predator' AND model = ? ORDER BY probability", model
    )
    assert shared.select("scenario", "probability").equals(by_year.select("scenario", "probability"))


def test_winter_run_risk_more_than_doubles_without_the_change(winter_run):
    """The paper's goes from 28% to 69%."""
    risks = winter_run(
        "SELECT probability FROM results.predator_risk WHERE model LIKE 'density_dependent%' AND is_baseline AND "
        "outcome = 'quasi_extinction' AND timing = 'in_year' AND years_ahead = 50 ORDER BY model"
    )
    with_change, without_change = risks.to_series()
    assert without_change > 2 * with_change


def test_winter_run_pairs_are_drawn_from_the_main_fits_draws(winter_run, winter_run_folder):
    with broodyear.Warehouse(winter_run_folder) as warehouse:
        draws = warehouse.draws("Sacramento winter-run", model="predator")
        figures = broodyear.charts(warehouse, "Sacramento winter-run")
    alpha, mu = draws["alpha"], draws["mu"]
    median = winter_run("FROM results.predator_parameters WHERE model = 'density_dependent' AND parameter = 'mu'")
    assert mu.shape == (4, 1000) and np.median(mu) == pytest.approx(median["median"].item())
    correlation = np.corrcoef(alpha.ravel(), mu.ravel())[0, 1]
    cells = figures[f"Posterior of each pair: alpha and mu, correlation {correlation:.2f}"].spec["datasets"]["draws"]
    expected = [
        ((cell["_left"] <= alpha) & (alpha < cell["_right"]) & (cell["_bottom"] <= mu) & (mu < cell["_top"])).mean()
        for cell in cells
    ]
    assert [cell["probability"] for cell in cells] == pytest.approx(expected)
    assert sum(expected) == pytest.approx(1)


def test_whale_counts(whales):
    counts = whales(
        "SELECT COUNT(*) FROM core.whale_years WHERE year IN (1979, 2010, 2011) GROUP BY year ORDER BY year"
    )
    assert counts.to_series().to_list() == [81, 86, 89]


def test_salmon_raise_survival_and_barely_fecundity(whales):
    effects = whales("SELECT mean, sd FROM results.whale_parameters WHERE parameter = 'salmon' ORDER BY rate")
    assert effects.to_numpy() == pytest.approx(np.array([[0.1, 0.4], [1.9, 0.5]]), abs=0.06)
    compared = whales("FROM results.whale_model_comparison ORDER BY rate, model")
    assert compared["whale_years"][0] == compared["whale_years"][1]
    assert compared["delta_waic"][1] > 0 > compared["delta_waic"][3]
    gain = whales(
        "SELECT estimate FROM results.whale_fishing_effect "
        "WHERE basis = 'females' AND pod = 'all' AND year = 2010 AND metric = 'absolute_improvement'"
    )
    assert gain.item() == pytest.approx(0.005, abs=0.001)


def test_whale_projections(whales):
    summary = {row["scenario"]: row for row in whales("FROM results.whale_summary").to_dicts()}
    assert summary.keys() == {
        "no_salmon",
        *(f"{level}_cv{cv}" for level in ("minus20", "present", "plus20") for cv in (5, 20)),
    }
    assert all(row["is_converged"] for row in summary.values()) and whales("FROM meta.skipped").is_empty()
    assert summary["no_salmon"]["percent_change"] == pytest.approx(0.4, abs=0.1)
    assert summary["no_salmon"]["probability_of_decline"] == pytest.approx(0.24, abs=0.03)
    for cv in ("cv5", "cv20"):
        for name in (
            "percent_change",
            "probability_of_target",
            "probability_of_downlisting",
            "probability_of_delisting",
        ):
            assert summary[f"plus20_{cv}"][name] > summary[f"present_{cv}"][name]
    by_2020 = whales("FROM results.whale_recovery WHERE scenario = 'no_salmon' AND metric = 'target' AND year = 2020")
    assert by_2020["probability"].item() == summary["no_salmon"]["probability_of_target"]
    sizes = whales("FROM results.whale_projection WHERE scenario = 'no_salmon' ORDER BY year, pod")
    assert sizes["pod"][:4].to_list() == ["J", "K", "L", "all"]
    assert sizes["median"][:3].sum() == sizes["median"][3] == 89 and sizes["year"][-1] == 2061
