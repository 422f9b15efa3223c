"""The smoothed trap estimate against the same model in JAGS, on Junction City's weeks. Both run on one core.

Then each of Battle Creek's trials is hidden in turn, and simulated traps are set against their truths. It takes about
five minutes.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import best_times, finish, report
from jags import run_jags

from broodyear.analysis.kernels.sampling import trap_sampler
from broodyear.analysis.posterior import CHAINS, diagnose
from broodyear.analysis.smolts import smoothed
from support import smolt_projects
from support.sql import Models
from support.trap_simulator import coverage_of_simulated_traps, hidden_trials

# As BTSPAS has it, U is whole. The spline's coefficients follow a second-order random walk.
MODEL = """
model {
  for (t in 1:length(offset)) {
    log_fish[t] ~ dnorm(offset[t] + inprod(basis[t, ], coefficient), fish_precision)
    U[t] <- round(exp(log_fish[t]))
    log_odds[t] ~ dnorm(mu, odds_precision)
    p[t] <- ilogit(log_odds[t])
  }
  for (i in 1:length(fished)) { u[i] ~ dbin(p[fished[i]], U[fished[i]]) }
  for (i in 1:length(tried)) { m[i] ~ dbin(p[tried[i]], M[i]) }
  for (i in 1:length(free)) { coefficient[free[i]] ~ dnorm(level, level_precision) }
  for (i in 1:length(tied)) {
    coefficient[tied[i]] ~ dnorm(2 * coefficient[tied[i] - 1] - coefficient[tied[i] - 2], spline_precision)
  }
  mu ~ dnorm(mu_mean, mu_precision)
  fish_precision ~ dgamma(1, 0.05)
  spline_precision ~ dgamma(1, 0.05)
  odds_precision ~ dgamma(0.001, 0.001) T(, 10)
  total <- sum(U)
}
"""


def against_jags(season: pl.DataFrame) -> None:
    strata, run, efficiency, _ = smoothed.problem_of(season)
    fished, tried, is_free = run.is_fitted, strata.released > 0, run.prior_precision > 0
    data = {"offset": strata.offset, "basis": run.design, "level": run.prior_mean[0]}
    data |= {"fished": np.flatnonzero(fished) + 1, "u": strata.catch[fished], "tried": np.flatnonzero(tried) + 1}
    data |= {"M": strata.released[tried], "m": strata.recaptured[tried], "level_precision": run.prior_precision[0]}
    data |= {"free": np.flatnonzero(is_free) + 1, "tied": np.flatnonzero(~is_free) + 1}
    data |= {"mu_mean": efficiency.prior_mean[0], "mu_precision": efficiency.prior_precision[0]}
    rough = strata.rough_efficiency
    inits = {"log_fish": np.log((strata.catch + 500) / rough), "log_odds": np.log(rough / (1 - rough))}
    inits |= {"odds_precision": 2, "fish_precision": 2, "spline_precision": 2}
    found, jags_seconds = run_jags(MODEL, data, [inits] * 3, ["total"], burn_in=20_000, iterations=180_000, thin=20)

    def ours() -> np.ndarray:
        thin = smoothed.THINNING[0]
        return trap_sampler.sample_trap(strata, run, efficiency, 0, CHAINS, smoothed.DRAWS, thin).fish.sum(axis=2)

    total, theirs = ours(), found["total"]
    [seconds] = best_times(ours)
    report("JAGS, median of the season's fish in 600,000 iterations", np.median(theirs))
    report("broodyear, the same", np.median(total))
    report("Gap between them", abs(np.median(total) - np.median(theirs)) / total.std(), "posterior SD", at_most=0.3)
    jags_speed, our_speed = diagnose(theirs)["ess"] / jags_seconds, diagnose(total)["ess"] / seconds
    report("JAGS, effective samples of the season's fish a second", jags_speed)
    report("broodyear, the same", our_speed)
    report("Speed over JAGS", our_speed / jags_speed, "times", at_least=50)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        settings = smolt_projects.SMOOTHED + smolt_projects.JUNCTION_CITY + smolt_projects.JUNCTION_CITY_CORRECTIONS
        models = Models(smolt_projects.project(folder / "junction", settings, "junction_city_2003.csv"))
        against_jags(models.connection.sql("FROM steps.smoothing_strata ORDER BY ALL").pl())
        for label in ("with flow", "without flow"):
            is_inside = hidden_trials(folder / label, with_flow=label == "with flow")
            report(
                f"Battle Creek's {len(is_inside)} hidden trials inside, {label}",
                100 * np.mean(is_inside),
                "%",
                at_least=90,
            )
        for method, populations in (("stratified", 200), ("smoothed", 100)):
            share = coverage_of_simulated_traps(folder / method, method, populations, years=5)
            report(
                f"Truths inside of {5 * populations} simulated seasons, {method}",
                100 * share,
                "%",
                at_least=90,
                at_most=98,
            )
    finish()


if __name__ == "__main__":
    main()
