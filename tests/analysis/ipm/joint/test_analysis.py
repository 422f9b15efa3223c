"""The joint model from files to result tables. All data here are simulated."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm import JOINT, sampler
from broodyear.analysis.ipm.joint import fits
from broodyear.analysis.ipm.joint.future import Futures, emit_future, later_years
from broodyear.analysis.ipm.joint.model import JointModel, StageDraws
from broodyear.analysis.ipm.joint.simulate import simulate
from broodyear.analysis.kernels.sampling.nuts import Effort
from broodyear.analysis.kernels.simulation.projection import project
from broodyear.analysis.runner import Threads
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.settings.scenarios import Scenario
from support.joint import SMOLT_TRUTH, TRUTH, design, fish_data, tasks_of
from support.projects import write_project

pytestmark = pytest.mark.slow

PVA = "pva = { draws = 200, horizon = 30, quasi_extinction_threshold = 300 }\n"
RNG = np.random.default_rng(5)
DATA = simulate(design(RNG, populations=8, years=22, first_age_harvested=4), TRUTH, RNG)


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    predation = "population,year,rate\n" + "".join(f"P0,{year},0.01\n" for year in range(1990, 2012))
    settings = (
        f"{PVA}scenarios.fished.harvest = 0.6\n[joint_ipm]\nenabled = true\ndraws = 800\nfirst_age_harvested = 4\n"
    )
    folder = write_project(tmp_path_factory.mktemp("joint"), settings, fish=fish_data(DATA.group), predation=predation)
    return tasks_of(folder)[0]


@pytest.fixture(scope="module")
def run(task):
    """The result, the fit behind it, and the progress that was reported. The run is short, so less is asked."""
    found, reports = [], []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampler, "is_converged", lambda found: max(d["rhat"] for d in found.values()) < 1.1)
        patch.setattr(JointModel, "effort", Effort(warm_up=150, acceptance=0.9, min_depth=4))
        patch.setattr(sampler, "MAX_IPM_DIVERGENT_SHARE", 0.05)
        patch.setattr(fits, "fit_model", lambda *given: found.append(sampler.fit_model(*given)) or found[0])
        [result] = Threads(2).run(JOINT, [task], reports.append)
    return {name.removeprefix("results."): rows for name, rows in result.tables.items()}, found[0], reports


def under(task, settings):
    return Task(None, task.tables, parse_settings(settings), part=task.part)


def risks(task, fit, settings):
    own = under(task, settings)
    emit_future(own, fit, 1.0)
    return {name.removeprefix("results."): rows for name, rows in own.result().tables.items()}


def test_a_productivity_without_bound_is_warned_of(task, run):
    shared = run[1].draws.shared
    smolts = {"log_productivity_mean": np.full(10, 7.3), "survival_mean": np.full(10, 0.002)}
    for draws, warnings in ((shared, 0), (smolts, 0), ({"log_productivity_mean": np.linspace(0, 10, 50)}, 1)):
        fits.warn_if_unbounded(own := under(task, ""), draws)
        assert len(own.result().findings) == warnings


def ranks_of(truth, draws):
    """The share of each parameter's draws that lie under its truth. A z-score would mislead, since many are skewed."""
    ranks = {name: (values < truth[name]).mean() for name, values in draws.items() if name in truth}
    assert len(ranks) >= 16
    return np.array(list(ranks.values()))


def test_the_hyper_parameters_years_and_spawners_are_recovered(run):
    tables, fit, _ = run
    assert tables["joint_ipm_fits"].select("group_name", "populations", "is_converged").rows() == [
        ("Simulated", 8, True)
    ]
    assert (abs(ranks_of(TRUTH, fit.draws.shared) - 0.5) > 0.495).sum() <= 2
    assert np.corrcoef(tables["joint_ipm_years"]["median"][:-4], DATA.years["recruitment"][:-4])[0, 1] > 0.9
    states, truth = tables["joint_ipm_states"].filter(state="natural_spawners"), np.concatenate(DATA.natural)
    assert 0.88 < ((states["lower"].to_numpy() < truth) & (truth < states["upper"].to_numpy())).mean() < 1
    shared = tables["joint_ipm_parameters"].filter(pl.col("population").is_null())
    assert dict(shared["parameter", "median"].rows()) == approx({k: np.median(v) for k, v in fit.draws.shared.items()})


def test_progress_adds_up_to_the_task_and_is_taken_back(run):
    assert (sum(run[2][:-1]), run[2][-1]) == approx((1, -1))
    assert min(run[2][:-1]) >= 0


def test_the_groups_risk_is_bounded_by_its_members_and_shows_their_shared_years(run):
    own, group = (run[0][name].filter(scenario="fished") for name in ("extinction_risk", "group_risk"))
    own, group = own["probability"].to_numpy(), dict(group["event", "probability"].rows())
    assert group["all"] <= own.min() <= own.max() <= group["any"]
    assert group["all"] < group["half"] <= group["any"]
    assert group["all"] > 1.5 * own.prod()


def test_a_scenario_for_one_population_leaves_the_others_in_their_baseline(task, run):
    tables = risks(task, run[1], PVA + "scenarios.doomed = { harvest = 1.0, productivity = 0, populations = ['P3'] }")
    group = {(name, event): p for name, event, p in tables["group_risk"]["scenario", "event", "probability"].rows()}
    assert tables["extinction_risk"].filter(scenario="doomed")["population", "probability"].rows() == [("P3", 1)]
    assert group["doomed", "any"] == 1
    assert group["baseline", "all"] <= group["doomed", "all"] < group["baseline", "half"]


def test_every_field_of_a_scenario_moves_the_result(task, run):
    fields = {"harvest": 0.6, "harvest_multiplier": 2, "predation": 0.5, "predation_multiplier": 30, "capacity": 0.4}
    fields |= {"productivity": 0.6, "hatchery_spawners": 900, "recent_years": "1, harvest = 'recent'"}
    # These populations name no fisheries. Their harvest comes from the conditions that every method shares.
    assert fields.keys() == Scenario.model_fields.keys() - {"populations", "fishery_multipliers"}
    scenarios = [f"{name} = {{ populations = ['P0'], {name} = {value} }}" for name, value in fields.items()]
    tables = risks(task, run[1], "\n".join([PVA, "[scenarios]", "recent.harvest = 'recent'", *scenarios]))
    last = dict(tables["projected_abundance"].filter(population="P0", years_ahead=30)["scenario", "median"].rows())
    for name in fields:
        assert abs(last[name] / last["recent" if name == "recent_years" else "baseline"] - 1) > 0.02, name


def test_the_mean_rule_counts_a_run_that_is_low_on_average(task, run):
    group = run[1].model.group
    mean = replace(group, settings=group.settings.model_copy(update={"quasi_extinction_rule": "mean"}))
    found = risks(task, replace(run[1], model=JointModel(mean)), PVA)["extinction_risk"]["probability"]
    assert (found > run[0]["extinction_risk"].filter(scenario="baseline")["probability"]).all()


def test_an_unconverged_fit_gives_no_risk_and_the_same_numbers_on_any_threads(task, monkeypatch):
    monkeypatch.setattr(sampler, "ATTEMPTS", 1)
    monkeypatch.setattr(JointModel, "effort", Effort(warm_up=30))
    settings = "joint_ipm = { enabled = true, draws = 400 }"
    [one], [three] = (Threads(width).run(JOINT, [under(task, settings)]) for width in (1, 3))
    assert not any("risk" in name for name in one.tables)
    assert [why for _, why in one.skipped] == ["it has no risk at rrs 1, since its group's fit has not converged"] * 8
    for name, rows in one.tables.items():
        assert_frame_equal(rows, three.tables[name], check_exact=True)
        assert "is_converged" not in rows.columns or not rows["is_converged"].any()


def test_later_years_follow_from_a_series_that_has_lost_its_mean():
    """Given the centred years, the next has the same spread about its forecast as the simulated one has."""
    rng, count = np.random.default_rng(0), 40_000
    series = [rng.normal(0, 1 / np.sqrt(1 - 0.8**2), count)]
    for _ in range(12):
        series.append(rng.normal(0.8 * series[-1]))
    true = np.array(series).T - np.mean(series[:6], axis=0)[:, None]
    stage = StageDraws(None, None, np.ones(count), np.full(count, 0.8), None, true[:, :6])
    assert np.cov(later_years(stage, np.arange(count), 7, rng).T) == approx(np.cov(true.T), abs=0.12)


def held_back(seed, smolt_age):
    """A short fit without the last four years: the truth's ranks, and the errors of those years' projections in SDs."""
    rng, truth = np.random.default_rng(seed), SMOLT_TRUTH if smolt_age else TRUTH
    more = {"smolt_age": 1, "survival_covariates": ["pdo"], "curve": "ricker"} if smolt_age else {}
    whole = simulate(design(rng, populations=8, years=24, covariates=["flow"], **more), truth, rng)
    members = (
        replace(member, **{name: v[:-4] for name, v in vars(member).items() if isinstance(v, np.ndarray)})
        for member in whole.group.members
    )
    group = replace(
        whole.group, members=tuple(members), covariates={k: v[:-4] for k, v in whole.group.covariates.items()}
    )
    model = JointModel(group)
    draws = model.draws_at(sampler.sample_points(model, 400, 1, Effort(warm_up=120, min_depth=4))[0])

    covariates = pl.concat(
        pl.DataFrame(
            {
                "covariate": names[0],
                "year": whole.group.fitted_broods(stage),
                "value": whole.group.covariates[stage][:, 0],
            }
        )
        for stage, names in group.stages.items()
    )
    task = Task(None, {"core.covariates": covariates}, parse_settings("pva.horizon = 4"))
    futures, errors = Futures(task, sampler.IntegratedFit(model, draws, {}, 0)), []
    for index, member in enumerate(whole.group.members[::2]):
        projection = replace(futures.projection(2 * index), survival_by_year=1 - member.harvest[-4:])
        low, middle, high = np.log(project(projection, 1).quantiles([0.16, 0.5, 0.84]))
        errors.append((np.log(whole.natural[2 * index][-4:]) - middle) / (high - low) * 2)
    return ranks_of(truth, draws.shared), np.abs(errors)


@pytest.mark.parametrize("smolt_age", [None, 1])
def test_a_fit_with_covariates_recovers_the_truth_and_projects_the_years_that_were_held_back(smolt_age):
    """One data set in twenty has some parameter far out by chance, so this goes by ten. benchmarks/ has hundreds."""
    ranks, errors = map(np.array, zip(*(held_back(seed, smolt_age) for seed in range(10)), strict=True))
    assert (abs(ranks - 0.5) < 0.475).mean() > 0.85
    assert 0.3 < (abs(ranks - 0.5) < 0.25).mean() < 0.72
    # A parameter that is biased has its truth in the same tail again and again.
    assert abs(ranks.mean(axis=0) - 0.5).max() < 0.42
    assert (errors < 2).mean() > 0.85
    assert 0.5 < errors.mean() < 1.2
