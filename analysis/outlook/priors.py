"""Estimates the priors that each group of populations shares, from all years and up to each hindcast origin."""

from collections.abc import Sequence
from contextlib import suppress

from broodyear.analysis import pooling
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import as_of, conditions
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.outlook import counts
from broodyear.analysis.stock_recruit import pooled
from broodyear.analysis.stock_recruit.models import broods_for
from broodyear.analysis.time_series import lines_of
from broodyear.schema.models import MODELS, POOLED
from broodyear.schema.settings import Settings
from broodyear.schema.settings.outlook import COUNTS, ENSEMBLE

SETTINGS = ("pooling", "rrs", "stock_recruit", "first_brood_year", "last_brood_year")


def likelihoods_of(members: Sequence[Task], model: str, rrs: float) -> list[pooling.PopulationLikelihood]:
    """Return a model's likelihood for each member that has the data. The others are noted when they are fitted."""
    found: list[pooling.PopulationLikelihood] = []
    for member in members:
        silent_task = Task(member.population, member.tables, member.settings)
        with suppress(Skip):
            if model == COUNTS:
                found.append(counts.CountLikelihood(Conditions(silent_task), member.settings.pooling.recent_counts))
            else:
                broods = broods_for(silent_task, MODELS[model], rrs)
                found.append(pooled.PooledLikelihood(CURVES[MODELS[model].curve], broods, lines_of(silent_task).period))
    return found


def _learn(members: Sequence[Task], rrs_values: Sequence[float], origin: int | None) -> None:
    """Estimate each pooled model's priors from a group's data, up to any origin, and emit them for each member."""
    data = members if origin is None else [as_of.as_of(member, origin) for member in members]
    last_year = max((max(each.tables["core.spawners"]["year"], default=0) for each in data), default=0)
    hyperpriors, vintage = pooling.borrowed(last_year)
    curves = [(model.name, rrs) for model in MODELS.values() if model.pooling == "priors" for rrs in rrs_values]
    for model, rrs in ((COUNTS, None), *curves):
        if likelihoods := likelihoods_of(data, model, rrs or 0.0):
            priors = pooling.learn(likelihoods, hyperpriors)
            names = counts.PARAMETERS if model == COUNTS else pooled.PARAMETERS
            for member in members:
                member.emit(
                    pooling.PRIORS if origin is None else pooling.HINDCAST_PRIORS,
                    model=model,
                    rrs=rrs,
                    **({} if origin is None else {"origin_year": origin}),
                    parameter=names,
                    mean=[priors[name].mean for name in names],
                    sd=[priors[name].sd for name in names],
                    populations=len(likelihoods),
                    borrowed_year=vintage,
                )


def _members(task: Task) -> list[Task]:
    return [task.of(population) for population in task.tables["core.populations"]["population"]]


def run(task: Task) -> None:
    _learn(_members(task), task.settings.rrs, None)


def run_at_origins(task: Task) -> None:
    """Estimate the priors at each hindcast origin, from the populations that have that origin."""
    origins = {member: set(member.tables[as_of.BROODS]["origin_year"]) for member in _members(task)}
    for origin in sorted(set().union(*origins.values())):
        _learn([member for member, own in origins.items() if origin in own], task.settings.rrs[:1], origin)


def _is_pooled(names: Sequence[str | None]) -> bool:
    """Return whether any of these models needs priors from its group."""
    return any(name in (COUNTS, ENSEMBLE) or (name in MODELS and MODELS[name].pooling == "priors") for name in names)


def _is_needed(settings: Settings) -> bool:
    """Return whether any analysis that is switched on fits a pooled model."""
    models: list[str | None] = list(settings.stock_recruit.fitted_models)
    if settings.outlook.enabled:
        models.append(POOLED.name)
    if settings.sensitivity.enabled:
        models.append(settings.sensitivity.model or settings.stock_recruit.model_alone)
    return _is_pooled(models)


def _groups(settings: Settings) -> list[str]:
    return list(dict.fromkeys(settings.pooling.by))


ANALYSIS = Analysis(
    name="pooled_priors",
    title="Pooling populations",
    reads=conditions.READS,
    settings=SETTINGS,
    returns=(pooling.PRIORS,),
    run=run,
    is_enabled=_is_needed,
    is_per_population=False,
    group_by=_groups,
)
AT_ORIGINS = Analysis(
    name="pooled_priors_at_origins",
    title="Pooling populations at each origin",
    reads=as_of.READS,
    settings=SETTINGS,
    returns=(pooling.HINDCAST_PRIORS,),
    run=run_at_origins,
    is_enabled=lambda s: s.hindcast.enabled and _is_pooled(s.hindcast.models or [s.stock_recruit.model_alone]),
    is_per_population=False,
    group_by=_groups,
)
