"""Bayesian Ricker fits (ODFW): R = α S exp(−βS + ε), with σ for each population or one σ for a group."""

from collections.abc import Sequence

import numpy as np

from . import broods
from .contract import Analysis, Skip, Task
from .kernels.ricker_gibbs import sample_ricker
from .posterior import CHAINS
from .stock_recruit import TABLES, emit_fit


def fit_group(tasks: Sequence[Task], model: str) -> None:
    """Fit, at each rrs, those of the tasks' populations that have enough broods, with one σ between them."""
    settings = tasks[0].settings.stock_recruit
    bounds = (settings.priors.alpha, settings.priors.beta, settings.priors.sigma)
    for rrs in tasks[0].settings.rrs:
        fitted = {}
        for task in tasks:
            try:
                fitted[task] = broods.broods_to_fit(task, rrs, settings.min_broods)
            except Skip as skip:
                task.skip(str(skip))
        if not fitted:
            continue
        sample = sample_ricker(
            [data.spawners for data in fitted.values()],
            [data.log_ratio for data in fitted.values()],
            bounds,
            [task.key("ricker", model) for task in fitted],
            CHAINS,
            settings.draws // CHAINS,
        )
        for (task, data), alpha, beta in zip(fitted.items(), sample.alpha, sample.beta, strict=True):
            residuals = data.log_ratio - np.log(alpha).reshape(-1, 1) + np.outer(beta, data.spawners)
            emit_fit(task, model, rrs, data, {"alpha": alpha, "beta": beta, "sigma": sample.sigma}, residuals)


def run_separate(task: Task) -> None:
    fit_group([task], "separate_variance")


def run_shared(task: Task) -> None:
    if populations := task.tables["core.populations"]["population"].to_list():
        fit_group([task.of(population) for population in populations], "shared_variance")


SETTINGS = ("stock_recruit", "rrs", *broods.SETTINGS)

SEPARATE = Analysis(
    name="ricker",
    title="Ricker fits",
    reads=("core.recruits",),
    settings=SETTINGS,
    returns=TABLES,
    run=run_separate,
    is_enabled=lambda settings: settings.stock_recruit.fits("separate_variance"),
)
SHARED = Analysis(
    name="ricker_shared_variance",
    title="Ricker fits with shared variance",
    reads=("core.populations", "core.recruits"),
    settings=SETTINGS,
    returns=TABLES,
    run=run_shared,
    is_enabled=lambda settings: settings.stock_recruit.fits("shared_variance"),
    is_per_population=False,
    group_by=lambda settings: list(dict.fromkeys(settings.stock_recruit.share_variance_by)),
)
