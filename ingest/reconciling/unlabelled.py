"""This module finds rows of totals that have no label, or whose label is in a column that is not read."""

import polars as pl

from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW
from broodyear.ingest.reading.blocks import IS_TOTAL
from broodyear.ingest.reconciling.row_findings import findings_for_rows, reading_of, record_guess
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.raw import ORIGIN, UNREAD, RawData

# The tables in which such a row would be added to the others, each with its labels. Elsewhere it stands for the whole.
LABELS = {
    "redd_surveys": ("date", "reach", "visit"),
    "live_counts": ("reach",),
    "dam_counts": ("date", "label", "hour"),
    "fish_days": ("reach",),
    "mark_recapture": ("reach", "stratum"),
    "smolts": ("age", "site", "life_stage"),
    "smolt_recaptures": ("site", "stratum"),
}


def leave_out_unlabelled_totals(raw: RawData, table: str) -> None:
    """Leave out each row that lacks labels which the sheet's other rows have, and whose fish are exactly their sum."""
    frame, declared = raw.frames[table], INPUT_TABLES[table]
    labels = [name for name in LABELS.get(table, ()) if frame[name].count()]
    amounts = [column.name for column in declared.columns if column.is_additive and frame[column.name].count()]
    if not (amounts and any(frame[name].has_nulls() for name in labels)):
        return
    is_given = {name: pl.any_horizontal(pl.col(name, f"^{UNREAD}{name}$").is_not_null()) for name in labels}
    # The labels that a row lacks, though others of its sheet have them.
    lacks = {f"_lacks_{name}": ~given & given.any().over(ORIGIN) for name, given in is_given.items()}
    rows = frame.with_columns(
        **lacks, _fish=pl.sum_horizontal(amounts), _is_total=False, _is_doubtful=False, _is_equal=False
    )
    is_labelled = ~pl.any_horizontal(*lacks)
    for pattern in rows.filter(~is_labelled, pl.col("_fish") != 0).select(*lacks).unique().rows():
        absent = [name for name, is_lacking in zip(labels, pattern, strict=True) if is_lacking]
        is_such = pl.all_horizontal(pl.col(name) == value for name, value in zip(lacks, pattern, strict=True))
        shared = [ORIGIN, *(name for name in declared.key if name not in absent and frame[name].count())]
        terms = pl.col("_fish").filter(is_labelled)
        is_equal = (terms.sum() - pl.col("_fish")).abs() < 1e-6
        is_sum = ((terms != 0).sum() > 1) & is_equal
        is_total = is_such & (is_sum.over(shared) | (is_sum.over(ORIGIN) & (absent == labels)))
        is_beside = is_such & is_labelled.any().over(shared) & bool({"date", "reach"} & {*absent})
        rows = rows.with_columns(
            _is_equal=pl.col("_is_equal") | (is_such & is_equal.over(shared)),
            _is_total=pl.col("_is_total") | is_total,
            _is_doubtful=pl.col("_is_doubtful") | (is_beside & ~is_total & (pl.col("_fish") != 0)),
        )
    # Where a row is the total of some unpivoted columns, it is that of the others too, though they have one term.
    is_too = pl.col("_is_equal") & pl.col("_is_total").any().over(reading_of(raw), ROW)
    rows = rows.with_columns(_is_total=pl.col("_is_total") | is_too, _is_doubtful=pl.col("_is_doubtful") & ~is_too)
    record_guess(raw, totals := rows.filter("_is_total"), Guess.SUM_ROWS)
    message = (
        "left out as the total of other rows, since it has their sum and no label: {rows}. If it is other fish, give "
        "it a label. If not, leave it out with rows or exclude under [[sources]]."
    )
    raw.findings += findings_for_rows(raw, totals, "warning", message)
    message = (
        "these rows have fish but lack the date or reach that the others have, and were added to them: {rows}. If "
        "they are totals, leave them out with rows or exclude under [[sources]]."
    )
    raw.findings += findings_for_rows(raw, rows.filter("_is_doubtful"), "warning", message)
    raw.frames[table] = frame.filter(~rows["_is_total"])


def check_unread_totals(raw: RawData, table: str) -> None:
    """Warn of rows that an unread column marks as totals. That is too little evidence to leave them out."""
    frame, declared = raw.frames[table], INPUT_TABLES[table]
    if IS_TOTAL not in frame.columns:
        return
    raw.frames[table] = frame.drop(IS_TOTAL)
    if not (amounts := [column.name for column in declared.columns if column.is_additive]):
        return
    key = declared.key or [name for name in declared.column_names if name not in (*amounts, "date")]
    fish = pl.sum_horizontal(amounts)
    terms = fish.filter(~pl.col(IS_TOTAL))
    equals_terms = ((terms != 0).sum() > 1) & ((terms.sum() - fish).abs() < 1e-6)
    by_day = [name for name in declared.column_names if name in key or name == "date"]
    is_sum = equals_terms.over(ORIGIN, *key) | equals_terms.over(ORIGIN, *by_day)
    message = (
        "these rows may be totals of others, and were added to them: {rows}. If they are, leave them out with rows or "
        "exclude under [[sources]]."
    )
    raw.findings += findings_for_rows(
        raw, frame.filter(pl.col(IS_TOTAL).fill_null(is_sum), fish != 0), "warning", message
    )
