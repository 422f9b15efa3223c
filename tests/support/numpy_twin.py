"""Every option of the projection engine in readable double-precision NumPy, with NumPy's own generator."""

import numpy as np

from broodyear.analysis.kernels.curves import CURVES


def recruits_of(curve, alpha, beta, spawners):
    """The curves as the 2007 report writes them, in productivity a and capacity b."""
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b = alpha, alpha / beta
        return {
            CURVES["ricker"]: lambda: a * spawners * np.exp(-beta * spawners),
            CURVES["beverton_holt"]: lambda: a * spawners / (1 + a / b * spawners),
            CURVES["hockey_stick"]: lambda: np.minimum(a * spawners, b),
            CURVES["ski"]: lambda: b * -np.expm1(-a / b * spawners),
            CURVES["crowbar"]: lambda: b * np.exp(-b * np.exp(-1) / (a * spawners)),
        }[curve]()


def simulate(p, seed=0):
    """[trajectory, year] natural spawners, and the effective spawners from hatchery releases."""
    rng = np.random.default_rng(seed)
    lag2 = np.square(p.rho) if p.lag2_correlation is None else p.lag2_correlation
    per_draw = (p.alpha, p.beta, p.sigma, p.rho, lag2, p.walk_sd, p.index_effect)
    per_draw = np.broadcast_arrays(*np.atleast_1d(*per_draw, 0 if p.initial_error is None else p.initial_error))
    alpha, beta, sigma, rho, lag2, walk_sd, effect, start = (np.repeat(x, p.runs_per_draw) for x in per_draw)
    n, draws = len(alpha), len(per_draw[0])
    draw = np.arange(n) // p.runs_per_draw

    def by_trajectory(table):
        table = np.atleast_2d(table)
        return np.broadcast_to(table, (draws, table.shape[1]))[draw]

    initial, ages = by_trajectory(p.initial), np.array(p.ages, ndmin=3)
    ages = np.broadcast_to(ages, (draws, *ages.shape[1:]))
    earlier, oldest = initial.shape[1], ages.shape[2]
    steps = earlier + p.years

    error = np.zeros((steps, n))
    first, second = rho * (1 - lag2) / (1 - rho**2), (lag2 - rho**2) / (1 - rho**2)
    for step, z in enumerate(rng.standard_normal((steps, n))):
        if step == 0 and p.initial_error is None:
            error[0] = sigma * z
        elif step < 2:
            error[step] = rho * (error[0] if step else start) + sigma * np.sqrt(1 - rho**2) * z
        else:
            surprise = sigma * np.sqrt(1 - first * rho - second * lag2) * z
            error[step] = first * error[step - 1] + second * error[step - 2] + surprise
    process_error = (
        error + (walk_sd * rng.standard_normal((steps, n))).cumsum(axis=0) if walk_sd.any() else error.copy()
    )
    if p.offset is not None:
        process_error += by_trajectory(p.offset).T
    if p.index is not None:
        index = np.atleast_2d(p.index)
        process_error += effect * index[np.arange(n) % len(index)].T

    natural, released = np.zeros((2, steps + oldest, n))
    if p.pending is not None:
        pending = by_trajectory(p.pending).T
        natural[earlier : earlier + len(pending)] += pending
    survival, extra = (np.broadcast_to(x, p.years) for x in (p.survival_by_year, p.hatchery_by_year))
    for step in range(steps):
        if step < earlier:
            spawners = initial[:, step]
        else:
            for rates in (p.harvest, p.predation):
                natural[step] *= 1 - rng.choice(np.atleast_1d(rates), n)
            natural[step] *= survival[step - earlier]
            spawners = natural[step] + released[step] + extra[step - earlier]
        recruits = (
            recruits_of(p.curve, alpha, beta, spawners)
            * np.exp(process_error[step])
            * (spawners >= p.failure_threshold)
        )
        if p.depensation_threshold:
            recruits *= 1 - np.exp(np.log(1 - 0.95) / (p.depensation_threshold - 1) * spawners)
        shares = ages[draw, rng.integers(ages.shape[1], size=n)].T
        natural[step + 1 : step + 1 + oldest] += shares * recruits
        if p.hatchery_recruits:
            released[step + 1 : step + 1 + oldest] += shares * p.hatchery_recruits * np.exp(error[step])
    return natural[earlier:steps].T, released[earlier:steps].T


def states(spawners, rule):
    """[trajectory, year]: whether the rule is met in that year."""
    met, streak = np.zeros(spawners.shape, bool), np.zeros(len(spawners), int)
    for year in range(rule.window - 1, spawners.shape[1]):
        level = spawners[:, year + 1 - rule.window : year + 1].mean(axis=1)
        streak = (streak + 1) * (level > rule.threshold if rule.is_above else level < rule.threshold)
        met[:, year] = streak >= rule.years
    return met


def risk_of(p, rule=0, seed=0):
    return states(simulate(p, seed)[0], p.rules[rule]).any(axis=1).mean()
