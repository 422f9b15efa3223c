"""Shows the viability assessment's curves, scores and verdicts, and the statuses that agencies report."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import LOG, Chart, Listing, words
from broodyear.report.wording import figure

_PRODUCTIVITY = m.number(
    "productivity", "Productivity (recruits per spawner)", scale=LOG, axis={"format": ",.3~r", "grid": False}
)
_ABUNDANCE = m.number("abundance", "Abundance (recruits)", scale=LOG, axis={"format": ",.3~r", "grid": False})
# The curves run up to a hundred million fish, far from where the population is.
_NEARBY = """
    SELECT population, basis, 30 * greatest(abundance, critical_risk_threshold) AS top FROM results.viability_status
"""
VIABILITY = Chart(
    "Viability curves",
    "A population on a curve has that curve's risk, and one above or to the right of it has less. The point is the "
    "estimate, and the outlines hold 50% and 95% of its cloud of uncertainty.",
    {
        "curves": f"""
            SELECT population, basis AS panel, format('{{:.0f}}%', 100 * risk) AS risk, productivity, abundance
            FROM results.viability_curves JOIN ({_NEARBY}) USING (population, basis) WHERE abundance <= top
        """,
        "contours": (
            "SELECT population, basis AS panel, level AS _level, point AS _point, productivity AS _x, abundance "
            "AS _y FROM results.viability_contours"
        ),
        "estimate": "SELECT population, basis AS panel, productivity, abundance FROM results.viability_status",
    },
    m.chart(
        m.line(
            "curves",
            _PRODUCTIVITY,
            _ABUNDANCE,
            color=m.colour(
                "risk",
                "Risk",
                {"1%": m.BLUE, "5%": m.GREEN, "25%": m.ORANGE, "60%": m.VERMILION},
                legend={"columns": 4},
            ),
        ),
        m.layer(
            "contours",
            {"type": "line", "color": m.BLACK, "strokeWidth": 1},
            x=_PRODUCTIVITY | {"field": "_x"},
            y=_ABUNDANCE | {"field": "_y"},
            detail={"field": "_level"},
            order={"field": "_point"},
        ),
        m.points("estimate", _PRODUCTIVITY, _ABUNDANCE),
    ),
)

_PLACE = "list_position(['abundance_productivity', 'spatial_structure', 'diversity', 'overall'], attribute) - 1"
_ATTRIBUTE = {
    "type": "quantitative",
    "title": None,
    "scale": {"domain": [-0.5, 3.5], "nice": False},
    "axis": {
        "values": [0, 1, 2, 3],
        "grid": False,
        "labelExpr": "[['Abundance,', 'productivity'], ['Spatial', 'structure'], 'Diversity', 'Overall'][datum.value]",
    },
}
_SCORE = m.number("score", "Score (3 is viable)", scale={"domain": [0, 4]})
DIAMONDS = Chart(
    "Persistence scores",
    "Each diamond is widest at the most likely score, and its tips are the range. A blank is not rated.",
    {
        "scores": (
            f"SELECT population, attribute, score, lowest, highest, source, {_PLACE} AS _place FROM "
            "results.population_scores WHERE score IS NOT NULL"
        ),
        "outlines": f"""
            SELECT population, attribute AS _attribute, side * (100000 - point) AS _order, score AS _score,
                {_PLACE} + side * 0.35 * density / max(density) OVER (PARTITION BY population, attribute) AS _edge
            FROM results.score_diamonds, (VALUES (-1), (1)) AS sides(side) WHERE density IS NOT NULL
        """,
    },
    m.chart(
        m.layer(
            "outlines",
            {"type": "line", "interpolate": "linear-closed", "fill": m.SKY, "stroke": m.BLUE, "strokeWidth": 1},
            y=_SCORE | {"field": "_score"},
            x=_ATTRIBUTE | {"field": "_edge"},
            order={"field": "_order"},
            detail={"field": "_attribute"},
        ),
        m.reference("y", 3),
        m.points("scores", _ATTRIBUTE | {"field": "_place"}, _SCORE),
    ),
)


_COLOURS = {"red": "#b2182b", "amber": m.ORANGE, "green": m.GREEN}
_MEAN = m.number("generation_mean", "Generation mean (fish)")
RAPID_STATUS = Chart(
    "Wild Salmon Policy rapid status",
    "Each point is the geometric mean of the last generation's natural spawners, in that year's colour. Dashed lines "
    "are the benchmarks, if it has any. Whatever they are, a whole count is red under 1,500 fish, and is not green "
    "under 10,000.",
    {
        "statuses": "SELECT population, year, generation_mean, status, confidence FROM results.rapid_status",
        "benchmarks": """
            SELECT DISTINCT population, unnest([lower_benchmark, upper_benchmark]) AS _benchmark
            FROM results.rapid_status WHERE lower_benchmark IS NOT NULL
        """,
    },
    m.chart(
        m.layer(
            "benchmarks", {"type": "rule", "color": m.GREY, "strokeDash": [4, 3]}, y=_MEAN | {"field": "_benchmark"}
        ),
        m.points("statuses", m.year(), _MEAN, color=m.colour("status", "Status", _COLOURS), size={"value": 60}),
    ),
)
INFLUENCE = Listing(
    "Hatchery influence",
    "FROM results.hatchery_influence ORDER BY rrs DESC, year",
    {
        "Year": words("year"),
        "Hatchery fish breed": lambda row: f"{row['rrs']:.0%} as well",
        "Natural share of broodstock": lambda row: figure(row["pnob"]),
        "Effective hatchery share of spawners": lambda row: figure(row["effective_phos"]),
        "PNI": lambda row: figure(row["pni"]),
    },
    "With a proportionate natural influence (PNI) over 0.5, the wild shapes the population more than the hatchery.",
    is_folded=True,
)
PERCENTILE_GOALS = Listing(
    "Percentile escapement goal",
    "FROM results.percentile_goals ORDER BY last_year",
    {
        "Counts": lambda row: f"{row['years']} ({row['first_year']}–{row['last_year']})",
        "Percentiles": lambda row: f"{row['lower_percentile']} to {row['upper_percentile']}",
        "Goal": lambda row: f"{figure(row['lower_goal'])} to {figure(row['upper_goal'])}",
        "Caution": lambda row: row["caution"] or "",
    },
    "From past escapements alone. Each separate line has its own row.",
)

VERDICTS = Listing(
    "Strata and ESUs",
    """
    SELECT '' AS population, esu, stratum, verdict, reason FROM results.stratum_verdicts
    UNION ALL SELECT '', esu, NULL, verdict, reason FROM results.esu_verdicts ORDER BY esu, stratum NULLS FIRST
    """,
    {
        "ESU": words("esu"),
        "Stratum": lambda row: row["stratum"] or "all strata",
        "Low-risk criteria": words("verdict"),
        "Why": lambda row: row["reason"] or "",
    },
    is_folded=True,
)
