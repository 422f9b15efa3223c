"""This module declares the settings of smolt traps, and of the analysis of the life cycle."""

from typing import Annotated, Literal

from pydantic import Field

from broodyear.schema.settings.base import Fraction, Section


class LifeCycle(Section):
    """Fits of smolts on spawners, and the shares of the river and the sea in the variation of recruits."""

    enabled: bool = True
    """Whether they run, for populations that have smolts."""
    curve: Literal["beverton_holt", "ricker"] = "beverton_holt"
    """The curve of smolts on spawners, females or eggs."""
    min_broods: Annotated[int, Field(ge=5)] = 6
    """Broods that a fit, or the shares, need."""


class SmoltSettings(Section):
    smolt_method: Literal["stratified", "smoothed"] = "stratified"
    """How a trap's catches and trials become smolts: week by week, or by a smooth run with efficiencies in common."""
    smolt_covariate: str = ""
    """A daily series in covariates that the smoothed efficiency follows. "": the column covariate of trap_catches."""
    smolt_covariate_scale: Literal["linear", "log"] = "linear"
    """Whether the log odds of efficiency follow the covariate itself, or its logarithm, as is usual for flow."""
    trap_weeks: Literal["trials", "calendar"] = "trials"
    """Where the weeks of dated catches start: on the weekday of most of a season's "trials", or on 1 January, 8 January
    and so on, as they always do in a season without trials."""
    trap_week_years: Literal["auto", "season", "calendar"] = "auto"
    """Whether the year beside a week's number is that of its "season" or of the "calendar", where seasons span New
    Year. "auto" is the season's, with a warning."""
    unlisted_trap_days: Literal["not_fished", "fished"] = "not_fished"
    """Whether a trap fished on the days or weeks of its season that have no row, and caught nothing."""
    max_trap_gap_days: Annotated[int, Field(ge=0)] = 366
    """No fish are taken to pass in whole weeks not fished that last longer than this, as over a frozen winter."""
    borrow_trap_seasons: bool = False
    """Whether a season without any trial takes the efficiency of the trap's other seasons. If not, it has no smolts."""
    min_trap_coverage: Fraction = 0.8
    """A season is unfinished if its dates hold under this share of the run in the trap's other seasons."""
    life_cycle: LifeCycle = LifeCycle()
