"""Shows sweeps, recovery targets and hindcasts."""

from collections.abc import Callable

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, MAIN_PVA, Chart, Listing
from broodyear.report.wording import METHODS, model_words

AXES = {
    "harvest_rate": "Harvest rate",
    "productivity": "Productivity (times)",
    "capacity": "Capacity (times)",
    "predation_rate": "Predation rate",
}


def sweep_chart(name: str, varied: list[str]) -> Chart:
    """Return a heat map over a sweep's first two axes, with a panel for each value of the others."""
    x, y = [*varied, *(axis for axis in ("productivity", "capacity") if axis not in varied)][:2]
    rest = " || ', ' || ".join(f"'{axis.replace('_', ' ')} ' || {axis}" for axis in varied[2:])
    quoted = name.replace("'", "''")
    rows = f"""
        SELECT population, {f"{rest} AS panel, " if rest else ""}{x}, {y}, probability, difference
        FROM results.sweeps {MAIN_PVA}
        WHERE sweep = '{quoted}'
    """
    heat = m.layer(
        "cells",
        {"type": "rect"},
        x={"field": x, "type": "ordinal", "title": AXES[x], "axis": {"labelAngle": 0, "labelOverlap": True}},
        y={"field": y, "type": "ordinal", "title": AXES[y], "sort": "descending", "axis": {"labelOverlap": True}},
        color={
            "field": "probability",
            "type": "quantitative",
            "title": "Risk",
            "scale": {"domain": [0, 1]},
            "legend": {"format": "%"},
        },
    )
    labels = m.layer(
        "labelled",
        {"type": "text", "fontSize": 11},
        x=heat["encoding"]["x"],
        y=heat["encoding"]["y"],
        text={"field": "probability", "format": ".0%"},
        fill={"condition": {"test": "datum.probability > 0.55", "value": "black"}, "value": "white"},
    )
    # Cells have room for their values only in a small grid.
    is_small = f"greatest(count(DISTINCT {x}) OVER (), count(DISTINCT {y}) OVER ()) <= 10"
    data = {"cells": rows, "labelled": f"FROM ({rows}) QUALIFY {is_small}"}
    return Chart(
        f"Sweep {name}",
        "The viability analysis's risk under each combination, which is not the headline.",
        data,
        m.chart(heat, labels),
    )


def sweep_charts(settings: Row) -> list[Chart]:
    def varied(sweep: Row) -> list[str]:
        return [axis for axis in AXES if len(sweep[axis.removesuffix("_rate")] or ()) > 1]

    return [sweep_chart(name, varied(sweep)) for name, sweep in settings["sweeps"].items()]


def _target(value: str, status: str, show: Callable[[float], str]) -> Callable[[Row], str]:
    """Return a formatter of a recovery target, which says if it is met already or out of reach."""

    def cell(row: Row) -> str:
        if row[status] == "out_of_reach":
            return "not enough alone"
        if row[status] == "already_met":
            return "met already" + (f", up to {show(row[value])}" if "harvest" in value else "")
        return show(row[value])

    return cell


TARGETS = Listing(
    "What it would take",
    f"FROM results.recovery_targets {MAIN_PVA} ORDER BY scenario, target_risk DESC",
    {
        "Scenario": lambda row: row["scenario"].replace("_", " "),
        "To bring risk to": lambda row: f"{100 * row['target_risk']:g}%",
        "Multiply productivity by": _target("productivity_multiplier", "productivity_status", lambda x: f"{x:.2f}"),
        "Or hold harvest to": _target("max_harvest_rate", "harvest_status", lambda x: f"{x:.0%}"),
    },
    "For the 100-year risk of the population viability analysis, not the outlook's.",
    is_folded=True,
)


_ERROR = {"type": "rule", "color": m.BLUE, "opacity": 0.5, "strokeWidth": 2}
HINDCASTS = Chart(
    "Hindcasts",
    "A test of the model. Black points are observed. Coloured points and bars are the medians and 95% "
    "intervals predicted from the data up "
    "to each origin year. The scale is logarithmic above 10 fish.",
    {
        "predicted": (
            "SELECT population, model_words(model) AS panel, origin_year, year, observed, median, lower, "
            "upper FROM results.hindcast"
        ),
        "observed": """
            SELECT population, year, natural_spawners FROM core.spawners
            JOIN (SELECT population, min(origin_year) AS origin FROM results.hindcast GROUP BY 1) USING (population)
            WHERE year > origin - 8 AND natural_spawners IS NOT NULL
        """,
    },
    m.chart(
        m.layer(
            "predicted",
            _ERROR,
            x=m.year(),
            y=m.number(
                "lower",
                FISH,
                scale={"type": "symlog", "constant": 10, "zero": False, "nice": False, "padding": 8},
                axis={"values": [0, *(step * 10**power for power in range(1, 10) for step in (1, 3))], "format": ",d"},
            ),
            y2={"field": "upper"},
            color=m.colour("origin_year", "Origin year"),
        ),
        m.points("predicted", m.year(), m.number("median", FISH), color=m.colour("origin_year", "Origin year")),
        m.points("observed", m.year(), m.number("natural_spawners", FISH), size={"value": 22}),
    ),
    is_detail=True,
)

RELIABILITY = Listing(
    "This project's past risks, beside what happened",
    "SELECT '' AS population, * FROM results.risk_reliability WHERE cases > 0 AND (method <> 'outlook' OR "
    "model = 'ensemble')",
    {
        "Model": lambda row: f"{METHODS[row['method']]}: {model_words(row['model'])}",
        "Risk given": lambda row: f"{100 * row['from_probability']:.0f} to {row['to_probability']:.0%}",
        "Cases": lambda row: row["cases"],
        "Quasi-extinctions expected": lambda row: f"{row['expected']:.1f}",
        "Seen": lambda row: row["seen"],
    },
    "Each risk was worked out from the data up to a past year, and covers the 25 years after it or as many "
    "as were counted.",
    is_folded=True,
)
