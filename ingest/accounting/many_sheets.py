"""This module merges a problem that recurs in many sheets of a workbook into one finding."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from broodyear.schema.errors import Finding, listing

# What may differ between sheets that have one problem: quotations, lists of rows or cells, and other numbers.
PARTICULAR = re.compile(
    r'"[^"]*"(?:, "[^"]*")*|\b(?:\d[\d,]* )?(?:rows?|cells) \(?[A-Z]{0,3}\d+(?:(?:, | to )[A-Z]{0,3}\d+)*\)?'
    r"(?: and \d+ more)?|-?\d(?:[\d,.]*\d)?(?: ages?\b)?"
)
MAX_SHEETS_NAMED = 60


def merged_across_sheets(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings, with each warning or error that several sheets share merged into one that names them all."""
    problems: dict[object, list[Finding]] = defaultdict(list)
    for finding in dict.fromkeys(findings):
        shape = PARTICULAR.sub("", finding.message.partition(" In all, ")[0]).rstrip(" .")
        is_shared = finding.sheet and finding.severity != "info"
        problems[(finding.severity, finding.file, finding.population, shape) if is_shared else finding].append(finding)
    merged = []
    for first, *others in problems.values():
        if all(other.sheet == first.sheet for other in others):
            merged += [first, *others]
            continue
        places = listing((_place(other, first) for other in others), MAX_SHEETS_NAMED)
        text, _, settings = first.message.partition("\n")
        message = f"{text} The same holds in the sheets {places}."
        merged.append(replace(first, message=f"{message}\n{settings}" if settings else message))
    return merged


def _place(finding: Finding, first: Finding) -> str:
    """Return the name of a finding's sheet, with any details in which the finding differs from the first."""
    details = [f"row {finding.row}"] if finding.row not in (None, first.row) else []
    details += [f"column {finding.column}"] if finding.column not in (None, first.column) else []
    same = PARTICULAR.findall(first.message)
    details += (each for each in PARTICULAR.findall(finding.message.partition("\n")[0]) if each not in same)
    details = [each for each in dict.fromkeys(details) if each != finding.sheet]
    return f"{finding.sheet} ({'; '.join(details)})" if details else str(finding.sheet)
