"""This module applies [[corrections]] to the typed frames, in their order, and records each change."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from broodyear.ingest.correcting.choosing import SHEET, Choice, CorrectionError, typed_values
from broodyear.ingest.correcting.edits import IS_STATED_CATCH, Row, edited
from broodyear.ingest.opening.sheet import ROW, constant
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import Finding, counted, listing
from broodyear.schema.inputs import either
from broodyear.schema.raw import FILE, ORIGIN, UNREAD, Origin, RawData
from broodyear.schema.settings import SETTINGS_FILE
from broodyear.schema.settings.corrections import Correction

# Where a file lacks this column, each of its rows is one fish or redd.
TALLIES = {"age_samples": "count", "known_age_readings": "count", "smolt_ages": "count", "redd_surveys": "redds"}
DESCRIBING = ("population", "site", "fishery", "covariate", "brood_year", "year", "date", "age")


def correct(raw: RawData, corrections: Sequence[Correction], *, is_whole_project: bool = True) -> None:
    """Apply the corrections to `raw`, in place.

    When only one file is being read, corrections that add a row or match none are skipped, since they may be for
    another.
    """
    for number, correction in enumerate(corrections, 1):
        if correction.add and not is_whole_project:
            continue
        step = _Step(raw, correction, number)
        try:
            if correction.add:
                step.add()
            elif correction.set:
                step.change()
            else:
                step.leave_out()
        except CorrectionError as error:
            if is_whole_project:
                raw.findings.append(Finding("error", f"correction number {number}: {error}", SETTINGS_FILE))
    raw.doubts += _unsettled_notations(raw)


def _unsettled_notations(raw: RawData) -> Iterator[Finding]:
    """Yield an error where a file's notation was inferred only from cells that corrections change or leave out.

    Had the file itself been edited, those cells could not have settled how it is read.
    """
    changed = {(c["file"], c["sheet"], c["row"], c["column"]) for c in raw.corrections}
    for (file, sheet, setting), cells in raw.notation_evidence.items():
        if all({(file, sheet, row, name), (file, sheet, row, None)} & changed for row, name in cells):
            message = (
                f"only cells that a correction changes or leaves out show its {setting}, and the others were read by "
                f"them. Set {setting} for it under [[sources]]."
            )
            yield Finding("error", message, file, sheet=sheet)


def with_corrections_named(findings: Sequence[Finding], raw: RawData) -> Iterator[Finding]:
    """Yield the findings, adding the correction's number to each that is about a corrected row.

    Such a finding may quote a value that the file does not have.
    """
    changed = {(c["file"], c["sheet"], c["row"]): c["correction"] for c in raw.corrections if c["action"] == "set"}
    for finding in findings:
        if number := changed.get((finding.file, finding.sheet, finding.row)):
            finding = replace(finding, message=f"{finding.message} Correction number {number} changes this row.")
        yield finding


class _Step:
    """Applies one correction to its table."""

    def __init__(self, raw: RawData, correction: Correction, number: int) -> None:
        self.raw, self.correction, self.number = raw, correction, number
        self.table, self.frame = INPUT_TABLES[correction.table], raw.frames[correction.table]

    def add(self) -> None:
        """Add the correction's row to the table."""
        # In a sheet with counts, a sample without one would be unknown rather than one fish.
        given = ({"count": 1} if self.table.stem == "age_samples" else {}) | self.correction.add
        if needs := self.table.lacking({name for name, value in given.items() if value != ""}):
            raise CorrectionError(f"a row of {self.table.stem} needs {listing(map(either, needs))}. Give that in add.")
        beside = [origin for origin in self.raw.origins if origin.table == self.table.stem]
        typed = typed_values(self.table, [given], beside, self.number, is_whole_row=True)
        # Beside rows that all add up, it is one more of them.
        source = typed.source.model_copy(update={"add_rows": bool(beside) and all(o.source.add_rows for o in beside)})
        headers, bases = {name: name for name in given}, dict.fromkeys(given, "mapped")
        index = pl.lit(len(self.raw.origins), pl.Int32)
        row = typed.frame.with_columns(index.alias(ORIGIN), constant(SETTINGS_FILE).alias(FILE))
        self.raw.origins.append(
            Origin(SETTINGS_FILE, SHEET, self.table.stem, "settings", 1, headers, bases, source, -1)
        )
        self.raw.frames[self.table.stem] = frame = pl.concat([self.frame, row], how="diagonal")
        added = frame.row(-1, named=True)
        self._record("add", added, None, None, self._values(added))
        self._note(f"added a row to {self.table.stem} ({self._key(added)})")

    def leave_out(self) -> None:
        """Remove the chosen rows from the table."""
        is_chosen = self._choice().is_chosen
        for row in self.frame.filter(is_chosen).iter_rows(named=True):
            self._record("leave_out", row, None, self._values(row), None)
        self.raw.frames[self.table.stem] = self.frame.filter(~is_chosen)
        self._note(f"left out {counted(int(is_chosen.sum()), 'row')} of {self.table.stem}")

    def change(self) -> None:
        """Set the correction's values in the chosen rows."""
        choice, given = self._choice(), self.correction.set
        if (count := TALLIES.get(self.table.stem)) in given and any(count not in o.bases for o in choice.origins):
            raise CorrectionError(
                f"each row of that file stands for one, so no row of it can have a {count}. Leave the row out, and "
                "add the right one."
            )
        typed = typed_values(self.table, [given], choice.origins, self.number).frame.row(0, named=True)
        # The winters that come with an age such as 1.3, where a file has no columns for them.
        winters: Row = {name: typed[name] for name in ("fresh_age", "salt_age") if name in typed and name not in given}
        # A number of fish that is set for a whole sum goes to its first row.
        amounts = [name for name in given if self.table.column(name).is_additive or name == "standard_error"]
        is_later_term = False if choice.is_by_row or not amounts else choice.later_terms()
        rows = self.frame.filter(choice.is_chosen).with_columns(_is_later_term=is_later_term)
        if any(typed[name] for name in amounts):
            self._check_amounts(rows, is_by_row=choice.is_by_row)
        edits, changed = [], 0
        for row in rows.iter_rows(named=True):
            origin, values = self.raw.origins[row[ORIGIN]], {name: typed[name] for name in given}
            if row["_is_later_term"]:
                values |= {name: 0 for name in amounts if values[name] is not None}
            if not {"fresh_age", "salt_age"} & {*origin.bases}:
                values |= winters
            edits.append(edit := edited(row, values, origin))
            cells = [(name, _cell(row, name), _cell(edit, name)) for name in given]
            differences = [(name, old, new) for name, old, new in cells if old != new]
            for name, old, value in differences:
                self._record("set", row, name, old, value)
            changed += bool(differences)
        self.raw.frames[self.table.stem] = _with_edits(self.frame, choice.is_chosen, edits)
        if changed:
            self._note(f"changed {counted(changed, 'row')} of {self.table.stem}")
        else:
            self._warn("changes nothing. If the file has been mended, take it out")

    def _check_amounts(self, rows: pl.DataFrame, *, is_by_row: bool) -> None:
        """Warn where a corrected number of fish goes into several rows, or will be multiplied by fish_per_unit."""
        places = {"population", "site", "brood_year", "year", *self.correction.where} & {*rows.columns}
        max_rows = rows.remove("_is_later_term").select(pl.len().over(sorted(places) or pl.lit(0)).max()).item()
        if max_rows > 1 and not is_by_row:
            self._warn(f"gives its number to each of {max_rows:,} rows of one place. Check meta.corrections")
        if "fish_per_unit" in rows.columns and (rows["fish_per_unit"] != 1).any():
            self._warn("gives numbers that are then multiplied by fish_per_unit, like those of the file")

    def _choice(self) -> Choice:
        """Return the rows that the correction selects, and warn if its `where` is fragile.

        Rows are chosen as their files have them, before their dates have been put in seasons.
        """
        where = self.correction.where
        choice = Choice(self.raw, self.table, where, self.number)
        if ROW in where and not where.keys() & {*self.table.column_names}:
            self._warn("will mean another row if its file gains one. Put one of the row's values in where too")
        if "year" in where and "date" in self.frame.columns and "date" not in where:
            months = {*self.frame.filter(choice.is_chosen, pl.col("year").is_null())["date"].dt.month()}
            if months >= {1, 12} or (months and len(self.raw.frames["seasons"])):
                self._warn("takes a calendar year, which may be parts of two runs. Check meta.corrections")
        return choice

    def _warn(self, what: str) -> None:
        self.raw.findings.append(Finding("warning", f"correction number {self.number} {what}.", SETTINGS_FILE))

    def _key(self, row: Row) -> str:
        names = self.table.key or (*self.table.required, *DESCRIBING)
        return ", ".join(str(_cell(row, name)) for name in dict.fromkeys(names) if _cell(row, name) is not None)

    def _values(self, row: Row) -> str:
        names = (name for name in self.table.column_names if name not in self.table.key)
        return ", ".join(f"{name} {_cell(row, name)}" for name in names if _cell(row, name) is not None)

    def _record(self, action: str, row: Row, column: str | None, old: str | None, new: str | None) -> None:
        """Add a row to meta.corrections."""
        origin, day = self.raw.origins[row[ORIGIN]], row.get("date")
        self.raw.corrections.append(
            {"table_name": self.table.name, "file": origin.file, "sheet": origin.sheet, "row": row[ROW]}
            | {"column": column, "old_value": old, "new_value": new, "reason": " ".join(self.correction.reason.split())}
            | {"correction": self.number, "action": action, "record": self._key(row)}
            | {"population": row.get("population"), "site": row.get("site")}
            | {"year": row.get("year") or row.get("brood_year") or row.get("return_year") or (day and day.year)}
        )

    def _note(self, what: str) -> None:
        message = f"correction number {self.number} {what}: {' '.join(self.correction.reason.split())}"
        self.raw.findings.append(Finding("info", message, SETTINGS_FILE))


def _cell(row: Row, name: str) -> str | None:
    """Return a row's value as text. For an unreadable cell, return the text that its error message quotes."""
    if reason := row.get(UNREAD + name):
        return found[1] if (found := re.match(r'"([^"]*)"', reason)) else "unreadable"
    value = row.get(name)
    return None if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _with_edits(frame: pl.DataFrame, is_chosen: pl.Series, edits: Sequence[dict[str, Any]]) -> pl.DataFrame:
    """Return the frame with one edit applied to each chosen row. `edits` are in the order of those rows."""
    names = {name for edit in edits for name in edit}
    if IS_STATED_CATCH in names and IS_STATED_CATCH not in frame.columns:
        frame = frame.with_columns(pl.lit(False).alias(IS_STATED_CATCH))
    places = (is_chosen.cum_sum().cast(pl.Int64) - 1).clip(0)
    for name in names & {*frame.columns}:
        old = frame[name].filter(is_chosen)
        new = pl.Series([edit.get(name, value) for edit, value in zip(edits, old, strict=True)], dtype=old.dtype)
        frame = frame.with_columns(pl.when(is_chosen).then(new.gather(places)).otherwise(name).alias(name))
    return frame
