"""Results in a few lines: those of a build, and of a what-if."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ..report.headline import headline_risks, meanings
from ..report.sections.whales import LISTING as WHALES
from ..report.wording import change, flag_sentences, low_years, percent
from ..schema.errors import listing
from ..warehouse.reading.reader import Reader
from .messages import as_argument, output, printable
from .tables import print_table

if TYPE_CHECKING:
    from ..warehouse.reading.what_if import WhatIf

MOST_POPULATIONS = 40
DEMO_QUERY = (
    "SELECT brood_year, natural_spawners, recruits FROM core.recruits WHERE population = 'McKenzie' AND is_usable"
)
# The first of these that has rows is suggested.
TABLES_TO_TRY = (
    "results.extinction_risk",
    "results.whale_projection",
    "core.spawners",
    "core.passage",
    "core.age_composition",
    "meta.sources",
)


def _say(text: str) -> None:
    output.print(printable(text))


def print_summary(path: Path, *, is_demo: bool = False) -> None:
    with Reader(path) as warehouse:
        _print_populations(warehouse)
        _print_whales(warehouse)
        _print_unconverged(warehouse)
        table = next(
            name
            for name in TABLES_TO_TRY
            if warehouse.rows(f"SELECT 1 FROM {name} LIMIT 1") or name == TABLES_TO_TRY[-1]
        )
    where = "" if path.parent == Path.cwd().resolve() else f" --project {as_argument(path.parent)}"
    _say(f'\nTry next:\n  broodyear sql "{DEMO_QUERY if is_demo else "FROM " + table}"{where}')


def _print_populations(warehouse: Reader) -> None:
    rows = warehouse.rows(
        "FROM core.populations LEFT JOIN results.trend USING (population) "
        "LEFT JOIN results.data_adequacy USING (population) ORDER BY 1"
    )
    risks = headline_risks(warehouse)
    if not risks and all(row["percent_change"] is None for row in rows):
        return
    shown = rows[:MOST_POPULATIONS]
    is_flagged = any(row["data_flags"] for row in shown)
    output.print()
    print_table(
        [
            "Population",
            "Change per year\n(95% interval)",
            "Chance of\ndecline",
            *(f"{c.title} risk\n{c.scenario}" for c in risks),
            *["Data flags"] * is_flagged,
        ],
        (
            [
                row["population"],
                change(row["percent_change"], row["lower"], row["upper"]),
                percent(row["probability_of_decline"]),
            ]
            + [percent(column.by_population.get(row["population"], {}).get("probability")) for column in risks]
            + [row["data_flags"] or ""] * is_flagged
            for row in shown
        ),
        [False, *[True] * (2 + len(risks)), *[False] * is_flagged],
    )
    if len(rows) > len(shown):
        _say(f"and {len(rows) - len(shown)} more populations.")
    if sentences := [*meanings(risks, warehouse.settings()), *flag_sentences(row["data_flags"] for row in shown)]:
        _say("\n".join(["", *sentences]))


def _print_whales(warehouse: Reader) -> None:
    if rows := warehouse.rows(WHALES.sql):
        _say(f"\nKiller whales, over {rows[0]['horizon']} years from {rows[0]['start_year']}")
        cells = ([show(row) for show in WHALES.columns.values()] for row in rows)
        print_table(list(WHALES.columns), cells, [index > 0 for index in range(len(WHALES.columns))])


def _print_unconverged(warehouse: Reader) -> None:
    columns = "FROM duckdb_columns() JOIN meta.tables USING (schema_name, table_name) WHERE schema_name = 'results'"
    tables = (f"results.{row['table_name']}" for row in warehouse.rows(f"{columns} AND column_name = 'is_converged'"))
    if failing := [name for name in tables if warehouse.rows(f"SELECT 1 FROM {name} WHERE NOT is_converged LIMIT 1")]:
        output.print(f"\nSome fits have not converged. See is_converged in {listing(failing)}.", style="bold yellow")


def print_what_if(answer: "WhatIf", *, as_json: bool) -> None:
    if as_json:
        about = {"population": answer.population, "baseline": answer.baseline, "data_flags": answer.data_flags}
        print(
            json.dumps(
                about | {"scenario": answer.scenario.model_dump(exclude={"populations"}), "risks": answer.rows},
                indent=1,
            )
        )
        return
    changes = ", ".join(f"{name} = {value}" for name, value in answer.scenario.changes.items())
    _say(f"{answer.population} with {changes or 'conditions as observed'}, against {answer.baseline}\n")
    print_table(
        [
            "Model",
            "rrs",
            "Baseline\nrisk",
            "This\nrisk",
            "Change in points\n(Monte Carlo error)",
            "Persistence\ncategory",
        ],
        (
            [
                row["model"],
                f"{row['rrs']:g}",
                percent(row["baseline_probability"]),
                percent(row["probability"]),
                f"{100 * row['difference']:+.1f} ({100 * row['difference_mc_error']:.1f})",
                "-" if row["persistence_category"] is None else str(row["persistence_category"]),
            ]
            for row in answer.rows
        ),
        [False, *[True] * 5],
    )
    event = low_years(answer.pva.quasi_extinction_years, answer.pva.quasi_extinction_threshold)
    _say(f"\nRisk is the chance of {event} within {answer.pva.horizon} years.")
    for sentence in flag_sentences([answer.data_flags]):
        _say(sentence)
