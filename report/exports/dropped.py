"""Names what the warehouse knows of the chosen populations that a layout has no place for."""

from collections.abc import Collection, Mapping, Sequence

from broodyear.report.exports.selections import IS_OWN_AGE, WITHOUT_JACKS
from broodyear.schema.errors import listing, spans
from broodyear.schema.tables import AS_OF_TODAY
from broodyear.warehouse.reading.reader import Reader

Layout = tuple[str, list[str]]  # a query, and what the user should know about its file

FILLED_YEARS = "Spawners or their origin were filled in, which this layout can't show, for {}."
# What a reader of a file might miss. Each has its words, and the rows of the populations and years that have it.
QUANTITIES = {
    "broodstock": ("broodstock", "core.spawners WHERE broodstock_removed > 0"),
    "removals": ("removals other than broodstock", "core.spawners WHERE others_removed <> 0"),
    "harvest": ("harvest", "core.runs WHERE harvest_rate > 0"),
    "harvest_by_age": ("harvest by age", "core.age_composition WHERE abs(run_proportion - proportion) > 1e-9"),
    "predation": ("predation", "core.runs WHERE predation_rate > 0"),
    "prespawn_deaths": ("deaths before spawning", "core.run_account WHERE prespawn_deaths > 0"),
    "ages": ("ages", f"core.age_composition WHERE {IS_OWN_AGE}"),
    "borrowed_ages": ("ages that were borrowed", "core.age_composition WHERE method = 'neighbour'"),
    "repeat_spawners": ("repeat spawners", "steps.age_runs WHERE repeat_share > 0"),
    "given_recruits": (
        "the recruits of a brood table",
        "(SELECT population, brood_year AS year FROM core.recruits WHERE method <> 'reconstruction')",
    ),
    "smolts": ("smolts", "(SELECT population, coalesce(year, brood_year) AS year FROM core.smolts WHERE smolts > 0)"),
    "spawner_errors": ("the standard errors of spawners", "core.spawners WHERE standard_error IS NOT NULL"),
    "age_samples": ("the numbers of fish aged", "core.age_composition WHERE sample_size IS NOT NULL"),
    "origin_samples": ("the numbers examined for origin", "core.spawners WHERE natural_sampled + hatchery_sampled > 0"),
    "habitat": ("habitat area", "core.spawners WHERE habitat_area IS NOT NULL"),
    "jacks": ("the fact that jacks are left out", WITHOUT_JACKS),
    "estimate_kind": ("the label Escapement", "core.spawners WHERE estimate_kind = 'Escapement'"),
}
# Of the populations themselves.
DESCRIPTION = {"species": "species", "run": "run", "esu": "ESU", "stratum": "stratum", "pop_id": "PopID"}


def years_named(years: Mapping[str, Sequence[int]]) -> str:
    """Return populations, each with its years: "Elk (2001 to 2004), Ash (2002)"."""
    return listing(f"{population} ({spans(each)})" for population, each in years.items())


def note_on(warehouse: Reader, rows: str, note: str) -> list[str]:
    """Return the note with the populations and years of these rows in place of {}, or nothing if there are none."""
    found = warehouse.rows(f"SELECT population, list(DISTINCT year) AS years FROM {rows} GROUP BY 1 ORDER BY 1")
    return [note.format(years_named({row["population"]: row["years"] for row in found}))] if found else []


def note_on_brood_predation(warehouse: Reader) -> list[str]:
    """Return a note on the chosen broods whose recruits differ for taking their own year's predation, or nothing."""
    broods = f"""
        (SELECT population, year - age AS year FROM steps.age_runs
        WHERE origin = 'natural' AND as_of = {AS_OF_TODAY} AND predation_factor <> 1)
        SEMI JOIN (SELECT population, brood_year AS year FROM core.recruits WHERE method = 'reconstruction')
            USING (population, year)
        SEMI JOIN chosen USING (population)
    """
    message = (
        "The recruits of {} take the predation rate of their brood year, which the file does not say. For that of the "
        'year in which they returned, set predation_year = "return", and build again.'
    )
    return note_on(warehouse, broods, message)


def dropped(warehouse: Reader, holds: Collection[str]) -> list[str]:
    """Return a note of all that a layout leaves out, or nothing. `holds` has keys of QUANTITIES and DESCRIPTION."""
    lines = []
    for words, rows in (quantity for name, quantity in QUANTITIES.items() if name not in holds):
        lines += note_on(warehouse, f"(FROM {rows}) SEMI JOIN chosen USING (population)", f"{words}, of {{}}")
    [known] = warehouse.rows(f"SELECT count(COLUMNS({list(DESCRIPTION)})) FROM chosen")
    if described := [words for name, words in DESCRIPTION.items() if known[name] and name not in holds]:
        lines.append(f"the populations' {listing(described)}")
    return ["This layout has no place for:" + "".join(f"\n    {line}" for line in lines)] if lines else []
