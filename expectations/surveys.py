"""Rules that span the columns or rows of live counts and mark-recapture studies."""

from collections.abc import Iterator

import polars as pl

from ..schema.field_records import MARK_RECAPTURE
from ..schema.raw import RawData
from .field_records import year_fits_date
from .rules import Rule, TableRules, given, in_file, never, shown

STUDY = ("population", "year", "reach")


def live_count_rules(raw: RawData) -> Iterator[Rule]:
    yield year_fits_date()


def mark_recapture_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["mark_recapture"]
    marked, examined, recaptured, recovered = map(pl.col, ("marked", "examined", "recaptured", "marks_recovered"))
    # With marks_recovered, a stratum's recaptures may carry the marks of others, and a row may have only one side.
    is_crossed = given(frame, "marks_recovered").any().over(STUDY)
    partners = {
        "marked": "marks_recovered",
        "marks_recovered": "marked",
        "examined": "recaptured",
        "recaptured": "examined",
    }
    for name, partner in partners.items():
        is_usual = in_file(raw, MARK_RECAPTURE, name) & (name != "marks_recovered")
        is_needed = pl.when(is_crossed).then(given(frame, partner)).otherwise(is_usual)
        yield never(
            name, is_needed & ~given(frame, name), lambda _: "this is blank. Give a number of fish, or write 0."
        )
    yield never(
        "recaptured",
        ~is_crossed & (recaptured > marked),
        lambda row: (
            f"{shown(row['recaptured'])} is more than the {shown(row['marked'])} fish marked. Correct one of them. "
            "If they carry the marks of other strata, give each stratum's marks_recovered."
        ),
    )
    yield never(
        "recaptured",
        recaptured > examined,
        lambda row: (
            f"{shown(row['recaptured'])} is more than the {shown(row['examined'])} fish examined. "
            "Count the marked fish among those examined."
        ),
    )
    yield never(
        "marks_recovered",
        recovered > marked,
        lambda row: f"{shown(row['marks_recovered'])} is more than the {shown(row['marked'])} fish marked. Correct it.",
    )
    yield never(
        "marks_recovered",
        is_crossed & pl.struct(STUDY).is_first_distinct() & (recovered.sum() != recaptured.sum()).over(STUDY),
        lambda _: "over the study's strata, these do not add up to the fish recaptured. Correct one of them.",
    )
    yield never(
        "stratum",
        pl.col("stratum").is_null() & pl.col("stratum").is_not_null().any().over(STUDY),
        lambda _: "this is blank, but the study has strata. Name the stratum, or remove the row if it is their total.",
    )


RULES: TableRules = {"live_counts": live_count_rules, "mark_recapture": mark_recapture_rules}
