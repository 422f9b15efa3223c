"""This module declares scenarios, the futures that every method of projecting salmon shares."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from broodyear.schema.settings.base import Distinct, Fraction, NonNegative, Section

BASELINE = "baseline"
# What stands in for the baseline in a population that the user's own baseline leaves out.
AS_OBSERVED = "as_observed"
HARVEST_FIELDS = frozenset(("harvest", "harvest_multiplier", "fishery_multipliers"))
Multiplier = Annotated[float, Field(ge=0.001, le=1000)]
RecentYears = Annotated[int, Field(ge=1, le=100)]


class Scenario(Section):
    """A future, under a name of your choice, for every method that projects salmon. `baseline` always runs, with
    these defaults unless you set others."""

    harvest: Literal["planned", "observed", "recent", "max", "none"] | Fraction = "planned"
    """Each year's harvest rate: a random "observed" one from the years fitted, their "max", the "recent" mean, "none",
    or a fixed rate. "planned" is the population's future_harvest_rate, or "observed" if it has none."""
    harvest_multiplier: NonNegative = 1.0
    """Multiplies that rate. 0.5 halves the harvest."""
    fishery_multipliers: dict[str, NonNegative] = Field(default={}, examples=[{"sport": 0.5}])
    """Multiplies the rates of these fisheries alone, by their names in core.losses."""
    predation: Literal["observed", "recent", "max", "none"] | Fraction = "observed"
    """Each year's predation rate, chosen as harvest is."""
    predation_multiplier: NonNegative = 1.0
    """Multiplies that rate."""
    hatchery_spawners: Literal["none", "recent"] | Annotated[float, Field(ge=0, le=1e9)] = "none"
    """Hatchery fish that spawn in the wild each year: "none", a number, or the "recent" mean. With "recent", the
    recent share of natural fish taken for broodstock continues too."""
    recent_years: RecentYears = 5
    """The last so many surveyed years are "recent"."""
    capacity: Multiplier = 1.0
    """Multiplies the spawners and recruits that the habitat holds, by dividing beta."""
    productivity: Annotated[float, Field(ge=0, le=1000)] = 1.0
    """Multiplies recruits at every number of spawners. 1.2 is 20% better survival."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that the scenario is run for. Unset: all."""

    @classmethod
    def recent(cls, years: int = 5) -> "Scenario":
        """Return the scenario in which harvest, predation and hatchery spawners stay at their recent means."""
        return cls(harvest="recent", predation="recent", hatchery_spawners="recent", recent_years=years)

    @property
    def changes(self) -> dict[str, Any]:
        """Return the conditions that are not the defaults."""
        return self.model_dump(exclude_defaults=True, exclude={"populations"})

    @property
    def has_idle_recent_years(self) -> bool:
        """Return whether recent_years is set although no condition is "recent", so that it does nothing."""
        return "recent_years" in self.changes and "recent" not in self.changes.values()

    def but(self, **changes: Any) -> "Scenario":
        """Return a copy with some changes. Changing harvest or predation also resets the multipliers of that loss."""
        plain = {f"{loss}_multiplier": 1.0 for loss in ("harvest", "predation") if loss in changes}
        every_fishery: dict[str, Any] = {"fishery_multipliers": {}} if "harvest" in changes else {}
        return self.model_copy(update=plain | every_fishery | changes)


def scenarios_for(scenarios: Mapping[str, Scenario], population: str | None) -> dict[str, Scenario]:
    """Return a population's scenarios.

    The first is its baseline, so that the others have something to be compared with.
    """
    own = {name: s for name, s in scenarios.items() if s.populations is None or population in s.populations}
    if BASELINE in own or BASELINE not in scenarios:
        return {BASELINE: Scenario()} | own
    name = AS_OBSERVED
    while name in scenarios and (scenarios[name].changes or name not in own):
        name += "_"
    return {name: Scenario()} | own
