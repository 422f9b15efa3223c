"""The arithmetic of partial counts, filled days, live counts, mark-recapture and missed streams, as text."""

from collections.abc import Iterator

from .explain_records import Records, Row, fish, share

DAY = ("site", "species", "run", "date")
# Rows of a table of counts, c, that belong to a part.
OF_PART = """
    c JOIN steps.parts p ON p.site = c.site AND p.life_stage = coalesce(c.life_stage, 'adult')
        AND p.species IS NOT DISTINCT FROM c.species AND p.run IS NOT DISTINCT FROM c.run
    WHERE population = ? AND part = ?
"""


def counted_rows(records: Records, table: str, counts: Row) -> list[Row]:
    """A part's rows of a year, from a table that is laid out by site."""
    sql = f"SELECT c.* FROM {table} {OF_PART} AND year = ? ORDER BY ALL"
    return records.warehouse.rows(sql, records.population, counts["part"], counts["year"])


def expansion_lines(records: Records, counts: Row) -> Iterator[str]:
    days = counted_rows(records, "core.hourly_days", counts)
    if sampled := [day for day in days if day["shifts"] is not None and day["fish"] is not None]:
        hours = records.warehouse.rows(
            f"SELECT c.* FROM raw.dam_counts {OF_PART} AND hour IS NOT NULL AND date BETWEEN ? AND ?",
            *(records.population, counts["part"], min(d["date"] for d in days), max(d["date"] for d in days)),
        )
        seen, passed, variance = (sum(day[name] for day in sampled) for name in ("fish_counted", "fish", "variance"))
        yield (
            f"{fish(seen)} fish in parts of the hours of {len({day['date'] for day in sampled})} days; each day's "
            f"hours x its shifts' mean fish per hour add up to {fish(passed)}, standard error {fish(variance**0.5)}  "
            f"{records.cite(hours)} [core.hourly_days]"
        )
    is_sampled = {(day["site"], day["date"]) for day in sampled}
    factors = records.warehouse.rows("FROM steps.day_factors WHERE year = ?", counts["year"])
    by_day = {tuple(row[name] for name in DAY): row for row in factors}
    strata: dict[tuple[str, float, str], float] = {}
    for row in counted_rows(records, "steps.counts", counts) if factors else ():
        if row["fish"] and (own := by_day.get(tuple(row[name] for name in DAY))):
            time = 1 if (row["site"], row["date"]) in is_sampled else own["time_share"]
            steps = (
                f" / {share(time)} time_share" * (time < 1)
                + f" / (1 - {share(own['night_share'])} at night)" * (own["night_share"] > 0)
                + f" x (1 - {share(own['reascension_share'])} reascending)" * (own["reascension_share"] > 0)
            )
            key = (steps, own["expansion"] / time, records.cite([own]))
            strata[key] = strata.get(key, 0) + float(row["fish"])
    for (steps, factor, source), total in strata.items():
        yield f"{fish(total / factor)}{steps} = {fish(total)}  {source}"


def filled_lines(records: Records, counts: Row) -> Iterator[str]:
    if not (counts.get("fish_filled") or counts.get("is_guesswork")):
        return
    for season in counted_rows(records, "core.passage", counts):
        if season["days_missing"] and season["fish"] is not None:
            origin = "" if season["origin"] == "unknown" else f", {season['origin']}"
            expanded = f" + {fish(season['fish_expanded'])} expanded" if season.get("fish_expanded") else ""
            yield (
                f"{season['site']}{origin}: {fish(season['fish_counted'])} counted{expanded} + "
                f"{fish(season['fish_filled'])} filled on {season['days_filled']} of {season['days_missing']} missed "
                f"days = {fish(season['fish'])}{_error(season)}  [core.filled_days]"
            )
    if counts["is_guesswork"]:
        yield "More than max_filled_share of the season was missed, so it is not used."


def live_count_lines(records: Records, counts: Row) -> Iterator[str]:
    visits = records.of("steps.live_visits", counts["year"])
    given = {row["reach"]: row for row in _of_part(records, "raw.fish_days", counts) if row["fish_days"] is not None}
    for area in given.values():
        yield f"{_reach(area)}given: {fish(area['fish_days'])} fish-days{_error(area)}  {records.cite([area])}"
    for area in (row for row in _of_part(records, "core.fish_days", counts) if row["reach"] not in given):
        source = records.cite(visit for visit in visits if visit["reach"] == area["reach"])
        shape = "Gaussian curve" if area["method"] == "gaussian" else "trapezoid"
        found = f"{fish(area['fish_days'])} fish-days{_error(area)}"
        yield f"{_reach(area)}{shape} through {area['visits']} live counts: {found}  {source}"
        if area["method"] == "trapezoid" and counts["stream_life"] and (area["first_count"] or area["last_count"]):
            ends = f"({fish(area['first_count'])} first + {fish(area['last_count'])} last)"
            yield f"  plus tails of {ends} x {share(counts['stream_life'])} stream_life / 2"


def live_count_steps(counts: Row) -> str:
    names = [name for name in ("stream_life", "observer_efficiency") if counts[name]]
    return f"{fish(counts['fish_days'])} fish-days" + "".join(f" / {share(counts[name])} {name}" for name in names)


def mark_recapture_lines(records: Records, counts: Row) -> Iterator[str]:
    rows = records.of("raw.mark_recapture", counts["year"])
    stratified = {row["reach"]: row for row in _of_part(records, "core.stratified_estimates", counts)}
    for study in _of_part(records, "core.mark_recapture", counts):
        marked, examined, recaptured = (f"({fish(study[n])} {n} + 1)" for n in ("marked", "examined", "recaptured"))
        source = records.cite(row for row in rows if row["reach"] == study["reach"])
        found = f"{fish(study['fish'])}{_error(study)}"
        yield f"{_reach(study)}{marked} x {examined} / {recaptured} - 1 = {found}  {source}"
        if study["is_poolable"] is not None:
            tests = (f"{study[n]:.2g}" for n in ("mixing_p_value", "proportions_p_value") if study[n] is not None)
            verdict = "pass a test" if study["is_poolable"] else "fail the tests"
            yield f"  its strata {verdict} for pooling (p = {' and '.join(tests)})"
        if "darroch" in counts["method"] and (apart := stratified.get(study["reach"])) and apart["fish"] is not None:
            found = f"{apart['terms']} = {fish(apart['fish'])}{_error(apart)}"
            yield f"  used instead, each stratum's marks x its fish per mark: {found}"
            yield f"    releases {apart['release_strata']}"
            yield f"    recoveries {apart['recovery_strata']}"


def carcass_lines(records: Records, counts: Row) -> Iterator[str]:
    rows = [row for row in records.of("raw.carcass_surveys") if (row["year"] or row["date"].year) == counts["year"]]
    for study in _of_part(records, "core.carcass_estimates", counts):
        source = records.cite(row for row in rows if row["reach"] == study["reach"])
        yield (
            f"{_reach(study)}{fish(study['carcasses'])} carcasses on {study['surveys']} surveys: "
            f"{fish(study['tagged'])} tagged, and found again {fish(study['resightings'])} times  {source}"
        )
        if study["fish"] is None:
            yield f"  no estimate, since {study['reason']}"
            continue
        found, lasting = share(study["detection"]), share(study["persistence"])
        yield f"  chance of being found {found}, and of lasting an interval {lasting}"
        yield (
            f"  {fish(study['first_arrivals'])} by the second survey + {fish(study['fish'] - study['first_arrivals'])} "
            f"net arrivals up to the last but one = {fish(study['fish'])}{_error(study)}"
        )


def missed_part_lines(records: Records, spawners: Row) -> Iterator[str]:
    source = "field_records" if spawners["method"] == "field_records" else "estimate_parts"
    for row in records.of("core.part_fills", spawners["year"]):
        start, filled = f'part "{row["part"]}", {_reach(row)}missed', _either(row)
        if row["source"] != source:
            continue
        if row["reason"] and _either(spawners) is None:
            yield f"{start}, and not filled, since {row['reason']}"
        elif filled is not None and spawners["is_filled"]:
            usual = f"its usual {share(row['usual_share'])} of the year's total"
            yield f"{start}: {usual} = {fish(filled)}{_error(row)}  [core.part_fills]"


def _either(row: Row) -> float | None:
    return row["natural_spawners"] if row["total_spawners"] is None else row["total_spawners"]


def _of_part(records: Records, table: str, counts: Row) -> list[Row]:
    reaches = [row["reach"] for row in records.of("steps.parts") if row["part"] == counts["part"]]
    return [row for row in records.of(table, counts["year"]) if row["reach"] in reaches]


def _reach(row: Row) -> str:
    return f"reach {row['reach']}, " if row["reach"] else ""


def _error(row: Row) -> str:
    return f", standard error {fish(row['standard_error'])}" if row["standard_error"] else ""
