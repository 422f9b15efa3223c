"""Measures how far blockages have changed the mix of elevations and stream sizes that a population can reach."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip

MEASURES = ("stream_size", "elevation")


def shift(reaches: pl.DataFrame, measure: str) -> float:
    """Return the largest gap between the historical and the accessible cumulative shares of length along a measure.

    This is the Kolmogorov-Smirnov distance: 0 if the mix is as it was, however much is lost, and 1 if nothing is left.
    McElhany and others (2007) compare these two distributions, but do not print their formula.
    """
    reaches = reaches.filter(pl.col("historical_km") > 0).sort(measure, "historical_km", "accessible_km")
    if reaches.is_empty():
        raise Skip("habitat_reaches gives it no length of stream")
    if reaches[measure].null_count():
        raise Skip(f"some of its rows in habitat_reaches have no {measure}")
    _, classes = np.unique(reaches[measure].to_numpy(), return_inverse=True)
    historical, accessible = (
        np.bincount(classes, reaches[name].to_numpy()).cumsum() for name in ("historical_km", "accessible_km")
    )
    if accessible[-1] == 0:
        return 1.0
    return float(abs(historical / historical[-1] - accessible / accessible[-1]).max())
