"""Shows what could not run, and what was filled in."""

from broodyear.report.sections.parts import Listing
from broodyear.report.wording import plain, sentence

SKIPPED = Listing(
    "Analyses that could not run",
    "SELECT population, string_agg(analysis, ', ' ORDER BY analysis) AS analyses, reason FROM "
    "meta.skipped GROUP BY ALL ORDER BY ALL",
    {
        "Analysis": lambda row: plain(row["analyses"].replace("capm", "CAPM")).replace("_", " "),
        "Why": lambda row: sentence(plain(row["reason"])),
    },
    is_folded=True,
)


NOTES = Listing(
    "What was filled in or left out",
    "FROM meta.findings WHERE severity = 'info'",
    {"Note": lambda row: sentence(plain(row["message"]))},
    is_folded=True,
)
