"""The killer whale analysis, on simulated populations."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

from broodyear.analysis.contract import Task
from broodyear.analysis.whales.history import expected_whales
from broodyear.analysis.whales.logistic import fit_logistic
from broodyear.analysis.whales.records import records_of
from broodyear.analysis.whales.run import ANALYSIS
from broodyear.analysis.whales.salmon import salmon_of
from broodyear.analysis.whales.stable_growth import stable_growth
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from support.analyses import analyse
from support.prey import SURVIVAL, simulate_whale_years, whale_rates

pytestmark = pytest.mark.slow

SALMON = dict(zip(range(1980, 2021), np.random.default_rng(1).uniform(0.5, 1.5, 41), strict=True))
RATES = whale_rates(1, survival_slope=1.5, fecundity_slope=0.9, female_share=0.4)
QUICK = "[whales]\nenabled = true\nfirst_year = 1981\nhorizon = 14\nruns_per_draw = 1\ndraws = 800\n"
INDEX = QUICK + 'covariate = "chinook"\n'


def tables_of(count):
    index = pl.DataFrame({"covariate": "chinook", "year": list(SALMON), "value": list(SALMON.values())})
    catch = index.with_columns(covariate=pl.lit("catch"), value=0.25).filter(pl.col("year") != 2000)
    whales = simulate_whale_years(count, RATES, SALMON, 1)
    return {"core.whale_years": whales, "core.covariates": pl.concat([index, catch])}


@pytest.fixture(scope="module")
def result():
    return analyse(
        ANALYSIS,
        tables_of(700),
        INDEX + 'offset_pods = ["L"]\ncatch_covariate = "catch"\ntarget_whales = 900\ntarget_year = 2020',
    )


@pytest.fixture(scope="module")
def small():
    return tables_of(60)


def test_recovers_known_parameters(result):
    shift = np.mean([SALMON[year] for year in range(1981, 2020)]) - 1
    truth = {
        "survival": {name: logit(p) + 1.5 * shift for name, p in SURVIVAL.items()}
        | {"pod_offset": -0.4, "salmon": 1.5},
        "fecundity": {
            "intercept": -1.5 + 0.9 * shift,
            "age_1": -0.2,
            "age_2": -0.4,
            "salmon": 0.9,
            "female_share": 0.4,
        },
    }
    rows = result.tables["results.whale_parameters"].filter(model="salmon").to_dicts()
    assert len(rows) == 13
    for row in rows:
        assert abs(row["mean"] - truth[row["rate"]][row["parameter"]]) < 3 * row["sd"] < 0.6, row
    salmon = result.tables["results.whale_model_comparison"].filter(model="salmon")
    assert (salmon["delta_waic"] < -2 * salmon["delta_waic_se"]).all()


def test_stable_growth_is_near_the_truth_and_the_whole_lies_between_its_pods(result):
    rows = {row["pods"]: row for row in result.tables["results.whale_stable_growth"].to_dicts()}
    for pods, has_offset in (("J, K", False), ("L", True)):
        # The fit has no salmon, so it sees the rates' mean over good and bad years.
        assert rows[pods]["median"] == pytest.approx(stable_growth(RATES, has_offset)[0], abs=0.006)
    assert rows["L"]["median"] < rows["all"]["median"] < rows["J, K"]["median"]


def test_past_growth_follows_what_happened(result):
    growth = result.tables["results.whale_growth"].filter(scenario="with_fishing", basis="all", pod="all")
    assert growth["median"].mean() == pytest.approx(growth["observed"].mean(), abs=0.001)
    assert np.corrcoef(growth["median"], growth["observed"])[0, 1] > 0.8


def test_fishing_metrics_follow_from_the_two_growth_rates(result):
    where = {"basis": "females", "pod": "L", "year": 1999}
    growth = result.tables["results.whale_growth"].filter(**where)
    fished, unfished = (growth.filter(scenario=name).row(0, named=True) for name in ("with_fishing", "without_fishing"))
    effect = result.tables["results.whale_fishing_effect"]
    assert unfished["salmon"] == SALMON[1999] + 0.25
    assert dict(effect.filter(**where).select("metric", "estimate").iter_rows()) == pytest.approx(
        {
            "absolute_improvement": unfished["median"] - fished["median"],
            "percent_improvement": 100 * unfished["median"] / fished["median"] - 100,
            "decline_reduction": fished["probability_of_decline"] - unfished["probability_of_decline"],
        },
        rel=0.03,
    )
    assert 2000 not in effect["year"]
    assert any("catch is unknown in 2000" in finding.message for finding in result.findings)


def test_a_metric_outside_the_horizon_has_no_number(result):
    summary = result.tables["results.whale_summary"]
    assert len(summary) == 5 and summary["probability_of_delisting"].count() == 0
    assert summary["probability_of_downlisting"].equals(summary["probability_of_fast_growth"])
    assert summary["probability_of_target"].count() == 0
    assert [reason for _, reason in result.skipped] == [
        "delisting takes 28 years, which is more than whales.horizon",
        "whales.target_year is outside the projected years, 2021 to 2034",
    ]


def test_lambda_star_worked_example():
    alive = pl.DataFrame(
        [
            (25, "female", False),
            (25, "female", True),
            (50, "female", False),
            (30, "male", False),
            (0, "unknown", False),
        ],
        ["age", "sex", "is_nursing"],
        orient="row",
    ).with_columns(has_offset=False)
    found = {basis: [x.sum() for x in sums] for basis, sums in expected_whales(alive, RATES, 1.0).items()}
    births = 0.985 * expit(-1.5)
    assert found["all"] == pytest.approx([5, 2 * 0.985 + 0.93 + 0.9 + 0.9 + births])
    assert found["females"] == pytest.approx([2.4, 2 * 0.985 + 0.4 * 0.9 + 0.4 * births])


def test_logistic_matches_statsmodels():
    rng = np.random.default_rng(1)
    design = sm.add_constant(rng.integers(0, 6, (3000, 2)))
    outcome = rng.random(3000) < expit(design @ [-1, 0.5, -0.2])
    expected = sm.Logit(outcome, design).fit(disp=False)
    fit = fit_logistic(design, outcome, np.full(3, 100.0), 1, 2000)
    assert (abs(fit.coefficients.mean(axis=(0, 1)) - expected.params) < 0.1 * expected.bse).all()
    assert fit.coefficients.std(axis=(0, 1)) == pytest.approx(expected.bse, rel=0.08)
    assert fit.pointwise_waic.sum() == pytest.approx(expected.aic, abs=0.7)


def test_logistic_keeps_its_prior_where_the_data_are_silent():
    draws = fit_logistic(np.zeros((4, 1)), np.ones(4, bool), np.array([5.0]), 1, 4000).coefficients
    assert (draws.mean(), draws.std()) == pytest.approx((0, 5), abs=0.35)


def test_the_index_can_be_a_sum_of_runs():
    runs = pl.DataFrame(
        [
            (name, year, size * (year - 1999), rate)
            for year in range(2000, 2008)
            for name, size, rate in (("A", 100.0, 0.2), ("B", 50.0, 0.5), ("C", 9.0, 0.0))
            if (name, year) != ("B", 2003)
        ],
        ["population", "year", "run_size", "harvest_rate"],
        orient="row",
    )
    task = Task(None, {"core.runs": runs}, parse_settings(QUICK + 'populations = ["A", "B"]'))
    salmon = salmon_of(task, range(2000, 2008))
    assert (salmon.index[2001], salmon.unfished[2001]) == pytest.approx((210, 300))
    assert 2003 not in salmon.index and "unknown in 2003" in task.result().findings[0].message


def test_a_harvest_rate_is_a_share_of_the_whole_run(small):
    salmon = salmon_of(Task(None, small, parse_settings(INDEX + "harvest_rate = 0.2")), range(1981, 2020))
    assert salmon.unfished[1990] * 0.8 == pytest.approx(SALMON[1990])


def test_calves_lost_in_their_birth_year_and_unknown_mothers_are_reported(small):
    is_known = pl.col("is_calving") & (pl.col("year") < 2010)
    whales = small["core.whale_years"].with_columns(
        is_calving=is_known, is_calf_alive=is_known & (pl.col("year") > 1990)
    )
    births = {}
    for choice in ("all", "surviving"):
        task = Task(None, {"core.whale_years": whales}, parse_settings(QUICK + f'births = "{choice}"'))
        births[choice] = records_of(task).fecundity["outcome"].sum()
        warnings = " ".join(f.message for f in task.result().findings if f.severity == "warning")
        assert ("overstated" in warnings) == (choice == "all") and "understated" in warnings
    assert births == {"all": whales["is_calving"].sum(), "surviving": whales["is_calf_alive"].sum()}


def test_an_index_with_negative_values_is_fitted_but_not_scaled(small):
    tables = small | {"core.covariates": small["core.covariates"].with_columns(pl.col("value") - 1)}
    found = analyse(ANALYSIS, tables, INDEX.replace("800", "400"))
    assert set(found.tables["results.whale_growth"]["scenario"]) == {"no_salmon", "with_fishing"}
    assert found.tables["results.whale_summary"].select("scenario", "is_converged").rows() == [("no_salmon", False)]
    assert any("negative values" in reason for _, reason in found.skipped)
    assert any("not converged" in finding.message for finding in found.findings)


@pytest.mark.parametrize(
    ("settings", "kept", "reason"),
    [
        (QUICK, False, "no whales"),
        (QUICK + "last_year = 2020", True, "up to 2019"),
        (QUICK + "last_year = 1983", True, "need 5 years"),
        (QUICK + 'offset_pods = ["l"]', True, 'Did you mean "L"'),
        (QUICK + 'offset_pods = ["J", "K", "L"]', True, "tell apart"),
        (QUICK + "by_population.North.first_year = 1990", True, "its settings go under"),
        (QUICK + 'covariate = "catch"', True, "does not vary"),
        (QUICK + 'covariate = "chinok"', True, 'Did you mean "chinook"'),
        (QUICK, (pl.col("sex") == "female") | (pl.col("age") < 22), "stage old_male"),
    ],
)
def test_refuses_what_the_records_cannot_answer(small, settings, kept, reason):
    found = analyse(ANALYSIS, small | {"core.whale_years": small["core.whale_years"].filter(kept)}, settings)
    assert not found.tables and reason in found.skipped[-1][1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (INDEX + 'populations = ["A"]', "keep one"),
        (INDEX + 'catch_covariate = "catch"\nharvest_rate = 0.1', "keep one"),
        (QUICK + "harvest_rate = 0.1", "needs a salmon index"),
        (QUICK + "target_year = 2030", "needs target_whales"),
        (INDEX + "[whales.scenarios.no_salmon]", "another name"),
        (INDEX + 'compared_covariates = ["no_salmon"]', "always compared"),
        (QUICK + "by_population.North.last_year = 1970", "for North, first_year"),
        (QUICK + "by_population.North.target_year = 2030", "for North, target_year needs"),
    ],
)
def test_wrong_settings(settings, message):
    with pytest.raises(UsageError, match=message):
        parse_settings(settings)
