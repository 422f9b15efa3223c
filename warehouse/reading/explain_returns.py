"""The steps from one year's spawners to its recruits at one age, in order."""

from collections.abc import Iterator

from broodyear.schema.tables import AS_OF_TODAY
from broodyear.warehouse.reading.explain_records import Records, Row, citation, indented, step
from broodyear.warehouse.reading.formulas import compounded, equation, has_arithmetic, number

NATURAL = {"origin": "natural", "as_of": AS_OF_TODAY}
ADJUSTMENTS = {
    "unlanded_deaths": "with the fish that died unlanded",
    "scaled": "scaled",
    "stock_shares": "its share of a mixed catch",
    "mean_shares": "with mean shares where there was no sample",
    "mark_selective": "the rate on marked fish times release mortality",
    "neighbour_rates": "its neighbour's",
    "indicator_stock": "its indicator stock's",
    "mean_rates": "the mean of a period",
}
BORROWED_AGES = {
    "mean": "the mean of the sampled years",
    "species": "since it is pink",
    "neighbour": "as in {ages_from}",
}
WEIGHTS = {"is_weighted": "the passage of its time stratum", "is_keyed": "its length class", "is_by_sex": "its sex"}
MAX_CLASSES = 8
CLASSES = """
    SELECT classes.sex, classes.length_class, share, aged, sum(cells.fish) AS fish
    FROM steps.age_classes AS classes JOIN steps.age_cells AS cells USING (population, origin, year)
    WHERE population = ? AND origin = 'natural' AND year = ? AND age = ?
        AND (classes.sex, classes.length_class) IS NOT DISTINCT FROM (cells.sex, cells.length_class)
    GROUP BY ALL ORDER BY ALL
"""


def return_lines(records: Records, year: int, age: int) -> Iterator[str]:
    """Yield the lines that lead from a year's natural spawners to a row of steps.age_runs."""
    run = records.one("steps.age_runs", year=year, age=age, **NATURAL)
    escaped = records.one("steps.escapements", year=year, origin="natural")
    if escaped and has_arithmetic(escaped["formula"]):
        line = equation("year escapement", escaped["formula"], escaped["escapement"])
        yield records.cited(line, year, escaped["sources"])
    yield from _age_lines(records, year, age)
    yield from step("escapement", run, "escapement")
    yield from _predation_lines(records, year, run["predation_rate"])
    yield from _harvest_lines(records, run)
    if run["run_size"] is None:
        yield f"The run at age {age} is unknown."
        return
    yield from step("mature run", run, "mature_run")
    yield from step("ocean deaths", run, "ocean_deaths")
    yield from step("run size", run, "run_size")
    if run["predation_factor"] != 1:
        yield from _brood_predation_lines(records, run)
    repeats = records.one("steps.repeat_shares", year=year, age=age, **NATURAL) if run["recruit_share"] < 1 else {}
    line = equation(f"recruits at age {age}", run["recruits_formula"], run["recruits"])
    yield records.cited(line, year, repeats.get("sources"))


def _age_lines(records: Records, year: int, age: int) -> Iterator[str]:
    label, ages = f"share at age {age}", records.one("steps.year_ages", year=year, age=age, **NATURAL)
    if ages["method"] in BORROWED_AGES:
        used = records.of("steps.age_offers", origin="natural", outranked_by=None) if ages["method"] == "mean" else []
        line = f"{label} = {number(ages['proportion'])}, " + BORROWED_AGES[ages["method"]].format_map(
            records.one("raw.populations")
        )
        yield records.cited(line, None, *{row["sources"] for row in used})
        return
    offers = records.of("steps.age_offers", origin="natural", year=year, outranked_by=None)
    own = next((row for row in offers if row["age"] == age), {"formula": None})
    line = equation(label, own["formula"], ages["proportion"])
    yield records.cited(
        line + (", in the brood table" if ages["method"] == "brood_table" else ""), year, offers[0]["sources"]
    )
    if ages["method"] == "field_records" and (sampled := records.one("core.sampled_ages", year=year, age=age)):
        yield from indented(_sample_lines(records, sampled))


def _sample_lines(records: Records, sampled: Row) -> Iterator[str]:
    weights = " and ".join(words for name, words in WEIGHTS.items() if sampled[name])
    aged = f"{number(sampled['fish'])} of {number(sampled['sample_size'])} aged fish"
    yield f"{aged}, each weighted by {weights}" if weights else aged
    if sampled["is_keyed"] or sampled["is_by_sex"]:
        classes = records.query(CLASSES, records.population, sampled["year"], sampled["age"])
        for row in classes if records.all_rows else classes[:MAX_CLASSES]:
            label = ", ".join(filter(None, (row["sex"], row["length_class"] and f"length {row['length_class']:g}")))
            yield f"{label}: {number(row['share'])} of the fish x {number(row['fish'])} / {number(row['aged'])} aged"
        if not records.all_rows and len(classes) > MAX_CLASSES:
            yield f"and {len(classes) - MAX_CLASSES} more classes  [steps.age_classes]"
    if sampled["read_proportion"] is not None:
        known = records.of("raw.known_age_readings")
        known = known or records.query("FROM raw.known_age_readings WHERE population IS NULL")
        line = f"corrected for misread scales, from {number(sampled['read_proportion'])}"
        yield records.cited(line, None, *map(citation, known))


def _brood_predation_lines(records: Records, run: Row) -> Iterator[str]:
    """Yield the lines that put the brood year's predation rate in the place of the return year's."""
    year = run["recruit_predation_year"]
    which = "the brood year" if year == run["year"] - run["age"] else "the first year on record"
    yield f'predation_year is "brood", so recruits take the predation of {year}, {which}'
    yield from indented(_predation_lines(records, year, run["recruit_predation_rate"]))
    yield from step("predation factor", run, "predation_factor")


def _predation_lines(records: Records, year: int, rate: float) -> Iterator[str]:
    predators = records.of("steps.predator_rates", year=year, as_of=AS_OF_TODAY)
    for row in predators:
        how = {"given": "", "interpolated": ", interpolated", "nearest": ", as in the nearest year"}[row["method"]]
        line = equation(f"rate of {row['predator'] or 'predators'}", row["formula"], row["rate"]) + how
        yield records.cited(line, None, row["sources"])
    if len(predators) > 1:
        yield equation("predation rate", compounded(row["rate"] for row in predators), rate)


def _harvest_lines(records: Records, run: Row) -> Iterator[str]:
    year, age = run["year"], run["age"]
    terms = records.of("steps.age_losses", year=year, age=age, **NATURAL)
    if run["harvest_method"] == "assumed_zero":
        yield "harvest rate = 0, since the population has no harvest data"
    elif not terms:
        given = records.of("steps.harvest_terms", year=year, origin="natural")
        yield records.cited("The harvest is unknown.", year, *(row["sources"] for row in given))
    for row in records.of("steps.catches_above", year=year, origin="natural"):
        yield equation(f"catch in {row['fishery']} at all ages", row["formula"], row["deaths"])
    for term in sorted(terms, key=lambda term: (term["stage"] != "ocean", term["is_above"], term["turn"])):
        yield records.cited(_term_line(records, term), year, term["sources"])
    for stage, name, label in (("ocean", "ocean_rate", "ocean rate"), ("mature", "mature_rate", "harvest rate")):
        rates = [term for term in terms if term["kind"] == "rate" and term["stage"] == stage]
        if len(rates) > 1 and run[name] is not None:
            reaching = [term["amount"] for term in rates if not term["is_of_run"]]
            parts = [compounded(reaching)] if reaching else []
            parts += [f"{term['amount']} * {term['later_survival']}" for term in rates if term["is_of_run"]]
            yield equation(label, " + ".join(parts), run[name])
    if run["ocean_rate"]:
        used = records.one("steps.maturation", year=year, age=age)
        line = f"maturation rate = {number(run['maturation_rate'])}{_notes(used)}; aeq = {number(run['aeq'])}"
        yield records.cited(line, year, used.get("sources"))


def _term_line(records: Records, term: Row) -> str:
    kind = term["kind"]
    if kind == "rate":
        kind = "share of the run" if term["is_of_run"] else "ocean rate" if term["stage"] == "ocean" else "rate"
    label = (
        kind + (f" in {term['fishery']}" if term["fishery"] else "") + (", above the count" if term["is_above"] else "")
    )
    line = equation(label, term["formula"], term["amount"]) + _notes(term)
    if term["kind"] == "catch":
        keys = {"year": term["year"], "fishery": term["fishery"], "age": term["age"] if term["is_aged"] else None}
        if (split := records.one("steps.fishery_catches", origin="natural", **keys)).get("is_split"):
            line += f", with {number(split['split_share'])} of any fish of unknown origin"
    if term["later_survival"] != 1 and (term["kind"] == "catch" or term["is_of_run"]):
        line += f", of which {number(term['later_survival'])} would have got past the later fisheries"
    return line


def _notes(term: Row) -> str:
    return "".join(f", {ADJUSTMENTS[name]}" for name in (term.get("adjustments") or "").split(", ") if name)


def loss_lines(records: Records, brood: Row) -> Iterator[str]:
    """Yield a brood's deaths in each fishery, at each age."""
    losses = [row for row in records.of("core.losses", brood_year=brood["brood_year"]) if row["deaths"]]
    if not losses:
        return
    yield ""
    yield "Losses to fisheries, in adult equivalents"
    for stage, fishery in sorted({(row["stage"], row["fishery"] or "") for row in losses}):
        own = [row for row in losses if (row["stage"], row["fishery"] or "") == (stage, fishery)]
        ages = ", ".join(f"{number(row['adult_equivalents'])} at age {row['age']}" for row in own)
        yield f"  {fishery or 'harvest'}{', at sea' if stage == 'ocean' else ''}: {ages}"
    if brood["exploitation_rate"] is not None:
        yield f"Exploitation rate = {number(brood['exploitation_rate'])}"
