"""Catches in the integrated models: their errors, and years that have a catch but no count. All data are simulated."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats
from scipy.special import digamma, expit, polygamma

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.ipm import ANALYSIS, sampler
from broodyear.analysis.ipm.joint.gather import gather_group
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.ipm.joint.simulate import simulate as simulate_group
from broodyear.analysis.ipm.sampler import Effort, IntegratedFit, sample_points
from broodyear.analysis.ipm.series import READS, gather_series
from broodyear.analysis.ipm.simulate import simulate
from broodyear.schema.settings.ipm import IpmPriors
from broodyear.schema.settings.parse import parse_settings
from support import joint
from support.analyses import analyse
from support.ipm import FISHED_TRUTH, core_tables, design, quantiles_of_truth, with_catches
from support.projects import write_project
from support.sql import Models

RNG = np.random.default_rng(4)
DATA = simulate(with_catches(design(RNG)), FISHED_TRUTH, np.full(5, 2500.0), RNG)
SERIES = DATA.model.series
UNCOUNTED = 4  # the row of 1994


def tables_with(**changes):
    return core_tables(replace(DATA.model, series=replace(SERIES, **changes)))


def messages(result):
    return " ".join(finding.message for finding in result.findings)


def test_an_unknown_harvest_is_estimated_only_between_years_with_catches():
    catch = SERIES.catch.copy()
    catch[[0, 13]] = np.nan  # 2003 follows a year without fishing
    task = Task("A", tables_with(catch=catch), parse_settings(""))
    series = gather_series(task)
    assert series.years[np.isnan(series.catch)].tolist() == [1990, 1997]
    assert series.survival[[0, 7, 13]] == approx([1, 1, 1 - catch[14] / (catch[14] + SERIES.counts[14]) / 2])
    assert "harvest is unknown in 1990, 1997" in messages(task.result())
    assert "harvest rate is unknown in 2003" in messages(task.result())


def test_catches_of_uncounted_years_alone_give_no_rate_to_the_other_years():
    catch = np.where(SERIES.is_counted, np.nan, SERIES.catch)
    with pytest.raises(Skip, match="no other year has one"):
        gather_series(Task("A", tables_with(catch=catch), parse_settings("")))


def test_a_catchs_error_is_its_own_or_else_the_setting_and_an_unused_run_is_named(tmp_path):
    rows = "".join(f"A,{year},750,\n" for year in range(1990, 2010) if year != 1995)
    write_project(
        tmp_path,
        spawner_estimates=f"population,year,natural,run_size\n{rows}A,1995,,2000",
        catches="population,year,fishery,catch,standard_error\nA,1990,net,300,30\nA,1990,rod,200,40\n"
        "A,1991,net,300,30\nA,1991,rod,200,",
        age_composition="population,year,age_3,age_4,sample_size\nA,1990,0.4,0.6,100",
    )
    connection = Models(tmp_path).connection
    task = Task("A", {name: connection.table(name).pl() for name in READS}, parse_settings("ipm.catch_sd = 0.3"))
    variances = [np.log(1 + (50 / 500) ** 2), np.log(1 + (30 / 500) ** 2) + (0.3 * 200 / 500) ** 2]
    assert gather_series(task).catch_sd[:3] == approx([*np.sqrt(variances), 0.3])
    assert "does not use the run given for 1995" in messages(task.result())


@pytest.mark.slow
def test_intervals_cover_the_spawners_and_catches_of_simulated_fisheries():
    def quick_fit(model, seed):
        points, divergent_share = sample_points(model, 400, seed, Effort(warm_up=150))
        return IntegratedFit(model, model.draws_at(points), {}, divergent_share)

    quantiles = quantiles_of_truth(range(24), quick_fit, has_catches=True)
    assert {"uncounted spawners", "unknown catch", "catch_rate_sd"} <= quantiles.keys()
    for name, shares in quantiles.items():
        assert stats.kstest(shares, "uniform").pvalue > 0.01 / len(quantiles), name


@pytest.fixture
def fitted(monkeypatch):
    """A function that makes one short fit to the series with some changes."""
    monkeypatch.setattr(sampler, "ATTEMPTS", 1)
    return lambda tables: analyse(ANALYSIS, tables, "pva.enabled = false\nipm = { enabled = true, draws = 800 }")


def state(result, name, year=1994):
    return result.tables["results.ipm_states"].filter(state=name, year=year)["median"].item()


def scaled_catch(factor):
    return np.where(np.arange(24) == UNCOUNTED, factor, 1) * SERIES.catch


@pytest.mark.slow
def test_a_small_catch_without_a_count_means_a_small_run_and_not_only_a_low_rate(fitted):
    usual, small = (fitted(tables_with(catch=scaled_catch(factor))) for factor in (1, 0.2))
    # Unpooled, the fish that were not caught would be added to the spawners.
    assert state(small, "natural_spawners") < 0.9 * state(usual, "natural_spawners")
    assert state(usual, "run_size") == approx(state(usual, "natural_spawners") + state(usual, "catch"), rel=0.05)
    assert "unlike any counted year" not in messages(usual)
    assert "rest largely" not in messages(usual)
    assert "of any counted year" not in messages(small)


@pytest.mark.parametrize(("factor", "words"), [(0.001, "under a tenth of the catch"), (100, "more than the whole run")])
def test_an_uncounted_years_catch_that_is_out_of_all_proportion_is_warned_of(factor, words):
    task = Task("A", tables_with(catch=scaled_catch(factor)), parse_settings(""))
    gather_series(task)
    assert f"the catch of 1994 is {words} of any counted year" in messages(task.result())


@pytest.mark.slow
def test_a_rate_that_stays_absurd_after_pooling_is_warned_of(fitted):
    result = fitted(tables_with(catch=scaled_catch(0.001)))
    assert "1994 has no count, and the integrated model has its catch take" in messages(result)


@pytest.mark.slow
def test_broodstock_that_leaves_few_spawners_in_an_uncounted_year_is_warned_of(fitted):
    tables = tables_with()
    taken = pl.when(year=1994).then(20 * DATA.spawners[UNCOUNTED])
    tables["core.spawners"] = tables["core.spawners"].with_columns(broodstock_removed=taken)
    assert "1994 has no count, and the integrated model has its broodstock" in messages(fitted(tables))


@pytest.mark.slow
def test_with_no_counted_catch_the_prior_comes_from_the_given_rates_and_that_is_said(fitted):
    changes = {"catch": np.where(SERIES.is_counted, 0, SERIES.catch), "survival": np.where(SERIES.is_counted, 0.6, 1)}
    result = fitted(tables_with(**changes))
    assert "0 years with both a count and a catch, so the integrated model's harvest rates of 1994, 2011" in messages(
        result
    )
    model = replace(DATA.model, series=replace(SERIES, **changes), priors=IpmPriors())
    assert expit(model.density.rate_priors[0]["first"]) == approx(0.4)


@pytest.mark.slow
def test_the_joint_model_pools_the_rate_of_a_year_with_a_catch_and_no_count(tmp_path):
    rng, years = np.random.default_rng(2), np.arange(1990, 2014)
    runs, logits = rng.lognormal(7, 0.3, 24), rng.normal(-0.5, 0.5, 24)
    spawners = runs / (1 + np.exp(logits))
    rows = ["population,year,natural_spawners,natural_catch"]
    for year, left, catch in zip(years, spawners, runs - spawners, strict=True):
        rows += [f"Many,{year},{'' if year == 2002 else left},{catch}"]
        rows += [f"Rare,{year},{'' if year in (2001, 2005) else 500 + year % 7 * 50},{300 * (year in (2000, 2001))}"]
    ages = "population,year,age_3,age_4,sample_size\nMany,2005,0.3,0.7,100\nRare,2005,0.3,0.7,100"
    [task] = joint.tasks_of(write_project(tmp_path, "", spawner_estimates="\n".join(rows), age_composition=ages))
    many, rare = gather_group(task).members

    (first, second), known = many.catches.shapes, np.delete(logits, 12)
    assert digamma(first) - digamma(second) == approx(known.mean(), abs=0.01)
    assert polygamma(1, [first, second]).sum() == approx(known.var(ddof=1) * 24 / 23 * 22 / 20, rel=0.01)
    assert (many.harvest[12], np.flatnonzero(many.take).tolist()) == (0, [12])
    assert rare.catches.shapes == (1, 1)
    assert rare.harvest[15] == 0 and "unknown in 2005" not in messages(task.result())
    assert "takes every harvest rate of 2001 as equally likely" in messages(task.result())


@pytest.mark.slow
def test_the_joint_model_covers_the_spawners_of_years_with_a_catch_and_no_count(tmp_path):
    """Harvest rates are high and vary. Taken from the nearest years as exact, they would cover about 60%."""
    rng, uncounted = np.random.default_rng(0), [5, 8, 11, 14, 17, 20]
    survey = joint.design(rng, populations=8)
    members = [
        replace(member, harvest=expit(rng.normal(0.6, 0.7, len(member.years))), broodstock=0 * member.broodstock)
        for member in survey.members
    ]
    data = simulate_group(replace(survey, members=tuple(members)), joint.TRUTH | {"log_productivity_mean": 1.8}, rng)
    estimates, ages = ["population,year,natural_spawners,natural_catch"], ["population,year,age,count"]
    for member, true in zip(data.group.members, data.natural, strict=True):
        counts = true * rng.lognormal(0, 0.2, len(true))
        catches = true * member.harvest / (1 - member.harvest) * rng.lognormal(0, 0.1, len(true))
        for t, year in enumerate(member.years):
            estimates.append(f"{member.name},{year},{'' if t in uncounted else counts[t]},{catches[t]}")
            ages += [f"{member.name},{year},{age},{fish}" for age, fish in enumerate(member.aged[t], 3) if fish]
    project = write_project(tmp_path, "", spawner_estimates="\n".join(estimates), age_samples="\n".join(ages))
    model = JointModel(gather_group(joint.tasks_of(project)[0]))
    draws = model.draws_at(sample_points(model, 400, 1, Effort(warm_up=150))[0])
    below = np.array(
        [(own.natural < true).mean(axis=0)[uncounted] for own, true in zip(draws.members, data.natural, strict=True)]
    )
    # Four binomial standard errors under 95%, for 48 years.
    assert (abs(below - 0.5) < 0.475).mean() > 0.82
