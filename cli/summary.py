"""Results in a few lines: those of a build, and of a what-if."""

import json
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from broodyear.cli.messages import as_argument, output, printable
from broodyear.cli.tables import print_table
from broodyear.report import headline
from broodyear.report.sections.life_cycle import SHARES, river_or_sea
from broodyear.report.sections.whales import LISTING as WHALES
from broodyear.report.wording import (
    about,
    cautions,
    change,
    flag_sentences,
    low_years,
    percent,
    risk,
    risk_range,
    without_hatchery,
)
from broodyear.schema.errors import counted, listing
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

if TYPE_CHECKING:
    from broodyear.warehouse.reading.what_if import WhatIf

MAX_POPULATIONS = 20
DEMO_QUERY = (
    "SELECT brood_year, natural_spawners, recruits FROM core.recruits WHERE population = 'McKenzie' AND is_usable"
)
LATEST_SMOLTS = """
    FROM steps.smolt_totals SEMI JOIN (FROM core.smolts WHERE method <> 'estimate') USING (population, year)
    WHERE basis = 'year' AND smolts IS NOT NULL QUALIFY year = max(year) OVER (PARTITION BY population) ORDER BY 1
"""
# The first of these that has rows is suggested.
TABLES_TO_TRY = (
    "core.trap_estimates",
    "results.status",
    "results.whale_projection",
    "core.spawners",
    "core.passage",
    "core.age_composition",
    "meta.sources",
)
COLUMNS: dict[str, Callable[[headline.Row], str]] = {
    "Population": lambda row: row["population"],
    "Natural\nspawners": lambda row: "-" if row["natural_spawners"] is None else f"{row['natural_spawners']:,.0f}",
    "Change a year\n(95% interval)": lambda row: change(row["percent_change"], row["lower"], row["upper"]),
    "Risk in\n25 years": lambda row: risk(row["risk_25_years"]),
    "In 100\nyears": lambda row: risk(row["risk_100_years"]),
    "100 years,\nall models": risk_range,
    "100 years,\nno hatchery": without_hatchery,
    "Coming\nrun": lambda row: about(row["run"]),
    "Cautions": lambda row: "; ".join(cautions(row)),
}


def _say(text: str) -> None:
    output.print(printable(text))


def print_summary(path: Path, *, is_demo: bool = False) -> None:
    with Reader(path) as warehouse:
        _print_populations(warehouse)
        _print_smolts(warehouse)
        _print_whales(warehouse)
        _print_unconverged(warehouse)
        table = next(
            name
            for name in TABLES_TO_TRY
            if warehouse.rows(f"SELECT 1 FROM {name} LIMIT 1") or name == TABLES_TO_TRY[-1]
        )
    where = "" if path.parent == Path.cwd().resolve() else f" --project {as_argument(path.parent)}"
    _say(f'\nTry next:\n  broodyear sql "{DEMO_QUERY if is_demo else "FROM " + table}"{where}')


def _print_smolts(warehouse: Reader) -> None:
    """Print the last whole season of each population that has a trap, and where its recruits' variation arose."""
    latest = warehouse.rows(LATEST_SMOLTS)
    shares = {row["population"]: row for row in warehouse.rows(SHARES)}
    for row in latest if len(latest) <= MAX_POPULATIONS else ():
        error = f", with a standard error of {about(row['standard_error'])}" if row["standard_error"] else ""
        where = f" {river_or_sea(shares[row['population']])}" if row["population"] in shares else ""
        _say(f"\n{row['population']} had {about(row['smolts'])} smolts in {row['year']}{error}.{where}")


def _print_populations(warehouse: Reader) -> None:
    status = status_of(warehouse)
    if not any(row["last_year"] or row["method"] or row["run_year"] for row in status):
        return
    shown = status[:MAX_POPULATIONS]
    _say("\n".join(["", *headline.findings(status), ""]))
    # A column that is blank for every population is left out.
    table = {
        heading: cells for heading, show in COLUMNS.items() if set(cells := [show(row) for row in shown]) - {"-", ""}
    }
    print_table(
        list(table), zip(*table.values(), strict=True), [name not in ("Population", "Cautions") for name in table]
    )
    if len(status) > len(shown):
        _say(f"and {len(status) - len(shown)} more in results.status.")
    sentences = [*headline.meaning(status, warehouse.settings()), *flag_sentences(row["data_flags"] for row in shown)]
    lone = (
        "SELECT count(DISTINCT population) AS n FROM results.pooled_priors WHERE populations = 1 AND borrowed_year > 0"
    )
    if count := warehouse.rows(lone)[0]["n"]:
        sentences.append(
            f"With no others to learn from, {counted(count, 'population')} took priors from NOAA's public data."
        )
    _say("\n".join(["", *sentences]))

    for columns in headline.scenario_risks(warehouse):
        _say(f"\n{headline.caption(columns)}\n")
        names = [row["population"] for row in shown if any(row["population"] in c.by_population for c in columns)]
        print_table(
            ["Population", *(column.scenario for column in columns)],
            ([name, *(risk(c.by_population.get(name, {}).get("probability")) for c in columns)] for name in names),
            [False, *[True] * len(columns)],
        )


def _print_whales(warehouse: Reader) -> None:
    for name, group in groupby(warehouse.rows(WHALES.sql), lambda row: row["population"]):
        rows = list(group)
        title = f"Killer whales ({name})" if name else "Killer whales"
        _say(f"\n{title}, over {rows[0]['horizon']} years from {rows[0]['start_year']}")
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
