"""Runs the killer whale analysis: vital rates, past growth, and projections."""

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.futures import emit_futures
from broodyear.analysis.whales.history import emit_history
from broodyear.analysis.whales.records import records_of
from broodyear.analysis.whales.regressions import fit_rates
from broodyear.analysis.whales.salmon import salmon_of
from broodyear.schema.errors import listing


def run(task: Task) -> None:
    records = records_of(task)
    salmon = salmon_of(task, records.years)
    models = fit_rates(task, records, salmon)
    emit_history(task, records, models, salmon)
    emit_futures(task, records, models, salmon)
    if task.settings.whales.populations:
        for name, scenario in task.settings.scenarios.items():
            if scenario.changes:
                task.skip(
                    f"the whales can't honour {listing(scenario.changes)} in the scenario {name}: their future salmon "
                    "are set under [whales.scenarios.NAME]"
                )


ANALYSIS = Analysis(
    name="whales",
    title="Killer whales",
    reads=("core.whale_years", "core.covariates", "core.runs"),
    settings=("whales", "scenarios"),
    returns=tables.TABLES,
    run=run,
    is_enabled=lambda settings: settings.whales.enabled,
    is_per_population=False,
    own_inputs=("raw.whales",),
)
