"""Defines the data that the joint model is fitted to: a group's populations, each with its years."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from broodyear.schema.settings.ipm import JointIpm


@dataclass(frozen=True)
class PooledCatches:
    """The catches of years whose harvest rate no count gives. The model takes them out together with broodstock."""

    fish: np.ndarray  # [year], and 0 in the other years
    sd: np.ndarray  # [year] of the log catch
    shapes: tuple[float, float]  # of the beta prior on the share that catch and broodstock take


@dataclass(frozen=True)
class Member:
    """A population's consecutive return years. Every array has a row for each."""

    name: str
    first_year: int
    counts: np.ndarray  # spawners; NaN where there is no count
    count_sd: np.ndarray  # of the log count where it is known, or else 0
    counts_hatchery: np.ndarray  # whether the count includes hatchery fish
    aged: np.ndarray  # [year, age − the group's youngest] natural-origin fish in the age samples
    has_hatchery: np.ndarray  # whether the share of hatchery fish is estimated. If not, it is 0
    hatchery_sampled: np.ndarray  # fish in the sample for origin
    natural_sampled: np.ndarray
    broodstock: np.ndarray
    harvest: np.ndarray  # rates
    predation: np.ndarray
    area: np.ndarray
    smolts: np.ndarray  # by year of outmigration; NaN where there is no count
    smolt_sd: np.ndarray
    catches: PooledCatches | None = None

    @property
    def years(self) -> np.ndarray:
        return self.first_year + np.arange(len(self.counts))

    @property
    def take(self) -> np.ndarray:
        """Return the fish whose share of the run is estimated: broodstock, and any pooled catch."""
        return self.broodstock + (self.catches.fish if self.catches else 0)

    def take_sd(self, broodstock_sd: float) -> np.ndarray:
        """Return the SD of the log of each year's take, to first order where it is a sum."""
        sd = np.full(len(self.counts), float(broodstock_sd))
        if not self.catches:
            return sd
        error = np.hypot(self.broodstock * broodstock_sd, self.catches.fish * self.catches.sd)
        return np.divide(error, self.take, out=sd, where=self.catches.fish > 0)

    @property
    def take_shapes(self) -> np.ndarray:
        """Return the [2, year] shapes of the beta prior on the share taken, which is flat for broodstock alone."""
        shapes = np.ones((2, len(self.counts)))
        if self.catches:
            shapes.T[self.catches.fish > 0] = self.catches.shapes
        return shapes


@dataclass(frozen=True)
class Group:
    """The populations that are fitted together, with their settings and covariates."""

    members: tuple[Member, ...]
    youngest: int
    settings: JointIpm
    rrs: float = 1.0
    # [fitted brood, covariate] values for recruitment, and for the survival of smolts
    covariates: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def ages(self) -> np.ndarray:
        return self.youngest + np.arange(self.members[0].aged.shape[1])

    @property
    def is_taken(self) -> np.ndarray:
        """Return whether harvest and broodstock take each age."""
        return self.ages >= (self.settings.first_age_harvested or 0)

    @property
    def smolt_age(self) -> int:
        return self.settings.smolt_age or 0

    @property
    def stages(self) -> dict[str, tuple[str, ...]]:
        """Return each stage of the life cycle, with the names of its covariates."""
        stages = {"recruitment": tuple(self.settings.covariates or ())}
        return stages | ({"survival": tuple(self.settings.survival_covariates or ())} if self.smolt_age else {})

    @cached_property
    def years(self) -> np.ndarray:
        return np.arange(min(m.first_year for m in self.members), max(m.years[-1] for m in self.members) + 1)

    @property
    def brood_years(self) -> np.ndarray:
        """Return the brood years that have a shared effect."""
        return self.years - self.smolt_age

    def fitted_broods(self, stage: str) -> np.ndarray:
        """Return the brood years in which the data can show a stage's covariates at work."""
        if stage == "recruitment" and self.smolt_age:
            return self.years[: -self.smolt_age]
        return self.brood_years[: self.smolt_age - self.youngest]

    def spread(self, stage: str) -> np.ndarray:
        """Return the standard deviation of each of a stage's covariates."""
        return self.covariates[stage].std(axis=0) if self.stages[stage] else np.zeros(0)

    def centred(self, stage: str) -> np.ndarray:
        """Return [brood year, covariate] departures from the mean of the fitted broods, and 0 for the other broods."""
        table = np.zeros((len(self.years), len(self.stages[stage])))
        if table.size:
            values = self.covariates[stage]
            table[self.fitted_broods(stage) - self.brood_years[0]] = values - values.mean(axis=0)
        return table
