"""The charts that any population can have. Each is drawn wherever its first data set has rows."""

from collections.abc import Mapping
from dataclasses import dataclass

from . import marks as m
from .main_fit import MAIN_PVA
from .marks import Spec

CURVES_DRAWN = 40


@dataclass(frozen=True)
class Chart:
    """Its queries give `population`, and `panel` if there are several such charts for one.

    They can read the view `main`, which has the method, model and rrs that summaries show.
    """

    title: str
    caption: str
    data: Mapping[str, str]
    spec: Spec


def _stacked(rows: str, order: str, value: str) -> str:
    top = f"sum({value}) OVER (PARTITION BY population, year ORDER BY {order})"
    return f"SELECT *, {top} - {value} AS _from, {top} AS _to FROM ({rows}) WHERE {value} > 0 OR {value} = 0 AND _keep"


SPAWNERS = Chart(
    "Spawners",
    "The line and band are the trend in natural spawners with its 95% interval. Past the years fitted they only extend "
    "it, and are no forecast. A band that leaves the chart is cut off.",
    {
        "bars": _stacked(
            """
            SELECT population, year, unnest(['natural', 'hatchery', 'unknown']) AS origin, unnest([1, 2, 3]) AS _order,
                unnest([natural_spawners, hatchery_spawners,
                    CASE WHEN natural_spawners IS NULL THEN total_spawners END]) AS spawners,
                unnest([true, false, false]) AS _keep
            FROM core.spawners
            """,
            "_order",
            "spawners",
        ),
        # An extended trend can run off to any height, which would flatten the bars.
        "trend": """
            SELECT population, year, median AS trend, lower, upper,
                least(lower, top) AS _lower, least(upper, top) AS _upper, CASE WHEN median <= top THEN median
                    END AS _trend
            FROM results.trend_envelope
            JOIN (SELECT population, 1.3 * max(coalesce(total_spawners, natural_spawners)) AS top FROM core.spawners
                GROUP BY 1) USING (population)
        """,
    },
    m.chart(
        m.bars(
            "bars",
            m.number("spawners", "Spawners (fish)"),
            color=m.colour("origin", "Origin", {"natural": m.SKY, "hatchery": m.ORANGE, "unknown": m.GREY}),
        ),
        m.band("trend", m.year(), "Spawners (fish)", m.BLACK, "_lower", "_upper"),
        m.line("trend", m.year(), m.number("_trend", "Spawners (fish)"), m.BLACK),
    ),
)

AGES = Chart(
    "Ages",
    "Pale years were not sampled, and have the mean of the others.",
    {
        "bars": _stacked(
            "SELECT population, year, age, proportion, NOT is_imputed AS sampled, false AS _keep FROM "
            "core.age_composition",
            "age",
            "proportion",
        )
    },
    m.chart(
        m.bars(
            "bars",
            m.number("proportion", "Share of natural returns", "%", scale={"domain": [0, 1]}),
            color={"field": "age", "type": "ordinal", "title": "Age (years)", "legend": {"columns": 9}},
            opacity={"condition": {"test": "datum.sampled", "value": 1}, "value": 0.35},
        )
    ),
)

LOSSES = Chart(
    "Harvest and predation",
    "The share of natural-origin fish that each took.",
    {
        "rates": """
            FROM (
                SELECT population, year, unnest(['harvest', 'predation']) AS loss,
                    unnest([harvest_rate, predation_rate]) AS rate
                FROM core.runs
            )
            QUALIFY max(rate) OVER (PARTITION BY population, loss) > 0
        """
    },
    m.chart(
        m.line(
            "rates",
            m.year(),
            m.number("rate", "Share taken", "%"),
            color=m.colour("loss", None, {"harvest": m.BLUE, "predation": m.VERMILION}),
        ),
        m.points("rates", m.year(), m.number("rate", "Share taken", "%"), color=m.colour("loss"), size={"value": 18}),
    ),
)

_EXTENT = f"""
    SELECT population, 1.1 * max(effective_spawners) AS _right, 1.2 * max(recruits) AS _top
    FROM results.stock_recruit_residuals {MAIN_PVA} GROUP BY 1
"""
_X, _Y = m.number("effective_spawners", "Effective spawners (fish)"), m.number("recruits", "Recruits (fish)")
STOCK_RECRUIT = Chart(
    "Spawners and their recruits",
    "Each point is a brood. Thin lines are curves from the posterior, and the thick one is their median. Broods under "
    "the dashed line did not replace themselves.",
    {
        "broods": (
            "SELECT population, brood_year, effective_spawners, recruits FROM results.stock_recruit_residuals "
            f"{MAIN_PVA}"
        ),
        "draws": f"""
            SELECT population, row_number() OVER () AS _draw, alpha AS _alpha, beta AS _beta,
                model LIKE 'beverton%' AS _is_beverton, _right, _top
            FROM results.stock_recruit_draws {MAIN_PVA} JOIN ({_EXTENT}) USING (population)
            WHERE (draw - 1) % 10 = 0 AND draw <= 10 * {CURVES_DRAWN // 4}
        """,
        "median": f"""
            SELECT population, s AS effective_spawners,
                median(alpha * s * CASE WHEN model LIKE 'beverton%' THEN 1 / (1 + beta * s)
                    ELSE exp(-beta * s) END) AS recruits
            FROM results.stock_recruit_draws {MAIN_PVA}
            JOIN (SELECT population, _right * unnest(range(41)) / 40 AS s FROM ({_EXTENT})) USING (population)
            WHERE draw % 5 = 0 GROUP BY ALL
        """,
        "replacement": f"SELECT population, unnest([0, least(_right, _top)]) AS _fish FROM ({_EXTENT})",
    },
    m.chart(
        m.layer(
            "draws",
            {
                "type": "line",
                "color": m.BLUE,
                "opacity": 0.18,
                "strokeWidth": 1,
                "invalid": "break-paths-filter-domains",
            },
            transform=[
                {"calculate": "sequence(0, datum._right * 1.001, datum._right / 60)", "as": "effective_spawners"},
                {"flatten": ["effective_spawners"]},
                {"calculate": "datum._beta * datum.effective_spawners", "as": "_crowding"},
                {
                    "calculate": (
                        "datum._alpha * datum.effective_spawners * (datum._is_beverton ? 1 / (1 + "
                        "datum._crowding) : exp(-datum._crowding))"
                    ),
                    "as": "_any",
                },
                {"calculate": "datum._any <= datum._top ? datum._any : null", "as": "recruits"},
            ],
            x=_X,
            y=_Y,
            detail={"field": "_draw"},
        ),
        m.layer(
            "replacement",
            {"type": "line", "color": m.BLACK, "strokeDash": [4, 3], "strokeWidth": 1},
            x=_X | {"field": "_fish"},
            y=_Y | {"field": "_fish"},
        ),
        m.line("median", _X, _Y, size={"value": 3}),
        m.points("broods", _X, _Y),
    ),
)

_CASE = "JOIN main USING (method, model, rrs) WHERE method <> 'popcycle_qet'"
_PANEL = "title || ', ' || scenario AS panel"
_FISH = "Natural spawners (fish)"
PROJECTION = Chart(
    "Projected spawners",
    "Points are observed. The line is the median projection, and the bands hold 50% and 95% of projections. The dashed "
    "line is the risk threshold. The scale is logarithmic above 10 fish.",
    {
        "fan": f"""
            SELECT population, {_PANEL}, year, median, lower, upper, q25, q75 FROM results.projected_abundance {_CASE}
            QUALIFY dense_rank() OVER (PARTITION BY population, method ORDER BY scenario) <= 4
        """,
        "observed": "SELECT population, year, natural_spawners FROM core.spawners WHERE natural_spawners IS NOT NULL",
        "top": f"SELECT population, max(upper) AS _top FROM results.projected_abundance {_CASE} GROUP BY 1",
        "threshold": f"SELECT population, {_PANEL}, threshold FROM results.extinction_risk {_CASE}",
    },
    m.chart(
        m.band(
            "fan",
            m.year(),
            _FISH,
            scale={"type": "symlog", "constant": 10},
            axis={"values": [0, *(10**power for power in range(1, 10))], "format": ",d"},
        ),
        m.band("fan", m.year(), _FISH, low="q25", high="q75"),
        m.line("fan", m.year(), m.number("median", _FISH)),
        m.layer(
            "threshold", {"type": "rule", "color": m.VERMILION, "strokeDash": [4, 3]}, y=m.number("threshold", _FISH)
        ),
        m.points("observed", m.year(), m.number("natural_spawners", _FISH), size={"value": 16}),
        m.reaching("top", m.number("", _FISH)),
    ),
)

RISK_BY_YEAR = Chart(
    "Risk by year",
    "The chance of having become quasi-extinct by each year, under each scenario.",
    {
        "risk": (
            "SELECT population, title AS panel, scenario, year, probability FROM results.extinction_risk_by_year "
            f"{_CASE}"
        ),
        # A scale fitted to a risk of 0.1% would make it look alarming.
        "top": (
            "SELECT population, greatest(0.25, max(probability)) AS _top FROM results.extinction_risk JOIN main "
            "USING (method, model, rrs) GROUP BY 1"
        ),
    },
    m.chart(
        m.line(
            "risk", m.year(title="Year"), m.number("probability", "Risk", "%"), color=m.colour("scenario", "Scenario")
        ),
        m.reaching("top", m.number("", "Risk", "%")),
    ),
)

_ERROR = {"type": "rule", "color": m.BLUE, "opacity": 0.5, "strokeWidth": 2}
HINDCASTS = Chart(
    "Hindcasts",
    "Black points are observed. Coloured points and bars are the medians and 95% intervals predicted from the data up "
    "to each origin year. The scale is logarithmic above 10 fish.",
    {
        "predicted": (
            "SELECT population, model AS panel, origin_year, year, observed, median, lower, upper FROM results.hindcast"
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
                _FISH,
                scale={"type": "symlog", "constant": 10, "zero": False, "nice": False, "padding": 8},
                axis={"values": [0, *(step * 10**power for power in range(1, 10) for step in (1, 3))], "format": ",d"},
            ),
            y2={"field": "upper"},
            color=m.colour("origin_year", "Origin year"),
        ),
        m.points("predicted", m.year(), m.number("median", _FISH), color=m.colour("origin_year", "Origin year")),
        m.points("observed", m.year(), m.number("natural_spawners", _FISH), size={"value": 22}),
    ),
)

PASSAGE = Chart(
    "Fish counted",
    "Net fish upstream on the days counted. The tooltip says how many days are missing.",
    {
        "counts": """
            SELECT site AS population, coalesce(species, 'all species') AS panel,
                concat_ws(' ', run, life_stage) AS fish_of, year,
                sum(fish) AS fish, max(days_missing) AS days_missing
            FROM core.passage GROUP BY ALL HAVING sum(fish) IS NOT NULL
        """
    },
    m.chart(m.points("counts", m.year(), m.number("fish", "Fish"), color=m.colour("fish_of"))),
)
