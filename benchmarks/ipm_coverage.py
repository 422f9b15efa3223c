"""How often the integrated model's intervals cover the truth, on simulated data. Usage: ipm_coverage.py [DATA_SETS].

Each data set has 24 years, three ages, a covariate, harvest, hatchery fish and gaps. Half are Ricker, half
Beverton-Holt. With the truth drawn from the fit's priors, a correct sampler covers at exactly the nominal rate. With
one fixed truth and the default priors no rate is guaranteed, so those figures have no target.
"""

import sys

from harness import finish, report
from scipy import stats

from broodyear.analysis.ipm.sampler import fit_model
from support.ipm import quantiles_of_truth


def study(title: str, count: int, has_default_priors: bool) -> None:
    converged = []

    def fitter(model, seed):
        fit = fit_model(model, 4000, seed)
        converged.append(fit.is_converged)
        return fit

    quantiles = quantiles_of_truth(range(1000, 1000 + count), fitter, has_default_priors=has_default_priors)
    print(f"\n{title}: {sum(converged)} of {count} fits converged")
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
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 250
    study("Truth drawn from the priors", count, has_default_priors=False)
    study("One truth, default priors", count // 5, has_default_priors=True)
    finish()


if __name__ == "__main__":
    main()
