"""Rules that span the columns or rows of the annual tables."""

from collections.abc import Iterator

import polars as pl

from ..schema.inputs import AGE_COLUMNS, PREDATION
from ..schema.raw import RawData
from .rules import Rule, TableRules, between, given, in_file, never, shown

AGE_SUM_TOLERANCE = 0.05


def spawner_rules(raw: RawData) -> Iterator[Rule]:
    natural, hatchery, total = pl.col("natural_spawners"), pl.col("hatchery_spawners"), pl.col("total_spawners")
    # Published figures are rounded, so they may disagree by a fish or by 1%.
    slack = pl.max_horizontal(1.0, 0.01 * total)
    parts = natural.fill_null(0) + hatchery.fill_null(0)
    yield never(
        "total_spawners",
        (parts > total + slack) | (natural + hatchery < total - slack),
        lambda row: (
            f"{shown(row['total_spawners'])} is not natural plus hatchery spawners. Correct it, or leave it blank."
        ),
    )
    whole = pl.coalesce(natural + hatchery, total)
    yield never(
        "natural_fraction",
        (pl.col("natural_fraction") * whole - pl.coalesce(natural, total - hatchery)).abs() > 1 + 0.01 * whole,
        lambda row: (
            f"{shown(row['natural_fraction'])} disagrees with the row's spawners. Correct it, or leave it blank."
        ),
    )
    size = pl.coalesce(total, natural + hatchery.fill_null(0))
    typical = size.filter(size > 0).median().over("population")
    yield between(
        None,
        size / typical,
        lambda row: f"these spawners are {row['value']:,.0f} times the population's median. Check for an extra digit.",
        "warning",
        max_value=50,
    )


def age_rules(raw: RawData) -> Iterator[Rule]:
    frame, year = raw.frames["age_composition"], ("population", "year")
    is_wide = given(frame, *AGE_COLUMNS)
    yield never(
        "age",
        given(frame, "proportion") & ~given(frame, "age"),
        lambda _: "this is blank, but the row has a proportion. Give the age.",
    )
    yield never(
        "age",
        given(frame, "age") & is_wide.any().over(year),
        lambda _: "this year's ages are also given as age_1 to age_9. Keep one form for each year.",
    )
    yield never(
        "sample_size",
        pl.col("sample_size") != pl.col("sample_size").drop_nulls().first().over(year),
        lambda _: "this differs from the year's other rows. Give the number of fish aged in the whole year on each.",
    )
    shares = [pl.col(name) for name in (*AGE_COLUMNS, "proportion")]
    total = pl.sum_horizontal(shares).sum().over(year).round(9)
    is_in_range = (pl.max_horizontal(shares).max().over(year) <= 1) & (pl.min_horizontal(shares).min().over(year) >= 0)
    yield between(
        None,
        pl.when(pl.struct(year).is_first_distinct() & (total > 0) & is_in_range).then(total),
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
            name,
            given(frame, other)
            & ~given(frame, name, "rate")
            & (in_file(raw, PREDATION, name) | in_file(raw, PREDATION, "rate")),
            lambda _: "this is blank. Give both kills and survivors, or a rate.",
        )
    yield never(
        "survivors",
        rate.is_null() & (survivors == 0),
        lambda _: "0 survivors give no rate that a run can be worked out from. Correct it, or give a rate under 1.",
    )
    yield never(
        "rate",
        (survivors > 0) & ((rate - kills / (kills + survivors)).abs() > 0.005),
        lambda row: f"{shown(row['rate'])} is not kills / (kills + survivors). Correct it, or leave it blank.",
    )


RULES: TableRules = {"spawner_estimates": spawner_rules, "age_composition": age_rules, "predation": predation_rules}
