"""The rapid status against Fisheries and Oceans Canada's worked examples; percentile goals and the PNI by hand."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis import unknown_names
from broodyear.analysis.agencies import hatchery_influence, percentile_goals, rapid_status
from broodyear.analysis.stock_recruit.reference_points import REFERENCE_POINTS
from broodyear.schema.errors import UsageError
from broodyear.schema.viability import STATUS_BENCHMARKS
from support.analyses import analyse
from support.projects import build, shared, write_project
from support.viability import frame_of, population_tables

OFF = "".join(f"{name}.enabled = false\n" for name in ("trend", "stock_recruit", "outlook"))


def test_the_worked_examples_all_get_their_colours(tmp_path):
    spawners, specs, answers = (
        pl.read_csv(shared("checks", "rapid-status", f"{name}.csv"), null_values="NA", infer_schema_length=None)
        for name in ("spawners", "specs", "answer_status")
    )
    about = specs.select(
        population="CU_ID",
        generation_years="Avg_Gen",
        is_absolute="AbsAbdMetric",
        lower_benchmark=pl.when("AbdMetric").then("RelAbd_LBM"),
        upper_benchmark=pl.when("AbdMetric").then("RelAbd_UBM"),
        trend_covariate="CU_ID",
        is_mean_smoothed="AvgSmooth",
        is_trend_smoothed="TrendSmooth",
        trend_extra_years="TrendExtraYears",
    )
    query = build(
        write_project(
            tmp_path,
            f"{OFF}rapid_status.enabled = true",
            spawner_estimates=spawners.select(population="CU_ID", year="Year", natural_spawners="SpnForAbd_Wild"),
            covariates=spawners.select(covariate="CU_ID", year="Year", value="SpnForTrend_Wild"),
            status_benchmarks=about,
            broodstock="population,year,nob,hob\nCase1,2000,30,70\n",
        )
    )
    ours = query("FROM results.rapid_status")
    both = answers.join(ours, left_on=["CU_ID", "Year"], right_on=["population", "year"], how="left")
    assert len(both) == 173
    assert both["status"].fill_null("dd").to_list() == both["RapidStatus"].str.to_lowercase().to_list()
    both = both.drop_nulls("status")
    assert (both["BinLabel"] != "Node" + both["node"].cast(str)).sum() <= 1
    assert (both["ConfidenceRating"].str.to_lowercase() != both["confidence"]).sum() <= 1
    assert both["generation_mean"].to_list() == approx(both["GenAvgSpnForAbd"].to_list())
    # The fourth has zeros, for which the original draws random numbers.
    whole = both.filter(pl.col("CU_ID") != "Case4")
    assert whole["long_trend"].to_list() == whole["LongTrend"].to_list()
    assert (whole["percent_change"] - whole["PercChange"]).abs().median() < 1
    assert query("SELECT pnob FROM results.hatchery_influence").item() == 0.3


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ((12_000, 100, 0, 13_000, 20_000, True), ("red", "high", 19)),
        ((5_000, 79, -90, np.nan, np.nan, True), ("amber", "moderate", 20)),
        ((5_000, 78, 0, np.nan, np.nan, True), ("red", "moderate", 21)),
        ((900, 233, np.nan, np.nan, np.nan, False), ("green", "low", 64)),
        ((5_000, np.nan, 0, np.nan, np.nan, True), None),
        ((np.nan, np.nan, 0, 100, 200, True), None),
    ],
)
def test_the_branches_that_no_example_reaches(case, expected):
    assert rapid_status.verdict(*case) == expected


def rapid(natural, given=None, points=None, settings="", **about):
    fit = {"population": "A", "model": "separate_variance", "rrs": 1.0, "share_below_replacement": 0.0}
    tables = population_tables(natural, **about) | {
        STATUS_BENCHMARKS.name: frame_of(STATUS_BENCHMARKS, [{"population": "A"} | given] if given else []),
        REFERENCE_POINTS.name: frame_of(
            REFERENCE_POINTS, (fit | {"quantity": name, "median": value} for name, value in (points or {}).items())
        ),
    }
    return analyse(rapid_status.ANALYSIS, tables, f"[rapid_status]\n{settings}")


def test_benchmarks_come_from_the_fit_unless_they_are_given():
    def last(**options):
        rows = rapid(np.full(20, 30_000), points={"sgen": 9_000.0, "smsy": 30_000.0}, **options).tables
        return rows["results.rapid_status"].select("status", "upper_benchmark", "benchmark_source").row(-1)

    assert last() == ("green", 24_000, "separate_variance")
    assert last(given={"lower_benchmark": 31_000, "upper_benchmark": 50_000}) == ("red", 50_000, "given")
    assert last(settings="fitted_benchmarks = false") == ("amber", None, None)
    assert "give both, or neither" in rapid(np.full(20, 900), {"lower_benchmark": 5}).skipped[0][1]


def test_pink_lines_are_judged_apart_and_a_dominant_line_alone():
    pinks = rapid(np.tile([40_000, 300], 10), ages=[0, 1], species="pink").tables["results.rapid_status"]
    assert pinks.select("generation_mean", "status").rows()[-2:] == [(approx(40_000), "amber"), (approx(300), "red")]
    cycle = rapid(np.tile([40_000, 300, 90, 90], 6), {"dominant_year": 1974}).tables["results.rapid_status"]
    assert set(cycle["generation_mean"]) == {40_000}


def test_a_gap_leaves_its_generation_without_a_status():
    years = rapid(np.where(np.arange(12) == 5, np.nan, 900)).tables["results.rapid_status"]["year"]
    assert years.to_list() == [1973, 1974, 1979, 1980, 1981]


def goals(natural, settings="", **about):
    found = analyse(percentile_goals.ANALYSIS, population_tables(natural, **about), f"[percentile_goals]\n{settings}")
    return found.tables["results.percentile_goals"]


@pytest.mark.parametrize(
    ("least", "settings", "expected"),
    [
        (100, "", (500, 1300)),
        (100, "precise_populations = ['A']", (400, 1400)),
        (1000, "precise_populations = ['A']", (1100, 2300)),
    ],
)
def test_each_tier_has_its_percentiles(least, settings, expected):
    # Of 21 counts in even steps, each is five percentiles above the last.
    found = goals(least + 100 * np.random.default_rng(0).permutation(21), settings, harvest=0.2)
    assert found.select("lower_goal", "upper_goal", "caution").row(0) == (*map(approx, expected), None)


def test_a_goal_says_when_it_is_not_advised_and_each_line_has_its_own():
    caution = goals(np.arange(1000, 2000, 50), harvest=0.5)["caution"].item()
    assert "harvest rate is 0.4 or more" in caution and "contrast under 4" in caution
    assert goals(np.tile([9000, 200], 12), ages=[0, 1])["upper_goal"].to_list() == [9000, 200]
    assert goals(np.tile([9000, 0], 12), ages=[0, 1])["lower_goal"].to_list() == [9000]


def test_a_misspelt_name_is_refused():
    with pytest.raises(UsageError, match=r'no population "a"\. Did you mean "A"'):
        analyse(unknown_names.ANALYSIS, {}, "percentile_goals.precise_populations = ['a']")


def test_the_pni_by_hand():
    tables = population_tables([600, 600, 600, 600], hatchery=400)
    tables["core.spawners"] = tables["core.spawners"].with_columns(is_origin_assumed=pl.col("year") == 1973)
    tables["core.hatchery_broodstock"] = pl.DataFrame(
        {"population": "A", "year": range(1970, 1974), "pnob": [0.25, 0.4, 0.0, 0.5]}
    )
    found = analyse(hatchery_influence.ANALYSIS, tables, "rrs = [1.0, 0.5]")
    pni = found.tables["results.hatchery_influence"]["pni"].to_list()
    assert pni == [approx(0.25 / 0.65), approx(0.5), None, None, approx(0.5), approx(0.4 / 0.65), None, None]
    assert "no PNI in 1973, since the origin of its spawners is unknown" in found.findings[0].message


def test_a_steady_cycle_does_not_change_whichever_line_comes_last():
    found = (
        rapid(np.tile([1e6, 1e5, 3e4, 1.5e4], 10), ages=[0, 0, 0, 1], lines=4).tables["results.rapid_status"].tail(4)
    )
    assert found["percent_change"].to_list() == approx([0] * 4, abs=1e-6) and set(found["status"]) == {"amber"}


def test_filled_years_do_not_set_a_percentile_goal():
    # The 21 counts are 100 to 2,100, whose 20th and 60th percentiles are the 5th and the 13th of them.
    tables = population_tables(np.r_[100 * np.arange(1, 22), 5000, 6000, 7000], harvest=0.2)
    tables["core.spawners"] = tables["core.spawners"].with_columns(is_filled=pl.col("year") > 1990)
    found = analyse(percentile_goals.ANALYSIS, tables).tables["results.percentile_goals"]
    assert found.select("years", "last_year", "lower_goal", "upper_goal").row(0) == approx((21, 1990, 500, 1300))
