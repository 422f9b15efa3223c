"""Runs the joint model: it fits each group at each rrs, and stores the results."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import pva, risk
from broodyear.analysis.ipm.joint import tables
from broodyear.analysis.ipm.joint.future import METHOD, emit_future
from broodyear.analysis.ipm.joint.gather import READS, gather_group, groups_of
from broodyear.analysis.ipm.joint.model import JointFit, JointModel
from broodyear.analysis.ipm.sampler import fit_model, numbered
from broodyear.analysis.ipm.series import rrs_cases
from broodyear.analysis.posterior import interval

# Adults per spawner. It is also the upper bound of the Ricker fits' default prior.
MAX_PRODUCTIVITY = 20


def run(task: Task) -> None:
    """Fit one group at each rrs, and store its estimates and risks."""
    settings, known = task.settings.joint_ipm, task.tables["core.populations"]["population"].to_list()
    if unknown := [name for name in settings.groups.get(task.part, ()) if name not in known]:
        for name in unknown:
            task.of(name).skip(f'joint_ipm.groups names it in "{task.part}", but the project has no such population')
        reason = f'its group, "{task.part}", is not fitted: there is no population "{unknown[0]}". Check the spelling'
        return _skip_all(task, known, reason)
    try:
        group = gather_group(task)
    except Skip as skip:
        return _skip_all(task, known, f'its group, "{task.part}", is not fitted: {skip}')
    members = [member.name for member in group.members]
    cases = rrs_cases(task, has_hatchery=any(member.has_hatchery.any() for member in group.members))
    for fitted, served in cases.items():
        workers = task.workers.for_part(1 / len(cases))
        try:
            fit = fit_model(JointModel(replace(group, rrs=fitted)), settings.draws, task.key(METHOD, members), workers)
        except ArithmeticError as error:
            _skip_all(task, members, f'its group, "{task.part}", has no fit at rrs {fitted:g}: {error}')
            continue
        if fit.is_converged:
            warn_if_unbounded(task, fit.draws.shared)
        for rrs in served:
            _emit_fit(task, {"group_name": task.part, "rrs": rrs}, fit)
            if fit.is_converged and task.settings.pva.enabled:
                emit_future(task, fit, rrs)
            elif not fit.is_converged:
                _skip_all(task, members, f"it has no risk at rrs {rrs:g}, since its group's fit has not converged")
                task.note(
                    "warning",
                    f'the joint model of "{task.part}" has not converged at rrs {rrs:g}, so do not rely on its rows. '
                    "See results.joint_ipm_fits, then raise joint_ipm.draws or narrow joint_ipm.priors.",
                )
    return None


def warn_if_unbounded(task: Task, shared: Mapping[str, np.ndarray]) -> None:
    """Warn if the posterior allows an implausible mean productivity.

    Populations that were never scarce don't show how fast they would rebound, so only the prior bounds that.
    """
    adults = np.exp(shared["log_productivity_mean"]) * shared.get("survival_mean", 1)
    if (adults > MAX_PRODUCTIVITY).mean() > 0.05:
        task.note(
            "warning",
            f'the data of the group "{task.part}" do not rule out over {MAX_PRODUCTIVITY} recruits per spawner, so '
            "do not rely on the joint model's risks, which may be far too low. Add populations that have been "
            "scarce, or narrow joint_ipm.priors.log_productivity_mean.",
        )


def _skip_all(task: Task, populations: list[str], reason: str) -> None:
    for name in populations:
        task.of(name).skip(reason)


def _emit_fit(task: Task, case: Mapping[str, Any], fit: JointFit) -> None:
    """Store a fit's diagnostics, the group's parameters and shared years, and each member's parameters and states."""
    model, draws, group, converged = fit.model, fit.draws, fit.model.group, {"is_converged": fit.is_converged}
    span = {"first_year": group.years[0], "last_year": group.years[-1]}
    task.emit(tables.FITS, **case, curve=group.settings.curve, populations=len(group.members), **span, **fit.verdict)
    for name, values in draws.shared.items():
        task.emit(tables.PARAMETERS, **case, parameter=name, **fit.summary((None, name), values))
        task.emit(tables.DRAWS, **case, parameter=name, **numbered(values))
    for name, stage in draws.stages.items():
        task.emit(
            tables.YEARS, **case, stage=name, brood_year=group.brood_years, **interval(stage.years, 0), **converged
        )

    for index, (member, own) in enumerate(zip(group.members, draws.members, strict=True)):
        whose = {"population": member.name, **case}
        for name, values in (model.named(index, draws) | {"beta": model.beta(index, draws)}).items():
            task.emit(tables.PARAMETERS, **whose, parameter=name, **fit.summary((member.name, name), values))
        parents = own.parents(group.rrs)
        by_year = {
            "natural_spawners": own.natural,
            "total_spawners": own.parents(1),
            "effective_spawners": parents,
            "phos": own.hatchery / own.parents(1),
            "recruits_per_spawner": own.recruits[:, group.smolt_age :] / parents[:, : -group.youngest],
        }
        by_cohort = {"recruits": own.recruits}
        if group.smolt_age:
            by_cohort |= {"smolts": own.smolts, "smolt_survival": own.recruits / own.smolts[:, : own.recruits.shape[1]]}
        for states, first in ((by_year, member.first_year), (by_cohort, member.first_year - group.smolt_age)):
            for name, values in states.items():
                years = first + np.arange(values.shape[1])
                task.emit(tables.STATES, **whose, state=name, year=years, **interval(values, 0), **converged)


ANALYSIS = Analysis(
    name=METHOD,
    title="Joint integrated model",
    reads=READS,
    settings=("joint_ipm", "rrs", *pva.SETTINGS),
    returns=(*tables.TABLES, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.joint_ipm.enabled,
    is_per_population=False,
    groups=groups_of,
)
