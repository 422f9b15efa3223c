"""Says in which years each goal was met."""

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.goals.adopted import goals_of
from broodyear.schema.errors import spans
from broodyear.schema.goals import BOTH, GOALS, HATCHERY, NATURAL
from broodyear.schema.tables import POPULATION, YEAR, Table, flag, number, text

RUNS = "steps.origin_runs"
KIND = text("kind", "escapement, or recovery for a recovery target")
RECORD = Table(
    "results.goal_record",
    "Each year's spawners beside the adopted goals of that year. For a range that broodyear suggests, use "
    "results.escapement_goals",
    (
        POPULATION,
        YEAR,
        number("spawners", "The fish that count towards the goal, as origin says"),
        number("lower", "Fewest fish that meet the goal"),
        number("upper", "Top of the goal's range. NULL if it has none"),
        text("outcome", "below, met, or above the top of the range. NULL if the spawners are unknown"),
        KIND,
        text("origin", "natural spawners, spawners of both origins, or hatchery fish that spawned or were removed"),
        flag("is_filled", "Whether all or part of the year's spawners were filled in from other series or years"),
    ),
    key=("population", "year", "kind", "origin"),
)


def run(task: Task) -> None:
    """Emit the outcome of each goal in each year that has a row of spawners."""
    if (given := task.tables[GOALS.name]).is_empty():
        return
    hatchery = dict(task.tables[RUNS].filter(origin=HATCHERY).select("year", "escapement").rows())
    doubtful = []
    for row in time_series.surveys(task).to_dicts():
        year = row["year"]
        fish = {NATURAL: row["natural_spawners"], BOTH: row["total_spawners"], HATCHERY: hatchery.get(year)}
        for goal in goals_of(given, year):
            outcome = goal.outcome(fish[goal.origin])
            task.emit(
                RECORD,
                year=year,
                spawners=fish[goal.origin],
                lower=goal.lower,
                upper=goal.upper,
                outcome=outcome,
                kind=goal.kind,
                origin=goal.origin,
                is_filled=row["is_filled"],
            )
            if not goal.is_origin_stated and goal.outcome(fish[BOTH]) not in (None, outcome):
                doubtful.append(year)
    if doubtful:
        task.note(
            "warning",
            "its goals are taken to be for natural spawners. Counting hatchery spawners too would change the outcome "
            f'of {spans(doubtful)}. Give goals a column origin, with "natural" or "both".',
        )


ANALYSIS = Analysis(
    name="goal_record",
    title="Goals",
    reads=(GOALS.name, RUNS, "core.populations", "core.spawners"),
    settings=(),
    returns=(RECORD,),
    run=run,
    is_enabled=lambda _: True,
)
