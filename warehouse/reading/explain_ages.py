"""Where one year's ages came from, as text."""

from collections.abc import Iterator

from .explain_records import Records, Row, fish, share

MOST_CLASSES = 8


def age_lines(records: Records, year: int, ages: Row) -> Iterator[str]:
    start, result = f"share at age {ages['age']} =", share(ages["proportion"])
    if ages["method"] == "mean":
        rows = records.of("raw.age_composition") + [r for r in records.of("steps.samples") if not r["left_out"]]
        yield f"{start} {result}, the mean of the sampled years  {records.cite(rows)}"
    elif ages["method"] == "brood_table":
        yield f"{start} {result}, of the year's returns in the brood table"
    elif ages["method"] == "species":
        yield f"{start} {result}, since it is pink"
    elif ages["method"] == "neighbour":
        yield f"{start} {result}, as in {records.of('raw.populations')[0]['ages_from']}"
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
        yield from _sample_lines(records, year, ages)


def _sample_lines(records: Records, year: int, ages: Row) -> Iterator[str]:
    sampled = records.of("core.sampled_ages", year)
    own = next((row for row in sampled if row["age"] == ages["age"]), {"fish": 0})
    kinds = {
        "is_weighted": "the passage of its time stratum",
        "is_keyed": "its length class",
        "is_by_sex": "its sex",
    }
    weights = " and ".join(words for name, words in kinds.items() if sampled[0].get(name))
    weighting = f", each weighted by {weights}," if weights else ""
    is_classed = sampled[0].get("is_keyed") or sampled[0].get("is_by_sex")
    used = (None, "not aged") if is_classed else (None,)
    source = records.cite([row for row in records.of("steps.samples", year) if row["left_out"] in used])
    read = own.get("read_proportion")
    result = share(ages["proportion"] if read is None else read)
    aged = f"{fish(own['fish'])} of {fish(ages['sample_size'])} aged fish"
    yield f"share at age {ages['age']} = {aged}{weighting} = {result}  {source}"
    if is_classed and own["fish"]:
        yield from _class_lines(records, year, ages["age"])
    if read is not None:
        known = records.of("steps.age_readings")
        true = {row["read_age"]: row["fish"] for row in known if row["true_age"] == ages["age"]}
        readings = ", ".join(f"{fish(count)} as {age}" for age, count in sorted(true.items())) or "none"
        rows = records.of("raw.known_age_readings") or records.warehouse.rows(
            "FROM raw.known_age_readings WHERE population IS NULL"
        )
        yield f"  corrected for misread scales = {share(ages['proportion'])}"
        yield f"  fish known to be this age were read: {readings}  {records.cite(rows)}"


def _class_lines(records: Records, year: int, age: int) -> Iterator[str]:
    cells = [row for row in records.of("steps.age_cells", year) if row["age"] == age]
    terms = []
    for group in records.of("steps.age_classes", year):
        if count := sum(
            row["fish"] for row in cells if all(row[name] == group[name] for name in ("sex", "length_class"))
        ):
            length = None if group["length_class"] is None else f"length {group['length_class']:g}"
            label = ", ".join(filter(None, (group["sex"], length)))
            terms.append(f"  {label}: {share(group['share'])} of the fish x {fish(count)} / {fish(group['aged'])} aged")
    yield from terms if records.all_rows else terms[:MOST_CLASSES]
    if not records.all_rows and len(terms) > MOST_CLASSES:
        yield f"  and {len(terms) - MOST_CLASSES} more classes  [steps.age_classes]"
