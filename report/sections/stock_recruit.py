"""The main stock-recruit fit, and its reference points."""

from ..headline import Row
from ..wording import figure, percent
from . import marks as m
from .parts import MAIN_PVA, Chart, Listing

CURVES_DRAWN = 40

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


def _interval(row: Row) -> str:
    return (
        "-" if row["median"] is None else f"{figure(row['median'])} ({figure(row['lower'])} to {figure(row['upper'])})"
    )


_QUANTITIES = {
    "smsy": "Spawners for maximum sustained yield (Smsy)",
    "umsy": "Harvest rate at that yield (Umsy)",
    "sgen": "Spawners that rebuild to Smsy in a generation (Sgen)",
    "smax": "Spawners that give the most recruits (Smax)",
    "seq": "Spawners at unfished equilibrium (Seq)",
}


REFERENCE_POINTS = Listing(
    "Reference points",
    f"FROM results.reference_points {MAIN_PVA} ORDER BY quantity DESC",
    {
        "Quantity": lambda row: _QUANTITIES[row["quantity"]],
        "Median (95% interval)": _interval,
        "Chance that there is none": lambda row: percent(row["share_below_replacement"]),
    },
    "There is no sustained yield if the population does not replace itself.",
    is_folded=True,
)
