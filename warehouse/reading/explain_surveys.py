"""The arithmetic of filled days, live counts and mark-recapture, as text."""

from collections.abc import Iterator

from .explain_records import Records, Row, fish, share


def filled_lines(records: Records, counts: Row) -> Iterator[str]:
    if not (counts.get("fish_filled") or counts.get("is_guesswork")):
        return
    seasons = records.warehouse.rows(
        """
        SELECT c.* FROM core.passage c JOIN steps.parts p
            ON p.site = c.site AND p.life_stage = c.life_stage
            AND p.species IS NOT DISTINCT FROM c.species AND p.run IS NOT DISTINCT FROM c.run
        WHERE population = ? AND part = ? AND year = ? AND days_missing > 0 AND fish IS NOT NULL ORDER BY ALL
        """,
        records.population,
        counts["part"],
        counts["year"],
    )
    for season in seasons:
        origin = "" if season["origin"] == "unknown" else f", {season['origin']}"
        yield (
            f"{season['site']}{origin}: {fish(season['fish_counted'])} counted + {fish(season['fish_filled'])} filled "
            f"on {season['days_filled']} of {season['days_missing']} missed days = {fish(season['fish'])}"
            f"{_error(season)}  [core.filled_days]"
        )
    if counts["is_guesswork"]:
        yield "More than max_filled_share of the season was missed, so it is not used."


def live_count_lines(records: Records, counts: Row) -> Iterator[str]:
    visits = records.of("steps.live_visits", counts["year"])
    for area in _of_part(records, "core.fish_days", counts):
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
    for study in _of_part(records, "core.mark_recapture", counts):
        marked, examined, recaptured = (f"({fish(study[n])} {n} + 1)" for n in ("marked", "examined", "recaptured"))
        source = records.cite(row for row in rows if row["reach"] == study["reach"])
        found = f"{fish(study['fish'])}{_error(study)}"
        yield f"{_reach(study)}{marked} x {examined} / {recaptured} - 1 = {found}  {source}"
        if study["is_poolable"] is not None:
            tests = (f"{study[n]:.2g}" for n in ("mixing_p_value", "proportions_p_value") if study[n] is not None)
            verdict = "pass a test" if study["is_poolable"] else "fail the tests"
            yield f"  its strata {verdict} for pooling (p = {' and '.join(tests)})"


def _of_part(records: Records, table: str, counts: Row) -> list[Row]:
    reaches = [row["reach"] for row in records.of("steps.parts") if row["part"] == counts["part"]]
    return [row for row in records.of(table, counts["year"]) if row["reach"] in reaches]


def _reach(row: Row) -> str:
    return f"reach {row['reach']}, " if row["reach"] else ""


def _error(row: Row) -> str:
    return f", standard error {fish(row['standard_error'])}" if row["standard_error"] else ""
