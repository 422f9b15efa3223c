"""Shows the predator model."""

from broodyear.report.sections import draw_histograms
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import LOG, MAIN_PREDATOR, Chart, Listing
from broodyear.report.wording import figure, model_words, percent
from broodyear.schema.settings.prey import NO_CHANGE

# The main fit's draws, with a row for each parameter that it has.
_DRAWS = f"""
    FROM (SELECT population, chain, draw, mu, delta, alpha, beta, sigma FROM results.predator_draws {MAIN_PREDATOR})
    UNPIVOT (value FOR parameter IN (mu, delta, alpha, beta, sigma))
"""
_PAIRS = f"""
    SELECT population, x.value AS x, y.value AS y, format(
        '{{}} and {{}}, correlation {{:.2f}}', x.parameter, y.parameter,
        round(100 * corr(x.value, y.value) OVER (PARTITION BY population, x.parameter, y.parameter))::INT / 100
    ) AS panel
    FROM ({_DRAWS}) AS x JOIN ({_DRAWS}) AS y USING (population, chain, draw)
    WHERE x.parameter < y.parameter
"""

CHARTS = (
    Chart(
        "Chance in each year",
        "The chance of being in that state in that year, at each level of predators.",
        {
            "risk": f"""
                SELECT population, replace(outcome, '_', '-') AS panel, scenario, predator_abundance, year, probability
                FROM results.predator_risk {MAIN_PREDATOR} WHERE timing = 'in_year'
            """
        },
        m.chart(
            m.line(
                "risk",
                m.year(title="Year"),
                m.number("probability", "Chance", "%"),
                color=m.colour("scenario", "Predator level"),
            )
        ),
    ),
    Chart(
        "Fit of the predator model",
        "Points are the counts. The line and bands are each count's median, middle half and 95% interval, given its "
        "parents.",
        {
            "fit": (
                "SELECT population, year, observed, median, lower, upper, q25, q75 FROM results.predator_predictions "
                f"{MAIN_PREDATOR}"
            )
        },
        m.chart(
            m.band("fit", m.year(), "Spawners (fish)", scale=LOG, axis={"format": ",.3~r", "grid": False}),
            m.band("fit", m.year(), "Spawners (fish)", low="q25", high="q75"),
            m.line("fit", m.year(), m.number("median", "Spawners (fish)")),
            m.points("fit", m.year(), m.number("observed", "Spawners (fish)")),
        ),
    ),
    Chart(
        "Predators",
        "The predator's abundance, as the covariate gives it.",
        {
            "series": f"""
                SELECT population, covariate AS panel, year, value AS predators
                FROM results.predator_fits {MAIN_PREDATOR} JOIN core.covariates USING (covariate)
            """
        },
        m.chart(m.points("series", m.year(title="Year"), m.number("predators", "Abundance"))),
    ),
    Chart(
        "Posterior of each parameter",
        "mu is log growth with no predators or crowding, and delta its change. alpha is mortality per predator, beta "
        "crowding per spawner, and sigma the spread of good and bad years.",
        {"draws": draw_histograms.histogram(f"SELECT *, parameter AS panel, parameter AS series FROM ({_DRAWS})")},
        m.chart(draw_histograms.bars("draws", "Value")),
        is_detail=True,
    ),
    Chart(
        "Posterior of each pair",
        "Darker cells hold more of the draws. A slanting cloud shows two parameters that the counts can't tell apart.",
        {"draws": draw_histograms.joint_histogram(_PAIRS)},
        m.chart(draw_histograms.cells("draws", "The first of the pair", "The second")),
        is_detail=True,
    ),
)


LISTING = Listing(
    "Quasi-extinction in the last projected year",
    f"""
    FROM results.predator_risk {MAIN_PREDATOR}
    WHERE outcome = 'quasi_extinction' AND timing = 'in_year' QUALIFY year = max(year) OVER (PARTITION BY population)
    ORDER BY predator_abundance
    """,
    {
        "Level": lambda row: row["scenario"],
        "Predators": lambda row: figure(row["predator_abundance"]),
        "Chance": lambda row: percent(row["probability"]),
        "Added, in points (95% interval)": lambda row: (
            "baseline"
            if row["is_baseline"]
            else f"{100 * row['added_probability']:+.1f} ({100 * row['lower']:+.1f} to {100 * row['upper']:+.1f})"
        ),
        "Predation is from": lambda row: "the prior alone" if row["is_prior_only"] else "the data",
    },
    "The overview gives the chance of reaching that state at any time, which is higher.",
)
MODELS = Listing(
    "Each model, in the last projected year",
    f"""
    SELECT population, model, scenario, predator_abundance,
        any_value(probability) FILTER (outcome = 'quasi_extinction') AS quasi_extinction,
        any_value(probability) FILTER (outcome = 'recovery') AS recovery
    FROM (
        FROM results.predator_risk JOIN (SELECT rrs FROM main WHERE method = 'predator') USING (rrs)
        WHERE timing = 'in_year' QUALIFY year = max(year) OVER (PARTITION BY population)
    )
    GROUP BY population, model, scenario, predator_abundance
    ORDER BY ends_with(model, '{NO_CHANGE}'), model, predator_abundance, scenario
    """,
    {
        "Model": lambda row: model_words(row["model"].removesuffix(NO_CHANGE)),
        "Fitted": lambda row: "without the change" if row["model"].endswith(NO_CHANGE) else "as set",
        "Level": lambda row: row["scenario"],
        "Quasi-extinction": lambda row: percent(row["quasi_extinction"]),
        "Recovery": lambda row: percent(row["recovery"]),
    },
    is_folded=True,
)
