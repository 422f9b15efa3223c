"""Shows the main stock-recruit fit, and its reference points."""

from dataclasses import replace

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import MAIN_PVA, Chart, Listing
from broodyear.report.wording import figure, percent

_EXTENT = f"""
    SELECT population, 1.1 * max(effective_spawners) AS _right, 1.2 * max(recruits) AS _top
    FROM results.stock_recruit_residuals {MAIN_PVA} GROUP BY 1
"""
_X, _Y = m.number("effective_spawners", "Effective spawners (fish)"), m.number("recruits", "Recruits (fish)")
STOCK_RECRUIT = Chart(
    "Spawners and their recruits",
    "Each point is one year's spawners and their adult young. The line is the fitted curve, with its 50% "
    "and 95% bands. Whiskers are the 95% intervals of recruits, where errors are stated. "
    "Broods under the dashed line did not replace themselves.",
    {
        "broods": (
            "SELECT population, brood_year, effective_spawners, recruits FROM results.stock_recruit_residuals "
            f"{MAIN_PVA}"
        ),
        "whiskers": (
            f"SELECT population, brood_year, effective_spawners, lower, upper FROM results.stock_recruit_residuals "
            f"{MAIN_PVA} JOIN results.recruit_intervals USING (population, brood_year) WHERE quantity = 'recruits'"
        ),
        "curve": (
            "SELECT population, effective_spawners, median AS recruits, lower, upper, q25, q75 "
            f"FROM results.stock_recruit_curves {MAIN_PVA}"
        ),
        "replacement": f"SELECT population, unnest([0, least(_right, _top)]) AS _fish FROM ({_EXTENT})",
    },
    m.chart(
        m.band("curve", _X, "Recruits (fish)"),
        m.band("curve", _X, "Recruits (fish)", low="q25", high="q75"),
        m.layer(
            "replacement",
            {"type": "line", "color": m.BLACK, "strokeDash": [4, 3], "strokeWidth": 1},
            x=_X | {"field": "_fish"},
            y=_Y | {"field": "_fish"},
        ),
        m.line("curve", _X, _Y, size={"value": 3}),
        m.layer("whiskers", {"type": "rule", "color": m.GREY}, x=_X, y=_Y | {"field": "lower"}, y2={"field": "upper"}),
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
_QUANTITIES |= {f"{name}_corrected": f"{words}, for mean recruits" for name, words in _QUANTITIES.items()}


REFERENCE_POINTS = Listing(
    "Reference points",
    f"FROM results.reference_points {MAIN_PVA} ORDER BY quantity DESC",
    {
        "Quantity": lambda row: _QUANTITIES.get(row["quantity"], row["quantity"]),
        "Median (95% interval)": _interval,
        "Chance that there is none": lambda row: percent(row["share_below_replacement"]),
    },
    "There is no sustained yield if the population does not replace itself.",
    is_folded=True,
)
INTEGRATED_POINTS = replace(
    REFERENCE_POINTS,
    title="Reference points of the integrated model, which allows for error in the counts",
    sql="FROM results.reference_points JOIN (SELECT rrs FROM main WHERE method = 'ipm') USING (rrs) "
    "WHERE model = 'ipm' ORDER BY quantity DESC",
)
