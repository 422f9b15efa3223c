"""Gives the joint model to the sampler, and interprets its draws. docs/joint-model.md has the equations."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import expit, softmax

from broodyear.analysis.ipm.joint.group import Group
from broodyear.analysis.ipm.joint.layout import Layout
from broodyear.analysis.ipm.sampler import IntegratedFit
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.densities import joint_layers as layers
from broodyear.analysis.kernels.densities.joint_layers import BLOCK_SIZE
from broodyear.analysis.kernels.sampling.nuts import Effort, Target

LARGE_GROUP = 20
SCATTER = 0.5  # of the coordinates that chains start from, so that R-hat can see one stick


@dataclass(frozen=True)
class StageDraws:
    """Posterior draws of one stage of the life cycle."""

    process_sd: np.ndarray  # [draw], as are the next three
    observation_sd: np.ndarray  # of spawner counts for the first stage, and of smolt counts for the second
    year_sd: np.ndarray
    autocorrelation: np.ndarray
    effects: np.ndarray  # [draw, covariate] per unit
    years: np.ndarray  # [draw, brood year] shared effects, without the covariates'


@dataclass(frozen=True)
class MemberDraws:
    """Posterior draws of one population's parameters and states."""

    productivity: np.ndarray  # [draw]
    max_recruits: np.ndarray  # [draw] per unit of area
    logits: np.ndarray  # [draw, age] of its mean ages
    natural: np.ndarray  # [draw, year] spawners
    hatchery: np.ndarray
    smolts: np.ndarray  # [draw, year of outmigration], with a smolt stage
    recruits: np.ndarray  # [draw, brood] from the first brood year to the last that has had returns
    at_sea: np.ndarray  # [draw, year ahead − 1] fish of those broods that are still to return

    def parents(self, rrs: float) -> np.ndarray:
        """Return the effective spawners: the natural spawners plus rrs times the hatchery ones."""
        return self.natural + rrs * self.hatchery


@dataclass(frozen=True)
class JointDraws:
    """Posterior draws, one chain after another."""

    shared: dict[str, np.ndarray]  # the hyper-parameters, under their names in the tables
    stages: dict[str, StageDraws]
    brood_root: np.ndarray  # [draw, age, age − 1] turns standard normals into a brood's departures from its logits
    members: list[MemberDraws]


@dataclass(frozen=True)
class JointModel:
    """The joint model of one group, as `sampler.Sampled` describes."""

    group: Group

    @property
    def effort(self) -> Effort:
        """Return the effort of the first attempt.

        Without a minimum depth, thousands of states would turn a trajectory back long before the few shared parameters
        had moved. Few populations leave their SDs vague, and that takes shorter steps.
        """
        acceptance = 0.8 if len(self.group.members) >= LARGE_GROUP else 0.95
        return Effort(warm_up=250, thinning=2, acceptance=acceptance, min_depth=5)

    def target(self) -> Target:
        """Return the compiled log density, with a workspace of its own."""
        return Layout(self.group, keeps_states=False).target()

    def start(self, seed: int) -> np.ndarray:
        """Return a random point to start a chain from."""
        origin = Layout(self.group).origin
        return origin + np.random.default_rng(seed).uniform(-SCATTER, SCATTER, len(origin))

    def beta(self, index: int, draws: JointDraws) -> np.ndarray:
        """Return each draw's density dependence per spawner, for a member in its last year's habitat."""
        own, ceiling = draws.members[index], np.exp(CURVES[self.group.settings.curve].log_ceiling)
        return own.productivity * ceiling / (own.max_recruits * self.group.members[index].area[-1])

    def named(self, index: int, draws: JointDraws) -> dict[str, np.ndarray]:
        """Return a member's parameters, under their names in the tables."""
        own = draws.members[index]
        named = {
            "productivity": own.productivity,
            "max_recruits": own.max_recruits * self.group.members[index].area[-1],
        }
        return named | self._maturation(own.logits)

    def watched(self, draws: JointDraws) -> dict[tuple[str | None, str], np.ndarray]:
        """Return what must converge: each parameter and shared year, and the spawners that projections start from."""
        watched: dict[tuple[str | None, str], np.ndarray] = {(None, name): v for name, v in draws.shared.items()}
        for name, stage in draws.stages.items():
            watched |= {
                (None, f"{name} {year}"): v for year, v in zip(self.group.brood_years, stage.years.T, strict=True)
            }
        for index, member in enumerate(self.group.members):
            own = self.named(index, draws) | {"spawners": draws.members[index].natural[:, -1]}
            watched |= {(member.name, name): values for name, values in own.items()}
        return watched

    def draws_at(self, points: np.ndarray) -> JointDraws:
        """Return the parameters and states that [draw, coordinate] points stand for."""
        group, layout = self.group, Layout(self.group)
        model, target = layout.density, layout.target()
        levels = (model.curves, model.ages)
        wanted = (
            *(level.root for level in (*levels, model.broods)),
            *(effects["value"] for level in levels for effects in (level.mean, level.members)),
            *(model.recruitment.years["value"], model.survival.years["value"]),
            *(model.rows.years["natural"], model.rows.years["odds"], model.rows.effects["value"][:, 0]),
            model.rows.smolts["value"][: None if group.smolt_age else 0],
            *(
                layout.of(j, model.rows.fish, len(group.ages) - 1)["fish"][len(m.counts) :]
                for j, m in enumerate(group.members)
            ),
        )
        root, ages_root, brood_root, mean, pairs, mean_logits, logits, *states = target.states_at(points, wanted)
        shared_years, by_row, at_sea = states[:2], states[2:6], states[6:]
        by_age = np.argsort(layout.order)

        def with_commonest(values: np.ndarray) -> np.ndarray:
            """Return [draw, other ages by commonness, ...] values as [draw, age, ...], with 0 for the commonest."""
            return np.insert(values, 0, 0, axis=1)[:, by_age]

        members = []
        is_due = np.arange(len(group.ages) - 1)[:, None] < layout.order
        for index in range(len(group.members)):
            natural, odds, adults, log_smolts = (
                state[:, layout.rows_of(index), index % BLOCK_SIZE] for state in by_row
            )
            smolts, adults = np.exp(log_smolts), adults[:, : group.smolt_age - group.youngest]
            recruits = smolts[:, : adults.shape[1]] * expit(adults) if group.smolt_age else np.exp(adults)
            productivity, max_recruits = np.exp(pairs[:, index].T)
            fish = (natural.copy(), natural * odds, smolts, recruits, (at_sea[index] * is_due).sum(axis=2))
            members.append(MemberDraws(productivity, max_recruits, with_commonest(logits[:, index]), *fish))

        stages = {
            name: self._stage(name, stage, points, values)
            for name, stage, values in zip(
                group.stages, (model.recruitment, model.survival), shared_years, strict=False
            )
        }
        shared = {"log_productivity_mean": mean[:, 0], "log_max_recruits_mean": mean[:, 1]}
        shared |= _spreads(root, ["log_productivity_sd", "log_max_recruits_sd"], lambda *_: "curve_correlation")
        if group.smolt_age:
            shared["survival_mean"] = expit(points[:, model.survival_at])
        shared |= self._stage_parameters(stages, model.shared_counts) | self._maturation(with_commonest(mean_logits))
        others = group.ages[layout.order[1:]]
        for kind, values in (("population", ages_root), ("brood", brood_root)):
            shared |= _spreads(
                values,
                [f"{kind}_sd_age_{age}" for age in others],
                lambda *pair, kind=kind: "{}_correlation_ages_{}_{}".format(kind, *sorted(others[list(pair)])),
            )
        return JointDraws(shared, stages, with_commonest(brood_root), members)

    def _stage(self, name: str, stage: layers.Stage, points: np.ndarray, years: np.ndarray) -> StageDraws:
        """Return a stage's draws, from the points and its years' effects."""
        x, spread = points[:, stage.at :], self.group.spread(name)
        effects = x[:, layers.EFFECTS : layers.EFFECTS + len(spread)] / spread
        process, observation, year = np.exp(x[:, : layers.AUTOCORRELATION].T)
        rho = stage.max_correlation * np.tanh(x[:, layers.AUTOCORRELATION])
        return StageDraws(process, observation, year, rho, effects, years - effects @ self.group.centred(name).T)

    def _stage_parameters(self, stages: dict[str, StageDraws], shared_counts: np.ndarray) -> dict[str, np.ndarray]:
        """Return the stages' parameters, under their names in the tables."""
        named: dict[str, np.ndarray] = {}
        for (name, stage), counts in zip(stages.items(), shared_counts, strict=False):
            prefix = "survival_" if name == "survival" else ""
            named |= {prefix + key: getattr(stage, key) for key in ("year_sd", "autocorrelation", "process_sd")}
            for covariate, values in zip(self.group.stages[name], stage.effects.T, strict=True):
                named[f"{prefix}covariate_effect_{covariate}"] = values
            if counts:
                named["smolt_observation_sd" if name == "survival" else "observation_sd"] = stage.observation_sd
        return named

    def _maturation(self, logits: np.ndarray) -> dict[str, np.ndarray]:
        """Return each age's share under its name in the tables, or nothing if there is only one age."""
        shares = zip(self.group.ages, softmax(logits, axis=1).T, strict=True)
        return {f"maturation_age_{age}": values for age, values in shares} if logits.shape[1] > 1 else {}


def _spreads(root: np.ndarray, names: list[str], name_of_pair: Callable[..., str]) -> dict[str, np.ndarray]:
    """Return the SDs and correlations of [draw, n, n] Cholesky factors, by name."""
    sd = np.linalg.norm(root, axis=2)
    named = dict(zip(names, sd.T, strict=True))
    for a, b in combinations(range(len(names)), 2):
        named[name_of_pair(a, b)] = (root[:, a] * root[:, b]).sum(axis=1) / (sd[:, a] * sd[:, b])
    return named


JointFit = IntegratedFit[JointModel, JointDraws]
