"""The Bayesian stock-recruit fits: ODFW's Ricker with σ for each population or for a group, and its alternatives."""

from ...schema.settings import Settings
from ..contract import Analysis, Skip, Task
from ..posterior import is_converged
from . import broods
from .models import data_for, fit_model, fit_ricker_group
from .tables import TABLES, Diagnostics, diagnose_fit, emit_fit

# A slice sampler's fit is run again at the next of these if it has not converged.
THINNING = (1, 5, 20)


def fit_alone(task: Task, model: str) -> None:
    settings = task.settings.stock_recruit
    for rrs in task.settings.rrs:
        try:
            data = data_for(task, model, rrs)
            for thin in THINNING[:1] if model == "separate_variance" else THINNING:
                fit = fit_model(model, data, settings.priors, task.key("ricker", model), settings.draws, thin)
                if is_converged(diagnostics := diagnose_fit(fit)):
                    break
        except Skip as skip:
            task.skip(str(skip))
        else:
            emit_fit(task, fit, rrs, diagnostics)


def run_separate(task: Task) -> None:
    fit_alone(task, "separate_variance")


def run_alternative(task: Task) -> None:
    fit_alone(task, task.part)


def run_shared(task: Task) -> None:
    """Fit, at each rrs, those of a group's populations that have enough broods."""
    model, settings = "shared_variance", task.settings.stock_recruit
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
        keys = [member.key("ricker", model) for member in fitted]
        common: Diagnostics = {}
        for member, fit in zip(
            fitted, fit_ricker_group(model, list(fitted.values()), settings.priors, keys, settings.draws), strict=True
        ):
            diagnostics = diagnose_fit(fit, common)
            common = {("sigma", None): diagnostics["sigma", None]}
            emit_fit(member, fit, rrs, diagnostics)


def alternatives(settings: Settings) -> list[str]:
    return [model for model in settings.stock_recruit.fitted_models if not model.endswith("_variance")]


SETTINGS = ("stock_recruit", "rrs", *broods.SETTINGS)

SEPARATE = Analysis(
    name="ricker",
    title="Ricker fits",
    reads=("core.recruits",),
    settings=SETTINGS,
    returns=TABLES,
    run=run_separate,
    is_enabled=lambda settings: "separate_variance" in settings.stock_recruit.fitted_models,
)
SHARED = Analysis(
    name="ricker_shared_variance",
    title="Ricker fits with shared variance",
    reads=("core.populations", "core.recruits"),
    settings=SETTINGS,
    returns=TABLES,
    run=run_shared,
    is_enabled=lambda settings: "shared_variance" in settings.stock_recruit.fitted_models,
    is_per_population=False,
    group_by=lambda settings: list(dict.fromkeys(settings.stock_recruit.share_variance_by)),
)
ALTERNATIVES = Analysis(
    name="other_recruit_models",
    title="Other stock-recruit models",
    reads=("core.recruits", "core.covariates"),
    settings=SETTINGS,
    returns=TABLES,
    run=run_alternative,
    is_enabled=lambda settings: bool(alternatives(settings)),
    parts=alternatives,
)
