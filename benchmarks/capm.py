"""One population's CAPM at the report's size, fits included, against NumPy with SciPy's least squares."""

import numpy as np
import polars as pl
from harness import ROOT, best_times, finish, report

from broodyear.analysis.viability import capm
from broodyear.analysis.viability.history import mean_ages, sample_to_fit
from support.numpy_capm import capm_with_numpy
from support.viability import population_tables, task_of

POPULATION, THRESHOLD, HARVEST = "Sandy winter steelhead", 200, 0.1
# The peer has independent years.
SETTINGS = 'viability.start_from = "equilibrium"\ncapm.carries_autocorrelation = false'


def main() -> None:
    spawners, ages = (
        pl.read_csv(ROOT / f"examples/willamette-lower-columbia/data/{name}.csv", infer_schema_length=None).filter(
            population=POPULATION
        )
        for name in ("spawner_estimates", "age_composition")
    )
    natural = (spawners["total_spawners"] * spawners["natural_fraction"]).to_numpy()
    tables = population_tables(
        natural,
        hatchery=spawners["total_spawners"].to_numpy() - natural,
        harvest=(spawners["natural_catch"] / (natural + spawners["natural_catch"])).to_numpy(),
        ages=ages.select("^age_.$").cast(pl.Float64).fill_null(0).to_numpy().mean(axis=0),
        critical_risk_threshold=THRESHOLD,
        future_harvest_rate=HARVEST,
    )

    # Ours is the whole analysis, which also tallies abundance and builds its tables. NumPy is spared both.
    def ours(threads: int) -> float:
        task = task_of(tables, SETTINGS, threads=threads)
        capm.run(task)
        return task.result().tables[capm.DRAWS.name]["probability"].mean()

    task = task_of(tables)
    broods = sample_to_fit(task, "preharvest").broods

    def peer() -> float:
        counts = capm.resample(broods, None, 300, task.rng("capm"))
        shares = np.trim_zeros(mean_ages(task), "b")
        return capm_with_numpy(broods.spawners, broods.recruits, counts, shares, HARVEST, THRESHOLD, 500, 1).mean()

    report("Mean risk, broodyear", 100 * ours(1), "%")
    report("Mean risk, NumPy and SciPy", 100 * peer(), "%")
    numpy, one, two = best_times(peer, lambda: ours(1), lambda: ours(2), rounds=3)
    for label, seconds in (("NumPy and SciPy", numpy), ("broodyear, one thread", one), ("broodyear, two threads", two)):
        report(f"{label}: 900 fits, each 500 runs of 100 years", seconds, "s")
    report("Speed over NumPy and SciPy, one thread", numpy / one, "times", at_least=8)
    report("Speed over NumPy and SciPy, two threads", numpy / two, "times")
    finish()


if __name__ == "__main__":
    main()
