"""The steps behind one year's spawners, in order."""

from collections.abc import Iterator

from broodyear.warehouse.reading.explain_records import Records, Row, citation, indented, step
from broodyear.warehouse.reading.formulas import equation, has_arithmetic, number, sum_of

ESTIMATED = (
    *("natural_spawners", "hatchery_spawners", "total_spawners", "natural_fraction"),
    *("natural_sampled", "hatchery_sampled", "is_phos_estimated", "standard_error"),
)
# The rows of a table that is laid out by site, as `own`, that belong to a part in a year.
OF_PART = """
    AS own SEMI JOIN (FROM steps.parts WHERE population = $1 AND part = $2) AS part
        ON part.site = own.site AND part.life_stage = own.life_stage
        AND part.species IS NOT DISTINCT FROM own.species AND part.run IS NOT DISTINCT FROM own.run
    WHERE year = $3
"""
# Counts are too many for a step to carry their rows. Those of an hourly day are all of that day's.
COUNTED_ROWS = f"""
    WITH days AS (FROM steps.counts {OF_PART})
    SELECT source_file, source_sheet, source_row FROM days
    UNION
    SELECT source_file, source_sheet, source_row FROM raw.dam_counts AS hours
    SEMI JOIN days ON days.site = hours.site AND days.date = hours.date
        AND days.life_stage = coalesce(hours.life_stage, 'adult')
        AND days.species IS NOT DISTINCT FROM hours.species AND days.run IS NOT DISTINCT FROM hours.run
    WHERE hour IS NOT NULL
"""
HOURLY_DAYS = f"""
    SELECT count(DISTINCT date) AS days, sum(fish_counted) AS seen, sum(fish) AS fish FROM core.hourly_days {OF_PART}
    AND fish <> fish_counted HAVING days > 0
"""
PASSAGE_FACTORS = f"""
    SELECT DISTINCT factors.* EXCLUDE (date, species, run)
    FROM (FROM steps.counts {OF_PART}) AS days
    JOIN steps.day_factors AS factors ON (factors.site, factors.year) = (days.site, days.year)
        AND (factors.date, factors.species, factors.run) IS NOT DISTINCT FROM (days.date, days.species, days.run)
    ORDER BY ALL
"""


def spawner_lines(records: Records, year: int) -> Iterator[str]:
    """Yield the lines that lead to a year's row of core.spawners."""
    if not (spawners := records.one("core.spawners", year=year)):
        yield "No spawners are on record."
        return
    if spawners["method"] == "field_records":
        for counts in records.of("steps.part_counts", year=year):
            yield f'part "{counts["part"]}"'
            yield from indented(_part_lines(records, counts))
    elif spawners["method"] not in ("regression", "neighbours"):
        yield from _estimate_lines(records, year, spawners["method"])
    yield from _fill_lines(records, spawners)
    if spawners["scale_factor"] is not None:
        sql = "SELECT t.* FROM raw.trusted_totals t JOIN raw.populations USING (scaling_group) WHERE population = ?"
        [total] = records.query(f"{sql} AND year = ?", records.population, year)
        line = f"scaled by {number(spawners['scale_factor'])} to a trusted total of {number(total['total_spawners'])}"
        yield records.cited(line, year, citation(total))
    yield _by_origin(spawners) + (", with origin assumed" if spawners["is_origin_assumed"] else "")


def _estimate_lines(records: Records, year: int, method: str) -> Iterator[str]:
    if method == "brood_table":
        rows = [row for row in records.of("staging.brood_cells", brood_year=year) if _cells(row)]
        yield records.cited(f"brood table: {_cells(rows[0])}", year, *map(citation, rows))
    for row in records.of("steps.estimates", year=year):
        if row["sources"]:
            yield records.cited(f"{_piece(row) or 'estimate'}: {_cells(row) or 'blank'}", year, row["sources"])
    source = records.one("steps.sources", year=year, precedence=1)["source"]
    for row in records.of("steps.origins", year=year, source=source):
        yield from _split_lines(records, row, ", ".join(filter(None, (_piece(row), "natural spawners"))))


def _piece(row: Row) -> str:
    return ", ".join(filter(None, (row["part"] and f'part "{row["part"]}"', row["age"] and f"age {row['age']}")))


def _cells(row: Row) -> str:
    given = {name: value for name in ESTIMATED if (value := row.get(name)) is not None}
    return ", ".join(f"{name} {str(v).lower() if isinstance(v, bool) else number(v)}" for name, v in given.items())


def _split_lines(records: Records, split: Row, label: str) -> Iterator[str]:
    """Yield how a row of steps.origins was split by origin, and where its share came from."""
    year, lender = split["year"], split["origin_from"]
    if lender == "origin_fills":
        fill, rule = records.one("core.origin_fills", year=year), records.one("raw.origin_fills")
        line = equation(f"hatchery share, filled by {fill['method'].replace('_', ' ')}", fill["formula"], fill["phos"])
        yield records.cited(line, year, citation(rule), records.one("steps.origin_predictors", year=year)["sources"])
    elif lender and split["natural_spawners"] is not None:
        samples = records.of("steps.sampled_origins", year=year, source="estimate", part=None)
        sources = [row["sources"] for row in samples if lender == "age_samples"]
        sources += [row["sources"] for row in records.of("steps.estimates", year=year) if lender == "estimate"]
        yield records.cited(f"split by origin as in {lender.replace('_', ' ')}", year, *sources)
    if has_arithmetic(split["formula"]) and split["natural_spawners"] is not None:
        yield equation(label, split["formula"], split["natural_spawners"])


def _by_origin(row: Row) -> str:
    natural, hatchery, total = (number(row[f"{origin}_spawners"]) for origin in ("natural", "hatchery", "total"))
    return f"spawners = {natural} natural + {hatchery} hatchery = {total}{_error(row)}"


def _error(row: Row) -> str:
    return f", standard error {number(row['standard_error'])}" if row["standard_error"] else ""


def _part_lines(records: Records, counts: Row) -> Iterator[str]:
    year, keys = counts["year"], {"part": counts["part"], "year": counts["year"]}
    yield from _count_lines(records, counts) if counts["is_dam"] else _survey_lines(records, counts)
    fish, marks = records.one("steps.part_fish", **keys), records.one("steps.marks", **keys)
    if fish["present"] is None:
        return
    factors = records.one("steps.factor_sources", **keys).get("sources")
    yield from (records.cited(line, year, factors) for line in step("fish present", fish, "present"))
    for row in records.of("steps.removals", **keys, outranked_by=None):
        if row["fish"] != 0:
            yield records.cited(_removal(row), year, row["sources"])
    for row in records.of("steps.given_rates", year=year, is_above=True):
        line = f"rate on {row['origin']} fish in {row['fishery']}, above the count = {number(row['rate'])}"
        yield records.cited(line, year, row["sources"])
    yield from step("fish left", fish, "fish_left")
    if marks["marked_share"] is not None:
        label = "marked share after removals" if marks["is_after_removals"] else "marked share"
        yield records.cited(equation(label, marks["formula"], marks["marked_share"]), year, marks["sources"])
        yield from step("unmarked share left", fish, "unmarked_share_left")
    yield from step("survival above", fish, "survival_above")
    yield from (records.cited(line, year, factors) for line in step("all spawners", fish, "total_spawners"))
    if fish["unmarked_natural_share"] < 1:
        yield f"{number(counts['unmarked_hatchery_fraction'])} of the unmarked fish count as hatchery fish"
    split = records.one("steps.origins", **keys, source="field_records")
    yield from _split_lines(records, split, "natural spawners")
    yield _by_origin(split)


def _removal(row: Row) -> str:
    stage = "jacks" if row["life_stage"] == "jack" else "fish"
    what = "outplants that arrived" if row["is_arrival"] else row["disposition"]
    age = f" of age {row['age']}" if row["age"] else ""
    fish = None if row["fish"] is None else abs(row["fish"])
    return f"{what}: {number(fish)} {row['origin']} {stage}{age}" + ("" if row["is_in_count"] else ", not in the run")


def _count_lines(records: Records, counts: Row) -> Iterator[str]:
    year, keys = counts["year"], (records.population, counts["part"], counts["year"])
    for days in records.query(HOURLY_DAYS, *keys):
        seen = f"{number(days['seen'])} fish in parts of the hours of {days['days']} days"
        yield f"{seen} stand for {number(days['fish'])}  [core.hourly_days]"
    for row in records.query(PASSAGE_FACTORS, *keys):
        line = equation("fish for each one in the counting hours", row["expansion_formula"], row["expansion"])
        time = f", of which {number(row['time_share'])} was counted" if row["time_share"] < 1 else ""
        yield records.cited(line + time, year, citation(row))
    passages = records.query(f"FROM core.passage {OF_PART} ORDER BY ALL", *keys)
    for row in passages:
        terms = [(name, row[f"fish_{name}"]) for name in ("counted", "expanded", "filled")]
        label = f"{row['site']}, {'' if row['origin'] == 'unknown' else row['origin'] + ' '}{row['life_stage']}s"
        missed = (
            f", with {row['days_filled']} of {row['days_missing']} missed days filled" if row["days_missing"] else ""
        )
        yield equation(label, None if row["fish"] is None else sum_of(terms), row["fish"]) + missed + _error(row)
    total = None if counts["fish"] is None else sum_of(("", row["fish"]) for row in passages if row["fish"])
    rows = records.query(COUNTED_ROWS, *keys)
    yield records.cited(equation("net count", total, counts["fish"]), year, *map(citation, rows))
    if counts["is_guesswork"]:
        yield "More than max_filled_share of the season was missed, so it is not used."


def _survey_lines(records: Records, counts: Row) -> Iterator[str]:
    """Yield the lines of a survey estimate. Every field method is shown alike, from steps.reach_estimates."""
    reaches = records.of("steps.part_reaches", part=counts["part"], year=counts["year"], is_used=True)
    for row in reaches:
        label = f"reach {row['reach']}, {row['method']}" if row["reach"] else row["method"]
        line = equation(label, None if row["amount"] is None else row["formula"], row["amount"]) + _error(row)
        yield records.cited(line, counts["year"], row["sources"])
        yield from indented(filter(None, [row["note"]]))
    if len(reaches) > 1:
        total = records.one("steps.survey_parts", part=counts["part"], year=counts["year"])
        yield equation(total["unit"], sum_of(("", row["amount"]) for row in reaches), total["amount"])


def _fill_lines(records: Records, spawners: Row) -> Iterator[str]:
    year = spawners["year"]
    for row in records.of("core.gap_fills", year=year) if spawners["is_filled"] else ():
        rule = records.one("raw.gap_fills", part=row["part"])
        other = rule["from_covariate"] or " ".join(filter(None, (rule["from_population"], rule["from_part"])))
        how = "filled from its neighbours" if row["method"] == "neighbours" else f"filled by regression on {other}"
        label = ", ".join(filter(None, (row["part"] and f'part "{row["part"]}"', how)))
        yield records.cited(equation(label, row["formula"], row["total_spawners"]), year, citation(rule))
    source = "field_records" if spawners["method"] == "field_records" else "estimate_parts"
    for row in records.of("core.part_fills", year=year, source=source):
        label = f'part "{row["part"]}", ' + (f"reach {row['reach']}, " if row["reach"] else "") + "missed"
        filled = row["natural_spawners"] if row["total_spawners"] is None else row["total_spawners"]
        if row["reason"] and not spawners["is_filled"]:
            yield f"{label}, and not filled, since {row['reason']}"
        elif filled is not None and spawners["is_filled"]:
            usual = f"its usual {number(row['usual_share'])} of the year's total"
            yield f"{label}: {usual} = {number(filled)}{_error(row)}  [core.part_fills]"
