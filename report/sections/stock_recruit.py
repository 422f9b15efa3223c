"""Shows the main stock-recruit fit, and its reference points."""

from dataclasses import replace

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import LOG, MAIN_PVA, Chart, Listing
from broodyear.report.wording import figure, percent

_EXTENT = f"""
    SELECT population, 1.1 * max(effective_spawners) AS _right, 1.2 * max(recruits) AS _top
    FROM results.stock_recruit_residuals {MAIN_PVA} GROUP BY 1
"""
SPAWNERS, RECRUITS = (
    m.number("effective_spawners", "Effective spawners (fish)"),
    m.number("recruits", "Recruits (fish)"),
)


def replacement_line(data: str) -> m.Spec:
    """Return a layer with the dashed line on which recruits equal spawners, through the data set's _fish."""
    mark = {"type": "line", "color": m.BLACK, "strokeDash": [4, 3], "strokeWidth": 1}
    return m.layer(data, mark, x=SPAWNERS | {"field": "_fish"}, y=RECRUITS | {"field": "_fish"})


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
        m.band("curve", SPAWNERS, "Recruits (fish)"),
        m.band("curve", SPAWNERS, "Recruits (fish)", low="q25", high="q75"),
        replacement_line("replacement"),
        m.line("curve", SPAWNERS, RECRUITS, size={"value": 3}),
        m.layer(
            "whiskers",
            {"type": "rule", "color": m.GREY},
            x=SPAWNERS,
            y=RECRUITS | {"field": "lower"},
            y2={"field": "upper"},
        ),
        m.points("broods", SPAWNERS, RECRUITS),
    ),
)

_BROOD_YEAR = m.year("brood_year", "Brood year")
_ALPHA = m.number("median", "Productivity (recruits per spawner)", scale=LOG)
DRIFTING_PRODUCTIVITY = Chart(
    "Drifting productivity",
    "The median and 95% interval of each brood's productivity at low abundance, where the Ricker curve lets it take a "
    "random walk. Points mark the broods that were fitted. Under the dashed line, no number of spawners replaces "
    "itself.",
    {
        "walk": (
            "SELECT population, brood_year, median, lower, upper, is_fitted FROM results.stock_recruit_productivity "
            "SEMI JOIN (FROM main WHERE method = 'ricker_pva') USING (rrs)"
        )
    },
    m.chart(
        m.band("walk", _BROOD_YEAR, _ALPHA["title"], scale=LOG),
        m.line("walk", _BROOD_YEAR, _ALPHA),
        m.points("walk", _BROOD_YEAR, _ALPHA, m.BLUE, transform=[{"filter": "datum.is_fitted"}]),
        m.reference("y", 1),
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
