"""Shows the joint model. A group's own parts have its name in place of a population's."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, LOG, Chart, Listing
from broodyear.report.wording import risk

# Only the first rrs is shown, and nothing of a fit that has not converged.
_SHOWN = (
    "SEMI JOIN (FROM results.joint_ipm_fits WHERE is_converged AND rrs = (SELECT rrs FROM results.joint_ipm_fits "
    "LIMIT 1)) USING (group_name, rrs)"
)
GROUPS = "SELECT DISTINCT group_name FROM results.joint_ipm_fits ORDER BY 1"
_BROOD_YEAR = m.year(title="Brood year")
_ANOMALY = "Above or below the average (log scale)"


def _state(title: str, state: str, x: m.Spec, unit: str, caption: str, *more: m.Spec, **data: str) -> Chart:
    """Return a chart of one state's median and 95% band by year, with any `more` layers."""
    rows = (
        f"SELECT population, year, median, lower, upper FROM results.joint_ipm_states {_SHOWN} WHERE state = '{state}'"
    )
    layers = m.chart(m.band("state", x, unit), m.line("state", x, m.number("median", unit)), *more)
    caption = f"The middle estimate and its 95% interval, from a fit together with the rest of its group. {caption}"
    return Chart(f"Joint model: {title}", caption, {"state": rows, **data}, layers, is_detail=True)


OF_A_POPULATION = (
    _state(
        "spawners",
        "natural_spawners",
        m.year(),
        FISH,
        "Points are the counts.",
        m.points("counts", m.year(), m.number("natural_spawners", FISH)),
        counts="SELECT population, year, natural_spawners FROM core.spawners",
    ),
    _state("smolts", "smolts", _BROOD_YEAR, "Smolts (fish)", "Smolts are the young that leave for the sea."),
    _state("survival at sea", "smolt_survival", _BROOD_YEAR, "Adults per smolt", "Adults are counted before harvest."),
)

_RISK = m.number("probability", "Risk", "%", scale={"domain": [0, 1]})
_NAME = {"field": "name", "type": "nominal", "title": None, "sort": {"field": "median"}}
_PRODUCTIVITY = m.number("median", "Recruits, or smolts, per spawner", scale=LOG)
OF_A_GROUP = (
    Listing(
        "Risk to the group",
        f"""
        SELECT group_name AS population, scenario, populations, horizon, threshold,
            max(probability) FILTER (event = 'any') AS one, max(probability) FILTER (event = 'half') AS half,
            max(probability) FILTER (event = 'all') AS every
        FROM results.group_risk {_SHOWN} GROUP BY group_name, scenario, populations, horizon, threshold
        ORDER BY scenario <> 'baseline', scenario
        """,
        {
            "Scenario": lambda row: row["scenario"].replace("_", " "),
            "Populations": lambda row: row["populations"],
            "Threshold": lambda row: f"{row['threshold']:,.0f}",
            "Years": lambda row: row["horizon"],
            "At least one": lambda row: risk(row["one"]),
            "At least half": lambda row: risk(row["half"]),
            "All": lambda row: risk(row["every"]),
        },
        "The chance that so many of its populations become quasi-extinct, each at some time within those years. They "
        "meet the same good and bad years, so they tend to fall together.",
    ),
    Chart(
        "Risk to the group, by year",
        "The chance that at least one, at least half, or all of its populations have become quasi-extinct.",
        {
            "risk": f"""
                SELECT group_name AS population, replace(scenario, '_', ' ') AS panel, event, years_ahead, probability
                FROM results.group_risk_by_year {_SHOWN}
            """
        },
        m.chart(
            m.line(
                "risk",
                m.number("years_ahead", "Years ahead"),
                _RISK,
                color=m.colour("event", "Populations", {"any": m.SKY, "half": m.ORANGE, "all": m.VERMILION}),
            )
        ),
    ),
    Chart(
        "Good and bad years",
        "What all of its populations shared, with 95% intervals. Above zero, a brood did better than its spawners and "
        "any covariates explain: at 0.7, about twice as well.",
        {
            "years": f"""
                SELECT group_name AS population, stage AS panel, brood_year AS year, median, lower, upper
                FROM results.joint_ipm_years {_SHOWN}
            """
        },
        m.chart(
            m.band("years", _BROOD_YEAR, _ANOMALY),
            m.line("years", _BROOD_YEAR, m.number("median", _ANOMALY)),
            m.reference("y", 0),
        ),
    ),
    Chart(
        "Productivity of each population",
        "When spawners are few, in an average year. Middle estimates and 95% intervals.",
        {
            "rows": f"""
                SELECT group_name AS population, population AS name, median, lower, upper
                FROM results.joint_ipm_parameters {_SHOWN} WHERE parameter = 'productivity'
            """
        },
        m.intervals("rows", _PRODUCTIVITY, _NAME),
    ),
    Listing(
        "The fit",
        "SELECT group_name AS population, * FROM results.joint_ipm_fits",
        {
            "Populations": lambda row: row["populations"],
            "Years": lambda row: f"{row['first_year']} to {row['last_year']}",
            "Hatchery fish breed": lambda row: f"{row['rrs']:.0%} as well",
            "Settled on an answer": lambda row: "yes" if row["is_converged"] else "no, so no result is shown",
        },
    ),
)
