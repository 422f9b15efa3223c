"""This module leaves out rows that are the sum of other rows, so that their fish do not count twice."""

import re

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.reconciling.row_findings import findings_for_rows, record_guess, year_of
from broodyear.ingest.values.words import ALL, GRAND_TOTAL, SUM, words
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import quoted
from broodyear.schema.raw import FILE, RawData

# Columns whose values are pieces of a whole. The first kind may be blank, which stands for the whole.
PIECES = ("part", "fishery", "predator", "period", "stratum", "label", "visit", "life_stage")
WHOLE_WINS = (("spawner_estimates", "part"), ("harvest_rates", "fishery"))
NAMES = ("reach", "site", "population")
# What a piece is a piece of, besides its population and year.
OUTER = {"period": ("fishery",), "visit": ("reach",), "label": ("life_stage", "origin", "direction")}
# Such a name is a sum only if its numbers say so: "All other streams" is not.
MAY_BE_SUM = re.compile(r"\b(all|whole|entire|both|basin ?wide)\b")
BARE = re.compile(rf"{GRAND_TOTAL.pattern}|^sub ?totals?$")
OTHERS = re.compile(r"\b(others?|else|rest|remaining)\b")
# A sum that has no telling name is looked for in tables up to this long, and must hold this often.
MAX_ROWS_SEARCHED, MIN_YEARS_EQUAL = 100_000, 3
RATE_ROUNDING = 0.005


def leave_out_sums(raw: RawData, table: str) -> None:
    """Leave out a table's rows that are named as totals, and warn of other rows that equal the sum of the rest."""
    declared = INPUT_TABLES[table]
    amounts = [c.name for c in declared.columns if c.is_additive or c.name == "rate"]
    if (
        not amounts
        or declared.keeps_other_columns
        or table in ("expansion_factors", "maturation_rates", "tag_releases")
    ):
        return
    for column in (name for name in (*PIECES, *NAMES) if name in declared.column_names):
        # No number, and none of a column's own choices, is the name of a total.
        if declared.column(column).type != "VARCHAR" or declared.column(column).choices:
            continue
        if (table, column) in WHOLE_WINS:
            raw.frames[table] = _with_wholes(raw, table, column)
        frame = raw.frames[table]
        names = frame[column].drop_nulls().unique().cast(pl.String).sort().to_list()
        suspects = [name for name in names if SUM.search(words(name)) or MAY_BE_SUM.search(words(name))]
        if len(names) > 1 and suspects:
            raw.frames[table] = _without_sums(raw, frame, column, suspects, amounts)
        elif len(names) > 2 and len(frame) < MAX_ROWS_SEARCHED and column not in ("site", "population"):
            _check_unnamed_sums(raw, frame, column, amounts)


def _is_like(frame: pl.DataFrame, column: str, *patterns: re.Pattern[str]) -> pl.Expr:
    """Return an expression for whether the name in a column matches any of the patterns."""
    names = frame[column].drop_nulls().unique().cast(pl.String)
    return pl.col(column).is_in([n for n in names if any(p.search(words(n)) for p in patterns)]).fill_null(False)


def _with_wholes(raw: RawData, table: str, column: str) -> pl.DataFrame:
    """Return the table with each grand total's name blanked, so that it stands for the whole and outranks its pieces.

    A total harvest rate that only repeats what the other rates compound to is left out instead.
    """
    frame = raw.frames[table]
    is_total, is_same = _is_like(frame, column, GRAND_TOTAL), pl.lit(False)
    if table == "harvest_rates":
        # Rates compound, and a total that agrees adds nothing. One that is their sum is of another kind of rate.
        cell = ("population", "year", "age", "stage")
        survival = (1 - pl.col("rate").filter(~is_total)).product().over(cell)
        is_same = is_total & ((1 - survival - pl.col("rate")).abs() < RATE_ROUNDING) & (~is_total).any().over(cell)
        message = "a total was left out, as what the other rates compound to: {rows}."
        raw.findings += findings_for_rows(raw, frame.filter(is_same), "info", message, column)
    record_guess(raw, frame.filter(is_total), Guess.SUM_ROWS)
    frame = frame.remove(is_same)
    message = "a total was read as the whole, which takes the place of its pieces: {rows}."
    raw.findings += findings_for_rows(raw, frame.filter(is_total), "info", message, column)
    return frame.with_columns(pl.when(~is_total).then(column).alias(column))


def _with_amounts(frame: pl.DataFrame, column: str, amounts: list[str]) -> tuple[pl.DataFrame, list[str]]:
    """Return the rows with columns for their fish and year, and the columns that a sum shares with its terms."""
    owners = [name for name in ("population", "site", "stock") if name in frame.columns and name != column]
    shared = [*owners, *({"species"} & {*frame.columns})]
    if column in ("site", "population"):
        shared.append(FILE)
    shared.append("_year")
    return frame.with_columns(year_of(frame), _fish=pl.sum_horizontal(amounts)), shared


def _without_sums(
    raw: RawData, frame: pl.DataFrame, column: str, suspects: list[str], amounts: list[str]
) -> pl.DataFrame:
    """Return the table without those rows named in `suspects` that are sums of other rows, and report each decision."""
    rows, year = _with_amounts(frame, column, amounts)
    day = [*year, *({"date"} & {*frame.columns})]
    is_suspect, has_fish = pl.col(column).is_in(suspects), pl.any_horizontal(pl.col(amounts).is_not_null())
    # Where there are only totals, such as those of sport and of nets, they are the terms of the grand one.
    is_lesser = ~_is_like(frame, column, GRAND_TOTAL)
    are_terms = ~(~is_suspect & has_fish).any().over(year) & (
        pl.col(column).filter(is_lesser).n_unique().over(year) > 1
    )
    rows = rows.with_columns(_is_term=are_terms & is_lesser)
    is_suspect &= ~pl.col("_is_term")
    is_term = ~is_suspect & has_fish
    if outer := [name for name in OUTER.get(column, ()) if name in frame.columns]:
        # The total of a fishery that lists no periods sums up no other fishery's.
        is_all_there_is = pl.any_horizontal(pl.col(outer).is_not_null()) & ~is_term.any().over(*year, *outer)
        rows = rows.with_columns(
            pl.when(~(is_suspect & is_all_there_is & is_term.any().over(year))).then(column).alias(column)
        )

    def is_sum_over(group: list[str]) -> pl.Expr:
        own, terms = pl.col("_fish").sum().over(*group, column), pl.col("_fish").filter(is_term).sum().over(group)
        # Rounding may be off by one fish, but a rate that is off by one is no match.
        is_counted = pl.any_horizontal(False, pl.col([name for name in amounts if name != "rate"]).is_not_null())
        slack = 0.01 * own.abs() + is_counted.any().over(*group, column)
        is_near = (own - terms).abs() <= slack
        if column == "predator":
            # Their rates compound, though people may add them up.
            compounded = 1 - (1 - pl.col("rate").filter(is_term)).product().over(group)
            may_be_total = ~is_counted.any().over(group) & ~_is_like(frame, column, OTHERS)
            is_near |= may_be_total & own.is_between(compounded - RATE_ROUNDING, terms + RATE_ROUNDING)
        return is_term.any().over(group) & is_near

    is_equal = (is_sum_over(day) | is_sum_over(year)) & (pl.col("_fish").sum().over(*year, column) != 0)
    # Two streams may have the same count by chance.
    is_equal &= pl.col(column).filter(is_term).n_unique().over(year) > 1
    # The name of a population or site may well have such a word in it.
    is_piece = column not in ("site", "population")
    is_named = _is_like(frame, column, BARE, SUM) if is_piece else _is_like(frame, column, BARE)
    # "All reaches" is a sum too if it has more fish than the reaches that are listed.
    is_more = pl.col("_fish").sum().over(*day, column) > pl.col("_fish").filter(is_term).sum().over(day)
    is_all = _is_like(frame, column, ALL) if is_piece else pl.lit(False)
    is_whole = is_named | (is_all & is_more)
    rows = rows.with_columns(
        _is_equal=is_suspect & (is_equal | ((is_named | is_all) & (is_sum_over(day) | is_sum_over(year)))),
        _is_unequal=is_suspect & ~is_sum_over(year) & ~is_sum_over(day) & is_whole & is_term.any().over(day),
    )
    for name in suspects:
        own = rows.filter(pl.col(column) == name)
        message = f"{quoted(name)} was left out as the sum of other rows"
        raw.findings += findings_for_rows(raw, own.filter("_is_equal"), "info", f"{message}: {{rows}}.", column)
        message += (
            ", though they do not add up to it: {rows}. Check for a missing row. If it is no sum, rename it with "
            "recode under [[sources]]."
        )
        raw.findings += findings_for_rows(raw, own.filter("_is_unequal"), "warning", message, column)
    record_guess(raw, rows.filter(pl.col("_is_equal") | pl.col("_is_unequal")), Guess.SUM_ROWS)
    rows = rows.remove(pl.col("_is_equal") | pl.col("_is_unequal"))
    message = "this may sum up some of the other rows, but was added to them: {rows}. If it does, leave it out with"
    has_word_for_all = _is_like(frame, column, MAY_BE_SUM) if is_piece else pl.lit(False)
    may_be_sum = has_word_for_all & ~_is_like(frame, column, OTHERS)
    is_undated = pl.col("date").is_null() if "date" in frame.columns else False
    beside = rows.filter(may_be_sum & is_suspect & (is_term.any().over(day) | (is_undated & is_term.any().over(year))))
    raw.findings += findings_for_rows(raw, beside, "warning", f"{message} exclude under [[sources]].", column)
    if not is_piece and len(alone := rows.filter(is_named)):
        message = f"a total was read as a {column}: {{rows}}. If it sums up other rows, its fish count twice."
        raw.findings += findings_for_rows(
            raw, alone, "warning", f"{message} Leave it out with exclude under [[sources]].", column
        )
    if column in PIECES:
        # A sum that stands alone in its year is the whole, and not a piece that other years lack.
        is_only = pl.col(column).filter(has_fish).n_unique().over(year) == 1
        is_alone = is_suspect & has_fish & is_whole & is_only
        if column == "fishery":
            rows = rows.filter(has_fish | ~is_alone.any().over(year))
        rows = rows.with_columns(pl.when(~is_alone.fill_null(False)).then(column).alias(column))
    return rows.select(frame.columns)


def _check_unnamed_sums(raw: RawData, frame: pl.DataFrame, column: str, amounts: list[str]) -> None:
    """Warn of a name that does not say "total", but whose fish equal the sum of the others in every year."""
    rows, year = _with_amounts(frame.drop_nulls(column), column, amounts)
    own, total = pl.col("_fish").sum().over(*year, column), pl.col("_fish").sum().over(year)
    terms = pl.col(column).filter(pl.col("_fish") > 0).n_unique().over(year)
    rows = rows.filter(terms > 2).with_columns(_is_sum=(2 * own - total).abs() <= 1e-9 * total)
    series = [*year[:-1], column]
    rows = rows.filter(pl.col("_is_sum").all().over(series), pl.col("_year").n_unique().over(series) >= MIN_YEARS_EQUAL)
    for (name,), own_rows in rows.group_by(column, maintain_order=True):
        message = (
            f"{quoted(name)} equals the sum of the other rows in every year, and was added to them: {{rows}}. If it "
            "is their total, leave it out with exclude under [[sources]]."
        )
        raw.findings += findings_for_rows(raw, own_rows, "warning", message, column)
