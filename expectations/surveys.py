"""Rules that span the columns or rows of live counts, mark-recapture studies and carcass surveys."""

from collections.abc import Iterator

import polars as pl

from broodyear.expectations.rules import Rule, TableRules, given, in_file, never, shown
from broodyear.schema.field_records import MARK_RECAPTURE
from broodyear.schema.raw import RawData

STUDY = ("population", "year", "reach")


def recaptured_within(name: str, remedy: str, unless: pl.Expr | None = None) -> Rule:
    """Return the rule that a row's recaptures are no more than its fish that were "marked", or "examined"."""
    is_above = pl.col("recaptured") > pl.col(name)
    return never(
        f"No more fish were recaptured than were {name}",
        "recaptured",
        is_above if unless is None else is_above & ~unless,
        lambda row: f"{shown(row['recaptured'])} is more than the {shown(row[name])} fish {name}. {remedy}",
    )


def mark_recapture_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["mark_recapture"]
    marked, recaptured, recovered = map(pl.col, ("marked", "recaptured", "marks_recovered"))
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
            f"{name} is given wherever the study needs it",
            name,
            is_needed & ~given(frame, name),
            lambda _: "this is blank. Give a number of fish, or write 0.",
        )
    remedy = "Correct one of them. If they carry the marks of other strata, give each stratum's marks_recovered."
    yield recaptured_within("marked", remedy, unless=is_crossed)
    yield recaptured_within("examined", "Count the marked fish among those examined.")
    yield never(
        "No more marks were recovered than were put out",
        "marks_recovered",
        recovered > marked,
        lambda row: f"{shown(row['marks_recovered'])} is more than the {shown(row['marked'])} fish marked. Correct it.",
    )
    yield never(
        "A study's marks recovered add up to its fish recaptured",
        "marks_recovered",
        is_crossed & pl.struct(STUDY).is_first_distinct() & (recovered.sum() != recaptured.sum()).over(STUDY),
        lambda _: "over the study's strata, these do not add up to the fish recaptured. Correct one of them.",
    )
    yield never(
        "In a study with strata, every row names its stratum",
        "stratum",
        pl.col("stratum").is_null() & pl.col("stratum").is_not_null().any().over(STUDY),
        lambda _: "this is blank, but the study has strata. Name the stratum, or remove the row if it is their total.",
    )


def recapture_rules(raw: RawData) -> Iterator[Rule]:
    """Yield the rules that the cells of a matrix add up to its margins, which are in mark_recapture."""
    strata = raw.frames["mark_recapture"].with_columns(pl.coalesce("marks_recovered", "recaptured"))
    for side, name in (("release_stratum", "marks_recovered"), ("recovery_stratum", "recaptured")):
        keys = strata.select(_joined(*STUDY, "stratum")).to_series()
        margins = dict(zip(keys, strata[name], strict=True))
        margin = _joined(*STUDY, side).replace_strict(margins, default=None, return_dtype=pl.Float64)
        yield never(
            f"Every {side} is in mark_recapture",
            side,
            margin.is_null() & pl.col(side).is_not_null(),
            lambda _: "mark_recapture has no such stratum in this study. Correct the name, or add the stratum there.",
        )
        yield never(
            f"The rows of each {side} add up to its {name}",
            side,
            pl.struct(*STUDY, side).is_first_distinct()
            & ((pl.col("recaptured").sum().over(*STUDY, side) - margin).abs() > 1e-6),
            lambda _, name=name: f"its rows do not add up to its {name} in mark_recapture. Correct one of them.",  # type: ignore[misc]
        )


def _joined(*names: str) -> pl.Expr:
    return pl.concat_str((pl.col(name).cast(pl.String).fill_null("") for name in names), separator="\n")


def carcass_rules(raw: RawData) -> Iterator[Rule]:
    """Yield the rules on single carcasses. Those on a year's study are in models/surveys/carcass_findings.sql."""
    is_tagged = pl.col("tag_id").is_not_null()
    yield never(
        "A row with a tag_id is one carcass",
        "count",
        is_tagged & (pl.col("count") != 1),
        lambda _: "a row with a tag_id is one carcass. Give each tag its own row, or leave count blank.",
    )
    yield never(
        "A carcass that was left in the river has a tag",
        "is_removed",
        ~is_tagged & ~pl.col("is_removed") & pl.col("count").ne_missing(0),
        lambda _: "a carcass with no tag is taken as removed. If it was left, it may count again as a new one.",
        "warning",
    )


RULES: TableRules = {
    "mark_recapture": mark_recapture_rules,
    "stratum_recaptures": recapture_rules,
    "carcass_surveys": carcass_rules,
}
