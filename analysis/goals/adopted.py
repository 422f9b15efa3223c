"""Finds the goals that hold in a year."""

from dataclasses import dataclass

import polars as pl

from broodyear.analysis.time_series import year_bounds
from broodyear.schema.goals import ESCAPEMENT, HATCHERY, NATURAL


@dataclass(frozen=True)
class Goal:
    """A row of the input table goals, with its blanks read."""

    kind: str
    origin: str
    lower: float
    upper: float | None
    is_origin_stated: bool

    def outcome(self, fish: float | None) -> str | None:
        """Return below, met or above for a number of fish, which is taken to the nearest whole one."""
        if fish is None:
            return None
        if round(fish) < round(self.lower):
            return "below"
        return "above" if self.upper is not None and round(fish) > round(self.upper) else "met"


def goals_of(rows: pl.DataFrame, year: int) -> list[Goal]:
    """Return one population's goals for a year. Of the rows of one kind that fit it, the one that starts last holds.

    A hatchery's goal stands beside the one for spawners.
    """
    fitting = []
    for row in rows.to_dicts():
        first, last = year_bounds(row["year"] or row["first_year"], row["year"] or row["last_year"])
        if first <= year <= last:
            origin = row["origin"]
            goal = Goal(row["kind"] or ESCAPEMENT, origin or NATURAL, row["lower"], row["upper"], origin is not None)
            fitting.append((first, goal))
    holding = {(goal.kind, goal.origin == HATCHERY): goal for _, goal in sorted(fitting, key=lambda pair: pair[0])}
    return [holding[key] for key in sorted(holding)]
