"""Runs the Bayesian stock-recruit fits: ODFW's Ricker with σ for each population or for a group, and the others."""

from dataclasses import replace

from broodyear.analysis import pooling
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.posterior import is_converged
from broodyear.analysis.stock_recruit import broods
from broodyear.analysis.stock_recruit.models import data_for, fit_model, fit_ricker_group
from broodyear.analysis.stock_recruit.tables import TABLES, Diagnostics, diagnose_fit, emit_fit
from broodyear.schema.models import MODELS, Model
from broodyear.schema.settings import Settings

SETTINGS = ("stock_recruit", "pooling", "rrs", *broods.SETTINGS)

# A slice sampler's fit is run again at the next of these if it has not converged.
THINNING = (1, 5, 20)


def fit_alone(task: Task, model: Model) -> None:
    """Fit a model to one population at each rrs, thinning further if it has not converged, and emit the fit."""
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
            if data.group_priors:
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


def _fits(name: str, title: str, pooling: str, *reads: str, is_plain: bool | None = None) -> Analysis:
    """Return the analysis that fits those models of one kind that the settings ask for."""

    def chosen(settings: Settings) -> list[str]:
        models = (MODELS[name] for name in settings.stock_recruit.fitted_models)
        return [model.name for model in models if model.pooling == pooling and is_plain in (None, model.is_plain)]

    return Analysis(
        name=name,
        title=title,
        reads=(*broods.READS, *reads),
        settings=SETTINGS,
        returns=TABLES,
        run=run_alone,
        is_enabled=lambda settings: bool(chosen(settings)),
        parts=chosen,
    )


SEPARATE = _fits("ricker", "Ricker fits", "none", is_plain=True)
SHARED = replace(
    _fits("ricker_shared_variance", "Ricker fits with shared variance", "variance"),
    run=run_shared,
    is_per_population=False,
    group_by=lambda settings: list(dict.fromkeys(settings.stock_recruit.share_variance_by)),
)
ALTERNATIVES = _fits("other_recruit_models", "Other stock-recruit models", "none", "core.covariates", is_plain=False)
POOLED = _fits("pooled", "Pooled stock-recruit fits", "priors", pooling.PRIORS.name)
