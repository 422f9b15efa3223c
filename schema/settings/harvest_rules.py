"""This module declares the settings of the harvest rules."""

from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from broodyear.schema.errors import suggest
from broodyear.schema.settings.assessment import ModelName
from broodyear.schema.settings.base import Distinct, Fraction, Rrs, Section
from broodyear.schema.settings.forecast import AGENCY, ENSEMBLE, Member

Fish = Annotated[float, Field(gt=0, le=1e9)]
KINDS = "give rate for a fixed rate, or else escapement_goal, points or both"


class HarvestRule(Section):
    """A way to set each year's harvest from its forecast, under a name of your choice. It is tried on the PVA."""

    rate: Fraction | None = Field(default=None, examples=[0.2])
    """A fixed harvest rate."""
    escapement_goal: Fish | None = Field(default=None, examples=[1500])
    """Fish to leave: the rate is 1 − escapement_goal / forecast."""
    points: list[list[float]] | None = Field(default=None, examples=[[[1000, 0.0], [3000, 0.4]]])
    """Pairs of a forecast and its rate. Beyond the ends the rate is level. With a goal too, the higher rate holds."""
    joined_by: Literal["lines", "steps"] = "lines"
    """Whether straight "lines" join the points, or each rate holds up to the next point, in "steps"."""
    min_rate: Fraction = 0.0
    """The floor: the rate allowed however poor the forecast."""
    max_rate: Fraction = 1.0
    """The cap: the most that is allowed however good."""
    sets: Literal["rate", "catch"] = "rate"
    """Whether the fishery aims at the "rate", or at a "catch" of the rate times the forecast."""
    forecast_error: Annotated[float, Field(ge=0, le=3)] | None = Field(default=None, examples=[0.4])
    """Standard deviation of ln(forecast / run). Unset: as measured for the population, or else 0.5."""
    forecast_bias: Annotated[float, Field(ge=-3, le=3)] | None = Field(default=None, examples=[0.1])
    """Mean of ln(forecast / run). Unset: as measured if forecast_error is, or else 0."""
    forecast_model: str = ENSEMBLE
    """Model of results.forecast whose errors are measured and whose next forecast is used, such as "agency"."""
    implementation_error: Annotated[float, Field(ge=0, lt=0.5)] = 0.1
    """Standard deviation of the rate achieved around the one aimed at."""
    least_catch: Fish | None = Field(default=None, examples=[200])
    """Years with a smaller catch are counted."""
    scenario: str | None = Field(default=None, examples=["baseline"])
    """Scenario that gives every condition but harvest. Unset: each population's baseline."""
    model: ModelName | None = Field(default=None, examples=["separate_variance"])
    """Stock-recruit model to project. Unset: the first of stock_recruit.models."""
    rrs: Rrs | None = Field(default=None, examples=[1.0])
    """Which of the top-level rrs to project. Unset: the first."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""

    @field_validator("points")
    @classmethod
    def _in_order(cls, points: list[list[float]] | None) -> list[list[float]] | None:
        if points is None:
            return None
        if not points or any(len(p) != 2 or not (0 <= p[0] <= 1e9 and 0 <= p[1] <= 1) for p in points):
            raise ValueError("give pairs of a forecast and a rate from 0 to 1, as in [[1000, 0], [3000, 0.4]]")
        if any(after[0] <= before[0] for before, after in pairwise(points)):
            raise ValueError('each point needs a larger forecast than the last. For jumps, set joined_by = "steps"')
        return points

    @field_validator("forecast_model")
    @classmethod
    def _has_a_record(cls, name: str) -> str:
        if name not in (known := (ENSEMBLE, *get_args(Member), AGENCY)) and not name.startswith(f"{AGENCY}_"):
            raise ValueError(f'"{name}" is not a forecast model. {suggest(name, known)}')
        return name

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.rate is not None) == bool(self.escapement_goal or self.points):
            raise ValueError(
                KINDS if self.rate is None else f"rate does not go with escapement_goal or points: {KINDS}"
            )
        if self.min_rate > self.max_rate:
            raise ValueError(f"min_rate ({self.min_rate:g}) must be at most max_rate ({self.max_rate:g})")
        if self.rate is not None and (self.min_rate, self.max_rate) != (0, 1):
            raise ValueError("min_rate and max_rate are for escapement_goal or points. A fixed rate needs neither")
        if self.joined_by == "steps" and not self.points:
            raise ValueError("joined_by does nothing without points")
        return self
