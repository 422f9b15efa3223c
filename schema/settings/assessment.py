"""This module declares the settings of the trend, the stock-recruit fits and the PVA."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from broodyear.schema.models import MODELS, PLAIN_RICKER, WITH_COVARIATES
from broodyear.schema.settings.base import (
    Bounds,
    Distinct,
    Draws,
    Horizon,
    NonNegative,
    Rrs,
    Runs,
    Section,
    Year,
    check_order,
)
from broodyear.schema.settings.outlook import COUNTS, ENSEMBLE, OutlookSections
from broodyear.schema.settings.scenarios import BASELINE, Scenario


class Trend(Section):
    """The Poisson-lognormal trend in natural spawners."""

    enabled: bool = True
    """Whether it runs."""
    first_year: Year | None = Field(default=None, examples=[2002])
    """First year to fit. Unset: the first with data."""
    last_year: Year | None = Field(default=None, examples=[2016])
    """Last year to fit. Unset: the last with data."""
    min_years: Annotated[int, Field(ge=4)] = 5
    """A population with fewer years of natural spawners is skipped."""
    extension_years: Annotated[int, Field(ge=0, le=100)] = 10
    """Years by which the envelope extends past the data."""
    sigma_prior: Bounds = [0.0, 6.0]
    """Bounds of the uniform prior on the yearly error's standard deviation."""

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_year", "last_year")
        return self


class RecruitsPerSpawner(Section):
    """Observed recruits per effective spawner."""

    enabled: bool = True
    """Whether it runs."""
    rrs: Distinct[Rrs] = [1.0, 0.5, 0.0]
    """Values of rrs to report, besides those of the top-level `rrs`."""


class RecruitIntervals(Section):
    """Intervals of recruits, and their error budget, for populations that have errors stated."""

    enabled: bool = True
    """Whether it runs."""
    draws: Annotated[int, Field(ge=200, le=100_000)] = 2000
    """Draws of the whole brood table."""


class Priors(Section):
    """Bounds of the stock-recruit models' uniform priors."""

    alpha: Bounds = [0.001, 20.0]
    """Recruits per spawner at low abundance."""
    beta: Bounds = [0.0, 0.1]
    """Density dependence, per spawner."""
    sigma: Bounds = [0.0, 4.0]
    """Standard deviation of log recruits."""
    walk_sd: Bounds = [0.0, 1.0]
    """Standard deviation of the yearly step in log productivity, in ricker_random_walk."""

    @field_validator("alpha")
    @classmethod
    def _above_zero(cls, bounds: list[float]) -> list[float]:
        if bounds[0] <= 0:
            raise ValueError("the lower bound must be above 0")
        return bounds


def _one_of(names: list[str]) -> AfterValidator:
    """Return a validator that accepts only these models' names."""

    def check(name: str) -> str:
        if name not in names:
            fault = "needs a group of populations, so it can't be used here" if name in MODELS else "is not a model"
            raise ValueError(f'"{name}" {fault}. Choose from: {", ".join(names)}')
        return name

    return AfterValidator(check)


ModelName = Annotated[str, _one_of(list(MODELS))]
_ALONE = [name for name, model in MODELS.items() if model.pooling != "variance"]
ModelAlone = Annotated[str, _one_of(_ALONE)]
TestedModel = Annotated[str, _one_of([ENSEMBLE, COUNTS, *_ALONE])]


class StockRecruit(Section):
    """Bayesian stock-recruit fits."""

    enabled: bool = True
    """Whether they run. The PVA needs them."""
    models: Distinct[ModelName] = Field(
        default=["separate_variance", "shared_variance"],
        description=f"Models to fit; summaries show the first. Choose from: {', '.join(MODELS)}.",
    )
    covariates: list[str] = Field(default=[], examples=[["flow_25"]])
    """Covariates, by brood year, for a Ricker fit of its own: the model "ricker_covariates"."""
    held_out_broods: Annotated[int, Field(ge=3, le=100)] = 10
    """Latest broods that are predicted to compare models, if any but the plain Ricker is fitted."""
    share_variance_by: list[Literal["species", "run", "esu", "stratum"]] = ["species", "run"]
    """In shared_variance, the populations that agree on these have one sigma. With [], all have."""
    min_broods: Annotated[int, Field(ge=4)] = 5
    """A population with fewer usable broods is skipped."""
    draws: Annotated[int, Field(ge=400, le=400_000, multiple_of=4)] = 4000
    """Posterior draws to keep, over four chains."""
    priors: Priors = Priors()

    @property
    def fitted_models(self) -> list[str]:
        """Return the models to fit: those listed, and the one with covariates if any covariates are given."""
        if not self.enabled:
            return []
        models = [*self.models, WITH_COVARIATES.name] if self.covariates else self.models
        return list(dict.fromkeys(models))

    @property
    def model_alone(self) -> ModelAlone:
        """Return the first listed model that can fit a population on its own, or else the plain Ricker."""
        return next((model for model in self.models if MODELS[model].pooling != "variance"), PLAIN_RICKER.name)


class Pva(Section):
    """Population viability analysis from the stock-recruit fits."""

    enabled: bool = True
    """Whether it runs."""
    horizon: Horizon = 100
    """Years to project. Persistence categories are defined for 100 only."""
    draws: Draws = 1000
    """Posterior draws to project."""
    runs_per_draw: Runs = 100
    """Trajectories for each draw."""
    start_from: Literal["effective", "natural"] = "effective"
    """The parents of the first returns: the last years' "effective" spawners, hatchery fish included, or as ODFW
    has it their "natural" spawners alone."""
    quasi_extinction_threshold: NonNegative = 100.0
    """Spawners under which a year counts towards quasi-extinction."""
    quasi_extinction_years: Annotated[int, Field(ge=1, le=100)] = 4
    """Such years in a row that make quasi-extinction."""
    reproductive_failure_threshold: NonNegative = 100.0
    """Spawners under which a brood leaves no recruits."""
    sample_trajectories: Annotated[int, Field(ge=0, le=1000)] = 5
    """Trajectories to store whole, for each model, rrs and scenario."""


class AssessmentSections(OutlookSections):
    """The sections of broodyear.toml for the analyses that every project gets."""

    title: str | None = Field(default=None, examples=["Elk River Chinook"])
    """Title of the report. Unset: "Salmon status report"."""
    trend: Trend = Trend()
    recruits_per_spawner: RecruitsPerSpawner = RecruitsPerSpawner()
    recruit_intervals: RecruitIntervals = RecruitIntervals()
    stock_recruit: StockRecruit = StockRecruit()
    pva: Pva = Pva()
    scenarios: Annotated[dict[str, Scenario], Field(min_length=1)] = {BASELINE: Scenario()}
