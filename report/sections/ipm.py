"""Shows the integrated population model."""

from dataclasses import replace

from broodyear.report.sections import draw_histograms
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, Chart
from broodyear.report.sections.stock_recruit import RECRUITS, SPAWNERS, replacement_line

_MAIN_FIT = (
    "JOIN (SELECT population, covariate, rrs FROM results.ipm_fits WHERE is_main AND rrs = (SELECT rrs FROM "
    "results.ipm_fits LIMIT 1)) USING (population, covariate, rrs)"
)

# The covariate of a parameter that is an effect. A fit with several names each in its parameter.
_NAME = "coalesce(nullif(regexp_extract(parameter, '^covariate_effect_(.*)', 1), ''), covariate)"
_IS_EFFECT = "parameter LIKE 'covariate_effect%'"


def _state_rows(state: str) -> str:
    """Return the query of one state of the main fit, by year."""
    return f"SELECT population, year, median, lower, upper FROM results.ipm_states {_MAIN_FIT} WHERE state = '{state}'"


def _ipm_state(title: str, state: str, unit: str, caption: str, extra: m.Spec, **data: str) -> Chart:
    """Return a chart of one state's median and 95% band by year, with an `extra` layer."""
    rows = _state_rows(state)
    x = m.year(title="Return year" if state == "natural_spawners" else "Brood year")
    layers = m.chart(m.band("state", x, unit), m.line("state", x, m.number("median", unit)), extra)
    return Chart(
        f"Integrated model: {title}", f"The median and 95% interval. {caption}", {"state": rows, **data}, layers
    )


def _posterior(title: str, condition: str, unit: str, caption: str, panel: str = "NULL") -> Chart:
    """Return a histogram of the main fit's draws of each parameter that meets a condition, with its percentiles marked.

    The bins reach a fifth of the 95% interval beyond each of its ends, so that a long tail can't squeeze the rest.
    """
    draws = f"""
        SELECT population, panel, NULL AS series, least(greatest(value, ends[1] - reach), ends[2] + reach) AS value
        FROM (
            SELECT population, {panel} AS panel, value,
                quantile_cont(value, [0.025, 0.975]) OVER (PARTITION BY population, parameter) AS ends,
                (ends[2] - ends[1]) / 5 AS reach
            FROM results.ipm_draws {_MAIN_FIT} WHERE {condition}
        )
        WHERE reach > 0
    """
    marks = f"""
        SELECT population, {panel} AS panel, unnest([2.5, 50, 97.5])::DOUBLE AS percentile,
            unnest([lower, median, upper]) AS value
        FROM results.ipm_parameters {_MAIN_FIT} WHERE {condition}
    """
    bars = draw_histograms.bars("bins", unit)
    arrow = {"type": "point", "shape": "triangle-up", "filled": True, "color": m.BLACK, "opacity": 1, "size": 90}
    return Chart(
        f"Integrated model: posterior of {title}",
        f"{caption} Arrows mark the median and the 95% interval. The end bars also hold all values beyond them.",
        {"bins": draw_histograms.histogram(draws), "marks": marks},
        m.chart(bars, m.layer("marks", arrow, x=bars["encoding"]["x"] | {"field": "value"}, y={"datum": 0})),
        is_detail=True,
    )


_BROODS = f"""
    SELECT population, year AS brood_year, s.median AS effective_spawners, r.median AS recruits,
        CASE WHEN is_complete THEN 'Complete' ELSE 'Still returning' END AS brood,
        s.lower AS spawners_lower, s.upper AS spawners_upper, r.lower AS recruits_lower, r.upper AS recruits_upper
    FROM (FROM results.ipm_states {_MAIN_FIT} WHERE state = 'recruits') r
    JOIN ({_state_rows("effective_spawners")}) s USING (population, year)
"""
_BROOD = m.colour("brood", "Brood", {"Complete": m.BLUE, "Still returning": m.PURPLE})
_WHISKER = {"type": "rule", "opacity": 0.6}
_CURVE = Chart(
    "Integrated model: spawners and their recruits",
    "Each point is a brood's median spawners and recruits, with the 95% interval of each. The line is the fitted curve "
    "at median covariates, with its 95% band. Broods under the dashed line did not replace themselves.",
    {
        "curve": (
            "SELECT population, effective_spawners, median AS recruits, lower, upper "
            f"FROM results.ipm_curves {_MAIN_FIT}"
        ),
        "broods": _BROODS,
        "replacement": (
            "SELECT population, unnest([0, least(max(spawners_upper), max(recruits_upper))]) AS _fish "
            f"FROM ({_BROODS}) GROUP BY population"
        ),
    },
    m.chart(
        m.band("curve", SPAWNERS, RECRUITS["title"], m.GREY),
        replacement_line("replacement"),
        m.line("curve", SPAWNERS, RECRUITS, m.BLACK),
        m.layer(
            "broods",
            _WHISKER,
            x=SPAWNERS,
            y=RECRUITS | {"field": "recruits_lower"},
            y2={"field": "recruits_upper"},
            color=_BROOD,
        ),
        m.layer(
            "broods",
            _WHISKER,
            x=SPAWNERS | {"field": "spawners_lower"},
            x2={"field": "spawners_upper"},
            y=RECRUITS,
            color=_BROOD,
        ),
        m.points("broods", SPAWNERS, RECRUITS, color=_BROOD),
    ),
)

_BROOD_YEAR, _VALUE = (
    m.year(title="Brood year"),
    m.number("value", "Covariate, in its own units", scale={"zero": False}),
)
_COVARIATES = Chart(
    "Integrated model: covariate by brood",
    "The values that the main fit used, each under the brood that it acts on, whichever year it was measured in.",
    {
        "values": f"""
            SELECT population, name AS panel, year, value
            FROM (SELECT population, {_NAME} AS name FROM results.ipm_parameters {_MAIN_FIT} WHERE {_IS_EFFECT})
            JOIN (SELECT population, year FROM ({_state_rows("recruits")})) USING (population)
            LEFT JOIN (SELECT covariate AS name, year, value FROM core.covariates) USING (name, year)
        """
    },
    m.chart(m.line("values", _BROOD_YEAR, _VALUE), m.points("values", _BROOD_YEAR, _VALUE, m.BLUE)),
    is_detail=True,
)
_PRODUCTIVITY = _ipm_state(
    "productivity given the covariates",
    "productivity",
    "Productivity (recruits per spawner)",
    "It is the curve's slope at the origin, at each brood's own covariates.",
    m.reference("y", 1),
)
_RATE = m.number("median", "Share caught", "%", scale={"domain": [0, 1]})
_CATCH_RATES = Chart(
    "Integrated model: harvest rate of the catches",
    "The median and 95% interval of their share of the fish that reached them. A year that lacks a count or a catch "
    "learns its rate from the other years.",
    {
        "rates": f"""
            SELECT population, year, median, lower, upper,
                CASE WHEN escapement > 0 AND added_catch > 0 THEN 'Both known' ELSE 'One is missing' END AS data
            FROM ({_state_rows("catch_rate")}) LEFT JOIN core.runs USING (population, year)
        """
    },
    m.chart(
        m.layer(
            "rates", {"type": "rule", "color": m.GREY}, x=m.year(), y=_RATE | {"field": "lower"}, y2={"field": "upper"}
        ),
        m.points(
            "rates",
            m.year(),
            _RATE,
            color=m.colour("data", "Count and catch", {"Both known": m.BLUE, "One is missing": m.ORANGE}),
        ),
    ),
    is_detail=True,
)

_COVARIATE = {"field": "covariate", "type": "nominal", "title": None}
_EFFECT = m.number("median", "Change in log productivity per standard deviation")
CHARTS = (
    _ipm_state(
        "spawners",
        "natural_spawners",
        FISH,
        "Points are the counts.",
        m.points("counts", m.year(), m.number("natural_spawners", FISH)),
        counts="SELECT population, year, natural_spawners FROM core.spawners",
    ),
    _CATCH_RATES,
    _CURVE,
    _posterior(
        "productivity",
        "parameter = 'productivity'",
        "Recruits per spawner at low abundance",
        "This is the curve's slope at the origin, at median covariates.",
    ),
    _posterior(
        "capacity",
        "parameter = 'capacity'",
        "Capacity (spawners)",
        "Capacity is the spawners that just replace themselves, or 0 if no number does.",
    ),
    _ipm_state(
        "productivity",
        "recruits_per_spawner",
        "Recruits per spawner",
        "The last broods have not all returned.",
        m.reference("y", 1),
    ),
    _COVARIATES,
    _posterior(
        "a covariate's effect",
        _IS_EFFECT,
        "Change in log productivity per unit",
        "Below zero, broods do worse when the covariate is high.",
        panel=_NAME,
    ),
    # Without covariates it would be the same for every brood.
    replace(_PRODUCTIVITY, data={"state": f"{_state_rows('productivity')} AND covariate <> 'none'"}, is_detail=True),
    _ipm_state(
        "process error",
        "process_error",
        "Log recruits above the curve",
        "Above zero, a brood did better than its spawners and covariates explain.",
        m.reference("y", 0),
    ),
    _posterior(
        "autocorrelation",
        "parameter = 'autocorrelation'",
        "Autocorrelation of the process errors",
        "Above zero, good and bad broods come in runs.",
    ),
    Chart(
        "Integrated model: covariate effects",
        "Medians and 95% intervals, each covariate fitted on its own unless several are named. With many covariates, a "
        "few will miss zero by chance.",
        {
            "effects": f"""
                WITH effects AS (
                    SELECT *, {_NAME} AS name
                    FROM results.ipm_parameters JOIN results.ipm_fits USING (population, covariate, rrs)
                    WHERE {_IS_EFFECT} AND rrs = (SELECT rrs FROM results.ipm_fits LIMIT 1)
                )
                SELECT population, CASE WHEN name = e.covariate THEN name ELSE name || ' in ' || e.covariate
                    END AS covariate,
                    e.median * sd AS median, e.lower * sd AS lower, e.upper * sd AS upper, e.median AS effect_per_unit
                FROM effects e, LATERAL (
                    SELECT stddev(value) AS sd FROM core.covariates c WHERE c.covariate = e.name
                        AND c.year BETWEEN e.first_year AND e.last_year
                )
            """
        },
        m.intervals("effects", _EFFECT, _COVARIATE, m.reference("x", 0)),
    ),
)
