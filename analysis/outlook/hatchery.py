"""Measures how far a risk rests on hatchery fish, by running the PVA under recent conditions with them and without.

The outlook can't say, since its model of the counts has no hatchery fish to take away.
"""

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.futures import pva, risk
from broodyear.analysis.stock_recruit.tables import DRAWS, MODEL
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import POPULATION, RRS, Table, number

# The parameter draws make most of the Monte Carlo error, so more runs of each add little.
MAX_RUNS_PER_DRAW = 10

DEPENDENCE = Table(
    "results.hatchery_dependence",
    "The PVA's main fit under recent harvest and predation, with recent hatchery spawners and with none. The headline "
    "risk is in results.status",
    (
        POPULATION,
        MODEL,
        RRS,
        number("hatchery_spawners", "Recent hatchery spawners a year"),
        number("risk_with_hatchery", "Risk within 100 years if they, and the taking of broodstock, go on"),
        number("risk_without_hatchery", "The same, on the same random numbers, if both stop"),
        risk.MC_ERROR.but(description="Monte Carlo standard error of the difference"),
    ),
    key=("population",),
)


def run(task: Task) -> None:
    """Emit the main fit's 100-year risk with recent hatchery spawners and with none, on the same random numbers."""
    # Why a population has no fit, or a doubtful start, is said by the PVA.
    if task.tables[DRAWS.name].is_empty():
        return
    settings, recent = task.settings, Scenario.recent(task.settings.outlook.recent_years)
    sizes = {"horizon": risk.CATEGORY_HORIZON, "runs_per_draw": min(settings.pva.runs_per_draw, MAX_RUNS_PER_DRAW)}
    silent_task, first_model = (
        Task(task.population, task.tables, settings, task.threads),
        settings.stock_recruit.models[0],
    )
    fits = pva.futures_of(silent_task, settings.pva.model_copy(update=sizes))
    main = min(fits, key=lambda f: (f.posterior.rrs != settings.rrs[0], f.posterior.model.name != first_model))
    with_them, without = (main.risk_by_draw(each) for each in (recent, recent.but(hatchery_spawners="none")))
    task.emit(
        DEPENDENCE,
        **main.case,
        hatchery_spawners=main.future(recent).hatchery.mean,
        risk_with_hatchery=with_them.mean(),
        risk_without_hatchery=without.mean(),
        mc_error=risk.mean_and_error(without - with_them)[1],
    )


ANALYSIS = Analysis(
    name="hatchery_dependence",
    title="Risk without hatchery fish",
    reads=pva.READS,
    settings=("outlook", "rrs", "stock_recruit", *pva.ONE_SCENARIO_SETTINGS),
    returns=(DEPENDENCE,),
    run=run,
    is_enabled=lambda settings: settings.outlook.enabled and pva.ANALYSIS.is_enabled(settings),
)
