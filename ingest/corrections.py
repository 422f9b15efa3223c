"""Applies [[corrections]] to the typed frames, in their order, and keeps a record of each change."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from ..schema.catalog import INPUT_TABLES
from ..schema.errors import Finding, counted, listing, quoted, suggest
from ..schema.inputs import YEAR_IN_DATE
from ..schema.raw import FILE, ORIGIN, UNREAD, Origin, RawData
from ..schema.settings import SETTINGS_FILE
from ..schema.settings.corrections import Correction
from ..schema.settings.sources import Cell, Source
from ..schema.tally import ROWS
from .counting.fish_ids import IS_MERGED
from .opening.data_files import DATA_FOLDER
from .opening.sheet import ROW, Block, Sheet, as_cell, constant, lacking, text_frame
from .tables.headers import either
from .values.columns import typed
from .values.rescale import IS_SPLIT, SPAWNERS, rescaled

Row = Mapping[str, Any]
SHEET = "corrections"
# Values are read as a file's cells are, but only "" is a blank.
AS_WRITTEN = Source(file=SETTINGS_FILE, decimal=".", missing=[])
# Where a file lacks this column, each of its rows is one fish or redd.
TALLIES = {"age_samples": "count", "known_age_readings": "count", "redd_surveys": "redds"}
DESCRIBING = ("population", "site", "fishery", "covariate", "brood_year", "year", "date", "age")


class Misfit(Exception):
    """A correction can't be applied."""


def correct(raw: RawData, corrections: Sequence[Correction]) -> None:
    for number, correction in enumerate(corrections, 1):
        step = _Step(raw, correction, number)
        try:
            (step.add if correction.add else step.change if correction.set else step.leave_out)()
        except Misfit as error:
            raw.findings.append(Finding("error", f"correction number {number}: {error}", SETTINGS_FILE))


def with_corrections_named(findings: Sequence[Finding], raw: RawData) -> Iterator[Finding]:
    """A finding about a corrected row may quote a value that its file does not have, so it says why."""
    changed = {(c["file"], c["sheet"], c["row"]): c["correction"] for c in raw.corrections if c["action"] == "set"}
    for finding in findings:
        if number := changed.get((finding.file, finding.sheet, finding.row)):
            finding = replace(finding, message=f"{finding.message} Correction number {number} changes this row.")
        yield finding


class _Step:
    def __init__(self, raw: RawData, correction: Correction, number: int) -> None:
        self.raw, self.correction, self.number = raw, correction, number
        self.table, self.frame = INPUT_TABLES[correction.table], raw.frames[correction.table]

    def add(self) -> None:
        # In a sheet with counts, a sample without one would be unknown rather than one fish.
        given = ({"count": 1} if self.table.stem == "age_samples" else {}) | self.correction.add
        if needs := lacking(self.table, {name for name, value in given.items() if value != ""}):
            raise Misfit(f"a row of {self.table.stem} needs {listing(map(either, needs))}. Give that in add.")
        row, block = self._typed([given])
        if "fish_id" in given and len(self.frame.join(row, on=["population", "fish_id"])):
            raise Misfit("that fish is listed already, and would count twice. Change its row, or leave out fish_id.")
        row = rescaled(row, block, AS_WRITTEN, self.raw.findings)
        row = row.with_columns(
            pl.lit(len(self.raw.origins), pl.Int32).alias(ORIGIN), constant(SETTINGS_FILE).alias(FILE)
        )
        self.raw.origins.append(Origin(SETTINGS_FILE, SHEET, self.table.stem, "settings", 1, block.headers))
        self.raw.frames[self.table.stem] = frame = pl.concat([self.frame, row], how="diagonal")
        added = frame.row(-1, named=True)
        self._record("add", added, None, None, self._values(added))
        self._note(f"added a row to {self.table.stem} ({self._key(added)})")

    def leave_out(self) -> None:
        is_chosen = self._chosen()
        for row in self.frame.filter(is_chosen).iter_rows(named=True):
            self._record("leave_out", row, None, self._values(row), None)
        self.raw.frames[self.table.stem] = self.frame.filter(~is_chosen)
        self._note(f"left out {counted(int(is_chosen.sum()), 'row')} of {self.table.stem}")

    def change(self) -> None:
        is_chosen, new = self._chosen(), self._typed([self.correction.set])[0].drop(ROW)
        rows = self.frame.filter(is_chosen)
        self._refuse_side_effects(rows)
        changed, values = 0, new.row(0, named=True)
        for row in rows.iter_rows(named=True):
            cells = [(name, _cell(row, name), _cell(values, name)) for name in self.correction.set]
            for name, old, value in (cells := [cell for cell in cells if cell[1] != cell[2]]):
                self._record("set", row, name, old, value)
            changed += bool(cells)
        # What could not be read is mended with its cell, and a new date brings its own year.
        stale: dict[str, Any] = {UNREAD + name: None for name in self.correction.set}
        if "date" in new and YEAR_IN_DATE.name in self.frame.columns:
            stale[YEAR_IN_DATE.name] = False
            is_dated = is_chosen & self.frame[YEAR_IN_DATE.name].fill_null(False)
            self.frame = self.frame.with_columns(year=pl.when(~is_dated).then("year"))
        self.raw.frames[self.table.stem] = self.frame.with_columns(
            pl.when(is_chosen).then(pl.lit(value, self.frame.schema[name])).otherwise(name).alias(name)
            for name, value in (stale | values).items()
            if name in self.frame.columns
        )
        if changed:
            self._note(f"changed {counted(changed, 'row')} of {self.table.stem}")
        else:
            message = f"correction number {self.number} changes nothing. If the file has been mended, take it out."
            self.raw.findings.append(Finding("warning", message, SETTINGS_FILE))

    def _refuse_side_effects(self, rows: pl.DataFrame) -> None:
        names, remedy = self.correction.set.keys(), "Leave the row out, and add the right one."
        origins = [self.raw.origins[index] for index in rows[ORIGIN].unique()]
        if (count := TALLIES.get(self.table.stem)) in names and any(count not in o.headers for o in origins):
            raise Misfit(f"each row of that file stands for one, so no row of it can have a {count}. {remedy}")
        if IS_SPLIT in rows and rows[IS_SPLIT].any() and names & {*SPAWNERS} and "natural_catch" not in names:
            raise Misfit("the natural catch of that row was worked out from its spawners. Set natural_catch too.")
        if "year" in names and "date" not in names and YEAR_IN_DATE.name in rows and rows[YEAR_IN_DATE.name].any():
            raise Misfit("the date of that row was completed from its year. Set the date too.")

    def _chosen(self) -> pl.Series:
        """Which rows `where` means. If none, the error names the first condition that left none."""
        is_chosen = pl.repeat(True, len(self.frame), eager=True)
        met: list[str] = []
        for name, given in self.correction.where.items():
            cells, wanted = self._compared(name, given if isinstance(given, list) else [given])
            for value in wanted:
                if not (is_chosen & cells.eq_missing(value)).any():
                    known = cells.filter(is_chosen).drop_nulls().unique().sort().head(5000)
                    hint = suggest(value, known) if isinstance(value, str) and len(known) else ""
                    raise Misfit(
                        f"it matches no row. {self.table.stem} has none{' with ' * bool(met)}{' and '.join(met)} whose "
                        f"{name} is {_shown(value)}. Correct its where, or take it out. {hint}".strip()
                    )
            is_chosen &= cells.is_in(pl.Series(wanted, dtype=cells.dtype).implode(), nulls_equal=True)
            met.append(f"{name} {' or '.join(map(_shown, wanted))}")
        self._check_choice(self.frame.filter(is_chosen))
        return is_chosen

    def _check_choice(self, rows: pl.DataFrame) -> None:
        """Rows are chosen after they were added up, and before their dates have been put in seasons."""
        where, doubts = self.correction.where, []
        is_several = pl.any_horizontal(False, pl.col(f"^{ROWS}$") > 1, pl.col(f"^{IS_MERGED}$"))
        if ROW in where and rows.select(is_several.any()).item():
            raise Misfit("that row has been joined with others of its key or fish. Choose them by their values.")
        if ROW in where and not where.keys() & {*self.table.column_names}:
            doubts.append("will mean another row if its file gains one. Put one of the row's values in where too")
        if "year" in where and "date" in rows.columns and "date" not in where:
            months = {*rows.filter(pl.col("year").is_null())["date"].dt.month()}
            if months >= {1, 12} or (months and len(self.raw.frames["seasons"])):
                doubts.append("takes a calendar year, which may be parts of two runs. Check meta.corrections")
        for doubt in doubts:
            self.raw.findings.append(Finding("warning", f"correction number {self.number} {doubt}.", SETTINGS_FILE))

    def _compared(self, name: str, given: list[Cell]) -> tuple[pl.Series, list[Any]]:
        """A column, and values in its type."""
        texts = [as_cell(value) or None for value in given]
        if name == ROW:
            if not all(text and text.isdecimal() and len(text) < 10 for text in texts):
                raise Misfit("source_row takes the number of a row.")
            return self.frame[ROW], [int(str(text)) for text in texts]
        if name == "source_sheet":
            sheets = pl.Series([origin.sheet for origin in self.raw.origins], dtype=pl.String)
            return sheets.gather(self.frame[ORIGIN]), texts
        if name == FILE:
            paths = (str(text).replace("\\", "/").removeprefix(f"{DATA_FOLDER}/") for text in texts)
            return self.frame[FILE].cast(pl.String), [p if p == SETTINGS_FILE else f"{DATA_FOLDER}/{p}" for p in paths]
        if name == "age" and not all(text is None or text.isdecimal() for text in texts):
            raise Misfit("here an age is a total age, which several codes share. Give that, or choose by source_row.")
        cells, wanted = self.frame[name], self._typed([{name: value} for value in given])[0][name]
        if blank := self.table.column(name).blank:
            cells, wanted = cells.fill_null(blank), wanted.fill_null(blank)
        if name == "year" and "date" in self.frame.columns:
            cells = cells.fill_null(self.frame["date"].dt.year())
        if cells.dtype == pl.Float64:
            # A percentage and its fraction may differ in the last bit.
            cells, wanted = cells.round_sig_figs(12), wanted.round_sig_figs(12)
        return cells.cast(pl.String) if cells.dtype == pl.Categorical else cells, wanted.to_list()

    def _typed(self, rows: Sequence[Mapping[str, Cell]]) -> tuple[pl.DataFrame, Block]:
        if any(isinstance(row.get("age"), float) for row in rows):
            raise Misfit('an age such as 1.0 must be in quotes: "1.0".')
        cells = text_frame([{**row, ROW: self.number} for row in rows])
        headers = {name: name for name in cells.columns if name != ROW}
        block = Block(Sheet(SETTINGS_FILE, SHEET, cells), self.table, cells, headers, "settings")
        frame = typed(block, AS_WRITTEN, self.raw.findings)
        for name in headers:
            if UNREAD + name in frame.columns:
                raise Misfit(f"{name}: {frame[UNREAD + name].drop_nulls()[0]}")
        return frame, block

    def _key(self, row: Row) -> str:
        names = self.table.key or (*self.table.required, *DESCRIBING)
        return ", ".join(str(_cell(row, name)) for name in dict.fromkeys(names) if _cell(row, name) is not None)

    def _values(self, row: Row) -> str:
        names = (name for name in self.table.column_names if name not in self.table.key)
        return ", ".join(f"{name} {_cell(row, name)}" for name in names if _cell(row, name) is not None)

    def _record(self, action: str, row: Row, column: str | None, old: str | None, new: str | None) -> None:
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
    """A value as text. A cell that could not be read is quoted at the start of the reason why."""
    if reason := row.get(UNREAD + name):
        return found[1] if (found := re.match(r'"([^"]*)"', reason)) else "unreadable"
    value = row.get(name)
    return None if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _shown(value: Any) -> str:
    return "blank" if value is None else quoted(value) if isinstance(value, str) else as_cell(value)
