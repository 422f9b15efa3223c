"""Measures how far productivity and risk depend on the latest broods, or on any one, by refitting without them."""

from collections.abc import Iterator

import numpy as np

from broodyear.analysis import pooling
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, pva
from broodyear.analysis.futures.risk import CATEGORY, PAIRED, SCENARIO, paired_risk
from broodyear.analysis.posterior import interval
from broodyear.analysis.stock_recruit import fits as recruit_fits
from broodyear.analysis.stock_recruit.models import data_for, fit_model
from broodyear.analysis.stock_recruit.tables import FIT
from broodyear.schema.models import MODELS
from broodyear.schema.tables import BROOD_YEAR, DATA_FLAGS, Table, number, text

SENSITIVITY = Table(
    "results.sensitivity",
    "Productivity and the PVA's risk when broods are left out of the fit. Projections always start from the latest "
    "spawners. The headline risk is in results.status",
    (
        *FIT,
        text("kind", "all_broods, which the others are compared with; retrospective; or drop_one"),
        BROOD_YEAR.but(description="The last brood kept, or in drop_one the brood left out"),
        number("alpha", "Posterior median of recruits per spawner at low abundance"),
        number("alpha_lower", "Lower bound of its 95% interval"),
        number("alpha_upper", "Upper bound of its 95% interval"),
        number(
            "alpha_change", "Its relative change from all_broods. The mean over retrospective rows is like Mohn's rho"
        ),
        *PAIRED,
        CATEGORY,
        DATA_FLAGS,
        SCENARIO.but(description="The scenario projected, as in results.assumptions"),
    ),
    key=("population", "model", "rrs", "kind", "brood_year"),
)


def _subsets(years: np.ndarray, peels: int) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield the kind, the brood year and the mask of broods kept, for the full fit and then each refit."""
    yield "all_broods", years[-1], years <= years[-1]
    yield from (("retrospective", year, years <= year) for year in years[-2 : -peels - 2 : -1])
    yield from (("drop_one", year, years != year) for year in years)


def run(task: Task) -> None:
    """Refit the model to each subset of broods, and emit its productivity and risk beside the full fit's."""
    settings, fitting, rrs = task.settings.sensitivity, task.settings.stock_recruit, task.settings.rrs[0]
    if not task.is_among(settings.populations):
        return
    model = MODELS[settings.model or fitting.model_alone]
    data, observed = data_for(task, model, rrs), conditions.Conditions(task)
    if len(data.broods) <= fitting.min_broods:
        raise Skip(f"it has no usable brood to spare above the {fitting.min_broods} that a fit needs")
    label, scenario = conditions.scenario_of(task, settings.scenario)
    # Refits differ in their draws, which is most of the Monte Carlo error. So all are projected, a few times each.
    projecting = task.settings.pva.model_copy(update={"draws": fitting.draws, "runs_per_draw": settings.runs_per_draw})
    full_fit = None
    for kind, year, is_kept in _subsets(data.broods.years, settings.peels):
        if is_kept.sum() < fitting.min_broods or np.ptp(data.broods.spawners[is_kept]) == 0:
            continue
        fit = fit_model(model, data[is_kept], fitting.priors, task.key("ricker", model.stream), fitting.draws)
        alpha = interval(fit.draws["alpha"])
        risks = pva.PosteriorProjector(task, pva.Posterior.of(fit, rrs), observed, projecting).risk_by_draw(scenario)
        full_fit = full_fit or (alpha["median"], risks)
        task.emit(
            SENSITIVITY,
            model=model.name,
            rrs=rrs,
            kind=kind,
            scenario=label,
            brood_year=year,
            alpha=alpha["median"],
            alpha_lower=alpha["lower"],
            alpha_upper=alpha["upper"],
            alpha_change=alpha["median"] / full_fit[0] - 1,
            **paired_risk(risks, full_fit[1], projecting.horizon),
        )


ANALYSIS = Analysis(
    name="sensitivity",
    title="Sensitivity to broods",
    reads=("core.covariates", pooling.PRIORS.name, *conditions.READS),
    settings=("sensitivity", "pva", "scenarios", *recruit_fits.SETTINGS),
    returns=(SENSITIVITY,),
    run=run,
    is_enabled=lambda settings: settings.sensitivity.enabled,
)
