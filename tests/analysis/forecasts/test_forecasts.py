"""The forecasts, from files: what they recover, what they do with awkward data, and that they never see ahead."""

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from polars.testing import assert_frame_equal
from pytest import approx

from broodyear.analysis.forecasts import ensemble, run
from broodyear.analysis.forecasts.skill import score
from broodyear.analysis.ipm.tables import FORECAST as IPM_FORECAST
from support.analyses import analyse
from support.forecasts import Forecasts, simulated_broods
from support.projects import write_project
from support.sql import Models
from support.viability import frame_of

pytestmark = pytest.mark.slow

year, age, recruits = pl.col("year"), pl.col("age"), pl.col("recruits")
BROODS = simulated_broods()
RUNS = BROODS.filter(year >= 1977).group_by("year").agg(natural_spawners=recruits.sum()).sort("year")
AGES = BROODS.filter(year >= 1977).select("year", "age", proportion=recruits / recruits.sum().over("year"))
JACKS, ADULTS = BROODS.filter(age == 3), BROODS.filter(age == 4)


def stacked(**frames):
    named = (frame.with_columns(population=pl.lit(name)) for name, frame in frames.items())
    return pl.concat(named, how="diagonal_relaxed")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    rng = np.random.default_rng(1)
    parents = rng.uniform(200, 4000, 40)
    curve = pl.DataFrame({"brood_year": range(1980, 2020), "spawners": parents})
    curve = curve.with_columns(recruits=parents * np.exp(1.5 - parents / 2000 + rng.normal(0, 0.05, 40)))
    curve = curve.with_columns(recruits=pl.when(pl.col("brood_year") < 2018).then(recruits))
    tables = stacked(
        table=BROODS,
        scaled=BROODS.with_columns(recruits / 1000),
        adults=BROODS,
        no_siblings=BROODS.with_columns(recruits=pl.when(year == 2019, age == 3).then(0).otherwise(recruits)),
        gap=BROODS.filter(year != 2010),
        old_broods=BROODS.filter(pl.col("brood_year") <= 2014),
        young=BROODS.filter(year >= 2014),
        tiny=BROODS.filter(year >= 2018),
        classes=pl.concat(
            [
                BROODS.with_columns(fresh_age=1),
                simulated_broods(5).with_columns(pl.col("brood_year") - 1, age + 1, fresh_age=2),
            ]
        ),
    ).drop("year")
    samples = BROODS.filter(year >= 1977).select("year", "age", count=recruits.round())
    counts = pl.concat([JACKS.with_columns(life_stage=pl.lit("jack")), ADULTS.with_columns(life_stage=pl.lit("adult"))])
    odd = pl.DataFrame({"year": range(1991, 2020), "natural_spawners": rng.lognormal(8, 0.3, 29)})
    names = [
        *tables["population"].unique(),
        "pinks",
        "rebuilt",
        "unaged",
        "stale",
        "sampled",
        "dam",
        "odd",
        "none",
        "dead",
        "cycle",
    ]
    folder = write_project(
        tmp_path_factory.mktemp("forecasts"),
        "forecast.first_scored_year = 1990",
        populations=pl.DataFrame({"population": names}).with_columns(
            youngest_age=pl.when(pl.col("population").is_in(["adults", "sampled"])).then(4),
            species=pl.when(pl.col("population").is_in(["pinks", "odd"])).then(pl.lit("pink")),
        ),
        brood_tables=pl.concat([tables, stacked(pinks=curve)], how="diagonal_relaxed"),
        spawner_estimates=stacked(
            rebuilt=RUNS.with_columns(pl.col("natural_spawners") * 0.6),
            unaged=RUNS,
            stale=RUNS,
            sampled=BROODS.filter(year >= 1977, age > 3).group_by("year").agg(natural_spawners=recruits.sum()),
            cycle=odd.with_columns(pl.col("natural_spawners") * np.resize([500, 20, 0.5, 0.5], 29)),
            odd=odd.with_columns(pl.col("natural_spawners") * (year % 2)),
            dead=RUNS.with_columns(pl.col("natural_spawners") * (year < 1995)),
        ),
        harvest_rates=stacked(
            rebuilt=RUNS.select("year", rate=0.4), stale=RUNS.filter(year < 2010).select("year", rate=0.1)
        ),
        age_composition=stacked(rebuilt=AGES.filter(year != 2019), dead=AGES),
        age_samples=stacked(sampled=samples),
        dam_counts=counts.select("year", "life_stage", count=recruits.round(), site=pl.lit("dam")),
        agency_forecasts=stacked(
            table=pl.DataFrame({"year": [2017, 2018, 2019, 2020], "forecast": [1000, 2000, 3000, 4000]}),
            adults=pl.DataFrame({"year": 2019, "age": [3, 4, 5], "forecast": [10, 200, 3000], "agency": "state"}),
        ),
    )
    fit = {"population": "table", "rrs": 1.0, "year": 2020, "median": 5.0, "lower": 2.0, "upper": 9.0}
    ipm = pl.concat([frame_of(IPM_FORECAST), pl.DataFrame([fit | {"is_converged": True}])], how="diagonal_relaxed")
    return Forecasts(folder, ipm_forecast=ipm)


def test_naive_forecasts_and_what_was_observed(made):
    runs = RUNS["natural_spawners"].to_numpy()
    for model, expected in (("last_year", runs[-1]), ("recent_mean", runs[-5:].mean()), ("last_cycle", runs[-4])):
        assert made.totals("table", model, is_next=True).select("year", "median").row(0) == (2020, approx(expected))
    assert made.totals("table")["observed"][-11:].to_list() == [*map(approx, runs[-10:]), None]
    assert made.rows("table", model="ensemble", year=2019, age=4)["observed"][0] == approx(ADULTS["recruits"][-1])


def test_siblings_are_found_and_given_the_weight(made):
    for model in ("sibling", "drifting_sibling", "ensemble"):
        assert made.rows("table", model=model, year=2020, age=4)["median"][0] == approx(
            6 * JACKS["recruits"][-1], rel=0.15
        )
    weights = dict(made.rows("table", "forecast_weights", age=4).select("model", "weight").rows())
    assert sum(weights.values()) == approx(1)
    assert "drifting_mean" not in weights
    assert made.skill("table")["scaled_rmse"] < 0.5
    assert made.skill("table")["coverage"] > 0.88
    assert "no younger siblings" in made.rows("table", model="sibling", year=2020, age=3)["notes"][0]


def test_ages_add_up_and_intervals_hold_the_median(made):
    ours = made.tables["results.forecast"].filter(~pl.col("model").str.starts_with("agency"))
    assert ours.select(
        ((pl.col("lower") >= 0) & pl.col("median").is_between("lower", "upper")).all(ignore_nulls=False)
    ).item()
    sums = (
        ours.filter(age.is_not_null())
        .group_by("population", "model", "year")
        .agg(parts=pl.col("median").sum(), means=pl.col("mean").sum())
    )
    both = ours.filter(age.is_null()).join(sums, on=["population", "model", "year"])
    assert both["median"].to_numpy() == approx(both["parts"].to_numpy())
    assert both["mean"].to_numpy() == approx(both["means"].to_numpy())


def test_years_with_only_their_old_fish_are_no_runs_and_are_warned_of(made):
    assert made.totals("old_broods")["observed"][-3:].to_list() == [None] * 3
    assert "its last whole run is that of 2017, so the forecast of 2020" in made.said("old_broods")
    assert "last whole run" not in made.said("table")


def test_a_cyclic_run_without_ages_is_forecast_line_by_line(made):
    later = made.totals("cycle").filter(year >= 2004).drop_nulls("observed")
    assert len(later) == 16 and later["median"].to_list() == approx(later["observed"].to_list(), rel=1.5)
    assert (later["upper"] / later["lower"]).median() < 30
    assert "last_cycle" in made.rows("cycle", "forecast_weights")["model"]
    assert "last_cycle" not in made.rows("table", "forecast_weights")["model"]


def test_means_add_up_to_the_runs_where_medians_fall_short():
    runs = np.random.default_rng(3).lognormal(0, 1, (1, 2000)).repeat(2, axis=0)
    assert ensemble.means(np.ones((1, 2)), np.ones((1, 2, 2000)), runs, 2000)[0] == approx(np.exp(0.5), rel=0.1)


def test_units_change_nothing(made):
    for bound in ("median", "lower", "upper"):
        assert (1000 * made.totals("scaled")[bound]).to_list() == approx(
            made.totals("table")[bound].to_list(), rel=1e-5
        )


def test_a_reconstructed_run_has_its_harvest_added_back(made):
    ours, tabled = (made.rows(name, model="sibling", year=2019, age=5) for name in ("rebuilt", "table"))
    assert ours["median"][0] == approx(tabled["median"][0], rel=0.02)
    assert ours["observed"][0] is None
    assert made.totals("rebuilt", year=2019)["observed"][0] == approx(RUNS["natural_spawners"][-1])


def test_siblings_share_their_years_in_fresh_water(made):
    members = made.rows("classes", "forecast_weights", model="sibling")
    assert members.select("age", "fresh_age").rows() == [(4, 1), (5, 1), (5, 2), (6, 2)]
    assert members["median"][0] == approx(made.rows("table", model="sibling", year=2020, age=4)["median"][0])


@pytest.mark.parametrize("population", ["adults", "sampled", "dam"])
def test_jacks_are_siblings_where_they_are_not_spawners(made, population):
    coming = made.rows(population, model="ensemble", year=2020)
    assert 3 not in coming["age"]
    assert coming["median"][0] == approx(6 * JACKS["recruits"][-1], rel=0.15)
    assert made.skill(population)["scaled_rmse"] < 0.5


def test_spawners_forecast_pinks_line_by_line(made):
    assert made.skill("pinks", "stock_recruit")["mape"] < 0.08
    assert made.totals("pinks", is_next=True)["year"].to_list() == [2020]
    assert made.totals("odd")["year"].to_list() == list(range(1999, 2022, 2))
    assert made.totals("odd", "last_year")["median"][-1] == made.totals("odd")["observed"][-2]


@pytest.mark.parametrize(
    ("population", "reason", "has_forecast"),
    [
        ("no_siblings", "age 4 in 2020 rests on simpler models than siblings, as no siblings were seen", True),
        ("rebuilt", "sibling has no forecast of 2020, as last year's siblings are unknown", True),
        ("young", "sibling has no forecast of 2020, as it has fewer than 8 years to fit", True),
        ("unaged", "stock_recruit has no forecast of 2020, as it needs spawners and ages", True),
        ("dead", "stock_recruit has no forecast of 2020, as the brood's spawners are unknown or zero", True),
        ("tiny", "it has 2 years with a known run, and needs 4", False),
        ("stale", "its last known run is that of 2009", False),
        ("none", "no year has a known run", False),
    ],
)
def test_thin_data_give_a_simpler_model_or_a_skip_with_the_reason(made, population, reason, has_forecast):
    assert reason in made.said(population)
    assert len(made.totals(population, is_next=True)) == has_forecast


def test_after_a_gap_or_a_collapse(made):
    assert made.totals("gap", year=2010)["observed"][0] is None
    assert set(made.rows("gap", year=2011)["model"]) == {"recent_mean", "last_cycle", "drifting_mean", "ensemble"}
    assert made.totals("dead", is_next=True)["upper"][0] < 1


def test_other_forecasts_stand_beside_ours(made):
    runs = RUNS["natural_spawners"].to_numpy()[-3:]
    assert made.skill("table", "agency")["mape"] == approx(abs([1000, 2000, 3000] / runs - 1).mean())
    assert made.skill("table", "ensemble", "agency")["forecasts"] == 3
    assert made.totals("table", "agency", is_next=True)["median"].to_list() == [4000]
    assert made.totals("table", "ipm").select("year", "upper").rows() == [(2020, 9)]
    assert made.rows("adults", model="agency_state").select("age", "median").rows() == [
        (4, 200),
        (5, 3000),
        (None, 3200),
    ]
    assert "no age 3, so those forecasts of agency_state are left out" in made.said("adults")


def test_scores_by_hand():
    rows = {"year": [1, 2, 3], "median": [12, 15, 3], "lower": [9, 21, 0], "upper": [15, 30, 5]}
    found = score(pl.DataFrame(rows | {"observed": [10, 20, 0], "naive": [None, 10, 20]}))
    expected = {"mean_error": 0, "mean_absolute_error": 10 / 3, "mape": 0.225, "mean_relative_error": -0.025}
    expected |= {"rmse": (38 / 3) ** 0.5, "mase": 8 / 30, "scaled_rmse": (34 / 500) ** 0.5, "coverage": 2 / 3}
    expected |= {"forecast_bias": np.log(0.9) / 2, "forecast_error": np.log(1.6) / 2**0.5}
    assert {name: found[name] for name in expected} == approx(expected)


def test_covariates_help_but_only_those_known_before_the_run(tmp_path):
    sizes = BROODS.filter(age == 3).select(year="brood_year", value=recruits.log())
    tables = {
        "brood_tables": stacked(A=BROODS.filter(age == 3)).drop("year"),
        "covariates": pl.concat(
            [
                sizes.with_columns(covariate=pl.lit("ocean")),
                sizes.with_columns(year + 2, covariate=pl.lit("winter")),
                sizes.with_columns(year + 3, covariate=pl.lit("seen")),
            ]
        ),
        "covariate_windows": "covariate,series,start_lag\nlate,seen,3\n",
    }
    models = Models(write_project(tmp_path, **tables))
    for setting in ('covariates = ["ocean"]', 'last_year_covariates = ["winter"]'):
        made = Forecasts(write_project(tmp_path, f"[forecast]\n{setting}"), models)
        assert made.skill("A", "covariates")["mape"] < 0.1
    for name, reason in (("late", "not known before the run"), ("oceans", 'Did you mean "ocean"')):
        made = Forecasts(write_project(tmp_path, f'forecast.covariates = ["{name}"]'), models)
        assert made.totals("A", "covariates").is_empty()
        assert reason in made.said("A")


def test_later_years_cannot_change_a_past_forecast(tmp_path):
    """With all that the reconstruction takes from other years: mean ages, coverage, predation and blanks taken as 0."""
    rng, later = np.random.default_rng(2), year >= 2005
    fish = pl.col("natural_spawners")
    scarce = BROODS.filter(age == 5, year % 3 > 0).with_columns(age + 1, pl.col("brood_year") - 1, recruits / 30)
    ages = AGES.filter(year % 7 != 2, year > 1983)
    whole = {
        "spawner_estimates": stacked(
            rates=RUNS.filter(year != 1995).with_columns(hatchery_spawners=rng.uniform(0, 500, len(RUNS) - 1)),
            catch=RUNS.with_columns(natural_catch=fish * 0.3),
        ),
        "harvest_rates": stacked(rates=RUNS.select("year", rate=pl.lit(rng.uniform(0, 0.5, len(RUNS))))),
        "age_composition": stacked(
            rates=ages.with_columns(age=pl.when(later).then(age - 1).otherwise(age)), catch=AGES.filter(later)
        ),
        "predation": stacked(
            **dict.fromkeys(("rates", "catch"), pl.DataFrame({"year": [1990, 2000, 2010], "rate": [0.02, 0.1, 0.45]}))
        ),
        "covariates": pl.DataFrame({"covariate": "ocean", "year": range(1970, 2020), "value": rng.normal(size=50)}),
        "brood_tables": stacked(
            table=pl.concat(
                [BROODS, scarce.with_columns(recruits=pl.when(later).then(recruits * 50).otherwise(recruits))]
            )
        ),
    }

    def forecasts(name, change):
        tables = {key: change(rows).drop(["year"] if key == "brood_tables" else []) for key, rows in whole.items()}
        made = Forecasts(write_project(tmp_path / name, 'forecast.covariates = ["ocean"]', **tables))
        return made.tables["results.forecast"].filter(year <= 2005).drop("observed", "is_next")

    then = forecasts("then", lambda rows: rows.filter(~later))
    assert then.filter(year=2005, model="ensemble")["population"].n_unique() == 3
    assert then["model"].n_unique() == 9
    assert_frame_equal(then, forecasts("now", lambda rows: rows), rel_tol=1e-6)


@settings(max_examples=25)
@example(fish=np.arange(1.0, 65).reshape(4, 16))
@example(fish=np.where(np.arange(64).reshape(4, 16) == 47, 70, np.nan))
@given(arrays(float, (4, 16), elements=st.sampled_from([np.nan, 0, 0, 1e-9, 1, 70, 70, 900, 2e7]), fill=st.nothing()))
def test_any_record_gives_sound_forecasts_or_a_reason(made, fish):
    """Its rows are the runs without ages, two ages, and spawners."""
    years = np.arange(2000, 2016)
    returns = stacked(
        A=pl.DataFrame({"year": np.tile(years, 3), "age": np.repeat([0, 2, 3], 16), "fish": fish[:3].ravel()})
    )
    returns = returns.drop_nans("fish").filter((age > 0) | (age == 0).all().over("year"))
    tables = {name: made.tables[name].clear() for name in run.ANALYSIS.reads if name != "core.spawners"}
    tables["core.run_by_age"] = returns.with_columns(
        age.replace(0, None), fresh_age=pl.lit(None, pl.Int32), is_in_run=True, method=pl.lit("brood_table")
    )
    tables["core.spawners"] = stacked(A=pl.DataFrame({"year": years, "natural_spawners": fish[3]}, nan_to_null=True))
    result = analyse(run.ANALYSIS, tables, "forecast.min_years = 4")
    rows = result.tables.get("results.forecast", frame_of(run.FORECAST))
    assert rows.select(pl.col("median").is_between("lower", "upper").all(ignore_nulls=False)).item()
    # One model's skip is no reason for the ensemble's.
    reasons = [why for _, why in result.skipped if why.startswith(("it has no forecast of", "no year has a known run"))]
    assert len(rows.filter("is_next", age.is_null(), model="ensemble")) + len(reasons) == 1
    assert not any("failed" in reason for _, reason in result.skipped)
    if (fish[1:3, -5:] > 0).all():
        assert not reasons


@given(arrays(float, (4, 2, 9), elements=st.floats(0, 1e6)), st.integers(0, 3))
def test_the_ensemble_lies_among_its_members(numbers, perfect):
    guesses, earlier = numbers[..., 0], numbers[..., 1:]
    combined, weights = ensemble.combine(guesses, earlier, earlier[perfect], 15)
    slack = 1e-9 * (1 + numbers.max())
    assert (guesses.min(axis=0) - slack <= combined).all() and (combined <= guesses.max(axis=0) + slack).all()
    assert weights.sum(axis=0) == approx(1)
    assert (weights[perfect] == weights.max(axis=0)).all()


def test_lines_without_fish_do_not_narrow_the_interval_of_the_line_that_has_them():
    fish = np.tile([1e5, 0, 0, 0], 10) * np.random.default_rng(0).lognormal(0, 0.3, 40)
    said = np.tile([1e5, 0, 0, 0], 10)[None, None]
    written, left_out = (
        ensemble.spread(said, each[None], 15, 4).bounds(np.array([[1e5]]))[1]
        for each in (fish, np.where(fish, fish, np.nan))
    )
    # The zeros also make the cushion smaller.
    assert written == approx(left_out, rel=0.05) and written > 1.6e5


def test_members_are_weighted_on_the_years_that_they_all_forecast():
    # The two did equally well in the last four years. The first one's wild misses are from before the second began.
    earlier = np.array([[[900, 900, 120, 80, 120, 80]], [[np.nan, np.nan, 80, 120, 80, 120]]])
    _, weights = ensemble.combine(np.array([[100.0], [200.0]]), earlier, np.full((1, 6), 100.0), 15)
    assert weights.ravel() == approx([0.5, 0.5])
