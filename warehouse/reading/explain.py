"""One brood year's arithmetic as text. Every number is read from the warehouse: none is worked out again here."""

from collections.abc import Iterator

from ...schema.errors import UsageError
from .explain_records import Records, Row, fish, indented, share
from .explain_spawners import spawner_lines
from .reader import Reader


def explain_brood(warehouse: Reader, population: str, brood_year: int, *, all_rows: bool = False) -> Iterator[str]:
    records = Records(warehouse, warehouse.population(population), all_rows)
    broods = {row["brood_year"]: row for row in records.of("core.recruits")}
    if brood_year not in broods:
        choices = f"Choose one from {min(broods)} to {max(broods)}." if broods else "It has no spawner data."
        raise UsageError(f"{records.population} has no brood year {brood_year}. {choices}")
    brood = broods[brood_year]
    yield f"{records.population}, brood year {brood_year}"
    yield ""
    yield f"Parents, in {brood_year}"
    yield from indented(spawner_lines(records, brood_year))
    is_tabled = brood.get("method", "reconstruction") != "reconstruction"
    yield from (_table_lines if is_tabled else _reconstruction_lines)(records, brood)
    if brood["recruits"] is not None:
        is_known = None not in (brood["natural_spawners"], brood["hatchery_spawners"])
        why = "coverage is under min_brood_coverage" if is_known else "its spawners are not known by origin"
        yield "The brood is usable." if brood["is_usable"] else f"The brood is not usable: {why}."


def _table_lines(records: Records, brood: Row) -> Iterator[str]:
    year = brood["brood_year"]
    cells = [row for row in records.of("staging.brood_ages") if row["brood_year"] == year]
    rows = [row for row in records.of("raw.brood_tables") if row["recruits"] is not None]
    yield ""
    yield "Returns, from the brood table"
    for cell in cells:
        age, fresh = cell["age"], cell["fresh_age"]
        label = f"age {age}" + ("" if fresh is None else f" ({fresh}.{age - fresh - 1})")
        source = records.cite(row for row in rows if _brood_and_age(row) == (year, age))
        note = ", left out by its age" * cell["is_left_out"] + ", for a blank" * cell["is_assumed_zero"]
        value = (
            "not yet returned, or unknown" if cell["recruits"] is None else f"{fish(cell['recruits'])}{note}  {source}"
        )
        yield f"  {label}, in {cell['year']}: {value}".rstrip()
    yield ""
    if brood["method"] == "given_total":
        source = records.cite(row for row in rows if _brood_and_age(row) == (year, None))
        yield f"Recruits = {fish(brood['recruits'])}, the table's total  {source}"
        return
    known = " + ".join(fish(cell["recruits"]) for cell in cells if cell["recruits"] and not cell["is_left_out"])
    yield f"Coverage = {share(brood['coverage'])}"
    yield "  the mean shares, in the whole broods, of the ages that are known"
    yield f"Recruits = ({known or 0}) / {share(brood['coverage'])} = {fish(brood['recruits'])}"


def _brood_and_age(row: Row) -> tuple[int, int | None]:
    age = row["age"] or (None if row["salt_age"] is None else row["fresh_age"] + row["salt_age"] + 1)
    return row["brood_year"] or row["return_year"] - age, age


def _reconstruction_lines(records: Records, brood: Row) -> Iterator[str]:
    brood_year = brood["brood_year"]
    means = {row["age"]: row["mean_proportion"] for row in records.of("core.age_composition")}
    returns = {row["age"]: row for row in records.of("core.brood_returns") if row["brood_year"] == brood_year}
    for age in sorted(means):
        yield ""
        yield f"Age {age}, returning in {brood_year + age}"
        yield from indented(_return_lines(records, brood_year + age, age, returns.get(age)))

    yield ""
    known = [age for age in sorted(returns) if returns[age]["recruits"] is not None]
    if not known:
        yield "Recruits are unknown: " + ("no return year has a known run." if means else "it has no age data.")
        return
    yield f"Coverage = {' + '.join(share(means[age]) for age in known)} = {share(brood['coverage'])}"
    yield "  the mean shares of the ages whose run is known"
    parts = " + ".join(fish(returns[age]["recruits"]) for age in known)
    yield f"Recruits = ({parts}) / {share(brood['coverage'])} = {fish(brood['recruits'])}"


def _return_lines(records: Records, year: int, age: int, returned: Row | None) -> Iterator[str]:
    if returned is None:
        yield "Not known: the year has no natural spawners on record."
        return
    [run], [spawners] = records.of("core.runs", year), records.of("core.spawners", year) or [{}]
    yield from spawner_lines(records, year)
    if spawners.get("broodstock_removed"):
        taken = (
            f"{fish(spawners['natural_spawners'])} natural spawners + {fish(spawners['broodstock_removed'])} broodstock"
        )
        yield f"escapement = {taken} = {fish(run['escapement'])}"
    yield from _predation_lines(records, year, run)
    yield from _run_lines(records, year, run, spawners)
    [ages] = (row for row in records.of("core.age_composition", year) if row["age"] == age)
    yield from _age_lines(records, year, ages)
    if returned["recruits"] is not None:
        product = f"{fish(run['run_size'])} x {share(ages['proportion'])}"
        yield f"recruits at age {age} = {product} = {fish(returned['recruits'])}"


def _combined(rates: list[Row], total: float) -> str:
    return (
        f"1 - {''.join('(1 - ' + share(row['rate']) + ')' for row in rates)} = {share(total)}"
        if len(rates) > 1
        else share(total)
    )


def _predation_lines(records: Records, year: int, run: Row) -> Iterator[str]:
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


def _run_lines(records: Records, year: int, run: Row, spawners: Row) -> Iterator[str]:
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
    if run["harvest_method"] == "catch":
        source = records.cite(row for row in estimates if row["natural_catch"] is not None)
        yield f"catch = {fish(spawners['natural_catch'])}  {source}"
        yield f"run = {escapement} / {predation} + {fish(spawners['natural_catch'])} = {fish(run['run_size'])}"
        return
    if run["harvest_method"] is None:
        yield f"The harvest rate is unknown, and so is the run.  {records.cite(rates)}".strip()
        return
    if run["harvest_method"] == "rates":
        yield f"harvest rate = {_combined(rates, run['harvest_rate'])}  {records.cite(rates)}"
    else:
        yield "harvest rate = 0, since the population has no harvest data"
    yield f"run = {escapement} / ((1 - {share(run['harvest_rate'])}){predation}) = {fish(run['run_size'])}"


def _age_lines(records: Records, year: int, ages: Row) -> Iterator[str]:
    start, result = f"share at age {ages['age']} =", share(ages["proportion"])
    if ages["method"] == "mean":
        rows = records.of("raw.age_composition") + [r for r in records.of("staging.samples") if not r["left_out"]]
        yield f"{start} {result}, the mean of the sampled years  {records.cite(rows)}"
    elif ages["method"] == "brood_table":
        yield f"{start} {result}, of the year's returns in the brood table"
    elif ages["method"] == "estimate":
        given = {row["age"]: row["proportion"] for row in records.of("staging.age_proportions", year)}
        source = records.cite(records.of("raw.age_composition", year))
        yield f"{start} {share(given.get(ages['age'], 0))} / {share(sum(given.values()))} = {result}  {source}"
    else:
        sampled = records.of("core.sampled_ages", year)
        count = next((row["fish"] for row in sampled if row["age"] == ages["age"]), 0)
        weighting = ", each weighted by the passage of its time stratum," if sampled[0]["is_weighted"] else ""
        source = records.cite([row for row in records.of("staging.samples", year) if not row["left_out"]])
        yield f"{start} {fish(count)} of {fish(ages['sample_size'])} aged fish{weighting} = {result}  {source}"
