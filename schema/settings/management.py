"""This module declares the settings of reference points, recovery targets, sweeps, hindcasts and sensitivity."""

import math
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.errors import suggest
from broodyear.schema.settings.assessment import ModelAlone, TestedModel
from broodyear.schema.settings.base import Distinct, Fraction, Runs, Section, Year, check_order
from broodyear.schema.settings.forecast import Forecast
from broodyear.schema.settings.harvest_rules import HarvestRule
from broodyear.schema.settings.inseason import Inseason
from broodyear.schema.settings.scenarios import BASELINE, Multiplier

MAX_CELLS = 100_000


class ReferencePoints(Section):
    """Reference points and yield profiles from the stock-recruit fits."""

    enabled: bool = True
    """Whether they are worked out."""


class RecoveryTargets(Section):
    """The productivity, and the harvest rate, that bring each scenario's risk to a target."""

    enabled: bool = False
    """Whether they are searched for."""
    risks: Distinct[Annotated[float, Field(gt=0, lt=1)]] = [0.25, 0.05, 0.01]
    """Target risks."""
    runs_per_draw: Runs = 10
    """Trajectories for each of the PVA's draws. Few are needed, as the draws make most of the Monte Carlo error."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""


class Sweep(Section):
    """A grid of futures, under a name of your choice. An axis that is unset stays as in the baseline."""

    harvest: Distinct[Fraction] | None = Field(default=None, examples=[[0.0, 0.1, 0.2]])
    """Constant harvest rates."""
    productivity: Distinct[Multiplier] | None = Field(default=None, examples=[[1.0, 1.25, 1.5]])
    """Multipliers of recruits."""
    capacity: Distinct[Multiplier] | None = Field(default=None, examples=[[1.0, 2.0]])
    """Multipliers of capacity."""
    predation: Distinct[Fraction] | None = Field(default=None, examples=[[0.0, 0.14]])
    """Constant predation rates."""
    baseline: str | None = Field(default=None, examples=["baseline"])
    """Scenario that the cells change and are compared with. Unset: each population's baseline."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""

    def _axes(self) -> dict[str, list[float]]:
        return {
            name: values
            for name in ("harvest", "productivity", "capacity", "predation")
            if (values := getattr(self, name))
        }

    def cells(self) -> list[dict[str, float]]:
        """Return every combination of the sweep's values."""
        return [dict(zip(self._axes(), values, strict=True)) for values in product(*self._axes().values())]

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if not self._axes() or math.prod(map(len, self._axes().values())) > MAX_CELLS:
            raise ValueError(
                f"give harvest, productivity, capacity or predation, with at most {MAX_CELLS:,} cells in all"
            )
        return self


class Hindcast(Section):
    """Predictions and risks of the past from the data before it, at the first rrs."""

    enabled: bool = False
    """Whether they run."""
    years: Annotated[int, Field(ge=1, le=30)] = 5
    """Years to project from each origin."""
    conditions: Literal["stated", "recent"] = "stated"
    """Whether each predicted year meets its own "stated" rates and hatchery spawners, which tests the model alone, or
    the "recent" ones at the origin, which tests the whole prediction. The outlook and all risks meet nothing later."""
    origin_count: Annotated[int, Field(ge=1, le=50)] = 3
    """Origins for each population, spaced by `years` back from its last year."""
    origins: Distinct[Year] | None = Field(default=None, examples=[[2000, 2005, 2010]])
    """The same origin years for all, in place of those."""
    models: Distinct[TestedModel] | None = Field(default=None, examples=[["ensemble", "separate_variance"]])
    """Models to test: stock-recruit ones, and the outlook's "ensemble" and "counts". Unset: the first of
    stock_recruit.models that fits a population on its own."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""


class Sensitivity(Section):
    """Refits without the latest broods, and without each brood in turn, at the first rrs."""

    enabled: bool = False
    """Whether they run."""
    peels: Annotated[int, Field(ge=0, le=50)] = 5
    """Latest broods to remove, one more at a time."""
    model: ModelAlone | None = Field(default=None, examples=["separate_variance"])
    """Model to refit. Unset: the first of stock_recruit.models that fits a population on its own."""
    scenario: str | None = Field(default=None, examples=["baseline"])
    """Scenario to project. Unset: each population's baseline."""
    runs_per_draw: Runs = 5
    """Trajectories for each posterior draw."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""


class RapidStatus(Section):
    """Canada's Wild Salmon Policy rapid status by year. The table status_benchmarks says more of each population."""

    enabled: bool = False
    """Whether it is worked out."""
    fitted_benchmarks: bool = True
    """Whether a population with no benchmarks given takes Sgen and 80% of Smsy from the first stock-recruit model."""
    is_absolute: bool = True
    """Whether counts are of all spawners, so that the limits of 1,500 and 10,000 fish apply. False for an index."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""


class PercentileGoals(Section):
    """Escapement goals from the percentiles of past spawners, for stocks with no recruits."""

    enabled: bool = False
    """Whether they are worked out."""
    precise_populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that are counted at weirs or towers. The others' counts are taken for aerial or foot surveys."""
    min_years: Annotated[int, Field(ge=3, le=200)] = 10
    """Counts that a goal needs."""
    first_year: Year | None = Field(default=None, examples=[1990])
    """First year to use. Unset: the first with a count."""
    last_year: Year | None = Field(default=None, examples=[2019])
    """Last year to use. Unset: the last with a count."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_year", "last_year")
        return self


class ManagementSections(Section):
    """The sections of broodyear.toml for managers' questions."""

    reference_points: ReferencePoints = ReferencePoints()
    percentile_goals: PercentileGoals = PercentileGoals()
    rapid_status: RapidStatus = RapidStatus()
    recovery_targets: RecoveryTargets = RecoveryTargets()
    sweeps: dict[str, Sweep] = {}
    hindcast: Hindcast = Hindcast()
    sensitivity: Sensitivity = Sensitivity()
    forecast: Forecast = Forecast()
    inseason: Inseason = Inseason()
    harvest_rules: dict[str, HarvestRule] = {}

    @property
    def has_forecasts(self) -> bool:
        return bool(self.harvest_rules) if self.forecast.enabled is None else self.forecast.enabled

    @model_validator(mode="after")
    def _rules_name_what_there_is(self: Any) -> Any:
        for name, rule in self.harvest_rules.items():
            key = f"harvest_rules.{name}"
            if rule.scenario and rule.scenario not in (BASELINE, *self.scenarios):
                raise ValueError(
                    f'{key}: there is no scenario "{rule.scenario}". {suggest(rule.scenario, self.scenarios)}'
                )
            if rule.model and rule.model not in self.stock_recruit.fitted_models:
                raise ValueError(f"{key}: the model {rule.model} is not fitted. Add it to stock_recruit.models")
            if rule.rrs is not None and rule.rrs not in self.rrs:
                raise ValueError(f"{key}: rrs must be one of the top-level rrs, {self.rrs}")
            if self.pva.draws > self.stock_recruit.draws:
                raise ValueError(f"{key} projects pva.draws, which must be at most stock_recruit.draws")
        return self
