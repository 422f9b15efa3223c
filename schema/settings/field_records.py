"""Top-level settings that choose among the field methods."""

from typing import Literal

from .base import Fraction, Section


class FieldSettings(Section):
    redd_counts: Literal["new", "cumulative"] = "new"
    """Whether each visit to a reach counts its new redds, which add up, or all its redds so far."""
    fill_missing_days: Literal["none", "linear", "run_timing"] = "none"
    """How days missed at a dam or weir are filled: by a line across the gap, or by a curve learnt from other years."""
    max_filled_share: Fraction = 0.5
    """A season gives no spawners if more than this share of its fish were filled, or of its days could not be."""
    live_count_method: Literal["trapezoid", "gaussian"] = "trapezoid"
    """How live counts become fish-days: by joining them with straight lines, or by fitting a bell-shaped curve."""
