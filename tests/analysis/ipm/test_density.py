"""The kernel against finite differences, and against the model written out with SciPy's distributions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.special import logit

from broodyear.analysis.ipm.model import PopulationModel
from broodyear.analysis.kernels.densities import ipm_density as kernel
from broodyear.schema.settings.ipm import IpmPriors
from support.ipm import design, with_catches

pytestmark = pytest.mark.slow

PRIORS = IpmPriors(
    productivity={"normal": [1.0, 4.0]},
    inverse_beta={"normal": [0.0, 9000.0]},
    covariate_effect_sd=0.3,
    process_sd={"lognormal": [0.5, 0.7]},
    observation_sd={"normal": [0.0, 0.4]},
    autocorrelation=[3.0, 1.5],
    maturation={"age_3": 2.0, "age_4": 7.0},
    maturation_precision={"lognormal": [15.0, 0.9]},
    initial_recruits={"lognormal": [2000.0, 0.8]},
    catch_rate=[0.3, 0.9],
    catch_rate_sd={"normal": [0.2, 0.8]},
)
FLAT_BETA = PRIORS.model_copy(update={"inverse_beta": None, "beta": "flat"})


@st.composite
def models_and_points(draw):
    """Every kind of data at once: gaps, fractional and absent ages, catches, broodstock and hatchery fish."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    youngest, ages = draw(st.integers(1, 4)), draw(st.integers(1, 5))
    years, curve = youngest + ages + draw(st.integers(4, 7)), draw(st.sampled_from(["ricker", "beverton_holt"]))
    model = design(
        rng, years, youngest, ages, draw(st.integers(0, 3)), draw(st.sampled_from([PRIORS, FLAT_BETA])), curve
    )
    series = replace(
        model.series,
        counts=model.series.counts * rng.lognormal(7, 0.5, years),
        aged=rng.uniform(0, 40, (years, ages)) * (rng.random((years, ages)) < 0.6) * model.series.is_aged[:, None],
        variation=np.where(rng.random(years) < 0.3, rng.uniform(0.05, 0.6, years), np.nan),
        catch=rng.uniform(1, 500, years) * rng.choice([1, 1, 0, np.nan] if draw(st.integers(0, 3)) else [0], years),
        catch_sd=rng.uniform(0.05, 0.4, years),
        broodstock=rng.uniform(0, 50, years),
    )
    model = replace(model, series=series)
    return model, model.start(rng.integers(10**6)), model.start(rng.integers(10**6))


def slopes(function, x, step=1e-5):
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))])


@given(models_and_points())
def test_the_gradient_matches_finite_differences(case):
    model, x, _ = case
    target = model.target()
    numeric = slopes(lambda point: target(point)[0], x)
    assert target(x)[1] == approx(numeric, rel=1e-5, abs=1e-5)


def natural(model, x):
    """The parameters, then the logarithms of the fish in each year and age, then those of the rests.

    Where there are catches, the parameters of their rates follow, and then the logit of each rate.
    """
    draws, target = model.draws_at(x[None]), model.target()
    target(x)
    states = target.data[1]
    scalars = (draws.productivity, 1 / draws.beta, draws.process_sd, draws.observation_sd, draws.maturation_precision)
    series = model.series
    run = (states.spawners + series.broodstock) / series.survival + states.catch
    cells, rates = np.log(run)[:, None] + states.log_share, ()
    if series.has_catch.any():
        logits = logit((states.catch / run)[series.has_catch])
        rates = (logit(draws.catch_rate), draws.catch_rate_sd, draws.catch_rate_autocorrelation, logits)
    pieces = (draws.autocorrelation, draws.effects[0], draws.maturation[0, :-1], cells.ravel())
    return np.concatenate([*scalars, *pieces, np.log(states.rests[states.rests > 0]), *rates])


def textbook_density(model, values):
    """The density of `natural` values, one brood at a time."""
    series, (years, ages), effects = model.series, model.series.aged.shape, model.covariates.shape[1]
    alpha, inverse_beta, sigma, tau, precision, phi = values[:6]
    sizes = [effects, ages - 1, years * ages, 2 * (ages - 1)]
    gamma, mean, cells, rests, rates = np.split(values[6:], np.cumsum(sizes))
    mean, cells, rests = np.append(mean, 1 - mean.sum()), np.exp(cells).reshape(years, ages), list(np.exp(rests))
    total = (
        stats.norm.logpdf([alpha, tau], [1, 0], [4, 0.4]).sum()
        # If β is uniform, the density of its inverse falls with the square.
        + (-2 * np.log(inverse_beta) if model.priors.beta else stats.norm.logpdf(inverse_beta, 0, 9000))
        + stats.lognorm.logpdf([sigma, precision], [0.7, 0.9], scale=[0.5, 15]).sum()
        + stats.beta.logpdf((phi + 1) / 2, 3, 1.5)
        + stats.norm.logpdf(gamma, 0, 0.3).sum()
        + stats.dirichlet.logpdf(mean, [{3: 2, 4: 7}.get(age, 1) for age in series.ages])
    )
    catch, fished = np.zeros(years), np.flatnonzero(series.catch != 0)
    if fished.size:
        (centre, spread, rho), logits = rates[:3], rates[3:]
        total += stats.norm.logpdf([centre, spread], [logit(0.3), 0.2], [0.9, 0.8]).sum()
        covariance = spread**2 * rho ** abs(fished - fished[:, None])
        total += stats.multivariate_normal.logpdf(logits - centre, cov=covariance)
        catch[fished] = cells.sum(axis=1)[fished] / (1 + np.exp(-logits))
        total += np.nansum(stats.norm.logpdf(np.log(series.catch[fished] / catch[fished]), 0, series.catch_sd[fished]))
    spawners = (cells.sum(axis=1) - catch) * series.survival - series.broodstock
    sd = np.where(np.isnan(series.variation), tau, np.sqrt(np.log(1 + series.variation**2)))
    total += np.nansum(stats.norm.logpdf(np.log(series.counts), np.log(spawners), sd))
    total += (series.aged * np.log(cells / cells.sum(axis=1, keepdims=True))).sum()
    error = None
    for brood in range(-series.ages[-1], years - series.youngest):
        is_seen = (brood + series.ages >= 0) & (brood + series.ages < years)
        fish, weights = cells[brood + series.ages[is_seen], is_seen], precision * mean[is_seen]
        if not is_seen.all():
            fish, weights = np.append(fish, rests.pop(0)), np.append(weights, precision * mean[~is_seen].sum())
        shares = fish / fish.sum()
        total += stats.dirichlet.logpdf(shares, weights) + np.log(shares).sum()
        if brood < 0:
            total += stats.norm.logpdf(np.log(fish.sum()), np.log(2000), 0.8)
            continue
        parents = spawners[brood] + 0.5 * series.hatchery[brood]
        load = parents / inverse_beta
        expected = alpha * parents * (np.exp(-load) if model.curve == "ricker" else 1 / (1 + load))
        expected *= np.exp(gamma @ (model.covariates[brood] - np.median(model.covariates, axis=0)))
        before, error = error, np.log(fish.sum() / expected)
        centre, sd = (0, sigma / np.sqrt(1 - phi**2)) if before is None else (phi * before, sigma)
        total += stats.norm.logpdf(error, centre, sd)
    return total


@settings(max_examples=25)
@given(models_and_points())
def test_the_density_is_the_stated_model_times_the_jacobian(case):
    model, *points = case
    constants = [
        model.target()(x)[0]
        - textbook_density(model, natural(model, x))
        - np.linalg.slogdet(slopes(lambda point: natural(model, point), x))[1]
        for x in points
    ]
    assert constants[0] == approx(constants[1], abs=1e-4)


@pytest.mark.parametrize("size", [30, 800, 1e6])
def test_overflow_gives_a_zero_density_and_never_nan(size):
    rng = np.random.default_rng(0)
    target = with_catches(design(rng)).target()
    for x in rng.normal(0, size, (200, target.size)):
        value, gradient = target(x)
        assert value == -np.inf or np.isfinite([value, *gradient]).all()


def test_default_priors_scale_with_the_data():
    """With a thousand times the fish and a covariate in other units, only the scale of β changes."""
    rng = np.random.default_rng(1)
    small = design(rng, priors=IpmPriors())
    series = replace(small.series, counts=1000 * small.series.counts, hatchery=1000 * small.series.hatchery)
    large = replace(small, series=series, covariates=50 * small.covariates - 7)
    gaps = [[m.target()(m.start(seed))[1] for m in (small, large)] for seed in range(3)]
    for ours, theirs in gaps:
        assert ours == approx(theirs, rel=1e-6, abs=1e-6)


def test_default_priors_are_as_documented():
    model = design(np.random.default_rng(2), priors=IpmPriors())
    series = replace(model.series, counts=np.full(24, 400.0), hatchery=np.full(24, 200.0), survival=np.full(24, 0.8))
    model = replace(model, series=series)
    expected = [
        (kernel.LOGNORMAL, np.log(2), 1),
        (kernel.LOGNORMAL, np.log(400 + 0.5 * 200), 1.5),
        (kernel.LOGNORMAL, np.log(0.6), 0.5),
        (kernel.NORMAL, 0, 0.3),
        (kernel.LOGNORMAL, np.log(20), 0.75),
        (kernel.BETA, 2, 2),
        (kernel.NORMAL, 0, 0.5),
        (kernel.LOGNORMAL, np.log(400 / 0.8), 1),
    ]
    assert np.array(model.density.priors.tolist()) == approx(np.array(expected))
    assert model.density.maturation_prior.tolist() == [1, 1, 1]


def test_covariates_of_the_wrong_length_never_reach_the_kernel():
    series = design(np.random.default_rng(3)).series
    with pytest.raises(ValueError, match="a row for each fitted brood"):
        PopulationModel(series, np.ones((len(series.years), 1)), PRIORS)
