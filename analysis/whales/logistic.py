"""Fits a Bayesian logistic regression, with independent normal priors centred on 0."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from broodyear.analysis.kernels.sampling import nuts
from broodyear.analysis.posterior import CHAINS


@dataclass(frozen=True)
class LogisticFit:
    """The posterior draws of a logistic regression, with each observation's terms of WAIC."""

    coefficients: np.ndarray  # [chain, draw, column]
    is_divergent: bool
    # [observation] parts of WAIC: the log of its mean density, and the variance of its log density.
    lppd: np.ndarray
    penalty: np.ndarray

    @property
    def pointwise_waic(self) -> np.ndarray:
        return -2 * (self.lppd - self.penalty)


def fit_logistic(design: np.ndarray, outcome: np.ndarray, prior_sd: np.ndarray, key: int, draws: int) -> LogisticFit:
    """Sample the posterior of logit P(outcome) = design × b by NUTS, with priors b ~ Normal(0, prior_sd)."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    # A failure has the likelihood of a success with its predictors negated. Rows that are then equal are merged.
    signed = design * np.where(outcome, 1.0, -1.0)[:, None]
    rows, row_of, weights = np.unique(signed, axis=0, return_inverse=True, return_counts=True)
    precision = prior_sd**-2.0

    # The sampler works where the posterior's normal approximation is a standard normal. Normal priors are a ridge.
    model = GLM(np.ones(len(rows)), rows, Binomial(), var_weights=weights)
    mode = model.fit_regularized(alpha=precision / len(rows), L1_wt=0).params
    root = np.linalg.cholesky(np.linalg.inv(np.diag(precision) - model.hessian(mode, scale=1)))

    def log_posterior(point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the log posterior and its gradient. Those of statsmodels are too slow for the sampler."""
        b = mode + root @ point
        logits = rows @ b
        gradient = (weights * expit(-logits)) @ rows - precision * b
        return weights @ log_expit(logits) - precision @ b**2 / 2, gradient @ root

    sample = nuts.sample(log_posterior, np.zeros(len(mode)), key, CHAINS, draws // CHAINS)
    coefficients = mode + sample.points @ root.T
    flat = coefficients.reshape(-1, len(mode))
    densities = (log_expit(flat @ row) for row in rows)
    lppd, penalty = np.array([(np.log(np.exp(logs).mean()), logs.var(ddof=1)) for logs in densities]).T
    return LogisticFit(coefficients, sample.is_divergent, lppd[row_of], penalty[row_of])
