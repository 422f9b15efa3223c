"""Declares the brief's charts. They are the report's, less whatever needs statistics to read."""

from dataclasses import replace

from broodyear.report.sections import inseason, records
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.goals import GOAL_DATA, goal_layers
from broodyear.report.sections.parts import Chart

_BAND, *_LINES = goal_layers("Fish")
SPAWNERS = Chart(
    "Spawners",
    "Blue is natural fish, orange hatchery fish, and grey not known. Any green line is the goal, and pink the "
    "recovery target.",
    {"bars": records.SPAWNERS.data["bars"], **GOAL_DATA},
    m.chart(
        _BAND,
        m.bars("bars", m.number("spawners", "Fish"), color=m.colour("origin", None, records.ORIGINS, legend=None)),
        *_LINES,
    ),
)

_FISH = m.number("fish", "Fish")
RUN = Chart(
    "The natural run",
    "Bars are past runs, before any catch that is on record. Any point and line are the forecast, and where it very "
    "likely lies.",
    {
        "runs": """
            SELECT population, year, run_size AS fish, 0 AS _from, run_size AS _to FROM core.runs
            WHERE run_size IS NOT NULL
        """,
        "coming": """
            SELECT population, year, median AS fish, lower, upper FROM results.forecast
            WHERE is_next AND model = 'ensemble' AND age IS NULL
        """,
    },
    m.chart(
        m.bars("runs", _FISH, color={"value": m.SKY}),
        m.layer(
            "coming",
            {"type": "rule", "strokeWidth": 2},
            x=m.year(),
            y=_FISH | {"field": "lower"},
            y2={"field": "upper"},
        ),
        m.points("coming", m.year(), _FISH, size={"value": 60}),
    ),
)

TIMING = replace(
    inseason.TIMING,
    caption="Black is this season so far. Blue is the usual of the last ten, from their lowest to their highest.",
)
