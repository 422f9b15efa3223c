"""Messages for the user, on standard error."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from ..schema.errors import DataError, Finding, counted, listing

if TYPE_CHECKING:
    from ..schema.raw import RawData
    from ..warehouse.building.pipeline import Build

MOST_WARNINGS_SHOWN = 15
STYLES = {"error": "red", "warning": "yellow", "info": "dim"}

# Markup is off everywhere, so that a name in square brackets stays text.
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
output = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: str) -> str:
    """Text without the control characters that could drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(text: str, style: str | None = None) -> None:
    errors.print(printable(text), style=style)


def as_argument(path: Path) -> str:
    """A path as it would be typed in a command."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


def list_findings(findings: Sequence[Finding]) -> None:
    for finding in findings:
        say(f"{finding.severity}: {finding}", STYLES[finding.severity])


def of_severity(findings: Sequence[Finding], severity: str) -> list[Finding]:
    return [finding for finding in findings if finding.severity == severity]


def report_errors(error: DataError) -> None:
    if not (found := of_severity(error.findings, "error")):
        list_findings(warnings := of_severity(error.findings, "warning"))
        say(f"{counted(len(warnings), 'warning')}, which --strict does not allow. Nothing was written.", "bold")
        return
    # Errors come last, where they stay in sight. A warning may be their cause: a misnamed file, say.
    list_findings(of_severity(error.findings, "warning")[:MOST_WARNINGS_SHOWN] + found)
    say(f"{counted(len(found), 'error')}. Nothing was written.", "bold")


def report_check(raw: "RawData") -> None:
    rows: Counter[tuple[str, str]] = Counter()
    for origin in raw.origins:
        rows[origin.file, origin.table] += origin.rows
    for (file, table), count in rows.items():
        say(f"{file}: {counted(count, 'row')} of {table}")
    list_findings(raw.findings)
    say(f"No errors, {counted(len(of_severity(raw.findings, 'warning')), 'warning')}.", "bold")


def report_build(built: "Build") -> None:
    warnings = of_severity(built.findings, "warning")
    list_findings(warnings[:MOST_WARNINGS_SHOWN])
    if len(warnings) > MOST_WARNINGS_SHOWN:
        say(f"{counted(len(warnings) - MOST_WARNINGS_SHOWN, 'more warning')} in meta.findings.", "yellow")
    analyses = defaultdict(list)
    for row in built.skipped:
        analyses[row["population"], row["reason"]].append(row["analysis"])
    if len(analyses) <= MOST_WARNINGS_SHOWN:
        for (population, reason), names in analyses.items():
            say(f"skipped: {listing(names)} for {population or 'the project'}: {reason}.")
    else:
        populations = len({population for population, _ in analyses})
        say(f"Some analyses were skipped for {counted(populations, 'population')}: meta.skipped says why.")
    if built.tasks_reused:
        say(
            f"Reused {built.tasks_reused:,} of {counted(built.tasks_reused + built.tasks_run, 'result')} from "
            "the last build."
        )
    done = f"{built.path} is up to date" if built.is_unchanged else f"Built {built.path}"
    say(f"{done} ({counted(len(warnings), 'warning')}).", "bold")
