"""The joint model against history, on the Snake River Chinook, beside the outlook. It takes about 13 processor-minutes.

The file is cut at each origin before anything is read. Both project recent conditions. The event is in the counts, so
the joint model's runs get its observation error; its risk for the true spawners, which it stores, is scored too.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from harness import finish, report

from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.ipm.joint.future import Futures
from broodyear.analysis.ipm.joint.gather import gather_group
from broodyear.analysis.ipm.joint.model import JointModel
from broodyear.analysis.ipm.sampler import fit_model
from broodyear.analysis.outlook.history import HORIZON, case_of, scores
from broodyear.analysis.time_series import LATEST_YEAR
from broodyear.analysis.workers import Workers
from broodyear.schema.settings.scenarios import Scenario
from support.joint import tasks_of
from support.projects import build, example_project

ORIGINS = (1988, 1998)
# The joint model has its default priors. It is fitted here, outside the build.
SETTINGS = f"""
trend.enabled = false
stock_recruit.enabled = false
pva = {{ horizon = {HORIZON}, quasi_extinction_threshold = 100, reproductive_failure_threshold = 0 }}
joint_ipm.first_age_harvested = 4
"""


def snake_river(folder: Path, last_year: int = LATEST_YEAR) -> Path:
    (example_project("interior-chinook", folder) / "broodyear.toml").write_text(SETTINGS)
    [path] = (folder / "data").iterdir()
    pl.read_csv(path, infer_schema=False).filter(pl.col("year").cast(int) <= last_year, ESU="SRSS").write_csv(path)
    return folder


def risks_at(folder: Path, origin: int, counts: dict[str, dict[int, float]]) -> list[dict]:
    outlook = build(snake_river(folder, origin))("FROM results.outlook WHERE model = 'ensemble'")
    [task] = tasks_of(folder)
    group = gather_group(task)
    fit = fit_model(JointModel(group), task.settings.joint_ipm.draws, task.key(origin), Workers(2))
    report(f"{origin}: converged", fit.is_converged, at_least=1)
    futures, rows = Futures(task, fit), []
    for index, member in enumerate(group.members):
        if not (case := case_of(counts[member.name], origin)):
            continue
        observed, projection = Conditions(task.of(member.name)), futures.projection(index)
        future = observed.future(Scenario.recent(), futures.start(index, observed, projection, 1.0), 1.0)
        counted = replace(projection, count_sd=fit.draws.stages["recruitment"].observation_sd[futures.chosen])
        row = {"origin": origin, "is_event": case.is_event}
        for model, runs in (("Joint model", counted), ("Joint model, true spawners", projection)):
            row[model] = futures.run(index, runs, future).risk()[0][case.horizon - 1]
        rows.append(
            row | {"Outlook": outlook.filter(population=member.name, years_ahead=case.horizon)["probability"].item()}
        )
    report(f"{origin}: cases", len(rows), at_least=sum(bool(case_of(known, origin)) for known in counts.values()))
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        [whole] = tasks_of(snake_river(Path(name) / "whole"))
        spawners = whole.tables["core.spawners"].select("population", "year", "natural_spawners").drop_nulls()
        counts = {key: dict(rows.drop("population").rows()) for (key,), rows in spawners.group_by("population")}
        cases = pl.DataFrame([row for origin in ORIGINS for row in risks_at(Path(name) / str(origin), origin, counts)])
    for label, rows in (*((origin, cases.filter(origin=origin)) for origin in ORIGINS), ("Both", cases)):
        for model in cases.columns[2:]:
            found = scores(rows[model].to_numpy(), rows["is_event"].to_numpy())
            print(f"{label}, {model:<28}", ", ".join(f"{name} {value:.3g}" for name, value in found.items()))
    finish()


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
