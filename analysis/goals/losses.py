"""What stood between a run and its spawners in recent years, which is taken to go on."""

from dataclasses import dataclass

import numpy as np
import polars as pl


def known_years(runs: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of steps.origin_runs whose run is known and had fish, in order."""
    return runs.filter(pl.col("run_size") > 0).drop_nulls(["escapement", "whole_run"]).sort("year")


@dataclass(frozen=True)
class Losses:
    """One origin's losses. Fisheries, predators and deaths take the same shares, and people the same numbers."""

    years: pl.DataFrame

    def _each(self, name: str) -> np.ndarray:
        return self.years[name].to_numpy()

    def _mean(self, name: str) -> float:
        return float(self._each(name).mean())

    @property
    def scale(self) -> float:
        """The whole run over its recruits, which leave out the fish that die before spawning."""
        return self._mean("whole_run") / self._mean("run_size")

    @property
    def past_fisheries(self) -> np.ndarray:
        """Each year's share of the whole run that the fisheries left."""
        escaped = self._each("escapement") + self._each("prespawn_deaths") + self._each("unspecified")
        return np.minimum(escaped / (1 - self._each("predation_rate")) / self._each("whole_run"), 1)

    @property
    def catch_per_spare_fish(self) -> float:
        """The catch that one fish of the run gives. It is under 1 where predators take theirs before a fishery."""
        above = np.nan_to_num(self._each("catch_above"))
        sent_up = above / (1 - self._each("predation_rate"))
        spent = np.maximum((1 - self.past_fisheries) * self._each("whole_run"), sent_up)
        return float(1 - (sent_up - above).sum() / spent.sum()) if above.any() else 1.0

    @property
    def broodstock(self) -> float:
        """The fish taken for broodstock."""
        return self._mean("broodstock")

    @property
    def removed(self) -> float:
        """The fish removed, for broodstock or otherwise, less the outplants that arrive.

        Outplanting may have stopped, so no greater gain is counted on than the last year's.
        """
        each = self._each("escapement") - self._each("spawners")
        return float(max(each.mean(), min(each[-1], 0)))

    @property
    def _spawning_share(self) -> float:
        spawned = self._mean("spawners")
        return spawned / (spawned + self._mean("prespawn_deaths")) if spawned else 1.0

    def before_removals(self, spawners: float) -> float:
        """Return the fish that leave so many spawners. Outplants that arrive can't stand in for broodstock."""
        return max(spawners / self._spawning_share + self.removed, self.broodstock)

    def before_predators(self, fish: float) -> float:
        """Return the run that leaves so many fish after predators and unspecified removals, if nobody fishes."""
        return (fish + self._mean("unspecified")) / (1 - self._mean("predation_rate"))

    def spawners_from(self, recruits: float) -> float:
        """Return the spawners that a forecast run would leave, at the mean harvest rate."""
        fish = recruits * self.scale * float(self.past_fisheries.mean()) * (1 - self._mean("predation_rate"))
        return max(fish - self._mean("unspecified") - self.removed, 0) * self._spawning_share
