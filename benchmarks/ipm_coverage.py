"""How often the integrated model's intervals cover the truth, on simulated data. Usage: ipm_coverage.py [DATA_SETS].

Each data set has 24 years, three ages, a covariate, harvest, hatchery fish and gaps. Half are Ricker, half
Beverton-Holt. With the truth drawn from the fit's priors, a correct sampler covers at exactly the nominal rate. With
one fixed truth and the default priors no rate is guaranteed, so those figures have no target. Both studies are
then repeated with catches in place of harvest rates.
To afford many data sets, each gets one short run, and none is left out or run again. It takes about eight minutes.
"""

import sys

from harness import finish, report
from scipy import stats

from broodyear.analysis.ipm.sampler import Effort, IntegratedFit, sample_points
from support.ipm import quantiles_of_truth

DRAWS = 1000
FIRST_SEED = 100_000


def study(title: str, count: int, has_default_priors: bool, has_catches: bool = False) -> None:
    divergent = []

    def fitter(model, seed):
        points, share = sample_points(model, DRAWS, seed, Effort(warm_up=200))
        divergent.append(share)
        return IntegratedFit(model, model.draws_at(points), {}, share)

    seeds = range(FIRST_SEED, FIRST_SEED + count)
    quantiles = quantiles_of_truth(seeds, fitter, has_default_priors=has_default_priors, has_catches=has_catches)
    print(f"\n{title}: {count} fits, {sum(share >= 0.01 for share in divergent)} with 1% of divergences or more")
    for level in (0.95, 0.5):
        # The 1% chance of a false alarm is shared among all rates.
        margin = stats.norm.isf(0.01 / (4 * len(quantiles))) * (level * (1 - level) / count) ** 0.5
        rates = {name: (abs(shares - 0.5) < level / 2).mean() for name, shares in quantiles.items()}
        for name, rate in rates.items():
            report(f"{level:.0%} interval of {name}", 100 * rate, "%")
        report(f"{level:.0%} intervals, on average", 100 * sum(rates.values()) / len(rates), "%")
        if not has_default_priors:
            furthest = max(abs(rate - level) for rate in rates.values())
            report("Furthest from nominal", 100 * furthest, "points", at_most=round(100 * margin, 1))


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    study("Truth drawn from the priors", count, has_default_priors=False)
    study("One truth, default priors", count // 10, has_default_priors=True)
    study("With catches, truth drawn from the priors", count // 4, has_default_priors=False, has_catches=True)
    study("With catches, one truth, default priors", count // 10, has_default_priors=True, has_catches=True)
    finish()


if __name__ == "__main__":
    main()
