"""Says why a range of escapements from a stock-recruit curve may mislead."""

from collections.abc import Iterator

import polars as pl

from broodyear.analysis.contract import Task
from broodyear.analysis.time_series import measured_years, surveys

READS = ("core.populations", "core.spawners", "core.runs")


class Cautions:
    """Judges ranges against one population's record."""

    def __init__(self, task: Task, rrs: float) -> None:
        effective = pl.col("natural_spawners") + rrs * pl.col("hatchery_spawners")
        known = pl.coalesce(effective, pl.when(rrs == 1).then("total_spawners"))
        self._seen = measured_years(surveys(task)).select(known).drop_nulls().to_series().to_numpy()
        self._threshold = task.settings.pva.quasi_extinction_threshold
        self._is_harvest_given = "assumed_zero" not in task.tables["core.runs"]["harvest_method"]

    def of(self, lower: float, upper: float) -> str | None:
        """Return the cautions on a range, with ; between them, or None."""
        return "; ".join(self._phrases(lower, upper)) or None

    def _phrases(self, lower: float, upper: float) -> Iterator[str]:
        # Outside the escapements seen, only the curve's shape speaks for a range.
        lowest, highest = (self._seen.min(), self._seen.max()) if len(self._seen) else (lower, upper)
        seen = f"the escapements ever seen, which were {lowest:,.0f} to {highest:,.0f}"
        if upper < lowest or lower > highest:
            yield f"it lies wholly {'below' if upper < lowest else 'above'} {seen}"
        elif sides := [side for side, is_past in (("below", lower < lowest), ("above", upper > highest)) if is_past]:
            yield f"it reaches {' and '.join(sides)} {seen}"
        if lower < self._threshold:
            yield f"it starts under {self._threshold:g} spawners, where the run is in danger"
        if not self._is_harvest_given:
            yield "the catch was not given, so it may be too low"
