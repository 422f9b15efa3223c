"""Makes the rows of the table RperS: recruits per spawner."""

import math
from collections.abc import Mapping
from typing import Any

from broodyear.report.exports.cax.submission import Draft, Fields, limits_of, rounded
from broodyear.report.exports.dropped import (
    DESCRIPTION,
    FILLED_YEARS,
    Layout,
    dropped,
    note_on,
    note_on_brood_predation,
)
from broodyear.report.exports.selections import IS_ORIGIN_UNKNOWN, IS_OWN_AGE, SPAWNERS, UNUSABLE_BROODS
from broodyear.schema.cax import AGE_ADULTS, PLACES, RPERS
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

Brood = dict[str, Any]  # a row of BROODS
BROODS = f"""
    SELECT broods.*, broods.natural_spawners + broods.hatchery_spawners AS spawners, is_origin_assumed, ages,
        has_other_ages, limits, fisheries, harvest_methods,
        (SELECT map(list(age), list(share)) FROM (
            SELECT age, max(mean_proportion) AS share FROM core.age_composition WHERE population = $1 GROUP BY age
        )) AS mean_ages
    FROM core.recruits AS broods
    LEFT JOIN core.spawners ON spawners.population = broods.population AND spawners.year = brood_year
    LEFT JOIN (
        SELECT brood_year, map(list(age), list(recruits)) AS ages,
            bool_or(returns.method = 'reconstruction' AND recruits > 0 AND is_own IS NOT TRUE) AS has_other_ages,
            list(DISTINCT harvest_method) FILTER (recruits > 0) AS harvest_methods
        FROM core.brood_returns AS returns
        LEFT JOIN core.runs USING (population, year)
        LEFT JOIN (SELECT population, year, bool_or({IS_OWN_AGE}) AS is_own FROM core.age_composition GROUP BY ALL)
            USING (population, year)
        WHERE population = $1 GROUP BY brood_year
    ) USING (brood_year)
    LEFT JOIN (
        SELECT brood_year, map(list(quantity), list([lower, upper])) AS limits FROM results.recruit_intervals
        WHERE population = $1 GROUP BY brood_year
    ) USING (brood_year)
    LEFT JOIN (
        SELECT brood_year,
            list({{'name': fishery, 'stage': stage, 'fish': adult_equivalents, 'position': position}}
                ORDER BY fishery, stage, age)
                AS fisheries
        FROM core.losses LEFT JOIN steps.fishery_places USING (population, fishery)
        WHERE population = $1 GROUP BY brood_year
    ) USING (brood_year)
    WHERE broods.population = $1 AND is_usable
"""
MIN_WHOLE_COVERAGE = 1 - 1e-9


def rpers(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments table of recruits per spawner, from the first usable brood to the last."""
    draft = Draft(warehouse, RPERS)
    for population in draft.populations:
        broods = {row["brood_year"]: row for row in warehouse.rows(BROODS, population)}
        for year in range(min(broods, default=0), max(broods, default=-1) + 1):
            kind = "total" if draft.jacks(population, year) == "IJ" else "adult"
            row: Fields = {"BroodYear": year, "RecruitDef": "Fish surviving to adulthood"}
            row["RperStype"] = f"{kind.title()} recruits per {kind} spawners"
            if year in broods:
                row |= _estimates(draft, broods[year])
            else:
                row |= _null("The spawners, or too many of the returns, are unknown.")
            draft.add(population, row)
    sql, notes = draft.finish()
    unknown = "The spawners' origin is unknown for {}, so Recruits counts them all as natural-origin fish."
    holds = ("harvest", "ages", "borrowed_ages", "given_recruits", "jacks", "repeat_spawners", *DESCRIPTION)
    return sql, [
        *dropped(warehouse, holds),
        *note_on(warehouse, f"{SPAWNERS} WHERE {IS_ORIGIN_UNKNOWN}", unknown),
        *note_on(warehouse, f"{SPAWNERS} WHERE is_filled OR is_origin_filled", FILLED_YEARS),
        *_note_on_repeat_spawners(warehouse),
        *note_on_brood_predation(warehouse),
        *note_on(warehouse, UNUSABLE_BROODS, "Broods that are not usable have no estimates here: {}."),
        *notes,
    ]


def _note_on_repeat_spawners(warehouse: Reader) -> list[str]:
    message = (
        "The file should not be sent, since the standard counts repeat spawners as recruits, and those of {} are left "
        "out. Set recruits_include_repeat_spawners = true, and build again."
    )
    return note_on(warehouse, "steps.age_runs SEMI JOIN chosen USING (population) WHERE recruit_share < 1", message)


def _null(why: str) -> Fields:
    return {"NullRecord": "Yes", "RecruitsMissing": "N/A", "Comments": why}


def _estimates(draft: Draft, brood: Brood) -> Fields:
    """Return the fields of a usable brood."""
    fields = {"TotalSpawners": brood["spawners"], "Recruits": brood["recruits"]} | _ages(draft, brood)
    if not brood["is_origin_assumed"]:
        fields["HatcherySpawners"] = brood["hatchery_spawners"]
    if not brood["spawners"]:
        return fields | _null("There were no spawners, so there is no ratio.")
    fields |= {"RperS": brood["recruits"] / brood["spawners"], "NullRecord": "No", "RecruitsMissing": "No"}
    population, year = brood["population"], brood["brood_year"]
    returns = (year + age for age, fish in (brood["ages"] or {}).items() if fish)
    if brood["method"] == "reconstruction" and len({draft.jacks(population, each) for each in (year, *returns)}) > 1:
        draft.note(
            "Jacks count in some years of the broods of {}, and not in others. Comments says so.", population, year
        )
        fields["Comments"] = "Jacks are counted in some of this brood's years, and left out of others."
    if brood["coverage"] < MIN_WHOLE_COVERAGE:
        explanation = f"{100 * (1 - brood['coverage']):.2f}% of recruits are extrapolated"
        fields |= {"RecruitsMissing": "Yes", "RecruitsMissingExplanation": explanation}
    for quantity, name in (("recruits", "Recruits"), ("recruits_per_spawner", "RperS")):
        fields |= limits_of(name, fields[name], None, (brood["limits"] or {}).get(quantity))
    return fields | harvest_fields(draft, brood, year)


def _ages(draft: Draft, brood: Brood) -> Fields:
    """Return a brood's recruits by age, in whole fish that add up. Those that were extrapolated take the mean ages."""
    place = (brood["population"], brood["brood_year"])
    fish = {age: count for age, count in (brood["ages"] or {}).items() if count is not None}
    if brood["has_other_ages"]:
        message = "Ages are left out of the broods of {}, since they rest on a mean or on another population's fish."
        draft.note(message, *place)
        return {}
    absent = {age: share for age, share in (brood["mean_ages"] or {}).items() if share and age not in fish}
    if fish and brood["coverage"] < MIN_WHOLE_COVERAGE:
        extrapolated = brood["recruits"] - sum(fish.values())
        fish |= {age: extrapolated * share / sum(absent.values()) for age, share in absent.items()}
    fits = {age: count for age, count in fish.items() if age in AGE_ADULTS}
    if fish and not math.isclose(sum(fits.values()), brood["recruits"], rel_tol=1e-9, abs_tol=1e-6):
        draft.note("Ages are left out of the broods of {}, since those from 2 up don't add up to the recruits.", *place)
        return {}
    return {AGE_ADULTS[age]: count for age, count in whole_fish(fits, int(rounded(brood["recruits"]))).items()}


def whole_fish(fish: Mapping[int, float], total: int) -> dict[int, int]:
    """Return the numbers rounded so that they add up to `total`. Those with the largest remainders are rounded up."""
    whole = {age: math.floor(count) for age, count in fish.items()}
    for age in sorted(fish, key=lambda age: (whole[age] - fish[age], age))[: total - sum(whole.values())]:
        whole[age] += 1
    return whole


def harvest_fields(draft: Draft, brood: Brood, year: int) -> Fields:
    """Return which fisheries were added back and, for a whole brood, the adult equivalents taken in each place.

    The adults of a year's smolts serve as a brood.
    """
    population, is_reconstructed = brood["population"], brood["method"] == "reconstruction"
    if is_reconstructed and set(brood["harvest_methods"] or ["assumed_zero"]) == {"assumed_zero"}:
        return {"HarvestAdj": "Not adjusted"}
    sections = draft.sections(population)
    places = {name.casefold(): place for section in sections for name, place in section.fishery_places.items()}
    taken: dict[str, list[dict[str, Any]]] = {}
    unplaced = []
    for fishery in brood["fisheries"] or () if is_reconstructed else ():
        place = places.get((fishery["name"] or "").casefold(), "ocean" if fishery["stage"] == "ocean" else None)
        if place:
            taken.setdefault(place, []).append(fishery)
        else:
            unplaced.append(fishery["name"])
    if unplaced or not taken:
        if not any("HarvestAdj" in section.fields for section in sections):
            names = listing(dict.fromkeys(filter(None, unplaced))).replace("{", "{{").replace("}", "}}")
            remedy = f"Give fishery_places for {names}" if unplaced and all(unplaced) else "Give it in fields"
            message = "HarvestAdj is blank for {}, since it is not known where they were fished."
            draft.note(f"{message} {remedy} under [[submissions]].", population, year)
        return {}
    fields: Fields = {
        "HarvestAdj": " and ".join(word for place, (word, _) in PLACES.items() if place in taken).capitalize()
    }
    mature = [(where, each) for where, own in taken.items() for each in own if each["stage"] != "ocean"]
    is_unordered = len({where for where, _ in mature}) > 1 and any(each["position"] is None for _, each in mature)
    if is_unordered and set(brood["harvest_methods"]) != {"catch"}:
        message = "The harvest in each place is blank for {}, since it depends on the order of the fisheries."
        draft.note(f"{message} Give each its position in the table fisheries.", population, year)
        return fields
    for where, own in taken.items():
        if brood["coverage"] >= MIN_WHOLE_COVERAGE and all(each["fish"] is not None for each in own):
            fields[PLACES[where][1]] = math.fsum(each["fish"] for each in own)
    return fields
