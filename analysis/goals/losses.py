"""What stood between a run and its spawners in recent years, which is taken to go on."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip


def known_years(runs: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of steps.origin_runs whose run is known and had fish, in order."""
    return runs.filter(pl.col("run_size") > 0).drop_nulls(["escapement", "whole_run"]).sort("year")


@dataclass(frozen=True)
class Losses:
    """One origin's losses. Fisheries, predators, surplus and deaths go on as shares, and the rest as numbers."""

    years: pl.DataFrame
    last_arrivals: float

    @classmethod
    def of(cls, runs: pl.DataFrame, year: int, period: int, recent_years: int) -> "Losses":
        """Return the losses of the recent runs in the brood line of `year`, or else of that line's latest run."""
        line = runs.filter((year - pl.col("year")) % period == 0)
        if line.is_empty():
            raise Skip(f"no year in the line of {year} has a known run, so what a goal needs is unknown")
        first = min(runs["year"].tail(recent_years)[0], line["year"][-1])
        return cls(line.filter(pl.col("year") >= first), min(runs["arrivals"][-1], line["arrivals"][-1]))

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
    def _removed(self) -> float:
        """The fish removed other than as surplus, less arriving outplants. No more arrive than in the last year."""
        stopped = max(self._mean("arrivals") - self.last_arrivals, 0)
        return self._mean("escapement") - self._mean("spawners") - self._mean("surplus") + stopped

    def _share(self, *fates: str) -> float:
        """Return the share with these fates, of the fish left by the other removals. It is 1 if none were left."""
        left = sum(map(self._mean, ("spawners", "surplus", "prespawn_deaths")))
        return sum(map(self._mean, fates)) / left if left else 1.0

    def _enough_for(self, fish: float, *fates: str) -> float:
        """Return the fish that the other removals must leave, for so many to have these fates."""
        if fish and not self._share(*fates):
            raise Skip("its recent runs left no spawners, so no run of any size would meet the goal")
        return fish / self._share(*fates) if fish else 0.0

    def to_spawn(self, spawners: float) -> float:
        """Return the fish that leave so many spawners. Outplants that arrive can't stand in for broodstock."""
        return max(self._enough_for(spawners, "spawners") + self._removed, self.broodstock)

    def to_escape(self, escapement: float) -> float:
        """Return the fish that leave this escapement (spawners and removals), after deaths before spawning."""
        rest = max(escapement - self._removed, 0)
        return escapement - rest + self._enough_for(rest, "spawners", "surplus")

    def before_predators(self, fish: float) -> float:
        """Return the run that leaves so many fish after predators and unspecified removals, if nobody fishes."""
        return (fish + self._mean("unspecified")) / (1 - self._mean("predation_rate"))

    def spawners_from(self, recruits: float) -> float:
        """Return the spawners that a forecast run would leave, at the mean harvest rate."""
        fish = recruits * self.scale * float(self.past_fisheries.mean()) * (1 - self._mean("predation_rate"))
        return max(fish - self._mean("unspecified") - self._removed, 0) * self._share("spawners")
