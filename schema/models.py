"""This module lists the Bayesian stock-recruit models. Each is a record, and no code branches on its name."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Model:
    """A stock-recruit model: its curve, its errors, and what it shares between populations."""

    name: str
    curve: str  # a name in analysis/kernels/curves.py
    errors: Literal["independent", "ar1", "random_walk"] = "independent"
    pooling: Literal["none", "variance", "priors"] = "none"  # what a group's populations share
    has_covariates: bool = False
    # Of the error in log counts. A model that has one projects it, and can weigh broods that are still returning.
    count_sd: float = 0.0

    @property
    def is_plain(self) -> bool:
        """Return whether it is ODFW's Ricker, against which the others are measured."""
        return (self.curve, self.errors, self.has_covariates) == ("ricker", "independent", False)

    @property
    def stream(self) -> str:
        """Return the label of its random numbers. Two names for one model give the same draws."""
        return next(name for name, other in MODELS.items() if replace(other, name=self.name) == self)


MODELS = {
    model.name: model
    for model in (
        Model("separate_variance", "ricker"),
        Model("shared_variance", "ricker", pooling="variance"),
        Model("ricker", "ricker"),
        Model("ricker_ar1", "ricker", "ar1"),
        Model("ricker_random_walk", "ricker", "random_walk"),
        Model("ricker_covariates", "ricker", has_covariates=True),
        Model("beverton_holt", "beverton_holt"),
        Model("beverton_holt_ar1", "beverton_holt", "ar1"),
        Model("hockey_stick", "hockey_stick"),
        Model("pooled", "beverton_holt", "ar1", pooling="priors", count_sd=0.2),
    )
}
PLAIN_RICKER = MODELS["separate_variance"]
WITH_COVARIATES = MODELS["ricker_covariates"]
POOLED = MODELS["pooled"]
