"""Rules that span the columns or rows of the annual tables."""

from collections.abc import Callable, Iterator

import polars as pl

from broodyear.expectations.broods import run_size_rules
from broodyear.expectations.field_records import SURVEYS, age_class_rules
from broodyear.expectations.rules import Row, Rule, TableRules, between, given, in_file, names_in, never, shown
from broodyear.schema.inputs import AGE_COLUMNS, ESTIMATED, PREDATION, SPAWNER_ESTIMATES
from broodyear.schema.raw import ORIGIN, RawData

AGE_SUM_TOLERANCE = 0.05
AGE_OF_PART = ("population", "part", "year", "age")
YEAR_OF_PART = (*AGE_OF_PART, "fresh_age", "salt_age")
ROW_KEY = (*YEAR_OF_PART, "fishery")


def spawner_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["spawner_estimates"]
    is_joined = frame.select(YEAR_OF_PART).is_duplicated().any()

    def joined(name: str) -> pl.Expr:
        if name == "natural_catch" and is_joined:
            return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()).over(YEAR_OF_PART)
        return pl.col(name).max().over(YEAR_OF_PART) if is_joined else pl.col(name)

    yield _has_spawners(raw)
    if is_joined:
        yield _one_file_for_each_cell(raw)
    if frame["salt_age"].count() or frame["fresh_age"].count():
        yield from age_class_rules()
        is_class = pl.any_horizontal(pl.col("fresh_age", "salt_age").is_not_null())
        for name in (name for name in ESTIMATED if SPAWNER_ESTIMATES.column(name).is_additive and frame[name].count()):
            yield never(
                f"{name} is given for the classes of an age or for all of it, and not both",
                name,
                ~is_class
                & pl.col(name).is_not_null()
                & (is_class & pl.col(name).is_not_null()).any().over(AGE_OF_PART),
                lambda _: (
                    "other rows give these fish by their winters at sea, so they would count twice. Keep one form."
                ),
            )
    if frame["fishery"].count():
        for name in (name for name in ESTIMATED if name != "natural_catch" and frame[name].count()):
            yield never(
                f"{name} is the same on each fishery's row of a year",
                name,
                pl.col(name) != pl.col(name).drop_nulls().first().over(YEAR_OF_PART),
                lambda _: "this differs from the row of another fishery in the same year. Only their catches add up.",
            )
    natural, hatchery, total = map(joined, ("natural_spawners", "hatchery_spawners", "total_spawners"))
    # Published figures are rounded, so they may disagree by a fish or by 1%.
    slack = pl.max_horizontal(1.0, 0.01 * total)
    parts = natural.fill_null(0) + hatchery.fill_null(0)
    yield never(
        "Total spawners are natural plus hatchery spawners",
        "total_spawners",
        pl.col("total_spawners").is_not_null() & ((parts > total + slack) | (natural + hatchery < total - slack)),
        lambda row: (
            f"{shown(row['total_spawners'])} is not natural plus hatchery spawners. Correct it, or leave it blank."
        ),
    )
    whole = pl.coalesce(natural + hatchery, total)
    yield never(
        "The natural fraction agrees with the row's spawners",
        "natural_fraction",
        (pl.col("natural_fraction") * whole - pl.coalesce(natural, total - hatchery)).abs() > 1 + 0.01 * whole,
        lambda row: (
            f"{shown(row['natural_fraction'])} disagrees with the row's spawners. Correct it, or leave it blank."
        ),
    )
    size = pl.coalesce(total, natural + hatchery.fill_null(0))
    typical = size.filter(size > 0).median().over("population", "part", "age", "salt_age")
    yield between(
        "No year's spawners are over 50 times the population's median",
        None,
        size / typical,
        lambda row: f"these spawners are {row['value']:,.0f} times the population's median. Check for an extra digit.",
        "warning",
        max_value=50,
    )
    if frame["run_size"].count():
        yield from _run_rules(pl.coalesce(natural, total - hatchery, total * joined("natural_fraction")), total, joined)
        yield from run_size_rules(raw)
    if frame["is_phos_estimated"].count():
        yield never(
            "A year that is said to have no hatchery spawners has none",
            "is_phos_estimated",
            ~pl.col("is_phos_estimated") & ((hatchery > 0) | (joined("hatchery_sampled") > 0)),
            lambda _: "this says that there were no hatchery spawners, but the year has some. Make it true.",
            "warning",
        )


def _has_spawners(raw: RawData) -> Rule:
    """Return the rule that a population has spawners somewhere, though one file may give only catch or origin."""
    counts = in_file(raw, SPAWNER_ESTIMATES, "natural_spawners") | in_file(raw, SPAWNER_ESTIMATES, "total_spawners")
    # A forecast from an index needs only the runs.
    counted = names_in(raw, "population", "brood_tables", "population_parts", "run_indices", *SURVEYS)
    is_counted = pl.col("population").is_in(list(counted | names_in(raw, "site", "dam_counts")))
    return never(
        "Some file gives each population's spawners",
        "natural_spawners",
        (~counts.any().over("population") & ~is_counted) & pl.struct("population", ORIGIN).is_first_distinct(),
        lambda row: (
            f"this column is missing: no file gives {row['population']} natural_spawners or total_spawners. "
            "Add it, map it under [[sources]], or correct the population's name."
        ),
    )


def _run_rules(natural: pl.Expr, total: pl.Expr, joined: Callable[[str], pl.Expr]) -> Iterator[Rule]:
    run, spawners = pl.col("run_size"), pl.coalesce(natural, total)
    slack = pl.max_horizontal(1.0, 0.01 * run)
    yield never(
        "The run is no less than its spawners, catch and broodstock",
        "run_size",
        run + slack < spawners + joined("natural_catch").fill_null(0) + joined("broodstock_removed").fill_null(0),
        lambda _: "this is less than the spawners, catch and broodstock that came of it. Check them, and their units.",
        "warning",
    )
    yield never(
        "The run is no more than its spawners, catch and broodstock",
        "run_size",
        run - slack > spawners + joined("natural_catch") + joined("broodstock_removed").fill_null(0),
        lambda _: (
            "this is more than spawners plus catch, and takes the place of the catch. To use the catch, list this "
            "column in ignore_columns under [[sources]]."
        ),
        "warning",
    )


def _one_file_for_each_cell(raw: RawData) -> Rule:
    """Return the rule that files, which are joined by population, part and year, each give other columns."""
    frame = raw.frames["spawner_estimates"]
    is_earlier = {name: pl.col(ORIGIN).filter(pl.col(name).is_not_null()).min().over(ROW_KEY) for name in ESTIMATED}
    clashes = [
        pl.when(pl.col(name).is_not_null() & (first < pl.col(ORIGIN))).then(first) for name, first in is_earlier.items()
    ]

    def message(row: Row) -> str:
        index, key = int(row["value"]), (pl.col(name).eq_missing(row[name]) for name in ROW_KEY)
        origin, first = raw.origins[index], frame.filter(*key, pl.col(ORIGIN) == index)["source_row"][0]
        place = f"row {first} of {origin.file}" + (f", sheet {origin.sheet}" if origin.sheet else "")
        return (
            f"a duplicate of {place} (population {row['population']}, year {row['year']}). Keep one of them, or give "
            "each a part if they add up."
        )

    return between(
        "No two files give the same quantity for a year", "year", pl.coalesce(clashes), message, max_value=-1
    )


def age_rules(raw: RawData) -> Iterator[Rule]:
    frame, year = raw.frames["age_composition"], ("population", "year")
    is_wide = given(frame, *AGE_COLUMNS)
    if frame["salt_age"].count():
        yield from age_class_rules()
    yield never(
        "Every proportion has its age",
        "age",
        given(frame, "proportion") & ~given(frame, "age"),
        lambda _: "this is blank, but the row has a proportion. Give the age.",
    )
    yield never(
        "A year's ages are given in rows or in columns, and not both",
        "age",
        given(frame, "age") & is_wide.any().over(year),
        lambda _: "this year's ages are also given as age_1 to age_9. Keep one form for each year.",
    )
    yield never(
        "All of a year's rows have the same sample size",
        "sample_size",
        pl.col("sample_size") != pl.col("sample_size").drop_nulls().first().over(year),
        lambda _: "this differs from the year's other rows. Give the number of fish aged in the whole year on each.",
    )
    shares = [pl.col(name) for name in (*AGE_COLUMNS, "proportion")]
    total = pl.sum_horizontal(shares).sum().over(year).round(9)
    is_in_range = (pl.max_horizontal(shares).max().over(year) <= 1) & (pl.min_horizontal(shares).min().over(year) >= 0)
    is_first_of_year = pl.col("year").is_not_null() & pl.struct(year).is_first_distinct()
    yield between(
        "Each year's age proportions sum to about 1",
        None,
        pl.when(is_first_of_year & (total > 0) & is_in_range).then(total),
        lambda row: (
            f"the age proportions of {row['year']} sum to {row['value']:.4g}, and were rescaled to 1. "
            "Check for a missing or mistyped age."
        ),
        "warning",
        min_value=1 - AGE_SUM_TOLERANCE,
        max_value=1 + AGE_SUM_TOLERANCE,
    )


def predation_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["predation"]
    rate, kills, survivors = pl.col("rate"), pl.col("kills"), pl.col("survivors")
    for name, other in (("kills", "survivors"), ("survivors", "kills")):
        yield never(
            f"A row with {other} has {name} or a rate",
            name,
            given(frame, other)
            & ~given(frame, name, "rate")
            & (in_file(raw, PREDATION, name) | in_file(raw, PREDATION, "rate")),
            lambda _: "this is blank. Give both kills and survivors, or a rate.",
        )
    yield never(
        "A row without a rate has some survivors",
        "survivors",
        rate.is_null() & (survivors == 0),
        lambda _: "0 survivors give no rate that a run can be worked out from. Correct it, or give a rate under 1.",
    )
    yield never(
        "The rate is kills / (kills + survivors)",
        "rate",
        (survivors > 0) & ((rate - kills / (kills + survivors)).abs() > 0.005),
        lambda row: f"{shown(row['rate'])} is not kills / (kills + survivors). Correct it, or leave it blank.",
    )


RULES: TableRules = {"spawner_estimates": spawner_rules, "age_composition": age_rules, "predation": predation_rules}
