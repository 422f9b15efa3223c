"""The shared-variance Ricker fit against JAGS, on the spring Chinook broods. Both run on one core."""

import numpy as np
import polars as pl
from harness import ROOT, best_times, finish, report
from jags import run_jags

from broodyear.analysis.kernels.sampling.ricker_gibbs import sample_ricker
from broodyear.analysis.posterior import diagnose

MODEL = """
model {
  for (i in 1:length(S)) { y[i] ~ dnorm(log(alpha[p[i]]) - beta[p[i]] * S[i], pow(sigma, -2)) }
  for (j in 1:3) { alpha[j] ~ dunif(0.001, 20); beta[j] ~ dunif(0, 0.1) }
  sigma ~ dunif(0, 4)
}
"""


def main() -> None:
    broods = pl.read_csv(ROOT / "tests" / "data" / "spring-chinook" / "recruits.csv")
    spawners = (broods["natural_spawners"] + broods["hatchery_spawners"]).to_numpy().astype(float).reshape(3, 10)
    y = np.log(broods["recruits"].to_numpy().reshape(3, 10) / spawners)

    def ours() -> dict[str, np.ndarray]:
        fit = sample_ricker(list(spawners), list(y), [(0.001, 20), (0, 0.1), (0, 4)], [1, 2, 3], 4, 1000)
        named = {f"{name}[{j + 1}]": getattr(fit, name)[j] for name in ("alpha", "beta") for j in range(3)}
        return named | {"sigma": fit.sigma}

    data = {"S": spawners.ravel(), "y": y.ravel(), "p": np.repeat([1, 2, 3], 10)}
    inits = [{"alpha": [2] * 3, "beta": [3e-4] * 3, "sigma": 0.5}] * 4
    theirs, jags_seconds = run_jags(
        MODEL, data, inits, ["alpha", "beta", "sigma"], burn_in=1000, iterations=50_000, thin=5
    )
    draws = ours()
    [seconds] = best_times(ours, rounds=20)
    gap = max(abs(np.median(draws[node]) - np.median(theirs[node])) / theirs[node].std() for node in theirs)
    report("Largest gap between medians", gap, "posterior SD", at_most=0.1)
    jags, gibbs = (
        min(diagnose(x)["ess"] for x in d.values()) / s for d, s in ((theirs, jags_seconds), (draws, seconds))
    )
    report("JAGS, smallest effective sample size per second", jags)
    report("broodyear, the same", gibbs)
    report("Speed over JAGS", gibbs / jags, "times", at_least=100)
    finish()


if __name__ == "__main__":
    main()
