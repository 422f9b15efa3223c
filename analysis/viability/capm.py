"""Runs the Conservation Assessment and Planning Model, CAPM (McElhany and others, 2007, Appendix E).

Each bootstrap sample of the preharvest broods is fitted by each curve, and each fit is projected to a risk of its own.
"""

from dataclasses import dataclass, replace
from functools import reduce
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, risk
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Outcome, Projection, project
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.time_series import autocorrelation, brood_step
from broodyear.analysis.viability import assumptions, poorer_future
from broodyear.analysis.viability.correlated_fits import fit_with_runs
from broodyear.analysis.viability.environment import Index, index_of
from broodyear.analysis.viability.history import SETTINGS, sample_to_fit
from broodyear.analysis.viability.least_squares import MIN_SIGMA, CurveProblem, LeastSquaresFit, fit_curve
from broodyear.schema.errors import counted, spans
from broodyear.schema.settings.viability import Capm
from broodyear.schema.tables import POPULATION, Table, flag, integer, number, text

METHOD = "capm"
ALL_CURVES = "all"
LAGS = (0, -1, 1, -2, 2)
# A resample with fewer different broods than this would be fitted exactly.
MIN_DISTINCT_BROODS = 4
MAX_ROUNDS = 50

INDEX_EFFECT = number("index_effect", "Change in log recruits for each unit of the index. NULL without an index")
DRAWS = Table(
    "results.capm_draws",
    "CAPM's parameter sets, each with its own risk under the baseline: the distribution of risk",
    (
        POPULATION,
        text("curve", "beverton_holt, ski or crowbar"),
        integer("draw", "Number of the bootstrap sample, from 1"),
        number("productivity", "Most preharvest recruits per spawner, at the index's long-term mean"),
        number("capacity", "Most preharvest recruits that the curve gives, likewise: its ceiling, not its equilibrium"),
        INDEX_EFFECT,
        number("sigma", "The regression's standard deviation of log recruits"),
        flag("is_on_bound", "Whether productivity or capacity is at its limit"),
        number("probability", "Share of its trajectories that fall under the critical risk threshold"),
        number("correlation", "Lag-1 correlation of the errors that it projects"),
        number("future_shift", "Change in log recruits that capm.future_like_broods_since makes"),
    ),
    key=("population", "curve", "draw"),
)
SUMMARY = Table(
    "results.capm_summary",
    "CAPM's distribution of risk under the baseline. results.extinction_risk has the median over all curves, and "
    "results.status the headline risk",
    (
        POPULATION,
        text("curve", "beverton_holt, ski, crowbar, or `all` of them together"),
        number("median", "Median risk over the parameter sets"),
        number("q05", "5th percentile of risk"),
        number("q95", "95th percentile of risk"),
        number("mean", "Mean risk"),
        integer("persistence_category", "Category of the median. NULL unless the horizon is 100 years"),
        number("share_on_bound", "Share of the parameter sets with productivity or capacity at its limit"),
        number("residual_correlation", "Correlation of the full data's residuals, from one brood to the next"),
        integer("broods", "Broods resampled"),
        integer("index_lag", "Years from a brood to the index that it meets. NULL without an index"),
        *assumptions.ASSUMPTIONS,
    ),
    key=("population", "curve"),
)


class _CurveFits(NamedTuple):
    """One curve's fits to the bootstrap samples."""

    fit: LeastSquaresFit
    dynamics: Projection
    shift: np.ndarray  # in the future's log recruits
    correlation: float  # of the residuals of its least-squares fit to all broods


class _CurveResult(NamedTuple):
    """The projection of one curve's bootstrap fits, or of all curves' together."""

    outcome: Outcome
    is_on_bound: np.ndarray
    correlation: float


def resample(broods: Broods, index: np.ndarray | None, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Return how often each bootstrap sample has each brood, as [sample, brood].

    A sample that is too uniform to fit is drawn again.
    """
    count, kept = len(broods), []
    for _ in range(MAX_ROUNDS):
        picks = rng.integers(count, size=(samples, count))
        counts = np.bincount((picks + count * np.arange(samples)[:, None]).ravel(), minlength=picks.size)
        counts = counts.reshape(picks.shape)
        is_fit = ((counts > 0).sum(axis=1) >= MIN_DISTINCT_BROODS) & (np.ptp(broods.spawners[picks], axis=1) > 0)
        if index is not None:
            is_fit &= np.ptp(index[picks], axis=1) > 1e-6 * abs(index).max()
        kept.append(counts[is_fit])
        if sum(map(len, kept)) >= samples:
            return np.concatenate(kept)[:samples]
    raise Skip("its spawners or its index vary too little among the broods to be fitted")


def bootstrap_fits(
    settings: Capm, template: Projection, problem: CurveProblem, counts: np.ndarray, index: np.ndarray | None, step: int
) -> _CurveFits:
    """Return one curve's fits to the bootstrap samples, with a projection that has one draw for each."""
    count, parameters = len(problem.broods), 2 if index is None else 3
    residual_correlation = _residual_correlation(problem, index, step)
    if settings.carries_autocorrelation:
        fit, correlation = fit_with_runs(problem, counts, index, residual_correlation, step)
        parameters += 1
    else:
        fit, correlation = fit_curve(problem, counts, index), np.zeros(len(counts))
    shift = poorer_future.shift_of(settings, problem, fit, index)
    dynamics = replace(
        template,
        curve=CURVES[problem.curve],
        alpha=fit.productivity,
        beta=fit.beta,
        sigma=np.sqrt(fit.squares / (count - parameters)),
        rho=correlation,
        offset=poorer_future.offsets(settings, shift, np.shape(template.ages)[-1]),
        index_effect=0.0 if index is None else fit.effect,
    )
    return _CurveFits(fit, dynamics, shift, residual_correlation)


def _indexed(task: Task, broods: Broods, index: Index) -> tuple[Broods, int]:
    """Return the broods that have an index, and the lag that fits best on the broods that all lags cover."""
    settings = task.settings.capm
    lags = LAGS if settings.index_lag == "best" else (settings.index_lag,)
    by_lag = {lag: index.observed(broods.years + lag) for lag in lags}
    is_covered = np.isfinite(np.column_stack(list(by_lag.values())).sum(axis=1))
    if is_covered.sum() < settings.min_broods:
        raise Skip(
            f"the index {settings.index} covers {counted(int(is_covered.sum()), 'usable brood')}, and CAPM needs "
            f"{settings.min_broods}. Each needs all {settings.index_smoothing} years of its moving average"
        )
    problems = [CurveProblem(curve, broods[is_covered], task.settings.viability) for curve in settings.curves]
    lag = min(lags, key=lambda lag: sum(fit_curve(p, index=by_lag[lag][is_covered]).squares[0] for p in problems))
    is_known = np.isfinite(by_lag[lag])
    if not is_known.all():
        left_out = spans(broods.years[~is_known])
        task.note("warning", f"the index {settings.index} does not cover the broods of {left_out}, so CAPM omits them.")
    return broods[is_known], lag


def _residual_correlation(problem: CurveProblem, index: np.ndarray | None, step: int) -> float:
    """Return the correlation of successive residuals of a curve fitted to all broods."""
    fit = fit_curve(problem, index=index)
    if fit.squares[0] < len(problem.broods) * MIN_SIGMA**2:
        return 0.0
    errors = problem.response(np.log(fit.beta))[0] - (0 if index is None else fit.effect[0] * index)
    return autocorrelation(problem.broods.years, errors, step)


def run(task: Task) -> None:
    """Fit each curve to bootstrap samples of the broods, project every fit under each scenario, and emit the risks."""
    settings, limits = task.settings.capm, task.settings.viability
    if not task.is_among(settings.populations):
        return
    threshold = assumptions.critical_risk_threshold(task)
    broods, record = sample_to_fit(task, "preharvest", settings.min_broods).broods, conditions.Conditions(task)
    ages = record.ages.mean(axis=0)
    rule = assumptions.generation_rule(threshold, ages)
    assumptions.check_horizon(settings.horizon, rule)
    observed = later = lag = None
    if settings.index is not None:
        index = index_of(task.tables["core.covariates"], settings)
        broods, lag = _indexed(task, broods, index)
        observed = index.observed(broods.years + lag)
        later = index.future(len(ages), settings.horizon, lag, task.rng(METHOD, "index"))
    template = Projection(
        **assumptions.UNFITTED,
        sigma=0,
        rho=0,
        ages=ages,
        years=settings.horizon,
        runs_per_draw=settings.runs_per_draw,
        failure_threshold=settings.failure_share * threshold,
        rules=(rule,),
        index=later,
    )
    counts = resample(broods, observed, settings.bootstrap_samples, task.rng(METHOD))
    step = brood_step(task, broods.years)
    fits = {
        str(curve): bootstrap_fits(settings, template, CurveProblem(curve, broods, limits), counts, observed, step)
        for curve in sorted(settings.curves)
    }

    for place, (name, scenario) in enumerate(conditions.scenarios_of(task).items()):
        parts = {}
        for label, fitted in fits.items():
            start = assumptions.start_of(task, record, len(ages), fitted.fit.capacity)
            future = replace(record.future(scenario, start, limits.rrs), notes=poorer_future.in_words(settings))
            outcome = project(future.applied_to(fitted.dynamics), task.key(METHOD, label), task.threads)
            is_on_bound = fitted.fit.is_productivity_on_bound | fitted.fit.is_capacity_on_bound
            parts[label] = _CurveResult(outcome, is_on_bound, fitted.correlation)
            if place == 0:
                _emit_draws(task, label, fitted, parts[label])
        parts[ALL_CURVES] = _pooled(list(parts.values()))
        case = {"method": METHOD, "model": ALL_CURVES, "rrs": limits.rrs, "scenario": name}
        risk.emit_outcome(task, case, parts[ALL_CURVES].outcome, future, threshold)
        if place == 0:
            assumed = {"broods": len(broods), "index_lag": lag, "critical_risk_threshold": threshold}
            _emit_baseline(task, parts, future, assumed | {"generation": rule.window})


def _emit_draws(task: Task, curve: str, fitted: _CurveFits, part: _CurveResult) -> None:
    fit, dynamics = fitted.fit, fitted.dynamics
    task.emit(
        DRAWS,
        curve=curve,
        draw=range(1, len(fit.beta) + 1),
        productivity=fit.productivity,
        capacity=fit.capacity,
        index_effect=None if dynamics.index is None else fit.effect,
        sigma=dynamics.sigma,
        is_on_bound=part.is_on_bound,
        probability=part.outcome.by_draw()[:, -1],
        correlation=dynamics.rho,
        future_shift=fitted.shift,
    )


def _emit_baseline(task: Task, parts: dict[str, _CurveResult], future: Future, assumed: dict[str, Any]) -> None:
    """Emit the baseline's distribution of risk and category probabilities, and warn of doubtful fits."""
    settings, whole = task.settings.capm, parts[ALL_CURVES]
    losses = {"harvest_rate": future.harvest.mean, "predation_rate": future.predation.mean}
    for name, part in parts.items():
        task.emit(SUMMARY, curve=name, **_summary(part), **assumed, **losses)
    if settings.horizon == risk.CATEGORY_HORIZON:
        risks = whole.outcome.by_draw()[:, -1].reshape(len(parts) - 1, -1, 1)
        share, error = _share(risks < risk.CATEGORY_LIMITS)
        levels = {"basis": "preharvest", "risk": risk.CATEGORY_LIMITS}
        task.emit(assumptions.PROBABILITIES, method=METHOD, **levels, probability=share, mc_error=error)
    if (share_on_bound := whole.is_on_bound.mean()) > 0.5:
        task.note(
            "warning",
            f"{share_on_bound:.0%} of CAPM's fits sit on a bound of productivity or capacity, so the data don't settle "
            "its risk. See viability.max_productivity and max_capacity_ratio.",
        )
    if not settings.carries_autocorrelation and whole.correlation > 2 / np.sqrt(assumed["broods"]):
        task.note(
            "warning",
            f"CAPM projects independent years, but its residuals correlate at {whole.correlation:.2f} from one to the "
            "next, so its risk is probably too low. Give a capm.index that explains them, or remove "
            "capm.carries_autocorrelation = false.",
        )


def _summary(part: _CurveResult) -> dict[str, Any]:
    """Return the columns of results.capm_summary that describe one distribution of risk."""
    risks = part.outcome.by_draw()
    median, q05, q95 = np.quantile(risks[:, -1], (0.5, 0.05, 0.95))
    return {
        "median": median,
        "q05": q05,
        "q95": q95,
        "mean": risks[:, -1].mean(),
        "persistence_category": risk.persistence_category(median) if risks.shape[1] == risk.CATEGORY_HORIZON else None,
        "share_on_bound": part.is_on_bound.mean(),
        "residual_correlation": part.correlation,
    }


def _share(is_met: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of a [curve, sample, ...] mask that is true, and its standard error.

    The error is taken over samples, since the curves' fits to one sample are not independent.
    """
    by_sample = is_met.mean(axis=0)
    return by_sample.mean(axis=0), by_sample.std(axis=0, ddof=1) / np.sqrt(len(by_sample))


@dataclass(frozen=True)
class _MedianOutcome(Outcome):
    """All curves' draws in one outcome, whose risk is the median over draws, as the report judges it."""

    curves: int = 1

    def risk(self, rule: int = 0, *, in_year: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return each year's median risk, and its Monte Carlo error by Woodruff's method.

        That is half the span of the quantiles that lie one standard error of a share either side of the median.
        """
        risks = self.by_draw(rule, in_year=in_year)
        median = np.median(risks, axis=0)
        _, error = _share((0.5 * (risks < median) + 0.5 * (risks <= median)).reshape(self.curves, -1, len(median)))
        widths = [np.ptp(np.quantile(year, (0.5 - e, 0.5 + e))) for year, e in zip(risks.T, error, strict=True)]
        # Each risk is a whole number of runs, so the median is never finer than that step.
        return median, np.hypot(np.array(widths) / 2, 1 / (self.runs_per_draw * np.sqrt(12)))


def _pooled(parts: list[_CurveResult]) -> _CurveResult:
    """Return the results of several curves as one."""
    outcomes = [part.outcome for part in parts]
    outcome = _MedianOutcome(
        outcomes[0].runs_per_draw,
        np.concatenate([each.first for each in outcomes], axis=1),
        outcomes[0].current,
        reduce(np.add, (each.histogram for each in outcomes)),
        outcomes[0].samples,
        curves=len(parts),
    )
    return _CurveResult(
        outcome, np.concatenate([part.is_on_bound for part in parts]), fmean(p.correlation for p in parts)
    )


ANALYSIS = Analysis(
    name=METHOD,
    title="CAPM",
    reads=(*assumptions.READS, "core.covariates"),
    settings=("capm", "scenarios", *SETTINGS),
    returns=(DRAWS, SUMMARY, assumptions.PROBABILITIES, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.capm.enabled,
)
