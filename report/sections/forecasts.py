"""Shows the coming run, the record of past forecasts, and the harvest rules."""

from collections.abc import Callable

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart, Listing, words
from broodyear.report.wording import figure, risk

RUN = "Run (fish)"


def _fish(name: str) -> Callable[[Row], str]:
    return lambda row: figure(None if row[name] is None else round(row[name], 1))


def _between(low: str, high: str) -> Callable[[Row], str]:
    return lambda row: "-" if row[low] is None else f"{_fish(low)(row)} to {_fish(high)(row)}"


def _share(name: str) -> Callable[[Row], str]:
    return lambda row: "-" if row[name] is None else f"{row[name]:.0%}"


_INTERVAL = {"Forecast": _fish("median"), "95% interval": _between("lower", "upper")}
COMING_RUN = Listing(
    "The coming run",
    """
        FROM results.forecast WHERE is_next AND model = 'ensemble'
        QUALIFY age IS NULL OR median >= 0.001 * max(median) OVER (PARTITION BY population)
        ORDER BY age NULLS FIRST
    """,
    {"Year": words("year"), "Age": lambda row: row["age"] or "All", **_INTERVAL, "Mean": _fish("mean")},
    "Natural-origin fish before harvest and predation, from a weighted mean of several models: the ensemble. The mean "
    "is the figure to add over runs. Ages under a thousandth of the run are not shown.",
)
EVERY_MODEL = Listing(
    "The coming run under every model",
    "FROM results.forecast WHERE is_next AND age IS NULL ORDER BY model <> 'ensemble', model, year",
    {"Model": words("model"), "Year": words("year"), **_INTERVAL},
    is_folded=True,
)

_TOTALS = "FROM results.forecast WHERE age IS NULL"
PAST_FORECASTS = Chart(
    "Forecasts and runs",
    "Black points are the runs that came. The line and band are each year's forecast and 95% interval, "
    "made from earlier years only, and the bar is the coming run's. Any triangles are an agency's own forecasts. The "
    "scale is logarithmic above 10 fish.",
    {
        "forecasts": f"SELECT population, year, median, lower, upper, observed {_TOTALS} AND model = 'ensemble'",
        "coming": f"SELECT population, year, median, lower, upper {_TOTALS} AND model = 'ensemble' AND is_next",
        "agencies": f"SELECT population, model, year, median {_TOTALS} AND starts_with(model, 'agency')",
    },
    m.chart(
        m.band(
            "forecasts",
            m.year(),
            RUN,
            scale={"type": "symlog", "constant": 10, "zero": False, "nice": False, "padding": 8},
            axis={"values": [0, *(step * 10**power for power in range(1, 10) for step in (1, 3))], "format": ",d"},
        ),
        m.line("forecasts", m.year(), m.number("median", RUN)),
        m.layer(
            "coming",
            {"type": "rule", "color": m.BLUE, "strokeWidth": 3},
            x=m.year(),
            y=m.number("lower", RUN),
            y2={"field": "upper"},
        ),
        m.points("coming", m.year(), m.number("median", RUN), m.BLUE, size={"value": 90}),
        m.layer(
            "agencies",
            {"type": "point", "shape": "triangle", "filled": True, "color": m.VERMILION},
            x=m.year(),
            y=m.number("median", RUN),
        ),
        m.points("forecasts", m.year(), m.number("observed", RUN), size={"value": 22}),
    ),
)
SKILL = Listing(
    "How past forecasts did",
    """
        FROM results.forecast_skill WHERE scored_on = 'all' AND NOT starts_with(model, 'agency')
            OR scored_on <> 'all' AND model IN (scored_on, 'ensemble')
        ORDER BY scored_on <> 'all', scored_on, model <> 'ensemble', mape
    """,
    {
        "Model": lambda row: (
            words("model")(row)
            + ("" if row["scored_on"] in ("all", row["model"]) else f", beside {words('scored_on')(row)}")
        ),
        "Years": lambda row: f"{row['forecasts']} ({row['first_year']}–{row['last_year']})",
        "Mean miss": _share("mape"),
        "Error against last year's run": lambda row: "-" if row["scaled_rmse"] is None else f"{row['scaled_rmse']:.2f}",
        "Runs inside the interval": _share("coverage"),
    },
    "The miss is a share of the run that came. An error under 1 beats expecting last year's run again.",
)

_RULES = """
    SELECT population, rule, {}
    FROM results.harvest_rules GROUP BY ALL
""".format(
    ", ".join(
        f"max(value) FILTER (measure = '{measure}') AS {measure}"
        for measure in ("risk", "mean_catch", "catch_cv", "years_closed", "years_above_sgen", "years_above_goal")
    )
)
_CATCH = m.number("mean_catch", "Mean catch (fish a year)", scale={"padding": 20, "domainMin": 0})
_RISK = m.number("risk", "Risk", "%")
CATCH_AND_RISK = Chart(
    "Catch against risk",
    "Each point is a harvest rule. Lower is safer, and further right is more catch.",
    {
        "rules": f"SELECT population, rule, mean_catch, risk FROM ({_RULES})",
        # A scale fitted to a risk of 0.1% would make it look alarming.
        "top": f"SELECT population, greatest(0.1, 1.1 * max(risk)) AS _top FROM ({_RULES}) GROUP BY 1",
    },
    m.chart(
        m.points("rules", _CATCH, _RISK, color=m.colour("rule", "Rule"), size={"value": 110}),
        m.reaching("top", _RISK),
    ),
)
RULES = Listing(
    "Harvest rules",
    f"FROM ({_RULES}) LEFT JOIN (SELECT population, risk_100_years FROM results.status) USING (population) "
    "ORDER BY risk, rule",
    {
        "Rule": lambda row: row["rule"],
        "Risk": lambda row: risk(row["risk"]),
        "Headline, 100 years": lambda row: risk(row["risk_100_years"]),
        "Mean catch": _fish("mean_catch"),
        "Variation in catch": _share("catch_cv"),
        "Years closed": _share("years_closed"),
        "Years above Sgen": _share("years_above_sgen"),
        "Years above the goal": _share("years_above_goal"),
    },
    "Risk is the population viability analysis's, within its horizon, and not the headline's. Variation is "
    "the standard deviation between years, as "
    "a share of the mean. Sgen is the spawners from which one generation without fishing rebuilds to the level of "
    "greatest yield.",
)
ALLOWED_CATCH = Listing(
    "What each rule allows in the coming run",
    "FROM results.allowed_catch ORDER BY allowed_catch, rule",
    {
        "Rule": lambda row: row["rule"],
        "Year": words("year"),
        "Forecast": _fish("forecast"),
        "Harvest rate": lambda row: f"{row['harvest_rate']:.1%}",
        "Catch": _fish("allowed_catch"),
        "Fish left": _fish("escapement_median"),
        "95% interval": _between("escapement_lower", "escapement_upper"),
    },
    "The interval is of the fish left, from the forecast's error alone.",
)

PARTS = (EVERY_MODEL, CATCH_AND_RISK, RULES, ALLOWED_CATCH)
