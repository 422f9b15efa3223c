"""Refuses settings that name an ESU, a population or a fishery that the project lacks, and so would do nothing."""

from broodyear.analysis.contract import Analysis, Task
from broodyear.schema.errors import UsageError, suggest
from broodyear.schema.settings import SETTINGS_FILE


def run(task: Task) -> None:
    """Raise a UsageError for each unknown name.

    The analyses that use these settings can't do this, since each of their tasks sees only its own populations.
    """
    settings, about = task.settings, task.tables["core.populations"]
    columns = {"ESU": about["esu"], "population": about["population"], "fishery": task.tables["core.losses"]["fishery"]}
    named = (
        ("status_trends.process_variance", "ESU", settings.status_trends.process_variance),
        ("percentile_goals.precise_populations", "population", settings.percentile_goals.precise_populations or ()),
        ("inseason.catchability_changes", "population", settings.inseason.catchability_changes),
        *((f"scenarios.{name}", "fishery", each.fishery_multipliers) for name, each in settings.scenarios.items()),
    )
    problems = []
    for key, kind, names in named:
        known = sorted(columns[kind].drop_nulls().unique())
        for name in names:
            if name not in known:
                problems.append(f'{SETTINGS_FILE}, {key}: there is no {kind} "{name}". {suggest(name, known)}')
    if problems:
        raise UsageError("\n".join(problems))


ANALYSIS = Analysis(
    name="names",
    title="Names in the settings",
    reads=("core.populations", "core.losses"),
    settings=("status_trends", "percentile_goals", "scenarios", "inseason"),
    returns=(),
    run=run,
    is_enabled=lambda settings: (
        settings.status_trends.enabled
        or settings.percentile_goals.enabled
        or bool(settings.inseason.catchability_changes)
        or any(scenario.fishery_multipliers for scenario in settings.scenarios.values())
    ),
    is_per_population=False,
)
