"""Simulates a group from the joint model, year by year. It shares no arithmetic with the fitter that it tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, softmax

from broodyear.analysis.ipm.joint.group import Group, Member
from broodyear.analysis.kernels.curves import CURVES


@dataclass(frozen=True)
class SimulatedGroup:
    """A simulated group, with the true states behind it."""

    group: Group  # with the simulated observations
    natural: list[np.ndarray]  # each member's true natural spawners
    years: dict[str, np.ndarray]  # each stage's shared effects


def simulate(design: Group, truth: Mapping[str, float], rng: np.random.Generator) -> SimulatedGroup:
    """Simulate a history with the design's settings, covariates, losses, areas, counted years and sample sizes.

    `truth` has the group's parameters, named as in results.joint_ipm_parameters; ages are uncorrelated, and the
    commonest needs no SDs. The design's samples give the true hatchery shares, and its broodstock over its counts
    (1 where there is none) the true odds of being taken.
    """
    years, effects = {}, {}
    for stage, names in design.stages.items():
        prefix = "survival_" if stage == "survival" else ""
        rho, sd = truth[f"{prefix}autocorrelation"], truth[f"{prefix}year_sd"]
        series = [rng.normal(0, sd / np.sqrt(1 - rho**2))]
        for _ in design.years[1:]:
            series.append(rng.normal(rho * series[-1], sd))
        years[stage] = np.array(series) - np.mean(series)
        effects[stage] = years[stage] + design.centred(stage) @ [truth[f"{prefix}covariate_effect_{n}"] for n in names]
    members, natural = zip(*(_member(design, member, truth, effects, rng) for member in design.members), strict=True)
    return SimulatedGroup(replace(design, members=members), list(natural), years)


def _member(
    group: Group,
    design: Member,
    truth: Mapping[str, float],
    effects: Mapping[str, np.ndarray],
    rng: np.random.Generator,
) -> tuple[Member, np.ndarray]:
    """Simulate one population. Return it with its observations, and its true natural spawners."""
    curve, lead, length = CURVES[group.settings.curve], group.smolt_age, len(design.counts)
    first, second = rng.standard_normal(2)
    second = truth["curve_correlation"] * first + np.sqrt(1 - truth["curve_correlation"] ** 2) * second
    alpha = np.exp(truth["log_productivity_mean"] + truth["log_productivity_sd"] * first)
    max_recruits = design.area * np.exp(truth["log_max_recruits_mean"] + truth["log_max_recruits_sd"] * second)
    shares, among, within = (
        np.array([truth.get(f"{name}_age_{age}", blank) for age in group.ages])
        for name, blank in (("maturation", 1.0), ("population_sd", 0.0), ("brood_sd", 0.0))
    )
    logits, survival = rng.normal(np.log(shares), among), truth.get("survival_mean", 1.0)
    sampled = design.hatchery_sampled + design.natural_sampled
    strays = design.has_hatchery * (design.hatchery_sampled + 0.5) / (sampled + 1)
    odds = design.broodstock / np.nan_to_num(design.counts, nan=1)

    # Fish without modelled parents come from broods of about half the maximum.
    run = rng.lognormal(
        np.log(max_recruits[0] * survival / 2 * softmax(logits)), 0.3, (length + group.ages[-1], len(shares))
    )
    natural, taken, smolts, aged = np.zeros(length), np.zeros(length), np.zeros(length), np.zeros_like(design.aged)
    for t, shared in enumerate(design.years - group.years[0]):
        fish = run[t] * (1 - design.predation[t]) * np.where(group.is_taken, (1 - design.harvest[t]) / (1 + odds[t]), 1)
        natural[t], taken[t] = fish.sum(), odds[t] * fish[group.is_taken].sum()
        aged[t] = rng.multinomial(round(design.aged[t].sum()), fish / fish.sum())
        smolts[t] = recruits = max_recruits[0] / 2
        if t >= lead:
            parents = natural[t - lead] * (1 + group.rrs * strays[t - lead] / (1 - strays[t - lead]))
            process_error = rng.normal(effects["recruitment"][shared], truth["process_sd"])
            beta = alpha * np.exp(curve.log_ceiling) / max_recruits[t - lead]
            smolts[t] = recruits = curve.at(alpha, beta, parents) * np.exp(process_error)
        if lead:
            recruits *= expit(rng.normal(logit(survival) + effects["survival"][shared], truth["survival_process_sd"]))
        run[t - lead + group.ages, np.arange(len(shares))] = recruits * softmax(rng.normal(logits, within))

    def counted(true: np.ndarray, given: np.ndarray, known_sd: np.ndarray, name: str) -> np.ndarray:
        """Return lognormal counts of the true fish, in the years in which the design has a count."""
        found = true * np.exp(rng.normal(0, np.where(known_sd > 0, known_sd, truth.get(name, 0))))
        return np.where(np.isfinite(given), found, np.nan)

    hatchery = rng.binomial(sampled.round().astype(int), strays)
    observed = replace(
        design,
        counts=counted(
            natural / (1 - strays * design.counts_hatchery), design.counts, design.count_sd, "observation_sd"
        ),
        smolts=counted(smolts, design.smolts, design.smolt_sd, "smolt_observation_sd"),
        aged=aged,
        hatchery_sampled=hatchery.astype(float),
        natural_sampled=sampled.round() - hatchery,
        broodstock=taken * rng.lognormal(0, group.settings.broodstock_sd, length),
    )
    return observed, natural
