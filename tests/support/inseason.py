"""Projects with a season that is still running: invented ones, Bonneville's and the Kuskokwim's."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from support.projects import shared, write_project

SEVEN_DAYS = ["04-15", "04-22", "05-01", "05-08", "05-15", "05-22", "06-01"]
BONNEVILLE = """
rows.populations = [{ population = "Bonneville", species = "Chinook", run = "spring" }]
[[sources]]
file = "bonneville.csv"
table = "dam_counts"
constants = { site = "Bonneville" }
unpivot.values_to = "count"
unpivot.columns.adults = { life_stage = "adult" }
unpivot.columns.jacks = { life_stage = "jack" }
"""
KUSKOKWIM = """
catchability_changes = { Kuskokwim = [2008] }
[[sources]]
file = "test_fishery.csv"
table = "run_indices"
constants = { population = "Kuskokwim" }
[[sources]]
file = "runs.csv"
table = "spawner_estimates"
columns = { run_size = "run" }
constants = { population = "Kuskokwim" }
"""


def bonneville(folder, until, settings=""):
    counts = pl.read_csv(shared("checks", "in-season", "bonneville_chinook_daily.csv")).filter(pl.col("date") <= until)
    return write_project(folder, f"{settings}\n{BONNEVILLE}", bonneville=counts)


def kuskokwim(folder, inseason="", until="9999"):
    index = pl.read_csv(shared("checks", "in-season", "kuskokwim_test_fishery.csv")).filter(pl.col("date") <= until)
    runs = pl.read_csv(shared("checks", "in-season", "kuskokwim_runs.csv"))
    runs = runs.filter(pl.col("year") < int(until[:4]))
    return write_project(folder, f"[inseason]\n{inseason}\n{KUSKOKWIM}", test_fishery=index, runs=runs)


def weir(years=range(2010, 2022), last_days=60, first_day=(5, 1), site="Elk", seed=0):
    """Simulated daily counts of 60-day seasons that peak near their middle. The last stops after `last_days`."""
    rng, rows = np.random.default_rng(seed), []
    for year in years:
        shape = np.exp(-0.5 * ((np.arange(60) - rng.normal(30, 2)) / 8) ** 2)
        fish = rng.poisson(rng.lognormal(np.log(2000), 0.3) * shape / shape.sum())
        days = last_days if year == years[-1] else 60
        rows += [(site, date(year, *first_day) + timedelta(day), int(fish[day])) for day in range(days)]
    return pl.DataFrame(rows, ["site", "date", "count"], orient="row")
