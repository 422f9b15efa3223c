"""Finds viability curves (McElhany and others, 2007, Appendix D): the productivity and abundance for each risk."""

from dataclasses import replace

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Future
from broodyear.analysis.futures.risk import CATEGORY_HORIZON, CATEGORY_LIMITS
from broodyear.analysis.kernels.curves import HOCKEY_STICK
from broodyear.analysis.kernels.simulation.projection import Projection, project
from broodyear.analysis.viability import assumptions, cloud, mean_rs, variability
from broodyear.analysis.viability.assumptions import PROBABILITIES, RISK_LEVEL
from broodyear.analysis.viability.history import BASES, BASIS, SETTINGS, sample_to_fit
from broodyear.schema.tables import POPULATION, Table, integer, number

METHOD = "viability_curve"
RISKS = np.array(CATEGORY_LIMITS)
# Recruits to escapement per spawner, closest where the curves bend.
PRODUCTIVITIES = np.array(
    [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.45, 1.6, 1.8, 2, 2.3, 2.7, 3.2, 4, 5, 7, 10, 30]
)
MAX_ABUNDANCE = 1e8
BISECTIONS = 7
CONTOUR_LEVELS = (0.5, 0.95)

CASE = (POPULATION, BASIS)
POINT = (
    number("productivity", "Recruits per spawner at low abundance"),
    number("abundance", "Recruits at the hockey stick's ceiling"),
)
CURVES = Table(
    "results.viability_curves",
    "Points that give each risk. Join them by straight lines on log scales. Those past 100 million fish are left out",
    (*CASE, RISK_LEVEL, *POINT),
    key=("population", "basis", "risk", "productivity"),
)
STATUS = Table(
    "results.viability_status",
    "Each population's MeanRS estimate among its viability curves, and what those curves assume",
    (
        *CASE,
        *POINT,
        integer("persistence_category", "Number of the four curves that the estimate lies above"),
        *assumptions.ASSUMPTIONS,
        *variability.COLUMNS,
    ),
    key=("population", "basis"),
)
CLOUD = Table(
    "results.viability_cloud",
    "MeanRS estimates from data sets simulated with measurement and recruitment error, centred on the real estimate",
    (*CASE, integer("draw", "Number of the data set, from 1"), *POINT),
    key=("population", "basis", "draw"),
)
CONTOURS = Table(
    "results.viability_contours",
    "Closed outlines that hold 50% and 95% of each cloud",
    (
        *CASE,
        number("level", "Share of the cloud inside: 0.5 or 0.95"),
        integer("point", "Order along the outline, from 1. The last point repeats the first"),
        *POINT,
    ),
    key=("population", "basis", "level", "point"),
)


def find_curves(template: Projection, key: int, threads: int = 1) -> np.ndarray:
    """Return the [risk, productivity] abundance that gives each risk without losses, by bisection.

    It is infinite where no abundance is enough. All candidates meet the same random numbers, so risk falls steadily
    with abundance and the curves can't cross.
    """
    productivity, target = np.meshgrid(PRODUCTIVITIES, RISKS)
    low, high = (np.full(target.shape, np.log(n)) for n in (template.rules[0].threshold / 4, MAX_ABUNDANCE))
    risk_at_low, risk_at_high = np.ones(target.shape), np.full(target.shape, np.nan)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        # The four searches at one productivity share their first steps.
        (alpha, log_abundance), which = np.unique([productivity.ravel(), middle.ravel()], axis=1, return_inverse=True)
        abundance = np.exp(log_abundance)
        initial = np.outer(abundance, np.ones(np.shape(template.ages)[-1]))
        candidates = replace(template, alpha=alpha, beta=alpha / abundance, initial=initial, is_paired=True)
        risk = project(candidates, key, threads).by_draw()[which.reshape(target.shape), -1]
        is_enough = risk < target
        low, risk_at_low = np.where(is_enough, low, middle), np.where(is_enough, risk_at_low, risk)
        high, risk_at_high = np.where(is_enough, middle, high), np.where(is_enough, risk, risk_at_high)
    found = np.exp(low + (high - low) * (risk_at_low - target) / (risk_at_low - risk_at_high))
    return np.where(np.isnan(found), np.inf, found)


def is_above(curves: np.ndarray, productivity: np.ndarray, abundance: np.ndarray) -> np.ndarray:
    """Return whether each point is above each curve, as [risk, point].

    Past the last productivity a curve is held level, and before the first nothing is above it.
    """
    nodes, logs = np.log(PRODUCTIVITIES), np.log(np.minimum(curves, MAX_ABUNDANCE))
    needed = np.array([np.interp(np.log(productivity), nodes, curve, left=np.inf) for curve in logs])
    return (np.log(abundance) > needed) & (needed < np.log(MAX_ABUNDANCE))


def run(task: Task) -> None:
    """Find the population's viability curves under a hockey stick, and place it among them on each basis."""
    settings = task.settings.viability_curves
    if not task.is_among(settings.populations):
        return
    threshold, noise = assumptions.critical_risk_threshold(task), variability.variability_of(task)
    observed = Conditions(task)
    ages = observed.ages.mean(axis=0)
    rule = assumptions.generation_rule(threshold, ages)
    template = Projection(
        **assumptions.UNFITTED,
        curve=HOCKEY_STICK,
        sigma=np.sqrt(noise.variance),
        rho=noise.lag1_correlation,
        lag2_correlation=noise.lag2_correlation,
        ages=ages,
        years=CATEGORY_HORIZON,
        runs_per_draw=settings.runs,
        failure_threshold=settings.failure_share * threshold,
        rules=(rule,),
        tallies_abundance=False,
    )
    # For a run with an empty line, the rule counts only the years that have a run.
    template = Future(observed.blank_start(len(ages))).applied_to(template)
    curves = find_curves(template, task.key(METHOD), task.threads)
    assumed = {"critical_risk_threshold": threshold, "generation": rule.window}
    for basis in BASES:
        with task.skipping():
            _assess(task, observed, basis, curves, noise, assumed)


def _assess(
    task: Task,
    observed: Conditions,
    basis: str,
    curves: np.ndarray,
    noise: variability.Variability,
    assumed: dict[str, float],
) -> None:
    """Emit one basis's curves, the population's place among them, and its cloud."""
    # Constant losses scale a hockey stick's two parameters alike, so one set of curves serves both bases.
    losses = assumptions.usual_losses(task, observed) if basis == "preharvest" else (0.0, 0.0)
    survival = (1 - losses[0]) * (1 - losses[1])
    if survival == 0:
        raise Skip("its future harvest takes every fish, so there is no preharvest curve")
    for risk, curve in zip(RISKS, curves, strict=True):
        if (is_found := np.isfinite(curve)).any():
            curve_points = {
                "productivity": PRODUCTIVITIES[is_found] / survival,
                "abundance": curve[is_found] / survival,
            }
            task.emit(CURVES, basis=basis, risk=risk, **curve_points)

    sample = sample_to_fit(task, basis)
    point = np.array(mean_rs.estimate(sample))
    task.emit(
        STATUS,
        basis=basis,
        productivity=point[0],
        abundance=point[1],
        persistence_category=is_above(curves, *survival * point).sum(),
        harvest_rate=losses[0],
        predation_rate=losses[1],
        **assumed,
        **noise._asdict(),
    )

    surveys = cloud.simulate_surveys(task, cloud.errors_of(task), task.settings.viability_curves.cloud_draws)
    points = cloud.cloud_of(task, surveys, basis, sample, noise)
    count = points.shape[1]
    task.emit(CLOUD, basis=basis, draw=range(1, count + 1), productivity=points[0], abundance=points[1])
    for level in CONTOUR_LEVELS:
        x, y = cloud.contour(points, level)
        task.emit(CONTOURS, basis=basis, level=level, point=range(1, len(x) + 1), productivity=x, abundance=y)
    share = is_above(curves, *survival * points).mean(axis=1)
    error = np.sqrt(share * (1 - share) / count)
    task.emit(PROBABILITIES, method=METHOD, basis=basis, risk=RISKS, probability=share, mc_error=error)


ANALYSIS = Analysis(
    name="viability_curves",
    title="Viability curves",
    reads=(*assumptions.READS, variability.VARIABILITY.name),
    settings=("viability_curves", *SETTINGS),
    returns=(CURVES, STATUS, CLOUD, CONTOURS, PROBABILITIES),
    run=run,
    is_enabled=lambda settings: settings.viability_curves.enabled,
)
