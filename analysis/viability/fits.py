"""Fits the recruitment curves of McElhany and others (2007), Part 1, Table 3, and MeanRS, and compares them by AIC."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.analysis.viability import mean_rs
from broodyear.analysis.viability.estimates import mean
from broodyear.analysis.viability.history import BASES, BASIS, READS, SETTINGS, BroodSample, sample_to_fit
from broodyear.analysis.viability.intervals import TAILS, curve_intervals, sigma_interval
from broodyear.analysis.viability.least_squares import MIN_SIGMA, CurveProblem, fit_curve
from broodyear.schema.settings.viability import Viability
from broodyear.schema.tables import POPULATION, Column, Table, flag, integer, number, text

Row = dict[str, Any]
CURVE = text("curve", "random_walk, random_walk_drift, constant, beverton_holt, ricker, hockey_stick or mean_rs")
SPAWNERS = number("effective_spawners", "Natural spawners, plus viability.rrs × hatchery spawners")
# Where a smooth curve is stored, as shares of the most spawners fitted. They are closest near 0, where it bends most.
LINE_SHARES = np.linspace(0, 1, 31) ** 2


def _with_bounds(name: str, description: str) -> tuple[Column, ...]:
    """Return a column and the two columns of its 95% interval."""
    sides = (number(f"{name}_{side}", f"{side.title()} bound of its 95% interval") for side in ("lower", "upper"))
    return number(name, description), *sides


FITS = Table(
    "results.recruitment_fits",
    "Recruitment curves by maximum likelihood with posterior intervals, and MeanRS with bootstrap intervals",
    (
        POPULATION,
        BASIS,
        CURVE,
        *_with_bounds("productivity", "Recruits per spawner at low abundance. NULL if the curve has none"),
        *_with_bounds(
            "capacity",
            "Most recruits that the curve gives: its ceiling or peak, not its equilibrium. NULL if it has none",
        ),
        *_with_bounds("sigma", "Root mean square of the log residuals"),
        number("aic", "Akaike's information criterion, on the density of log recruits"),
        number("aicc", "AIC with the correction for few broods"),
        number("delta_aic", "AIC less the lowest of this population and basis"),
        number("delta_aicc", "AICc less the lowest of this population and basis"),
        flag("is_productivity_on_bound", "Whether productivity is at a limit, so that the data don't determine it"),
        flag("is_capacity_on_bound", "Whether capacity is at a limit, so that the data don't determine it"),
        integer("broods", "Broods fitted"),
    ),
    key=("population", "basis", "curve"),
)
POINTS = Table(
    "results.recruitment_points",
    "The broods that the curves of results.recruitment_fits were fitted to",
    (
        POPULATION,
        BASIS,
        integer("brood_year", "Year in which the parents spawned"),
        SPAWNERS,
        number("recruits", "Recruits on this basis"),
    ),
    key=("population", "basis", "brood_year"),
)
LINES = Table(
    "results.recruitment_lines",
    "Points to join for a drawing of each curve of results.recruitment_fits, from no spawners to the most fitted",
    (POPULATION, BASIS, CURVE, SPAWNERS, number("recruits", "Median recruits on the curve")),
    key=("population", "basis", "curve", "effective_spawners"),
)


def _row(curve: str, parameters: int, squares: float, count: int, intervals: dict[str, Any], **more: Any) -> Row:
    """Return a curve's row, with AIC = n (ln(2π SS / n) + 1) + 2k and AICc. The k `parameters` include σ."""
    aic = count * (np.log(2 * np.pi * squares / count) + 1) + 2 * parameters
    row = {"curve": curve, "sigma": np.sqrt(squares / count), "broods": count, "aic": aic}
    row["aicc"] = aic + 2 * parameters * (parameters + 1) / (count - parameters - 1)
    for name, (lower, upper) in intervals.items():
        row |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return {"is_productivity_on_bound": False, "is_capacity_on_bound": False} | row | more


def likelihood_fits(broods: Broods, limits: Viability) -> Iterator[Row]:
    """Yield a row for each recruitment curve, fitted by maximum likelihood with lognormal errors."""
    count, ratio, max_productivity = len(broods), broods.log_ratio, limits.max_productivity
    squares = np.square(ratio).sum()
    yield _row("random_walk", 1, squares, count, {"sigma": sigma_interval(squares, count)})

    drift = mean(ratio, "").exp()
    productivity = min(drift.estimate, max_productivity)
    squares = np.square(ratio - np.log(productivity)).sum()
    intervals = {"productivity": np.minimum(drift[1:3], max_productivity), "sigma": sigma_interval(squares, count - 1)}
    bound = {"is_productivity_on_bound": productivity == max_productivity}
    yield _row("random_walk_drift", 2, squares, count, intervals, productivity=productivity, **bound)

    level = mean(np.log(broods.recruits), "").exp()
    squares = np.square(np.log(broods.recruits / level.estimate)).sum()
    intervals = {"capacity": np.array(level[1:3]), "sigma": sigma_interval(squares, count - 1)}
    yield _row("constant", 2, squares, count, intervals, capacity=level.estimate)

    for curve in ("beverton_holt", "ricker", "hockey_stick"):
        problem = CurveProblem(curve, broods, limits)
        fit = {name: values[0] for name, values in fit_curve(problem)._asdict().items()}
        shown = {name: value for name, value in fit.items() if name in FITS.column_names}
        yield _row(curve, 3, fit["squares"], count, curve_intervals(problem), **shown)


def mean_rs_fit(sample: BroodSample, resamples: int, rng: np.random.Generator) -> Row:
    """Return the row of MeanRS, with bootstrap intervals."""
    productivity, abundance = mean_rs.estimate(sample)
    count = len(sample.broods)
    positions = mean_rs.resampled_years(sample, resamples, rng)
    resampled = sample.spawners[positions], sample.recruits[positions]
    draws = dict(zip(("productivity", "capacity"), mean_rs.mean_rs(*resampled), strict=True))
    draws["sigma"] = np.sqrt(np.nansum(np.square(mean_rs.residuals(*resampled)), axis=1) / count)
    is_whole = np.isfinite(draws["productivity"])
    intervals = {name: np.quantile(values[is_whole], TAILS) for name, values in draws.items()}
    squares = np.nansum(np.square(mean_rs.residuals(sample.spawners, sample.recruits)))
    return _row("mean_rs", 3, squares, count, intervals, productivity=productivity, capacity=abundance)


def line_of(fit: Row, max_spawners: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the spawners and recruits of points along a fitted curve. One of straight pieces has only its corners.

    A two-parameter curve's β follows from ln capacity = ln productivity − ln β + c, where c is the curve's constant.
    """
    ends = np.array([0, max_spawners])
    if fit["curve"] == "random_walk":
        return ends, ends
    if fit["curve"] == "random_walk_drift":
        return ends, fit["productivity"] * ends
    if fit["curve"] == "constant":
        return ends, np.full(2, fit["capacity"])
    curve = CURVES["hockey_stick" if fit["curve"] == "mean_rs" else fit["curve"]]
    beta = fit["productivity"] / fit["capacity"] * np.exp(curve.log_ceiling)
    spawners = np.union1d(ends, [min(1 / beta, max_spawners)]) if curve.has_kink else max_spawners * LINE_SHARES
    return spawners, curve.function(spawners, fit["productivity"], beta)


def _emit_drawing(task: Task, basis: str, broods: Broods, fits: list[Row]) -> None:
    """Emit the broods that were fitted, and a line for each curve."""
    task.emit(
        POINTS, basis=basis, brood_year=broods.years, effective_spawners=broods.spawners, recruits=broods.recruits
    )
    for fit in fits:
        spawners, recruits = line_of(fit, broods.spawners.max())
        task.emit(LINES, basis=basis, curve=fit["curve"], effective_spawners=spawners, recruits=recruits)


def run(task: Task) -> None:
    """Emit every curve's fit on each basis, with its AIC and AICc above the best, and what is needed to draw it."""
    settings = task.settings.recruitment_fits
    if not task.is_among(settings.populations):
        return
    for basis in BASES:
        with task.skipping():
            sample, rows = sample_to_fit(task, basis), []
            for row in likelihood_fits(sample.broods, task.settings.viability):
                if row["sigma"] < MIN_SIGMA:
                    raise Skip(f"its {basis} recruits lie exactly on the {row['curve']} curve, so none can be compared")
                rows.append(row)
            with task.skipping():
                rows.append(mean_rs_fit(sample, settings.bootstrap_samples, task.rng("mean_rs")))
            aic, aicc = (min(row[name] for row in rows) for name in ("aic", "aicc"))
            for row in rows:
                task.emit(FITS, basis=basis, **row, delta_aic=row["aic"] - aic, delta_aicc=row["aicc"] - aicc)
            _emit_drawing(task, basis, sample.broods, rows)


ANALYSIS = Analysis(
    name="recruitment_fits",
    title="Recruitment curves",
    reads=READS,
    settings=("recruitment_fits", *SETTINGS),
    returns=(FITS, POINTS, LINES),
    run=run,
    is_enabled=lambda settings: settings.recruitment_fits.enabled,
)
