"""Shows what became of the last runs, the goals and their record, and the catch that they allow."""

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Listing
from broodyear.report.wording import about, goal_range, risk, sentence
from broodyear.schema.errors import spans

_KINDS = {"escapement": "Escapement goal", "recovery": "Recovery target"}
_ORIGINS = {"natural": "natural spawners", "both": "all spawners", "hatchery": "hatchery fish"}

_GOALS = "SELECT population, year, lower AS goal, outcome{} FROM results.goal_record WHERE origin <> 'hatchery' AND {}"
# The data sets that draw goals over a chart of spawners.
GOAL_DATA = {
    "ranges": _GOALS.format(", upper AS top_of_goal", "kind = 'escapement' AND upper IS NOT NULL"),
    "goals": _GOALS.format("", "kind = 'escapement'"),
    "targets": _GOALS.format("", "kind = 'recovery'"),
}


def goal_layers(title: str) -> tuple[m.Spec, ...]:
    """Return the layers of `GOAL_DATA`: the ranges' band, to go under a chart's bars, and then the lines."""
    edges = [{"calculate": "datum.year - 0.5", "as": "_left"}, {"calculate": "datum.year + 0.5", "as": "_right"}]
    across = {"transform": edges, "x": m.year("_left"), "x2": {"field": "_right"}, "y": m.number("goal", title)}
    return (
        m.layer("ranges", {"type": "rect", "color": m.GREEN, "opacity": 0.15}, **across, y2={"field": "top_of_goal"}),
        m.layer("goals", {"type": "rule", "color": m.GREEN, "strokeWidth": 2}, **across),
        m.layer("targets", {"type": "rule", "color": m.PURPLE, "strokeWidth": 2}, **across),
    )


RECORD = Listing(
    "Goals, and the years that met them",
    """
    SELECT population, kind, origin, lower, upper, list(year) AS years, count(outcome) AS judged,
        count(*) FILTER (outcome <> 'below') AS met, list(year) FILTER (outcome = 'below') AS below,
        list(year) FILTER (outcome = 'above') AS above
    FROM results.goal_record GROUP BY population, kind, origin, lower, upper
    ORDER BY origin = 'hatchery', kind, min(year)
    """,
    {
        "Goal": lambda row: (
            f"{_KINDS[row['kind']]}: {goal_range(row['lower'], row['upper'])} {_ORIGINS[row['origin']]}"
        ),
        "Years": lambda row: spans(row["years"], max_items=100),
        "Reached": lambda row: f"{row['met']} of {row['judged']}",
        "Below it in": lambda row: spans(row["below"] or (), max_items=100) or "-",
        "Above its top in": lambda row: spans(row["above"] or (), max_items=100) or "-",
    },
    is_leading=True,
)

SUGGESTED = Listing(
    "The suggested escapement goal",
    "FROM results.escapement_goals WHERE is_suggested",
    {
        "Spawners": lambda row: f"{about(row['lower_goal'])} to {about(row['upper_goal'])}",
        "Gives": lambda row: (
            f"{row['yield_share']:.0%} or more of the largest catch that can be sustained, with a chance of "
            f"{row['probability']:.0%} or more"
        ),
        "Caution": lambda row: sentence(row["caution"] or "-"),
    },
    "It counts any hatchery spawners, is for yield alone, and takes no account of the risk of extinction.",
    is_leading=True,
)


def _fish(row: Row, name: str) -> str:
    return "-" if row[name] is None else f"{row[name]:,.0f}"


ALLOWED_CATCH = Listing(
    "The coming run against its goal",
    "FROM results.goal_forecast ORDER BY origin DESC, kind",
    {
        "Run": lambda row: f"{sentence(row['origin'])}, {row['year']}",
        "Forecast": lambda row: about(row["forecast"]),
        "Goal": lambda row: f"{_fish(row, 'goal')} ({row['kind'] if row['is_adopted'] else 'usual broodstock'})",
        "Its part of a goal for both origins": lambda row: _fish(row, "part_of_shared_goal"),
        "Fish to leave": lambda row: about(row["needed"]),
        "Catch for an even chance": lambda row: about(row["allowed_catch"]),
        "For 4 in 5": lambda row: about(row["cautious_catch"]),
        "Chance at recent harvest": lambda row: risk(row["probability"]),
        "With none": lambda row: risk(row["probability_without_fishing"]),
    },
    "The fish to leave cover the goal, and recent removals, predation and deaths before spawning. A catch is of "
    "all fisheries together, and includes fish that die after release.",
    is_leading=True,
    is_figures=True,
)
