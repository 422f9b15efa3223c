"""This module finds the rows that a correction's `where` selects."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.data_files import DATA_FOLDER
from broodyear.ingest.opening.sheet import ROW, Sheet, map_distinct
from broodyear.ingest.reading.settings_rows import block_of_settings
from broodyear.ingest.typing.blocks import Typed, type_blocks
from broodyear.ingest.typing.context import Context
from broodyear.ingest.values.words import GRAND_TOTAL, as_cell, words
from broodyear.schema.errors import quoted, suggest
from broodyear.schema.inputs import InputTable
from broodyear.schema.raw import FILE, ORIGIN, UNREAD, Origin, RawData
from broodyear.schema.settings import SETTINGS_FILE
from broodyear.schema.settings.sources import Cell, Source

SHEET = "corrections"


class CorrectionError(Exception):
    """Raised when a correction can't be applied. The message says why."""


def typed_values(
    table: InputTable,
    rows: Sequence[Mapping[str, Cell]],
    origins: Sequence[Origin],
    number: int,
    *,
    is_whole_row: bool = False,
) -> Typed:
    """Return a correction's values, typed in the notations of the files that they correct. Only "" is a blank."""
    if any(isinstance(row.get("age"), float) for row in rows):
        raise CorrectionError('an age such as 1.0 must be in quotes: "1.0".')
    settings: dict[str, Any] = {}
    has_two_notations = len({origin.source.age_notation for origin in origins} - {None}) > 1
    for name in ("date_order", "age_notation"):
        if len(notations := {getattr(origin.source, name) for origin in origins} - {None}) == 1:
            settings[name] = notations.pop()
    ages = [as_cell(value) for row in rows for name, value in row.items() if table.column(name).unit == "age"]
    if all(len(age) <= 1 for age in ages):
        settings["age_notation"] = "total"
    block = block_of_settings(table, rows, [number] * len(rows))
    source = Source(file=SETTINGS_FILE, decimal=".", missing=[], ages_as=None if is_whole_row else "shares", **settings)
    context = Context(Sheet(SETTINGS_FILE, SHEET, block.cells), source)
    [typed] = type_blocks([block], "settings", context)
    for name in block.roles:
        if UNREAD + name in typed.frame.columns:
            raise CorrectionError(f"{name}: {typed.frame[UNREAD + name].drop_nulls()[0]}")
    if context.doubts or (has_two_notations and Guess.AGE_NOTATION in context.guesses):
        raise CorrectionError("its age could be read in two ways. Give the total age.")
    return typed


class Choice:
    """The rows of a table that a `where` selects. If there are none, a CorrectionError says why."""

    def __init__(self, raw: RawData, table: InputTable, where: Mapping[str, Cell | list[Cell]], number: int) -> None:
        self.raw, self.table, self.number, self.frame = raw, table, number, raw.frames[table.stem]
        self.is_chosen = pl.repeat(True, len(self.frame), eager=True)
        # Whether rows that add up were chosen one by one, and not as their sum.
        self.is_by_row = bool({ROW, "fish_id"} & {*where})
        met: list[str] = []
        for name, given in where.items():
            wanted = self._wanted(name, given if isinstance(given, list) else [given])
            cells, *others = self._readings_of(name)
            is_match = pl.repeat(False, len(self.frame), eager=True)
            for value in wanted:
                found = (self.is_chosen & each.eq_missing(value) for each in (cells, *others))
                if (is_it := next((each for each in found if each.any()), None)) is None:
                    known = cells.filter(self.is_chosen).drop_nulls().unique().sort().head(5000)
                    hint = suggest(value, known) if isinstance(value, str) and len(known) else ""
                    others_met = f" with {' and '.join(met)}" if met else ""
                    raise CorrectionError(
                        f"it matches no row. {table.stem} has none{others_met} whose {name} is {_shown(value)}. "
                        f"Correct its where, or take it out. {hint}".strip()
                    )
                is_match |= is_it
            if name in table.column_names and table.column(name).is_additive:
                self.is_by_row |= cells.filter(is_match).is_in(wanted, nulls_equal=True).all()
            self.is_chosen = is_match
            met.append(f"{name} {' or '.join(map(_shown, wanted))}")

    @property
    def origins(self) -> list[Origin]:
        """Return the origins (file, sheet and section) of the chosen rows."""
        return [self.raw.origins[index] for index in self.frame[ORIGIN].filter(self.is_chosen).unique().sort()]

    @property
    def is_added(self) -> pl.Expr:
        """Return an expression for whether a row will be summed with the others that have its key."""
        adding = [index for index, origin in enumerate(self.raw.origins) if origin.source.add_rows and self.table.key]
        apart = self.table.may_repeat_with
        return pl.col(ORIGIN).is_in(adding) & (pl.col(apart).is_null() if apart else True)

    def later_terms(self) -> pl.Series:
        """Return, for each chosen row, whether it is a term of a sum other than the first term that will be counted."""
        is_left_out = pl.lit(False)
        if {"species", "population"} <= {*self.frame.columns}:
            declared = self.raw.declared_species()
            own = pl.col("population").cast(pl.String).replace_strict(declared, default=None, return_dtype=pl.String)
            is_left_out |= (pl.col("species").cast(pl.String) != own).fill_null(False)
        if "fish_id" in self.frame.columns:
            is_left_out |= pl.col("fish_id").is_not_null() & ~pl.col("fish_id").is_first_distinct()
        rows = self.frame.with_columns(_place=pl.int_range(pl.len()) + pl.len() * is_left_out).filter(self.is_chosen)
        is_first = pl.col("_place") == pl.col("_place").min().over(*self.key, self.is_added)
        return rows.select(self.is_added & ~is_first).to_series()

    @property
    def key(self) -> list[pl.Expr]:
        """Return the table's key columns, with each blank replaced by the value that it stands for."""
        blanks = {name: self.table.column(name).blank for name in self.table.key}
        return [pl.col(name).fill_null(blank) if blank else pl.col(name) for name, blank in blanks.items()]

    def _wanted(self, name: str, given: list[Cell]) -> list[Any]:
        """Return the values of a condition, in their column's type."""
        texts = [as_cell(value) or None for value in given]
        if name == ROW:
            if not all(text and text.isdecimal() and len(text) < 10 for text in texts):
                raise CorrectionError("source_row takes the number of a row.")
            return [int(str(text)) for text in texts]
        if name == "source_sheet":
            return texts
        if name == FILE:
            paths = (str(text).replace("\\", "/").removeprefix(f"{DATA_FOLDER}/") for text in texts)
            return [path if path == SETTINGS_FILE else f"{DATA_FOLDER}/{path}" for path in paths]
        if name == "age" and not all(text is None or text.isdecimal() for text in texts):
            raise CorrectionError(
                "here an age is a total age, which several codes share. Give that, or choose by source_row."
            )
        typed = typed_values(self.table, [{name: value} for value in given], self.origins, self.number)
        return self._comparable(name, typed.frame[name]).to_list()

    def _comparable(self, name: str, cells: pl.Series) -> pl.Series:
        """Return cells ready to be compared, with blanks filled, floats rounded and categories as text."""
        if blank := self.table.column(name).blank:
            cells = cells.fill_null(blank)
        # A percentage and its fraction may differ in the last bit.
        return cells.round_sig_figs(12) if cells.dtype == pl.Float64 else _as_text(cells)

    def _readings_of(self, name: str) -> Iterator[pl.Series]:
        """Yield a column's values as the files have them, and then as `raw` will have them, if that can differ."""
        frame = self.frame
        if name == "source_sheet":
            yield pl.Series([origin.sheet for origin in self.raw.origins], dtype=pl.String).gather(frame[ORIGIN])
        elif name in (ROW, FILE):
            yield _as_text(frame[name])
        elif name == "year" and "date" in frame.columns:
            yield frame[name].fill_null(frame["date"].dt.year())
        else:
            yield self._comparable(name, frame[name])
            if self.table.column(name).is_additive and self.table.key:
                total = pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()).over(*self.key, self.is_added)
                yield self._comparable(
                    name, frame.select(pl.when(self.is_added).then(total).otherwise(name)).to_series()
                )
            elif frame[name].dtype == pl.Categorical:
                yield map_distinct(
                    frame[name], lambda cell: None if GRAND_TOTAL.search(words(cell)) else cell, pl.String
                )


def _as_text(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String) if cells.dtype == pl.Categorical else cells


def _shown(value: Any) -> str:
    return "blank" if value is None else quoted(value) if isinstance(value, str) else as_cell(value)
