"""A row of totals that has a blank where the rows that it sums up have a label, or "Total" in an unread column."""

import polars as pl

from ...schema.catalog import INPUT_TABLES
from ...schema.inputs import InputTable
from ...schema.raw import ORIGIN, UNREAD, RawData
from ..guesses import Guess
from ..opening.sheet import ROW
from ..reading.blocks import OTHER_LABEL
from .places import about, guessed, reading_of

# The tables in which such a row would be added to the others, each with its labels. Elsewhere it stands for the whole.
LABELS = {
    "redd_surveys": ("date", "reach", "visit"),
    "live_counts": ("reach",),
    "dam_counts": ("date", "label", "hour"),
    "fish_days": ("reach",),
    "mark_recapture": ("reach", "stratum"),
    "smolts": ("age",),
    "age_samples": ("date",),
}
REMEDY = "out with rows or exclude under [[sources]]."


def leave_out_unlabelled_totals(raw: RawData, table: str) -> None:
    """Leave out a row that lacks labels which its sheet's others have, and that has just the sum of their fish."""
    frame, declared = raw.frames[table], INPUT_TABLES[table]
    raw.frames[table] = frame.drop(OTHER_LABEL, strict=False)
    other = pl.col(OTHER_LABEL) if OTHER_LABEL in frame.columns else pl.lit(None, pl.Boolean)
    frame = frame.with_columns(pl.when(other).then(True).alias(OTHER_LABEL), _is_called_total=~other.fill_null(True))
    labels = [name for name in (*LABELS.get(table, ()), OTHER_LABEL) if frame[name].count()]
    amounts = [column.name for column in declared.columns if column.is_additive and frame[column.name].count()]
    if not (amounts and any(frame[name].has_nulls() for name in labels)):
        return
    rows = _judged(frame.with_columns(_fish=pl.sum_horizontal(amounts)), declared, labels)
    # Where a row is the total of some unpivoted columns, it is that of the others too, though they have one term.
    rows = rows.with_columns(_is_total=pl.col("_is_equal") & pl.col("_is_total").any().over(reading_of(raw), ROW))
    guessed(raw, totals := rows.filter("_is_total"), Guess.SUM_ROWS)
    message = (
        "left out as the total of other rows, since it has their sum and no label of its own: {rows}. If it is other "
        f"fish, give it one. If not, leave it {REMEDY}"
    )
    raw.findings += about(raw, totals, "warning", message)
    kept = rows.filter(~pl.col("_is_total"), pl.col("_fish") != 0)
    message = (
        "these rows have fish but lack the date or reach that the others have, and were added to them: {rows}. If "
        f"they are totals, leave them {REMEDY}"
    )
    raw.findings += about(raw, kept.filter("_is_beside"), "warning", message)
    message = (
        "these rows are called totals, but are not the sum of others, and were read: {rows}. If their fish are in "
        f"other rows too, leave them {REMEDY}"
    )
    raw.findings += about(raw, kept.filter("_is_called_total"), "warning", message)
    raw.frames[table] = raw.frames[table].filter(~rows["_is_total"])


def _judged(frame: pl.DataFrame, table: InputTable, labels: list[str]) -> pl.DataFrame:
    """Return the rows with whether each equals the labelled ones, is their total, or stands beside them undated."""
    is_given = {name: pl.any_horizontal(pl.col(name, f"^{UNREAD}{name}$").is_not_null()) for name in labels}
    # The labels that a row lacks, though others of its sheet have them.
    lacks = {f"_lacks_{name}": ~given & given.any().over(ORIGIN) for name, given in is_given.items()}
    rows = frame.with_columns(**lacks, _is_equal=False, _is_total=False, _is_beside=False)
    is_labelled = ~pl.any_horizontal(*lacks)
    terms = pl.col("_fish").filter(is_labelled)
    key = table.key or [column.name for column in table.columns if not column.is_additive]
    for pattern in rows.filter(~is_labelled, pl.col("_fish") != 0).select(*lacks).unique().rows():
        absent = [name for name, is_lacking in zip(labels, pattern, strict=True) if is_lacking]
        is_such = pl.all_horizontal(pl.col(name) == value for name, value in zip(lacks, pattern, strict=True))
        shared = [ORIGIN, *(name for name in key if name not in absent and frame[name].count())]
        for group in [shared, [ORIGIN]] if table.key and {*labels} <= {*absent, OTHER_LABEL} else [shared]:
            is_equal = (is_such & ((terms.sum().over(group) - pl.col("_fish")).abs() < 1e-6)).fill_null(False)
            rows = rows.with_columns(
                _is_equal=pl.col("_is_equal") | is_equal,
                _is_total=pl.col("_is_total") | (is_equal & ((terms != 0).sum().over(group) > 1)),
            )
        if table.key and {"date", "reach"} & {*absent}:
            rows = rows.with_columns(_is_beside=pl.col("_is_beside") | (is_such & is_labelled.any().over(shared)))
    return rows
