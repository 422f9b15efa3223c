"""Refuses settings that name an ESU or a population that the project lacks, and so would do nothing."""

from ..schema.errors import UsageError, suggest
from ..schema.settings import SETTINGS_FILE
from .contract import Analysis, Task


def run(task: Task) -> None:
    """Apart from the analyses that have these settings, whose tasks each see only their own populations."""
    settings, about = task.settings, task.tables["core.populations"]
    named = (
        ("status_trends.process_variance", "ESU", settings.status_trends.process_variance),
        ("percentile_goals.precise_populations", "population", settings.percentile_goals.precise_populations or ()),
    )
    problems = [
        f'{SETTINGS_FILE}, {key}: there is no {kind} "{name}". {suggest(name, known)}'
        for key, kind, names in named
        for known in [sorted(set(about[kind.lower()].drop_nulls()))]
        for name in names
        if name not in known
    ]
    if problems:
        raise UsageError("\n".join(problems))


ANALYSIS = Analysis(
    name="names",
    title="Names in the settings",
    reads=("core.populations",),
    settings=("status_trends", "percentile_goals"),
    returns=(),
    run=run,
    is_enabled=lambda settings: settings.status_trends.enabled or settings.percentile_goals.enabled,
    is_per_population=False,
)
