"""Shows the killer whales' projections, and lists all that the report shows of them."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections import whale_populations, whale_rates
from broodyear.report.sections.parts import Chart, Listing
from broodyear.report.sections.whale_rates import POD, SECTION, YEAR
from broodyear.report.wording import change, percent

NAMES = "SELECT DISTINCT whale_population FROM results.whale_parameters WHERE whale_population IS NOT NULL ORDER BY 1"
_SCENARIO = m.colour("scenario", "Scenario")
_CHANCE = m.number("probability", "Chance", "%")
_FAN = (
    m.reaching("top", m.number("", "Whales")),
    m.band("fan", YEAR, "Whales"),
    m.line("fan", YEAR, m.number("median", "Whales")),
    m.points("census", YEAR, m.number("whales", "Whales"), size={"value": 16}),
)

PROJECTION = Chart(
    "Projected whales",
    "Points are the census. The line and band are the median and 95% interval.",
    {
        "fan": f"""
            SELECT {SECTION}, scenario AS panel, year, median, lower, upper FROM results.whale_projection
            WHERE pod = 'all'
        """,
        "top": f"SELECT {SECTION}, max(upper) AS _top FROM results.whale_projection GROUP BY ALL",
        "census": f"""
            SELECT DISTINCT {SECTION}, year, whales FROM results.whale_growth
            WHERE pod = 'all' AND basis = 'all'
        """,
    },
    m.chart(*_FAN),
)
DECLINE = Chart(
    "Chance of decline",
    "The chance of fewer whales than at the start, in each year.",
    {
        "risk": f"""
            SELECT {SECTION}, scenario, year, probability FROM results.whale_recovery
            WHERE pod = 'all' AND metric = 'decline'
        """
    },
    m.chart(m.line("risk", YEAR, _CHANCE, color=_SCENARIO)),
)
RECOVERY = Chart(
    "Chance of recovery",
    "The chance of having met the goal by each year. Downlisting and delisting are judged on growth alone.",
    {
        "chance": f"""
            SELECT {SECTION}, if(metric = 'target', target_whales || ' whales', metric) AS panel, scenario, year,
                probability
            FROM results.whale_recovery
            JOIN (SELECT DISTINCT whale_population AS name, target_whales FROM results.whale_summary)
                ON name IS NOT DISTINCT FROM whale_population
            WHERE metric IN ('target', 'downlisting', 'delisting')
        """
    },
    m.chart(m.line("chance", YEAR, _CHANCE, color=_SCENARIO)),
)
_SALMON = m.number("salmon", "Mean salmon index", scale={"zero": False, "padding": 10})
_VARIATION = m.colour("variation", "Salmon vary by")
RECOVERY_BY_SALMON = Chart(
    "Recovery against salmon",
    "Each point is a scenario. Lines join those in which salmon vary as much from year to year.",
    {
        "chance": f"""
            SELECT {SECTION}, goal.name AS panel, format('{{:g}}%', 100 * cv) AS variation, salmon, scenario,
                goal.probability
            FROM results.whale_summary, LATERAL (VALUES
                (target_whales || ' whales by ' || target_year, probability_of_target),
                ('downlisting by ' || (start_year + horizon), probability_of_downlisting),
                ('delisting by ' || (start_year + horizon), probability_of_delisting)
            ) AS goal(name, probability)
            WHERE salmon IS NOT NULL AND goal.probability IS NOT NULL
        """
    },
    m.chart(
        m.line("chance", _SALMON, _CHANCE, color=_VARIATION), m.points("chance", _SALMON, _CHANCE, color=_VARIATION)
    ),
)
FAST_GROWTH = Chart(
    "Chance of fast growth",
    "The chance that growth since the start has averaged what recovery needs, in each year.",
    {
        "chance": f"""
            SELECT {SECTION}, scenario, year, probability FROM results.whale_recovery
            WHERE pod = 'all' AND metric = 'fast_growth'
        """
    },
    m.chart(m.line("chance", YEAR, _CHANCE, color=_SCENARIO)),
    is_detail=True,
)
RECOVERY_SIZES = Chart(
    "Whales when the goal is first met",
    "The chance of first meeting the goal with each number of whales, with no effect of salmon.",
    {
        "sizes": f"""
            SELECT {SECTION}, metric AS panel, whales, probability FROM results.whale_recovery_sizes
            WHERE scenario = 'no_salmon'
        """
    },
    m.chart(
        m.layer(
            "sizes",
            {"type": "rect", "color": m.SKY},
            transform=[
                {"calculate": "datum.whales - 0.5", "as": "_left"},
                {"calculate": "datum.whales + 0.5", "as": "_right"},
            ],
            x=m.number("_left", "Whales", scale={"zero": False}, axis={"grid": False}),
            x2={"field": "_right"},
            y=_CHANCE,
            y2={"datum": 0},
        )
    ),
    is_detail=True,
)
POD_PROJECTION = Chart(
    "Projected pods",
    "Points are the census. The line and band are the median and 95% interval, with no effect of salmon.",
    {
        "fan": f"""
            SELECT {SECTION}, pod AS panel, year, median, lower, upper FROM results.whale_projection
            WHERE pod != 'all' AND scenario = 'no_salmon'
        """,
        "top": f"""
            SELECT {SECTION}, max(upper) AS _top FROM results.whale_projection
            WHERE pod != 'all' AND scenario = 'no_salmon' GROUP BY ALL
        """,
        "census": f"""
            SELECT DISTINCT {SECTION}, pod AS panel, year, whales FROM results.whale_growth
            WHERE basis = 'all'
        """,
    },
    m.chart(*_FAN),
    is_detail=True,
)
POD_SCENARIOS = Chart(
    "Projected pods, by scenario",
    "The mean number of whales in each year.",
    {"sizes": f"SELECT {SECTION}, pod AS panel, scenario, year, mean FROM results.whale_projection"},
    m.chart(m.line("sizes", YEAR, m.number("mean", "Whales"), color=_SCENARIO)),
    is_detail=True,
)
_CHANGE = "Change per year (%)"
PROJECTED_GROWTH = Chart(
    "Projected growth",
    "The median and 95% interval of the growth per year since the start, with no effect of salmon.",
    {
        "growth": f"""
            SELECT {SECTION}, pod AS panel, year, percent_change AS median, percent_change_lower AS lower,
                percent_change_upper AS upper
            FROM results.whale_projection WHERE scenario = 'no_salmon' AND years_ahead > 0
        """
    },
    m.chart(m.band("growth", YEAR, _CHANGE), m.line("growth", YEAR, m.number("median", _CHANGE)), m.reference("y", 0)),
    is_detail=True,
)
POD_SHARES = Chart(
    "Each pod's share",
    "Solid lines are the census. Dashed ones are shares of the mean projected whales, with no effect of salmon.",
    {
        "shares": f"""
            SELECT population, source, pod, year,
                whales / sum(whales) OVER (PARTITION BY population, source, year) AS proportion
            FROM (
                SELECT {SECTION}, 'census' AS source, pod, year, whales FROM results.whale_growth
                WHERE scenario = 'no_salmon' AND basis = 'all'
                UNION ALL
                SELECT {SECTION}, 'projected', pod, year, mean FROM results.whale_projection
                WHERE scenario = 'no_salmon'
            )
            WHERE pod != 'all'
        """
    },
    m.chart(
        m.line(
            "shares",
            YEAR,
            m.number("proportion", "Share of the whales", "%"),
            color=POD,
            strokeDash={"field": "source", "type": "nominal", "legend": None},
        )
    ),
    is_detail=True,
)

LISTING = Listing(
    "Outlook for the whole population",
    f"SELECT {SECTION}, * FROM results.whale_summary",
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

PARTS: tuple[Chart | Listing, ...] = (
    *whale_populations.PARTS,
    PROJECTION,
    DECLINE,
    RECOVERY,
    RECOVERY_BY_SALMON,
    whale_rates.PAST_GROWTH,
    whale_rates.STABLE_GROWTH,
    whale_rates.SALMON_EFFECT,
    whale_rates.INDEX_EFFECTS,
    whale_rates.COEFFICIENTS,
    whale_rates.SALMON_INDEX,
    whale_rates.POD_GROWTH,
    *whale_rates.FISHING_EFFECTS,
    whale_rates.AGES,
    POD_SHARES,
    POD_PROJECTION,
    POD_SCENARIOS,
    PROJECTED_GROWTH,
    FAST_GROWTH,
    RECOVERY_SIZES,
    LISTING,
    whale_rates.INDEX_FITS,
)
