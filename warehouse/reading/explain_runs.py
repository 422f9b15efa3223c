"""From one year's escapement to its run, as text."""

from collections.abc import Iterator

from .explain_records import TODAY, Records, Row, fish, share


def _combined(rates: list[Row], total: float) -> str:
    return (
        f"1 - {''.join('(1 - ' + share(row['rate']) + ')' for row in rates)} = {share(total)}"
        if len(rates) > 1
        else share(total)
    )


def predation_lines(records: Records, year: int, run: Row) -> Iterator[str]:
    if not (predators := records.of("core.predation", year)):
        return
    yield f"predation rate = {_combined(predators, run['predation_rate'])}"
    for predator in predators:
        given = [
            row
            for row in records.of("raw.predation")
            if row["predator"] == predator["predator"] and (row["rate"] is not None or row["kills"] is not None)
        ]
        given.sort(key=lambda row: row["year"])
        before, after = [row for row in given if row["year"] <= year], [row for row in given if row["year"] >= year]
        used = before[-1:] if predator["method"] == "given" else before[-1:] + after[:1]
        how = {"given": "", "interpolated": "interpolated between ", "nearest": "as in "}[predator["method"]]
        rates = " and ".join(_given_predation(row) for row in used)
        yield f"  {predator['predator'] or 'predator'}: {how}{rates}  {records.cite(used)}"


def _given_predation(row: Row) -> str:
    rate = (
        share(row["rate"])
        if row["rate"] is not None
        else f"{fish(row['kills'])} / ({fish(row['kills'])} + {fish(row['survivors'])})"
    )
    return f"{rate} in {row['year']}"


def harvest_basis(records: Records, year: int) -> str | None:
    """Older warehouses have none, and no catches."""
    return next((row["basis"] for row in records.of("steps.harvests", year) if row["as_of"] == TODAY), None)


def run_lines(records: Records, year: int, run: Row, spawners: Row) -> Iterator[str]:
    escapement, predation = fish(run["escapement"]), f"(1 - {share(run['predation_rate'])})"
    rates = records.of("raw.harvest_rates", year)
    estimates = records.of("raw.spawner_estimates", year)
    if run["harvest_method"] in ("run_size", "brood_table"):
        source = records.cite(row for row in estimates if row["run_size"] is not None) or "[the brood table's ages]"
        raised = (
            "" if run["run_size"] == run["given_run_size"] else f", raised to the {fish(run['run_size'])} that escaped"
        )
        yield f"run = {fish(run['given_run_size'])}{raised}  {source}"
        if run["harvest_rate"] is not None:
            escaped = f"{escapement} / {predation} / {fish(run['run_size'])}"
            yield f"harvest rate = 1 - {escaped} = {share(run['harvest_rate'])}"
        return
    basis = harvest_basis(records, year)
    if basis in ("whole_rate", "fisheries"):
        rates = [row for row in rates if (row["fishery"] is None) == (basis == "whole_rate")]
    if run["harvest_method"] is None:
        source = records.cite(rates + records.of("raw.catches", year))
        yield f"The harvest rate is unknown, and so is the run.  {source}".strip()
    elif run["harvest_method"] in ("catch", "catch_and_rates"):
        if basis == "fisheries":
            yield from _catch_lines(records, year)
            catch = fish(sum(row["fish"] for row in records.of("steps.fishery_catches", year)))
        else:
            catch = fish(spawners["natural_catch"])
            yield f"catch = {catch}  {records.cite(row for row in estimates if row['natural_catch'] is not None)}"
        steps = f"{escapement} / {predation} + {catch}"
        if run["harvest_method"] == "catch_and_rates":
            yield from (f"{row['fishery']}: rate {share(row['rate'])}  {records.cite([row])}" for row in rates)
            steps = f"({steps}) / ({''.join('(1 - ' + share(row['rate']) + ')' for row in rates)})"
        yield f"run = {steps} = {fish(run['run_size'])}"
    else:
        if run["harvest_method"] == "rates":
            yield f"harvest rate = {_combined(rates, run['harvest_rate'])}  {records.cite(rates)}"
        else:
            yield "harvest rate = 0, since the population has no harvest data"
        yield f"run = {escapement} / ((1 - {share(run['harvest_rate'])}){predation}) = {fish(run['run_size'])}"


def _catch_lines(records: Records, year: int) -> Iterator[str]:
    rows = records.of("raw.catches", year)
    for term in records.of("steps.fishery_catches", year):
        source = records.cite(row for row in rows if row["fishery"] == term["fishery"])
        label = "catch" + f" in {term['fishery']}" * bool(term["fishery"])
        yield f"{label} = {fish(term['fish'])}{' natural, split as the spawners are' * term['is_split']}  {source}"
