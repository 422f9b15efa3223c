"""Runs a group's PVA through the shared engine. In each run, all of its populations meet the same years."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_expit, logit, softmax

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import risk
from broodyear.analysis.futures.conditions import Conditions, scenarios_of
from broodyear.analysis.futures.future import Future, Start
from broodyear.analysis.futures.pva import note_if_already_low, options_of
from broodyear.analysis.ipm.future import AGE_CHOICES
from broodyear.analysis.ipm.joint.model import JointFit, StageDraws
from broodyear.analysis.ipm.joint.tables import GROUP_RISK, GROUP_RISK_BY_YEAR
from broodyear.analysis.ipm.series import covariate_values
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Outcome, Projection, Rule, project
from broodyear.schema.errors import listing, spans

METHOD = "joint_ipm"


def later_years(stage: StageDraws, chosen: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return the [run, brood year] shared effects: those fitted, and `count` more that are drawn.

    The fitted ones are an AR(1) series less its mean, so the level to which it returns is not 0, and is uncertain.
    """
    fitted, rho, sd = stage.years[chosen], stage.autocorrelation[chosen], stage.year_sd[chosen]
    weight = 1 - rho**2 + (fitted.shape[1] - 1) * (1 - rho) ** 2
    news = fitted[:, 1:].sum(axis=1) - rho * fitted[:, :-1].sum(axis=1)
    level = rng.normal(((1 - rho**2) * fitted[:, 0] + (1 - rho) * news) / weight, sd / np.sqrt(weight))
    later = [fitted[:, -1]]
    for _ in range(count):
        later.append(rng.normal(level + rho * (later[-1] - level), sd))
    return np.column_stack([fitted, *later[1:]])


class Futures:
    """A fit's runs into the future. Each has one posterior draw, and one series of shared years."""

    def __init__(self, task: Task, fit: JointFit) -> None:
        self.task, self.fit, self.group, self.settings = task, fit, fit.model.group, task.settings.pva
        draws, self.runs = len(fit.draws.brood_root), self.group.settings.runs_per_draw
        count = min(self.settings.draws, draws)
        self.chosen = np.repeat(np.arange(count) * draws // count, self.runs)
        rng, more = task.rng(METHOD, "years", task.part), self.settings.horizon + self.group.smolt_age
        self.shared = {name: later_years(stage, self.chosen, more, rng) for name, stage in fit.draws.stages.items()}
        for name, stage in fit.draws.stages.items():
            if stage.effects.size:
                self._add_covariates(name, stage.effects[self.chosen])

    def _add_covariates(self, stage: str, effects: np.ndarray) -> None:
        """Add the covariates' effects to a stage's years. A brood without a value takes a random fitted brood's."""
        group, shared, rng = self.group, self.shared[stage], self.task.rng(METHOD, "covariates", self.task.part)
        years, fitted = group.brood_years[0] + np.arange(shared.shape[1]), group.covariates[stage]
        known = np.column_stack([covariate_values(self.task, name, years) for name in group.stages[stage]])
        known[group.fitted_broods(stage) - years[0]] = fitted
        for name, values in zip(group.stages[stage], known.T, strict=True):
            gaps = years[np.isnan(values) & (years > group.years[0])]
            if len(gaps):
                self.task.note(
                    "info",
                    f"the joint model's projections draw {name} from the fitted broods for those of {spans(gaps)}.",
                )
        for brood, values in enumerate(known):
            lent = fitted[rng.integers(len(fitted), size=len(effects))]
            shared[:, brood] += ((np.where(np.isnan(values), lent, values) - fitted.mean(axis=0)) * effects).sum(axis=1)

    def projection(self, index: int) -> Projection:
        """Return a member's projection before losses. Runs start from their draws' spawners, smolts and fish at sea."""
        group, draws, chosen, settings = self.group, self.fit.draws, self.chosen, self.settings
        member, own, youngest = group.members[index], draws.members[index], group.youngest
        rng, curve = self.task.of(member.name).rng(METHOD, "pva"), CURVES[group.settings.curve]
        first = member.years[-1] - youngest + 1 - group.brood_years[0]
        broods = slice(first, first + youngest + settings.horizon)
        alpha, beta = own.productivity[chosen], self.fit.model.beta(index, draws)[chosen]
        parents, offset, known = own.parents(group.rrs)[chosen, -youngest:], self.shared["recruitment"][:, broods], None
        if group.smolt_age:
            left = youngest - group.smolt_age  # broods whose smolts have left
            expected = curve.at(alpha[:, None], beta[:, None], parents[:, :left])
            known = np.log(own.smolts[chosen, -left:] / expected) - offset[:, :left]
            mean, sd = logit(draws.shared["survival_mean"])[chosen], draws.stages["survival"].process_sd[chosen]
            offset = offset + log_expit(rng.normal(mean[:, None] + self.shared["survival"][:, broods], sd[:, None]))
        noise = rng.standard_normal((len(chosen), AGE_CHOICES, len(group.ages) - 1))
        ages = softmax(own.logits[chosen, None] + noise @ draws.brood_root[chosen].mT, axis=2)
        options: dict[str, Any] = options_of(settings) | {"runs_per_draw": 1}
        if group.settings.quasi_extinction_rule == "mean":
            options["rules"] = (Rule(settings.quasi_extinction_threshold, window=settings.quasi_extinction_years),)
        return Projection(
            curve=curve,
            alpha=alpha,
            beta=beta,
            sigma=draws.stages["recruitment"].process_sd[chosen],
            rho=0.0,
            ages=np.pad(ages.astype(np.float32), ((0, 0), (0, 0), (youngest - 1, 0))),
            initial=parents if settings.start_from == "effective" else own.natural[chosen, -youngest:],
            pending=own.at_sea[chosen],
            known_errors=known,
            offset=offset.astype(np.float32),
            **options,
        )

    def start(self, index: int, observed: Conditions, projection: Projection, rrs: float) -> Start:
        """Return where a member's projection starts. The fit's own estimates stand in for the last counts."""
        start, year = observed.start(1, rrs, self.settings.start_from), int(self.group.members[index].years[-1])
        return replace(start, year=year, spawners=np.asarray(projection.initial))

    def run(self, index: int, projection: Projection, future: Future) -> Outcome:
        """Project a member under one future.

        The engine takes losses from all ages alike, so they are scaled to the share of the run that bears them.
        """
        own, taken = self.task.of(self.group.members[index].name), self._share_taken(index)
        losses = {name: getattr(future, name) for name in ("harvest", "broodstock")}
        future = replace(future, **{name: replace(loss, values=taken * loss.values) for name, loss in losses.items()})
        # Every scenario has the same key, so that differences between them are not Monte Carlo noise.
        return project(future.applied_to(projection), own.key("pva"), own.threads)

    def _share_taken(self, index: int) -> float:
        """Return the mean share of a member's run that is old enough for harvest and broodstock."""
        return float(
            1 - softmax(self.fit.draws.members[index].logits, axis=1)[:, ~self.group.is_taken].sum(axis=1).mean()
        )

    def notes(self, index: int) -> str:
        """Return the assumptions to store beside a member's risk."""
        notes = [f'Shares its years with the group "{self.task.part}"']
        if not self.group.is_taken.all():
            notes.append(
                f"Harvest and broodstock come from the {self._share_taken(index):.0%} of the run that is old enough"
            )
        if self.group.settings.quasi_extinction_rule == "mean":
            notes.append(f"The threshold applies to the mean of {self.settings.quasi_extinction_years} years")
        return ". ".join(notes)


def emit_future(task: Task, fit: JointFit, rrs: float) -> None:
    """Store each member's risk under its scenarios, and the group's under any of them."""
    futures, group, settings = Futures(task, fit), fit.model.group, task.settings.pva
    case = {"method": METHOD, "model": group.settings.curve, "rrs": rrs}
    # For each member and scenario, the years that each run lasts before quasi-extinction.
    lasting: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    baselines = {}
    for index, member in enumerate(group.members):
        own = task.of(member.name)
        observed = Conditions(own, group.settings.first_year, group.settings.last_year)
        note_if_already_low(own, observed, settings)
        projection, scenarios = futures.projection(index), scenarios_of(own)
        start = futures.start(index, observed, projection, rrs)
        baselines[member.name] = next(iter(scenarios))
        for name, scenario in scenarios.items():
            try:
                future = replace(observed.future(scenario, start, rrs), notes=futures.notes(index))
            except Skip as skip:
                own.skip(f"it has no risk in the scenario {name}, and so neither has its group: {skip}")
                continue
            outcome = futures.run(index, projection, future)
            lasting[name][member.name] = np.where(outcome.first[0].any(axis=1), outcome.first[0].argmax(axis=1), 2**14)
            by_draw = outcome.first.reshape(1, -1, futures.runs, settings.horizon).sum(axis=2)
            outcome = replace(outcome, runs_per_draw=futures.runs, first=by_draw)
            risk.emit_outcome(own, case | {"scenario": name}, outcome, future, settings.quasi_extinction_threshold)

    for name in list(lasting):
        # A member that a scenario leaves out goes on as in its baseline.
        used = {member: name if name in scenarios_of(task.of(member)) else base for member, base in baselines.items()}
        if all(member in lasting[scenario] for member, scenario in used.items()):
            ranked = np.sort([lasting[scenario][member] for member, scenario in used.items()], axis=0)
            _emit_group_risk(task, case | {"group_name": task.part, "scenario": name}, ranked, futures.runs)
    if left_out := sorted(set(task.tables["core.populations"]["population"]) - baselines.keys()):
        task.note("warning", f'the risk to the group "{task.part}" leaves out {listing(left_out)}. See meta.skipped.')


def _emit_group_risk(task: Task, case: dict[str, object], ranked: np.ndarray, runs_per_draw: int) -> None:
    """Store the risk that any, half or all of the members become quasi-extinct.

    `ranked` is the [member, run] years until that happens, with each run's members in the order in which they fall.
    """
    settings, count = task.settings.pva, len(ranked)
    ahead = np.arange(1, settings.horizon + 1)
    for event, fallen in (("any", 1), ("half", -(-count // 2)), ("all", count)):
        by_draw = (ranked[fallen - 1].reshape(-1, runs_per_draw, 1) < ahead).mean(axis=1)
        chance, error = by_draw.mean(axis=0), by_draw.std(axis=0, ddof=1) / np.sqrt(len(by_draw))
        task.emit(GROUP_RISK_BY_YEAR, **case, event=event, years_ahead=ahead, probability=chance, mc_error=error)
        limits = {"horizon": settings.horizon, "threshold": settings.quasi_extinction_threshold}
        task.emit(
            GROUP_RISK, **case, event=event, probability=chance[-1], mc_error=error[-1], populations=count, **limits
        )
