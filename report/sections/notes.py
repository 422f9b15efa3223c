"""What could not run, and what was filled in."""

from .parts import Listing, words

SKIPPED = Listing(
    "Analyses that could not run",
    "SELECT population, string_agg(analysis, ', ' ORDER BY analysis) AS analyses, reason FROM "
    "meta.skipped GROUP BY ALL ORDER BY ALL",
    {"Analysis": words("analyses"), "Why": lambda row: row["reason"]},
    is_folded=True,
)


NOTES = Listing(
    "What was filled in or left out",
    "FROM meta.findings WHERE severity = 'info'",
    {"Note": lambda row: row["message"]},
    is_folded=True,
)
