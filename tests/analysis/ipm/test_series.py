"""From the core tables to the model's data: what is filled in, left out or refused. All data here are simulated."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.ipm.series import READS, gather_covariates, gather_series
from broodyear.analysis.ipm.simulate import simulate
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from support.analyses import completed
from support.ipm import TRUTH, core_tables, design
from support.projects import write_project
from support.sql import Models

RNG = np.random.default_rng(0)
MODEL = simulate(design(RNG), TRUTH, np.full(5, 2500.0), RNG).model


def task_with(*changes, settings=""):
    """A task on MODEL's tables. Each change is a table, a column, the years to change (None: all), and a value."""
    tables = core_tables(MODEL)
    for table, column, years, value in changes:
        is_chosen = pl.lit(True) if years is None else pl.col("year").is_in(list(years))
        changed = pl.when(is_chosen).then(value).otherwise(pl.col(column)).alias(column)
        tables[f"core.{table}"] = tables[f"core.{table}"].with_columns(changed)
    tables["core.runs"] = tables["core.runs"].drop("survival")
    return Task("A", completed(tables), parse_settings(settings))


def messages(task):
    return " ".join(finding.message for finding in task.result().findings)


@given(st.integers(0, 1000))
def test_clean_tables_give_their_data_back_in_any_order_and_without_findings(seed):
    tables = {name: table.sample(fraction=1, shuffle=True, seed=seed) for name, table in core_tables(MODEL).items()}
    task = Task("A", tables, parse_settings(""))
    series = gather_series(task)
    for name, expected in (
        vars(MODEL.series) | {"variation": np.full(len(series.years), np.nan), "catch_sd": 0.1}
    ).items():
        assert getattr(series, name) == approx(expected, nan_ok=True), name
    assert gather_covariates(task, series.brood_years, ("a",)) == approx(MODEL.covariates)
    assert not messages(task)


def test_the_run_is_the_ledgers_whatever_form_the_harvest_takes(tmp_path):
    years = range(1990, 2010)
    rows = {1991: "750,0,50,100,", 1992: "750,0,50,,", 1994: "750,0,,100,3000"}
    write_project(
        tmp_path,
        spawner_estimates="population,year,natural,hatchery,broodstock,catch,run_size\n"
        + "".join(f"A,{year},{rows.get(year, '750,0,,,')}\n" for year in years),
        harvest_rates="population,year,fishery,rate\n" + "".join(f"A,{year},sea,0.5\n" for year in years),
        catches="population,year,fishery,catch\nA,1993,river,250",
        predation="population,year,rate\nA,1990,0\nA,1991,0.2\nA,1992,0.2\nA,1993,0",
        age_composition="population,year,age_3,age_4,sample_size\nA,1990,0.4,0.6,100",
    )
    connection = Models(tmp_path).connection
    series = gather_series(Task("A", {name: connection.table(name).pl() for name in READS}, parse_settings("")))
    assert series.run_of(np.full(20, 750.0))[:5] == approx([1500, 800 / 0.8 + 100, 800 / 0.8 / 0.5, 2000, 3000])


def test_unknown_harvest_and_hatchery_fish_are_interpolated_with_a_warning():
    task = task_with(("runs", "harvest_rate", [1995, 2013], None), ("spawners", "hatchery_spawners", [2000], None))
    series, given = gather_series(task), MODEL.series
    assert series.survival[[5, 23]] == approx([given.survival[[4, 6]].mean(), given.survival[22]])
    assert series.hatchery[10] == approx(given.hatchery[[9, 11]].mean())
    assert "harvest rate is unknown in 1995, 2013" in messages(task)
    assert "hatchery spawners is unknown in 2000" in messages(task)


def test_a_count_of_unknown_origin_is_left_out_and_says_so():
    task = task_with(("spawners", "natural_spawners", [1990, 2001], None))
    assert gather_series(task).first_year == 1991
    assert "counts of 1990, 2001: origin is unknown" in messages(task)


def test_a_population_without_hatchery_fish_has_none_in_its_uncounted_years():
    task = task_with(("spawners", "hatchery_spawners", None, 0.0), ("spawners", "hatchery_spawners", [1994], None))
    assert gather_series(task).hatchery.tolist() == [0] * 24
    assert not messages(task)


def test_a_zero_is_no_count_and_says_so():
    task = task_with(("spawners", "natural_spawners", [1990, 2001], 0.0))
    series = gather_series(task)
    assert series.years[~series.is_counted].tolist() == [1994, 2001, 2011]
    assert "zero counts of 2001" in messages(task)
    assert "starts in 1991" in messages(task)


def test_the_sample_size_is_the_years_then_the_populations_then_the_setting():
    unstated = ("age_composition", "sample_size", [2000], None)
    task = task_with(unstated, settings="ipm.age_sample_size = 40")
    assert gather_series(task).aged.sum(axis=1)[[10, 11]] == approx([40, MODEL.series.aged[11].sum()])
    assert "2000 have no sample size" in messages(task)
    task = task_with(unstated, ("populations", "age_sample_size", None, 25))
    assert gather_series(task).aged[10].sum() == approx(25)
    assert not messages(task)


def test_imputed_ages_and_samples_of_no_fish_are_not_data():
    task = task_with(("age_composition", "is_imputed", [2000], True), ("age_composition", "sample_size", [2002], 0.0))
    series = gather_series(task)
    assert series.years[~series.is_aged].tolist() == [1990, 1991, 1992, 2000, 2002]
    assert "leaves out the ages of 2002" in messages(task)


def test_an_average_copied_into_several_years_counts_once():
    years = range(2000, 2005)
    task = task_with(
        ("age_composition", "run_proportion", years, (pl.col("age") - 2) / 6),
        ("age_composition", "sample_size", None, None),
    )
    assert gather_series(task).aged.sum(axis=1)[9:16] == approx([100, 20, 20, 20, 20, 20, 100])
    assert "2000 to 2004 repeat exactly" in messages(task)


def test_the_years_can_be_chosen():
    series = gather_series(task_with(settings="[ipm]\nfirst_year = 1995\nlast_year = 2008"))
    assert series.years.tolist() == list(range(1995, 2009))


def test_a_few_missing_covariate_values_take_the_median():
    task = task_with(("covariates", "value", [1992], None))
    values = gather_covariates(task, gather_series(task).brood_years, ("a",))[:, 0]
    assert values[2] == np.median(np.delete(MODEL.covariates, 2))
    assert "a has no value for the broods of 1992" in messages(task)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("spawners", "natural_spawners", range(1990, 2007), None), "6 years with natural spawners"),
        (("spawners", "natural_spawners", range(1990, 2005), None), "4 whole broods"),
        (("spawners", "natural_spawners", range(1995, 2002), 0.0), "7 of its counts of natural spawners are zero"),
        (("age_composition", "is_imputed", None, True), "no age data"),
        (("age_composition", "sample_size", None, 0.0), "sample size of 0"),
        (("runs", "harvest_rate", None, None), "harvest rate is unknown"),
        (("spawners", "hatchery_spawners", None, None), "hatchery spawners is unknown"),
        (("covariates", "value", range(1990, 1996), None), "no value for the broods of 1990 to 1995"),
        (("covariates", "value", None, 3.0), "the same for every brood"),
        (("covariates", "covariate", None, pl.lit("aa")), 'no covariate "a". Did you mean "aa"'),
    ],
)
def test_data_that_cannot_be_fitted_are_refused_with_the_reason(change, reason):
    task = task_with(change)
    with pytest.raises(Skip, match=reason):
        gather_covariates(task, gather_series(task).brood_years, ("a",))


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("productivity = [0, 10]", "write { normal = "),
        ("productivity = { gamma = [1, 2] }", "write { normal = "),
        ("process_sd = { lognormal = [0, 1] }", "a median above 0"),
        ("process_sd = { normal = [0, 0] }", "an SD above 0"),
        ("inverse_beta = { normal = [1] }", "two numbers"),
        ("beta = { normal = [0, 1] }", "flat"),
        ("beta = 'flat'\ninverse_beta = { normal = [0, 9] }", "leave out one of them"),
        ("catch_rate = [40, 1]", "a median between 0 and 1"),
        ("maturation = { 3 = 2 }", "Write age_1 to age_9"),
        ("autocorrelation = [0, 1]", "greater than 0"),
    ],
)
def test_a_wrong_prior_is_explained(setting, remedy):
    with pytest.raises(UsageError, match=r"ipm\.priors") as error:
        parse_settings(f"[ipm.priors]\n{setting}")
    assert remedy in str(error.value)


def test_a_standard_error_is_used_unless_it_is_only_that_of_filled_days():
    tables = core_tables(MODEL)
    tables["core.spawners"] = tables["core.spawners"].with_columns(
        standard_error=0.1 * pl.col("total_spawners") * (pl.col("year") != 1992),
        filled_share=pl.when(year=1991).then(0.02),
    )
    assert gather_series(Task("A", tables, parse_settings(""))).count_sd[:3] == approx([0.0998, 0, 0.01], abs=1e-4)


def test_a_year_of_unknown_harvest_keeps_its_own_predation():
    task = task_with(
        ("runs", "harvest_rate", None, 0.3),
        ("runs", "harvest_rate", [1995], None),
        ("runs", "predation_rate", [1995], 0.2),
    )
    assert gather_series(task).survival[5] == approx((1 - 0.3) * (1 - 0.2))


def test_a_flat_prior_on_beta_is_refused_for_beverton_holt():
    with pytest.raises(UsageError, match="is for the Ricker curve"):
        parse_settings("ipm = { curve = 'beverton_holt', priors = { beta = 'flat' } }")
