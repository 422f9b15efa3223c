"""Describes a future in one way for all methods: where a projection starts, and the losses and hatchery fish in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from broodyear.analysis.kernels.simulation.projection import Projection
from broodyear.analysis.lines import Lines
from broodyear.schema.errors import spans


class IncompleteBrood(NamedTuple):
    """A brood that no fit can use, although some of its return years have been counted."""

    spawners: float
    recruits: float  # scaled up to the whole brood
    coverage: float


@dataclass(frozen=True)
class Start:
    """The spawners from which a projection starts."""

    year: int | None  # the last one observed; None for a population without surveys
    spawners: np.ndarray  # [year] or [draw, year]: the parents of the years up to it
    basis: str = "effective"  # as in results.assumptions.start_from
    lines: Lines = field(default_factory=Lines)
    returning: Mapping[int, IncompleteBrood] = field(default_factory=dict)  # by brood year

    def has_run(self, ahead: np.ndarray) -> np.ndarray:
        """Return whether each year, counted from the start, has a run, and so is not in an empty line."""
        return ((self.year or 0) + ahead) % 2 != self.lines.empty

    def level(self, spawners: Any, basis: str) -> "Start":
        """Return a start with the same number of spawners, or one for each draw, in each year that has a run."""
        has_run = self.has_run(np.arange(1 - self.spawners.shape[-1], 1))
        return replace(self, spawners=np.multiply.outer(spawners, has_run), basis=basis)


@dataclass(frozen=True)
class Amount:
    """A rate or a number of fish. Each projected year takes one of the values at random."""

    values: np.ndarray = field(default_factory=lambda: np.zeros(1))
    years: tuple[int, ...] = ()  # that they came from

    @property
    def mean(self) -> float:
        return float(self.values.mean())


@dataclass(frozen=True)
class Future:
    """A start, and the losses, hatchery spawners and changes of habitat that a projection meets after it."""

    start: Start
    harvest: Amount = Amount()
    predation: Amount = Amount()
    broodstock: Amount = Amount()  # share of the escapement
    hatchery: Amount = Amount()  # spawners
    rrs: float = 1.0
    productivity: float = 1.0
    capacity: float = 1.0
    notes: str | None = None  # what else the method assumed

    def applied_to(self, projection: Projection) -> Projection:
        """Return a method's projection with this future's start, losses, hatchery spawners and multipliers."""
        has_run = self.start.has_run(np.arange(1, projection.years + 1))
        in_a_row = self.start.lines.in_a_row
        rules = tuple(replace(r, years=in_a_row(r.years), window=in_a_row(r.window)) for r in projection.rules)
        return replace(
            projection,
            alpha=np.asarray(projection.alpha) * self.productivity,
            beta=np.asarray(projection.beta) / self.capacity,
            initial=self.start.spawners,
            harvest=self.harvest.values,
            predation=self.predation.values,
            survival_by_year=(1 - self.broodstock.mean) * has_run,
            hatchery_by_year=self.rrs * self.hatchery.mean * has_run,
            has_run=has_run,
            rules=rules,
        )

    @property
    def identity(self) -> tuple[object, ...]:
        """Return a key that is equal for futures from one start that would give the same projection."""
        amounts = (self.harvest, self.predation, self.broodstock, self.hatchery)
        return self.productivity, self.capacity, *(amount.values.tobytes() for amount in amounts)

    def assumed(self) -> dict[str, Any]:
        """Return this future's columns of results.assumptions."""
        spawners = np.atleast_2d(self.start.spawners)
        return {
            "start_year": self.start.year,
            "start_from": self.start.basis,
            "start_spawners": np.median(spawners[:, -1]),
            "harvest_rate": self.harvest.mean,
            "predation_rate": self.predation.mean,
            "broodstock_rate": self.broodstock.mean,
            "hatchery_spawners": self.hatchery.mean,
            **{
                f"{name}_years": spans(getattr(self, name).years, max_items=100) or None
                for name in ("harvest", "predation", "hatchery")
            },
            "productivity_multiplier": self.productivity,
            "capacity_multiplier": self.capacity,
            "notes": "; ".join(filter(None, (self.start.lines.words, self.notes))) or None,
        }
