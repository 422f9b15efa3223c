"""Shows the tables and figures of a population's chapter in McElhany and others (2007), beside its viability curves."""

from collections.abc import Callable

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import FISH, Chart, Listing, words
from broodyear.report.wording import METHODS, figure, percent, sentence

# Any of these switches the chapter on. The summary statistics don't, since every project has them.
ANALYSES = ("recruitment_fits", "viability_curves", "capm", "popcycle", "scores")
HISTOGRAM_BINS = 20

_BASES = {"escapement": "Escapement", "preharvest": "Pre-harvest"}
_PERIODS = {"all": "all years", "recent": "recent"}
_STATISTICS = {
    "natural_spawners": "Natural spawners, geometric mean",
    "recruits": "Recruits, geometric mean",
    "lambda": "Growth rate (lambda)",
    "trend": "Trend in natural spawners",
    "recruits_per_spawner": "Recruits per spawner, geometric mean",
    "recruits_per_spawner_below_median": "The same, for broods under the median",
    "phos": "Hatchery fraction, mean",
    "harvest_rate": "Harvest rate, mean",
}
_CURVES = {
    "random_walk": "Random walk",
    "random_walk_drift": "Random walk with trend",
    "constant": "Constant recruitment",
    "beverton_holt": "Beverton-Holt",
    "ricker": "Ricker",
    "hockey_stick": "Hockey stick",
    "mean_rs": "MeanRS",
}
_CURVE_COLOURS = (m.GREY, m.SKY, m.PURPLE, m.BLUE, m.VERMILION, m.GREEN, m.ORANGE)
# By the risk in 100 years that each is under.
_CATEGORIES = {
    0.6: "Not extirpated or nearly so",
    0.25: "Moderate risk or better",
    0.05: "Viable",
    0.01: "Very low risk",
}


def _named(name: str, names: dict[str, str]) -> str:
    """Return a stored name as the chapters have it, or else in its own words."""
    return names.get(name) or sentence(name.replace("_", " "))


def _place(column: str, names: dict[str, str]) -> str:
    """Return the SQL that sorts a column in the order of these names, with any others after them."""
    return f"list_position({list(names)}, {column}) NULLS LAST, {column}"


def _figure(value: float | None) -> str:
    """Format a number with three decimals if it is small, since growth rates differ from 1 only in those."""
    return f"{value:.3f}" if value is not None and abs(value) < 10 else figure(value)


def _interval(values: list[float | None] | None) -> str:
    """Format an estimate and the two bounds of its interval. The interval, or all three, may be unknown."""
    if values is None or values[0] is None:
        return "-"
    estimate, lower, upper = map(_figure, values)
    return estimate if None in values else f"{estimate} ({lower}–{upper})"


def _years(first: int | None, last: int | None) -> str:
    return "-" if first is None else f"{first}–{last}"


def _summary_cell(column: str) -> Callable[[Row], str]:
    """Return the formatter of one basis and period. The first row has its years in place of an estimate."""

    def show(row: Row) -> str:
        if row["statistic"] is None:
            return _years(*(row[f"{column}_years"] or (None, None)))
        return _interval(row[column])

    return show


_COLUMNS = [(basis, period) for basis in _BASES for period in _PERIODS]
_CELLS = ", ".join(
    f"any_value([estimate, lower, upper]) FILTER (basis = '{basis}' AND period = '{period}') AS {basis}_{period}, "
    f"[min(first_year) FILTER (period = '{period}'), max(last_year) FILTER (period = '{period}')] "
    f"AS {basis}_{period}_years"
    for basis, period in _COLUMNS
)
SUMMARY = Listing(
    "Summary statistics",
    f"""
    SELECT population, statistic, {_CELLS},
        CASE WHEN statistic IS NOT NULL THEN string_agg(DISTINCT reason, '; ' ORDER BY reason) END AS reasons
    FROM results.summary_statistics
    GROUP BY GROUPING SETS ((population), (population, statistic))
    ORDER BY statistic IS NOT NULL, {_place("statistic", _STATISTICS)}
    """,
    {
        "Statistic": lambda row: _named(row["statistic"], _STATISTICS) if row["statistic"] else "Years",
        **{f"{_BASES[basis]}, {_PERIODS[period]}": _summary_cell(f"{basis}_{period}") for basis, period in _COLUMNS},
        "Why a figure is missing": lambda row: row["reasons"] or "-",
    },
    "Brackets hold 95% intervals. Recruits are counted after harvest and predation (escapement), or before both "
    "(pre-harvest). What does not depend on that is under escapement. A growth rate or trend of 1 is level.",
    is_folded=True,
    is_figures=True,
)


def _parameter(name: str) -> Callable[[Row], str]:
    """Return the formatter of a curve's parameter with its interval, starred if the estimate is on a bound."""

    def show(row: Row) -> str:
        text = _interval([row[name], row[f"{name}_lower"], row[f"{name}_upper"]])
        return f"{text} *" if row.get(f"is_{name}_on_bound") else text

    return show


def _support(row: Row) -> str:
    """Return in words what the chapters show by colour: how a curve's AIC compares with the best."""
    if row["delta_aic"] == 0:
        return "best"
    if row["delta_aic"] < 2:
        return "nearly as good"
    return "possible" if row["delta_aic"] < 10 else "very unlikely"


def _fits(basis: str) -> Listing:
    """Return the table of the curves that were fitted on one basis."""
    return Listing(
        f"Recruitment functions, {_BASES[basis].lower()}",
        f"FROM results.recruitment_fits WHERE basis = '{basis}' ORDER BY {_place('curve', _CURVES)}",
        {
            "Function": lambda row: _named(row["curve"], _CURVES),
            "Productivity": _parameter("productivity"),
            "Capacity": _parameter("capacity"),
            "Sigma": _parameter("sigma"),
            "Relative AIC": lambda row: f"{row['delta_aic']:.1f}",
            "Support": _support,
            "Broods": words("broods"),
        },
        "Brackets hold 95% intervals. Productivity is recruits per spawner when spawners are few, and capacity is the "
        "most recruits. Sigma is the standard deviation of log recruits. A star marks an estimate that is at a limit, "
        "so that the data don't determine it. It may lie outside its interval.",
        is_folded=True,
        is_figures=True,
    )


FITS = tuple(map(_fits, _BASES))

CAPM = Listing(
    f"{METHODS['capm']} (CAPM): risk",
    "FROM results.capm_summary JOIN (SELECT DISTINCT population, horizon FROM results.extinction_risk "
    "WHERE method = 'capm') USING (population) ORDER BY curve <> 'all', curve",
    {
        "Curve": lambda row: _named(row["curve"], _CURVES | {"all": "All together"}),
        "Years": words("horizon"),
        "Median risk": lambda row: percent(row["median"]),
        "5th to 95th percentile": lambda row: f"{percent(row['q05'])} to {percent(row['q95'])}",
        "Mean risk": lambda row: percent(row["mean"]),
        "Persistence category": words("persistence_category"),
        "Fits at a limit": lambda row: f"{row['share_on_bound']:.0%}",
        "Threshold": lambda row: figure(row["critical_risk_threshold"]),
        "Harvest rate": lambda row: f"{row['harvest_rate']:.0%}",
    },
    "Each refit of a curve has its own risk, under the baseline, that a generation's mean spawners fall under the "
    "threshold. The category is the median's, from 0 (very high risk) to 4 (very low).",
    is_folded=True,
    is_figures=True,
)

PROBABILITIES = Listing(
    "Probability of each risk category",
    """
    SELECT population, risk,
        any_value(probability) FILTER (method = 'viability_curve' AND basis = 'escapement') AS escapement,
        any_value(probability) FILTER (method = 'viability_curve' AND basis = 'preharvest') AS preharvest,
        any_value(probability) FILTER (method = 'capm') AS capm
    FROM results.viability_probabilities GROUP BY population, risk ORDER BY risk DESC
    """,
    {
        "Category": lambda row: _CATEGORIES.get(row["risk"], "-"),
        "Risk in 100 years": lambda row: f"under {row['risk']:.0%}",
        "Viability curve, escapement": lambda row: percent(row["escapement"]),
        "Viability curve, pre-harvest": lambda row: percent(row["preharvest"]),
        "CAPM": lambda row: percent(row["capm"]),
    },
    "Each figure is the probability that the population is in that category or a safer one.",
    is_folded=True,
    is_figures=True,
)

COHORTS = Chart(
    "Spawners by cohort",
    "Nearly all of its fish return at one age, so its cohorts seldom mix. Each is named with its geometric mean.",
    {
        "counts": """
            SELECT population, year, natural_spawners, concat_ws(': ', cohort, format('{:,.0f}', estimate)) AS cohort
            FROM core.spawners JOIN results.cohort_abundance USING (population)
            WHERE natural_spawners IS NOT NULL AND (last_year - year) % cycle_years = 0
        """
    },
    m.chart(
        m.line("counts", m.year(), m.number("natural_spawners", FISH), color=m.colour("cohort", "Cohort")),
        m.points("counts", m.year(), m.number("natural_spawners", FISH), color=m.colour("cohort"), size={"value": 18}),
    ),
    is_detail=True,
)

_FRACTION = m.number("hatchery_proportion", "Hatchery share of spawners", "%", scale={"domain": [0, 1]})
HATCHERY_FRACTION = Chart(
    "Hatchery fraction",
    "The share of the spawners that came from a hatchery. A year without data on origin is a gap, unless it "
    "was filled.",
    {
        "fractions": """
            SELECT population, year, CASE WHEN NOT is_origin_assumed THEN phos END AS hatchery_proportion
            FROM core.spawners JOIN core.populations USING (population) WHERE year % 2 IS DISTINCT FROM empty_line
            QUALIFY count(hatchery_proportion) OVER (PARTITION BY population) > 0
        """
    },
    m.chart(
        m.line("fractions", m.year(), _FRACTION, m.ORANGE),
        m.points("fractions", m.year(), _FRACTION, m.ORANGE, size={"value": 18}),
    ),
    is_detail=True,
)

_SPAWNERS = m.number("effective_spawners", "Effective spawners (fish)")
# The random walks run far above the broods, and would flatten them.
_RECRUITS = m.number("recruits", "Recruits (fish)")
_CAPPED_RECRUITS = _RECRUITS | {"scale": m.capped("broods", "recruits", 1.1, ("lines", "recruits"))}
_CURVE_WORDS = " ".join(f"WHEN '{name}' THEN '{text}'" for name, text in _CURVES.items())
RECRUITMENT = Chart(
    "Recruitment functions",
    "Points are the broods that were fitted. Recruits are counted after harvest and predation (escapement), or before "
    "both (preharvest). The random walk is the line of replacement.",
    {
        "broods": """
            SELECT population, basis AS panel, brood_year, effective_spawners, recruits FROM results.recruitment_points
        """,
        "lines": f"""
            SELECT population, basis AS panel, CASE curve {_CURVE_WORDS} END AS curve, effective_spawners, recruits
            FROM results.recruitment_lines
        """,
    },
    m.chart(
        m.clipped(
            m.line(
                "lines",
                _SPAWNERS,
                _CAPPED_RECRUITS,
                color=m.colour(
                    "curve", None, dict(zip(_CURVES.values(), _CURVE_COLOURS, strict=True)), legend={"labelLimit": 150}
                ),
            )
        ),
        m.points("broods", _SPAWNERS, _RECRUITS, size={"value": 24}),
    ),
)

_RISK = m.number("from_probability", "Risk", "%", scale={"domain": [0, 1]})
HISTOGRAM = Chart(
    "CAPM: distribution of risk",
    f"The {METHODS['capm']} refits its curves to resampled broods, and each refit gives a risk under the baseline. "
    "Bars are the share of refits with each risk, and the dashed line is the median.",
    {
        # A risk on a bin's edge goes in the higher bin, as one on a category's limit takes the worse category.
        "bins": f"""
            SELECT population, bin / {HISTOGRAM_BINS} AS from_probability,
                (bin + 1) / {HISTOGRAM_BINS} AS to_probability,
                count(*) / sum(count(*)) OVER (PARTITION BY population) AS proportion
            FROM (
                SELECT population, least(floor(round(probability * {HISTOGRAM_BINS}, 9)), {HISTOGRAM_BINS - 1}) AS bin
                FROM results.capm_draws
            )
            GROUP BY population, bin
        """,
        "median": "SELECT population, median AS median_probability FROM results.capm_summary WHERE curve = 'all'",
    },
    m.chart(
        m.layer(
            "bins",
            {"type": "rect", "color": m.SKY, "stroke": m.BLUE, "strokeWidth": 0.5},
            x=_RISK,
            x2={"field": "to_probability"},
            y=m.number("proportion", "Share of refits", "%"),
            y2={"datum": 0},
        ),
        m.layer(
            "median",
            {"type": "rule", "color": m.BLACK, "strokeDash": [4, 3], "strokeWidth": 1.5},
            x=_RISK | {"field": "median_probability"},
        ),
    ),
)


def parts(settings: Row) -> list[Chart | Listing]:
    """Return the chapter's charts and tables, or none if the project runs none of the assessment's own analyses."""
    if not any(settings[name]["enabled"] for name in ANALYSES):
        return []
    return [COHORTS, HATCHERY_FRACTION, RECRUITMENT, HISTOGRAM, SUMMARY, *FITS, CAPM, PROBABILITIES]
