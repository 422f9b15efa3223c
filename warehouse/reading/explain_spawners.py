"""Where one year's spawners came from, as text."""

import json
from collections.abc import Iterable, Iterator

from .explain_records import Records, Row, fish, indented, share
from .explain_surveys import (
    carcass_lines,
    counted_rows,
    expansion_lines,
    filled_lines,
    live_count_lines,
    live_count_steps,
    mark_recapture_lines,
    missed_part_lines,
)

TAKEN = ("removals", "hatchery_removals", "broodstock_removed", "harvest_above")
TABLE_COLUMNS = ("spawners", "natural_spawners", "hatchery_spawners")
ESTIMATE_COLUMNS = (
    *("natural_spawners", "hatchery_spawners", "total_spawners", "natural_fraction"),
    *("natural_sampled", "hatchery_sampled", "is_phos_estimated", "standard_error"),
)


def spawner_lines(records: Records, year: int) -> Iterator[str]:
    if not (found := records.of("core.spawners", year)):
        yield "No spawners are on record."
        return
    [spawners] = found
    fills = {row["part"]: row for row in records.of("core.gap_fills", year)}
    if spawners["method"] in ("estimate", "brood_table"):
        yield from _estimate_lines(records, year, spawners)
    elif spawners["method"] == "regression":
        yield _fill_line(records, fills[None])
    else:
        expanded = {row["part"]: row for row in records.of("core.part_expansions", year)}
        for counts in records.of("steps.part_counts", year):
            part = counts["part"]
            yield f'part "{part}"'
            lines = (
                [_fill_line(records, fills[part])] if part in fills else _part_lines(records, counts, expanded[part])
            )
            yield from indented(lines)
            yield f"  {_by_origin(fills.get(part, expanded[part]))}"
    yield from missed_part_lines(records, spawners)
    if spawners["scale_factor"] is not None:
        totals = records.warehouse.rows(
            "SELECT t.* FROM raw.trusted_totals t JOIN raw.populations USING (scaling_group) "
            "WHERE "
            "population = ? AND year = ?",
            records.population,
            year,
        )
        total = fish(totals[0]["total_spawners"])
        yield f"scaled by {share(spawners['scale_factor'])} to a trusted total of {total}  {records.cite(totals)}"
    for source in records.of("steps.sources", year):
        if source["precedence"] == 1 and source["origin_from"] and spawners["natural_spawners"] is not None:
            yield f"split by origin as in {source['origin_from'].replace('_', ' ')}"
    yield _by_origin(spawners) + (", with origin assumed" if spawners["is_origin_assumed"] else "")


def _estimate_lines(records: Records, year: int, spawners: Row) -> Iterator[str]:
    if spawners["method"] == "brood_table":
        rows = records.of("raw.brood_tables")
        rows = [row for row in rows if row["brood_year"] == year and any(row[n] is not None for n in TABLE_COLUMNS)]
        yield f"brood table: {_cells(rows[0], (*TABLE_COLUMNS, 'fish_per_unit'))}  {records.cite(rows)}"
    given = records.of("raw.spawner_estimates", year)
    for row in given:
        if (cells := _cells(row, ESTIMATE_COLUMNS)) or len(given) == 1:
            label = f'part "{row["part"]}"' if row.get("part") else "estimate"
            label += f", age {row['age']}" * bool(row.get("age"))
            yield f"{label}: {cells or 'blank'}  {records.cite([row])}"


def _cells(row: Row, names: Iterable[str]) -> str:
    shown = {"natural_fraction": share, "is_phos_estimated": lambda value: str(value).lower()}
    return ", ".join(f"{name} {shown.get(name, fish)(row[name])}" for name in names if row.get(name) is not None)


def _by_origin(row: Row) -> str:
    error = f", standard error {fish(row['standard_error'])}" if row.get("standard_error") else ""
    return (
        f"spawners: {fish(row['natural_spawners'])} natural + {fish(row['hatchery_spawners'])} hatchery = "
        f"{fish(row['total_spawners'])}{error}"
    )


def _fill_line(records: Records, fill: Row) -> str:
    [rule] = (row for row in records.of("raw.gap_fills") if row["part"] == fill["part"])
    other = rule["from_covariate"] or " ".join(filter(None, (rule["from_population"], rule["from_part"])))
    line = (
        f"{fish(fill['intercept'])} + {fill['slope']:.4g} x {fish(fill['predictor'])} = {fish(fill['total_spawners'])}"
    )
    return f"filled by regression on {other}: {line}  {records.cite([rule])}"


def _part_lines(records: Records, counts: Row, expanded: Row) -> Iterator[str]:
    year, part = counts["year"], counts["part"]
    methods = set((counts.get("method") or "").split(" and "))
    if counts["is_dam"]:
        rows = counted_rows(records, "steps.counts", counts)
        marks = "".join(f", {fish(counts[mark])} {mark}" for mark in ("marked", "unmarked") if counts[mark] is not None)
        yield from expansion_lines(records, counts)
        yield f"net count: {fish(counts['fish'])}{marks}  {records.cite(rows)}"
        yield from filled_lines(records, counts)
        steps = _dam_steps(counts)
    elif methods & {"mark_recapture", "darroch"}:
        yield from mark_recapture_lines(records, counts)
        steps = _dam_steps(counts | {"fallback": None})
    elif "carcasses" in methods:
        yield from carcass_lines(records, counts)
        steps = _dam_steps(counts | dict.fromkeys(("fallback", *TAKEN)))
    elif methods & {"fish_days", "trapezoid", "gaussian"}:
        yield from live_count_lines(records, counts)
        steps = live_count_steps(counts) + _to_habitat(counts)
    else:
        reaches = [row["reach"] for row in records.of("steps.parts") if row["part"] == part]
        visits = (
            v
            for row in records.of("steps.reach_counts", year)
            if row["reach"] in reaches
            for v in json.loads(row["sources"])
        )
        found = (
            f"redds: {fish(counts['redds'])}"
            if counts["redds"] is not None
            else f"peak count: {fish(counts['peak_count'])}"
        )
        yield f"{found}  {records.cite(visits)}"
        steps = _survey_steps(counts)
    if expanded["total_spawners"] is None:
        return
    factors = [
        row
        for row in records.of("raw.expansion_factors")
        if row["part"] in (part, None) and row["year"] in (year, None)
    ]
    if factors or steps != fish(expanded["total_spawners"]):
        yield f"{steps} = {fish(expanded['total_spawners'])}  {records.cite(factors)}".strip()
    names = (
        "expansion_cv",
        "redd_error_se",
        *(("stream_life_cv", "observer_efficiency_cv") if counts.get("fish_days") else ()),
    )
    if (cvs := [f"{name} {share(counts[name])}" for name in names if counts.get(name)]) and expanded["standard_error"]:
        yield f"its error includes {', '.join(cvs)}"
    if expanded["marked_fraction"] is not None and not expanded["is_origin_assumed"]:
        is_sampled = counts["marked_fraction"] is None and counts["marked"] is None and counts["unmarked"] is None
        samples = [row for row in records.of("steps.samples", year) if is_sampled and row["origin"] != "unknown"]
        own = [row for row in samples if row["part"] == part] or [row for row in samples if row["part"] is None]
        yield f"marked share: {share(expanded['marked_fraction'])}  {records.cite(own)}".strip()
    if counts["unmarked_hatchery_fraction"]:
        yield f"{share(counts['unmarked_hatchery_fraction'])} of the unmarked fish count as hatchery fish"


def _dam_steps(counts: Row) -> str:
    steps = fish(counts["fish"]) + (f" x (1 - {share(counts['fallback'])} fallback)" if counts["fallback"] else "")
    if taken := "".join(f" - {fish(counts[name])} {name}" for name in TAKEN if counts[name]):
        steps = f"({steps}{taken})"
    if counts["habitat_share"]:
        steps += f" / {share(counts['habitat_share'])} habitat_share"
    if counts["prespawn_mortality"]:
        steps += f" x (1 - {share(counts['prespawn_mortality'])} prespawn_mortality)"
    return steps


def _survey_steps(counts: Row) -> str:
    count, factor = ("redds", "fish_per_redd") if counts["redds"] is not None else ("peak_count", "fish_per_peak_count")
    error = f" / {share(1 + counts['redd_error'])} (1 + redd_error)" if counts.get("redd_error") else ""
    return f"{fish(counts[count])}{error} x {share(counts[factor] or 0)} {factor}{_to_habitat(counts)}"


def _to_habitat(counts: Row) -> str:
    if not (counts["habitat_km"] and counts["length_km"]):
        return ""
    return f" / {share(counts['length_km'])} km surveyed x {share(counts['habitat_km'])} habitat_km"
