"""Shows projections and their risks: the outlook, and each other method under its scenarios."""

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, Chart, Listing
from broodyear.report.wording import METHODS, assumes, model_words, risk, sentence
from broodyear.warehouse.reading.status import IS_HARVEST_GIVEN

_FAN = m.chart(
    m.band(
        "fan",
        m.year(),
        FISH,
        scale={"type": "symlog", "constant": 10},
        axis={"values": [0, *(10**power for power in range(1, 10))], "format": ",d"},
    ),
    m.band("fan", m.year(), FISH, low="q25", high="q75"),
    m.line("fan", m.year(), m.number("median", FISH)),
    m.layer("threshold", {"type": "rule", "color": m.VERMILION, "strokeDash": [4, 3]}, y=m.number("threshold", FISH)),
    m.points("observed", m.year(), m.number("natural_spawners", FISH), size={"value": 16}),
    m.reaching("top", m.number("", FISH)),
)
_FAN_CAPTION = (
    "Points are counts. The line is the middle projection, and the bands hold 50% and 95% of projections. The dashed "
    "line is the threshold. The scale is logarithmic above 10 fish."
)
_OBSERVED = "SELECT population, year, natural_spawners FROM core.spawners WHERE natural_spawners IS NOT NULL"
_BANDS = "year, median, lower, upper, q25, q75"
# A run that comes every other year is drawn in those years only.
_HAS_RUN = (
    "QUALIFY max(upper) OVER (PARTITION BY population, year % 2) > 0 OR max(upper) OVER (PARTITION BY population) = 0"
)
_TESTED = "results.outlook WHERE model = 'ensemble' AND years_ahead <= 25"
_RISK = m.number("probability", "Risk", "%")

OUTLOOK = Chart(
    "Outlook for the next 25 years",
    f"If recent conditions go on. {_FAN_CAPTION}",
    {
        "fan": f"SELECT population, {_BANDS} FROM {_TESTED} {_HAS_RUN}",
        "observed": _OBSERVED,
        "top": f"SELECT population, max(upper) AS _top FROM {_TESTED} GROUP BY 1",
        "threshold": f"SELECT DISTINCT population, threshold FROM {_TESTED}",
    },
    _FAN,
)
OUTLOOK_RISK = Chart(
    "Outlook: risk by year",
    "The chance of having become quasi-extinct by each year. The outlook is the mean of two models, or the one that "
    "could run. Beyond the dashed line, no risk has been tested against history.",
    {
        "risk": """
            SELECT population, CASE model WHEN 'ensemble' THEN 'outlook' WHEN 'counts' THEN 'counts alone'
                ELSE 'pooled curve' END AS model, year, probability
            FROM results.outlook WHERE years_ahead <= 25 OR years_ahead % 5 = 0
            QUALIFY outlook.model = 'ensemble' OR count(DISTINCT outlook.model) OVER (PARTITION BY population) > 2
        """,
        "tested": "SELECT DISTINCT population, year AS _year FROM results.outlook WHERE years_ahead = 25",
        # A scale fitted to a risk of 0.1% would make it look alarming.
        "top": "SELECT population, greatest(0.25, max(probability)) AS _top FROM results.outlook GROUP BY 1",
    },
    m.chart(
        m.line(
            "risk",
            m.year(title="Year"),
            _RISK,
            color=m.colour("model", None, {"outlook": m.BLACK, "pooled curve": m.SKY, "counts alone": m.ORANGE}),
        ),
        m.layer("tested", {"type": "rule", "color": m.GREY, "strokeDash": [4, 3]}, x=m.year("_year", "Year")),
        m.reaching("top", _RISK),
    ),
)

# Scenarios that come to the same thing for a population are drawn once, under all their names.
_DISTINCT = """
    JOIN (
        SELECT population, method, model, rrs, title, min(scenario) AS scenario,
            string_agg(replace(scenario, '_', ' '), ' = ' ORDER BY scenario) AS names
        FROM (
            SELECT population, method, model, rrs, title, scenario, list([median, lower, upper] ORDER BY year) AS path
            FROM results.projected_abundance JOIN main USING (method, model, rrs) WHERE method <> 'popcycle_qet'
            GROUP BY ALL
        )
        GROUP BY population, method, model, rrs, title, path
    ) USING (population, method, model, rrs, scenario)
"""
_PANEL = "title || ', ' || names AS panel"
PROJECTION = Chart(
    "Projected spawners",
    _FAN_CAPTION,
    {
        "fan": f"""
            SELECT population, {_PANEL}, {_BANDS} FROM (
                FROM results.projected_abundance {_DISTINCT}
                QUALIFY dense_rank() OVER (PARTITION BY population, method ORDER BY scenario) <= 4
            ) {_HAS_RUN}
        """,
        "observed": _OBSERVED,
        "top": f"SELECT population, max(upper) AS _top FROM results.projected_abundance {_DISTINCT} GROUP BY 1",
        "threshold": f"SELECT population, {_PANEL}, threshold FROM results.extinction_risk {_DISTINCT}",
    },
    _FAN,
    is_detail=True,
)
RISK_BY_YEAR = Chart(
    "Risk by year",
    "The chance of having become quasi-extinct by each year, under each scenario. It is for comparing them: the "
    "headline risk is at the top of this section.",
    {
        "risk": (
            "SELECT population, title AS panel, names AS scenario, year, probability FROM "
            f"results.extinction_risk_by_year {_DISTINCT}"
        ),
        "top": (
            f"SELECT population, greatest(0.25, max(probability)) AS _top FROM results.extinction_risk "
            f"{_DISTINCT} GROUP BY 1"
        ),
    },
    m.chart(
        m.line(
            "risk",
            m.year(title="Year"),
            _RISK,
            color=m.colour("scenario", "Scenario", legend={"columns": 2, "labelLimit": 170}),
        ),
        m.reaching("top", _RISK),
    ),
    is_detail=True,
)


def _method(row: Row) -> str:
    method: str = row["method"]
    return METHODS.get(method, method) + (" (the headline)" if row["is_headline"] else "")


def _model(row: Row) -> str:
    weight = "" if row["rrs"] in (None, 1) else f", hatchery fish breeding {row['rrs']:.0%} as well"
    return sentence(model_words(row["model"])) + weight


EVERY_RISK = Listing(
    "Each model's risk, and what it assumes",
    f"""
    WITH by_year AS (
        SELECT population, 'outlook' AS method, model, 'recent_conditions' AS scenario, NULL::DOUBLE AS rrs,
        years_ahead,
            probability, threshold
        FROM results.outlook
        UNION ALL BY NAME
        SELECT by_year.*, threshold FROM results.extinction_risk_by_year AS by_year
        JOIN results.extinction_risk USING (population, method, model, rrs, scenario)
    ), risks AS (
        SELECT population, method, model, rrs, scenario, threshold, max(probability) FILTER (years_ahead = 25) AS at_25,
            max(probability) AS at_end, max(years_ahead) AS horizon
        FROM by_year GROUP BY ALL
    )
    SELECT risks.*, assumed.* EXCLUDE (population, method, model, rrs, scenario), is_headline,
        {IS_HARVEST_GIVEN.replace("population NOT", "risks.population NOT")}
    FROM risks LEFT JOIN results.assumptions AS assumed
        ON (assumed.population, assumed.method, assumed.model, assumed.scenario)
            = (risks.population, risks.method, risks.model, risks.scenario) AND coalesce(assumed.rrs = risks.rrs, true)
    LEFT JOIN (SELECT population, method, model, rrs, scenario, true AS is_headline FROM results.status) AS status
        ON (status.population, status.method, status.model, status.scenario)
            = (risks.population, risks.method, risks.model, risks.scenario) AND coalesce(status.rrs = risks.rrs, true)
    ORDER BY is_headline NULLS LAST, risks.method <> 'outlook', risks.method <> 'ricker_pva', risks.method,
        risks.model <> 'ensemble', risks.model, risks.rrs DESC, risks.scenario <> 'baseline', risks.scenario
    """,
    {
        "Method": _method,
        "Model": _model,
        "Scenario": lambda row: row["scenario"].replace("_", " "),
        "Assumes": assumes,
        "Threshold": lambda row: f"{row['threshold']:,.0f}",
        "25 years": lambda row: risk(row["at_25"]),
        "100 years": lambda row: risk(row["at_end"]) + ("" if row["horizon"] == 100 else f" in {row['horizon']}"),
    },
    "Models differ because they assume different futures, and because the data can't settle which is right.",
    is_folded=True,
)
