"""Rules that span the columns or rows of smolts, traps and eggs. Those on whole seasons are in models/traps/."""

from collections.abc import Iterator

import polars as pl

from broodyear.expectations.rules import Rule, TableRules, among, given, in_file, names_in, never, shown
from broodyear.expectations.surveys import recaptured_within
from broodyear.schema.raw import RawData
from broodyear.schema.smolts import SMOLT_RECAPTURES

MAX_SMOLT_AGE = 8


def _is_steelhead(raw: RawData) -> pl.Expr:
    """Return whether a row is of steelhead, which hatch in their brood year, where salmon do so in the next."""
    return pl.col("population").is_in([name for name, kind in raw.declared_species().items() if kind == "steelhead"])


def smolt_rules(raw: RawData) -> Iterator[Rule]:
    frame, years = raw.frames["smolts"], pl.col("year") - pl.col("brood_year")
    yield never(
        "Every row has a year or a brood year",
        "year",
        ~given(frame, "year", "brood_year"),
        lambda _: "this is blank. Give every row a year or a brood year.",
    )
    youngest = pl.when(_is_steelhead(raw)).then(0).otherwise(1)
    yield never(
        "The brood year is the year of outmigration less the age",
        "brood_year",
        (years != pl.col("age")) | ~years.is_between(youngest, MAX_SMOLT_AGE),
        lambda _: "this is not the year of outmigration less the smolts' age, of 1 to 8. Correct the row.",
    )
    yield never(
        "Only steelhead leave in their brood year",
        "age",
        (pl.col("age") == 0) & (youngest > 0),
        lambda _: (
            "only steelhead can leave at age 0. Count from the brood year: fry that leave in their first spring are 1."
        ),
    )
    form = pl.struct(pl.col("year", "brood_year", "age").is_null())
    yield never(
        "All of a population's rows give the same ones of year, brood_year and age",
        "age",
        form != form.first().over("population"),
        lambda _: (
            "this row has others of year, brood_year and age than the population's first, so smolts might count "
            "twice. Give the same ones on every row."
        ),
    )
    for name in (name for name in ("site", "life_stage") if frame[name].count()):
        yield never(
            f"In a year whose rows have a {name}, all of them do",
            name,
            pl.col(name).is_null()
            & pl.col("smolts").is_not_null()
            & pl.col(name).is_not_null().any().over("population", "year", "brood_year", "age"),
            lambda _: (
                "this is blank, though other rows of the year have one. Name it, or remove the row if it is a total."
            ),
        )
    yield _deaths_within("smolts")


def _deaths_within(fish: str) -> Rule:
    return never(
        f"No more fish died than {fish} has",
        "deaths",
        pl.col("deaths") > pl.col(fish),
        lambda row: f"{shown(row['deaths'])} is more than the row's {fish}. Count the dead among those.",
    )


def _has_its_time(frame: pl.DataFrame, unless: pl.Expr | bool = False) -> Rule:
    return never(
        "Every row has a date, or a year and a period",
        "date",
        ~(given(frame, "date") | (given(frame, "year") & given(frame, "period")) | unless),
        lambda _: "this is blank. Give the row a date, or a year and a period.",
    )


def catch_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["trap_catches"]
    yield _has_its_time(frame)
    yield _deaths_within("count")
    day = ("population", "site", "date", "year", "period")
    for name, within in (("stated_efficiency", ("brood_year", "age", "life_stage", "origin")), ("setup", ())):
        if frame[name].count():
            own = pl.when(pl.col("is_other_fish").ne_missing(True)).then(name)
            yield never(
                f"A day has one {name}",
                name,
                own != own.drop_nulls().first().over(*day, *within),
                lambda _: "this differs from an earlier row of the same day or week. Give them the same.",
            )
    if frame["days_covered"].count():
        days = pl.when(~given(frame, "date")).then("days_covered")
        yield never(
            "A season's periods are of one length",
            "days_covered",
            days != days.drop_nulls().first().over("population", "site", "year"),
            lambda _: (
                "this differs from the season's other periods. For periods of several lengths, give each its date."
            ),
        )
    if frame["hours_fished"].count():
        hours = pl.col("hours_fished")
        yield never(
            "A day has one hours_fished",
            "hours_fished",
            (hours < hours.max().over(day)) & pl.struct(*day, hours).is_first_distinct(),
            lambda _: (
                "another row of this day or week has more hours, and those are used. Give the whole time on each row."
            ),
            "warning",
        )
        group = (*day, "life_stage", "brood_year", "age", "origin", "is_other_fish")
        checks = pl.len().over(*group, hours)
        yield never(
            "No two rows seem to be checks of one day, each with its own hours",
            "hours_fished",
            (checks > 1)
            & (checks * hours).is_between(1, 26)
            & (pl.col("count") > 1).any().over(group)
            & pl.struct(*group, hours).is_first_distinct(),
            lambda _: (
                "another row of this day has the same hours, and they count once. If each is a check of its own, give "
                "the day's whole time on both."
            ),
            "warning",
        )


def trial_rules(raw: RawData) -> Iterator[Rule]:
    frame, released, recaptured = raw.frames["trap_trials"], pl.col("released"), pl.col("recaptured")
    is_release = (released > 0).fill_null(False)
    yield _has_its_time(frame, given(frame, "release_id") & ~is_release)
    # In a daily log, a day's recaptures may be of the day before's release.
    is_log = (given(frame, "date") & ~is_release & ~given(frame, "release_id") & (recaptured > 0)).any()
    yield never(
        "No more fish were recaptured than were released",
        "recaptured",
        (recaptured > released) & (~given(frame, "date") | ~is_log.over("population", "site")),
        lambda row: (
            f"{shown(row['recaptured'])} is more than the {shown(row['released'])} fish released. Correct one of them. "
            "If some are of an earlier release, give them a row of their own with its release_id."
        ),
    )
    if sites := names_in(raw, "site", "trap_catches"):
        yield among("site", sites, "trap_catches")
    named = raw.frames["trap_catches"].drop_nulls("site")["population"].unique().to_list()
    site = pl.col("site")
    yield never(
        "Where the catches name no trap, the trials are of one",
        "site",
        ~pl.col("population").is_in(named)
        & (site.drop_nulls().n_unique().over("population") > 1)
        & pl.struct("population", site).is_first_distinct(),
        lambda _: (
            "the trials are of several sites, and the catches name none. Give the catches their site. If these are "
            "places of release above one trap, list the column in ignore_columns under [[sources]]."
        ),
    )


def restart_rules(raw: RawData) -> Iterator[Rule]:
    yield _has_its_time(raw.frames["trap_restarts"])


def recapture_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["smolt_recaptures"]
    counts = ("marked", "examined", "recaptured")
    for name in counts:
        yield never(
            f"{name} is given in every year that was trapped",
            name,
            in_file(raw, SMOLT_RECAPTURES, name) & given(frame, *counts) & ~given(frame, name),
            lambda _: "this is blank. Give a number of fish, or write 0.",
        )
    yield recaptured_within("marked", "Correct one of them.")
    yield recaptured_within("examined", "Count the marked fish among those examined.")
    yield never(
        "In a year with strata, every row names its stratum",
        "stratum",
        pl.col("stratum").is_null() & pl.col("stratum").is_not_null().any().over("population", "year", "site"),
        lambda _: "this is blank, but the year has strata. Name the stratum, or remove the row if it is their total.",
    )


def age_rules(raw: RawData) -> Iterator[Rule]:
    yield never(
        "The age is fresh_age + 1, or for steelhead fresh_age",
        "age",
        pl.col("age") != pl.col("fresh_age") + ~_is_steelhead(raw),
        lambda row: f"{row['age']} does not go with the row's fresh_age. Correct it, or leave it blank.",
    )


def limit_rules(raw: RawData) -> Iterator[Rule]:
    ways = ("eggs", "females", "eggs_per_area")
    yield never(
        "A limit is given in one way",
        None,
        pl.sum_horizontal(given(raw.frames["conservation_limits"], way) for way in ways) != 1,
        lambda _: "give one of eggs, females and eggs_per_area, and leave the others blank.",
    )


RULES: TableRules = {
    "smolts": smolt_rules,
    "trap_catches": catch_rules,
    "trap_trials": trial_rules,
    "trap_restarts": restart_rules,
    "smolt_recaptures": recapture_rules,
    "smolt_ages": age_rules,
    "conservation_limits": limit_rules,
}
