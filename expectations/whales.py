"""Rules for the input tables of the whales analyses."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import polars as pl

from broodyear.expectations.rules import Row, Rule, TableRules, among, between, names_in, never
from broodyear.schema.raw import RawData
from broodyear.schema.whales import ALL_PODS

# Females first calve at about 10, and estimated birth years can be out by a few.
MIN_MOTHER_AGE = 6
USUAL_MOTHER_AGES = (9, 50)
MAX_USUAL_AGE = 110
MAX_YEARS_WITHOUT_EVENTS = 5


def whale_rules(raw: RawData) -> Iterator[Rule]:
    birth, death = pl.col("birth_year"), pl.col("death_year")
    yield never(
        "No whale died before its birth",
        "death_year",
        death < birth,
        lambda row: f"{row['death_year']} is before its birth in {row['birth_year']}. Correct one of the two years.",
    )
    # A population's last year is taken as the end of its records, so a mistyped one would add years without deaths.
    frame, latest = raw.frames["whales"], date.today().year + 1
    population = pl.col("whale_population").cast(pl.String).fill_null("")
    ends = _last_event_years(frame.with_columns(whale_population=population), latest)
    year_before, last_year = (
        population.replace_strict(
            list(ends), [years[index] for years in ends.values()], default=None, return_dtype=pl.Int32
        )
        for index in (0, -1)
    )

    def lone_year(row: Row) -> str:
        before, last = ends[row["whale_population"] or ""]
        return f"no birth or death lies between {before} and {last}, where the records end. Check it."

    for name in ("birth_year", "death_year"):
        yield between(
            f"No {name} is in the future",
            name,
            pl.col(name),
            lambda row: f"{row['value']:.0f} is in the future. Correct it. A living whale has a blank death year.",
            max_value=latest,
        )
        yield never(
            "The records do not end with a lone, much later year",
            name,
            (pl.col(name) == last_year) & (last_year - year_before > MAX_YEARS_WITHOUT_EVENTS),
            lone_year,
            "warning",
        )
    yield between(
        f"No whale is older than {MAX_USUAL_AGE}",
        "birth_year",
        death.fill_null(last_year) - birth,
        lambda row: f"this whale would have reached {row['value']:.0f}. Check its birth year, and whether it has died.",
        "warning",
        max_value=MAX_USUAL_AGE,
    )
    yield never(
        f"No pod is named {ALL_PODS}",
        "pod",
        pl.col("pod").cast(pl.String).str.to_lowercase() == ALL_PODS,
        lambda _: f'"{ALL_PODS}" stands for the whole population in the results. Give the pod another name.',
    )
    yield never(
        "If any whale has a population, all have one",
        "whale_population",
        (population == "") & (population != "").any(),
        lambda _: "it is blank, though other whales have a population. Name this whale's.",
    )
    yield from _mother_rules(raw)


def _last_event_years(whales: pl.DataFrame, latest: int) -> dict[str, list[int]]:
    """Return each population's last two years with a birth or death, up to `latest`. No population is ""."""
    years = defaultdict(set)
    for population, birth, death in whales.select("whale_population", "birth_year", "death_year").iter_rows():
        for year in (birth, death):
            if year and year <= latest:
                years[population].add(year)
    return {population: sorted(found)[-2:] for population, found in years.items()}


def _mother_rules(raw: RawData) -> Iterator[Rule]:
    whales = raw.frames["whales"].drop_nulls("whale").unique("whale", keep="first", maintain_order=True)
    if whales.is_empty():
        return
    birth, mother = pl.col("birth_year"), pl.col("mother").cast(pl.String)

    def mothers(column: str, kind: type[pl.DataType]) -> pl.Expr:
        return mother.replace_strict(whales["whale"].cast(pl.String), whales[column].cast(kind), default=None)

    yield among("mother", names_in(raw, "whale", "whales"), "this table's whales, where every mother needs a row")
    yield never(
        "Every mother is of her calf's population",
        "mother",
        pl.col("whale_population").cast(pl.String) != mothers("whale_population", pl.String),
        lambda row: f"{row['mother']} is not of {row['whale_population']}. Correct the mother, or one's population.",
    )
    age = birth - mothers("birth_year", pl.Int32)
    yield between(
        "Every mother was old enough to calve",
        "mother",
        age,
        lambda row: (
            f"{row['mother']} was {'not yet born' if row['value'] < 0 else format(row['value'], '.0f')} in "
            f"{row['birth_year']}, so is too young to be the mother. Correct the mother, or one of the birth years."
        ),
        min_value=MIN_MOTHER_AGE,
    )
    yield between(
        "Every mother calved at a usual age",
        "mother",
        pl.when(age >= MIN_MOTHER_AGE).then(age),
        lambda row: f"{row['mother']} was {row['value']:.0f} in {row['birth_year']}, a rare age to calve. Check it.",
        "warning",
        min_value=USUAL_MOTHER_AGES[0],
        max_value=USUAL_MOTHER_AGES[1],
    )
    yield between(
        "Every mother was alive at her calf's birth",
        "mother",
        birth - mothers("death_year", pl.Int32),
        lambda row: (
            f"{row['mother']} died in {row['birth_year'] - row['value']:.0f}, before this birth in "
            f"{row['birth_year']}. Correct the mother, or one of the years."
        ),
        max_value=0,
    )
    yield never(
        "Every mother is female",
        "mother",
        mother.is_in(whales["whale"].cast(pl.String).to_list()) & mothers("sex", pl.String).ne_missing("female"),
        lambda row: (
            f"{row['mother']} is not recorded as female, so this birth does not count towards fecundity. Correct the "
            "mother, or her sex."
        ),
        "warning",
    )
    yield never(
        "No mother has two calves in a year",
        "mother",
        mother.is_not_null() & (pl.col("birth_year").count().over("mother", "birth_year") > 1),
        lambda row: f"{row['mother']} has another calf in {row['birth_year']}, and the two count as one. Check them.",
        "warning",
    )


RULES: TableRules = {"whales": whale_rules}
