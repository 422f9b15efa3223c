"""Shows where the error of recruits comes from, and which survey would shrink it."""

from broodyear.report.headline import Row
from broodyear.report.sections.parts import Listing
from broodyear.report.wording import risk as whole_percent

# Each source in words, and what would halve its variance.
SOURCES = {
    "escapement": ("Counts of spawners", "Twice the effort in counting spawners"),
    "expansion": ("Expansion of the counts", "Twice as much data on the factors that expand the counts"),
    "origin": ("Hatchery share", "Examining twice as many fish for origin"),
    "ages": ("Age samples", "Ageing twice as many fish"),
    "borrowed_ages": ("Years without ages", "Ageing fish in half of the years that now have none"),
    "catch": ("Catch", "Twice the effort in estimating the catch"),
    "stock_shares": ("Stock shares", "Sampling twice as many fish of the mixed catch"),
    "rates": ("Harvest rates", "Twice as many tags or samples behind the harvest rates"),
    "maturation": ("Maturation rates", "Twice as many tags behind the maturation rates"),
    "incomplete_brood": ("Ages not yet known", "Knowing half of the missing returns"),
}


def _gain(row: Row) -> str:
    """Return a sentence on how far halving a source's variance would shrink the error of recruits."""
    if row["share"] is None:
        return "Its error is unknown, and is left out."
    gain = "under 1%" if row["gain"] < 0.01 else f"about {row['gain']:.0%}"
    return f"{SOURCES[row['source']][1]} would shrink the error of recruits by {gain}."


BUDGET = Listing(
    "What would make recruits surer",
    """
    SELECT population, source, share, gain
    FROM (SELECT DISTINCT population, source FROM core.recruit_errors SEMI JOIN results.error_budget USING (population)
        SEMI JOIN (FROM core.recruits WHERE is_usable) USING (population, brood_year))
    LEFT JOIN results.error_budget USING (population, source) ORDER BY population, share DESC NULLS LAST, source
    """,
    {
        "Source of error": lambda row: SOURCES[row["source"]][0],
        "Share": lambda row: "-" if row["share"] is None else whole_percent(row["share"]),
        "What more effort would gain": _gain,
    },
    "Shares of the variance of log recruits, over the usable broods. The largest is first.",
)
