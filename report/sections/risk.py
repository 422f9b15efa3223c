"""Projections and their risks."""

from ..headline import METHODS, Row
from ..wording import CATEGORIES, figure, percent
from . import marks as m
from .parts import FISH, Chart, Listing, words

_CASE = "JOIN main USING (method, model, rrs) WHERE method <> 'popcycle_qet'"
_PANEL = "title || ', ' || scenario AS panel"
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
            FISH,
            scale={"type": "symlog", "constant": 10},
            axis={"values": [0, *(10**power for power in range(1, 10))], "format": ",d"},
        ),
        m.band("fan", m.year(), FISH, low="q25", high="q75"),
        m.line("fan", m.year(), m.number("median", FISH)),
        m.layer(
            "threshold", {"type": "rule", "color": m.VERMILION, "strokeDash": [4, 3]}, y=m.number("threshold", FISH)
        ),
        m.points("observed", m.year(), m.number("natural_spawners", FISH), size={"value": 16}),
        m.reaching("top", m.number("", FISH)),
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


def category(row: Row) -> str:
    number = row["persistence_category"]
    return "-" if number is None else f"{CATEGORIES[number]} risk ({number})"


EVERY_RISK = Listing(
    "Risk under every model and scenario",
    "FROM results.extinction_risk",
    {
        "Method": lambda row: METHODS.get(row["method"], row["method"]),
        "Model": lambda row: row["model"],
        "rrs": lambda row: figure(row["rrs"]),
        "Scenario": lambda row: row["scenario"],
        "Risk": lambda row: percent(row["probability"]),
        "Monte Carlo error": lambda row: "-" if row["mc_error"] is None else f"{row['mc_error']:.1%}",
        "Category": category,
        "Data flags": words("data_flags"),
    },
    "rrs is the reproductive success of hatchery spawners, relative to natural ones.",
    is_folded=True,
)
