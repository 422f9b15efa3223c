"""Works out each year's proportionate natural influence of a hatchery: PNI = pNOB / (pNOB + effective pHOS)."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Task
from broodyear.schema.errors import spans
from broodyear.schema.tables import POPULATION, RRS, YEAR, Table, number

BROODSTOCK = "core.hatchery_broodstock"
INFLUENCE = Table(
    "results.hatchery_influence",
    "How far the wild, and not the hatchery, shapes a population, in each year with broodstock",
    (
        POPULATION,
        RRS,
        YEAR,
        number("pnob", "Natural-origin share of the broodstock"),
        number("phos", "Hatchery-origin share of spawners"),
        number("effective_phos", "The same, with each hatchery spawner counted at rrs"),
        number("pni", "pnob / (pnob + effective_phos). NULL with no natural broodstock, where it does not apply"),
    ),
    key=("population", "rrs", "year"),
)


def _emit(task: Task) -> None:
    """Emit one population's PNI for each year and rrs, where effective pHOS = rrs H / (N + rrs H).

    N and H are the natural and hatchery spawners, and pNOB is the natural-origin share of the broodstock.
    """
    spawners = task.tables["core.spawners"].with_columns(
        # A year with no data on origin says nothing of its hatchery spawners.
        pl.when(~pl.col("is_origin_assumed")).then("hatchery_spawners")
    )
    rows = task.tables[BROODSTOCK].join(spawners, on="year", how="left").sort("year")
    years, pnob, natural, hatchery = (
        rows[name].to_numpy() for name in ("year", "pnob", "natural_spawners", "hatchery_spawners")
    )
    for what, values in (("natural share of its broodstock", pnob), ("origin of its spawners", natural + hatchery)):
        if len(unknown := years[np.isnan(values)]):
            task.note("warning", f"it has no PNI in {spans(unknown)}, since the {what} is unknown.")
    for rrs in task.settings.rrs:
        effective = rrs * hatchery / (natural + rrs * hatchery)
        pni = np.where(pnob > 0, pnob / (pnob + effective), np.nan)
        task.emit(
            INFLUENCE,
            rrs=rrs,
            year=years,
            pnob=pnob,
            phos=hatchery / (natural + hatchery),
            effective_phos=effective,
            pni=pni,
        )


def run(task: Task) -> None:
    for population in task.tables[BROODSTOCK]["population"].unique().sort():
        _emit(task.of(population))


ANALYSIS = Analysis(
    name="hatchery_influence",
    title="Hatchery influence",
    reads=(BROODSTOCK, "core.spawners"),
    settings=("rrs",),
    returns=(INFLUENCE,),
    run=run,
    is_enabled=lambda _: True,
    is_per_population=False,
)
