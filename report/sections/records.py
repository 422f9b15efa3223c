"""Shows what was counted: spawners, ages, losses and passage."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.goals import GOAL_DATA, goal_layers
from broodyear.report.sections.parts import Chart


def _stacked(rows: str, order: str, value: str) -> str:
    """Return the query with the columns _from and _to, which stack each year's values in the given order."""
    top = f"sum({value}) OVER (PARTITION BY population, year ORDER BY {order})"
    return f"SELECT *, {top} - {value} AS _from, {top} AS _to FROM ({rows}) WHERE {value} > 0 OR {value} = 0 AND _keep"


_TREND = """
    FROM results.trend_envelope
    JOIN (SELECT population, 2 * max(coalesce(total_spawners, natural_spawners)) AS top FROM core.spawners GROUP BY 1)
        USING (population)
    WHERE NOT is_extension
"""
ORIGINS = {"natural": m.SKY, "hatchery": m.ORANGE, "unknown": m.GREY}
_GOAL_BAND, *_GOAL_LINES = goal_layers("Spawners (fish)")
SPAWNERS = Chart(
    "Spawners",
    "Any green line and band are the goal, and a pink line is the recovery target. Any black line and band are the "
    "trend in natural spawners, with its 95% interval. Whiskers are two standard errors of the year's estimate.",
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
        "trend": f"SELECT population, year, median AS trend, lower, upper FROM ({_TREND}) WHERE median <= top",
        # A band far above the bars would flatten them. It is left out whole, since a clipped one looks like a plateau.
        "band": f"""
            SELECT population, year, lower, upper FROM ({_TREND})
            QUALIFY max(upper) OVER (PARTITION BY population) <= top
        """,
        "errors": """
            SELECT population, year, coalesce(total_spawners, natural_spawners) AS spawners, standard_error,
                greatest(spawners - 2 * standard_error, 0) AS _lower, spawners + 2 * standard_error AS _upper
            FROM core.spawners AS s WHERE standard_error IS NOT NULL
        """,
        **GOAL_DATA,
    },
    m.chart(
        _GOAL_BAND,
        m.bars(
            "bars",
            m.number("spawners", "Spawners (fish)"),
            color=m.colour("origin", "Origin", ORIGINS),
        ),
        m.band("band", m.year(), "Spawners (fish)", m.BLACK),
        m.line("trend", m.year(), m.number("trend", "Spawners (fish)"), m.BLACK),
        m.layer(
            "errors", {"type": "rule"}, x=m.year(), y=m.number("_lower", "Spawners (fish)"), y2={"field": "_upper"}
        ),
        *_GOAL_LINES,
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
    is_detail=True,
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
    is_detail=True,
)


SMOOTHED = Chart(
    "Smoothed spawners",
    "Lines are smoothed as in NOAA's status reviews, with help from neighbouring populations. Points are total counts.",
    {
        "smoothed": """
            SELECT population, year, unnest(['total', 'natural']) AS origin,
                unnest([total_spawners, natural_spawners]) AS spawners
            FROM results.smoothed_spawners
        """,
        "counts": (
            "SELECT population, year, total_spawners AS spawners FROM core.spawners AS s SEMI JOIN "
            "results.smoothed_spawners USING (population, year)"
        ),
    },
    m.chart(
        m.line(
            "smoothed",
            m.year(),
            m.number("spawners", "Spawners (fish)"),
            color=m.colour("origin", None, {"total": m.BLACK, "natural": m.SKY}),
        ),
        m.points("counts", m.year(), m.number("spawners", "Spawners (fish)"), size={"value": 16}),
    ),
)

PASSAGE = Chart(
    "Fish counted",
    "Net fish upstream on the days counted, and on any that were filled in. The tooltip says how many days "
    "were missed.",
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

ESU_TOTALS = Chart(
    "Natural spawners of the whole ESU",
    "A population that misses a year is filled in at its usual share. A year has no bar if the populations counted "
    "usually have under half of the fish.",
    {
        "bars": """
            SELECT esu AS population, species AS panel, year, populations_counted,
                unnest(['counted', 'filled']) AS kind, unnest([counted, filled]) AS fish, unnest([0, counted]) AS _from,
                unnest([counted, natural_spawners]) AS _to
            FROM results.esu_totals WHERE natural_spawners IS NOT NULL
        """
    },
    m.chart(
        m.bars(
            "bars",
            m.number("fish", "Natural spawners (fish)"),
            color=m.colour("kind", None, {"counted": m.SKY, "filled": m.GREY}),
        )
    ),
)
