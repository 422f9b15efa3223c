"""Shows several whale populations side by side, in a section of their own that has no name."""

from broodyear.report.headline import Row
from broodyear.report.sections import draw_histograms
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart, Listing
from broodyear.report.sections.whale_rates import EFFECT_CAPTION, STABLE_CAPTION
from broodyear.report.wording import percent

_ARE_SEVERAL = "EXISTS (FROM results.whale_population_comparison)"
_QUANTITIES = {
    "stable_growth": "Deterministic growth",
    "salmon_on_survival": "Effect of salmon on survival",
    "salmon_on_fecundity": "Effect of salmon on fecundity",
}


def _estimate(row: Row) -> str:
    return f"{row['median']:+.3g} ({row['lower']:+.3g} to {row['upper']:+.3g})"


PARTS: tuple[Chart | Listing, ...] = (
    Chart(
        "Deterministic growth of each population",
        f"{STABLE_CAPTION} Each line is a posterior.",
        {
            "draws": draw_histograms.histogram(f"""
                SELECT '' AS population, NULL AS panel, whale_population AS series, growth AS value
                FROM results.whale_stable_growth_draws WHERE pods = 'all' AND {_ARE_SEVERAL}
            """)
        },
        m.chart(draw_histograms.outlines("draws", "Growth per year, λ", "Population"), m.reference("x", 1)),
    ),
    Chart(
        "Effect of salmon on each population",
        EFFECT_CAPTION,
        {
            "draws": draw_histograms.histogram(f"""
                SELECT '' AS population, rate AS panel, whale_population AS series, value
                FROM results.whale_draws WHERE parameter = 'salmon' AND {_ARE_SEVERAL}
            """)
        },
        m.chart(
            draw_histograms.outlines("draws", "Change in the logit, per unit of the index", "Population"),
            m.reference("x", 0),
        ),
    ),
    Listing(
        "Differences between the populations",
        """
        SELECT '' AS population, * FROM results.whale_population_comparison
        ORDER BY whale_population, other_population, quantity DESC
        """,
        {
            "Populations": lambda row: f"{row['whale_population']} less {row['other_population']}",
            "Quantity": lambda row: _QUANTITIES[row["quantity"]],
            "Difference (95% interval)": _estimate,
            "Chance that it is above 0": lambda row: percent(row["probability_above_zero"]),
            "Fitted years": lambda row: "the same" if row["is_same_years"] else "not the same",
        },
    ),
)
