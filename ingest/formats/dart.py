"""Columbia River DART's adult passage daily counts: a row per project and day, and a column per species.

DART leaves a cell blank where no fish passed. So a blank is 0 on a day when something was counted, and else unknown.
"""

from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding
from ...schema.field_records import DAM_COUNTS
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, Sheet, constant, map_distinct
from ..values.columns import MISSING_WORDS
from ..values.dates import DateReader
from ..values.footnotes import unmarked
from ..values.numbers import BadCell
from .common import Records, as_cells, as_numbers, header_with, records

COUNTS = {
    ("Chinook", "adult"): ("chin", "chinook", "adultchinook"),
    ("Chinook", "jack"): ("jchin", "jackchinook"),
    ("steelhead", "adult"): ("stlhd", "steelhead"),
    ("sockeye", "adult"): ("sock", "sockeye"),
    ("coho", "adult"): ("coho", "adultcoho"),
    ("coho", "jack"): ("jcoho", "jackcoho"),
    ("chum", "adult"): ("chum",),
    ("pink", "adult"): ("pink",),
}
WILD_STEELHEAD = ("wstlhd", "wildsteelhead", "steelheadwild", "unclpstlhd", "unclippedstlhd", "unclippedsteelhead")
OTHER_FISH = ("shad", "lmpry", "lamprey", "btrout", "bulltrout")
RUNS = {"sp": "spring", "su": "summer", "fa": "fall"}
NEEDS = (("project",), ("date",), [name for names in COUNTS.values() for name in names])
# A count can be negative, so -99 is a count here.
MISSING = sorted(MISSING_WORDS)


def recognises(sheet: Sheet) -> bool:
    return header_with(sheet, *NEEDS) is not None


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    identity = {"site": ("project",), "date": ("date",)}
    found = records(sheet, "dart", header_with(sheet, *NEEDS), DAM_COUNTS, identity, source, findings)
    counts = [name for name in (*NEEDS[2], *WILD_STEELHEAD, *OTHER_FISH) if name in found.headers]
    sheet.account.expects_all_columns = True
    found.pass_over(
        (name for name in found.headers if name.startswith((*OTHER_FISH, "temp"))), "as they are not salmon"
    )
    blanked = (
        map_distinct(found.cells[n], lambda cell: None if cell.casefold() in MISSING_WORDS else cell) for n in counts
    )
    found.cells = found.cells.with_columns(*blanked, _year=_years(found, source))
    is_counted = found.cells.select(pl.any_horizontal(pl.col(counts).is_not_null())).to_series()
    zero = pl.when(is_counted).then(constant(0))
    is_blank = pl.all_horizontal(pl.col(name).is_null() for name in counts if name not in OTHER_FISH)
    sheet.account.leave_out(found.cells.filter(is_blank)[ROW], "as they have no count of salmon")

    def is_reported(name: str) -> pl.Expr:
        """Whether the project has anything in this column in the row's year."""
        return pl.col(name).is_not_null().any().over("project", "_year")

    def block(species: str, stage: str, name: str, count: pl.Expr, where: pl.Expr, **more: pl.Expr) -> Block:
        columns = {
            "site": "project",
            "date": "date",
            "count": count,
            "species": constant(species),
            "life_stage": constant(stage),
        }
        return found.block(DAM_COUNTS, columns | more, where, {"count": found.headers[name]}, missing=MISSING)

    for (species, stage), names in COUNTS.items():
        if not (name := found.first_of(*names)):
            continue
        count, where = pl.coalesce(name, zero), is_reported(name)
        if species == "Chinook" and "chinookrun" in found.headers:
            run = found.text("chinookrun").str.to_lowercase().replace(RUNS)
            # A project that names its runs doesn't count Chinook outside them.
            is_in_run = run.is_not_null() | pl.col(name).is_not_null() | ~is_reported("chinookrun")
            yield block(species, stage, name, count, where & is_in_run, run=run)
        elif species == "steelhead" and (wild := found.first_of(*WILD_STEELHEAD)):
            # Wild steelhead are a subset of all steelhead.
            total, unclipped = (as_numbers(sheet, source, found.cells[column]) for column in (name, wild))
            is_unread = total.is_null() & found.cells[name].is_not_null()
            rest = pl.lit(as_cells(total.fill_null(0) - unclipped.fill_null(0)))
            marked = pl.when(is_unread).then(name).when(zero.is_not_null()).then(rest)
            yield block(species, stage, name, count, where & ~is_reported(wild))
            yield block(species, stage, wild, pl.coalesce(wild, zero), is_reported(wild), origin=constant("natural"))
            yield block(species, stage, name, marked, where & is_reported(wild), origin=constant("hatchery"))
        else:
            yield block(species, stage, name, count, where)


def _years(found: Records, source: Source) -> pl.Series:
    read_date = DateReader(found.cells["date"].drop_nulls().unique().to_list(), source.date_order)

    def year(cell: str) -> int | None:
        try:
            return read_date(unmarked(cell)).year
        except BadCell:
            return None

    return map_distinct(found.cells["date"], year, pl.Int32)
