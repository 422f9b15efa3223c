"""Runs the killer whale analysis: vital rates, past growth, and projections."""

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.whales import tables
from broodyear.analysis.whales.futures import emit_futures
from broodyear.analysis.whales.history import emit_history
from broodyear.analysis.whales.index_comparison import emit_index_comparison
from broodyear.analysis.whales.population_comparison import Estimates, emit_population_comparison
from broodyear.analysis.whales.populations import whale_populations
from broodyear.analysis.whales.records import records_of
from broodyear.analysis.whales.regressions import SALMON, fit_rates
from broodyear.analysis.whales.salmon import salmon_of
from broodyear.analysis.whales.stable_growth import emit_stable_growth
from broodyear.schema.errors import listing
from broodyear.schema.settings.prey import NO_SALMON


def run(task: Task) -> None:
    """Analyse each whale population, skipping those that the records can't support, and compare them."""
    estimates = {}
    for population in whale_populations(task):
        with population.skipping():
            estimates[population.name] = _run_population(population)
    emit_population_comparison(task, estimates)
    if task.settings.whales.populations:
        for name, scenario in task.settings.scenarios.items():
            if scenario.changes:
                task.skip(
                    f"the whales can't honour {listing(scenario.changes)} in the scenario {name}: their future salmon "
                    "are set under [whales.scenarios.NAME]"
                )


def _run_population(task: Task) -> Estimates:
    """Fit and project one population, emit its tables, and return what is compared between populations."""
    records = records_of(task)
    salmon = salmon_of(task, records.years)
    models = fit_rates(task, records, salmon)
    growth, is_converged = emit_stable_growth(task, records, models[NO_SALMON])
    emit_history(task, records, models, salmon)
    if task.settings.whales.compared_covariates:
        with task.skipping("the salmon indices can't be compared: "):
            emit_index_comparison(task, records, salmon)
    with task.skipping():
        emit_futures(task, records, models, salmon)

    draws = {"stable_growth": growth}
    if salmon:
        draws["salmon_on_survival"] = models[SALMON].survival_slope
        draws["salmon_on_fecundity"] = models[SALMON].fecundity_slope
        is_converged = is_converged and models[SALMON].is_converged
    return Estimates(records.years, draws, is_converged)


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
