"""Carcass mark-recapture on simulated surveys: the time of 1,000 resamples, and how often their interval is right."""

import numpy as np
from harness import best_times, finish, report

from broodyear.analysis.escapement.carcasses import RESAMPLES, estimate
from support.carcasses import plain_fit, simulate

generator, intervals = np.random.default_rng(1), np.ones(44)
histories = simulate(generator, intervals, 9000)
found = estimate(histories, np.ones(len(histories)), intervals)
ours, plain = best_times(
    lambda: estimate(histories, np.ones(len(histories)), intervals), lambda: plain_fit(histories, intervals), rounds=2
)
report("Tagged carcasses, over 45 surveys", found["tagged"], at_least=2500)
report("1,000 resamples", ours, "s", at_most=10)
report("Times quicker than SciPy on each resample's histories", plain * RESAMPLES / ours, at_least=10)
report("Failed fits", found["failed_resamples"])

uneven, truth = np.array([1, 1, 2, 1, 0.5, 1, 1.5, 1, 1, 2, 1, 1]), 3000
studies = [simulate(generator, uneven, truth) for _ in range(200)]
fits = [estimate(study, np.ones(len(study)), uneven) for study in studies]
report("Uneven intervals: mean estimate over the truth", np.mean([fit["fish"] for fit in fits]) / truth)
report("Coverage of 95% intervals", 100 * np.mean([f["lower"] < truth < f["upper"] for f in fits]), "%")
finish()
