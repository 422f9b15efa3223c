"""This module defines findings about the data, the failures that users can expect, and helpers that word messages."""

import difflib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """Something to know about the data. `str(finding)` gives its place and message, as the commands print them.

    Attributes:
        severity: "error" stops the build, "warning" asks for a look, and "info" records what was filled in or left out.
        message: What was found, and what to do about it.
        file: The file concerned, relative to the project's folder. Like the next four, it may be None.
        row: The row, as a spreadsheet numbers it.
        column: The column's header.
        sheet: The sheet of a workbook.
        population: The population concerned.
        is_accepted: Whether it is a warning that accepted_warnings.csv lists.
    """

    severity: Severity
    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    sheet: str | None = None
    population: str | None = None
    is_accepted: bool = False  # a warning that accepted_warnings.csv lists

    def __str__(self) -> str:
        parts = {"": self.file, "sheet ": self.sheet, "row ": self.row, "column ": self.column}
        place = ", ".join(f"{word}{value}" for word, value in parts.items() if value is not None) or self.population
        return f"{place}: {self.message}" if place else self.message


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Return the distinct findings, sorted by severity and then by place."""
    return sorted(
        set(findings),
        key=lambda f: (
            ("error", "warning", "info").index(f.severity),
            *(f.file or "", f.sheet or "", f.row or 0, f.column or "", f.population or "", f.message),
        ),
    )


class BroodyearError(Exception):
    """An expected failure, whose message says what to do."""

    exit_code = 1


class DataError(BroodyearError):
    """The data has errors, or has warnings in a strict build. `findings` lists them all."""

    exit_code = 1

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = in_order(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.findings if finding.severity == self.findings[0].severity)


class UsageError(BroodyearError):
    """A command, a query or the settings are wrong."""

    exit_code = 2


class PublishError(BroodyearError):
    """The output could not be written. What was there before is as it was."""

    exit_code = 3


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that `name` most resembles, whatever its case, or None if none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the closest known name, or else lists some."""
    names = sorted(set(known))
    if match := closest(name, names):
        return f'Did you mean "{match}"?'
    return f"Choose from: {listing(names, 12)}." if names else "There are none."


def listing(items: Iterable[object], max_items: int = 8) -> str:
    """Return the items with commas between them, cut short after `max_items` of them."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:max_items]) + (f" and {len(texts) - max_items} more" if len(texts) > max_items else "")


def spans(numbers: Iterable[int], max_items: int = 8) -> str:
    """Return years or rows as ranges: "2002 to 2005, 2009"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listing((str(first) if first == last else f"{first} to {last}" for first, last in runs), max_items)


def rows_named(rows: Iterable[int]) -> str:
    """Return rows in words: "row 5", "rows 2 to 9, 12"."""
    distinct = set(rows)
    return f"{'row' if len(distinct) == 1 else 'rows'} {spans(distinct, 20)}"


def quoted(text: object) -> str:
    """Return text in quotes, as it would be written in the settings."""
    return json.dumps(str(text), ensure_ascii=False)


def shape_of(message: str) -> str:
    """Return a message without its numbers, quotations and brackets, so that findings of one problem compare equal."""
    return re.sub(r'"[^"]*"|\([^()]*\)|-?\d[\d,.]*(?:e[+-]?\d+)?', "", message)


def counted(number: int, noun: str) -> str:
    """Return a count with its noun: "1 error", "2 errors"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
