"""Where one year's spawners came from, as text."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...schema.errors import spans
from .reader import Reader

Row = dict[str, Any]


def fish(value: float | None) -> str:
    return "unknown" if value is None else f"{value:,.1f}".removesuffix(".0")


def share(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


@dataclass
class Records:
    """One population's rows."""

    warehouse: Reader
    population: str
    all_rows: bool

    def of(self, table: str, year: int | None = None) -> list[Row]:
        when = "" if year is None else f"AND year = {int(year)}"
        return self.warehouse.rows(f"FROM {table} WHERE population = ? {when} ORDER BY ALL", self.population)

    def cite(self, rows: Iterable[Row]) -> str:
        """The files and rows that records came from, in brackets."""
        places = defaultdict(set)
        for row in rows:
            places[row["source_file"] + (f", sheet {row['source_sheet']}" if row["source_sheet"] else "")].add(
                row["source_row"]
            )
        cited = (
            f"{place}, {'rows' if len(numbers) > 1 else 'row'} {spans(numbers, len(numbers) if self.all_rows else 8)}"
            for place, numbers in sorted(places.items())
        )
        return f"[{'; '.join(cited)}]" if places else ""


def spawner_lines(records: Records, year: int) -> Iterator[str]:
    if not (found := records.of("core.spawners", year)):
        yield "No spawners are on record."
        return
    [spawners] = found
    fills = {row["part"]: row for row in records.of("core.gap_fills", year)}
    if spawners["method"] == "estimate":
        [given] = records.of("raw.spawner_estimates", year)
        names = ("natural_spawners", "hatchery_spawners", "total_spawners", "natural_fraction")
        values = (
            f"{name} {(share if name == names[3] else fish)(given[name])}" for name in names if given[name] is not None
        )
        yield f"estimate: {', '.join(values) or 'blank'}  {records.cite([given])}"
    elif spawners["method"] == "regression":
        yield _fill_line(records, fills[None])
    else:
        expanded = {row["part"]: row for row in records.of("core.part_expansions", year)}
        for counts in records.of("staging.part_counts", year):
            part = counts["part"]
            yield f'part "{part}"'
            lines = (
                [_fill_line(records, fills[part])] if part in fills else _part_lines(records, counts, expanded[part])
            )
            yield from indented(lines)
            yield f"  {_by_origin(fills.get(part, expanded[part]))}"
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
    yield _by_origin(spawners) + (", with origin assumed" if spawners["is_origin_assumed"] else "")


def _by_origin(row: Row) -> str:
    return (
        f"spawners: {fish(row['natural_spawners'])} natural + {fish(row['hatchery_spawners'])} hatchery = "
        f"{fish(row['total_spawners'])}"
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
    if counts["is_dam"]:
        rows = records.warehouse.rows(
            """
            SELECT c.* FROM staging.counts c JOIN staging.parts p
                ON p.site = c.site AND p.life_stage = c.life_stage
                AND p.species IS NOT DISTINCT FROM c.species AND p.run IS NOT DISTINCT FROM c.run
            WHERE population = ? AND part = ? AND year = ?
            """,
            records.population,
            part,
            year,
        )
        marks = "".join(f", {fish(counts[mark])} {mark}" for mark in ("marked", "unmarked") if counts[mark] is not None)
        yield f"net count: {fish(counts['fish'])}{marks}  {records.cite(rows)}"
        steps = _dam_steps(counts)
    else:
        reaches = [row["reach"] for row in records.of("staging.parts") if row["part"] == part]
        visits = (
            v
            for row in records.of("staging.reach_counts", year)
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
    if expanded["marked_fraction"] is not None and not expanded["is_origin_assumed"]:
        is_sampled = counts["marked_fraction"] is None and counts["marked"] is None and counts["unmarked"] is None
        samples = [row for row in records.of("staging.samples", year) if is_sampled and row["origin"] != "unknown"]
        own = [row for row in samples if row["part"] == part] or [row for row in samples if row["part"] is None]
        yield f"marked share: {share(expanded['marked_fraction'])}  {records.cite(own)}".strip()
    if counts["unmarked_hatchery_fraction"]:
        yield f"{share(counts['unmarked_hatchery_fraction'])} of the unmarked fish count as hatchery fish"


def _dam_steps(counts: Row) -> str:
    steps = fish(counts["fish"]) + (f" x (1 - {share(counts['fallback'])} fallback)" if counts["fallback"] else "")
    names = ("removals", "hatchery_removals", "broodstock_removed", "harvest_above")
    if taken := "".join(f" - {fish(counts[name])} {name}" for name in names if counts[name]):
        steps = f"({steps}{taken})"
    if counts["habitat_share"]:
        steps += f" / {share(counts['habitat_share'])} habitat_share"
    if counts["prespawn_mortality"]:
        steps += f" x (1 - {share(counts['prespawn_mortality'])} prespawn_mortality)"
    return steps


def _survey_steps(counts: Row) -> str:
    count, factor = ("redds", "fish_per_redd") if counts["redds"] is not None else ("peak_count", "fish_per_peak_count")
    steps = f"{fish(counts[count])} x {share(counts[factor] or 0)} {factor}"
    if counts["habitat_km"] and counts["length_km"]:
        steps += f" / {share(counts['length_km'])} km surveyed x {share(counts['habitat_km'])} habitat_km"
    return steps
