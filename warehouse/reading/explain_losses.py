"""Harvest that is given by age, at sea, or through a share, a loan or a mean, as text."""

from collections.abc import Iterator

from .explain_records import TODAY, Records, Row, fish, share
from .explain_runs import harvest_basis

ADJUSTMENTS = {
    "unlanded_deaths": "with the fish that died unlanded",
    "scaled": "scaled",
    "stock_shares": "its share of a mixed catch",
    "mean_shares": "with mean shares where there was no sample",
    "mark_selective": "the rate on marked fish x release mortality",
    "neighbour_rates": "its neighbour's",
    "indicator_stock": "its indicator stock's",
    "mean_rates": "the mean of a period",
}


def goes_by_age(records: Records, year: int) -> bool:
    """Whether a year's harvest is more than a few figures as they were given, for all ages alike."""
    return any(
        term["is_aged"] or term["adjustments"] or term["stage"] == "ocean"
        for term in records.of("steps.age_losses", year)
        if term["as_of"] == TODAY
    )


def age_run_lines(records: Records, year: int, age: int) -> Iterator[str]:
    [row] = (row for row in records.of("core.returns", year) if row["age"] == age)
    terms = [term for term in records.of("steps.age_losses", year) if (term["as_of"], term["age"]) == (TODAY, age)]
    for term in sorted(terms, key=lambda term: (term["stage"], term["kind"])):
        yield _term_line(records, term)
    if row["ocean_rate"]:
        given = [each for each in records.of("raw.maturation_rates", year) if each["age"] == age]
        [used] = [each for each in records.of("steps.maturation", year) if each["age"] == age] or [{}]
        rates = (
            f"maturation rate = {_rate(row['maturation_rate'])}{_notes(used)}; adult equivalent = {_rate(row['aeq'])}"
        )
        yield f"{rates}  {records.cite(given)}".rstrip()
    if row["run_size"] is None:
        yield f"The run at age {age} is unknown."
        return
    if row["escapement"] is None:
        yield f"recruits at age {age} = the run at that age = {fish(row['run_size'])}"
        return
    counted = "counted_catch" if row["mature_rate"] else "catch"
    names = ("escapement", *(name for name in ("predation", counted) if row[name]))
    mature = " + ".join(f"{fish(row[name])} {name.removeprefix('counted_')}" for name in names)
    if row["mature_rate"]:
        mature = f"({mature}) / (1 - {share(row['mature_rate'])})"
    if row["ocean_deaths"]:
        ocean, run = share(row["ocean_rate"]), fish(row["mature_run"])
        yield f"mature run = {mature} = {run}"
        at_sea = f"{run} / {share(row['maturation_rate'])}"
        yield f"ocean deaths = {at_sea} x {ocean} / (1 - {ocean}) = {fish(row['ocean_deaths'])}"
        mature = f"{run} + {share(row['aeq'])} x {fish(row['ocean_deaths'])}"
    yield f"recruits at age {age} = {mature} = {fish(row['run_size'])}"


def _rate(value: float | None) -> str:
    return "unknown" if value is None else share(value)


def _notes(term: Row) -> str:
    return "".join(f", {ADJUSTMENTS[name]}" for name in (term.get("adjustments") or "").split(", ") if name)


def _term_line(records: Records, term: Row) -> str:
    where = f" in {term['fishery']}" if term["fishery"] else ""
    if term["kind"] == "rate":
        line = f"{'ocean rate' if term['stage'] == 'ocean' else 'rate on mature fish'}{where} = {_rate(term['amount'])}"
    else:
        line = f"{term['kind']}{where} at this age = {fish(term['amount'])}"
        line += "" if term["is_aged"] else ", by the ages of the escapement"
    return f"{line}{_notes(term)}  {records.cite(_rows_behind(records, term))}".rstrip()


def _rows_behind(records: Records, term: Row) -> list[Row]:
    year, age = term["year"], term["age"] if term["is_aged"] else None
    if term["kind"] == "rate":
        [known] = records.of("raw.populations") or [{}]
        is_lent = "neighbour_rates" in (term["adjustments"] or "")
        lender = known["rates_from"] if is_lent else records.population
        rows = records.warehouse.rows("FROM raw.harvest_rates WHERE population = ? AND year = ?", lender, year)
        rows = [row for row in rows if (row["stage"] or "mature") == term["stage"]]
    elif harvest_basis(records, year) == "fisheries":
        rows = records.warehouse.rows(
            "FROM raw.catches WHERE COALESCE(population = ?, TRUE) AND year = ?", records.population, year
        )
    else:
        column = "run_size" if term["kind"] == "run" else "natural_catch"
        return [
            row for row in records.of("raw.spawner_estimates", year) if row[column] is not None and row["age"] == age
        ]
    shares = [row for row in records.of("raw.stock_shares", year) if row["fishery"] == term["fishery"]]
    return [row for row in rows if (row["fishery"], row["age"]) == (term["fishery"], age)] + shares


def brood_loss_lines(records: Records, brood: Row) -> Iterator[str]:
    """A brood's deaths in each fishery, at each age."""
    losses = [row for row in records.of("core.losses") if row["brood_year"] == brood["brood_year"] and row["deaths"]]
    if not losses:
        return
    yield ""
    yield "Losses to fisheries, in adult equivalents"
    for stage, fishery in sorted({(row["stage"], row["fishery"] or "") for row in losses}):
        own = [row for row in losses if (row["stage"], row["fishery"] or "") == (stage, fishery)]
        ages = ", ".join(f"{fish(row['adult_equivalents'])} at age {row['age']}" for row in own)
        yield f"  {fishery or 'harvest'}{', at sea' * (stage == 'ocean')}: {ages}"
    if brood["exploitation_rate"] is not None:
        yield f"Exploitation rate = {share(brood['exploitation_rate'])}"
