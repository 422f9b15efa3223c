"""The bias of Smsy where counts are noisy: the integrated model beside the plain Ricker. It takes five minutes.

Each simulated population has 40 years, with harvest rates from 0.1 to 0.6, and 200 fish aged a year.
"""

import numpy as np
from harness import finish, report

from broodyear.analysis.ipm import fits
from broodyear.analysis.ipm.model import Parameters, PopulationModel
from broodyear.analysis.ipm.series import Series
from broodyear.analysis.ipm.simulate import simulate
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.stock_recruit import adequacy, reference_points
from broodyear.analysis.stock_recruit import fits as recruit_fits
from broodyear.schema.settings.ipm import IpmPriors
from support.analyses import analyse, brood_table
from support.ipm import core_tables

YEARS, DATA_SETS, AGES = 40, 40, np.array([3, 4, 5])
SETTINGS = """
stock_recruit.models = ["separate_variance"]
pva.enabled = false
ipm = { enabled = true, draws = 1000 }
"""


def estimates(seed: int, truth: Parameters) -> list[float]:
    rng, none = np.random.default_rng(seed), np.zeros(YEARS)
    series = Series(
        1980, 3, none + 1, np.tile([200.0, 0, 0], (YEARS, 1)), none, none, rng.uniform(0.4, 0.9, YEARS), none
    )
    model = simulate(
        PopulationModel(series, np.zeros((YEARS - 3, 0)), IpmPriors()), truth, np.full(5, 3000.0), rng
    ).model
    seen = model.series
    runs = (seen.counts / seen.survival)[:, None] * seen.aged / 200
    recruits = runs[np.arange(YEARS - 5)[:, None] + AGES, np.arange(3)].sum(axis=1)
    tables = core_tables(model) | {"core.recruits": brood_table(seen.counts[:-5], recruits)}
    for analysis in (adequacy.ANALYSIS, recruit_fits.SEPARATE):
        tables |= analyse(analysis, tables, SETTINGS).tables
    found = (analyse(analysis, tables, SETTINGS).tables for analysis in (fits.ANALYSIS, reference_points.ANALYSIS))
    return [each["results.reference_points"].filter(quantity="smsy")["median"].item() for each in found]


def main() -> None:
    for alpha in (3.0, 6.0):
        truth = Parameters(alpha, 1 / 3000, 0.4, 0.0, 0.5, 30.0, np.array([0.15, 0.55, 0.3]), np.zeros(0))
        smsy = CURVES["ricker"].reference_points(np.array([alpha]), np.array([truth.beta]))["smsy"][0]
        errors = np.log([estimates(seed, truth) for seed in range(DATA_SETS)]) - np.log(smsy)
        for name, values in zip(("integrated model", "plain Ricker"), 100 * errors.T, strict=True):
            report(f"Mean log error of Smsy at alpha {alpha:g}: {name}", values.mean(), "%")
            report("  its standard error", values.std(ddof=1) / np.sqrt(DATA_SETS), "%")
    finish()


if __name__ == "__main__":
    main()
