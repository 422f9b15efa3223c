"""One brood year's arithmetic as text. Every number is read from the warehouse: none is worked out again here."""

from collections.abc import Iterator

from ...schema.errors import UsageError
from .explain_ages import age_lines
from .explain_losses import age_run_lines, brood_loss_lines, goes_by_age
from .explain_records import TODAY, Records, Row, fish, indented, share
from .explain_runs import predation_lines, run_lines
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
    if not is_tabled:
        yield from _error_lines(records, brood)
        yield from brood_loss_lines(records, brood)


def _error_lines(records: Records, brood: Row) -> Iterator[str]:
    if brood.get("standard_error") is None:
        return
    errors = [row for row in records.of("core.recruit_errors") if row["brood_year"] == brood["brood_year"]]
    parts = ", ".join(f"{row['source'].replace('_', ' ')} {fish(row['standard_error'])}" for row in errors)
    yield f"Standard error = {fish(brood['standard_error'])}, the root of the sum of the known squares of: {parts}"
    for row in records.of("results.recruit_intervals"):
        if (row["brood_year"], row["quantity"]) == (brood["brood_year"], "recruits"):
            yield f"  95% interval: {fish(row['lower'])} to {fish(row['upper'])}"


def _table_lines(records: Records, brood: Row) -> Iterator[str]:
    year = brood["brood_year"]
    cells = [row for row in records.of("steps.brood_ages") if row["brood_year"] == year]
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
    means |= {row["age"]: row["mean_share"] for row in records.of("steps.age_shares") if row["as_of"] == TODAY}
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
    yield from predation_lines(records, year, run)
    if not (is_by_age := goes_by_age(records, year)):
        yield from run_lines(records, year, run, spawners)
    [ages] = (row for row in records.of("core.age_composition", year) if row["age"] == age)
    yield from age_lines(records, year, ages)
    if is_by_age:
        yield from age_run_lines(records, year, age)
    elif returned["recruits"] is not None:
        steps = f"{fish(run['run_size'])} x {share(ages['proportion'])}"
        yield f"recruits at age {age} = {steps} = {fish(returned['recruits'])}"
