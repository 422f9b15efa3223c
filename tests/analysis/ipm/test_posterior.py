"""The sampler and the comparison criteria against known answers. All data here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

from broodyear.analysis.ipm import comparison
from broodyear.analysis.ipm.sampler import Effort, IntegratedFit, _greater_effort, fit_model, sample_points
from broodyear.analysis.ipm.simulate import simulate
from broodyear.analysis.posterior import diagnose
from support.ipm import FIXED_PRIORS, TRUTH, design, quantiles_of_truth

pytestmark = pytest.mark.slow


def quick_fit(model, seed):
    points, divergent_share = sample_points(model, 400, seed, Effort(warm_up=150))
    return IntegratedFit(model, model.draws_at(points), {}, divergent_share)


def test_intervals_cover_the_truth_at_about_their_nominal_rate():
    quantiles = quantiles_of_truth(range(24), quick_fit)
    distance = abs(np.array(list(quantiles.values())) - 0.5)
    # Three binomial standard errors, counting the 17 quantities of a data set as 10 independent ones.
    assert (distance < 0.475).mean() == approx(0.95, abs=0.043)
    assert (distance < 0.25).mean() == approx(0.5, abs=0.097)
    for name, shares in quantiles.items():
        assert stats.kstest(shares, "uniform").pvalue > 0.01 / len(quantiles), name


@pytest.fixture(scope="module")
def regression():
    """With one age and exact counts the model is a regression, whose integrals can be taken over its prior.

    Returns the fit, and for draws from the prior: the effect, and the log density of the broods that are kept.
    """
    rng = np.random.default_rng(5)
    priors = FIXED_PRIORS.model_copy(update={"observation_sd": {"normal": [0.0, 1e-4]}})
    survey = design(rng, years=15, ages=1, priors=priors)
    survey = replace(survey, series=replace(survey.series, counts=np.ones(15)))
    truth = replace(TRUTH, observation_sd=0.0, maturation=np.ones(1), effects=np.array([0.08]))
    model = simulate(survey, truth, np.full(3, 2500.0), rng).model
    series, size = model.series, 400_000

    alpha, inverse_beta, sigma = (
        rng.lognormal(np.log(m), sd, (size, 1)) for m, sd in ((3, 0.4), (3000, 0.4), (0.5, 0.3))
    )
    phi, effect = 2 * rng.beta(4, 3, size) - 1, rng.normal(0, 0.1, (size, 1))
    parents, recruits = (series.counts + 0.5 * series.hatchery)[:-3], (series.counts / series.survival)[3:]
    plain = np.log(recruits / parents / alpha) + parents / inverse_beta

    def log_likelihood(effect_scale=1.0, without=None):
        errors = plain - effect_scale * effect * (model.covariates[:, 0] - np.median(model.covariates))
        kept = [brood for brood in range(12) if brood != without]
        stationary = sigma[:, 0] / np.sqrt(1 - phi**2)
        total, before = 0.0, None
        for brood in kept:
            link = 0.0 if before is None else phi ** (brood - before)
            sd = stationary * np.sqrt(1 - link**2)
            total = total - 0.5 * ((errors[:, brood] - link * errors[:, before or 0]) / sd) ** 2 - np.log(sd)
            before = brood
        return total - len(kept) * np.log(2 * np.pi) / 2

    prior = {"productivity": alpha, "process_sd": sigma, "autocorrelation": phi, "covariate_effect": effect}
    return fit_model(model, 8000, 1), prior, log_likelihood


def test_posterior_means_match_integration_over_the_prior(regression):
    fit, prior, log_likelihood = regression
    weights = np.exp(log_likelihood())
    assert fit.is_converged
    for name, values in prior.items():
        draws = fit.model.named(fit.draws)[name]
        assert draws.mean() == approx(np.average(values.ravel(), weights=weights), abs=0.08 * draws.std()), name


def test_the_bayes_factor_matches_the_ratio_of_two_integrals(regression):
    fit, _, log_likelihood = regression
    evidence, error = comparison.log_bayes_factor(fit)
    # The fit's prior on the effect has an SD of 0.1, and the criterion's is 0.5 per SD of the covariate.
    scored = log_likelihood(effect_scale=0.5 / fit.model.covariates.std() / 0.1)
    assert evidence == approx(logsumexp(scored) - logsumexp(log_likelihood(effect_scale=0)), abs=0.08)
    assert 0 < error < 0.05


def test_brood_loo_matches_really_leaving_a_brood_out(regression):
    fit, _, log_likelihood = regression
    left_out, whole = comparison.score(fit, 0.95)["brood_loo"], logsumexp(log_likelihood())
    exact = [whole - logsumexp(log_likelihood(without=brood)) for brood in (0, 5, 11)]
    assert left_out.elpd[[0, 5, 11]] == approx(exact, abs=0.06)
    assert (left_out.pareto_k[[0, 5, 11]] < 0.7).all()


def test_leaving_out_an_exact_count_given_its_state_is_called_unreliable(regression):
    assert not comparison.score(regression[0], 0.95)["loo"].is_reliable


def test_only_broods_with_counted_returns_are_left_out():
    model = design(np.random.default_rng(0), years=12)  # no counts in years 4 and 9
    model = replace(model, series=replace(model.series, aged=np.tile([10.0, 60, 30], (12, 1))))
    coverage = comparison.brood_coverage(IntegratedFit(model, None, {}, 0))
    assert coverage == approx([0.4, 0.9, 1, 1, 0.7, 0.4, 0.9, 0.7, 0.1])


def test_a_run_that_is_too_short_is_repeated_with_longer_chains():
    rng = np.random.default_rng(8)
    model = simulate(design(rng, years=14), TRUTH, np.full(5, 2500.0), rng).model
    short, fit = quick_fit(model, 1), fit_model(model, 400, 1)
    assert len(fit.draws.beta) == 400
    # Thinned draws are nearly independent.
    assert diagnose(short.draws.observation_sd.reshape(4, -1))["ess"] < 250 < fit.diagnostics["observation_sd"]["ess"]


def test_only_divergences_shorten_the_steps():
    slow, rough = (IntegratedFit(None, None, {"beta": {"rhat": 1.1, "ess": 250}}, share) for share in (0, 0.05))
    assert _greater_effort(Effort(), slow) == Effort(800, 4, approx(0.85))
    assert _greater_effort(Effort(), rough) == Effort(800, 4, approx(0.95))
    assert not replace(rough, diagnostics={"beta": {"rhat": 1.0, "ess": 4000}}).is_converged
