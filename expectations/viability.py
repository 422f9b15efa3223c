"""Rules for the input tables of the viability analyses, and the search for series that were pasted twice."""

from collections.abc import Callable, Iterator

import polars as pl

from broodyear.expectations.rules import Row, Rule, TableRules, given, never, shown
from broodyear.schema.raw import RawData

# So many years in a row, with so many different counts among them, don't agree by chance.
IDENTICAL_YEARS = 5
IDENTICAL_COUNTS = 4


def rating_rules(raw: RawData) -> Iterator[Rule]:
    for tip, is_wrong, side in (
        ("lowest", pl.col("lowest") > pl.col("score"), "above"),
        ("highest", pl.col("highest") < pl.col("score"), "below"),
    ):
        yield never(
            f"{tip} is not {side} the score",
            tip,
            is_wrong,
            _says(tip, f"is {side} the row's score. Correct one of them."),
        )


def spatial_rules(raw: RawData) -> Iterator[Rule]:
    yield never(
        "The largest blockage is no more than all habitat lost",
        "largest_blockage",
        pl.col("largest_blockage") > pl.col("habitat_loss"),
        _says(
            "largest_blockage", "is above habitat_loss, which includes it. Both are shares of all historical habitat."
        ),
    )


def diversity_rules(raw: RawData) -> Iterator[Rule]:
    frame = raw.frames["diversity"]
    yield never(
        "The two stray rates sum to no more than 1",
        "stray_rate_outside_esu",
        (pl.col("stray_rate_within_esu") + pl.col("stray_rate_outside_esu")).round(9) > 1,
        lambda _: "the two stray rates sum to more than 1. Each is a share of all effective spawners.",
    )
    yield never(
        "hatchery_similarity and pnob come with phos",
        "phos",
        given(frame, "hatchery_similarity", "pnob") & ~given(frame, "phos"),
        lambda _: "this is blank, so the row's hatchery_similarity or pnob gives no score. Give phos.",
        "warning",
    )
    yield never(
        "phos comes with hatchery_similarity or pnob",
        "phos",
        given(frame, "phos") & ~given(frame, "hatchery_similarity") & (pl.col("pnob").fill_null(0) == 0),
        lambda _: "this gives no score by itself. Give hatchery_similarity too, or pnob for an integrated hatchery.",
        "warning",
    )


def habitat_rules(raw: RawData) -> Iterator[Rule]:
    yield never(
        "No more of a reach is accessible than once was",
        "accessible_km",
        pl.col("accessible_km") > pl.col("historical_km"),
        _says("accessible_km", "is above historical_km, which includes it. Correct one of them."),
    )


def identical_runs(estimates: pl.DataFrame) -> pl.DataFrame:
    """Return the stretches of years in which a population's spawners equal those of another, its `original`."""
    natural = pl.col("natural_spawners")
    count = pl.coalesce("total_spawners", natural + pl.col("hatchery_spawners"), natural)
    series = (
        estimates.select(pl.col("population").cast(pl.String), "year", count=count)
        .drop_nulls()
        .sort("population", "year", "count")
        .unique(["population", "year"], keep="first", maintain_order=True)
    )
    last = IDENTICAL_YEARS - 1
    counts = [f"count_{ahead}" for ahead in range(IDENTICAL_YEARS)]
    is_unbroken = (pl.col("population").shift(-last) == pl.col("population")) & (
        pl.col("year").shift(-last) == pl.col("year") + last
    )
    copies = (
        series.with_columns(pl.col("count").shift(-ahead).alias(name) for ahead, name in enumerate(counts))
        .filter(is_unbroken)
        .with_columns(original=pl.col("population").first().over("year", *counts))
        .filter(pl.col("population") != pl.col("original"))
        .filter(pl.concat_list(counts).list.n_unique() >= IDENTICAL_COUNTS)
    )
    is_new = (pl.col("year").diff() > IDENTICAL_YEARS).fill_null(True)
    return (
        copies.with_columns(stretch=is_new.cum_sum().over("population", "original"))
        .group_by("population", "original", "stretch")
        .agg(first_year=pl.col("year").min(), last_year=pl.col("year").max() + last)
        .drop("stretch")
        .sort("population", "first_year")
    )


def spawner_rules(raw: RawData) -> Iterator[Rule]:
    """Yield a warning for the first row of each stretch of spawners that another population has too."""
    runs = {
        (run["population"], run["first_year"]): run
        for run in identical_runs(raw.frames["spawner_estimates"]).iter_rows(named=True)
    }

    def message(row: Row) -> str:
        run = runs[row["population"], row["year"]]
        return (
            f"{run['population']} has the same spawners as {run['original']} in every year from {run['first_year']} "
            f"to {run['last_year']}. Check that one was not copied from the other."
        )

    if runs:
        start = pl.concat_str(pl.col("population").cast(pl.String), "year", separator="\n")
        yield never(
            "No two populations have the same spawners for years on end",
            None,
            start.is_in([f"{name}\n{year}" for name, year in runs]),
            message,
            "warning",
        )


def _says(column: str, fault: str) -> Callable[[Row], str]:
    return lambda row: f"{shown(row[column])} {fault}"


RULES: TableRules = {
    "spawner_estimates": spawner_rules,
    "expert_ratings": rating_rules,
    "spatial_structure": spatial_rules,
    "diversity": diversity_rules,
    "habitat_reaches": habitat_rules,
}
