"""What a build found, in a few lines."""

import json
from pathlib import Path
from typing import Any

from ..warehouse.read import Warehouse
from .messages import as_argument, output, printable
from .tables import print_table

MOST_POPULATIONS = 40
MOST_SCENARIOS = 4


def percent(probability: float | None) -> str:
    """A probability, never rounded to impossible or certain."""
    if probability is None:
        return "-"
    return "<0.1%" if probability < 0.001 else ">99.9%" if probability > 0.999 else f"{probability:.1%}"


def print_summary(path: Path, *, is_demo: bool = False) -> None:
    with Warehouse(path) as warehouse:
        settings = json.loads(warehouse._rows("SELECT settings FROM meta.build")[0]["settings"])
        model, rrs = settings["stock_recruit"]["models"][0], settings["rrs"][0]
        trends = warehouse._rows("FROM core.populations LEFT JOIN results.trend USING (population) ORDER BY 1")
        risks = warehouse._rows(
            "SELECT population, scenario, probability FROM results.extinction_risk "
            "WHERE method = 'ricker_pva' AND model = ? AND rrs = ?",
            model,
            rrs,
        )
    risk = {(row["population"], row["scenario"]): row["probability"] for row in risks}
    scenarios = list(settings["scenarios"])[:MOST_SCENARIOS] if risk else []
    has_results = bool(risk) or any(trend["percent_change"] is not None for trend in trends)
    if has_results:
        output.print()
        print_table(
            [
                "Population",
                "Change per year\n(95% interval)",
                "Chance of\ndecline",
                *(f"Risk\n{name}" for name in scenarios),
            ],
            (
                [t["population"], _change(t), percent(t["probability_of_decline"])]
                + [percent(risk.get((t["population"], name))) for name in scenarios]
                for t in trends[:MOST_POPULATIONS]
            ),
            [False, *[True] * (2 + len(scenarios))],
        )
        if len(trends) > MOST_POPULATIONS:
            output.print(f"and {len(trends) - MOST_POPULATIONS} more populations.")
    if risk:
        pva = settings["pva"]
        output.print(
            f"\nRisk is the chance of {pva['quasi_extinction_years']} years in a row under "
            f"{pva['quasi_extinction_threshold']:g} spawners within {pva['horizon']} years\n"
            f"(model {model}, rrs {rrs:g})."
        )
    if is_demo:
        query = (
            "SELECT brood_year, natural_spawners, recruits FROM core.recruits WHERE population = 'McKenzie' AND "
            "is_usable"
        )
    else:
        query = "FROM core.recruits" if has_results else "FROM meta.sources"
    where = "" if path.parent == Path.cwd().resolve() else f" --project {as_argument(path.parent)}"
    output.print(printable(f'\nTry next:\n  broodyear sql "{query}"{where}'))


def _change(trend: dict[str, Any]) -> str:
    if trend["percent_change"] is None:
        return "-"
    return f"{trend['percent_change']:+.1f}% ({trend['lower']:+.1f}, {trend['upper']:+.1f})"
