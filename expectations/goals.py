"""Rules that span the columns or rows of goals."""

from collections.abc import Iterator

import polars as pl

from broodyear.expectations.rules import Rule, TableRules, given, names_in, never, shown
from broodyear.schema.catalog import tables_that_make_populations
from broodyear.schema.errors import quoted
from broodyear.schema.goals import ESCAPEMENT, HATCHERY, NATURAL
from broodyear.schema.raw import RawData


def goal_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["goals"]
    yield never(
        "A goal's range goes upwards",
        "upper",
        pl.col("upper") < pl.col("lower"),
        lambda row: f"{shown(row['upper'])} is under lower, {shown(row['lower'])}. Leave it blank if there is no top.",
    )
    yield never(
        "A goal ends no sooner than it starts",
        "last_year",
        pl.col("last_year") < pl.col("first_year"),
        lambda row: f"{row['last_year']} is before first_year, {row['first_year']}. Correct one of them.",
    )
    yield never(
        "A goal has one year or a span of years",
        "year",
        given(frame, "year") & given(frame, "first_year", "last_year"),
        lambda _: "the row has first_year or last_year too. Keep those, or this.",
    )
    naming = [table.stem for table in tables_that_make_populations() if table.stem in raw.frames]
    yield never(
        "Each goal is for a population",
        "population",
        ~pl.col("population").is_in(sorted(names_in(raw, "population", *naming))),
        lambda row: (
            f"this goal is not used, since no other table makes {quoted(row['population'])} a population. If it is "
            "one, list it in the table populations. It then takes the counts of the site with its name."
        ),
        "warning",
    )
    first, last = (pl.coalesce("year", name) for name in ("first_year", "last_year"))
    origin = pl.col("origin").cast(pl.String).fill_null(NATURAL)
    # Goals for natural spawners and for both origins are rivals. A hatchery's stands beside either.
    rivals = ("population", pl.col("kind").cast(pl.String).fill_null(ESCAPEMENT), origin == HATCHERY)
    start = first.fill_null(0)
    # A goal without an end holds at least in its first year.
    earlier_end = pl.coalesce(last, start).cum_max().shift(1).over(*rivals, order_by=(start, last.fill_null(0)))
    yield never(
        "Goals of one kind do not share a year",
        "first_year",
        earlier_end >= start,
        lambda _: (
            "another goal of this population is for the same year. Give each its own years or, if one is a recovery "
            'target, add a column kind with "recovery" for it.'
        ),
    )


RULES: TableRules = {"goals": goal_rules}
