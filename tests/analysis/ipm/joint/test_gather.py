"""Which populations are fitted together, and what is made of awkward data. All data here are simulated."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm import JOINT
from broodyear.analysis.ipm.joint.gather import gather_group, groups_of
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.ipm.joint.simulate import simulate
from broodyear.analysis.runner import run_task
from broodyear.schema.errors import UsageError
from broodyear.schema.settings.parse import parse_settings
from support.joint import SMOLT_TRUTH, design, fish_data, tasks_of
from support.projects import write_project

pytestmark = pytest.mark.slow


def test_a_file_gives_its_data_back(tmp_path):
    rng = np.random.default_rng(1)
    group = simulate(design(rng, populations=3, smolt_age=2), SMOLT_TRUTH, rng).group
    [task] = tasks_of(write_project(tmp_path, "joint_ipm.smolt_age = 2", fish=fish_data(group)))
    for found, member in zip(gather_group(task).members, group.members, strict=True):
        for name, values in vars(member).items():
            expected = values * (member.counts > 0) if name == "count_sd" else values
            assert name == "smolt_sd" or getattr(found, name) == approx(expected, nan_ok=True), name
    assert not task.result().findings


def test_a_traps_whole_seasons_come_with_their_errors(tmp_path):
    spawners = "population,year,natural_spawners\n" + "".join(
        f"A,{year},100\nB,{year},90\n" for year in range(2000, 2012)
    )
    # The trap was pulled after one week in 2006.
    weeks = [(year, week) for year in (2004, 2005, 2006) for week in (1, 2) if (year, week) != (2006, 2)]
    tables = {
        "populations": "population,smolt_age\nA,2\nB,2\n",
        "age_composition": "population,year,age_4,sample_size\nA,2005,1,50\n",
        "trap_catches": "population,year,period,count\n" + "".join(f"A,{y},{week},200\n" for y, week in weeks),
        "trap_trials": "population,year,period,released,recaptured\n" + "".join(f"A,{y},{w},99,9\n" for y, w in weeks),
    }
    [task] = tasks_of(write_project(tmp_path, "joint_ipm.smolt_age = 2", spawner_estimates=spawners, **tables))
    member, _ = gather_group(task).members
    variance = 2 * 100 * 210 * 90 * 200 / (10**2 * 11)
    assert member.smolts[4:7] == approx([4000, 4000, np.nan], nan_ok=True)
    assert member.smolt_sd[4] == approx(np.sqrt(np.log1p(variance / 4000**2)))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    rows = ["population,year,total_spawners,natural_fraction,natural_catch"]
    for year in range(2000, 2016):
        rows += [f"Unaged,{year},{year - 1900},1,", f"Caught,{year},300,1,100", f"Gone,{year},{50 * (year < 2008)},1,"]
        rows += [f"Mixed,{year},{400 * (year != 2003)},{'' if year == 2010 else 0.75},"]
    rows += [f"Short,{year},80,1," for year in range(2000, 2003)]
    ages = "population,year,age_3,age_4,age_5,sample_size\nCaught,2005,0.2,0.8,,50\nMixed,2006,,0.5,0.5,20\n"
    smolts = "population,year,age,smolts,standard_error\nMixed,2005,1,900,30\nMixed,2006,2,100,40\nMixed,2006,1,7,\n"
    folder = tmp_path_factory.mktemp("awkward")
    return tasks_of(write_project(folder, "", spawner_estimates="\n".join(rows), age_composition=ages, smolts=smolts))[
        0
    ]


def under(task, settings, populations=None):
    tables = {
        name: rows.filter(pl.col("population").is_in(populations)) if populations and "population" in rows else rows
        for name, rows in task.tables.items()
    }
    return Task(None, tables, parse_settings(f"[joint_ipm]\n{settings}"), part="all")


def test_awkward_populations_are_fitted_with_a_note_or_skipped_with_a_reason(awkward):
    task = under(awkward, "smolt_age = 1")
    group, result = gather_group(task), task.result()
    caught, mixed, unaged = group.members
    assert group.ages.tolist() == [3, 4, 5]
    assert [*caught.aged[5], *mixed.aged[6], unaged.aged.sum()] == approx([10, 40, 0, 0, 10, 10, 0])
    assert caught.harvest == approx(0.25)
    assert (mixed.counts[3], mixed.hatchery_sampled[9], mixed.hatchery_sampled[10]) == approx((1, 25, 2.5))
    assert not caught.has_hatchery.any()
    # Only the brood of 2004 was counted at both ages.
    assert (np.flatnonzero(mixed.smolts > 0).item(), mixed.smolts[5], mixed.smolt_sd[5]) == approx(
        (5, 1000, 0.05), 0.01
    )
    assert dict(result.skipped) == {
        "Gone": "8 of its counts of spawners are zero, which a lognormal error can't describe",
        "Short": "it has 3 years with spawners, and the joint model needs 5",
    }
    notes = "\n".join(map(str, result.findings))
    for words in (
        "ages from the rest",
        "of 2003 as 1",
        "share of 2003, 2010 is unknown",
        "the catch of",
        "have no esu",
    ):
        assert words in notes
    model = JointModel(group)
    assert np.isfinite(model.target()(model.start(0))[0])


@pytest.mark.parametrize(
    ("settings", "populations", "reason"),
    [
        ("", ["Mixed"], "it has 1 population to fit, and needs 2"),
        ("", ["Unaged", "Short"], "no population in it has ages"),
        ("smolt_age = 1", ["Unaged", "Caught"], "none of its populations has smolt counts"),
        ("smolt_age = 3", None, "must be under the age of its youngest adults, 3"),
        ("first_age_harvested = 6", None, "above its oldest age, 5"),
        ("covariates = ['flow']", None, 'there is no covariate "flow"'),
        ("groups.all = ['Mixed', 'Cought']", ["Mixed"], 'there is no population "Cought"'),
    ],
)
def test_a_group_that_cannot_be_fitted_says_why(awkward, settings, populations, reason):
    result = run_task(JOINT, under(awkward, settings, populations))
    assert not result.tables
    assert reason in result.skipped[-1][1]


def test_groups_follow_the_esu_and_keep_species_apart():
    table = pl.DataFrame(
        {"population": [*"abcde"], "esu": ["N", "N", "S", "S", None], "species": ["coho", "coho", "coho", "chum", None]}
    )
    assert groups_of(parse_settings(""), table) == {
        "N": ["a", "b"],
        "S, coho": ["c"],
        "S, chum": ["d"],
        "no esu": ["e"],
    }
    chosen = parse_settings("joint_ipm = { group_by = 'species', populations = ['a', 'c'] }")
    assert groups_of(chosen, table) == {"coho": ["a", "c"]}


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("groups = { x = ['a', 'b'], y = ['b', 'c'] }", '"b" is in two groups'),
        ("survival_covariates = ['pdo']", "set smolt_age"),
        ("priors.year_sd = { flat_top = [0, 2] }", "three numbers"),
        ("priors.autocorrelation = { lognormal = [1, 1] }", "write { normal"),
    ],
)
def test_impossible_settings_are_refused(setting, remedy):
    with pytest.raises(UsageError, match=remedy):
        parse_settings(f"[joint_ipm]\n{setting}")
