"""This module declares the settings of the outlook, of the pooling behind it, and of NOAA's status-review trends."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.settings.base import Draws, Horizon, Positive, Runs, Section, Year, check_order
from broodyear.schema.settings.scenarios import RecentYears

COUNTS, ENSEMBLE = "counts", "ensemble"


class Outlook(Section):
    """The headline risk: two models' projections together, if recent conditions go on. Quasi-extinction is as [pva]
    defines it, and the first `rrs` applies."""

    enabled: bool = True
    """Whether it runs."""
    horizon: Horizon = 100
    """Years to project. It has been tested against history up to 25."""
    recent_years: RecentYears = 5
    """Harvest, predation, broodstock and hatchery spawners stay at their means over so many of the last years."""
    draws: Draws = 2000
    """Posterior draws of each model."""
    runs_per_draw: Runs = 4
    """Trajectories for each draw."""


class Pooling(Section):
    """How populations inform each other, in the outlook and in the stock-recruit model "pooled"."""

    by: list[Literal["species", "run", "esu", "stratum"]] = ["species", "esu"]
    """Populations that agree on these learn from each other. With [], all do."""
    recent_broods: Annotated[int, Field(ge=5, le=500)] = 15
    """The pooled curve is fitted to so many of the last usable broods, since productivity drifts."""
    recent_counts: Annotated[int, Field(ge=8, le=500)] = 50
    """The model of the counts alone is fitted to so many of the last years."""


class StatusTrends(Section):
    """Smoothed spawners, with their five-year means and trends, by the method of NOAA's status reviews."""

    enabled: bool = False
    """Whether they are worked out. Each ESU's populations are smoothed together."""
    first_year: Year = 1975
    """First year to fit."""
    last_year: Year | None = Field(default=None, examples=[2014])
    """Last year to fit, in which the last five-year period ends. Unset: all years, and periods end as in 2019."""
    process_variance: dict[str, Positive] = Field(default={}, examples=[{'"Ozette Lake Sockeye Salmon ESU"': 0.2}])
    """ESUs whose process variance is fixed, each with its value. The others' is estimated."""

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_year", "last_year")
        return self


class OutlookSections(Section):
    outlook: Outlook = Outlook()
    pooling: Pooling = Pooling()
    status_trends: StatusTrends = StatusTrends()
