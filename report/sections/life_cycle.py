"""Shows a population's smolts, their return rates, its eggs, and whether broods were made in the river or at sea."""

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import LOG, Chart

SHARES = "FROM results.recruit_variation WHERE quantity = 'recruits'"
_SMOLT_YEAR, _BROOD_YEAR = m.year(title="Year of going to sea"), m.year("brood_year", "Brood year")


def river_or_sea(row: Row) -> str:
    """Return the sentence that says where the variation in a population's recruits arose."""

    def share(name: str) -> str:
        return f"{min(max(row[name], 0), 1):.0%}"

    if row["river_lower"] > 0.5 or row["river_upper"] < 0.5:
        doubt = f"The river's share is from {share('river_lower')} to {share('river_upper')}, with 95% confidence."
    else:
        doubt = (
            f"That is too unsure to say which matters more: the river's share may be from {share('river_lower')} to "
            f"{share('river_upper')}."
        )
    return (
        f"Over {row['broods']} broods from {row['first_brood_year']} to {row['last_brood_year']}, "
        f"{share('river_share')} of the variation in recruits arose in the river and {share('sea_share')} at sea. "
        f"{doubt}"
    )


def _whiskers(data: str, x: m.Spec, y: m.Spec) -> m.Spec:
    return m.layer(data, {"type": "rule", "color": m.GREY}, x=x, y=y | {"field": "lower"}, y2={"field": "upper"})


_SMOLTS = m.number("smolts", "Smolts (fish)")
SMOLTS = Chart(
    "Smolts",
    "Young fish leaving for the sea, in the year that they left. Whiskers are two standard errors. Pale years are not "
    "whole, and nothing else uses them.",
    {
        "smolts": """
            SELECT population, year, coalesce(totals.smolts, counted) AS smolts,
                totals.smolts IS NOT NULL OR is_older AS is_whole,
                CASE WHEN standard_error > 0 THEN greatest(totals.smolts - 2 * standard_error, 0) END AS lower,
                totals.smolts + 2 * standard_error AS upper
            FROM (
                SELECT population, year, sum(smolts) AS counted, count(is_complete) = 0 AS is_older
                FROM core.smolts WHERE year IS NOT NULL GROUP BY ALL
            )
            LEFT JOIN (FROM steps.smolt_totals WHERE basis = 'year') AS totals USING (population, year)
        """
    },
    m.chart(
        _whiskers("smolts", _SMOLT_YEAR, _SMOLTS),
        m.points(
            "smolts",
            _SMOLT_YEAR,
            _SMOLTS,
            m.BLUE,
            opacity={"condition": {"test": "datum.is_whole", "value": 1}, "value": 0.3},
        ),
    ),
)

_SPAWNERS = m.number("spawners", "Spawners (fish)")
SMOLT_CURVE = Chart(
    "Spawners and their smolts",
    "Each point is one brood. The line is the fitted curve, with its 95% band. Where it levels off, more spawners "
    "give no more smolts.",
    {
        "curve": """
            SELECT population, amount AS spawners, median AS smolts, lower, upper
            FROM results.smolt_curves WHERE stock = 'spawners'
        """,
        "broods": """
            SELECT population, brood_year, spawners, smolts,
                CASE WHEN smolts_standard_error > 0 THEN greatest(smolts - 2 * smolts_standard_error, 0) END AS lower,
                smolts + 2 * smolts_standard_error AS upper
            FROM core.life_cycle SEMI JOIN (FROM results.brood_stages WHERE river > 0) USING (population, brood_year)
        """,
    },
    m.chart(
        m.band("curve", _SPAWNERS, "Smolts (fish)"),
        m.line("curve", _SPAWNERS, _SMOLTS, size={"value": 3}),
        _whiskers("broods", _SPAWNERS, _SMOLTS),
        m.points("broods", _SPAWNERS, _SMOLTS),
    ),
)

_RATE = m.number("rate", "Adults per smolt", ".2~%")
_ORIGIN = m.colour("origin", "Origin", {"natural": m.BLUE, "hatchery": m.ORANGE})
RETURN_RATES = Chart(
    "Return rates",
    "The share of each year's smolts that lived to be adults, before harvest. Whiskers are 95% intervals. Years whose "
    "fish are still at sea are left out.",
    {
        "rates": """
            SELECT population, origin, smolt_year AS year, rate, lower, upper, smolts, adults
            FROM core.return_rates WHERE rate IS NOT NULL
        """
    },
    m.chart(_whiskers("rates", _SMOLT_YEAR, _RATE), m.points("rates", _SMOLT_YEAR, _RATE, color=_ORIGIN)),
)

_RATIO = m.number(
    "ratio",
    "Times the usual",
    scale=LOG,
    axis={"values": [0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10, 30], "format": "~g"},
)
_STAGE = m.colour("stage", None, {"in the river": m.ORANGE, "at sea": m.BLUE})
STAGES = Chart(
    "The river or the sea?",
    "How each brood fared: its smolts against those expected of its spawners, and their survival at sea against the "
    "usual. Under the dashed line is worse than usual.",
    {
        "stages": """
            FROM (
                SELECT population, brood_year, unnest(['in the river', 'at sea']) AS stage,
                    unnest([river, sea]) AS ratio
                FROM results.brood_stages
            )
            WHERE ratio > 0
        """
    },
    m.chart(m.reference("y", 1), m.points("stages", _BROOD_YEAR, _RATIO, color=_STAGE)),
)

_SHARE = m.number("share", "Share of the variation", "%")
_PLACE = {"field": "stage", "type": "nominal", "title": None, "sort": "descending"}
VARIATION = Chart(
    "Where the variation in recruits arose",
    "Lines are 95% intervals. The river's share includes that of the number of spawners. A share is under 0 where good "
    "years in one place tend to be poor ones in the other.",
    {
        "shares": f"""
            SELECT population, unnest(['In the river', 'At sea']) AS stage, unnest([river_share, sea_share]) AS share,
                unnest([river_lower, sea_lower]) AS lower, unnest([river_upper, sea_upper]) AS upper
            {SHARES}
        """
    },
    m.intervals("shares", _SHARE, _PLACE, m.reference("x", 0)) | {"height": {"step": 40}},
)

_ATTAINMENT = m.number("attainment", "Eggs, or females, over the limit")
EGGS = Chart(
    "The conservation limit",
    "Years above the dashed line met the limit. Whiskers are two standard errors.",
    {
        "eggs": """
            SELECT population, year, attainment, females, eggs,
                CASE WHEN attainment_standard_error > 0 THEN greatest(attainment - 2 * attainment_standard_error, 0) END
                    AS lower,
                attainment + 2 * attainment_standard_error AS upper
            FROM core.eggs WHERE attainment IS NOT NULL
        """
    },
    m.chart(
        m.reference("y", 1), _whiskers("eggs", m.year(), _ATTAINMENT), m.points("eggs", m.year(), _ATTAINMENT, m.BLUE)
    ),
)

CHARTS = (SMOLTS, SMOLT_CURVE, RETURN_RATES, STAGES, VARIATION, EGGS)
