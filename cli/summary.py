"""The results of a build, in a few lines."""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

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
    goal_range,
    headline_risk,
    risk,
    risk_range,
    without_hatchery,
)
from broodyear.schema.errors import counted, listing
from broodyear.schema.goals import ESCAPEMENT, NATURAL
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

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


def _suggested(row: headline.Row) -> str:
    """Format the suggested range of a population that has no adopted goal, starred if it has a caution."""
    if row["has_goal"] or not (suggested := row["suggested"]):
        return "-"
    return f"{about(suggested['lower'])} to {about(suggested['upper'])}{'*' if suggested['caution'] else ''}"


def _coming_goal(row: headline.Row) -> str:
    """Format the escapement goal of the coming natural run, which may not be last year's."""
    goals = (each for each in row["coming_goals"] or () if (each["origin"], each["kind"]) == (NATURAL, ESCAPEMENT))
    if not (goal := next(goals, None)):
        return "-"
    part = goal["part_of_shared_goal"]
    return f"{goal['goal']:,.0f}" if part is None else f"{part:,.0f} of {goal['goal']:,.0f}"


COLUMNS: dict[str, Callable[[headline.Row], str]] = {
    "Population": lambda row: row["population"],
    "Counts\nend": lambda row: str(row["last_year"] or "-"),
    "Natural spawners,\n5-year mean": lambda row: (
        "-" if row["natural_spawners"] is None else f"{row['natural_spawners']:,.0f}"
    ),
    "Change a year\n(95% interval)": lambda row: change(row["percent_change"], row["lower"], row["upper"]),
    "Risk in\n25 years": lambda row: risk(row["risk_25_years"]),
    "In 100\nyears": lambda row: risk(row["risk_100_years"]),
    "100 years,\nall models": risk_range,
    "100 years,\nno hatchery": without_hatchery,
    "Cautions": lambda row: "; ".join(cautions(row)),
}
# For several populations. A lone one's goal and forecast are in the sentences.
GOAL_COLUMNS: dict[str, Callable[[headline.Row], str]] = {
    "Population": lambda row: row["population"],
    "Goal": lambda row: goal_range(row["goal_lower"], row["goal_upper"]) if row["goal_year"] else "-",
    "Outcome": lambda row: f"{row['goal_outcome']} in {row['goal_year']}" if row["goal_year"] else "-",
    "Years\nreached": lambda row: f"{row['years_met']} of {row['goal_years']}" if row["goal_year"] else "-",
    "Suggested\ngoal": _suggested,
    "Coming\nrun": lambda row: "-" if row["run"] is None else f"{about(row['run'])} in {row['run_year']}",
    "Its\ngoal": _coming_goal,
    "Chance of\nthe goal": lambda row: risk(row["goal_probability"]),
    "Allowed\ncatch": lambda row: about(row["allowed_catch"]),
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


def _print_columns(columns: dict[str, Callable[[headline.Row], str]], rows: list[headline.Row]) -> None:
    """Print a table without the columns that are blank for every population, unless that leaves only their names."""
    table = {heading: cells for heading, show in columns.items() if set(cells := list(map(show, rows))) - {"-", ""}}
    if len(table) > 1:
        _say("")
        is_right = [name not in ("Population", "Cautions") for name in table]
        print_table(list(table), zip(*table.values(), strict=True), is_right)


def _print_populations(warehouse: Reader) -> None:
    status = status_of(warehouse)
    if not any(row["last_year"] or row["last_run"] or row["method"] or row["open_year"] for row in status):
        return
    shown = status[:MAX_POPULATIONS]
    _say("\n".join(["", *headline.findings(status)]))
    _print_columns(COLUMNS, shown)
    if len(status) > 1:
        _print_columns(GOAL_COLUMNS, shown)
        if any(_suggested(row).endswith("*") for row in shown):
            _say("* Treat it with caution: results.escapement_goals says why.")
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
        rows = [
            [
                row["population"],
                *(risk(column.by_population.get(row["population"], {}).get("probability")) for column in columns),
                headline_risk(row),
            ]
            for row in shown
            if any(row["population"] in column.by_population for column in columns)
        ]
        headings = ["Population", *(column.scenario for column in columns), "The headline"]
        print_table(headings, rows, [False, *[True] * len(columns), False])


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
