"""The trap's sampler, against a plain NumPy twin that weighs draws of the model's own pieces."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.special import expit, gammaln

from broodyear.analysis.contract import Skip
from broodyear.analysis.kernels.sampling import trap_sampler
from broodyear.analysis.smolts import smoothed


def season(catch=(30, 90, None, 60, 20), released=(100, 100, 0, 0, 100), recaptured=(9, 14, 0, 0, 6)):
    columns = {"catch": catch, "released": released, "recaptured": recaptured, "segment": 0, "days": 7}
    frame = pl.DataFrame(columns).with_columns(covariate=pl.lit(None, pl.Float64))
    return frame.with_columns(share_fished=pl.col("catch").is_not_null() * 0.8)


def twin(strata, run, efficiency, count=400_000):
    """Return draws of the fished strata's fish and their importance weights, with the spline integrated out."""
    random, fished = np.random.default_rng(1), run.is_fitted
    released, recaptured, catch = (each[fished] for each in strata[:3])
    mu = random.normal(efficiency.prior_mean, efficiency.prior_precision**-0.5, (count, 1))
    # Flat in ln σ between its bounds, which the gamma prior nearly is.
    sd = np.exp(random.uniform(np.log(trap_sampler.MIN_EFFICIENCY_SD), np.log(trap_sampler.MAX_SD), (count, 1)))
    # Efficiencies come from their trials' likelihood where there is one, and fish from that of the catch.
    has_trial = released > 0
    proposed = random.beta(np.maximum(recaptured, 1), np.maximum(released - recaptured, 1), (count, len(catch)))
    log_odds = np.where(has_trial, np.log(proposed / (1 - proposed)), random.normal(mu, sd, proposed.shape))
    log_weights = (has_trial * (-np.log(sd) - ((log_odds - mu) / sd) ** 2 / 2)).sum(axis=1)
    chance = np.clip(expit(log_odds), 1e-9, None) * strata.share_fished[fished]
    fish = np.maximum(random.gamma(catch, 1 / chance), catch)
    likelihood = (
        gammaln(fish + 1) - gammaln(fish - catch + 1) + catch * np.log(chance) + (fish - catch) * np.log1p(-chance)
    )
    log_weights += (likelihood - catch * np.log(fish * chance) + fish * chance).sum(axis=1)
    fish_variance, spline_variance = 1 / random.gamma(1, 20, (2, count, 1, 1))
    design = run.design[fished]
    covariance = design @ np.linalg.inv(run.penalty / spline_variance + np.diag(run.prior_precision)) @ design.T
    covariance += fish_variance * np.eye(len(catch))
    errors = np.log(fish) - design @ run.prior_mean
    log_weights -= (
        np.linalg.slogdet(covariance)[1] + (errors * np.linalg.solve(covariance, errors[..., None])[..., 0]).sum(axis=1)
    ) / 2
    return fish, np.exp(log_weights - log_weights.max())


@pytest.mark.slow
def test_the_sampler_agrees_with_its_twin():
    strata, run, efficiency, _ = smoothed.problem_of(season())
    fish, weights = twin(strata, run, efficiency)
    ours = trap_sampler.sample_trap(strata, run, efficiency, 1, 4, 20_000, 2).fish[:, :, run.is_fitted]
    for share in (0.1, 0.5, 0.9):
        theirs = np.quantile(fish, share, axis=0, weights=weights, method="inverted_cdf")
        assert np.quantile(ours, share, axis=(0, 1)) == approx(theirs, rel=0.04)


@pytest.mark.parametrize(("count", "knots"), [(1, 1), (7, 1), (9, 1), (10, 2), (14, 3), (38, 9)])
def test_a_spline_has_a_knot_at_every_fourth_stratum(count, knots):
    basis = smoothed.spline_basis(count)
    assert basis.shape == (count, knots + 4) and basis.sum(axis=1) == approx(1)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"catch": (30, 90, None, None, 20)}, "4 weeks that were fished"),
        ({"released": (100, 0, 0, 0, 0), "recaptured": (9, 0, 0, 0, 0)}, "trials in 2 weeks"),
        ({"recaptured": (0,) * 5}, "no marked fish"),
        ({"catch": (0,) * 5}, "no fish was caught"),
    ],
)
def test_a_season_that_cannot_support_an_estimate_says_why(changes, reason):
    with pytest.raises(Skip, match=reason):
        smoothed.fit_season(season(**changes))
