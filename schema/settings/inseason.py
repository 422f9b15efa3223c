"""This module declares the settings of a season that is still running."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.settings.base import Distinct, Section, Year


class Inseason(Section):
    """A season that is still running. It gives no spawners yet, and its total is forecast on each day."""

    enabled: bool | None = Field(default=None, examples=[True])
    """Whether to forecast, with each past year's record. Unset: for populations that have an open season or an index.
    An open season gives no spawners either way."""
    open_year: Year | None = Field(default=None, examples=[2024])
    """The return year whose season is still running. Unset: past run timing tells, where there are daily counts."""
    closed_year: Year | None = Field(default=None, examples=[2023])
    """Seasons up to this year are over, however early their counts end."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that this section is for. Unset: all. The others go by past run timing, and are not forecast."""
    min_years: Annotated[int, Field(ge=6, le=200)] = 8
    """Whole seasons that a forecast needs."""
    index_method: Literal["forecast", "published"] = "forecast"
    """How an index is used: as a "forecast" from earlier years only, or as "published" for the Kuskokwim, which fits
    later years too, and so flatters the record."""
    catchability_changes: dict[str, Distinct[Year]] = Field(default={}, examples=[{"Kuskokwim": [2008]}])
    """By population, the years from which an index means something else, as after a change of gear."""

    @model_validator(mode="after")
    def _closed_before_open(self) -> Self:
        if self.open_year and self.closed_year and self.closed_year >= self.open_year:
            raise ValueError(
                f"closed_year ({self.closed_year}) must be before open_year ({self.open_year}): remove one"
            )
        return self
