"""accepted_warnings.csv: the warnings that someone has looked into. They are not printed, and stop no strict build.

A warning is known by its place and its words, but not by the numbers of its rows, which move as a file grows. Each line
accepts one warning, so the same words about one more row are new.
"""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from broodyear.schema.errors import DataError, Finding, PublishError, UsageError, in_order, listing
from broodyear.schema.tables import FORMULA_START
from broodyear.warehouse.project import decoded
from broodyear.warehouse.scratch import scratch_folder

ACCEPTED_FILE = "accepted_warnings.csv"
PLACE = ("population", "file", "sheet", "column")
COLUMNS = (*PLACE, "row", "message", "note")
# "row 5", "rows 2 to 9, 12", and the list in "3 rows (2, 5 to 6)".
ROWS = re.compile(r"\b(?:rows? \(?)(\d+(?: to \d+)?(?:, \d+(?: to \d+)?)*)")
Line = Mapping[str, str]


def _line(finding: Finding) -> dict[str, str]:
    return {name: " ".join(str(getattr(finding, name, None) or "").split()) for name in COLUMNS}


def _exactly(line: Line) -> tuple[str, ...]:
    return tuple(line[name] for name in (*PLACE, "row", "message"))


def _wherever(line: Line) -> tuple[str, ...]:
    def how_many(found: re.Match[str]) -> str:
        ends = (list(map(int, span.split(" to "))) for span in found[1].split(", "))
        return f"<{sum(span[-1] - span[0] + 1 for span in ends)} rows>"

    return (*(line[name] for name in PLACE), ROWS.sub(how_many, line["message"]))


class Accepted:
    def __init__(self, folder: Path) -> None:
        self.path = folder / ACCEPTED_FILE
        self.lines = self._read() if self.path.exists() else []

    def _read(self) -> list[dict[str, str]]:
        try:
            text = decoded(self.path.read_bytes())
            # Some countries' Excel saves with semicolons.
            rows = csv.DictReader(
                io.StringIO(text, newline=""), delimiter=max(",;\t", key=text.partition("\n")[0].count)
            )
            if lacking := [name for name in COLUMNS[:-1] if rows.fieldnames and name not in rows.fieldnames]:
                raise UsageError(f"{ACCEPTED_FILE} has no column {listing(lacking)}. Put it back, or delete the file.")
            return [{name: _unguarded(" ".join((row.get(name) or "").split())) for name in COLUMNS} for row in rows]
        except (OSError, csv.Error) as error:
            raise UsageError(f"{ACCEPTED_FILE} can't be read ({error}). Mend it, or delete it.") from None

    def _matches(self, findings: Iterable[Finding]) -> dict[Finding, Line]:
        """Return the line that accepts each warning that has one. Exact matches go before those whose rows moved."""
        warnings = [finding for finding in findings if finding.severity == "warning"]
        matches: dict[Finding, Line] = {}
        for identity in (_exactly, _wherever):
            free, taken = defaultdict(list), set(map(id, matches.values()))
            for line in (line for line in self.lines if id(line) not in taken):
                free[identity(line)].append(line)
            for finding in (finding for finding in warnings if finding not in matches):
                if lines := free[identity(_line(finding))]:
                    matches[finding] = lines.pop(0)
        return matches

    def marked(self, findings: Iterable[Finding]) -> list[Finding]:
        plain = in_order(replace(finding, is_accepted=False) for finding in findings)
        matches = self._matches(plain)
        return [replace(finding, is_accepted=finding in matches) for finding in plain]

    @contextmanager
    def marking_refusals(self) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            error.findings = self.marked(error.findings)
            raise

    def write(self, findings: Iterable[Finding]) -> int:
        """Accept just these warnings, and keep their notes. Returns how many lines were no longer needed."""
        warnings = [finding for finding in findings if finding.severity == "warning"]
        matches = self._matches(warnings)
        lines = [
            _line(finding) | {"note": matches[finding]["note"] if finding in matches else ""} for finding in warnings
        ]
        rows = sorted(([line[name] for name in COLUMNS] for line in lines), key=lambda row: (row[:4], row[5]))
        try:
            with scratch_folder(self.path.with_name(".broodyear-draft")) as scratch:
                # With the mark, Excel knows that it is UTF-8.
                with (scratch / "draft").open("w", encoding="utf-8-sig", newline="") as stream:
                    csv.writer(stream, lineterminator="\n").writerows([COLUMNS, *(map(_guarded, row) for row in rows)])
                (scratch / "draft").replace(self.path)
        except OSError as error:
            raise PublishError(f"Could not write {self.path}: {error.strerror}. Close it if it is open.") from None
        return len(self.lines) - len(matches)


def _guarded(cell: str) -> str:
    return f"'{cell}" if FORMULA_START.match(cell) else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell, 1) else cell
