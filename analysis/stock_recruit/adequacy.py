"""Flags populations whose broods are too few, too alike or too doubtful for a reliable stock-recruit fit."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import ADEQUACY_TABLE, Analysis, Skip, Task
from broodyear.analysis.stock_recruit import broods
from broodyear.schema.tables import DATA_FLAGS, POPULATION, Table, integer, number

MIN_BROODS = 10
MIN_CONTRAST = 4
MAX_RECRUITS_PER_SPAWNER = 15

ADEQUACY = Table(
    ADEQUACY_TABLE,
    "How much the usable broods can tell, at the first rrs",
    (
        POPULATION,
        integer("broods", "Usable broods with spawners and recruits above zero"),
        number("spawner_contrast", "Their largest effective spawners over their smallest"),
        number("max_recruits_per_spawner", "Their highest recruits per effective spawner"),
        DATA_FLAGS,
    ),
    key=("population",),
)


def run(task: Task) -> None:
    """Emit the population's number of broods, spawner contrast and highest productivity, with any flags."""
    try:
        usable = broods.usable_broods(task, task.settings.rrs[0])
    except Skip:
        return
    if not task.tables["core.recruits"].select(pl.col("natural_spawners").count()).item():
        return
    kept = usable[(usable.spawners > 0) & (usable.recruits > 0)]
    contrast = kept.spawners.max() / kept.spawners.min() if len(kept) else np.nan
    highest = (kept.recruits / kept.spawners).max() if len(kept) else np.nan
    flags = {
        "few_broods": len(kept) < MIN_BROODS,
        "low_contrast": contrast < MIN_CONTRAST,
        "high_productivity": highest > MAX_RECRUITS_PER_SPAWNER,
    }
    raised = ", ".join(name for name, is_raised in flags.items() if is_raised)
    task.emit(
        ADEQUACY,
        broods=len(kept),
        spawner_contrast=contrast,
        max_recruits_per_spawner=highest,
        data_flags=raised or None,
    )


ANALYSIS = Analysis(
    name="data_adequacy",
    title="Data adequacy",
    reads=broods.READS,
    settings=("rrs", *broods.SETTINGS),
    returns=(ADEQUACY,),
    run=run,
    is_enabled=lambda _: True,
)
