"""Shows the killer whales' past: their growth, the effect of salmon and of fishing, and their ages."""

from broodyear.report.sections import draw_histograms
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart, Listing, words

# Each whale population has a section. Records that name none have one with no name.
SECTION = "coalesce(whale_population, '') AS population"
YEAR = m.year(title="Year")
POD = m.colour("pod", "Pod")
GROWTH = m.number("median", "Growth per year", ".2f", scale={"zero": False})
STABLE_CAPTION = "Whales next year for each one in this, once the ages have settled, with no effect of salmon."
EFFECT_CAPTION = "The posterior of the index's coefficient. Above 0, years with more salmon have a higher rate."

PAST_GROWTH = Chart(
    "Expected growth in past years",
    "Whales expected in the next year for each one alive. Above the dashed line the population grows.",
    {
        "growth": f"""
            SELECT {SECTION}, scenario, year, median, lower, upper FROM results.whale_growth
            WHERE pod = 'all' AND basis = 'all'
        """
    },
    m.chart(m.line("growth", YEAR, GROWTH, color=m.colour("scenario")), m.reference("y", 1)),
)
STABLE_GROWTH = Chart(
    "Deterministic growth",
    f"{STABLE_CAPTION} Each line is a posterior. Right of the dashed line the whales increase.",
    {
        "draws": draw_histograms.histogram(
            f"SELECT {SECTION}, NULL AS panel, pods AS series, growth AS value FROM results.whale_stable_growth_draws"
        )
    },
    m.chart(
        draw_histograms.outlines("draws", "Growth per year, λ", "Pods"),
        m.reference("x", 1),
    ),
)
SALMON_EFFECT = Chart(
    "Effect of salmon",
    EFFECT_CAPTION,
    {
        "draws": draw_histograms.histogram(f"""
            SELECT {SECTION}, rate AS panel, rate AS series, value FROM results.whale_draws
            WHERE parameter = 'salmon'
        """)
    },
    m.chart(draw_histograms.bars("draws", "Change in the logit, per unit of the index"), m.reference("x", 0)),
)
COEFFICIENTS = Chart(
    "Other coefficients",
    "Medians and 95% intervals, at the mean of the salmon index. Age is in decades from 26.",
    {
        "terms": f"""
            SELECT {SECTION}, rate AS panel, replace(parameter, '_', ' ') AS parameter, median, lower, upper
            FROM results.whale_parameters WHERE parameter NOT IN ('salmon', 'female_share')
            QUALIFY model = 'salmon' OR NOT bool_or(model = 'salmon') OVER (PARTITION BY whale_population)
        """
    },
    m.intervals("terms", m.number("median", "Logit"), m.colour("parameter"), m.reference("x", 0)),
    is_detail=True,
)
INDEX_EFFECTS = Chart(
    "Salmon indices compared",
    "The median and 95% interval of each index's effect. All are fitted to the same whales and years.",
    {
        "effects": f"""
            SELECT {SECTION}, format('{{}}, {{}} to {{}}', rate, first_year, last_year) AS panel, salmon_index,
                median, lower, upper
            FROM results.whale_index_comparison WHERE median IS NOT NULL
        """
    },
    m.intervals(
        "effects",
        m.number("median", "Change in the logit, per standard deviation"),
        m.colour("salmon_index"),
        m.reference("x", 0),
    ),
)
INDEX_FITS = Listing(
    "How well each salmon index fits",
    f"SELECT {SECTION}, * FROM results.whale_index_comparison ORDER BY rate DESC, waic",
    {
        "Rate": words("rate"),
        "Index": words("salmon_index"),
        "Years": lambda row: f"{row['first_year']} to {row['last_year']}",
        "Whale-years": lambda row: f"{row['whale_years']:,}",
        "WAIC, less that of no salmon": lambda row: f"{row['delta_waic']:+z.1f}",
        "Its standard error": lambda row: f"{row['delta_waic_se']:.1f}",
    },
    "Lower is better. A difference of under two standard errors is weak evidence.",
)
SALMON_INDEX = Chart(
    "Salmon index",
    "The index as it was, and with the catch added back where that is given. The gap between them is the catch.",
    {
        "index": f"""
            SELECT {SECTION}, scenario, year, salmon FROM results.whale_growth
            WHERE pod = 'all' AND basis = 'all' AND salmon IS NOT NULL
        """
    },
    m.chart(m.line("index", YEAR, m.number("salmon", "Salmon index"), color=m.colour("scenario"))),
    is_detail=True,
)
POD_GROWTH = Chart(
    "Expected growth of each pod, with fishing",
    "Females of up to 42 expected in the next year for each one alive, at that year's salmon index.",
    {
        "growth": f"""
            SELECT {SECTION}, pod, year, median, lower, upper FROM results.whale_growth
            WHERE scenario = 'with_fishing' AND basis = 'females'
        """
    },
    m.chart(m.line("growth", YEAR, GROWTH, color=POD), m.reference("y", 1)),
    is_detail=True,
)


def _fishing_effect(metric: str, title: str, caption: str, y: m.Spec, is_detail: bool) -> Chart:
    """Return the chart of one measure of what past growth would have gained without fishing, by pod."""
    query = f"""
        SELECT {SECTION}, pod, year, estimate, lower, upper FROM results.whale_fishing_effect
        WHERE basis = 'females' AND metric = '{metric}'
    """
    return Chart(title, caption, {"effect": query}, m.chart(m.line("effect", YEAR, y, color=POD)), is_detail)


FISHING_EFFECTS = (
    _fishing_effect(
        "absolute_improvement",
        "Growth gained without fishing",
        "The expected growth of females of up to 42 with the catch added back, less that with fishing. Medians.",
        m.number("estimate", "Gain in growth per year"),
        is_detail=False,
    ),
    _fishing_effect(
        "percent_improvement",
        "Growth gained without fishing, in percent",
        "The same gain, as a percentage of the growth with fishing.",
        m.number("estimate", "Gain (%)"),
        is_detail=True,
    ),
    _fishing_effect(
        "decline_reduction",
        "Chance of decline removed without fishing",
        "How much less likely it is that the females' expected growth was under 1, with the catch added back.",
        m.number("estimate", "Fall in the chance", "%"),
        is_detail=True,
    ),
)

_AGE_CLASSES = f"""
    SELECT population, 'pod ' || pod || ' in ' || year AS panel, sex, age_from, age_from + 4 AS age_to, whales,
        sum(whales) OVER (PARTITION BY population, pod, age_from ORDER BY sex)::INT AS _to
    FROM (
        SELECT {SECTION}, pod, year, sex, age // 5 * 5 AS age_from, count(*) AS whales
        FROM core.whale_years
        SEMI JOIN (SELECT whale_population AS name, start_year FROM results.whale_summary) AS starts
            ON name IS NOT DISTINCT FROM whale_population AND start_year = year
        GROUP BY ALL
    )
"""
_AGE = m.number("_left", "Age (years)", scale={"zero": True, "nice": False}, axis={"grid": False})
_WHALES = m.number("_from", "Whales", axis={"format": "d", "tickMinStep": 1})
AGES = Chart(
    "Ages at the start",
    "The whales from which the projections start, in classes of five years. Only females of 10 to 42 calve.",
    {
        "ages": _AGE_CLASSES,
        "top": f"SELECT population, max(_to) AS _top, max(age_to) + 1 AS _left FROM ({_AGE_CLASSES}) GROUP BY ALL",
    },
    m.chart(
        m.layer("top", {"type": "point", "opacity": 0}, x=_AGE, y=_WHALES | {"field": "_top"}),
        m.layer(
            "ages",
            {"type": "rect"},
            transform=[
                {"calculate": "datum.age_from + 0.2", "as": "_left"},
                {"calculate": "datum.age_to + 0.8", "as": "_right"},
                {"calculate": "datum._to - datum.whales", "as": "_from"},
            ],
            x=_AGE,
            x2={"field": "_right"},
            y=_WHALES,
            y2={"field": "_to"},
            color=m.colour("sex", None, {"female": m.ORANGE, "male": m.BLUE, "unknown": m.GREY}),
        ),
    ),
)
