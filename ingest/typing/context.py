"""This module defines the state that is shared while one reading is typed."""

from dataclasses import dataclass, field

from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import Sheet
from broodyear.schema.errors import Finding, Severity
from broodyear.schema.settings.sources import Source


@dataclass
class Context:
    """The sheet and settings of one reading, with the findings and guesses that typing it adds."""

    sheet: Sheet
    source: Source
    findings: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)  # as in RawData
    marked: set[str] = field(default_factory=set)  # cells that were read without their footnote marks
    guesses: set[Guess] = field(default_factory=set)
    notation_evidence: dict[str, set[tuple[int, str]]] = field(default_factory=dict)  # as in RawData, by setting

    def note(self, severity: Severity, message: str, header: str | None = None) -> None:
        self.findings.append(self.sheet.finding(severity, message, column=header or None))
