"""The integrated model against JAGS: the Willamette with flow_25, the same priors, four chains on one core each way.

Both times include warm-up. Ours leaves out imports and Numba's one-time compilation, which are reported apart.
"""

import sys
import time

import numpy as np
from harness import SHARED, finish, measure, report
from jags import run_jags

from broodyear.analysis.ipm.sampler import fit_model
from broodyear.analysis.posterior import CHAINS, diagnose
from support.ipm import willamette

# Broods 1 to 6 were spawned before the data. Each Dirichlet is written as gammas, with which JAGS mixes faster.
MODEL = """
model {
  productivity ~ dnorm(0, 1 / 10^2) T(0,)
  inverse_beta ~ dnorm(0, 1 / 31.6^2) T(0,)
  beta <- 1 / (1000 * inverse_beta)
  effect ~ dnorm(0, 1)
  covariate_effect <- effect / 1000
  process_sd ~ dnorm(0, 1) T(0,)
  observation_sd ~ dnorm(0, 1) T(0,)
  autocorrelation ~ dunif(-1, 1)
  maturation_precision ~ dnorm(0, 1 / 10^2) T(0,)
  for (a in 1:4) { m[a] ~ dgamma(prior[a], 1); maturation[a] <- m[a] / sum(m) }

  for (b in 1:6) { log_R[b] ~ dnorm(log(13360), 1) }
  for (t in 1:16) {
    expected[t] <- log(productivity * S[t]) - beta * S[t] + effect * flow[t]
    w[t] <- log_R[t + 6] - expected[t]
  }
  log_R[7] ~ dnorm(expected[1], (1 - autocorrelation^2) / process_sd^2)
  for (t in 2:16) { log_R[t + 6] ~ dnorm(expected[t] + autocorrelation * w[t - 1], 1 / process_sd^2) }
  for (b in 1:22) {
    for (a in 1:4) {
      g[b, a] ~ dgamma(maturation_precision * maturation[a], 1)
      fish[b, a] <- exp(log_R[b]) * g[b, a] / sum(g[b, ])
    }
  }
  for (t in 1:19) {
    for (a in 1:4) { N[t, a] <- fish[t + 4 - a, a] }
    S[t] <- sum(N[t, ])
    log_count[t] ~ dnorm(log(S[t]), 1 / observation_sd^2)
  }
  for (t in 4:19) { aged[t, ] ~ dmulti(N[t, ] / S[t], sampled[t]) }
}
"""
JAGS_ITERATIONS = 30_000
JAGS_BURN_IN = 3_000


def main() -> None:
    model = willamette(SHARED)
    fit_model(model, 4000, key=0)
    if "--one-fit" in sys.argv:
        return
    start = time.perf_counter()
    fit = fit_model(model, 4000, key=1)
    seconds = time.perf_counter() - start
    ours = {name: values.reshape(CHAINS, -1) for name, values in model.named(fit.draws).items()}

    series, prior = model.series, [2, 20, 20, 1]
    data = {"log_count": np.log(series.counts), "aged": series.aged, "sampled": series.aged.sum(axis=1)}
    data |= {"flow": model.centred[:, 0] / 1000, "prior": prior}
    start_values = {"productivity": 1.5, "inverse_beta": 20, "effect": 0, "process_sd": 0.5, "observation_sd": 0.2}
    start_values |= {
        "maturation_precision": 20,
        "m": prior,
        "g": np.tile(prior, (22, 1)) / 2,
        "log_R": np.full(22, 9.5),
    }
    monitors = [*(name for name in ours if "_age_" not in name), "maturation"]
    theirs, jags_seconds = run_jags(
        MODEL, data, [start_values] * CHAINS, monitors, burn_in=JAGS_BURN_IN, iterations=JAGS_ITERATIONS, thin=10
    )
    for index, age in enumerate(series.ages, 1):
        theirs[f"maturation_age_{age}"] = theirs.pop(f"maturation[{index}]")

    our_ess, their_ess = ({name: diagnose(draws[name])["ess"] for name in ours} for draws in (ours, theirs))
    # The standard error of a median is about 1.25 SD / √ESS.
    gaps = (
        abs(np.median(ours[name]) - np.median(theirs[name]))
        / (1.25 * ours[name].std() * np.sqrt(1 / our_ess[name] + 1 / their_ess[name]))
        for name in ours
    )
    report("Largest gap between medians", max(gaps), "Monte Carlo errors", at_most=3.5)
    rates = []
    for peer, ess, spent in (("JAGS", their_ess, jags_seconds), ("broodyear", our_ess, seconds)):
        rates.append(min(ess.values()) / spent)
        report(f"{peer}, time", spent, "s")
        report(f"{peer}, smallest effective sample size ({min(ess, key=ess.get)})", min(ess.values()))
        report(f"{peer}, the same per second", rates[-1])
    report("Speed over JAGS", rates[1] / rates[0], "times", at_least=50)
    whole, megabytes = measure([sys.executable, __file__, "--one-fit"])
    report("A process that imports everything and fits once", whole, "s")
    report("Its peak memory", megabytes, "MB", at_most=1000)
    finish()


if __name__ == "__main__":
    main()
