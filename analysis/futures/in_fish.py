"""Projects a scenario for its fish as well as its risk: spawners, catch, and the years that meet a goal."""

from dataclasses import dataclass, replace

import numpy as np

from broodyear.analysis.futures.pva import PosteriorProjector
from broodyear.analysis.kernels.simulation.projection import Rule
from broodyear.schema.settings.scenarios import Scenario


@dataclass(frozen=True)
class Target:
    """The spawners that a projected year must reach."""

    spawners: float
    hatchery_weight: float  # what one hatchery spawner counts for
    is_adopted: bool


def project_fish(
    futures: PosteriorProjector, scenario: Scenario, target: Target | None
) -> tuple[np.ndarray, dict[str, float | None]]:
    """Return each draw's risk, and the yearly means over the horizon's years that have a run.

    A year's rates are drawn apart from its run, so the mean catch is the mean spawners times
    h / ((1 − h) (1 − p) (1 − b)), at the mean rates of harvest, predation and broodstock.
    """
    future = futures.future(scenario)
    projection = futures.projection(future)
    needed = target.spawners - target.hatchery_weight * future.hatchery.mean if target else 0
    rules = (*projection.rules, Rule(max(needed, 0), is_above=True))
    outcome = futures.run(replace(projection, rules=rules, tallies_states=True, sample_trajectories=0))
    has_run = np.asarray(projection.has_run)
    # The spawners that are tallied may have a count's error, which is lognormal.
    spawners = float(outcome.means()[has_run].mean() / np.exp(futures.posterior.model.count_sd**2 / 2))
    survival = (1 - future.harvest.mean) * (1 - future.predation.mean) * (1 - future.broodstock.mean)
    met = float(outcome.by_draw(1, in_year=True)[:, has_run].mean()) if needed > 0 else 1.0
    return outcome.first[0].sum(axis=1) / outcome.runs_per_draw, {
        "mean_spawners": spawners,
        "mean_catch": spawners * future.harvest.mean / survival if survival else None,
        "years_above_goal": met if target else None,
    }
