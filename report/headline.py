"""Which of a warehouse's many risks a summary shows: each method's main fit, under each scenario."""

from dataclasses import dataclass, field
from typing import Any

from ..warehouse.reading.reader import Reader
from .wording import low_years

Row = dict[str, Any]

METHODS = {
    "ricker_pva": "PVA",
    "ipm": "Integrated model",
    "predator": "Predator model",
    "capm": "CAPM",
    "popcycle": "PopCycle",
    "popcycle_qet": "PopCycle, lower threshold",
}
MOST_COLUMNS = 6


@dataclass
class RiskColumn:
    method: str
    model: str
    rrs: float | None
    scenario: str
    by_population: dict[str, Row] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return METHODS.get(self.method, self.method)


def main_risks(warehouse: Reader) -> list[RiskColumn]:
    """For each method, the model and rrs that the settings list first. Rows are stored in that order."""
    settings, rows = warehouse.settings(), warehouse.rows("FROM results.extinction_risk")
    main: dict[str, tuple[str, float | None]] = {
        "ricker_pva": (settings["stock_recruit"]["models"][0], settings["rrs"][0])
    }
    columns: dict[tuple[str, str], RiskColumn] = {}
    for row in rows:
        method, fit = row["method"], (row["model"], row["rrs"])
        # PopCycle's curve is a part of its scenario.
        if main.setdefault(method, fit) == fit or method.startswith("popcycle"):
            column = columns.setdefault((method, row["scenario"]), RiskColumn(method, *fit, row["scenario"]))
            column.by_population[row["population"]] = row
    return list(columns.values())


def headline_risks(warehouse: Reader) -> list[RiskColumn]:
    """As many of those as fit in a table. Every method keeps its first scenario."""
    columns = [column for column in main_risks(warehouse) if column.method != "popcycle_qet"]
    depth = [sum(other.method == column.method for other in columns[:index]) for index, column in enumerate(columns)]
    kept = sorted(range(len(columns)), key=depth.__getitem__)[:MOST_COLUMNS]
    return [columns[index] for index in sorted(kept)]


def meanings(columns: list[RiskColumn], settings: Row) -> list[str]:
    """What each method's risk is the chance of."""
    sentences = {}
    for column in columns:
        row = next(iter(column.by_population.values()))
        if column.method in ("ricker_pva", "ipm"):
            event = low_years(settings["pva"]["quasi_extinction_years"], row["threshold"])
        elif column.method == "predator":
            event = low_years(settings["predator"]["quasi_extinction_years"], row["threshold"])
        else:
            event = "falling under the population's critical risk threshold"
        fit = (
            f" (model {column.model}, rrs {column.rrs:g})" if column.method in ("ricker_pva", "ipm", "predator") else ""
        )
        sentences[column.method] = f"{column.title} risk is the chance of {event} within {row['horizon']} years{fit}."
    return list(sentences.values())
