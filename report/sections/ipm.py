"""Shows the integrated population model."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, Chart

_MAIN_FIT = (
    "JOIN (SELECT population, covariate, rrs FROM results.ipm_fits WHERE is_main AND rrs = (SELECT rrs FROM "
    "results.ipm_fits LIMIT 1)) USING (population, covariate, rrs)"
)


def _ipm_state(title: str, state: str, unit: str, caption: str, extra: m.Spec, **data: str) -> Chart:
    """Return a chart of one state's median and 95% band by year, with an `extra` layer."""
    rows = f"SELECT population, year, median, lower, upper FROM results.ipm_states {_MAIN_FIT} WHERE state = '{state}'"
    x = m.year(title="Return year" if state == "natural_spawners" else "Brood year")
    layers = m.chart(m.band("state", x, unit), m.line("state", x, m.number("median", unit)), extra)
    return Chart(
        f"Integrated model: {title}", f"The median and 95% interval. {caption}", {"state": rows, **data}, layers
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
    _ipm_state(
        "productivity",
        "recruits_per_spawner",
        "Recruits per spawner",
        "The last broods have not all returned.",
        m.reference("y", 1),
    ),
    _ipm_state(
        "process error",
        "process_error",
        "Log recruits above the curve",
        "Above zero, a brood did better than its spawners and covariates explain.",
        m.reference("y", 0),
    ),
    Chart(
        "Integrated model: covariate effects",
        "Medians and 95% intervals, each covariate fitted on its own unless several are named. With many covariates, a "
        "few will miss zero by chance.",
        {
            "effects": """
                WITH effects AS (
                    SELECT *, coalesce(nullif(regexp_extract(parameter, '^covariate_effect_(.*)', 1), ''), covariate)
                        AS name
                    FROM results.ipm_parameters JOIN results.ipm_fits USING (population, covariate, rrs)
                    WHERE parameter LIKE 'covariate_effect%' AND rrs = (SELECT rrs FROM results.ipm_fits LIMIT 1)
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
