"""Rules that span the columns or rows of brood tables."""

from collections.abc import Iterator

import polars as pl

from broodyear.expectations.rules import Rule, TableRules, between, given, never, shown
from broodyear.schema.inputs import AGES
from broodyear.schema.raw import RawData


def _is_apart(first: pl.Expr, second: pl.Expr, cells: pl.Expr) -> pl.Expr:
    """Return whether two figures differ by more than rounding explains: 1%, or half a unit in each cell."""
    return (first - second).abs() > pl.max_horizontal(0.01 * second, 0.5 * (cells + 1))


def brood_rules(raw: RawData) -> Iterator[Rule]:
    frame, recruits = raw.frames["brood_tables"], pl.col("recruits") * pl.col("fish_per_unit").fill_null(1)
    summed_age = pl.col("fresh_age") + pl.col("salt_age") + 1
    age = pl.coalesce("age", summed_age)
    brood = ("population", pl.coalesce("brood_year", pl.col("return_year") - age).alias("brood"))
    has_age = given(frame, "age") | (given(frame, "fresh_age") & given(frame, "salt_age"))
    yield never(
        "Every row has a brood year, or a return year and an age",
        "brood_year",
        ~given(frame, "brood_year") & ~(given(frame, "return_year") & has_age),
        lambda _: "this is blank. Give every row a brood year, or a return year and an age.",
    )
    yield never(
        "An age in parts has both its freshwater and its ocean years",
        "age",
        given(frame, "fresh_age", "salt_age") & ~has_age,
        lambda _: "the row has only part of an age. Give both fresh_age and salt_age, or the total age.",
    )
    yield between(
        "The total age is possible",
        "salt_age",
        summed_age,
        lambda row: f"with fresh_age this makes a total age of {row['value']:g}. Correct it.",
        max_value=AGES[-1],
    )
    yield never(
        "The age agrees with its parts, and with the return and brood years",
        "age",
        (pl.col("age") != summed_age) | (pl.col("return_year") - pl.col("brood_year") != age),
        lambda _: "this is not both fresh_age + salt_age + 1 and the return year less the brood year. Correct the row.",
    )
    fresh = pl.coalesce("fresh_age", pl.col("age") - pl.col("salt_age") - 1).alias("fresh")
    ways = pl.struct(pl.col("brood_year", "return_year", "age", "fresh_age", "salt_age").is_null())
    yield never(
        "Each age of a brood is given in one way",
        "recruits",
        (ways.n_unique().over(*brood, age.alias("total_age"), fresh) > 1)
        | (fresh.is_null() & fresh.is_not_null().any().over("population", age.alias("total_age"))),
        lambda _: "this age is also given another way, so its fish would count twice. Keep one table of them.",
    )
    for name in ("spawners", "natural_spawners", "hatchery_spawners"):
        value = pl.col(name) * pl.col("fish_per_unit").fill_null(1)
        yield never(
            f"All of a brood's rows have the same {name}",
            name,
            value != value.drop_nulls().first().over(brood),
            lambda _: "this differs from the brood's other rows. Give the same spawners on each, or on only one.",
        )
    natural, hatchery, total = pl.col("natural_spawners"), pl.col("hatchery_spawners"), pl.col("spawners")
    yield never(
        "Spawners are natural plus hatchery spawners",
        "spawners",
        _is_apart(natural + hatchery, total, pl.lit(1)) | (pl.max_horizontal(natural, hatchery) > total + 1),
        lambda _: "this is not natural plus hatchery spawners. Correct it, or leave it blank.",
    )
    yield never(
        "Spawners are given only in rows by brood year",
        "spawners",
        given(frame, "spawners", "natural_spawners") & ~given(frame, "brood_year"),
        lambda _: "in a row by return year, these may be the parents or not. Give them in spawner_estimates.",
    )

    aged = recruits.filter(age.is_not_null())
    by_age, cells = aged.sum().over(brood), aged.count().over(brood)
    yield between(
        "A brood's recruits by age add up to its total",
        "recruits",
        pl.when(age.is_null() & (cells > 0) & _is_apart(by_age, recruits, cells)).then(by_age),
        lambda row: (
            f"the brood's ages add up to {shown(row['value'])}, not to this total of {shown(row['recruits'])}. "
            "The total is used. Check for a missing or mistyped age."
        ),
        "warning",
        max_value=-1,
    )


def run_size_rules(raw: RawData) -> Iterator[Rule]:
    """Yield the rule, on spawner_estimates, that a run table's ages add up to the year's run."""
    rows = raw.frames["brood_tables"].filter(pl.col("brood_year").is_null()).drop_nulls("recruits")
    if len(rows):
        fish = pl.col("recruits") * pl.col("fish_per_unit").fill_null(1)
        sums = dict(rows.group_by(pl.format("{}\n{}", "population", "return_year")).agg(fish.sum()).rows())
        by_age = pl.format("{}\n{}", "population", "year").replace_strict(sums, default=None, return_dtype=pl.Float64)
        yield between(
            "A year's returns by age add up to its run",
            "run_size",
            pl.when(_is_apart(by_age, pl.col("run_size"), pl.lit(len(AGES)))).then(by_age),
            lambda row: (
                f"the year's ages add up to {shown(row['value'])}, not to this run of {shown(row['run_size'])}. "
                "Recruits come from the ages. Check for a missing or mistyped age."
            ),
            "warning",
            max_value=-1,
        )


RULES: TableRules = {"brood_tables": brood_rules}
