"""Groups for the joint model's tests and benchmarks: simulated ones, and those of a project's files."""

import numpy as np
import polars as pl

from broodyear.analysis.ipm import JOINT
from broodyear.analysis.ipm.joint.group import Group, Member
from broodyear.analysis.runner import tasks_for, units_of
from broodyear.schema.settings.ipm import JointIpm
from broodyear.warehouse.project import open_project
from support.sql import Models

TRUTH = {
    **{"log_productivity_mean": 1.2, "log_productivity_sd": 0.3, "curve_correlation": -0.3},
    **{"log_max_recruits_mean": 3.5, "log_max_recruits_sd": 0.6},
    **{"year_sd": 0.6, "autocorrelation": 0.4, "process_sd": 0.3, "observation_sd": 0.2, "covariate_effect_flow": 0.2},
    **{"maturation_age_3": 0.1, "maturation_age_4": 0.6, "maturation_age_5": 0.3},
    **{"population_sd_age_3": 0.4, "population_sd_age_5": 0.3, "brood_sd_age_3": 0.6, "brood_sd_age_5": 0.5},
}
SMOLT_TRUTH = TRUTH | {
    **{"log_productivity_mean": 4.5, "log_max_recruits_mean": 7.0, "year_sd": 0.3, "smolt_observation_sd": 0.2},
    **{"survival_mean": 0.03, "survival_year_sd": 0.5, "survival_autocorrelation": 0.3, "survival_process_sd": 0.25},
    "survival_covariate_effect_pdo": -0.2,
}


def design(rng, populations=6, years=24, youngest=3, ages=3, rrs=1.0, **settings):
    """Ragged surveys with gaps, harvest and some standard errors. Every other one has hatchery fish and broodstock."""
    members, settings = [], JointIpm(**settings)
    for index in range(populations):
        length = years - index % 3
        counts, aged = np.where(rng.random(length) < 0.1, np.nan, 1), np.zeros((length, ages))
        counts[[0, -1]], aged[:, 0] = 1, rng.integers(30, 200, length) * (rng.random(length) < 0.8)
        has_hatchery = (np.arange(length) > length // 2) & bool(index % 2)
        member = Member(
            name=f"P{index}",
            first_year=1990 + index % 3 // 2,
            counts=counts,
            count_sd=np.where(rng.random(length) < 0.15, 0.1, 0),
            counts_hatchery=np.full(length, True),
            aged=aged,
            has_hatchery=has_hatchery,
            hatchery_sampled=has_hatchery * rng.integers(5, 40, length).astype(float),
            natural_sampled=np.full(length, 60.0),
            broodstock=has_hatchery * rng.uniform(0.05, 0.2, length),
            harvest=rng.uniform(0.05, 0.4, length),
            predation=np.zeros(length),
            area=np.full(length, rng.uniform(20, 100)),
            smolts=np.where((rng.random(length) < 0.7) & bool(settings.smolt_age), 1, np.nan),
            smolt_sd=np.where(rng.random(length) < 0.15, 0.1, 0),
        )
        members.append(member)
    group = Group(tuple(members), youngest, settings, rrs)
    for stage, names in group.stages.items():
        group.covariates[stage] = rng.normal(10, 2, (len(group.fitted_broods(stage)), len(names)))
    return group


def fish_data(group, esu="Simulated"):
    """A group's observations in salmonIPM's layout."""
    return pl.concat(
        pl.DataFrame(
            {"pop": member.name, "ESU": esu, "year": member.years, "A": member.area, "S_obs": member.counts}
            | {f"n_age{age}_obs": fish for age, fish in zip(group.ages, member.aged.T, strict=True)}
            | {"n_H_obs": member.hatchery_sampled, "n_W_obs": member.natural_sampled, "M_obs": member.smolts}
            | {"fit_p_HOS": member.has_hatchery.astype(int), "B_take_obs": member.broodstock, "F_rate": member.harvest}
            | {"tau_S_obs": np.where((member.count_sd > 0) & (member.counts > 0), member.count_sd, np.nan)}
        ).fill_nan(None)
        for member in group.members
    )


def tasks_of(folder):
    """A project's task for each group, without a build."""
    connection, settings = Models(folder).connection, open_project(folder).settings
    tables = {name: connection.execute(f"FROM {name} ORDER BY ALL").pl() for name in JOINT.reads}
    return tasks_for(JOINT, units_of(JOINT, settings, tables["core.populations"]), tables, settings)
