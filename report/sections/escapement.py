"""Shows estimates from surveys, and the escapements that give the most yield."""

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import MAIN_PVA, Chart, Listing, words
from broodyear.report.wording import figure, percent

_KINDS = {"median": "Typical recruits", "mean": "Mean recruits"}


def _with_error(row: Row) -> str:
    if row["fish"] is None:
        return "no estimate"
    return figure(row["fish"]) + ("" if row["standard_error"] is None else f" ± {figure(row['standard_error'])}")


FILLED_DAYS = Chart(
    "Counted and filled",
    "Fish on the days that were counted, and those filled in for missed days. Pale years give no spawners.",
    {
        "bars": """
            SELECT population, panel, year, usable, unnest(['counted', 'filled']) AS days,
                unnest([counted, filled]) AS fish, unnest([0, counted]) AS _from,
                unnest([counted, counted + filled]) AS _to
            FROM (
                SELECT site AS population, trim(concat_ws(' ', run, coalesce(species, 'all species'))) AS panel, year,
                    sum(fish - fish_filled) AS counted, sum(fish_filled) AS filled, bool_and(is_usable) AS usable
                FROM core.passage WHERE fish IS NOT NULL AND life_stage = 'adult' GROUP BY ALL
            )
            QUALIFY max(filled) OVER (PARTITION BY population, panel) > 0
        """
    },
    m.chart(
        m.bars(
            "bars",
            m.number("fish", "Adults (fish)"),
            color=m.colour("days", None, {"counted": m.SKY, "filled": m.ORANGE}),
            opacity={"condition": {"test": "datum.usable", "value": 1}, "value": 0.35},
        )
    ),
)

SURVEYS = Listing(
    "Live counts and mark-recapture",
    """
    SELECT population, year, part, method, total_spawners AS fish, standard_error FROM core.part_expansions
    WHERE method NOT IN ('dam_count', 'redds', 'peak_count') ORDER BY year, part
    """,
    {"Year": words("year"), "Part": words("part"), "Method": words("method"), "Spawners ± standard error": _with_error},
    "Trapezoid and gaussian are two ways to find the area under a season's counts of live fish. Darroch is "
    "mark-recapture by strata, and carcasses is mark-recapture of dead fish.",
    is_folded=True,
)

YIELD_PROFILE = Chart(
    "Yield profile",
    "The chance that an escapement gives at least 90% of the largest catch that can be sustained. Mean recruits are "
    "above typical ones, since a few broods are very large.",
    {
        "profile": f"""
            SELECT population, effective_spawners AS escapement,
                unnest(['{_KINDS["median"]}', '{_KINDS["mean"]}']) AS kind,
                unnest([probability, probability_corrected]) AS chance
            FROM results.yield_profile {MAIN_PVA}
        """
    },
    m.chart(
        m.line(
            "profile",
            m.number("escapement", "Escapement (fish)"),
            m.number("chance", "Chance", "%", scale={"domain": [0, 1]}),
            color=m.colour("kind", None, dict(zip(_KINDS.values(), (m.BLUE, m.ORANGE), strict=True))),
        )
    ),
    is_detail=True,
)

GOALS = Listing(
    "Escapement goals: other ranges",
    f"FROM results.escapement_goals {MAIN_PVA} WHERE probability = 0.8 ORDER BY is_corrected, yield_share DESC",
    {
        "For": lambda row: _KINDS["mean" if row["is_corrected"] else "median"],
        "Share of the largest catch": lambda row: percent(row["yield_share"]),
        "Escapements with an 80% chance of it": lambda row: (
            f"none: the best has {percent(row['highest_probability'])}"
            if row["lower_goal"] is None
            else f"{figure(row['lower_goal'])} to {figure(row['upper_goal'])}"
        ),
    },
    "These are for yield alone, and take no account of the risk of extinction.",
    is_folded=True,
)
