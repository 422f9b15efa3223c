"""Messages for the user, on standard error."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console

from broodyear.schema.errors import DataError, Finding, counted, listing, shape_of

if TYPE_CHECKING:
    from broodyear.schema.raw import RawData
    from broodyear.warehouse.building.pipeline import Build
    from broodyear.warehouse.examples import Example
    from broodyear.warehouse.exchange.fetch import Fetched

MAX_WARNINGS_SHOWN = 15
MAX_ALIKE_SHOWN = 3
STYLES = {"error": "red", "warning": "yellow", "info": "dim"}

# Markup is off everywhere, so that a name in square brackets stays text.
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
output = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: str) -> str:
    """Return text without the control characters that could drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(text: str, style: str | None = None) -> None:
    errors.print(printable(text), style=style)


def as_argument(path: Path) -> str:
    """Return a path as it would be typed in a command."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


def list_findings(findings: Sequence[Finding], limit: int | None = None) -> int:
    """Print findings, up to `limit` problems, and return how many are left. One line counts a long run of the same."""
    problems = defaultdict(list)
    for finding in (finding for finding in findings if not finding.is_accepted):
        text = finding.message.replace(finding.population or "\0", "")
        kind = re.sub(r"\W|\b(to|and|more|rows?|In all)\b", "", shape_of(text))
        problems[finding.severity, finding if finding.severity == "error" else kind].append(finding)
    for (severity, _), alike in list(problems.items())[:limit]:
        shown = alike if len(alike) <= MAX_ALIKE_SHOWN else alike[:1]
        for finding in shown:
            say(f"{severity}: {finding}", STYLES[severity])
        if rest := alike[len(shown) :]:
            places = dict.fromkeys(filter(None, (f.population or f.sheet or f.file for f in rest)))
            say(f"  and {len(rest):,} more like it" + (f": {listing(places)}." if places else "."), STYLES[severity])
    return sum(map(len, list(problems.values())[limit:])) if limit else 0


def of_severity(findings: Sequence[Finding], severity: str) -> list[Finding]:
    """Return the findings of one severity, without the warnings that have been accepted."""
    return [finding for finding in findings if finding.severity == severity and not finding.is_accepted]


def _warning_count(findings: Sequence[Finding]) -> str:
    accepted, new = sum(finding.is_accepted for finding in findings), len(of_severity(findings, "warning"))
    return f"{counted(new, 'new warning')}, {accepted:,} accepted" if accepted else counted(new, "warning")


def report_errors(error: DataError) -> None:
    if not (found := of_severity(error.findings, "error")):
        list_findings(warnings := of_severity(error.findings, "warning"))
        say(f"{counted(len(warnings), 'warning')}, which --strict does not allow. Nothing was written.", "bold")
        say("Mend what they point to. If you have looked into them and the data stand, run `broodyear accept`.")
        return
    # Errors come last, where they stay in sight. A warning may be their cause: a misnamed file, say.
    list_findings(of_severity(error.findings, "warning"), MAX_WARNINGS_SHOWN)
    list_findings(found)
    say(f"{counted(len(found), 'error')}. Nothing was written.", "bold")


def report_check(raw: "RawData") -> None:
    from broodyear.schema.tally import tallies

    by_table = defaultdict(list)
    for tally in tallies(raw):
        by_table[tally["file"], tally["table"]].append(tally)
    for (file, table), parts in by_table.items():
        names = [part["population"] for part in parts]
        say(f"{file}: {amount_of(parts, f' of {table}')}" + (f" ({names[0]})" if len(names) == 1 and names[0] else ""))
        for part in parts if len(parts) > 1 and table != "populations" else ():
            say(f"  {part['population']}: {amount_of([part])}", "dim")
    list_findings(raw.findings)
    say(f"No errors, {_warning_count(raw.findings)}.", "bold")


def amount_of(parts: Sequence[Mapping[str, Any]], of_what: str = "") -> str:
    fish = [part["fish"] for part in parts if part["fish"] is not None]
    rows = counted(sum(part["rows"] for part in parts), "row") + of_what
    return f"{rows}, {sum(fish):,.0f} {parts[0]['counted']}" if fish else rows


def report_build(built: "Build") -> None:
    warnings = of_severity(built.findings, "warning")
    if left := list_findings(warnings, MAX_WARNINGS_SHOWN):
        say(f"{counted(left, 'more warning')} in meta.findings.", "yellow")
    analyses = defaultdict(list)
    for row in built.skipped:
        analyses[row["population"], row["reason"]].append(row["analysis"])
    if len(analyses) <= MAX_WARNINGS_SHOWN:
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
    say(f"{done} ({_warning_count(built.findings)}).", "bold")


def report_accepted(findings: Sequence[Finding], dropped: int, path: Path) -> None:
    list_findings(new := of_severity(findings, "warning"))
    if dropped:
        say(f"Took out {counted(dropped, 'warning')} that the data no longer give.")
    say(f"Accepted {counted(len(new), 'new warning')}, in {path}. Review it, and keep it with your settings.", "bold")


def report_fetch(files: Sequence["Fetched"], *, quiet: bool) -> None:
    if not (files or quiet):
        say("Nothing to download: no [[sources]] section has a url.")
    for file in files:
        severity = {"failed": "error", "kept": "warning"}.get(file.status)
        if severity == "error" or not quiet:
            say(f"{severity + ': ' if severity else ''}{file.file}: {file.message}", STYLES.get(severity or ""))


def list_examples(examples: Sequence["Example"]) -> None:
    headings = {
        "shipped": "These ship their data. Run init, then build.",
        "download": "These download their data. Run init, fetch, then build.",
        "own": "These need your own files, which their README.md describes.",
    }
    width = max(len(example.name) for example in examples)
    for kind, heading in headings.items():
        output.print(heading, style="bold")
        for example in (example for example in examples if example.kind == kind):
            output.print(f"  {example.name:{width}}  {example.title}")
        output.print()
    output.print("Start one with `broodyear init DIR --example NAME`, or an empty project with `broodyear init DIR`.")
