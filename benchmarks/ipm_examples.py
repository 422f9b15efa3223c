"""Whether the integrated model converges on real data, through the real command.

Usage: ipm_examples.py [cores] [willamette] [spring-chinook] [noaa]. With no argument, it runs all four. `cores` takes
about two minutes, and needs two idle cores.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import BROODYEAR, SHARED, finish, measure, report
from ipm_stages import stage_seconds

from broodyear.analysis.ipm import ANALYSIS
from broodyear.analysis.ipm.sampler import fit_model
from support.ipm import willamette as willamette_model
from support.projects import build, example_project, reader

NOAA_SAMPLE = 20
NO_OTHERS = "".join(f"[{name}]\nenabled = false\n" for name in ("trend", "stock_recruit", "pva"))


def check(title: str, folder: Path, fits_expected: int, most_megabytes: float | None = None) -> None:
    seconds, megabytes = measure([*BROODYEAR, "build", folder, "--threads", 1])
    fits = reader(folder)("FROM results.ipm_fits")
    print(f"\n{title}")
    report("Fits that converged", fits["is_converged"].sum(), f"of {len(fits)}", at_least=fits_expected)
    report("Largest R-hat, less 1", 100 * (fits["rhat"].max() - 1), "%", at_most=1)
    report("Smallest effective sample size", fits["ess"].min(), at_least=400)
    report("Most divergences", 100 * fits["divergent_share"].max(), "%", at_most=1)
    report("The whole build, on one thread", seconds, "s")
    report("Its peak memory", megabytes, "MB", at_most=most_megabytes)
    for population, covariate in fits.filter(~pl.col("is_converged")).select("population", "covariate").rows():
        print(f"Not converged: {population}, {covariate}")


def willamette(folder: Path) -> None:
    check("Willamette: no covariate, and each of 32", example_project("willamette-ipm", folder), 33, 1000)


def cores(folder: Path) -> None:
    """The Willamette's 33 fits, with their tables, on one core and on two."""
    fit_model(willamette_model(SHARED), 400, 0)  # imports and compiles
    seconds, given, tables = [], [], []
    for threads in (1, 2):
        project = example_project("willamette-ipm", folder / str(threads))
        clock, _, stolen = stage_seconds(project, ANALYSIS.title, threads=threads)
        seconds.append(clock)
        given.append(clock - stolen / threads)
        tables.append(reader(project)("FROM results.ipm_parameters"))
    report("33 fits on one core", seconds[0], "s")
    report("Speed on two", seconds[0] / seconds[1], "times", at_least=1.7)
    report("Share of the two cores' time that the host withheld", 100 * (1 - given[1] / seconds[1]), "%")
    report("Speed on two, less the time withheld", given[0] / given[1], "times")
    report("The same numbers", tables[0].equals(tables[1]), at_least=1)


def spring_chinook(folder: Path) -> None:
    settings = example_project("spring-chinook", folder) / "broodyear.toml"
    settings.write_text(settings.read_text() + "\n[ipm]\nenabled = true\n")
    check("Spring Chinook: three populations at two values of rrs", folder, 6)


def noaa(folder: Path) -> None:
    """A random sample of the populations that have several ages, and 15 years with natural spawners and ages."""
    settings = example_project("noaa-populations", folder) / "broodyear.toml"
    settings.write_text(NO_OTHERS)
    eligible = build(folder)(
        "SELECT population FROM core.spawners JOIN core.age_composition USING (population, year) "
        "WHERE natural_spawners > 0 AND NOT is_imputed GROUP BY population "
        "HAVING COUNT(DISTINCT year) >= 15 AND COUNT(DISTINCT age) > 1 ORDER BY population"
    )["population"]
    sample = np.random.default_rng(1).choice(eligible.to_list(), NOAA_SAMPLE, replace=False).tolist()
    settings.write_text(f"{NO_OTHERS}[ipm]\nenabled = true\npopulations = {json.dumps(sample)}\n")
    check(f"NOAA: {NOAA_SAMPLE} of {len(eligible)} populations, at random", folder, NOAA_SAMPLE)


def main() -> None:
    parts = {"cores": cores, "willamette": willamette, "spring-chinook": spring_chinook, "noaa": noaa}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
    finish()


if __name__ == "__main__":
    main()
