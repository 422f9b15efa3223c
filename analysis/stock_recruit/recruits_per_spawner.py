"""Summarises the observed recruits per effective spawner."""

import numpy as np

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.stock_recruit import broods
from broodyear.schema.errors import spans
from broodyear.schema.tables import POPULATION, RRS, Table, integer, number

RECRUITS_PER_SPAWNER = Table(
    "results.recruits_per_spawner",
    "Recruits per effective spawner over the usable broods, by rrs",
    (
        POPULATION,
        RRS,
        number("median", "Median over broods"),
        number("sd", "Standard deviation over broods"),
        integer("broods", "Broods used"),
    ),
    key=("population", "rrs"),
)


def run(task: Task) -> None:
    """Emit the median and SD of the usable broods' recruits per effective spawner, at each rrs."""
    for rrs in sorted({*task.settings.recruits_per_spawner.rrs, *task.settings.rrs}, reverse=True):
        usable = broods.usable_broods(task, rrs)
        kept = usable[usable.spawners > 0]
        if not len(kept):
            task.skip("it has no usable brood with spawners" + (f" at rrs {rrs:g}" if len(usable) else ""))
            continue
        if len(kept) < len(usable):
            years = spans(usable.years[usable.spawners == 0])
            task.note("info", f"broods without effective spawners ({years}) are left out of recruits per spawner.")
        ratios = kept.recruits / kept.spawners
        sd = ratios.std(ddof=1) if len(kept) > 1 else None
        task.emit(RECRUITS_PER_SPAWNER, rrs=rrs, median=np.median(ratios), sd=sd, broods=len(kept))


ANALYSIS = Analysis(
    name="recruits_per_spawner",
    title="Recruits per spawner",
    reads=broods.READS,
    settings=("recruits_per_spawner", "rrs", *broods.SETTINGS),
    returns=(RECRUITS_PER_SPAWNER,),
    run=run,
    is_enabled=lambda settings: settings.recruits_per_spawner.enabled,
)
