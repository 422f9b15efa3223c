"""The report's small tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .headline import METHODS, Row
from .main_fit import MAIN_PREDATOR, MAIN_PVA
from .wording import CATEGORIES, change, figure, percent


@dataclass(frozen=True)
class Listing:
    """Its query gives `population`, and can read the view `main` as a chart's can."""

    title: str
    sql: str
    columns: Mapping[str, Callable[[Row], Any]]
    note: str = ""
    is_folded: bool = False


def _words(name: str) -> Callable[[Row], str]:
    return lambda row: "-" if row[name] is None else str(row[name]).replace("_", " ")


def _interval(row: Row) -> str:
    return (
        "-" if row["median"] is None else f"{figure(row['median'])} ({figure(row['lower'])} to {figure(row['upper'])})"
    )


def category(row: Row) -> str:
    number = row["persistence_category"]
    return "-" if number is None else f"{CATEGORIES[number]} risk ({number})"


def _target(value: str, status: str, show: Callable[[float], str]) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        if row[status] == "out_of_reach":
            return "not enough alone"
        if row[status] == "already_met":
            return "met already" + (f", up to {show(row[value])}" if "harvest" in value else "")
        return show(row[value])

    return cell


_QUANTITIES = {
    "smsy": "Spawners for maximum sustained yield (Smsy)",
    "umsy": "Harvest rate at that yield (Umsy)",
    "sgen": "Spawners that rebuild to Smsy in a generation (Sgen)",
    "smax": "Spawners that give the most recruits (Smax)",
    "seq": "Spawners at unfished equilibrium (Seq)",
}

POPULATION = (
    Listing(
        "What it would take",
        f"FROM results.recovery_targets {MAIN_PVA} ORDER BY scenario, target_risk DESC",
        {
            "Scenario": lambda row: row["scenario"],
            "To bring risk to": lambda row: f"{100 * row['target_risk']:g}%",
            "Multiply productivity by": _target("productivity_multiplier", "productivity_status", lambda x: f"{x:.2f}"),
            "Or hold harvest to": _target("max_harvest_rate", "harvest_status", lambda x: f"{x:.1%}"),
        },
    ),
    Listing(
        "Reference points",
        f"FROM results.reference_points {MAIN_PVA} ORDER BY quantity DESC",
        {
            "Quantity": lambda row: _QUANTITIES[row["quantity"]],
            "Median (95% interval)": _interval,
            "Chance that there is none": lambda row: percent(row["share_below_replacement"]),
        },
        "There is no sustained yield if the population does not replace itself.",
        is_folded=True,
    ),
    Listing(
        "Risk under every model and scenario",
        "FROM results.extinction_risk",
        {
            "Method": lambda row: METHODS.get(row["method"], row["method"]),
            "Model": lambda row: row["model"],
            "rrs": lambda row: figure(row["rrs"]),
            "Scenario": lambda row: row["scenario"],
            "Risk": lambda row: percent(row["probability"]),
            "Monte Carlo error": lambda row: "-" if row["mc_error"] is None else f"{row['mc_error']:.1%}",
            "Category": category,
            "Data flags": _words("data_flags"),
        },
        "rrs is the reproductive success of hatchery spawners, relative to natural ones.",
        is_folded=True,
    ),
    Listing(
        "Analyses that could not run",
        "SELECT population, string_agg(analysis, ', ' ORDER BY analysis) AS analyses, reason FROM "
        "meta.skipped GROUP BY ALL ORDER BY ALL",
        {"Analysis": _words("analyses"), "Why": lambda row: row["reason"]},
        is_folded=True,
    ),
    Listing(
        "What was filled in or left out",
        "FROM meta.findings WHERE severity = 'info'",
        {"Note": lambda row: row["message"]},
        is_folded=True,
    ),
)

VERDICTS = Listing(
    "Strata and ESUs",
    """
    SELECT '' AS population, esu, stratum, verdict, reason FROM results.stratum_verdicts
    UNION ALL SELECT '', esu, NULL, verdict, reason FROM results.esu_verdicts ORDER BY esu, stratum NULLS FIRST
    """,
    {
        "ESU": _words("esu"),
        "Stratum": lambda row: row["stratum"] or "all strata",
        "Low-risk criteria": _words("verdict"),
        "Why": lambda row: row["reason"] or "",
    },
    is_folded=True,
)

PREDATOR = Listing(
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

WHALES = Listing(
    "Outlook for the whole population",
    "SELECT '' AS population, * FROM results.whale_summary",
    {
        "Scenario": lambda row: row["scenario"],
        "Change per year": lambda row: change(
            row["percent_change"], row["percent_change_lower"], row["percent_change_upper"]
        ),
        "Chance of decline": lambda row: percent(row["probability_of_decline"]),
        "Of downlisting": lambda row: percent(row["probability_of_downlisting"]),
        "Of delisting": lambda row: percent(row["probability_of_delisting"]),
    },
)
