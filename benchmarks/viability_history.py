"""CAPM and the viability clouds against history, on NOAA's populations. It takes about five minutes.

CAPM is fitted to the file cut at each origin, under recent conditions. Its event is that a generation's mean falls
under a threshold within the 10 to 25 unbroken years of counts that follow.
"""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
from harness import finish, report
from outlook_history import noaa

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.outlook.history import scores
from broodyear.analysis.time_series import LATEST_YEAR
from broodyear.analysis.viability import capm, cloud, variability
from broodyear.analysis.viability.history import BroodSample, sample_to_fit
from broodyear.schema.settings.parse import parse_settings

ORIGINS = (1984, 1988, 1993, 1998, 2002)
# Thresholds, as shares of the geometric mean of the 12 years up to the origin.
SHARES = (0.125, 0.25, 0.5, 1)
MIN_HORIZON, MAX_HORIZON = 10, 25
CAPM = """viability.critical_risk_threshold = {threshold}
scenarios.baseline = {{ harvest = "recent", predation = "recent", hatchery_spawners = "recent" }}
capm = {{ bootstrap_samples = 40, runs_per_draw = 25, horizon = {horizon}, carries_autocorrelation = {has_runs} }}
"""
CLOUDS = {
    "measurement error alone": "viability_curves.adds_recruitment_error = false",
    "resampled broods": "viability_curves.resamples_broods = true",
    "recruitment error": "",
}
ERRORS = cloud.Errors(0.4, 0.4, 0.4, 20)


def tables_at(folder: Path, last_year: int) -> dict[str, pl.DataFrame]:
    query = noaa(folder, "stock_recruit.enabled = false\noutlook.enabled = false\n", last_year)
    return {name: query(f"FROM {name}") for name in capm.ANALYSIS.reads}


def capm_cases(task: Task, counts: dict[int, float], origin: int) -> Iterator[dict]:
    horizon = next(
        ahead for ahead in range(MAX_HORIZON + 1) if origin + ahead + 1 not in counts or ahead == MAX_HORIZON
    )
    if horizon < MIN_HORIZON or origin not in counts:
        return
    usual = np.exp(np.mean([np.log1p(fish) for year, fish in counts.items() if origin - 12 < year <= origin]))
    later = [counts[origin + 1 + ahead] for ahead in range(horizon)]
    for threshold in (max(share * usual, 2) for share in SHARES):
        for has_runs in ("false", "true"):
            settings = parse_settings(CAPM.format(threshold=threshold, horizon=horizon, has_runs=has_runs))
            trial = Task(task.population, task.tables, settings)
            capm.run(trial)
            found = trial.result().tables
            risks, generation = found[capm.DRAWS.name]["probability"], found[capm.SUMMARY.name]["generation"][0]
            lowest = np.convolve(later, np.ones(generation) / generation, "valid").min()
            is_sure = (risks < 0.05).mean() > 0.9
            yield {"has_runs": has_runs, "risk": risks.mean(), "is_sure": is_sure, "is_event": bool(lowest < threshold)}


def halves_agree(task: Task) -> np.ndarray:
    """Whether MeanRS's two estimates from each half of a series differ by less than their clouds allow, at 95%."""
    whole = sample_to_fit(task, "preharvest", 20)
    noise = variability.PUBLISHED.get(task.tables["core.populations"]["species"].item(), variability.GENERIC)
    surveys, is_early = cloud.simulate_surveys(task, ERRORS, 400), whole.years < np.median(whole.broods.years)
    halves = (BroodSample(whole.years[i], whole.spawners[i], whole.recruits[i]) for i in (is_early, ~is_early))
    early, late = (np.log(cloud.cloud_of(task, surveys, "preharvest", half, noise)) for half in halves)
    return abs(early.mean(axis=1) - late.mean(axis=1)) < 1.96 * np.sqrt(early.var(axis=1) + late.var(axis=1))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        tables = {year: tables_at(Path(name) / str(year), year) for year in (*ORIGINS, LATEST_YEAR)}
    spawners = tables[LATEST_YEAR]["core.spawners"].select("population", "year", "natural_spawners").drop_nulls()
    counts = {key: dict(rows.drop("population").rows()) for (key,), rows in spawners.group_by("population")}

    for label, settings in CLOUDS.items():
        project, agreeing = Task(None, tables[LATEST_YEAR], parse_settings(settings)), []
        for population in counts:
            with suppress(Skip):
                agreeing.append(halves_agree(project.of(population)))
        for quantity, share in zip(("productivity", "abundance"), np.mean(agreeing, axis=0), strict=True):
            report(f"{label}: {quantity} agrees, of {len(agreeing)}", 100 * share, "%")

    rows = []
    for origin in ORIGINS:
        project = Task(None, tables[origin], parse_settings(""))
        for population in tables[origin]["core.populations"]["population"]:
            with suppress(Skip):
                rows += capm_cases(project.of(population), counts.get(population, {}), origin)
    found = {}
    for (has_runs,), cases in pl.DataFrame(rows).group_by("has_runs", maintain_order=True):
        found[has_runs] = scores(cases["risk"].to_numpy(), cases["is_event"].to_numpy())
        sure = cases.filter("is_sure")["is_event"]
        print(
            f"carries_autocorrelation = {has_runs}:", *(f"{key} {value:.4g}" for key, value in found[has_runs].items())
        )
        print(f"  {sure.sum()} events among the {len(sure)} cases in which 90% of fits gave a risk under 5%")
    report(
        "Brier score over that of independent years",
        found["true"]["brier_score"] / found["false"]["brier_score"],
        at_most=1,
    )
    finish()


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
