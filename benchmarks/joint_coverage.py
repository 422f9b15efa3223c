"""Whether the joint model recovers one known truth, over many simulated groups. Usage: joint_coverage.py [DATA_SETS].

Each has 8 populations, 20 years and a covariate, and is fitted once, under the default priors. With a fixed truth no
rate is guaranteed, but a biased fit would leave the truth in one tail of most posteriors. It takes about ten minutes.
"""

import sys

import numpy as np
from harness import finish, report

from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.ipm.joint.simulate import simulate
from broodyear.analysis.ipm.sampler import sample_points
from support.joint import TRUTH, design

DRAWS = 1000
FIRST_SEED = 100


def ranks_of(seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    model = JointModel(simulate(design(rng, populations=8, years=20, covariates=["flow"]), TRUTH, rng).group)
    draws = model.draws_at(sample_points(model, DRAWS, seed, model.effort)[0]).shared
    return {name: (values < TRUTH[name]).mean() for name, values in draws.items() if name in TRUTH}


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 120
    fits = [ranks_of(seed) for seed in range(FIRST_SEED, FIRST_SEED + count)]
    ranks = {name: np.array([fit[name] for fit in fits]) for name in fits[0]}
    for name, values in ranks.items():
        report(f"95% intervals that hold {name}", 100 * (abs(values - 0.5) < 0.475).mean(), "%")
        report("  medians above it", 100 * (values < 0.5).mean(), "%")
    report("95% intervals, on average", 100 * (abs(np.array([*ranks.values()]) - 0.5) < 0.475).mean(), "%", at_least=92)
    finish()


if __name__ == "__main__":
    main()
