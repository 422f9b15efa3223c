"""Shows the figures of ODFW's spring Chinook assessment that no other section has: its Figures 1, 2, 4 and 6."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, Chart
from broodyear.schema.settings.scenarios import AS_OBSERVED, BASELINE

MIN_PREDATION_YEARS = 3
# The years between the runs of a population that comes every other year are not zeros, and are not drawn.
_IN_A_RUN = "JOIN core.populations USING (population) WHERE year % 2 IS DISTINCT FROM empty_line"
_COUNTS = f"SELECT population, year, natural_spawners FROM core.spawners {_IN_A_RUN}"
_YEAR = m.year(title="Year")
_SPAWNERS = m.number("natural_spawners", FISH)

# A band that runs far above the counts would flatten them, so the scale stops at three times the highest.
_TREND = m.number("trend", FISH, scale=m.capped("counts", "natural_spawners", 3, ("trend", "upper")))
EXTENDED_TREND = Chart(
    "The trend, extended",
    "Points are the counts that were fitted. The line is the expected number on the trend, with its 95% interval. "
    "Beyond the dashed line it only illustrates the trend, and is no forecast.",
    {
        "trend": "SELECT population, year, median AS trend, lower, upper FROM results.trend_envelope",
        "counts": f"""
            FROM ({_COUNTS}) SEMI JOIN (FROM results.trend_envelope WHERE NOT is_extension) USING (population, year)
            WHERE natural_spawners IS NOT NULL
        """,
        "last": "SELECT population, last_year AS _year FROM results.trend",
    },
    m.chart(
        m.clipped(m.band("trend", _YEAR, FISH)),
        m.clipped(m.line("trend", _YEAR, _TREND)),
        m.layer("last", {"type": "rule", "color": m.GREY, "strokeDash": [4, 3]}, x=_YEAR | {"field": "_year"}),
        m.points("counts", _YEAR, _SPAWNERS, size={"value": 24}),
    ),
    is_detail=True,
)

_CHANGE = m.number("percent_change", "Change in natural spawners (% a year)")
_DENSITY = m.number("density", "Posterior density")
TREND_POSTERIOR = Chart(
    "How sure the trend is",
    "The posterior distribution of the yearly change. The shaded share of the area, to the left of zero, is the "
    "probability of decline.",
    {"posterior": "SELECT population, percent_change, density FROM results.trend_posterior"},
    m.chart(
        m.layer(
            "posterior",
            {"type": "area", "color": m.VERMILION, "opacity": 0.3},
            transform=[{"filter": "datum.percent_change <= 0"}],
            x=_CHANGE,
            y=_DENSITY | {"stack": None},
        ),
        m.line("posterior", _CHANGE, _DENSITY),
        m.reference("x", 0),
    ),
    is_detail=True,
)

PREDATION_AND_ABUNDANCE = Chart(
    "Predation against abundance",
    "Each point is a year with a rate of its own: interpolated years are left out. Projections take the same shares "
    "whatever the run's size, which is fair if the points neither rise nor fall.",
    {
        # Kills may be counted where several populations pass, so their fish are never mixed with the population's own.
        "rates": f"""
            WITH given AS (
                SELECT population, year, coalesce(rates.predator, 'predators') AS predator, rates.rate,
                    kills + survivors AS counted, escapement / (1 - predation_rate) AS own,
                    count(counted) OVER (PARTITION BY population, rates.predator) >= {MIN_PREDATION_YEARS} AS is_counted
                FROM core.predation AS rates
                JOIN raw.predation AS records USING (population, year)
                LEFT JOIN core.runs USING (population, year)
                WHERE rates.method = 'given' AND rates.predator IS NOT DISTINCT FROM records.predator
            )
            SELECT population, year, rate, CASE WHEN is_counted THEN counted ELSE own END AS fish,
                predator || CASE WHEN is_counted THEN ', against kills plus survivors'
                    ELSE ', against escapement before predation' END AS panel
            FROM given WHERE fish IS NOT NULL
            QUALIFY count(*) OVER (PARTITION BY population, predator) >= {MIN_PREDATION_YEARS}
        """
    },
    m.chart(m.points("rates", m.number("fish", "Fish"), m.number("rate", "Share taken", "%"), m.VERMILION)),
    is_detail=True,
)

_SERIES = {"counted": m.VERMILION, "simulated": m.BLUE}
TRAJECTORY = Chart(
    "One simulated future",
    "The counts, and then the first of the viability analysis's random futures. It is no forecast. If the model suits "
    "the population, the two swing about as widely. By default the future has no hatchery spawners, so it may lie "
    "lower.",
    {
        # A population that the project's own baseline leaves out has as_observed in its place.
        "future": f"""
            SELECT population, replace(scenario, '_', ' ') AS panel, year, natural_spawners
            FROM results.sample_trajectories JOIN main USING (method, model, rrs) {_IN_A_RUN}
                AND method = 'ricker_pva' AND trajectory = 1 AND scenario IN ('{BASELINE}', '{AS_OBSERVED}')
            QUALIFY scenario = '{BASELINE}' OR NOT bool_or(scenario = '{BASELINE}') OVER (PARTITION BY population)
        """,
        "counts": _COUNTS,
    },
    m.chart(
        m.line("future", _YEAR, _SPAWNERS, color={"datum": "simulated", "scale": m.colour("", None, _SERIES)["scale"]}),
        m.line("counts", _YEAR, _SPAWNERS, color={"datum": "counted"}),
        m.points("counts", _YEAR, _SPAWNERS, m.VERMILION, size={"value": 12}),
    ),
    is_detail=True,
)

CHARTS = (PREDATION_AND_ABUNDANCE, EXTENDED_TREND, TREND_POSTERIOR, TRAJECTORY)
