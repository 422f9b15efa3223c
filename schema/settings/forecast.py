"""This module declares the settings of the pre-season forecasts."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.settings.base import Distinct, Section, Year, check_order

ENSEMBLE, AGENCY = "ensemble", "agency"
Member = Literal[
    "last_year",
    "recent_mean",
    "last_cycle",
    "drifting_mean",
    "sibling",
    "drifting_sibling",
    "stock_recruit",
    "covariates",
]
USUAL_MEMBERS = ("drifting_mean", "sibling", "drifting_sibling", "stock_recruit", "covariates")


class Forecast(Section):
    """Next year's run, and the forecast that would have been made in each past year."""

    enabled: bool | None = Field(default=None, examples=[True])
    """Whether they run. Unset: only if there are goals or harvest rules."""
    ensemble: Distinct[Member] | None = Field(default=None, examples=[["drifting_mean", "sibling"]])
    """Models that the ensemble chooses from. Unset: all but last_year and recent_mean, with last_cycle only
    where the run has a cycle."""
    error_years: Annotated[int, Field(ge=3, le=200)] = 15
    """The errors of so many earlier years give the ensemble's weights and every interval."""
    min_years: Annotated[int, Field(ge=4, le=200)] = 8
    """Years that a regression on siblings or spawners needs, and one more for each covariate."""
    covariates: Distinct[str] | None = Field(default=None, examples=[["spring_flow"]])
    """Covariates whose value in the brood year goes into the model "covariates"."""
    last_year_covariates: Distinct[str] | None = Field(default=None, examples=[["sea_temperature"]])
    """Covariates whose value in the year before the run goes into it."""
    first_scored_year: Year | None = Field(default=None, examples=[2000])
    """First year in results.forecast_skill. Unset: the first with a forecast."""
    last_scored_year: Year | None = Field(default=None, examples=[2019])
    """Last year in it. Unset: the last with a known run."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to run. Unset: all."""

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_scored_year", "last_scored_year")
        return self
