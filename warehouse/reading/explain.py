"""One brood year's arithmetic as text. The steps recorded their own formulas and rows, and these are put in order."""

from collections.abc import Iterator
from contextlib import nullcontext
from math import isclose

from broodyear.schema.errors import UsageError, spans
from broodyear.schema.tables import AS_OF_TODAY
from broodyear.warehouse.reading.corrections import correction_lines
from broodyear.warehouse.reading.explain_records import Records, Row, citation, indented
from broodyear.warehouse.reading.explain_returns import loss_lines, return_lines
from broodyear.warehouse.reading.explain_smolts import brood_smolt_lines, smolt_year_lines
from broodyear.warehouse.reading.explain_spawners import spawner_lines
from broodyear.warehouse.reading.formulas import equation, number, sum_of
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.replay import lacks_steps, replayed


def explain_brood(warehouse: Reader, population: str, brood_year: int, *, all_rows: bool = False) -> Iterator[str]:
    """Yield the lines that `broodyear explain` prints."""
    stored = Records(warehouse.rows, warehouse.population(population), all_rows)
    broods = {row["brood_year"]: row for row in stored.of("core.recruits")}
    if brood_year not in (years := {*broods, *(row["brood_year"] for row in stored.of("core.life_cycle"))}):
        choices = f"Choose one from {min(years)} to {max(years)}." if years else "It has no spawner data."
        if stored.of("core.return_rates"):
            choices += " For the smolts that left in a year, add --smolts."
        raise UsageError(f"{stored.population} has no brood year {brood_year}. {choices}")
    if lacks_steps(warehouse):
        with replayed(warehouse) as query:
            records = Records(query, stored.population, all_rows)
            yield from brood_lines(records, brood_year)
            now, then = (
                number(records.one("core.recruits", brood_year=brood_year).get("recruits")),
                number(broods.get(brood_year, {}).get("recruits")),
            )
        if now != then:
            yield f"\nThat is how this broodyear works it out. The warehouse has {then} recruits: rebuild it."
    else:
        yield from brood_lines(stored, brood_year)
    yield from correction_lines(warehouse, stored.population, brood_year, all_rows=all_rows)


def explain_smolts(warehouse: Reader, population: str, year: int, *, all_rows: bool = False) -> Iterator[str]:
    """Yield the lines that `broodyear explain --smolts` prints."""
    name = warehouse.population(population)
    with replayed(warehouse) if lacks_steps(warehouse) else nullcontext(warehouse.rows) as query:
        records = Records(query, name, all_rows)
        if year not in (years := {row["smolt_year"] for row in records.of("core.return_rates")}):
            choices = f"Choose from {spans(years)}." if years else "It has none whose year of leaving is known."
            raise UsageError(f"{name} has no smolts of {year}. {choices}")
        yield from smolt_year_lines(records, year)


def brood_lines(records: Records, brood_year: int) -> Iterator[str]:
    """Yield the steps from a brood's parents, smolts and returns to its row of core.recruits."""
    yield f"{records.population}, brood year {brood_year}"
    if not (brood := records.one("core.recruits", brood_year=brood_year)):
        yield from brood_smolt_lines(records, brood_year)
        return
    yield ""
    yield f"Parents, in {brood_year}"
    yield from indented(spawner_lines(records, brood_year))
    yield from brood_smolt_lines(records, brood_year)
    is_tabled = brood["method"] != "reconstruction"
    yield from _table_lines(records, brood) if is_tabled else _reconstruction_lines(records, brood)
    if brood["recruits"] is not None:
        is_known = None not in (brood["natural_spawners"], brood["hatchery_spawners"])
        why = "coverage is under min_brood_coverage" if is_known else "its spawners are not known by origin"
        yield "The brood is usable." if brood["is_usable"] else f"The brood is not usable: {why}."
    if not is_tabled:
        yield from _error_lines(records, brood)
        yield from loss_lines(records, brood)


def _reconstruction_lines(records: Records, brood: Row) -> Iterator[str]:
    brood_year = brood["brood_year"]
    shares = {row["age"]: row["mean_share"] for row in records.of("steps.age_shares", as_of=AS_OF_TODAY)}
    returns = {row["age"]: row["recruits"] for row in records.of("core.brood_returns", brood_year=brood_year)}
    for age in sorted(shares):
        yield ""
        yield f"Age {age}, returning in {brood_year + age}"
        if age in returns:
            yield from indented(spawner_lines(records, brood_year + age))
            yield from indented(return_lines(records, brood_year + age, age))
        else:
            yield "  Not known: the year has no natural spawners on record."
    yield ""
    known = [age for age in sorted(returns) if returns[age] is not None]
    if not known:
        yield "Recruits are unknown: " + ("no return year has a known run." if shares else "it has no age data.")
        return
    formula, whole = sum_of(("", shares[age]) for age in known), sum(shares.values())
    # The shares add up to less than 1 where repeat spawners are left out.
    yield equation("Coverage", formula if isclose(whole, 1) else f"({formula}) / all_ages[{whole}]", brood["coverage"])
    yield "  the mean shares of the ages whose run is known"
    yield _recruits_line([returns[age] for age in known], brood)


def _table_lines(records: Records, brood: Row) -> Iterator[str]:
    year = brood["brood_year"]
    cells = records.of("steps.brood_ages", brood_year=year)
    rows = [row for row in records.of("staging.brood_cells", brood_year=year) if row["recruits"] is not None]
    yield ""
    yield "Returns, from the brood table"
    for cell in cells:
        age, fresh = cell["age"], cell["fresh_age"]
        label = f"  age {age}" + ("" if fresh is None else f" ({fresh}.{age - fresh - 1})") + f", in {cell['year']}"
        if cell["recruits"] is None:
            yield f"{label}: not yet returned, or unknown"
            continue
        note = ", left out by its age" if cell["is_left_out"] else ", for a blank" if cell["is_assumed_zero"] else ""
        sources = (citation(row) for row in rows if (row["age"], row["fresh_age"]) == (age, fresh))
        yield records.cited(f"{label}: {number(cell['recruits'])}{note}", None, *sources)
    yield ""
    if brood["method"] == "given_total":
        sources = (citation(row) for row in rows if row["age"] is None)
        yield records.cited(f"Recruits = {number(brood['recruits'])}, the table's total", year, *sources)
        return
    yield f"Coverage = {number(brood['coverage'])}"
    yield "  the mean shares, in the whole broods, of the ages that are known"
    yield _recruits_line([cell["recruits"] for cell in cells if cell["recruits"] and not cell["is_left_out"]], brood)


def _recruits_line(returns: list[float], brood: Row) -> str:
    """Return the equation of a brood's recruits.

    The audit recruits_are_returns_over_coverage holds the models to it.
    """
    formula = f"({sum_of(('', fish) for fish in returns)}) / coverage[{brood['coverage']}]"
    return equation("Recruits", formula, brood["recruits"])


def _error_lines(records: Records, brood: Row) -> Iterator[str]:
    if brood["standard_error"] is None:
        return
    errors = records.of("core.recruit_errors", brood_year=brood["brood_year"])
    parts = ", ".join(f"{row['source'].replace('_', ' ')} {number(row['standard_error'])}" for row in errors)
    yield f"Standard error = {number(brood['standard_error'])}, the root of the sum of the known squares of: {parts}"
    for row in records.of("results.recruit_intervals", brood_year=brood["brood_year"], quantity="recruits"):
        yield f"  95% interval: {number(row['lower'])} to {number(row['upper'])}"
