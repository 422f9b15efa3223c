"""A block's text as typed values. A cell that can't be read is NULL, with the reason beside it for the expectations."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import polars as pl

from ...schema.errors import Finding, closest, counted, listing, quoted, rows_named, spans
from ...schema.inputs import YEAR_IN_DATE
from ...schema.raw import POLARS_TYPES, UNREAD
from ...schema.settings.sources import Source
from ...schema.tables import FORMULA_START, Column, text
from ..opening.sheet import ROW, Block, as_cell, constant, map_distinct, squash
from .ages import PARTLY_READ, REPEAT_SPAWNER, AgeReader
from .dates import DateReader, lacks_year, read_month_day, without_year
from .footnotes import unmarked, unmarked_name
from .numbers import BadCell, NumberReader, settle_decimal_mark

MISSING_WORDS = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "-", "--", "---", "–", "—", "."})
MISSING_NUMBER = re.compile(r"[-−]9{2,4}([.,]0*)?")
TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
MULTIPLE = re.compile(r"thousand|million|(?<!\d)(?:1,?)?000'?s\b|x ?1,?000\b", re.I)


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING_WORDS or bool(MISSING_NUMBER.fullmatch(cell))


def typed(block: Block, source: Source, findings: list[Finding]) -> pl.DataFrame:
    """The block's columns in their declared types."""
    source = source.model_copy(update={k: v for k, v in block.defaults.items() if getattr(source, k) is None})
    declared = {column.name: column for column in block.table.columns}
    names = [name for name in block.cells.columns if name != ROW]
    cells = {
        column: _cleaned(block, column, source, findings)
        for column in (declared.get(name, text(name, "")) for name in names)
    }
    numbers = {
        c: cells[c].drop_nulls().unique().to_list()
        for c in cells
        if c.type in ("INTEGER", "DOUBLE") and c.unit != "age"
    }
    mark = source.decimal or settle_decimal_mark(numbers, block.sheet.delimiter)
    if mark == "," and block.sheet.delimiter == "," and not source.decimal:
        message = (
            "its commas inside numbers were read as decimal marks. Set decimal under [[sources]] to confirm or deny."
        )
        findings.append(block.sheet.finding("warning", message))

    frame = block.cells.select(ROW)
    # Dates come last, as they may need their row's year.
    for column in sorted(cells, key=lambda column: column.type == "DATE"):
        values, read = cells[column], _text_reader(column)
        if column in numbers:
            read = _number_reader(block, column, numbers[column], mark, source, findings)
        elif column.unit == "age":
            read = _age_reader(block, values, source, findings)
        elif column.unit == "month_day":
            read = read_month_day
        elif column.type == "DATE":
            if "year" in frame.columns:
                values = map_distinct(values, without_year) if block.year_values else values
                frame = frame.with_columns(map_distinct(values, lacks_year, pl.Boolean).alias(YEAR_IN_DATE.name))
                year = pl.when(frame["year"].is_between(1800, 2200)).then(frame["year"].cast(pl.String)).fill_null("")
                values = pl.select((pl.lit(values.cast(pl.String)) + "\t" + year).alias(column.name)).to_series()
            read = DateReader(values.drop_nulls().unique().to_list(), source.date_order)
        frame = frame.hstack(_converted(values, column, read))
    return frame


def is_percent_header(header: str) -> bool:
    return bool(re.search(r"%|percent|pct", header, re.I))


def _number_reader(
    block: Block, column: Column, cells: list[str], mark: str | None, source: Source, findings: list[Finding]
) -> Callable[[str], float]:
    """Reads a column in the unit that its header, the row under that or the settings give."""
    header, unit = block.headers.get(column.name, ""), block.units.get(column.name, "")
    is_percent = column.unit == "fraction" and (is_percent_header(header + unit) or column.name in source.percent)
    read = NumberReader(column, cells, mark, block.sheet.delimiter, is_percent)
    are_small = all(re.fullmatch(r"0?([.,]\d+)?|1", cell) for cell in cells) and any(len(cell) > 1 for cell in cells)
    if is_percent and are_small and column.name not in source.percent:
        message = (
            "this was read as percent, as its header says, though no value is above 1. If 0.4 means 40%, take the sign "
            f'out of the header; if not, set percent = ["{column.name}"] under [[sources]].'
        )
        findings.append(block.sheet.finding("warning", message, column=header))
    if column.unit == "fish" and "fish_per_unit" not in {*block.cells.columns, *source.constants}:
        if multiple := MULTIPLE.search(unit):
            factor = 1_000_000 if multiple[0].lower() == "million" else 1000
            findings.append(block.sheet.finding("info", f"multiplied by {factor:,}, as its unit says.", column=header))
            read.looks_grouped = False
            return lambda cell: round(read(cell) * factor, 6)
        if MULTIPLE.search(header):
            message = "its header speaks of thousands or millions, but it was read as single fish. Check the unit."
            findings.append(block.sheet.finding("warning", message, column=header))
    return (lambda cell: round(1 - read(cell), 15)) if column.name in source.one_minus else read


def _age_reader(block: Block, cells: pl.Series, source: Source, findings: list[Finding]) -> AgeReader:
    distinct, header = sorted(cells.drop_nulls().unique()), block.headers.get(cells.name)
    read = AgeReader(distinct, source.age_notation)
    if read.is_mixed:
        message = (
            "ages such as 1.3 are mixed with single digits, which were read as total ages. If a spreadsheet has "
            'turned 1.0 into 1, set age_notation = "european" under [[sources]].'
        )
        findings.append(block.sheet.finding("warning", message, column=header))
    for pattern, what, reading in (
        (PARTLY_READ, "with a part that was not read", "Such fish count as unaged"),
        (REPEAT_SPAWNER, "of repeat spawners", "Each S counts as a year, so 2.1S1 is age 6"),
    ):
        if codes := [cell for cell in distinct if pattern.fullmatch(cell)]:
            rows = block.cells[ROW].filter(cells.is_in(codes))
            message = (
                f"{counted(len(rows), 'age')} {what}: {listing(map(quoted, codes))} ({rows_named(rows)}). {reading}. "
                "To read a code otherwise, use recode under [[sources]]."
            )
            findings.append(block.sheet.finding("warning", message, column=header))
    return read


def _cleaned(block: Block, column: Column, source: Source, findings: list[Finding]) -> pl.Series:
    """A column after the settings' extraction and recoding, without footnote marks, and with missing values as NULL."""
    pattern = source.extract.get(column.name)
    recode = {old.casefold(): as_cell(new) for old, new in source.recode.get(column.name, {}).items()}
    missing = MISSING_WORDS if source.missing is None else {as_cell(word).casefold() for word in source.missing}
    cells, codes = block.cells[column.name], []
    is_name = column.type == "VARCHAR" and (column.name in block.table.key or column.name in block.table.required)
    names = set(cells.drop_nulls().unique()) if is_name else set()

    def without_marks(cell: str) -> str:
        if column.type != "VARCHAR":
            return cell if column.unit == "age" and PARTLY_READ.fullmatch(cell) else unmarked(cell)
        # A sign is a mark only if the name also comes without it.
        return bare if (bare := unmarked_name(cell)) in names or column.choices else cell

    def clean(cell: str) -> str | None:
        if pattern and (found := re.search(pattern, cell)):
            cell = found[1] or ""
        elif cell.casefold() not in recode and cell.casefold() not in missing and (bare := without_marks(cell)) != cell:
            block.sheet.account.marked.add(cell)
            cell = bare
        cell = recode.get(cell.casefold(), cell)
        if source.missing is None and MISSING_NUMBER.fullmatch(cell):
            codes.append(cell)
            return None
        return None if cell.casefold() in missing else cell or None

    cleaned, header = map_distinct(cells, clean), block.headers.get(column.name)
    if recode.get(""):
        cleaned = pl.select(pl.when(cells.is_null()).then(constant(recode[""])).otherwise(cleaned)).to_series()
        cleaned = cleaned.alias(column.name)
    if codes and column.type == "DOUBLE" and (column.minimum is None or column.minimum < 0):
        rows = block.cells.filter(cells.is_in(codes))[ROW]
        message = (
            f"{min(codes)} was read as missing (rows {spans(rows)}), though this column can be negative. "
            "Set missing under [[sources]] to say which values are."
        )
        findings.append(block.sheet.finding("warning", message, column=header))
    return cleaned


def _text_reader(column: Column) -> Callable[[str], Any]:
    spellings = {squash(word): choice for choice, others in column.choices.items() for word in (choice, *others)}

    def read(cell: str) -> str | bool:
        cell = " ".join(unicodedata.normalize("NFC", cell).split())
        if cell.startswith("'") and FORMULA_START.match(cell, 1):
            cell = cell[1:]
        if column.type == "BOOLEAN":
            if cell.casefold() not in TRUTH:
                raise BadCell(f'"{cell}" is neither true nor false. Write one of these, or 1 or 0.')
            return TRUTH[cell.casefold()]
        if spellings and squash(cell) not in spellings:
            # "non-hatchery" is spelt much like its opposite, so only a slip of a letter or two is guessed at.
            like = closest(squash(cell), (word for word in spellings if word[:2] == squash(cell)[:2]), cutoff=0.8)
            remedy = (
                f'Did you mean "{spellings[like]}"? To read it so, set recode = {{ {column.name} = '
                f'{{ {quoted(cell)} = "{spellings[like]}" }} }} under [[sources]].'
                if like
                else f"Choose from: {listing(column.choices)}. Say which it is with recode under [[sources]], or leave "
                "its rows out with exclude."
            )
            raise BadCell(f'"{cell}" is not a known {column.name.replace("_", " ")}. {remedy}')
        return spellings.get(squash(cell), cell.lower() if column.is_lower_case else cell)

    return read


def _converted(cells: pl.Series, column: Column, read: Callable[[str], Any]) -> list[pl.Series]:
    reasons = {}

    def attempt(cell: str) -> Any:
        try:
            return read(cell)
        except BadCell as error:
            reasons[cell] = str(error)
            return None

    values = map_distinct(cells, attempt, raw_type(column))
    return [values, map_distinct(cells, reasons.get).alias(UNREAD + column.name)] if reasons else [values]


def raw_type(column: Column) -> type[pl.DataType]:
    return pl.Categorical if column.type == "VARCHAR" else POLARS_TYPES[column.type]
