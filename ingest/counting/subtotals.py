"""A row that sums up other rows is left out, so that its fish do not count twice."""

import re

import polars as pl

from ...schema.catalog import INPUT_TABLES
from ...schema.errors import quoted
from ...schema.raw import FILE, RawData
from .places import about, year_of

# Columns whose values are pieces of a whole. The first kind may be blank, which stands for the whole.
PIECES = ("part", "fishery", "predator", "period", "stratum", "label", "visit")
NAMES = ("reach", "site", "population")
SUM = re.compile(r"\b(sub-?)?totals?\b|^sum$|\bsum of\b|\b(combined|overall)\b", re.I)
# Such a name is a sum only if its numbers say so: "All other streams" is not.
MAY_BE_SUM = re.compile(r"\b(all|whole|entire|both|basin-?wide)\b", re.I)
BARE = re.compile(r"\W*((grand |sub-?)?totals?|sum|all|combined|overall)\W*", re.I)
# A sum that has no telling name is looked for in tables up to this long, and must hold this often.
MOST_SEARCHED, LEAST_TIMES = 100_000, 3


def leave_out_sums(raw: RawData, table: str) -> None:
    declared = INPUT_TABLES[table]
    amounts = [c.name for c in declared.columns if c.is_additive or c.name == "rate"]
    if (
        not amounts
        or declared.keeps_other_columns
        or table in ("expansion_factors", "maturation_rates", "tag_releases")
    ):
        return
    for column in (name for name in (*PIECES, *NAMES) if name in declared.column_names):
        frame = raw.frames[table]
        names = frame[column].drop_nulls().unique().cast(pl.String).sort().to_list()
        suspects = [name for name in names if SUM.search(name) or MAY_BE_SUM.search(name)]
        if len(names) > 1 and suspects:
            raw.frames[table] = _without(raw, frame, column, suspects, amounts)
        elif len(names) > 2 and len(frame) < MOST_SEARCHED and column not in ("site", "population"):
            _doubt_unnamed(raw, frame, column, amounts)


def _with_amounts(frame: pl.DataFrame, column: str, amounts: list[str]) -> tuple[pl.DataFrame, list[str]]:
    """The rows with their fish and year, and the columns that a sum shares with its terms."""
    owners = [name for name in ("population", "site", "stock") if name in frame.columns and name != column]
    shared = [*owners, *({"species"} & {*frame.columns}), *[FILE] * (column in ("site", "population")), "_year"]
    return frame.with_columns(year_of(frame), _fish=pl.sum_horizontal(amounts)), shared


def _without(raw: RawData, frame: pl.DataFrame, column: str, suspects: list[str], amounts: list[str]) -> pl.DataFrame:
    rows, year = _with_amounts(frame, column, amounts)
    day = [*year, *({"date"} & {*frame.columns})]
    is_suspect = pl.col(column).is_in(suspects)
    is_term = ~is_suspect & pl.any_horizontal(pl.col(amounts).is_not_null())

    def is_sum_over(group: list[str]) -> pl.Expr:
        own, terms = pl.col("_fish").sum().over(*group, column), pl.col("_fish").filter(is_term).sum().over(group)
        slack = 0.01 * own.abs() + (0 if amounts == ["rate"] else 1)
        return is_term.any().over(group) & ((own - terms).abs() <= slack)

    is_equal = (is_sum_over(day) | is_sum_over(year)) & (pl.col("_fish").sum().over(*year, column) != 0)
    # Two streams may have the same count by chance.
    is_equal &= pl.col(column).filter(is_term).n_unique().over(year) > 1
    # The name of a population or site may well have such a word in it.
    is_piece = column not in ("site", "population")
    is_named = pl.col(column).is_in([n for n in suspects if BARE.fullmatch(n) or (is_piece and SUM.search(n))])
    # "All reaches" is a sum too if it has more fish than the reaches that are listed.
    is_more = pl.col("_fish").sum().over(*day, column) > pl.col("_fish").filter(is_term).sum().over(day)
    is_all = pl.col(column).is_in(
        [name for name in suspects if is_piece and re.fullmatch(r"(?i)all \w+", name) and "other" not in name.lower()]
    )
    is_whole = is_named | (is_all & is_more)
    rows = rows.with_columns(
        _is_equal=is_suspect & (is_equal | ((is_named | is_all) & (is_sum_over(day) | is_sum_over(year)))),
        _is_unequal=is_suspect & ~is_sum_over(year) & ~is_sum_over(day) & is_whole & is_term.any().over(day),
    )
    for name in suspects:
        own = rows.filter(pl.col(column) == name)
        message = f"{quoted(name)} was left out as the sum of other rows"
        raw.findings += about(raw, own.filter("_is_equal"), "info", f"{message}: {{rows}}.", column)
        message += (
            ", though they do not add up to it: {rows}. Check for a missing row. If it is no sum, rename it with "
            "recode under [[sources]]."
        )
        raw.findings += about(raw, own.filter("_is_unequal"), "warning", message, column)
    rows = rows.remove(pl.col("_is_equal") | pl.col("_is_unequal"))
    if not is_piece and len(alone := rows.filter(is_named)):
        message = f"a total was read as a {column}: {{rows}}. If it sums up other rows, its fish count twice."
        raw.findings += about(raw, alone, "warning", f"{message} Leave it out with exclude under [[sources]].", column)
    if column in PIECES:
        # A sum that stands alone in its year is the whole, and not a piece that other years lack.
        is_alone = is_suspect & is_whole & (pl.col(column).n_unique().over(year) == 1)
        rows = rows.with_columns(pl.when(~is_alone.fill_null(False)).then(column).alias(column))
    return rows.select(frame.columns)


def _doubt_unnamed(raw: RawData, frame: pl.DataFrame, column: str, amounts: list[str]) -> None:
    rows, year = _with_amounts(frame.drop_nulls(column), column, amounts)
    own, total = pl.col("_fish").sum().over(*year, column), pl.col("_fish").sum().over(year)
    terms = pl.col(column).filter(pl.col("_fish") > 0).n_unique().over(year)
    rows = rows.filter(terms > 2).with_columns(_is_sum=(2 * own - total).abs() <= 1e-9 * total)
    series = [*year[:-1], column]
    rows = rows.filter(pl.col("_is_sum").all().over(series), pl.col("_year").n_unique().over(series) >= LEAST_TIMES)
    for (name,), own_rows in rows.group_by(column, maintain_order=True):
        message = (
            f"{quoted(name)} equals the sum of the other rows in every year, and was added to them: {{rows}}. If it "
            "is their total, leave it out with exclude under [[sources]]."
        )
        raw.findings += about(raw, own_rows, "warning", message, column)
