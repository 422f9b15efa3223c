"""Shows the killer whales' growth and projections."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart, Listing
from broodyear.report.wording import change, percent

_YEAR = m.year(title="Year")
CHARTS = (
    Chart(
        "Projected whales",
        "Points are the census. The line and band are the median and 95% interval.",
        {
            "fan": (
                "SELECT '' AS population, scenario AS panel, year, median, lower, upper FROM "
                "results.whale_projection WHERE pod = 'all'"
            ),
            "top": "SELECT '' AS population, max(upper) AS _top FROM results.whale_projection",
            "census": (
                "SELECT DISTINCT '' AS population, year, whales FROM results.whale_growth WHERE pod = 'all' AND "
                "basis = 'all'"
            ),
        },
        m.chart(
            m.reaching("top", m.number("", "Whales")),
            m.band("fan", _YEAR, "Whales"),
            m.line("fan", _YEAR, m.number("median", "Whales")),
            m.points("census", _YEAR, m.number("whales", "Whales"), size={"value": 16}),
        ),
    ),
    Chart(
        "Chance of decline",
        "The chance of fewer whales than at the start, in each year.",
        {
            "risk": (
                "SELECT '' AS population, scenario, year, probability FROM results.whale_recovery WHERE pod = "
                "'all' AND metric = 'decline'"
            )
        },
        m.chart(m.line("risk", _YEAR, m.number("probability", "Chance", "%"), color=m.colour("scenario", "Scenario"))),
    ),
    Chart(
        "Expected growth in past years",
        "Whales expected in the next year for each one alive. Above the dashed line the population grows.",
        {
            "growth": (
                "SELECT '' AS population, scenario, year, median, lower, upper FROM results.whale_growth WHERE "
                "pod = 'all' AND basis = 'all'"
            )
        },
        m.chart(
            m.line(
                "growth",
                _YEAR,
                m.number("median", "Growth per year", ".2f", scale={"zero": False}),
                color=m.colour("scenario"),
            ),
            m.reference("y", 1),
        ),
    ),
)


LISTING = Listing(
    "Outlook for the whole population",
    "SELECT '' AS population, * FROM results.whale_summary",
    {
        "Scenario": lambda row: row["scenario"],
        "Change per year": lambda row: change(
            row["percent_change"], row["percent_change_lower"], row["percent_change_upper"]
        ),
        "Chance of decline": lambda row: percent(row["probability_of_decline"]),
        "Of downlisting": lambda row: percent(row["probability_of_downlisting"]),
        "Of delisting": lambda row: percent(row["probability_of_delisting"]),
    },
)
