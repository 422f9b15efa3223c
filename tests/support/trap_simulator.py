"""Sets the intervals of traps against the truth: on invented ones with real chance, and on hidden trials."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from scipy.special import expit, logit

from broodyear.analysis.contract import Skip
from broodyear.analysis.smolts.smoothed import fit_season
from support.smolt_projects import BATTLE_CREEK_WEEKS, SMOOTHED, project
from support.sql import Models


def simulate_traps(seed, populations, years):
    """Return trap_catches, trap_trials, and the true smolts by population and year.

    Each season misses one to three whole weeks and a twentieth of its other days, and a quarter of its weeks have no
    trial.
    """
    random, catches, trials, truth = np.random.default_rng(seed), [], [], {}
    for population in (f"T{number}" for number in range(populations)):
        mean, spread = logit(random.uniform(0.04, 0.2)), random.uniform(0.1, 0.6)
        weeks, released = int(random.integers(12, 21)), int(random.integers(100, 500))
        for year in range(2001, 2001 + years):
            days = np.arange(7 * weeks)
            run = np.exp(-(((days - len(days) * random.uniform(0.4, 0.6)) / (len(days) / 7)) ** 2) / 2)
            run *= random.lognormal(0, 0.3, weeks).repeat(7) * random.lognormal(0, 0.4, len(days))
            fish = random.poisson(random.lognormal(np.log(40_000), 0.7) * run / run.sum())
            efficiency = expit(random.normal(mean, spread, weeks))
            is_missed = np.isin(range(weeks), random.choice(range(1, weeks - 1), random.integers(1, 4), replace=False))
            is_fishing = ~is_missed.repeat(7) & (random.random(len(days)) > 0.05)
            caught, first = random.binomial(fish, efficiency.repeat(7)), date(year, 3, 1)
            for day in days.tolist():
                count = int(caught[day]) if is_fishing[day] else None
                catches.append((population, first + timedelta(day), count, bool(is_fishing[day])))
            for week in np.flatnonzero(~is_missed & (random.random(weeks) > 0.25)).tolist():
                trials.append(
                    (population, first + timedelta(7 * week), released, random.binomial(released, efficiency[week]))
                )
            truth[population, year] = int(fish.sum())
    return (
        pl.DataFrame(catches, ["population", "date", "count", "is_fishing"], orient="row"),
        pl.DataFrame(trials, ["population", "date", "released", "recaptured"], orient="row"),
        truth,
    )


def coverage_of_simulated_traps(folder, method, populations, years):
    """Return the share of the simulated seasons whose 95% interval holds the truth. One with no estimate does not."""
    catches, trials, truth = simulate_traps(1, populations, years)
    models = Models(project(folder, f'smolt_method = "{method}"', trap_catches=catches, trap_trials=trials))
    found = models.rows("SELECT population, year, lower, upper FROM core.smolts")
    return sum(lower <= truth[population, year] <= upper for population, year, lower, upper in found) / len(truth)


def hidden_trials(folder, *, with_flow):
    """Hide each of Battle Creek's trials in turn, and return whether the smoothed 95% interval held it.

    A season that has no estimate without the trial is passed over.
    """
    settings = f'{SMOOTHED}smolt_covariate_scale = "log"\n{BATTLE_CREEK_WEEKS}'
    models = Models(project(folder, settings, "battle_creek_weekly.csv"))
    strata = models.connection.sql("FROM steps.smoothing_strata ORDER BY ALL").pl()
    strata = strata if with_flow else strata.with_columns(covariate=pl.lit(None, pl.Float64))
    random, is_inside = np.random.default_rng(1), []
    for fit, stratum, released, recaptured in (
        strata.filter(pl.col("released") > 0).select("fit", "stratum", "released", "recaptured").rows()
    ):
        season = strata.filter(fit=fit).with_columns(pl.col("released", "recaptured") * (pl.col("stratum") != stratum))
        try:
            efficiency = fit_season(season).draws.efficiency[:, :, stratum - 1]
        except Skip:
            continue
        lower, upper = np.quantile(random.binomial(int(released), efficiency), (0.025, 0.975))
        is_inside.append(lower <= recaptured <= upper)
    return is_inside
