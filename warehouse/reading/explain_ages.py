"""Where one year's ages came from, as text."""

from collections.abc import Iterator

from .explain_records import Records, Row, fish, share


def age_lines(records: Records, year: int, ages: Row) -> Iterator[str]:
    start, result = f"share at age {ages['age']} =", share(ages["proportion"])
    if ages["method"] == "mean":
        rows = records.of("raw.age_composition") + [r for r in records.of("steps.samples") if not r["left_out"]]
        yield f"{start} {result}, the mean of the sampled years  {records.cite(rows)}"
    elif ages["method"] == "brood_table":
        yield f"{start} {result}, of the year's returns in the brood table"
    elif ages["method"] == "species":
        yield f"{start} {result}, since it is pink"
    elif ages["method"] == "spawners":
        rows = [row for row in records.of("raw.spawner_estimates", year) if row["age"] is not None]
        yield f"{start} {result}, of the fish that are given by age  {records.cite(rows)}"
    elif ages["method"] == "estimate":
        given = {row["age"]: row["proportion"] for row in records.of("staging.age_proportions", year)}
        source = records.cite(records.of("raw.age_composition", year))
        if records.of("steps.adult_years", year):
            given = {age: proportion for age, proportion in given.items() if age > 2}
        yield f"{start} {share(given.get(ages['age'], 0))} / {share(sum(given.values()))} = {result}  {source}"
    else:
        sampled = records.of("core.sampled_ages", year)
        count = next((row["fish"] for row in sampled if row["age"] == ages["age"]), 0)
        weighting = ", each weighted by the passage of its time stratum," if sampled[0]["is_weighted"] else ""
        source = records.cite([row for row in records.of("steps.samples", year) if not row["left_out"]])
        yield f"{start} {fish(count)} of {fish(ages['sample_size'])} aged fish{weighting} = {result}  {source}"
