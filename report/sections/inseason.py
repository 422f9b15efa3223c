"""Shows a season against the usual timing, its forecast day by day, and how such forecasts did."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart

_PANEL = "year || ', ' || basis AS panel"
_DAY = {
    "field": "day",
    "type": "temporal",
    "title": None,
    "scale": {"type": "utc"},
    "axis": {"format": "%-d %b", "tickCount": 6, "grid": False},
}
_SO_FAR = "Fish or index so far"

TIMING = Chart(
    "This season against the usual timing",
    "The black line is this season's count or index so far. The blue line is the middle of the ten seasons before it, "
    "and the band goes from their lowest to their highest.",
    {"days": f"SELECT population, {_PANEL}, date::TEXT AS day, so_far, usual, lowest, highest FROM results.run_timing"},
    m.chart(
        m.band("days", _DAY, _SO_FAR, low="lowest", high="highest"),
        m.line("days", _DAY, m.number("usual", _SO_FAR)),
        m.line("days", _DAY, m.number("so_far", _SO_FAR), m.BLACK, size={"value": 3}),
    ),
)

_TOTAL = "The season's total (fish)"
_TOTAL_SCALE = m.capped("days", "median", 2, ("days", "upper"))
_LATEST = "FROM results.inseason_forecast QUALIFY year = max(year) OVER (PARTITION BY population, basis)"
BY_DAY = Chart(
    "The forecast on each day",
    "The line and band are each day's forecast of the season's total, and its 95% interval. Any dashed line is the "
    "total that came.",
    {
        "days": f"SELECT population, {_PANEL}, date::TEXT AS day, median, lower, upper FROM ({_LATEST})",
        "total": f"SELECT DISTINCT population, {_PANEL}, observed FROM ({_LATEST}) WHERE observed IS NOT NULL",
    },
    m.chart(
        m.clipped(m.band("days", _DAY, _TOTAL, scale=_TOTAL_SCALE)),
        m.line("days", _DAY, m.number("median", _TOTAL)),
        m.layer("total", {"type": "rule", "strokeDash": [4, 3]}, y=m.number("observed", _TOTAL)),
    ),
)

SKILL = Chart(
    "How forecasts in the season did",
    "The mean miss of each day's forecast in the last 15 whole seasons, as a share of the total that came.",
    {
        "days": """
            SELECT population, basis AS panel, date::TEXT AS day, mape AS mean_difference, coverage AS proportion_held
            FROM results.inseason_skill JOIN results.run_timing USING (population, basis)
            WHERE inseason_skill.day = strftime(date, '%m-%d') AND mape IS NOT NULL
        """
    },
    m.chart(m.line("days", _DAY, m.number("mean_difference", "Mean miss", "%"))),
)
