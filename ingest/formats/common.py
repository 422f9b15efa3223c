"""What the readers of agency layouts share."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ...schema.errors import Finding, listing, quoted
from ...schema.inputs import InputTable, fish
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, Sheet, as_cell, constant, map_distinct, squash
from ..tables.non_data_rows import units_of
from ..tables.rows import ID_HEADERS, body, no_data, positions_of, select_rows
from ..values.columns import is_missing
from ..values.footnotes import unmarked
from ..values.numbers import BadCell, NumberReader, settle_decimal_mark


def header_with(sheet: Sheet, *needs: Collection[str]) -> tuple[int, tuple[str | None, ...]] | None:
    """The first row that has, for each need, one of its squashed names."""
    for number, cells in sheet.top:
        names = {squash(cell) for cell in cells if cell}
        if all(names.intersection(need) for need in needs):
            return number, cells
    return None


@dataclass
class Records:
    """The rows of an agency's table. `cells` has ROW, and a column under each squashed header."""

    sheet: Sheet
    layout: str
    cells: pl.DataFrame
    headers: dict[str, str]  # squashed, to as written
    indexes: dict[str, int] = field(default_factory=dict)  # squashed, to their positions
    units: dict[int, str] = field(default_factory=dict)

    def use(self, *names: str | None) -> None:
        """Enter columns in the sheet's account as read. `block` and `text` do so by themselves."""
        self.sheet.account.use(self.indexes[name] for name in names if name in self.indexes)

    def pass_over(self, names: Iterable[str], why: str) -> None:
        self.sheet.account.pass_over((self.indexes[name] for name in names if name in self.indexes), why)

    def keep(self, where: pl.Expr, why_not: str) -> None:
        """Keep some rows, and tell the sheet's account why the others are left out."""
        self.sheet.account.leave_out(self.cells.filter(~where)[ROW], why_not)
        self.cells = self.cells.filter(where)

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self.headers), None)

    def block(
        self,
        table: InputTable,
        columns: Mapping[str, Any],
        where: Any = True,
        headers: Mapping[str, str] | None = None,
        **defaults: Any,
    ) -> Block:
        """Rows for one of our tables. Each column is the name of one of the file's, an expression, or None."""
        given = {name: value for name, value in columns.items() if value is not None}
        cells = self.cells.with_columns(_is_kept=where).with_columns(**given).filter("_is_kept").select(ROW, *given)
        named = {
            name: self.headers.get(value, name) if isinstance(value, str) else name for name, value in given.items()
        }
        cells = cells.with_columns(pl.exclude(ROW).cast(pl.String).cast(pl.Categorical))
        named |= headers or {}
        self.use(*(value for value in given.values() if isinstance(value, str)), *map(squash, (headers or {}).values()))
        for value in (where, *given.values()):
            self.use(*(value.meta.root_names() if isinstance(value, pl.Expr) else ()))
        units = {
            ours: self.units[i] for ours, name in named.items() if (i := self.indexes.get(squash(name))) in self.units
        }
        return Block(self.sheet, table, cells, named, self.layout, defaults, units)

    def text(self, name: str | None) -> pl.Expr:
        """A column as text, with missing values as NULL."""
        if name not in self.headers:
            return constant(None).cast(pl.String)
        self.use(name)
        return pl.lit(map_distinct(self.cells[name], lambda cell: None if is_missing(cell) else cell, pl.String))

    def run(self, name: str) -> pl.Series | None:
        """A column of run timings, as we write them."""
        self.use(name)
        return map_distinct(self.cells[name], run_name) if name in self.headers else None


def records(
    sheet: Sheet,
    layout: str,
    header: tuple[int, tuple[str | None, ...]] | None,
    table: InputTable,
    identity: Mapping[str, Collection[str]],
    source: Source,
    findings: list[Finding],
) -> Records:
    """The rows under a header. `identity` has the file's names for the columns of `table` that tell data from notes."""
    assert header is not None
    number, names = header
    indexes = {squash(name): index for index, name in reversed(list(enumerate(names))) if name and squash(name)}
    positions = {ours: next(indexes[name] for name in theirs if name in indexes) for ours, theirs in identity.items()}
    kinds = {index: table.column(ours) for ours, index in positions.items()}
    cells = body(sheet, number, kinds, source, findings)
    if cells.is_empty():
        raise no_data(sheet, number, "Download it again")
    cells = select_rows(cells, sheet, names, source)
    ignored = {index for name in source.ignore_columns for index in positions_of(names, name)} - kinds.keys()
    indexes = {name: index for name, index in indexes.items() if index not in ignored}
    columns = {name: pl.col(str(index)) for name, index in indexes.items()}
    headers = {name: str(names[index]) for name, index in indexes.items()}
    units = {}
    if units_of(sheet, number, kinds):
        units = {index: cell for index, cell in enumerate(sheet.below(number).row(0)[1:]) if cell}
    return Records(sheet, layout, cells.select(ROW, **columns), headers, indexes, units)


def as_numbers(sheet: Sheet, source: Source, cells: pl.Series, unit: str = "fish") -> pl.Series:
    """Cells as numbers, for a reader's own arithmetic. What can't be read is NULL here, and is reported elsewhere."""
    column, distinct = fish("", "").but(unit=unit), [unmarked(cell) for cell in cells.drop_nulls().unique()]
    mark = source.decimal or settle_decimal_mark({column: distinct}, sheet.delimiter)
    read = NumberReader(column, distinct, mark, sheet.delimiter, is_percent=False)

    def attempt(cell: str) -> float | None:
        try:
            number = read(bare := unmarked(cell))
        except BadCell:
            return None
        sheet.account.marked.update([cell] if bare != cell else ())
        return number

    return map_distinct(cells, attempt, pl.Float64)


def as_cells(numbers: pl.Series) -> pl.Series:
    """Worked-out numbers as cells again, with an exponent in place of a decimal mark so that they read one way only."""

    def write(number: Any) -> str:
        whole, _, decimals = f"{number:.12f}".rstrip("0").partition(".")
        return f"{whole}{decimals}e-{len(decimals)}" if decimals else as_cell(number)

    return map_distinct(numbers, write)


def split_findings(found: Records, given: pl.Expr, species: str | None, year: str) -> Iterator[Finding]:
    """Without ids, one name and species whose run or ESU is written two ways, in different years, may be one series."""
    if found.first_of(*ID_HEADERS):
        return
    rows = found.cells.select("_name", year=year, given=given, species=found.text(species).str.to_lowercase()).unique()
    kinds = rows.group_by("given", "species").agg(pl.col("_name").unique().sort(), pl.col("year").is_unique().all())
    for names in kinds.filter("year", pl.col("_name").list.len() > 1)["_name"]:
        message = (
            f"{listing(map(quoted, names))} share a name and no year, and were read as different populations. "
            "If they are one, give them one name with recode under [[sources]]."
        )
        yield found.sheet.finding("warning", message)


def run_name(cell: str | None) -> str | None:
    """A run's timing as we write it: "Fall-run" is fall."""
    name = (cell or "").lower().rstrip(".").removesuffix("-run").removesuffix(" run")
    return None if name in ("", "unknown", "none") or is_missing(name) else name


def full_name(name: str, run: str | None, species: str | None) -> str:
    """A population's name with its run and species, as in "Kalama River winter steelhead"."""
    kind = (species or "").lower().removesuffix(" salmon").replace("chinook", "Chinook")
    return " ".join(filter(None, (name, run_name(run), kind)))
