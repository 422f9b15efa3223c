"""The joint model's kernel against finite differences, and against the model written out with SciPy's distributions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.special import expit, logit, softmax

from broodyear.analysis.ipm.joint.group import PooledCatches
from broodyear.analysis.ipm.joint.layout import Layout
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.schema.settings.ipm import JointPriors
from support.joint import design

pytestmark = pytest.mark.slow

PRIORS = JointPriors(
    log_productivity_mean={"normal": [1.0, 2.0]},
    log_max_recruits_mean={"flat_top": [3.0, 9.0, 4.0]},
    population_sd={"normal": [0.0, 1.5]},
    year_sd={"lognormal": [0.4, 0.8]},
    autocorrelation={"flat_top": [0.1, 0.8, 6.0]},
    process_sd={"normal": [0.2, 0.7]},
    maturation_sd={"normal": [0.0, 1.2]},
    observation_sd={"normal": [0.0, 0.6]},
    covariate_effect_sd=0.3,
    initial_spawners={"lognormal": [300.0, 1.5]},
)


def awkward(seed, populations, youngest, ages, smolt_age, curve):
    """Every kind of data at once."""
    rng, more = np.random.default_rng(seed), {"priors": PRIORS}
    if smolt_age:
        priors = PRIORS.model_copy(update={"initial_smolts": {"lognormal": [9000.0, 1.2]}})
        more = {"smolt_age": smolt_age, "survival_covariates": ["pdo"], "priors": priors}
    oldest = youngest + ages - 1
    more |= {"curve": curve, "covariates": ["flow"], "first_age_harvested": min(youngest + 1, oldest)}
    group = design(rng, populations, oldest + 4, youngest, ages, rrs=0.6, **more)
    members = (
        replace(
            member,
            counts=member.counts * rng.lognormal(6, 0.5, size),
            smolts=member.smolts * rng.lognormal(8, 1, size),
            aged=rng.uniform(0, 40, (size, ages)) * (rng.random((size, ages)) < 0.6),
            counts_hatchery=rng.random(size) < 0.8,
            broodstock=300 * member.broodstock,
            predation=rng.uniform(0, 0.2, size),
            area=rng.uniform(20, 50, size),
            catches=PooledCatches(200.0 * (np.arange(size) % 3 == 2), np.full(size, 0.2), (3.0, 5.0))
            if member.name != "P0"
            else None,
        )
        for member in group.members
        for size in [len(member.counts)]
    )
    return JointModel(replace(group, members=tuple(members)))


def slopes(function, x, step=1e-5):
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))])


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from([2, 3, 9]),
    st.integers(1, 3),
    st.integers(1, 4),
    st.integers(0, 2),
    st.sampled_from(["ricker", "beverton_holt", "hockey_stick"]),
)
def test_the_gradient_matches_finite_differences(seed, populations, youngest, ages, smolt_age, curve):
    model = awkward(seed, populations, youngest, ages, min(smolt_age, youngest - 1), curve)
    target, x = model.target(), model.start(seed)
    assert target(x)[1] == approx(slopes(lambda point: target(point)[0], x), rel=1e-4, abs=1e-4)


class Textbook:
    """The model's own quantities at a point, and their density, one brood at a time."""

    def __init__(self, model):
        self.group, self.layout = model.group, Layout(model.group)
        self.target = self.layout.target()

    def quantities(self, x):
        self.target(x)
        layout, model, found = self.layout, self.layout.density, {}
        for name in ("curves", "ages", "broods"):
            root = getattr(model, name).root
            sd = np.linalg.norm(root, axis=1)
            found[name, "sd"], found[name, "r"] = sd, (root @ root.T / np.outer(sd, sd))[np.tril_indices(len(sd), -1)]
        found["curves"], found["ages"] = model.curves.members["value"], model.ages.members["value"]
        found["mean"], found["shares"] = model.curves.mean["value"], softmax(np.r_[0, model.ages.mean["value"]])[1:]
        for name in self.group.stages:
            stage = getattr(model, name)
            effect = x[stage.at + 4] / self.group.spread(name)
            found[name] = np.r_[np.exp(x[stage.at :][:3]), stage.max_correlation * np.tanh(x[stage.at + 3]), effect]
            found[name, "years"] = (stage.years["value"] - self.group.centred(name) @ effect)[:-1]
            found[name, "unused"] = x[stage.at + 5 :][: len(stage.years)].mean(keepdims=True)
        found["mean survival"] = expit(x[[model.survival_at]])[: bool(self.group.smolt_age)]
        for j, member in enumerate(self.group.members):
            years, rows = layout.of(j, model.rows.years), layout.of(j, model.rows.data)
            found[j, "broods"] = layout.of(j, model.rows.effects)["value"][rows["has_adults"] > 0]
            found[j, "smolts"] = layout.of(j, model.rows.smolts)["value"][: None if self.group.smolt_age else 0]
            found[j, "strays"] = (years["odds"] / (1 + years["odds"]))[member.has_hatchery]
            found[j, "taken"] = 1 - years["kept"][member.take > 0]
            is_orphan = layout.of(j, model.rows.cells)["is_orphan"] > 0
            found[j, "orphans"] = layout.of(j, model.rows.fish)["spawners"][is_orphan]
        return {name: np.array(values) for name, values in found.items()}

    def density(self, q):
        def covariance(name):
            r = np.zeros((len(q[name, "sd"]),) * 2)
            r[np.tril_indices(len(r), -1)] = q[name, "r"]
            return (r + r.T + np.eye(len(r))) * np.outer(q[name, "sd"], q[name, "sd"])

        def normal(values, mean, name):
            return stats.multivariate_normal(mean, covariance(name)).logpdf(values).sum() if len(mean) else 0

        total = stats.norm.logpdf(q["mean"][0], 1, 2) + stats.gennorm.logpdf(q["mean"][1], 4, 3, 9)
        total += stats.norm.logpdf(q["curves", "sd"], 0, 1.5).sum() + normal(q["curves"], q["mean"], "curves")
        total += stats.norm.logpdf(np.r_[q["ages", "sd"], q["broods", "sd"]], 0, 1.2).sum()
        total += normal(q["ages"], np.log(q["shares"] / (1 - q["shares"].sum())), "ages")
        shared = {}
        for name in self.group.stages:
            (process, observation, sd, rho, effect), years = q[name], q[name, "years"]
            total += stats.norm.logpdf([process, observation, effect], [0.2, 0, 0], [0.7, 0.6, 0.3]).sum()
            total += stats.lognorm.logpdf(sd, 0.8, scale=0.4) + stats.gennorm.logpdf(rho, 6, 0.1, 0.8)
            lags, centring = np.arange(len(years) + 1), (np.eye(len(years) + 1) - 1 / (len(years) + 1))[:-1]
            series = sd**2 / (1 - rho**2) * rho ** abs(lags - lags[:, None])
            total += stats.multivariate_normal.logpdf(years, cov=centring @ series @ centring.T)
            total += stats.norm.logpdf(q[name, "unused"][0], 0, 0.25)
            shared[name] = np.r_[years, -years.sum()] + effect * self.group.centred(name)[:, 0]
        for j in range(len(self.group.members)):
            total += normal(q[j, "broods"][:, 1:], q["ages"][j], "broods") + self._member(q, j, shared)
        return total

    def _member(self, q, j, shared):
        group, member, order, total = self.group, self.group.members[j], self.layout.order, 0
        lead, ages, is_taken, length = group.smolt_age, group.ages[order], group.is_taken[order], len(member.counts)
        strays, taken, run, parents = np.zeros(length), np.zeros(length), np.zeros((length + 12, len(ages))), []
        strays[member.has_hatchery], taken[member.take > 0] = q[j, "strays"], q[j, "taken"]
        orphans, (alpha, max_recruits) = list(q[j, "orphans"]), np.exp(q["curves"][j])
        for t, year in enumerate(member.years - group.years[0]):
            fish = run[t] * (1 - member.predation[t]) * np.where(is_taken, (1 - member.harvest[t]) * (1 - taken[t]), 1)
            is_orphan = t + lead < ages
            if count := is_orphan.sum():
                fish[is_orphan] = [orphans.pop(0) for _ in range(count)]
                early = fish[is_orphan].sum()
                total += stats.lognorm.logpdf(early, 1.5, scale=300 * count / len(ages)) - (count - 1) * np.log(early)
            counted = fish.sum() / (1 - strays[t] * member.counts_hatchery[t])
            sd = member.count_sd[t] or q["recruitment"][1]
            total += np.nansum(stats.norm.logpdf(np.log(member.counts[t]), np.log(counted), sd))
            total += member.aged[t, order] @ np.log(fish / fish.sum())
            if member.has_hatchery[t]:
                sampled = member.hatchery_sampled[t] + member.natural_sampled[t]
                total += stats.binom.logpmf(member.hatchery_sampled[t], sampled, strays[t])
            if taken[t]:
                expected = taken[t] / (1 - taken[t]) * fish[is_taken].sum()
                catch = member.catches.fish[t] if member.catches else 0
                both = member.broodstock[t] + catch
                sd = np.sqrt((0.05 * member.broodstock[t]) ** 2 + (0.2 * catch) ** 2) / both
                total += stats.norm.logpdf(np.log(both), np.log(expected), sd)
                total += stats.beta.logpdf(taken[t], 3, 5) if catch else 0
            parents.append(fish.sum() * (1 + 0.6 * strays[t] / (1 - strays[t])))

            has_adults = t < len(q[j, "broods"])
            if not (lead or has_adults):
                continue
            log_recruits = q[j, "smolts"][t] if lead else q[j, "broods"][t, 0]
            if t < lead:
                total += stats.norm.logpdf(log_recruits, np.log(9000), 1.2)
            else:
                full = alpha * parents[t - lead] / (max_recruits * member.area[t - lead])
                surviving = np.exp(-full / np.e) if group.settings.curve == "ricker" else 1 / (1 + full)
                expected = np.log(alpha * parents[t - lead] * surviving) + shared["recruitment"][year]
                total += stats.norm.logpdf(log_recruits, expected, q["recruitment"][0])
            if lead:
                sd = member.smolt_sd[t] or q["survival"][1]
                total += np.nansum(stats.norm.logpdf(np.log(member.smolts[t]), log_recruits, sd))
            if lead and has_adults:
                expected = logit(q["mean survival"][0]) + shared["survival"][year]
                total += stats.norm.logpdf(q[j, "broods"][t, 0], expected, q["survival"][0])
                log_recruits += np.log(expit(q[j, "broods"][t, 0]))
            if has_adults:
                shares = softmax(np.r_[0, q[j, "broods"][t, 1:]])
                run[t - lead + ages, np.arange(len(ages))] = np.exp(log_recruits) * shares
        return total


@pytest.mark.parametrize(
    "shape",
    [(3, 3, 3, 0, "beverton_holt"), (3, 3, 4, 2, "ricker"), (9, 2, 1, 1, "beverton_holt"), (2, 1, 2, 0, "ricker")],
)
def test_the_density_is_the_stated_model_times_the_jacobian(shape):
    model = awkward(1, *shape)
    book, constants = Textbook(model), []
    for x in map(model.start, range(2)):
        jacobian = slopes(lambda point: np.concatenate([v.ravel() for v in book.quantities(point).values()]), x)
        constants.append(model.target()(x)[0] - book.density(book.quantities(x)) - np.linalg.slogdet(jacobian)[1])
    assert constants[0] == approx(constants[1], abs=1e-4)


@pytest.mark.parametrize("size", [5, 100, 1e6])
def test_a_wild_point_is_refused_or_is_very_unlikely_and_leaves_no_trace(size):
    model = awkward(2, 3, 3, 3, 1, "ricker")
    target, start = model.target(), model.start(0)
    value, gradient = target(start)
    assert all(target(start + x)[0] < value for x in np.random.default_rng(0).normal(0, size, (100, target.size)))
    assert (target(start)[0], target(start)[1].tolist()) == (value, gradient.tolist())


def test_default_priors_are_as_documented():
    group = design(np.random.default_rng(3), covariates=["flow"])
    model = Layout(group).density
    runs = np.log(np.concatenate([(m.counts + m.broodstock) / (1 - m.harvest) / m.area for m in group.members]))
    half_normal, root = (0, 3 * 2**0.5, 2, 0), 2**0.5
    expected = [(np.log(2), root, 2, 0), (np.nanquantile(runs, 0.8), max(2 * np.nanstd(runs), 1) * root, 2, 0)]
    expected += [half_normal] * 7 + [(0, 1, 2, 0), half_normal, (0, 0.85, 30, 0), (0, 0.5 * root, 2, 0)]
    tables = (model.mean_priors, model.curves.priors, model.ages.priors, model.broods.priors, model.recruitment.priors)
    assert np.array(np.concatenate(tables).tolist()) == approx(np.array(expected))
