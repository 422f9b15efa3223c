"""Compares the stock-recruit models by leave-future-out: each of the last broods is predicted from those before it."""

from contextlib import suppress

import numpy as np
from scipy.special import logsumexp

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.stock_recruit import fits as recruit_fits
from broodyear.analysis.stock_recruit.models import StockRecruitData, data_for, fit_model
from broodyear.analysis.stock_recruit.tables import COMPARISON, FIT, log_density
from broodyear.schema.models import MODELS, PLAIN_RICKER, Model
from broodyear.schema.tables import BROOD_YEAR, Table, number

DRAWS = 1000
MIN_PREDICTIONS = 3

PREDICTIONS = Table(
    "results.stock_recruit_predictions",
    "Each of the last broods, predicted by refitting a model to the broods before it",
    (
        *FIT,
        BROOD_YEAR,
        number("log_density", "Log predictive density of the observed recruits. elpd_lfo is their sum"),
        number("residual", "Logarithm of observed over predicted recruits"),
    ),
    key=("population", "model", "rrs", "brood_year"),
)


def _predict(task: Task, model: Model, data: StockRecruitData, year: int) -> tuple[float, float]:
    """Fit the broods before a year, and return the log predictive density and median residual of that year's."""
    earlier, target = data[data.broods.years < year], data[data.broods.years == year]
    fit = fit_model(
        model, earlier, task.settings.stock_recruit.priors, task.key("out_of_sample", model.stream, year), DRAWS
    )
    errors, sd = fit.predict(target)
    return logsumexp(log_density(errors, sd, target.broods.recruits)) - np.log(DRAWS), float(np.median(errors))


def run(task: Task) -> None:
    """Emit each model's predictions of the last broods, and their summed log density, elpd_lfo."""
    settings = task.settings.stock_recruit
    for rrs in task.settings.rrs:
        candidates: dict[Model, StockRecruitData] = {}
        # The plain Ricker is always the yardstick. A shared σ would need other populations refitted too.
        models = [MODELS[name] for name in settings.fitted_models if MODELS[name].pooling == "none"]
        for model in models if any(m.is_plain for m in models) else [PLAIN_RICKER, *models]:
            with suppress(Skip):
                candidates[model] = data_for(task, model, rrs)
        # Every model predicts the same broods.
        eligible = [set(data.broods.years[settings.min_broods :].tolist()) for data in candidates.values()]
        years = sorted(set.intersection(*eligible))[-settings.held_out_broods :] if len(eligible) > 1 else []
        if len(years) < MIN_PREDICTIONS:
            task.skip(f"comparing models needs {settings.min_broods + MIN_PREDICTIONS} broods that they can all use")
            continue
        scores = {}
        for model, data in candidates.items():
            scores[model], residual = np.array([_predict(task, model, data, year) for year in years]).T
            task.emit(
                PREDICTIONS, model=model.name, rrs=rrs, brood_year=years, log_density=scores[model], residual=residual
            )
        best = max(scores.values(), key=np.sum)
        for model, score in scores.items():
            criteria = {
                "elpd_lfo": score.sum(),
                "elpd_lfo_difference": (score - best).sum(),
                "elpd_lfo_difference_se": np.sqrt(len(years) * (score - best).var(ddof=1)),
            }
            task.emit(COMPARISON, model=model.name, rrs=rrs, criterion=list(criteria), value=list(criteria.values()))


ANALYSIS = Analysis(
    name="out_of_sample",
    title="Comparing stock-recruit models",
    reads=recruit_fits.ALTERNATIVES.reads,
    settings=recruit_fits.SETTINGS,
    returns=(PREDICTIONS, COMPARISON),
    run=run,
    is_enabled=recruit_fits.ALTERNATIVES.is_enabled,
)
