"""This module declares the top-level settings that choose among the field methods."""

from typing import Annotated, Literal

from pydantic import Field

from broodyear.schema.settings.base import Fraction, Section


class FieldSettings(Section):
    redd_counts: Literal["new", "cumulative"] = "new"
    """Whether each visit to a reach counts its new redds, which add up, or all its redds so far."""
    fill_missing_days: Literal["none", "zero", "linear", "run_timing"] = "none"
    """How days missed at a dam or weir are filled: by a line across the gap, or by a curve learnt from other years.
    With "zero", a day that has no row had no fish."""
    fill_missing_parts: bool = False
    """Whether a stream or reach that was missed in a year is filled from the others, by its usual share."""
    sum_surveyed_parts: bool = False
    """Whether a year's spawners are the sum of the streams and reaches that were surveyed, as in some indexes."""
    fill_from_earlier_years: bool = False
    """Whether missed days and streams, and the tables of fills, draw on no later year, so that old fills stay put."""
    max_filled_share: Fraction = 0.5
    """A year gives no spawners if over this share of its fish or streams would be filled, or of its days left out."""
    live_count_method: Literal["trapezoid", "gaussian"] = "trapezoid"
    """How live counts become fish-days: by joining them with straight lines, or by fitting a bell-shaped curve."""
    mark_recapture_method: Literal["pooled", "darroch"] = "pooled"
    """How a study's strata become fish: pooled, by Chapman's estimate, or apart, by the stratified Petersen."""
    weight_ages_by_length: Literal["auto", "always", "never"] = "auto"
    """Whether a year's ages go through an age-length key. "auto": if under half of the measured fish were aged."""
    length_class_width: Annotated[float, Field(ge=0)] = 0
    """Width of a key's classes, in the unit of the lengths. 0: the power of ten that gives about 10 to 100 classes."""
    weight_ages_by_sex: Literal["auto", "always", "never"] = "auto"
    """Whether ages are weighted by sex. "auto": with female_fraction, or if under half of the sexed fish were aged."""
    blank_tag_estimates: Literal["mean", "one", "zero"] = "mean"
    """The tagged fish that a recovery with no estimate stands for: as many as its like do on average, 1, or 0."""
    max_blank_tag_share: Fraction = 0.2
    """A tagged brood gives no rates if over this share of its recoveries have no estimate."""
