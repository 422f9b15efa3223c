"""The Bayesian stock-recruit fits: ODFW's Ricker with σ for each population or for a group, and its alternatives."""

from collections.abc import Callable

from ...schema.models import MODELS, Model
from ...schema.settings import Settings
from .. import pooling
from ..contract import Analysis, Skip, Task
from ..posterior import is_converged
from . import broods
from .models import data_for, fit_model, fit_ricker_group
from .tables import TABLES, Diagnostics, diagnose_fit, emit_fit

# A slice sampler's fit is run again at the next of these if it has not converged.
THINNING = (1, 5, 20)


def fit_alone(task: Task, model: Model) -> None:
    settings = task.settings.stock_recruit
    for rrs in task.settings.rrs:
        try:
            data = data_for(task, model, rrs)
            for thin in THINNING[:1] if model.is_plain else THINNING:
                fit = fit_model(model, data, settings.priors, task.key("ricker", model.stream), settings.draws, thin)
                if is_converged(diagnostics := diagnose_fit(fit)):
                    break
        except Skip as skip:
            task.skip(str(skip))
        else:
            emit_fit(task, fit, rrs, diagnostics)
            if data.spread:
                pooling.note_if_alone(task, model.name, rrs)


def run_alone(task: Task) -> None:
    fit_alone(task, MODELS[task.part])


def run_shared(task: Task) -> None:
    """Fit, at each rrs, those of a group's populations that have enough broods."""
    model, settings = MODELS[task.part], task.settings.stock_recruit
    members = [task.of(population) for population in task.tables["core.populations"]["population"]]
    for rrs in task.settings.rrs:
        fitted = {}
        for member in members:
            try:
                fitted[member] = data_for(member, model, rrs)
            except Skip as skip:
                member.skip(str(skip))
        if not fitted:
            continue
        keys = [member.key("ricker", model.stream) for member in fitted]
        common: Diagnostics = {}
        for member, fit in zip(
            fitted, fit_ricker_group(model, list(fitted.values()), settings.priors, keys, settings.draws), strict=True
        ):
            diagnostics = diagnose_fit(fit, common)
            common = {("sigma", None): diagnostics["sigma", None]}
            emit_fit(member, fit, rrs, diagnostics)


def chosen(pooling: str, *, is_plain: bool | None = None) -> Callable[[Settings], list[str]]:
    """Picks the models of one kind from those that the settings ask for."""

    def names(settings: Settings) -> list[str]:
        models = (MODELS[name] for name in settings.stock_recruit.fitted_models)
        return [model.name for model in models if model.pooling == pooling and is_plain in (None, model.is_plain)]

    return names


plain, alternatives, sharing = chosen("none", is_plain=True), chosen("none", is_plain=False), chosen("variance")
SETTINGS = ("stock_recruit", "pooling", "rrs", *broods.SETTINGS)

SEPARATE = Analysis(
    name="ricker",
    title="Ricker fits",
    reads=broods.READS,
    settings=SETTINGS,
    returns=TABLES,
    run=run_alone,
    is_enabled=lambda settings: bool(plain(settings)),
    parts=plain,
)
SHARED = Analysis(
    name="ricker_shared_variance",
    title="Ricker fits with shared variance",
    reads=broods.READS,
    settings=SETTINGS,
    returns=TABLES,
    run=run_shared,
    is_enabled=lambda settings: bool(sharing(settings)),
    parts=sharing,
    is_per_population=False,
    group_by=lambda settings: list(dict.fromkeys(settings.stock_recruit.share_variance_by)),
)
ALTERNATIVES = Analysis(
    name="other_recruit_models",
    title="Other stock-recruit models",
    reads=(*broods.READS, "core.covariates"),
    settings=SETTINGS,
    returns=TABLES,
    run=run_alone,
    is_enabled=lambda settings: bool(alternatives(settings)),
    parts=alternatives,
)
POOLED = Analysis(
    name="pooled",
    title="Pooled stock-recruit fits",
    reads=(*broods.READS, pooling.PRIORS.name),
    settings=SETTINGS,
    returns=TABLES,
    run=run_alone,
    is_enabled=lambda settings: bool(chosen("priors")(settings)),
    parts=chosen("priors"),
)
