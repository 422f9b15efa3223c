"""Sorts the build's warnings by whether they could change a conclusion."""

import re
from dataclasses import dataclass, field, replace

from broodyear.report.wording import plain, sentence
from broodyear.schema.errors import Finding
from broodyear.warehouse.reading.reader import Reader

# These leave fewer years to fit, which the intervals allow for, or touch only a side table. Where such a gap reaches
# the start of a projection, that has a warning of its own. Whatever is not listed is taken to matter.
MINOR = re.compile(
    r"^(spawners are|harvest is|the split into natural and hatchery spawners is) unknown in"
    r"|^the age proportions of .* were rescaled"
    r"|^no harvest rates or catch were given"  # a steady harvest is in the counts, and cancels out of the outlook
    r"|^zero natural spawners or recruits"
    r"|^too few of its usable broods are consecutive"
    r"|^the data do not hold \w+ below its prior's upper bound"
    r"|is taken to be rounding"
)
# Of the rest, these come first, in this order.
GRAVEST = ("quasi-extinct already", "not converged", "same spawners as", "extra digit", "projections start", "hatchery")


@dataclass
class Warnings:
    """Warnings as sentences: the major ones, which could change a conclusion, and the minor ones."""

    major: list[str] = field(default_factory=list)
    minor: list[str] = field(default_factory=list)


def is_minor(message: str) -> bool:
    return bool(MINOR.search(message))


def warnings_of(reader: Reader, populations: set[str]) -> dict[str | None, Warnings]:
    """Return the warnings by population, the gravest first, with those of the whole project under None."""
    rows = reader.rows("FROM meta.findings WHERE severity = 'warning'")
    found: dict[str | None, Warnings] = {name: Warnings() for name in (None, *populations)}
    for row in sorted(rows, key=lambda row: [words not in row["message"] for words in GRAVEST]):
        finding = replace(Finding(**row), message=plain(row["message"]))
        owner = finding.population if finding.population in populations else None
        text = str(replace(finding, population=None) if owner else finding)
        warnings = found[owner].minor if is_minor(row["message"]) else found[owner].major
        warnings.append(text if finding.file else sentence(text))
    return found
