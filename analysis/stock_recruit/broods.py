"""Selects the broods that stock-recruit analyses use."""

from dataclasses import dataclass

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.time_series import empty_line, is_within
from broodyear.schema.errors import counted, spans

READS = ("core.populations", "core.recruits")
SETTINGS = ("first_brood_year", "last_brood_year")


@dataclass(frozen=True)
class Broods:
    """The spawners and recruits of some brood years. Indexing it selects broods."""

    years: np.ndarray
    spawners: np.ndarray  # effective: natural + rrs × hatchery
    recruits: np.ndarray

    def __len__(self) -> int:
        return len(self.years)

    def __getitem__(self, which: np.ndarray) -> "Broods":
        return Broods(self.years[which], self.spawners[which], self.recruits[which])

    @property
    def log_ratio(self) -> np.ndarray:
        """Return ln(recruits / spawners)."""
        return np.log(self.recruits / self.spawners)


def usable_broods(task: Task, rrs: float) -> Broods:
    """Return the usable broods of core.recruits that are in the settings' brood years, and in no empty line."""
    frame, settings = task.tables["core.recruits"], task.settings
    if frame.is_empty():
        raise Skip("it has no spawner data")
    if not any(frame[name].count() for name in frame.columns if name.startswith("recruits")):
        raise Skip("no brood has known returns: it needs age data, and natural spawners in the return years")
    years = frame["brood_year"].to_numpy()
    is_chosen = is_within(years, settings.first_brood_year, settings.last_brood_year)
    is_chosen &= frame["is_usable"].to_numpy().astype(bool) & (years % 2 != empty_line(task))
    spawners = frame["natural_spawners"].to_numpy() + rrs * frame["hatchery_spawners"].to_numpy()
    return Broods(years, spawners, frame["recruits"].to_numpy())[is_chosen]


def broods_to_fit(task: Task, rrs: float, min_broods: int) -> Broods:
    """Return the usable broods with spawners and recruits above zero, or raise `Skip` if they can't be fitted."""
    broods = usable_broods(task, rrs)
    is_positive = (broods.spawners > 0) & (broods.recruits > 0)
    if is_positive.sum() < min_broods:
        zeros = "" if is_positive.all() else " with spawners and recruits above zero"
        raise Skip(f"it has {counted(int(is_positive.sum()), 'usable brood')}{zeros}, and a fit needs {min_broods}")
    # Where there were neither parents nor young, as in a cycle's weak line, nothing failed.
    is_failure = ~is_positive & (broods.spawners + broods.recruits > 0)
    if is_failure.any():
        task.note(
            "warning",
            f"broods with zero spawners or recruits ({spans(broods.years[is_failure])}) have no logarithm, and are "
            "left out of the stock-recruit fits. Where they were real failures, the fits are too hopeful.",
        )
    broods = broods[is_positive]
    if np.ptp(broods.spawners) == 0:
        raise Skip("its spawners are the same in every usable brood, so no curve can be fitted")
    return broods
