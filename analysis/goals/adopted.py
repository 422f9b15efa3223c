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
    """Return one population's goals for a year. Of each kind, that is the last to have started, unless it has ended.

    A hatchery's goal stands beside the one for spawners.
    """
    latest: dict[tuple[str, bool], Goal | None] = {}
    for row in sorted(rows.to_dicts(), key=lambda row: row["year"] or row["first_year"] or 0):
        first, last = year_bounds(row["year"] or row["first_year"], row["year"] or row["last_year"])
        if first <= year:
            origin = row["origin"]
            goal = Goal(row["kind"] or ESCAPEMENT, origin or NATURAL, row["lower"], row["upper"], origin is not None)
            latest[goal.kind, goal.origin == HATCHERY] = goal if year <= last else None
    return [holding for key in sorted(latest) if (holding := latest[key])]
