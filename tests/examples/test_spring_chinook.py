"""The demo against ODFW's assessment. Recomputed values come from an independent implementation, with JAGS 4.3."""

import polars as pl
import pytest
from pytest import approx

from support.projects import EXPECTED

POPULATIONS = ("McKenzie", "Clackamas", "Sandy")


def test_recruits_match_within_a_thousandth(demo):
    expected = pl.read_csv(EXPECTED / "spring-chinook" / "recruits.csv")
    ours = demo("FROM core.recruits WHERE is_usable AND brood_year <= 2011 ORDER BY population, brood_year")
    assert ours.select(expected.columns[:4]).rows() == expected.select(expected.columns[:4]).rows()
    assert ours["recruits"].to_list() == approx(expected["recruits"].to_list(), rel=0.001)
    assert ours["coverage"].to_list() == approx(expected["coverage"].to_list(), abs=0.0001)


@pytest.mark.parametrize(
    ("population", "decline", "change"),
    [
        ("McKenzie", 0.998, (-7.0, -11.1, -2.7)),
        ("Clackamas", 0.34, (1.3, -5.2, 7.9)),
        ("Sandy", 0.02, (6.1, 0.3, 11.9)),
    ],
)
def test_trend_matches_the_published_one(demo, population, decline, change):
    row = demo("FROM results.trend WHERE population = ?", population).row(0, named=True)
    assert row["probability_of_decline"] == approx(decline, abs=0.02)
    assert (row["percent_change"], row["lower"], row["upper"]) == approx(change, abs=0.2)
    assert row["is_converged"]


def test_the_envelope_follows_the_trend_and_widens_beyond_the_data(demo):
    envelope = demo("FROM results.trend_envelope WHERE population = 'McKenzie' ORDER BY year")
    assert envelope.filter("is_extension")["year"].to_list() == list(range(2017, 2027))
    assert envelope["median"].pct_change().mean() == approx(-0.07, abs=0.003)
    width = envelope["upper"] / envelope["lower"]
    assert width[-1] > width[14] > width[7] > 1


@pytest.mark.parametrize(
    ("population", "medians"),
    [("McKenzie", (0.56, 0.69, 0.85)), ("Clackamas", (0.95, 0.98, 1.02)), ("Sandy", (0.81, 1.04, 1.36))],
)
def test_recruits_per_spawner(demo, population, medians):
    rows = demo("FROM results.recruits_per_spawner WHERE population = ? ORDER BY rrs DESC", population)
    assert rows["rrs"].to_list() == [1, 0.5, 0]
    assert rows["median"].to_list() == approx(medians, abs=0.005)


@pytest.mark.parametrize(
    ("rrs", "alphas", "betas"),
    [(1, (1.19, 2.36, 1.75), (2.31e-4, 4.83e-4, 2.83e-4)), (0.5, (1.35, 2.54, 2.04), (2.55e-4, 5.27e-4, 3.50e-4))],
)
def test_shared_variance_medians(demo, rrs, alphas, betas):
    rows = demo("FROM results.stock_recruit_parameters WHERE model = 'shared_variance' AND rrs = ?", rrs)
    median = {(row["population"], row["parameter"]): row["median"] for row in rows.to_dicts()}
    # About three Monte Carlo errors of a median of 4,000 draws.
    assert [median[p, "alpha"] for p in POPULATIONS] == approx(alphas, rel=0.025)
    assert [median[p, "beta"] for p in POPULATIONS] == approx(betas, rel=0.025)
    assert [median[p, "sigma"] for p in POPULATIONS] == approx([0.364] * 3, abs=0.004)
    assert rows["is_converged"].all()


def test_waic_prefers_shared_variance(demo):
    waic = dict(
        demo(
            "SELECT model, sum(value) FROM results.model_comparison WHERE criterion = 'waic' AND rrs = 1 GROUP BY 1"
        ).rows()
    )
    assert (waic["separate_variance"], waic["shared_variance"]) == approx((480.6, 475.5), abs=0.5)


@pytest.mark.parametrize(
    ("model", "risks"), [("separate_variance", (0.45, 0.30, 0.34, 0.20)), ("shared_variance", (0.52, 0.36, 0.36, 0.20))]
)
def test_extinction_risk(demo, model, risks):
    rows = demo(
        "FROM results.extinction_risk WHERE method = 'ricker_pva' AND model = ? AND scenario <> 'baseline' "
        "ORDER BY rrs DESC, scenario",
        model,
    )
    mckenzie, others = rows.filter(population="McKenzie"), rows.filter(pl.col("population") != "McKenzie")
    assert mckenzie["scenario"].to_list() == ["max_predation", "no_predation"] * 2
    assert mckenzie["probability"].to_list() == approx(risks, abs=0.05)
    assert len(others) == 8
    assert others["probability"].max() <= 0.01
    # 100,000 independent runs would give 0.0015. There are only 1,000 parameter draws.
    assert mckenzie["mc_error"].is_between(0.01, 0.016).all()


def test_risk_by_year_rises_to_the_stored_risk(demo):
    case = "population = 'McKenzie' AND model = 'shared_variance' AND rrs = 1 AND scenario = 'max_predation'"
    by_year = demo(f"FROM results.extinction_risk_by_year WHERE {case} ORDER BY year")
    assert by_year["year"].to_list() == list(range(2017, 2117))
    assert by_year["probability"].is_sorted()
    assert (by_year["probability"][-1], 1) == demo(
        f"SELECT probability, persistence_category FROM results.extinction_risk WHERE {case}"
    ).row(0)
    assert demo(
        "SELECT bool_and(lower <= q25 AND q25 <= median AND median <= q75 AND q75 <= upper) FROM "
        f"results.projected_abundance WHERE {case}"
    ).item()
    assert demo(f"SELECT count(*) FROM results.sample_trajectories WHERE {case}").item() == 500


def test_the_demo_prints_each_population_and_a_query_that_works(demo_run, demo):
    printed = demo_run[1].stdout
    assert all(name in printed for name in (*POPULATIONS, "max_predation", "-7.0%"))
    assert len(demo(printed.split('broodyear sql "')[1].split('"')[0])) == 10
