"""The joint model against its published checks and against Stan. Usage: ipm_joint.py [chinook] [stan] [chum] [scaling].

With no argument it runs all four, in about 20 minutes of one processor, half of them Stan's. Times are the processor's.
The published figures are those of Buhle and others (2018) and of ebuhle/LCRchumIPM.
"""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from harness import SHARED, finish, report
from ipm_stages import stage_seconds
from ipm_stan import StanRun, run_stan

from broodyear.analysis.ipm import JOINT
from broodyear.analysis.ipm.joint.gather import gather_group
from broodyear.analysis.ipm.joint.group import Group
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.posterior import _arviz
from support.joint import tasks_of
from support.projects import example_project, reader

SHARED_YEARS = {1958: 1.9, 1973: 0.7, 1975: -2.3, 1990: -2.85, 1991: -2.8, 1998: 1.15}
# Recomputed independently, since the published table was not found. Each has its tolerance.
CHINOOK = {
    "log_productivity_mean": (1.13, 0.15),
    "log_productivity_sd": (0.56, 0.1),
    "log_max_recruits_mean": (2.22, 0.15),
    "log_max_recruits_sd": (1.19, 0.1),
    "curve_correlation": (-0.65, 0.15),
    "autocorrelation": (0.75, 0.05),
    "year_sd": (0.73, 0.05),
    "process_sd": (0.46, 0.05),
    "observation_sd": (0.55, 0.05),
    **{f"maturation_age_{age}": (share, 0.05) for age, share in ((3, 0.03), (4, 0.64), (5, 0.33))},
}
# Medians and 95% intervals. The tolerance is a quarter of the interval.
CHUM = {
    "log_productivity_mean": (7.31, 6.92, 7.70),
    "log_productivity_sd": (0.22, 0.07, 0.46),
    "log_max_recruits_mean": (13.05, 12.13, 13.87),
    "log_max_recruits_sd": (1.19, 0.71, 2.06),
    "year_sd": (0.14, 0.01, 0.47),
    "survival_year_sd": (1.04, 0.69, 1.68),
    "smolt_observation_sd": (0.69, 0.52, 0.93),
    "observation_sd": (0.90, 0.79, 1.05),
}
STAN_WARM_UP, STAN_DRAWS = 300, 1000


def near(label: str, found: float, expected: float, tolerance: float) -> None:
    report(f"{label}: {found:.3f} for {expected:.3g}, off by", abs(found - expected), at_most=round(tolerance, 4))


def fitted(folder: Path, expected: dict[str, tuple[float, float]]) -> float:
    """Builds an example and checks its parameters. Returns the seconds of the fit, its tables and its PVA."""
    _, seconds, _ = stage_seconds(folder, JOINT.title)
    [fit] = reader(folder)("FROM results.joint_ipm_fits").to_dicts()
    print(f"\n{folder.name}: {fit['populations']} populations")
    report("Fit, tables and PVA", seconds, "s")
    report("Peak memory so far", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6, "MB", at_most=2000)
    report("Largest R-hat, less 1", 100 * (fit["rhat"] - 1), "%", at_most=1)
    report("Smallest effective sample size", fit["ess"], at_least=400)
    report("Divergences", 100 * fit["divergent_share"], "%", at_most=1)
    medians = dict(
        reader(folder)("SELECT parameter, median FROM results.joint_ipm_parameters WHERE population IS NULL").rows()
    )
    for name, (value, tolerance) in expected.items():
        near(name, medians[name], value, tolerance)
    return seconds


def chinook(folder: Path) -> float:
    seconds, query = fitted(folder, CHINOOK), reader(folder)
    years = dict(query("SELECT brood_year, median FROM results.joint_ipm_years").rows())
    for year, value in SHARED_YEARS.items():
        near(f"Shared effect of {year}", years[year], value, 0.15)
    codes = pl.read_csv(next((folder / "data").iterdir()), infer_schema=False).select(
        Population="code", population="pop"
    )
    published = pl.read_csv(SHARED / "expected" / "interior-chinook" / "interior_chinook_29_risk_expected.csv").select(
        "Population",
        scenario=pl.format("harvest_{}", (100 * pl.col("Mortality")).round().cast(int)),
        published=pl.mean_horizontal("^base_.*$"),
    )
    ours = query("FROM results.extinction_risk WHERE method = 'joint_ipm'")
    both = published.join(codes.unique(), on="Population").join(ours, on=["population", "scenario"])
    for (scenario,), rows in both.sort("scenario").group_by("scenario", maintain_order=True):
        near(f"Mean risk, {scenario}", rows["probability"].mean(), rows["published"].mean(), 0.03)
    report("Risks compared", len(both), at_least=116)
    report("Largest gap in one", 100 * (both["probability"] - both["published"]).abs().max(), "points", at_most=6)
    print(query("PIVOT (SELECT scenario, event, probability FROM results.group_risk) ON event USING max(probability)"))
    return seconds


def against_stan(folder: Path, seconds: float, stan: StanRun) -> None:
    """Over the parameters of the group. Our time has all of our work in it."""
    rows = reader(folder)(
        "SELECT parameter, median, upper - lower, ess FROM results.joint_ipm_parameters WHERE population IS NULL"
    ).rows()
    ours = {name: row for name, *row in rows if name in stan.draws}
    theirs = {name: float(_arviz().ess(stan.draws[name][None])) for name in ours}
    # The standard error of a median is about 1.25 SD / √ESS.
    gaps = (
        abs(median - np.median(stan.draws[name])) / (1.25 * width / 3.92 * np.sqrt(1 / ess + 1 / theirs[name]))
        for name, (median, width, ess) in ours.items()
    )
    print("\nAgainst Stan")
    report("Largest gap between medians", max(gaps), "Monte Carlo errors", at_most=3.5)
    report("Stan, warm-up", stan.warm_up_seconds, "s")
    report("Stan, sampling", stan.sampling_seconds, "s")
    report("Stan, one gradient", 1e6 * stan.sampling_seconds / stan.gradients, "µs")
    their_ess, our_ess = min(theirs.values()), min(ess for *_, ess in ours.values())
    report(f"Stan, smallest effective sample size ({min(theirs, key=theirs.get)})", their_ess)
    report("broodyear, the same", our_ess)
    rate = our_ess / seconds
    whole = stan.warm_up_seconds + stan.sampling_seconds
    report("Speed over Stan, both with warm-up", rate * whole / their_ess, "times", at_least=10)
    report("The same if Stan's warm-up were free, and ours not", rate * stan.sampling_seconds / their_ess, "times")


def scaling(group: Group) -> None:
    models = [JointModel(replace(group, members=group.members * times)) for times in (1, 10)]
    cases, best = [(model.target(), np.tile(model.start(0), (50, 1))) for model in models], [np.inf, np.inf]
    for _ in range(7):
        for index, (target, x) in enumerate(cases):
            start = time.process_time()
            target.states_at(x, ())
            best[index] = min(best[index], (time.process_time() - start) / 50)
    print()
    report(f"One gradient, {len(group.members)} populations", 1e6 * best[0], "µs")
    report("Ten times the populations", best[1] / best[0], "times the cost", at_most=13)


def main() -> None:
    parts = sys.argv[1:] or ("chinook", "stan", "chum", "scaling")
    with tempfile.TemporaryDirectory() as name:
        folder = example_project("interior-chinook", Path(name) / "interior-chinook")
        group = gather_group(*tasks_of(folder))
        JointModel(group).target()  # compiles
        if "chinook" in parts or "stan" in parts:
            seconds = chinook(folder)
        if "stan" in parts:
            against_stan(folder, seconds, run_stan(group, STAN_WARM_UP, STAN_DRAWS))
        if "chum" in parts:
            limits = {name: (median, (upper - lower) / 4) for name, (median, lower, upper) in CHUM.items()}
            fitted(example_project("lower-columbia-chum", Path(name) / "lower-columbia-chum"), limits)
        if "scaling" in parts:
            scaling(group)
    finish()


if __name__ == "__main__":
    main()
