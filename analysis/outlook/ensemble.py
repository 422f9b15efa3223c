"""Projects each of the outlook's two models under recent conditions, and mixes them equally."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from broodyear.analysis import pooling
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, pva, risk
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.simulation.projection import Outcome, Rule, project
from broodyear.analysis.outlook import counts, priors
from broodyear.analysis.posterior import BANDS, CHAINS, interval
from broodyear.analysis.stock_recruit.models import data_for, fit_model
from broodyear.schema.errors import listing, spans
from broodyear.schema.models import POOLED
from broodyear.schema.settings.outlook import COUNTS, ENSEMBLE
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import INTERVAL, POPULATION, YEAR, Table, number, text

METHOD, SCENARIO = "outlook", "recent_conditions"
# Evenly spaced, so that quantiles of several models can be mixed by sorting them together.
LEVELS = (np.arange(200) + 0.5) / 200
MIN_AGE_SHARE = 0.1  # of a brood's returns
READS = (pooling.PRIORS.name, *conditions.READS)
SETTINGS = ("outlook", "pva", *priors.SETTINGS)

MODEL = text("model", "`ensemble`, the headline; or a member: `pooled`, the stock-recruit curve, or `counts` alone")
OUTLOOK = Table(
    "results.outlook",
    "Risk and natural spawners in each year to come, if recent conditions go on. Its model `ensemble` gives the "
    "headline risk of results.status. To compare scenarios, use results.extinction_risk",
    (
        POPULATION,
        MODEL,
        YEAR,
        risk.YEARS_AHEAD,
        number("probability", "Probability of quasi-extinction in or before this year"),
        *(column.but(description=f"{column.description}, of natural spawners") for column in INTERVAL),
        number("q25", "Lower quartile"),
        number("q75", "Upper quartile"),
        risk.MC_ERROR,
        number("threshold", "Spawners under which a year counts towards quasi-extinction"),
    ),
    key=("population", "model", "year"),
)
PARAMETERS = Table(
    "results.outlook_parameters",
    "Posterior summaries of the outlook's two models",
    (
        POPULATION,
        MODEL,
        text(
            "parameter",
            "For pooled: alpha, beta, sigma and phi, as in results.stock_recruit_parameters. For counts, on the scale "
            "of ln(50 + spawners): log_level and swing in the last year; walk_sd, the level's yearly step; swing_sd "
            "and phi, the swing's size and autocorrelation; noise_sd; and line_walk_sd, each separate line's own step",
        ),
        *INTERVAL,
    ),
    key=("population", "model", "parameter"),
)


@dataclass(frozen=True)
class OutlookProjection:
    """One model's risk and quantiles of spawners in each year to come, with its posterior draws."""

    future: Future
    probability: np.ndarray  # [year]
    mc_error: np.ndarray
    quantiles: np.ndarray  # [level, year] of natural spawners, at evenly spaced levels
    draws: dict[str, np.ndarray]

    @classmethod
    def of(
        cls, outcome: Outcome, future: Future, draws: dict[str, np.ndarray], added: float = 0.0
    ) -> "OutlookProjection":
        """Summarise a simulation, taking the offset `added` off its spawners."""
        has_run = future.start.has_run(np.arange(len(outcome.histogram)) + 1)
        return cls(future, *outcome.risk(), np.maximum(outcome.quantiles(LEVELS) - added, 0) * has_run, draws)

    def bands(self) -> dict[str, np.ndarray]:
        """Return the median, quartiles and 95% bounds of each year's spawners, by column name."""
        found = np.quantile(self.quantiles, list(BANDS.values()), axis=0, method="hazen")
        return dict(zip(BANDS, found, strict=True))


def _from_counts(task: Task, observed: Conditions, options: dict[str, Any]) -> tuple[OutlookProjection, list[int]]:
    """Project the model of the counts. Also return the years that it takes to be missed surveys."""
    likelihood = counts.CountLikelihood(observed, task.settings.pooling.recent_counts)
    group_priors, source = pooling.priors_of(task, COUNTS, None)
    rng = task.rng(METHOD, COUNTS)
    draws = likelihood.sample(group_priors, task.settings.outlook.draws, rng)
    notes = f"harvest, predation and hatchery fish stay as they were in the counts; {source}"
    if missed := likelihood.missed_years(group_priors):
        task.note(
            "info",
            f"natural spawners of {spans(missed)} are so far under the later ones that the outlook takes those counts "
            "to have missed the run. If the run did fail then, and could again, its risk is too low.",
        )
        notes += f"; the counts of {spans(missed)} missed the run"
    if dips := likelihood.series.dips:
        task.note(
            "warning",
            f"natural spawners of {spans(dips)} are under 1/{counts.DIP_RATIO} of its usual ones, which raises its "
            "risk a great deal. If such a count is unknown or unfinished, leave it blank.",
        )
    future = Future(observed.start(1, 0.0, "natural"), notes=notes)
    outcome = project(likelihood.projection(draws, future, rng, **options), task.key(METHOD, COUNTS), task.threads)
    return OutlookProjection.of(outcome, future, draws.named(), counts.LOG_OFFSET), missed


def _from_curve(task: Task, observed: Conditions, options: dict[str, Any], missed: list[int]) -> OutlookProjection:
    """Fit and project the pooled stock-recruit curve, leaving out the broods that missed surveys affect."""
    if observed.lines.is_cyclic:
        raise Skip(f"one stock-recruit curve would even out its {observed.lines.period} lines")
    settings, rrs = task.settings.outlook, task.settings.rrs[0]
    data, key = data_for(task, POOLED, rrs), task.key(METHOD, POOLED.name)
    if missed:
        # A count that missed the run spoils its own brood, and those that it was a real part of.
        lags = np.r_[0, 1 + np.flatnonzero(observed.ages.mean(axis=0) >= MIN_AGE_SHARE)]
        data = data[~np.isin(data.broods.years, np.subtract.outer(missed, lags))]
        if len(data.broods) < task.settings.stock_recruit.min_broods:
            raise Skip(f"too few of its broods are clear of the counts of {spans(missed)}")
    future = observed.future(Scenario.recent(settings.recent_years), observed.start(observed.ages.shape[1], rrs), rrs)
    fit = fit_model(POOLED, data, task.settings.stock_recruit.priors, key, settings.draws + -settings.draws % CHAINS)
    projection = pva.Posterior.of(fit, rrs).projection(settings.draws, observed.ages, future, **options)
    future = replace(future, notes=pooling.priors_of(task, POOLED.name, rrs)[1])
    return OutlookProjection.of(project(projection, key, task.threads), future, dict(fit.draws))


def prospects(task: Task, horizon: int) -> dict[str, OutlookProjection]:
    """Return the projections of the ensemble and its members by name. Without a curve, the counts stand alone."""
    observed, event = Conditions(task), task.settings.pva
    options = {
        "years": horizon,
        "runs_per_draw": task.settings.outlook.runs_per_draw,
        "rules": (Rule(event.quasi_extinction_threshold, event.quasi_extinction_years),),
    }
    from_counts, missed = _from_counts(task, observed, options)
    found = {COUNTS: from_counts}
    try:
        found[POOLED.name] = _from_curve(task, observed, options, missed)
    except Skip as skip:
        task.skip(f"its outlook rests on the counts alone, since {skip}")
    members = list(found.values())
    mixed = OutlookProjection(
        replace(
            members[-1].future, notes=f"an equal mix of {' and '.join(found)}" if len(found) > 1 else "the counts alone"
        ),
        np.mean([member.probability for member in members], axis=0),
        np.sqrt(sum(member.mc_error**2 for member in members)) / len(members),
        np.concatenate([member.quantiles for member in members]),
        {},
    )
    return {ENSEMBLE: mixed} | found


def run(task: Task) -> None:
    """Emit the population's outlook, with each model's parameters and assumptions."""
    settings, observed = task.settings.outlook, Conditions(task)
    found, ahead = prospects(task, settings.horizon), np.arange(settings.horizon) + 1
    pva.note_if_already_low(task, observed, task.settings.pva)
    for model, projected in found.items():
        task.emit(
            OUTLOOK,
            model=model,
            year=observed.years[-1] + ahead,
            years_ahead=ahead,
            probability=projected.probability,
            mc_error=projected.mc_error,
            threshold=task.settings.pva.quasi_extinction_threshold,
            **projected.bands(),
        )
        if projected.draws:
            draws = np.array([values.ravel() for values in projected.draws.values()])
            task.emit(PARAMETERS, model=model, parameter=list(projected.draws), **interval(draws, axis=1))
        assumed = projected.future.assumed()
        if model == COUNTS or POOLED.name not in found:
            assumed |= dict.fromkeys(("harvest_rate", "predation_rate", "broodstock_rate", "hatchery_spawners"))
        task.emit(risk.ASSUMPTIONS, method=METHOD, model=model, rrs=task.settings.rrs[0], scenario=SCENARIO, **assumed)
    pooling.note_if_alone(task, COUNTS, None)


def note_scenarios(task: Task) -> None:
    """Note each scenario that the outlook can't honour.

    This is an analysis of its own, so that a new scenario does not make the projections run again.
    """
    for name, scenario in task.settings.scenarios.items():
        if scenario.changes:
            task.note(
                "info",
                f"The outlook is always for recent conditions, so it can't honour {listing(scenario.changes)} in the "
                f'scenario {name}. To project its curve under scenarios, add "pooled" to stock_recruit.models.',
            )


ANALYSIS = Analysis(
    name=METHOD,
    title="Outlook",
    reads=READS,
    settings=SETTINGS,
    returns=(OUTLOOK, PARAMETERS, risk.ASSUMPTIONS),
    run=run,
    is_enabled=lambda settings: settings.outlook.enabled,
)
SCENARIOS = replace(
    ANALYSIS,
    name="outlook_scenarios",
    reads=(),
    settings=("scenarios",),
    returns=(),
    run=note_scenarios,
    is_per_population=False,
)
