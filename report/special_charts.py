"""The charts of the analyses that a project switches on."""

from . import marks as m
from .charts import Chart
from .main_fit import MAIN_PREDATOR, MAIN_PVA

_LOG = {"type": "log", "nice": False, "padding": 8}
_PRODUCTIVITY = m.number(
    "productivity", "Productivity (recruits per spawner)", scale=_LOG, axis={"format": ",.3~r", "grid": False}
)
_ABUNDANCE = m.number("abundance", "Abundance (recruits)", scale=_LOG, axis={"format": ",.3~r", "grid": False})
# The curves run up to a hundred million fish, far from where the population is.
_NEARBY = """
    SELECT population, basis, 30 * greatest(abundance, critical_risk_threshold) AS top FROM results.viability_status
"""
VIABILITY = Chart(
    "Viability curves",
    "A population on a curve has that curve's risk, and one above or to the right of it has less. The point is the "
    "estimate, and the outlines hold 50% and 95% of its measurement error.",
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

_MAIN_FIT = (
    "JOIN (SELECT population, covariate, rrs FROM results.ipm_fits WHERE is_main AND rrs = (SELECT rrs FROM "
    "results.ipm_fits LIMIT 1)) USING (population, covariate, rrs)"
)


def _ipm_state(title: str, state: str, unit: str, caption: str, extra: m.Spec, **data: str) -> Chart:
    rows = f"SELECT population, year, median, lower, upper FROM results.ipm_states {_MAIN_FIT} WHERE state = '{state}'"
    x = m.year(title="Return year" if state == "natural_spawners" else "Brood year")
    layers = m.chart(m.band("state", x, unit), m.line("state", x, m.number("median", unit)), extra)
    return Chart(
        f"Integrated model: {title}", f"The median and 95% interval. {caption}", {"state": rows, **data}, layers
    )


_FISH = "Natural spawners (fish)"
_COVARIATE = {"field": "covariate", "type": "nominal", "title": None}
_EFFECT = m.number("median", "Change in log productivity per standard deviation")
IPM = (
    _ipm_state(
        "spawners",
        "natural_spawners",
        _FISH,
        "Points are the counts.",
        m.points("counts", m.year(), m.number("natural_spawners", _FISH)),
        counts="SELECT population, year, natural_spawners FROM core.spawners",
    ),
    _ipm_state(
        "productivity",
        "recruits_per_spawner",
        "Recruits per spawner",
        "The last broods have not all returned.",
        m.reference("y", 1),
    ),
    _ipm_state(
        "process error",
        "process_error",
        "Log recruits above the curve",
        "Above zero, a brood did better than its spawners and covariates explain.",
        m.reference("y", 0),
    ),
    Chart(
        "Integrated model: covariate effects",
        "Medians and 95% intervals, each covariate fitted on its own unless several are named. With many covariates, a "
        "few will miss zero by chance.",
        {
            "effects": """
                WITH effects AS (
                    SELECT *, coalesce(nullif(regexp_extract(parameter, '^covariate_effect_(.*)', 1), ''), covariate)
                        AS name
                    FROM results.ipm_parameters JOIN results.ipm_fits USING (population, covariate, rrs)
                    WHERE parameter LIKE 'covariate_effect%' AND rrs = (SELECT rrs FROM results.ipm_fits LIMIT 1)
                )
                SELECT population, CASE WHEN name = e.covariate THEN name ELSE name || ' in ' || e.covariate
                    END AS covariate,
                    e.median * sd AS median, e.lower * sd AS lower, e.upper * sd AS upper, e.median AS effect_per_unit
                FROM effects e, LATERAL (
                    SELECT stddev(value) AS sd FROM core.covariates c WHERE c.covariate = e.name
                        AND c.year BETWEEN e.first_year AND e.last_year
                )
            """
        },
        m.chart(
            m.layer(
                "effects",
                {"type": "rule", "color": m.BLUE},
                y=_COVARIATE,
                x=_EFFECT | {"field": "lower"},
                x2={"field": "upper"},
            ),
            m.reference("x", 0),
            m.points("effects", _EFFECT, _COVARIATE, m.BLUE),
            height={"step": 16},
        ),
    ),
)

AXES = {
    "harvest_rate": "Harvest rate",
    "productivity": "Productivity (times)",
    "capacity": "Capacity (times)",
    "predation_rate": "Predation rate",
}


def sweep_chart(name: str, varied: list[str]) -> Chart:
    """A heat map over a sweep's first two axes, with a panel for each value of the others."""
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
    return Chart(f"Sweep {name}", "The risk under each combination.", data, m.chart(heat, labels))


PREDATOR = (
    Chart(
        "Chance in each year",
        "The chance of being in that state in that year, at each level of predators.",
        {
            "risk": f"""
                SELECT population, replace(outcome, '_', '-') AS panel, scenario, predator_abundance, year, probability
                FROM results.predator_risk {MAIN_PREDATOR} WHERE timing = 'in_year'
            """
        },
        m.chart(
            m.line(
                "risk",
                m.year(title="Year"),
                m.number("probability", "Chance", "%"),
                color=m.colour("scenario", "Predator level"),
            )
        ),
    ),
    Chart(
        "Fit of the predator model",
        "Points are the counts. The line and band are each count's median and 95% interval, given its parents.",
        {
            "fit": (
                "SELECT population, year, observed, median, lower, upper FROM results.predator_predictions "
                f"{MAIN_PREDATOR}"
            )
        },
        m.chart(
            m.band("fit", m.year(), "Spawners (fish)", scale=_LOG, axis={"format": ",.3~r", "grid": False}),
            m.line("fit", m.year(), m.number("median", "Spawners (fish)")),
            m.points("fit", m.year(), m.number("observed", "Spawners (fish)")),
        ),
    ),
)

_YEAR = m.year(title="Year")
WHALES = (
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
