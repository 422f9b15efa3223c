"""What the report shows, with a module for each kind of section."""

from ..headline import Row
from . import ipm, management, notes, records, risk, stock_recruit, viability
from .parts import Chart, Listing


def of_a_population(settings: Row) -> list[Chart | Listing]:
    """In the order of the page. Each is shown wherever its first query has rows."""
    return [
        records.SPAWNERS,
        records.AGES,
        records.LOSSES,
        stock_recruit.STOCK_RECRUIT,
        risk.PROJECTION,
        risk.RISK_BY_YEAR,
        viability.VIABILITY,
        viability.DIAMONDS,
        *ipm.CHARTS,
        *management.sweep_charts(settings),
        management.HINDCASTS,
        management.TARGETS,
        stock_recruit.REFERENCE_POINTS,
        risk.EVERY_RISK,
        notes.SKIPPED,
        notes.NOTES,
    ]
