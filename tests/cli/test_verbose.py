"""`--verbose` logs each stage, model and task with its time."""

import json
import re

from broodyear.schema.settings import Settings
from broodyear.warehouse.building.modelling.transform import our_models
from support.projects import reader, run_here, write_project

SETTINGS = "stock_recruit.enabled = false\noutlook.enabled = false\n"
SPAWNERS = "population,year,total_spawners\n" + "".join(
    f"{name},{2000 + year},{100 + 7 * year}\n" for name in ("Elk", "Bear") for year in range(12)
)


def logged(outcome, kind):
    """The name and the time of each line of one kind."""
    return re.findall(rf"^[\d :-]+ {kind} (.+): (reused|[\d.]+ s)$", outcome.stderr, re.M)


def test_each_stage_model_and_task_is_logged_with_its_time_or_as_reused(tmp_path):
    write_project(tmp_path, SETTINGS, spawner_estimates=SPAWNERS)
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "mine.sql").write_text("MODEL (name mine.years, kind FULL); SELECT year FROM core.spawners")
    first = run_here("build", tmp_path, "--verbose", "--json")
    assert json.loads(first.stdout)["status"] == "built"
    stages = [name for name, _ in logged(first, "stage")]
    assert stages[:4] == ["Reading files", "Validating", "Reconstructing runs", "Trends"] and stages[-1] == "Publishing"
    models, tasks = logged(first, "model"), logged(first, "task")
    assert [name for name, _ in models] == [*(model.name for model in our_models(Settings())), "mine.years"]
    assert len(tasks) == reader(tmp_path)("FROM meta.tasks").height and "trend (Elk)" in dict(tasks)
    assert "reused" not in dict(models + tasks).values()

    write_project(tmp_path, spawner_estimates=SPAWNERS.replace("Elk,2003,121", "Elk,2003,150"))
    second = run_here("build", tmp_path, "--verbose")
    times = dict(logged(second, "task") + logged(second, "model"))
    assert times["trend (Bear)"] == "reused" and times["trend (Elk)"].endswith(" s")
    assert times["core.spawners"].endswith(" s")


def test_a_refused_check_logs_the_stage_that_it_ended_in(tmp_path):
    outcome = run_here("check", write_project(tmp_path, spawner_estimates=SPAWNERS + "Elk,2020,-5\n"), "--verbose")
    assert outcome.returncode == 1 and [name for name, _ in logged(outcome, "stage")] == ["Reading files", "Validating"]
