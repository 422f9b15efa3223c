"""Rules that span the columns, rows or tables of field records and covariates."""

from collections.abc import Iterator

import polars as pl

from broodyear.expectations.rules import Row, Rule, TableRules, among, between, given, names_in, never
from broodyear.schema.catalog import tables_with
from broodyear.schema.errors import suggest
from broodyear.schema.field_methods import FIELD_METHODS
from broodyear.schema.inputs import AGES
from broodyear.schema.raw import FILE, RawData

SURVEYS = [table.stem for table in tables_with("survey")]
DAM_NUMBERS = ("removals", "hatchery_removals", "broodstock_removed", "harvest_above")


def year_fits_date() -> Rule:
    return never(
        "The year is within one of the date's",
        "year",
        (pl.col("year") - pl.col("date").dt.year()).abs() > 1,
        lambda row: f"{row['year']} does not go with the date {row['date']}. Correct one of them.",
    )


def dam_count_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["dam_counts"]
    if frame["hour"].count() or frame["minutes"].count():
        yield from _hourly_rules(frame)
    if frame["direction"].count():
        yield never(
            "No downstream count is negative",
            "count",
            (pl.col("direction") == "downstream") & (pl.col("count") < 0),
            lambda _: "a downstream count is subtracted, so a negative one would add fish. Write it without the minus.",
        )
    # Two sources for one site may split the same fish differently, and so get past the check on duplicates.
    has_files = frame.select("site", FILE).unique()["site"].is_duplicated().any()
    is_unsplit = (pl.col("origin").fill_null("unknown") == "unknown", pl.col("run").is_null())
    if has_files and (mixed := [flag for flag in is_unsplit if frame.select(flag.n_unique()).item() > 1]):
        day = ("site", "date", "year", "species", pl.col("life_stage").fill_null("adult"), "label")
        file = pl.col(FILE).to_physical()
        yield never(
            "No two files count the same fish of a day",
            "date",
            pl.any_horizontal(flag & ~flag.all().over(day) for flag in mixed)
            & (pl.col("count") != 0)
            & (file.min().over(day) != file.max().over(day)),
            lambda _: (
                "another file counts this site and day by origin or run, so these fish would count twice. "
                "Keep one source for each day, or give each a label under [[sources]] if they do add up."
            ),
        )


def _hourly_rules(frame: pl.DataFrame) -> Iterator[Rule]:
    hour, minutes, count = map(pl.col, ("hour", "minutes", "count"))
    ladder = ("site", "label", pl.col("date").dt.year())
    yield never(
        "Every hour has its date",
        "hour",
        hour.is_not_null() & ~given(frame, "date"),
        lambda _: "an hour needs its date. Give it one.",
    )
    yield never(
        "A day is counted as a whole or by the hour, and not both",
        "hour",
        ~given(frame, "hour")
        & count.is_not_null()
        & (hour.is_not_null() & count.is_not_null()).any().over("site", "date", "species", "run", "label"),
        lambda _: "this row is for a whole day that is also counted by the hour. Give it an hour, or remove it.",
    )
    yield never(
        "Hours run from 0 to 23, or from 1 to 24",
        "hour",
        (hour == 24) & (hour == 0).any().over(ladder),
        lambda _: "other rows have hour 0, so the hours run from 0 to 23. Write 0, with the next day's date.",
    )
    yield never(
        "Fish were counted for over 0 and up to 60 minutes of an hour",
        "minutes",
        hour.is_not_null() & (~minutes.is_between(0, 60) | ((minutes == 0) & (count != 0))),
        lambda row: f"fish can't be counted for {row['minutes']:g} minutes of an hour. Give more than 0, and up to 60.",
    )
    is_stray = ~given(frame, "hour") & minutes.is_not_null()
    yield never(
        "Minutes are given only with an hour",
        "minutes",
        is_stray & (is_stray.cum_sum().over(FILE) == 1),
        lambda _: "minutes are not used in rows that have no hour. Give hour, or a time_share in passage_factors.",
        "warning",
    )


def clarity_rules(raw: RawData) -> Iterator[Rule]:
    yield among("site", names_in(raw, "site", "dam_counts"), "dam_counts")


def passage_factor_rules(raw: RawData) -> Iterator[Rule]:
    yield among("site", names_in(raw, "site", "dam_counts"), "dam_counts")
    for name, share in (("night_ascents", "night_share"), ("reascents", "reascension_share")):
        yield never(
            f"{name} are fewer than all ascents",
            name,
            pl.col(name).is_not_null() & ~(pl.col(name) < pl.col("ascents")).fill_null(False),
            lambda _: "this must be fewer than the row's ascents. Give all of the tagged fish's ascents there.",
        )
        yield never(
            f"A row gives {name} or {share}, and not both",
            name,
            pl.col(name).is_not_null() & pl.col(share).is_not_null(),
            lambda _: "the row gives this as a share too. Keep one of them.",
        )


def redd_rules(raw: RawData) -> Iterator[Rule]:
    visit = ("population", "date", "year", "reach", "visit")
    yield never(
        "A visit gives its redds one by one or as a total, and not both",
        "redds",
        pl.col("redd_id").is_null() & (pl.col("redds") > 0) & pl.col("redd_id").is_not_null().any().over(visit),
        lambda _: (
            "this visit also lists its redds one by one, and this number is added to them. Remove it if it "
            "is their total."
        ),
        "warning",
    )
    yield never(
        "A row with a redd_id is one redd",
        "redds",
        pl.col("redd_id").is_not_null() & (pl.col("redds") > 1),
        lambda _: "a row with a redd_id is one redd. Give each redd its own row, or leave redd_id blank.",
    )


def age_class_rules() -> Iterator[Rule]:
    total = pl.col("fresh_age") + pl.col("salt_age") + 1
    yield between(
        "The total age is possible",
        "salt_age",
        total,
        lambda row: f"with fresh_age this makes a total age of {row['value']:g}. Correct it.",
        max_value=AGES[-1],
    )
    yield never(
        "The age is fresh_age + salt_age + 1",
        "age",
        pl.col("age") != total,
        lambda row: f"{row['age']} is not fresh_age + salt_age + 1. Correct it, or leave it blank.",
    )


def age_sample_rules(raw: RawData) -> Iterator[Rule]:
    yield from age_class_rules()
    yield known_part(raw, "population", "part")


def known_part(raw: RawData, population: str, part: str) -> Rule:
    pairs = raw.frames["population_parts"].select("population", "part").drop_nulls().rows()

    def message(row: Row) -> str:
        parts = (name for owner, name in pairs if owner == row[population])
        return f'population_parts has no part "{row[part]}" of {row[population]}. {suggest(row[part], parts)}'

    joined = pl.concat_str(population, part, separator="\n")
    return never(
        f"Every {part} is in population_parts", part, ~joined.is_in(["\n".join(pair) for pair in pairs]), message
    )


def removal_rules(raw: RawData) -> Iterator[Rule]:
    yield known_part(raw, "population", "part")
    if raw.frames["removals"]["to_part"].count():
        yield known_part(raw, "to_population", "to_part")
    yield never(
        "Only outplants go to another population",
        "to_population",
        pl.col("to_population").is_not_null() & (pl.col("disposition") != "outplant"),
        lambda _: "only outplants go to another population. Make the disposition outplant, or leave this blank.",
    )


def part_rules(raw: RawData) -> Iterator[Rule]:
    has_site = pl.col("site").is_not_null()
    yield among("site", names_in(raw, "site", "dam_counts"), "dam_counts")
    surveys = [name for name in SURVEYS if len(raw.frames[name])] or SURVEYS[:1]
    yield among("reach", names_in(raw, "reach", *surveys), " or ".join(surveys))
    yield never(
        "A part is counted at a site or surveyed in reaches, and not both",
        "site",
        has_site & (pl.col("reach").is_not_null() | ~has_site.all().over("population", "part")),
        lambda _: "a part is either counted at a site or surveyed in reaches. Give each kind a part of its own.",
    )


def factor_rules(raw: RawData) -> Iterator[Rule]:
    yield known_part(raw, "population", "part")
    yield never(
        "The share of females is given for the whole population",
        "female_fraction",
        pl.col("female_fraction").is_not_null() & pl.col("part").is_not_null(),
        lambda _: "ages are those of the whole population. Give this in a row that names no part.",
    )
    parts = raw.frames["population_parts"].select("population", "part", is_dam=pl.col("site").is_not_null()).unique()
    of_live_fish = [method.records.stem for method in FIELD_METHODS if method.unit == "fish"]
    is_marked = pl.col("population").is_in(list(names_in(raw, "population", *of_live_fish)))
    for names, applies in ((DAM_NUMBERS, pl.col("is_dam") | is_marked), (("habitat_km",), ~pl.col("is_dam"))):
        owners = parts.filter(applies)["population"]
        is_shared = pl.col("part").is_null() & pl.col("population").is_in(
            owners.filter(owners.is_duplicated()).to_list()
        )
        for name in names:
            yield never(
                f"{name} applies to one part",
                name,
                is_shared & (pl.col(name) > 0),
                lambda _: "this would apply to several parts. Name the part.",
            )


def season_rules(raw: RawData) -> Iterator[Rule]:
    yield among("site", names_in(raw, "site", "dam_counts"), "dam_counts")
    yield never(
        "A year that does not start on 1 January says which year it is named for",
        "named_for",
        (pl.col("year_starts") != "01-01") & ~given(raw.frames["seasons"], "named_for"),
        lambda _: (
            'this is needed with year_starts. Write "end" if fish of December spawn in the next year, or else "start".'
        ),
    )
    yield never(
        "A season of juveniles is named for the spring that it holds",
        "named_for",
        (pl.col("life_stage") == "juvenile")
        & (pl.col("year_starts") != "01-01")
        & ((pl.col("year_starts").cast(pl.String) < "06-01") != (pl.col("named_for") == "start")),
        lambda _: (
            'young fish go by the year of the spring in which they leave. Write "end" for a season that starts in '
            'June or later, and otherwise "start".'
        ),
    )
    for name in ("year_starts", "first_day", "last_day"):
        yield never(
            f"{name} is not 29 February",
            name,
            pl.col(name) == "02-29",
            lambda _: "most years have no such day. Write 02-28 or 03-01.",
        )


def gap_fill_rules(raw: RawData) -> Iterator[Rule]:
    known = names_in(raw, "population", "spawner_estimates", "brood_tables", "population_parts", *SURVEYS)
    yield known_part(raw, "population", "part")
    yield known_part(raw, "from_population", "from_part")
    yield among("from_population", known | names_in(raw, "site", "dam_counts"), "the tables of spawners")
    yield among("from_covariate", names_in(raw, "covariate", "covariates", "covariate_windows"), "covariates")
    yield never(
        "A gap is filled from a population or from a covariate, and not both",
        "from_population",
        pl.col("from_population").is_not_null() & pl.col("from_covariate").is_not_null(),
        lambda _: "give either from_population or from_covariate.",
    )
    yield never(
        "A gap is filled in some way",
        "from_population",
        ~given(raw.frames["gap_fills"], "from_population", "from_covariate")
        & ~pl.col("averages_single_years").fill_null(False),
        lambda _: "give either from_population or from_covariate, or averages_single_years.",
    )


def origin_fill_rules(raw: RawData) -> Iterator[Rule]:
    ways = ("early_until", "return_age", "from_covariate")
    yield among("from_covariate", names_in(raw, "covariate", "covariates", "covariate_windows"), "covariates")
    yield never(
        "A hatchery share is filled in one way",
        None,
        pl.sum_horizontal(given(raw.frames["origin_fills"], way) for way in ways) != 1,
        lambda _: "give one of early_until, return_age and from_covariate, and leave the others blank.",
    )


def hatchery_release_rules(raw: RawData) -> Iterator[Rule]:
    yield never(
        "Smolts are released within four years of their brood year",
        "year",
        ~(pl.col("year") - pl.col("brood_year")).is_between(0, 4),
        lambda row: (
            f"fish of brood {row['brood_year']} can't be released as smolts in {row['year']}. Correct one of them."
        ),
    )


def trusted_total_rules(raw: RawData) -> Iterator[Rule]:
    yield among("scaling_group", names_in(raw, "scaling_group", "populations"), "populations")


def _monthly_series(raw: RawData) -> list[str]:
    """Return the series that have several rows in a year, with a month in any of them."""
    years = raw.frames["covariates"].filter(pl.col("date").is_null()).group_by("covariate", "year")
    counts = years.agg(rows=pl.len(), months=pl.col("month").count())
    return counts.filter(pl.col("rows") > 1, pl.col("months") > 0)["covariate"].unique().to_list()


def covariate_rules(raw: RawData) -> Iterator[Rule]:
    yield year_fits_date()
    is_dated = given(raw.frames["covariates"], "date")
    yield never(
        "A series is daily or annual, and not both",
        "date",
        ~is_dated & is_dated.any().over("covariate"),
        lambda _: "this is blank, but the series has dates elsewhere. Give daily and annual series different names.",
    )
    yield never(
        "Every row of a monthly series has its month",
        "month",
        pl.col("month").is_null() & pl.col("covariate").is_in(_monthly_series(raw)),
        lambda _: "this is blank, but the series has months elsewhere. Give an annual series a name of its own.",
    )


def window_rules(raw: RawData) -> Iterator[Rule]:
    series = raw.frames["covariates"]
    known, daily = names_in(raw, "covariate", "covariates"), series.drop_nulls("date")["covariate"].unique().to_list()
    yield among("series", known, "covariates")
    yield never(
        "A window's name is not that of a covariate",
        "covariate",
        pl.col("covariate").is_in(list(known)),
        lambda _: "covariates already has this name. Choose another.",
    )
    start_lag = pl.col("start_lag").fill_null(0)
    end_lag = pl.coalesce("end_lag", start_lag)
    start, end = pl.col("start").cast(pl.String).fill_null("01-01"), pl.col("end").cast(pl.String).fill_null("12-31")
    yield never(
        "A window ends after it starts",
        "end",
        (end_lag < start_lag) | ((end_lag == start_lag) & (end < start)),
        lambda _: "the window ends before it starts. If it spans New Year, make end_lag one more than start_lag.",
    )
    yield never(
        "A window on an annual series has only lags",
        "series",
        pl.col("series").is_in(list(known - {*daily, *_monthly_series(raw)}))
        & given(raw.frames["covariate_windows"], "start", "end", "rolling_days"),
        lambda row: f"{row['series']} is annual, so its window has only lags. Leave start, end and rolling_days blank.",
    )


RULES: TableRules = {
    "dam_counts": dam_count_rules,
    "water_clarity": clarity_rules,
    "passage_factors": passage_factor_rules,
    "redd_surveys": redd_rules,
    "age_samples": age_sample_rules,
    "removals": removal_rules,
    "population_parts": part_rules,
    "expansion_factors": factor_rules,
    "seasons": season_rules,
    "gap_fills": gap_fill_rules,
    "origin_fills": origin_fill_rules,
    "hatchery_releases": hatchery_release_rules,
    "trusted_totals": trusted_total_rules,
    "covariates": covariate_rules,
    "covariate_windows": window_rules,
}
