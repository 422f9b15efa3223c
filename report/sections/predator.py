"""Shows the predator model."""

from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import LOG, MAIN_PREDATOR, Chart, Listing
from broodyear.report.wording import figure, percent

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
        "Points are the counts. The line and band are each count's median and 95% interval, given its parents.",
        {
            "fit": (
                "SELECT population, year, observed, median, lower, upper FROM results.predator_predictions "
                f"{MAIN_PREDATOR}"
            )
        },
        m.chart(
            m.band("fit", m.year(), "Spawners (fish)", scale=LOG, axis={"format": ",.3~r", "grid": False}),
            m.line("fit", m.year(), m.number("median", "Spawners (fish)")),
            m.points("fit", m.year(), m.number("observed", "Spawners (fish)")),
        ),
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
