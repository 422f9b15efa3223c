"""Works out risk over a grid of harvest, productivity, capacity and predation, pairing each cell with a baseline."""

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.futures import pva
from broodyear.analysis.futures.conditions import scenario_of
from broodyear.analysis.futures.risk import CATEGORY, PAIRED, SCENARIO, paired_risk
from broodyear.analysis.stock_recruit.tables import FIT
from broodyear.schema.settings import Settings
from broodyear.schema.tables import DATA_FLAGS, Table, number, text

CELLS_PER_TASK = 100

SWEEPS = Table(
    "results.sweeps",
    "The PVA's risk of quasi-extinction in each cell of each sweep. The headline risk is in results.status",
    (
        *FIT,
        text("sweep", "Name of the sweep"),
        number("harvest_rate", "Constant harvest rate. NULL is the baseline's harvest"),
        number("productivity", "Multiplier of recruits: a factor, not recruits per spawner"),
        number("capacity", "Multiplier of the fish that the habitat holds: a factor, not a number of fish"),
        number("predation_rate", "Constant predation rate. NULL is the baseline's predation"),
        *PAIRED,
        CATEGORY,
        DATA_FLAGS,
        SCENARIO.but(description="The baseline: the scenario that the cells change, as in results.assumptions"),
    ),
    key=("population", "model", "rrs", "sweep", "harvest_rate", "productivity", "capacity", "predation_rate"),
)


def pieces(settings: Settings) -> list[tuple[str, int]]:
    """Return the parts of the work: each sweep's name, with the first cell of each of its tasks."""
    return [
        (name, first)
        for name, sweep in settings.sweeps.items()
        for first in range(0, len(sweep.cells()), CELLS_PER_TASK)
    ]


def run(task: Task) -> None:
    """Emit the risk of each fit in this task's cells of one sweep, with its difference from the baseline."""
    name, first = task.part
    sweep = task.settings.sweeps[name]
    if not task.is_among(sweep.populations):
        return
    label, baseline = scenario_of(task, sweep.baseline)
    for futures in pva.futures_of(task, task.settings.pva):
        for cell in sweep.cells()[first : first + CELLS_PER_TASK]:
            scenario = baseline.but(**cell)
            task.emit(
                SWEEPS,
                **futures.case,
                sweep=name,
                scenario=label,
                harvest_rate=cell.get("harvest"),
                productivity=scenario.productivity,
                capacity=scenario.capacity,
                predation_rate=cell.get("predation"),
                **paired_risk(
                    futures.risk_by_draw(scenario), futures.risk_by_draw(baseline), task.settings.pva.horizon
                ),
            )


ANALYSIS = Analysis(
    name="sweeps",
    title="Sweeps",
    reads=pva.READS,
    settings=("sweeps", *pva.SETTINGS),
    returns=(SWEEPS,),
    run=run,
    is_enabled=lambda settings: bool(settings.sweeps),
    parts=pieces,
)
